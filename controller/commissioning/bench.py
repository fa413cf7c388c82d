"""The real set under a test: the core and its protections run, and a script has the pumps."""

import asyncio
from collections.abc import Callable
from math import inf, sqrt
from time import monotonic
from typing import TypeVar

from controller.core.booster import Booster
from controller.core.saving.saved import Saved
from controller.core.signals import Inputs, Request
from controller.devices.signals import STOP, DriveStatus, Reading
from controller.devices.unit import Unit
from controller.fieldbus.addresses import sensors_on_drives
from controller.fieldbus.image import ProcessImage
from controller.fieldbus.trust import with_all_checked
from controller.files.messages import Text, phrase, pressure_of
from controller.runtime.cycle_timer import CycleTimer
from controller.runtime.state_file import StateFile
from controller.settings.pressure_site import PressureSite
from controller.settings.site import Site
from controller.settings.wiring import Pump

_STOP_WITHIN_S = 2.0
_WAKES_WITHIN_S = 5.0
_FASTEST = 0.8
_FRESH_S = 0.5
_Aging = TypeVar("_Aging", DriveStatus, Reading)


def highest_speed(site: Site, pump: Pump) -> float:
    """One at which it cannot take the pressure to the ceiling, as it will run unwatched."""
    suction_m, least = site.source.highest_m, site.model_of(pump).min_speed
    if not isinstance(site, PressureSite):
        return max(_FASTEST, least)
    share = max(site.ceiling_m - suction_m, 0.0) / (site.reach_m(pump) - suction_m)
    return max(min(0.95 * sqrt(share), _FASTEST), least)


def core_for_a_test(site: Site, file: StateFile) -> tuple[Booster, Site]:
    """What the service holds off stays off, so the site comes back with its pumps' saved modes."""
    booster = Booster(with_all_checked(site))
    if memory := file.load():
        booster.restore(Saved(memory), monotonic())
    modes = zip(site.pumps, booster.status().pumps, strict=True)
    pumps = tuple(stated.model_copy(update={"mode": pump.mode}) for stated, pump in modes)
    return booster, site.model_copy(update={"pumps": pumps})


class Halted(Exception):
    """The test of this pump cannot go on. Its text says why."""

    def __init__(self, reason: Text) -> None:
        super().__init__(reason)
        self.reason = reason


