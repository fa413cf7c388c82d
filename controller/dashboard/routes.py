"""The dashboard's pages and its API."""

from pathlib import Path
from typing import Any, NamedTuple

import aiomqtt
from aiohttp import web
from aiohttp.typedefs import Middleware

from controller.dashboard.access import ONLY_LOOKS
from controller.dashboard.export import metrics
from controller.dashboard.fleet import Fleet
from controller.dashboard.history import History
from controller.dashboard.language import codes, language
from controller.dashboard.names import LEVELS, NAMES
from controller.dashboard.notify.heartbeat import Heartbeat
from controller.dashboard.notify.notifier import Notifier
from controller.dashboard.past import Past
from controller.dashboard.reader import Reader
from controller.dashboard.settings_in_force import settings_in_force
from controller.dashboard.site import Site
from controller.dashboard.timeline import GAP_S
from controller.files.messages import Text, phrase
from controller.telemetry.payloads import DASHBOARD

STATIC = Path(__file__).parent / "static"


class Parts(NamedTuple):
    fleet: Fleet
    history: History
    notifier: Notifier
    heartbeat: Heartbeat
    language: str | None = None  # for every browser that has not chosen one


def application(parts: Parts, gate: Middleware) -> web.Application:
    routes, app = _Routes(parts), web.Application(middlewares=[gate], client_max_size=2048)
    app.add_routes(
        [
            web.get("/", routes.page),
            web.static("/static", STATIC),
            web.get("/words", routes.words),
            web.get("/metrics", routes.metrics),
            web.get("/api/sites", routes.sites),
            web.get("/api/sites/{id}", routes.site),
            *Past(parts.fleet, parts.history).routes(),
            web.post("/api/notifications/test", routes.test),
            web.post("/api/sites/{id}/command", routes.command),
            web.post("/api/sites/{id}/support", routes.support),
            web.post("/api/sites/{id}/demo", routes.press),
        ]
    )
    return app


def words_for(request: web.Request, usual: str | None) -> web.Response:
    words = language(request.query.get("lang"), usual, request.headers.get("Accept-Language"))
    names = {code: language(code).name for code in codes()}
    body = {"code": words.code, "words": words.page, "languages": names}
    return web.json_response(
        body | {"plural_forms": words.plural_forms, "names": NAMES, "levels": LEVELS}
    )


class _Routes:
    def __init__(self, parts: Parts) -> None:
        self._fleet, self._history, self._parts = parts.fleet, parts.history, parts

    async def words(self, request: web.Request) -> web.Response:
        return words_for(request, self._parts.language)

    async def page(self, request: web.Request) -> web.FileResponse:
        return web.FileResponse(STATIC / "index.html")

    async def metrics(self, request: web.Request) -> web.Response:
        await self._history.commit_early()
        kind = {"Content-Type": "text/plain; version=0.0.4; charset=utf-8"}
        store, notifier = self._history.store, self._parts.notifier
        own = {
            "history_up": not store.failure,
            "history_set_aside_total": len(store.set_aside),
            "notifications_waiting": sum(len(each.waiting) for each in notifier.outboxes.values()),
            "notification_failures_total": notifier.failures,
        }
        figures = {name: float(value) for name, value in own.items()}
        body = metrics(self._fleet, self._history.saved_counters, figures)
        return web.Response(body=body, headers=kind)

    async def sites(self, request: web.Request) -> web.Response:
        sites = self._fleet.worst_first()
        for each in (each for each in sites if each["condition"] != "normal"):
            reader = Reader.of(request, site := self._fleet.sites[each["id"]])
            each["alarm"] = each["alarm"] and reader.render(site.standing[0].text)
            each["headline"] = site.headline(*reader)
        return self._json(request, {"sites": sites, "targets": len(self._parts.notifier.outboxes)})

    async def site(self, request: web.Request) -> web.Response:
        site = self._site(request)
        details, reader = site.details(), Reader.of(request, site)
        for entry, alarm in zip(details["alarms"], site.listed_alarms, strict=True):
            entry |= {
                "message": reader.render(alarm.text),
                "remedy": reader.words.say(alarm.remedy),
            }
        labels = [reader.words.say(button) for button in site.buttons]
        rows = settings_in_force(site.described, site.state or site.last)
        details["withdrawal"] = site.withdrawal(reader.words)
        details["settings"] = [
            [reader.words.render(cell, reader.units) for cell in row] for row in rows
        ]
        return self._json(request, details | {"labels": labels, "headline": site.headline(*reader)})

    async def test(self, request: web.Request) -> web.Response:
        notifier = self._parts.notifier
        reason: Text = phrase("no notifications are set up")
        if notifier.outboxes:
            failed = ", ".join(await notifier.test())
            reason = failed and phrase("it could not be sent to {name}", name=failed)
        return web.json_response(
            {"ok": not reason, "reason": Reader.of(request).render(reason) or None}
        )

    async def command(self, request: web.Request) -> web.Response:
        site, order = self._site(request), await body_of(request)
        result = await self._fleet.command(site.id, order, _name(order.pop("by", "")))
        result.reason = result.reason and Reader.of(request, site).render(
            result.reason_data or result.reason
        )
        return web.json_response(result.model_dump())

    async def support(self, request: web.Request) -> web.Response:
        site, by = self._site(request), (await body_of(request)).get("by", "")
        answer = await self._fleet.support_file(site.id, _name(by))
        if isinstance(answer, bytes):
            return web.Response(body=answer, content_type="application/zip")
        reason = answer.reason_data or answer.reason or ""
        raise web.HTTPConflict(text=Reader.of(request, site).render(reason))

    async def press(self, request: web.Request) -> web.Response:
        site, button = self._site(request), (await body_of(request)).get("button")
        if button not in site.buttons:
            raise web.HTTPNotFound(text="There is no such button.")
        try:
            await self._fleet.publish(site.id, "demo/press", button)
        except aiomqtt.MqttError:
            raise web.HTTPServiceUnavailable(text="The broker is away.") from None
        return web.json_response({"ok": True})

    def _site(self, request: web.Request) -> Site:
        if not ((site := self._fleet.sites.get(request.match_info["id"])) and site.listed):
            raise web.HTTPNotFound(
                text=Reader.of(request).words.say("No such site has been heard from.")
            )
        return site

    def _json(self, request: web.Request, body: dict[str, Any]) -> web.Response:
        store, troubles = self._history.store, self._parts.notifier.troubles
        if not self._fleet.broker.connected:
            troubles.append(phrase("The dashboard has lost its broker."))
        if store.failure:
            troubles.append(phrase("No history is being kept: {reason}.", reason=store.failure))
        if (late_s := self._history.clock_is_behind_s()) > GAP_S:
            troubles.append(
                phrase(
                    "This computer's clock is {count} min behind the history.",
                    count=round(late_s / 60),
                )
            )
        if store.set_aside:
            troubles.append(store.remark)
        if self._parts.heartbeat.failing:
            troubles.append(phrase("The heartbeat's monitor does not answer."))
        trouble = " ".join(Reader.of(request).render(each) for each in troubles) or None
        return web.json_response(body | {"trouble": trouble, "only_looks": ONLY_LOOKS in request})


def _name(given: object) -> str:
    letters = filter(str.isprintable, given if isinstance(given, str) else "")
    return "".join(letters).strip() or DASHBOARD


async def body_of(request: web.Request) -> dict[str, Any]:
    try:
        if isinstance(body := await request.json(), dict):
            return body
    except (ValueError, LookupError, RecursionError):
        pass
    raise web.HTTPBadRequest(text="A command must be one JSON object.")
