"""The pressure to hold: constant, by the schedule, or just what the highest tap needs."""

from math import inf

from controller.core.control.wanted import Wanted
from controller.core.pressure.control.variable_speed.tap_loss import TapLoss
from controller.core.pumps.rota import Rota
from controller.core.sense.readings import Readings
from controller.settings.pressure_site import PressureSite

_UPDATE_S = 0.25  # well within the time in which the loop answers
_REVIEW_S = 2.0  # for what changes slowly
_RESERVE = 0.0015, 0.1  # of the setpoint: for each second of a slow ramp, and at most; by trial
_SLEW = 0.01  # of the setpoint each second, from one slot of the schedule to the next
_LETTING_GO = 0.0002  # of the setpoint each second, so a tenth takes eight minutes


class Setpoint:
    """`nominal_m` is the setpoint of the file or the schedule, and `target_m` what is held while
    running. Asleep, the pressure may go from `top_m` down to `wake_m`."""

    def __init__(
        self,
        site: PressureSite,
        readings: Readings,
        rota: Rota,
        wanted: Wanted,
        loss: TapLoss | None,
    ) -> None:
        assert site.control.setpoint_m
        self._site, self._readings, self._rota = site, readings, rota
        self._wanted, self._loss = wanted, loss  # with no loss to follow, it is constant
        self._usual_m = self.nominal_m = site.control.setpoint_m
        self._half_swing_m = site.control.swing_m / 2
        self._tap_m = site.building.min_tap_pressure_m
        self._selected_m: float | None = None  # by an input
        self._review_at = self._updated_at = -inf
        self._found_m, self._reserve_m = -inf, 0.0
        self.target_m = self.nominal_m
        self.wake_m, self.top_m = site.control.range_m

    def update(self, now: float) -> None:
        step_s = now - self._updated_at
        if step_s < _UPDATE_S:
            return
        self._updated_at = now
        if now >= self._review_at:
            self._review_at = now + _REVIEW_S
            most_m = _SLEW * _REVIEW_S * self._usual_m if step_s < inf else inf
            tap_m = self._wanted.tap_m or self._site.building.min_tap_pressure_m
            self._follow_schedule(self._wanted.setpoint_m or self._usual_m, tap_m, most_m)
            if self._loss:
                self._loss.allow_for_uncertainty(_REVIEW_S)
                extra_s = max(pump.ramp.extra_s for pump in self._rota.pumps)
                self._reserve_m = min(_RESERVE[0] * extra_s, _RESERVE[1]) * self._usual_m
        loss_m = self._loss.update(self._tap_m, min(step_s, _REVIEW_S)) if self._loss else None
        if loss_m is None or self._selected_m:
            self.target_m = self.nominal_m
            self.wake_m = max(2 * self.nominal_m - self.top_m, self.nominal_m - self._half_swing_m)
        else:
            self._found_m -= _LETTING_GO * self._usual_m * min(step_s, _REVIEW_S)
            needed_m = self._tap_m + self._site.control.margin_m + loss_m + self._reserve_m
            self.target_m = min(max(needed_m, self._found_m), self.top_m)
            self.wake_m = min(self.target_m, self.nominal_m)

    def take_over(self, head_m: float) -> None:
        """An earlier controller may have known why it held this much, so come down slowly."""
        if self._loss:
            self._found_m = min(head_m, self.top_m)
            self.target_m = max(self.target_m, self._found_m)

    def _follow_schedule(self, wanted_m: float, tap_m: float, most_m: float) -> None:
        site = self._site
        for slot in site.schedule:  # a later slot wins over an earlier one
            if slot.covers(self._readings.inputs.week_s):
                wanted_m, tap_m = slot.setpoint_m or wanted_m, slot.tap_pressure_m or tap_m
        if selected_m := self._readings.named.selected_m:
            wanted_m = selected_m
            if not self._selected_m:  # it is held as it is, so it sets out from what is held now
                self.nominal_m = self.target_m
        self._selected_m = selected_m
        self.nominal_m += min(max(wanted_m - self.nominal_m, -most_m), most_m)
        self._tap_m += min(max(tap_m - self._tap_m, -most_m), most_m)
        self.top_m = self.nominal_m * (1 + site.control.band)
