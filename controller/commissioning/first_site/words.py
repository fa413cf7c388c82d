"""Reads each answer in the user's own words. Every reader raises ValueError with the reason."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from controller.devices.profile import is_path, load_profile, profile_names
from controller.devices.requests import BAUDS
from controller.errors import BadValue
from controller.files import units
from controller.files.document import reason_of
from controller.files.schema import nearest
from controller.settings.network import Bus, Mqtt, bus_url
from controller.settings.schedule import Hours

ANALOG, FLOATS, LEVEL_SENSOR, SWITCH = "waveshare-ai-8ch", "floats", "level sensor", "switch"
VOLTS, MILLIAMPS, ON_THE_DRIVE, GENERIC = "0-10 V", "4-20 mA", "on the drive", "generic"
NOT_ON_MODBUS = ("contactor", VOLTS, MILLIAMPS)
FRAMINGS = ("8N1", "8E1", "8N2", "8O1")
_NUMBERS = ("one", "two", "three", "four", "five", "six", "seven", "eight")
_STARTERS = {"contactor": "contactors none no dol direct directonline fixed fixedspeed relay onoff"}
_STARTERS |= {
    VOLTS: "010v 0to10v 010 010volt analog analogue any other",
    MILLIAMPS: "420ma 420 4to20ma",
}
NAMED_INPUTS = {
    "phase": "phaserelay phasefailure phasemonitor",
    "flood": "floodsensor floodswitch leak",
    "enable": "remoteenable remote",
    "irrigation": "irrigationcontact",
}
_ANY_DRIVE = "vfd vsd drive drives inverter inverters variablespeed yes"
_SENSORS = {
    ANALOG: "420 420ma 4to20ma 420matransducer 420masensor analog analogue currentloop transducer",
    "rs485-transmitter": "rs485 modbus",
    SWITCH: "pressureswitch",
    ON_THE_DRIVE: "drive ondrive own itsown pump onthepump pumpsown builtin",
    FLOATS: "float twofloats floatswitch floatswitches rooftank",
    LEVEL_SENSOR: "level leveltransmitter",
}
_SOURCES = {
    "break_tank": "tank cistern reservoir storagetank",
    "mains": "main city citywater town municipal street",
    "well": "borehole bore borewell deepwell submersible",
}
_YES_OR_NO = {"yes": "y true fitted", "no": "n false none"}
_LISTED = r"\s*(?:;|\+|\band\b|(?<!\d),|,(?!\d))\s*"  # but for a decimal comma
BETWEEN_DRIVES = r"\s*[,;]\s*|\s+(?:and|\+)\s+"
_ANY_OTHER = f"For any other, give {VOLTS}, or the path of a profile of your own"
_BETWEEN = r"\s*(?:/|-|–|\.\.\.?|\bto\b)\s*"


def profiles(*kinds: str) -> list[str]:
    return [n for n in profile_names() if load_profile(n).kind in kinds and n != GENERIC]


def has_own_sensor(starter: str) -> bool:
    return starter not in NOT_ON_MODBUS and "pressure_bar" in load_profile(starter).points


def _plain(text: str) -> str:
    return re.sub("[^a-z0-9]", "", units.fold(text))


def _choose(text: str, meanings: Mapping[str, str], names: list[str] | None = None) -> str:
    """By a word for it; or one of the profiles `names`, by a part of its name or its title."""
    plain, names = _plain(text), names or []
    for choice, words in (dict.fromkeys(names, "") | dict(meanings)).items():
        if plain in (_plain(choice), *words.split()):
            return choice
    parts = [_plain(part) for part in text.split()] if len(plain) > 2 else []
    known_as = {name: _plain(f"{name} {load_profile(name).title}") for name in names}
    like = [name for name in names if parts and all(part in known_as[name] for part in parts)]
    if len(like) == 1:
        return like[0]
    choices = like or list(dict.fromkeys([*names, *meanings]))
    raise ValueError(f"which of {', '.join(like)}?" if like else nearest(plain, choices))


def _drive(text: str) -> str:
    if _plain(text) in _ANY_DRIVE.split():
        raise ValueError(f"give its make: {', '.join(profiles('drive'))}; or {VOLTS} for any other")
    if is_path(text.strip()):
        return _own_profile(text, "drive")
    try:
        return _choose(text, _STARTERS, profiles("drive"))
    except ValueError as error:
        if str(error).startswith("which of"):
            raise
        raise ValueError(f"{_another_model(text) or error} {_ANY_OTHER}") from None


def _another_model(text: str) -> str:
    """A maker's models seldom share their registers, so the nearest name is no help."""
    plain, names = _plain(text), profiles("drive")
    same_make = [name for name in names if plain.startswith(name.partition("-")[0])]
    if not same_make:
        return f"there are profiles for {', '.join(names)}."
    if any(_plain(name.partition("-")[2]) in plain for name in same_make):
        return ""
    titles = " or ".join(load_profile(name).title for name in same_make)
    return f"has no profile. The {titles} is another model, whose registers may differ."


