import re
import shutil

import pytest
from typer.testing import CliRunner

from controller.api import InputError, check
from controller.cli.app import app
from controller.commissioning.clearance import clearance
from controller.commissioning.probe import probe
from controller.commissioning.scan import scan
from controller.devices.profile import load_profile, profile_names
from controller.runtime.startup import load_site
from controller.simulation.rig.emulators import DRIVES
from controller.simulation.rig.rig import Rig
from tests.helpers import ROOT, drive_pumps, relay_pumps, scenario, site, site_text
from tests.wired import plant_time, served, silence_until

DELTA = (ROOT / "controller" / "devices" / "profiles" / "delta-ms300.toml").read_text("utf-8")


def tower(folder, *changes):
    text = site_text("tower")
    for old, new in changes:
        text = text.replace(old, new)
    (folder / "site.toml").write_text(text)
    return folder / "site.toml"


@pytest.mark.parametrize("name", profile_names())
async def test_the_manual_marks_as_unconfirmed_what_probe_does(name):
    profile, device = load_profile(name), {"bus": "main", "unit": 7, "profile": name}
    (pump,) = drive_pumps(1)
    sensor = {"channel": 1} if profile.kind == "analog" else {"reads_in": "bar"}
    changes = {
        "drive": {"pumps": [{"name": "P1", "model": "multistage", "drive": device}]},
        "meter": {"pumps": [pump | {"meter": device}]},
        "counter": {"water_meter": device | {"channel": 1, "each_pulse": "1 L"}},
        "analog_output": {
            "pumps": [relay_pumps(1, "multistage")[0] | {"speed_output": device | {"channel": 1}}]
        },
        "digital": {"switches": {"level": device | {"channel": 1}}},
    }.get(profile.kind, {"sensors": {"discharge": device | ({} if profile.reads_in else sensor)}})
    if name == "generic":
        changes["sensors"]["discharge"]["value"] = {"address": 0}
    async with Rig(scenario(site("tower", **changes), 0), port=0) as rig:
        (found,) = (each for each in (await probe(rig.site_wired_here()))[0] if each.unit == 7)
    manual = (ROOT / "docs" / "devices.md").read_text("utf-8")
    (row,) = (line for line in manual.splitlines() if line.startswith(f"| `{name}` |"))
    marked = {each.name for each in found.values if not each.trusted} - {"reading"}
    assert found.answers and set(re.findall(r"`(\w+)`", row.split("|")[-2])) == marked
    assert all(setting.parameter in row for setting in profile.timeout)
    assert bool(profile.timeout) == (profile.kind == "drive")


@pytest.mark.parametrize("name", ["block", "clinic", "house"])
async def test_ones_own_profiles_of_instruments_and_modules_are_emulated(name, tmp_path):
    text = site_text(name)
    for own in set(re.findall(r'profile = "([\w-]+)"', text)):
        shutil.copy(ROOT / "controller" / "devices" / "profiles" / f"{own}.toml", tmp_path)
        text = text.replace(f'"{own}"', f'"{own}.toml"')
    (tmp_path / "site.toml").write_text(text)
    of = load_site(tmp_path / "site.toml")
    plant = {"start_pressure": f"{0.95 * of.lowest_target_m} m"}
    async with Rig(scenario(of, 1, plant=plant), port=0) as rig, served(rig) as service:
        await silence_until(lambda: rig.plant.pumped_m3h > 0)
        await plant_time(rig, 4)
        assert service.booster.status().water.head_m == pytest.approx(rig.plant.head_m, abs=1)
        assert service.seen == {} and rig.made_from_profiles


def test_a_rate_that_a_device_lacks_is_a_warning(tmp_path):
    (warning,) = check(tower(tmp_path, ('"tcp://127.0.0.1:5020"', '"rtu:///dev/ttyUSB0"')))
    assert "19200 baud, but Keller Series 30 has only 9600, 115200. Use 115200" in warning


@pytest.mark.parametrize("drive", [*DRIVES, "contactor"])
@pytest.mark.parametrize("sensor", ["keller-30", "rs485-transmitter", "waveshare-ai-8ch"])
def test_init_chooses_a_rate_that_all_its_devices_have(tmp_path, drive, sensor):
    path = tmp_path / "site.toml"
    done = CliRunner().invoke(app, f"init {path} -y --drive {drive} --sensor {sensor}")
    assert done.exit_code == 0 and not re.search("has only|precharge", done.output)
    made = load_site(path)
    assert all(made.buses["main"].baud in load_profile(d.profile).bauds for _, d in made.devices())


def test_ones_own_profile_is_found_from_the_site_file_and_must_be_checked(tmp_path):
    (tmp_path / "Mine.toml").write_text(DELTA.replace(', status = "related"', ""), "utf-16")
    mine = ('"delta-ms300"', '"Mine.toml"')
    with pytest.raises(InputError, match="P1: running of Delta MS300 is not confirmed"):
        clearance(str(path := tower(tmp_path, mine)), load_site(path))(load_site(path))
    assert check(tower(tmp_path, mine, ('.toml"', '.toml", checked = ["Running"]'))) == []


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("running =", "runing =", r"line \d+: points.runing.*did you mean 'running'"),
        ("run = 0x0012", "run = 0x10012", "commands.run"),
        ("hz_per_step = 0.01", "", "needs either hz_per_step or full_scale"),
        ("never_reset = [4,", 'never_reset = ["4F",', "is no decimal code"),
        ("format = 1", "format = 2", "needs an upgrade"),
    ],
)
def test_a_mistake_in_a_profile_is_named(tmp_path, old, new, reason):
    (tmp_path / "mine.toml").write_text(DELTA.replace(old, new))
    with pytest.raises(InputError, match=f"mine.toml.*{reason}"):
        check(tower(tmp_path, ('"delta-ms300"', '"mine.toml"')))


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ('"keller-30"', '"rs485-transmitter"', "reads_in: is missing"),
        ('"keller-30"', '"rs485-transmitter"\nreads_in = "L/s"', "reads_in"),
        ('"keller-30"', '"generic"\nreads_in = "bar"', "value: is missing"),
        ('"delta-ms300"', '"delta-ms300", checked = ["powr"]', "did you mean 'power_kw'"),
        ('"tcp://127.0.0.1:5020"', '"rtu:///dev/ttyUSB0?baud=9600"', "keys of their own"),
        ('"tcp://127.0.0.1:5020"', '"/dev/ttyUSB0"\nbaud = 1920', "must be one of"),
    ],
)
def test_a_mistake_in_the_wiring_is_named(tmp_path, old, new, reason):
    with pytest.raises(InputError, match=reason):
        check(tower(tmp_path, (old, new)))


@pytest.mark.parametrize(("baud", "warned"), [(4800, True), (19200, False)])
def test_a_baud_rate_too_low_is_warned_of(tmp_path, baud, warned):
    path = tower(tmp_path, ('"tcp://127.0.0.1:5020"', f'"rtu:///dev/ttyUSB0"\nbaud = {baud}'))
    assert any("too slow" in warning for warning in check(path)) == warned


async def test_a_module_with_a_few_low_registers_is_not_taken_for_a_drive():
    async with Rig(scenario(site("old-panel"), 0), port=0) as rig:
        analog, outputs = await scan([rig.site_wired_here().buses["main"]], [10, 30])
    assert analog.answers_like == ["waveshare-ai-8ch"]
    assert outputs.answers_like == ["waveshare-ao-8ch", "waveshare-ao-8ch-b"]
