"""Takes up an edited site file while the pumps run."""

import asyncio
import logging
from collections.abc import Callable
from typing import Protocol

from controller.core.booster import Booster
from controller.errors import InputError
from controller.files.messages import Text, joined, phrase
from controller.runtime.running import fixed_settings
from controller.runtime.site_reader import read_site
from controller.settings.site import Site

log = logging.getLogger(__name__)


class Running(Protocol):
    @property
    def site(self) -> Site: ...

    async def adopt(self, booster: Booster, site_text: str) -> None: ...

    def announce(self, text: Text, level: int = logging.INFO) -> None: ...


class Reloader:
    def __init__(self, running: Running, name: str, make_core: Callable[[Site], Booster]) -> None:
        self._running, self._name, self._make_core = running, name, make_core
        self._wanted = asyncio.Event()

    def ask(self) -> None:
        self._wanted.set()

    async def run(self) -> None:
        while await self._wanted.wait():
            self._wanted.clear()
            try:
                await self._reload()
            except Exception as error:  # Whatever the file holds, control goes on.
                reason = "; ".join(str(error).splitlines()) or repr(error)
                self._running.announce(
                    joined(": ", phrase("The old settings stay"), reason), logging.ERROR
                )

    async def _reload(self) -> None:
        site, text, warnings = await read_site(self._name)
        booster = await asyncio.to_thread(self._make_core, site)
        old, new = fixed_settings(self._running.site), fixed_settings(booster.site)
        if changed := [key for key in old if old[key] != new[key]]:
            raise InputError(f"a change of {', '.join(changed)} needs a restart")
        if booster.site == self._running.site:
            log.info("The settings have not changed")
            return
        await self._running.adopt(booster, text)
        self._running.announce(phrase("The new settings are in use"))
        for warning in warnings:
            log.warning("%s", warning)
