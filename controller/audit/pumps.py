"""How many pumps ran at each moment, and what they gave.

A pump starts or stops where the pressure turns, and bends it there by its own flow. The counts
between the turns are those that best explain the bends, the rules of a pressure switch, and any
power. The Viterbi algorithm finds them.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from controller.audit.cycles import FEWEST_FILLS, Cycles, moving_mean
from controller.audit.log import Log
from controller.audit.turns import Turns, find_turns
from controller.errors import InputError
from controller.files.tables.table import Rows, Values

_COUNTS = np.arange(7)  # This many pumps may run at once.
# A further pump starts only if the demand seems to be this share of the others' flow.
_OUTRUN = 0.7
_LEAST_FLOW = 0.15  # A pump that reaches its cut-out still gives this share of its flow at cut-in.
_CALM = 0.5  # In a calm fill, the taps take less than this share of the pump's flow.
_NEIGHBOURS = 41  # This many starts and stops show how the flow drifts, as with the mains.
# These costs are in units of one bend that is left unexplained.
_OUT_OF_PLACE = 4.0  # A pump starts, stops or rests where no pressure switch would have it so.
_BACKWARDS = 4.0  # The taps give back one pump's flow.
_RUNS_ON = 0.7  # A pump runs on near the cut-out, which the pressure may just have missed.
_UNEVEN = 1.5  # The demand differs by one pump's flow between the halves of a stretch.
_ONE_MORE = 0.15  # One more pump runs from one turn to the next. So no more run than are needed.
_WRONG_POWER = 3.0  # The power is that of one pump more or fewer.


class Curve(NamedTuple):
    """A parabola from the shut-off head, through two points. Flows are in litres a sample."""

    lifts_m: tuple[float, float]
    flows_l: tuple[float, float]

    def at(self, lift_m: Values) -> Values:
        (low_m, high_m), (first_l, last_l) = self.lifts_m, self.flows_l
        slope = (min(last_l, first_l) ** 2 - first_l**2) / max(high_m - low_m, 0.1)
        square = first_l**2 + slope * (lift_m - low_m)
        return np.asarray(np.sqrt(np.maximum(square, (_LEAST_FLOW * first_l) ** 2)))


class Pumping(NamedTuple):
    counts: Rows  # This many pumps ran from each sample to the next.
    pumped_l: Values  # They gave this meanwhile.
    doubtful_starts: int  # These are turns that the counts do not explain.


def find_pumping(log: Log, cycles: Cycles, water_l: Values) -> Pumping:
    turns = find_turns(log, cycles, water_l)
    lift_m = log.pressure_m - (0.0 if log.suction_m is None else log.suction_m)
    lift_m, at = moving_mean(lift_m, turns.half), turns.samples
    ends = at[turns.cuts_in], at[turns.cuts_out]
    if not all(map(len, ends)):
        raise InputError("The pressure goes to and fro, but not between a cut-in and a cut-out.")
    low_m, high_m = (float(np.median(lift_m[each])) for each in ends)
    first_l, last_l = (float(np.median(np.abs(turns.bends_l[each]))) for each in ends)
    curve = Curve((low_m, high_m), (first_l, last_l))
    for _ in range(3):  # A bend is blurred, so the curve is scaled until it gives the same bends.
        flows_l = curve.at(lift_m)
        counts, doubtful = _counts(log, cycles, turns, flows_l)
        given_l = turns.bends_of(np.cumsum(counts * flows_l) - counts * flows_l)
        changes = np.diff(counts, prepend=counts[0])
        starts, stops = ends[0][changes[ends[0]] == 1], ends[1][changes[ends[1]] == -1]
        scales = [_scale(turns.bends_l[each], given_l[each]) for each in (starts, stops)]
        curve = curve._replace(flows_l=(scales[0] * curve.flows_l[0], scales[1] * curve.flows_l[1]))
    flows_l = curve.at(lift_m) * _drift(
        len(counts), starts, turns.bends_l[starts] / given_l[starts]
    )
    pumped_l = counts * flows_l
    return Pumping(counts, pumped_l * _by_calm_fills(turns, counts, pumped_l), doubtful)


def _by_calm_fills(turns: Turns, counts: Rows, pumped_l: Values) -> float:
    """In a calm fill the pump gives what the vessel takes, and as much as was drawn around it.
    That is surer than a bend, so the flows are scaled to it."""
    edges, stored_l = np.flatnonzero(np.diff(counts)) + 1, turns.stored_l
    fills = []
    for before, start, stop, after in zip(edges, edges[1:], edges[2:], edges[3:], strict=False):
        span = min(start - before, after - stop, stop - start)
        if (counts[before], counts[start], counts[stop]) == (0, 1, 0) and span > 2:
            around_l = stored_l[start - span] - stored_l[start - 1]
            around_l += stored_l[stop + 1] - stored_l[stop + span]
            drawn_l = around_l * (stop - start) / (2 * span - 2)
            taken_l = stored_l[stop + 1] - stored_l[start - 1] + drawn_l * (1 + 2 / (stop - start))
            fills.append((drawn_l / max(taken_l, 1e-9), taken_l, pumped_l[start:stop].sum()))
    calm = np.array(sorted(fills)[: max(len(fills) // 2, FEWEST_FILLS)]).reshape(-1, 3)
    calm = calm[calm[:, 0] < _CALM]
    return _scale(calm[:, 1], calm[:, 2])


def _scale(seen_l: Values, given_l: Values) -> float:
    if len(seen_l) < FEWEST_FILLS:
        return 1.0
    return float(np.clip(seen_l.sum() / given_l.sum(), 0.5, 2))


def _drift(count: int, starts: Rows, ratios: Values) -> Values | float:
    """How the pumps' flow differs from its mean as time goes by."""
    if len(starts) < 3 * _NEIGHBOURS:
        return 1.0
    windows = sliding_window_view(np.pad(ratios, _NEIGHBOURS // 2, "reflect"), _NEIGHBOURS)
    shares = np.median(windows, axis=1) / np.median(ratios)
    return np.asarray(np.interp(np.arange(count), starts, shares.clip(0.6, 1.4)))


def _counts(log: Log, cycles: Cycles, turns: Turns, flows_l: Values) -> tuple[Rows, int]:
    staying, changing = _staying(log, cycles, turns, flows_l), _changing(turns, flows_l)
    changing[np.isin(turns.samples, [0, *log.gaps])] = 0.0
    counts = _viterbi(staying, changing)
    doubtful = changing[np.arange(1, len(counts)), counts[:-1], counts[1:]] > 1
    return np.repeat(counts, turns.lengths), int(doubtful.sum())


def _staying(log: Log, cycles: Cycles, turns: Turns, flows_l: Values) -> Values:
    """The cost of each count, from each turn to the next."""
    at, lengths = turns.samples, turns.lengths[:, None]

    def means(values: Values) -> Values:
        return np.asarray(np.add.reduceat(values, at)[:, None] / lengths)

    slopes_l, flow_l = means(np.diff(turns.stored_l, append=turns.stored_l[-1])), means(flows_l)
    sure = np.minimum(lengths / cycles.fill_samples, 1.0)
    costs = _BACKWARDS * sure * np.maximum(slopes_l / flow_l - _COUNTS, 0.0)
    costs += _ONE_MORE * sure * _COUNTS
    # With a pump too many or too few, the demand would follow the pressure along the pump's curve.
    marks = np.minimum([at, at + turns.lengths // 2, at + turns.lengths], len(flows_l) - 1)
    halves = np.maximum(np.diff(marks, axis=0), 1)
    given_l, taken_l = (
        np.diff(np.diff(totals[marks], axis=0) / halves, axis=0).T
        for totals in (np.cumsum(flows_l), turns.stored_l)
    )
    costs += _UNEVEN * sure * np.abs(_COUNTS * given_l - taken_l) / flow_l
    lowest_m = np.minimum.reduceat(moving_mean(log.pressure_m, 3), at)
    costs[:, 0] += _OUT_OF_PLACE * ((lowest_m < cycles.cut_in_m - turns.near_m) | (turns.kinds > 0))
    if log.power_kw is not None:
        power_kw = np.abs(log.power_kw) - np.quantile(np.abs(log.power_kw), 0.01)
        if (one_kw := np.quantile(power_kw[cycles.highs], 0.3)) > 0:
            costs += _WRONG_POWER * sure * np.abs(means(power_kw) / one_kw - _COUNTS)
    return np.asarray(costs)


def _changing(turns: Turns, flows_l: Values) -> Values:
    """The axes of these costs are the turn, the count before it, and the count after it."""
    at, before, change = turns.samples, _COUNTS[:, None], _COUNTS - _COUNTS[:, None]
    span = np.clip(np.roll(turns.lengths, 1), turns.half, 2 * turns.half)
    slopes_l = (turns.stored_l[at] - turns.stored_l[np.maximum(at - span, 0)]) / span
    each_turn = np.s_[:, None, None]
    bend_l, flow_l = turns.bends_l[at][each_turn], flows_l[at][each_turn]
    slope_l, kind = slopes_l[each_turn], turns.kinds[each_turn]
    low, high = turns.low[each_turn], turns.cuts_out[each_turn]
    usual_l = np.median(flows_l[at[turns.cuts_in]])
    unexplained = np.abs(bend_l - change * flow_l) / np.maximum(flow_l, 0.7 * usual_l)
    # The pumps that a start leaves outrun are the others, and at a mere bend the new one too.
    outrun = _COUNTS - 1 + (kind == 0)
    needless = (outrun > 0) & (before - slope_l / flow_l < _OUTRUN * outrun)
    wrong_start = (change > 0) & ((kind < 0) | ~low | needless)
    wrong_stop = (change < 0) & ((kind >= 0) | (~high & (_COUNTS == 0)))
    runs_on = high & (change >= 0) & (before > 0)
    return np.asarray(unexplained + _OUT_OF_PLACE * (wrong_start | wrong_stop) + _RUNS_ON * runs_on)


def _viterbi(staying: Values, changing: Values) -> Rows:
    """The cheapest states, by the cost of each and of going to it from the one before."""
    costs, before = np.zeros(len(_COUNTS)), np.empty(staying.shape, np.intp)
    for index in range(len(staying)):
        ways = costs[:, None] + changing[index]
        before[index], costs = ways.argmin(axis=0), ways.min(axis=0) + staying[index]
    states = np.empty(len(staying), np.intp)
    states[-1] = costs.argmin()
    for index in range(len(staying) - 1, 0, -1):
        states[index - 1] = before[index, states[index]]
    return states
