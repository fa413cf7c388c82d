"""A table's columns by their roles, as numbers in the inside units."""

import re
from array import array
from collections.abc import Callable, Sequence
from math import isfinite, nan
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from controller.errors import InputError
from controller.files.numbers import (
    Ambiguous,
    decimal_marks,
    is_number,
    split_number,
    to_float,
    unit_after,
    without_thousands,
)
from controller.files.tables.contents import first_note, sorted_out
from controller.files.tables.header import NAMED, Column, Header, HeaderSearch, Kind
from controller.files.tables.headings import Meaning
from controller.files.tables.options import DECIMAL_MARKS, TableOptions, either, option
from controller.files.tables.sheets import Sheet, read_sheets
from controller.files.tables.stamps import is_stamp
from controller.files.tables.vocabulary import SUMMARIES, Role, is_error, is_missing
from controller.files.tables.workbook import Number
from controller.files.units import METERED, ROTATION, Quantity, fold

Values = NDArray[np.float64]
Rows = NDArray[np.intp]
_DOTTED_DATE = re.compile(r"\d\d?\.\d\d?\.\d\d")
_PROGRESS_EVERY = 4096  # This is a number of lines.
_SAME = 0.02  # of the largest value: two columns that differ by less are one in two units


class Table:
    def __init__(
        self,
        path: Path,
        kind: Kind,
        options: TableOptions,
        progress: Callable[[float], None] | None = None,
    ) -> None:
        """`progress` is given the share of the file that has been read."""
        self.path, self.options, self._progress = path, options, progress
        self.lines = array("l")
        self.titles: dict[int, str] = {}  # rows with one piece of text, by their lines
        self.warnings: list[str] = []
        header = HeaderSearch(path, kind, options).find(self._sheets(kind))
        self._sheet, self._columns = header.sheet, header.columns
        self._chosen: dict[str, Column] = {}
        self._used: dict[tuple[int, str], str] = {}
        self._read(header, kind)
        self._columns = sorted_out(self._columns, kind)
        self._give_units(kind)

    def __contains__(self, role: str) -> bool:
        return bool(self.all_of(role))

    def all_of(self, role: str) -> list[Column]:
        """Those that hold something, the likeliest first."""
        columns = (column for column in self._columns if column.meaning.role.name == role)
        filled = [column for column in columns if not all(map(is_missing, column.cells))]
        return sorted(filled, key=lambda each: (each.meaning.doubt, not is_stamp(each.cells[0])))

    def first_of(self, *roles: str) -> str | None:
        """The first that the user has named, or else the first that is there."""
        there = [role for role in roles if role in self]
        named = (role for role in there if self.all_of(role)[0].meaning.doubt == NAMED)
        return next(named, there[0] if there else None)

    def column(self, role: str) -> Column:
        if role not in self._chosen:
            best, *others = self.all_of(role)
            rivals = [each for each in others if each.meaning.doubt == best.meaning.doubt]
            if is_stamp(best.cells[0]) or not best.meaning.role.quantities:
                rivals = []  # a log often has its time in several spellings
            if not all(self._agree(best, each) for each in rivals):
                advice = [self.naming(role, each) for each in (best, *rivals)]
                raise InputError(
                    f"{self.path}: both {best.title} and {rivals[0].title} could be the "
                    f"{_plain(role)}; add {either(advice)}"
                )
            self._chosen[role] = best
        return self._chosen[role]

    def passed_over(self, role: str) -> list[Column]:
        """Those with a less plain heading than the one that is taken, and with other values."""
        taken = self.column(role)
        return [each for each in self.all_of(role) if not self._agree(taken, each)]

    def naming(self, role: str, column: Column) -> str:
        """The option that gives the column this role."""
        unique = sum(each.heading == column.heading for each in self._columns) == 1
        plain = unique and 0 < len(column.heading) <= 60
        return option("column", f"{role}={column.heading if plain else column.number}")

    def unit_of(self, column: Column) -> str:
        """A unit after the first value wins over the heading's."""
        first = next((cell for cell in column.cells if is_number(cell)), "")
        return unit_after(first) or next(iter(column.meaning.units), column.meaning.role.assume)

    def numbers(self, role: str, quantity: Quantity | None = None, assume: str = "") -> Values:
        """NaN where a value is missing."""
        column = self.column(role)
        values = self._numbers(column, quantity, assume)
        self.note(role, self.unit_of(column) or assume)
        return values

    def optional(self, role: str, usual: float = nan) -> Values:
        if role not in self:
            return np.full(len(self.lines), usual)
        for line, cell in zip(self.lines, self.column(role).cells, strict=True):
            warning = f"Line {line}: {cell!r} is taken as an empty cell."
            if is_error(cell) and warning not in self.warnings:
                self.warnings.append(warning)
        return self.numbers(role)

    def note(self, role: str, remark: str = "", name: str = "") -> None:
        """For `summary`."""
        column = self.column(role)
        said = f"{name or _plain(role)} from {column.title}"
        self._used[column.number, role] = said + (f" in {remark}" if remark else "")

    def forget(self, role: str) -> None:
        self._used.pop((self.column(role).number, role), None)

    def summary(self) -> str:
        sheet = f", sheet {self._sheet.name!r}" if self._sheet.name else ""
        columns = ", ".join(said for _, said in sorted(self._used.items(), key=lambda u: u[0][0]))
        return f"{self.path.name}{sheet}: {len(self.lines)} rows; {columns}"

    def keep(self, rows: Sequence[int]) -> None:
        self.lines = array("l", (self.lines[row] for row in rows))
        for column in self._columns:
            column.cells = [column.cells[row] for row in rows]

    def add(self, role: Role, like: Column, cells: list[str]) -> None:
        """A further column, which was a part of another."""
        self._columns.append(Column(like.number, like.heading, Meaning(role, (), NAMED), cells))

    def error(self, row: int, role: str, reason: object) -> InputError:
        return self._error(row, self.column(role), reason)

    def bad_cell(self, row: int, role: str, reason: str) -> InputError:
        cell = self.column(role).cells[row]
        return self.error(row, role, f"{repr(cell[:40]) if cell else 'the empty cell'} {reason}")

    def _error(self, row: int, column: Column, reason: object) -> InputError:
        title = column.title if not column.heading else f"column {column.title}"
        return InputError(f"{self.path}, line {self.lines[row]}, {title}: {reason}")

    def _sheets(self, kind: Kind) -> list[Sheet]:
        sheets, wanted = read_sheets(self.path, kind.most_rows), self.options.sheet
        if not (wanted and sheets and sheets[0].name):
            return sheets
        if named := [sheet for sheet in sheets if fold(sheet.name) == fold(wanted)]:
            return named
        advice = either([option("sheet", sheet.name) for sheet in sheets])
        raise InputError(f"{self.path}: has no sheet {wanted[:40]!r}; use {advice}")

    def _read(self, header: Header, kind: Kind) -> None:
        too_wide = []
        width, repeats = header.width, [cells for _, cells in header.rows]
        fills = [(column.cells.append, column.number - 1) for column in self._columns]
        for line, cells in header.sheet.rows():
            if not line % _PROGRESS_EVERY and self._progress and header.sheet.lines:
                self._progress(line / header.sheet.lines)
            first = cells[0]
            if not first[:1].isdigit():  # most rows need none of this
                filled = [cell for cell in cells if cell]
                if first.startswith("#") and not (is_error(first) and filled[1:]):
                    continue
                if cells in repeats or fold(first).rstrip(":") in SUMMARIES:
                    continue
            if len(cells) - cells.count("") == 1 and _is_title(text := "".join(cells)):
                self.titles[line] = text
            elif line > header.last_line:
                if len(cells) != width:
                    too_wide += [line] if any(cells[width:]) else []
                    cells = cells + [""] * (width - len(cells))
                self.lines.append(line)
                for fill, index in fills:
                    fill(cells[index])
        if not self.lines:
            raise InputError(f"{self.path}: has a header on line {header.last_line} but no rows")
        if (row := first_note(self._columns, kind)) < len(self.lines):
            line = self.lines[row]
            self.warnings.append(f"From line {line} on, all is taken as notes, and left out.")
            self.titles = {at: text for at, text in self.titles.items() if at < line}
            self.keep(range(row))
        if too_wide and too_wide[0] <= self.lines[-1]:
            raise InputError(
                f"{self.path}, line {too_wide[0]}: has more values than the header's {width}; "
                "with decimal commas, separate the columns with semicolons"
            )

    def _give_units(self, kind: Kind) -> None:
        """A unit given for any of the roles that can stand for each other is for them all."""
        for name, unit in self.options.units.items():
            roles = next((group for group in kind.needs if (name or "value") in group), (name,))
            exact = [each for each in self._columns if name in _names_of(each)]
            columns = exact or [each for each in self._columns if each.meaning.role.name in roles]
            if not columns:
                known = either(sorted({each.meaning.role.name for each in self._columns}))
                given = f"{name}={unit}".lstrip("=")[:40]
                raise InputError(f"--unit {given}: write ROLE=UNIT, where ROLE is {known}")
            for column in columns:
                column.meaning = column.meaning._replace(units=(unit,))

    def _agree(self, one: Column, other: Column) -> bool:
        if self.unit_of(one) == self.unit_of(other) and one.cells == other.cells:
            return True
        try:
            first, second = self._numbers(one), self._numbers(other)
        except InputError:
            return False
        # Two meters may stand at about the same count.
        counts = one.meaning.role.quantities[0] is METERED
        size = np.nanmax(first) - np.nanmin(first) if counts else np.nanmax(np.abs(first))
        return bool(np.allclose(first, second, 0, _SAME * size, equal_nan=True))

    def _numbers(
        self, column: Column, quantity: Quantity | None = None, assume: str = ""
    ) -> Values:
        quantity = quantity or column.meaning.role.quantities[0]
        if quantity is ROTATION:
            column.cells[:] = (
                c if isinstance(c, Number) else without_thousands(c) for c in column.cells
            )
        decimal, factors = self._decimal_mark(column), dict[str, float]()
        values = array("d")
        for row, cell in enumerate(column.cells):
            try:
                number, unit = _value(cell, decimal)
                if unit not in factors and number == number:
                    factors[unit] = (
                        quantity.factor(unit) if unit else _factor(column, quantity, assume)
                    )
            except Ambiguous:
                raise self._two_readings(row, column) from None
            except ValueError as error:
                raise self._error(row, column, error) from None
            values.append(number * factors.get(unit, nan))
        return np.frombuffer(values)

    def _decimal_mark(self, column: Column) -> str | None:
        """Taken from the column itself, else from its neighbours, else from the separator."""
        if self.options.decimal:
            return DECIMAL_MARKS[self.options.decimal]
        for source in (column, *self._columns):
            numeric = source.meaning.role.quantities and not is_stamp(source.cells[0])
            if numeric and (marks := _marks(source.cells, ".") | _marks(source.cells, ",")):
                return marks.pop() if len(marks) == 1 else None
        if self._sheet.separator == ";" and any("," in cell for cell in column.cells):
            return ","
        # Semicolons and dates with points are the habits of those who mark thousands with a point.
        dotted_dates = any(_DOTTED_DATE.match(each.cells[0]) for each in self._columns)
        if self._sheet.separator == ";" or (self._sheet.separator == "\t" and dotted_dates):
            for row, cell in enumerate(column.cells):
                if is_number(cell) and "." in split_number(cell)[0] and not is_stamp(cell):
                    raise self._two_readings(row, column)
        return None

    def _two_readings(self, row: int, column: Column) -> InputError:
        number = split_number(column.cells[row])[0]
        small = float(number.replace(",", "."))
        own, other = ("point", "comma") if "." in number else ("comma", "point")
        return self._error(
            row,
            column,
            f"{number!r} could be {small:g} or {1000 * small:g}; add --decimal {own} for the "
            f"first, or --decimal {other} for the second",
        )


