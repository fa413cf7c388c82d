"""Reads every value of every device once. It never writes."""

import asyncio
from contextlib import suppress
from dataclasses import dataclass, field
from math import isfinite, isnan

from controller.commissioning.line_check import BusFinding, Sample, check_line
from controller.devices.commands import Precondition
from controller.devices.device import Device, Measured
from controller.devices.point import Point
from controller.devices.profile import Profile, Setting, load_profile
from controller.devices.requests import Read
from controller.fieldbus.addresses import device_name
from controller.fieldbus.connection import Busy, Closed, Connection, GivenUp, NoAnswer, Rejected
from controller.files.messages import template
from controller.files.schema import Key
from controller.settings.site import Site

_TRIES = 3.0
_UNITS = {"_hz": "Hz", "_kw": "kW", "_kwh": "kWh", "_a": "A", "_v": "V", "_c": "°C", "_ma": "mA"}
_UNITS |= {"_m3h": "m3/h"}

_ROLES = {"ramp": "ramp up", "top_frequency": "top frequency", "full_scale": "full scale"}


@dataclass
class Finding:
    """Its fields, and those of its parts, are those of `probe --json`."""

    name: str
    title: str
    bus: str
    unit: int
    answers: bool = False
    latency_ms: float | None = None
    values: list[Measured] = field(default_factory=list)
    parameters: list["Parameter"] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


@dataclass
class Parameter:
    parameter: str
    should_be: str
    why: str
    confirmed: bool
    found: float | None = None
    wrong: bool = False


async def probe(site: Site) -> tuple[list[Finding], list[BusFinding]]:
    findings, buses = [], []
    for name, bus in site.buses.items():
        connection, unreached = Connection(bus), ""
        try:
            await connection.line.open()
        except OSError as error:
            unreached = f"cannot reach {bus.url}: {error}"
        visits = [_Visit(site, key, d, connection) for key, d in site.devices() if d.bus == name]
        findings += [await visit.run(unreached) for visit in visits]
        samples = {(s.unit, s.read): s for visit in visits[::-1] for s in visit.samples[::-1]}
        units = {device.unit for _, device in site.devices() if device.bus == name}
        buses.append(await check_line(name, connection, list(samples.values()), units))
        connection.line.close()
    return findings, buses


class _Visit:
    def __init__(self, site: Site, key: Key, device: Device, connection: Connection) -> None:
        self._device, self._connection = device, connection
        self._profile: Profile = load_profile(device.profile)
        self.samples: list[Sample] = []
        self._motor = site.motor_of(key)
        self._settings = device.parameters(self._profile, self._motor)
        self._found = Finding(device_name(site, key), self._profile.title, device.bus, device.unit)

    async def run(self, unreached: str) -> Finding:
        found, profile = self._found, self._profile
        try:
            if not unreached:
                await self._read_values()
        except Closed as error:
            unreached = f"{error}."
        except NoAnswer as error:
            new = f" When new: {profile.factory}." * bool(profile.factory)
            unreached = f"{error}. Check its supply, A and B, its unit and its baud rate.{new}"
            if (baud := self._connection.settings.known_baud) and baud not in profile.bauds:
                unreached += f" It does not have {baud} baud."
        if unreached:
            found.problems.append(unreached)
        for setting in self._settings:
            confirmed = setting.status != "unconfirmed"
            parameter = Parameter(setting.parameter, setting.value, setting.why, confirmed)
            found.parameters.append(parameter)
            if not unreached:
                before = len(found.problems)
                parameter.found = await self._check(setting)
                parameter.wrong = len(found.problems) > before
        for wanted in self._device.preconditions(profile):
            why = template("The controller sets this by itself")
            found.parameters.append(
                parameter := Parameter(wanted.name, str(wanted.value), why, True)
            )
            if not unreached:
                parameter.found = await self._read_back(wanted)
        return found

    async def _read_back(self, wanted: Precondition) -> float | None:
        with suppress(NoAnswer):
            if not isnan(value := await self._read(wanted.read_back)):
                return value
        self._found.problems.append(f"{wanted.name} cannot be read back, so it is not started")
        return None

    async def _check(self, setting: Setting) -> float | None:
        device = self._device
        if not setting.read:
            return None
        try:
            point = setting.read.on_channel(
                next((each.channel for each in device.terminals()), None)
            )
            value = round(await self._read(point), 3)
        except NoAnswer:
            return None
        if isnan(value):
            return None
        if setting.wrong_for(value, self._motor.rated_hz, device.full_scale(self._motor)):
            runs_on = "it runs on if the bus dies: " * (setting in self._profile.timeout)
            what = f" ({_ROLES[setting.role]})" if setting.role else ""
            self._found.problems.append(runs_on + setting.complaint(value) + what)
        return value

    async def _read_values(self) -> None:
        device, numbers = self._device, {}
        for name, point in device.probed_points(self._profile).items():
            trusted = point.status != "unconfirmed" or device.has_checked(name)
            unit = next((unit for end, unit in _UNITS.items() if name.endswith(end)), "")
            self._found.values.append(measured := Measured(name, None, unit, trusted))
            try:
                numbers[name] = await self._read(point)
            except Rejected as error:
                measured.note = self._profile.refusal_text(error.code)
                if name in ("running", "fault", "state", "value", "current_ma", "input", "output"):
                    self._found.problems.append(f"it refuses {name}; is this the right profile?")
                continue
            if isnan(numbers[name]) and point.type != "float32":
                measured.note = "not available"
                continue
            measured.value = numbers[name]
            device.annotate(measured, point, self._motor)
            measured.value = round(measured.value, 4) if isfinite(measured.value) else None
        self._found.problems += device.conclude(numbers, self._found.values)

    async def _read(self, point: Point) -> float:
        found, read = self._found, Read(point.function, point.address, point.size)
        connection, silence_s = self._connection, self._profile.silence_s
        tries_left = _TRIES
        while True:
            try:
                if not connection.line.is_open:  # a gateway may drop it
                    await connection.line.open()
                words, _ = await connection.read(found.unit, read, silence_s=silence_s)
                break
            except OSError as error:
                raise Closed(f"cannot reach {connection.settings.url}: {error}") from None
            except NoAnswer as error:
                found.answers = found.answers or isinstance(error, Rejected | Busy)
                tries_left -= {Busy: 0.25, GivenUp: 2}.get(type(error), 1)
                if isinstance(error, Rejected) or tries_left <= 0:
                    raise
                await asyncio.sleep(0.05)
        found.answers = True
        found.latency_ms = found.latency_ms or round(1000 * connection.latency_s, 1) or 0.1
        self.samples.append(Sample(found.unit, read, silence_s, connection.latency_s))
        return point.decode(words, [await self._read(each) for each in point.factors])
