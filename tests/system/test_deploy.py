"""The install script under a root of its own, with real pip and Mosquitto but no systemd."""

import os
import re
import subprocess
import sysconfig
import zipfile
from pathlib import Path

import pytest

from controller import __version__
from controller.core.booster import Booster
from controller.files.changelog import upgrade_steps
from controller.runtime.startup import load_site, saved_memory, state_file
from tests.helpers import ROOT, remember, site_text
from tests.processes import HYDROPHORE, free_port, hydrophore, program

TOWER = site_text("tower").partition("[mqtt]")[0]  # An upgrade would ask that broker.
SYSTEMCTL = """#!/bin/sh
cd "$(dirname "$0")"
echo "$@" >> calls
case "$*" in
    is-active*) test -e active;;
    "restart hydrophore") ! root/usr/local/bin/hydrophore --version | grep -q 0.4.0;;
esac
"""


class Computer:
    def __init__(self, folder, wheel):
        self.folder, self.root, self._wheel = folder, folder / "root", wheel
        self.site = self.root / "etc/hydrophore/site.toml"
        (folder / "systemctl").write_text(SYSTEMCTL)
        (folder / "systemctl").chmod(0o755)

    def wheels(self, version, *change):
        """The real wheel under another version. Its dependencies are those of the tests."""
        folder, name = self.folder / version, f"hydrophore-{version}"
        folder.mkdir()
        path = folder / f"{name}-py3-none-any.whl"
        with zipfile.ZipFile(self._wheel) as real, zipfile.ZipFile(path, "w") as made:
            made.writestr("dependencies.pth", sysconfig.get_path("purelib"))
            for member in real.namelist():
                data = real.read(member)
                if member.endswith("METADATA"):
                    data = f"Metadata-Version: 2.1\nName: hydrophore\nVersion: {version}\n"
                elif member == "controller/__init__.py":
                    data = f"__version__ = '{version}'"
                elif change and member == "controller/files/schema.py":
                    data = data.decode().replace(*change)
                made.writestr(re.sub(r"^hydrophore-[\d.]*\d", name, member), data)
        return folder

    def install(self, *options, status=0):
        done = subprocess.run(
            [ROOT / "deploy/install", "--root", self.root, *options],
            env=os.environ | {"SYSTEMCTL": str(self.folder / "systemctl")},
            capture_output=True,
            text=True,
        )
        assert done.returncode == status, done.stderr
        return done.stdout + done.stderr

    @property
    def version(self):
        command = [self.root / "usr/local/bin/hydrophore", "--version"]
        return subprocess.check_output(command, text=True, cwd=self.folder).split()[1]

    def kept(self):
        files = [*self.root.glob("etc/**/*"), *self.root.glob("var/**/*")]
        return {file: file.read_bytes() for file in files if file.is_file()}

    def restarts(self):
        return (self.folder / "calls").read_text().count("restart hydrophore\n")


@pytest.fixture
def computer(tmp_path, wheel):
    program("mosquitto_passwd", "mosquitto")
    return Computer(tmp_path, wheel)


@pytest.mark.long
def test_the_script_installs_twice_upgrades_and_rolls_back_and_keeps_site_and_state(
    computer, tmp_path
):
    (tmp_path / "my site.toml").write_text(TOWER)
    first = "--wheels", computer.wheels("0.1.0"), "--site", tmp_path / "my site.toml"
    assert "enable --now hydrophore" in computer.install(*first)
    assert computer.restarts() == 0  # no pump starts unasked
    (computer.site.parent / "state/tower.json").write_text("hours")
    assert (computer.root / "var/lib/hydrophore/tower.json").exists()
    (tmp_path / "active").touch()
    kept = computer.kept()

    assert "already in use" in computer.install(*first)
    assert "no earlier release" in computer.install("--rollback", status=1)
    assert computer.restarts() == 0
    computer.install("--wheels", computer.wheels("0.2.0"))
    assert (computer.version, computer.restarts()) == ("0.2.0", 1)
    computer.install("--rollback")
    assert (computer.version, computer.restarts(), computer.kept()) == ("0.1.0", 2, kept)

    (tmp_path / "my site.toml").write_text(TOWER + "# edited\n")
    assert "exists, and differs" in computer.install(*first, status=2)
    assert computer.kept() == kept


