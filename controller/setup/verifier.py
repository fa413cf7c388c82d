"""Runs `verify` on a site file that is not yet written, in a process of its own."""

import asyncio
import json
import sys
from pathlib import Path
from typing import Any

from controller.files.document import Document
from controller.runtime.child import lower_priority, start_child
from controller.runtime.proofs import new_proof
from controller.runtime.startup import site_from
from controller.settings.site import Site
from controller.setup.editor import Editor


class Verifier:
    def __init__(self, editor: Editor) -> None:
        self._editor = editor
        self._task: asyncio.Task[None] | None = None
        self._counts: dict[str, int] = {}
        self._cases: list[dict[str, Any]] = []

    @property
    def busy(self) -> bool:
        return bool(self._task and not self._task.done())

    @property
    def progress(self) -> float | None:
        return len(self._cases) / self._counts.get("cases", 1) if self.busy else None

    @property
    def failures(self) -> list[str]:
        return [f"{each['fault']}: {text}" for each in self._cases for text in each["failures"]]

    async def start(self, text: str, site: Site) -> None:
        await self.stop()
        self._counts, self._cases = {}, []
        self._task = asyncio.create_task(self._run(text, site))

    async def stop(self) -> None:
        if self._task:
            self._task.cancel()
            await asyncio.wait([self._task])

    async def _run(self, text: str, site: Site) -> None:
        child = await start_child(__name__, str(self._editor.path))
        assert child.stdin and child.stdout
        try:
            child.stdin.write(text.encode())
            child.stdin.close()
            async for line in child.stdout:
                if self._counts:
                    self._cases.append(json.loads(line))
                else:
                    self._counts = json.loads(line)
        finally:
            if child.returncode is None:
                child.kill()
            await child.wait()
        if len(self._cases) == self._counts.get("cases"):
            failed = sum(not each["passed"] for each in self._cases)
            counts = self._counts | {"failed": failed}
            self._editor.prove(new_proof(site, "verify", "", True, not failed, **counts), {})


def _main(path: str) -> None:
    from controller.simulation.campaign.plan import plan, untried  # The page does without these.

    lower_priority()
    site = site_from(Document(Path(path), sys.stdin.buffer.read().decode()))
    trials = plan(site)
    print(json.dumps({"cases": len(trials), "untried": len(untried(site))}), flush=True)
    for trial in trials:
        trial.run()
        print(json.dumps(vars(trial.verdict)), flush=True)


if __name__ == "__main__":
    _main(sys.argv[1])
