"""Puts right what the headings have suggested, by what the columns turn out to hold."""

import re

from controller.files.numbers import is_number
from controller.files.tables.header import NAMED, Column, Kind
from controller.files.tables.headings import Meaning
from controller.files.tables.stamps import is_stamp
from controller.files.tables.vocabulary import FILLER, UNIT_WORDS, is_missing, is_unit
from controller.files.units import fold


def first_note(columns: list[Column], kind: Kind) -> int:
    """The row at which the notes under the table begin, or else the number of rows."""
    flow_or_time, amounts = (_likeliest(columns, group) for group in kind.needs)
    is_value = is_stamp if is_stamp(flow_or_time[0]) else is_number
    in_words = not is_number(flow_or_time[0])  # as a date that begins with its weekday
    first = len(amounts)
    for row in range(len(amounts) - 1, -1, -1):
        cell = flow_or_time[row]
        if is_value(cell) and is_number(amounts[row]):
            return first
        if _is_text(cell or amounts[row]) and not (in_words and is_value(cell)):
            first = row
    return len(amounts)  # with no row of values at all, the first is better refused by name


def _is_text(cell: str) -> bool:
    return not (is_missing(cell) or is_number(cell))


def _likeliest(columns: list[Column], roles: tuple[str, ...]) -> list[str]:
    among = (column for column in columns if column.meaning.role.name in roles)
    return min(among, key=lambda each: (not _has_figures(each), each.meaning.doubt)).cells


def sorted_out(columns: list[Column], kind: Kind) -> list[Column]:
    """A column of units is no quantity, and nor is one of words where another has the figures."""
    of_units = [column for column in columns if _holds_units(column, columns)]
    kept = [column for column in columns if not any(column is each for each in of_units)]
    for source in of_units:
        whose = [each for each in kept if _words(each) == _words(source) - UNIT_WORDS]
        for column in whose:
            column.give_units(source.cells)
        if not whose and "unit" in kind.roles:
            source.meaning = Meaning(kind.roles["unit"], (), 0)
            kept.append(source)
    for roles in kind.needs:
        among = [each for each in kept if each.meaning.role.name in roles]
        words = {e.number for e in among if e.meaning.doubt != NAMED and not _has_figures(e)}
        if len(words) < len(among):
            kept = [each for each in kept if each.number not in words]
    measured = {each.number for each in kept if not each.is_a_label}
    return [each for each in kept if not (each.is_a_label and each.number in measured)]


def _holds_units(column: Column, columns: list[Column]) -> bool:
    """'100 gal' may be a value too, so it needs a heading of units, or must never change."""
    if not column.meaning.role.quantities or column.meaning.doubt == NAMED:
        return False
    if not all(is_missing(cell) or is_unit(cell) for cell in column.cells):
        return False
    cells = {cell for cell in column.cells if not is_missing(cell)}
    if not any(map(is_number, cells)) or _words(column) & UNIT_WORDS:
        return bool(cells) and not any(cell.isdecimal() for cell in cells)
    bare = (each for each in columns if each.meaning.doubt < column.meaning.doubt)
    return len(cells) == 1 and not min(cells).isdecimal() and any(map(_lacks_a_unit, bare))


def _lacks_a_unit(column: Column) -> bool:
    figure = next(filter(is_number, column.cells), "")
    bare = figure[-1:].isdigit() and not is_stamp(figure)
    return bare and not column.meaning.units and column.meaning.role.by_content != "dates"


def _has_figures(column: Column) -> bool:
    return any(is_number(cell) or is_stamp(cell) for cell in column.cells)


def _words(column: Column) -> frozenset[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column.heading)
    return frozenset(re.findall(r"[^\W_]+", fold(spaced))) - FILLER
