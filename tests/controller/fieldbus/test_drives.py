import asyncio
import shutil
from math import inf

import pytest

from controller.commissioning.probe import probe
from controller.core.signals import Request
from controller.devices.profile import load_profile, profile_names
from controller.devices.signals import PumpCommand
from controller.runtime.state_file import StateFile
from controller.simulation.rig.emulators import DRIVES
from controller.simulation.rig.rig import Rig
from plant_model.faults import Fault
from tests.helpers import ROOT, Bench, drive_pumps, long_but_for_the_first, scenario, site
from tests.wired import BUSES, URLS, plant_time, served, silence_until, wired

PROFILES = [name for name in profile_names() if load_profile(name).kind == "drive"]
BUNDLED = ROOT / "controller" / "devices" / "profiles"
RUN, RESET = PumpCommand(True, 0.8), PumpCommand(reset=True)
E_PUMP = "grundfos-cim200"
QUICK = {"pumps": {"ramp": "0.5 s"}}


def one_drive(profile, kind="tcp", **keys):
    (pump,) = drive_pumps(1, profile=profile)
    pump["drive"] |= keys
    return on_a_bus(kind, [pump])


def on_a_bus(kind, pumps):
    """With a sensor and a rate that go with every drive."""
    bus = BUSES[kind] | ({"baud": 38400} if kind == "rtu" else {})
    sensors = {"discharge": {"profile": "rs485-transmitter", "reads_in": "bar"}}
    return site("tower", buses={"main": bus}, sensors=sensors, pumps=pumps)


def in_service(profile, count=1, demand=2, **plant):
    pumps = drive_pumps(count, profile=profile)
    for pump in pumps:
        pump["drive"] |= {"checked": True, "motor_power": "1.1 kW"}
    return Rig(scenario(on_a_bus("tcp", pumps), demand, plant=QUICK | plant), port=0)


async def delivering(rig, within_s=30):
    """The pump that has been giving water for a second or two."""
    await silence_until(lambda: rig.plant.pumped_m3h > 0, within_s)
    await plant_time(rig, 1.5)
    return next(pump for pump in rig.plant.pumps if pump.run)


def strike(rig, kind, pump):
    fault = Fault(kind, 0, pump=rig.plant.pumps.index(pump))
    fault.begin(rig.plant)
    return fault


async def life_of_a_drive(profile, kind):
    of = one_drive(profile, kind, checked=True, motor_power="1.1 kW")
    async with wired(of, plant=QUICK) as (rig, until):
        pump, power = rig.plant.pumps[0], load_profile(profile).points.get("power_kw")
        power_step_kw = max(0.012, power.scale) if power else inf

        async def status(condition, command=PumpCommand()):  # noqa: B008
            return (await until(lambda inputs: condition(inputs.drives[0]), command)).drives[0]

        for speed in (0.6, 0.8):
            seen = await status(
                lambda d, n=speed: abs(d.speed - n) < 0.002, PumpCommand(True, speed)
            )
            assert seen.running and pump.speed == pytest.approx(speed, abs=0.002)
        await status(lambda d: abs((d.power_kw or 0) - pump.power_kw) < power_step_kw, RUN)
        await status(lambda d: not d.running and d.speed == 0)
        assert not pump.run

        await status(lambda d: d.running, RUN)
        trip = Fault("drive_trip", 0)
        trip.begin(rig.plant)
        await status(lambda d: d.fault and d.fault_text, RUN)
        trip.end(rig.plant)
        await status(lambda d: not d.running)
        await status(lambda d: not d.fault, RESET)
        await status(lambda d: d.running and pump.speed > 0.7, RUN)

        await silence_until(lambda: pump.speed == 0)
        if profile not in ("delta-vfd-el", E_PUMP):  # These only stop.
            seen = await status(lambda d: d.fault and d.fault_text)
            assert "timeout" in str(seen.fault_text) and seen.trip == "passing"
        await status(lambda d: not (d.fault or d.running), RESET)
        inputs = await until(lambda i: i.drives[0].running, RUN)
        assert inputs.notices == ()


