"""A survey, and the readings at the highest tap, against `plant`."""

import asyncio
import json
import re
import subprocess
import tomllib
from signal import SIGKILL

import pytest
from playwright.sync_api import expect

from controller.fieldbus.connection import Connection
from controller.files.document import Document
from controller.runtime.startup import survey_site_from
from controller.runtime.survey import Survey
from controller.runtime.survey_log import SurveyLog
from controller.simulation.rig.rig import Rig
from tests.helpers import scenario, site
from tests.processes import HYDROPHORE, hydrophore, wait_for
from tests.system.room import STEADY

METER = {"bus": "main", "unit": 31, "profile": "eastron-sdm630"}


async def test_a_file_from_init_logs_each_instrument_and_writes_to_none(tmp_path, monkeypatch):
    monkeypatch.delattr(Connection, "write")
    async with Rig(scenario(site("tower", power_meter=METER), 1), port=0) as rig:
        rig.plant.pumps[1].door = "hand"
        given = f"--bus {rig.urls['main']} --power-meter sdm630"
        await asyncio.to_thread(hydrophore, f"init survey.toml --survey --yes {given}", tmp_path)
        survey = Survey(survey_site_from(Document(tmp_path / "survey.toml")))
        log = SurveyLog(tmp_path / "log.csv", survey.names)
        await survey.run(log, 3, asyncio.Event(), lambda _: None)
        log.close()
        bar, power_kw = rig.plant.head_m / 10.197, rig.plant.pumps[1].power_kw
    *_, last = rows = (tmp_path / "log.csv").read_text().splitlines()[2:]
    assert len(rows) == 3 and [float(x) for x in last.split(",")[1:]] == pytest.approx(
        [bar, power_kw], abs=0.3
    )


@pytest.mark.long
def test_a_survey_that_is_killed_goes_on_with_the_same_command(room):
    room.write(STEADY)
    room.plant()
    command = [*HYDROPHORE, "survey", "site.toml", "--log", "log.csv", "--duration", "70s"]
    (first := room.start(*command)).wait_for("Pressure (bar)")
    log = room.folder / "log.csv"
    wait_for(lambda: log.read_text().count("\n") > 50, 90)
    first.end(SIGKILL)
    assert room.start(*command).popen.wait(60) == 0
    assert log.read_text().count("\n") == 72


def test_a_gauge_at_the_highest_tap_gives_the_loss_and_a_topic_is_shown(room, page):
    remote = '\n[sensors.remote]\ntopic = "zigbee2mqtt/top"\nkey = "pressure"\nreads_in = "kPa"\n'
    room.write(STEADY, mqtt=remote)
    room.broker()
    room.plant()
    room.run().wait_for("P1 starts")
    room.state()
    room.publish("zigbee2mqtt/top", '{"pressure": 187}')
    wait_for(lambda: room.state()["top_tap_bar"] == 1.87)
    wait_for(lambda: abs(room.state()["pressure_bar"] - 5.41) < 0.03)
    assert "top_tap_bar" not in room.state()["standing"]
    page.goto(room.dashboard().url + "#/tower")
    expect(page.locator("main")).to_contain_text(re.compile(r"At the highest tap\s*1.87 bar"))

    def probe(answer):
        command = [*HYDROPHORE, "probe", "site.toml", "--top-tap", "--json"]
        return subprocess.run(
            command, input=answer, cwd=room.folder, capture_output=True, text=True
        )

    before = (room.folder / "site.toml").read_text()
    assert (refused := probe("5\n")).returncode == 2 and "too little" in refused.stderr
    assert (room.folder / "site.toml").read_text() == before
    found = json.loads(probe("190 kPa\n").stdout)
    assert found["measured_loss_bar"] == pytest.approx(3.5, abs=0.2) and found["saving_pct"] > 5
    written = tomllib.loads(text := (room.folder / "site.toml").read_text())
    assert written["control"]["setpoint_mode"] == "proportional"
    assert f'measured_loss = "{found["measured_loss_bar"]:.2f} bar"  # assumed' in text
