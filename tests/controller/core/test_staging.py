import numpy as np
import pytest

from controller.simulation.benchmark.bumps import largest_bump_bar
from controller.simulation.scenario import Scenario, load_scenario
from tests.helpers import HUMPED, NAMEPLATE, Run, drive_pumps, fault, relay, site

SETPOINT = 5.41
STEADY = {"low_flow_cycling": False}
SMALL = {
    "flow_m3h": [0, 0.4, 0.8, 1.2, 1.6],
    "head_m": [78, 75, 66, 52, 33],
    "shaft_power_kw": [0.13, 0.21, 0.27, 0.32, 0.35],
}


def with_fixed_lags():
    pumps = drive_pumps(3)
    for number, pump in enumerate(pumps[1:], 1):
        pump["contactor"] = relay(number)
        del pump["drive"]
    return site("tower", pumps=pumps, control=STEADY)


SCHEMES = {
    "shared": lambda: site("tower", control=STEADY),
    "proportional": lambda: site("tower", control={**STEADY, "setpoint_mode": "proportional"}),
    "cascade": lambda: site("tower", control={**STEADY, "scheme": "cascade"}),
    "fixed lags": with_fixed_lags,
}


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("head", ["92 %", "100 %", "108 %"])
@pytest.mark.long
def test_a_steady_demand_causes_no_staging_after_the_first_minute(scheme, head):
    for demand in (2.4, 2.7, 3.0, 3.15, 3.25, 3.4, 3.7, 5.2, 6.2, 6.4, 6.9):
        run = Run(SCHEMES[scheme](), demand, 200, plant={"pumps": {"head": head}})
        assert run.switchings().max() < 60, demand
        assert run.swing(run.during(90)) < 0.1, demand


@pytest.mark.long
def test_staging_and_changeover_hardly_move_the_pressure():
    assert largest_bump_bar(load_scenario("tower")) < 0.15


@pytest.mark.long
def test_a_guessed_curve_does_not_drop_two_pumps_at_once():
    plate = NAMEPLATE | {"rated_flow": "3.5 m3/h", "rated_head": "50.8 m"}
    guessed = site("plant-room", pump_models={"multistage": plate})
    assert largest_bump_bar(Scenario(guessed, load_scenario("plant-room").script)) < 0.5


@pytest.mark.parametrize("scheme", ["cascade", "fixed lags"])
@pytest.mark.long
def test_in_these_schemes_one_pump_modulates_and_the_rest_are_at_full_speed(scheme):
    creep = {second: 2.5 + 5 * (1 - abs(second / 600 - 1)) for second in range(1200)}
    run = Run(SCHEMES[scheme](), creep, 1200)
    speeds = np.sort(run.speeds[:, 6000])
    assert speeds[1:] == pytest.approx([1, 1])
    assert 0.8 < speeds[0] < 0.95
    assert run.running[-1] == 1
    assert abs(run.bar[run.during(30)] - SETPOINT).max() < 0.15
    assert sum(pump.starts for pump in run.result.pumps) == 3


def test_fixed_speed_pumps_carry_on_when_the_only_drive_trips():
    run = Run(with_fixed_lags(), 2, 600, faults=[fault("drive_trip", 60, pump="P1")])
    assert run.result.low_pressure_pct == 0
    assert run.result.alarms == ["pump_tripped"]


@pytest.mark.parametrize(
    ("role", "expected"),
    [("pilot", [[1, 0, 0], [0, 1, 0], [0, 1, 1]]), ("duty", [[1, 0, 0], [0, 1, 0], [1, 1, 0]])],
)
def test_the_cheapest_pumps_for_the_demand_run(role, expected):
    pumps = drive_pumps(3)
    pumps[0] |= {"model": "small", "role": role}
    unequal = site("tower", pumps=pumps, pump_models={"small": SMALL}, control=STEADY)
    run = Run(unequal, {0: 0.7, 100: 2.6, 200: 3.7}, 300)
    for at, (small, *large) in zip((950, 1950, 2950), expected, strict=True):
        assert (run.called[0, at], run.called[1:, at].sum()) == (small, sum(large))
        assert run.bar[at] == pytest.approx(SETPOINT, abs=0.03)


@pytest.mark.parametrize("name", ["tower", "block"])
def test_a_standby_runs_only_in_place_of_a_failed_pump(name):
    pumps = [pump.model_copy() for pump in site(name).pumps]
    pumps[2] = pumps[2].model_copy(update={"role": "standby"})
    reserved = site(name).model_copy(update={"pumps": tuple(pumps)})
    trip = fault("drive_trip", 100, 60, pump="P1")
    run = Run(reserved, 7.5, 300, faults=[trip])
    assert not run.called[2, run.during(0, 99)].any()
    assert run.called[2, run.during(102, 160)].mean() > 0.9  # but for a flow check
    if name == "tower":  # a drive is reset, and the standby goes back into reserve
        assert list(run.called[:, -1]) == [True, True, False]


def test_skip_frequencies_are_passed_through_and_never_held():
    skipping = {"multistage": {"skip_frequencies": [["46 Hz", "48 Hz"]]}}
    run = Run(site("tower", pump_models=skipping), 2.5, 300)
    asked = np.array([50 * pump.speed for outputs in run.outputs for pump in outputs.pumps])
    assert not ((asked > 46.001) & (asked < 47.999)).any()
    assert abs(run.bar[run.during(60)] - SETPOINT).max() < 0.1


def test_a_second_pump_keeps_the_first_off_the_end_of_its_curve():
    low = site(
        "tower",
        control={"setpoint": "2 bar"},
        building={"highest_tap": "1 m"},
        vessel={"precharge": "1.5 bar"},
    )
    run = Run(low, 4.6, 100)
    assert run.running[-1] == 2
    assert max(pump.flow_m3h / (pump.speed or 1) for pump in run.plant.pumps) < 1.5 * 3.2


def test_humped_pumps_are_kept_off_the_hump():
    humped = site("tower", pump_models={"multistage": HUMPED}, control={"swing": "0.6 bar"})
    run = Run(humped, {0: 6, 100: 2.6, 200: 0.7}, 600)
    assert run.running[1950] == 1
    assert (run.states[run.during(300)] == "asleep").mean() > 0.4
    assert run.bar[run.during(100)].min() > 0.94 * SETPOINT
