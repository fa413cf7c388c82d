"""A set's first year in short, with real processes: from a wrong answer to a new computer."""

import json
import re
import shutil
import signal
from pathlib import Path

from controller.runtime.startup import load_site, saved_memory
from tests.processes import HYDROPHORE, wait_for

ANSWERS = "Rose Court|2|delta-ms300|4-20mA|10 bar|{bus}|24 m|tank|1 m|3 m3/h|45 m|8 L"
PLANT = 'site = "true.toml"\nplant.start_pressure = "3.5 bar"\n'


def test_commission_mend_hand_over_replace_back_up_and_restore(room, hydrophore):
    def state():
        return json.loads(hydrophore("status site.toml --json"))

    def events(dashboard):
        return dashboard.get("api/sites/rose-court/events.csv").splitlines()

    # The sensor is one of 16 bar, and the vessel has 80 L.
    typed = ANSWERS.format(bus=f"127.0.0.1:{room.modbus}").replace("|", "\n")
    hydrophore(f"init --broker mqtt://127.0.0.1:{room.mqtt}", typed)
    hydrophore("init true.toml -y --from site.toml --sensor-range 16bar --vessel 80L")
    Path("scenario.toml").write_text(PLANT + 'demand.steps = [{ at = "0 s", flow = "0 m3/h" }]')
    plant, _ = room.plant(), room.broker()
    said = hydrophore("probe site.toml --gauge 3.5bar --write", status=1)
    assert "A range of 0 bar to 16 bar fits" in said
    hydrophore("init -y --vessel 80L --design-flow 5m3/h --friction 7m")
    assert "agrees with the gauge" in hydrophore("probe site.toml --gauge 3.5bar --write")
    assert not load_site("site.toml").sensors.discharge.gauge_checked  # It is only a rehearsal.

    hydrophore("handover site.toml")
    on_site, simulated = Path("handover.html").read_text("utf-8").split('id="simulated"')
    assert "16.00 bar" in on_site and "80 L" in on_site and "Passed" not in on_site
    assert "The gauge read 3.50 bar" in simulated

    dashboard, run = room.dashboard(), room.run()
    plant.type("demand flow=2m3/h")
    run.wait_for("P1 starts")
    wait_for(lambda: state()["pumps"][0]["run_hours"] > 2 / 3600)
    hydrophore("send site.toml tap_pressure 1.2 bar")
    hydrophore("send site.toml off P1")
    run.wait_for("P1 stops")
    old = state()["pumps"][0]
    hydrophore("replaced site.toml pump P1")
    (new,) = wait_for(lambda: state().get("replaced"))
    assert (new["starts"], state()["pumps"][0]["starts"]) == (0, old["starts"])
    wait_for(lambda: "Pump P1 was replaced" in "".join(events(dashboard)))

    history, metrics = events(dashboard), dashboard.get("metrics")
    hydrophore("backup site.toml rose-court.zip")
    assert run.popen.poll() is None and state()["healthy"]
    run.end(signal.SIGKILL)
    dashboard.end(signal.SIGKILL)
    site_file, marks = (
        Path("site.toml").read_text(),
        saved_memory("site.toml", load_site("site.toml")).marks,
    )
    shutil.rmtree("state")
    Path("site.toml").unlink()

    hydrophore("restore rose-court.zip --to clean")
    assert Path("clean/site.toml").read_text() == site_file
    assert saved_memory("clean/site.toml", load_site("clean/site.toml")).marks == marks
    Path("site.toml").write_text(site_file)  # only for the broker's address
    dashboard = room.dashboard("--history", "clean/state/history.db")
    room.start(*HYDROPHORE, "run", "clean/site.toml").wait_for(f"{room.mqtt}: connected")
    after = wait_for(lambda: (now := state())["state"] != "starting" and now)
    pump = after["pumps"][0]
    assert (pump["mode"], pump["starts"], after["tap_bar"]) == ("off", old["starts"], 1.2)
    assert pump["run_hours"] >= old["run_hours"] and after["replaced"][0]["time"] == new["time"]
    assert set(history) <= set(events(dashboard))
    total = r'hydrophore_pump_starts_total\{.*"P1".*'
    assert wait_for(lambda: re.findall(total, dashboard.get("metrics"))) == re.findall(
        total, metrics
    )
