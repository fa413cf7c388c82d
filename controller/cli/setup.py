"""hydrophore setup"""

import asyncio
import sys
from pathlib import Path

import segno

from controller.cli.common import parse_duration
from controller.cli.dashboard import token_from
from controller.errors import InputError
from controller.runtime.process import run_until_signal
from controller.settings.network import is_loopback
from controller.setup.runner import Runner, unit_of
from controller.setup.server import links, new_token, serving
from controller.setup.session import Session


def setup(
    file: Path,
    place: tuple[str, int],
    names: list[str],
    idle: str,
    token_file: Path | None,
    only_the_link: bool,
) -> None:
    path, idle_s = file.parent.resolve() / file.name, parse_duration(idle) or 0.0
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"{file}: give the name of a site file, in a folder that exists")
    token = token_from(token_file, "") if token_file else new_token()
    if only_the_link:
        _show(links(*place, token))
        return

    async def job(stop: asyncio.Event) -> None:
        session = Session(path, Runner(path, unit_of(path)))
        async with serving(session, place, token, names) as port:
            # A token that lasts must stay out of a service's log.
            _show(links(place[0], port, "" if token_file and not sys.stdout.isatty() else token))
            if is_loopback(place[0]):
                print("Only this computer can open it. For a phone, give --host 0.0.0.0.")
            print(f"It ends with Ctrl-C, or after {idle} with nobody on it.", flush=True)
            await session.run(stop, idle_s)
        print("The setup page is closed. What was not applied is kept for next time.")

    run_until_signal(job)


def _show(found: list[str]) -> None:
    for link in found:
        print(f"Setup  {link}")
    segno.make(found[0], error="l").terminal(compact=True, border=2)
