"""Answers that come from the steps before: `size`'s file, and what `scan` has found."""

from collections import Counter
from collections.abc import Iterator, Sequence

from controller.commissioning.first_site.answers import Answers, sensor_range_bar
from controller.commissioning.first_site.words import ANALOG, LEVEL_SENSOR, VOLTS, profiles
from controller.commissioning.scan import Found
from controller.files.units import M_PER_BAR, bar
from controller.hydraulics.sizing import Sizing
from controller.settings.pressure_site import PressureSite

SIZED = "# From `hydrophore size`. `hydrophore init` on this file adds the real pumps and wiring."


def of_a_sizing(name: str, sizing: Sizing, given: dict[str, str], lift_m: float) -> Answers:
    """The building is known. The equipment is only proposed, and is marked so."""
    held_m = [sizing.setpoint_m] if sizing.setpoint_m else [sizing.cut_in_m, sizing.cut_out_m]
    most_bar = 1.4 * max(sizing.pump_head_m, *held_m) / M_PER_BAR
    answers = Answers(given | {"name": name, "source": "tank"})
    answers.texts |= {
        "pumps": str(sizing.pumps + sizing.standby_pumps),
        "standby": str(sizing.standby_pumps),
        "design_flow": answers.flow_text(max(sizing.flow_m3h, 0.01)),
    }
    answers.suggested = {
        "drive": "delta-ms300" if sizing.setpoint_m else "contactor",
        "sensor_range": f"{sensor_range_bar(most_bar)} bar",
        "suction": f"{-lift_m or 0.5} m",
        "flow": f"{max(sizing.pump_flow_m3h, 0.01):.4f} m3/h",
        "head": f"{sizing.pump_head_m:.2f} m",
        "vessel": f"{sizing.vessel_l:.0f} L",
        "friction": f"{sizing.friction_m:.2f} m",
        "float_switch": "yes",
    }
    answers.texts["pressure"] = answers.pressure_text(*held_m)
    return answers


def take_site(answers: Answers, site: PressureSite) -> None:
    """What it says of the building is taken, and its equipment is offered as the usual answers."""
    building, control, model = site.building, site.control, site.model_of(site.pumps[0])
    own = Answers({"pressure": f"1 {site.shown.pressure}", "flow": f"1 {site.shown.flow}"})
    answers.texts = {
        "highest_tap": own.shown.height(building.highest_tap_m, digits=2),
        "tap_pressure": own.pressure_text(building.min_tap_pressure_m),
        "design_flow": own.flow_text(building.design_flow_m3h),
        "starts": str(site.limits.max_starts_per_hour),
    } | answers.texts
    held_m = (
        [control.setpoint_m] if control.has_setpoint and control.setpoint_m else control.range_m
    )
    drive, sensor, best_m3h = site.pumps[0].drive, site.sensors.discharge, model.curve.best_flow_m3h
    answers.suggested |= {
        "name": site.title,
        "pumps": str(len(site.pumps)),
        "drive": drive.profile if drive and drive.profile in profiles("drive") else "contactor",
        "sensor_range": bar(sensor.range_m[1]).replace(".00", "") if sensor else "",
        "friction": own.shown.height(building.friction_at_design_flow_m, digits=2),
        "flow": own.flow_text(model.rated_flow_m3h or best_m3h),
        "head": own.shown.height(model.rated_head_m or model.curve.head_m(best_m3h)),
        "vessel": own.shown.volume(site.vessel.volume_l),
        "pressure": own.pressure_text(*held_m),
        "standby": str(sum(pump.role == "standby" for pump in site.pumps)),
    }
    if site.source.kind == "break_tank" and answers["source"] in (None, "break_tank"):
        answers.suggested["suction"] = own.shown.height(site.source.head_m)


def take_scan(answers: Answers, found: Sequence[Found]) -> Iterator[str]:
    """Yields what the installer must see to. An answer that was given outranks what is found."""
    (baud, framing), _ = Counter((each.baud, each.framing) for each in found).most_common(1)[0]
    texts = {"baud": str(baud), "framing": str(framing)} if baud else {}
    for each in found:
        if (each.baud, each.framing) != (baud, framing):
            yield f"Unit {each.unit} is at {each.baud} {each.framing}. Set it to {baud} {framing}."
        if each.garbled:
            yield f"Two devices may share address {each.unit}, so it is left out."
        elif not each.answers_like:
            yield f"Unit {each.unit} answers like no bundled profile, so it is left out."

    def like(*kinds: str) -> list[tuple[int, list[str]]]:
        known = ((e.unit, [n for n in e.answers_like if n in profiles(*kinds)]) for e in found)
        return [(unit, names) for unit, names in known if names]

    modules, drives = like("digital"), like("drive")[:8]
    for kind in ("analog_output", "counter"):
        if answering := like(kind):
            answers.units[kind] = answering[0][0]
    if modules:
        answers.units["module"] = modules[0][0]
    answers.suggested["float_switch"] = "yes" if modules and drives else ""
    if drives and answers["drive"] in (None, *profiles("drive")):
        wanted = answers["drive"]
        answers.drives = [(unit, wanted if wanted in names else names[0]) for unit, names in drives]
        texts |= {"pumps": str(len(drives)), "drive": answers.drives[0][1]}
        for unit, names in drives:
            if len(names) > 1 and wanted not in names:
                answers.assumed.add("drive")
                yield f"Unit {unit} may also be {' or '.join(names[1:])}. If so, give --drive."
    elif modules:
        texts["drive"] = VOLTS if "analog_output" in answers.units else "contactor"
    wanted = ANALOG if answers["sensor"] == LEVEL_SENSOR else answers["sensor"]
    for unit, names in like("sensor", "analog"):
        free = "sensor" not in answers.units and unit not in answers.units.values()
        if wanted in (None, *names) and free:
            answers.units["sensor"], texts["sensor"] = unit, wanted or names[0]
    answers.texts = texts | answers.texts
