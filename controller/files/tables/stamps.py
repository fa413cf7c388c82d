"""One cell with a date, a clock time or both, in any usual spelling. Of a range, its start."""

import re
from contextlib import suppress
from datetime import date

from controller.files.tables.vocabulary import MONTHS
from controller.files.units import fold

_STAMP = re.compile(
    r"\d:\d\d|\d[-/]\d+[-/]\d|\d\.\d\d?\.\d\d|\d[ -][^\W\d]{3,}\.?[ -]\d|, \d{4}$"
    r"|^\d\d? ?[aApP]\.?[mM]\b"
)
_YEAR = re.compile(r"\b(?:19|20)\d\d\b")
_COMPACT = re.compile(r"((?:19|20)\d\d)([01]\d)([0-3]\d)(?:[T_ ]?(\d\d)(\d\d)(\d\d)?Z?)?")
_TIME = r"(?<![\d:])(\d+):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.? ?m\b\.?)?"
_AT_THE_END = re.compile(
    rf"{_TIME}\s*(z|utc|gmt)? ?(?:([-+])(\d\d?):?(\d\d)?|[-–] \d+:\d\d(?::\d\d)?)?$", re.IGNORECASE
)
_ANYWHERE = re.compile(
    rf"{_TIME}\s*(?:(z|utc|gmt)\b)? ?(?:([-+])(\d\d):?(\d\d)(?![-\d:]| ?[ap]\.? ?m\b))?",
    re.IGNORECASE,
)
_HOUR_ALONE = re.compile(r"(?<![\d:.])(\d\d?)(?= ?[ap]\.? ?m\b)", re.IGNORECASE)
_IN_FIGURES = re.compile(r"\d[-/.]\d+[-/.]\d")
_AFTER_THE_FIGURES = re.compile(r"\D*$")
_UNTIL = re.compile(r"\s(?:-|to|bis|al?|ate|tot)\s|[–—]")


def is_stamp(cell: str) -> bool:
    if _STAMP.search(cell) or _COMPACT.fullmatch(cell):
        return True
    return bool(_YEAR.search(cell) and len(re.findall(r"\d+", cell)) > 1 and month_in(fold(cell)))


def has_date(stamp: str) -> bool:
    with suppress(ValueError):
        return bool(split(stamp)[0])
    return True


def split(stamp: str) -> tuple[str, float, float | None]:
    """The date as it is written, the time of day, and any offset from UTC."""
    match = _AT_THE_END.search(stamp)
    if match and ":" not in (day := stamp[: match.start()]):  # as nearly all are
        return day.rstrip(" Tt,-"), *_clock(stamp, match, match[4])
    if compact := _COMPACT.fullmatch(stamp):
        hour, minute, whole = (int(each or 0) for each in compact.groups()[3:])
        return "-".join(compact.groups()[:3]), hour * 3600 + minute * 60 + whole, None
    text = _HOUR_ALONE.sub(r"\1:00", stamp)
    clocks = list(_ANYWHERE.finditer(text))
    if not stamp or len(clocks) > 2 or (":" in stamp and not clocks):
        raise ValueError(f"{stamp[:40]!r} is not a time; write it like 2025-03-14 07:30:00")
    if not clocks:
        return stamp, 0.0, None  # spreadsheets drop the clock at midnight
    start, end = clocks[0], clocks[-1]
    before, after = text[: start.start()].rstrip(" Tt,-"), text[end.end() :]
    day = before if before and start is not end else f"{before} {after}".strip()
    return day if re.search(r"\d", day) else "", *_clock(stamp, start, _half_of(start, end))


def _half_of(start: re.Match[str], end: re.Match[str]) -> str | None:
    """Of the day. '11:00 - 12:00 PM' begins in the morning."""
    if start[4] or not end[4]:
        return start[4]
    crosses_twelve = int(start[1]) % 12 > int(end[1]) % 12
    return "p" if (end[4] in "pP") != crosses_twelve else "a"


def _clock(stamp: str, match: re.Match[str], half: str | None) -> tuple[float, float | None]:
    hours, minutes, seconds, _, utc, sign, zone_hours, zone_minutes = match.groups()
    hour = int(hours) % 12 + 12 * (half in "pP") if half else int(hours)
    second = float(seconds.replace(",", ".")) if seconds else 0.0
    if int(minutes) > 59 or second >= 61:
        raise ValueError(f"{stamp[:40]!r} is not a time: minutes and seconds end at 59")
    offset_s = 0 if utc else None
    if sign:
        offset_s = int(sign + "1") * (int(zone_hours) * 3600 + int(zone_minutes or 0) * 60)
    return hour * 3600 + int(minutes) * 60 + second, offset_s


def day_number(text: str, order: str) -> int:
    with suppress(ValueError, OverflowError, IndexError):
        named = not _IN_FIGURES.search(text) and month_in(fold(text))
        year, month, day = _by_name(fold(text)) if named else _by_figures(text, order)
        return date(int(year) + 2000 * (len(year) <= 2), int(month), int(day)).toordinal()
    raise ValueError(f"{text[:40]!r} is not a date; write it like 2025-03-14")


def _by_name(text: str) -> tuple[str, str, str]:
    numbers = re.findall(r"\d+", text)
    if len(numbers) > 2:  # a range, whose year may stand only at its end
        whole, text = text, _UNTIL.split(text)[0]
        first = re.findall(r"\d+", text)
        begun = int(numbers[-1]) - (month_in(f"{text} 0") > month_in(whole))  # Over New Year.
        numbers, text = (first if first[1:] else [*first, str(begun)]), f"{text} 0"
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    return year, str(month_in(text)), day


def _by_figures(text: str, order: str) -> tuple[str, str, str]:
    numbers = re.findall(r"\d+", text)
    first, second, third = numbers[:3] if len(numbers) == 6 else numbers
    if len(first) == 4 or (order == "ymd" and len(third) < 4):
        return first, second, third
    if order != "mdy" or re.search(r"\d\.", text):  # nobody writes the month first with dots
        return third, second, first
    return third, first, second


def month_in(text: str) -> int:
    """The last before the last figure, as the name of a weekday may begin like a month's."""
    words = re.findall(r"[a-z]+", _AFTER_THE_FIGURES.sub("", text[:200]))
    named = [month for word in words if (month := MONTHS.get(word) or MONTHS.get(word[:3]))]
    return named[-1] if named else 0
