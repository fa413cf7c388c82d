"""The dashboard with Mosquitto, a webhook and nginx of its own."""

import json
import re
import signal
import socket
import ssl
import time
from contextlib import suppress
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import pytest

from controller.dashboard.notify.targets import targets
from tests.helpers import ROOT
from tests.processes import free_port, hydrophore, program, wait_for
from tests.system.room import STEADY, certificates

TOKEN = "0123456789abcdef"


@pytest.mark.long
def test_a_trip_and_a_killed_controller_are_each_told_once(room, hook):
    room.write(STEADY)
    room.broker()
    plant, run, first = room.plant(), room.run(), room.dashboard()
    run.wait_for("P1 starts")
    plant.type("drive_trip pump=P1")
    run.wait_for("P1 has tripped")
    wait_for(lambda: hook.count("Read the fault on its drive"), 10)

    hook.failing = True
    plant.type("earth_fault pump=P3")
    wait_for(lambda: "cannot be sent to JSON (1)" in first.get("api/sites"))
    first.end(signal.SIGKILL)
    run.end(signal.SIGKILL)
    killed_at, second, tries = time.monotonic(), room.dashboard(), len(hook.refused)
    wait_for(lambda: len(hook.refused) > tries)
    hook.failing = False
    wait_for(lambda: hook.count("offline"), killed_at + 90 - time.monotonic())
    assert [hook.count(text) for text in ("P1 has tripped", "P3 has tripped", "offline")] == [1] * 3
    assert hook.beats and "hunter2" not in first.output + second.output + second.get("api/sites")


def test_a_test_can_be_sent(tmp_path, hook):
    assert hydrophore("notify --language tr", tmp_path).stdout == "JSON (1): sent\n"
    hook.failing = True
    assert "FAILED" in hydrophore("notify", tmp_path, 1).stdout
    assert hook.count("Deneme") == 1


def test_each_recipient_is_served_apart_and_within_its_services_limit(hook, monkeypatch):
    monkeypatch.setenv("HYDROPHORE_NOTIFY", f"ntfy://127.0.0.1:{hook.server_port}/good/wrong")
    assert [target.send("Tower", "No water", True) for target in targets(None)] == [True, False]
    assert len(hook.taken) == len(hook.refused) == 1
    monkeypatch.setenv("HYDROPHORE_NOTIFY", f"twilio://AC{'a' * 32}:b@15550100100/15550100101")
    assert [target.room[:2] for target in targets(None)] == [(160, 0)]  # nothing is sent


def test_events_wait_for_the_dashboard_and_come_once(room):
    room.write(STEADY)
    room.broker()
    room.dashboard().end(signal.SIGTERM)
    for number in (1, 2, 2, 3):
        event = {"boot": "b", "number": number, "time": 5, "kind": "start", "text": f"n{number}"}
        room.publish("hydrophore/tower/event", json.dumps(event))
    server = room.dashboard()
    wait_for(lambda: "n3" in server.get("api/sites/tower/events.csv"))
    assert re.findall(r"n\d", server.get("api/sites/tower/events.csv")) == ["n1", "n2", "n3"]


@pytest.mark.long
def test_a_metered_site_sends_alarms_at_once_and_little_else(room):
    room.write(STEADY, mqtt="metered = true")
    room.broker()
    plant, heard, run = room.plant(), room.listen("hydrophore/#"), room.run()
    run.wait_for("P1 starts")
    time.sleep(3)
    server = room.dashboard()
    time.sleep(6)
    assert json.loads(server.get("api/sites"))["sites"][0]["condition"] == "normal"
    assert heard.output.count("/state {") <= 3 and "/event {" not in heard.output
    assert "Pressure" in hydrophore("status site.toml", room.folder).stdout
    plant.type("drive_trip pump=P1")
    wait_for(lambda: "has tripped" in server.get("api/sites"), 20)


@pytest.mark.long
def test_a_central_link_that_accepts_and_closes_harms_neither_broker(room):
    port = free_port()
    room.write(STEADY, mqtt=f'[central]\nurl = "mqtt://127.0.0.1:{port}"')
    room.broker()
    central, plant, run = room.broker(port=port), room.plant(), room.run()
    run.wait_for(": connected", times=2)
    fleet = room.listen("hydrophore/#", "-c", "-i", "fleet", "-q", "1", port=port)
    central.end(signal.SIGTERM)
    fleet.end(signal.SIGTERM)
    plant.type("drive_trip pump=P1")
    with socket.create_server(("127.0.0.1", port)) as link:
        link.settimeout(0.2)
        until = time.monotonic() + 12
        while time.monotonic() < until:
            with suppress(TimeoutError):
                link.accept()[0].close()
    assert room.state()["alarms"][0]["code"] == "pump_tripped"
    run.popen.send_signal(signal.SIGSTOP)  # so that the listener is there first
    room.broker(port=port)
    fleet = room.listen("hydrophore/#", port=port)
    run.popen.send_signal(signal.SIGCONT)
    fleet.wait_for('"text": "P1 has tripped')


def test_commands_pass_the_shipped_nginx_recipe(room, monkeypatch):
    folder, port = room.folder, free_port()
    room.write(STEADY, mqtt="commands = true")
    room.broker()
    room.plant()
    room.run().wait_for(": connected")
    monkeypatch.setenv("HYDROPHORE_TOKEN", TOKEN)
    server = room.dashboard("--allow-host", "pumps.example")
    certificates(folder)
    recipe = (ROOT / "deploy/nginx.conf").read_text().replace("443", f"127.0.0.1:{port}")
    recipe = re.sub(r"/etc/nginx/certs/\S+;", f"{folder}/broker.pem;", recipe)
    recipe = recipe.replace("http://127.0.0.1:8080", server.url.rstrip("/"))
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    own = "access_log off;" + "".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/pid; events {{}} http {{ {own}\n{recipe} }}"
    )
    room.start(program("nginx", "nginx"), "-e", "stderr", "-c", folder / "nginx.conf")
    wait_for((folder / "pid").exists)

    def stop(origin):
        headers = {"Host": f"pumps.example:{port}", "Origin": f"https://{origin}:{port}"}
        headers |= {"Authorization": f"Bearer {TOKEN}", "Content-Type": "application/json"}
        url = f"https://127.0.0.1:{port}/api/sites/tower/command"
        trust = ssl.create_default_context(cafile=folder / "ca.pem")
        return json.load(urlopen(Request(url, b'{"command": "stop"}', headers), context=trust))

    assert stop("pumps.example")["ok"]
    with pytest.raises(HTTPError, match="403"):
        stop("elsewhere.example")
