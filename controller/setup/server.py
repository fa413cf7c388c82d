"""Serves the setup page, and makes the links that open it."""

import ipaddress
import secrets
import socket
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager

import ifaddr
from aiohttp import web

from controller.dashboard.access import gate
from controller.errors import RunError
from controller.setup.routes import application
from controller.setup.session import Session


def new_token() -> str:
    return secrets.token_urlsafe(18)


def links(host: str, port: int, token: str) -> list[str]:
    """The token is in the fragment, which a browser sends to nobody."""
    hosts = [host]
    if host in ("0.0.0.0", "::"):
        own = (each.ip for adapter in ifaddr.get_adapters() for each in adapter.ips)
        found = [each for each in own if isinstance(each, str)]
        hosts = sorted(found, key=lambda each: ipaddress.ip_address(each).is_loopback)
        hosts.append(f"{socket.gethostname()}.local")  # This outlasts a change of address.
    fragment = f"#token={token}" * bool(token)
    return [f"http://{f'[{each}]' if ':' in each else each}:{port}/{fragment}" for each in hosts]


@asynccontextmanager
async def serving(
    session: Session, place: tuple[str, int], token: str, names: Sequence[str] = ()
) -> AsyncIterator[int]:
    """Yields its port."""
    app = application(session, gate(token, [place[0], *names], uploads=True))
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=1.0)
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, *place).start()
        except (OSError, ValueError) as error:
            raise RunError(f"cannot listen on {place[0]}:{place[1]}: {error}") from None
        yield runner.addresses[0][1]
    finally:
        await runner.cleanup()
