"""What the page and the notifications say, against what is so."""

import json
import re
import signal
import time

import pytest
from playwright.sync_api import expect

from tests.helpers import site_text
from tests.processes import hydrophore, wait_for
from tests.system.room import STEADY


def press(within, name):
    within.get_by_role("button", name=name, exact=True).click()


def opened(room, page, script=STEADY, name="tower"):
    room.write(script, name, mqtt="commands = true" * ("commands" not in site_text(name)))
    broker, plant, run, server = room.broker(), room.plant(), room.run(), room.dashboard()
    run.wait_for("starts")
    page.goto(f"{server.url}#/{name}")
    expect(page.locator("#headline")).to_have_text("The building has water.")
    return broker, plant, run


@pytest.mark.long
def test_each_answer_is_true_and_the_events_say_who_acted(room, page):
    broker, plant, run = opened(room, page)
    answer, field = page.locator("#answer"), page.get_by_label("Setpoint")
    press(page, "Give your name")
    page.keyboard.type("Night shift\n")
    expect(field).to_have_value(re.compile(r"\d"))
    before = field.input_value()
    for typed, reason in (("99", "must be between"), ("4.5.6", "is not a number")):
        field.fill(typed)
        page.wait_for_timeout(2500)
        assert field.input_value() == typed
        field.press("Enter")
        expect(answer).to_contain_text(re.compile(f"Not done: .*{reason}"))
        expect(field).to_have_value(before)

    broker.popen.send_signal(signal.SIGSTOP)
    press(page, "Stop")
    expect(answer).to_contain_text("Not known: the site has not answered, and may still obey")
    broker.popen.send_signal(signal.SIGCONT)
    expect(page.locator("#service")).to_contain_text("The set is stopped")
    expect(page.locator("#headline")).to_contain_text("It waits for Start.")
    held = "P1 cannot be started: the set has been stopped"
    assert f"Taken, but {held}" in hydrophore("send site.toml hand P1", room.folder).stdout
    expect(page.locator("#timers")).to_have_text(re.compile(r"P1 is in hand until .*\d\d:\d\d"))
    hydrophore("send site.toml auto P1", room.folder)
    press(page, "Start")
    expect(page.locator("[data-running=true]").first).to_be_visible()

    plant.type("earth_fault pump=P2")
    plant.type("earth_fault pump=P3")
    card = page.locator(".alarm", has_text="P2 has tripped")
    press(card, "Shelve for 8 hr")
    expect(card).to_contain_text("shelved until")
    press(card, "Unshelve")
    press(card, "Reset")
    expect(answer).to_contain_text("Taken, but the alarm still stands: P2 has tripped")
    run.wait_for("A reset was given by Night shift: P2 has tripped")

    run.end(signal.SIGKILL)
    expect(page.locator("#headline")).to_contain_text("The controller was last heard at")
    page.get_by_role("link", name="History").click()
    expect(page.locator("#events")).to_contain_text("The controller fell silent")
    room.run()
    for said in (
        "The controller is back",
        "The set was stopped by Night shift",
        "An alarm was taken off the shelf by Night shift",
        "P1 was put in auto by the terminal",
    ):
        expect(page.locator("#events")).to_contain_text(said)


@pytest.mark.long
def test_a_failing_receiver_is_shown_and_then_told_what_stands(room, page, hook):
    hook.failing = True
    _, plant, _ = opened(room, page)
    plant.type("drive_trip pump=P3 lasts=1s")
    expect(page.locator("#trouble")).to_contain_text("cannot be sent to JSON (1)")
    press(page.locator(".alarm"), "Reset")
    wait_for(lambda: any("Cleared" in each for each in hook.refused))
    plant.type("earth_fault pump=P3")
    expect(page.locator("#trouble")).to_contain_text("Waiting: 3")
    hook.failing = False
    expect(page.locator("#trouble")).to_be_hidden()
    (message,) = hook.taken
    assert re.match(r"\d\d:\d\d Tower: P3 has tripped", message)
    assert "Cleared" not in message.splitlines()[-1] and "P3 has" in message.splitlines()[-1]


def raise_alarms(room, *subjects):
    room.publish("hydrophore/tower/site", json.dumps({"name": "Tower"}), "-r")
    for subject in subjects:
        event = {"boot": subject, "number": 1, "time": time.time(), "kind": "alarm"}
        event |= {"code": "pump_tripped", "subject": subject, "priority": "medium"}
        text = f"{subject} has tripped. Read the fault on its drive."
        room.publish("hydrophore/tower/event", json.dumps(event | {"text": text}))


@pytest.mark.long
def test_a_receiver_with_an_unstated_limit_gets_the_backlog_and_the_next(room, page, hook):
    hook.longest = 160
    room.write(STEADY)
    room.broker()
    page.goto(room.dashboard().url)
    raise_alarms(room, *(f"P{number}" for number in range(13)))
    expect(page.locator("#trouble")).to_contain_text("cannot be sent")
    wait_for(lambda: hook.count("more."))
    expect(page.locator("#trouble")).to_be_hidden()
    raise_alarms(room, "Jockey")
    # The backlog has used up the burst, so the next message waits for a minute.
    wait_for(lambda: hook.count("Jockey has tripped"), 90)


@pytest.mark.long
def test_a_slow_receiver_is_told_once(room, page, hook):
    hook.slow_s = 6
    room.write(STEADY)
    room.broker()
    page.goto(room.dashboard().url)
    raise_alarms(room, "P1")
    wait_for(lambda: hook.taken)
    press(page, "Send a test notification")
    expect(page.locator("#answer")).to_have_text("Done")
    page.wait_for_timeout(6000)
    assert hook.count("P1 has tripped") == 1 and page.locator("#trouble").is_hidden()


def test_the_list_finds_a_name_however_it_is_typed_and_says_why_it_is_red(room, page):
    room.write(STEADY)
    room.broker()
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto(room.dashboard().url)
    state = {"state": "asleep", "supply": "none", "can_pump": False}
    state["alarms"] = [{"code": "no_pump", "message": "No pump is left"}]
    for number, name in enumerate(("İstanbul Plaza", "Şişli", "Kadıköy")):
        described = {"name": name, "report_every_s": 60}
        room.publish(f"hydrophore/s{number}/site", json.dumps(described))
        room.publish(f"hydrophore/s{number}/state", json.dumps(state))
    for typed, name in (("istanbul", "İstanbul Plaza"), ("SISLI", "Şişli"), ("kadikoy", "Kadıköy")):
        page.get_by_label("Find a site").fill(typed)
        expect(page.locator("tbody a")).to_have_text([name])
    expect(page.locator(".why")).to_have_text(re.compile("no water since .* No pump is left"))
    assert page.locator(".why").is_visible()
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("#state")).to_have_text("no pump can run")
