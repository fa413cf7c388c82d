"""Makes the plant that a scenario describes. What it leaves out comes from the site file."""

from math import inf
from pathlib import Path

from controller.core.timers import or_default
from controller.devices.sensor import PressureSensor
from controller.settings import wiring
from controller.settings.pressure_site import PressureSite
from controller.settings.schedule import DAY_S
from controller.settings.site import Site
from controller.settings.topic_sensor import TopicSensor
from controller.settings.wiring import INPUT
from controller.simulation.demand_file import Recording, read_demand
from controller.simulation.panel import wire_the_panel
from controller.simulation.scenario import Scenario, TimedFault, TruePump
from plant_model import demand
from plant_model.air import AirCushion
from plant_model.building import Building, Vessel
from plant_model.faults import Fault
from plant_model.plant import Plant
from plant_model.pump import Pump, PumpSpec
from plant_model.roof_tank import RisingPipe, RoofTank
from plant_model.sensors import PressureSwitch, Transducer
from plant_model.source import BreakTank, Mains, Source, Well

BREAK_TANK_L = 500  # for each m³/h of the design flow, which is half an hour of it
_DRIVE_RAMP_S = 2.0
_DIRECT_START_S = 0.5
_PRIMING_S = 30.0
_RECOVERY_S = 120.0
_CASING_L_PER_M = 18.0  # in a borehole of 150 mm
_LITRES_A_PERSON = 100.0
_RADIO_DELAY_S = 2.0
_REPORTS_EVERY_S = 300.0
_FREEBOARD_M = 0.1
_METER_NOISE = 0.002  # of its range


def build_plant(scenario: Scenario, recording: Recording | None = None) -> Plant:
    site, script = scenario.site, scenario.script
    true = script.plant
    step_s = true.step_s if "step_s" in true.model_fields_set else site.control.cycle_s
    pumps = [Pump(_pump(scenario, pump)) for pump in site.pumps]
    source = _source(scenario, sum(pump.runout_m3h for pump in pumps))
    if site.inlet_valve and isinstance(source, BreakTank):
        source.fit_a_valve()
    head_m = or_default(true.start_pressure_m, sum(site.working_range_m) / 2)
    every_s = max(true.sensor_every_s, site.control.cycle_s)
    steps = round(true.sensor_delay_s / step_s), round(every_s / step_s)
    by_radio = round(_RADIO_DELAY_S / step_s), round(_REPORTS_EVERY_S / step_s)
    plant = Plant(
        source=source,
        pumps=pumps,
        vessel=_vessel(scenario),
        building=_building(scenario),
        demand=demand.Demand(_changes(scenario, recording)),
        head_m=head_m,
        step_s=step_s,
        pressure_switch=PressureSwitch(*site.control.range_m) if site.switches.pressure else None,
        roof=_roof_tank(scenario),
    )
    plant.building.relief_m = site.limits.relief_pressure_m or inf
    plant.low_flow_m3h = site.control.low_flow_stop_m3h or 0.0
    if site.control.series:
        plant.series_loss = true.series_loss_m / site.design_flow_m3h**2
    if isinstance(site, PressureSite) and site.vessel.kind == "plain":
        air_m3h = site.compressor.air_flow_m3h if site.compressor else 0.0
        snifter = not site.compressor and any(pump.spec.piston_m3h for pump in pumps)
        # An electrode is just over the water at cut-out. A snifter needs longer, so its float
        # is in the middle of the range.
        mark_m = sum(site.control.range_m) / 2 if snifter else site.highest_target_m
        mark_l = 1.02 * site.vessel.membrane.water_l(mark_m)
        plant.air = AirCushion(plant.vessel, mark_l, air_m3h, snifter)
        plant.air.solenoid_open = "solenoid" not in site.relays
    for name, sensor in site.sensors:
        if sensor:
            of_its_range = name in ("flow", "roof_level")
            noise = _METER_NOISE * sensor.span[1] if of_its_range else true.sensor_noise_m
            value, seed = plant.true_value(name), f"{name} {script.seed}"
            plant.transducers[name] = Transducer(
                value, noise, *(by_radio if sensor is site.sensors.by_topic else steps), seed
            )
            if isinstance(sensor, PressureSensor | TopicSensor) and not of_its_range:
                plant.transducers[name].read_in_steps(true.sensor_step_m)
                plant.transducers[name].pump_noise = true.sensor_pump_noise_m
    wire_the_panel(site, plant)
    for timed in script.faults:
        for fault in build_faults(scenario, timed):
            fault.schedule(plant)
    return plant


