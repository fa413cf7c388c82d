"""The plant against EPANET, an independent solver, and against closed forms."""

import os
from random import Random

import numpy as np
import pytest

from controller.calculations import useful_share
from plant_model.building import Building, Vessel
from plant_model.demand import Demand
from plant_model.plant import Plant
from plant_model.pump import Pump, PumpSpec
from plant_model.source import Mains
from tests.helpers import Run, long_but_for_the_first, site

CURVES = [(72, -0.8, -1.5), (60, -0.2, -0.33), (64.5, -4.1, -0.32)]


def settled(curves, speeds, series, suction_m, height_m, taps_m3h):
    """With the taps short of their pressure, the building is a static head and a square law."""
    pumps = [Pump(PumpSpec("P", terms, (1, 0, 0))) for terms in curves]
    building = Building(height_m, 200, 10, 0)
    plant = Plant(
        source=Mains(suction_m, suction_m, 1, 0),
        pumps=pumps,
        vessel=Vessel(20, 0),
        building=building,
        demand=Demand([(0, taps_m3h)]),
        head_m=height_m + 1,
        step_s=0.1,
    )
    plant.series_loss = 0.0 if series else None
    for pump, speed in zip(pumps, speeds, strict=True):
        pump.run, pump.reference = True, speed
    for _ in range(1500):
        plant.step()
    return [plant.head_m, plant.pumped_m3h, *(pump.flow_m3h for pump in pumps)]


def by_epanet(wntr, curves, speeds, series, suction_m, height_m, taps_m3h):
    net = wntr.network.WaterNetworkModel()
    net.options.hydraulic.inpfile_units, net.options.hydraulic.accuracy = "LPS", 1e-5
    net.add_reservoir("0", suction_m)
    for node in range(1, len(curves) + 1 if series else 2):
        net.add_junction(str(node), elevation=height_m)
    header = net.get_node(net.junction_name_list[-1])
    header.emitter_coefficient = taps_m3h / 3600 / 200**0.5
    for index, ((a, b, c), speed) in enumerate(zip(curves, speeds, strict=True)):
        flows = np.linspace(0, 1.3 * max(np.roots([c, b, a])), 200)
        net.add_curve(f"C{index}", "HEAD", [(q / 3600, a + b * q + c * q * q) for q in flows])
        ends = (str(index), str(index + 1)) if series else ("0", "1")
        net.add_pump(f"P{index}", *ends, "HEAD", f"C{index}", speed=speed)
    results = wntr.sim.EpanetSimulator(net).run_sim()
    flows = (3600 * results.link["flowrate"].iloc[0]).tolist()
    return [results.node["head"][header.name].iloc[0], flows[0] if series else sum(flows), *flows]


@pytest.mark.long
def test_sixty_steady_points_agree_with_epanet(tmp_path, monkeypatch):
    wntr = (
        __import__("wntr") if os.environ.get("HYDROPHORE_NO_SKIPS") else pytest.importorskip("wntr")
    )
    monkeypatch.chdir(tmp_path)  # it writes its files here
    random, worst = Random(1), 0.0
    for point in range(60):
        count, series = 1 + point % 3, point % 2 == 1
        curves = random.choices(CURVES, k=count)
        speeds = [round(random.uniform(0.8, 1), 2) for _ in curves]
        height_m = random.uniform(10, 28) * (count if series else 1)
        case = curves, speeds, series, random.uniform(0, 8), height_m, random.uniform(5, 25)
        ours, theirs = settled(*case), by_epanet(wntr, *case)
        assert ours[:2] == pytest.approx(theirs[:2], rel=0.005), case
        assert ours[2:] == pytest.approx(theirs[2:], abs=0.005 * theirs[1]), case
        worst = max(worst, *(abs(a / b - 1) for a, b in zip(ours[:2], theirs[:2], strict=True)))
    print(f"the worst is {worst:.3%}")


@pytest.mark.parametrize("exponent", long_but_for_the_first([1.0, 1.2]))
@pytest.mark.parametrize("demand", long_but_for_the_first([0.8, 1.6, 2.4]))
@pytest.mark.parametrize("height_m", long_but_for_the_first([0, 8]))
def test_cycle_times_follow_the_vessel_formula(exponent, demand, height_m):
    """A piston pump has the constant flow that the formula assumes."""
    vessel = {"kind": "membrane", "precharge": "1.4 bar", "height": f"{height_m} m"}
    of = site("piston", vessel=vessel, control={"debounce": "0 s"})
    run = Run(of, demand, 3000, plant={"gas_exponent": exponent, "sensor_noise": "0.001 m"})
    low_m, high_m = (head_m - height_m for head_m in of.control.range_m)
    drawdown_l = 500 * useful_share(low_m, high_m, of.vessel.precharge_m, exponent)
    flow = of.pump_models["main"].piston.flow_m3h
    expected_s = 3.6 * drawdown_l * (1 / demand + 1 / (flow - demand))
    assert np.diff(run.starts()).mean() == pytest.approx(expected_s, rel=0.01)


def test_too_little_npsh_chokes_the_flow():
    flows = [
        Run(site("package"), 2.4, 120, plant={"source_head": f"{-lift_m} m"}).pumped[:800].max()
        for lift_m in (6, 7, 9)
    ]
    assert flows[1] > 0.9 * flows[0] > 2 * flows[2] > 0
