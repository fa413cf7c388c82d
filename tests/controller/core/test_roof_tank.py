"""Filling a roof tank. No test sends a reset: every stop must end by itself."""

import numpy as np
import pytest

from controller.core.signals import Request
from controller.files.schema import Refused
from controller.simulation.loop import Simulation
from controller.telemetry.state import state_payload
from tests.helpers import WEAK_WELL, fault, scenario, site

# A pump fills half of it in 5 minutes.
SMALL = {"volume": "1000 L", "daily_use": "12 m3", "cheap_hours": None}
NO_FLOATS = dict.fromkeys(("roof_start", "roof_stop", "roof_overflow"))
GAUGE = {"bus": "main", "unit": 21, "profile": "waveshare-ai-8ch", "channel": 1}
WITH_SENSOR = {"sensors": {"roof_level": GAUGE | {"range": ["0 m", "2 m"]}}, "switches": NO_FLOATS}
KINDS = pytest.mark.parametrize("kind", [{}, WITH_SENSOR], ids=["floats", "sensor"])


class Fills:
    """A run, sampled each second."""

    def __init__(self, demand, seconds, tank=None, kind=None, **script):
        depth = {"depth": "1.5 m"} if kind is WITH_SENSOR else {}
        of = site("roof-tank", roof_tank=SMALL | depth | (tank or {}), **(kind or {}))
        self.simulation, rows, self.alarms = Simulation(scenario(of, demand, **script)), [], []
        self.roof = self.simulation.plant.roof

        def watch(simulation):
            rows.append((self.roof.level, *(pump.run for pump in simulation.plant.pumps)))
            self.alarms.append({alarm.code: alarm.priority for alarm in simulation.outputs.alarms})

        self.result = self.simulation.run(seconds, [watch])
        self.level, *runs = np.array(rows).T
        self.running = np.sum(runs, axis=0)


@KINDS
@pytest.mark.long
def test_the_pumps_take_turns_between_the_two_levels(kind):
    run = Fills(2, 5400, kind=kind)
    assert run.level.min() == pytest.approx(0.5, abs=0.03)
    assert run.level.max() == pytest.approx(1.0, abs=0.03)
    assert [pump.starts for pump in run.result.pumps] == [2, 2]
    assert run.running.max() == 1 and run.result.alarms == []
    assert abs(run.simulation.plant.unaccounted_l()) < 1


@KINDS
def test_a_second_pump_joins_a_draw_that_one_cannot_meet(kind):
    run = Fills(7.5, 1500, {"longest_fill": "30 min"}, kind)
    assert run.running.max() == 2 and run.level.min() > 0.4
    assert run.result.alarms == []


@KINDS
@pytest.mark.long
def test_cheap_hours_keep_it_full_and_dear_ones_leave_room(kind):
    hours = {"cheap_hours": [{"from": "22:00", "to": "06:00"}]}
    night, day = (Fills(1, 5400, hours, kind, start=f"mon {at}") for at in ("01:00", "12:00"))
    assert night.level[1800:].min() > 0.75 and night.level.max() > 0.98
    assert 0.45 < day.level.min() < day.level[1800:].max() < 0.75


@pytest.mark.long
def test_with_two_floats_alone_a_stuck_one_is_bounded_by_the_longest_fill():
    stuck = fault("float_stuck_down", 0, 3000, sensor="roof_stop")
    run = Fills(2, 7200, kind={"switches": {"roof_overflow": None}}, faults=[stuck])
    limit_s = run.simulation.scenario.site.roof_tank.fill_limit_s
    assert run.running[:2500].sum() == pytest.approx(limit_s, abs=60)
    assert run.alarms[2500] == {"fill_too_long": "medium"}
    assert run.level.min() > 0.45 and run.alarms[-1] == {}


@pytest.mark.long
def test_floats_that_are_cut_off_give_water_by_turns_until_they_are_mended():
    cut = [fault("float_stuck_down", 0, 4000, sensor=name) for name in NO_FLOATS]
    run = Fills(2, 7200, faults=cut)
    assert run.running[1000:3400].astype(bool).mean() == pytest.approx(0.5, abs=0.03)
    assert all(alarms == {"fill_too_long": "high"} for alarms in run.alarms[1000:4000])
    assert run.level.min() > 0.45 and run.alarms[-1] == {}


@pytest.mark.parametrize("way", ["up", "down"])
@pytest.mark.parametrize("name", NO_FLOATS)
@pytest.mark.long
def test_no_one_float_can_leave_the_taps_dry_or_spill_water(name, way):
    run = Fills(0.8, 9000, faults=[fault(f"float_stuck_{way}", 10, sensor=name)])
    assert run.level.min() > 0 and run.roof.spilt_l == 0
    assert max(pump.max_starts_per_hour for pump in run.result.pumps) <= 20


@pytest.mark.parametrize("name", ["roof_stop", "roof_overflow"])
@pytest.mark.long
def test_a_float_that_sticks_up_while_the_tank_is_low_does_not_end_all_filling(name):
    stuck = fault("float_stuck_up", 5, sensor=name)
    run = Fills(1, 3600, plant={"roof_level": "45 %"}, faults=[stuck])
    assert run.running[60] == 0 and "high" in run.alarms[60].values()
    assert run.level.min() > 0.15 and run.level[-1] > 0.45


def test_a_lost_sensor_stops_the_filling_until_it_is_back_and_hand_still_works():
    broken = fault("sensor_broken", 20, 300, sensor="roof_level")
    hand = [{"at": f"{at} s", "pump": "P2", "mode": to} for at, to in ((99, "hand"), (150, "auto"))]
    run = Fills(
        3, 700, kind=WITH_SENSOR, plant={"roof_level": "40 %"}, faults=[broken], actions=hand
    )
    assert [run.running[at] for at in (15, 30, 120)] == [1, 0, 1]
    assert run.alarms[30] == {"level_lost": "high"}
    assert run.running[330:].any() and run.alarms[-1] == {}


