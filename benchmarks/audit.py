"""How near an audit comes to the truth, and how long it takes for a week.

python -m benchmarks.audit [SITES [FIRST_SEED]]
python -m benchmarks.audit week
"""

import os
import subprocess
import sys
import tempfile
from datetime import datetime, timedelta
from multiprocessing import Pool
from pathlib import Path
from statistics import median
from time import perf_counter

from benchmarks.old_sets import old_set
from benchmarks.table import print_table
from controller.audit.demand import Vessel, busiest_minute
from controller.audit.figures import analyse
from controller.files.units import M_PER_BAR
from controller.runtime.survey_log import SurveyLog

# Each figure has a title, and the error in per cent that is aimed for.
FIGURES = {
    "volume_m3": ("Volume", 15),
    "peak_flow_m3h": ("Busiest minute", 20),
    "starts": ("Starts", None),
    "cut_in_bar": ("Cut-in", None),
    "cut_out_bar": ("Cut-out", None),
    "leak_m3h": ("Leak", None),
}


def truth(old):
    return {
        "volume_m3": old.drawn_l[-1] / 1000,
        "peak_flow_m3h": 0.06 * busiest_minute(old.log, old.drawn_l)[0],
        "starts": old.starts,
        "cut_in_bar": old.cut_m[0] / M_PER_BAR,
        "cut_out_bar": old.cut_m[1] / M_PER_BAR,
        "leak_m3h": old.leak_m3h,
    }


def judged(old):
    """For each figure, its error in per cent, and whether its uncertainty covers that."""
    found = analyse(old.log, Vessel(old.vessel_l, old.precharge_m)).audit.findings
    errors = {key: (getattr(found, key) or 0) - true for key, true in truth(old).items()}
    return {
        key: (
            100 * error / (truth(old)[key] or float("inf")),
            abs(error) <= found.uncertainty.get(key, 0),
        )
        for key, error in errors.items()
    }


def one_site(seed):
    old = old_set(seed, 24)
    alone = judged(old)
    old.log.power_kw = old.power_kw
    return old.words, alone, judged(old)


def main(count=40, first=0):
    seeds, sites = range(first, first + count), []
    with Pool() as pool:
        for seed, (words, *found) in zip(seeds, pool.imap(one_site, seeds), strict=True):
            sites.append(found)
            print(
                seed,
                words,
                *(f"{found[0][key][0]:+.0f} %" for key in list(FIGURES)[:2]),
                flush=True,
            )
    rows = [row(key, [each[0][key] for each in sites]) for key in FIGURES]
    rows += [
        row(key, [each[1][key] for each in sites], ", with power") for key in list(FIGURES)[:2]
    ]
    errors = ("Median error, %", "Worst, %")
    print_table((f"On {count} sets", *errors, "Within the aim", "Covered by the ±"), rows)


def row(key, results, ending=""):
    (title, aim), errors = FIGURES[key], [abs(error) for error, _ in results]
    sizes = (f"{median(errors):.0f}", f"{max(errors):.0f}") if key != "leak_m3h" else ("", "")
    within = sum(error <= aim for error in errors) if aim else ""
    return title + ending, *sizes, within, sum(covered for _, covered in results)


def write_a_week(path, old, names):
    log, began = SurveyLog(path, names), datetime(2025, 3, 3)
    for second in range(7 * 86400):
        day, at = divmod(second, 86400)
        values = {
            "pressure": old.log.pressure_m[at] / M_PER_BAR,
            "suction": 0.1 + at % 7 / 1000,
            "power": old.power_kw[at],
            "meter": (day * old.drawn_l[-1] + old.drawn_l[at]) // 10 * 10,
        }
        log.add(began + timedelta(seconds=second), values)
        if not at:
            log.flush()
    log.flush()
    log.close()


def week():
    old, rows = old_set(1, 24), []
    with tempfile.TemporaryDirectory() as folder:
        for names in (["pressure"], ["pressure", "suction", "power", "meter"]):
            write_a_week(path := Path(folder, f"{len(names)}.csv"), old, names)
            command = f"-m controller audit {path} --vessel 80L --report {folder}/audit.html"
            began = perf_counter()
            process = subprocess.Popen(
                [sys.executable, *command.split()], stdout=subprocess.DEVNULL
            )
            _, status, used = os.wait4(process.pid, 0)
            assert status == 0
            megabytes = path.stat().st_size / 1e6, used.ru_maxrss * 1024 / 1e6
            rows.append(
                (len(names), f"{perf_counter() - began:.1f}", *(f"{x:.0f}" for x in megabytes))
            )
    print_table(("A week with so many instruments", "Audited in, s", "Log, MB", "Memory, MB"), rows)


if __name__ == "__main__":
    week() if sys.argv[1:] == ["week"] else main(*map(int, sys.argv[1:]))
