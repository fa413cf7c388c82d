"""The rules of the core's shape that import-linter cannot see."""

import ast

import pytest

from controller.core.booster import Booster
from controller.core.catalogue import WATCHERS
from controller.core.protect.lost import LostSensors
from controller.core.pumps.pump import Pump
from tests.helpers import KINDS, REMOTE, ROOF_SENSOR, ROOT, WEAK_WELL, WELL_DRIVE, site, watchers_of

CORE = ROOT / "controller" / "core"
OF_THE_CONTROL = {"mode", "variable", "series", "scheme", "setpoint_mode", "has_setpoint"}
OF_THE_SITE = {"follows_curves", "shows_each_pump", "knows_demand", "compressor", "purge_valve"}


def nodes(but):
    for path in sorted(set(CORE.rglob("*.py")) - set(CORE.glob(but))):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            yield node, f"{path.relative_to(CORE)}:{getattr(node, 'lineno', 0)}"


def test_only_the_assembly_asks_what_kind_of_set_it_is():
    for node, place in nodes(but="assembly.py"):
        if isinstance(node, ast.Attribute):
            of = ast.unparse(node.value)
            assert not (of.endswith("control") and node.attr in OF_THE_CONTROL), place
            assert not (of.endswith("site") and node.attr in OF_THE_SITE), place
            assert node.attr != "roof_tank" or place.startswith("level/"), place


def test_only_the_pumps_folder_changes_a_pumps_state():
    changes = {row[0] for row in Pump.TRANSITIONS} | {"halt"}
    for node, place in nodes(but="pumps/*.py"):
        if isinstance(node, ast.Call) and getattr(node.func, "attr", "") in changes:
            assert "pump" not in ast.unparse(node.func.value), place


@pytest.mark.parametrize(
    ("name", "writers"),
    [("reference", ["pumps/pump.py"]), ("permit", ["interlock.py", "pumps/pump.py"])],
)
def test_a_pumps_speed_and_its_permit_have_one_writer(name, writers):
    written = {
        place.partition(":")[0]
        for node, place in nodes(but="none")
        if isinstance(node, ast.Attribute) and node.attr == name and isinstance(node.ctx, ast.Store)
    }
    assert sorted(written) == writers


def test_every_watcher_is_on_some_kind_of_set():
    sites = [site(name) for name in ("tower", "clinic", "block", "house", "old-panel", *KINDS)]
    sites += [site("tower", sensors={"remote": REMOTE}), site("submersible", **WELL_DRIVE)]
    sites += [site("roof-tank", source=WEAK_WELL)]
    assert {watcher for of in sites for watcher in watchers_of(of)} == set(WATCHERS) - {LostSensors}


def test_what_a_site_cannot_watch_is_on_record_with_what_it_needs():
    switch = {"bus": "main", "unit": 20, "profile": "waveshare-io-8ch", "channel": 7}
    bare = site("house", sensors={"discharge": None}, switches={"pressure": switch})
    left_out = dict(Booster(bare).status().left_out)
    for alarm in ("overpressure", "burst_pipe", "low_pressure", "dead_heading", "pump_no_water"):
        assert left_out[alarm] == "a discharge sensor"
    assert left_out["water_hot"] == "a water thermometer"
    assert Booster(site("clinic")).status().left_out == ()
    assert "overpressure" not in dict(Booster(site("roof-tank", **ROOF_SENSOR)).status().left_out)


def test_a_roof_tank_has_no_building_vessel_or_limit_on_its_pressure():
    roof = site("roof-tank")
    assert not any(hasattr(roof, table) for table in ("building", "vessel"))
    assert not hasattr(roof.limits, "max_pressure_m") and roof.control.cut_in_m is None
