"""What `size` and `init` write."""

import json

import pytest

from benchmarks.first_sites import BUILDINGS, NEEDS_A_RELIEF_VALVE, answers, trouble
from controller.api import InputError, RunError, check, simulate
from controller.commissioning.first_site.answers import Answers
from controller.commissioning.first_site.questions import completed
from controller.commissioning.first_site.taken_up import take_scan
from controller.commissioning.first_site.words import READERS
from controller.commissioning.first_site.writer import site_file
from controller.commissioning.scan import Found
from controller.files.units import PRESSURE
from controller.runtime.startup import load_site
from controller.simulation.campaign.plan import plan
from tests.helpers import long_but_for_the_first

PSI = PRESSURE.factor("psi")


@pytest.mark.long
@pytest.mark.parametrize("building", BUILDINGS)
def test_a_sized_set_serves_its_morning_and_passes_verify(building):
    drives = " --drives" * (building in ("hotel", "40 storeys"))
    assert trouble(f"size {BUILDINGS[building]}{drives} --site", hours=3)[0] == []


@pytest.mark.long
@pytest.mark.parametrize("seed", range(4))
def test_sites_from_init_pass_verify(seed):
    assert trouble(f"init --yes {answers(seed)}", hours=3)[0] == []


def test_a_house_gets_a_full_tap_and_init_takes_its_file_up(hydrophore, tmp_path):
    sized = json.loads(hydrophore("size --people 4 --height 6m --standby --site site.toml --json"))
    assert sized["pump_flow_m3h"] > 1.08 and sized["low_pressure_pct"] < 0.5
    assert sized["warnings"] == check("site.toml") == []
    before, old = load_site("site.toml"), (tmp_path / "site.toml").read_text()
    said = hydrophore("init --yes --flow 2m3/h")
    after = load_site("site.toml")
    assert (after.building, after.control) == (before.building, before.control)
    assert [pump.role for pump in after.pumps] == ["duty", "standby"]
    assert after.pump_models["main"].rated_flow_m3h == 2 and after.mqtt.commands
    assert (tmp_path / "site.toml.old-1").read_text() == old
    assert said.endswith("hydrophore probe site.toml\n")
    assert "is left as it is" in hydrophore("init --yes")


@pytest.mark.parametrize("drive", ["danfoss-fc202", "contactor"])
@pytest.mark.parametrize(
    "sensor", long_but_for_the_first(["rs485-transmitter", "waveshare-ai-8ch"])
)
def test_init_writes_a_site_that_works(hydrophore, drive, sensor):
    building = "--source mains --highest-tap 25m --flow 5m3/h --head 48m"
    hydrophore(f"init -y --drive {drive} --sensor {sensor} --bus rtu://port {building}")
    assert not any("too slow" in warning for warning in check("site.toml"))
    assert simulate("site.toml", duration_s=1800).alarms == []


@pytest.mark.long
def test_the_thesis_is_an_option(hydrophore):
    words = "size --people 100 --flats 20 --height 18m --tap 5m --method thesis --json"
    sized = json.loads(hydrophore(words))
    assert (sized["flow_m3h"], sized["cut_in_m"]) == (pytest.approx(3.85), 25)


@pytest.mark.long
def test_each_zone_gets_a_set_of_its_own(hydrophore):
    sized = json.loads(
        hydrophore("size --people 200 --height 50m --drives --zones 2 --site t.toml --json")
    )
    low, high = (load_site(f"t-zone-{number}.toml") for number in (1, 2))
    assert (low.building.highest_tap_m, high.building.highest_tap_m) == (25, 50)
    for zone in sized["zones"]:
        assert [each.startswith(NEEDS_A_RELIEF_VALVE) for each in zone["warnings"]] == [True]


def test_a_well_owner_is_answered_in_psi(hydrophore, tmp_path):
    typed = "Farm|1|none|4-20mA|0-100 psi|||20 ft|Well|80 ft|10 gpm|260 ft|||62 gal|40/60 psi|8 gpm"
    said = hydrophore("init", typed.replace("|", "\n"))
    site = load_site("site.toml")
    assert site.control.range_m == pytest.approx((40 * PSI, 60 * PSI))
    assert site.source.head_m == pytest.approx(-80 * 0.3048)
    assert (site.units.pressure_unit, site.units.flow_unit) == ("psi", "gpm")
    model = site.pump_models["main"]
    assert model.submersible and model.rated_frequency_hz == 60
    lines = (tmp_path / "site.toml").read_text().splitlines()
    marked = {line.split()[0] for line in lines if "# assumed" in line}
    assert marked >= {"min_head", "yield", "max_pressure", "rated_frequency", "url", "unit"}
    assert marked.isdisjoint({"cut_in", "head", "rated_flow", "design_flow", "volume", "range"})
    assert " bar" not in said.partition("Depth of the water")[2].replace("Assumed", "")


