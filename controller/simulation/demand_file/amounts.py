"""The column of water in a log: which it is, its values, and what to tell of them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from controller.errors import InputError
from controller.files.numbers import is_number
from controller.files.tables.header import NAMED, Column
from controller.files.tables.options import either, option
from controller.files.tables.table import Rows, Table, Values, unit_advice
from controller.files.tables.times import span
from controller.files.tables.vocabulary import DEMAND_ROLES, is_missing, is_unit
from controller.files.units import FLOW, Quantity

AMOUNTS = ("flow", "reading", "volume", "value")
_LARGEST_M3H = 100_000
_MOST_MISSING = 3, 0.2  # values, or this share of them
_NOISE = 0.02  # of the largest value: a meter may read so far under zero
_SMOOTHED_S = 60.0
_FACTOR = Quantity("multiplier", "10", "a bare number", {"x": 1})
_ONE = re.compile(r"1([.,]0*)?")


class Steps(NamedTuple):
    edges_s: Values  # one more than there are flows
    flows_m3h: Values


class Amount:
    def __init__(self, table: Table, roles: tuple[str, ...]) -> None:
        """The first of these roles, though one with a unit is better than one without."""

        def quantity_of(column: Column) -> Quantity | None:
            return DEMAND_ROLES["value"].quantity_of(table.unit_of(column))

        there = [role for role in dict.fromkeys((*roles, *AMOUNTS)) if role in table]
        units = {role: quantity_of(table.all_of(role)[0]) for role in there}
        there.sort(key=lambda role: (not units[role], role == "flow" and units[role] is not FLOW))
        if not (role := table.first_of(*there)):
            raise InputError(f"{table.path}: has no flow or volume in any row")
        self._table, self.role, self.column = table, role, table.column(role)
        self.unit = table.unit_of(self.column)
        if not (quantity := quantity_of(self.column)):
            fault = f"{self.unit[:40]!r} is not a unit of flow or volume"
            others = DEMAND_ROLES["value"].offer if role != "reading" else ()
            offer = dict.fromkeys((*self.column.meaning.role.offer, *others))
            advice = unit_advice(self.column, list(offer), bare=True)
            raise table.error(0, role, f"{fault if self.unit else 'has no unit'}; {advice}")
        self.quantity = quantity
        self._tell_of_other_columns()

    def _tell_of_other_columns(self) -> None:
        table = self._table
        others = [each for each in table.passed_over(self.role) if is_unit(table.unit_of(each))]
        if others and self.column.meaning.doubt != NAMED:
            advice = either([table.naming(self.role, each) for each in others])
            table.warnings.append(f"Only {self.column.title} is read. For another, add {advice}.")

    def _multipliers(self) -> Values | float:
        """A meter's reading never includes its multiplier, but a usage may."""
        table = self._table
        if "multiplier" not in table or is_number(self.unit):
            return 1.0
        column = table.column("multiplier")
        if all(is_missing(cell) or _ONE.fullmatch(cell) for cell in column.cells):
            return 1.0
        if self.role != "reading" and column.meaning.doubt != NAMED:
            raise InputError(
                f"{table.path}: {self.column.title} may or may not include {column.title}; add "
                f"{table.naming('multiplier', column)} to apply it, or "
                f"{option('column', 'multiplier=none')} if it is included"
            )
        factors = table.numbers("multiplier", _FACTOR, assume="x")
        table.note("multiplier")
        return factors

    def values(self) -> Values:
        """In m³/h or litres, with NaN for those that are missing."""
        values = self._table.numbers(self.role, self.quantity) * self._multipliers()
        if len(low := np.flatnonzero(values < -_NOISE * np.nanmax(values))):
            raise self._table.bad_cell(
                low[0], self.role, "is below zero; correct it, or delete the row"
            )
        self.tell(np.flatnonzero(values < 0), "just under zero, and taken as zero")
        return np.maximum(values, 0.0)

    def known(self, values: Values, limited: bool = True) -> Rows:
        """The rows that have a value."""
        missing = np.flatnonzero(np.isnan(values))
        if limited and len(missing) > max(_MOST_MISSING[0], _MOST_MISSING[1] * len(values)):
            raise self._table.bad_cell(
                missing[0],
                self.role,
                f"is one of {len(missing)} missing values in {len(values)} rows, too many to "
                "bridge; fill them in, or delete those rows",
            )
        self.tell(missing, "missing, and bridged")
        return np.flatnonzero(~np.isnan(values))

    def taken_as(self, name: str) -> None:
        self._table.note(self.role, self.unit, name)

    def tell(self, rows: Rows | Sequence[int], what: str) -> None:
        if len(rows):
            cell, line = self.column.cells[rows[0]], self._table.lines[rows[0]]
            count = "1 value is" if len(rows) == 1 else f"{len(rows)} values are"
            shown = repr(cell[:40]) if cell else "an empty cell"
            first = "first " * (len(rows) > 1)
            self._table.warnings.append(f"{count} {what}: {first}{shown} on line {line}.")

    def tell_of_smoothing(self, usual_s: float) -> None:
        if usual_s >= _SMOOTHED_S:
            self._table.warnings.append(
                f"The rows are {span(usual_s)} apart, so the peaks are smoothed away. Starts and "
                "low pressure will look better than they are."
            )

    def refuse_floods(self, flows_m3h: Values, rows: Rows | None = None) -> None:
        if len(large := np.flatnonzero(flows_m3h > _LARGEST_M3H)):
            reason = f"makes a flow over the limit of {_LARGEST_M3H} m3/h; check it, and its unit"
            row = large[0] if rows is None else rows[large[0]]
            raise self._table.bad_cell(row, self.role, reason)
