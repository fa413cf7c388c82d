"""Fills a new building's empty pipes, so that there is a pressure to test with."""

from collections.abc import Callable
from math import inf, sqrt
from time import monotonic

from controller.commissioning.bench import Bench, Halted, highest_speed
from controller.commissioning.gauge import LEAST_M
from controller.files.messages import Text, phrase
from controller.settings.pressure_site import PressureSite
from controller.settings.site import Site
from controller.settings.wiring import Pump

_FULL = 0.9  # of the pressure that is aimed for
_TANK_SHARE = 0.33  # A sensor that reads a third of the truth still spills nothing.
_RISE_M, _STANDSTILL_S = 0.3, 20.0


def needs_filling(bench: Bench, site: PressureSite) -> bool:
    return bench.head_m is not None and bench.head_m < _FULL * _aim_m(site)


def _filler(site: Site) -> Pump:
    pumps = [pump for pump in site.pumps if pump.mode != "off"]
    return next((each for each in pumps if each.starter.varies_speed), pumps[0])


def _aim_m(site: PressureSite) -> float:
    reference_m = site.lowest_target_m
    return (
        reference_m
        if _filler(site).starter.varies_speed
        else min(reference_m, max(reference_m / 2, 1.5 * LEAST_M))
    )


async def fill(bench: Bench, site: Site, tell: Callable[[Text], None], for_the_gauge: bool) -> None:
    try:
        if isinstance(site, PressureSite):
            await _fill_the_pipes(bench, site, tell)
        elif for_the_gauge and site.sensors.roof_level:
            await _fill_the_tank(bench, site, tell)
    except Halted as halt:
        tell(phrase("The filling was given up, as {reason}.", reason=halt.reason))
        await bench.come_to_rest()


async def _fill_the_tank(bench: Bench, site: Site, tell: Callable[[Text], None]) -> None:
    """Far enough to compare its level sensor, and by time too, as that is not yet trusted."""
    tank, pump = site.roof_tank, _filler(site)
    assert tank

    def deep_enough() -> bool:
        level = bench.booster.status().water.roof_level
        return level is None or level >= _TANK_SHARE

    if not deep_enough():
        most_s = tank.adds_s(_TANK_SHARE)
        tell(
            phrase(
                "The roof tank is low, so {name} first fills it for up to {count} min.",
                name=pump.name,
                count=round(most_s / 60),
            )
        )
        bench.take(site.pumps.index(pump))
        bench.run_pump(1.0)
        await bench.until(deep_enough, most_s)
        await bench.come_to_rest()


async def _fill_the_pipes(bench: Bench, site: PressureSite, tell: Callable[[Text], None]) -> None:
    """The sensor has yet to be compared with the gauge, so it is not relied on: a drive turns no
    faster than the usual pressure needs, and a contactor goes only half way. Raises Halted."""
    if not needs_filling(bench, site):
        return
    pump, reference_m, first_m = _filler(site), _aim_m(site), bench.head_m or 0.0
    model = site.model_of(pump)

    def speed_for(head_m: float) -> float:
        speed = sqrt(max(head_m - site.source.lowest_m, 0.0) / model.curve.shutoff_head_m)
        return min(max(speed, model.min_speed), highest_speed(site, pump))

    tell(
        phrase(
            "The pressure is low, so {name} first fills the pipes. Watch the gauge.", name=pump.name
        )
    )
    bench.take(site.pumps.index(pump))
    top_m, began = site.working_range_m[1], monotonic()
    highest_m, rose_at = -inf, began
    while (head_m := bench.head_m) is not None and head_m < reference_m:
        now = monotonic()
        ramped_m = first_m + top_m * (now - began) / site.soft_fill.ramp_s
        if head_m > highest_m + _RISE_M or (ramped_m < top_m and pump.starter.varies_speed):
            highest_m, rose_at = head_m, now
        if now > rose_at + _STANDSTILL_S or now > began + site.soft_fill.time_limit_s:
            break
        bench.run_pump(speed_for(min(ramped_m, top_m)) if pump.starter.varies_speed else 1.0)
        await bench.until(lambda: False, 0.0)
    await bench.come_to_rest()
