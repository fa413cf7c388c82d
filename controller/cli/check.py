"""hydrophore check"""

import json

from controller.cli.common import say_next
from controller.commissioning.clearance import not_ready
from controller.core.booster import Booster
from controller.errors import InputError
from controller.fieldbus.advice import bus_loads
from controller.files.bundled import locate
from controller.files.document import Document
from controller.runtime.startup import (
    load_site,
    not_watched,
    state_file,
    survey_site_from,
    warnings_about,
)
from controller.settings.advice import further_saving
from controller.settings.neighbours import clashes, overlaps
from controller.settings.pressure_site import PressureSite
from controller.settings.site import Site
from controller.settings.survey_site import SurveySite, is_for_a_survey


def check(name: str, as_json: bool, beside: list[str]) -> None:
    if is_for_a_survey((document := Document(locate(name, "site"))).data):
        _check_a_survey(name, survey_site_from(document), as_json)
        return
    site = load_site(name)
    units = site.units
    warnings = warnings_about(site)
    for each in beside:
        other = load_site(each)
        if reason := next(clashes(site, other), ""):
            raise InputError(f"{name} cannot run on one computer with {each}: {reason}")
        warnings += overlaps(site, other)
    left_out = Booster(site).status().left_out
    loads = {bus: round(100 * load) for bus, load in bus_loads(site).items()}
    keypad_hz = site.keypad_hz if isinstance(site, PressureSite) else {}
    if as_json:
        found = {
            "site": site.site.id,
            "warnings": warnings,
            "bus_load_pct": loads,
            "keypad_hz": keypad_hz,
            "not_ready": not_ready(name, site),
            "state": str(state_file(name, site).path.parent.resolve()),
        }
        print(json.dumps(found | {"not_watched": dict(left_out)}, indent=2))
        return

    heading, storage = _of_a_pressure(site) if isinstance(site, PressureSite) else _of_a_tank(site)
    print(f"{site.title}: {heading}")
    for pump in site.pumps:
        model = site.pump_models[pump.model]
        curve = model.curve
        if model.piston:
            print(
                f"  {pump.name}: a piston pump, {units.flow(model.piston.flow_m3h, 1)} at any head"
            )
            continue
        best_m3h = curve.best_flow_m3h
        guessed = "" if model.has_curve else ", guessed from the nameplate"
        print(
            f"  {pump.name}: shut-off head {units.height(curve.shutoff_head_m)}, "
            f"best at {units.flow(best_m3h, 1)} and "
            f"{units.height(curve.head_m(best_m3h))}{guessed}"
        )
    print(f"  {storage}")
    if keypad_hz:
        most = ", ".join(f"{pump} {hz} Hz" for pump, hz in keypad_hz.items())
        print(f"  Safe frequency from the keypad, with the computer dead: {most}")
    if isinstance(site, PressureSite) and site.fallback:
        low, high = map(units.pressure, site.switch_range_m(pump := site.fallback[1]))
        print(f"  Set {pump.name}'s own pressure switch to {low} and {high}")
    for bus, load in loads.items():
        print(f"  Bus {bus}: about {load} % load at {site.buses[bus].baud} baud")
    for line in not_watched(left_out):
        print(f"  {line}")
    if saving := further_saving(site):
        print(f"  {saving}")
    for warning in warnings:
        print(f"Warning: {warning}")
    print("The site file can be used.")
    say_next("probe", name)


def _check_a_survey(name: str, site: SurveySite, as_json: bool) -> None:
    if as_json:
        print(json.dumps({"site": site.site.id, "warnings": [], "survey": True}, indent=2))
        return
    print("The site file has no pumps, and can be used for a survey.")
    say_next("survey", name, "--log", "survey.csv")


def _of_a_pressure(site: PressureSite) -> tuple[str, str]:
    """How it is held, and what the vessel gives."""
    control, low_m, high_m = site.control, site.lowest_target_m, site.control.range_m[1]
    pressure = site.units.pressure
    held = f"{pressure(low_m)} to {pressure(high_m)}"
    if control.has_setpoint and control.setpoint_m:
        held = f"{pressure(control.setpoint_m)} ({control.setpoint_mode})"
    volume, drawdown_l = site.units.volume, site.vessel.membrane.drawdown_l(low_m, high_m)
    return (
        f"{control.mode} at {held}, limit {pressure(site.limits.max_pressure_m)}",
        f"Vessel: {volume(site.vessel.volume_l)}, drawdown {volume(drawdown_l)}",
    )


def _of_a_tank(site: Site) -> tuple[str, str]:
    tank = site.roof_tank
    assert tank
    fill, longest = tank.adds_s(1 - tank.start_level) / 60, tank.fill_limit_s / 60
    return (
        f"fills a roof tank from {tank.start_level:.0%}",
        f"A fill takes about {fill:.0f} min, and is stopped after {longest:.0f} min",
    )
