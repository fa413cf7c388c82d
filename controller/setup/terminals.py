"""This set's devices and terminals, and what each shows now."""

from collections.abc import Iterator
from time import monotonic
from typing import Any

from controller.commissioning.bench import Bench
from controller.commissioning.handover.schedule import title_of_device
from controller.commissioning.handover.words import Words
from controller.devices.device import Terminal
from controller.devices.profile import load_profile
from controller.devices.sensor import PressureSensor
from controller.devices.signals import SILENT_S
from controller.devices.unit import FAST, Value
from controller.files.messages import Quantity, Text, phrase, pressure_of
from controller.files.schema import Key
from controller.settings.site import Site

_SIDES = ("input", "output")


def drawing(site: Site, _: Words) -> list[dict[str, Any]]:
    """A digital module has all its inputs, so that a contact on the wrong one is seen."""
    units: dict[str, dict[str, Any]] = {}
    for key, device in site.devices():
        profile, place = load_profile(device.profile), f"{device.bus}/{device.unit}"
        baud = site.buses[device.bus].known_baud
        about = {
            "id": place,
            "unit": device.unit,
            "title": profile.title,
            "factory": profile.factory,
        }
        lacks = baud if baud and baud not in profile.bauds else None
        wires = units.setdefault(place, about | {"lacks_baud": lacks, "wires": {}, "pumps": []})[
            "wires"
        ]
        if key[-1] in ("drive", "contactor") and key[0] == "pumps":
            units[place]["pumps"].append(site.name_of(key))
        if profile.kind == "digital" and "input" in profile.points:
            for channel in range(1, profile.channels + 1):
                wires.setdefault(("input", channel), {"live": f"{place}/input/{channel}"})
        name, title = site.name_of(key), title_of_device(site, key, _)
        for terminal in list[Terminal | None](device.terminals()) or [None]:
            side, channel = (terminal.side, terminal.channel) if terminal else (name, 0)
            wires[side, channel] = {
                "live": f"{place}/{side}/{channel}"
                if profile.kind == "digital"
                else _own(key, name),
                "title": title,
                "meaning": device.describe(name, terminal),
                "key": terminal and [*key, terminal.key],
            }
    for unit in units.values():
        wires = sorted(unit["wires"].items())
        unit["wires"] = [each | {"side": side, "channel": n} for (side, n), each in wires]
    return sorted(units.values(), key=lambda each: each["unit"])


class Terminals:
    def __init__(self, site: Site, bench: Bench) -> None:
        self._site, self._bench = site, bench
        self._bits: dict[str, Value] = {}
        for bus in bench.image.buses:
            for unit in (each for each in bus.units.values() if each.profile.kind == "digital"):
                for side in (each for each in _SIDES if each in unit.profile.points):
                    for channel in range(1, unit.profile.channels + 1):
                        value = unit.watch(unit.profile.points[side].on_channel(channel), FAST)
                        self._bits[f"{bus.name}/{unit.address}/{side}/{channel}"] = value

    def now(self) -> dict[str, Any]:
        bench, site, fresh = self._bench, self._site, monotonic() - SILENT_S
        states: dict[str, Any] = {
            place: each.value == 1 for place, each in self._bits.items() if each.read_at > fresh
        }
        traffic = bench.image.traffic()
        water = bench.booster.status().water
        return {
            "states": states | dict(self._readings()) | dict(self._pumps()),
            "silent": [f"{each['bus']}/{each['unit']}" for each in traffic if not each["answers"]],
            "held_off": bench.held_off(),
            "bar": None if water.head_m is None else pressure_of(water.head_m).value,
            "level": water.roof_level if site.roof_tank else None,
            "speeds": [round(drive.speed or float(drive.running), 3) for drive in bench.drives],
        }

    def _readings(self) -> Iterator[tuple[str, Text | Quantity]]:
        for name, sensor in self._site.sensors.wired.items():
            if (reading := self._bench.readings.get(name)) and reading.age_s < SILENT_S:
                shown: Text | Quantity = f"{reading.value:.1f} {sensor.PROBED_IN}"
                if isinstance(sensor, PressureSensor):
                    is_level = name == "roof_level"
                    shown = Quantity(reading.value, "m") if is_level else pressure_of(reading.value)
                yield f"sensors/{name}", shown if reading.good else phrase("no signal")

    def _pumps(self) -> Iterator[tuple[str, Text]]:
        for pump, drive in zip(self._site.pumps, self._bench.drives, strict=False):
            hz = round(drive.speed * self._site.model_of(pump).rated_frequency_hz, 1)
            if drive.age_s < SILENT_S:
                told = phrase("told {count} Hz", count=hz) if pump.speed_output else None
                shown = told or phrase("{count} Hz", count=hz)
                yield f"pumps/{pump.name}", drive.fault_text or shown


def _own(key: Key, name: str) -> str:
    """A pump's power meter has no reading of its own here."""
    return "" if key[-1] == "meter" else f"{key[0]}/{name}"
