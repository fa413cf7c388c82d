"""The page beside a service that has the serial line."""

import os
import re
import signal
import subprocess

import aiohttp
import pytest

from controller.runtime.running import running_on
from controller.runtime.startup import load_site, state_file
from controller.setup import line
from controller.setup.runner import Runner, unit_of
from controller.simulation.rig.rig import Rig
from tests.controller.setup.page import Page, opened
from tests.helpers import scenario, site_text
from tests.processes import HYDROPHORE, Process
from tests.wired import silence_until

SERIAL = 'url = "rtu://port"\nbaud = 38400\nframing = "8N1"'


@pytest.fixture
async def room(tmp_path):
    text = re.sub("url = .*", SERIAL, site_text("flats")).replace(
        "channel = 1,", "channel = 1, gauge_checked = true,"
    )
    (path := tmp_path / "site.toml").write_text(text)
    site = load_site(path)
    async with Rig(scenario(site, 1, plant={"start_pressure": "3.9 bar"})) as rig:
        await Runner(path).start(site)
        try:
            yield path, rig, lambda: running_on(state_file(path, site))
        finally:
            if running := running_on(state_file(path, site)):
                os.kill(running.pid, signal.SIGKILL)


@pytest.mark.long
async def test_it_reloads_restarts_and_lends_the_line(room, monkeypatch):
    path, rig, running = room
    log, first = path.parent / "state" / "flats.log", running().pid
    async with opened(path) as page:
        state = (await page.post("answer", key="pressure", value="4.2 bar"))["state"]
        assert state["site"]["restart"] == []
        await page.apply()
        await silence_until(lambda: "The new settings are in use" in log.read_text())
        await silence_until(lambda: "installer, on the setup page: Pressure to" in log.read_text())
        assert running().pid == first

        state = (await page.post("answer", key="frequency", value="60 Hz"))["state"]
        assert state["site"]["restart"] == ["rated_frequency"]
        await page.apply()
        assert running().pid != first and "Handing over" in log.read_text()
        await page.post("undo")

        await page.post("answer", key="sensor_range", value="16 bar")
        version = (await page.state())["version"]
        assert "would not start" in await page.refused("apply", version=version)
        await page.post("discard", agreed=True)

        assert "gets no water" in await page.refused("read", 428)
        assert running()
        assert (await page.read())["service"] == "paused" and not running()
        monkeypatch.setattr(line, "_PAGE_GONE_S", 0.5)
        await silence_until(lambda: running() and rig.plant.pumped_m3h, 90)


@pytest.mark.long
async def test_the_service_comes_back_even_if_the_page_is_killed(room, tmp_path):
    path, _, running = room
    setup = Process([*HYDROPHORE, "setup", str(path), "--port", "0"], tmp_path / "setup.log")
    try:
        await silence_until(lambda: "It ends with" in setup.output, 90)
        url, token = re.search(r"(http\S+)/#token=(\S+)", setup.output).groups()
        async with aiohttp.ClientSession(
            url, headers={"Authorization": f"Bearer {token}"}
        ) as client:
            await Page(None, client).read()
        assert not running()
    finally:
        setup.end(signal.SIGKILL)
        setup.popen.stdin.close()
    await silence_until(running, 90)


async def test_an_installed_service_goes_through_systemd(tmp_path, monkeypatch):
    (stand_in := tmp_path / "systemctl").write_text(f'#!/bin/sh\necho "$@" >>{tmp_path}/calls\n')
    stand_in.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    (path := tmp_path / "site.toml").write_text(site_text("flats"))
    await (runner := Runner(path, "hydrophore")).pause(load_site(path))
    runner._guardian.communicate()  # This is what the end of the process does.
    calls = (tmp_path / "calls").read_text().replace("--no-ask-password ", "")
    assert calls == "stop hydrophore\nstart hydrophore\n" and unit_of(path) == ""


def test_it_listens_on_loopback_prints_a_code_and_ends_when_idle(tmp_path):
    command = [*HYDROPHORE, "setup", "--port", "0", "--idle", "1s"]
    said = subprocess.check_output(command, cwd=tmp_path, text=True, timeout=120)
    assert re.search(r"http://127\.0\.0\.1:\d+/#token=\S{24}", said) and "▀" in said
    assert list(tmp_path.iterdir()) == []