def build_faults(scenario: Scenario, timed: TimedFault) -> list[Fault]:
    """Silence takes in all that share the module, or the bus."""
    site, times = scenario.site, (timed.at_s, timed.lasts_s or inf)
    pump = scenario.pump_index(timed.pump) if timed.pump else 0
    sensor = INPUT + timed.input if timed.input else timed.sensor
    if timed.kind == "cut_wire":
        inverted = site.contacts[sensor].inverted
        return [Fault("float_stuck_up" if inverted else "float_stuck_down", *times, sensor=sensor)]
    if timed.kind != "bus_silent" and not timed.kind.endswith("silent"):
        sizes = timed.pressure_m or 0.0, timed.flow_m3h or 0.0, timed.share or 1.0
        return [Fault(timed.kind, *times, pump, sensor, *sizes, timed.takes_s or 0.0)]
    devices = site.answering
    if timed.kind == "bus_silent":
        bus = timed.bus or next(iter(devices.values())).bus
        silent = [key for key, device in devices.items() if device.bus == bus]
    else:
        own = devices[pump if timed.kind == "drive_silent" else sensor]
        silent = [key for key, d in devices.items() if (d.bus, d.unit) == (own.bus, own.unit)]
    return [
        Fault("drive_silent", *times, pump=name)
        if isinstance(name, int)
        else Fault("sensor_silent", *times, sensor=name)
        for name in silent
    ]


def true_pump(scenario: Scenario, pump: wiring.Pump) -> TruePump:
    true = scenario.script.plant.pumps
    for name, own in scenario.script.plant.pump.items():
        if name.lower() == pump.name.lower():
            true = true.model_copy(update={key: getattr(own, key) for key in own.model_fields_set})
    return true


def _vessel(scenario: Scenario) -> Vessel:
    site, true = scenario.site, scenario.script.plant
    volume_l = precharge_m = height_m = 0.0
    if isinstance(site, PressureSite):
        volume_l, precharge_m = site.vessel.volume_l, site.vessel.precharge_m
        height_m = site.vessel.height_m
    return Vessel(
        or_default(true.vessel_volume_l, volume_l),
        or_default(true.precharge_m, precharge_m),
        true.gas_exponent,
        height_m,
        true.air_cools_in_s or 0.0,
    )


def _building(scenario: Scenario) -> Building:
    site, true = scenario.site, scenario.script.plant.building
    kind = RisingPipe if site.roof_tank else Building
    # A loss that was measured is as true as the height, unless the scenario has its own building.
    static_m = site.height_m
    if isinstance(site, PressureSite) and not true.model_fields_set:
        static_m = site.building.static_loss_m
    return kind(
        or_default(true.highest_tap_m, min(site.height_m, static_m)),
        site.stated_tap_m or 0.0,
        true.design_flow_m3h or site.design_flow_m3h,
        or_default(true.friction_at_design_flow_m, site.system_m[1]),
        scenario.script.plant.floors,
        true.fixed_loss_m or max(static_m - site.height_m, 0.0),
    )


