"""Splits a heading into a name and a unit, and finds what the column is."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from controller.files.tables.vocabulary import FILLER, NO_UNIT, Role, is_unit
from controller.files.units import HEIGHT, TIME, fold

BY_UNIT = 50  # the doubt about a column that is known by its unit alone
_LONGEST = 200  # letters of a heading that count
_MOST_WORDS = 4  # of a name, or of a unit
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_CAMEL = re.compile(r"(?<=[a-z]{3})(?=[A-Z])")
_WORD = re.compile(r"[^\W_]+|%")
_SCALED = re.compile(r"(?<![a-z])[x×*]\s*10+\b", re.IGNORECASE)


class Meaning(NamedTuple):
    role: Role
    units: tuple[str, ...]  # as written. Two contradict each other, and one may be unknown
    doubt: int  # the words that are not understood


class _Part:
    """What stands outside the brackets, or in one pair of them."""

    def __init__(self, text: str, bracketed: bool) -> None:
        self.text, self.bracketed = _CAMEL.sub(" ", text), bracketed
        self._places = [match.span() for match in _WORD.finditer(self.text)]
        self.words = [fold(self.text[start:end]) for start, end in self._places]

    def written(self, first: int, last: int) -> str:
        return self.text[self._places[first][0] : self._places[last - 1][1]]

    def spans(self) -> Iterator[tuple[int, int]]:
        """Each run of words, the longest first."""
        for size in range(_MOST_WORDS, 0, -1):
            for first in range(len(self.words) - size + 1):
                yield first, first + size

    def unit_span(self, role: Role) -> tuple[int, int] | None:
        for first, last in self.spans():
            before, after = self.words[:first], self.words[last:]
            divided = self.text[: self._places[first][0]].rstrip().endswith("/")
            if (
                role.quantity_of(self.written(first, last))
                and all(word in FILLER or word in role.spellings for word in after)
                and not (before and re.fullmatch(r"\d\d+", before[-1]))  # Head 150 mm
                and (self.bracketed or not self.words[first].startswith("10"))  # Tank 1000 L
                and not (self.bracketed and (divided or set(before) - FILLER - role.spellings))
            ):
                return first, last
        return None


def meaning_of(heading: str, roles: Iterable[Role], cell_unit: str = "") -> Meaning | None:
    """The role that fits best. `cell_unit` is what stands after the column's first value."""
    parts = _split(heading)
    found = [each for role in roles if (each := _as(role, parts, cell_unit))]
    return min(found, key=lambda each: each[0])[1] if found else None


def units_in(heading: str, role: Role) -> tuple[str, ...]:
    """For a column that the user has named."""
    parts = _split(heading)
    return _units(role, parts)[0] or tuple(part.text for part in parts[1:2])


def _split(heading: str) -> list[_Part]:
    heading = unicodedata.normalize("NFC", heading[:_LONGEST])
    inside = [_Part(text.strip(), True) for text in _BRACKETS.findall(heading)]
    inside = [part for part in inside if "".join(part.words) not in NO_UNIT]
    return [_Part(_BRACKETS.sub(" ", heading), False), *inside]


def _units(role: Role, parts: list[_Part]) -> tuple[tuple[str, ...], set[tuple[int, int]]]:
    """The different units that suit the role, and the places of their words."""
    if scaled := _SCALED.search(" ".join(part.text for part in parts)):
        return (scaled[0],), set()
    by_size: dict[float, str] = {}
    places: set[tuple[int, int]] = set()
    for index in [*range(1, len(parts)), 0]:  # brackets win over a last word
        if (index or not by_size) and (span := parts[index].unit_span(role)):
            unit = parts[index].written(*span)
            quantity = role.quantity_of(unit)
            assert quantity
            by_size.setdefault(quantity.factor(unit), unit)
            places |= {(index, word) for word in range(*span)}
    return tuple(by_size.values()), places


def _names(role: Role, parts: list[_Part]) -> tuple[int, set[tuple[int, int]]]:
    """The length of the longest name of the role that is there, and the places of all."""
    longest, places = 0, set[tuple[int, int]]()
    words = [(index, place) for index, part in enumerate(parts) for place in range(len(part.words))]
    for size in range(1, _MOST_WORDS + 1):
        for first in range(len(words) - size + 1):
            run = words[first : first + size]
            name = "".join(parts[index].words[place] for index, place in run)
            if name in role.spellings:
                places |= set(run)
                # 'h' in 'm3/h' is no head, and 't' in 'T out' no time.
                longest = max(longest, len(name) if len(name) > 1 or run == [(0, 0)] else 0)
    numbered = parts[0].words and re.fullmatch(r"([qh])\d", parts[0].words[0])
    return longest or int(bool(numbered and numbered[1] in role.spellings)), places


def _as(role: Role, parts: list[_Part], cell_unit: str) -> tuple[tuple[int, ...], Meaning] | None:
    """The heading read as this role, with a key that sorts the better readings first."""
    units, unit_places = _units(role, parts)
    length, name_places = _names(role, parts)
    understood = unit_places | name_places
    others = [
        (index, place)
        for index, part in enumerate(parts)
        for place, word in enumerate(part.words)
        if (index, place) not in understood and word not in FILLER
    ]
    suits = bool(unit_places or (cell_unit and role.quantity_of(cell_unit)))
    if role.exact and others:
        return None
    if not length:
        if TIME in role.quantities and any(map(HEIGHT.knows, (*units, cell_unit))):
            return None  # With no name to say so, "m" is not minutes.
        if suits and (role.by_unit == "any" or (role.by_unit and not others)):
            return (2, len(others)), Meaning(role, units, BY_UNIT + len(others))
        return None
    if not (units or suits):
        after = [each for each in others if each > min(name_places, default=(0, 0))]
        if after:  # they stand where the unit should
            index = after[-1][0]
            places = [place for part, place in after if part == index]
            whole = parts[index].bracketed
            units = (
                parts[index].text if whole else parts[index].written(places[0], places[-1] + 1),
            )
        if any(is_unit(unit) for unit in (*units, cell_unit) if unit):
            return None  # that of another quantity
    return (0, len(others), not suits, -length), Meaning(role, units, len(others))
