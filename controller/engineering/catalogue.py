"""A catalogue's table, with the flows or the heads across the top, as a plain one."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import pairwise

from controller.files.numbers import is_number, split_number, unit_after
from controller.files.tables.headings import BY_UNIT, Meaning, meaning_of
from controller.files.tables.sheets import Row, Sheet
from controller.files.tables.vocabulary import PUMP_ROLES, is_missing

_AXES = ("flow", "head")
_OTHERS = ("shaft_power", "power", "input_power", "efficiency", "npsh")
_MOST_LABELS = 20  # cells before the values
_ROLES = (*_AXES, *_OTHERS)
_DIAMETER = re.compile(
    r"""[Øø⌀D]? ?=? ?\d[\d.,]*[ -]?(?:mm|in\.?|inch|inches|["″])""", re.IGNORECASE
)


class _Line:
    """A row, with the label nearest to its values that says what they are."""

    def __init__(self, row: Row, first: int) -> None:
        self.line, cells = row
        self.values = cells[first:]
        meanings = [(cell, _meaning(cell)) for cell in cells[:first]]
        labels = [(cell, each) for cell, each in meanings if each and each.role.name in _ROLES]
        self.role = labels[-1][1].role.name if labels else ""
        # The name and the unit may have a cell each.
        mine = [each for _, each in labels if each.role.name == self.role]
        self.unit = next((each.units[0] for each in reversed(mine) if each.units), "")
        texts = [
            cell for cell, each in meanings if cell and not (each and each.doubt % BY_UNIT == 0)
        ]
        self.name = next((cell for cell in texts if not _is_plain(cell)), next(iter(texts), ""))
        self.filled = sum(map(_is_plain, self.values)) >= 2


def turned(sheet: Sheet) -> Sheet | None:
    top = sheet.top()
    for index, (line, cells) in enumerate(top):
        if _lists_impellers(cells):
            return sheet._replace(rows=partial(_by_impeller, sheet, line, cells))
        if (first := _axis_begins(cells)) is not None:
            above = [cell for _, row in top[max(index - 2, 0) : index] for cell in row]
            rows = [row for row in sheet.rows() if row[0] >= top[index][0]]
            plain = list(_plain_rows(rows, first, above))
            if len(plain) > 1:
                return sheet._replace(rows=plain.__iter__)
    return None


def _lists_impellers(cells: list[str]) -> bool:
    """Whether this is the heading of a flow, and then a diameter for each column of heads."""
    first, sizes = _meaning(cells[0]), [cell for cell in cells[1:] if cell]
    of_a_flow = first is not None and first.role.name == "flow"
    return of_a_flow and bool(sizes) and all(map(_DIAMETER.fullmatch, sizes))


def _by_impeller(sheet: Sheet, header_line: int, header: list[str]) -> Iterator[Row]:
    yield 0, ["model", header[0], "head"]
    for place, size in enumerate(header[1:], 1):
        for line, cells in sheet.rows():
            if size and line > header_line and place < len(cells) and cells[place]:
                yield line, [size, cells[0], cells[place]]


def _axis_begins(cells: list[str]) -> int | None:
    """Where three or more rising or falling numbers follow a flow's or a head's label."""
    cells = list(map(_bare, cells))
    last = next((cell for cell in reversed(cells) if _is_plain(cell)), "")
    meanings = [_meaning(cell, last) if cell and last else None for cell in cells[:_MOST_LABELS]]
    labels = [place for place, each in enumerate(meanings) if each]
    if not labels or not (label := meanings[labels[-1]]) or label.role.name not in _AXES:
        return None
    values = [cell for cell in cells[labels[-1] + 1 :] if cell]
    try:
        numbers = [float(split_number(v)[0].replace(",", ".")) for v in values if _is_plain(v)]
    except ValueError:
        return None
    steady = len({a < b for a, b in pairwise(numbers)}) == 1
    return labels[-1] + 1 if steady and len(numbers) >= max(3, len(values) - 1) else None


def _bare(cell: str) -> str:
    """'Q = 2' is 2."""
    return re.sub(r"^[QH] ?= ?(?=\d)", "", cell)


def _plain_rows(rows: list[Row], first: int, above: list[str]) -> Iterator[Row]:
    axis, name = _Line(rows[0], first), ""
    across = axis.role or "flow"
    usual = next(role for role in _AXES if role != across)
    # The unit of the values may stand once, above them or beside the first model.
    stated = (_meaning(cell) for cell in [*above, *(c for _, row in rows[:3] for c in row)])
    units = {
        usual: next((m.units[0] for m in stated if m and m.role.name == usual and m.units), "")
    }
    points: dict[tuple[str, int], tuple[int, dict[str, str]]] = {}
    under_axis = True
    for row in rows[1:]:
        line = _Line(row, first)
        if not line.filled:
            continue
        if line.role == across:  # in another unit, or else that of the next models
            axis = axis if under_axis else line
            under_axis = True
            continue
        role, name, under_axis = line.role or usual, line.name or name, False
        unit = units[role] = line.unit or units.get(role, "")
        for place, (at, cell) in enumerate(zip(axis.values, line.values, strict=False)):
            if at and not (cell in "-–—" and is_missing(cell)):
                point = {across: _with_unit(_bare(at), axis.unit)}
                points.setdefault((name, place), (line.line, point))[1][role] = _with_unit(
                    cell, unit
                )
    roles = [role for role in _ROLES if any(role in point for _, point in points.values())]
    yield 0, ["model", *(role.replace("_", " ") for role in roles)]
    for (name, _), (number, point) in points.items():
        yield number, [name, *(point.get(role, "") for role in roles)]


def _meaning(cell: str, value: str = "") -> Meaning | None:
    return None if _is_plain(cell) else meaning_of(cell, PUMP_ROLES.values(), unit_after(value))


def _is_plain(cell: str) -> bool:
    """A number, with a unit of flow or head at the most."""
    if not is_number(cell):
        return False
    rest = split_number(cell)[1]
    return not rest or any(PUMP_ROLES[role].quantity_of(rest) for role in _AXES)


def _with_unit(cell: str, unit: str) -> str:
    return f"{cell} {unit}" if unit and is_number(cell) and not unit_after(cell) else cell
