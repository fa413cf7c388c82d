"""The options that say how to read a table, which several commands share."""

import sys
from collections.abc import Callable
from functools import wraps
from inspect import Parameter, signature
from typing import Annotated, Any

from typer import Option

from controller.errors import InputError
from controller.files.tables.options import DATE_ORDERS, DECIMAL_MARKS, TableOptions, either
from controller.files.units import TIME

_Command = Callable[..., None]


def _option(kind: Any, metavar: str, text: str) -> Any:
    return Annotated[kind | None, Option(metavar=metavar, help=text)]


_ANY_TABLE = {
    "column": _option(list[str], "ROLE=COLUMN", "A column by heading or number, as in flow=2."),
    "unit": _option(list[str], "ROLE=UNIT", "A column's unit, as in flow=L/min."),
    "pick": _option(str, "NAME", "One of the table's curves or series."),
    "sheet": _option(str, "NAME", "Of a workbook."),
    "decimal": _option(str, "MARK", "point or comma, where 1.234 could be either."),
}
_LOG = _ANY_TABLE | {
    "dates": _option(str, "ORDER", "dmy, mdy or ymd."),
    "time_zone": _option(str, "ZONE", "Of the building, such as Europe/Berlin."),
}
_DEMAND = _LOG | {
    "longest_hold": _option(str, "TIME", "For which a flow holds with no new row."),
}


def reads_a_table(command: _Command, added: dict[str, Any] = _ANY_TABLE) -> _Command:
    """Gives a command these options, which it gets together as `options`."""

    @wraps(command)
    def with_options(**arguments: Any) -> None:
        given = {name: arguments.pop(name) for name in added}
        command(**arguments, options=_gathered(**given))

    own = [each for name, each in signature(command).parameters.items() if name != "options"]
    more = [
        Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in added.items()
    ]
    vars(with_options)["__signature__"] = signature(command).replace(parameters=own + more)
    with_options.__annotations__ = {each.name: each.annotation for each in own + more}
    return with_options


def reads_a_log(command: _Command) -> _Command:
    return reads_a_table(command, _LOG)


def reads_a_demand(command: _Command) -> _Command:
    return reads_a_table(command, _DEMAND)


def tell_what_was_read(summary: str) -> None:
    print(f"Read {summary}.", file=sys.stderr)


def _gathered(
    column: list[str] | None,
    unit: list[str] | None,
    pick: str | None,
    sheet: str | None,
    decimal: str | None,
    dates: str | None = None,
    time_zone: str | None = None,
    longest_hold: str | None = None,
) -> TableOptions:
    from controller.cli.common import parse_option

    columns = (each.partition("=") for each in column or ())
    units = (each.rpartition("=") for each in unit or ())
    if dates and dates.lower() not in DATE_ORDERS:
        raise InputError(f"--dates {dates[:40]}: must be {either(list(DATE_ORDERS))}")
    if decimal and decimal.lower() not in DECIMAL_MARKS:
        raise InputError(f"--decimal {decimal[:40]}: must be {either(list(DECIMAL_MARKS))}")
    return TableOptions(
        {role.strip().lower().replace("-", "_"): name.strip() for role, _, name in columns},
        {name.strip().lower(): text.strip() for name, _, text in units},
        pick or "",
        sheet or "",
        (dates or "").lower(),
        time_zone or "",
        parse_option("longest-hold", longest_hold, TIME) if longest_hold else None,
        (decimal or "").lower(),
    )
