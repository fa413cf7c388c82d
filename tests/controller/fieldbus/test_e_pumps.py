"""Pumps with a built-in drive: what is written before a start, and what they do when left alone."""

import asyncio
from statistics import fmean

import pytest

from controller.commissioning.clearance import not_ready
from controller.commissioning.marks import earned_by_the_exercise
from controller.simulation.rig.rig import Rig
from plant_model.faults import Fault
from tests.controller.commissioning.test_exercise import on_the_bench
from tests.helpers import drive_pumps, scenario, site
from tests.wired import plant_time, served, silence_until

E_PUMP = "grundfos-cim200"
FULL = {"start_pressure": "5 bar"}


def e_pumps(count=1, own_sensor=True, **drive):
    pumps = drive_pumps(count, profile=E_PUMP)
    for pump in pumps:
        pump["drive"] |= drive
    sensors = {"discharge": {"unit": 1, "profile": E_PUMP}} if own_sensor else {}
    return site("tower", pumps=pumps, sensors=sensors)


async def left_alone(of, factory=True, local_head_m=None):
    plant = {"pumps": {"factory_settings": factory}} | FULL
    async with Rig(scenario(of, 1, plant=plant), port=0) as rig:
        rig.units["main"][1].local_head_m = local_head_m
        return (await on_the_bench(rig.site_wired_here()))[0]


@pytest.mark.long
async def test_the_exercise_finds_out_what_it_does_when_the_controller_dies():
    proved = e_pumps(own_sensor=False, checked=["timeout"])
    stops, holds, too_high, fixed = await asyncio.gather(
        left_alone(e_pumps(), factory=False),
        left_alone(e_pumps(), local_head_m=50),
        left_alone(e_pumps()),
        left_alone(proved),
    )
    assert (stops.problems, stops.stops_after_s, stops.checked) == ([], 5.5, ["timeout"])
    assert (holds.problems, holds.holds_after_s, holds.checked) == ([], 5.5, ["timeout"])
    assert holds.stops_after_s is None
    assert (
        "raises the pressure over the set's" in str(too_high.problems[0]) and too_high.checked == []
    )
    assert "runs on at a fixed speed" in str(fixed.problems[0])
    assert earned_by_the_exercise(proved, [fixed], simulated=False) == {
        ("pumps", 0, "drive", "checked"): []
    }


def test_it_is_not_run_until_that_is_known():
    assert any("fixed speed" in reason for reason in not_ready("tower", e_pumps(own_sensor=False)))
    assert not_ready("tower", e_pumps(own_sensor=False, checked=["timeout"])) == []


async def test_it_runs_on_its_own_sensor_and_its_modes_are_set_again_after_a_power_cut():
    async with Rig(scenario(e_pumps(), 2, plant=FULL), port=0) as rig, served(rig) as service:
        module, plant = rig.units["main"][1], rig.plant
        for _ in range(2):
            await silence_until(lambda: plant.pumped_m3h > 0)
            await plant_time(rig, 10)
            water = service.booster.status().water
            assert (module.remote, module.mode) == (True, 0)
            assert water.head_m == pytest.approx(plant.head_m, abs=0.5)
            assert plant.head_m == pytest.approx(water.setpoint_m, abs=3)
            shown = []
            for _ in range(25):  # The vessel's share of the flow is noisy.
                await plant_time(rig, 0.1)
                shown.append(service.booster.status().water.flow_m3h)
            assert fmean(shown) == pytest.approx(1.08 * plant.demand_m3h, rel=0.05)
            assert not (water.flow_metered or water.volume_metered)
            (cut := Fault("power_loss", 0)).begin(plant)
            await plant_time(rig, 3)
            assert module.written[101] == 4
            cut.end(plant)
        assert module.permanent_writes == 1 and "stopped_at_drive" not in service.seen


async def test_a_value_that_does_not_hold_is_given_up_and_named():
    async with Rig(scenario(e_pumps(own_sensor=False), 3), port=0) as rig:
        module = rig.units["main"][1]
        obey = module.obey

        def forgetful(news, before):
            obey(news, before)
            module.written[11] = 0

        module.obey = forgetful
        async with served(rig) as service:
            await silence_until(lambda: "watchdog is 0" in str(service.outputs.alarms))
            await plant_time(rig, 6)
        assert module.permanent_writes == 3 and not rig.plant.pumps[0].speed
