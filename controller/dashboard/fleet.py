"""The latest that each site has said."""

import asyncio
import hashlib
import json
import re
import socket
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf
from typing import Any

import aiomqtt

from controller.dashboard.history import History
from controller.files.shown import Shown, phrase
from controller.settings.network import Mqtt
from controller.telemetry import payloads
from controller.telemetry.broker import Broker, topic
from controller.telemetry.client import ANSWER_WITHIN_S, stamped

_STALE_S = 5.0, 2.5  # or this many times the usual step
_MOST_SITES = 5000
_MOST_QUEUED = 120_000  # more than a broker keeps
_MOST_BYTES = 2**16
_LEAVES = (
    "status",
    "site",
    "alarms",
    "state",
    "event",
    "command/result",
    "demo",
    "pair/a",
    "pair/b",
)
_TOPIC = re.compile(r"hydrophore/([A-Za-z0-9_-]{1,64})/(.+)")
_WORST_FIRST = ("high", "offline", "stale", "stopped", "medium", "manual", "low", "normal")


@dataclass
class Site:
    id: str
    online: bool = True
    description: payloads.Description | None = None
    state: payloads.State | None = None
    alarms: list[payloads.Alarm] = field(default_factory=list)
    buttons: list[str] = field(default_factory=list)
    pair: dict[str, payloads.Member] = field(default_factory=dict)
    heard_at: float = -inf

    @property
    def name(self) -> str:
        return self.description.name if self.description else self.id

    @property
    def age_s(self) -> float:
        return time.monotonic() - self.heard_at

    @property
    def stale_s(self) -> float:
        return max(
            _STALE_S[0], _STALE_S[1] * self.description.report_every_s if self.description else 0
        )

    @property
    def lost(self) -> bool:
        return not self.online or self.age_s > self.stale_s

    @property
    def shown(self) -> Shown:
        return self.description.shown if self.description else Shown()

    @property
    def standing(self) -> list[payloads.Alarm]:
        alarms = self.state.alarms if self.state else self.alarms
        return [alarm for alarm in alarms if alarm.state != "returned" and not alarm.shelved]

    @property
    def condition(self) -> str:
        if self.lost or not self.state:
            return "stale" if self.online else "offline"
        found = ["normal", *(alarm.priority for alarm in self.standing)]
        found += ["stopped"] * (self.state.state == "stopped")
        found += ["manual"] * any({pump.mode, pump.door} != {"auto"} for pump in self.state.pumps)
        return min(found, key=_WORST_FIRST.index)

    def summary(self) -> dict[str, Any]:
        keys = ("state", "pressure_bar", "flow_m3h", "roof_tank", "roof_level_pct")
        return {
            "id": self.id,
            "name": self.name,
            "condition": self.condition,
            "age_s": round(self.age_s, 1) if self.state else None,
            "alarm": next((alarm.message or alarm.code for alarm in self.standing), None),
            "pressure_unit": self.shown.pressure,
            "flow_unit": self.shown.flow,
            **{key: getattr(self.state, key, None) for key in keys},
        }

    def details(self) -> dict[str, Any]:
        return self.summary() | {
            "site": self.description and self.description.model_dump(),
            "latest": self.state and self.state.model_dump(),
            "alarms": [alarm.model_dump() for alarm in self.alarms or self.standing],
            "buttons": self.buttons,
            "pair": {role: member.model_dump() for role, member in sorted(self.pair.items())},
        }