async def its_stop_key_wins_until_a_reset(profile, folder):
    file = StateFile(folder, "tower")
    async with in_service(profile, 2) as rig:
        async with served(rig, file) as service:
            strike(rig, "stop_key", lead := await delivering(rig))
            await silence_until(lambda: not lead.run)
            (other,) = (pump for pump in rig.plant.pumps if pump is not lead)
            while not other.flow_m3h:
                assert not lead.run
                await plant_time(rig, 0.05)
            await plant_time(rig, 2)
            assert [(a.code, a.subject) for a in service.seen.values()] == [
                ("stopped_at_drive", lead.spec.name)
            ]
        async with served(rig, file) as service:  # not even a restart undoes it
            service.ask(Request("off", other.spec.name), "test")
            await plant_time(rig, 4)
            assert not lead.run and "stopped_at_drive" in service.seen
            service.ask(Request("reset", lead.spec.name), "test")
            await silence_until(lambda: lead.run)
            assert service.booster.status().pumps[rig.plant.pumps.index(lead)].starts == 2


async def a_dangerous_fault_waits_for_a_person(profile):
    async with in_service(profile) as rig:
        async with served(rig) as service:
            strike(rig, "earth_fault", pump := await delivering(rig)).end(rig.plant)
            await plant_time(rig, 32)
            assert "never reset" in str(service.seen["pump_tripped"].message)
        async with served(rig) as service:
            await plant_time(rig, 3)
            assert pump.fault
            service.reset()
            await silence_until(lambda: pump.run)


async def it_restarts_by_itself_when_its_power_is_back(profile):
    async with in_service(profile) as rig, served(rig) as service:
        for kind, seconds in [("power_loss", 1.0), ("power_loss", 4.0), ("power_dip", 1.0)]:
            fault = strike(rig, kind, await delivering(rig))
            # A plant that is catching up would make the gap too short for the bus to see.
            await asyncio.gather(plant_time(rig, seconds), asyncio.sleep(seconds))
            fault.end(rig.plant)
            await delivering(rig, 15)
        assert "stopped_at_drive" not in service.seen


async def a_slow_ramp_is_measured_and_raises_no_alarm(profile):
    async with (
        in_service(profile, demand=0.8, pumps={"ramp": "20 s"}, start_pressure="5.1 bar") as rig,
        served(rig) as service,
    ):
        pump = await delivering(rig)
        service.ask(Request("stop"), "test")
        await silence_until(lambda: pump.speed < 0.7)
        service.ask(Request("start"), "test")
        await silence_until(lambda: pump.run)
        assert pump.speed > 0.4  # the stop was interrupted
        await delivering(rig)
        assert service.state()["pumps"][0]["ramp_s"] == pytest.approx(20, rel=0.1)
        assert service.seen == {}


async def water_flows_at_once_after_a_restart(profile):
    async with in_service(profile, 2, demand=1) as rig:
        async with served(rig):
            await delivering(rig)
        await plant_time(rig, 10)
        async with served(rig) as service:
            await silence_until(lambda: rig.plant.pumped_m3h > 0)
            assert service.cycle_timer.count <= 30  # cycles, of 0.1 s
            await plant_time(rig, 4)
            assert service.seen == {}


async def local_mode_is_told(profile):
    async with in_service(profile, 2) as rig:
        fault = strike(rig, "local_mode", rig.plant.pumps[0])
        async with served(rig) as service:
            assert await delivering(rig) is rig.plant.pumps[1]
            await silence_until(lambda: "drive_local" in service.seen)
            findings, _ = await probe(rig.site_wired_here())
            told = profile != E_PUMP  # It is also in local mode whenever it is left alone.
            assert ["local mode" in " ".join(each.problems) for each in findings] == [0, told, 0]
            fault.end(rig.plant)
            await silence_until(lambda: not service.outputs.alarms)


@pytest.mark.parametrize("profile", long_but_for_the_first([*PROFILES, "a profile of one's own"]))
async def test_the_life_of_a_drive(profile, tmp_path, caplog):
    if profile not in PROFILES:
        profile = str(shutil.copy(BUNDLED / "schneider-atv320.toml", tmp_path))
    await asyncio.gather(
        *(life_of_a_drive(profile, kind) for kind in URLS),
        its_stop_key_wins_until_a_reset(profile, tmp_path),
        a_dangerous_fault_waits_for_a_person(profile),
        it_restarts_by_itself_when_its_power_is_back(profile),
        a_slow_ramp_is_measured_and_raises_no_alarm(profile),
        water_flows_at_once_after_a_restart(profile),
        local_mode_is_told(profile),
    )
    assert caplog.text.count("P1's ramp takes") == 1