def test_a_pump_table_takes_the_place_of_the_nameplate(hydrophore, tmp_path):
    (tmp_path / "pump.csv").write_text("Q (m3/h),H (m)\n0,60\n2,57\n4,48\n6,33\n")
    hydrophore("init --yes --curve pump.csv --pressure 4bar")
    site = load_site("site.toml")
    assert site.pump_models["main"].curve.head_m(4) == pytest.approx(48, abs=0.1)
    # The pressure that was asked for is what the set holds at its design flow.
    needs_m = site.building.needs_m(site.building.design_flow_m3h)
    assert needs_m == pytest.approx(site.control.setpoint_m, abs=0.1)


@pytest.mark.parametrize(
    ("command", "mode"),
    [
        ("init --yes --highest-tap 20m", "constant"),
        ("init --yes --highest-tap 20m --friction 6m", "constant"),
        ("init --yes --highest-tap 20m --friction 6m --design-flow 8m3/h", "proportional"),
        ("size --people 100 --height 18m --drives --site site.toml", "constant"),
    ],
)
def test_less_than_the_setpoint_is_held_only_if_the_losses_were_stated(hydrophore, command, mode):
    said = hydrophore(command)
    assert load_site("site.toml").control.setpoint_mode == mode
    assert ("with --top-tap" in said) == (mode == "constant")


def test_a_file_whose_losses_bear_the_mark_holds_its_setpoint(hydrophore, tmp_path):
    hydrophore("init --yes --highest-tap 20m")
    path = tmp_path / "site.toml"
    path.write_text(text := path.read_text().replace('= "constant"', '= "proportional"'))
    assert load_site(path).control.setpoint_mode == "constant"
    assert "design_flow, friction_at_design_flow" in hydrophore("check site.toml")
    path.write_text(text.replace("# assumed: check it", ""))
    assert load_site(path).control.setpoint_mode == "proportional"


def test_what_scan_finds_is_wired_as_it_is_found():
    found = [
        Found(3, 19200, "8E1", ["danfoss-fc202"]),
        Found(7, 19200, "8E1", ["invt-gd20"]),
        Found(9, 9600, "8N1", ["waveshare-ai-8ch"]),
        Found(12, 19200, "8E1", []),
    ]
    given = Answers()
    warnings = list(take_scan(given, found))
    site = site_file(completed(given))[1]
    drives = [(pump.drive.unit, pump.drive.profile) for pump in site.pumps]
    assert drives == [(3, "danfoss-fc202"), (7, "invt-gd20")]
    assert (site.sensors.discharge.unit, site.buses["main"].framing) == (9, "8E1")
    assert "Set it to 19200 8E1" in warnings[0] and "Unit 12" in warnings[1]


@pytest.mark.parametrize(
    ("key", "words", "meant"),
    [
        ("sensor", "4-20mA|4–20 MA|4...20 mA|analogue", "waveshare-ai-8ch"),
        ("sensor", "Keller|keller-30", "keller-30"),
        ("drive", "ATV320|schneider|Schneider ATV 320", "schneider-atv320"),
        ("drive", "DOL|none|fixed speed", "contactor"),
        ("source", "Borehole|WELL", "well"),
        ("source", "break_tank|cistern", "break_tank"),
        ("pressure", "40/60 psi|40-60psi|40 psi to 60 psi", (40 * PSI, 60 * PSI)),
        ("bus", "/dev/ttyUSB0|rtu:///dev/ttyUSB0", "rtu:///dev/ttyUSB0"),
        ("bus", "gateway:502", "tcp://gateway:502"),
    ],
)
def test_answers_are_taken_in_the_users_own_words(key, words, meant):
    assert {READERS[key](text) for text in words.split("|")} == {meant}


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("size --people 4 --height 18", '"18 m"'),
        ("init -y --head 40", '"18 m"'),
        ("init -y --drive VFD", "give its make"),
        ("init -y --drive abb", "which of abb-acs355, abb-acs580"),
        (
            "init -y --drive 'Siemens G120'",
            "V20 is another model.*0-10 V, or the path of a profile",
        ),
        ("init -y --pumps 2 --flow 1,2,3m3/h", "one answer for each"),
        ("init -y --pressure 40/60", '"40/60 psi"'),
        ("init -y --well-yield 3gpm", "has no use"),
        ("init -y --source well --suction 30m --pump-depth 20m", "must hang"),
        ("init -y --sensor switch --drive danfoss", "only start and stop contactors"),
        ("scan ttyUSB7", "there is no serial port ttyUSB7"),
    ],
)
def test_a_refusal_names_its_cause(hydrophore, tmp_path, words, reason):
    with pytest.raises((InputError, RunError), match=reason):
        hydrophore(words)
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("seed", "case"),
    [
        (7, "burst_pipe"),  # a steep fall, as the vessel empties, is not dry running
        (9, "low_pressure"),
        (35, "dry_run"),  # nor is that fall a sign of water
        (33, "overpressure_in_hand"),  # a pump in hand does not start just under the limit
        (33, "check_valve"),
        (31, "leak"),  # with a small one
        (21, "dry_run"),  # a riser that drains slowly is no sign of water
        (2, "spike"),  # with a pump too large for the pipes
    ],
)
@pytest.mark.long
def test_a_hard_case_among_the_ordinary_answers(hydrophore, seed, case):
    hydrophore(f"init --yes {answers(seed)}")
    (trial,) = plan(load_site("site.toml"), [case])
    assert trial.run().failures == []
