"""The tower over an emulated RS-485 line at 115200 baud, under several conditions side by side.

python -m benchmarks.rs485 [MINUTES]
"""

import asyncio
import sys
from collections import deque
from contextlib import AsyncExitStack
from time import monotonic

import numpy as np

from benchmarks.table import print_table
from controller.core.booster import Booster
from controller.files.units import M_PER_BAR
from controller.runtime.service import Service
from controller.settings.network import Bus
from controller.simulation.loop import Simulation
from controller.simulation.rig.rig import Rig
from controller.simulation.scenario import Script, load_scenario

SETTLE_S = 40
STEADY = {"demand": {"steps": [{"at": "0 s", "flow": "5 m3/h"}]}}
CASES = {
    "sound": STEADY,
    "sound, at 9600 baud": {**STEADY, "baud": 9600},
    "one drive silent": {
        **STEADY,
        "faults": [{"kind": "drive_silent", "pump": "P1", "at": "60 s"}],
    },
    "5 % of frames lost": {**STEADY, "plant": {"bus": {"lost": "5 %"}}},
    "2 % late, 2 % corrupt": {**STEADY, "plant": {"bus": {"late": "2 %", "corrupt": "2 %"}}},
    "two drives off behind a gateway that waits 1 s": {
        "url": "tcp://127.0.0.1:5020",
        "demand": {"steps": [{"at": "0 s", "flow": "2.5 m3/h"}]},
        "plant": {"bus": {"gateway_wait": "1 s"}},
        "faults": [{"kind": "power_loss", "pump": name, "at": "60 s"} for name in ("P2", "P3")],
    },
}


def tower(setpoint_mode, url="rtu://port", baud=115200, **script):
    scenario = load_scenario("tower")
    site = scenario.site.with_control(setpoint_mode=setpoint_mode)
    site = site.model_copy(update={"buses": {"main": Bus(url=url, baud=baud)}, "mqtt": None})
    changes = Script.model_validate({"site": ".", **script})
    scenario = scenario.changed(**{key: getattr(changes, key) for key in changes.model_fields_set})
    return type(scenario)(site, scenario.script)


async def run(scenario, seconds):
    """The plant, the alarms, and for each cycle the reading's age and the true pressure."""
    async with Rig(scenario, port=0) as rig:
        booster, stop, rows, alarms = Booster(rig.site_wired_here()), asyncio.Event(), [], set()
        step = booster.step

        def watched(inputs, now):
            outputs = step(inputs, now)
            alarms.update(alarm.code for alarm in outputs.alarms)
            if rig.plant.time_s > SETTLE_S:
                rows.append((inputs.readings["discharge"].age_s, rig.plant.head_m / M_PER_BAR))
            if rig.plant.time_s >= seconds:
                stop.set()
            return outputs

        booster.step = watched
        await Service(booster).run(stop)
    return rig.plant, sorted(alarms), np.array(rows).T


async def condition(name, seconds):
    _, alarms, (ages_s, bars) = await run(tower("constant", **CASES[name]), seconds)
    age_ms, moved = 1000 * np.percentile(ages_s, 99), f"{bars.min():.2f} to {bars.max():.2f}"
    return name.capitalize(), f"{age_ms:.0f}", moved, ", ".join(alarms) or "None"


async def energy(seconds):
    scenario = tower("proportional", start="Mon 07:00")
    virtual_kwh = Simulation(scenario).run(seconds).energy_kwh
    plant, alarms, _ = await run(scenario, seconds)
    more = f"{100 * (plant.energy_kwh / virtual_kwh - 1):+.1f} %"
    return "Energy of a morning, against that in virtual time", ", ".join([more, *alarms])


async def replugged():
    """How long after a port's return every device has answered again."""
    rig, waits = Rig(tower("constant", f"rtu:///tmp/hydrophore-{id(CASES)}", **STEADY)), []
    service, stop = Service(Booster(rig.scenario.site)), asyncio.Event()
    seen, step = deque(maxlen=1), service.booster.step

    def watched(inputs, now):
        seen.append(inputs)
        return step(inputs, now)

    service.booster.step = watched
    task = asyncio.create_task(service.run(stop))
    for away_s in (0.5, 1, 2, 3, 5, 8):
        await asyncio.sleep(away_s)
        async with AsyncExitStack() as plugged_in:
            await rig.serve("main", plugged_in)
            back_at = monotonic()
            while max(d.age_s for d in seen[-1].drives) > monotonic() - back_at:
                await asyncio.sleep(0.02)
            waits.append(monotonic() - back_at)
            await asyncio.sleep(1)
    stop.set()
    await task
    return "The adapter is plugged in again, until every drive is read", f"{max(waits):.1f} s"


async def main(seconds):
    runs = [energy(seconds), *(condition(name, seconds) for name in CASES), replugged()]
    morning, *conditions, plugged_in = await asyncio.gather(*runs)
    headings = "Line", "Age of the pressure reading, 99th percentile, ms", "Pressure, bar", "Alarms"
    print_table(headings, conditions)
    print_table(("On a sound line", "Figure"), [morning, plugged_in])


if __name__ == "__main__":
    asyncio.run(main(60 * float(sys.argv[1] if sys.argv[1:] else 10)))
