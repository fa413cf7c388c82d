"""Finds a table's header among the first rows, and what each of its columns is."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from controller.errors import InputError
from controller.files.numbers import is_number, unit_after
from controller.files.tables.headings import BY_UNIT, Meaning, meaning_of, units_in
from controller.files.tables.options import TableOptions, either, option
from controller.files.tables.sheets import Row, Sheet
from controller.files.tables.stamps import is_stamp
from controller.files.tables.vocabulary import Role, is_missing, is_unit
from controller.files.units import fold

NAMED = -1  # the doubt about a column that the user has named
_BY_CONTENT = 2 * BY_UNIT
_MOST_COLUMNS = 200
_BRACKETED = re.compile(r"#? *[(\[].*[)\]]")


class Kind(NamedTuple):
    """A kind of table. It `needs` one role of each group. `turn` makes a plain table of one whose
    values run across the page."""

    roles: Mapping[str, Role]
    needs: tuple[tuple[str, ...], ...]
    turn: Callable[[Sheet], Sheet | None]
    most_rows: int


@dataclass
class Column:
    number: int  # from 1
    heading: str
    meaning: Meaning
    cells: list[str] = field(default_factory=list)

    @property
    def title(self) -> str:
        return repr(self.heading[:60]) if self.heading else f"column {self.number}"

    @property
    def is_a_label(self) -> bool:
        """By its heading. 'Meter' may stand over a meter's name, or over its readings."""
        return self.meaning.role.name == "series" and self.meaning.doubt != NAMED

    def give_units(self, units: Sequence[str]) -> None:
        """One for each cell."""
        if len(different := {unit for unit in units if not is_missing(unit)}) == 1:
            self.meaning = self.meaning._replace(units=(different.pop(),))
            return
        pairs = zip(self.cells, (f"x{u}" if is_number(u) else u for u in units), strict=True)
        self.cells = [f"{cell} {unit}" if is_number(cell) else cell for cell, unit in pairs]


class Header(NamedTuple):
    sheet: Sheet
    rows: list[Row]  # none, or the names and then any units
    last_line: int  # before the values
    width: int
    columns: list[Column]


