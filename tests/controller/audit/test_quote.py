import json

import pytest

from controller.audit.figures import analyse
from controller.audit.findings import load_audit
from controller.errors import InputError
from tests.controller.audit.test_audit import VESSEL, day, log_of
from tests.helpers import ROOT, site_text
from tests.processes import hydrophore


@pytest.fixture
def folder(tmp_path):
    """It has an audit that begins at 07:00."""
    pressure_m, power_kw = (each.take(range(25200, 111600), mode="wrap") for each in day()[:2])
    audit = analyse(log_of(pressure_m, power_kw=power_kw), VESSEL).audit
    (tmp_path / "audit.json").write_text(audit.model_dump_json())
    return tmp_path


@pytest.mark.long
def test_a_set_is_sized_for_the_measured_peak_with_a_margin(folder):
    done = hydrophore("size --audit audit.json --people 900 --height 20m --json", folder)
    found = json.loads(done.stdout)
    assert found["measured_peak_m3h"] == pytest.approx(4, rel=0.1)
    assert 1.5 * 4 < found["flow_m3h"] < 2 * 4 < found["calculated_peak_m3h"]
    assert found["low_pressure_pct"] == 0


def test_a_quote_takes_the_measured_energy_as_the_old_sets(folder):
    given = "benchmark tower --audit audit.json --duration 10min --price 1EUR --cost 9EUR"
    found = json.loads(hydrophore(f"{given} --json --report quote.html", folder).stdout)
    measured_kwh = day()[1][25200:25800].sum() / 3600
    assert found["controls"]["before"]["energy_kwh"] == pytest.approx(measured_kwh, rel=0.02)
    assert found["volume_m3"] == pytest.approx(1 / 6, rel=0.15) and found["retrofit"]
    assert "energy was measured" in (folder / "quote.html").read_text()


def test_a_set_that_does_not_serve_the_building_is_not_offered_as_a_saving(tmp_path):
    (tmp_path / "rush.csv").write_text("time_s,flow_m3h\n0,20\n150,20\n")
    (tmp_path / "old.toml").write_text(site_text("block"))
    given = "benchmark tower --against old.toml --demand rush.csv --price 1EUR --cost 9EUR"
    said = " ".join(hydrophore(f"{given} --report quote.html", tmp_path).stdout.split())
    for text in (said, (tmp_path / "quote.html").read_text()):
        assert "does not serve the building" in text
        assert "less energy" not in text and "paid back" not in text
    assert json.loads(hydrophore(f"{given} --json", tmp_path).stdout)["retrofit"] is None


def test_the_first_audit_file_is_still_read_and_any_other_file_is_refused(tmp_path):
    audit = load_audit(first := ROOT / "tests/data/audit-format-1.json")
    assert audit.findings.volume_m3 == pytest.approx(sum(audit.demand_m3h) / 360, rel=0.01)
    (path := tmp_path / "audit.json").write_text(
        first.read_text().replace('"format":1', '"format":2', 1)
    )
    with pytest.raises(InputError, match="later release"):
        load_audit(path)
    path.write_text(audit.findings.model_dump_json())
    with pytest.raises(InputError, match="audit --save"):
        load_audit(path)
