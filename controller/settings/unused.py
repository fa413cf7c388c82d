"""Warnings about settings that do nothing on this site."""

from collections.abc import Iterator

from controller.settings.site import Site

_VARIABLE_ONLY = {
    "setpoint_m",
    "setpoint_mode",
    "band",
    "swing_m",
    "margin_m",
    "low_flow_cycling",
    "scheme",
    "pid",
}
_FIXED_ONLY = {"cut_in_m", "cut_out_m", "cascade_step_m", "debounce_s", "low_flow_stop_m3h"}


def unused(site: Site) -> Iterator[str]:
    yield from _in_this_mode(site)
    yield from _without_equipment(site)


def _in_this_mode(site: Site) -> Iterator[str]:
    control = site.control
    others = _FIXED_ONLY if control.variable else _VARIABLE_ONLY
    if control.mode == "continuous":
        others = (_FIXED_ONLY | _VARIABLE_ONLY) - {"setpoint_m", "band"}
    elif site.roof_tank:
        others = _FIXED_ONLY | _VARIABLE_ONLY | {"stage_down_delay_s"}
    elif control.mode == "staged":
        others = _VARIABLE_ONLY | {"cascade_step_m"}
    for name in sorted(others & control.model_fields_set):
        key = type(control).model_fields[name].alias
        yield f"control.{key} has no effect in {control.mode} mode."
    if not control.variable:
        for table in sorted({"schedule", "soft_fill"} & site.model_fields_set):
            yield f"[{table}] has no effect in {control.mode} mode."
    elif control.setpoint_mode == "constant" and any(s.tap_pressure_m for s in site.schedule):
        yield "A tap_pressure in the schedule has no effect with a constant setpoint."
    modes = ("remote", "proportional") if site.sensors.by_topic else ("remote",)
    if site.sensors.remote and not (control.variable and control.setpoint_mode in modes):
        yield 'sensors.remote is only shown, unless setpoint_mode is "remote".'


def _without_equipment(site: Site) -> Iterator[str]:
    sensors, switches = site.sensors, site.switches
    for table, name, present, needed in (
        ("limits", "max_water_temperature_c", sensors.water_temperature, "a water thermometer"),
        ("limits", "pumps_on_emergency_power", switches.emergency_power, "that input"),
        ("protection", "frost_temperature_c", sensors.room_temperature, "a room thermometer"),
        ("protection", "sensor_tolerance_m", sensors.backup, "a backup sensor"),
        ("dry_run", "min_suction_m", sensors.suction, "a suction sensor"),
        ("dry_run", "priming_s", site.needs_priming, "a lift, a well or a jet pump"),
        ("source", "yield_m3h", site.source.kind == "well", 'kind = "well"'),
        ("switches", "vessel_high", site.compressor, "a compressor"),
    ):
        section = getattr(site, table)
        if name in section.model_fields_set and not present:
            key = type(section).model_fields[name].alias
            yield f"{table}.{key} has no effect without {needed}."
    for name in sorted(site.pump_models.keys() - {pump.model for pump in site.pumps}):
        yield f"pump_models.{name} has no effect, as no pump is of that model."
