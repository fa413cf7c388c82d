"""A guess may warn. Only a measurement may take water away or add pressure."""

from dataclasses import replace

import numpy as np
import pytest

from controller.core.booster import Booster
from controller.core.findings import Finding, FlowCheck, Protection
from controller.core.parts import Watchers
from controller.core.pressure.control.fixed_speed import FixedSpeed
from controller.core.protect.watchdog import NO_EFFECT
from controller.simulation.loop import Simulation
from plant_model.building import Building
from tests.helpers import NAMEPLATE, ROOF_SENSOR, Run, fault, relay, scenario, site
from tests.steps import Steps

PLATES = {"pump_models": {"multistage": NAMEPLATE}}
WITH_A_FLOAT = site("tower", switches={"level": relay(1)}, **PLATES)
ROOF = site("roof-tank", **ROOF_SENSOR)
INFERRED = Finding(request=FlowCheck(1.0), stop=NO_EFFECT, inferred=True)


def spoilt(simulation, name, spoil):
    """The controller reads `spoil(value, now)` in place of that sensor's value."""

    def step(inputs, now):
        reading = inputs.readings[name]
        inputs.readings[name] = reading._replace(value=spoil(reading.value, now))
        return simulation.booster.step(inputs, now)

    simulation.step = step
    return simulation


@pytest.mark.parametrize(
    ("seen", "stops", "tests"),
    [
        ({"taps_short": True, "readings": {"level": 1}}, False, False),
        ({"taps_short": True, "readings": {"suction": 5.0}}, False, False),
        ({"taps_short": True, "readings": {"level": 1}, "no_gain_s": 300.0}, True, True),
        ({"taps_short": True, "readings": {}}, True, True),
        ({"readings": {"level": 1}}, True, True),
        ({"flatline_s": 1.0}, True, False),
        ({"follows_a_fall": True}, False, False),
    ],
)
def test_the_interlock_admits_an_inference_only_by_the_table(seen, stops, tests):
    facts, interlock = (
        replace(Steps(None, WITH_A_FLOAT).facts, **seen),
        Booster(WITH_A_FLOAT)._interlock,
    )
    admitted = interlock.admit(INFERRED, facts)
    assert (bool(admitted.stop), bool(admitted.request)) == (stops, tests)
    assert interlock.admit(Finding(stop=NO_EFFECT), facts).stop


def test_a_new_detector_cannot_pass_the_table(monkeypatch):
    class Nervous(Protection):
        def check(self, facts):
            return INFERRED._replace(stop=NO_EFFECT if facts.taps_short else None, request=None)

    begin = Watchers.__init__
    monkeypatch.setattr(Watchers, "__init__", lambda self: begin(self) or self.add(Nervous()))
    assert Run(WITH_A_FLOAT, 1, 200, plant={"start_pressure": "1 m"}).bar[-1] > 5


def test_a_control_mode_cannot_run_on_past_a_tenth(monkeypatch):
    def stubborn(self, now, step_s):
        self.top_m = self._cut_out_m
        return (1,)

    monkeypatch.setattr(FixedSpeed, "call", stubborn)
    run = Run(site("house"), 0, 200)
    assert 3.5 < run.bar.max() <= 1.1 * 3.5


def test_a_long_drained_main_is_filled_while_a_float_shows_water(monkeypatch):
    holds = Building.holds

    def with_trapped_air(self, head_m):
        litres, per_m = holds(self, head_m)
        return litres + 2500 * head_m / (head_m + 10.3), per_m + 25750 / (head_m + 10.3) ** 2

    monkeypatch.setattr(Building, "holds", with_trapped_air)
    run = Run(WITH_A_FLOAT, 0.3, 1200, plant={"start_pressure": "0 m"})
    assert run.result.alarms == ["low_pressure"] and run.bar[-1] > 5.1
    assert run.running[run.during(5, run.first(run.bar > 5))].all()


def test_pumps_with_water_and_no_effect_are_stopped_late_and_not_as_dry():
    shut = [fault("valve_closed", 60, 600, pump=f"P{n}") for n in (1, 2, 3)]
    run = Run(WITH_A_FLOAT, 2, 1100, faults=shut, plant={"floors": 8})
    assert 360 < run.first(run.states == "no_effect") < 500
    assert "dry_run" not in run.result.alarms
    assert run.bar[-1] > 5.1 and run.outputs[-1].alarms == ()


@pytest.mark.parametrize("stall_s", [4, 8, 19])
def test_a_reading_that_stalls_is_ridden_through(stall_s):
    held = [0.0]

    def stalling(value, now):
        held[0] = value if now % 60 < 60 - stall_s else held[0]
        return held[0]

    simulation, states = (
        spoilt(Simulation(scenario(site("tower"), {0: 2.5, 20: 4.5})), "discharge", stalling),
        [],
    )
    result = simulation.run(400, [lambda each: states.append(each.outputs.state)])
    assert result.alarms == [] and result.low_pressure_pct == 0 and "flow_check" not in states


def test_a_reading_that_leaps_over_the_limit_is_doubted_after_a_wait():
    of, noise = site("tower", protection={"fallback_speed": "90 %"}), np.random.default_rng(1)

    def leaping(value, now):
        return 90 + noise.normal(0, 0.05) if 60 < now < 600 else value

    simulation = spoilt(Simulation(scenario(of, 2)), "discharge", leaping)
    assert simulation.run(300).alarms == ["overpressure"]
    assert "sensor_implausible" in simulation.run(250).alarms and simulation.plant.head_m > 40
    simulation.run(150)
    assert simulation.outputs.alarms == ()


@pytest.mark.long
def test_pumps_fill_on_while_the_sensor_follows_a_slow_fall():
    tank, pumps = ROOF.roof_tank, len(ROOF.pumps)
    probe = Run(ROOF, 3 * tank.fill_flow_m3h, 600, plant={"roof_level": "45 %"})
    draw_m3h = probe.pumped[-1] + 0.3 * tank.volume_l * 3.6 / (2 * tank.fill_limit_s)
    run = Run(ROOF, draw_m3h, 2 * tank.fill_limit_s, plant={"roof_level": "49 %"})
    assert probe.running[-1] == pumps and "fill_too_long" in run.result.alarms
    assert run.running[run.during(run.first(run.running == pumps) + 5)].min() == pumps


@pytest.mark.long
def test_a_level_that_leaps_over_the_top_is_doubted_before_the_tank_is_empty():
    tank, noise, levels = ROOF.roof_tank, np.random.default_rng(1), []

    def leaping(value, now):
        return 1.13 * tank.depth_m + noise.normal(0, 0.002) if now > 60 else value

    simulation = spoilt(Simulation(scenario(ROOF, tank.busy_m3h / 2)), "roof_level", leaping)
    result = simulation.run(2 * tank.rest_limit_s, [lambda s: levels.append(s.plant.roof.level)])
    assert result.alarms == ["roof_overflow", "level_frozen"] and min(levels) > 0
