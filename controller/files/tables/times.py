"""A column of dates and clock times, as seconds."""

import re
from array import array
from collections.abc import Callable, Iterable
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from controller.files.tables.options import DATE_ORDERS, either
from controller.files.tables.stamps import day_number, split

DAY_S = 86400
LONGEST_S = 366 * DAY_S
_EPOCH = date(1970, 1, 1).toordinal()
_Seconds = NDArray[np.float64]


class BadCell(ValueError):
    def __init__(self, row: int, reason: object) -> None:
        super().__init__(str(reason))
        self.row = row


class Moments(NamedTuple):
    seconds: _Seconds  # from 1970, or with no dates from the first midnight
    order: str = ""  # of the dates, if there are any
    local: bool = False  # so that the clocks may have changed


def order_in(heading: str) -> str:
    """As in 'Date (DD/MM/YYYY)'. Years are also J and A, and days T and G."""
    match = re.search(r"\b(dd|tt|gg|mm|yy+|jj+|aaaa)\W(mm|dd|aa)\W\w\w", heading.lower())
    if not match:
        return ""
    return "dmy" if match[1] in ("dd", "tt", "gg") else "mdy" if match[1] == "mm" else "ymd"


def moments_of(stamps: Iterable[str], order: str = "") -> Moments:
    days: dict[str, int] = {}
    day_numbers, clocks, offsets, zoned = array("l"), array("d"), array("d"), False
    for row, stamp in enumerate(stamps):
        try:
            day, clock_s, offset_s = split(stamp)
        except ValueError as error:
            raise BadCell(row, error) from None
        day_numbers.append(days.setdefault(day, len(days)))
        clocks.append(clock_s)
        offsets.append(offset_s or 0.0)
        zoned = zoned or offset_s is not None
    clocks_s = np.frombuffer(clocks)
    if len(set(offsets)) <= 2:  # more are the ends of intervals, as in 07:00-07:15
        clocks_s = clocks_s - np.frombuffer(offsets)
    if not any(days):
        midnights = np.diff(clocks_s, prepend=clocks_s[0]) < -DAY_S / 2
        return Moments(clocks_s + DAY_S * np.cumsum(midnights))
    return _with_dates(list(days), day_numbers, clocks_s, order)._replace(local=not zoned)


def _with_dates(days: list[str], numbers: "array[int]", clocks_s: _Seconds, given: str) -> Moments:
    """Try each order of day, month and year, and take the one that makes the soundest series."""
    series: dict[str, _Seconds] = {}
    errors = []
    for order in [given] if given else DATE_ORDERS:
        ordinals: list[int] = []
        try:
            for day in days:
                ordinals.append(day_number(day, order) - _EPOCH)
        except ValueError as error:
            errors.append(BadCell(numbers.index(len(ordinals)), error))
            continue
        seconds = np.array(ordinals)[numbers] * DAY_S + clocks_s
        if not any(np.ptp(seconds - other) < 1 for other in series.values()):
            series[order] = seconds
    if not series:
        raise max(errors, key=lambda error: error.row)

    def narrowed(test: Callable[[_Seconds], object]) -> dict[str, _Seconds]:
        return {order: each for order, each in series.items() if test(each)} or series

    series = narrowed(lambda each: np.ptp(each) <= LONGEST_S)
    series = narrowed(
        lambda each: min(np.diff(each).max(initial=0), -np.diff(each).min(initial=0)) <= 3600
    )
    possible = list(series)
    if len(days) < len(numbers):  # With one row a day, it might as well be one a month.
        series = narrowed(lambda each: np.diff(np.sort(each)).max(initial=0) <= DAY_S)
    if len(series) > 1:
        firsts = " or ".join(DATE_ORDERS[order] for order in series)
        advice = either([f"--dates {order}" for order in possible])
        raise BadCell(0, f"{days[0]!r} could be {firsts} first; add {advice}")
    ((order, seconds),) = series.items()
    return Moments(seconds, order)


def span(seconds: float) -> str:
    for size, unit in ((DAY_S, "d"), (3600, "h"), (60, "min")):
        if seconds >= 2 * size:
            return f"{seconds / size:.4g} {unit}"
    return f"{seconds:.4g} s"
