"""`run` and `plant` as separate processes, with Mosquitto and mbpoll looking on."""

import re
import signal
import time
import tomllib

import pytest

from tests.helpers import long_but_for_the_first
from tests.processes import HYDROPHORE, hydrophore, wait_for

STEADY = 'plant.start_pressure = "5.1 bar"\ndemand.steps = [{ at = "0 s", flow = "2.5 m3/h" }]'
STEP_THEN_DRY = """
plant.pumps.head = "95 %"
demand.steps = [{ at = "0 s", flow = "2.5 m3/h" }, { at = "15 s", flow = "5 m3/h" }]
faults = [{ kind = "dry", at = "46 s" }]
"""


def plant_lines(plant):
    """The plant's own time, pressure and speeds."""
    rows = re.findall(r"(\d+) s  ([\d.]+) bar.*m3/h(.*Hz)", plant.output)
    return [(int(s), float(bar), re.findall(r"([\d.]+) Hz", hz)) for s, bar, hz in rows]


@pytest.mark.long
def test_weak_pumps_hold_a_step_and_stop_when_dry_with_no_broker_or_disk(room):
    room.write(STEP_THEN_DRY)
    (room.folder / "state").write_text("a file in the way")
    run = room.run()
    run.wait_for("cannot reach")
    plant = room.plant()
    wait_for(lambda: plant_lines(plant) and plant_lines(plant)[-1][0] >= 60, 120)
    lines = plant_lines(plant)
    held = [bar for second, bar, _ in lines if 34 <= second <= 46]
    assert len(held) >= 2
    assert held == pytest.approx([5.41] * len(held), abs=0.2)
    assert lines[-1][2] == ["0.0"] * 3
    assert "No water at the pumps" in run.output
    assert "cannot be saved" in run.output
    assert run.end(signal.SIGINT) == 0
    assert "Traceback" not in run.output


@pytest.mark.long
def test_state_survives_a_restarted_broker_and_sigterm_stops_the_pumps(room):
    room.write(STEADY)
    broker, run = room.broker(), room.run()
    run.wait_for("cannot reach")
    assert room.state()["pressure_bar"] is None
    room.plant()
    wait_for(lambda: room.state()["pumps"][0]["running"])
    assert room.message("status") == "online"

    broker.end(signal.SIGTERM)
    run.wait_for("control goes on")
    room.broker()
    assert room.message("status") == "online"
    wait_for(lambda: abs(room.state()["pressure_bar"] - 5.41) < 0.05)
    state = room.state()
    assert (state["state"], state["setpoint_bar"], state["alarms"]) == ("running", 5.41, [])
    assert room.poll(10, 2, "-t", "4:float", "-B") == pytest.approx(5.41, abs=0.2)
    assert 4000 < max(room.poll(unit, 0x2103) for unit in (1, 2, 3)) <= 5000

    assert run.end(signal.SIGTERM) == 0
    assert [room.poll(unit, 0x2000) for unit in (1, 2, 3)] == [1, 1, 1]
    assert room.message("status") == "offline"

    again = room.run()
    again.wait_for("Broker")
    after = room.state()
    assert after["volume_m3"] >= state["volume_m3"] > 0
    assert after["pumps"][0]["run_hours"] >= state["pumps"][0]["run_hours"] > 0
    for command in ("run", "tune"):
        assert "another controller" in hydrophore(f"{command} site.toml", room.folder, 1).stderr


def test_a_killed_controller_leaves_its_will_and_stopped_pumps_and_restarts(room):
    room.write(STEADY)
    room.broker()
    room.plant()
    run = room.run()
    wait_for(lambda: room.state()["pumps"][0]["running"])
    run.end(signal.SIGKILL)
    wait_for(lambda: room.message("status") == "offline")
    # A poll would feed the drive's timeout, so wait for it on the sensor.
    wait_for(lambda: room.poll(10, 2, "-t", "4:float", "-B") < 4.6)
    assert room.poll(1, 0x2103) == 0
    assert room.poll(1, 0x2100) != 0
    room.run()
    wait_for(lambda: room.poll(10, 2, "-t", "4:float", "-B") > 5.3)


@pytest.mark.long
def test_a_frozen_broker_does_not_keep_the_service_from_ending(room):
    room.write('plant.start_pressure = "4 bar"\ndemand.people = 1', "block")
    broker = room.broker()
    room.plant()
    run = room.run()
    run.wait_for(": connected", times=2)
    broker.popen.send_signal(signal.SIGSTOP)
    run.wait_for("P1 stops")
    assert run.end(signal.SIGTERM) == 0
    assert "All pumps have taken the stop command" in run.output


@pytest.mark.long
def test_tune_measures_a_weak_pump_and_a_small_vessel_and_leaves_it_stopped(room):
    room.write("""plant = { vessel_volume = "60 L", pumps.head = "93 %" }
        demand.steps = [{ at = "0 s", flow = "0.7 m3/h" }]""")
    room.plant()
    found = tomllib.loads(hydrophore("tune site.toml --duration 120s", room.folder).stdout)
    assert found["pump_models"]["multistage"]["head_m"][0] == pytest.approx(67, rel=0.03)
    assert float(found["vessel"]["volume"].split()[0]) == pytest.approx(60, rel=0.15)
    assert room.poll(1, 0x2000) == 1


def test_an_emergency_stop_is_recorded_and_stays_latched_until_sigusr1(room):
    room.write('demand.steps = [{ at = "0 s", flow = "5 m3/h" }]', "clinic")
    plant, run = room.plant(), room.run()
    run.wait_for("P1 starts")
    plant.type("emergency_stop")
    run.wait_for("emergency stop was pressed")
    wait_for(lambda: "emergency_stop" in (room.folder / "state" / "clinic.json").read_text())
    assert run.end(signal.SIGTERM) == 0
    recording = "state/recordings/clinic-00001-emergency_stop.jsonl.gz"
    assert "the same outputs" in hydrophore(f"replay {recording}", room.folder).stdout

    plant.type("repair")
    wait_for(lambda: room.poll(20, 1, "-t", "1") == 1)
    again = room.run()
    again.wait_for("emergency stop was pressed")
    again.wait_for("Bus main: connected")
    time.sleep(2)  # in which a pump would start, were the stop not latched
    assert room.poll(20, 7, "-t", "0") == 0
    assert "starts" not in again.output
    wait_for(lambda: "starts" in again.output or again.popen.send_signal(signal.SIGUSR1))
    wait_for(lambda: room.poll(20, 7, "-t", "0") == 1)
    again.end(signal.SIGKILL)
    wait_for(lambda: room.poll(20, 7, "-t", "0") == 0)


def test_a_port_in_use_is_named(room):
    room.write(STEADY)
    room.plant()
    assert f":{room.modbus}" in hydrophore("plant scenario.toml", room.folder, status=1).stderr


@pytest.mark.parametrize("name", long_but_for_the_first(["tower", "house"]))
def test_the_demo_starts_a_pump_and_ends_on_ctrl_c(start, name):
    demo = start(*HYDROPHORE, "demo", name)
    demo.wait_for("Hz  running")  # this word came through the broker
    assert demo.end(signal.SIGINT) == 0
    assert "Traceback" not in demo.output
