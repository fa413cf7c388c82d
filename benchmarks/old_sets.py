"""Seeded on/off sets under their own pressure switches, as a cheap logger sees them."""

from random import Random
from typing import NamedTuple

import numpy as np

from benchmarks.estate import sites
from benchmarks.estate.plain import Plain
from controller.audit.log import Log
from controller.simulation.loop import Simulation

MONDAY_S = 4 * 86400 + 2900 * 7 * 86400  # This is in 2025, in seconds from 1970.


class OldSet(NamedTuple):
    words: str
    log: Log
    vessel_l: float  # These two are as the installer reads them.
    precharge_m: float
    drawn_l: np.ndarray  # This is the true total at each sample.
    starts: int
    energy_kwh: float
    leak_m3h: float
    cut_m: tuple[float, float]
    power_kw: np.ndarray


def on_switches(random):
    if random.random() < 0.6:
        return sites.from_a_nameplate(random, share_fixed=1.0)
    kind = random.choice(["house", "block", "package"])
    return sites.resized(kind, sites.bundled(kind), random)


def old_set(seed, hours):
    """The air has any exponent from 1.1 to 1.3, or warms and cools. Three sets in ten leak."""
    (scenario, words), random = sites.make(seed, on_switches), Random(f"old set {seed}")
    site, true = scenario.site, scenario.script.plant
    air = {"gas_exponent": random.uniform(1.1, 1.3)}
    if random.random() < 0.5:
        air = {"gas_exponent": 1.4, "air_cools_in_s": sites.between(random, 20, 200)}
    precharge_m = min(true.precharge_m, 0.95 * site.control.range_m[0])
    true = true.model_copy(update={**air, "precharge_m": precharge_m})
    simulation = Simulation(scenario.changed(plant=true, start_s=0))
    plant = simulation.plant
    simulation.step = Plain(site, plant).step
    plant.building.leak_m3h = (random.random() < 0.3) * 0.03 * plant.building.design_flow_m3h
    rows = []

    def sample(_):
        power_kw = sum(pump.power_kw for pump in plant.pumps)
        rows.append((plant.head_m, plant.drawn_l + plant.leaked_l, power_kw))

    result = simulation.run(3600 * hours, [sample])
    head_m, drawn_l, power_kw = np.array(rows).T
    noise_m, step_m = random.choice([0.05, 0.1, 0.2]), random.choice([0.1, 0.5, 1.02])
    read_m = head_m + np.random.default_rng(seed).normal(0, noise_m, len(rows))
    log = Log(
        1.0, MONDAY_S + np.arange(len(rows) + 0.0), step_m * np.round(read_m / step_m), step_m
    )
    words = f"{words.partition(', noise')[0]}, {air}, noise {noise_m} m in steps of {step_m} m"
    return OldSet(
        words,
        log,
        true.vessel_volume_l * random.uniform(0.97, 1.03),
        precharge_m + random.uniform(-1, 1),
        drawn_l,
        sum(pump.starts for pump in result.pumps),
        result.energy_kwh,
        plant.leaked_l / result.duration_s * 3.6,
        site.control.range_m,
        power_kw,
    )
