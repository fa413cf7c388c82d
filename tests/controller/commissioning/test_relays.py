"""Crossed wires, the relays that are no pump's, and the fallback switch, on the bench."""

import asyncio

import pytest

from controller.commissioning.bench import Bench
from controller.commissioning.exercise import exercise
from controller.commissioning.probe import probe
from controller.commissioning.relays import prove_relays
from controller.core.booster import Booster
from controller.simulation.rig.rig import Rig
from plant_model.demand import Demand
from plant_model.sensors import PressureSwitch
from tests.helpers import relay, scenario, site

PUMPS = [
    {"name": f"P{n}", "model": "domestic", "contactor": relay(n) | {"run_channel": n + 4}}
    for n in (1, 2)
]
IN_CONTROL = relay(4) | {"on": "in_control", "pump": "P2"}


@pytest.mark.parametrize("side", ["pumps", "inputs"])
async def test_crossed_wires_are_named_and_earn_nothing(side):
    async with Rig(scenario(site("house", pumps=PUMPS), 1), port=0) as rig:
        wires, (one, other) = (
            getattr(rig.units["main"][20], side),
            (0, 1) if side == "pumps" else (4, 5),
        )
        wires[one], wires[other] = wires[other], wires[one]
        here = rig.site_wired_here()
        async with Bench(Booster(here), stop := asyncio.Event()) as bench:
            results = await exercise(bench, here, stop, lambda _: None)
    for result, other_name in zip(results, ("P2", "P1"), strict=True):
        (problem,) = map(str, result.problems)
        assert f"{other_name} showed as running" in problem and "crossed" in problem
        assert result.checked == []


async def test_probe_finds_an_output_that_follows_its_input():
    async with Rig(scenario(site("house", pumps=PUMPS), 0), port=0) as rig:
        rig.units["main"][20].modes[1] = 1
        findings, _ = await probe(rig.site_wired_here())
    wrong = {finding.name: finding.problems for finding in findings if finding.problems}
    assert wrong == {"P2": ["The output's mode is 1, and should be 0"]}


async def proved(meddle):
    of = site("house", pumps=PUMPS, outputs={"in_control": IN_CONTROL}, alarm_relay=relay(3))
    async with Rig(scenario(of, 0), port=0) as rig:

        def follow(asked):
            rig.plant.demand = Demand([(0.0, 2.0 if str(asked).startswith("Open") else 0.1)])

        meddle(rig)
        here = rig.site_wired_here()
        async with Bench(Booster(here), asyncio.Event()) as bench:
            results = await prove_relays(bench, here, follow, lambda _: None)
        assert rig.plant.head_m < of.limits.max_pressure_m
    return {each.name: " ".join(map(str, each.problems)) or each.tried for each in results}


@pytest.mark.long
async def test_the_relays_and_the_fallback_switch_are_proved_or_their_fault_is_named():
    def rewired(**changes):
        def meddle(rig):
            rig.plant.panel.fallback = rig.plant.panel.fallback._replace(**changes)

        return meddle

    sound, dead, too_high, always_in, no_output = await asyncio.gather(
        proved(rewired()),
        proved(rewired(switch=PressureSwitch(-2.0, -1.0))),
        proved(rewired(switch=PressureSwitch(22.4, 90.0))),
        proved(rewired(relay="none")),
        proved(lambda rig: rig.units["main"][20].modes.update({2: 1})),
    )
    assert sound == dict.fromkeys(
        ("relay alarm_relay", "relay in_control", "fallback switch"), True
    )
    assert "does not start P2" in dead["fallback switch"]
    assert "still closed" in too_high["fallback switch"]
    assert "while in_control is in" in always_in["fallback switch"]
    assert "does not come on" in no_output["relay alarm_relay"]
