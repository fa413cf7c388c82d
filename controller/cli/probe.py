"""hydrophore probe"""

import asyncio
import json
from dataclasses import asdict

from rich.table import Table

from controller.cli import exercise, gauge
from controller.cli.common import aside, console, say_next
from controller.cli.record import put_on_record
from controller.cli.write_back import as_assumed, own_file, write_back
from controller.commissioning.clearance import not_ready
from controller.commissioning.gauge import (
    Gauged,
    compare,
    controlling_sensors,
    gauge_reading,
)
from controller.commissioning.line_check import BusFinding, simulated_buses
from controller.commissioning.marks import earned_by_the_exercise, earned_by_the_gauge, proofs_of
from controller.commissioning.probe import Finding, Parameter
from controller.commissioning.probe import probe as read_all
from controller.commissioning.pump_trial import Exercised
from controller.devices.device import HARMLESS
from controller.errors import InputError
from controller.files.display_units import Units
from controller.files.schema import Key
from controller.files.units import M_PER_BAR
from controller.runtime.proofs import record_of
from controller.runtime.startup import load_site
from controller.settings.site import Site


def probe(
    name: str, as_json: bool, exercising: bool, yes: bool, write: bool, gauge_text: str | None
) -> int:
    site = load_site(name)
    gauge_m = None if gauge_text is None else _gauge_option(site, gauge_text)
    checking = exercising or gauge_m is not None
    if write and not checking:
        raise InputError("--write saves what --exercise or --gauge has proved; give one of them")
    if write:
        own_file(name)
    findings, buses = asyncio.run(read_all(site))
    simulated = checking and any(asyncio.run(simulated_buses(site)))
    gauged = [] if gauge_m is None else _compared(site, findings, gauge_m)
    exercised: list[Exercised] = []
    relays: list[Exercised] = []
    if not as_json:
        _show(findings, buses, site.units)
        gauge.show(site, gauged)
    if exercising and all(each.agrees is not False for each in gauged):
        asked, exercised, relays = exercise.exercise(name, site, yes, as_json, not (yes or gauged))
        gauged += asked
    record = record_of(name, site)
    proofs = proofs_of(site, gauged, exercised + relays, record, simulated)
    put_on_record(name, site, proofs)
    earned = earned_by_the_gauge(site, gauged, record + proofs, simulated)
    earned |= earned_by_the_exercise(site, exercised, simulated)
    if simulated and proofs:
        aside("These devices are simulated, so nothing is marked as checked for the real set.")
    if earned:
        if write:
            write_back(own_file(name), as_assumed(earned) if simulated else earned, yes)
        elif not as_json:
            _show_earned(site, earned)
    report = {"devices": list(map(asdict, findings)), "buses": list(map(asdict, buses))}
    report |= {"exercise": [each.as_json(site.units) for each in exercised]} if exercising else {}
    report |= {"relays": [each.as_json(site.units) for each in relays]} if relays else {}
    report |= {"gauge": [each.as_json(site.units) for each in gauged]} if gauged else {}
    wrong = any(each["problems"] for part in report.values() for each in part)
    if as_json:
        print(json.dumps(report, indent=2))
    else:
        _say_what_is_next(name, wrong, exercising, checking, simulated)
    return int(wrong)


def _gauge_option(site: Site, text: str) -> float:
    if not controlling_sensors(site):
        raise InputError("--gauge: this set has no pressure sensor on its header or in its tank")
    try:
        return gauge_reading(text, site)
    except ValueError as error:
        raise InputError(f"--gauge {text[:40]}: {error}") from None


def _compared(site: Site, findings: list[Finding], gauge_m: float) -> list[Gauged]:
    return [
        compare(site, name, [each.value * M_PER_BAR], gauge_m)
        for name in controlling_sensors(site)
        for finding in findings
        for each in finding.values
        if (finding.name, each.name) == (f"sensors.{name}", "reading") and each.value is not None
    ]


def _show_earned(site: Site, earned: dict[Key, object]) -> None:
    print("\nPut these in the site file, or give --write:")
    for key, value in earned.items():
        whose = f"{site.name_of(key)}'s {key[-2]}" if key[0] == "pumps" else f"sensors.{key[1]}"
        print(f"{key[-1]} = {json.dumps(value)}  # {whose}")


def _say_what_is_next(
    name: str, wrong: bool, exercised: bool, checked: bool, simulated: bool
) -> None:
    site = load_site(name)  # It may have been changed.
    if checked and not wrong and (reasons := not_ready(name, site, simulated)):
        print(*reasons, sep="\n")
    elif wrong:
        options = ["--exercise", "--write"] if exercised else []
        say_next("probe", name, *options, why="when that is put right")
    elif not exercised:
        say_next("probe", name, "--exercise", "--write", why="with the pumps filled")
    elif site.control.variable and not site.control.series and site.source.kind != "well":
        say_next("tune", name, "--write", why="with one tap running")
    else:
        say_next("verify", name, why="to try every fault on a simulated copy")


def _show(findings: list[Finding], buses: list[BusFinding], units: Units) -> None:
    for finding in findings:
        _show_values(finding, units)
    to_set = [finding for finding in findings if finding.parameters]
    for title in dict.fromkeys(finding.title for finding in to_set):
        _show_parameters([finding for finding in to_set if finding.title == title])
    problems = [(finding.name, text) for finding in findings for text in finding.problems]
    problems += [(f"Bus {bus.name}", text) for bus in buses for text in bus.problems]
    for name, text in problems:
        console.print(f"Warning: {name}: {text}", style="red", soft_wrap=True)
    for bus in buses:
        for text in bus.advice:
            console.print(f"Note: Bus {bus.name}: {text}", soft_wrap=True)


def _show_values(finding: Finding, units: Units) -> None:
    latency = f"{finding.latency_ms:g} ms" if finding.latency_ms else "no answer"
    place = f"unit {finding.unit} of bus {finding.bus}"
    console.print(
        f"{finding.name}: {finding.title}, {place}, {latency}", style="bold", soft_wrap=True
    )
    for each in finding.values if finding.answers else ():
        value = "-" if each.value is None else f"{each.value:g} {each.unit}"
        if (
            each.value is not None
            and each.unit in ("bar", "m3/h")
            and each.unit not in (units.pressure_unit, units.flow_unit)
        ):
            value = (units.pressure_from_bar if each.unit == "bar" else units.flow)(each.value)
        use = "it only explains or holds off" if each.name in HARMLESS else "not used until checked"
        notes = filter(None, (each.note, f"unconfirmed: {use}" * (not each.trusted)))
        console.print(f"  {each.name:15}{value:14}{'; '.join(notes)}".rstrip())


def _show_parameters(findings: list[Finding]) -> None:
    console.print(f"\nTo set on each {findings[0].title}", style="bold")
    names = (finding.name for finding in findings)
    table = Table("Parameter", "Set to", "Why", *names, box=None, padding=(0, 0, 0, 2))
    columns = [{(p.parameter, p.should_be): p for p in each.parameters} for each in findings]
    for key, row in {key: p for column in columns for key, p in column.items()}.items():
        why = row.why + " (unconfirmed)" * (not row.confirmed)
        table.add_row(*key, why, *(_cell(column.get(key)) for column in columns))
    console.print(table)


def _cell(parameter: Parameter | None) -> str:
    if parameter is None:
        return "-"
    return "" if parameter.found is None else f"{parameter.found:g}"
