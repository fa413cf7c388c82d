"""Gives each device its address, and each contact and relay its terminal."""

from itertools import count
from typing import Any

from controller.commissioning.first_site.answers import Answers
from controller.commissioning.first_site.words import (
    ANALOG,
    FLOATS,
    LEVEL_SENSOR,
    MILLIAMPS,
    ON_THE_DRIVE,
    SWITCH,
    VOLTS,
)
from controller.fieldbus.profile import load_profile

Table = dict[str, Any]  # of a site file, to be written on one line
_UNITS = {"sensor": 10, "module": 20, "analog_output": 30, "counter": 40}
_MODULE = "waveshare-io-8ch"
_INPUTS: dict[str, Table] = {
    "phase": {"inverted": True, "does": "stop", "message": "A phase of the supply is missing"},
    "flood": {"does": "latch", "message": "Water on the floor"},
    "enable": {"inverted": True, "does": "stop", "message": "The remote enable is off"},
    "irrigation": {"does": "setpoint"},
}


class _Modules:
    """Further ones follow the first, as its terminals run out."""

    def __init__(self, first: int, taken: set[int]) -> None:
        self._units = [
            unit for unit in range(first, first + 40) if unit == first or unit not in taken
        ]
        self._used: set[tuple[int, str, int]] = set()

    def at(self, side: str, channel: int) -> Table:
        self._used.add((self._units[0], side, channel))
        return _device(self._units[0], _MODULE, channel=channel)

    def take(self, **sides: str) -> Table:
        """A terminal for each key, all on one module."""
        for unit in self._units:
            free = {
                side: [n for n in range(1, 9) if (unit, side, n) not in self._used]
                for side in ("input", "output")
            }
            if all([*sides.values()].count(side) <= len(free[side]) for side in free):
                break
        channels = {key: free[side].pop(0) for key, side in sides.items()}
        self._used |= {(unit, sides[key], channel) for key, channel in channels.items()}
        return _device(unit, _MODULE, **channels)


def wiring(answers: Answers) -> dict[str, Any]:
    """What the template needs."""
    units = _UNITS | answers.units
    modules = _Modules(units["module"], {*units.values(), *(unit for unit, _ in answers.drives)})
    fixed = {"pressure": 7} if answers["sensor"] == SWITCH else {}
    if answers["sensor"] == FLOATS:
        fixed = {"roof_start": 5, "roof_stop": 6, "roof_overflow": 7}
    fixed |= {"level": 8} if answers["float_switch"] else {}
    switches = {name: modules.at("input", channel) for name, channel in fixed.items()}
    pumps = _pumps(answers, units, modules)
    for pump in pumps if answers["door_switches"] else ():
        pump["door_switch"] = modules.take(auto_channel="input", hand_channel="input")
    for name in ("tank_start", "tank_stop", "tank_overflow") if answers["inlet_valve"] else ():
        switches[name] = modules.take(channel="input")
    inputs = {
        name: modules.take(channel="input") | _INPUTS[name] for name in answers["inputs"] or ()
    }
    if "irrigation" in inputs and answers["irrigation"]:
        inputs["irrigation"]["setpoint"] = answers.pressure_text(answers["irrigation"])
    outputs = {}
    if answers["fallback"]:  # the last large pump, which is on a contactor if any is
        handed = {"on": "in_control", "pump": pumps[answers["pumps"] - 1]["name"]}
        outputs["in_control"] = modules.take(channel="output") | handed
    others = {"inlet_valve": modules.take(channel="output")} if answers["inlet_valve"] else {}
    if pulse_l := answers["water_meter"]:
        pulse = {"channel": 1, "each_pulse": f"{pulse_l:g} L"}
        others["water_meter"] = _device(units["counter"], "wirenboard-mcm8", **pulse)
    sensor = {LEVEL_SENSOR: ANALOG, FLOATS: "", SWITCH: ""}.get(
        answers["sensor"], answers["sensor"]
    )
    if sensor == ON_THE_DRIVE:
        sensor, units["sensor"] = pumps[0]["drive"]["profile"], pumps[0]["drive"]["unit"]
    return {
        "sensor": sensor,
        "has_channel": bool(sensor) and load_profile(sensor).kind != "sensor",
        "units": units,
        "pumps": pumps,
        "tables": {"switches": switches, "inputs": inputs, "outputs": outputs},
        "others": others,
    }


def _pumps(answers: Answers, units: dict[str, int], modules: _Modules) -> list[Table]:
    large = answers["pumps"]
    on_drives = min(answers["on_drives"] or large, large)
    starters = [answers["drive"]] * on_drives + ["contactor"] * (large - on_drives)
    pumps: list[Table] = [{"name": f"P{n}", "model": "main"} for n in range(1, large + 1)]
    for pump in pumps[answers.duty_pumps :]:
        pump["role"] = "standby"
    if answers["jockey"]:
        pumps.append({"name": "J", "model": "jockey", "role": "jockey"})
        starters.append(answers["jockey_drive"])
    found, signals = iter(answers.drives), count(1)
    taken = {*units.values(), *(unit for unit, _ in answers.drives)}
    free = (unit for unit in range(1, 248) if unit not in taken)
    contacts = {"run_channel": "input", "trip_channel": "input"} if answers["contacts"] else {}
    for pump, starter in zip(pumps, starters, strict=True):
        if starter in ("contactor", VOLTS, MILLIAMPS):
            pump["contactor"] = modules.take(channel="output", **contacts)
        else:
            pump["drive"] = _device(*(next(found, None) or (next(free), starter)))
        if starter in (VOLTS, MILLIAMPS):
            place = units["analog_output"], answers["analog_module"]
            pump["speed_output"] = _device(*place, channel=next(signals), signal=starter)
    return pumps


def _device(unit: int, profile: str, **keys: object) -> Table:
    return {"bus": "main", "unit": unit, "profile": profile, **keys}
