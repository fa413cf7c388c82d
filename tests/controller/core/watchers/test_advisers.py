from dataclasses import replace

import pytest

from controller.core.advise.no_water import NoWaterAdviser
from controller.core.advise.slow_start import SlowStart
from controller.core.advise.starts import StartsMonitor
from controller.core.findings import Repaired
from controller.core.pressure.advise.condition import ConditionMonitor
from controller.core.pressure.advise.losses import LeakDetector
from tests.helpers import WELL_DRIVE, site
from tests.steps import LOOK_S, Steps

TOWER = site("tower")


def test_wear_is_told_only_when_it_is_sure_and_a_reset_forgets_it():
    steps = Steps(ConditionMonitor(), TOWER)
    worn = steps.facts.learnt._replace(strengths=(1.0, 0.85, 1.0))
    assert steps.alarms(learnt=worn) == []
    (alarm,) = steps.hold(learnt=worn._replace(strength_uncertainties=(0.01,) * 3)).alarms
    assert str(alarm.message) == "P2 is worn: it has lost 15% of its head"
    steps.watcher.reset()
    assert steps.hold().observations == (Repaired(),)


def test_a_vessel_that_holds_little_is_told_until_it_holds_well_more():
    steps = Steps(ConditionMonitor(), TOWER)
    for factor, told in ((0.5, False), (0.3, True), (0.5, True), (0.7, False)):
        learnt = steps.facts.learnt._replace(vessel_factor=factor, vessel_uncertainty=0.05)
        assert steps.alarms(learnt=learnt) == ["vessel_waterlogged"] * told


def test_a_pressure_that_never_stands_still_is_a_leak_until_it_does():
    of = site("house", protection={"leak_after": "10 min"})
    steps, head_m = Steps(LeakDetector(of, knows_demand=True, in_series=False), of), 35.0
    for _ in range(round(610 / LOOK_S)):
        alarms = steps.alarms(head_m=(head_m := head_m - 0.01))
    assert alarms == ["leak"]
    assert steps.alarms(590) == []


def test_a_slow_pump_in_a_series_is_named():
    steps = Steps(NoWaterAdviser(2, in_series=True), site("series"))
    assert steps.alarms(60, running=2) == []
    first, second = sound = steps.facts.pumps
    pumps = first, replace(second, speed=0.8, commanded_speed=1.0)
    steps.facts = replace(steps.facts, pumps=pumps, working=pumps)
    assert steps.alarms(55) == []
    assert [(a.code, a.subject) for a in steps.hold(15).alarms] == [("series_unequal", "P2")]
    steps.facts = replace(steps.facts, pumps=sound, working=sound)
    assert steps.alarms(70) == []


@pytest.mark.parametrize(("speed", "named"), [(1.0, ["P1"]), (0.3, [])])
def test_a_turn_as_lead_counts_only_once_the_pump_has_run_up(speed, named):
    steps = Steps(NoWaterAdviser(3), TOWER)
    first, second, third = steps.facts.pumps
    lead = replace(first, state="running", speed=speed, commanded_speed=1.0)
    other = replace(second, state="running", speed=1.0, commanded_speed=1.0)

    def turn(pumps, heads_m):
        steps.facts = replace(steps.facts, pumps=pumps, resolution=0.1)
        return [steps.hold(head_m=head_m) for head_m in heads_m][-1]

    for _ in range(3):
        turn((first, second, third), [58, 57, 56, 55])
        turn((lead, second, third), [54, 53])
        turn((lead, other, third), [52])
        advice = turn((first, other, third), [52] * 140)
    assert [alarm.subject for alarm in advice.alarms] == named


def test_too_many_starts_are_told():
    steps = Steps(StartsMonitor(), site("house"))
    assert steps.alarms() == []
    assert steps.alarms(pumps={"over_start_limit": True}) == ["too_many_starts"]


def test_a_ramp_too_slow_for_a_submersible_is_told():
    steps = Steps(SlowStart(), site("submersible", **WELL_DRIVE))
    assert steps.alarms(pumps={"ramp_up_s": 2.0}) == []
    assert steps.alarms(pumps={"ramp_up_s": 10.0}) == ["slow_start"]
