"""The pressure to hold: that of the site file, an operator, the schedule or an input."""

from math import inf

from controller.core.control.setpoint_overrides import SetpointOverrides
from controller.core.sense.readings import Readings
from controller.settings.pressure_site import PressureSite

REVIEW_S = 2.0
# The setpoint moves by this share each second, from one slot of the schedule to the next.
_SLEW = 0.01


class Setpoint:
    """`nominal_m` is the setpoint, and `target_m` what is held while running, which only a saving
    makes any different. Asleep, the pressure may go from `top_m` down to `wake_m`."""

    def __init__(
        self, site: PressureSite, readings: Readings, overrides: SetpointOverrides
    ) -> None:
        assert site.control.setpoint_m
        self._site, self._readings, self._overrides = site, readings, overrides
        self._usual_m = self.nominal_m = self.target_m = site.control.setpoint_m
        self._tap_m = site.building.min_tap_pressure_m
        self._selected_m: float | None = None  # An input has selected this.
        self._review_at = -inf
        self.wake_m, self.top_m = site.control.range_m
        self.losses_known = site.building.losses_known

    def update(self, now: float) -> None:
        if now >= self._review_at:
            # After a pause there is nothing to slew from.
            paused = now >= self._review_at + 10 * REVIEW_S
            self._review_at = now + REVIEW_S
            self._review(inf if paused else _SLEW * REVIEW_S * self._usual_m)

    def take_over(self, head_m: float) -> None:
        """Pumps have been found running at this pressure."""

    def _review(self, max_m: float) -> None:
        site, overrides = self._site, self._overrides
        wanted_m = overrides.setpoint_m or self._usual_m
        tap_m = overrides.tap_m or site.building.min_tap_pressure_m
        for slot in site.schedule:  # A later slot wins over an earlier one.
            if slot.covers(self._readings.inputs.week_s):
                wanted_m, tap_m = slot.setpoint_m or wanted_m, slot.tap_pressure_m or tap_m
        if selected_m := self._readings.named.selected_m:
            wanted_m = selected_m
            if not self._selected_m:  # It is held as it is, so it sets out from what is held now.
                self.nominal_m = self.target_m
        self._selected_m = selected_m
        self.nominal_m += min(max(wanted_m - self.nominal_m, -max_m), max_m)
        self._tap_m += min(max(tap_m - self._tap_m, -max_m), max_m)
        self.target_m, self.top_m = self.nominal_m, self.nominal_m * (1 + site.control.band)
        self.wake_m = self.nominal_m - min(self.top_m - self.nominal_m, site.control.swing_m / 2)
