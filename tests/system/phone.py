"""The setup page at a phone's width, beside a simulated plant room."""

import os
import re
import signal
import subprocess
from contextlib import suppress

from playwright.sync_api import expect

from controller.runtime.running import running_on
from controller.runtime.startup import load_site, state_file
from tests.processes import HYDROPHORE, free_port

WIDTH = 360


def init(folder, answers, *more):
    folder.mkdir(exist_ok=True)
    options = [f"--{key.replace('_', '-')}={text}" for key, text in answers.items()]
    subprocess.run([*HYDROPHORE, "init", "-y", *options, *more], cwd=folder, check=True)
    return folder / "site.toml"


def end_the_service(path):
    with suppress(ValueError):
        if running := running_on(state_file(path, load_site(path))):
            os.kill(running.pid, signal.SIGKILL)


class Phone:
    def __init__(self, page, start, folder):
        self.page, self.start, self.folder = page, start, folder
        self.path = folder / "empty" / "site.toml"
        self.bus = f"tcp://127.0.0.1:{free_port()}"
        self.plant = self.setup = None
        self.answers = {}  # These are for `init`, to write the same file.
        page.set_viewport_size({"width": WIDTH, "height": 740})

    def wire(self, answers, script="", change=("", "")):
        """The plant room is as `init` would have it, but for the change."""
        true = init(self.folder / "true", answers | {"bus": self.bus})
        true.write_text(true.read_text().replace(*change))
        (self.folder / "room.toml").write_text(f'site = "true/site.toml"\n{script}')
        self.plant = self.start(*HYDROPHORE, "plant", "room.toml")
        self.plant.wait_for("Serving")

    def open(self):
        self.path.parent.mkdir(exist_ok=True)
        self.setup = self.start(*HYDROPHORE, "setup", self.path, "--port", 0)
        self.setup.wait_for("It ends with")
        self.page.goto(re.search(r"http://\S+", self.setup.output)[0])
        self.page.get_by_label("Your name").fill("An installer")
        self.page.keyboard.press("Enter")

    def step(self, number):
        self.looks_right()
        self.page.locator("nav a").nth(number - 1).click()
        expect(self.page.locator("nav [aria-current]")).to_have_text(str(number))

    def looks_right(self):
        assert self.page.evaluate("document.documentElement.scrollWidth") <= WIDTH
        small = """all => all.filter(e => e.checkVisibility())
            .filter(e => Math.min(e.offsetWidth, e.offsetHeight) < 43).map(e => e.outerHTML)"""
        assert self.page.locator("a, button, input, select, summary").evaluate_all(small) == []

    def field(self, label):
        return self.page.locator(".field", has_text=label).filter(visible=True).first

    def type(self, label, text):
        control = self.field(label).locator("input, select")
        with self.page.expect_response(re.compile("api/(answer|setting)")):
            if control.evaluate("e => e.tagName") == "SELECT":
                control.select_option(text)
            else:
                control.fill(text)
                control.blur()

    def answer(self, key, label, text):
        self.type(label, text)
        expect(self.field(label).locator("[aria-invalid=false]")).to_be_visible()
        self.answers[key] = text

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def sees(self, text, within_s=45):
        expect(self.page.locator("body")).to_contain_text(
            text, timeout=1000 * within_s, use_inner_text=True
        )

    def scan(self):
        self.step(2)
        self.answer("bus", "Serial port or gateway", self.bus)
        self.press("Scan the line")
        expect(self.page.locator("#found")).to_be_visible()

    def reads_again(self):
        self.sees("The devices are being read")
        self.sees("This page holds the line.")

    def trial(self, name, within_s=240):
        self.press(name)
        expect(self.page.locator("#bar .stop")).to_be_visible()
        expect(self.page.locator("#bar .stop")).to_be_hidden(timeout=1000 * within_s)

    def gauge(self, unit="bar"):
        self.plant.wait_for(f" {unit}", times=self.plant.output.count(f" {unit}") + 2)
        return re.findall(rf"([\d.]+) {unit}", self.plant.output)[-1]

    def compare(self, reading):
        self.page.get_by_label("What does the gauge").fill(reading)
        self.press("Compare")

    def apply_and_start(self):
        """Returns the file that `init` writes from the same answers."""
        self.step(7)
        assert not self.path.exists()
        self.press("Apply")
        self.sees("The site file holds all that you see here.")
        same = init(self.folder / "terminal", self.answers, "--scan").read_text()
        self.press("Start the service")
        self.sees("The service is running.")
        return same

    def log(self):
        return next(self.path.parent.glob("state/*.log")).read_text()
