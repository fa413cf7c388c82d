"""Files with several series, as Home Assistant, Grafana, InfluxDB and utilities export them."""

from bisect import bisect
from collections.abc import Iterator

from controller.files.tables.picking import pick
from controller.files.tables.sheets import Row, Sheet
from controller.files.tables.stamps import has_date, is_stamp
from controller.files.tables.table import Table
from controller.files.tables.timeline import CLOCKS
from controller.files.tables.vocabulary import DEMAND_ROLES
from controller.simulation.demand_file.amounts import AMOUNTS


def energy_export(sheet: Sheet) -> Sheet | None:
    """Home Assistant's energy panel writes a row for each meter, with the times across the top."""
    _, top = next(sheet.rows(), (0, []))
    if [cell.lower() for cell in top[:3]] != ["entity_id", "type", "unit"]:
        return None
    if not (top[3:] and all(map(is_stamp, top[3:]))):
        return None

    def rows() -> Iterator[Row]:
        yield 0, ["entity_id", "unit", "time", "volume"]
        for line, cells in sheet.rows():
            if cells[1:2] and "water" in cells[1].lower() and "cost" not in cells[1].lower():
                for stamp, cell in zip(top[3:], cells[3:], strict=False):
                    yield line, [cells[0], cells[2], stamp, cell]

    return sheet._replace(rows=rows)


def keep_one_series(table: Table) -> str:
    """Several may share a table, and a column may hold the unit. Returns words for the summary."""
    labelled = [each for each in table.all_of("series") if len(set(each.cells)) > 1]
    # InfluxDB also numbers its series, which only helps where their names are the same.
    named = [each for each in labelled if not each.cells[0].isdecimal()]
    for columns in (named, labelled):
        labels = [" ".join(row) for row in zip(*(each.cells for each in columns), strict=True)]
        if all(len(set(labels)) >= len(set(each.cells)) for each in labelled):
            break
    labels, name = labels or _titles_over_blocks(table), ""
    if labels or table.options.pick:
        only = " ".join(each.cells[0] for each in table.all_of("series"))
        name, rows = pick(table, labels or [only] * len(table.lines), "series")
        table.keep(rows)
    _take_unit_from_a_column(table)
    return f"{name[:60]!r}, " if name else ""


def _titles_over_blocks(table: Table) -> list[str]:
    """Each row's, if blocks cover the same times. Otherwise their titles are mere notes."""
    lines = sorted(table.titles)
    if not lines or lines[-1] < table.lines[0]:
        return []
    blocks = [bisect(lines, line) for line in table.lines]
    times = list(zip(*(each.cells for role in CLOCKS for each in table.all_of(role)), strict=True))
    dated = bool(times) and any(is_stamp(cell) and has_date(cell) for cell in times[0])
    if not dated or len({*zip(blocks, times, strict=True)}) == len({*times}):
        return []
    titles = [table.titles.pop(line) for line in lines]
    names = [f"from line {table.lines[0]}", *titles]
    if len(set(titles)) < len(titles):
        names[1:] = (f"{title}, line {line}" for title, line in zip(titles, lines, strict=True))
    return [names[block] for block in blocks]


def _take_unit_from_a_column(table: Table) -> None:
    """InfluxDB has it as the measurement's name, if Home Assistant wrote there."""
    is_amount = DEMAND_ROLES["value"].quantity_of
    sources = (*table.all_of("unit"), *table.all_of("series"))
    if source := next((each for each in sources if any(map(is_amount, set(each.cells)))), None):
        for column in (each for role in AMOUNTS for each in table.all_of(role)):
            if not is_amount(table.unit_of(column)):
                column.give_units(source.cells)
