import numpy as np
import pytest

from tests.helpers import Run, fault, site

EMPTY = {"start_pressure": "1 m"}


def flow_as_the_riser_fills(run):
    """The hammer is in proportion to this."""
    return run.pumped[np.argmax(run.bar * 10.197 > 32)]


def test_empty_pipes_are_filled_gently_by_one_pump():
    soft = Run(site("tower"), 0, 200, plant=EMPTY)
    hard = Run(site("tower", soft_fill={"enabled": False}), 0, 200, plant=EMPTY)
    assert flow_as_the_riser_fills(soft) < 0.5 * flow_as_the_riser_fills(hard)
    assert soft.running.max() == 1
    assert soft.bar[-1] > 5.2
    assert (soft.result.alarms, soft.outputs[-1].alarms) == (["low_pressure"], ())  # dry taps


@pytest.mark.parametrize("demand", [2, 7])
@pytest.mark.long
def test_open_taps_do_not_stop_the_fill(demand):
    run = Run(site("tower"), demand, 700, plant=EMPTY)
    assert run.first(run.bar > 5.1) < 240
    assert (run.result.alarms, run.outputs[-1].alarms) == (["low_pressure"], ())


@pytest.mark.parametrize(("burst_after", "stops_at"), [("0 s", 180), ("2 min", 135)])
def test_pipes_that_never_fill_are_a_burst(burst_after, stops_at):
    burst = fault("leak", 0, 400, flow="40 m3/h")
    of = site("tower", soft_fill={"time_limit": "3 min"}, protection={"burst_after": burst_after})
    run = Run(of, 0, 600, plant=EMPTY, faults=[burst])
    assert run.first(run.states == "burst_pipe") == pytest.approx(stops_at, abs=2)
    assert not np.any(run.running[run.during(stops_at + 2)])
    assert [alarm.code for alarm in run.outputs[-1].alarms] == ["burst_pipe"]


def test_filling_by_hand_clears_a_burst():
    by_hand = [
        {"at": "300 s", "pump": "P1", "mode": "hand"},
        {"at": "360 s", "pump": "P1", "mode": "auto"},
    ]
    burst = fault("leak", 0, 200, flow="40 m3/h")
    short = site("tower", soft_fill={"time_limit": "2 min"})
    run = Run(short, 2.5, 500, plant=EMPTY, faults=[burst], actions=by_hand)
    assert run.result.alarms == ["low_pressure", "burst_pipe"]
    assert run.outputs[-1].alarms == ()
    assert run.bar[-1] == pytest.approx(5.41, abs=0.05)
