"""What `init` asks, in order, and what it assumes. A program may answer on standard input, so a
question that an existing kind of set did not have goes at the end."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

from controller.commissioning.first_site.answers import (
    PSI_M,
    SUBMERGED_M,
    Answers,
    sensor_range_bar,
)
from controller.commissioning.first_site.ports import usual_port
from controller.commissioning.first_site.words import (
    FLOATS,
    LEVEL_SENSOR,
    OF_EACH_PUMP,
    ON_THE_DRIVE,
    READERS,
    SWITCH,
    VOLTS,
    has_own_sensor,
)
from controller.commissioning.first_site.writer import site_file
from controller.devices.profile import load_profile
from controller.errors import InputError
from controller.fieldbus.advice import best_rate
from controller.files.display_units import Units
from controller.files.units import FLOW, M_PER_BAR, VOLUME
from controller.hydraulics.curve import PumpCurve
from controller.hydraulics.sizing import vessel_for_l

_WIRING = (
    "pumps",
    "drive",
    "sensor",
    "reads_in",
    "roof_tank",
    "contacts",
    "door_switches",
    "on_drives",
    "jockey",
    "jockey_drive",
    "inlet_valve",
    "fallback",
    "water_meter",
)
OF_A_SURVEY = (
    *("name", "sensor", "sensor_range", "reads_in", "bus", "baud", "framing"),
    *("water_meter", "power_meter", "suction_sensor"),
)


class Question(NamedTuple):
    key: str
    text: str
    usual: Callable[[Answers], str]  # empty if it does not apply
    of_a_well: str = ""  # the text for that kind of set
    of_a_roof: str = ""
    only_reviewed: bool = False  # or given as an option
    of_a_panel: bool = False

    def applies(self, answers: Answers) -> bool:
        """Whether it is shown in the review."""
        if answers.survey:
            return self.key in OF_A_SURVEY and bool(self.usual(answers))
        return bool(self.usual(answers)) and (not self.of_a_panel or bool(answers["panel"]))

    def is_asked(self, answers: Answers) -> bool:
        if answers.survey:
            return not self.only_reviewed and self.key in OF_A_SURVEY
        return not self.only_reviewed and (not self.of_a_panel or bool(answers["panel"]))

    def wording(self, answers: Answers) -> str:
        return (answers.roof and self.of_a_roof) or (answers.well and self.of_a_well) or self.text


def title_of_question(wording: str) -> str:
    return wording.partition(":")[0].partition(",")[0]


def _either(answers: Answers, metric: str, american: str) -> str:
    return american if answers.units.pressure_unit == "psi" else metric


def _sensor(answers: Answers) -> str:
    if answers.roof:
        return FLOATS
    if any(map(has_own_sensor, answers.listed("drive"))):
        return ON_THE_DRIVE
    return "4-20mA" if answers.well else "keller-30"


def _sensor_range(answers: Answers) -> str:
    if answers["sensor"] in (FLOATS, SWITCH):
        return ""
    if answers.roof:
        return _either(answers, "3 m", "10 ft")
    needed_bar = answers.needed_m / M_PER_BAR if answers["highest_tap"] else 0.0
    if answers.well and needed_bar < 5:
        return _either(answers, "10 bar", "150 psi")
    top_bar = sensor_range_bar(max(1.6 * needed_bar, 16))
    return _either(answers, f"{top_bar} bar", f"{15 * top_bar} psi")


def _baud(answers: Answers) -> str:
    """The best that all its devices have. The rest of the site has no bearing on that."""
    if not answers["bus"].startswith("rtu"):
        return ""
    if answers.survey:
        return "9600"  # Instruments come set to this, and it is quick enough for a survey.
    wiring = {key: answers.texts[key] for key in _WIRING if key in answers.texts}
    try:
        site = site_file(completed(Answers(wiring | {"bus": "tcp://any"})))[1]
    except InputError:  # which is told when all is answered
        return "9600"
    return str(best_rate(site, "main") or 9600)


def _highest_tap(answers: Answers) -> str:
    return _either(answers, "6 m", "20 ft") if answers.well else _either(answers, "20 m", "65 ft")


def _suction(answers: Answers) -> str:
    usual = {
        "break_tank": ("1 m", "3 ft"),
        "mains": ("1.5 bar", "20 psi"),
        "well": ("20 m", "60 ft"),
    }
    return _either(answers, *usual[answers["source"]])


def _flow(answers: Answers) -> str:
    if answers.curve:
        return ""
    if answers["design_flow"]:
        return answers.flow_text(answers["design_flow"] / max(answers.duty_pumps, 1))
    return answers.flow_text(FLOW.parse("10 gpm") if answers.well else 4.0)


def _head(answers: Answers) -> str:
    if answers.curve:
        return ""
    lowest_m, needed_m = answers.lowest_m, max([answers.needed_m, *(answers["pressure"] or ())[:1]])
    if answers.well and not answers.roof:
        needed_m = max(needed_m, 50 * PSI_M)
    if answers.well and not answers["pump_depth"]:
        lowest_m -= 10
    return answers.units.height(round(1.15 * max(needed_m - lowest_m, 5.0)))


def _pump_depth(answers: Answers) -> str:
    if not answers.well:
        return ""
    drawdown_m = min(max(0.1 * answers.pump.shutoff_head_m, 3.0), 15.0)
    return answers.units.height(round(drawdown_m + SUBMERGED_M - answers.suction_m))


def _all_pumps(answers: Answers) -> str:
    return answers.flow_text(sum(rated_m3h for _, rated_m3h in _duty(answers)))


def _duty(answers: Answers) -> list[tuple[PumpCurve, float]]:
    """Each duty pump's curve and rated flow."""
    pumps = zip(answers.curves, answers.each("flow"), strict=True)
    return [(curve, flow or curve.best_flow_m3h) for curve, flow in pumps][: answers.duty_pumps]


