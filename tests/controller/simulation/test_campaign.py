import json
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from controller.cli.app import app
from controller.core import catalogue
from controller.core.protect.lost import LostSensors
from controller.runtime.startup import load_site
from controller.simulation.campaign.plan import plan, untried
from tests.helpers import (
    KINDS,
    ON_A_SWITCH,
    REMOTE,
    ROOF_SENSOR,
    WEAK_WELL,
    WELL_DRIVE,
    site,
    site_text,
    take_out,
    watchers_of,
)

BUNDLED = ["tower", "house", "block", "clinic", *KINDS, "old-panel"]
GUARDED_BY = {  # where that is not the first case that expects one of its alarms
    "Overpressure": ("tower", "overpressure_in_hand"),
    "Disagreement": ("clinic", "sensors_disagree"),
    "Exercise": ("roof-tank", "exercise"),
    "PressureWatchdog": ("tower", "dry_run"),
    "NoWaterAdviser": ("tower", "valve_closed"),
    "DrySource": ("house", "dry_run"),
    "LowPressure": ("tower", "low_pressure"),
    "ConditionMonitor": ("house", "waterlogged"),
    "StartsMonitor": ("piston", "vessel_shut_off"),
    "LeakDetector": ("house", "leak"),
    "AirCushion": ("compressor", "air_dissolves"),
    "LevelWatchdog": ("roof-tank", "floats_cut"),
    "ShortOfAim": ("on a switch", "short_of_aim"),
    "WellYield": ("weak well", "stated_yield"),
    "ThermalPurge": ("continuous", "thermal_purge"),
}
OTHERS = {
    "on a switch": site("house", **ON_A_SWITCH),
    "weak well": site("roof-tank", source=WEAK_WELL),
    "constant tower": site("tower"),
}
WATCHERS = {kind.__name__: kind for kind in catalogue.WATCHERS if kind is not LostSensors}
del WATCHERS["NamedOutputs"]  # they answer no fault, and test_named.py has them
del WATCHERS["EndOfCurve"]  # Low pressure hides its warning, and test_pressure.py has it.
del WATCHERS["UnusualDraw"]  # It first learns for a week, and test_usage.py has it.


def trial_of(watcher):
    if watcher in GUARDED_BY:
        name, case = GUARDED_BY[watcher]
        return plan(OTHERS.get(name) or load_site(name), [case])[0]
    codes = {kind.code for kind in WATCHERS[watcher].ALARMS}
    remote = site("tower", control={"setpoint_mode": "remote"}, sensors={"remote": REMOTE})
    sites = *map(load_site, BUNDLED), remote, site("submersible", **WELL_DRIVE)
    sites += (site("roof-tank", **ROOF_SENSOR),)
    trials = (trial for of in sites if WATCHERS[watcher] in watchers_of(of) for trial in plan(of))
    return next(trial for trial in trials if trial.case.alarm.partition(" ")[0] in codes)


def failures_of(trials):
    verdicts = [trial.run() for trial in trials]
    assert verdicts
    return {verdict.case: verdict.failures for verdict in verdicts if verdict.failures}


@pytest.mark.long
def test_there_are_thirty_distinct_faults():
    assert len({trial.case.name for name in BUNDLED for trial in plan(load_site(name))}) >= 30


def test_the_tower_passes_its_short_cases():
    assert failures_of(each for each in plan(load_site("tower")) if each.case.within_s < 100) == {}


@pytest.mark.long
@pytest.mark.parametrize("name", BUNDLED)
def test_a_bundled_site_passes(name):
    assert failures_of(plan(load_site(name))) == {}


@pytest.mark.long
def test_a_pump_with_no_water_is_named_though_staging_drops_it():
    (trial,) = plan(load_site("hotel"), ["valve_closed"])
    assert trial.run().failures == []


@pytest.mark.parametrize("name", ["on a switch", "constant tower"])
@pytest.mark.long
def test_a_bundled_site_passes_with_another_control(name):
    assert failures_of(plan(OTHERS[name])) == {}


@pytest.mark.parametrize("monitor", WATCHERS)
@pytest.mark.long
def test_a_case_fails_when_its_protection_is_taken_out(monitor, monkeypatch):
    trial = trial_of(monitor)
    verdict = trial.run()
    assert verdict.passed
    # It has just met this deadline. One of twelve hours would take long to miss.
    within_s = min(trial.case.within_s, max(2 * verdict.reaction_s, 2400))
    take_out(WATCHERS[monitor], monkeypatch)
    (trial,) = plan(trial.site, [trial.case.name])
    trial.case = replace(trial.case, within_s=within_s)
    assert not trial.run().passed


def test_a_failed_case_exits_1_and_is_in_the_report(tmp_path, monkeypatch):
    path, report = tmp_path / "site.toml", tmp_path / "report.html"
    path.write_text(site_text("house").replace('"House"', '"<b>No. 7</b>"'))
    command = f"verify {path} --case overpressure --case Pump-Trip --json --report {report}"
    assert CliRunner().invoke(app, command).exit_code == 0
    take_out(WATCHERS["Overpressure"], monkeypatch)
    done = CliRunner().invoke(app, command)
    assert done.exit_code == 1
    assert [case["passed"] for case in json.loads(done.stdout)["cases"]] == [False, True]
    page = report.read_text("utf-8")
    assert "FAIL" in page and "<svg" in page and "<b>" not in page


@pytest.mark.parametrize(
    "command",
    [
        "init {} --yes",
        "init {} --yes --drive contactor",
        "init {} --yes --pumps 3 --source mains --suction 2bar --highest-tap 35m",
        "size --people 100 --height 18m --site {}",
    ],
)
@pytest.mark.long
def test_a_site_file_that_was_written_for_the_user_passes(tmp_path, command):
    assert CliRunner().invoke(app, command.format(tmp_path / "site.toml")).exit_code == 0
    verdicts = [trial.run() for trial in plan(load_site(tmp_path / "site.toml"))]
    assert {verdict.case: verdict.failures for verdict in verdicts if not verdict.passed} == {}


def test_a_site_that_nothing_protects_from_dry_running_fails():
    switch = site("house").switches.level.model_dump(include={"bus", "unit", "profile"})
    of = site(
        "house",
        sensors=None,
        switches={"level": None, "tank_low": None, "pressure": {**switch, "channel": 5}},
    )
    (trial,) = plan(of, ["dry_run"])
    assert "nothing protects it" in trial.run().failures[0]
    assert dict(untried(of))["overpressure"] == "there is no discharge sensor"


def test_only_a_latch_gets_a_reset_and_a_waived_limit_is_shown():
    dry, burst, surge = (
        trial.run() for trial in plan(load_site("tower"), ["dry_run", "burst_pipe", "overpressure"])
    )
    assert (dry.needed_reset, burst.needed_reset) == (False, True)
    assert not dry.waived and "the surge itself" in surge.waived[0]


def test_a_stop_that_never_ends_fails_its_case(monkeypatch):
    monkeypatch.setattr(WATCHERS["PressureWatchdog"], "_retry_due", lambda self, facts: False)
    (trial,) = plan(load_site("tower"), ["dry_run"])
    assert trial.run().failures == ["the water was not back after the repair"]
