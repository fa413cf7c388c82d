"""The answers that a site file already holds."""

from pathlib import Path

from controller.commissioning.first_site.answers import SUBMERGED_M, Answers, Existing
from controller.commissioning.first_site.words import (
    ANALOG,
    FLOATS,
    LEVEL_SENSOR,
    MILLIAMPS,
    NAMED_INPUTS,
    ON_THE_DRIVE,
    SWITCH,
    VOLTS,
    in_one_answer,
)
from controller.devices.device import Device
from controller.devices.profile import is_path, load_profile
from controller.fieldbus.addresses import sensors_on_drives
from controller.files.document import Document
from controller.settings.pressure_site import PressureSite
from controller.settings.site import Site
from controller.settings.wiring import Pump


def answers_in(site: Site, document: Document, proposed: bool) -> Answers:
    """They are only suggested, so that each can be changed."""
    large = sorted((p for p in site.pumps if not p.is_jockey), key=lambda p: p.role == "standby")
    jockey = next((pump for pump in site.pumps if pump.is_jockey), None)
    answers = Answers(folder=document.path.parent)
    modules = (each for _, each in site.devices() if load_profile(each.profile).kind == "digital")
    answers.existing = Existing(
        names=[pump.name for pump in large],
        models=[pump.model for pump in large],
        drive_units=[pump.drive.unit for pump in (*large, jockey) if pump and pump.drive],
        jockey=(jockey.name, jockey.model) if jockey else ("J", "jockey"),
        units=site.units,
        roof=bool(site.roof_tank),
        source=site.source.kind,
        fixed=not any(pump.starter.varies_speed for pump in large),
        holds_a_setpoint=site.control.has_setpoint,
        module="" if proposed else next((_profile(each) for each in modules), ""),
        has_a_login=bool(site.mqtt and (site.mqtt.username or site.mqtt.cert_file)),
        proposed=proposed,
    )
    bus = site.buses[main_bus(site)]
    flows, heads = zip(*(_nameplate(answers, site, pump) for pump in large), strict=True)
    answers.suggested = {
        "name": site.title,
        **{key: getattr(site.site, key) or "none" for key in ("client", "address", "firm")},
        "pumps": str(len(large)),
        "standby": str(sum(pump.role == "standby" for pump in large)),
        "starts": str(site.limits.max_starts_per_hour),
        "drive": in_one_answer([_starter(pump) for pump in large]),
        "flow": in_one_answer(list(flows)),
        "head": in_one_answer(list(heads)),
        "frequency": f"{site.model_of(large[0]).rated_frequency_hz:g} Hz",
        "bus": str(document.get("buses", main_bus(site), "url")),
        "baud": str(bus.known_baud or ""),
        "framing": bus.framing if bus.known_baud else "",
        "float_switch": _yes(site.switches.level),
        "broker": site.mqtt.url if site.mqtt else "none",
    }
    answers.suggested |= _sensor(answers, site) | _water(answers, site)
    answers.suggested |= _panel(answers, site, jockey)
    return answers


def main_bus(site: Site) -> str:
    starter = site.pumps[0].drive or site.pumps[0].contactor
    assert starter
    return starter.bus


def _yes(fitted: object) -> str:
    return "yes" if fitted else "no"


def _profile(device: Device) -> str:
    return str(Path(device.profile).absolute()) if is_path(device.profile) else device.profile


def _starter(pump: Pump) -> str:
    if pump.speed_output:
        return VOLTS if load_profile(pump.speed_output.profile).in_volts else MILLIAMPS
    return _profile(pump.drive) if pump.drive else "contactor"


def _nameplate(answers: Answers, site: Site, pump: Pump) -> tuple[str, str]:
    """Of a pump with a curve, its best point."""
    model = site.pump_models[pump.model]
    flow_m3h = model.rated_flow_m3h or model.curve.best_flow_m3h
    head_m = model.rated_head_m or model.curve.head_m(flow_m3h)
    return answers.flow_text(flow_m3h), _height(answers, max(head_m, 1.0))