def _design_flow(answers: Answers) -> str:
    """All duty pumps at their nameplate flow, or what they give at the pressure if that is less."""
    if answers.roof:
        return ""
    lift_m = answers.pressures_m[0] - answers.lowest_m
    each = (min(rated, 0.99 * curve.flow_m3h(lift_m)) or rated for curve, rated in _duty(answers))
    return answers.flow_text(sum(each))


def _starts(answers: Answers) -> str:
    """A drive starts its motor with no inrush. A submersible's bearings suffer all the same."""
    return "20" if answers.fixed or answers.well else "100"


def _vessel(answers: Answers) -> str:
    if answers.roof:
        return ""
    litres = 100.0
    if not answers.one_pressure:
        low_m, high_m = answers.pressures_m
        flow_m3h = answers.pump.flow_m3h((low_m + high_m) / 2 - answers.suction_m)
        starts = (answers["starts"] or 20) * answers["pumps"]
        litres = max(vessel_for_l(flow_m3h, starts, low_m, high_m, 0.85 * low_m), 300.0)
    unit = "gal" if answers.units.flow_unit == "gpm" else "L"
    return f"{litres / VOLUME.factor(unit):.0f} {unit}"


def _float_switch(answers: Answers) -> str:
    """With no pressure sensor, nothing else would show dry running."""
    if answers.roof or answers["sensor"] == SWITCH:
        return "yes"
    return "" if answers.well else "no"


def _tap_pressure(answers: Answers) -> str:
    return "" if answers.roof else answers.pressure_text(M_PER_BAR)


def _pressure(answers: Answers) -> str:
    return "" if answers.roof else answers.pressure_text(*answers.usual_pressures_m)


def _max_pressure(answers: Answers) -> str:
    if answers.roof:
        return ""
    return answers.pressure_text(min(answers.usual_limit_m, answers["sensor_range"] or inf))


def _frequency(answers: Answers) -> str:
    """A pump for 50 Hz that is run at 60 makes 44 % more head. Gauges in psi are found all over
    the world, so only a nameplate in gpm suggests 60 Hz."""
    turns_by_it = answers.well or not answers.fixed
    in_psi_alone = (
        "flow" in answers.assumed and "design_flow" in answers.assumed and not answers.well
    )
    american = answers.units == Units("psi", "gpm") and not (answers.curve or in_psi_alone)
    return ("60 Hz" if american else "50 Hz") * (
        turns_by_it and "rated_frequency" not in answers.curve
    )


