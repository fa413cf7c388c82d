"""The span of the past that a request asks for."""

import re
from collections.abc import Mapping
from datetime import datetime, tzinfo
from typing import NamedTuple

_LONGEST_S = 3660 * 86400
_YEARS = range(1971, 3000)


class Span(NamedTuple):
    """In seconds since 1970. Its end is not part of it."""

    since: float
    until: float


def span_of(query: Mapping[str, str], zone: tzinfo, now: float) -> Span:
    """Raises ValueError. A time with no offset is by the site's clock."""
    text = query.get("seconds", "3600")
    if not (text.isascii() and text.isdigit() and len(text) < 12 and 1 <= int(text) <= _LONGEST_S):
        raise ValueError(f"seconds must be a whole number from 1 to {_LONGEST_S}.")
    since, until = (
        _moment(key, query[key], zone) if key in query else None for key in ("from", "to")
    )
    if until is None:
        until = since + int(text) if since is not None and "seconds" in query else now + 1
    since = until - int(text) if since is None else since
    if not 0 < until - since <= _LONGEST_S + 1:
        raise ValueError("from must be before to, and by no more than ten years.")
    return Span(since, until)


def month_of(text: str, zone: tzinfo) -> Span:
    """Raises ValueError."""
    found = re.fullmatch("([0-9]{4})-(0[1-9]|1[0-2])", text)
    if not (found and int(found[1]) in _YEARS):
        raise ValueError("month must be written like 2026-03.")
    year, month = map(int, found.groups())
    ends = (year, month), (year + month // 12, month % 12 + 1)
    return Span(*(datetime(*each, 1, tzinfo=zone).timestamp() for each in ends))


def _moment(key: str, text: str, zone: tzinfo) -> float:
    # A bare + in a URL arrives as a space.
    text = re.sub(r"(:\d\d(?:\.\d+)?) (\d\d(?::?\d\d)?)$", r"\1+\2", text.strip())
    try:
        moment = datetime.fromisoformat(text.upper())
    except ValueError:
        moment = datetime.min
    if moment.year not in _YEARS:
        raise ValueError(f"{key} must be an ISO 8601 time, such as 2026-03-10T07:00.")
    return moment.replace(tzinfo=moment.tzinfo or zone).timestamp()