@pytest.mark.parametrize(
    ("profile", "parameter"),
    [
        ("abb-acs355", "3018"),
        ("abb-acs580", "58.16"),
        ("delta-vfd-el", "09.03"),
        ("inovance-md", "Pd-04"),
        ("danfoss-fc202", "8-04"),
        ("delta-ms300", "09-03"),
        ("hitachi-wj200", "C077"),
        ("invt-gd20", "P14.04"),
        ("schneider-atv320", "TTO"),
        ("siemens-v20", "P2014"),
        ("yaskawa-v1000", "H5-04"),
    ],
)
async def test_a_drive_at_factory_settings_runs_on_and_its_parameter_is_named(
    profile, parameter, caplog
):
    async with wired(one_drive(profile), plant={"pumps": {"factory_settings": True}}) as (
        rig,
        until,
    ):
        await until(
            lambda i: i.drives[0].running and parameter in f"{i.notices} {caplog.text}", RUN
        )
        end_s = rig.plant.time_s + 2.6
        await silence_until(lambda: rig.plant.time_s > end_s)
        assert rig.plant.pumps[0].run


async def test_unconfirmed_values_are_left_out_until_they_are_checked():
    async with wired(one_drive("yaskawa-v1000"), plant=QUICK) as (rig, until):
        rig.units["main"][1].set_hz = lambda hz: None
        rig.plant.pumps[0].reference = 0.5
        inputs = await until(lambda i: i.drives[0].speed == 0.8, RUN)
        assert (inputs.drives[0].power_kw, rig.plant.pumps[0].speed) == (None, 0.5)


@pytest.mark.parametrize(
    ("profile", "address", "words", "runs"),
    [
        ("abb-acs580", 0, [0x047F], False),
        ("abb-acs580", 0, [0x0476, 0x0477, 0x047F], True),
        ("abb-acs355", 0, [0x0476, 0x0477, 0x047F], False),  # with no pause after the first
        ("siemens-v20", 99, [0x047F], False),
        ("schneider-atv320", 8501, [0x000F], False),
        ("schneider-atv320", 8501, [0x0006, 0x000F], False),
        ("schneider-atv320", 8501, [0x0006, 0x0007, 0x000F, 0x0080, 0x000F], False),
        ("danfoss-fc202", 49999, [0x047C, 0x0000], True),
        ("yaskawa-v1000", 1, [0x0001], False),  # it refuses function 6
    ],
)
async def test_the_emulators_take_no_short_cuts(profile, address, words, runs):
    rig = Rig(scenario(one_drive(profile), 0))
    for word in words:
        await rig.units["main"][1].answer(b"\x06" + address.to_bytes(2) + word.to_bytes(2))
    assert rig.plant.pumps[0].run == runs


@pytest.mark.parametrize("profile", DRIVES)
async def test_the_emulators_refuse_wrong_addresses_and_lengths(profile):
    drive = Rig(scenario(one_drive(profile), 0)).units["main"][1]
    assert await drive.answer(bytes.fromhex("03 7777 0001")) == b"\x83\x02"
    assert await drive.answer(bytes.fromhex("03 0000 007E")) == b"\x83\x03"
    assert await drive.answer(bytes.fromhex("02 0000 0001")) == b"\x82\x01"


def test_a_drive_that_falls_silent_counts_as_running_until_its_timeout():
    bench = Bench(site("tower"))
    bench.hold(3, bar=5.1)
    last = bench.drives[0]._replace(timeout_s=5.0)
    for age_s, running in [(3.0, True), (5.5, False)]:
        bench.stuck[0] = last._replace(age_s=age_s)
        bench.hold(0.2, bar=5.1)
        assert not bench.outputs.pumps[0].run
        assert bench.booster.status().pumps[0].turning == running


async def test_a_real_drive_in_the_loop_turns_the_simulated_pump():
    of = one_drive("schneider-atv320", "rtu")
    async with Rig(scenario(of, 0), port=0) as bench:  # stands in for the real one
        plant = {"pump": {"P1": {"real_drive": {"url": bench.urls["main"], "baud": 38400}}}}
        async with wired(one_drive("schneider-atv320"), plant=plant) as (rig, until):
            await until(lambda i: rig.plant.pumps[0].speed == 0.8, RUN)
            assert bench.plant.pumps[0].speed == 0.8
            await silence_until(lambda: bench.plant.pumps[0].fault and not rig.plant.pumps[0].speed)
