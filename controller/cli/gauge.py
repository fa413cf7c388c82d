"""The part of `probe` that compares the controlling sensors with a gauge or a dipstick."""

import asyncio
import sys
from select import select

from controller.cli.common import aside, typed_line
from controller.commissioning.bench import Bench
from controller.commissioning.gauge import (
    Gauged,
    RecentReadings,
    controlling_sensors,
    gauge_reading,
    reference,
    unit_of_the_gauge,
)
from controller.files.messages import render
from controller.files.units import M_PER_BAR
from controller.settings.site import Site

_SETTLES_S = 2.0
_OF_THE_GAUGE = "What does the gauge on the header read"
_A_PERSON_S, _A_PROGRAM_S = 600.0, 30.0  # for which an answer is waited for


async def ask_and_compare(bench: Bench, site: Site, stop: asyncio.Event) -> list[Gauged]:
    """Nothing, if no answer is given. The pumps stand meanwhile."""
    recent = RecentReadings(site)

    def answered() -> bool:
        recent.take(bench.readings)
        return stop.is_set() or bool(select([sys.stdin], [], [], 0)[0])

    await bench.until(stop.is_set, _SETTLES_S)
    while controlling_sensors(site):
        asked = "How deep is the water in the roof tank" if site.roof_tank else _OF_THE_GAUGE
        aside(f"{asked}, in {unit_of_the_gauge(site)}? ", end="")
        patience_s = _A_PERSON_S if sys.stdin.isatty() else _A_PROGRAM_S
        text = typed_line() if await bench.until(answered, patience_s) and not stop.is_set() else ""
        if not sys.stdin.isatty():
            aside(text)  # as a terminal would show it
        try:
            gauge_m = gauge_reading(text, site)
        except ValueError as error:
            if text and sys.stdin.isatty():
                aside(f"  {text[:40]}: {error}. Enter alone skips this.")
                continue
            break
        return recent.compared(gauge_m)
    return []


def show(site: Site, results: list[Gauged]) -> None:
    other = reference(site)
    for each in results:
        gauge, reading = (
            render(other.text(M_PER_BAR * bar), site.units)
            for bar in (each.gauge_bar, each.reading_bar)
        )
        if each.agrees:
            agrees = f"agrees with the {other.name}'s {gauge}"
            print(f"The {each.sensor} sensor reads {reading}, and {agrees}.")
        for problem in each.problems:
            verdict = "Not compared" if each.agrees is None else "Wrong"
            print(f"{verdict}: sensors.{each.sensor}: {render(problem, site.units)}.")
    sys.stdout.flush()
