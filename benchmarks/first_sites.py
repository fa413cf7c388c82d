"""Simulates and verifies what `size` and `init` write. Exits 1 if any site falls short.

python -m benchmarks.first_sites [SETS_OF_ANSWERS [FIRST_SEED]]
"""

import shlex
import sys
from collections import defaultdict
from multiprocessing import Pool
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from typer.testing import CliRunner

from benchmarks.table import print_table
from controller.api import check, simulate
from controller.cli.app import app
from controller.runtime.startup import load_site
from controller.simulation.campaign.plan import plan
from controller.simulation.metrics import SHORT_PCT

BUILDINGS = {
    "house": "--building house --people 4 --height 6m",
    "32 flats": "--people 112 --flats 32 --height 24m",
    "hotel": "--building hotel --people 200 --height 30m",
    "40 storeys": "--people 640 --flats 160 --height 120m",
}
# The limit belongs to the pipes, so the pumps of a well-sized set may be able to pass it.
NEEDS_A_RELIEF_VALVE = "Against closed taps the pumps can reach"
DRIVES = ["Delta MS300", "danfoss", "ABB ACS580", "atv320", "INVT", "Siemens V20"]


def answers(seed):
    """Options of `init`, as an installer might give them. Whatever is left out is assumed."""
    random = Random(f"answers {seed}")
    given = random.choices([_booster, _well, _roof_tank], [6, 3, 1])[0](random)
    return " ".join(f"--{key} {shlex.quote(text)}" for key, text in given.items() if text)


def _booster(random):
    height_m, pumps = random.choice([6, 9, 12, 18, 24, 30, 45, 60]), random.choice([1, 2, 2, 3, 4])
    mains, fixed = height_m > 15 and random.random() < 0.35, random.random() < 0.4
    suction_m = random.choice([10, 15]) if mains else random.choice([0.5, 1, 2])
    flow_m3h = random.choice([2, 3, 4, 6, 10, 16])
    head_m = (1.3 * height_m + 10 - suction_m) * random.uniform(1.15, 1.45)
    litres = flow_m3h * random.choice([50, 75, 100] if fixed else [8, 12, 25, 50])
    american = random.random() < 0.25
    return {
        "pumps": str(pumps),
        "drive": "contactor" if fixed else random.choice(DRIVES),
        "sensor": random.choice(["4-20mA", "keller", "rs485"]),
        "source": random.choice(["mains", "city water"] if mains else ["tank", "break tank"]),
        "highest-tap": _height(height_m, american),
        "suction": f"{suction_m * 1.42:.0f} psi" if american else f"{suction_m} m",
        "flow": _flow(flow_m3h, american),
        "head": _height(head_m, american),
        "vessel": random.choice([_volume(litres, american)] * 3 + [""]),
        "design-flow": random.choice([_flow(0.8 * pumps * flow_m3h, american), ""]),
        "float-switch": random.choice(["yes", ""]),
    }


def _well(random):
    level_m, american = random.choice([8, 15, 25, 40, 70]), random.random() < 0.7
    fixed, flow_m3h = random.random() < 0.6, random.choice([1.1, 1.6, 2.3, 3.4, 4.5])
    pressures = ["40/60 psi", "30/50 psi"] if american else ["2.5/4 bar", "3-4.5 bar"]
    litres = flow_m3h * random.choice([70, 100, 150] if fixed else [15, 35])
    return {
        "source": random.choice(["well", "borehole"]),
        "drive": "contactor" if fixed else random.choice(DRIVES),
        "highest-tap": _height(random.choice([3, 6, 8]), american),
        "suction": random.choice(["", "-"]) + _height(level_m, american),
        "flow": _flow(flow_m3h, american),
        "head": _height((level_m + 45) * random.uniform(1.05, 1.4), american),
        "pressure": random.choice([*pressures, ""]),
        "vessel": random.choice([_volume(litres, american)] * 3 + [""]),
    }


def _roof_tank(random):
    height_m, volume_m3 = random.choice([9, 18, 30, 45]), random.choice([1, 3, 5, 10, 20])
    return {
        "sensor": random.choice(["floats", "level sensor"]),
        "pumps": random.choice(["1", "2", "2"]),
        "highest-tap": f"{height_m} m",
        "roof-tank": f"{volume_m3} m3",
        "flow": f"{max(volume_m3 * random.choice([0.5, 1, 2]), 1.5)} m3/h",
        "head": f"{height_m * random.uniform(1.1, 1.4):.0f} m",
        "cheap-hours": random.choice(["22:00-06:00", "23-7", ""]),
    }


def _height(metres, american):
    return f"{metres / 0.3048:.0f} ft" if american else f"{metres:.0f} m"


def _flow(flow_m3h, american):
    return f"{flow_m3h * 4.403:.0f} gpm" if american else f"{flow_m3h:.1f} m3/h"


def _volume(litres, american):
    return f"{litres / 3.785:.0f} gal" if american else f"{litres:.0f} L"


def trouble(command, hours):
    """What is wrong with the site that this command writes, and its low pressure in per cent."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "site.toml")
        done = CliRunner().invoke(app, [*shlex.split(command), str(path)])
        if done.exit_code:
            return [f"it was refused: {done.exception}"], 0.0
        warnings = check(path) if command.startswith("size") else []
        wrong = [each for each in warnings if not each.startswith(NEEDS_A_RELIEF_VALVE)]
        result = simulate(path, duration_s=3600 * hours, start="06:00")
        wrong += [f"the alarm {code}" for code in result.alarms]
        if result.low_pressure_pct >= SHORT_PCT:
            wrong.append(f"low pressure for {result.low_pressure_pct:.2f} %")
        verdicts = [trial.run() for trial in plan(load_site(path))]
    wrong += [f"{each.case}: {'; '.join(each.failures)}" for each in verdicts if not each.passed]
    return wrong, result.low_pressure_pct


def _job(job):
    return job[0], *trouble(*job[1:])


def main(count=50, first=0):
    jobs = [
        (f"{name}{drives}", f"size {options}{drives} --site", 24)
        for name, options in BUILDINGS.items()
        for drives in ("", " --drives")
    ]
    jobs += [
        (f"{seed}: {answers(seed)}", f"init --yes {answers(seed)}", 4)
        for seed in range(first, first + count)
    ]
    by_command = defaultdict(list)
    with Pool() as pool:
        for job, (name, wrong, low_pct) in zip(jobs, pool.imap(_job, jobs), strict=True):
            by_command[job[1].split()[0]].append((not wrong, low_pct))
            print(f"{'FAIL' if wrong else 'pass'} {low_pct:5.2f} %  {name}", *wrong, sep="\n     ")
            sys.stdout.flush()
    rows = [
        (f"`{command}`", len(each), sum(ok for ok, _ in each), f"{max(pct for _, pct in each):.2f}")
        for command, each in by_command.items()
    ]
    print_table(("Written by", "Sites", "Pass", "Tap short at worst, %"), rows)
    return int(any(sites != passed for _, sites, passed, _ in rows))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
