from io import BytesIO

import pytest

from controller.cli.write_back import new_curve, write_back
from controller.errors import InputError
from controller.runtime.startup import load_site
from tests.helpers import site_text
from tests.processes import hydrophore

CURVE = {"flow_m3h": [0, 2, 4, 6], "head_m": [70, 67, 58, 43]}


@pytest.fixture
def path(tmp_path):
    (path := tmp_path / "site.toml").write_text(site_text("tower"))
    return path


def test_only_the_values_change_and_each_old_file_is_kept(path, capsys):
    old = site_text("tower").replace("[vessel]", "[Vessel]  # the blue one").replace("\n", "\r\n")
    path.write_bytes(old.encode())
    path.chmod(0o640)
    write_back(path, {("vessel", "volume"): "77 L"}, yes=True)
    write_back(path, {("pumps", 1, "drive", "checked"): ["timeout"]}, yes=True)
    site, new = load_site(path), path.read_bytes().decode()
    assert (site.vessel.volume_l, site.pumps[1].drive.checked) == (77, ("timeout",))
    assert sum(a != b for a, b in zip(old.split("\n"), new.split("\n"), strict=True)) == 2
    assert path.with_name("site.toml.old-1").read_bytes().decode() == old
    assert path.with_name("site.toml.old-2").exists() and path.stat().st_mode & 0o777 == 0o640
    assert '+volume = "77 L"' in capsys.readouterr().err


def test_a_change_that_would_not_work_or_is_declined_writes_nothing(path, monkeypatch):
    weak = CURVE | {"head_m": [30, 28, 24, 17]}
    with pytest.raises(InputError, match="shut-off head"):
        write_back(path, new_curve(path, "multistage", weak), yes=True)

    class Terminal:
        isatty, buffer = staticmethod(lambda: True), BytesIO(b"n\n")

    monkeypatch.setattr("sys.stdin", Terminal)
    assert not write_back(path, new_curve(path, "multistage", CURVE), yes=False)
    assert list(path.parent.iterdir()) == [path] and path.read_text() == site_text("tower")


def test_a_curve_in_other_units_is_replaced_whole(path):
    path.write_text(site_text("well"))
    write_back(path, new_curve(path, "main", CURVE | {"flow_m3h": [0, 20, 40, 60]}), yes=True)
    model = load_site(path).pump_models["main"]
    assert (model.flow_m3h, model.shaft_power_kw) == ((0, 20, 40, 60), None)
    assert model.skip_frequencies_hz and "critical speeds" in path.read_text()


def test_fit_puts_a_curve_in_place_of_the_nameplate(tmp_path):
    (tmp_path / "pump.csv").write_text("Q (m3/h),H (m)\n0,52\n2,49\n4,40\n6,25\n")
    hydrophore("init --yes", tmp_path)
    done = hydrophore("fit pump.csv --site site.toml --yes", tmp_path)
    assert "-rated_flow" in done.stderr and done.stdout.endswith("hydrophore check site.toml\n")
    assert load_site(tmp_path / "site.toml").pump_models["main"].head_m[0] == 52
    assert "your own" in hydrophore("fit pump.csv --site tower", tmp_path, 2).stderr
