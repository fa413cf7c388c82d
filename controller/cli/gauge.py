"""The part of `probe` that compares the sensors on the header with the gauge."""

import asyncio
import sys
from collections import deque
from select import select

from controller.cli.common import aside, typed_line
from controller.commissioning.bench import Bench
from controller.commissioning.gauge import Gauged, compare, on_the_header
from controller.files.schema import Key
from controller.files.units import PRESSURE
from controller.settings.site import Site

_READ_WITHIN_S = 15.0  # before the answer, in which the gauge is taken to have been looked at
_SETTLES_S = 2.0
_A_PERSON_S, _A_PROGRAM_S = 600.0, 30.0  # for which an answer is waited for


async def ask_and_compare(bench: Bench, site: Site, stop: asyncio.Event) -> list[Gauged]:
    """Nothing, if no answer is given. The pumps stand meanwhile."""
    count = round(_READ_WITHIN_S / site.control.cycle_s)
    seen_m: dict[str, deque[float]] = {name: deque(maxlen=count) for name in on_the_header(site)}

    def answered() -> bool:
        for name, readings_m in seen_m.items():
            if (reading := bench.readings.get(name)) and reading.good:
                readings_m.append(reading.value)
        return stop.is_set() or bool(select([sys.stdin], [], [], 0)[0])

    await bench.until(stop.is_set, _SETTLES_S)
    while seen_m:
        aside(f"What does the gauge on the header read, in {site.shown.pressure}? ", end="")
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
        return [compare(site, name, list(each), gauge_m) for name, each in seen_m.items() if each]
    return []


def gauge_reading(text: str, site: Site) -> float:
    """A bare number is in the site's unit. Raises ValueError."""
    bare = text.strip()[-1:].isdigit()
    return PRESSURE.parse(f"{text} {site.shown.pressure}" if bare else text)


def show(site: Site, results: list[Gauged]) -> None:
    for each in results:
        gauge, reading = site.shown.bars(each.gauge_bar), site.shown.bars(each.reading_bar)
        if each.agrees:
            print(f"The {each.sensor} sensor reads {reading}, and agrees with the gauge's {gauge}.")
        for problem in each.problems:
            verdict = "Not compared" if each.agrees is None else "Wrong"
            print(site.shown.retold(f"{verdict}: sensors.{each.sensor}: {problem}."))
    sys.stdout.flush()


def earned(site: Site, results: list[Gauged]) -> dict[Key, object]:
    changes: dict[Key, object] = {}
    for each in results:
        keys = dict(each.fits)
        if (
            each.agrees is not None
            and each.agrees != on_the_header(site)[each.sensor].gauge_checked
        ):
            keys["gauge_checked"] = each.agrees
        changes |= {("sensors", each.sensor, key): value for key, value in keys.items()}
    return changes
