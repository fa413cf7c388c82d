"""What a profile can say, and the mistakes that `check` finds in one."""

import re
from math import isnan

import pytest

from controller.api import InputError, check
from controller.devices.mistakes import mistakes_in
from controller.devices.point import Point
from controller.devices.profile import load_profile, profile_names
from tests.controller.commissioning.test_exercise import exercised, lone
from tests.controller.fieldbus.test_drives import (
    it_restarts_by_itself_when_its_power_is_back,
    life_of_a_drive,
)
from tests.controller.fieldbus.test_profiles import tower
from tests.helpers import ROOT

MANUAL = (ROOT / "docs" / "profiles.md").read_text("utf-8")
EXAMPLE = re.search(r"```toml\n(.*?)```", MANUAL, re.S)[1]
RUNNING = "running = { function = 1, address = 16 }"


def own(folder, old="", new=""):
    assert old in EXAMPLE
    (folder / "mine.toml").write_text(EXAMPLE.replace(old, new))
    return str(folder / "mine.toml")


async def test_the_manuals_example_is_proved_and_runs(tmp_path):
    result = await exercised(lone(path := own(tmp_path)))
    assert result.problems == [] and {"running", "fault", "commands"} <= set(result.checked)
    await life_of_a_drive(path, "tcp")


@pytest.mark.long
async def test_the_manuals_example_is_back_after_a_power_cut(tmp_path):
    await it_restarts_by_itself_when_its_power_is_back(own(tmp_path))


@pytest.mark.parametrize(("word", "running"), [(0x0800, 1), (0x0FFF, 1), (0x0001, 0), (0, 0)])
def test_a_mask_alone_is_on_for_its_bit(tmp_path, word, running):
    profile = load_profile(own(tmp_path, RUNNING, "running = { address = 9, mask = 0x0800 }"))
    assert profile.points["running"].decode([word]) == running


def test_a_value_may_be_missing_or_be_scaled_by_another_register():
    unit = {"address": 1, "lookup": {"0": 1, "1": 0.001}}
    point = Point.model_validate({"address": 0, "unavailable": 0xFFFF, "times": unit, "per": 10})
    (factor,) = point.factors
    assert point.decode([45], [factor.decode([0])]) == 4.5
    assert point.decode([45000], [factor.decode([1])]) == pytest.approx(4.5)
    assert isnan(point.decode([45], [factor.decode([7])])) and isnan(point.decode([0xFFFF], [1]))


@pytest.mark.parametrize("name", profile_names())
def test_no_bundled_profile_has_a_mistake(name):
    assert list(mistakes_in(load_profile(name))) == []


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        (RUNNING, "running = { address = 9 }", "only while its whole register reads 1"),
        (RUNNING, "running = { address = 9, mask = 6 }", "any bit of 0x0006"),
        (RUNNING, "running = { address = 9, mask = 8, equals = [1] }", "never equals 0x0001"),
        (RUNNING, "running = { address = 100, bit = 3 }", "fault is on whenever"),
        ("address = 11, value = 1", "address = 11, value = 1, one_of = [2]", "not in its one_of"),
        ("[1, 5]", "[5, 1]", "from low to high"),
    ],
)
def test_check_warns_of_a_likely_mistake(tmp_path, old, new, warning):
    path = tower(tmp_path, ('"delta-ms300"', '"mine.toml", checked = true'))
    own(tmp_path)
    assert check(path) == []
    own(tmp_path, old, new)
    assert any(each.startswith("mine.toml: ") and warning in each for each in check(path))


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("reset_coil = 2", "", "reset_coil: must be given"),
        ("reset_coil = 2", "reset_coil = 0", "must differ from run_coil"),
        ("reset_coil = 2", "reset_coil = 2\nrun = 1", "goes without run_coil"),
        ("bit = 3", "bit = 16", "the lowest bit is 0"),
        ("per = { address = 20 }", "per = 0", "a number above zero, or a register"),
        ("per = { address = 20 }", "per = { adress = 20 }", "did you mean 'address'"),
    ],
)
def test_what_cannot_work_is_refused_with_its_line(tmp_path, old, new, reason):
    with pytest.raises(InputError, match=rf"mine.toml.*line \d+.*{reason}"):
        load_profile(own(tmp_path, old, new))
