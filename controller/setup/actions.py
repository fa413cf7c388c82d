"""What the page can ask for. Each takes the request's body, and may return notes to show."""

import asyncio
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any

from controller.commissioning.first_site.existing import main_bus
from controller.commissioning.scan import plan_a_scan
from controller.dashboard.language import language
from controller.dashboard.notify.notifier import send_test
from controller.files.messages import Text, phrase
from controller.settings.network import bus_url
from controller.setup.applying import NOT_PROVED
from controller.setup.refusals import (
    CHANGED_MEANWHILE,
    NOT_OF_THIS_PAGE,
    BadField,
    NeedsConsent,
    Refusal,
    too_long,
)
from controller.setup.runner import systemctl
from controller.setup.session import Session

Body = dict[str, Any]
Notes = list[Text] | None
_ARE_THEY_CLEAR = phrase(
    "This starts pumps. Are they filled, their valves open, and everybody clear of them?"
)


class Actions:
    def __init__(self, session: Session) -> None:
        self._session, self._editor, self._line = session, session.editor, session.line
        self.by_name: dict[str, Callable[[Body], Awaitable[Notes]]] = {
            name: getattr(self, f"_{name}")
            for name in (
                *("kind", "answer", "setting", "limit", "discard", "forget_curve", "scan", "read"),
                *("give_back", "trial", "gauge", "top_tap", "receiver", "test_message", "verify"),
                *("apply", "undo", "start"),
            )
        }

    async def _kind(self, body: Body) -> None:
        self._editor.choose(body.get("kind"))

    async def _answer(self, body: Body) -> None:
        await self._editor.answer(body.get("key"), body.get("value"))

    async def _setting(self, body: Body) -> None:
        await self._editor.edit(body.get("key"), body.get("value"))

    async def _limit(self, body: Body) -> None:
        await self._editor.confirm_the_limit(body.get("version"))

    async def _discard(self, body: Body) -> None:
        if not _agreed(body):
            raise NeedsConsent(phrase("All that has not been applied is lost. Go on?"))
        self._editor.discard()

    async def _forget_curve(self, body: Body) -> None:
        self._editor.update(curve=None)

    async def _scan(self, body: Body) -> None:
        pending = await self._editor.pending()
        answers, typed, old = pending.answers, pending.draft.answers, pending.source
        if not (bus := answers.texts.get("bus")):
            raise Refusal(pending.objection)
        url = bus_url(bus)
        if old and bus == pending.answer_on_disk("bus"):
            url = old.site.buses[main_bus(old.site)].url
        elif url.startswith("rtu://"):
            url = f"rtu://{self._session.path.parent / url.removeprefix('rtu://')}"
        serial = url.startswith("rtu://")
        bauds = [int(answers["baud"])] if serial and "baud" in typed else []
        framings = [answers["framing"]] if serial and "framing" in typed else []
        buses, units = plan_a_scan(url, "1-247" if body.get("all") else "1-32", bauds, framings)
        await self._line.take(pending.in_use, _agreed(body))
        if "bus" not in typed and not pending.in_use:  # Scanning it bears the guess out.
            await self._editor.answer("bus", bus)
        self._line.scan(bus, buses, units)

    async def _read(self, body: Body) -> None:
        pending, _ = await self._editor.usable()
        assert pending.unmarked
        await self._line.take(pending.in_use, _agreed(body))
        self._line.open(pending.unmarked)

    async def _give_back(self, body: Body) -> None:
        await self._line.give_back()

    async def _trial(self, body: Body) -> None:
        session, name = self._session, body.get("name")
        pending, site = await self._editor.usable()
        if name == "top_tap" and pending.in_use and session.runner.running(pending.in_use):
            session.top_tap.beside_the_service(pending.in_use)
            return
        trials = self._line.at_rest()
        if pending.unmarked != self._line.site:
            raise Refusal(CHANGED_MEANWHILE)
        if name == "jog":
            if (pump := body.get("pump")) not in (
                names := [each.name for each in trials.site.pumps]
            ):
                raise BadField(NOT_OF_THIS_PAGE)
            if trials.site.pumps[index := names.index(pump)].mode == "off":
                raise Refusal(phrase("{name} is switched off.", name=names[index]))
            self._line.start("jog", partial(trials.jog, index))
            return
        if name not in ("fill", "exercise", "relays", "top_tap"):
            raise BadField(NOT_OF_THIS_PAGE)
        if all(pump.mode == "off" for pump in trials.site.pumps):
            raise Refusal(phrase("Every pump is switched off."))
        trials.refuse_a_wrong_sensor()
        if name == "top_tap" and not session.applier.ready(pending, site):
            raise Refusal(NOT_PROVED)
        if not _agreed(body):
            raise NeedsConsent(_ARE_THEY_CLEAR)
        if name == "top_tap":
            session.top_tap.on_the_bench()
        else:
            self._line.start(name, getattr(trials, name))

    async def _gauge(self, body: Body) -> Notes:
        return self._line.at_rest().compare(_text(body))

    async def _top_tap(self, body: Body) -> Notes:
        return await self._session.top_tap.take(_text(body))

    async def _receiver(self, body: Body) -> None:
        session = self._session
        pending = await self._editor.pending()
        if "remove" in body:
            await asyncio.to_thread(session.receivers.remove, body["remove"], body.get("name"))
            change = phrase("Alarms no longer go to {name}.", name=body["name"])
        else:
            name = await asyncio.to_thread(session.receivers.add, _text(body, 500))
            change = phrase("Alarms now go to {name}.", name=name)
        if site := pending.in_use or pending.site:
            session.applier.tell(site, session.seat.name, [change])
        if session.runner.unit:
            await systemctl("try-restart", "hydrophore-dashboard")

    async def _test_message(self, body: Body) -> Notes:
        site = (await self._editor.pending()).site
        words = language(site.site.language if site else None)
        if not (targets := await asyncio.to_thread(self._session.receivers.targets)):
            raise Refusal(phrase("no notifications are set up"))
        if failed := await asyncio.to_thread(send_test, targets, words):
            raise Refusal(phrase("it could not be sent to {name}", name=", ".join(failed)))
        return [phrase("The message was sent. See that it has arrived.")]

    async def _verify(self, body: Body) -> None:
        pending, site = await self._editor.usable()
        await self._line.give_back()
        await self._session.verifier.start(pending.text, site)

    async def _apply(self, body: Body) -> None:
        await self._session.applier.apply(body.get("version"), self._session.seat.name)

    async def _undo(self, body: Body) -> None:
        await self._session.applier.undo(self._session.seat.name, _agreed(body))

    async def _start(self, body: Body) -> None:
        await self._session.applier.start()


def _agreed(body: Body) -> bool:
    return body.get("agreed") is True


def _text(body: Body, longest: int = 40) -> str:
    if not (isinstance(text := body.get("value"), str) and 0 < len(text.strip()) <= longest):
        raise too_long(longest)
    return text.strip()
