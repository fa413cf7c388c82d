"""What `run` requires before it starts a pump, and what may earn that."""

import os
from pathlib import Path
from signal import SIGKILL

import pytest

from controller.api import InputError
from controller.commissioning.clearance import clearance, not_ready
from controller.runtime.startup import load_site, saved_memory, state_file
from tests.helpers import site_text

STILL = 'site = "true.toml"\ndemand.steps = [{{ at = "0 s", flow = "0 m3/h" }}]\nplant.{}\n'


@pytest.fixture
def plant(room, hydrophore):
    """Plays the site file as it is now, with other answers if they are given."""
    running = []

    def plant(true="", state='start_pressure = "3.5 bar"'):
        while running:
            running.pop().end(SIGKILL)
        hydrophore(f"init true.toml -y --force --from site.toml {true}")
        Path("scenario.toml").write_text(STILL.format(state))
        running.append(room.plant())

    return plant


@pytest.fixture
def init(room, hydrophore):
    return lambda options: hydrophore(
        f"init -y --broker none --bus 127.0.0.1:{room.modbus} {options}"
    )


@pytest.fixture
def taken_for_real(monkeypatch):
    async def real(*_):
        return False

    return lambda: monkeypatch.setattr("controller.commissioning.line_check._is_simulated", real)


def cleared():
    site = load_site("site.toml")
    return clearance("site.toml", site)(site)


def test_a_rehearsal_lets_only_a_rehearsal_run(hydrophore, init, plant, taken_for_real):
    init("--sensor 4-20mA")
    plant()
    for command in ("run", "tune"):
        with pytest.raises(InputError, match=r"hydrophore probe site\.toml --gauge"):
            hydrophore(f"{command} site.toml")
    before = Path("site.toml").read_text()
    hydrophore("probe site.toml --gauge 3.5bar --write")
    assert Path("site.toml").read_text() == before and cleared()

    taken_for_real()
    with pytest.raises(InputError, match="not been compared"):
        cleared()
    Path("site.toml").write_text(
        before.replace("channel = 1 ", "gauge_checked = true\nchannel = 1 ")
    )
    with pytest.raises(InputError, match="not been compared"):  # A rehearsal has left this mark.
        cleared()
    hydrophore("probe site.toml --gauge 3.5bar --write")
    assert cleared()

    hydrophore("replaced site.toml sensor discharge")
    assert not_ready("site.toml", load_site("site.toml"))


@pytest.mark.parametrize("drive", ["invt-gd20", "weg-cfw500"])
def test_a_drives_input_needs_two_pressures(hydrophore, init, plant, taken_for_real, drive):
    init(f"--drive {drive} --sensor drive")
    assert load_site("site.toml").sensors.discharge.channel == (2 if "invt" in drive else 1)
    taken_for_real()
    plant()
    for gauge in ("3.5bar", "3.4bar"):
        assert "each of two readings" in hydrophore(f"probe site.toml --gauge {gauge} --write")
    plant(state='start_pressure = "0 bar"')
    hydrophore("probe site.toml --gauge 0bar --write")
    sensor = load_site("site.toml").sensors.discharge
    assert sensor.gauge_checked and sensor.checked
    assert not any("sensors" in each for each in not_ready("site.toml", load_site("site.toml")))


def test_a_level_sensor_is_compared_with_a_dipstick(hydrophore, init, plant):
    init("--sensor 'level sensor' --roof-depth 1.5m")
    plant("--sensor-range 5m", "roof_level = '80 %'")
    with pytest.raises(InputError, match="dipstick"):
        cleared()
    assert "0 m to 5 m fits" in hydrophore("probe site.toml --gauge 1.2 --write", status=1)
    assert "agrees with the dipstick" in hydrophore("probe site.toml --gauge 1.2m --write")
    assert cleared()


def test_a_timeout_that_cannot_be_read_must_be_proved(init):
    init("--drive siemens")
    with pytest.raises(InputError, match=r"(?s)P2014.*--exercise"):
        cleared()


def test_a_sensor_that_tells_its_own_scale_needs_no_gauge(init):
    init("--sensor keller")
    assert cleared()


def test_a_bundled_site_is_rehearsed_at_once_and_no_real_set_runs_on_it(
    room, hydrophore, taken_for_real
):
    room.write("", "flats")
    room.plant()
    assert cleared()
    taken_for_real()
    with pytest.raises(InputError, match="not been compared"):
        cleared()


def test_one_pump_is_reset_with_no_broker(hydrophore):
    Path("site.toml").write_text(site_text("tower").partition("[mqtt]")[0])
    hydrophore("replaced site.toml vessel")
    site = load_site("site.toml")
    memory = saved_memory("site.toml", site)
    held = {
        name: each.model_copy(update={"stopped_at_drive": True})
        for name, each in memory.pumps.items()
    }
    state_file("site.toml", site).save(memory.model_copy(update={"pumps": held}))
    hydrophore("reset site.toml P2")
    pumps = saved_memory("site.toml", site).pumps.values()
    assert [pump.stopped_at_drive for pump in pumps] == [True, False, True]


def test_what_root_writes_is_given_to_the_owner_of_its_folder(hydrophore, monkeypatch):
    owners = {}
    monkeypatch.setattr(os, "chown", lambda path, *ids: owners.update({Path(path).name: ids}))
    Path("site.toml").write_text(site_text("tower"))
    hydrophore("replaced site.toml vessel")
    folder = Path().stat()
    assert owners == dict.fromkeys(
        ("state", "tower.lock", "tower.next"), (folder.st_uid, folder.st_gid)
    )