class HeaderSearch:
    def __init__(self, path: Path, kind: Kind, options: TableOptions) -> None:
        self._path, self._kind, self._options = path, kind, options
        for name in options.columns:
            if name not in kind.roles:
                known = either(list(kind.roles))
                raise InputError(f"--column {name[:40]}: write ROLE=COLUMN, where ROLE is {known}")

    def find(self, sheets: list[Sheet]) -> Header:
        """In the first sheet that has one."""
        for sheet in sheets:
            if header := self._by_names(self._kind.turn(sheet) or sheet):
                return header
        guesses = [header for sheet in sheets if (header := self._by_values(sheet))]
        if found := next((header for header in guesses if not self._lacking(header.columns)), None):
            return found
        if guesses:
            raise self._refusal(guesses[0])
        wanted = " and ".join(group[0] for group in self._kind.needs)
        first = next((" ".join(cells) for sheet in sheets for _, cells in sheet.top()), None)
        seen = f"the first row is {first[:60]!r}" if first else "the file is empty"
        raise InputError(f"{self._path}: found no table of {wanted}; {seen}")

    def _by_names(self, sheet: Sheet) -> Header | None:
        """The last row that could be one before the values, since a title may hold such words."""
        top, header = sheet.top(), None
        for index, (line, cells) in enumerate(top):
            if header and line <= header.last_line:
                continue
            if header and sum(is_number(_cell(cells, each)) for each in header.columns) > 1:
                break
            if len(cells) > 1 and not all(is_number(cell) for cell in cells if cell):
                below = top[index + 1 :]
                units = [row for row in below[:1] if self._has_units(row[1])]
                above = top[index - 1] if index else (0, [])
                if len(above[1]) == len(cells) and all(map(_BRACKETED.fullmatch, above[1])):
                    units = units or [(line, [cell.lstrip("# ") for cell in above[1]])]
                rows = [top[index], *units]
                candidate = self._header(sheet, rows, below)
                header = header if self._lacking(candidate.columns) else candidate
        return header

    def _by_values(self, sheet: Sheet) -> Header | None:
        """Whatever stands above the rows of numbers."""
        top = sheet.top()
        values = [row for row in top if sum(map(is_number, row[1])) > 1]
        if not values:
            return None
        ((width, _),) = Counter(len(cells) for _, cells in values).most_common(1)
        first = next(row for row in values if len(row[1]) == width)
        above = [row for row in top if row[0] < first[0] and len(row[1]) >= width][-2:]
        rows = above if above and self._has_units(above[-1][1]) else above[-1:]
        header = self._header(sheet, rows, [first])._replace(last_line=first[0] - 1, width=width)
        headings = _headings(rows, sheet.separator, width)
        for group in self._lacking(header.columns):
            for role in (self._kind.roles[name] for name in group):
                taken = {each.number for each in header.columns if not each.is_a_label}
                for number, cell in enumerate(first[1][:_MOST_COLUMNS], 1):
                    content = "dates" if is_stamp(cell) else "numbers" if is_number(cell) else None
                    if content == role.by_content and number not in taken:
                        heading = headings[number - 1]
                        meaning = Meaning(role, units_in(heading, role), _BY_CONTENT)
                        header.columns.append(Column(number, heading, meaning))
        return header

    def _has_units(self, cells: list[str]) -> bool:
        if any(is_number(cell) and not (is_unit(cell) and "/" in cell) for cell in cells):
            return False
        meanings = (meaning_of(cell, self._kind.roles.values()) for cell in cells[:_MOST_COLUMNS])
        named = sum(bool(each and each.doubt < BY_UNIT) for each in meanings)
        return named < 2 and any(is_unit(cell) for cell in cells if cell)

    def _header(self, sheet: Sheet, rows: list[Row], below: list[Row]) -> Header:
        values = next((cells for _, cells in below if sum(map(is_number, cells)) > 1), [])
        headings = _headings(rows, sheet.separator, len(values))
        named = self._named(headings, rows[0][1] if rows else [])
        roles = [
            role for name, role in self._kind.roles.items() if name not in self._options.columns
        ]
        columns = list(named)
        for number, heading in enumerate(headings[:_MOST_COLUMNS], 1):
            cell_unit = unit_after(values[number - 1]) if number <= len(values) else ""
            if is_number(heading) and is_unit(unit_after(heading) or "1"):
                continue  # a value, and no heading
            if number not in (column.number for column in named) and (
                meaning := meaning_of(heading, roles, cell_unit)
            ):
                columns.append(Column(number, heading, meaning))
        width = max((number for number, each in enumerate(headings, 1) if each), default=0)
        width = max([width, *(column.number for column in columns)])
        return Header(sheet, rows, rows[-1][0] if rows else 0, width, columns)

    def _named(self, headings: list[str], names: list[str]) -> list[Column]:
        columns = []
        for name, wanted in self._options.columns.items():
            pairs = enumerate(zip_longest(headings, names[: len(headings)], fillvalue=""), 1)
            number = next((n for n, both in pairs if fold(wanted) in map(fold, both)), 0)
            if not number and wanted.isdecimal() and len(wanted) < 6:
                number = int(wanted)
            if 1 <= number <= len(headings):
                role, heading = self._kind.roles[name], headings[number - 1]
                columns.append(
                    Column(number, heading, Meaning(role, units_in(heading, role), NAMED))
                )
        return columns

    def _lacking(self, columns: list[Column]) -> list[tuple[str, ...]]:
        found = {column.meaning.role.name for column in columns}
        named = [(name,) for name, each in self._options.columns.items() if each.lower() != "none"]
        return [group for group in (*named, *self._kind.needs) if not found & set(group)]

    def _refusal(self, header: Header) -> InputError:
        headings = _headings(header.rows, header.sheet.separator, header.width)[:20]
        listed = ", ".join(f"{number} {each[:40]!r}" for number, each in enumerate(headings, 1))
        has = f"its columns are {listed}" if header.rows else f"it has {header.width} columns"
        lacking = [group[0] for group in self._lacking(header.columns)]
        if wanted := self._options.columns.get(lacking[0]):
            return InputError(f"{self._path}: has no column {wanted[:40]!r}; {has}")
        taken = {each.number for each in header.columns if each.meaning.doubt < _BY_CONTENT}
        free = [number for number in range(1, header.width + 3) if number not in taken]
        groups = [group[0] for group in self._kind.needs]
        known = [each for each in header.columns if each.meaning.doubt < _BY_CONTENT]
        lacking = [group[0] for group in self._lacking(known) if group[0] in groups]
        advice = (option("column", f"{name}={n}") for name, n in zip(lacking, free, strict=False))
        what = f"no heading for the {' or the '.join(lacking)}" if header.rows else "no header"
        return InputError(
            f"{self._path}: has {what}; {has}. Add {' '.join(advice)}, with the right numbers"
        )


def _cell(cells: list[str], column: Column) -> str:
    return cells[column.number - 1] if column.number <= len(cells) else ""


def _headings(rows: list[Row], separator: str, width: int) -> list[str]:
    """The names, each with the unit that stands under it."""
    names, units = ([*(cells for _, cells in rows), [], []])[:2]
    if separator == " ":  # 'Q (m3/h)' is one heading, and '#' none
        names = re.sub(r"\0(?=[(\[])", " ", "\0".join(names)).split("\0")
        names = names[1:] if names[0] == "#" and len(names) > width else names
    both = list(zip_longest(names, units, fillvalue=""))
    headings = [f"{name} ({unit.strip('()[]')})" if unit else name for name, unit in both]
    return [" ".join(each.split()) for each in headings] + [""] * (width - len(headings))
