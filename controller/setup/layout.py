"""Where each of `init`'s questions stands on the page, and what it offers to choose from."""

from controller.commissioning.first_site import words
from controller.commissioning.first_site.answers import Answers
from controller.commissioning.first_site.questions import Question, title_of_question
from controller.devices.profile import load_profile
from controller.devices.requests import BAUDS
from controller.files.messages import Message, Text, phrase

# Each kind of set stands for these answers. Any that is not in a group is among the panel's.
KINDS: dict[str, dict[str, str]] = {
    "drives": {},
    "contactors": {"drive": "contactor"},
    "well": {"source": "well"},
    "roof": {"roof_tank": "5 m3"},
    "panel": {"panel": "yes"},
}
_GROUPS = {
    "site": "name client address firm",
    "line": "bus baud framing",
    "pumps": "pumps standby drive flow head frequency starts",
    "sensor": "sensor sensor_range reads_in",
    "source": "source suction pump_depth well_yield float_switch",
    "building": "highest_tap design_flow friction vessel roof_tank roof_depth daily_use",
    "pressures": "pressure tap_pressure irrigation max_pressure cheap_hours",
    "alarms": "broker",
}


def group_of(key: str) -> str:
    return next((group for group, keys in _GROUPS.items() if key in keys.split()), "panel")


def title(question: Question, answers: Answers) -> Message:
    return Message(title_of_question(question.wording(answers)))


def label(question: Question, answers: Answers) -> Message:
    return Message(label_of(question.key, question.wording(answers)))


def label_of(key: str, wording: str) -> str:
    """A list of choices takes the place of those in the wording."""
    lists_them = key == "drive" or (key in ("sensor", "source") and ":" in wording)
    return title_of_question(wording) if lists_them else wording


def is_optional(key: str) -> bool:
    """Whether "none" is an answer, for which the page has an empty field."""
    return not words.refusal(key, "none") and words.READERS[key]("none") in (None, "", ())


def is_none(key: str, answers: Answers) -> bool:
    return answers[key] in (None, "", ())


def in_words(key: str, answers: Answers) -> Text:
    """The answer as its choice is named, if it is one."""
    return choices(key, answers).get(chosen(key, answers), answers.texts.get(key, ""))


def chosen(key: str, answers: Answers) -> str:
    """The answer as `choices` spells it, or else as it was given."""
    read, text = words.READERS[key], answers.texts.get(key, "")
    if not text or (key in words.OF_EACH_PUMP and len(answers.listed(key)) > 1):
        return text
    return next((each for each in choices(key, answers) if read(each) == answers[key]), text)


def choices(key: str, answers: Answers) -> dict[str, Text]:
    if words.READERS[key] is words.yes_or_no:
        return {"yes": phrase("Yes"), "no": phrase("No")}
    if key in ("drive", "jockey_drive"):
        return {
            "contactor": phrase("None: a contactor"),
            words.VOLTS: phrase("Any drive, on {signal}", signal=words.VOLTS),
            words.MILLIAMPS: phrase("Any drive, on {signal}", signal=words.MILLIAMPS),
        } | _titles("drive")
    if key == "sensor" and answers.roof:
        level = {words.LEVEL_SENSOR: phrase("A level sensor on 4-20 mA")}
        return {words.FLOATS: phrase("Floats")} | level | _titles("sensor")
    if key == "sensor":
        return {
            words.ANALOG: phrase("A transducer on 4-20 mA"),
            words.ON_THE_DRIVE: phrase("On a drive, or the pump's own"),
            words.SWITCH: phrase("Only a pressure switch"),
        } | _titles("sensor")
    if key == "source":
        return {
            "tank": phrase("A break tank"),
            "mains": phrase("The mains"),
            "well": phrase("A well"),
        }
    if key == "analog_module":
        return _titles("analog_output")
    plain = {"baud": map(str, BAUDS), "framing": words.FRAMINGS}.get(key, ())
    return {each: each for each in plain}


def _titles(kind: str) -> dict[str, Text]:
    return {name: load_profile(name).title for name in words.profiles(kind)}
