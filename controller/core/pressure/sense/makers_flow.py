"""The flow that pumps with a built-in drive estimate. It is shown, and never controls anything."""

from collections.abc import Sequence

from controller.core.pumps.pump import Pump


class MakersFlow:
    def __init__(self, pumps: Sequence[Pump]) -> None:
        self._pumps, self._smooth_m3h = pumps, 0.0
        self.demand_m3h: float | None = None
        self.ever_given = False

    def pumped_m3h(self, otherwise_m3h: float, stored_m3h: float, weight: float) -> float:
        """It counts only while every pump gives one. `stored_m3h` goes into the vessel."""
        flows = [
            pump.makers_m3h * pump.turning for pump in self._pumps if pump.makers_m3h is not None
        ]
        if len(flows) < len(self._pumps):
            self.demand_m3h = None
            return otherwise_m3h
        self._smooth_m3h += weight * (sum(flows) - self._smooth_m3h)
        self.demand_m3h, self.ever_given = max(self._smooth_m3h - stored_m3h, 0.0), True
        return sum(flows)
