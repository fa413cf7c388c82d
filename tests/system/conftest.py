import subprocess
import sys
from contextlib import suppress

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.helpers import ROOT
from tests.processes import Process, program
from tests.system.receiver import Receiver
from tests.system.room import Room


@pytest.fixture
def start(tmp_path):
    started = []

    def start(*command):
        started.append(Process([str(part) for part in command], tmp_path / f"{len(started)}.log"))
        return started[-1]

    yield start
    for process in started:
        process.popen.kill()
        process.popen.wait()
        with suppress(BrokenPipeError):
            process.popen.stdin.close()


@pytest.fixture(scope="session")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    return next(folder.glob("*.whl"))


@pytest.fixture
def room(tmp_path, start):
    return Room(tmp_path, start)


@pytest.fixture
def hook(monkeypatch):
    server = Receiver()
    monkeypatch.setenv("HYDROPHORE_NOTIFY", f"json://127.0.0.1:{server.server_port}/hunter2")
    monkeypatch.setenv("HYDROPHORE_HEARTBEAT", f"http://127.0.0.1:{server.server_port}/hunter2")
    yield server
    server.shutdown()


@pytest.fixture
def page():
    """In headless Chromium, whose clock is no site's."""
    expect.set_options(timeout=45_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program("chromium", "chromium"))
        page, errors = browser.new_page(timezone_id="America/Lima"), []
        page.on("pageerror", lambda error: errors.append(error))
        page.on("request", lambda request: "//127.0.0.1" in request.url or errors.append(request))
        page.on("dialog", lambda dialog: dialog.accept())
        yield page
        browser.close()
    assert errors == []
