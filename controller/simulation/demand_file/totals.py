"""A meter's running total, with its resets, roll-overs and stray readings."""

from collections import defaultdict
from math import ceil, log10

import numpy as np
from numpy.typing import NDArray

from controller.files.tables.table import Values

_SURE_RISES = 8
_FAR = 20  # times the usual rise
_FAR_ABOVE = 50  # Times its steps. A few volumes may rise in turn by chance, but not by so little.
_FOUR_DIGITS = 1000  # So long a volume hardly comes twice in a row, but a total often stands.
_RETURNS_WITHIN = 5  # readings
_SLIP = 0.1  # of the reading: a smaller fall is no reset


def looks_like_a_total(values: Values) -> bool | None:
    """Or like the volume of each interval. None if it could be either. They are in its own unit."""
    steps = np.diff(values)
    rises, falls = steps[steps > 0], -steps[steps < 0]
    if not len(rises):
        return False
    if len(rises) >= _SURE_RISES and len(rises) >= 4 * len(falls):
        return True
    # A total stands high above its steps, and falls only all at once.
    high = values.max() > 5 * rises.max()
    if not len(falls):
        stands = not steps.all() and values[0] >= max(_FOUR_DIGITS, rises.sum())
        return True if stands or values[0] > _FAR_ABOVE * rises.max() else None
    if high and falls.min() > 5 * rises.max():
        return True if values[0] > rises.sum() and steps[0] >= 0 else None
    return False if 2 * len(falls) >= len(rises) else None


def rises_of(readings: Values) -> tuple[NDArray[np.intp], Values, dict[str, list[int]]]:
    """The readings that are sound, the rise from each to the next, and what the falls were."""
    steps = np.diff(readings)
    usual = np.quantile(steps[steps > 0], 0.5, method="lower") if (steps > 0).any() else 0.0
    far = _FAR * float(usual)
    kept = np.delete(np.arange(len(readings)), strays := _strays(readings, far))
    largest = float(np.diff(readings[kept]).max(initial=0))
    falls: dict[str, list[int]] = defaultdict(list)
    if strays:
        falls["far from the others, and left out"] = strays
    values, rises, base = readings[kept].tolist(), [], readings[kept[0]]
    for row, reading in zip(kept[1:].tolist(), values[1:], strict=True):
        if reading >= base:
            rise = reading - base
        elif top := _roll_over(base, largest):
            rise = top - base + reading
            falls["taken as a roll-over of the meter"].append(row)
        elif base - reading < _SLIP * base:  # water ran back, or a digit was misread
            rises.append(0.0)
            falls["a little under the one before, and taken as no flow"].append(row)
            continue
        else:  # another meter need not begin at zero
            rise = reading if reading <= max(far, 3 * largest) else 0.0
            falls["taken as a reset of the meter"].append(row)
        rises.append(rise)
        base = reading
    return kept, np.array(rises), falls


def _strays(readings: Values, far: float) -> list[int]:
    """Those that leave the total for a moment, as a meter that reports 0 while it starts."""
    strays: list[int] = []
    for row in (np.flatnonzero(np.diff(readings) < -far) + 1).tolist():
        after = readings[row : row + _RETURNS_WITHIN + 1]
        if len(back := np.flatnonzero(after >= readings[row - 1])):
            strays += range(row, row + int(back[0]))
        elif row > 1 and 0 < readings[row - 2] <= readings[row]:
            strays.append(row - 1)
    return sorted(set(strays))


def _roll_over(reading: float, largest_rise: float) -> float | None:
    """The count at which the meter's digits or bits ran out, if it was about to reach one."""
    tops = (max(10.0 ** ceil(log10(reading + 1e-9)), 100.0), 2.0**16, 2.0**32)
    near = (top for top in tops if 0 <= top - reading <= min(3 * largest_rise, 0.025 * top))
    return next(near, None)
