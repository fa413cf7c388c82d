"""The setup page and its API."""

import asyncio
import json
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic
from typing import Any

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from controller.backup.pack import pack
from controller.commissioning.handover.page import render as render_papers
from controller.dashboard.language import Language, language
from controller.dashboard.routes import STATIC, body_of, words_for
from controller.errors import InputError, RunError
from controller.files.display_units import Units
from controller.files.document import ASSUMED
from controller.files.messages import phrase, reason_in
from controller.runtime.last_backup import note_backup
from controller.runtime.startup import saved_memory, state_file
from controller.settings.site import Site
from controller.setup import view
from controller.setup.actions import Actions
from controller.setup.pending import Pending
from controller.setup.refusals import Refusal
from controller.setup.session import Session
from controller.setup.uploads import take_upload

_OWN = Path(__file__).parent / "static"
_DURING_A_TRIAL = ("top_tap", "give_back")


def application(session: Session, gate: Middleware) -> web.Application:
    routes = _Routes(session)
    app = web.Application(middlewares=[gate, routes.attend], client_max_size=2**14)
    app.add_routes(
        [
            web.get("/", routes.page),
            web.static("/static/setup", _OWN),
            web.static("/static", STATIC),
            web.get("/words", routes.words),
            web.get("/api/state", routes.state),
            web.get("/api/handover", routes.handover),
            web.get("/api/backup", routes.backup),
            web.post("/api/beat", routes.beat),
            web.post("/api/stop", routes.stop),
            web.post("/api/upload/{kind:curve|audit}", routes.upload),
            web.post("/api/{action}", routes.act),
        ]
    )
    return app


class _Routes:
    def __init__(self, session: Session) -> None:
        self._session, self._actions = session, Actions(session)
        self._pending: Pending | None = None  # A beat must not wait for a newer one.

    @web.middleware
    async def attend(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            # Whoever has the token may stop a trial.
            if request.path.startswith("/api/") and request.path != "/api/stop":
                self._session.seat.take(request)
            return await handler(request)
        except Refusal as refusal:
            return self._json(request, {"reason": refusal.text}, refusal.STATUS)
        except (InputError, RunError, OSError) as error:
            return self._json(request, {"reason": reason_in(error)}, Refusal.STATUS)

    async def page(self, request: web.Request) -> web.FileResponse:
        return web.FileResponse(_OWN / "index.html")

    async def words(self, request: web.Request) -> web.Response:
        return words_for(request, None)

    async def state(self, request: web.Request) -> web.Response:
        async with self._session.turn:
            return await self._state(request, None)

    async def beat(self, request: web.Request) -> web.Response:
        body, line = await body_of(request), self._session.line
        line.beat(holding=body.get("holding") is True)
        if body.get("touched"):
            line.touched_at = monotonic()
        return self._json(request, self._live())

    async def stop(self, request: web.Request) -> web.Response:
        line = self._session.line
        line.stop("" if line.trial == "jog" else phrase("It was stopped."))
        self._session.top_tap.stop()
        return self._json(request, {})

    async def act(self, request: web.Request) -> web.Response:
        name, session = request.match_info["action"], self._session
        if not (action := self._actions.by_name.get(name)):
            raise web.HTTPNotFound
        body = await body_of(request)
        async with session.turn:
            self._begin(name)
            notes = await action(body)
            return await self._state(request, notes, quick=name == "trial")

    async def upload(self, request: web.Request) -> web.Response:
        async with self._session.turn:
            self._begin("upload")
            return await self._state(request, await take_upload(self._session.editor, request))

    async def handover(self, request: web.Request) -> web.Response:
        path, (pending, site) = self._session.path, await self._applied()
        words = language(site.site.language, request.query.get("lang"))
        memory, record = saved_memory(path, site), self._session.editor.record(site)
        assumed = pending.text.count(ASSUMED)
        page = await asyncio.to_thread(render_papers, site, memory, record, assumed, words)
        return web.Response(body=page.encode(), content_type="application/octet-stream")

    async def backup(self, request: web.Request) -> web.Response:
        """It never has the secrets."""
        path, (_, site) = self._session.path, await self._applied()
        with TemporaryDirectory() as folder:
            file = Path(folder, "backup.zip")
            manifest, missing = await asyncio.to_thread(pack, path, file, None, False)
            if not missing:
                note_backup(state_file(path, site).path.parent, site.site.id, manifest.time)
            headers = {"X-Missing": str(len(missing))}
            return web.Response(
                body=file.open("rb"), content_type="application/zip", headers=headers
            )

    def _begin(self, name: str) -> None:
        line = self._session.line
        line.touched_at = monotonic()
        if line.trial and name not in _DURING_A_TRIAL:
            raise Refusal(phrase("A trial is under way. Stop it first."))

    async def _applied(self) -> tuple[Pending, Site]:
        pending = await self._session.editor.pending()
        if pending.differs or not pending.site:
            raise Refusal(phrase("First apply the changes, or discard them."))
        return pending, pending.site

    async def _state(
        self, request: web.Request, notes: object, quick: bool = False
    ) -> web.Response:
        """A trial that has just begun has changed nothing, and must not be held up."""
        session = self._session
        if quick:
            return self._json(request, {"live": self._live()})
        await session.follow_the_draft()
        revision = self._live()["revision"]
        self._pending = pending = await session.editor.pending()
        state = await asyncio.to_thread(view.state, session, pending, _words(request))
        body = {"state": state | {"revision": revision}, "live": self._live(), "notes": notes}
        return self._json(request, body)

    def _live(self) -> dict[str, Any]:
        return view.live(self._session, self._pending.in_use if self._pending else None)

    def _json(self, request: web.Request, body: dict[str, Any], status: int = 200) -> web.Response:
        """Messages and quantities are put into the reader's words here."""
        site, words = self._pending and self._pending.site, _words(request)
        units = (site.units if site else Units()).with_units(request.query.get("units", ""))
        text = json.dumps(body, default=lambda message: words.render(message, units))
        return web.json_response(text=text, status=status)


def _words(request: web.Request) -> Language:
    return language(request.query.get("lang"))
