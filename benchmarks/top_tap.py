"""What one reading at the highest tap saves, on buildings that their site files do not know.

python -m benchmarks.top_tap [SITES [FIRST_SEED]]
It exits 1 if any site misses.
"""

import sys
from dataclasses import replace
from itertools import takewhile
from multiprocessing import Pool
from pathlib import Path
from random import Random
from statistics import median

from benchmarks.estate.judge import MORE_SWING_BAR
from benchmarks.estate.sites import make, on_drives
from benchmarks.table import print_table
from controller.commissioning.top_tap import changes_for, measured_loss_m
from controller.files.units import M_PER_BAR, PRESSURE
from controller.simulation.benchmark.installer import COMFORT_PCT, Installer
from controller.simulation.build import build_plant, usual_people
from controller.simulation.demand_file import Recording
from controller.simulation.loop import Simulation
from plant_model.demand import fixtures

DAY_S = 86400
ONE_TAP_M3H = 0.42
GAUGE_ERROR_BAR = 0.05
MOST_ENERGY = 0.95


def with_one_reading(scenario):
    """The site as `probe --top-tap` leaves it."""
    site, building = scenario.site, build_plant(scenario).building
    head_m = site.control.setpoint_m
    error_m = Random(scenario.script.seed).uniform(-1, 1) * GAUGE_ERROR_BAR * M_PER_BAR
    gauge_m = max(building.tap_head_m(head_m, ONE_TAP_M3H) + error_m, 1.1)
    changes = changes_for(site, loss_m := measured_loss_m(site, [head_m], gauge_m))
    if raised := changes.get(("control", "setpoint")):
        head_m = PRESSURE.parse(raised.value)
    site = site.with_control(setpoint_mode="proportional", setpoint_m=head_m)
    measured = site.building.model_copy(update={"measured_loss_m": loss_m})
    return replace(scenario, site=site.model_copy(update={"building": measured}))


def ours(scenario):
    """The second day's energy, the worse day's shortage, the swing and the alarms."""
    simulation, steps = Simulation(with_one_reading(scenario)), []

    def watch(_):
        plant = simulation.plant
        if plant.demand_m3h:
            steps.append(plant.tap_head_m < plant.building.tap_needs_m)

    days = []
    for _ in range(2):
        result = simulation.run(DAY_S, [watch])
        days.append((result.energy_kwh, 100 * sum(steps) / len(steps)))
        steps.clear()
    return days[1][0] - days[0][0], max(days[0][1], days[1][1]), result.swing_bar, result.alarms


def theirs(scenario):
    """A macro and a maker's panel on the second day, each set with full knowledge of the
    building."""
    true, site = build_plant(scenario), scenario.site
    known = {
        "highest_tap_m": true.building.height_m + true.building.fixed_loss_m,
        "design_flow_m3h": true.building.design_flow_m3h,
    }
    source = site.source.model_copy(update={"head_m": true.source.head_m})
    site = site.model_copy(
        update={"building": site.building.model_copy(update=known), "source": source}
    )
    changes = fixtures(usual_people(scenario), scenario.script.seed)
    both = list(takewhile(lambda change: change[0] < 2 * DAY_S, changes))
    times_s, flows_m3h = zip(*((at - DAY_S, flow) for at, flow in both if at >= DAY_S), strict=True)
    second = Recording(Path(), times_s, flows_m3h, DAY_S)
    installer = Installer(replace(scenario, site=site), second, lambda _: None)
    macro = installer.drive_macro()
    return macro.result, installer.makers_panel(macro.settings["gain"]).result


def site_of(seed):
    scenario, words = make(seed, on_drives)
    return scenario.changed(start_s=0), words


def compare(seed):
    scenario, words = site_of(seed)
    (kwh, short_pct, swing_bar, alarms), (macro, panel) = ours(scenario), theirs(scenario)
    figures = kwh / panel.energy_kwh, short_pct, (swing_bar or 0) - (macro.swing_bar or 0)
    return words, figures, panel.low_pressure_pct, alarms


def main(count=20, first=0):
    seeds, sites = range(first, first + count), []
    with Pool() as pool:
        for seed, (words, *found) in zip(seeds, pool.imap(compare, seeds), strict=True):
            sites.append(found)
            print(
                seed,
                words,
                *(f"{each:.2f}" for each in (*found[0], found[1])),
                *found[2],
                flush=True,
            )
    measures = {
        "The second day's energy, over the panel's": MOST_ENERGY,
        "Tap short on the worse day, %": COMFORT_PCT,
        "Swing over the macro's, bar": MORE_SWING_BAR,
    }
    columns = [
        *zip(*(figures for figures, _, _ in sites), strict=True),
        [each[1] for each in sites],
    ]
    rows = [
        (name, f"{median(column):.2f}", f"{max(column):.2f}", sum(x > most for x in column))
        for (name, most), column in zip(
            [*measures.items(), ("The panel's own shortage, %", COMFORT_PCT)], columns, strict=True
        )
    ]
    print_table((f"On {count} sites", "Median", "Worst", "Sites missed"), rows)
    return int(any(row[-1] for row in rows[:-1]))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
