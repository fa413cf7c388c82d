"""From an empty folder to water, in a browser, with no terminal after the first command."""

import re
import signal
import zipfile

import pytest
from playwright.sync_api import expect

from tests.processes import HYDROPHORE, wait_for
from tests.system.phone import Phone, end_the_service

A_TAP = 'demand.steps = [{ at = "0 s", flow = "0.4 m3/h" }]\n'
TOWER = {"pumps": "2", "flow": "3 m3/h", "head": "45 m", "highest_tap": "24 m", "vessel": "80 L"}
PANEL = {
    "pumps": "2",
    "drive": "0-10 V",
    "on_drives": "1",
    "sensor": "4-20mA",
    "door_switches": "yes",
    "inputs": "phase",
    "fallback": "yes",
    "float_switch": "yes",
}


@pytest.fixture
def phone(page, start, tmp_path):
    yield (phone := Phone(page, start, tmp_path))
    if phone.setup:
        phone.setup.end(signal.SIGTERM)
    end_the_service(phone.path)


def runs(phone):
    """Whether a pump turned at the plant's next line."""
    phone.plant.wait_for("Hz\n", times=phone.plant.output.count("Hz\n") + 1)
    return any(map(float, re.findall(r"([\d.]+) Hz", phone.plant.output.splitlines()[-1])))


@pytest.mark.long
def test_a_tower_with_drives_wrong_answers_and_a_miswired_float(phone, hook):
    page, wired = phone.page, TOWER | {"sensor": "4-20mA", "sensor_range": "10 bar"}
    room = f'{A_TAP}plant.start_pressure = "2 bar"'
    phone.wire(wired | {"float_switch": "yes"}, room, ("channel = 8", "channel = 5"))
    phone.open()
    phone.press("Pumps on drives")
    phone.answer("name", "Name of the site", "<b>Rose</b> Court")
    phone.answer("address", "Address of the site", "1 Example Street")
    phone.answer("firm", "The installing firm", "Example Pumps")
    phone.scan()
    phone.sees("Delta MS300")

    phone.step(3)
    phone.type("Head on its nameplate", "45")
    expect(phone.field("Head on its nameplate")).to_contain_text("has no unit")
    phone.answer("flow", "Flow on a pump's nameplate", "3 m3/h")
    expect(page.get_by_label("Head on its nameplate")).to_have_value("45")
    phone.answer("head", "Head on its nameplate", "45 m")
    phone.answer("highest_tap", "Height of the highest tap", "24 m")
    phone.answer("vessel", "Volume of the vessel", "80 L")
    phone.type("Serial number of P2", "SN 1234")

    phone.step(4)
    phone.press("Read the devices")
    inputs = page.locator("[data-unit='main/20'] [data-side=input]")
    expect(inputs.nth(4)).to_contain_text(re.compile("not used.*closed"))
    expect(inputs.nth(7)).to_contain_text(re.compile("level switch.*open"))
    phone.sees("protection stops the set")
    phone.looks_right()
    page.get_by_text("A wire is on another input").last.click()
    phone.type("Terminal of level", "5")
    expect(inputs.nth(4)).to_contain_text(re.compile("level switch.*closed$"))
    phone.plant.type("cut_wire sensor=level")
    expect(inputs.nth(4).locator("output")).to_have_text("open")
    phone.plant.type("repair")
    expect(inputs.nth(4).locator("output")).to_have_text("closed")
    phone.press("Read the parameters again")
    phone.reads_again()
    page.get_by_role("button", name="Hold to jog P1").hover()
    page.mouse.down()
    expect(p1 := page.locator("[data-live='pumps/P1'] output")).to_have_text(re.compile(r"^[1-9]"))
    page.mouse.up()
    expect(p1).to_have_text("0 Hz")

    phone.step(5)
    phone.trial("Fill")
    phone.compare(phone.gauge())
    phone.sees("A range of 0 bar to 10 bar fits")
    phone.press("Exercise the pumps")
    phone.sees("No pump is tried while a sensor disagrees")
    phone.answer("sensor_range", "Top of the sensor's range", "10 bar")
    phone.reads_again()
    phone.compare(phone.gauge())
    phone.sees("The discharge sensor: passed")
    phone.trial("Exercise the pumps")
    phone.sees("P2: passed")

    phone.step(6)
    page.get_by_label("A further receiver").fill(f"json://127.0.0.1:{hook.server_port}/hunter2")
    phone.press("Add")
    phone.press("Send a test message")
    phone.sees("The message was sent")
    assert len(hook.taken) == 1 and "hunter2" not in page.content()
    phone.answer("broker", "MQTT broker", "none")
    same = phone.apply_and_start()
    moved = same.replace("channel = 8", "channel = 5")
    assert phone.path.read_text().replace('serial = "SN 1234"\n', "") == moved
    wait_for(lambda: runs(phone))

    phone.step(5)
    wait_for(lambda: float(phone.gauge()) > 3.9, 120)  # A reading is refused while the set fills.
    phone.press("Hold the pressure")
    page.wait_for_timeout(20_000)
    page.get_by_label("What is the lowest").fill("1.5")
    phone.press("Take it")
    phone.sees("The loss to the highest tap is")
    phone.step(7)
    phone.sees("This needs no restart.")
    phone.press("Apply")
    wait_for(lambda: "The new settings are in use" in phone.log())
    wait_for(lambda: "An installer, on the setup page: Loss to the highest tap" in phone.log())

    phone.step(8)
    with page.expect_download() as papers:
        phone.press("Download the papers")
    text = papers.value.path().read_text()
    assert all(
        each in text for each in ("Example Pumps", "1 Example Street", "SN 1234", "&lt;b&gt;")
    )
    with page.expect_download() as backup:
        phone.press("Download the backup")
    assert zipfile.ZipFile(backup.value.path()).read("site.toml") == phone.path.read_bytes()
    phone.looks_right()


