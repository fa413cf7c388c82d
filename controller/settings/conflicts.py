"""Settings that contradict each other."""

from collections.abc import Iterable, Sequence

from controller.devices.device import Device
from controller.files.schema import Key, Refused, nearest
from controller.files.units import bar
from controller.settings.network import Bus
from controller.settings.panel import refuse_panel_conflicts
from controller.settings.pressure_site import PressureSite
from controller.settings.site import Site
from controller.settings.wiring import Pump

_OF_A_ROOF = ("roof_level", "roof_start", "roof_stop", "roof_overflow")
_OF_PRESSURE = (
    "discharge",
    "backup",
    "remote",
    "flow",
    "pressure",
    "low_flow",
    "vessel_high",
    "water_meter",
)


def refuse_conflicts(site: Site) -> None:
    for check in (_check_names, _check_roof_tank, _check_equipment, _check_kind):
        check(site)
    refuse_panel_conflicts(site)
    if isinstance(site, PressureSite):
        _check_vessel(site)
        _check_pressures(site)
        _check_protection(site)


def _check_names(site: Site) -> None:
    if not 1 <= len(site.pumps) <= 8:
        raise Refused(("pumps",), f"lists {len(site.pumps)} pumps; a set has 1 to 8")
    names = [pump.name.lower() for pump in site.pumps]
    for index, pump in enumerate(site.pumps):
        if names[index] in names[:index]:
            raise Refused(("pumps", index, "name"), "is the name of an earlier pump")
        if pump.model not in site.pump_models:
            hint = nearest(pump.model, site.pump_models)
            raise Refused(("pumps", index, "model"), f"is not in [pump_models]; {hint}")
    refuse_bad_buses(site.buses, site.devices())


def refuse_bad_buses(buses: dict[str, Bus], devices: Iterable[tuple[Key, Device]]) -> None:
    for key, device in devices:
        if device.bus not in buses:
            hint = nearest(device.bus, buses)
            raise Refused((*key, "bus"), f"is not in [buses]; {hint}")
        if not 1 <= device.unit <= 247 and buses[device.bus].rtu:
            raise Refused((*key, "unit"), "must be between 1 and 247 on an RS-485 line")
    endpoints = [bus.place for bus in buses.values()]
    for index, name in enumerate(buses):
        if endpoints[index] in endpoints[:index]:
            raise Refused(("buses", name, "url"), "is an earlier bus's too; make them one bus")


def _check_roof_tank(site: Site) -> None:
    tank, sensor, switches = site.roof_tank, site.sensors.roof_level, site.switches
    for key in (key for key, _ in site.devices() if key[0] not in ("inputs", "outputs")):
        if key[-1] in _OF_A_ROOF and not tank:
            raise Refused(key, 'needs a [roof_tank], and mode = "tank_fill"')
        if key[-1] in _OF_PRESSURE and tank:
            raise Refused(key, "has no use in tank_fill mode, which holds no pressure")
    if not tank:
        return
    for name in ("roof_start", "roof_stop"):
        if not (sensor or getattr(switches, name)):
            reason = "is missing; a roof tank needs both floats, or [sensors.roof_level]"
            raise Refused(("switches", name), reason)
    if sensor and not tank.depth_m:
        raise Refused(("roof_tank", "depth"), "is missing; a level sensor needs it")
    if sensor and tank.depth_m and sensor.range_m[1] < tank.overflow_level * tank.depth_m:
        reason = f"must reach the overflow level, {tank.overflow_level * tank.depth_m:.2f} m"
        raise Refused(("sensors", "roof_level", "range"), reason)
    for pump in site.pumps:
        reach_m = site.model_of(pump).highest_shutoff_m + site.source.lowest_m
        if tank.height_m >= reach_m:
            reason = f"must be below {reach_m:.1f} m, which is as high as {pump.name} can lift"
            raise Refused(("roof_tank", "height"), reason)
    if site.protection.fallback_speed is not None:
        raise Refused(("protection", "fallback_speed"), "would make a roof tank overflow")


def _check_equipment(site: Site) -> None:
    mode = site.control.mode
    if site.sensors.backup and not site.sensors.discharge:
        raise Refused(("sensors", "backup"), "needs [sensors.discharge] to stand in for")
    switched = site.switches.pressure and mode == "pressure_switch"
    if not (site.sensors.discharge or switched or site.roof_tank):
        alternative = ", or [switches.pressure]" * (mode == "pressure_switch")
        raise Refused(("sensors", "discharge"), f"is missing; {mode} needs it{alternative}")
    if site.sensors.by_topic and not site.brokers:
        raise Refused(("sensors", "remote", "topic"), "needs [mqtt], for the broker that has it")
    if site.control.variable:
        if site.control.setpoint_mode == "remote" and not site.sensors.remote:
            raise Refused(("control", "setpoint_mode"), "needs [sensors.remote]")
        if not any(pump.starter.varies_speed and pump.role != "standby" for pump in site.pumps):
            raise Refused(("pumps", 0), "variable_speed needs a duty pump or a jockey with a drive")
    for index, pump in enumerate(site.pumps):
        if pump.is_jockey and mode in ("continuous", "tank_fill"):
            raise Refused(("pumps", index, "role"), f"cannot be a jockey in {mode} mode")
    if all(pump.role != "duty" for pump in site.pumps):
        raise Refused(("pumps", 0, "role"), "at least one pump must be a duty pump")


def _check_vessel(site: PressureSite) -> None:
    if site.vessel.kind == "plain" and not site.vessel.volume_l:
        raise Refused(("vessel", "volume"), "must be above zero for a plain vessel")


