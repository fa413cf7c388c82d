"""hydrophore size"""

import json
from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from controller.audit.findings import Audit, load_audit
from controller.cli.common import parse_option, print_result, say_next
from controller.engineering.proposal import (
    BUSY_FROM,
    BUSY_HOURS,
    Brief,
    Proposal,
    propose,
)
from controller.errors import InputError
from controller.files.display_units import Units
from controller.files.output import writing
from controller.files.schema import nearest, plain_word
from controller.files.units import HEIGHT, PRESSURE, VOLUME
from controller.hydraulics.sizing import size as sized
from controller.hydraulics.water_use import USES
from controller.runtime.startup import warnings_about
from controller.settings.advice import further_saving
from controller.simulation.metrics import SHORT_PCT


def size(
    given: dict[str, Any], zones: int, audit_file: Path | None, path: Path | None, as_json: bool
) -> None:
    brief, numbers = _brief(given), range(1, zones + 1)
    audit = load_audit(audit_file) if audit_file else None
    if audit and audit_file:
        brief = _by_the_audit(brief, audit, audit_file, zones)
    paths = [path] if path else []
    if path and zones > 1:
        paths = [path.with_stem(f"{path.stem}-zone-{number}") for number in numbers]
    if taken := next((each for each in paths if each.exists()), None):
        raise InputError(f"{taken}: already exists; choose another name")
    names = [each.stem for each in paths] or ["site"] * zones
    proposals = [propose(brief, names[number - 1], number, zones) for number in numbers]
    if paths and (refusal := next((each.refusal for each in proposals if each.refusal), "")):
        raise InputError(refusal)
    for each, proposal in zip(paths, proposals, strict=False):
        with writing(each) as file:
            file.write(proposal.text)
    fields = list(map(_fields, proposals))
    if audit:
        fields[0] |= _audit_fields(brief, audit, fields[0]["warnings"])
    if as_json:  # the keys at the top are those of the highest zone
        print(json.dumps(fields[-1] | {"zones": fields}, indent=2))
        return
    for index, proposal in enumerate(proposals):
        rows = _rows(proposal, brief, zones)
        if audit:
            rows = _with_the_audit(rows, proposal, fields[0], audit.margin)
        print_result(
            rows | ({"Site file": str(paths[index])} if paths else {}), fields[index], False
        )
        print()
    for offer in _offers(brief, zones):
        print(offer)
    if (site := proposals[-1].site) and (saving := further_saving(site)):
        print(saving)
    if paths and audit:
        say_next("benchmark", paths[0], "--audit", audit_file, why="for a quote")
    if paths:
        say_next("init", paths[0], "--scan", why="once the set is wired")
    else:
        print("Next: add --site site.toml, to write a site file for `hydrophore init`.")


def _brief(given: dict[str, Any]) -> Brief:
    building, method = (str(plain_word(given[key])) for key in ("building", "method"))
    if building not in USES:
        raise InputError(f"--building {building[:40]}: is not known; {nearest(building, USES)}")
    if method not in ("peak", "thesis"):
        raise InputError(f"--method {method[:40]}: must be peak or thesis")
    if given["standby"] and given["pumps"] == 8:
        raise InputError("--standby: a set has eight pumps at most, with its standby")
    daily_use = given["daily_use"]
    return Brief(
        building,
        given["people"],
        parse_option("height", given["height"], HEIGHT, 600),
        given["flats"],
        parse_option("daily-use", daily_use, VOLUME, 5000) if daily_use else None,
        parse_option("lift", given["lift"], HEIGHT, 10, zero=True),
        parse_option("tap", given["tap"], PRESSURE, 60),
        given["pumps"],
        given["starts"],
        "peak" if method == "peak" else "thesis",
        given["standby"],
        given["drives"],
        {"highest_tap": given["height"], "tap_pressure": given["tap"]},
    )


def _by_the_audit(brief: Brief, audit: Audit, path: Path, zones: int) -> Brief:
    if zones > 1 or brief.method == "thesis":
        raise InputError("--audit measures one set, so it goes with neither --zones nor --method")
    found = audit.findings
    if not found.daily_m3:
        raise InputError(f"{path}: is of less than a day, so it may have missed the peak")
    measured = audit.measured(path)
    return replace(brief, measured=measured, peak_m3h=found.peak_flow_m3h, margin=audit.margin)


