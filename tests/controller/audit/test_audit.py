import json
import re
from datetime import datetime, timedelta
from functools import cache

import numpy as np
import openpyxl
import pytest

from benchmarks.audit import judged, truth
from benchmarks.old_sets import old_set
from controller.audit.demand import Vessel
from controller.audit.figures import analyse
from controller.audit.log import Log, read_log
from controller.errors import InputError
from controller.files.tables.options import TableOptions
from controller.files.units import M_PER_BAR
from controller.hydraulics.vessel import MembraneVessel
from tests.helpers import ROOT
from tests.processes import hydrophore

VESSEL = Vessel(300.0, 33.0)
MONDAY = datetime(2026, 3, 16)


@cache
def day(leak_m3h=0.0, hours=24):
    """A pump of 6 m³/h on a switch, worked out apart from the simulated plant. The taps draw
    1 m³/h from 07:00 to 22:00, and 4 m³/h for two minutes from 08:00."""
    vessel, heads_m = MembraneVessel(*VESSEL[:2]), np.arange(33.0, 60.0, 0.01)
    litres = np.array([vessel.water_l(each) for each in heads_m])
    water_l, running, rows, drawn_l = vessel.water_l(45.0), False, [], 0.0
    for second in range(3600 * hours):
        head_m = float(np.interp(water_l, litres, heads_m))
        running = head_m < 36 or (running and head_m < 50)
        demand_m3h = leak_m3h + (7 * 3600 <= second < 22 * 3600) + 3 * (0 <= second - 28800 < 120)
        rows.append((head_m, 1.5 * running, drawn_l))
        water_l += (6 * running - demand_m3h) / 3.6
        drawn_l += demand_m3h / 3.6
    head_m, power_kw, drawn_l = np.array(rows).T
    read_m = np.round(head_m + np.random.default_rng(1).normal(0, 0.1, len(rows)), 1)
    return read_m, power_kw, drawn_l


def log_of(pressure_m, step=1, **more):
    clock_s = (MONDAY - datetime(1970, 1, 1)).total_seconds() + np.arange(
        0.0, len(pressure_m), step
    )
    return Log(float(step), clock_s, pressure_m[::step], 0.1, **more)


def found_in(log, vessel=VESSEL):
    return analyse(log, vessel).audit.findings


def write(path, heading="Time,Pressure (bar)", row="{:%Y-%m-%d %H:%M:%S},{:.3f}", keep=None):
    pressure_m = day()[0][7 * 3600 : 9 * 3600]
    seconds = filter(keep or (lambda _: True), range(len(pressure_m)))
    rows = (
        row.format(MONDAY + timedelta(hours=7, seconds=s), pressure_m[s] / M_PER_BAR)
        for s in seconds
    )
    path.write_text("\n".join((heading, *rows)) + "\n")
    return path


def volume_in(path, **options):
    return found_in(read_log(path, TableOptions(**options))).volume_m3


def test_a_day_gives_the_switch_the_vessel_and_the_demand():
    found = found_in(log_of(day()[0]))
    true = {
        "cut_in_bar": 36 / M_PER_BAR,
        "cut_out_bar": 50 / M_PER_BAR,
        "starts": int((np.diff(day()[1]) > 0).sum()),
        "drawdown_l": MembraneVessel(*VESSEL[:2]).drawdown_l(36, 50),
        "pump_flow_m3h": 6,
        "volume_m3": 15.1,
        "peak_flow_m3h": 4,
        "leak_m3h": 0,
    }
    for key, value in true.items():
        assert getattr(found, key) == pytest.approx(value, rel=0.1, abs=0.01), key
        assert abs(getattr(found, key) - value) <= found.uncertainty[key], key
    assert found.peak_at[:15] == "2026-03-16 08:0"
    assert found.hourly_flow_m3h[3] < 0.02 and found.hourly_flow_m3h[12] == pytest.approx(
        1, rel=0.1
    )
    assert found.energy_kwh is None and any("no power" in each for each in found.unknown)


def test_a_leak_shows_at_night():
    found = found_in(log_of(day(0.2)[0]))
    assert found.leak_m3h == pytest.approx(0.2, rel=0.15) and found.uncertainty["leak_m3h"] < 0.15


def test_a_power_meter_gives_the_energy_whichever_way_round_it_is():
    pressure_m, power_kw, _ = day()
    for sign in (1, -1):
        found = found_in(log_of(pressure_m, power_kw=sign * power_kw))
        assert found.energy_kwh == pytest.approx(power_kw.sum() / 3600, rel=0.001)


