"""A recorded demand, from a log of flows, of a meter's readings, of volumes or of events."""

from array import array
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from controller.errors import InputError
from controller.files.tables.header import Kind
from controller.files.tables.options import TableOptions
from controller.files.tables.table import Table
from controller.files.tables.timeline import CLOCKS
from controller.files.tables.times import span
from controller.files.tables.vocabulary import DEMAND_ROLES
from controller.simulation.demand_file.amounts import AMOUNTS
from controller.simulation.demand_file.events import lists_events, read_events
from controller.simulation.demand_file.exports import energy_export, keep_one_series
from controller.simulation.demand_file.series import read_series

MOST_ROWS = 1_000_000
_KIND = Kind(DEMAND_ROLES, (CLOCKS, AMOUNTS), energy_export, MOST_ROWS)


class Recording(NamedTuple):
    """Each flow holds until the next time."""

    path: Path
    times_s: Sequence[float]
    flows_m3h: Sequence[float]
    duration_s: float
    summary: str = ""
    warnings: Sequence[str] = ()


def read_demand(path: Path, options: TableOptions | None = None) -> Recording:
    table = Table(path, _KIND, options or TableOptions())
    first_line, series = table.lines[0], keep_one_series(table)
    if notes := [line for line in table.titles if line > first_line]:
        more = f" So are {len(notes) - 1} more." * (len(notes) > 1)
        table.warnings.append(f"Line {notes[0]} is taken as a note, and left out.{more}")
    if not (clock := table.first_of(*CLOCKS)):
        raise InputError(f"{path}: has no time in any row")
    edges_s, flows_m3h = (read_events if lists_events(table, clock) else read_series)(table, clock)
    times_s = np.round(edges_s - edges_s[0], 6)
    volume_m3 = float(flows_m3h @ np.diff(times_s)) / 3600
    summary = f"{table.summary()}; {series}{span(times_s[-1])} and {volume_m3:.4g} m3"
    # Plain arrays, as the plant is slow with numpy's numbers.
    times, flows = array("d", times_s[:-1].tobytes()), array("d", flows_m3h.tobytes())
    return Recording(path, times, flows, float(times_s[-1]), summary, table.warnings)
