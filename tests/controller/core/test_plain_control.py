"""Situations in which a plain control does well, and Hydrophore must do no worse."""

import numpy as np
import pytest

from benchmarks.estate.plain import Plain
from controller.simulation.loop import Simulation
from tests.helpers import (
    NAMEPLATE,
    ON_A_SWITCH,
    WELL_DRIVE,
    Run,
    drive_pumps,
    fault,
    long_but_for_the_first,
    relay,
    scenario,
    site,
)

HOUSE = site("submersible", source={"yield": "40 gpm"})
CUT_IN_M, CUT_OUT_M = HOUSE.control.range_m
SHOWERS = {at + on: flow for at in range(0, 3600, 900) for on, flow in ((60, 0.6), (420, 0))}
PLATES = {"pump_models": {"multistage": NAMEPLATE}}


def against_a_switch(demand, faults=(), of=HOUSE, seconds=3600):
    """The results under Hydrophore, and under the plain control."""
    ours, plain = (Simulation(scenario(of, demand, faults=faults)) for _ in range(2))
    plain.step = Plain(of, plain.plant).step
    return ours.run(seconds), plain.run(seconds)


def starts(result):
    return sum(pump.starts for pump in result.pumps)


def assert_as_good(ours, plain):
    assert ours.alarms == []
    assert starts(ours) <= starts(plain) + 2
    assert ours.volume_m3 >= 0.995 * plain.volume_m3


@pytest.mark.parametrize("share", long_but_for_the_first([0.25, 0.02, 0.5, 0.9]))
@pytest.mark.long
def test_sprinklers_that_hold_the_pressure_within_the_band_run_on(share):
    head_m = CUT_IN_M + share * (CUT_OUT_M - CUT_IN_M)
    flow_m3h = HOUSE.pump_models["main"].curve.flow_m3h(head_m - HOUSE.source.head_m + 2)
    assert_as_good(*against_a_switch(flow_m3h))


@pytest.mark.long
def test_a_stop_valve_before_the_vessel_is_no_fault():
    assert_as_good(*against_a_switch(0.7, [fault("stop_valve", 0, pressure="50 psi")]))


@pytest.mark.long
def test_zones_that_slam_shut_raise_no_alarm():
    slams = [fault("spike", at, 0.3, pressure="90 psi") for at in range(295, 3600, 300)]
    assert_as_good(*against_a_switch(1.8, slams))


def test_a_clogged_filter_is_neither_a_burst_nor_a_dry_well():
    ours, plain = against_a_switch(0.9, [fault("throttle", 0, share="12 %")], seconds=1800)
    assert ours.alarms == ["low_pressure"] and ours.volume_m3 > 0.98 * plain.volume_m3


@pytest.mark.long
def test_a_holed_drop_pipe_is_told_and_the_taps_are_served():
    ours, plain = against_a_switch(SHOWERS, [fault("hole", 0, flow="3.3 m3/h")])
    assert ours.alarms and "dry_run" not in ours.alarms
    assert ours.volume_m3 > 0.97 * plain.volume_m3


@pytest.mark.long
def test_a_port_that_plugs_as_the_pump_starts_opens_no_relief_valve():
    began_s = Run(HOUSE, SHOWERS, 900).starts()[0]
    ours, plain = against_a_switch(SHOWERS, [fault("sensor_plugged", began_s + 0.5)])
    assert ours.alarms == ["no_effect"]
    assert ours.max_pressure_bar < 5.2 < 6.8 < plain.max_pressure_bar


@pytest.mark.long
def test_a_port_that_plugs_at_rest_is_told_in_half_an_hour_and_forgotten_when_it_clears():
    run = Run(HOUSE, SHOWERS, 3000, faults=[fault("sensor_plugged", 50, 2400)])
    assert run.first(run.states == "no_effect") == pytest.approx(1850, abs=90)
    assert run.outputs[-1].alarms == () and run.bar[-1] > 2.5


@pytest.mark.long
def test_a_set_at_rest_is_proved_less_and_less_often():
    run = Run(HOUSE, 0, 4 * 3600)
    assert np.diff([0, *run.starts()]) == pytest.approx([1800, 3600, 7200], abs=60)
    assert run.running.sum() / 10 < 15 and run.result.alarms == []


