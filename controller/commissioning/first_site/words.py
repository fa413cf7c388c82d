"""Reads each answer in the user's own words. Every reader raises ValueError with the reason."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from pydantic import BaseModel, ValidationError

from controller.fieldbus.profile import load_profile, profile_names
from controller.files import units
from controller.files.document import reason_of
from controller.files.schema import nearest
from controller.settings.network import BAUDS, Bus, Mqtt, bus_url
from controller.settings.schedule import Hours

ANALOG, FLOATS, LEVEL_SENSOR, SWITCH = "waveshare-ai-8ch", "floats", "level sensor", "switch"
VOLTS, MILLIAMPS, ON_THE_DRIVE = "0-10 V", "4-20 mA", "on the drive"
_NUMBERS = ("one", "two", "three", "four", "five", "six", "seven", "eight")
_STARTERS = {"contactor": "contactors none no dol direct directonline fixed fixedspeed relay onoff"}
_STARTERS |= {
    VOLTS: "010v 0to10v 010 010volt analog analogue any other",
    MILLIAMPS: "420ma 420 4to20ma",
}
_INPUTS = {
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
    ON_THE_DRIVE: "drive ondrive",
    FLOATS: "float twofloats floatswitch floatswitches rooftank",
    LEVEL_SENSOR: "level leveltransmitter",
}
_SOURCES = {
    "break_tank": "tank cistern reservoir storagetank",
    "mains": "main city citywater town municipal street",
    "well": "borehole bore borewell deepwell submersible",
}
_YES_OR_NO = {"yes": "y true fitted", "no": "n false none"}
_BETWEEN = r"\s*(?:/|-|–|\.\.\.?|\bto\b)\s*"


def profiles(*kinds: str) -> list[str]:
    return [n for n in profile_names() if load_profile(n).kind in kinds and n != "generic"]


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
    return _choose(text, _STARTERS, profiles("drive"))


def _count(least: int, most: int) -> Callable[[str], int]:
    def read(text: str) -> int:
        word = text.strip().lower()
        number = _NUMBERS.index(word) + 1 if word in _NUMBERS else -1
        number = int(word) if re.fullmatch("[0-9]{1,4}", word) else number
        if not least <= number <= most:
            raise ValueError(f"must be a whole number from {least} to {most}")
        return number

    return read


def _positive(quantity: units.Quantity) -> Callable[[str], float]:
    def read(text: str) -> float:
        if (value := quantity.parse(text)) <= 0:
            raise ValueError("must be above zero")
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
        raise ValueError('has no unit; write it like "40/60 psi" or "2.5/4 bar"')
    low_m, high_m = read(f"{pair[1]} {pair[2] or pair[4]}"), read(f"{pair[3]} {pair[4]}")
    if low_m >= high_m:
        raise ValueError("must go from cut-in to cut-out")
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
        raise ValueError('must be written like "22:00-06:00", or be none')
    _valid(Hours, {"from": ends[0], "to": ends[1]})
    return ends


def _yes(text: str) -> bool:
    return _choose(text, _YES_OR_NO) == "yes"


def _or_none(read: Callable[[str], Any]) -> Callable[[str], Any]:
    return lambda text: None if _plain(text) in ("none", "no") else read(text)


def _inputs(text: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(_choose(each, _INPUTS) for each in re.split(r",|\band\b", text)))


def _pressure_unit(text: str) -> str:
    units.PRESSURE.factor(text)
    return text


READERS: dict[str, Callable[[str], Any]] = {
    "name": str.strip,
    "pumps": _count(1, 8),
    "standby": _count(0, 7),
    "starts": _count(1, 360),
    "drive": _drive,
    "sensor": lambda text: _choose(text, _SENSORS, profiles("sensor", "analog")),
    "sensor_range": _range,
    "reads_in": _pressure_unit,
    "bus": _bus,
    "baud": lambda text: _choose(text, dict.fromkeys(map(str, BAUDS), "")),
    "framing": lambda text: _choose(text, dict.fromkeys(("8N1", "8E1", "8N2", "8O1"), "")),
    "broker": _broker,
    "source": lambda text: _choose(text, _SOURCES),
    "suction": units.PRESSURE.parse,
    "pump_depth": lambda text: abs(units.HEIGHT.parse(text)),
    "frequency": _frequency,
    "pressure": _pressures,
    "cheap_hours": _hours,
    **dict.fromkeys(("float_switch", "panel", "contacts", "door_switches"), _yes),
    **dict.fromkeys(("inlet_valve", "fallback"), _yes),
    "on_drives": _count(1, 8),
    "analog_module": lambda text: _choose(text, {}, profiles("analog_output")),
    "jockey": _or_none(_positive(units.FLOW)),
    "jockey_head": _positive(units.HEIGHT),
    "jockey_drive": _drive,
    "inputs": _or_none(_inputs),
    "irrigation": _positive(units.PRESSURE),
    "water_meter": _or_none(_positive(units.VOLUME)),
    **dict.fromkeys(("highest_tap", "head", "roof_depth"), _positive(units.HEIGHT)),
    **dict.fromkeys(("tap_pressure", "friction"), _positive(units.PRESSURE)),
    **dict.fromkeys(("flow", "design_flow", "well_yield"), _positive(units.FLOW)),
    **dict.fromkeys(("vessel", "roof_tank", "daily_use"), _positive(units.VOLUME)),
}
