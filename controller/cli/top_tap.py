"""hydrophore probe --top-tap"""

import asyncio
import json
import sys
from contextlib import aclosing
from select import select
from time import monotonic

from controller.cli.common import aside, typed_line
from controller.cli.write_back import own_file, write_back
from controller.commissioning.gauge import gauge_reading
from controller.commissioning.onlooker import pressures
from controller.commissioning.top_tap import changes_for, for_the_top_tap, measured_loss_m
from controller.errors import InputError, RunError
from controller.files.messages import reason_in, render
from controller.files.units import M_PER_BAR
from controller.runtime.startup import load_site, state_file, warnings_about
from controller.runtime.state_file import InUse
from controller.settings.advice import proportional_saving
from controller.settings.pressure_site import PressureSite

_SHORTEST_S = 3.0
_LONGEST_S = 1800.0  # There is time to climb the stairs.
_QUESTION = (
    "Put a gauge on the highest tap's pipe, and let that tap run for a minute.\n"
    "What is the lowest that the gauge reads, in {unit}? "
)


def top_tap(name: str, yes: bool, as_json: bool) -> None:
    path, site = own_file(name), for_the_top_tap(load_site(name))
    heads_m, text, simulated = asyncio.run(_ask(site, _is_running(name, site)))
    try:
        gauge_m = gauge_reading(text, site)
    except ValueError as error:
        raise InputError(f"{text[:40]}: {error}" if text else "no reading was given") from None
    try:
        loss_m = measured_loss_m(site, heads_m, gauge_m)
    except InputError as error:
        raise InputError(render(reason_in(error), site.units)) from None
    changes = changes_for(site, loss_m, simulated)
    if simulated:
        aside("These devices are simulated, so the real set will not go by this reading.")
    written = write_back(path, changes, yes)
    site = for_the_top_tap(load_site(name))
    saving_pct = round(100 * proportional_saving(site)) if written else None
    warnings = warnings_about(site)
    if as_json:
        found = {"measured_loss_bar": round(loss_m / M_PER_BAR, 2), "saving_pct": saving_pct}
        print(json.dumps(found | {"warnings": warnings}, indent=2))
    elif written:
        low, high = map(site.units.pressure, (site.lowest_target_m, site.control.setpoint_m or 0.0))
        print(f"The set will hold from {low} with little demand to {high} at its highest flow.")
        print(f"That should save about {saving_pct} % of the energy, once it has seen a busy hour.")
        print(*(f"Warning: {each}\n" for each in warnings), sep="", end="")
        print("Next, to put it in force: sudo systemctl reload hydrophore")


def _is_running(name: str, site: PressureSite) -> bool:
    try:
        with state_file(name, site).locked(), state_file(name, site, "b").locked():
            return False
    except InUse:
        return True


async def _ask(site: PressureSite, running: bool) -> tuple[list[float], str, bool]:
    """The pressures at the set until the answer has come, that, and whether they are simulated."""
    heads, simulated = await pressures(site, running)
    heads_m, began = list[float](), monotonic()
    aside(_QUESTION.format(unit=site.units.pressure_unit), end="")
    async with aclosing(heads):
        async for head_m in heads:
            heads_m += [] if head_m is None else [head_m]
            waited_s = monotonic() - began
            if waited_s > _SHORTEST_S and not heads_m:
                raise RunError("the discharge sensor has no reading; try `hydrophore probe`")
            if waited_s > _LONGEST_S:
                return heads_m, "", simulated
            if waited_s > _SHORTEST_S and select([sys.stdin], [], [], 0)[0]:
                break
    text = typed_line()
    if not sys.stdin.isatty():
        aside(text)  # A terminal would have shown it.
    return heads_m, text, simulated
