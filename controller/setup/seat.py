"""One person works at a time."""

from math import inf
from time import monotonic
from urllib.parse import unquote

from aiohttp import web

from controller.files.messages import phrase
from controller.setup.refusals import Occupied

_FREE_AFTER_S = 10.0  # An open page is heard from each second.


class Seat:
    def __init__(self) -> None:
        self._holder, self._seen_at = "", -inf
        self.name = ""

    def take(self, request: web.Request) -> None:
        """Each tab makes up a word of its own. Raises Occupied."""
        tab, now = request.headers.get("X-Tab", ""), monotonic()
        if tab != self._holder and now < self._seen_at + _FREE_AFTER_S:
            raise Occupied(
                phrase(
                    "{name} is working on this set. Wait until that page is closed.", name=self.name
                )
            )
        name = "".join(filter(str.isprintable, unquote(request.headers.get("X-Name", ""))))
        self._holder, self._seen_at, self.name = tab, now, name.strip()[:40] or "?"
