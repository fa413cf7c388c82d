"""Compares Hydrophore with a drive's macro, on buildings that their site files do not know.

python -m benchmarks.macro [SITES [FIRST_SEED]]
It exits 1 if any site is worse than the macro by more than is allowed.
"""

import sys
from dataclasses import replace
from multiprocessing import Pool
from statistics import median

from benchmarks.estate.judge import MORE_SWING_BAR
from benchmarks.estate.plain import Plain
from benchmarks.estate.sites import make, on_drives
from benchmarks.table import print_table
from controller.simulation.loop import Simulation

HOURS = 1.5
MORE_SHORT_POINTS = 0.1
MORE_ENERGY_PCT = {"default": 4, "plain": 8}
MEASURES = ("Swing, bar", "Tap short, points", "Energy, %", "Peak pressure, bar")


def run(scenario, control):
    if control == "plain":
        scenario = replace(scenario, site=scenario.site.with_control(plain=True))
    simulation = Simulation(scenario)
    if control == "macro":
        simulation.step = Plain(scenario.site, simulation.plant).step
    return simulation.run(3600 * HOURS)


def excess(ours, macro):
    """By how much each of the measures is over the macro's."""
    return (
        (ours.swing_bar or 0) - (macro.swing_bar or 0),
        ours.low_pressure_pct - macro.low_pressure_pct,
        100 * (ours.energy_kwh / macro.energy_kwh - 1),
        ours.max_pressure_bar - macro.max_pressure_bar,
    )


def allowed(control):
    return MORE_SWING_BAR, MORE_SHORT_POINTS, MORE_ENERGY_PCT[control], float("inf")


def compare(seed):
    scenario, words = make(seed, on_drives)
    macro = run(scenario, "macro")
    results = {control: run(scenario, control) for control in MORE_ENERGY_PCT}
    return words, {name: (excess(ours, macro), ours.alarms) for name, ours in results.items()}


def misses(control, figures, alarms):
    rows = zip(MEASURES, figures, allowed(control), strict=True)
    return [f"{name} {figure:+.2f}" for name, figure, most in rows if figure > most] + alarms


def summarise(control, sites):
    columns = zip(*(figures for figures, _ in sites), strict=True)
    for name, column, most in zip(MEASURES, columns, allowed(control), strict=True):
        over = sum(figure > most for figure in column) if most < float("inf") else ""
        yield f"{name}, {control}", f"{median(column):+.2f}", f"{max(column):+.2f}", over
    yield f"An alarm, {control}", "", "", sum(bool(alarms) for _, alarms in sites)


def main(count=200, first=0):
    seeds, sites, missed = range(first, first + count), [], False
    with Pool() as pool:
        for seed, (words, found) in zip(seeds, pool.imap(compare, seeds), strict=True):
            sites.append(found)
            for control, (figures, alarms) in found.items():
                if wrong := misses(control, figures, alarms):
                    missed = True
                    print(f"{seed} ({words}): {control}: {'; '.join(wrong)}", flush=True)
    rows = [row for name in MORE_ENERGY_PCT for row in summarise(name, [s[name] for s in sites])]
    print_table((f"Over the macro's, on {count} sites", "Median", "Worst", "Sites missed"), rows)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