def test_a_water_meter_or_a_bucket_shows_that_the_vessel_has_lost_its_air():
    pressure_m, _, drawn_l = day()
    too_large, true_l = Vessel(900.0, 33.0), MembraneVessel(*VESSEL[:2]).drawdown_l(36, 50)
    metered = found_in(log_of(pressure_m, meter_l=(drawn_l + 5000) // 10 * 10 % 9000), too_large)
    by_bucket = found_in(log_of(pressure_m), too_large._replace(drawdown_l=true_l))
    for found in (metered, by_bucket):
        assert (found.volume_m3, found.drawdown_l) == pytest.approx((15.1, true_l), rel=0.05)
    assert metered.metered and not by_bucket.metered


def test_with_no_vessel_given_there_are_starts_but_no_volume():
    found = found_in(log_of(day()[0]), Vessel())
    assert found.starts and found.volume_m3 is None and "--vessel" in found.unknown[0]


def test_a_steady_pressure_gives_no_demand_without_a_meter():
    steady_m = 45 + np.random.default_rng(1).normal(0, 0.1, 86400)
    assert (found := found_in(log_of(steady_m))).starts is None and found.volume_m3 is None
    assert found_in(log_of(steady_m, meter_l=day()[2] // 1)).peak_flow_m3h == pytest.approx(4, 0.03)


@pytest.mark.parametrize("step", [15, 30, 60, 300])
def test_a_sampling_that_is_too_slow_for_the_cycles_is_refused(step):
    with pytest.raises(InputError, match="too slow"):
        found_in(log_of(day()[0], step))


def test_a_sample_every_five_seconds_is_enough_for_a_fill_of_half_a_minute():
    assert found_in(log_of(day()[0], 5)).volume_m3 == pytest.approx(15.1, rel=0.12)


def test_a_log_that_ends_just_after_a_stop_does_not_have_the_pump_run_on():
    pressure_m, power_kw, _ = day(0.2)
    end = np.flatnonzero(np.diff(power_kw[: 6 * 3600]) < 0)[-1] + 100
    assert found_in(log_of(pressure_m[:end])).peak_flow_m3h < 0.6


def test_other_spellings_and_a_workbook_give_the_same(tmp_path):
    clean = volume_in(write(tmp_path / "clean.csv"))
    german = write(
        tmp_path / "de.csv", "Datum;Uhrzeit;Druck [bar]", "{0:%d.%m.%Y;%H:%M:%S};{1:.3f}"
    )
    german.write_bytes(re.sub(r"(;\d)\.", r"\1,", german.read_text()).encode("utf-16"))
    heading, *rows = (tmp_path / "clean.csv").read_text().splitlines()
    (tmp_path / "back.csv").write_text("\n".join((heading, *reversed(rows))))
    book = openpyxl.Workbook()
    book.active.append(["Zaman", "Basınç (kPa)"])
    for stamp, bar in (row.split(",") for row in rows):
        book.active.append([datetime.fromisoformat(stamp), 100 * float(bar)])
    book.save(tmp_path / "log.xlsx")
    (tmp_path / "mixed.csv").write_text((tmp_path / "clean.csv").read_text().replace(",", ";"))
    for name in ("de.csv", "mixed.csv", "back.csv", "log.xlsx"):
        assert volume_in(tmp_path / name) == pytest.approx(clean, rel=0.002), name
    assert clean == pytest.approx(2.1, rel=0.1)


def test_a_time_in_utc_is_put_on_the_buildings_clock(tmp_path):
    path = write(tmp_path / "utc.csv", row="{:%Y-%m-%dT%H:%M:%SZ},{:.3f}")
    found = found_in(read_log(path, TableOptions(time_zone="Europe/Istanbul")))
    assert found.peak_at[11:15] == "11:0"


def test_a_power_cut_and_a_clock_that_starts_wrong_lose_only_their_own_time(tmp_path):
    path = write(tmp_path / "cut.csv", keep=lambda second: not 1000 <= second < 2800)
    lines = path.read_text().splitlines()
    lines[1001:1031] = [line.replace("2026", "1970") for line in lines[1001:1031]]
    path.write_text("\n".join(lines))
    found = found_in(read_log(path, TableOptions()))
    assert (found.gaps, found.logged_s) == (1, 5370) and "far-off date" in found.warnings[0]
    assert found.volume_m3 == pytest.approx(1.59, rel=0.1)
    assert found.peak_flow_m3h == pytest.approx(4, rel=0.15)


def test_the_first_survey_log_is_still_read(tmp_path):
    text = (ROOT / "tests/data/survey-format-1.csv").read_text()
    rows = text.splitlines(keepends=True)[2:]
    later = [row.replace(" 14:", f" {hour}:") for hour in (15, 16) for row in rows]
    (path := tmp_path / "log.csv").write_text(text + "".join(later))
    log = read_log(path, TableOptions())
    first = (
        log.pressure_m[0] / M_PER_BAR,
        log.suction_m[0] / M_PER_BAR,
        log.power_kw[0],
        log.meter_l[0],
    )
    assert first == pytest.approx((4.783, 3.346, 0, 700000))
    path.write_text(text.replace("format 1", "format 2"))
    with pytest.raises(InputError, match="later release"):
        read_log(path, TableOptions())


def test_the_command_gives_json_and_a_page_in_which_the_name_stays_text(tmp_path):
    write(tmp_path / "<b>.csv")
    given = "audit <b>.csv --vessel 300L --precharge 33m"
    found = json.loads(hydrophore(f"{given} --json --report a.html --save a.json", tmp_path).stdout)
    assert {"volume_m3", "peak_flow_m3h", "starts", "energy_kwh"} <= found.keys()
    page = (tmp_path / "a.html").read_text()
    assert "<b>" not in page and page.count("<svg") == 2 and "cannot tell" in page
    assert "a name of its own" in hydrophore(f"{given} --save <b>.csv", tmp_path, 2).stderr
    assert (
        "less than a day"
        in hydrophore("size --audit a.json --people 9 --height 9m", tmp_path, 2).stderr
    )


@pytest.mark.long
@pytest.mark.parametrize("seed", range(3))
def test_a_simulated_set_with_a_cheap_sensor_is_within_the_aims(seed):
    old = old_set(seed, 12)
    errors = judged(old)
    assert abs(errors["volume_m3"][0]) < 15 and abs(errors["peak_flow_m3h"][0]) < 20, truth(old)
    assert all(errors[key][1] for key in ("volume_m3", "peak_flow_m3h", "starts"))
