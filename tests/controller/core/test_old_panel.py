"""A drive on an analog signal, and water with the controller dead, in virtual time."""

import pytest

from benchmarks.analog import WIRINGS
from benchmarks.analog import run as on_either_wiring
from controller.hydraulics.curve import typical_curve
from controller.hydraulics.run_up import fit_ramp_s
from controller.telemetry.state import state_payload
from tests.helpers import Run, fault, site


def test_the_pressure_switch_serves_the_taps_and_gives_its_pump_back_running():
    run = Run(site("old-panel"), 6.5, 400, faults=[fault("controller_dies", 60, 140)])
    assert run.speeds[0, run.during(59, 60)].all() and not run.speeds[0, run.during(66, 199)].any()
    assert run.speeds[2, run.during(100, 203)].min() == 1
    assert run.bar[run.during(195)].min() > run.bar[run.during(195, 199)].min() - 0.6
    assert run.called[0, -1] and not run.speeds[2, -1]
    assert run.bar.min() > 3.2 and not run.result.alarms


def test_the_pressure_switch_cannot_undo_a_stop():
    run = Run(site("old-panel"), 4, 200, actions=[{"at": "20 s", "command": "stop"}])
    assert run.bar[-1] < 3 and not run.speeds[:, run.during(30)].any()


def test_a_speed_that_is_only_commanded_is_not_shown_as_measured():
    run = Run(of := site("old-panel"), 4, 60)
    pump = state_payload(of, run.booster.status(), run.outputs[-1])["pumps"][0]
    assert pump["speed_hz"] is pump["ramp_s"] is None
    assert pump["told_hz"] == pytest.approx(50 * run.speeds[0, -1], abs=1)


def test_a_long_run_down_is_not_taken_for_a_drive_that_does_not_stop():
    run = Run(site("old-panel"), {0: 4, 100: 0}, 400, plant={"pump": {"P1": {"ramp": "30 s"}}})
    assert not run.result.alarms


@pytest.mark.parametrize("ramp_s", [1, 5, 20])
def test_a_ramp_is_found_from_the_vessels_filling(ramp_s):
    curve, gained, gains = typical_curve(6, 46), 0.0, []
    for tenth in range(1, 600):
        gained += curve.flow_m3h(38, min(tenth / 10 / ramp_s, 1))
        gains += [(tenth / 10, 0.37 * gained)] * (gained < 150)
    assert fit_ramp_s(curve, 38, gains) == pytest.approx(ramp_s, rel=0.08)


@pytest.mark.long
@pytest.mark.parametrize("wiring", WIRINGS[1:])
def test_an_analog_drive_does_as_well_as_on_modbus(wiring):
    (modbus, usual_m), (analog, head_m) = (
        on_either_wiring(("plant-room", each, 5, 2.5)) for each in (WIRINGS[0], wiring)
    )
    assert analog.energy_kwh == pytest.approx(modbus.energy_kwh, rel=0.05)
    assert head_m == pytest.approx(usual_m, rel=0.05) and not analog.alarms
