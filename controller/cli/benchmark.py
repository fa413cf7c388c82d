"""hydrophore benchmark"""

import json
from contextlib import nullcontext
from dataclasses import asdict
from math import inf
from pathlib import Path

from rich.bar import Bar
from rich.table import Column, Table

from controller.audit.findings import load_audit
from controller.cli.common import console, parse_duration, progress_bar
from controller.cli.table_options import tell_what_was_read
from controller.errors import InputError
from controller.files.output import writing
from controller.files.price import Price, parse_cost, parse_price, same_currency
from controller.files.tables.options import TableOptions
from controller.settings.site import Site
from controller.simulation.benchmark.comparison import Comparison, compare, count_runs
from controller.simulation.benchmark.page import remarks, render_page, savings, table
from controller.simulation.job import prepare, refuse_overwriting
from controller.simulation.measured import Measured
from controller.simulation.scenario import Scenario, load_scenario


def benchmark(
    name: str,
    demand: Path | None,
    audit: Path | None,
    options: TableOptions,
    duration: str | None,
    seed: int | None,
    price: str | None,
    against: str | None,
    cost: str | None,
    report: Path | None,
    as_json: bool,
) -> None:
    scenario, recording = prepare(name, demand, parse_duration(duration), seed, options)
    old = load_scenario(against) if against is not None else None
    before: Scenario | Measured | None = old
    if audit:
        if demand:
            raise InputError("--audit has the demand, so leave out --demand")
        measured = load_audit(audit).measured(audit)
        recording = measured.recording()
        duration_s = min(parse_duration(duration) or inf, recording.duration_s)
        scenario = scenario.changed(start_s=round(measured.start_s), duration_s=duration_s)
        before = old or (measured if measured.energies_kwh else None)
    for each, its_name in ((scenario, name), (old, against)):
        if each and each.site.roof_tank:
            raise InputError(
                f"{its_name}: fills a roof tank, and this compares sets that hold a pressure"
            )
        if each and report:
            refuse_overwriting(report, each, recording)
    if recording and not audit:
        tell_what_was_read(recording.summary)
    price = scenario.site.site.price if price is None else price
    tariff = _price(price) if price is not None else None
    amount = None
    if cost is not None:
        tariff, amount = _cost(cost, tariff, bool(before))
    with writing(report) if report else nullcontext() as page:
        seconds = count_runs(scenario, before) * scenario.script.duration_s
        with progress_bar("Comparing", seconds) as progress:
            comparison, energies = compare(scenario, recording, progress, tariff, before, amount)
        if page:
            page.write(render_page(scenario.site, comparison, energies, old.site if old else None))
    if as_json:
        print(json.dumps(asdict(comparison), indent=2))
    else:
        _show(scenario.site, comparison)


def _show(site: Site, comparison: Comparison) -> None:
    hours = comparison.duration_s / 3600
    console.print(f"{site.title}: {comparison.volume_m3:.2f} m3 in {hours:.4g} h\n", style="bold")
    headings, *rows = table(site, comparison)
    numbers = (Column(heading, justify="right") for heading in headings[1:])
    figures = Table(Column(headings[0], no_wrap=True), *numbers, box=None, padding=(0, 2, 0, 0))
    bars = Table.grid(padding=(0, 1))
    energies = [*(e.energy_kwh for e in comparison.controls.values()), comparison.floor_kwh]
    for row, energy_kwh in zip(rows, energies, strict=True):
        figures.add_row(*row)
        bars.add_row(row[0], Bar(max(energies) or 1, 0, energy_kwh, width=40), f"{row[1]} kWh")
    said = remarks(comparison, site.units)
    console.print(figures, "", bars, "", *savings(site, comparison), "", *said, sep="\n")
    for warning in comparison.warnings:
        console.print(f"Warning: {warning}", style="red", soft_wrap=True)


def _cost(text: str, tariff: Price | None, has_an_old_set: bool) -> tuple[Price, float]:
    if not has_an_old_set:
        raise InputError("--cost needs the old set; add --against OLD, or an --audit with power")
    if not tariff:
        raise InputError('a payback needs the price of a kWh; add --price "0.25 EUR"')
    try:
        amount, currency = parse_cost(text)
    except ValueError as error:
        raise InputError(f"--cost {text[:40]}: {error}") from None
    if currency and tariff.currency and not same_currency(currency, tariff.currency):
        raise InputError(f"--cost is in {currency}, and the price of a kWh in {tariff.currency}")
    return tariff._replace(currency=tariff.currency or currency), amount


def _price(text: str) -> Price:
    try:
        return parse_price(text)
    except ValueError as error:
        raise InputError(f"--price {text[:40]}: {error}") from None