def _pump(scenario: Scenario, pump: wiring.Pump) -> PumpSpec:
    site, true = scenario.site, true_pump(scenario, pump)
    model, source = site.pump_models[pump.model], site.source
    # Each pump's own suction pipe carries its share of the design flow.
    each_m3h = site.design_flow_m3h / sum(p.role == "duty" for p in site.pumps)
    ramp_s = (pump.speed_output and pump.speed_output.ramp_s) or _DRIVE_RAMP_S
    a, b, c = true.head_terms or model.curve.head_terms
    return PumpSpec(
        name=pump.name,
        head_terms=(a * true.head, b * true.head, c * true.head),
        power_terms=true.power_terms or model.curve.power_terms,
        rated_hz=model.rated_frequency_hz,
        has_drive=pump.drive is not None,
        ramp_s=true.ramp_s or (ramp_s if pump.starter.varies_speed else _DIRECT_START_S),
        start_delay_s=true.start_delay_s,
        motor_kw=true.motor_kw or 0.0,
        check_valve_m=true.check_valve_m,
        piston_m3h=model.piston.flow_m3h if model.piston else 0.0,
        regulated_m=(site.control.mode == "continuous" and site.control.setpoint_m) or inf,
        npsh_m=0.0 if source.kind == "well" else model.npsh_required_m or 0.0,
        best_m3h=model.curve.best_flow_m3h,
        suction_loss=source.suction_loss_m / each_m3h**2,
        priming_s=_PRIMING_S * (model.self_priming and source.lowest_m < 0),
    )


def _source(scenario: Scenario, max_m3h: float) -> Source:
    source, true = scenario.site.source, scenario.script.plant
    design_m3h = scenario.site.design_flow_m3h
    if source.kind == "break_tank":
        return BreakTank(
            or_default(true.source_head_m, _brim_m(scenario.site)),
            true.tank_volume_l or BREAK_TANK_L * design_m3h,
            or_default(true.tank_inflow_m3h, max_m3h),
        )
    if source.kind == "well":
        rest_m = or_default(true.source_head_m, source.head_m)
        drawdown = (source.head_m - source.lowest_m) / (source.yield_m3h or inf)
        site, recovery_s = scenario.site, _RECOVERY_S
        if any(site.model_of(pump).submersible for pump in site.pumps):
            recovery_s = max(3.6 * _CASING_L_PER_M * drawdown, recovery_s)
        return Well(rest_m, site.min_suction_m - 1, drawdown, true.well_recovery_s or recovery_s)
    return Mains(
        or_default(true.source_head_m, source.lowest_m),
        or_default(true.source_head_m, source.highest_m),
        true.mains_period_s,
        true.mains_loss_m / design_m3h**2,
    )


def _brim_m(site: Site) -> float:
    """Of a break tank: a little over the highest level that its inlet valve knows."""
    valve = site.inlet_valve
    marks_m = [valve.closes_over_m, valve.overflows_at_m] if valve else []
    return max((m + _FREEBOARD_M for m in marks_m if m is not None), default=site.source.head_m)


def _roof_tank(scenario: Scenario) -> RoofTank | None:
    if not (tank := scenario.site.roof_tank):
        return None
    levels = tank.start_level, tank.overflow_level, scenario.script.plant.roof_level
    return RoofTank(tank.volume_l, tank.depth_m or 1.5, *levels)


def _changes(scenario: Scenario, recording: Recording | None) -> demand.Changes:
    source = scenario.script.demand
    if recording is None and source.file:
        recording = read_demand(Path(source.file), source.options)
    if recording:
        return demand.repeated(recording.times_s, recording.flows_m3h, recording.duration_s)
    if source.steps:
        return sorted((step.at_s, step.flow_m3h) for step in source.steps)
    people = source.people or usual_people(scenario)
    return demand.fixtures(people, scenario.script.seed, scenario.script.start_s % DAY_S)


def usual_people(scenario: Scenario) -> float:
    site, true = scenario.site, scenario.script.plant.building
    if site.roof_tank:
        return site.roof_tank.day_l / _LITRES_A_PERSON
    return demand.people_for(true.design_flow_m3h or site.design_flow_m3h)
