import asyncio

import pytest

from controller.commissioning.bench import Bench
from controller.commissioning.exercise import exercise
from controller.commissioning.probe import probe
from controller.core.booster import Booster
from controller.fieldbus.trust import with_all_checked
from controller.simulation.rig.emulators import DRIVES
from controller.simulation.rig.rig import Rig
from plant_model.faults import Fault
from tests.helpers import drive_pumps, fault, relay, scenario, site
from tests.wired import silence_until


async def on_the_bench(here):
    async with Bench(Booster(with_all_checked(here)), stop := asyncio.Event()) as bench:
        return await exercise(bench, here, stop, lambda _: None)


async def exercised(of, meddle=None, **script):
    """The first pump's result. Whatever it is, the pressure has kept to its limit."""
    async with Rig(scenario(of, 0, **script), port=0) as rig:
        here, highest_m = rig.site_wired_here(), 0.0
        job = asyncio.create_task(on_the_bench(here))
        if meddle:
            await meddle(rig)
        while not job.done():
            await asyncio.sleep(0.05)
            highest_m = max(highest_m, rig.plant.head_m)
        assert highest_m < of.limits.max_pressure_m
        assert not any(pump.run for pump in rig.plant.pumps)
        return job.result()[0]


def lone(profile):
    return site("tower", pumps=drive_pumps(1, profile=profile))


def on_a_relay(**keys):
    pump = {"name": "P1", "model": "domestic", "contactor": relay(1) | {"run_channel": 3} | keys}
    return site("house", pumps=[pump])


async def test_every_make_earns_what_it_has_shown():
    results = await asyncio.gather(*(exercised(lone(profile)) for profile in DRIVES))
    results = dict(zip(DRIVES, results, strict=True))
    for name, result in results.items():
        after_s = 5.5 if name == "grundfos-cim200" else 2.5
        assert (result.problems, result.stops_after_s) == ([], after_s), result.profile
        assert result.ramp_s == pytest.approx(2, abs=1)
    assert results["delta-ms300"].checked == ["timeout"]
    assert results["weg-cfw500"].checked == ["commands", "timeout", "fault_code"]
    assert results["yaskawa-v1000"].checked == ["frequency_hz", "timeout", "fault_code"]


@pytest.mark.long
async def test_what_is_wrong_with_a_drive_is_named_and_earns_nothing():
    slow = [fault("slow_drive", 0, pump="P1", share="60 %")]
    runs_on, ramp, held_back, dead, stopped = await asyncio.gather(
        exercised(lone("delta-ms300"), plant={"pumps": {"factory_settings": True}}),
        exercised(lone("siemens-v20"), plant={"pumps": {"ramp": "10 s"}}),
        exercised(lone("weg-cfw500"), faults=slow),
        exercised(lone("abb-acs580"), faults=[fault("local_mode", 0, pump="P1")]),
        exercised(lone("invt-gd20"), faults=[fault("sensor_broken", 5)]),
    )
    assert "09-02 is 3" in str(runs_on.problems[0]) and runs_on.checked == []
    assert ramp.ramp_s == pytest.approx(10, rel=0.1) and "set it to 2 s" in str(ramp.problems[0])
    assert "reads 30 Hz" in str(held_back.problems[0]) and "commands" not in held_back.checked
    assert "local mode" in str(dead.problems[0]) and dead.checked == []
    assert "a protection stops the set" in str(stopped.problems[0])


async def test_a_relay_that_chatters_or_sticks_and_a_pressure_near_its_limit():
    async def chatter(rig):
        module = rig.units["main"][20]
        write = module.write
        module.write = lambda *asked: None if module.pumps[0].run and asked[2][0] else write(*asked)

    async def weld(rig):
        await silence_until(lambda: rig.plant.pumps[0].run)
        Fault("no_stop", 0).begin(rig.plant)

    tight = site("house", limits={"max_pressure": "4 bar"}, vessel={"volume": "8 L"})
    sound, chattering, stuck, full = await asyncio.gather(
        exercised(on_a_relay()),
        exercised(on_a_relay(), chatter),
        exercised(on_a_relay(latching=True), weld),
        exercised(tight),
    )
    assert sound.problems == [] and sound.stops_after_s == pytest.approx(2, abs=0.8)
    assert "drops out" in str(chattering.problems[0]) and "latching" not in str(
        chattering.problems[0]
    )
    assert "sticks" in str(stuck.problems[0])
    assert "open a tap" in str(full.problems[0])


@pytest.mark.parametrize("profile", DRIVES)
async def test_probe_reads_ramps_and_the_top_frequency_and_never_writes(profile):
    ramps = 0 if profile == "grundfos-cim200" else 2  # Its ramps are not on the bus.
    for plant, full_hz, count in [
        ({}, 50, 0),
        ({"pumps": {"ramp": "20 s"}}, 50, ramps),
        ({}, 40, 1),
    ]:
        async with Rig(scenario(lone(profile), 0, plant=plant), port=0) as rig:
            rig.units["main"][1].full_hz = full_hz
            (_, drive), _ = await probe(rig.site_wired_here())
            assert len(drive.problems) in ((1, 2) if count == 1 else (count,)), drive.problems
            assert rig.lines["main"].writes == 0


async def test_probe_finds_an_analog_channel_in_the_wrong_mode():
    async with Rig(scenario(site("block"), 0), port=0) as rig:
        rig.units["main"][rig.scenario.site.sensors.discharge.unit].mode = 3
        findings, _ = await probe(rig.site_wired_here())
    assert findings[0].problems == ["The channel's mode is 3, and should be 2"]
