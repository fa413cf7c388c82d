"""What a slow ramp costs the tower in two morning hours, with and without the allowance for it.

python -m benchmarks.ramps
"""

from contextlib import nullcontext
from unittest.mock import patch

from benchmarks.table import print_table
from controller.core.pumps.ramp import Ramp
from controller.simulation.loop import Simulation
from controller.simulation.scenario import Scenario, Script, load_scenario

SEEDS = (11, 12, 13)


def morning(ramp_s, seed):
    plant = {"pumps": {"ramp": f"{ramp_s} s"}}
    script = {"site": ".", "start": "Mon 06:00", "seed": seed, "plant": plant}
    return Simulation(Scenario(load_scenario("tower").site, Script.model_validate(script))).run(
        7200
    )


def main():
    rows = []
    for ramp_s, allowed_for in [(2, True), (10, False), (10, True), (30, False), (30, True)]:
        with nullcontext() if allowed_for else patch.object(Ramp, "extra_s", 0.0):
            results = [morning(ramp_s, seed) for seed in SEEDS]
        kwh = sum(result.energy_kwh for result in results) / len(SEEDS)
        low_pct = sum(result.low_pressure_pct for result in results) / len(SEEDS)
        rows.append((ramp_s, "Yes" if allowed_for else "No", f"{kwh:.2f}", f"{low_pct:.2f}"))
    print_table(("Ramp, s", "Allowed for", "kWh", "Tap short, %"), rows)


if __name__ == "__main__":
    main()