def _height(answers: Answers, height_m: float) -> str:
    return answers.units.height(height_m, digits=2)


def _sensor(answers: Answers, site: Site) -> dict[str, str]:
    name = "roof_level" if site.roof_tank else "discharge"
    if not (sensor := getattr(site.sensors, name)):
        return {"sensor": FLOATS if site.roof_tank else SWITCH}
    kind, top_m = _profile(sensor), sensor.range_m[1]
    if name in sensors_on_drives(site):
        kind = ON_THE_DRIVE
    elif site.roof_tank and kind == ANALOG:
        kind = LEVEL_SENSOR
    top = _height(answers, top_m) if site.roof_tank else answers.pressure_text(top_m)
    return {"sensor": kind, "sensor_range": top.replace(".00 ", " "), "reads_in": sensor.reads_in}


def _water(answers: Answers, site: Site) -> dict[str, str]:
    source, control, units = site.source, site.control, site.units
    suction = _height(answers, -source.head_m if source.kind == "well" else source.head_m)
    texts = {
        "highest_tap": _height(answers, max(site.height_m, 0.1)),
        "source": "tank" if source.kind == "break_tank" else source.kind,
        "suction": answers.pressure_text(source.head_m) if source.kind == "mains" else suction,
    }
    if source.kind == "well" and source.yield_m3h:
        texts["pump_depth"] = _height(answers, SUBMERGED_M - source.lowest_m)
        texts["well_yield"] = answers.flow_text(source.yield_m3h)
    if isinstance(site, PressureSite):
        building = site.building
        held_m = [control.setpoint_m or 0.0] if control.has_setpoint else control.range_m
        texts |= {
            "pressure": answers.pressure_text(*held_m),
            "tap_pressure": answers.pressure_text(max(building.min_tap_pressure_m, 0.1)),
            "design_flow": answers.flow_text(building.design_flow_m3h),
            "friction": _height(answers, max(building.friction_at_design_flow_m, 0.1)),
            "max_pressure": answers.pressure_text(site.limits.max_pressure_m),
            "vessel": units.volume(max(site.vessel.volume_l, 0.5)),
        }
    if tank := site.roof_tank:
        ends_s = [(hours.from_s, hours.to_s) for hours in tank.cheap_hours]
        cheap = "-".join(f"{s // 3600:02}:{s // 60 % 60:02}" for s in ends_s[0]) if ends_s else ""
        texts |= {
            "roof_tank": units.volume(tank.volume_l),
            "roof_depth": _height(answers, tank.depth_m) if tank.depth_m else "",
            "daily_use": units.volume(tank.day_l),
            "friction": _height(answers, tank.pumping_head_m - tank.height_m),
            "cheap_hours": cheap or "none",
        }
    return texts


def _panel(answers: Answers, site: Site, jockey: Pump | None) -> dict[str, str]:
    relays = [pump.contactor for pump in site.pumps if pump.contactor]
    signals = [pump.speed_output for pump in site.pumps if pump.speed_output]
    irrigation, meter = site.inputs.get("irrigation"), site.water_meter
    fitted = {
        "door_switches": _yes(any(pump.door_switch for pump in site.pumps)),
        "inputs": ", ".join(name for name in NAMED_INPUTS if name in site.inputs) or "none",
        "inlet_valve": _yes(site.inlet_valve),
        "fallback": _yes(site.fallback),
        "water_meter": f"{meter.each_pulse_l:g} L" if meter else "none",
        "jockey": _nameplate(answers, site, jockey)[0] if jockey else "none",
    }
    texts = fitted | {
        "panel": "yes" if {*fitted.values()} - {"no", "none"} else "",
        "contacts": _yes(any(relay.run_channel or relay.trip_channel for relay in relays)),
        "analog_module": _profile(signals[0]) if signals else "",
    }
    if irrigation and irrigation.setpoint_m:
        texts["irrigation"] = answers.pressure_text(irrigation.setpoint_m)
    if jockey:
        texts["jockey_head"] = _nameplate(answers, site, jockey)[1]
        texts["jockey_drive"] = _starter(jockey)
    return texts