@pytest.mark.long
def test_a_release_that_refuses_the_site_or_does_not_start_is_not_kept(computer, tmp_path):
    computer.install("--wheels", computer.wheels("0.1.0"), "--no-broker")
    computer.site.write_text(TOWER)
    (tmp_path / "active").touch()
    strict = computer.wheels("0.3.0", "FORMAT = 1", "FORMAT = 2")
    assert "cannot use the site file" in computer.install("--wheels", strict, status=1)
    assert (computer.version, computer.restarts()) == ("0.1.0", 0)
    assert "did not stay up" in computer.install("--wheels", computer.wheels("0.4.0"), status=1)
    assert (computer.version, computer.restarts()) == ("0.1.0", 2)
    assert len(list(computer.root.glob("opt/hydrophore/releases/*"))) == 1


@pytest.mark.long
def test_the_local_broker_takes_the_passwords_that_were_made_and_no_others(computer, start):
    hydrophore(f"init --yes --name tower --bus 127.0.0.1:{free_port()}", computer.folder)
    site = "--site", computer.folder / "site.toml"
    computer.install("--wheels", computer.wheels("0.1.0"), "--home-assistant", *site)
    port, settings = str(free_port()), computer.root / "etc/mosquitto/conf.d/hydrophore.conf"
    settings.write_text("user root\n" + settings.read_text().replace(" 1883 ", f" {port} "))
    outside, other = str(free_port()), settings.with_name("hydrophore_home-assistant.conf")
    with settings.open("a") as file:
        file.write(other.read_text().replace("1884 0.0.0.0", f"{outside} 127.0.0.1"))
    start(program("mosquitto", "mosquitto"), "-c", settings).wait_for("running")
    computer.site.write_text(computer.site.read_text().replace(":1883", f":{port}"))
    start(*HYDROPHORE, "run", computer.site).wait_for(f"{port}: connected")

    def heard(*login):
        sub = [program("mosquitto_sub", "mosquitto-clients"), "-h", "127.0.0.1", "-p", port]
        command = [*sub, "-C", "1", "-W", "30", "-t", "hydrophore/tower/status", *login]
        return subprocess.run(command, capture_output=True, text=True).stdout.strip()

    secret = computer.site.with_name("dashboard.password")
    assert heard("-u", "dashboard", "-P", secret.read_text().strip()) == "online"
    assert heard() == heard("-u", "dashboard", "-P", "guess") == ""
    assert secret.stat().st_mode & 0o007 == 0
    password = secret.with_name("homeassistant.password").read_text().strip()
    assert heard("-p", outside, "-u", "homeassistant", "-P", password) == "online"
    assert heard("-p", outside) == ""
    assert secret.with_name("notify.urls").stat().st_mode & 0o007 == 0


