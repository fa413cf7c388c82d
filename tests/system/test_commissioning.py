"""From `init` to `run`, against `plant` on a pseudo-terminal."""

import json
import re
import signal
import subprocess

import pytest

from controller.runtime.startup import load_site
from tests.processes import HYDROPHORE, Terminal, free_port, hydrophore, program, wait_for

LEFT = "\x1b[D"
FLAGS = "--bus rtu://port --baud 9600 --highest-tap 25m --flow 5m3/h --head 48m --broker none -y"


def serve(start, folder, script=""):
    (folder / "scenario.toml").write_text(f'site = "site.toml"\ndemand.people = 1\n{script}')
    plant = start(*HYDROPHORE, "plant", "scenario.toml")
    plant.wait_for("Serving")
    return plant


def mbpoll(*arguments, status=0):
    command = [program("mbpoll", "mbpoll"), "-0", "-1", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True)
    assert status is None or bool(done.returncode) == bool(status), done.stderr
    return [int(word) for word in re.findall(r"\]:\s+(\d+)", done.stdout)]


def test_init_takes_its_answers_as_text(tmp_path):
    answers = 'Gül "A" Blok\n3\nABB ACS580\n'
    subprocess.run([*HYDROPHORE, "init"], input=answers, text=True, cwd=tmp_path, check=True)
    assert load_site(tmp_path / "site.toml").site.id == "gul-a-blok"
    assert (tmp_path / "site.toml").read_text("utf-8").count('"abb-acs580"') == 3
    assert "shut-off head" in hydrophore("init x.toml -y --head 9m", tmp_path, 2).stderr


def test_at_a_terminal_init_edits_goes_back_resumes_and_reviews(tmp_path):
    with Terminal([*HYDROPHORE, "init"], tmp_path) as terminal:
        terminal.answer("Name of the site", "Ros Court" + LEFT * 6 + "e")
        terminal.answer("Number of pumps", "5")
        terminal.answer("Make and model", "<")
        terminal.answer("Number of pumps [5]", "3")
        terminal.answer("Make and model", "danfoss")
        terminal.wait_for("Sensor:")
        terminal.interrupt()
        terminal.wait_for("are kept in site.toml.answers")
    with Terminal([*HYDROPHORE, "init"], tmp_path) as terminal:
        terminal.answer("Sensor:", "4-20mA" + "\n" * 15)
        terminal.answer("A number to change", "6")
        terminal.answer("Top of the sensor's range", "25 bar")
        terminal.answer("A number to change", "")
        terminal.wait_for("Wrote site.toml")
    site = load_site(tmp_path / "site.toml")
    assert [pump.drive.profile for pump in site.pumps] == ["danfoss-fc202"] * 3
    assert (site.title, round(site.sensors.discharge.range_m[1])) == ("Rose Court", 255)
    assert [path.name for path in tmp_path.iterdir()] == ["site.toml"]


def test_scan_probe_and_observe_find_everything_and_move_nothing(start, tmp_path):
    hydrophore(f"init --drive invt-gd20 {FLAGS}", tmp_path)
    plant = serve(
        start, tmp_path, 'plant = { start_pressure = "3.9 bar", pump.P2.factory_settings = true }'
    )
    found = hydrophore("scan rtu://port --units 1-3,10 --framing 8N1 --json", tmp_path).stdout
    assert [(u["unit"], u["baud"], u["answers_like"]) for u in json.loads(found)["units"]] == [
        (1, 9600, ["invt-gd20"]),
        (2, 9600, ["invt-gd20"]),
        (10, 9600, ["keller-30"]),
    ]
    sensor, first, second = json.loads(hydrophore("probe site.toml --json", tmp_path, 1).stdout)[
        "devices"
    ]
    assert sensor["values"][0]["value"] == pytest.approx(3.9, abs=0.1)
    assert first["problems"] == []
    assert "P14.04 is 0" in second["problems"][0]

    observer = start(*HYDROPHORE, "run", "site.toml", "--observe")
    observer.wait_for("P2 would run on if the bus died: P14.04")
    assert "another program is using it" in hydrophore("probe site.toml", tmp_path, 1).stdout
    plant.wait_for("Hz", times=plant.output.count("Hz") + 2)
    assert observer.end(signal.SIGTERM) == 0
    line = ["-m", "rtu", "-b", 9600, "-P", "none", "-a", 1, "-r", 0x2000, "-c", 2]
    assert mbpoll(*line, tmp_path / "port") == [0, 0]  # never written
    assert not (tmp_path / "state").exists()


