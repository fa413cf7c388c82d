"""Cases of sensors and buses that fail or lie."""

from collections.abc import Iterator
from dataclasses import replace

from controller.settings.pressure_site import PressureSite
from controller.settings.site import Site
from controller.settings.wiring import TITLES
from controller.simulation.campaign.case import (
    Case,
    Untried,
    fault,
    fill_s,
    has_water,
    sees_dry_running,
    stopped,
)


def cases(site: Site) -> Iterator[Case | Untried]:
    if isinstance(site, PressureSite) and site.sensors.discharge:
        yield from _discharge(site)
        yield from _fallbacks(site)
        if "remote" in site.sensors.wired:
            yield _remote(site)
    for name in site.sensors.wired:
        if name not in ("discharge", "roof_level"):
            yield Case(
                f"{name}_lost",
                f"{TITLES[name]} fails",
                "An alarm, and the water stays on",
                fault("sensor_broken", sensor=name),
                "sensor_lost",
                6.0,
                holds=has_water,
            )
    if len({(device.bus, device.unit) for _, device in site.devices()}) > 1 == len(site.buses):
        yield Case(
            "bus_silent",
            "The bus dies",
            "All pumps stop, with one alarm for all that is lost",
            fault("bus_silent"),
            "bus_lost",
            2.0,
            stopped if site.protection.fallback_speed is None else None,
        )


def _discharge(site: PressureSite) -> Iterator[Case | Untried]:
    sensor = site.sensors.discharge
    assert sensor
    stand_in = site.sensors.backup or site.switches.pressure or site.protection.fallback_speed
    lost = Case(
        "sensor_broken",
        "The discharge sensor reports a fault, or its loop breaks",
        "A stand-in keeps the water on" if stand_in else "All pumps stop",
        fault("sensor_broken"),
        "sensor_lost" if stand_in else "pressure_lost",
        6.0 if stand_in else 2.0,
        None if stand_in else stopped,
        has_water if stand_in else stopped,
    )
    yield lost
    yield replace(
        lost,
        name="sensor_out_of_range",
        fault="The discharge sensor reads far under its range",
        faults=fault("sensor_offset", pressure_m=-2 * sensor.span[1]),
    )
    others = [device for _, device in site.devices() if device is not sensor]
    if all((device.bus, device.unit) != (sensor.bus, sensor.unit) for device in others):
        yield replace(
            lost,
            name="sensor_silent",
            fault="The discharge sensor stops answering",
            faults=fault("sensor_silent"),
        )
    if site.control.mode == "continuous":  # a wrong reading moves nothing but the lag pumps
        return
    reach_m = max(site.reach_m(pump) for pump in site.pumps)
    unseen = reach_m > site.limits.max_pressure_m and not site.sensors.backup
    frozen = replace(
        lost,
        name="sensor_frozen",
        fault="The discharge sensor freezes while a pump runs, and the taps close",
        faults=fault("sensor_frozen"),
        alarm="sensor_frozen" + " sensors_disagree" * bool(site.sensors.backup),
        within_s=300 + 2 * fill_s(site),
        may="dry_run" * (not sees_dry_running(site)),
        reaction=None,
        then_demand=0.0,
        learns_s=260.0,  # a rest, in which the sensor's noise shows
        over_limit="a lone frozen sensor leaves it to the relief valve" * unseen,
    )
    if unseen:
        frozen = replace(frozen, outcome=f"{frozen.outcome}; until then the relief valve must hold")
    yield frozen
    yield replace(
        frozen,
        name="sensor_frozen_asleep",
        fault="The discharge sensor freezes while the pumps rest, and taps open",
        holds=None,
        begins="asleep",
        demand=0.0,
        then_demand=0.5,
    )
    stuck_m = (site.ceiling_m + site.limits.max_pressure_m) / 2
    yield replace(
        frozen,
        name="sensor_stuck_high",
        fault="The discharge sensor sticks just under the limit, and taps open",
        faults=fault("sensor_stuck", pressure_m=stuck_m),
        within_s=60.0,
        holds=None,
        may="sensors_disagree",
        then_demand=0.5,
        learns_s=520.0,  # This stops the pumps, so the noise at rest counts, and that takes longer.
    )
    yield replace(
        frozen,
        name="sensor_plugged",
        fault="The sensor's port plugs as a pump starts, and the reading still flickers",
        outcome="An alarm, and the pumps are not left to run unwatched",
        faults=fault("sensor_plugged"),
        alarm="no_effect dead_heading sensor_frozen sensors_disagree",
        # Pumps that come to rest wait for a proving run, and then each has one.
        within_s=2400 + 60 * len(site.pumps) + 2 * fill_s(site),
        holds=None,
        may="pump_no_water",
        begins="starting",
    )
    if site.sensors.backup:
        yield Case(
            "sensors_disagree",
            "The discharge sensor reads low, against the backup sensor",
            "The higher reading is used",
            fault("sensor_offset", pressure_m=-3 * site.protection.sensor_tolerance_m),
            "sensors_disagree",
            15.0,
            holds=lambda scene: has_water(scene) and scene.plant.head_m < site.ceiling_m,
        )
    else:
        yield Untried("sensor_in_mpa", "`run` requires a comparison with the gauge, which finds it")


def _remote(site: PressureSite) -> Case:
    offset_m = site.building.friction_at_design_flow_m + 3 * site.protection.sensor_tolerance_m
    return Case(
        "remote_reads_high",
        "The remote sensor reads far too high",
        "It is not used, and the water stays on",
        fault("sensor_offset", sensor="remote", pressure_m=offset_m),
        "remote_reads_high",
        20.0,
        holds=has_water,
        demand=0.3,
    )


def _fallbacks(site: Site) -> Iterator[Case | Untried]:
    """The loss of each stand-in in turn."""
    faults = fault("sensor_broken")
    speed = site.protection.fallback_speed
    if site.sensors.backup:
        faults += fault("sensor_broken", sensor="backup")
        stand_in = site.switches.pressure or speed
        yield Case(
            "both_sensors_lost",
            "Both discharge sensors fail",
            "A stand-in keeps the water on" if stand_in else "All pumps stop",
            faults,
            "sensor_lost" if stand_in else "pressure_lost",
            6.0 if stand_in else 2.0,
            None if stand_in else stopped,
            has_water if stand_in else stopped,
            watch_s=300.0,
        )
