"""Gives each device its address, and each contact and relay its terminal."""

from itertools import count
from typing import Any

from controller.commissioning.first_site.answers import Answers
from controller.commissioning.first_site.pumps import pump_tables
from controller.commissioning.first_site.words import (
    ANALOG,
    FLOATS,
    LEVEL_SENSOR,
    MILLIAMPS,
    NOT_ON_MODBUS,
    ON_THE_DRIVE,
    SWITCH,
    VOLTS,
    has_own_sensor,
    profiles,
)
from controller.commissioning.scan import Found
from controller.devices.profile import is_path, load_profile
from controller.errors import InputError

Table = dict[str, Any]  # of a site file, to be written on one line
_UNITS = {"sensor": 10, "module": 20, "analog_output": 30, "counter": 40}
# The first has only transistors for outputs, so it is no use where a relay is needed.
_INPUT_MODULE, _RELAY_MODULE = "waveshare-io-8ch", "waveshare-relay-d"
# These open when the water lifts them, so that a cut wire stops the filling.
_OPEN_WHEN_LIFTED = ("roof_stop", "roof_overflow", "tank_stop", "tank_overflow")
_INPUTS: dict[str, Table] = {
    "phase": {"inverted": True, "does": "stop", "message": "A phase of the supply is missing"},
    "flood": {"inverted": True, "does": "latch", "message": "Water on the floor"},
    "enable": {"inverted": True, "does": "stop", "message": "The remote enable is off"},
    "irrigation": {"does": "setpoint"},
}


class _Modules:
    """Further ones follow the first, as its terminals run out."""

    def __init__(self, profile: str, first: int, taken: set[int]) -> None:
        self._profile = profile
        self._units = [
            unit for unit in range(first, first + 40) if unit == first or unit not in taken
        ]
        self._used: set[tuple[int, str, int]] = set()

    def at(self, side: str, channel: int) -> Table:
        self._used.add((self._units[0], side, channel))
        return _device(self._units[0], self._profile, channel=channel)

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
        return _device(unit, self._profile, **channels)


def wiring(answers: Answers) -> dict[str, Any]:
    """What the template needs."""
    units = _UNITS | answers.addresses
    switching = not set(answers.starters).isdisjoint(NOT_ON_MODBUS)
    switching = switching or answers["fallback"] or answers["inlet_valve"]
    module = _RELAY_MODULE if switching else _INPUT_MODULE
    module = (answers.existing and answers.existing.module) or module
    modules = _Modules(
        module,
        units["module"],
        {
            *units.values(),
            *(each.unit for each in answers.found or () if _INPUT_MODULE not in each.answers_like),
        },
    )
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
    for name in switches.keys() & _OPEN_WHEN_LIFTED:
        switches[name]["inverted"] = True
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
    own = []
    if sensor == ON_THE_DRIVE:
        drives = [pump["drive"] for pump in pumps if "drive" in pump]
        own = [each for each in drives if has_own_sensor(each["profile"])]
        host = (own or drives)[0]
        sensor, units["sensor"] = host["profile"], host["unit"]
    return {
        "sensor": sensor,
        "has_channel": bool(sensor) and not own and load_profile(sensor).kind != "sensor",
        "backup": own[1] if len(own) > 1 else None,
        "first_input": load_profile(sensor).first_input if sensor else 1,
        "module": module,
        "units": units,
        "pumps": pumps,
        "tables": {"switches": switches, "inputs": inputs, "outputs": outputs},
        "others": others,
    }


def _pumps(answers: Answers, units: dict[str, int], modules: _Modules) -> list[Table]:
    pumps, starters = pump_tables(answers), answers.starters
    drives, signals = iter(_drives(answers, set(units.values()))), count(1)
    contacts = {"run_channel": "input", "trip_channel": "input"} if answers["contacts"] else {}
    for pump, starter in zip(pumps, starters, strict=True):
        if starter in NOT_ON_MODBUS:
            pump["contactor"] = modules.take(channel="output", **contacts)
        else:
            pump["drive"] = _device(*next(drives))
        if starter in (VOLTS, MILLIAMPS):
            place = units["analog_output"], answers["analog_module"]
            pump["speed_output"] = _device(*place, channel=next(signals), signal=starter)
    return pumps


def _drives(answers: Answers, taken: set[int]) -> list[tuple[int, str]]:
    """The unit and the profile of each on Modbus. After a scan, only such as it has found."""
    wanted = [starter for starter in answers.starters if starter not in NOT_ON_MODBUS]
    if answers.found is None:
        return list(zip((unit for unit in count(1) if unit not in taken), wanted, strict=False))
    spare = [
        each
        for each in answers.found
        if not (each.garbled or each.unit in answers.addresses.values())
    ]
    drives: list[tuple[int, str]] = []
    for profile in wanted:
        alike = [
            e
            for e in spare
            if profile in e.answers_like or (is_path(profile) and not e.answers_like)
        ]
        others = [each for each in spare if drives_among(each)]
        if not (found := next(iter(alike or others), None)):
            raise InputError(
                f"the set has {len(wanted)} drives on Modbus, but the scan found {len(drives)}. "
                "Switch each on, and give it an address of its own. Or change the number of pumps, "
                "or leave out --scan"
            )
        spare.remove(found)
        drives.append(
            (found.unit, profile if alike or is_path(profile) else drives_among(found)[0])
        )
    return drives


def drives_among(found: Found) -> list[str]:
    return [name for name in found.answers_like if name in profiles("drive")]


def _device(unit: int, profile: str, **keys: object) -> Table:
    return {"bus": "main", "unit": unit, "profile": profile, **keys}
