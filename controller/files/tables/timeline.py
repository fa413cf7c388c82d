"""When each row of a log was taken."""

from contextlib import suppress

import numpy as np

from controller.files.tables.clock_changes import clock_changes
from controller.files.tables.stamps import has_date, is_stamp
from controller.files.tables.table import Table, Values
from controller.files.tables.times import (
    DAY_S,
    LONGEST_S,
    BadCell,
    Moments,
    moments_of,
    order_in,
)
from controller.files.units import TIME

CLOCKS = ("time", "start", "date", "end")
_DAY_NUMBERS = 30_000, 70_000  # a spreadsheet's, from 1982 to 2091
_EPOCHS = (1e17, "ns"), (1e14, "us"), (1e11, "ms")  # counts from 1970 too large for seconds


def moments(table: Table, role: str, date: str = "date", order: str = "") -> Moments:
    """A column of timestamps, or of elapsed times."""
    column = table.column(role)
    if not is_stamp(column.cells[0]):
        return _counted(table, role, date)
    stamps, heading = iter(column.cells), column.heading
    if role != date and _has_dates(table, date) and not has_date(column.cells[0]):
        days = table.column(date)
        # A workbook's date has a clock time of its own.
        pairs = zip(days.cells, column.cells, strict=True)
        stamps = (f"{day.removesuffix(' 00:00:00')} {clock}" for day, clock in pairs)
        heading = days.heading
        table.note(date)
    table.note(role)
    try:
        found = moments_of(stamps, order or table.options.dates or order_in(heading))
    except BadCell as error:
        raise table.error(error.row, role, error) from None
    return found


def order_by_the_ends(table: Table) -> str:
    """A month's last day often shows the order where its first cannot."""
    with suppress(BadCell):
        if not table.options.dates and "end" in table and is_stamp(table.column("end").cells[0]):
            return moments_of(table.column("end").cells).order
    return ""


def _has_dates(table: Table, role: str) -> bool:
    """A column headed 'Day' may only count them, or name the weekday."""
    return role in table and is_stamp(table.column(role).cells[0])


def _counted(table: Table, role: str, date: str) -> Moments:
    column = table.column(role)
    if role == date:
        raise table.bad_cell(0, role, "is not a date; write it like 2025-03-14")
    seconds = table.numbers(role, assume="s")
    if len(missing := np.flatnonzero(np.isnan(seconds))):
        raise table.bad_cell(missing[0], role, "is not a time; give one, or delete the row")
    if not table.unit_of(column):
        first, (low, high) = seconds[0], _DAY_NUMBERS
        if low < first < high and np.ptp(seconds) < 32:
            advice = f"add --unit {role}=s or --unit {role}=d"
            raise table.bad_cell(
                0, role, f"could be seconds or a spreadsheet's day numbers; {advice}"
            )
        if unit := next((unit for least, unit in _EPOCHS if first > least), ""):
            seconds = seconds * TIME.factor(unit)
            table.note(role, unit)
    within_a_day = seconds.min() >= 0 and seconds.max() <= DAY_S
    begins_anew_each_day = within_a_day and (np.diff(seconds) < 0).any()
    if _has_dates(table, date) and begins_anew_each_day:
        days = moments(table, date, date)
        return days._replace(seconds=days.seconds + seconds)
    return Moments(seconds)


def oldest_first(table: Table, found: Moments) -> Moments:
    steps_s = np.diff(found.seconds)
    if (steps_s < 0).sum() <= (steps_s > 0).sum() or found.seconds[-1] > found.seconds[0]:
        return found
    table.keep(range(len(table.lines) - 1, -1, -1))
    return found._replace(seconds=found.seconds[::-1])


def without_clock_changes(table: Table, found: Moments) -> Values:
    seconds, zone = found.seconds.copy(), table.options.time_zone
    for row, shift_s in clock_changes(found.seconds, zone).items() if found.local else ():
        seconds[row:] += shift_s
        way = "back" if shift_s > 0 else "forward"
        table.warnings.append(
            f"The clocks are taken to have gone {way} an hour before line {table.lines[row]}."
            + " If they did not, add --time-zone UTC." * (not zone and shift_s < 0)
        )
    return seconds


def in_order(table: Table, role: str, seconds: Values, amount: str) -> Values:
    """A row that stands twice is taken once. Any other must be later than the one before."""
    cells, steps_s = table.column(amount).cells, np.diff(seconds)
    doubles = []
    for row in (np.flatnonzero(steps_s <= 0) + 1).tolist():
        if steps_s[row - 1] or cells[row] != cells[row - 1]:
            cure = "sort the rows" if steps_s[row - 1] else "give each its own time, or join them"
            cure += ". If they are of several meters, add --column series=COLUMN"
            raise table.bad_cell(row, role, f"is not later than the row before; {cure}")
        doubles.append(row)
    if doubles:
        rows = np.delete(np.arange(len(seconds)), doubles)
        table.keep(rows.tolist())
        seconds = seconds[rows]
    if len(seconds) < 2:
        raise table.error(0, role, "is the only row; a second one is needed to give a duration")
    return seconds


def tell_of_missing_days(
    table: Table, starts_s: Values, meanwhile: str, lasts_s: Values | None = None
) -> None:
    """With no `lasts_s`, each row stands for the usual step."""
    rows = np.argsort(starts_s, kind="stable")
    steps_s = np.diff(starts_s[rows])
    if not len(steps_s):
        return
    usual_s = float(np.quantile(steps_s, 0.5, method="lower"))
    ends_s = starts_s + (usual_s if lasts_s is None else lasts_s)
    empty_s = starts_s[rows][1:] - np.maximum.accumulate(ends_s[rows])[:-1]
    # An hour may be lost to the clocks, and months are not all alike.
    if len(gaps := np.flatnonzero(empty_s >= max(DAY_S - 3600, usual_s / 2))):
        days = int(np.sum((empty_s[gaps] + 3600) // DAY_S))
        table.warnings.append(
            f"{'1 day has' if days == 1 else f'{days} days have'} no rows, "
            f"{'first ' * (len(gaps) > 1)}after line {table.lines[rows[gaps[0]]]}. "
            f"Meanwhile {meanwhile}."
        )


def refuse_too_long(table: Table, role: str, seconds: Values) -> None:
    if len(late := np.flatnonzero(seconds > seconds.min() + LONGEST_S)):
        raise table.bad_cell(late[0], role, "is past the limit of 366 days from the first row")