def _audit_fields(brief: Brief, audit: Audit, warnings: list[str]) -> dict[str, Any]:
    found = audit.findings
    unmeasured = sized(
        brief.building,
        brief.people,
        0,
        flats=brief.flats,
        litres_a_day=brief.litres_a_day,
        method="peak",
    )
    warnings = [*warnings, *(f"The audit says: {each}" for each in found.warnings)]
    return {
        "measured_peak_m3h": found.peak_flow_m3h,
        "measured_daily_l": 1000 * (found.daily_m3 or 0.0),
        "calculated_peak_m3h": unmeasured.flow_m3h,
        "warnings": warnings,
    }


def _with_the_audit(
    rows: dict[str, str], proposal: Proposal, fields: dict[str, Any], margin: float
) -> dict[str, str]:
    sizing, units = proposal.sizing, proposal.site.units if proposal.site else Units()
    peak = f"{units.flow(fields['measured_peak_m3h'])} measured; "
    peak += f"{units.flow(fields['calculated_peak_m3h'])} by the people"
    peak += (
        f", and {units.flow(sizing.din_flow_m3h)} by DIN 1988-300" if sizing.din_flow_m3h else ""
    )
    daily = (
        f"{units.volume(fields['measured_daily_l'], 0)} measured; {units.volume(sizing.daily_l, 0)}"
    )
    measured = {
        "Daily use": f"{daily} by the people",
        "Peak flow": peak,
        "Sized for": f"{units.flow(sizing.flow_m3h)}: {100 * (margin - 1):.0f} % over the busiest "
        "minute, for its uncertainty and for the days that were not logged",
    }
    return measured | {name: text for name, text in rows.items() if name not in measured}


def _fields(proposal: Proposal) -> dict[str, Any]:
    site, morning = proposal.site, proposal.morning
    warnings = [*proposal.sizing.warnings, *(warnings_about(site) if site else [])]
    if not morning:
        warnings.append(f"It was not simulated, as {proposal.refusal}.")
    elif morning.low_pressure_pct >= SHORT_PCT or morning.alarms:
        warnings.append("This set did not keep up with the simulated morning. Choose a larger one.")
    return asdict(proposal.sizing) | {
        "warnings": warnings,
        "from_m": proposal.from_m,
        "to_m": proposal.to_m,
        "low_pressure_pct": morning and morning.low_pressure_pct,
        "alarms": morning and morning.alarms,
    }


def _rows(proposal: Proposal, brief: Brief, zones: int) -> dict[str, str]:
    sizing, units = proposal.sizing, proposal.site.units if proposal.site else Units()
    height, volume, head = units.height, units.volume, units.pressure
    flow = f"{units.flow(sizing.flow_m3h)}"
    flow += f" at a simultaneity of {sizing.simultaneity:.2f}" * (sizing.method == "thesis")
    flow += f"; by DIN 1988-300, {units.flow(sizing.din_flow_m3h)}" if sizing.din_flow_m3h else ""
    pumps = f"{sizing.pumps}" + " and a standby" * sizing.standby_pumps
    each = f"{units.flow(sizing.pump_flow_m3h)} at {height(sizing.pump_head_m)}"
    pressure = f"cut-in {head(sizing.cut_in_m)}, cut-out {head(sizing.cut_out_m)}"
    vessel = f"{volume(sizing.vessel_l)}, for {brief.starts} starts an hour"
    if sizing.setpoint_m:
        pressure, vessel = f"setpoint {head(sizing.setpoint_m)}", volume(sizing.vessel_l)
    rows = {
        "Zone": f"taps from {height(proposal.from_m)} to {height(proposal.to_m)}" * (zones > 1),
        "Daily use": f"{volume(sizing.daily_l)}, which the break tank should hold",
        "Flow" if sizing.method == "thesis" else "Peak flow": flow,
        "Pressure": f"{pressure}; the highest tap needs {head(sizing.needed_m)} at the set",
        "Pumps": f"{pumps}, each {each}, with a motor of {sizing.motor_kw:g} kW",
        "Vessel": f"{vessel}; precharge {head(sizing.precharge_m)}",
    }
    if morning := proposal.morning:
        short, alarms = f"{morning.low_pressure_pct:.2f} %", ", ".join(morning.alarms) or "no alarm"
        when = "around the peak" if brief.measured else f"from {BUSY_FROM}"
        rows["Simulated"] = f"{BUSY_HOURS} h {when}: low pressure for {short}, {alarms}"
    return {name: text for name, text in rows.items() if text}


def _offers(brief: Brief, zones: int) -> Iterator[str]:
    if not brief.standby:
        yield "--standby adds a spare pump, so that a fault costs no water."
    if not brief.drives:
        yield "--drives gives a steady pressure, and needs a smaller vessel."
    if zones == 1 and brief.usual_zones > 1:
        yield f"--zones {brief.usual_zones} gives a set to each part of a building this tall."