def test_a_32_bit_system_is_refused_at_once(computer, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("import sys\nsys.maxsize = 2**31 - 1")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert "64-bit" in computer.install(status=2)
    assert not computer.root.exists()


@pytest.mark.parametrize("name", ["hydrophore", "hydrophore-dashboard", "hydrophore-setup"])
def test_a_unit_is_exposed_to_2_5_at_most(name):
    analyze = [program("systemd-analyze", "systemd"), "security", "--offline=true"]
    text = subprocess.check_output([*analyze, ROOT / f"deploy/systemd/{name}.service"], text=True)
    assert float(re.search(r"exposure level for \S+: ([\d.]+)", text)[1]) <= 2.5


@pytest.mark.long
def test_the_role_in_a_pair_is_kept_until_it_is_given_up(computer):
    wheels, role = ("--wheels", computer.wheels("0.1.0"), "--no-broker"), computer.site.parent
    assert "a, b or none" in computer.install("--pair", "c", status=2)
    computer.install(*wheels, "--pair", "B")
    computer.install(*wheels)
    assert (role / "pair.env").read_text() == "PAIR=--pair b\n"
    computer.install(*wheels, "--pair", "none")
    assert not (role / "pair.env").exists()


@pytest.mark.long
def test_a_second_zone_is_a_service_of_its_own(tmp_path, wheel):
    computer = Computer(tmp_path, wheel)
    for name, port in (("tower", "a"), ("house", "b"), ("block", "b")):
        text = re.sub(
            r'url = "(tcp|rtu).*',
            f'url = "rtu:///dev/{port}"',
            site_text(name).partition("[mqtt]")[0],
        )
        (tmp_path / f"{name}.toml").write_text(text)
    options = "--no-broker", "--wheels", computer.wheels("0.1.0")
    computer.install(*options, "--site", tmp_path / "tower.toml")
    said = computer.install(
        *options, *(f for n in ("tower", "house") for f in ("--site", tmp_path / f"{n}.toml"))
    )
    assert "enable --now hydrophore@house" in said
    unit = (computer.root / "etc/systemd/system/hydrophore@.service").read_text()
    assert "run /etc/hydrophore/zone-%i.toml" in unit and "site.toml" not in unit
    kept = computer.kept()
    said = computer.install(*options, "--site", tmp_path / "block.toml", status=2)
    assert "both name /dev/b" in said and computer.kept() == kept
    (tmp_path / "active").touch()
    computer.install("--no-broker", "--wheels", computer.wheels("0.2.0"))
    calls = (tmp_path / "calls").read_text().splitlines()
    assert calls.count("restart hydrophore") == calls.count("restart hydrophore@house") == 1


@pytest.mark.long
def test_a_new_computer_starts_from_the_backup_of_an_installed_one(tmp_path, wheel):
    for name in ("old", "new"):
        (tmp_path / name).mkdir()
    old, new = Computer(tmp_path / "old", wheel), Computer(tmp_path / "new", wheel)
    wheels = "--wheels", old.wheels("0.1.0")
    old.install(*wheels, "--restore", ROOT / "tests/data/backup-format-1.zip")
    hydrophore(f"init {old.site} -y --broker mqtt://127.0.0.1:1883", tmp_path)
    old.install(*wheels)
    hydrophore(f"backup {old.site} b.zip", tmp_path)

    assert "Restored rose-court" in new.install(*wheels, "--restore", tmp_path / "b.zip")
    for name in ("etc/hydrophore/site.toml", "var/lib/hydrophore/rose-court.json"):
        assert (new.root / name).read_bytes() == (old.root / name).read_bytes()
    assert (new.root / "var/lib/hydrophore/rose-court.proofs.json").exists()
    assert b"was replaced" in (new.root / "var/lib/hydrophore-dashboard/history.db").read_bytes()
    passwords = {each.site.with_name("controller.password").read_text() for each in (old, new)}
    assert len(passwords) == 2 and "controller.password" in new.site.read_text()
    assert new.restarts() == 0

    hydrophore(f"replaced {new.site} vessel", tmp_path)
    kept = new.kept()
    said = new.install(*wheels, "--restore", tmp_path / "b.zip", status=2)
    assert "exists, and differs" in said and new.kept() == kept


@pytest.mark.long
def test_a_stop_comes_along_with_the_site_file_and_the_dashboard_gets_a_token(computer, tmp_path):
    hydrophore("init --yes --name tower --broker none", tmp_path)
    site = load_site(path := tmp_path / "site.toml")
    (file := state_file(path, site)).save(
        remember(Booster(site), 0).model_copy(update={"stopped": True})
    )
    options = "--wheels", computer.wheels("0.1.0"), "--no-broker", "--site", path
    with file.locked():
        assert "still runs" in computer.install(*options, status=2)
    assert "asks for a token" in computer.install(*options)
    assert saved_memory(computer.site, site).stopped
    secret = computer.site.with_name("dashboard.env")
    assert re.fullmatch(r"HYDROPHORE_TOKEN=[\w-]{24}\n", secret.read_text())
    assert secret.stat().st_mode & 0o077 == 0


@pytest.mark.long
def test_an_upgrade_prints_its_steps_and_waits_for_the_gauge(computer, tmp_path):
    hydrophore("init --yes --sensor 4-20mA --broker none", tmp_path)
    first = "--wheels", computer.wheels("0.1.0"), "--no-broker"
    assert "--gauge" in computer.install(*first, "--site", tmp_path / "site.toml")
    (tmp_path / "active").touch()
    second = "--wheels", computer.wheels("0.5.0"), "--no-broker"
    said = computer.install(*second, status=1)
    assert "To do for 0.4.0" in said and "the upgrade is held" in said
    assert Path(re.search(r"sudo (\S+) probe", said)[1]).exists()
    assert (computer.version, computer.restarts()) == ("0.1.0", 0)
    text = computer.site.read_text()
    computer.site.write_text(text.replace("channel = 1 ", "gauge_checked = true\nchannel = 1 "))
    computer.install(*second)
    assert (computer.version, computer.restarts()) == ("0.5.0", 1)


def test_the_changelog_has_this_version_and_gives_only_the_steps_between_two():
    assert re.search(r"(?m)^## (.*)", (ROOT / "CHANGELOG.md").read_text("utf-8"))[1] == __version__
    assert list(upgrade_steps("0.1.0", "0.4.0")) == ["0.2.0", "0.4.0"]
    assert upgrade_steps("0.4.0", "0.4.0") == upgrade_steps("0.2.0", "0.3.0") == {}


@pytest.mark.long
def test_the_script_sets_up_a_nightly_backup(computer, tmp_path):
    (tmp_path / "site.toml").write_text(TOWER)
    (stick := tmp_path / "USB stick").mkdir()
    assert "a folder that exists" in computer.install("--backup-to", tmp_path / "none", status=2)
    options = "--site", tmp_path / "site.toml", "--no-broker", "--backup-to", stick
    assert "own disk" in computer.install("--wheels", computer.wheels("0.1.0"), *options)
    assert "enable --now hydrophore-backup.timer" in (tmp_path / "calls").read_text()
    unit = (computer.root / "etc/systemd/system/hydrophore-backup.service").read_text()
    script = re.search(r"ExecStart=/bin/sh -c '(.*)'", unit)[1].replace("$$", "$")
    script = f". /etc/hydrophore/backup.env; {script}"
    subprocess.run(
        ["sh", "-c", re.sub(r" /(etc|opt)/", rf" {computer.root}/\1/", script)], check=True
    )
    assert [path.name[:11] for path in stick.glob("hydrophore-backups/*.zip")] == ["tower-00001"]


@pytest.mark.long
def test_a_survey_becomes_a_service_on_a_computer_with_no_site(tmp_path, wheel):
    computer = Computer(tmp_path, wheel)
    hydrophore("init survey.toml --survey --yes --bus tcp://127.0.0.1:1", tmp_path)
    options = "--wheels", computer.wheels("0.3.0"), "--no-broker", "--survey"
    assert "survey.csv" in computer.install(*options, tmp_path / "survey.toml")
    assert (computer.root / "etc/hydrophore/survey.toml").exists()
    assert (computer.root / "etc/systemd/system/hydrophore-survey.service").exists()
    assert "enable hydrophore-survey\n" in (tmp_path / "calls").read_text()


@pytest.mark.long
def test_a_computer_with_no_site_file_is_prepared_for_the_setup_page(computer, tmp_path):
    said = computer.install("--wheels", computer.wheels("0.1.0"), "--setup")
    token, calls = computer.site.with_name("setup.token"), (tmp_path / "calls").read_text()
    assert f":8081/#token={token.read_text()}" in said and token.stat().st_mode & 0o777 == 0o640
    assert token.read_text().strip() not in computer.site.with_name("dashboard.env").read_text()
    assert "restart hydrophore-setup\n" in calls and "start hydrophore\n" not in calls
    assert computer.site.parent.stat().st_mode & 0o7777 == 0o1775
    assert (computer.root / "etc/polkit-1/rules.d/50-hydrophore.rules").exists()
    hydrophore("init -y", computer.site.parent)  # The page writes the same file.
    assert load_site(computer.site).mqtt.password_file.endswith("controller.password")
