"""The task that talks to the broker. Control never waits for it."""

import asyncio
import json
import logging
import time
from base64 import b64encode
from collections import deque
from collections.abc import Awaitable, Callable, Iterator
from typing import Any, NamedTuple

import aiomqtt

from controller.core.signals import Request
from controller.files.messages import Text
from controller.settings.site import Site
from controller.telemetry import home_assistant
from controller.telemetry.broker import Broker, Denied, topic, wait
from controller.telemetry.commands import CommandValidator
from controller.telemetry.events import Event
from controller.telemetry.state import FORMAT, event_payload, report_every_s, site_payload
from controller.telemetry.topic_reading import TopicReading

log = logging.getLogger(__name__)

Payload = dict[str, Any]

_SOONEST_S = 0.05
_MOST_EVENTS = 5000
_OBEYED_WITHIN_S = 0.6
_DENIED_WAIT_S = 5.0
_RETAINED_WITHIN_S = 1.0
_PIECE_BYTES = 45_000


class RedundancyRole(NamedTuple):
    """One of a pair speaks for the site only while it is in control, and leaves it no last will."""

    role: str
    in_control: Callable[[], bool]
    is_the_last: Callable[[], bool]  # so that the site goes offline with it


class Telemetry:
    """Asks for the state when it is ready to send, so only events queue in an outage."""

    def __init__(
        self,
        site: Site,
        table: str,
        state: Callable[[], Payload],
        ask: Callable[[Request, Text], Text],
        failed: Callable[[BaseException], None] = lambda _: None,
        redundancy: RedundancyRole | None = None,
        outcome: Callable[[Request, float], Awaitable[Payload]] | None = None,
        sensor: TopicReading | None = None,
    ) -> None:
        """`table` is the broker's in the site file. A command is answered with its `outcome`."""
        self._outcome, self._sensor = outcome, sensor
        self._site, self._table, self._state, self._failed = site, table, state, failed
        settings = site.brokers[table]
        will = aiomqtt.Will(self._topic("status"), "offline", qos=1, retain=True)
        name = f"hydrophore-{site.site.id}" + (f".{redundancy.role}.site" if redundancy else "")
        self._broker = Broker(settings, name, None if redundancy else will)
        self._redundancy = redundancy or RedundancyRole("", lambda: True, lambda: True)
        self._desk = CommandValidator(settings, ask)
        self._summary = home_assistant.Summary()
        self._changed, self._news, self._closing = (asyncio.Event() for _ in range(3))
        self._events: deque[Payload] = deque(maxlen=_MOST_EVENTS)
        self._results: deque[tuple[Payload, Request | None, float]] = deque(maxlen=100)
        self._lost = 0
        self._denied: set[str] = set()  # The log has told of these topics.
        self._was_announced, self._announce_at = False, 0.0
        self._config_topic, self._config_came = home_assistant.config_topic(site), asyncio.Event()
        self._announced: dict[str, Payload] = {}  # These entities were last announced.
        self._alarms: object = None  # as last sent
        self._announce = self._describe = False

    def adopt(self, site: Site) -> None:
        """New settings, for the same broker."""
        self._site, self._desk.settings = site, site.brokers[self._table]
        self._describe = True
        self._changed.set()

    def notify(self, urgent: bool) -> None:
        """The state has changed. Over a metered link, only what is `urgent` goes at once."""
        if urgent or not self._desk.settings.metered:
            self._changed.set()

    def tell(self, event: Event, boot: str, number: int) -> None:
        if self._desk.settings.metered and event.kind in ("start", "stop"):
            return
        self._lost += len(self._events) == _MOST_EVENTS
        self._events.append(event_payload(event, boot, number, time.time()))
        self._news.set()
        self._changed.set()

    def close(self) -> None:
        for event in (self._closing, self._changed, self._news):
            event.set()

    async def run(self) -> None:
        await self._broker.keep(self._work, self._closing, "control goes on", self._failed)

    def _topic(self, leaf: str) -> str:
        return topic(self._site.site.id, leaf)

    async def _work(self, client: aiomqtt.Client) -> None:
        self._alarms = None
        await self._broker.listen(client, self._topic("command"))
        if self._sensor:
            await client.subscribe(self._sensor.topic)
        await self._send_site(client)
        await self._publish(client, self._topic("status"), "online", retain=True)
        async with asyncio.TaskGroup() as tasks:
            listening = tasks.create_task(self._listen(client))
            sending = tasks.create_task(self._send_news(client))
            while not self._closing.is_set():
                await self._send_state(client)
                settings = self._desk.settings
                await asyncio.sleep(_SOONEST_S)
                await wait(self._changed, report_every_s(self._site, settings) - _SOONEST_S)
                if settings.metered and not self._closing.is_set():
                    await asyncio.sleep(_OBEYED_WITHIN_S)  # one message for a burst of changes
            await self._send_state(client)
            await sending
            listening.cancel()
        if self._redundancy.is_the_last():  # a clean end sends no will
            await self._publish(client, self._topic("status"), "offline", retain=True)

    async def _listen(self, client: aiomqtt.Client) -> None:
        async for message in client.messages:
            if message.topic.value == self._topic("command"):
                if self._redundancy.in_control() and (
                    result := self._desk.take(message.payload, message.retain)
                ):
                    self._results.append((result, self._desk.taken, time.monotonic()))
                    self._news.set()
            elif self._sensor and message.topic.value == self._sensor.topic:
                self._sensor.take(message.payload, message.retain, time.monotonic())
            elif message.topic.value == self._config_topic:
                self._announced = home_assistant.components_in(message.payload)
                self._config_came.set()
            elif message.topic.value == home_assistant.BIRTH and message.payload == b"online":
                self._announce = self._desk.settings.home_assistant
                self._changed.set()

    async def _send_site(self, client: aiomqtt.Client) -> None:
        self._describe, self._announce = False, self._desk.settings.home_assistant
        if self._announce:
            await client.subscribe([(home_assistant.BIRTH, 0), (self._config_topic, 0)])
            self._announce_at = time.monotonic() + _RETAINED_WITHIN_S
        elif self._was_announced:
            await self._publish(client, self._config_topic, "", retain=True)
        self._was_announced = self._announce
        await self._send(client, "site", site_payload(self._site, self._desk.settings), retain=True)

    async def _send_state(self, client: aiomqtt.Client) -> None:
        self._changed.clear()
        if not self._redundancy.in_control():
            return
        if self._describe:
            await self._send_site(client)
        settings = self._desk.settings
        if self._announce:
            await wait(self._config_came, self._announce_at - time.monotonic())
            self._announce, self._summary = False, home_assistant.Summary()
            config = json.dumps(home_assistant.discovery(self._site, settings, self._announced))
            await self._publish(client, self._config_topic, config, retain=True)
        counts = {"events_lost": self._lost, "commands_refused": self._desk.refused}
        state = self._state() | counts | {"time": round(time.time(), 1)}
        alarms = state.pop("listed")
        # Retained, if a newcomer would otherwise wait long for it.
        text = json.dumps(state, separators=(",", ":") if settings.metered else None)
        await client.publish(self._topic("state"), text, retain=settings.metered)
        summed = settings.home_assistant and not settings.metered
        if summed and (summary := self._summary.take(state, time.monotonic())):
            await client.publish(self._topic("summary"), json.dumps(summary))
        if alarms != self._alarms:
            payload = {"format": FORMAT, "alarms": alarms}
            self._alarms = alarms if await self._send(client, "alarms", payload, True) else None

    async def _send_news(self, client: aiomqtt.Client) -> None:
        """An event leaves the queue only when the broker has it, so it may come twice."""
        while self._results or self._events or not self._closing.is_set():
            self._news.clear()
            if self._results:
                result, request, taken_at = self._results.popleft()
                if result["ok"] and self._outcome and request:
                    result |= await self._outcome(request, taken_at)
                for piece in _pieces(result):
                    await self._send(client, "command/result", piece)
            elif self._events:
                event = self._events[0]
                if not await self._send(client, "event", event | {"lost": self._lost}):
                    if self._closing.is_set():
                        return
                    await wait(self._news, _DENIED_WAIT_S)
                elif self._events[0] is event:
                    self._events.popleft()
                else:  # It was pushed out on its way, and counted as lost.
                    self._lost -= 1
            else:
                await self._news.wait()

    async def _send(
        self, client: aiomqtt.Client, leaf: str, payload: Payload, retain: bool = False
    ) -> bool:
        return await self._publish(client, self._topic(leaf), json.dumps(payload), retain)

    async def _publish(self, client: aiomqtt.Client, name: str, text: str, retain: bool) -> bool:
        """Whether the broker has taken it. One topic that it denies must not silence the others."""
        try:
            await client.publish(name, text, qos=1, retain=retain)
        except Denied as error:
            if name not in self._denied:
                log.warning("Broker %s: %s; see to its ACL", self._desk.settings.url, error)
            self._denied.add(name)
            return False
        self._denied.discard(name)
        return True


def _pieces(result: Payload) -> Iterator[Payload]:
    """An answer that is a file goes in pieces that any broker takes."""
    if not (data := result.pop("file", None)):
        yield result
        return
    starts = range(0, len(data), _PIECE_BYTES)
    for number, start in enumerate(starts):
        text = b64encode(data[start : start + _PIECE_BYTES]).decode()
        yield result | {"pieces": len(starts), "piece": number, "data": text}
