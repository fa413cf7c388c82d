"""hydrophore probe --exercise"""

import asyncio

from controller import __version__
from controller.cli import gauge
from controller.cli.common import agrees, aside
from controller.commissioning.bench import Bench, core_for_a_test
from controller.commissioning.exercise import exercise as run_each
from controller.commissioning.filling import fill, needs_filling
from controller.commissioning.gauge import Gauged, controlling_sensors, needs_two_points
from controller.commissioning.pump_trial import Exercised
from controller.commissioning.relays import prove_relays, timed_relays
from controller.errors import RunError
from controller.files.display_units import Units
from controller.files.messages import Text, render
from controller.runtime.process import run_until_signal
from controller.runtime.startup import state_file
from controller.settings.pressure_site import PressureSite
from controller.settings.site import Site


def exercise(
    name: str, site: Site, yes: bool, quiet: bool, asks_gauge: bool
) -> tuple[list[Gauged], list[Exercised], list[Exercised]]:
    """The results of the sensors, the pumps and the other relays. No pump is tried with a sensor
    that is wrong. Raises RunError if it is not agreed to."""
    file = state_file(name, site)
    gauged: list[Gauged] = []
    results: list[Exercised] = []
    relays: list[Exercised] = []
    with file.locked():
        booster, site = core_for_a_test(site, file)
        names = [pump.name for pump in site.pumps if pump.mode != "off"]
        if not names:
            raise RunError("every pump is switched off, so none can be exercised")
        if not (yes or _agreed(names, timed_relays(site))):
            raise RunError("no pump was run, as that was not agreed to; --yes agrees")

        def show(result: Exercised) -> None:
            if not quiet:
                _show(result, site.units)

        def tell(text: Text) -> None:
            aside(render(text, site.units))

        def sensors_right() -> bool:
            return all(each.agrees is not False for each in gauged)

        async def compare(bench: Bench, stop: asyncio.Event) -> None:
            gauged.extend(found := await gauge.ask_and_compare(bench, site, stop))
            if not quiet:
                gauge.show(site, found)

        async def job(stop: asyncio.Event) -> None:
            async with Bench(booster, stop) as bench:
                if asks_gauge and _has_a_low_point(bench, site):
                    await compare(bench, stop)
                if sensors_right():
                    await fill(bench, site, tell, for_the_gauge=asks_gauge)
                if asks_gauge and sensors_right():
                    await compare(bench, stop)
                if sensors_right():
                    results.extend(await run_each(bench, site, stop, show))
                if sensors_right() and not stop.is_set():
                    relays.extend(await prove_relays(bench, site, tell, show))

        if not quiet:
            print(f"\nExercise, by hydrophore {__version__}", flush=True)
        run_until_signal(job)
    if not quiet:
        if results:
            print(
                "\nThe report on the pumps holds nothing about the building. To help confirm a "
                "profile, send it to this project with the model on each drive's label."
            )
        but = f", but its switch may run {site.fallback[1].name}" if site.fallback else ""
        print(f"The set is stopped{but}. If its service was running, start that again.")
        for name in (each.name for each in results if each.holds_after_s or each.runs_on):
            print(f"Until then {name} may run by itself. Keep clear of it, or isolate it.")
    return gauged, results, relays


def _has_a_low_point(bench: Bench, site: Site) -> bool:
    """Whether a sensor needs two points, and the filling will give the second."""
    two = any(map(needs_two_points, controlling_sensors(site).values()))
    return two and isinstance(site, PressureSite) and needs_filling(bench, site)


def _agreed(names: list[str], relays: list[str]) -> bool:
    others = f"It also switches {', '.join(relays)} on for a few seconds.\n" * bool(relays)
    return agrees(
        f"\nThis starts {', '.join(names)} in turn, each for about 20 s, and the building gets "
        f"little water meanwhile. Empty pipes are filled first.\n{others}"
        "Are the pumps filled, their valves open, and everybody clear of them?"
    )


def _show(result: Exercised, units: Units) -> None:
    print(f"{result.name}: {result.profile}")
    problems = (f"Wrong: {render(problem, units)}." for problem in result.problems)
    for line in (*(render(seen, units) for seen in result.seen), *problems):
        print(f"  {line}", flush=True)
