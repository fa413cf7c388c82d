"""Numbers with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Iterable

from controller.errors import BadValue

_LEADING = re.compile(r"\s*([-+−]?(?:\d|[.,]\d)(?:[\d.,]|[ '’\u202f](?=\d{3}))*(?:[eE][-+]?\d+)?)")
_SPACERS = str.maketrans("−", "-", " '’\u202f")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_OTHER = {".": ",", ",": "."}


def split_number(text: str) -> tuple[str, str]:
    """The number that `text` starts with, and the rest."""
    match = _LEADING.match(text)
    if not match:
        raise BadValue("{text} is not a number", text=repr(text[:40]))
    return match[1].translate(_SPACERS), text[match.end() :].strip()


def is_number(text: str) -> bool:
    """Whether it starts with one."""
    return bool(_LEADING.match(text))


def unit_after(text: str) -> str:
    """What follows a number, if that could be a unit."""
    rest = split_number(text)[1] if is_number(text) else ""
    return rest if rest[:1].isalpha() or rest.startswith("%") else ""


def decimal_marks(numbers: Iterable[str]) -> set[str]:
    """The decimal marks that these numbers prove to be in use. '1,234' proves nothing."""
    marks = set()
    for number in numbers:
        last = max(number.rfind("."), number.rfind(","))
        if last < 0:
            continue
        mark = number[last]
        if number.count(mark) > 1:
            marks.add(_OTHER[mark])
        elif not _GROUPED[mark].fullmatch(number):
            marks.add(mark)
    return marks


def to_float(number: str, decimal: str | None = None) -> float:
    """The value of `number`. With no `decimal` mark given, the number itself must show it."""
    if decimal is None:
        proved = decimal_marks([number])
        if "," in number and not proved:
            raise ambiguous(number)
        decimal = proved.pop() if proved else "."
    whole, _, fraction = number.partition(decimal)
    if _GROUPED[_OTHER[decimal]].fullmatch(whole):
        whole = whole.replace(_OTHER[decimal], "")
    try:
        value = float(f"{whole}.{fraction}" if fraction else whole)
    except ValueError:
        raise BadValue("{text} is not a number", text=repr(number[:40])) from None
    if not math.isfinite(value):
        raise ValueError(f"{number[:40]!r} is too large")
    return value


def without_thousands(text: str) -> str:
    """For a figure that cannot have three decimals, as no pump turns at 2.900 rpm."""
    return re.sub(r"^(\s*[1-9]\d?)[.,](\d{3})(?![\d.,])", r"\1\2", text)


class Ambiguous(ValueError):
    """The mark in a number could be a decimal mark, or one of thousands."""


def ambiguous(number: str) -> Ambiguous:
    small = float(number.replace(",", "."))
    return Ambiguous(
        f"{number!r} could be {small:g} or {small * 1000:g}; write it with no thousands separator, "
        "and with more or fewer than three decimals"
    )
