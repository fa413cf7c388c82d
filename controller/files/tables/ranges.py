"""Cells that hold a range of dates or times, as their starts and their ends."""

import re

from controller.files.tables.stamps import has_date, is_stamp, month_in
from controller.files.units import fold

_UNTIL = re.compile(r"\s(?:-|to|bis|al?|at[eé]|tot)\s|[–—]|(?<=[mM])-", re.IGNORECASE)
_BARE_HYPHEN = re.compile(r"(?<=:\d\d)-(?=\d\d?:\d\d)|(?<=[/.]\d{4})-(?=\d\d?[/.])")
_CLOCK = re.compile(r"\d:\d\d|\d ?[ap]\.? ?m\b", re.IGNORECASE)
_MOST_ZONES = 2  # Those of summer and winter. More offsets than this are the ends of ranges.


def ends_of(cells: list[str]) -> list[str] | None:
    """None unless each cell is a range. An end has a date only if its range gives it one."""
    ends = []
    for cell in cells:
        parts = _UNTIL.split(cell)
        parts = parts if len(parts) > 1 else _BARE_HYPHEN.split(cell)
        start, end = " ".join(parts[:-1]).strip(), parts[-1].strip()
        # A dash may also stand between a date and its time.
        if not start or bool(_CLOCK.search(start)) != bool(_CLOCK.search(end)):
            return None
        ends.append(_with_its_month(start, end))
    zoned = not _UNTIL.search(cells[0]) and _CLOCK.search(cells[0]) and has_date(cells[0])
    return None if (zoned and len({*ends}) <= _MOST_ZONES) or not is_stamp(ends[0]) else ends


def _with_its_month(start: str, end: str) -> str:
    """As in 'Jan 1 - 31, 2026'."""
    if _CLOCK.search(end) or month_in(fold(end)) or not month_in(fold(start)):
        return end
    return re.sub(r"\d.*", "", start) + end