def unit_advice(column: Column, units: Sequence[str] = (), bare: bool = False) -> str:
    role = column.meaning.role
    options = [option("unit", f"{role.name}=" * (not bare) + unit) for unit in units or role.offer]
    return f"add {either(options)}" + ", whichever is right" * (len(options) > 1)


def _factor(column: Column, quantity: Quantity, assume: str) -> float:
    units = column.meaning.units
    if len(units) > 1:
        both = f"{units[0]!r} and {units[1]!r}"
        raise ValueError(f"its heading has two units, {both}; {unit_advice(column, units)}")
    if not (unit := next(iter(units), assume or column.meaning.role.assume)):
        raise ValueError(f"has no unit; {unit_advice(column)}")
    if not quantity.knows(unit):
        raise ValueError(f"{unit[:40]!r} is not a unit of {quantity.name}; {unit_advice(column)}")
    return quantity.factor(unit)


def _value(cell: str, decimal: str | None) -> tuple[float, str]:
    """The number, and any unit after it."""
    if decimal != "," or "." not in cell or isinstance(cell, Number):
        try:  # nearly every cell is a plain number, and this is five times as fast
            if isfinite(number := float(cell.replace(",", ".") if decimal == "," else cell)):
                return number, ""
        except ValueError:
            pass
    if is_missing(cell):
        return nan, ""
    digits, unit = split_number(cell)
    return to_float(digits, decimal), unit


def _marks(cells: list[str], mark: str) -> set[str]:
    """What the first telling number with this mark proves."""
    marked = (cell for cell in cells if mark in cell and not isinstance(cell, Number))
    proofs = (decimal_marks([split_number(cell)[0]]) for cell in marked if is_number(cell))
    return next(filter(None, proofs), set())


def _is_title(text: str) -> bool:
    """'Model A' or '2900 rpm', but not a value whose neighbours are missing."""
    if is_stamp(text) or is_missing(text):
        return False
    return not is_number(text) or bool(unit_after(text))


def _names_of(column: Column) -> tuple[str, ...]:
    return column.meaning.role.name, str(column.number), column.heading.lower() or "?"


def _plain(role: str) -> str:
    return role.replace("_", " ")
