"""The parts that one site's page works with, and what it is shown of them."""

import asyncio
from collections.abc import Callable, Mapping
from pathlib import Path
from time import monotonic
from typing import Any

from controller.setup.applying import Applier
from controller.setup.editor import Editor
from controller.setup.line import Line
from controller.setup.receivers import Receivers
from controller.setup.runner import Runner
from controller.setup.seat import Seat
from controller.setup.top_tap import TopTap
from controller.setup.verifier import Verifier

_LOOKS_EVERY_S = 0.1


class Session:
    def __init__(self, path: Path, runner: Runner, fixed: Mapping[str, str] | None = None) -> None:
        self.path, self.runner = path, runner
        self.editor = Editor(path, fixed or {})
        self.line = Line(self.editor, runner)
        self.applier = Applier(self.editor, runner, self.line)
        self.top_tap, self.verifier = TopTap(self.editor, self.line), Verifier(self.editor)
        self.receivers, self.seat = Receivers(path), Seat()
        self.turn = asyncio.Lock()  # Requests that change anything wait for each other.
        self.hints: Callable[[], dict[str, Any]] | None = None  # The demo has a gauge to read.

    async def run(self, stop: asyncio.Event, idle_s: float) -> None:
        """Until it is stopped, or nobody has touched the page for so long."""
        guard = asyncio.create_task(self._guard_the_pumps())
        try:
            while not (stop.is_set() or self._idle_s > idle_s):
                await asyncio.sleep(_LOOKS_EVERY_S)
                if self.line.abandoned and not self.turn.locked():
                    async with self.turn:
                        await self.line.give_back()
        finally:
            guard.cancel()
            self.top_tap.stop()
            async with self.turn:
                await self.verifier.stop()
                await self.line.give_back()
                await self.runner.close()

    async def follow_the_draft(self) -> None:
        """The bench must never go on with settings that have been changed."""
        line = self.line
        if line.doing in ("reading", "holding") and not line.trial:
            pending = await self.editor.pending()
            if not pending.site or pending.unconfirmed_limit_m:
                await line.close()
            elif pending.unmarked and pending.unmarked != line.site:
                await line.close()
                line.open(pending.unmarked)

    @property
    def _idle_s(self) -> float:
        busy = self.line.trial or self.top_tap.under_way or self.verifier.busy
        return 0.0 if busy else monotonic() - self.line.touched_at

    async def _guard_the_pumps(self) -> None:
        """It has a task of its own, so that it never waits for anything else."""
        while True:
            await asyncio.sleep(_LOOKS_EVERY_S)
            self.line.watch_the_page()
