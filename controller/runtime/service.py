"""The service: a control cycle, a task for each bus, and one for the broker."""

import asyncio
import logging
import secrets
from collections.abc import Callable
from datetime import datetime
from functools import partial
from itertools import count
from time import monotonic, time
from typing import Any, Protocol
from zoneinfo import ZoneInfo

from controller.core.alarms.alarm import Alarm
from controller.core.booster import Booster
from controller.core.saving.saved import Saved
from controller.core.signals import DATED, Inputs, Outputs, Request
from controller.core.status import Status
from controller.devices.signals import STOP, PumpCommand
from controller.fieldbus.image import ProcessImage
from controller.fieldbus.shared_line import PeerLink
from controller.files.messages import Message, Text, phrase, render
from controller.runtime.archive import Archive
from controller.runtime.bms import servers_of
from controller.runtime.cycle_timer import CycleTimer
from controller.runtime.flight import Flight
from controller.runtime.optional_parts import OptionalParts
from controller.runtime.recorder import Recorder
from controller.runtime.state_file import StateFile
from controller.runtime.state_saver import SAVE_WITHIN_S, StateSaver
from controller.runtime.support.helpdesk import Helpdesk
from controller.settings.site import Site
from controller.telemetry.channel import SetView
from controller.telemetry.commands import reason_payload
from controller.telemetry.events import (
    Event,
    Journal,
    as_the_site_names_it,
    command_event,
    own_event,
    slow_ramp_event,
)
from controller.telemetry.hindrance import hindrance
from controller.telemetry.mqtt import RedundancyRole, Telemetry
from controller.telemetry.standing import Standings
from controller.telemetry.state import alarm_payload, event_payload, state_payload
from controller.telemetry.supply import SupplyClock
from controller.telemetry.topic_reading import TopicReading

log = logging.getLogger(__name__)

_STOP_WITHIN_S = 2.0
_LEAVE_WITHIN_S = 0.3
_PERSISTED_WITHIN_S = 2.5  # A save waits for its turn for less than this.
_CLOSE_WITHIN_S = 1.5
_CALM_WITHIN_S = 8.0
_MAX_REQUESTS = 20  # This limit is for one cycle.
_TAKES_EFFECT_S = 3.5  # A drive has taken its reset by then, and a pump has ended its rest.
_STATUS_EVERY_CYCLES = 10
_MQTT = {"mqtt": Message("MQTT"), "central": phrase("MQTT to the central broker")}
_HELP = phrase("The support file")
_EVENTS = phrase("The log of events")


class Worker(Protocol):
    async def run(self) -> None: ...

    def close(self) -> None: ...


def week_s(moment: datetime) -> float:
    """What the wall clock shows, in seconds from Monday 00:00."""
    return ((moment.weekday() * 24 + moment.hour) * 60 + moment.minute) * 60 + moment.second


