"""Kills the one in control of a pair again and again, at steady demand, with real processes.

python -m benchmarks.pair [KILLS]
"""

import asyncio
import re
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from random import Random
from subprocess import DEVNULL, Popen
from time import monotonic

from benchmarks.table import print_table
from controller.files.units import M_PER_BAR
from controller.simulation.rig.rig import Rig
from controller.simulation.scenario import load_scenario

SITES = Path(__file__).parents[1] / "config" / "sites"
# At these flows neither set starts or stops a pump of its own accord.
SETS = {
    "tower": ("tower", "5 m3/h", 115200, 0),
    "block": ("block", "8.5 m3/h", 19200, 0),
    "tower at 9600 baud": ("tower", "5 m3/h", 9600, 0),
    "eight drives at 9600 baud": ("tower", "5 m3/h", 9600, 5),
}
SETTLE_S, LOAD_S = 40, 60
PUMP = """
[[pumps]]
name = "P{0}"
model = "multistage"
drive = {{ bus = "main", unit = {0}, profile = "delta-ms300" }}
"""


def write(folder, name):
    site, flow, baud, more_pumps = SETS[name]
    text = (SITES / f"{site}.toml").read_text().replace('"proportional"', '"constant"')
    text = re.sub(r'url = "tcp:.*', f'url = "rtu://{folder}/line"\nbaud = {baud}', text)
    text = text.partition("[mqtt]")[0] + "".join(map(PUMP.format, range(4, 4 + more_pumps)))
    for role in "ab":
        (folder / role).mkdir()
        (folder / role / "site.toml").write_text(text)
    script = f'site = "a/site.toml"\ndemand.steps = [{{ at = "0 s", flow = "{flow}" }}]'
    (folder / "scenario.toml").write_text(script)
    return load_scenario(str(folder / "scenario.toml"))


class Trial:
    def __init__(self, folder, rig, stack):
        self.folder, self.rig, self.stack = folder, rig, stack
        self.processes, self.bars, self.drops = {}, [], 0

    def start(self, role, paired=True):
        command = [sys.executable, "-m", "controller", "run", self.folder / role / "site.toml"]
        with (self.folder / role / "log").open("a") as log:
            process = Popen(command + ["--pair", role] * paired, stdout=DEVNULL, stderr=log)
        self.processes[role] = self.stack.enter_context(process)
        self.stack.callback(process.kill)

    def said(self, role, text):
        return (self.folder / role / "log").read_text().count(text)

    async def watch(self, seconds, until=lambda: True):
        end, plant = monotonic() + seconds, self.rig.plant
        on = [pump.energised for pump in plant.pumps]
        while monotonic() < end or not until():
            if monotonic() > end + 30:
                raise TimeoutError((self.folder / "a/log").read_text()[-2000:])
            await asyncio.sleep(0.02)
            before, on = on, [pump.energised for pump in plant.pumps]
            self.drops += sum(was and not now for was, now in zip(before, on, strict=True))
            self.bars.append(plant.head_m / M_PER_BAR)

    async def load(self):
        wire = self.rig.wires["main"]
        busy_s = wire.busy_s
        await self.watch(LOAD_S)
        return (wire.busy_s - busy_s) / LOAD_S

    async def kill(self, master, standby):
        """Returns how long the takeover took, once the one killed stands by again."""
        terms, waits = self.said(standby, "is in control"), self.said(master, "Standing by")
        self.processes[master].kill()
        killed_at = monotonic()
        await self.watch(0, lambda: self.said(standby, "is in control") > terms)
        took_s = monotonic() - killed_at
        self.start(master)
        await self.watch(0, lambda: self.said(master, "Standing by") > waits)
        return took_s


async def kills(name, count):
    with ExitStack() as stack:
        folder, random = Path(stack.enter_context(tempfile.TemporaryDirectory())), Random(name)
        async with Rig(write(folder, name), pair=True) as rig:
            trial = Trial(folder, rig, stack)
            trial.start("a", paired=False)
            await trial.watch(SETTLE_S)
            alone = await trial.load()
            trial.processes["a"].kill()
            for role in "ab":
                trial.start(role)
                await trial.watch(SETTLE_S / 2)
            paired = await trial.load()
            steady, trial.bars, trial.drops, took_s = trial.bars[-1], [], 0, []
            for number in range(count):
                took_s.append(await trial.kill(*("ba" if number % 2 else "ab")))
                await trial.watch(random.uniform(0.5, 4))
            moved = max(abs(bar - steady) for bar in trial.bars)
            trips = sum(trial.said(role, "tripped") for role in "ab")
            added = f"{100 * (paired / alone - 1):.0f}"
            return name, f"{max(took_s):.1f}", f"{moved:.2f}", trips, trial.drops, added


async def main(count):
    headings = "Set", "Slowest takeover, s", "Pressure moved, bar", "Trips", "Pumps dropped"
    rows = await asyncio.gather(*(kills(name, count) for name in SETS))
    print_table((*headings, "Added to the line's load, %"), rows)


if __name__ == "__main__":
    asyncio.run(main(int(sys.argv[1] if sys.argv[1:] else 40)))