@pytest.mark.long
def test_a_house_on_a_well_and_a_dropped_connection(phone):
    page, well = phone.page, {"source": "well", "flow": "10 gpm", "head": "240 ft"}
    phone.wire(well, f'{A_TAP}plant.start_pressure = "45 psi"')
    phone.open()
    phone.press("A house on a well")
    phone.answers["source"] = "well"
    phone.scan()
    phone.step(3)
    phone.answer("flow", "Flow on a pump's nameplate", "10 gpm")
    page.context.set_offline(True)
    page.get_by_label("Head on its nameplate").fill("240 ft")
    page.keyboard.press("Enter")
    phone.sees("Not saved yet.")
    with page.expect_response(re.compile("api/answer")):
        page.context.set_offline(False)
    phone.answers["head"] = "240 ft"

    assert phone.setup.end(signal.SIGTERM) == 0
    phone.open()
    phone.step(3)
    expect(page.get_by_label("Head on its nameplate")).to_have_value("240 ft")
    phone.step(5)
    phone.press("Read the devices")
    phone.sees("This page holds the line.")
    phone.compare(phone.gauge("psi"))
    phone.sees("The discharge sensor: passed")
    phone.press("Exercise the pumps")
    phone.sees("P1 100%")
    page.context.set_offline(True)
    phone.sees("any trial has stopped")
    page.wait_for_timeout(3000)
    assert not runs(phone)
    page.context.set_offline(False)
    phone.sees("It was stopped, as the page fell silent.")
    phone.sees("P1: not tried yet")
    phone.trial("Exercise the pumps")
    phone.step(6)
    phone.answer("broker", "MQTT broker", "none")
    phone.step(7)
    phone.press("Try the faults")
    phone.sees("Cases tried:", 300)
    assert phone.apply_and_start() == phone.path.read_text()
    phone.plant.type("demand flow=2m3/h")
    wait_for(lambda: "P1 starts" in phone.log(), 120)


@pytest.mark.long
def test_a_roof_tank(phone):
    phone.wire({"roof_tank": "6 m3", "highest_tap": "22 m"}, "plant.roof_level = '20 %'")
    phone.open()
    phone.press("A roof tank")
    phone.scan()
    phone.step(3)
    phone.answer("roof_tank", "Volume of the roof tank", "6 m3")
    phone.answer("highest_tap", "Height of the roof tank's inlet", "22 m")
    phone.step(5)
    phone.press("Read the devices")
    phone.trial("Exercise the pumps")
    phone.sees("P2: passed")
    phone.step(6)
    phone.answer("cheap_hours", "Cheap hours", "22:00-06:00")
    phone.answer("broker", "MQTT broker", "none")
    assert phone.apply_and_start() == phone.path.read_text()
    wait_for(lambda: runs(phone))


@pytest.mark.long
def test_an_old_panel(phone):
    phone.wire(PANEL, f'{A_TAP}plant.start_pressure = "3.3 bar"')
    phone.open()
    phone.press("An old panel")
    phone.answers["panel"] = "yes"
    phone.scan()
    phone.step(3)
    phone.answer("float_switch", "Is there a float", "yes")
    phone.answer("on_drives", "How many of the pumps have a drive", "1")
    phone.answer("door_switches", "hand-off-auto", "yes")
    phone.answer("inputs", "Further contacts", "phase")
    phone.answer("fallback", "Does a pressure switch run a pump", "yes")
    phone.step(4)
    phone.press("Read the devices")
    phone.sees("This page holds the line.")
    phone.step(5)
    phone.compare(phone.gauge())
    phone.sees("The discharge sensor: passed")
    phone.plant.type("demand flow=3m3/h")
    phone.trial("Exercise the pumps")
    phone.sees("P2: passed")
    phone.press("Try the relays")
    phone.sees("Turn the tap down", 120)
    phone.plant.type("demand flow=0.1m3/h")
    phone.sees("It stops P2 at", 120)
    phone.step(6)
    phone.answer("broker", "MQTT broker", "none")
    same = phone.apply_and_start()
    # The exercise has measured the ramp, as `probe --exercise --write` would.
    assert re.sub(r', ramp = "[\d.]+ s"', "", phone.path.read_text()) == same
    phone.plant.type("demand flow=3m3/h")
    wait_for(lambda: runs(phone))


def test_the_demo_offers_the_page_in_turkish_on_a_set_of_its_own(phone):
    page, demo = phone.page, phone.start(*HYDROPHORE, "demo")
    demo.wait_for("Setup")
    page.set_extra_http_headers({"Accept-Language": "tr"})
    page.goto(re.search(r"Setup +(\S+)", demo.output)[1])
    page.get_by_label("Adınız").fill("Bir tesisatçı")
    page.keyboard.press("Enter")
    assert "token" not in page.url
    phone.step(2)
    expect(page.locator(".field input").first).to_be_disabled()
    phone.press("Hattı tara")
    phone.sees("Delta MS300")
    for number in (1, 3, 4, 5, 6, 8):
        phone.step(number)
        shown = page.locator("main").inner_text()
        assert not re.search(r"\b(the|of|is|it)\b", shown), shown
    assert demo.end(signal.SIGINT) == 0