def _check_target(
    site: PressureSite, key: Key, wanted_m: float, top_m: float, pumps: Sequence[Pump] = ()
) -> None:
    limit_m = site.limits.max_pressure_m
    for pump in pumps or site.pumps:
        model = site.model_of(pump)
        reach_m = model.highest_shutoff_m + site.source.lowest_m
        if wanted_m >= reach_m:
            raise Refused(
                key,
                f"must be below {bar(reach_m)}, which is {pump.name}'s shut-off head "
                "plus the lowest suction",
            )
    if top_m >= limit_m:
        with_band = f"with its band reaches {bar(top_m)}, but " * (top_m > wanted_m)
        raise Refused(key, f"{with_band}must be below limits.max_pressure, {bar(limit_m)}")


def _check_pressures(site: PressureSite) -> None:
    control, limit_m = site.control, site.limits.max_pressure_m
    _, top_m = control.range_m
    if control.has_setpoint and control.setpoint_m:
        _check_target(site, ("control", "setpoint"), control.setpoint_m, top_m)
        for index, slot in enumerate(site.schedule):
            if slot.setpoint_m:
                top_m = slot.setpoint_m * (1 + control.band)
                _check_target(site, ("schedule", index, "setpoint"), slot.setpoint_m, top_m)
    else:
        _check_target(site, ("control", "cut_out"), top_m, top_m)
    for name, each in site.inputs.items():
        if each.setpoint_m:
            key, (low_m, top_m) = ("inputs", name, "setpoint"), site.range_at(each.setpoint_m)
            _check_target(site, key, each.setpoint_m if control.has_setpoint else top_m, top_m)
            if low_m <= site.min_pressure_m:
                raise Refused(key, f"lets the pressure fall to {bar(site.min_pressure_m)} or less")
    if site.fallback:
        (name, pump), (low_m, top_m) = site.fallback, site.switch_range_m(site.fallback[1])
        if low_m >= top_m:
            raise Refused(("outputs", name, "cut_in"), f"must be below cut_out, {bar(top_m)}")
        _check_target(site, ("outputs", name, "cut_out"), top_m, top_m, [pump])
    for name in ("discharge", "backup"):
        if (sensor := getattr(site.sensors, name)) and sensor.range_m[1] < limit_m:
            raise Refused(
                ("sensors", name, "range"),
                f"must reach limits.max_pressure, {bar(limit_m)}, or overpressure goes unseen",
            )
    if site.sensors.suction and site.min_suction_m >= site.source.head_m:
        raise Refused(
            ("dry_run", "min_suction"), f"must be below source.head, {bar(site.source.head_m)}"
        )


def _check_protection(site: PressureSite) -> None:
    limits, water = site.limits, site.sensors.water_temperature
    if site.min_pressure_m >= site.lowest_target_m:
        raise Refused(
            ("limits", "min_pressure"),
            f"must be below {bar(site.lowest_target_m)}, at which the first pump starts",
        )
    if water and not water.range_c[0] < limits.max_water_temperature_c <= water.range_c[1]:
        raise Refused(
            ("sensors", "water_temperature", "range"),
            f"must reach limits.max_water_temperature, {limits.max_water_temperature_c:.0f} °C",
        )
    if (speed := site.protection.fallback_speed) is None:
        return
    for pump in site.pumps:
        if speed < site.model_of(pump).min_speed and pump.starter.varies_speed:
            raise Refused(("protection", "fallback_speed"), f"is under {pump.name}'s least speed")
        if (reach_m := site.reach_m(pump, speed)) >= limits.max_pressure_m:
            raise Refused(
                ("protection", "fallback_speed"),
                f"lets {pump.name} reach {bar(reach_m)} on the highest suction; with no "
                f"reading it must stay below limits.max_pressure, {bar(limits.max_pressure_m)}",
            )


def _check_kind(site: Site) -> None:
    """What each kind of set cannot do without."""
    control, models = site.control, [site.pump_models[pump.model] for pump in site.pumps]
    if any(model.piston for model in models):
        if control.has_setpoint or any(pump.starter.varies_speed for pump in site.pumps):
            raise Refused(("control", "mode"), "piston pumps run on and off, on contactors")
        if not site.limits.relief_pressure_m:
            raise Refused(
                ("limits", "relief_pressure"), "is missing; a piston pump needs that valve"
            )
    top_m, plain = site.working_range_m[1], False
    if isinstance(site, PressureSite):
        top_m, plain = site.highest_target_m, site.vessel.kind == "plain"
    if (site.limits.relief_pressure_m or 1e9) <= top_m:
        raise Refused(("limits", "relief_pressure"), f"must be above {bar(top_m)}")
    if site.compressor and not (plain and site.switches.vessel_high and site.sensors.discharge):
        raise Refused(
            ("compressor",), "needs a plain vessel, [switches.vessel_high] and [sensors.discharge]"
        )
    if site.purge_valve and not site.sensors.water_temperature:
        raise Refused(("purge_valve",), "needs [sensors.water_temperature]")
    if control.mode == "continuous" and not site.purge_valve:
        raise Refused(("purge_valve",), "is missing; a pump that never stops would boil")
    if control.low_flow_stop_m3h and not (site.switches.low_flow or site.knows_demand):
        raise Refused(("control", "low_flow_stop"), "needs [switches.low_flow], a meter or curves")
    if site.switches.low_flow and not control.low_flow_stop_m3h:
        raise Refused(
            ("control", "low_flow_stop"), "is missing; give the low-flow switch's setting"
        )
    if control.series:
        for index, (pump, model) in enumerate(zip(site.pumps, models, strict=True)):
            if not (pump.starter.varies_speed and pump.role == "duty" and model.has_curve):
                raise Refused(
                    ("pumps", index), "in series must be a duty pump with a drive and a curve"
                )