@pytest.mark.long
def test_the_pumps_on_contactors_supply_the_building_when_the_drive_is_air_locked():
    lags = [{"name": f"P{n}", "model": "multistage", "contactor": relay(n)} for n in (2, 3)]
    mixed = site("tower", pumps=drive_pumps(1) + lags)
    run = Run(mixed, 2.5, 900, faults=[fault("air_lock", 120, pump="P1")], plant={"floors": 11})
    # The vessel is too small for pumps on contactors, which may not run far past the band.
    alarms = [alarm for alarm in run.outputs[-1].alarms if alarm.code != "short_cycling"]
    assert [(alarm.code, alarm.subject) for alarm in alarms] == [("pump_no_water", "P1")]
    assert run.result.low_pressure_pct < 3


@pytest.mark.parametrize("kind", ["backwards", "valve_closed"])
@pytest.mark.long
def test_a_pump_known_only_by_its_nameplate_is_relieved_if_it_gives_nothing(kind):
    of = site("tower", control={"setpoint": "4.6 bar"}, **PLATES)
    run = Run(of, 2, 1500, faults=[fault(kind, 0, 900, pump="P1")])
    assert set(run.result.alarms) <= {"pump_no_water"} and run.bar.min() > 4.1
    assert run.called[0, run.during(0, 900)].mean() < 0.25


def test_a_pump_in_hand_against_shut_taps_is_stopped_until_somebody_draws():
    hand = [{"at": "20 s", "command": "hand", "pump": "P1"}]
    run = Run(site("tower", vessel={"volume": "300 L"}), {0: 0, 1200: 2}, 1300, actions=hand)
    assert run.first(run.states == "dead_heading") < 600
    assert not run.running[run.during(600, 1200)].any() and run.running[-1]


def test_a_set_with_only_a_switch_tells_that_it_never_cuts_out():
    run = Run(site("house", **ON_A_SWITCH), 0.5, 1100, faults=[fault("leak", 60, flow="20 m3/h")])
    assert run.result.alarms == ["short_of_aim"] and run.running[run.during(100)].all()


def test_a_sensor_with_the_wrong_range_is_told_by_pumps_that_stay_short():
    of = site("tower", limits={"max_pressure": "8 bar"}, **PLATES)
    run = Run(of, 0.4, 900, faults=[fault("sensor_scale", 0, share="62.5 %")])
    assert "short_of_aim" in run.result.alarms and run.running[-1]


def test_a_pressure_far_under_the_least_shows_in_the_state_before_its_alarm():
    run = Run(site("house"), 1, 50, faults=[fault("leak", 20, flow="20 m3/h")])
    assert run.states[-1] == "low_pressure" and run.result.alarms == []


def test_with_no_sensor_a_pump_in_hand_gives_water_at_a_safe_speed():
    hand = [{"at": "20 s", "command": "hand", "pump": "P1"}]
    steep = {"pumps": {"head_terms": [100, -8, -2.2]}}
    broken = [fault("sensor_broken", 10)]
    run = Run(
        site("tower", **PLATES), {0: 1, 100: 0}, 200, faults=broken, actions=hand, plant=steep
    )
    assert run.bar[run.during(60)].min() > 4.4 and run.bar.max() < 8


@pytest.mark.long
def test_a_drip_does_not_wear_a_submersible_motor_out():
    run = Run(site("submersible", **WELL_DRIVE | {"vessel": {"volume": "14 gal"}}), 0.11, 3600)
    runs_s, rests_s = np.diff(run.switchings())[::2], np.diff(run.switchings())[1::2]
    assert len(run.starts()) <= 12 and runs_s.min() >= 60 and rests_s.min() >= 60


def test_a_submersible_cuts_its_rest_short_before_the_vessel_runs_empty():
    of = site("submersible", **WELL_DRIVE)
    stopped_s = Run(of, {0: 1, 100: 0}, 400).switchings()[1]
    run = Run(of, {0: 1, 100: 0, round(stopped_s) + 1: 1.8}, stopped_s + 60)
    assert len(run.starts()) == 2 and run.result.low_pressure_pct == 0


def test_a_motor_that_starts_every_few_seconds_is_a_medium_alarm_that_names_the_vessel():
    run = Run(HOUSE, 0.45, 900, faults=[fault("waterlogged", 10, share="5 %")])
    (alarm,) = run.outputs[-1].alarms
    assert (alarm.code, alarm.priority) == ("short_cycling", "medium") and "vessel" in alarm.remedy
