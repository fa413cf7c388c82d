"""The samples at which a pump may have started or stopped."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from controller.audit.cycles import Cycles, moving_mean
from controller.audit.log import Log
from controller.files.tables.table import Rows, Values

_BEND_NOISE = 0.08  # The window is wide enough for the noise to be this share of a pump's flow.
_TURN = 0.3  # The pressure has turned once it has come back by this share of the band.
_NEAR = 0.1  # Within this share of the band, the pressure is at the cut-in or the cut-out.
_Marks = NDArray[np.bool_]


@dataclass(frozen=True)
class Turns:
    half: int  # A bend is measured over this many samples on each side.
    near_m: float
    # These two have a value for each sample of the log.
    stored_l: Values
    bends_l: Values
    # These have one for each turn.
    samples: Rows
    kinds: Rows  # A trough is 1, a peak is -1, and a mere bend or a gap is 0.
    low: _Marks  # The pressure is at the cut-in, or under it.
    cuts_out: _Marks

    @property
    def cuts_in(self) -> _Marks:
        return np.asarray(self.low & (self.kinds > 0))

    @property
    def lengths(self) -> Rows:
        return np.diff(self.samples, append=len(self.stored_l))

    def bends_of(self, totals_l: Values) -> Values:
        return _bends(totals_l, self.half)


def find_turns(log: Log, cycles: Cycles, water_l: Values) -> Turns:
    # The noise of a bend falls with its window to the power of 1.5.
    noise = cycles.noise_m * cycles.fill_samples / cycles.band_m
    half = round(max(min((24 * (noise / _BEND_NOISE) ** 2) ** (1 / 3), cycles.fill_samples / 2), 2))
    stored_l = np.append(0.0, np.cumsum(log.changes(water_l))[:-1])
    bends_l, smooth_m = _bends(stored_l, half), moving_mean(log.pressure_m, half)
    near_m = _NEAR * cycles.band_m + log.resolution_m / 2 + cycles.noise_m
    # A coarse sensor's flicker can pass for a bend in one window, but seldom in a wider one too.
    sharpness_l = bends_l + _bends(stored_l, round(max(0.7 * cycles.fill_samples, half)))
    found: dict[int, list[int]] = {1: [], -1: []}
    for first, end in pairwise([0, *log.gaps.tolist(), len(smooth_m)]):
        for sign, index in _extremes(smooth_m[first:end], cycles.band_m, sharpness_l[first:end]):
            found[sign].append(first + index)
    troughs, peaks = np.array(found[1], np.intp), np.array(found[-1], np.intp)
    others = _bends_when_low(
        log.pressure_m < cycles.cut_in_m + near_m, troughs, peaks, bends_l, half
    )
    at = np.unique(np.concatenate([[0], troughs, peaks, others, log.gaps])).astype(np.intp)
    kinds = np.isin(at, troughs).astype(np.intp) - np.isin(at, peaks)
    around_m = sliding_window_view(np.pad(log.pressure_m, half, "edge"), 2 * half + 1)[at]
    low = around_m.min(axis=1) < cycles.cut_in_m + near_m
    cuts_out = (kinds < 0) & (around_m.max(axis=1) > cycles.cut_out_m - near_m)
    return Turns(half, near_m, stored_l, bends_l, at, kinds, low, cuts_out)


def _bends(values: Values, half: int) -> Values:
    """The change of slope at each sample, by least squares."""
    kernel = np.abs(np.arange(-half, half + 1.0))
    kernel -= kernel.mean()
    return np.convolve(np.pad(values, half, "edge"), 2 * kernel / (kernel @ kernel), "valid")


def _extremes(smooth_m: Values, band_m: float, bends_l: Values) -> Iterator[tuple[int, int]]:
    """Each trough with 1, and each peak with -1. The pressure may linger at one, so the sharpest
    bend is taken."""
    sign, first, furthest_m, back_m = 1, 0, float(smooth_m[0]), _TURN * band_m
    for index, head_m in enumerate(smooth_m.tolist()):
        if sign * (head_m - furthest_m) <= 0:
            furthest_m = head_m
        # A stop may come too near the end for the pressure to fall far.
        last_peak = sign < 0 and index == len(smooth_m) - 1
        if (sign * (head_m - furthest_m) > back_m or last_peak) and first <= index:
            near = sign * (smooth_m[first : index + 1] - furthest_m) < 2 * _NEAR * band_m
            first += int(np.argmax(np.where(near, sign * bends_l[first : index + 1], -np.inf)))
            if first:
                yield sign, first
            sign, first, furthest_m = -sign, first + 1, head_m


def _bends_when_low(low: _Marks, troughs: Rows, peaks: Rows, bends_l: Values, half: int) -> Rows:
    """On each side of a trough, a pump may have started that did not turn the pressure."""
    found, least_l = [], np.median(bends_l[troughs]) / 2
    around = np.concatenate([[0], peaks, [len(low)]])
    for trough, place in zip(troughs, np.searchsorted(peaks, troughs), strict=True):
        for first, last in ((around[place], trough - half), (trough + half, around[place + 1])):
            bent_l = np.where(low[first : max(last, 0)], bends_l[first : max(last, 0)], 0.0)
            if bent_l.max(initial=0.0) > least_l:
                found.append(first + bent_l.argmax())
    return np.array(found, np.intp)
