"""One fault, and what the set must do about it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from controller.core.signals import Outputs
from controller.fieldbus.trust import gives_power
from controller.settings.pressure_site import PressureSite
from controller.settings.site import Site
from plant_model.plant import Plant

SENSOR_EVERY_S, COMMAND_DELAY_S, STATUS_EVERY_S = 0.2, 0.2, 0.5


class Scene(NamedTuple):
    """All that a case is judged by: the core's outputs and the true plant."""

    outputs: Outputs
    plant: Plant
    lead: int  # the pump that was running, or starting, when the fault came
    idle_s: float = 0.0  # since a pump was last called, or a flow check was under way

    @property
    def called(self) -> list[int]:
        return [index for index, command in enumerate(self.outputs.pumps) if command.run]


Test = Callable[[Scene], bool]


@dataclass(frozen=True)
class Case:
    name: str
    fault: str
    outcome: str
    # As in a scenario, in the units of the code. One that needs a pump gets the lead.
    faults: tuple[dict[str, Any], ...]
    alarm: str  # or several, of which one must come
    within_s: float
    reaction: Test | None = None  # if there is none, the alarm is the reaction
    holds: Test | None = None  # from the reaction until the fault ends
    watch_s: float = 60.0  # for how long the fault goes on after reaction and alarm
    may: str = ""  # other alarms that can come on the way
    demand: float = 1.0  # in flows that keep one pump steadily at work
    by_turns: bool = False  # whether the taps open and close every few minutes
    then_demand: float | None = None  # from the fault on
    begins: Literal["running", "starting", "asleep"] = "running"
    roof_level: float | None = None  # to which a roof tank is brought as the fault comes
    learns_s: float = 0.0  # of sound running at a light demand, before the fault
    others: Literal["auto", "off"] = "auto"
    lead: Literal["auto", "hand"] = "auto"
    latches: bool = False  # whether the pump is documented to wait for a person
    names_pump: bool = False  # whether the alarm must name the lead pump
    over_limit: str = ""  # why the pressure may go over its limit, if it may
    hopeless: str = ""  # why it fails without being tried, if it does
    water_back_s: float = 900.0  # after the repair
    recovers_s: float = 900.0  # and then until every alarm has gone
    protection: dict[str, float] = field(default_factory=dict)  # long waits, shortened


class Untried(NamedTuple):
    """A case that this site could have, but that cannot be tried on it."""

    case: str
    reason: str


def fault(kind: str, **keys: object) -> tuple[dict[str, Any], ...]:
    return ({"kind": kind, **keys},)


def stopped(scene: Scene) -> bool:
    return not scene.called


def replaced(scene: Scene) -> bool:
    return bool(scene.called) and scene.lead not in scene.called


def dropped(scene: Scene) -> bool:
    return scene.lead not in scene.called


def has_water(scene: Scene) -> bool:
    return scene.plant.tap_head_m > 0


def steady_m3h(site: Site) -> float:
    """A demand that keeps one duty pump at work, with no stops and no help."""
    if tank := site.roof_tank:  # which it fills meanwhile
        return min(tank.busy_m3h, 0.5 * tank.fill_flow_m3h)
    lift_m = sum(site.control.range_m) / 2 - site.source.lowest_m
    curves = [site.model_of(pump).curve for pump in site.pumps if pump.role == "duty"]
    flow_m3h = min(min(curve.flow_m3h(lift_m), 1.25 * curve.best_flow_m3h) for curve in curves)
    flow_m3h *= len(curves) if site.control.series else 1
    if any(site.model_of(pump).piston for pump in site.pumps):
        return 0.9 * min(curve.flow_m3h(lift_m) for curve in curves)
    return max(
        flow_m3h * (0.8 if site.control.has_setpoint else 1.0), 0.1 * curves[0].best_flow_m3h
    )


def has_a_spare(site: Site) -> bool:
    """Whether another pump can take the place of the one that runs."""
    return sum(not pump.is_jockey for pump in site.pumps) > 1 and not site.control.series


def sees_dry_running(site: Site) -> bool:
    """As `Site` has it, less the power readings that are not confirmed."""
    watched = site.switches.level or site.sensors.suction
    return site.sees_dry_running and bool(watched or all(map(gives_power, site.pumps)))


def fill_s(site: Site) -> float:
    """About how long one pump takes to fill the vessel, or a steady demand to empty it."""
    if not isinstance(site, PressureSite):
        return 0.0
    return 3.6 * site.vessel.membrane.water_l(site.highest_target_m) / steady_m3h(site)


def reading_s(site: Site) -> float:
    """How long it may take a change in the plant to show in the core's inputs."""
    return 2 * max(site.control.cycle_s, SENSOR_EVERY_S) + 0.1
