"""Cases that only one kind of set has."""

from collections.abc import Iterator
from math import inf

from controller.settings.pressure_site import PressureSite
from controller.settings.site import Site
from controller.simulation.campaign.case import (
    Case,
    Scene,
    Untried,
    fault,
    fill_s,
    has_water,
    steady_m3h,
)


def cases(site: Site) -> Iterator[Case | Untried]:
    if relief_m := site.limits.relief_pressure_m:
        stalled_m3h, within_s = 1e-3, 60 + 2 * fill_s(site)
        limit_m, water_l = inf, 0.0
        if isinstance(site, PressureSite):
            limit_m = site.limits.max_pressure_m
            water_l = site.vessel.membrane.drawdown_l(site.ceiling_m, relief_m)
        if site.source.kind == "well":  # its pump creeps up to the valve as the level recovers
            stalled_m3h = 0.1 * steady_m3h(site)
            within_s += 3.6 * water_l / stalled_m3h
        yield Case(
            "relief_valve",
            "A pump runs on against closed taps, whatever it is told",
            "The relief valve holds the pressure",
            fault("no_stop"),
            "",
            within_s,
            lambda scene: scene.plant.leaked_m3h > 0 or abs(scene.plant.pumped_m3h) < stalled_m3h,
            lambda scene: scene.plant.head_m < 1.1 * relief_m,
            may="pump_did_not_stop overpressure",
            then_demand=0.0,
            over_limit="the relief valve is set near it, or above" * (relief_m > 0.9 * limit_m),
        )
    if isinstance(site, PressureSite) and site.compressor:
        yield from _air(site, site.compressor.longest_run_s)
    if purge := site.purge_valve:
        yield Case(
            "thermal_purge",
            "No demand for an hour",
            "The purge valve keeps the water cool",
            (),
            "",
            3600.0,
            lambda scene: scene.plant.room.purging or not scene.called,
            lambda scene: scene.plant.room.water_c < purge.opens_at_c + 10,
            watch_s=3600.0,
            then_demand=0.0,
        )
    if site.control.series and len(site.pumps) > 1:
        yield Case(
            "series_unequal",
            "One drive is held to 70 % of its speed",
            "A warning that names the pump",
            fault("slow_drive", share=0.7),
            "series_unequal",
            90.0,
            may="low_pressure",
            names_pump=True,
            demand=0.3,
        )


def _air(site: PressureSite, longest_run_s: float) -> Iterator[Case | Untried]:
    def topping_up(scene: Scene) -> bool:
        return "compressor" in scene.outputs.relays

    short = fault("precharge", pressure_m=0.85 * site.vessel.precharge_m)
    yield Case(
        "air_dissolves",
        "The vessel is short of air",
        "The compressor tops it up",
        short,
        "",
        60 + 4 * fill_s(site),
        topping_up,
        has_water,
        watch_s=3600.0,
        demand=0.3,
    )
    yield Case(
        "compressor_fails",
        "The compressor gives no air",
        "It is stopped, with an alarm",
        fault("precharge", pressure_m=0.0) + fault("no_air"),
        "compressor_overrun",
        3 * longest_run_s,
        holds=lambda scene: not topping_up(scene) and has_water(scene),
        may="vessel_waterlogged",
        demand=0.3,
    )
