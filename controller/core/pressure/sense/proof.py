"""Which discharge sensors have shown that their unit is right."""

from math import inf

from controller.core.facts import PumpFacts
from controller.core.pressure.sense.readings import PressureReadings
from controller.settings.pressure_site import PressureSite

_TOO_HIGH_FOR_A_TENTH = 0.15  # of the most that there can be
_SMALLEST_VESSEL = 0.6  # of what the site file says
_RISE_M = 3.0  # clear of a sound sensor's noise, ten times over
_STRONGEST = 1.15  # times its curve's head


class UnitProof:
    """A sensor that is read in the wrong unit shows a tenth of the true pressure. So its unit is
    right, for good, once it has shown well over a tenth of the most that the pumps can make."""

    def __init__(self, site: PressureSite, readings: PressureReadings) -> None:
        self._site, self._readings = site, readings
        self._least_m = self._lowest_m = inf
        self._pumped_l, self._raised = 0.0, False
        self._from_m = _TOO_HIGH_FOR_A_TENTH * site.most_head_m
        sensors = {name: getattr(site.sensors, name) for name in ("discharge", "backup")}
        self._last_m = {name: 0.0 for name, sensor in sensors.items() if sensor}
        self.proved = {name for name in self._last_m if sensors[name].gauge_checked}

    def forget(self, name: str) -> None:
        self.proved.discard(name)
        if name in self._last_m:
            self._last_m[name] = 0.0

    def update(self) -> None:
        for name, last_m in self._last_m.items():
            head_m = self._last_m[name] = self._readings.valid[name] or 0.0
            if min(last_m, head_m) > self._from_m:  # twice running, as one may be a spike
                self.proved.add(name)

    def may_be_a_tenth(self, turning: tuple[PumpFacts, ...], head_m: float, step_s: float) -> bool:
        """Empty pipes read as low, but fill faster than a vessel at ten times that could."""
        site, true_m = self._site, 10 * head_m
        plausible = 0.5 * site.lowest_target_m < true_m < site.most_head_m
        if self._readings.in_use in self.proved or not (turning and plausible):
            self._least_m, self._lowest_m, self._raised = inf, inf, False
            return False
        self._lowest_m = min(self._lowest_m, true_m)
        self._raised = self._raised or true_m > self._lowest_m + _RISE_M
        # Under its first target the vessel may be empty, and any pressure rises fast.
        if true_m < max(site.lowest_target_m, self._least_m):
            self._least_m, self._pumped_l = true_m, 0.0
        for pump in turning:
            strength = max(_STRONGEST, pump.model.highest_shutoff_m / pump.curve.shutoff_head_m)
            self._pumped_l += pump.flow_m3h(true_m - site.source.highest_m, strength) * step_s / 3.6
        taken_l = site.vessel.membrane.drawdown_l(self._least_m, true_m)
        return self._raised and self._pumped_l >= _SMALLEST_VESSEL * taken_l
