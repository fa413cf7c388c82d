"""Holds the bus for the page, and lets go of the pumps and the bus when the page falls silent."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Coroutine
from math import inf
from time import monotonic
from typing import Any

from controller.commissioning.bench import Bench, core_for_a_test
from controller.commissioning.clearance import not_ready
from controller.commissioning.line_check import simulated_buses
from controller.commissioning.probe import Finding, probe
from controller.commissioning.scan import scan
from controller.errors import InputError, RunError
from controller.files.messages import Text, phrase, reason_in
from controller.runtime.startup import state_file
from controller.settings.network import Bus
from controller.settings.site import Site
from controller.setup.editor import Editor
from controller.setup.refusals import NeedsConsent, Refusal
from controller.setup.runner import Runner
from controller.setup.terminals import Terminals
from controller.setup.trials import Trials

log = logging.getLogger(__name__)

_DEAD_MAN_S = 1.2  # The page beats four times in this. The stop then has time to go out within 2 s.
_PAGE_GONE_S = 30.0
_UNTOUCHED_S = 300.0


class Line:
    def __init__(self, editor: Editor, runner: Runner) -> None:
        self._editor, self._runner = editor, runner
        self._holder: asyncio.Task[None] | None = None
        self._trial: asyncio.Task[None] | None = None
        self._next: Callable[[], Awaitable[None]] | None = None
        self._called, self._beat_at = asyncio.Event(), -inf
        self.doing = ""  # It is "scanning", "reading" or "holding".
        self.trial = self.last_trial = ""
        self.progress, self.touched_at = 0.0, monotonic()
        self.trials_ended = 0
        self.trouble: Text = ""
        self.site: Site | None = None
        self.findings: list[Finding] = []
        self.trials: Trials | None = None
        self.terminals: Terminals | None = None

    @property
    def abandoned(self) -> bool:
        """Whether it should be given back."""
        if not self.doing:
            return bool(self._runner.paused)
        now = monotonic()
        if self.doing == "scanning" and not self._runner.paused:
            return False
        untouched = not self.trial and now > self.touched_at + _UNTOUCHED_S
        return untouched or now > self._beat_at + _PAGE_GONE_S

    def beat(self, holding: bool) -> None:
        self._beat_at = monotonic()
        if self.trial == "jog" and not holding:
            self.stop()

    def watch_the_page(self) -> None:
        if self.trial and monotonic() > self._beat_at + _DEAD_MAN_S:
            self.stop(phrase("It was stopped, as the page fell silent."))

    async def take(self, in_use: Site | None, agreed: bool) -> None:
        """Raises Refusal."""
        await self.close()
        self._beat_at, self.trouble = monotonic(), ""
        if not (in_use and (running := self._runner.running(in_use))):
            return
        if running.of_a_pair:
            raise Refusal(phrase("This set has two controllers. Stop both for a trial."))
        if not_ready(str(self._editor.path), in_use, rehearsing=True):
            raise Refusal(phrase("The service could not start again with the file as it is now."))
        if not agreed:
            raise NeedsConsent(
                phrase(
                    "The service must stop for this, and the building gets no water meanwhile. It "
                    "starts again when you have finished, or have left the page. Go on?"
                )
            )
        await self._runner.pause(in_use)
        self._beat_at = monotonic()

    def scan(self, bus: str, buses: list[Bus], units: list[int]) -> None:
        def progress(done: float) -> None:
            self.progress = done / (len(buses) * len(units))

        async def job() -> None:
            self._editor.update(found=await scan(buses, units, progress), scanned_bus=bus)

        self.progress = 0.0
        self._begin("scanning", job())

    def open(self, site: Site) -> None:
        self.site = site
        self._begin("reading", self._hold(site))

    def at_rest(self) -> Trials:
        """Raises Refusal."""
        if self.trial or not self.trials:
            raise Refusal(phrase("The devices are not being read, or another trial is under way."))
        return self.trials

    def start(self, name: str, trial: Callable[[], Awaitable[None]]) -> None:
        trials = self.at_rest()
        trials.told.clear()
        trials.results.clear()
        self.trial = self.last_trial = name
        self._next, self._beat_at = trial, monotonic()
        self._called.set()

    def stop(self, why: Text = "") -> None:
        if self.trial and self.trials and (self._next or self._trial):
            self.trials.told += [why] * bool(why)
            self._next = None
            if self._trial:
                self._trial.cancel()
                self._trial = None

    async def close(self) -> None:
        """The pumps are told to stop. A service that was paused stays so."""
        if self._holder:
            self._holder.cancel()
            await asyncio.wait([self._holder])
        self._holder, self.doing = None, ""

    async def give_back(self) -> None:
        await self.close()
        try:
            await self._runner.resume()
        except Refusal as refusal:
            self.trouble = refusal.text

    def _begin(self, doing: str, job: Coroutine[Any, Any, None]) -> None:
        def ended(task: "asyncio.Task[None]") -> None:
            if not task.cancelled() and (error := task.exception()):
                self.trouble = reason_in(error) or repr(error)
                if not isinstance(error, InputError | RunError | OSError):
                    log.error("The work on the bus failed", exc_info=error)
            self.doing = self.trial = self.last_trial = ""
            self.trials = self.terminals = self._next = None

        self.doing, self._holder = doing, asyncio.create_task(job)
        self._holder.add_done_callback(ended)

    async def _hold(self, site: Site) -> None:
        with (file := state_file(self._editor.path, site)).locked():
            self.findings, _ = await probe(site)
            self._editor.update(simulated=any(await simulated_buses(site)))
            booster, with_modes = core_for_a_test(site, file)
            bench = Bench(booster, asyncio.Event())
            terminals = Terminals(site, bench)
            async with bench:
                self.trials = Trials(self._editor, bench, with_modes, self._editor.draft.simulated)
                self.terminals, self.doing = terminals, "holding"
                while True:
                    self._called.clear()
                    await self.trials.wait(self._called)
                    await self._try(bench)

    async def _try(self, bench: Bench) -> None:
        if self._next:
            self._trial = task = asyncio.ensure_future(self._next())
            try:
                await asyncio.wait([task])
            finally:
                task.cancel()
                bench.stop_all()
            if not task.cancelled():
                task.result()
        self._next = self._trial = None
        self.trial, self.touched_at = "", monotonic()
        self.trials_ended += 1
