"""Runs the dashboard."""

import asyncio
from collections.abc import Callable

from aiohttp import web
from aiohttp.typedefs import Middleware

from controller.dashboard.routes import Parts, application
from controller.errors import RunError
from controller.telemetry.broker import wait


async def serve(
    parts: Parts,
    place: tuple[str, int],
    gate: Middleware,
    stop: asyncio.Event,
    alive: Callable[[str], None],
) -> None:
    fleet, host = parts.fleet, place[0]
    runner = web.AppRunner(application(parts, gate), access_log=None)
    await runner.setup()
    try:
        await web.TCPSite(runner, *place, shutdown_timeout=1.0).start()
    except (OSError, ValueError) as error:
        raise RunError(f"cannot listen on {host}:{place[1]}: {error}") from None
    print(
        f"Dashboard  http://{f'[{host}]' if ':' in host else host}:{runner.addresses[0][1]}/",
        flush=True,
    )

    def sound() -> bool:
        return bool(fleet.broker.connected) and not parts.notifier.failing

    deaf = asyncio.Event()  # what keeps things closes only when no more can come
    async with asyncio.TaskGroup() as tasks:
        following = tasks.create_task(fleet.follow(stop))
        beating = tasks.create_task(parts.heartbeat.run(stop, sound))
        tasks.create_task(parts.history.keep(deaf))
        tasks.create_task(parts.notifier.run(deaf))
        while not stop.is_set():
            alive("serving")
            fleet.note_silences()
            await wait(stop, 1.0)
        beating.cancel()
        following.cancel()
        await asyncio.wait([following], timeout=3)
        await runner.cleanup()
        deaf.set()
