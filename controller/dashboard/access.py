"""Who may talk to the dashboard."""

import hmac
import socket
from collections.abc import Sequence
from urllib.parse import urlsplit

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from controller.settings.network import is_loopback

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'; form-action 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}
_FOREIGN = "A command must come from the dashboard's own page. A proxy must pass the Host on."
_OPEN = ("/", "/words")
ONLY_LOOKS = web.RequestKey("only_looks", bool)


def gate(
    token: str, names: Sequence[str], view_token: str = "", uploads: bool = False
) -> Middleware:
    """The token goes in a header and never in a cookie, which another site's page could ride on."""
    own = socket.gethostname().lower()
    known = {name.lower() for name in (*names, *((own, f"{own}.local") if token else ()))}

    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        # A foreign name that leads here is how a page elsewhere would get round the browser.
        host, transport = _name(f"//{request.host}"), request.transport
        address = transport.get_extra_info("sockname")[0] if transport else None
        if not (is_loopback(host) or host in known or host == address):
            raise web.HTTPForbidden(text="This name is not the dashboard's; see --allow-host.")
        if request.method not in ("GET", "HEAD"):
            origin = request.headers.get("Origin")
            foreign = origin is not None and origin.partition("://")[2] != request.host
            if foreign or request.headers.get("Sec-Fetch-Site", "same-origin") != "same-origin":
                raise web.HTTPForbidden(text=_FOREIGN)
            # No form on another site can send either of these kinds.
            if request.content_type not in (
                "application/json",
                *["application/octet-stream"] * uploads,
            ):
                raise web.HTTPUnsupportedMediaType(text="A command must be application/json.")
        if token and not (request.path in _OPEN or request.path.startswith("/static/")):
            given = request.headers.get("Authorization", "").encode(errors="replace")
            if view_token and hmac.compare_digest(given, f"Bearer {view_token}".encode()):
                request[ONLY_LOOKS] = True
                if request.method not in ("GET", "HEAD"):
                    raise web.HTTPForbidden(text="This token can only look.")
            elif not hmac.compare_digest(given, f"Bearer {token}".encode()):
                headers = {"WWW-Authenticate": "Bearer"}
                raise web.HTTPUnauthorized(text="This needs the token.", headers=headers)
        response = await handler(request)
        response.headers.update(_HEADERS)
        return response

    return guard


def _name(url: str) -> str:
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return ""
