"""What was measured on an old set, as simulations take it."""

from array import array
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from controller.simulation.demand_file import Recording


class Measured(NamedTuple):
    path: Path
    start_s: float  # The log began at this time of the week.
    step_s: float
    demand_m3h: Sequence[float]
    energies_kwh: Sequence[float]  # These are totals at each minute, if the power was logged.
    most_starts_per_hour: int | None

    def recording(self, first: int = 0) -> Recording:
        flows_m3h = array("d", self.demand_m3h[first:])
        times_s = array("d", (self.step_s * index for index in range(len(flows_m3h))))
        return Recording(self.path, times_s, flows_m3h, self.step_s * len(flows_m3h))

    def around_the_peak(self, duration_s: float) -> Recording:
        """It begins half of this duration before the busiest minute."""
        minute = np.convolve(self.demand_m3h, np.ones(round(60 / self.step_s)), "same")
        return self.recording(max(int(minute.argmax() - duration_s / 2 / self.step_s), 0))
