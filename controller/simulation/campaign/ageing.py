"""Cases of slow faults, which give a warning while the water stays on."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf

from controller.settings.pressure_site import PressureSite
from controller.settings.site import Site
from controller.simulation.campaign.case import Case, Scene, Untried, fault

_HOUR_S = 3600.0
_NIGHT_S = 1200.0
_TIMED_FALL_M = 3.0
_TIMED_REST_S = 45.0


def cases(site: Site) -> Iterator[Case | Untried]:
    if not isinstance(site, PressureSite):
        return
    if not site.sensors.discharge or site.control.mode == "continuous":
        for name in ("waterlogged", "worn_pump", "leak"):
            yield Untried(name, "it needs a discharge sensor and a vessel")
        return
    if not site.compressor:
        yield Case(
            "vessel_shut_off",
            "The vessel is shut off",
            "The pumps keep to their limit on starts, or there is a warning",
            fault("waterlogged", share=0.005),
            "",
            1.0,
            lambda scene: True,
            _StartsTold(site),
            watch_s=1200.0,
            may="too_many_starts short_cycling vessel_waterlogged low_pressure overpressure",
            demand=0.3,
            by_turns=True,
            over_limit="with no vessel it rises faster than any sensor can tell",
            recovers_s=12 * _HOUR_S,
        )
    if site.shows_each_pump and not site.compressor:
        yield from _condition(site)
    else:
        for name in ("waterlogged", "worn_pump"):
            yield Untried(name, "it needs curves, pumps side by side, and no compressor")
    # A leak keeps a drive turning, and with no curve nothing tells how much it then gives.
    if site.protection.leak_after_s and (site.knows_demand or not site.control.variable):
        yield from _losses(site)
    else:
        yield Untried("leak", "leak_after is turned off, or there is neither a curve nor a meter")


class _StartsTold:
    """True unless a pump starts yet again when it is over its limit, and no alarm stands."""

    def __init__(self, site: Site) -> None:
        self._left = [site.starts_an_hour(pump) + 1 for pump in site.pumps]
        self._called: list[int] = []

    def __call__(self, scene: Scene) -> bool:
        for index in set(scene.called) - set(self._called):
            self._left[index] -= 1
        self._called = scene.called
        return min(self._left) >= 0 or bool(scene.outputs.alarms)


def _condition(site: PressureSite) -> Iterator[Case | Untried]:
    vessel = Case(
        "waterlogged",
        "The vessel is left with a fifth of its air",
        "A warning that names the vessel",
        fault("waterlogged", share=0.2),
        "vessel_waterlogged",
        12 * _HOUR_S,
        demand=0.3,
        by_turns=True,
        learns_s=_HOUR_S / 2,
        recovers_s=12 * _HOUR_S,
    )
    yield vessel
    # At low pressures a vessel still works fairly well on the air that is left in it.
    stated, head_m = site.vessel.membrane, site.highest_target_m
    if replace(stated, precharge_m=stated.height_m).litres_per_m(
        head_m
    ) < 0.38 * stated.litres_per_m(head_m):
        yield replace(
            vessel,
            name="precharge_lost",
            fault="The vessel loses its precharge",
            faults=fault("precharge", pressure_m=0.0),
        )
    else:
        yield Untried("precharge_lost", "at this pressure the vessel works fairly well without it")
    # With too much wear, or a suction that is unknown, there is nothing to measure.
    lift_m = site.highest_target_m - site.source.lowest_m
    # A tank's level that is not measured can hide as much wear as it varies.
    hidden_m = 0.0 if site.sensors.suction else site.source.highest_m - site.source.lowest_m
    left = round(0.85 - hidden_m / lift_m, 2)
    delivers = all(
        (left - 0.01) * site.model_of(pump).curve.shutoff_head_m > lift_m for pump in site.pumps
    )
    if delivers and (site.source.kind == "break_tank" or site.sensors.suction):
        yield replace(
            vessel,
            name="worn_pump",
            fault=f"A pump loses {100 * (1 - left):.0f} % of its head",
            outcome="A warning that names the pump",
            faults=fault("wear", share=left),
            alarm="pump_worn",
            names_pump=True,
        )
    else:
        yield Untried(
            "worn_pump", "the suction is not known, or so worn a pump would give no water"
        )


def _losses(site: PressureSite) -> Iterator[Case | Untried]:
    flow_m3h = 2 * site.leak_m3h
    shortened = "(leak_after is shortened to 20 min)"
    leak = Case(
        "leak",
        f"A leak of {site.units.volume(1000 * flow_m3h, 0)}/h {shortened}",
        "A warning, with its size",
        fault("leak", flow_m3h=flow_m3h),
        "leak",
        2 * _HOUR_S,
        demand=0.0,
        begins="asleep",
        recovers_s=_HOUR_S,
        protection={"leak_after_s": _NIGHT_S},
    )
    yield leak
    # Turning a pump to test its valve takes a start, which the leak must have left over.
    starts = 1000 * flow_m3h / max(site.vessel.membrane.drawdown_l(*site.control.range_m), 1e-3)
    limits = ((site.starts_an_hour(pump), site.starts_a_day(pump) or inf) for pump in site.pumps)
    spare = starts < sum(min(an_hour, a_day / 24) for an_hour, a_day in limits)
    on_drives = all(pump.starter.varies_speed for pump in site.pumps) and not site.control.series
    if spare and on_drives and _rests_long_enough(site, flow_m3h):
        yield replace(
            leak,
            name="check_valve",
            fault=f"A check valve lets {site.units.volume(1000 * flow_m3h, 0)}/h back {shortened}",
            outcome="A warning that names the pump",
            faults=fault("check_valve", flow_m3h=flow_m3h),
            alarm="check_valve_passing",
            may="leak",
            names_pump=True,
        )
    else:
        yield Untried("check_valve", "telling it from a leak needs drives, and long rests")


def _rests_long_enough(site: PressureSite, flow_m3h: float) -> bool:
    """A loss is timed twice in one rest: first as it is, and then with the pump turning."""
    low_m, top_m = site.control.range_m
    if not site.building.losses_known and site.control.setpoint_m:
        low_m = site.control.setpoint_m
    rest_s = 3.6 * site.vessel.membrane.drawdown_l(low_m, top_m) / flow_m3h
    return top_m - low_m >= _TIMED_FALL_M and rest_s >= _TIMED_REST_S
