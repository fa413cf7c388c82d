"""The pressures and the flow, out of the readings that can be trusted."""

from collections.abc import Mapping
from math import inf

from controller.core.pressure.facts import SPIKE_S
from controller.core.sense.readings import Readings
from controller.devices.signals import MISSING
from controller.settings.pressure_site import PressureSite

# A polled sensor is read every 0.2 s at the slowest, so by then it has missed two turns.
_LATE_S = 0.45
# This is a multiple of the pressure at which the water runs out. It gives a pump time to start.
_RESERVE = 1.1
_REPORT_HOLDS_S = 3900.0  # A sensor with a battery may report only once an hour.
_LEAP = 0.1  # No pump raises the pressure by this share of the limit from one sample to the next.
# This is a share of the tolerance. A difference just at the tolerance must not come and go.
_AGREE_AGAIN = 0.7


class PressureReadings(Readings):
    def __init__(self, site: PressureSite) -> None:
        super().__init__(site)
        self._ceiling_m, self._tolerance_m = site.ceiling_m, site.protection.sensor_tolerance_m
        self._runs_out_m = _RESERVE * max(site.vessel.membrane.precharge_m, site.min_pressure_m)
        self._leap_m, self._leapt_at = _LEAP * site.limits.max_pressure_m, inf
        self.in_use, self._by_topic = "discharge", site.sensors.by_topic is not None
        self.disagree = self.near_limit = self.spiking = False
        self.head_m: float | None = None
        # This is the higher reading of the two discharge sensors.
        self.highest_m: float | None = None
        self.remote_m: float | None = None
        self.flow_m3h: float | None = None

    def late(self) -> bool:
        """The bus is held up, so the pressure seems to stand still."""
        return self.inputs.readings.get(self.in_use, MISSING).age_s > _LATE_S

    def offers(self, feedback: str) -> bool:
        if feedback == "sensor":
            return self.head_m is not None
        return feedback == "speed" or self.closed("pressure") is not None

    def _interpret(self, trusted: Mapping[str, float | None], now: float) -> None:
        self.remote_m, self.flow_m3h = trusted.get("remote"), trusted.get("flow")
        if self._by_topic:
            value, good, age_s = self.inputs.readings.get("remote", MISSING)
            fresh = good and age_s < _REPORT_HOLDS_S and 0 <= value < self._ceiling_m
            self.remote_m = value if fresh else None
        before_m = self.head_m
        first_m, backup_m = trusted.get("discharge"), trusted.get("backup")
        if backup_m is None:
            self.in_use, self.disagree = "discharge", False
            self.head_m = self.highest_m = first_m
        else:
            self._choose(first_m, backup_m)
        self.near_limit = self.highest_m is not None and self.highest_m >= self._ceiling_m
        self.urgent = self.urgent or self.near_limit
        if self.near_limit and (self.highest_m or 0.0) > (before_m or inf) + self._leap_m:
            self._leapt_at = min(self._leapt_at, now)
            self.spiking = now < self._leapt_at + SPIKE_S
        else:
            self._leapt_at, self.spiking = inf, False
        if self.spiking:  # Control sits out what may be a spike, by the last reading before it.
            self.head_m = before_m
        self.can_wait = (self.head_m or 0.0) > self._runs_out_m

    def _choose(self, first_m: float | None, backup_m: float) -> None:
        """If two sensors disagree, the higher is used, as a low one would drive the pressure up."""
        if first_m is None:
            self.disagree, use_backup, self.highest_m = False, True, backup_m
        else:
            tolerance_m = self._tolerance_m * (_AGREE_AGAIN if self.disagree else 1)
            self.disagree = abs(first_m - backup_m) > tolerance_m
            use_backup = self.disagree and backup_m > first_m
            self.highest_m = max(first_m, backup_m)
        self.in_use, self.head_m = ("backup", backup_m) if use_backup else ("discharge", first_m)
