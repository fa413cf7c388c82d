import pytest

from controller.core.pressure.control.variable_speed.control_curve import ControlCurve
from controller.core.pressure.control.variable_speed.pid import Pid
from controller.hydraulics.curve import PumpCurve, typical_motor


def pid(derivative_s=0.0):
    loop = Pid()
    loop.gain, loop.integral_gain, loop.derivative_s = 2.0, 0.5, derivative_s
    loop.take_over(3.0, 50, 50)
    return loop


def test_taking_over_is_bumpless():
    loop = pid(1.0)
    loop.take_over(3.0, 50, 48)
    assert loop.update(50, 48, 0.001, (0, 10)) == pytest.approx(3.0, abs=0.01)


def test_a_new_setpoint_gives_no_derivative_kick():
    assert pid(5.0).update(51, 50, 0.1, (-99, 99)) == pid(0.0).update(51, 50, 0.1, (-99, 99))


def test_the_derivative_opposes_a_rise_and_is_filtered():
    braking = pid(0.0).update(50, 51, 0.1, (-99, 99)) - pid(2.0).update(50, 51, 0.1, (-99, 99))
    unfiltered = 2.0 * 2.0 * 1 / 0.1
    assert 0 < braking < unfiltered / 5


@pytest.mark.parametrize("head", [30, 70])
def test_the_integral_does_not_wind_up(head):
    loop = pid()
    for _ in range(10_000):
        assert 0 <= loop.update(50, head, 0.1, (0, 5)) <= 5
    assert loop.steady_m3h == pytest.approx(3.0)


@pytest.mark.parametrize("terms", [(72, -0.8, -1.5), (72, 4, -2.2), (72, 0, -0.4), (72, -14, 0.7)])
def test_the_control_curve_gives_each_flow_one_speed(terms):
    real = PumpCurve(terms, (0.36, 0.19, -0.014), 5)
    curve = ControlCurve(real, real, typical_motor(real))
    flows = [i / 10 for i in range(-20, 40)]
    speeds = [curve.speed(flow, 50) for flow in flows]
    assert speeds == sorted(set(speeds))
    assert [curve.flow_m3h(speed, 50) for speed in speeds] == pytest.approx(flows, abs=1e-6)
