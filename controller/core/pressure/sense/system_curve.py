"""The loss between the set and the highest tap, as it follows the flow."""

from controller.core.saving.memory import CurveMemory
from controller.files.units import M_PER_BAR
from controller.settings.pressure_site import PressureSite
from controller.settings.schedule import DAY_S

_PEAK_S = 10.0  # A peak counts by its mean over this time.
_ONE_TAP_M3H = 0.42
_ONE_OFF_AFTER = 3  # Once this many days are known, the highest may have been a burst.
# A report counts for the low end under the first share of the peak, and for the slope over the
# second.
_QUIET = 0.15
_BUSY = 0.3
_FEWEST_REPORTS = 12
_MOST_REPORTS = 300  # Older ones fade, within days.
_ABSURD_M = 0.5 * M_PER_BAR  # No true loss is this far under the low end.
_SAFETY = 1.3  # The friction of the reports is multiplied by this, as few are taken at the peak.


class SystemCurve:
    """A parabola that starts at the measured loss, and reaches the setpoint at the highest flow of
    the last week. A sensor that reports from the highest tap teaches the true one instead."""

    def __init__(self, site: PressureSite) -> None:
        building = site.building
        self._floor_m, self._design_m3h = building.static_loss_m, building.design_flow_m3h
        self._measured = building.measured_loss_m is not None
        self._flow_m3h, self._day, self._report_m = 0.0, -1, -1.0
        self._peaks_m3h = [0.0] * 7  # There is one for each day of the week.
        # Each has a count, the mean square of the flow, and the mean loss.
        self._quiet, self._busy = [0.0] * 3, [0.0] * 3

    @property
    def peak_m3h(self) -> float:
        peaks = sorted(filter(None, self._peaks_m3h), reverse=True) or [0.0]
        return min(max(peaks[len(peaks) >= _ONE_OFF_AFTER], _ONE_TAP_M3H), self._design_m3h)

    @property
    def known(self) -> bool:
        return self._measured or self._taught

    @property
    def _taught(self) -> bool:
        enough = min(self._quiet[0], self._busy[0]) >= _FEWEST_REPORTS
        return enough and self._busy[1] > self._quiet[1]

    def terms(self, most_m: float) -> tuple[float, float]:
        """The loss with no flow, and the friction for each (m³/h)². `most_m` is the loss that the
        setpoint allows for."""
        if not self._taught:
            return self._floor_m, max(most_m - self._floor_m, 0.0) / self.peak_m3h**2
        (_, quiet, quiet_m), (_, busy, busy_m) = self._quiet, self._busy
        friction = max(busy_m - quiet_m, 0.0) / (busy - quiet)
        return max(quiet_m - friction * quiet, self._floor_m), _SAFETY * friction

    def learn_peak(self, demand_m3h: float, week_s: float, step_s: float) -> None:
        day = int(week_s // DAY_S) % 7
        if day == (self._day + 1) % 7 and self._day >= 0:
            self._peaks_m3h[day] = 0.0
        self._day = day
        self._flow_m3h += (demand_m3h - self._flow_m3h) * step_s / (_PEAK_S + step_s)
        self._peaks_m3h[day] = max(self._peaks_m3h[day], round(self._flow_m3h, 1))

    def learn_loss(self, tap_m: float, head_m: float, demand_m3h: float) -> None:
        """A report that repeats the last may come from a cache, and is passed over."""
        repeated, self._report_m, loss_m = tap_m == self._report_m, tap_m, head_m - tap_m
        # A report comes late, so it is sorted by the mean flow, which does not share that error.
        share = self._flow_m3h / self.peak_m3h
        if repeated or loss_m < self._floor_m - _ABSURD_M or _QUIET < share < _BUSY:
            return
        means = self._busy if share >= _BUSY else self._quiet
        means[0] = min(means[0] + 1, _MOST_REPORTS)
        means[1] += (demand_m3h**2 - means[1]) / means[0]
        means[2] += (loss_m - means[2]) / means[0]

    def remember(self) -> CurveMemory:
        return CurveMemory(peaks_m3h=self._peaks_m3h, quiet=self._quiet, busy=self._busy)

    def recall(self, memory: CurveMemory) -> None:
        self._peaks_m3h = list(memory.peaks_m3h)
        self._quiet, self._busy = list(memory.quiet), list(memory.busy)
