import re
import shlex
import subprocess
import tomllib

import pytest
from pydantic import ValidationError

from controller.api import Controller, Drive
from controller.fieldbus.addresses import check_devices
from controller.files.schema import Refused
from controller.runtime.startup import load_site
from controller.settings.neighbours import clashes, overlaps
from tests.helpers import ROOT, relay, site, site_text
from tests.processes import HYDROPHORE

FREE = relay(8) | {"unit": 22}


def first_pump(**keys):
    first, *others = tomllib.loads(site_text("old-panel"))["pumps"]
    return {"pumps": [first | {"speed_output": first["speed_output"] | keys}, *others]}


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"inputs": {"x": FREE | {"does": "setpoint"}}}, "is missing; give the pressure"),
        ({"inputs": {"x": FREE | {"does": "setpoint", "setpoint": "9 bar"}}}, "must be below"),
        ({"inputs": {"x": FREE | {"does": "setpoint", "setpoint": "1 bar"}}}, "lets the pressure"),
        ({"inputs": {"Level": FREE | {"does": "warn"}}}, "is the name of a sensor or a switch"),
        ({"inputs": {"=x": FREE | {"does": "warn"}}}, "with a letter first"),
        (
            {"inputs": {"x": FREE | {"unit": 20, "channel": 8, "does": "warn"}}},
            "is also switches.level's input",
        ),
        ({"outputs": {"x": FREE | {"on": "input", "input": "flod"}}}, "did you mean 'flood'"),
        ({"outputs": {"x": FREE | {"on": "running", "pump": "P9"}}}, "is not in"),
        ({"outputs": {"x": FREE | {"on": "running", "alarm": "leak"}}}, "has no use with"),
        ({"outputs": {"in_control": {"latching": True}}}, "showing that the controller died"),
        ({"outputs": {"in_control": {"cut_out": "8 bar"}}}, "must be below"),
        ({"switches": {"tank_stop": None}}, "is missing; an inlet valve goes by both floats"),
        ({"inlet_valve": None}, "needs an"),
        (first_pump(signal="4-20mA"), "is not what Waveshare"),
        (first_pump(profile="wirenboard-mao4", channel=5), "must be 1 to 4"),
    ],
)
def test_a_panel_that_cannot_work_is_refused(changes, reason):
    with pytest.raises((Refused, ValidationError), match=reason):
        check_devices(site("old-panel", **changes))


def test_the_manuals_command_writes_the_bundled_panel(tmp_path):
    page = (ROOT / "docs/old-panels.md").read_text("utf-8")
    words = shlex.split(re.search(r"(?s)hydrophore (init .*?)```", page)[1].replace("\\\n", ""))
    subprocess.run([*HYDROPHORE, *words, "--bus", "tcp://127.0.0.1:5020"], cwd=tmp_path, check=True)
    unmeasured = {"pumps": {0: {"speed_output": {"ramp_s"}}}}
    written, bundled = (load_site(each) for each in (tmp_path / "site.toml", "old-panel"))
    assert written.model_dump(exclude=unmeasured) == bundled.model_dump(exclude=unmeasured)


def test_named_inputs_and_outputs_go_by_their_own_names_in_python():
    core = Controller("old-panel")
    readings = {"discharge": 40.0, "level": 1, "phase": 0, "flood": 1, "P1.auto": 1}
    for cycle in range(10):
        out = core.step(cycle / 10, readings, {name: Drive() for name in ("P1", "P2", "P3", "J")})
    assert out.state == "input_latched" and out.relays == ["in_control"]


def test_two_sets_on_one_computer_cannot_share_a_serial_port(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "port")
    one, other = (
        site(name, buses={"main": {"url": f"rtu://{tmp_path / port}"}})
        for name, port in (("tower", "port"), ("house", "link"))
    )
    assert "a serial line has room for one master" in next(clashes(one, other))
    assert "both have the id" in next(clashes(one, one))
    assert not list(clashes(site("tower"), site("house")))
    assert "Each needs its own devices" in next(overlaps(site("house"), site("old-panel")))