def _panel(answers: Answers) -> str:
    return (
        "yes" if answers.analog or any(each.key in answers.texts for each in _OF_A_PANEL) else "no"
    )


def _in_a_panel(question: Question) -> Question:
    """What a site file already has stays, even if it is not asked about."""
    return question._replace(
        usual=lambda a: question.usual(a) if a["panel"] or a.existing or a.survey else "",
        of_a_panel=True,
    )


def _unasked(key: str, text: str, usual: Callable[[Answers], str]) -> Question:
    return Question(key, text, usual, only_reviewed=True)


def _pumps(answers: Answers) -> str:
    return str(_longest_list(answers) or (1 if answers.well else 2))


def _longest_list(answers: Answers) -> int:
    longest = max(len(answers.listed(key)) for key in OF_EACH_PUMP)
    return longest if longest > 1 else 0


def _reads_in(answers: Answers) -> str:
    """For a sensor whose profile does not say."""
    sensor = answers["sensor"]
    if sensor in (FLOATS, LEVEL_SENSOR, SWITCH, ON_THE_DRIVE):
        return ""
    profile = load_profile(sensor)
    return "" if profile.kind != "sensor" or profile.reads_in else "m" if answers.roof else "MPa"


def _jockey_head(answers: Answers) -> str:
    head_m = answers["head"] or answers.pump.head_m(answers.pump.best_flow_m3h)
    return answers.units.height(head_m) if answers["jockey"] else ""


def _analog_module(answers: Answers) -> str:
    in_volts = VOLTS in answers.starters
    return ("waveshare-ao-8ch-b" if in_volts else "waveshare-ao-8ch") * answers.analog


def _irrigation(answers: Answers) -> str:
    wanted = "irrigation" in (answers["inputs"] or ()) and not answers.roof
    return answers.pressure_text(answers.pressures_m[0] + 0.3 * M_PER_BAR) if wanted else ""


