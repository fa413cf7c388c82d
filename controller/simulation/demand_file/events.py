"""A log with a row for each draw, which has a duration or an end. They may overlap."""

import numpy as np

from controller.files.tables import timeline
from controller.files.tables.ranges import ends_of
from controller.files.tables.stamps import has_date, is_stamp
from controller.files.tables.table import Table, Values
from controller.files.tables.times import DAY_S, BadCell, Moments, moments_of
from controller.files.tables.vocabulary import DEMAND_ROLES
from controller.files.units import FLOW
from controller.simulation.demand_file.amounts import Amount, Steps

_ROLES = ("volume", "flow", "value")  # a draw's flow may be its peak
_SHORTEST_S = 1.0  # for a draw too short for the log to show


def lists_events(table: Table, clock: str) -> bool:
    if table.first_of(*_ROLES, "reading") == "reading":
        return False
    if "end" not in table and (until := ends_of((times := table.column(clock)).cells)):
        table.add(DEMAND_ROLES["end"], times, until)
    durations, ends = (
        [column for column in table.all_of(role) if column.meaning.doubt <= 0]
        for role in ("duration", "end")
    )
    # InfluxDB's '_stop' is the same in every row.
    vary = any(len(set(column.cells)) > 1 or len(column.cells) == 1 for column in ends)
    return bool(durations) or (vary and clock != "end")


def read_events(table: Table, clock: str) -> Steps:
    amount = Amount(table, _ROLES)
    found = timeline.oldest_first(
        table, timeline.moments(table, clock, order=timeline.order_by_the_ends(table))
    )
    starts_s = timeline.without_clock_changes(table, found)
    until = "duration" if "duration" in table else "end"
    lasts_s = _durations(table) if until == "duration" else _until_ends(table, found, starts_s)
    if len(wrong := np.flatnonzero(lasts_s < 0)):
        raise table.bad_cell(wrong[0], until, "gives the draw no end after its start")
    unknown = np.isnan(lasts_s)
    lasts_s = np.where(lasts_s > 0, lasts_s, _SHORTEST_S)
    timeline.refuse_too_long(table, until, np.append(starts_s + lasts_s, starts_s.min()))
    values = np.where(unknown, np.nan, amount.values())
    amount.taken_as(f"{amount.quantity.name} of each draw")
    amount.tell(np.flatnonzero(np.isnan(values)), "left out for want of an amount or a duration")
    flows_m3h = np.nan_to_num(values if amount.quantity is FLOW else 3.6 * values / lasts_s)
    amount.refuse_floods(flows_m3h)
    timeline.tell_of_missing_days(table, starts_s, "no water is drawn", lasts_s)

    starts_s, ends_s = np.round([starts_s, starts_s + lasts_s], 6)
    if np.mean(np.isin(ends_s, starts_s)) > 0.5:  # these are a meter's intervals
        amount.tell_of_smoothing(float(np.median(lasts_s)))
    edges_s, places = np.unique(np.append(starts_s, ends_s), return_inverse=True)
    total_m3h = np.cumsum(np.bincount(places, np.append(flows_m3h, -flows_m3h)))
    return Steps(edges_s, np.round(total_m3h[:-1], 9).clip(0))


def _durations(table: Table) -> Values:
    cells = table.column("duration").cells
    if not is_stamp(cells[0]):
        return table.numbers("duration")
    for row, cell in enumerate(cells):
        if cell.count(":") != 2:
            raise table.bad_cell(row, "duration", "is not clear; write it like 0:01:30")
    table.note("duration")
    try:
        return moments_of(cells).seconds % DAY_S
    except BadCell as error:
        raise table.error(error.row, "duration", error) from None


def _until_ends(table: Table, starts: Moments, starts_s: Values) -> Values:
    date = "end_date" if "end_date" in table else "date"
    ends = timeline.moments(table, "end", date, starts.order)
    lasts_s, first = ends.seconds - starts.seconds, table.column("end").cells[0]
    if is_stamp(first) and not has_date(first) and date == "date":
        lasts_s %= DAY_S  # it may end after midnight
    # Where one ends as the next begins, that holds across a change of the clocks too.
    joined = np.flatnonzero(ends.seconds[:-1] == starts.seconds[1:])
    lasts_s[joined] = np.diff(starts_s)[joined]
    whole_days = not ((ends.seconds % DAY_S).any() or (starts.seconds % DAY_S).any())
    if is_stamp(first) and whole_days and not len(joined):
        lasts_s += DAY_S  # A range of whole days takes in its last.
    return lasts_s
