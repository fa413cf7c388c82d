"""Proportional pressure: the set holds just what the highest tap needs."""

from math import inf

from controller.core.control.setpoint_overrides import SetpointOverrides
from controller.core.interlock import min_reference_m
from controller.core.pressure.control.variable_speed.savings.tap_loss import TapLoss
from controller.core.pressure.control.variable_speed.setpoint import REVIEW_S, Setpoint
from controller.core.pumps.sequencer import Sequencer
from controller.core.sense.readings import Readings
from controller.settings.pressure_site import PressureSite

_UPDATE_S = 0.25  # This is well within the time in which the loop answers.
_RESERVE = 0.0015  # Each second of a slow ramp adds this share of the setpoint, as found by trial.
_MAX_RESERVE = 0.1
# This is a share of the setpoint each second. A tenth then takes eight minutes.
_RELEASE_RATE = 0.0002


class Proportional(Setpoint):
    def __init__(
        self,
        site: PressureSite,
        readings: Readings,
        overrides: SetpointOverrides,
        sequencer: Sequencer,
        loss: TapLoss,
    ) -> None:
        super().__init__(site, readings, overrides)
        self._sequencer, self._loss = sequencer, loss
        self._margin_m, self._ends_at_setpoint = site.control.margin_m, site.measures_losses
        self._updated_at = self._found_m = -inf
        self._reserve_m = 0.0

    def update(self, now: float) -> None:
        if now - self._updated_at < _UPDATE_S:
            return
        step_s, self._updated_at = min(now - self._updated_at, REVIEW_S), now
        if now >= self._review_at:
            super().update(now)
        loss_m, self.losses_known = self._loss.update(step_s), self._loss.known
        if not self._selected_m:
            self._found_m -= _RELEASE_RATE * self._usual_m * step_s
            min_m = min_reference_m(self.nominal_m, self.losses_known)
            needed_m = self._tap_m + self._margin_m + loss_m + self._reserve_m
            needed_m = min(needed_m, self.nominal_m) if self._ends_at_setpoint else needed_m
            self.target_m = min(max(needed_m, self._found_m, min_m), self.top_m)
            self.wake_m = min(self.target_m, self.nominal_m)

    def take_over(self, head_m: float) -> None:
        """An earlier controller may have known why it held this much, so come down slowly."""
        self._found_m, self.target_m = head_m, max(self.target_m, head_m)

    def _review(self, max_m: float) -> None:
        super()._review(max_m)
        self._loss.review(self.nominal_m - self._tap_m - self._margin_m, REVIEW_S)
        extra_s = max(pump.ramp.extra_s for pump in self._sequencer.pumps)
        self._reserve_m = min(_RESERVE * extra_s, _MAX_RESERVE) * self._usual_m
