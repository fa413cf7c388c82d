from random import Random

import pytest

from controller.commissioning.top_tap import changes_for, measured_loss_m
from controller.core.booster import Booster
from controller.core.pressure.sense.system_curve import SystemCurve
from controller.errors import InputError
from controller.files.units import M_PER_BAR
from controller.settings.topic_sensor import TopicSensor
from controller.simulation.loop import Simulation
from controller.telemetry.topic_reading import TopicReading
from tests.helpers import Run, recall, remember, scenario, site

DAY_S = 86400
TOPIC = {"topic": "zigbee2mqtt/top", "key": "pressure", "reads_in": "kPa"}
# The tower's highest tap is 33 m up, and its setpoint is 55.2 m.
MEASURED = {"measured_loss": "36 m", "design_flow": "21 m3/h", "friction_at_design_flow": "1 m"}
TOWER = site("tower", control={"setpoint_mode": "proportional"}, building=MEASURED)
BY_TOPIC = site(
    "tower", control={"setpoint_mode": "proportional"}, building=MEASURED, sensors={"remote": TOPIC}
)
TRUE = {
    "building": {"fixed_loss": "3 m", "design_flow": "7 m3/h", "friction_at_design_flow": "6 m"}
}


def after(curve, flow_m3h, day=0):
    for _ in range(100):
        curve.learn_peak(flow_m3h, day * DAY_S, 2.0)
    return curve


def test_the_line_rises_from_the_measured_loss_to_the_setpoint_at_the_highest_flow_seen():
    run = Run(TOWER, {0: 1, 60: 6, 400: 2.5}, 900, plant=TRUE)
    head_m = run.bar * M_PER_BAR
    assert head_m[run.during(200, 390)].mean() == pytest.approx(TOWER.control.setpoint_m, abs=0.3)
    assert 36 + 10.2 < head_m[run.during(800)].mean() < TOWER.control.setpoint_m - 3
    assert run.result.low_pressure_pct < 1 and run.result.alarms == []


def test_one_days_burst_does_not_flatten_the_line_and_a_week_forgets():
    curve = SystemCurve(TOWER)
    for day, flow_m3h in enumerate((5, 15, 5)):
        after(after(curve, flow_m3h, day), 0, day)
    assert curve.peak_m3h == pytest.approx(5, abs=0.1)
    for day in range(3, 10):
        after(curve, 2, day)
    assert curve.peak_m3h == pytest.approx(2, abs=0.1)
    assert after(SystemCurve(TOWER), 50).peak_m3h == 21


def taught(tap_m):
    """`tap_m` gives what the sensor reports at a flow, while the set holds 55 m."""
    curve, random = after(SystemCurve(BY_TOPIC), 6), Random(1)
    for flow_m3h in (0.0, 0.4, 3.0, 4.0) * 10:
        after(curve, flow_m3h).learn_loss(tap_m(flow_m3h) + random.gauss(0, 0.05), 55.0, flow_m3h)
    return curve.terms(44.0)


def test_a_sensor_at_the_highest_tap_teaches_the_friction_and_a_further_loss():
    low_m, friction = taught(lambda flow: 55 - 38 - 0.1 * flow**2)
    assert low_m == pytest.approx(38, abs=0.2) and 0.1 < friction < 0.14


@pytest.mark.parametrize("tap_m", [lambda _: 19.0, lambda _: 50.0, lambda flow: 20 + flow / 2])
def test_no_report_takes_the_line_under_the_measured_loss(tap_m):
    low_m, friction = taught(tap_m)
    assert low_m >= 36 and friction >= 0


def test_a_report_that_is_only_repeated_teaches_nothing():
    curve = after(SystemCurve(BY_TOPIC), 6)
    untaught = curve.terms(44.0)
    for flow_m3h in (0.0, 4.0) * 30:
        after(curve, flow_m3h).learn_loss(19.0, 55.0, flow_m3h)
    assert curve.terms(44.0) == untaught


def test_a_sensor_that_reads_nothing_but_zero_raises_the_pressure_only_to_the_setpoint():
    simulation = Simulation(scenario(BY_TOPIC, 3, plant=TRUE))
    memory = remember(simulation.booster, 0)
    hostile = {"quiet": [99, 0.0, 55.0], "busy": [99, 9.0, 500.0]}
    curve = memory.system_curve.model_copy(update=hostile)
    recall(simulation.booster, memory.model_copy(update={"system_curve": curve}), 0)
    simulation.run(120)
    assert simulation.plant.head_m == pytest.approx(TOWER.control.setpoint_m, abs=0.3)


def test_what_was_learnt_outlasts_a_restart_and_the_sensor():
    run = Run(BY_TOPIC, 5, 200, plant=TRUE)
    assert run.booster.status().water.top_tap_m is not None
    recall(without := Booster(TOWER), memory := remember(run.booster, 200), 0)
    assert remember(without, 0).system_curve == memory.system_curve
    assert max(memory.system_curve.peaks_m3h) > 3


@pytest.mark.parametrize(
    ("key", "payload", "bar"),
    [
        ("pressure", b'{"battery": 9, "pressure": 250}', 2.5),
        ("a.b", b'{"a": {"b": "250"}}', 2.5),
        (None, b"250.0", 2.5),
        *(
            ("p", each, None)
            for each in (b"\xff", b"[]", b'{"p": true}', b'{"p": NaN}', b"[" * 9000)
        ),
    ],
)
def test_a_report_is_a_number_or_is_passed_over(key, payload, bar):
    reading = TopicReading(TopicSensor.model_validate(TOPIC | {"key": key}))
    reading.take(payload, True, 5.0)
    assert not reading.read(7.0).good
    reading.take(payload, False, 5.0)
    value_m, good, age_s = reading.read(7.0)
    assert (value_m / M_PER_BAR, age_s) == pytest.approx((bar, 2)) if bar else not good


@pytest.mark.parametrize(
    ("heads_m", "gauge_m", "why"),
    [
        ([55], 40, "too little"),
        ([55], 0, "hardly runs"),
        ([70], 5, "too much"),
        ([45, 55] * 4, 15, "hold"),
    ],
)
def test_an_implausible_reading_is_refused(heads_m, gauge_m, why):
    with pytest.raises(InputError, match=why):
        measured_loss_m(site("tower"), heads_m, gauge_m)


def test_a_reading_turns_proportional_pressure_on_and_leaves_a_stated_setpoint():
    loss_m = measured_loss_m(site("tower"), [55, 55.2, 54.8], 14.2)
    assert changes_for(site("tower"), loss_m) == {
        ("building", "measured_loss"): "4.00 bar",
        ("control", "setpoint_mode"): "proportional",
    }
