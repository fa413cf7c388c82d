"""Starts and stops the service: through systemd where it is installed, or else as a process."""

import asyncio
import os
import re
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from time import monotonic

from controller.files.messages import phrase
from controller.files.output import make_folder
from controller.runtime.running import Running, running_on
from controller.runtime.startup import state_file
from controller.settings.site import Site
from controller.setup.refusals import Refusal

_WITHIN_S = 60.0  # A small computer is slow to start Python.
_STAYS_UP_S = 2.0
_WHEN_THE_PIPE_CLOSES = ("sh", "-c", 'read -r _; exec "$@"', "sh")


def unit_of(path: Path) -> str:
    """The name of the service that `deploy/install` has made for this file, if it has."""
    found = re.fullmatch(r"/etc/hydrophore/(?:site|zone-([\w-]+))\.toml", str(path))
    if not (found and Path("/run/systemd/system").is_dir()):
        return ""
    return f"hydrophore@{found[1]}" if found[1] else "hydrophore"


class Runner:
    def __init__(self, path: Path, unit: str = "", attached: bool = False) -> None:
        """A controller that is `attached` ends with this process, as in the demo."""
        self._path, self.unit, self._attached = path, unit, attached
        self._child: subprocess.Popen[bytes] | None = None
        self._guardian: subprocess.Popen[bytes] | None = None
        self.paused: Site | None = None

    def running(self, site: Site | None) -> Running | None:
        files = [state_file(self._path, site, role) for role in ("", "b")] if site else []
        return next(filter(None, map(running_on, files)), None)

    async def start(self, site: Site) -> None:
        """Raises Refusal unless it stays up."""
        if self.unit:
            await systemctl("enable", self.unit)  # If this is not allowed, the installer did it.
            await self._through_systemd("start")
        else:
            self._child = self._spawn(site, self._command, self._attached)
        await self._until(lambda: bool(self.running(site)) or self._has_died())
        await self._see_that_it_stays(site)

    async def stop(self, site: Site) -> None:
        if self.unit:
            await self._through_systemd("stop")
        else:
            await self._end(site, signal.SIGTERM)

    async def restart(self, site: Site) -> None:
        """The pumps are handed over running."""
        if self.unit:
            await self._through_systemd("restart")
            await self._see_that_it_stays(site)
        else:
            await self._end(site, signal.SIGUSR2)
            await self.start(site)

    async def reload(self, site: Site) -> None:
        if self.unit:
            await self._through_systemd("reload")
        else:
            self._signal(site, signal.SIGHUP)

    async def pause(self, site: Site) -> None:
        """Another process stands by to start it again, in case this one is killed."""
        if not self._attached:
            self._guardian = self._spawn(site, [*_WHEN_THE_PIPE_CLOSES, *self._command], True)
        self.paused = site
        await self.stop(site)

    async def resume(self) -> None:
        site, self.paused = self.paused, None
        try:
            if site and not self.running(site):
                await self.start(site)
        finally:
            if self._guardian:
                self._guardian.kill()
                self._guardian.communicate()
                self._guardian = None

    async def close(self) -> None:
        await self.resume()
        if self._attached and self._child:
            await asyncio.to_thread(self._child.communicate)

    @property
    def _command(self) -> list[str]:
        if self.unit:
            return ["systemctl", "--no-ask-password", "start", self.unit]
        run = [sys.executable, "-P", "-m", "controller", "run", str(self._path)]
        return run + ["--until-eof"] * self._attached

    def _log(self, site: Site) -> Path:
        return state_file(self._path, site).path.with_suffix(".log")

    def _spawn(self, site: Site, command: list[str], piped: bool) -> "subprocess.Popen[bytes]":
        make_folder(self._log(site).parent)
        stdin = subprocess.PIPE if piped else subprocess.DEVNULL
        with self._log(site).open("ab") as log:
            return subprocess.Popen(
                command, stdin=stdin, stdout=log, stderr=log, start_new_session=True
            )

    def _has_died(self) -> bool:
        return self._child is not None and self._child.poll() is not None

    async def _see_that_it_stays(self, site: Site) -> None:
        first = self.running(site)
        await asyncio.sleep(_STAYS_UP_S)
        if not first or self.running(site) != first:
            log = f"journalctl -u {self.unit}" if self.unit else str(self._log(site))
            raise Refusal(phrase("The service did not stay up. Its log says why: {log}", log=log))

    def _signal(self, site: Site, number: signal.Signals) -> None:
        if running := self.running(site):
            try:
                with suppress(ProcessLookupError):
                    os.kill(running.pid, number)
            except PermissionError:
                raise Refusal(phrase("The service belongs to another user.")) from None

    async def _end(self, site: Site, number: signal.Signals) -> None:
        self._signal(site, number)
        if not await self._until(lambda: not self.running(site)):
            raise Refusal(phrase("The service does not stop."))
        await asyncio.sleep(0.05)  # It lets go of its lock just after its note.

    async def _through_systemd(self, verb: str) -> None:
        if error := await systemctl(verb, self.unit):
            raise Refusal(error)

    async def _until(self, done: Callable[[], bool]) -> bool:
        deadline = monotonic() + _WITHIN_S
        while not done() and monotonic() < deadline:
            await asyncio.sleep(0.05)
        return done()


async def systemctl(verb: str, unit: str) -> str:
    """Returns what it said, if it failed."""
    child = await asyncio.create_subprocess_exec(
        "systemctl", "--no-ask-password", verb, unit, stderr=subprocess.PIPE
    )
    _, said = await child.communicate()
    return (
        (said.decode(errors="replace").strip() or f"systemctl {verb}") if child.returncode else ""
    )
