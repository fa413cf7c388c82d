"""Counts what goes wrong on an estate of simulated sites. Exits 1 if anything does.

python -m benchmarks.estate [SITES [FIRST_SEED]]
"""

import sys
from multiprocessing import Pool

from benchmarks.estate.counts import APART, COUNTS, OF_THE_PLANT
from benchmarks.estate.judge import judge
from benchmarks.table import print_table


def main(count=210, first=0):
    verdicts = []
    with Pool() as pool:
        for verdict in pool.imap(judge, range(first, first + count)):
            verdicts.append(verdict)
            for (kind, mishap), text in verdict.faults.items():
                if kind != "more_water":
                    line = f"{verdict.seed} ({verdict.words}): {kind} in {mishap}, {text}"
                    print(line if kind in COUNTS else f"  {line}", flush=True)
    summarise(verdicts, [verdict.plain for verdict in verdicts])
    return int(any(kind in COUNTS for verdict in verdicts for kind, _ in verdict.faults))


def summarise(ours, plain):
    rows = []

    def row(title, figure, both=True):
        rows.append((title, f"{figure(ours):.0f}", f"{figure(plain):.0f}" if both else ""))

    def counted(name):
        return lambda verdicts: sum(kind == name for v in verdicts for kind, _ in v.faults)

    def drawn_m3(sound):
        def figure(verdicts):
            episodes = (each for v in verdicts for each in v.episodes)
            return sum(each.drawn_l for each in episodes if each.mishap.sound == sound) / 1000

        return figure

    hours = sum(verdict.episodes[-1].ended_s for verdict in ours if verdict.episodes) / 3600
    for name, title in (COUNTS | APART).items():
        missed = name in COUNTS and counted(name)(ours)
        row(f"**{title}**" if missed else title, counted(name), both=name in OF_THE_PLANT)
    row("Water given by sound sets, m³", drawn_m3(True))
    row("Water given in mishaps, m³", drawn_m3(False))
    worst = max(ours, key=lambda verdict: verdict.longest_dry_s)
    where = f"seed {worst.seed}, {worst.longest_dry_in}"
    row(f"The longest dry running, s ({where})", lambda vs: max(v.longest_dry_s for v in vs))
    row("The slowest return of the water, s", lambda vs: max(v.slowest_back_s for v in vs), False)
    row(
        "Bursts that latched, and were reset", lambda vs: sum(v.rightful_latches for v in vs), False
    )
    row("Bursts that did not latch", lambda vs: sum(v.missed_bursts for v in vs), False)
    size = f"{len(ours)} sites, {sum(v.mishaps for v in ours)} mishaps, {hours:.0f} hours"
    print_table((size, "Hydrophore", "Plain"), rows)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
