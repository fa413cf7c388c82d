"""hydrophore run"""

import asyncio
import faulthandler
import logging
import os
import shlex
from collections.abc import Awaitable, Callable
from functools import partial
from signal import SIGHUP, SIGUSR1, SIGUSR2
from typing import Literal

from controller import __version__
from controller.commissioning.clearance import clearance
from controller.core.booster import Booster
from controller.errors import InputError
from controller.fieldbus.trust import with_all_checked
from controller.files.messages import Message
from controller.runtime.changes import tell_changes
from controller.runtime.log import service_log
from controller.runtime.process import run_until_signal
from controller.runtime.reload import Reloader
from controller.runtime.running import announced
from controller.runtime.service import Service
from controller.runtime.startup import (
    load_site,
    not_watched,
    site_text,
    state_file,
    warnings_about,
)
from controller.runtime.state_file import StateFile
from controller.runtime.systemd import Supervisor
from controller.settings.site import Site

log = logging.getLogger(__name__)


def run(name: str, observe: bool, pair: str | None, until_eof: bool) -> None:
    role = pair and pair.lower()
    if role not in (None, "a", "b") or (role and observe):
        raise InputError("--pair must be a or b, and cannot be given with --observe")
    site = load_site(name)
    make_core = _observer if observe else partial(_controller, clearance(name, site))
    booster = make_core(site)
    faulthandler.enable()  # when the watchdog aborts it, the log shows where it hung
    with service_log():
        for warning in warnings_about(site):
            log.warning("%s", warning)
        if observe:
            log.info("Observing %s: nothing is written to any device", site.title)
            for line in not_watched(booster.status().left_out):
                log.info("%s", line)
            service = Service(booster)
            _serve(service, Reloader(service, name, make_core))
            return
        file = state_file(name, site, role or "")
        with file.locked(), announced(file, site, bool(role)):
            if not role:
                mode = site.control.mode
                log.info("Controlling %s: %s (version %s)", site.title, mode, __version__)
            for line in not_watched(booster.status().left_out):
                log.info("%s", line)
            if role:
                _serve_in_a_pair(name, booster.site, "a" if role == "a" else "b", file, make_core)
                return
            if site.mqtt and not os.environ.get("INVOCATION_ID"):  # which systemd sets
                log.info("Next, in another terminal: hydrophore dashboard %s", shlex.quote(name))
                log.info("To make it a service: sudo deploy/install --site %s", shlex.quote(name))
            service = Service(booster, file, site_text(name))
            _serve(service, Reloader(service, name, make_core), file, until_eof)


def _controller(cleared: Callable[[Site], Site], site: Site) -> Booster:
    return Booster(cleared(site))


def _observer(site: Site) -> Booster:
    return Booster(with_all_checked(site), "observe")


def _serve_in_a_pair(
    name: str,
    site: Site,
    role: Literal["a", "b"],
    file: StateFile,
    make_core: Callable[[Site], Booster],
) -> None:
    from controller.runtime.pair.member import Member  # a single controller does without

    member, supervisor = Member(name, site, role, file, make_core), Supervisor()
    log.info("Controller %s of %s (version %s)", role.upper(), site.title, __version__)

    async def job(stop: asyncio.Event) -> None:
        try:
            await member.run(stop, supervisor.alive)
        finally:
            supervisor.stopping()

    run_until_signal(job, {SIGHUP: member.reload, SIGUSR1: member.reset, SIGUSR2: member.restart})


def _serve(
    service: Service, reloader: Reloader, file: StateFile | None = None, until_eof: bool = False
) -> None:
    supervisor = Supervisor()

    async def job(stop: asyncio.Event) -> None:
        if until_eof:
            asyncio.get_running_loop().add_reader(0, stop.set)
        parts: dict[Message, Callable[[], Awaitable[None]]] = {Message("The reload"): reloader.run}
        if file:
            parts[Message("The log of events")] = partial(tell_changes, file, service.announce)
        keep_running = service.optional_parts.keep_running
        tasks = [asyncio.create_task(keep_running(*each)) for each in parts.items()]
        try:
            await service.run(stop, supervisor.alive)
        finally:
            supervisor.stopping()
            for task in tasks:
                task.cancel()

    handlers = {SIGHUP: reloader.ask, SIGUSR1: service.reset, SIGUSR2: service.hand_over}
    run_until_signal(job, handlers)
