"""Answers that come from the steps before: what `size` proposes, and what `scan` has found."""

from collections import Counter
from collections.abc import Iterator, Sequence

from controller.commissioning.first_site.answers import Answers, sensor_range_bar
from controller.commissioning.first_site.existing import main_bus
from controller.commissioning.first_site.terminals import drives_among
from controller.commissioning.first_site.words import (
    ANALOG,
    FLOATS,
    LEVEL_SENSOR,
    NOT_ON_MODBUS,
    ON_THE_DRIVE,
    SWITCH,
    VOLTS,
    has_own_sensor,
    in_one_answer,
    profiles,
)
from controller.commissioning.scan import Found
from controller.devices.profile import is_path
from controller.fieldbus.addresses import device_name
from controller.files.units import M_PER_BAR
from controller.hydraulics.sizing import Sizing
from controller.settings.site import Site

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


def take_scan(answers: Answers, found: Sequence[Found], every_pump: bool = True) -> Iterator[str]:
    """Yields what the installer must see to. An answer that was given outranks what is found.

    Unless `every_pump` of the set is to be found this way, none is dropped for being silent.
    """
    known = answers.existing.drive_units if answers.existing else []
    answers.found = sorted(found, key=lambda e: known.index(e.unit) if e.unit in known else 8)
    own = [name for name in (*answers.listed("drive"), answers["sensor"]) if is_path(name or "")]
    (baud, framing), _ = Counter((each.baud, each.framing) for each in found).most_common(1)[0]
    texts = {"baud": str(baud), "framing": str(framing)} if baud else {}
    for each in found:
        if (each.baud, each.framing) != (baud, framing):
            yield f"Unit {each.unit} is at {each.baud} {each.framing}. Set it to {baud} {framing}."
        if each.garbled:
            yield f"Two devices may share address {each.unit}, so it is left out."
        elif not (each.answers_like or own):
            yield f"Unit {each.unit} answers like no bundled profile, so it is left out."
    for key, kind in (("module", "digital"), ("analog_output",) * 2, ("counter",) * 2):
        if unit := next((e.unit for e in found if {*e.answers_like} & {*profiles(kind)}), None):
            answers.addresses[key] = unit
    _take_the_sensor(answers, found, texts)
    if every_pump:
        yield from _take_the_drives(answers, texts)
    answers.texts = texts | answers.texts


def unlike_the_scan(site: Site, answers: Answers) -> Iterator[str]:
    if answers.found is None:
        return
    found, bus = {each.unit for each in answers.found}, main_bus(site)
    named = {d.unit: device_name(site, key) for key, d in site.devices() if d.bus == bus}
    for unit in sorted(named.keys() - found):
        yield f"The scan found nothing at address {unit}, where the file has {named[unit]}."
    for each in answers.found:
        if each.answers_like and each.unit not in named:
            yield f"The file makes no use of unit {each.unit}."


def _take_the_sensor(answers: Answers, found: Sequence[Found], texts: dict[str, str]) -> None:
    wanted = ANALOG if answers["sensor"] == LEVEL_SENSOR else answers["sensor"]
    if wanted in (FLOATS, SWITCH, ON_THE_DRIVE):
        return
    before = answers.suggested.get("sensor", "")
    if not wanted and answers.existing and not answers.existing.proposed:
        return  # the site file's stays, unless another is named
    for each in reversed(found) if is_path(wanted or "") else found:  # drives have the low units
        names = [name for name in each.answers_like if name in profiles("sensor", "analog")]
        fits = (
            not each.answers_like if is_path(wanted or "") else names and wanted in (None, *names)
        )
        if fits and not each.garbled and each.unit not in answers.addresses.values():
            answers.addresses["sensor"] = each.unit
            texts["sensor"] = wanted or (before if before in names else names[0])
            return


def _take_the_drives(answers: Answers, texts: dict[str, str]) -> Iterator[str]:
    assert answers.found
    wanted, before = answers.listed("drive"), answers.suggested.get("drive", "").split(", ")
    drives = [(each.unit, names) for each in answers.found if (names := drives_among(each))][:8]
    own = any(has_own_sensor(name) for _, names in drives for name in names)
    if own and "sensor" not in answers.addresses:
        answers.suggested.pop("sensor", None)  # A sizing may have proposed another.
    if "module" in answers.addresses and drives:
        answers.suggested["float_switch"] = "yes"
    elif answers.existing and answers.existing.proposed:
        answers.suggested["float_switch"] = ""
    if len(wanted) > 1 or (wanted and wanted[0] in NOT_ON_MODBUS):
        return
    if wanted and is_path(wanted[0]):
        spare = [
            e for e in answers.found if not (e.answers_like or e.unit in answers.addresses.values())
        ]
        texts["pumps"] = str(min(len(spare) + len(drives), 8) or 1)
    elif drives:
        makes = [
            next((n for n in (*wanted, *before) if n in names), names[0]) for _, names in drives
        ]
        texts |= {"pumps": str(len(drives)), "drive": in_one_answer(makes)}
        for (unit, names), make in zip(drives, makes, strict=True):
            if len(names) > 1 and make not in wanted:
                answers.assumed.add("drive")
                others = " or ".join(name for name in names if name != make)
                yield f"Unit {unit} may also be {others}. If so, give --drive."
    elif "module" in answers.addresses and not wanted:
        texts["drive"] = VOLTS if "analog_output" in answers.addresses else "contactor"
        answers.assumed.add("drive")
