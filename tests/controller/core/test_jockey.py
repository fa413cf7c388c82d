import pytest

from controller.settings.advice import advise
from tests.helpers import Run, fault, long_but_for_the_first, relay, site

ON_OFF = {"cut_in": "4.2 bar", "cut_out": "5.2 bar", "setpoint": None, "setpoint_mode": None}
LAYOUTS = [
    ("contactor", "drive", "variable_speed"),
    ("contactor", "contactor", "staged"),
    ("contactor", "contactor", "pressure_switch"),
    ("drive", "drive", "variable_speed"),
    ("drive", "contactor", "variable_speed"),
    ("drive", "contactor", "staged"),
]


def laid_out(jockey, large, mode, vessel="400 L"):
    def pump(number, starter, **keys):
        drive = {"bus": "main", "unit": number, "profile": "danfoss-fc202"}
        wired = relay(number) | {"run_channel": number, "trip_channel": number + 3}
        return {"name": f"P{number}", starter: drive if starter == "drive" else wired, **keys}

    held = {"setpoint": "4.5 bar", "setpoint_mode": "constant"}
    return site(
        "old-panel",
        control={"mode": mode} | (held if mode == "variable_speed" else ON_OFF),
        limits={"max_pressure": "7 bar"},
        vessel={"volume": vessel, "precharge": "3.6 bar"},
        switches=None,
        inputs=None,
        outputs=None,
        inlet_valve=None,
        pumps=[
            pump(1, jockey, model="jockey", role="jockey"),
            *(pump(number, large, model="main") for number in (2, 3)),
        ],
    )


@pytest.mark.parametrize("layout", long_but_for_the_first([*map(" ".join, LAYOUTS)]))
@pytest.mark.long
def test_the_jockey_carries_the_low_flows_hands_over_and_takes_back(layout):
    of = laid_out(*layout.split())
    run = Run(of, {0: 0.7, 500: 4, 800: 0.7}, 1900)
    for low in (run.during(0, 500), run.during(1400)):
        assert run.called[0, low].any() and not run.called[1:, low].any()
    assert run.called[1:, run.during(500, 800)].any()
    assert run.bar.min() > 4.1 and not run.result.alarms


@pytest.mark.parametrize("layout", LAYOUTS[:2], ids=str)
def test_either_kind_of_pump_does_without_the_other(layout):
    for tripped, running in (("P1",), slice(1, 3)), (("P2", "P3"), slice(0, 1)):
        run = Run(
            laid_out(*layout), 1.0, 400, faults=[fault("drive_trip", 0, pump=p) for p in tripped]
        )
        assert run.called[running].any() and run.bar.min() > 4.1


def test_a_set_with_a_jockey_tells_when_its_large_pumps_fall_short():
    assert "short_of_aim" in Run(laid_out(*LAYOUTS[1]), 15, 750).result.alarms


def test_check_warns_of_a_mix_that_must_hunt():
    def hunts(*layout):
        return [text for text in advise(laid_out(*layout)) if "must hunt" in text]

    assert "At low flows P1" in hunts(*LAYOUTS[0], "50 L")[0]
    assert "No drive can fill the gap" in hunts(*LAYOUTS[4], "200 L")[0]
    assert hunts(*LAYOUTS[0]) == hunts(*LAYOUTS[3], "50 L") == hunts(*LAYOUTS[4], "2000 L") == []