def test_an_empty_source_stops_the_fill_and_it_goes_on_by_itself():
    run = Fills(1, 600, plant={"roof_level": "45 %"}, faults=[fault("dry", 10, 100)])
    assert run.running[20:100].max() == 0 and run.alarms[50] == {"dry_run": "high"}
    assert run.running[300] > 0 and run.alarms[-1] == {}


def test_an_allowed_draw_is_not_a_fill_that_takes_too_long():
    of = site("roof-tank", roof_tank=SMALL, switches={"roof_overflow": None})
    for allowed, alarms in ((0, ["fill_too_long"]), (3600, [])):
        simulation = Simulation(scenario(of, 5.9, plant={"roof_level": "49.9 %"}))
        simulation.link.ask(Request("allow_draw", value=allowed))
        simulation.link.ask(Request("off", "P2"))
        simulation.run(10)
        simulation.plant.roof.level = 0.6
        assert simulation.run(1200).alarms == alarms


@pytest.mark.long
def test_two_floats_outvote_a_lower_one_whose_wire_is_cut():
    run = Fills(
        {0: 0.5, 1800: 0}, 9000, faults=[fault("float_stuck_down", 10, sensor="roof_start")]
    )
    assert run.roof.spilt_l == 0 and "roof_overflow" in run.alarms[-1]
    assert not any(
        on for on, now in zip(run.running, run.alarms, strict=True) if "roof_overflow" in now
    )


def test_a_level_that_falls_while_the_pumps_run_is_told_and_they_pump_on():
    shut = [fault("valve_closed", 0, pump=name) for name in ("P1", "P2")]
    run = Fills(0.3, 1200, kind=WITH_SENSOR, plant={"roof_level": "49 %"}, faults=shut)
    limit_s = run.simulation.scenario.site.roof_tank.fill_limit_s
    assert run.running[10:].min() > 0 and run.alarms[round(limit_s) - 10] == {}
    assert run.alarms[-1] == {"fill_too_long": "high"}


@pytest.mark.long
def test_a_level_that_sticks_at_full_and_flickers_is_found_before_the_tank_is_empty():
    plugged = [fault("sensor_plugged", 5, 4000, sensor="roof_level")]
    run = Fills(0.8, 5000, kind=WITH_SENSOR, plant={"roof_level": "100 %"}, faults=plugged)
    assert run.alarms[3600] == {"level_frozen": "high"} and run.level.min() > 0
    assert "level_frozen" not in run.alarms[-1]


@pytest.mark.long
def test_a_full_tank_that_nobody_draws_on_is_proved_and_not_spilt():
    run = Fills(0, 12000, kind=WITH_SENSOR, plant={"roof_level": "100 %"})
    assert run.running.any() and run.result.alarms == [] and run.roof.spilt_l == 0


def test_a_weak_well_gives_no_more_than_its_yield():
    plant = {"roof_level": "45 %", "well_recovery": "20 min"}
    run = Fills(0.2, 3200, {"volume": "6 m3"}, {"source": WEAK_WELL}, plant=plant)
    assert -10 < run.running.sum() - 3200 * 1.5 / 6 < 60  # the casing holds a minute of pumping
    assert run.result.alarms == [] and run.simulation.plant.source.wet


@pytest.mark.parametrize(("off_s", "alarms"), [(600, []), (2000, ["dry_run"])])
@pytest.mark.long
def test_mains_that_are_off_are_an_alarm_only_when_the_tank_may_be_running_out(off_s, alarms):
    mains = {"source": {"kind": "mains", "head": "3 m"}}
    off = [fault("dry", 1, off_s)]
    run = Fills(0.5, off_s + 200, kind=mains, plant={"roof_level": "49 %"}, faults=off)
    assert run.result.alarms[:1] == alarms and run.level[-1] > run.level.min()


def test_a_suction_sensor_shows_a_low_tank_with_no_discharge_sensor():
    suction = {"sensors": {"suction": GAUGE | {"range": ["0 m", "2 m"]}}}
    suction["dry_run"] = {"min_suction": "0.1 m"}
    run = Fills(0, 60, kind=suction, faults=[fault("tank_low", 10)])
    assert run.result.alarms == ["tank_low"]


def test_the_level_is_published():
    run = Fills(0, 30, kind=WITH_SENSOR, plant={"roof_level": "70 %"})
    state = state_payload(
        run.simulation.scenario.site, run.simulation.booster.status(), run.simulation.outputs
    )
    assert (state["roof_tank"], state["pressure_bar"]) == ("between", None)
    assert state["roof_level_pct"] == pytest.approx(70, abs=0.5)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"switches": {"roof_stop": None}}, "needs both floats"),
        (WITH_SENSOR, "a level sensor needs it"),
        ({"roof_tank": None}, "tank_fill needs it"),
        ({"roof_tank": {"height": "60 m"}}, "as high as P1 can lift"),
        ({"roof_tank": {"height": 22}}, '"18 m"'),
        ({"roof_tank": {"longest_fill": "5 min"}}, "30 min that a fill takes"),
        ({"control": {"mode": "staged"}}, "must be tank_fill"),
        ({"vessel": {"volume": "9 L"}}, "holds no pressure"),
    ],
)
def test_a_site_that_cannot_fill_its_tank_is_refused(changes, reason):
    with pytest.raises(ValueError, match=reason) as refusal:
        site("roof-tank", **changes)
    assert isinstance(refusal.value, Refused) or refusal.value.error_count() == 1
