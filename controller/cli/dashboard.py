"""hydrophore dashboard, and hydrophore notify"""

import asyncio
import os
import re
from pathlib import Path

from controller.cli.remote import reach
from controller.dashboard.access import gate
from controller.dashboard.fleet import Fleet
from controller.dashboard.history import History
from controller.dashboard.language import Language, language, language_named
from controller.dashboard.notify.heartbeat import Heartbeat
from controller.dashboard.notify.notifier import Notifier, send_test
from controller.dashboard.notify.targets import targets
from controller.dashboard.routes import Parts
from controller.dashboard.server import serve
from controller.errors import InputError
from controller.files.text import read_text
from controller.runtime.log import service_log
from controller.runtime.process import run_until_signal
from controller.runtime.systemd import Supervisor
from controller.settings.network import is_loopback


def dashboard(
    site: str | None,
    broker: str | None,
    place: tuple[str, int],
    history: Path,
    keep_days: int,
    token_files: tuple[Path | None, Path | None],
    names: list[str],
    notify_file: Path | None,
    code: str | None,
    until_eof: bool,
) -> None:
    settings, _ = reach(site, broker)
    token, view_token = map(token_from, token_files, ("HYDROPHORE_TOKEN", "HYDROPHORE_VIEW_TOKEN"))
    if not token and (names or view_token or not is_loopback(place[0])):
        raise InputError(
            "others could reach this dashboard, so it needs --token-file or HYDROPHORE_TOKEN"
        )
    if token and token == view_token:
        raise InputError("the token that can only look must differ from the other")
    words, heartbeat, receivers = _language(code), Heartbeat(), targets(notify_file)

    async def job(stop: asyncio.Event) -> None:
        if until_eof:
            asyncio.get_running_loop().add_reader(0, stop.set)
        await serve(
            parts, place, gate(token, [place[0], *names], view_token), stop, Supervisor().alive
        )

    with service_log():
        store = History(history, 86400 * keep_days)
        fleet, notices = Fleet(settings, store), history.with_name(f"{history.stem}-notices.json")
        notifier = Notifier(fleet, receivers, words or language(), notices)
        parts = Parts(fleet, store, notifier, heartbeat, words.code if words else None)
        run_until_signal(job)


def notify(file: Path | None, code: str | None) -> int:
    if not (receivers := targets(file)):
        raise InputError(
            "there is nowhere to send to; set HYDROPHORE_NOTIFY, or give --notify-file"
        )
    failed = send_test(receivers, _language(code) or language())
    for target in receivers:
        print(f"{target.name}: {'FAILED' if target.name in failed else 'sent'}")
    return 1 if failed else 0


def token_from(file: Path | None, variable: str) -> str:
    token = read_text(file, 1).strip() if file else os.environ.get(variable, "")
    if (token or file) and not re.fullmatch("[!-~]{16,256}", token):
        raise InputError("the token must be 16 to 256 ASCII characters, with no spaces")
    return token


def _language(code: str | None) -> Language | None:
    code = code or os.environ.get("HYDROPHORE_LANGUAGE")
    return language_named(code) if code else None
