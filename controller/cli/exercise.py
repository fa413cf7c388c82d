"""hydrophore probe --exercise"""

import asyncio
import json
from time import monotonic

from controller import __version__
from controller.cli.common import agrees
from controller.cli.write_back import own_file, write_back
from controller.commissioning.exercise import Exercised
from controller.commissioning.exercise import exercise as run_each
from controller.core.booster import Booster
from controller.core.saving.saved import Saved
from controller.errors import RunError
from controller.fieldbus.trust import with_all_checked
from controller.files.schema import Key
from controller.runtime.process import run_until_signal
from controller.runtime.startup import state_file
from controller.settings.site import Site


def exercise(name: str, site: Site, yes: bool, quiet: bool, write: bool) -> list[Exercised]:
    """Raises RunError if it is not agreed to."""
    file, booster, results = state_file(name, site), Booster(with_all_checked(site)), []
    with file.locked():
        if memory := file.load():  # what the service holds off stays off
            booster.restore(Saved(memory), monotonic())
        modes = zip(site.pumps, booster.status().pumps, strict=True)
        pumps = tuple(stated.model_copy(update={"mode": pump.mode}) for stated, pump in modes)
        site = site.model_copy(update={"pumps": pumps})
        names = [pump.name for pump in pumps if pump.mode != "off"]
        if not names:
            raise RunError("every pump is switched off, so none can be exercised")
        if not (yes or _agreed(names)):
            raise RunError("no pump was run, as that was not agreed to; --yes agrees")

        async def job(stop: asyncio.Event) -> None:
            results.extend(await run_each(site, booster, stop, _ignore if quiet else _show))

        if not quiet:
            print(f"\nExercise, by hydrophore {__version__}", flush=True)
        run_until_signal(job)
    earned = _earned(site, results)
    if not quiet:
        _conclude(site, {} if write else earned)
    if write and earned:
        write_back(own_file(name), earned, yes)
    return results


def _agreed(names: list[str]) -> bool:
    return agrees(
        f"\nThis starts {', '.join(names)} in turn, each for about 20 s, and the building gets "
        "little water meanwhile.\nAre they filled, their valves open, and everybody clear of them?"
    )


def _ignore(result: Exercised) -> None:
    pass


def _show(result: Exercised) -> None:
    print(f"{result.name}: {result.profile}")
    for line in (*result.seen, *(f"Wrong: {problem}." for problem in result.problems)):
        print(f"  {line}", flush=True)


def _earned(site: Site, results: list[Exercised]) -> dict[Key, object]:
    earned: dict[Key, object] = {}
    for result in results:
        index = [pump.name for pump in site.pumps].index(result.name)
        pump = site.pumps[index]
        if (
            result.checked
            and (starter := pump.drive or pump.contactor)
            and starter.checked is not True
        ):
            earned["pumps", index, "drive" if pump.drive else "contactor", "checked"] = (
                result.checked
            )
        if pump.speed_output and result.ramp_s:
            earned["pumps", index, "speed_output", "ramp"] = f"{result.ramp_s:g} s"
    return earned


def _conclude(site: Site, earned: dict[Key, object]) -> None:
    if earned:
        print("\nPut these in the site file, or give --write:")
    for key, value in earned.items():
        print(f"{key[-1]} = {json.dumps(value)}  # {site.name_of(key)}'s {key[-2]}")
    print(
        "\nThe report above holds nothing about the building. To help confirm a profile, send it "
        "to this project with the model on each drive's label.\nThe set is stopped. If its "
        "service was running, start that again."
    )