class Service:
    def __init__(
        self,
        booster: Booster,
        file: StateFile | None = None,
        site_text: str = "",
        peer_link: PeerLink | None = None,
        redundancy: RedundancyRole | None = None,
    ) -> None:
        """With `file` and the text of the site file, trips are recorded beside the state."""
        site = booster.site
        self.optional_parts = OptionalParts()
        self._archive: Archive | None = None
        if file and site_text and site.storage.recordings_mb:
            folder = file.path.parent / "recordings"
            self._archive = Archive(folder, site.site.id, site.storage.recordings_mb)
        self._use(booster, self._recorder_for(booster, site_text))
        self._saver = (
            StateSaver.recalling(file, booster, monotonic()) if file and not redundancy else None
        )
        self._requests: list[Request] = []
        self._observing = booster.observing
        self._image = ProcessImage(site, peer_link)
        self.buses, self.site_text = self._image.buses, site_text
        self._journal = Journal(site)
        self._slow_ramps: set[str] = set()  # These pumps' slow ramps have been reported.
        self._stop_all = (STOP,) * len(site.pumps)
        self._remote = TopicReading(site.sensors.by_topic) if site.sensors.by_topic else None
        self._brokers = {
            _MQTT[table]: Telemetry(
                site,
                table,
                self.state,
                self.ask,
                partial(self.optional_parts.failed, _MQTT[table]),
                redundancy,
                self.outcome,
                None if index else self._remote,
            )
            for index, table in enumerate(site.brokers)
        }
        self._servers = servers_of(self)
        self._boot, self._event_numbers = secrets.token_hex(4), count(1)
        self._tasks: dict[Worker, asyncio.Task[None]] = {}
        self._handing_over: asyncio.Task[None] | None = None
        self._began = monotonic()
        self._supply, self._standings = SupplyClock(self._began), Standings()
        self._helpdesk = Helpdesk(file, self)
        self.cycle_timer = CycleTimer(site.control.cycle_s)
        self.outputs = Outputs(self._stop_all, "starting", ())

    def state(self) -> dict[str, Any]:
        status = self.booster.status()
        self._standings.update(SetView(self.site, status), monotonic())
        return state_payload(self.site, status, self.outputs) | {
            **self._supply.payload(now := monotonic()),
            **self._standings.payload(now),
            "backup_age_s": self._helpdesk.backup_age_s,
            "up_s": round(now - self._began),
            "devices": self._image.traffic(),
            "cycle": self.cycle_timer.payload(),
            "listed": [alarm_payload(alarm) for alarm in status.listed],
        }

    def last_minutes(self) -> Flight | None:
        return self._recorder.last_minutes() if self._recorder else None

    def ask(self, request: Request, sender: Text) -> Text:
        """The reason for a refusal, or nothing if the next cycle will carry it out."""
        if len(self._requests) >= _MAX_REQUESTS:
            return phrase("too many commands")
        if request.command == "support":  # The core has no part in this, and its answer is a file.
            self.publish_command(request, sender)
            return ""
        if request.command in DATED:
            request = request._replace(value=time())
        if not (reason := self.booster.refusal(request)):
            self._requests.append(request)
            self.publish_command(request, sender)
        return reason

    async def persisted(self) -> Text:
        """Wait until what was asked has been carried out, and would outlast a power cut. Returns
        the reason if it never will be. A disk that fails has its own alarm."""
        deadline, cycle = (
            monotonic() + _PERSISTED_WITHIN_S,
            self.cycle_timer.count + bool(self._requests),
        )
        while not (self.optional_parts.closing.is_set() or monotonic() >= deadline):
            if self.cycle_timer.count >= cycle and self._is_persisted():
                break
            await asyncio.sleep(0.02)
        return (
            ""
            if self.cycle_timer.count >= cycle
            else phrase("the controller is ending; send it again")
        )

    async def outcome(self, request: Request, taken_at: float) -> dict[str, Any]:
        """What the answer to a command that was taken must add. A reset takes a moment to show."""
        if request.command == "support":
            return {"file": await self._helpdesk.support_file()}
        if reason := await self.persisted():
            return {"ok": False, **reason_payload(reason)}
        while reason := hindrance(request, self.booster.status()):
            if monotonic() > taken_at + _TAKES_EFFECT_S or self.optional_parts.closing.is_set():
                return reason_payload(reason)
            await asyncio.sleep(0.1)
        return {}

    @property
    def site(self) -> Site:
        return self.booster.site

    def publish_command(self, request: Request, sender: Text) -> None:
        request = as_the_site_names_it(request, self.site)
        self._publish(command_event(request, sender, self.booster.status().listed))

    def reset(self) -> None:
        for request in (Request("acknowledge"), Request("reset")):
            self.ask(request, "SIGUSR1")

    def announce(self, text: Text, level: int = logging.INFO) -> None:
        self._publish(Event("settings", text), level)

    async def adopt(self, booster: Booster, site_text: str) -> None:
        """Go on with a new core for the same wiring. It takes the pumps over as they run."""
        await self._wait_until_steady()
        old, recorder, now = self.booster, self._recorder, monotonic()
        new_recorder = self._recorder_for(booster, site_text)
        booster.restore(Saved(old.save(now).memory), now)
        self._use(booster, new_recorder)
        self.site_text = site_text
        if recorder:
            recorder.finish()
        if self._saver:
            self._saver.follow(booster)
        for broker in self._brokers.values():
            broker.adopt(booster.site)

    def hand_over(self) -> None:
        """End soon, and leave the pumps running for the next controller to take over."""
        self._handing_over = self._handing_over or asyncio.create_task(self._prepare_handover())

    async def run(self, stop: asyncio.Event, on_cycle: Callable[[str], None] | None = None) -> None:
        """Control until `stop` is set. Unless it hands over, the pumps are then told to stop."""
        self._tasks = {bus: asyncio.create_task(bus.run()) for bus in self._image.buses}
        self._start_optional_parts()
        for text in self._saver.untold if self._saver else ():
            self._publish(Event("command", text))
        handed_over = False
        try:
            await self._control(stop, on_cycle)
            handed_over = not stop.is_set()
        finally:
            if not self._observing:
                await (self._leave_pumps() if handed_over else self._stop_pumps())
            self.optional_parts.closing.set()
            await self._close(*self._tasks)
            await self._save()

    def _start_optional_parts(self) -> None:
        workers: dict[Message, Worker] = {**self._brokers, **self._servers, _HELP: self._helpdesk}
        for part, worker in workers.items():
            self._tasks[worker] = asyncio.create_task(
                self.optional_parts.keep_running(part, worker.run)
            )

    def _recorder_for(self, booster: Booster, site_text: str) -> Recorder | None:
        if not self._archive:
            return None
        attempt = partial(self.optional_parts.attempt, phrase("The flight recorder"))
        return Recorder(booster, site_text, self._archive.save_soon, self._wall_time, attempt)

    def _use(self, booster: Booster, recorder: Recorder | None) -> None:
        zone = booster.site.site.timezone
        self._zone = ZoneInfo(zone) if zone else None
        self.booster, self._recorder = booster, recorder

    async def _control(self, stop: asyncio.Event, on_cycle: Callable[[str], None] | None) -> None:
        while not (stop.is_set() or (self._handing_over and self._handing_over.done())):
            now = self.cycle_timer.begin()
            inputs = self._image.read(now)
            if self._remote:
                inputs.readings["remote"] = self._remote.read(now)
            inputs = inputs._replace(
                week_s=week_s(datetime.now(self._zone)),
                requests=tuple(self._requests),
                notices=inputs.notices + self._notices(now),
            )
            self._requests.clear()
            outputs = self._step(inputs, now)
            if self._observing:
                self._image.poll()
            else:
                self._image.write(
                    outputs.pumps, outputs.relays + ("alarm_relay",) * outputs.healthy
                )
            if self._saver:
                with self.optional_parts.attempt(phrase("Saving the state")):
                    self._saver.tick(now, after_a_command=bool(inputs.requests))
            with self.optional_parts.attempt(_EVENTS):
                self._report(outputs)
            for bus in self._image.buses:
                if (task := self._tasks[bus]).done():
                    raise RuntimeError(f"the task of bus {bus.name} ended") from task.exception()
            if on_cycle:
                on_cycle(outputs.state)
            await self.cycle_timer.wait()

    def _step(self, inputs: Inputs, now: float) -> Outputs:
        return (self._recorder or self.booster).step(inputs, now)

    def _is_persisted(self) -> bool:
        return self._saver is None or self._saver.up_to_date

    def _notices(self, now: float) -> tuple[Alarm, ...]:
        return (self._saver.alarms if self._saver else ()) + self.optional_parts.alarms(now)

    def _report(self, outputs: Outputs) -> None:
        before, self.outputs = self.outputs, outputs
        for event in self._journal.events(outputs):
            self._publish(event)
        for request in self.booster.own_requests:
            self._publish(own_event(request))
        if self.cycle_timer.count % _STATUS_EVERY_CYCLES == 0 or before.state == "starting":
            self._publish_slow_ramps(status := self.booster.status())
            self._standings.update(SetView(self.site, status), monotonic())
            if self._supply.update(self.site, status, monotonic()):
                for broker in self._brokers.values():
                    broker.notify(urgent=True)
        if (outputs.state, outputs.alarms) != (before.state, before.alarms):
            for broker in self._brokers.values():
                broker.notify(urgent=outputs.alarms != before.alarms or before.state == "starting")

    def _publish_slow_ramps(self, status: Status) -> None:
        for pump in status.pumps:
            if pump.slow_ramp and pump.name not in self._slow_ramps:
                self._slow_ramps.add(pump.name)
                self._publish(slow_ramp_event(pump.name, pump.ramp_s or 0), logging.WARNING)

    def _publish(self, event: Event, level: int = logging.INFO) -> None:
        log.log(
            logging.WARNING if event.kind == "alarm" else level,
            "%s",
            render(event.text, self.site.units),
        )
        number = next(self._event_numbers)
        self._helpdesk.events.append(event_payload(event, self._boot, number, time()))
        for broker in self._brokers.values():
            broker.tell(event, self._boot, number)

    def _wall_time(self) -> str:
        return datetime.now().astimezone(self._zone).isoformat(" ", "seconds")

    async def _save(self) -> None:
        if self._recorder:
            self._recorder.finish()
        if self._saver:
            await self._saver.flush(monotonic(), SAVE_WITHIN_S)
        if self._archive:
            await asyncio.to_thread(self._archive.wait, SAVE_WITHIN_S / 2)

    async def _close(self, *workers: Worker) -> None:
        tasks = [self._tasks.pop(worker) for worker in workers]
        for worker in workers:
            worker.close()
        _, stuck = await asyncio.wait(tasks, timeout=_CLOSE_WITHIN_S)
        for task in stuck:
            task.cancel()

    async def _wait_until_steady(self) -> None:
        """A pump that is joining or leaving is hard to take over."""
        deadline = monotonic() + _CALM_WITHIN_S
        while not self.booster.status().calm and monotonic() < deadline:
            await asyncio.sleep(0.05)

    async def _prepare_handover(self) -> None:
        """What may be slow is done while control goes on, to keep the gap short."""
        if self._recorder:
            self._recorder.finish()
        if self._archive:
            await asyncio.to_thread(self._archive.wait, SAVE_WITHIN_S / 2)
        if brokers := [broker for broker in self._brokers.values() if broker in self._tasks]:
            await self._close(*brokers)
        await self._wait_until_steady()

    async def _leave_pumps(self) -> None:
        """Leaves running only the pumps that stop by themselves if no controller comes."""
        pumps = zip(self.outputs.pumps, self._image.stop_on_silence(), strict=True)
        commands = tuple(command if safe else STOP for command, safe in pumps)
        await self._command(commands, _LEAVE_WITHIN_S)
        named = zip(self.site.pumps, commands, strict=True)
        running = ", ".join(pump.name for pump, command in named if command.run)
        log.info("Handing over, with %s running", running or "no pump")

    async def _stop_pumps(self) -> None:
        with self.optional_parts.attempt(_EVENTS):
            self._report(Outputs(self._stop_all, "stopped", self.outputs.alarms))
        if await self._command(self._stop_all, _STOP_WITHIN_S):
            log.info("All pumps have taken the stop command")

    async def _command(self, commands: tuple[PumpCommand, ...], within_s: float) -> bool:
        """Whether every pump has taken it."""
        deadline = monotonic() + within_s
        self._image.repeat_all()
        while True:
            self._image.write(commands)
            await asyncio.sleep(0.03)
            if not (unsure := self._image.unconfirmed()):
                return True
            if monotonic() >= deadline:
                log.warning("No answer to the last command from %s", ", ".join(unsure))
                return False