_OF_A_PANEL = (
    Question(
        "on_drives",
        "How many of the pumps have a drive",
        lambda a: "" if a.fixed or a["pumps"] == 1 else str(a["pumps"]),
    ),
    Question(
        "jockey", "Flow on a jockey pump's nameplate, or none", lambda a: "none" * (not a.roof)
    ),
    Question("jockey_head", "Head on its nameplate", _jockey_head),
    Question("jockey_drive", "Its drive, or contactor", lambda a: "contactor" * bool(a["jockey"])),
    Question("analog_module", "The analog output module", _analog_module),
    Question("contacts", "Are the run and fault contacts wired", lambda _: "yes"),
    Question("door_switches", "Are there hand-off-auto switches on the door", lambda _: "no"),
    Question("inputs", "Further contacts: phase, flood, enable, irrigation", lambda _: "none"),
    Question("irrigation", "Pressure for irrigation", _irrigation),
    Question(
        "inlet_valve",
        "Is the tank filled by a valve and floats",
        lambda a: "no" * (a["source"] == "break_tank"),
    ),
    Question(
        "fallback",
        "Does a pressure switch run a pump if the computer dies",
        lambda a: "no" * (not a.roof),
    ),
    Question("water_meter", "Volume of a water meter's pulse", lambda a: "none" * (not a.roof)),
)
QUESTIONS = (
    Question("name", "Name of the site", lambda _: "My site"),
    Question("pumps", "Number of pumps", _pumps),
    _unasked("standby", "Standby pumps among them", lambda _: "0"),
    Question(
        "drive",
        "Make and model of the drives, 0-10V for any other, or contactor",
        lambda a: "contactor" if a.well or a.roof or a["sensor"] == SWITCH else "delta-ms300",
    ),
    Question(
        "sensor",
        "Sensor: 4-20mA, keller, rs485 or switch; for a roof tank, floats or level sensor",
        _sensor,
        of_a_roof="The roof tank has floats, or a level sensor",
    ),
    Question("sensor_range", "Top of the sensor's range", _sensor_range),
    Question("reads_in", "The unit in which it reads", _reads_in),
    Question("bus", "Serial port or gateway", lambda _: usual_port()),
    Question("baud", "Baud rate", _baud),
    _unasked("framing", "Framing", lambda a: "8N1" * bool(a["baud"])),
    Question(
        "highest_tap",
        "Height of the highest tap above the set",
        _highest_tap,
        of_a_roof="Height of the roof tank's inlet above the set",
    ),
    Question("source", "Source of the water: tank, mains or well", lambda _: "tank"),
    Question("suction", "Usual pressure at the inlet", _suction, "Depth of the water at rest"),
    _unasked("starts", "Most starts of a pump in an hour", _starts),
    Question("flow", "Flow on a pump's nameplate", _flow),
    Question("head", "Head on its nameplate", _head),
    Question("pump_depth", "Depth of the pump", _pump_depth),
    Question("well_yield", "Flow that the well can keep up", lambda a: _all_pumps(a) * a.well),
    Question("vessel", "Volume of the vessel", _vessel, "Volume of the pressure tank"),
    Question(
        "roof_tank", "Volume of the roof tank", lambda a: _either(a, "5 m3", "1300 gal") * a.roof
    ),
    Question(
        "roof_depth",
        "Depth of its water when it is full",
        lambda a: a.units.height(a["sensor_range"] / 2) if a.roof and a["sensor_range"] else "",
    ),
    Question("daily_use", "Water used in a day", lambda a: a.texts["roof_tank"] if a.roof else ""),
    Question("cheap_hours", "Cheap hours, such as 22:00-06:00", lambda a: "none" * a.roof),
    _unasked(
        "friction", "Friction at the design flow", lambda a: a.units.height(max(a.friction_m, 0.3))
    ),
    _unasked("tap_pressure", "Pressure that the highest tap needs", _tap_pressure),
    Question("pressure", "Pressure to hold", _pressure),
    Question("design_flow", "Design flow: the most that the building draws at once", _design_flow),
    Question("frequency", "Frequency on the pump's nameplate", _frequency),
    Question("float_switch", "Is there a float or switch against dry running", _float_switch),
    _unasked("broker", "MQTT broker, or none", lambda _: "mqtt://127.0.0.1:1883"),
    Question("panel", "Is there more, such as a jockey, door switches or a phase relay", _panel),
    *map(_in_a_panel, _OF_A_PANEL),
    Question("max_pressure", "Most pressure that the pipes and the vessel may get", _max_pressure),
    Question(
        "power_meter", "Power meter on the set's supply, or none", lambda a: "none" * a.survey
    ),
    Question("suction_sensor", "Is there a like sensor on the suction", lambda a: "no" * a.survey),
    _unasked("client", "The client", lambda _: "none"),
    _unasked("address", "Address of the site", lambda _: "none"),
    _unasked("firm", "The installing firm", lambda _: "none"),
)


def completed(answers: Answers, ask: Callable[[Question, str], str] | None = None) -> Answers:
    """Goes through what has no answer yet. What `ask` leaves empty is assumed."""
    for question in QUESTIONS:
        key = question.key
        if key not in answers.texts and (usual := question.usual(answers)):
            usual = answers.suggested[key] if _still_suits(answers, key) else usual
            asked = ask and question.is_asked(answers)
            answer = ask(question, usual) if ask and asked else answers.corrected.get(key, "")
            answers.texts[key] = answer or usual
            answers.assumed |= set() if answer else {key}
    return answers


def _still_suits(answers: Answers, key: str) -> bool:
    """What was right for other pumps, another source or another kind of control may not."""
    text, old = answers.suggested.get(key), answers.existing
    if not (text and old):
        return bool(text)
    if key == "pressure":
        pressures_m: tuple[float, ...] = READERS[key](text)
        reached = not old.proposed or pressures_m[-1] <= answers.surely_reaches_m
        return reached and len(pressures_m) == (1 if answers.one_pressure else 2)
    suits: dict[str, bool] = {
        "pumps": not _longest_list(answers),
        "standby": answers["pumps"] != 1,
        "starts": answers.fixed == old.fixed,
        "suction": answers["source"] == old.source,
        "sensor": answers.roof == old.roof,
        "sensor_range": answers.roof == old.roof,
    }
    return suits.get(key, True)