class Fleet:
    def __init__(self, settings: Mqtt, history: History) -> None:
        # The same name at each start, so that the broker keeps its events meanwhile.
        place = f"{socket.gethostname()} {history.store.path.resolve()}".encode(errors="replace")
        name = f"hydrophore.{hashlib.sha256(place).hexdigest()[:12]}"
        self.broker = Broker(settings, name, most_queued=_MOST_QUEUED, lasting=True)
        self.on_event: Callable[[Site, payloads.Event], None] = lambda *_: None
        self.sites: dict[str, Site] = {}
        self.rejected = 0
        self._history = history
        self._client: aiomqtt.Client | None = None
        self._waiting: dict[tuple[str, object], asyncio.Future[payloads.Result]] = {}

    def worst_first(self) -> list[dict[str, Any]]:
        rows = (site.summary() for site in self.sites.values())
        return sorted(rows, key=lambda r: (_WORST_FIRST.index(r["condition"]), r["name"].lower()))

    async def follow(self, closing: asyncio.Event) -> None:
        await self.broker.keep(self._work, closing, "trying on")

    async def command(self, site_id: str, order: dict[str, Any]) -> payloads.Result:
        message = stamped(order)
        key, answer = (site_id, message["id"]), asyncio.Future[payloads.Result]()
        self._waiting[key] = answer
        try:
            await self.publish(site_id, "command", json.dumps(message))
            return await asyncio.wait_for(answer, ANSWER_WITHIN_S)
        except (TimeoutError, aiomqtt.MqttError):
            return payloads.Result(
                id=message["id"], ok=False, reason=phrase("the site does not answer")
            )
        finally:
            del self._waiting[key]

    async def publish(self, site_id: str, leaf: str, text: str) -> None:
        if not self._client:
            raise aiomqtt.MqttError("not connected")
        await self._client.publish(topic(site_id, leaf), text, qos=1)

    def take(self, name: str, payload: bytes, retained: bool = False) -> None:
        match = _TOPIC.fullmatch(name)
        if not match or match[2] not in _LEAVES:
            return
        site_id, leaf = match.groups()
        if not payload:
            if leaf == "status":  # clearing it is how a site is taken off the list
                self.sites.pop(site_id, None)
            return
        site = self.sites.get(site_id) or Site(site_id)
        try:
            full = site_id not in self.sites and len(self.sites) >= _MOST_SITES
            if full or len(payload) > _MOST_BYTES:
                raise ValueError
            self._note(site, leaf, payload, retained)
            self.sites[site_id] = site
        except ValueError:
            self.rejected += 1

    def _note(self, site: Site, leaf: str, payload: bytes, retained: bool) -> None:
        if leaf == "state" and not retained:  # a retained one may be of any age
            site.state = payloads.State.model_validate_json(payload)
            site.heard_at, site.online = time.monotonic(), True
            self._history.add_state(site.id, time.time(), site.state)
        elif leaf == "state" and not site.state and site.description:
            state = payloads.State.model_validate_json(payload)
            if 0 <= (age_s := time.time() - (state.time or 0)) < site.stale_s:
                self._history.add_state(site.id, time.time() - age_s, state)
                site.state, site.heard_at = state, time.monotonic() - age_s
        elif leaf == "status":
            site.online = payload == b"online"
        elif leaf == "site":
            site.description = payloads.Description.model_validate_json(payload)
        elif leaf == "alarms":
            site.alarms = payloads.Alarms.model_validate_json(payload).alarms
        elif leaf == "event":
            event = payloads.Event.model_validate_json(payload)
            self._history.add_event(site.id, event)
            self.on_event(site, event)
        elif leaf.startswith("pair/"):
            site.pair[leaf[-1]] = payloads.Member.model_validate_json(payload)
            gone = all(member.state == "offline" for member in site.pair.values())
            if gone and len(site.pair) > 1 and site.state and site.state.in_control:
                site.online = False  # a pair leaves no last will on the site's status
        elif leaf == "demo":
            site.buttons = payloads.Buttons.model_validate_json(payload).buttons
        elif leaf == "command/result":
            result = payloads.Result.model_validate_json(payload)
            if (answer := self._waiting.get((site.id, result.id))) and not answer.done():
                answer.set_result(result)

    async def _work(self, client: aiomqtt.Client) -> None:
        # At QoS 1 a broker would drop retained messages past the length of its queue.
        await client.subscribe([(topic("+", leaf), int(leaf == "event")) for leaf in _LEAVES])
        self._client = client
        try:
            async for message in client.messages:
                self.take(message.topic.value, message.payload, message.retain)
        finally:
            self._client = None
