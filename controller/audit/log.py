"""A logger's file, as samples at even steps."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from controller.errors import InputError
from controller.files.tables import timeline
from controller.files.tables.header import Kind
from controller.files.tables.options import TableOptions
from controller.files.tables.picking import pick
from controller.files.tables.stamps import is_stamp, split
from controller.files.tables.table import Rows, Table, Values
from controller.files.tables.times import LONGEST_S, Moments
from controller.files.tables.vocabulary import LOG_ROLES
from controller.files.text import read_first_line
from controller.files.units import M_PER_BAR, PRESSURE
from controller.files.zone import own_zone, zone_named
from controller.runtime.survey_log import refuse_a_later_format

MOST_ROWS = 1_000_000
_KIND = Kind(LOG_ROLES, (("time", "date"), ("pressure",)), lambda _: None, MOST_ROWS)
_FEWEST_ROWS = 60
_MOST_SAMPLES = 1_300_000  # This is a fortnight at one a second.
_FROM_1970_S = 1e9  # A smaller time is counted from the log's own start.
_BRIDGED_STEPS = 5  # This many samples may be missing, and a longer silence is a gap.
_UNCHANGED_S = 1800.0  # A logger that writes only changes may be silent for this long.
_POSSIBLE_M = -1.1 * M_PER_BAR, 100 * M_PER_BAR


@dataclass
class Log:
    """The gaps are cut out. An instrument that was not logged is None."""

    step_s: float
    clock_s: Values  # This is the local time, in seconds from a midnight.
    pressure_m: Values
    resolution_m: float
    gaps: Rows = field(default_factory=lambda: np.array([], int))  # These samples follow one.
    has_dates: bool = True  # The clock then counts from 1970.
    has_clock: bool = True  # Otherwise it counts from the first sample.
    suction_m: Values | None = None
    power_kw: Values | None = None
    meter_l: Values | None = None
    pressure_unit: str = "bar"
    summary: str = ""
    warnings: list[str] = field(default_factory=list)

    @property
    def duration_s(self) -> float:
        return len(self.clock_s) * self.step_s

    def changes(self, values: Values) -> Values:
        """From each sample to the next, and none across a gap."""
        changes = np.diff(values, append=values[-1])
        changes[self.gaps - 1] = 0.0
        return changes


def read_log(
    path: Path, options: TableOptions, progress: Callable[[float], None] | None = None
) -> Log:
    refuse_a_later_format(path, read_first_line(path))
    table = Table(path, _KIND, options, progress)
    _keep_one_series(table)
    clock = table.first_of("time", "date")
    if not clock or "pressure" not in table:
        raise InputError(f"{path}: has no {'pressure' if clock else 'time'} in any row")
    _settle_the_decimal_mark(table)
    moments = timeline.oldest_first(table, timeline.moments(table, clock))
    times_s, pressure_m = _local_s(table, clock, moments), table.numbers("pressure")
    rows = _usable_rows(table, times_s, pressure_m)
    log, resample = _resampled(path, times_s[rows], pressure_m[rows])
    log.has_dates = bool(log.clock_s[0] > _FROM_1970_S)
    log.has_clock = log.has_dates or is_stamp(table.column(clock).cells[0])

    def further(role: str) -> Values | None:
        if role not in table:
            return None
        values = table.numbers(role)[rows]
        known = np.flatnonzero(~np.isnan(values))
        if len(known) < 0.9 * len(values):
            table.warnings.append(f"Over a tenth of the {role} is missing, so it is left out.")
            return None
        return resample(np.interp(np.arange(len(values)), known, values[known]))

    log.suction_m, log.power_kw, log.meter_l = map(further, ("suction", "power", "meter"))
    log.pressure_unit = table.unit_of(table.column("pressure"))
    log.summary, log.warnings = table.summary(), table.warnings
    return log


def _keep_one_series(table: Table) -> None:
    if "series" in table:
        table.keep(pick(table, table.column("series").cells, "series")[1])
    if "unit" in table and "pressure" in table:
        table.column("pressure").give_units(table.column("unit").cells)


def _settle_the_decimal_mark(table: Table) -> None:
    """No set has 4512 bar, so 4.512 has only one reading, whatever separates the columns."""
    column = table.column("pressure")
    unit = table.unit_of(column)
    large = PRESSURE.knows(unit) and 1000 * PRESSURE.factor(unit) > _POSSIBLE_M[1]
    if large and not (table.options.decimal or any("," in cell for cell in column.cells)):
        table.options = replace(table.options, decimal="point")


def _local_s(table: Table, clock: str, moments: Moments) -> Values:
    """A time in UTC is put on the clock of the building, as that was in the middle of the log."""
    seconds, first = moments.seconds, table.column(clock).cells[0]
    middle_s = float(np.median(seconds))
    if moments.local or middle_s < _FROM_1970_S:
        return seconds
    if wanted := table.options.time_zone:
        if not (zone := zone_named(wanted)):
            raise InputError(f"--time-zone {wanted[:40]}: is not known; give one like Europe/Rome")
    elif offset_s := is_stamp(first) and split(first)[2]:
        return seconds + offset_s
    else:
        zone = own_zone()
        table.warnings.append(f"The building is taken to be in the time zone {zone.key}.")
    offset = datetime.fromtimestamp(middle_s, zone).utcoffset()
    return seconds + (offset.total_seconds() if offset else 0.0)


def _usable_rows(table: Table, times_s: Values, pressure_m: Values) -> Rows:
    impossible = (pressure_m < _POSSIBLE_M[0]) | (pressure_m > _POSSIBLE_M[1])
    if impossible.mean() > 0.1:
        row = int(np.argmax(impossible))
        raise table.bad_cell(row, "pressure", "is no pressure that a set has; check its unit")
    # A computer with no battery may start in another year.
    misdated = np.abs(times_s - np.median(times_s)) > LONGEST_S / 2
    for what, rows in (("an impossible pressure", impossible), ("a far-off date", misdated)):
        if rows.any():
            line = table.lines[int(np.argmax(rows))]
            table.warnings.append(f"Rows with {what} are left out, first line {line}.")
    usable = np.flatnonzero(~(np.isnan(pressure_m) | impossible | misdated))
    if len(usable) < _FEWEST_ROWS or not (np.diff(times_s[usable]) > 0).any():
        raise InputError(f"{table.path}: needs a pressure at {_FEWEST_ROWS} times or more")
    return usable


def _resampled(
    path: Path, times_s: Values, pressure_m: Values
) -> tuple[Log, Callable[[Values], Values]]:
    """The pressure at even steps, and what puts another column at the same."""
    steps_s = np.diff(times_s)
    step_s = max(float(np.quantile(steps_s[steps_s > 0], 0.3)), 1.0)
    if np.mean(steps_s == 0) > 0.5 and step_s > 2:
        raise InputError(f"{path}: most rows share their time; export the log with its seconds")
    levels_m = np.diff(np.unique(pressure_m))
    resolution_m = float(np.median(levels_m)) if len(levels_m) else 0.0
    unchanged = (np.abs(np.diff(pressure_m)) <= 2.5 * resolution_m) & (steps_s <= _UNCHANGED_S)
    # A clock that is set back, as in the autumn, is a gap of no length.
    gaps = (steps_s < 0) | ((steps_s > _BRIDGED_STEPS * step_s) & ~unchanged)
    elapsed_s = np.append(0.0, np.cumsum(np.where(gaps, step_s, steps_s)))
    if elapsed_s[-1] > _MOST_SAMPLES * step_s:
        raise InputError(f"{path}: is longer than the limit of {_MOST_SAMPLES} samples")
    grid_s = np.arange(0.0, elapsed_s[-1] + step_s / 2, step_s)
    rows = np.searchsorted(elapsed_s, grid_s + 1e-6) - 1

    def resample(values: Values) -> Values:
        return np.asarray(np.interp(grid_s, elapsed_s, values))

    clock_s = times_s[rows] + grid_s - elapsed_s[rows]
    after = np.unique(np.searchsorted(grid_s, elapsed_s[1:][gaps] - 1e-6).clip(1, len(grid_s) - 1))
    return Log(step_s, clock_s, resample(pressure_m), resolution_m, after), resample
