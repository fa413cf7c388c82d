"""Things that go wrong for a while, and then pass with nobody's help."""

from itertools import product
from math import inf
from typing import NamedTuple

from controller.simulation.campaign.case import steady_m3h


class Mishap(NamedTuple):
    name: str
    lasts_s: float
    faults: tuple[dict, ...] = ()  # as in a scenario, in the units of the code
    draw: float | None = None  # a demand, in design flows
    burst: bool = False  # a pipe has, so the set may latch
    over_limit: bool = False  # the mishap itself takes the pressure over the limit
    sound: bool = False  # it is no mishap at all


def sound_hours(site, random):
    """A morning, and a steady draw at any share of one pump's flow that the source can give."""
    flow_m3h = site.roof_tank.fill_flow_m3h if site.roof_tank else steady_m3h(site)
    flow_m3h = min(random.uniform(0.05, 1.25) * flow_m3h, site.source.yield_m3h or inf)
    steady = Mishap("steady draw", 3600.0, draw=flow_m3h / site.design_flow_m3h, sound=True)
    return Mishap("morning", 3600.0, sound=True), steady


def mishaps(site, random):
    """All that this site can have, in a random order, some of them in pairs."""
    singles = list(_all(site, random))
    random.shuffle(singles)
    chosen = singles[:8]
    for _ in range(3):
        first, second = random.sample(singles, 2)
        chosen.append(_pair(first, second, random.uniform(0, first.lasts_s)))
    random.shuffle(chosen)
    return chosen


def _pair(first, second, after_s):
    later = tuple({**fault, "at_s": fault["at_s"] + after_s} for fault in second.faults)
    return Mishap(
        f"{first.name} + {second.name}",
        max(first.lasts_s, after_s + second.lasts_s),
        first.faults + later,
        first.draw or second.draw,
        first.burst or second.burst,
        first.over_limit or second.over_limit,
    )


def _all(site, random):
    names = [pump.name for pump in site.pumps]

    def fault(kind, lasts_s, at_s=0.0, **keys):
        return {"kind": kind, "at_s": at_s, "lasts_s": lasts_s, **keys}

    def passing(kind, shortest_s, longest_s, name=None, **keys):
        lasts_s = random.uniform(shortest_s, longest_s)
        return Mishap(name or kind, lasts_s, (fault(kind, lasts_s, **keys),))

    def on_a_pump(kind, shortest_s, longest_s, **keys):
        return passing(kind, shortest_s, longest_s, pump=random.choice(names), **keys)

    yield passing("dry", 60, 600)
    yield passing("bus_silent", 5, 200)
    if tank := site.roof_tank:
        long_s = 1.5 * max(tank.fill_limit_s, tank.rest_limit_s)
        yield on_a_pump("drive_silent", 10, 300)
        yield on_a_pump("no_start", 60, tank.fill_limit_s)
        yield on_a_pump("valve_closed", 100, 2 * tank.fill_limit_s)
        yield passing("bouncing_float", 30, 200)
        yield Mishap("power_dips", 255, tuple(fault("power_dip", 5, 80.0 * n) for n in range(4)))
        yield Mishap("overload", tank.fill_limit_s, draw=random.uniform(1.3, 4))
        if site.sensors.roof_level:
            yield passing("sensor_broken", 1, long_s, sensor="roof_level")
            yield passing("sensor_frozen", 600, long_s, sensor="roof_level")
            yield passing("sensor_plugged", 600, long_s, sensor="roof_level")
            return
        for name, way in product(("roof_start", "roof_stop", "roof_overflow"), ("up", "down")):
            yield passing(f"float_stuck_{way}", 600, long_s, f"{name}_stuck_{way}", sensor=name)
        return
    limit_m, design_m3h = site.limits.max_pressure_m, site.design_flow_m3h
    if site.sensors.discharge:
        yield passing("sensor_broken", 1, 200)
        yield passing("sensor_frozen", 60, 300)
        yield passing("sensor_stuck", 100, 300, pressure_m=(site.ceiling_m + limit_m) / 2)
        yield passing("sensor_plugged", 200, 900)
        yield passing("sensor_lags", 200, 400, takes_s=random.uniform(2, 30))
        # A sensor's spike is no pressure, so it is no excuse for one.
        spike = fault("sensor_stuck", 2.0, pressure_m=1.02 * limit_m)
        yield Mishap("sensor_spikes_and_dies", 122, (spike, fault("sensor_broken", 120, 2.0)))
    yield passing("spike", 0.1, 0.9, pressure_m=1.1 * limit_m)
    yield passing("throttle", 200, 600, share=random.uniform(0.1, 0.5))
    yield passing("hole", 200, 600, flow_m3h=random.uniform(0.3, 1.1) * steady_m3h(site))
    yield passing("stop_valve", 200, 600, pressure_m=sum(site.control.range_m) / 2)
    yield on_a_pump("backwards", 200, 600)
    yield passing("precharge", 200, 400, "lost_precharge", pressure_m=0.0)
    yield passing("waterlogged", 200, 400, "vessel_shut_off", share=0.005)
    yield on_a_pump("drive_silent", 10, 300)
    yield on_a_pump("no_start", 60, 400)
    yield on_a_pump("valve_closed", 100, 400)
    yield on_a_pump("air_lock", 60, 300)
    dips = tuple(fault("power_dip", random.uniform(0.5, 12), 80.0 * n) for n in range(4))
    yield Mishap("power_dips", 255, dips)
    yield Mishap("surge", 5, (fault("surge", 1, pressure_m=1.1 * limit_m),), over_limit=True)
    yield Mishap("overload", 300, draw=random.uniform(1.3, 2.5))
    yield Mishap("burst", 400, (fault("leak", 400, flow_m3h=4 * design_m3h),), burst=True)
    if all(pump.drive for pump in site.pumps):  # an overload relay is reset by hand
        yield on_a_pump("drive_trip", 1, 200)
    if site.switches.level:
        yield passing("bouncing_float", 30, 200)
    if site.source.kind == "mains":
        yield passing("mains_pressure", 100, 400, "mains_fall", pressure_m=random.uniform(-2, 3))
    if site.needs_priming:
        drains = tuple(fault("drains_back", 400, pump=name, takes_s=25.0) for name in names)
        yield Mishap("drains_back", 400, drains)
    if all(site.model_of(pump).submersible for pump in site.pumps):
        drawn_down = fault("low_yield", 900, share=0.1), fault("drawn_down", 1)
        yield Mishap("low_yield", 900, drawn_down, draw=0.4)
    if "phase" in site.inputs:
        yield passing("input_active", 2, 120, "phase_lost", input="phase")
    if all(pump.door_switch for pump in site.pumps):
        yield on_a_pump("door_off", 60, 400)
        yield on_a_pump("door_hand", 60, 200)
    if site.switches.emergency_power:
        yield passing("emergency_power", 60, 300)
