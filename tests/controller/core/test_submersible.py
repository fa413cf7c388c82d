"""A house on a submersible pump, with no sensor in the well."""

import numpy as np
import pytest

from controller.simulation.loop import Simulation
from tests.helpers import WELL_DRIVE, Run, fault, scenario, site

STARTERS = pytest.mark.parametrize("starter", [{}, WELL_DRIVE], ids=["contactor", "drive"])


@STARTERS
@pytest.mark.parametrize(("demand", "share"), [(1.0, 25), (0.6, 35)])
@pytest.mark.long
def test_a_low_yield_well_is_rested_and_still_gives_most_of_its_water(starter, demand, share):
    faults = [fault("low_yield", 0, share=f"{share} %"), fault("drawn_down", 1)]
    of = site("submersible", **starter)
    simulation, dry = Simulation(scenario(of, {0: demand, 3600: 0.05}, faults=faults)), []
    plant = simulation.plant
    result = simulation.run(
        3600, [lambda _: dry.append(plant.pumps[0].run and not plant.source.wet)]
    )
    found_s = next(at for at, event in simulation.alarm_events if event.alarm.code == "dry_run")
    assert found_s < 900  # the written limit, for the first time
    assert np.mean(dry[round(found_s) :]) < 0.08
    assert result.pumps[0].max_starts_per_hour <= 20
    assert result.volume_m3 > 0.7 * share / 100 * of.source.yield_m3h
    simulation.run(1800)
    assert simulation.outputs.alarms == () and plant.head_m > of.lowest_target_m


@STARTERS
def test_a_hose_on_a_good_well_is_not_taken_for_dry(starter):
    demand = {at: 3.2 if at % 120 else 0.3 for at in range(0, 1200, 60)}
    run = Run(site("submersible", source={"yield": "40 gpm"}, **starter), demand, 1200)
    assert "dry_run" not in run.result.alarms
    assert run.result.pumps[0].max_starts_per_hour <= 20


@STARTERS
@pytest.mark.parametrize(("between", "times"), [(2.0, 12), (3.6, 5)])
def test_a_large_draw_that_comes_and_goes_is_not_taken_for_gulps(starter, between, times):
    """The pump makes up for each, or else there are only a few."""
    demand = {25 * n + at: flow for n in range(times) for at, flow in ((0, 8.0), (10, between))}
    large = {"source": {"yield": "40 gpm"}, "building": {"design_flow": "30 gpm"}}
    of = site("submersible", **starter | large | {"vessel": {"volume": "20 L"}})
    run = Run(of, demand, 25 * times + 30, plant={"floors": 2})
    collapses = np.diff((run.states == "low_pressure").astype(int)) == 1
    assert collapses.sum() >= times and "dry_run" not in run.states


@pytest.mark.parametrize(("ramp_s", "alarms"), [(1, []), (2, []), (4, ["slow_start"])])
def test_a_drive_passes_30_hz_in_a_second_or_is_warned_of(ramp_s, alarms):
    plant = {"pumps": {"ramp": f"{ramp_s} s"}, "status_every": "0.5 s"}
    run = Run(site("submersible", **WELL_DRIVE), {0: 0, 60: 1, 200: 0.05}, 600, plant=plant)
    assert run.result.alarms == alarms
    assert min(o.pumps[0].speed for o in run.outputs if o.pumps[0].run) >= 30 / 60
