"""A log with a row for each moment: of flows, of volumes, or of a meter's readings."""

from math import ceil

import numpy as np

from controller.errors import InputError
from controller.files.tables import timeline
from controller.files.tables.header import NAMED
from controller.files.tables.table import Table, Values
from controller.files.tables.times import span
from controller.files.units import FLOW
from controller.simulation.demand_file import totals
from controller.simulation.demand_file.amounts import AMOUNTS, Amount, Steps

_ALIKE = 1e-4  # of a step: gaps hardly match so well by chance
_DOUBTFUL = 0.02  # Of the volume: about the error of a water meter.
_LONG_HOLD = 10  # times the usual step


def read_series(table: Table, clock: str) -> Steps:
    amount = Amount(table, AMOUNTS)
    found = timeline.oldest_first(table, timeline.moments(table, clock))
    times_s = timeline.without_clock_changes(table, found)
    times_s = timeline.in_order(table, clock, times_s, amount.role)
    timeline.refuse_too_long(table, clock, times_s)
    values = amount.values()
    if amount.quantity is FLOW:
        steps = _flows(table, amount, times_s, values)
        meanwhile = "no water is drawn" if table.options.longest_hold_s else "the last flow holds"
    elif _is_running_total(table, amount, values):
        steps = _readings(table, amount, times_s, values)
        meanwhile = "what the meter has counted is drawn evenly"
    else:
        steps = _volumes(amount, times_s, values, ending=clock == "end")
        meanwhile = "little or no water is drawn"
    timeline.tell_of_missing_days(table, times_s, meanwhile)
    if table.options.longest_hold_s and amount.quantity is not FLOW:
        table.warnings.append("--longest-hold does nothing here, as it is only for flows.")
    amount.tell_of_smoothing(_longest_usual_step_s(np.diff(times_s)))
    return steps


def _regular(steps_s: Values) -> np.ndarray:
    """Those as long as one beside them. A log that is thinned as it ages has several such steps."""
    same = np.isclose(steps_s[1:], steps_s[:-1], rtol=_ALIKE)
    return np.asarray(np.append(same, False) | np.append(False, same))


def _longest_usual_step_s(steps_s: Values) -> float:
    """The median, or else a longer regular step if such steps make up most of the time."""
    regular_s = np.sort(steps_s[_regular(steps_s)])[::-1]
    most = np.flatnonzero(np.cumsum(regular_s) > steps_s.sum() / 2)
    return float(max(np.median(steps_s), *regular_s[most[:1]], 0.0))


def _flows(table: Table, amount: Amount, times_s: Values, flows_m3h: Values) -> Steps:
    """Each holds until the next row, and the last as long as the one before it."""
    amount.taken_as("flow")
    rows, usual_s = amount.known(flows_m3h), float(np.median(np.diff(times_s)))
    edges_s = np.append(times_s[rows], 2 * times_s[-1] - times_s[-2])
    edges_s[0], flows_m3h = times_s[0], flows_m3h[rows]
    amount.refuse_floods(flows_m3h, rows)
    holds_s = np.diff(edges_s)
    if longest_s := table.options.longest_hold_s:
        return _cut_short(edges_s, flows_m3h, np.minimum(holds_s, longest_s))
    gaps = (holds_s > _LONG_HOLD * usual_s) & ~_regular(holds_s)
    if len(long := np.flatnonzero(gaps & (flows_m3h > 0))):
        worst = long[np.argmax(holds_s[long])]
        share = (flows_m3h[long] @ holds_s[long]) / (flows_m3h @ holds_s)
        held = (
            f"The flow on line {table.lines[rows[worst]]} is held over a gap of "
            f"{span(holds_s[worst])}, though rows are usually {span(usual_s)} apart. Such gaps "
            f"make {100 * share:.0f} % of the volume. If no water ran in them, add "
            f"--longest-hold {usual_s:.6g}s."
        )
        if share > _DOUBTFUL:
            went_on = f"If it ran on, add --longest-hold {ceil(holds_s[worst])}s."
            raise InputError(f"{table.path}: {held} {went_on}")
        table.warnings.append(held)
    return Steps(edges_s, flows_m3h)


def _volumes(amount: Amount, times_s: Values, litres: Values, ending: bool) -> Steps:
    """Each is drawn evenly until the next row. A log at fixed steps may leave the idle ones out."""
    amount.taken_as("volume of each interval")
    rows, steps_s = amount.known(litres), np.diff(times_s)
    litres, step_s = np.interp(times_s, times_s[rows], litres[rows]), float(steps_s.min())
    whole = np.allclose(steps_s / step_s, np.round(steps_s / step_s), 0, 0.02)
    fixed = whole and np.mean(steps_s < 1.02 * step_s) >= 0.25
    if ending and not fixed:
        edges_s = np.insert(times_s, 0, times_s[0] - steps_s[0])
    else:
        edges_s = np.append(times_s, times_s[-1] + (step_s if fixed else steps_s[-1]))
    lasts_s = np.minimum(np.diff(edges_s), step_s if fixed else np.inf)
    amount.refuse_floods(flows_m3h := 3.6 * litres / lasts_s)
    return _cut_short(edges_s, flows_m3h, lasts_s)


def _is_running_total(table: Table, amount: Amount, litres: Values) -> bool:
    role, column = amount.role, amount.column
    if role == "reading" or (role == "volume" and column.meaning.doubt == NAMED):
        return role == "reading"
    counts = litres[~np.isnan(litres)] / amount.quantity.factor(amount.unit)
    if (verdict := totals.looks_like_a_total(counts)) is None:
        raise InputError(
            f"{table.path}: {column.title} could be a meter's running total, or the volume of each "
            f"interval; add {table.naming('reading', column)} for the first, or "
            f"{table.naming('volume', column)} for the second"
        )
    return verdict


def _readings(table: Table, amount: Amount, times_s: Values, litres: Values) -> Steps:
    amount.taken_as("running total")
    rows = amount.known(litres, limited=False)
    if len(rows) < 2:
        raise table.error(rows[0], amount.role, "is the only reading; a second one is needed")
    count_l = amount.quantity.factor(amount.unit)  # it rolls over in its own unit
    kept, rises, falls = totals.rises_of(litres[rows] / count_l)
    for what, places in falls.items():
        amount.tell(rows[places], what)
    edges_s = times_s[rows[kept]]
    amount.refuse_floods(flows_m3h := 3.6 * count_l * rises / np.diff(edges_s), rows[kept][1:])
    return Steps(edges_s, flows_m3h)


def _cut_short(edges_s: Values, flows_m3h: Values, lasts_s: Values) -> Steps:
    """No water runs from the end of each flow to the next edge."""
    early = np.flatnonzero(lasts_s < np.diff(edges_s) - 1e-4)
    ends_s = edges_s[early] + lasts_s[early]
    return Steps(np.insert(edges_s, early + 1, ends_s), np.insert(flows_m3h, early + 1, 0.0))
