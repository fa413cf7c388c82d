"""How soon a browser shows a span of a year's history.

python -m benchmarks.history [DAYS]     needs Mosquitto and Chromium
"""

import json
import random
import shutil
import subprocess
import sys
import time
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

from benchmarks.processes import broker, running
from benchmarks.table import print_table
from controller.dashboard.history import History
from controller.telemetry.payloads import Event, State

DAY_S = 86400


def write_year(path):
    """Three pumps that start and stop 500 times a day, at the steps that the history keeps."""
    history, now = History(path, 400 * DAY_S), int(time.time())
    week = now - 7 * DAY_S
    for number, at in enumerate([*range(now - 365 * DAY_S, week, 300), *range(week, now, 60)]):
        hours = (at - now) / 3600 + 9000
        pumps = [{"name": f"P{n}", "speed_hz": 40, "run_hours": hours / 3} for n in (1, 2, 3)]
        values = {"pressure_bar": 4 + number % 7 / 10, "flow_m3h": number % 5, "power_kw": 1}
        state = State(state="running", pumps=pumps, energy_kwh=hours, volume_m3=hours, **values)
        history.add_state("a", at, state)
        if not number % 10_000:
            history.write()
    for number, at in enumerate(range(now - 365 * DAY_S, now, DAY_S // 1000)):
        history.add_event("a", Event(boot="b", number=number, time=at, kind="start", text="P1"))
        if not number % 10_000:
            history.write()
    history.write()
    history.thin("a", now)
    with history.store.open() as db:
        db.execute("UPDATE events SET received = time")
    history.store.close()


def shown_in_s(page, address, part):
    """From a blank page, so that nothing is at hand but the scripts."""
    page.goto("about:blank")
    began = time.monotonic()
    page.goto(address)
    page.wait_for_function("(part) => document.querySelector(part)", arg=part)
    return time.monotonic() - began


def main(count):
    days = [date.today() - timedelta(n) for n in (2, *random.Random(1).sample(range(364), count))]
    with broker() as (port, _), TemporaryDirectory() as folder, sync_playwright() as playwright:
        write_year(path := Path(folder) / "history.db")
        for leaf, text in (("site", json.dumps({"name": "A"})), ("status", "offline")):
            message = ["-r", "-t", f"hydrophore/a/{leaf}", "-m", text]
            subprocess.run(["mosquitto_pub", "-p", str(port), *message], check=True)
        command = f"-m controller dashboard --port 0 --broker mqtt://127.0.0.1:{port}".split()
        with running(sys.executable, *command, "--history", path, stdout=subprocess.PIPE) as server:
            site = server.stdout.readline().decode().split()[-1] + "#/a"
            page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
            time.sleep(3)
            spans = {
                f"The slowest of {len(days)} days": [
                    (f"history?from={day}&to={day + timedelta(1)}", ".event") for day in days
                ],
                "The whole year": [(f"history?seconds={365 * DAY_S}", ".event")],
                "A month's report": [(f"report?month={days[1]:%Y-%m}", "#report dl")],
            }
            rows = []
            for name, views in spans.items():
                took_s = []
                for view, part in views:
                    took_s.append(shown_in_s(page, f"{site}/{view}", part))
                    page.wait_for_selector("#usage a, #report dl")
                rows.append((name, f"{max(took_s):.2f}"))
    print_table(("Span", "Shown in, s"), rows)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 19)
