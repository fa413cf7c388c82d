"""One core taking the place of another, in virtual time."""

import pytest

from controller.core.booster import Booster
from controller.files.units import M_PER_BAR
from controller.simulation.campaign.case import steady_m3h
from controller.simulation.loop import Simulation
from tests.helpers import long_but_for_the_first, recall, remember, scenario, site

TOWERS = [
    ("tower", {"control": {"setpoint_mode": mode}}, demand)
    for mode in ("constant", "proportional")
    for demand in (0.3, 1.2, 2.5, 5, 7.5)
]
OTHERS = [(name, {}, None) for name in ("clinic", "block", "house", "well", "series", "continuous")]


def lowest_bar(simulation, seconds):
    heads = []
    for _ in range(10 * seconds):
        simulation.cycle()
        heads.append(simulation.plant.head_m)
    return min(heads) / M_PER_BAR


def replace_core(simulation, gap_s):
    plant = simulation.plant
    while not simulation.booster.status().calm:
        simulation.cycle()
    memory = remember(simulation.booster, plant.time_s, None)
    for _ in range(round(10 * gap_s)):
        plant.step()
    simulation.booster = Booster(simulation.booster.site)
    simulation.step = simulation.booster.step
    recall(simulation.booster, memory, plant.time_s)


@pytest.mark.parametrize("gap_s", [0, 1.8], ids=["reload", "restart"])
@pytest.mark.parametrize(
    ("name", "changes", "demand"), long_but_for_the_first(list(TOWERS + OTHERS))
)
def test_the_pressure_dips_by_under_0_2_bar(name, changes, demand, gap_s):
    of = site(name, **changes)
    simulation = Simulation(scenario(of, demand or steady_m3h(of)))
    simulation.run(200)
    usual_bar = lowest_bar(simulation, 200)
    replace_core(simulation, gap_s)
    assert usual_bar - lowest_bar(simulation, 60) < 0.2
    assert simulation.run(0).alarms == []


def test_a_margin_that_the_old_core_held_for_restless_demand_is_not_dropped_at_once():
    simulation = Simulation(scenario(site("tower", control={"setpoint_mode": "proportional"}), 5))
    simulation.run(60)
    before_bar = simulation.plant.head_m / M_PER_BAR
    replace_core(simulation, 1.5)
    assert before_bar - lowest_bar(simulation, 30) < 0.1