class Bench:
    """Every pump is off, but for one in hand. Time passes only in `until`."""

    def __init__(self, booster: Booster, stop: asyncio.Event) -> None:
        self.booster, self._stop = booster, stop
        self.image = ProcessImage(booster.site)
        self._on_drives = sensors_on_drives(booster.site)
        self._cycle_timer = CycleTimer(booster.site.control.cycle_s)
        self._requests = [Request("off", pump.name) for pump in booster.site.pumps]
        self._tasks: list[asyncio.Task[None]] = []
        self._index = 0
        self._speed: float | None = None  # None while the pump should stand
        self._silent = self._resetting = False
        self._silent_until = -inf
        self._left_alone = self._automatic = False
        self._shown = self.status = DriveStatus()
        self.readings: dict[str, Reading] = {}
        self.drives: tuple[DriveStatus, ...] = ()
        self.coils = {name: relay.watch_its_coil() for name, relay in self.image.relays.items()}
        self.held: dict[str, bool] = {}  # Relays that a test holds on, or else leaves to drop.

    async def __aenter__(self) -> "Bench":
        self._tasks = [asyncio.create_task(bus.run()) for bus in self.image.buses]
        try:
            await self._wake()
        except BaseException:
            await self.__aexit__()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        self.stop_all()
        self.image.repeat_all()
        deadline = monotonic() + _STOP_WITHIN_S
        while True:
            self.image.write((STOP,) * len(self.booster.site.pumps))
            await asyncio.sleep(0.03)
            if not self.image.unconfirmed() or monotonic() > deadline:
                break
        for bus in self.image.buses:
            bus.close()
        await asyncio.wait(self._tasks, timeout=_STOP_WITHIN_S)

    @property
    def head_m(self) -> float | None:
        return self.booster.status().water.head_m

    async def _wake(self) -> None:
        """Until every device has answered, and a drive that tripped on its timeout is reset."""

        def awake() -> bool:
            status = self.booster.status()
            return not status.starting and all(pump.sound for pump in status.pumps)

        await self.until(awake, _WAKES_WITHIN_S)

    async def come_to_rest(self) -> None:
        self.stop_pump()
        await self.until(
            lambda: not (self.status.speed or self.others_running()) or self.interrupted, 5.0
        )

    @property
    def interrupted(self) -> bool:
        return self._stop.is_set()

    def held_off(self) -> Text:
        status = self.booster.status()
        stops = (a.message for a in status.outputs.alarms if a.code == status.stop)
        reason = next(stops, status.stop)
        return reason and phrase("a protection stops the set: {reason}", reason=reason)

    def others_running(self) -> set[str]:
        """Those that show so, but for one that is in hand at its door."""
        pumps = zip(self.booster.status().pumps, self.drives, strict=True)
        return {
            pump.name
            for index, (pump, drive) in enumerate(pumps)
            if drive.running and index != self._index and pump.door == "auto"
        }

    def take(self, index: int) -> None:
        self._index = index

    def run_pump(self, speed: float) -> None:
        if self._speed is None:
            self._requests.append(Request("hand", self.booster.site.pumps[self._index].name))
        self._speed = speed

    def stop_pump(self) -> None:
        self.speak()
        self._speed = None
        self._requests.append(Request("off", self.booster.site.pumps[self._index].name))

    def let_it_control(self, site: Site) -> None:
        """The core has the pumps, as in service, until `stop_all`."""
        self._requests += [Request("auto", pump.name) for pump in site.pumps if pump.mode == "auto"]
        self._automatic = True

    def stop_all(self) -> None:
        """It ends whatever a test that was cut short has left in force."""
        self.stop_pump()
        self._requests += [Request("off", pump.name) for pump in self.booster.site.pumps]
        self._automatic = False
        self.held.clear()

    def fall_silent(self, seconds: float) -> None:
        """Until `speak`, the core sees the pump as it was. A stop ends the silence too."""
        self._silent_until = monotonic() + seconds
        self._silent = True
        self.image.starters[self._index].mute(self._silent_until)

    def leave_alone(self, seconds: float) -> None:
        """Its whole line is silent, as any traffic may feed its watchdog. After that it is read,
        but is told nothing until `speak`."""
        self.fall_silent(seconds)
        self._left_alone = True
        for unit in self._line():
            unit.muted_until = self._silent_until

    def speak(self) -> None:
        for unit in self._line() if self._left_alone else [self.image.starters[self._index].unit]:
            unit.muted_until = -inf
        self._silent = self._left_alone = False

    def _line(self) -> list[Unit]:
        own = self.image.starters[self._index].unit
        lines = ([*bus.units.values()] for bus in self.image.buses)
        return next(units for units in lines if own in units)

    async def reset(self) -> bool:
        """Whether the fault has gone."""
        commands = self.image.starters[self._index].unit.profile.commands
        silent_s = commands.silent_after_reset_s if commands else 0.0
        self._resetting = True
        try:
            return await self.until(lambda: not self.status.fault, 3.0 + silent_s)
        finally:
            self._resetting = False

    async def clear_its_timeout(self) -> None:
        """The silence in an earlier pump's test may have tripped this one too."""
        await self.until(lambda: self.status.trip != "unread", 2.0)
        if self.status.fault and self.status.trip == "passing" and await self.reset():
            await self.until(lambda: self.booster.status().pumps[self._index].sound, 2.0)

    async def until(self, done: Callable[[], object], within_s: float) -> bool:
        """Raises Halted."""
        deadline = monotonic() + within_s
        while True:
            self._cycle()
            await self._cycle_timer.wait()
            if done():
                return True
            if monotonic() >= deadline:
                return False

    def _cycle(self) -> None:
        now, index, booster = self._cycle_timer.begin(), self._index, self.booster
        inputs = self.image.read(now)
        drives, readings = list(inputs.drives), inputs.readings
        if self._left_alone:  # The core must not take our own silence for a fault.
            drives = [_fresh_or(*pair) for pair in zip(drives, self.drives, strict=True)]
            readings = {name: _fresh_or(readings[name], self.readings[name]) for name in readings}
        elif self._silent:  # A sensor that is wired to the drive falls silent with it.
            pump = booster.site.pumps[index].name
            own = (name for name, host in self._on_drives.items() if host == pump)
            readings = readings | {name: self.readings[name] for name in own}
        self.drives, self.readings, self.status = tuple(drives), readings, inputs.drives[index]
        self._shown = drives[index] = self._shown if self._silent else self.status
        inputs = Inputs(tuple(drives), self.readings, 0.0, tuple(self._requests), inputs.notices)
        self._requests.clear()
        outputs = booster.step(inputs, now)
        commands = [each._replace(run=each.run and self._automatic) for each in outputs.pumps]
        if self._speed is not None:
            if reason := self._objection():
                self.stop_pump()
                self.image.write((STOP,) * len(commands))
                raise Halted(reason)
            commands[index] = outputs.pumps[index]._replace(speed=self._speed)
        elif self._resetting:
            commands[index] = STOP._replace(reset=True)
        self.image.write(tuple(commands), (*outputs.relays, *self.held))
        for name in (name for name, on in self.held.items() if not on):
            self.image.relays[name].output.writes = ()
        if self._silent:
            self.image.starters[index].mute(self._silent_until)
        if self._left_alone:
            output = self.image.starters[index].output
            output.writes, output.once = (), {}

    def _objection(self) -> Text:
        status, site = self.booster.status(), self.booster.site
        pump, settings = status.pumps[self._index], site.pumps[self._index]
        if self._stop.is_set():
            return phrase("it was interrupted")
        if status.stop:
            return self.held_off()
        if pump.door != "auto":
            return phrase("its switch at the door is not in auto")
        if not pump.sound:
            own = (a for a in status.outputs.alarms if a.subject == pump.name)
            alarm = pump.alarm or next(own, None)
            return alarm.message if alarm else phrase("its drive has tripped")
        if isinstance(site, PressureSite) and (status.water.highest_m or 0.0) >= site.ceiling_m:
            reach_m = site.reach_m(settings, max(self._speed or 1.0, self.status.speed))
            if reach_m >= site.limits.max_pressure_m:
                return phrase(
                    "the pressure reached {pressure}; open a tap, and try again",
                    pressure=pressure_of(site.ceiling_m),
                )
        if self._silent and pump.state == "stopped":
            return phrase("a protection stopped it")
        return ""


def _fresh_or(latest: _Aging, before: _Aging) -> _Aging:
    return latest if latest.age_s <= _FRESH_S else before