@pytest.mark.long
def test_probe_exercises_only_when_that_is_agreed_to(start, tmp_path):
    hydrophore(f"init --pumps 1 --drive weg-cfw500 {FLAGS}", tmp_path)
    assert "probe --exercise" in hydrophore("run site.toml", tmp_path, 2).stderr
    plant = serve(start, tmp_path)

    def answering(text):
        command = [*HYDROPHORE, "probe", "site.toml", "--exercise"]
        return subprocess.run(command, input=text, text=True, cwd=tmp_path, capture_output=True)

    assert "no pump was run" in answering("").stderr
    assert plant.output.count(" Hz") == plant.output.count(" 0.0 Hz")
    done = answering("y\n")
    assert done.returncode == 0, done.stdout
    assert "checked" not in (tmp_path / "site.toml").read_text()
    start(*HYDROPHORE, "run", "site.toml").wait_for("connected")


@pytest.mark.long
def test_seven_makes_in_one_set_serve_a_bms_and_all_stop_when_the_controller_is_killed(
    start, tmp_path
):
    flags = FLAGS.replace("9600", "38400 --sensor rs485-transmitter")
    hydrophore(f"init --pumps 7 {flags}", tmp_path)
    text, port = (tmp_path / "site.toml").read_text(), free_port()
    makes = "abb-acs580 danfoss-fc202 invt-gd20 schneider-atv320 siemens-v20 yaskawa-v1000"
    for make in makes.split():
        text = text.replace("delta-ms300", make, 1)
    text = text.replace('"siemens-v20"', '"siemens-v20", checked = ["timeout"]')
    text = text.replace("[sensors.discharge]", "[sensors.discharge]\ngauge_checked = true")
    (tmp_path / "site.toml").write_text(f"{text}\n[bms]\nport = {port}\n")
    plant = serve(start, tmp_path)
    run = start(*HYDROPHORE, "run", "site.toml")
    run.wait_for("building management")
    plant.type("demand flow=37m3/h")

    def read(address, count=1):
        return mbpoll("-p", port, "-r", address, "-c", count, "127.0.0.1")

    wait_for(lambda: read(100, 125)[::20] == [1] * 7 and abs(read(4)[0] - 419) < 20, 120)
    assert (read(0), read(10), read(12, 4)) == ([1], [7], [0] * 4)
    mbpoll("-p", port, "-r", 51, "127.0.0.1", 2, status=1)
    plant.type("drive_trip pump=P4")
    run.wait_for("P4 has tripped: fault 17 (motor overload)")
    plant.type("drive_trip pump=P9")
    plant.wait_for("Not done: drive_trip: the site has no pump")
    run.end(signal.SIGKILL)
    wait_for(lambda: plant.output.splitlines()[-1].count(" 0.0 Hz") == 7)


NEWER = ["Grundfos", "Mitsubishi D700", "Omron MX2"]


@pytest.mark.long
@pytest.mark.parametrize("drives", [*NEWER, "Grundfos, Grundfos", ", ".join(NEWER)])
def test_from_the_scan_to_water_and_through_a_power_cut(start, tmp_path, drives):
    sensor = "on the drive" if "Grundfos" in drives else "keller"
    usual = FLAGS.replace("9600", "9600" if sensor == "keller" else "38400")
    flags = f"{usual} --pumps {drives.count(',') + 1}"
    subprocess.run(
        [*HYDROPHORE, "init", *flags.split(), "--drive", drives, "--sensor", sensor],
        cwd=tmp_path,
        check=True,
    )
    wired = load_site(tmp_path / "site.toml")
    plant = serve(start, tmp_path, 'plant = { start_pressure = "3 bar" }')

    hydrophore(f"init found.toml --scan --framing 8N1 {usual}", tmp_path)
    found = load_site(tmp_path / "found.toml")
    assert [pump.drive for pump in found.pumps] == [pump.drive for pump in wired.pumps]
    assert found.sensors == wired.sensors
    if "Grundfos" in drives:
        assert "fixed speed" in hydrophore("run found.toml", tmp_path, 2).stderr
    hydrophore("probe found.toml --gauge 3bar --write --yes", tmp_path)
    hydrophore("probe found.toml --exercise --write --yes", tmp_path)
    hydrophore("verify found.toml" + " --case power_dip" * (len(found.pumps) < 3), tmp_path)
    plant.end(signal.SIGTERM)

    cuts = [
        f'{{ kind = "power_loss", at = "12 s", lasts = "3 s", pump = "{pump.name}" }}'
        for pump in found.pumps
    ]
    (tmp_path / "scenario.toml").write_text(
        f'site = "site.toml"\ndemand.steps = [{{ at = "0 s", flow = "3 m3/h" }}]\n'
        f"faults = [{', '.join(cuts)}]"
    )
    (plant := start(*HYDROPHORE, "plant", "scenario.toml")).wait_for("Serving")
    service = start(*HYDROPHORE, "run", "found.toml")
    service.wait_for("answers again", times=len(cuts))
    plant.wait_for("Hz\n", times=plant.output.count("Hz\n") + 3)
    last = plant.output.splitlines()[-1]
    assert max(map(float, re.findall(r"([\d.]+) Hz", last))) > 30, service.output
    assert service.end(signal.SIGTERM) == 0
