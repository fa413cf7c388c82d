"""Cases of door switches, named inputs, an inlet valve, a jockey, and a controller that dies."""

from collections.abc import Iterator
from dataclasses import replace

from controller.settings.named import Input
from controller.settings.pressure_site import PressureSite
from controller.settings.site import Site
from controller.simulation.build import BREAK_TANK_L
from controller.simulation.campaign.case import (
    Case,
    Scene,
    Untried,
    dropped,
    fault,
    fill_s,
    has_a_spare,
    has_water,
    reading_s,
    replaced,
    steady_m3h,
    stopped,
)
from plant_model.source import BreakTank

_STOPS_WITHIN_S = 3.0


def cases(site: Site) -> Iterator[Case | Untried]:
    yield from _doors(site)
    for name, each in site.inputs.items():
        yield _input(site, name, each)
    if site.inlet_valve:
        yield from _inlet_valve(site)
    if isinstance(site, PressureSite) and any(pump.is_jockey for pump in site.pumps):
        yield from _jockey(site)
    if site.fallback or any(pump.speed_output for pump in site.pumps):
        yield Case(
            "controller_dies",
            "The controller dies, and a new one starts later",
            "Its pumps stop"
            + ", and the pressure switch keeps the taps served" * bool(site.fallback),
            fault("controller_dies"),
            "",
            _STOPS_WITHIN_S,
            lambda scene: not any(pump.run for pump in scene.plant.pumps),
            has_water if site.fallback else None,
            watch_s=600.0 if site.fallback else 60.0,
            demand=0.6,
        )


def _doors(site: Site) -> Iterator[Case | Untried]:
    fitted = [pump.door_switch is not None for pump in site.pumps if pump.role == "duty"]
    if not all(fitted):
        for name in ("door_off", "door_hand") if any(fitted) else ():
            yield Untried(name, "not every duty pump has a door switch")
        return
    spare = has_a_spare(site)
    off = Case(
        "door_off",
        "The running pump is switched off at the door",
        "It is no longer called" + ", and another takes over" * spare,
        fault("door_off"),
        "door_switch",
        reading_s(site) + 1.0,
        replaced if spare else dropped,
        dropped,
        may="no_pumps low_pressure" * (not spare),
        names_pump=True,
    )
    yield off
    yield replace(
        off,
        name="door_hand",
        fault="The running pump is switched to hand at the door",
        outcome="A warning, and it is not taken for a welded contactor",
        faults=fault("door_hand"),
        reaction=dropped,
        watch_s=120.0,
    )


def _input(site: Site, name: str, settings: Input) -> Case:
    case = Case(
        f"input_{name.replace(' ', '_').replace('-', '_')}",
        f"The input {name} comes on",
        "A warning, and the water stays on",
        fault("input_active", input=name),
        "input_warning",
        settings.delay_s + reading_s(site) + 0.2,
        holds=has_water,
    )
    if settings.does == "warn":
        return case
    if not (wanted_m := settings.setpoint_m):
        outcome = "All pumps stop, and restart by themselves"
        alarm = "input_stop"
        if settings.does == "latch":
            outcome, alarm = "All pumps stop, and stay stopped until a reset", "input_latched"
        return replace(case, outcome=outcome, alarm=alarm, reaction=stopped, holds=stopped)
    assert isinstance(site, PressureSite)
    low_m, high_m = site.range_at(wanted_m)
    return replace(
        case,
        outcome="The set holds the other pressure",
        alarm="",
        within_s=settings.delay_s + 120 + 4 * fill_s(site),
        reaction=lambda scene: low_m < scene.plant.head_m < high_m,
        demand=0.5,
    )


def _tank(scene: Scene) -> BreakTank:
    assert isinstance(scene.plant.source, BreakTank)
    return scene.plant.source


def _inlet_valve(site: Site) -> Iterator[Case | Untried]:
    assert site.inlet_valve
    empties_s = 3.6 * BREAK_TANK_L * site.design_flow_m3h / steady_m3h(site)
    fills = Case(
        "inlet_valve",
        "Water is drawn for a long time",
        "The inlet valve keeps the tank filled, and it never spills",
        (),
        "",
        empties_s,
        lambda scene: "inlet_valve" in scene.outputs.relays,
        lambda scene: _tank(scene).level_switch and not _tank(scene).spilt_l,
        watch_s=1800.0,
    )
    yield fills
    if not site.switches.tank_overflow and site.inlet_valve.overflows_at_m is None:
        yield Untried("inlet_stuck_open", "nothing shows that the tank overflows")
        return
    yield replace(
        fills,
        name="inlet_stuck_open",
        fault="The inlet valve sticks open",
        outcome="An alarm, and the water stays on",
        faults=fault("inlet_stuck_open"),
        alarm="tank_overflow",
        reaction=None,
        holds=has_water,
        watch_s=60.0,
        water_back_s=empties_s,
    )
    if site.switches.tank_stop:
        yield replace(
            fills,
            name="tank_float_stuck",
            fault="The tank's upper float sticks down",
            outcome="The overflow float closes the valve, with an alarm",
            faults=fault("float_stuck_down", sensor="tank_stop"),
            alarm="tank_overflow",
            within_s=2 * empties_s,
            reaction=None,
            watch_s=60.0,
            water_back_s=empties_s,
        )


def _jockey(site: PressureSite) -> Iterator[Case]:
    jockeys = [number for number, pump in enumerate(site.pumps) if pump.is_jockey]
    lift_m = sum(site.control.range_m) / 2 - site.source.lowest_m
    low = 0.5 * site.model_of(site.pumps[jockeys[0]]).curve.flow_m3h(lift_m) / steady_m3h(site)

    def alone(scene: Scene) -> bool:
        return set(scene.called) <= set(jockeys)

    yield Case(
        "jockey_takes_back",
        "The demand falls to half of what the jockey gives",
        "The jockey carries it, and the large pumps rest",
        (),
        "",
        600 + fill_s(site) / low,
        lambda scene: bool(scene.called) and alone(scene),
        lambda scene: alone(scene) and has_water(scene),
        watch_s=900.0,
        then_demand=low,
    )
    yield Case(
        "jockey_hands_over",
        "The demand rises past what the jockey gives",
        "A large pump takes over, and the pressure stays over its least",
        (),
        "",
        90 + 2 * fill_s(site),
        lambda scene: not alone(scene),
        lambda scene: scene.plant.head_m > site.min_pressure_m,
        demand=low,
        then_demand=max(0.8, 3 * low),
    )