def _sensor(text: str) -> str:
    if is_path(text.strip()):
        return _own_profile(text, "sensor", "analog")
    return (
        GENERIC
        if _plain(text) == GENERIC
        else _choose(text, _SENSORS, profiles("sensor", "analog"))
    )


def _analog_module(text: str) -> str:
    kind = "analog_output"
    return _own_profile(text, kind) if is_path(text.strip()) else _choose(text, {}, profiles(kind))


def _own_profile(text: str, *kinds: str) -> str:
    path = str(Path(text.strip()).expanduser().absolute())
    if (kind := load_profile(path).kind) not in kinds:
        raise ValueError(f"is a profile of the kind {kind}, and not {kinds[0]}")
    return path


def _figures(quantity: units.Quantity) -> Callable[[str], tuple[float, ...]]:
    """As in '3 m3/h, 5 m3/h', or with the unit once, at the end."""

    def read(text: str) -> tuple[float, ...]:
        no_decimal_comma = re.search(r"\d,[\d.]+,\d", text)
        parts = re.split(_LISTED, (text.replace(",", ", ") if no_decimal_comma else text).strip())
        unit = re.sub(r"^[\d.,\s]*", "", parts[-1])
        whole = (f"{part} {unit}" if re.fullmatch(r"[\d.,]+", part) else part for part in parts)
        return tuple(map(_positive(quantity), whole))

    return read


def in_one_answer(texts: list[str]) -> str:
    """From that of each pump."""
    return texts[0] if len(set(texts)) == 1 else ", ".join(texts)


def _first(key: str) -> Callable[[str], Any]:
    return lambda text: OF_EACH_PUMP[key](text)[0]


def _count(least: int, most: int) -> Callable[[str], int]:
    def read(text: str) -> int:
        word = text.strip().lower()
        number = _NUMBERS.index(word) + 1 if word in _NUMBERS else -1
        number = int(word) if re.fullmatch("[0-9]{1,4}", word) else number
        if not least <= number <= most:
            raise BadValue("must be a whole number from {low} to {high}", low=least, high=most)
        return number

    return read


def _positive(quantity: units.Quantity) -> Callable[[str], float]:
    def read(text: str) -> float:
        if (value := quantity.parse(text)) <= 0:
            raise BadValue("must be above zero")
        return value

    return read


def _range(text: str) -> float:
    return _positive(units.PRESSURE)(re.sub(rf"^\s*0{_BETWEEN}", "", text))


def _pressures(text: str) -> tuple[float, ...]:
    """One pressure, or cut-in and cut-out, as in '40/60 psi'."""
    read = _positive(units.PRESSURE)
    pair = re.fullmatch(rf"\s*([\d.,]+)\s*([A-Za-z]*?){_BETWEEN}([\d.,]+)\s*(\D.*)?", text)
    if not pair:
        return (read(text),)
    if not pair[4]:
        raise BadValue('has no unit; write it like "40/60 psi" or "2.5/4 bar"')
    low_m, high_m = read(f"{pair[1]} {pair[2] or pair[4]}"), read(f"{pair[3]} {pair[4]}")
    if low_m >= high_m:
        raise BadValue("must go from cut-in to cut-out")
    return low_m, high_m


def _frequency(text: str) -> float:
    return _positive(units.FREQUENCY)(f"{text} Hz" if text.strip().isdecimal() else text)


