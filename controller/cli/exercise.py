"""hydrophore probe --exercise"""

import asyncio
from time import monotonic

from controller import __version__
from controller.cli import gauge
from controller.cli.common import agrees, aside
from controller.commissioning.bench import Bench, Halted
from controller.commissioning.exercise import Exercised
from controller.commissioning.exercise import exercise as run_each
from controller.commissioning.filling import fill, fill_the_tank, needs_filling
from controller.commissioning.gauge import Gauged, controlling_sensors, needs_two_points
from controller.commissioning.relays import prove_relays, timed_relays
from controller.core.booster import Booster
from controller.core.saving.saved import Saved
from controller.errors import RunError
from controller.fieldbus.trust import with_all_checked
from controller.files.schema import Key
from controller.runtime.process import run_until_signal
from controller.runtime.startup import state_file
from controller.settings.pressure_site import PressureSite
from controller.settings.site import Site


def exercise(
    name: str, site: Site, yes: bool, quiet: bool, asks_gauge: bool
) -> tuple[list[Gauged], list[Exercised], list[Exercised]]:
    """The results of the sensors, the pumps and the other relays. No pump is tried with a sensor
    that is wrong. Raises RunError if it is not agreed to."""
    file, booster = state_file(name, site), Booster(with_all_checked(site))
    gauged: list[Gauged] = []
    results: list[Exercised] = []
    relays: list[Exercised] = []
    with file.locked():
        if memory := file.load():  # what the service holds off stays off
            booster.restore(Saved(memory), monotonic())
        modes = zip(site.pumps, booster.status().pumps, strict=True)
        pumps = tuple(stated.model_copy(update={"mode": pump.mode}) for stated, pump in modes)
        site = site.model_copy(update={"pumps": pumps})
        names = [pump.name for pump in pumps if pump.mode != "off"]
        if not names:
            raise RunError("every pump is switched off, so none can be exercised")
        if not (yes or _agreed(names, timed_relays(site))):
            raise RunError("no pump was run, as that was not agreed to; --yes agrees")

        show = _ignore if quiet else _show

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
                    await _fill(bench, site, for_the_gauge=asks_gauge)
                if asks_gauge and sensors_right():
                    await compare(bench, stop)
                if sensors_right():
                    results.extend(await run_each(bench, site, stop, show))
                if sensors_right() and not stop.is_set():
                    relays.extend(await prove_relays(bench, site, aside, show))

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


def earned(site: Site, results: list[Exercised], simulated: bool) -> dict[Key, object]:
    changes: dict[Key, object] = {}
    for result in results:
        index = [pump.name for pump in site.pumps].index(result.name)
        pump = site.pumps[index]
        starter = pump.drive or pump.contactor
        assert starter
        gained = result.checked and starter.checked is not True
        if (gained or (result.runs_on and starter.has_checked("timeout"))) and not simulated:
            table = "drive" if pump.drive else "contactor"
            changes["pumps", index, table, "checked"] = result.checked
        if pump.speed_output and result.ramp_s:
            changes["pumps", index, "speed_output", "ramp"] = f"{result.ramp_s:g} s"
    return changes


def _has_a_low_point(bench: Bench, site: Site) -> bool:
    """Whether a sensor needs two points, and the filling will give the second."""
    two = any(map(needs_two_points, controlling_sensors(site).values()))
    return two and isinstance(site, PressureSite) and needs_filling(bench, site)


async def _fill(bench: Bench, site: Site, for_the_gauge: bool) -> None:
    try:
        if isinstance(site, PressureSite):
            await fill(bench, site, aside)
        elif for_the_gauge and site.sensors.roof_level:
            await fill_the_tank(bench, site, aside)
    except Halted as reason:
        aside(f"The filling was given up, as {reason}.")
        await bench.come_to_rest()


def _agreed(names: list[str], relays: list[str]) -> bool:
    others = f"It also switches {', '.join(relays)} on for a few seconds.\n" * bool(relays)
    return agrees(
        f"\nThis starts {', '.join(names)} in turn, each for about 20 s, and the building gets "
        f"little water meanwhile. Empty pipes are filled first.\n{others}"
        "Are the pumps filled, their valves open, and everybody clear of them?"
    )


def _ignore(result: Exercised) -> None:
    pass


def _show(result: Exercised) -> None:
    print(f"{result.name}: {result.profile}")
    for line in (*result.seen, *(f"Wrong: {problem}." for problem in result.problems)):
        print(f"  {line}", flush=True)
