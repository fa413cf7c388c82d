"""Runs each pump for a few seconds, to prove on the real set what its profile says."""

import asyncio
from collections.abc import Callable

from controller.commissioning.bench import Bench, Halted
from controller.commissioning.contactor_trial import AnalogTrial, ContactorTrial
from controller.commissioning.drive_trial import DriveTrial
from controller.commissioning.pump_trial import Exercised
from controller.devices.profile import load_profile
from controller.files.messages import phrase
from controller.settings.site import Site


async def exercise(
    bench: Bench, site: Site, stop: asyncio.Event, tell: Callable[[Exercised], None]
) -> list[Exercised]:
    """The bench's core is for the same site with every value taken as checked."""
    results = []
    for index, pump in enumerate(site.pumps):
        starter = pump.drive or pump.contactor
        if pump.mode == "off" or stop.is_set() or starter is None:
            continue
        bench.take(index)
        result = Exercised(pump.name, load_profile(starter.profile).title)
        test = DriveTrial if pump.drive else AnalogTrial if pump.speed_output else ContactorTrial
        try:
            await bench.clear_its_timeout()
            await test(bench, site, pump, result).run()
        except Halted as halt:
            result.problems.append(phrase("its test was given up, as {reason}", reason=halt.reason))
        await bench.come_to_rest()
        needed = [*load_profile(starter.profile).unconfirmed, "timeout"]
        already = needed if starter.checked is True and result.runs_on else starter.checked
        earned = [name for name in result.checked if name in needed]
        marks = dict.fromkeys((*(() if isinstance(already, bool) else already), *earned))
        result.checked = [name for name in marks if not (result.runs_on and name == "timeout")]
        results.append(result)
        tell(result)
    return results