def _valid(model: type[BaseModel], keys: dict[str, str]) -> None:
    try:
        model.model_validate(keys)
    except ValidationError as error:
        raise ValueError(reason_of(error.errors()[0])[1]) from None


def _bus(text: str) -> str:
    _valid(Bus, {"url": (url := bus_url(text))})
    return url


def _broker(text: str) -> str:
    if _plain(text) in ("none", "no"):
        return ""
    _valid(Mqtt, {"url": text})
    return text


def _hours(text: str) -> tuple[str, ...]:
    if _plain(text) in ("none", "no"):
        return ()
    ends = tuple(
        f"{end}:00" if end.isdecimal() else end for end in re.split(_BETWEEN, text.strip())
    )
    if len(ends) != 2:
        raise BadValue('must be written like "22:00-06:00", or be none')
    _valid(Hours, {"from": ends[0], "to": ends[1]})
    return ends


def yes_or_no(text: str) -> bool:
    return _choose(text, _YES_OR_NO) == "yes"


def _or_none(read: Callable[[str], Any]) -> Callable[[str], Any]:
    return lambda text: None if _plain(text) in ("none", "no") else read(text)


def _inputs(text: str) -> tuple[str, ...]:
    return tuple(
        dict.fromkeys(_choose(each, NAMED_INPUTS) for each in re.split(r",|\band\b", text))
    )


def _label(text: str) -> str:
    if len(text.strip()) > 200 or not text.isprintable():
        raise BadValue("must be one line of {count} characters at most", count=200)
    return text.strip()


def _pressure_unit(text: str) -> str:
    units.PRESSURE.factor(text)
    return text


# One answer for all pumps, or a list with one for each.
OF_EACH_PUMP: dict[str, Callable[[str], tuple[Any, ...]]] = {
    "drive": lambda text: tuple(map(_drive, re.split(BETWEEN_DRIVES, text))),
    "flow": _figures(units.FLOW),
    "head": _figures(units.HEIGHT),
}
READERS: dict[str, Callable[[str], Any]] = {
    "name": _label,
    **dict.fromkeys(("client", "address", "firm"), _or_none(_label)),
    "pumps": _count(1, 8),
    "standby": _count(0, 7),
    "starts": _count(1, 360),
    **{key: _first(key) for key in OF_EACH_PUMP},
    "sensor": _sensor,
    "sensor_range": _range,
    "reads_in": _pressure_unit,
    "bus": _bus,
    "baud": lambda text: _choose(text, dict.fromkeys(map(str, BAUDS), "")),
    "framing": lambda text: _choose(text, dict.fromkeys(FRAMINGS, "")),
    "broker": _broker,
    "source": lambda text: _choose(text, _SOURCES),
    "suction": units.PRESSURE.parse,
    "pump_depth": lambda text: abs(units.HEIGHT.parse(text)),
    "frequency": _frequency,
    "pressure": _pressures,
    "cheap_hours": _hours,
    **dict.fromkeys(("float_switch", "panel", "contacts", "door_switches"), yes_or_no),
    **dict.fromkeys(("inlet_valve", "fallback"), yes_or_no),
    "on_drives": _count(1, 8),
    "analog_module": _analog_module,
    "jockey": _or_none(_positive(units.FLOW)),
    "jockey_head": _positive(units.HEIGHT),
    "jockey_drive": _drive,
    "inputs": _or_none(_inputs),
    "irrigation": _positive(units.PRESSURE),
    "power_meter": _or_none(lambda text: _choose(text, {}, profiles("meter"))),
    "suction_sensor": yes_or_no,
    "water_meter": _or_none(_positive(units.VOLUME)),
    **dict.fromkeys(("highest_tap", "roof_depth"), _positive(units.HEIGHT)),
    **dict.fromkeys(("tap_pressure", "friction", "max_pressure"), _positive(units.PRESSURE)),
    **dict.fromkeys(("design_flow", "well_yield"), _positive(units.FLOW)),
    **dict.fromkeys(("vessel", "roof_tank", "daily_use"), _positive(units.VOLUME)),
}


def refusal(key: str, text: str) -> str:
    """Why this is no answer, or nothing."""
    try:
        READERS[key](text)
    except ValueError as error:
        return str(error)
    return ""
