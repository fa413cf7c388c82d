"""The one declaration of each value that is shown.

MQTT, Home Assistant, Modbus, BACnet, the metrics, the history, the trace and the manual's tables
are all made from these. Keys, entities, registers and columns are public, and never change.
"""

from controller.files.units import M_PER_BAR
from controller.settings.site import Site
from controller.telemetry.channel import Basis, Channel, Entity, PumpView, Register, SetView

# In simulations on a known suction, the estimated volume was up to this far out: once the pumps
# were learnt, and before. Between the two, 1 % of doubt in a pump's head is 10 % in its flow.
_ESTIMATE_ERRORS_PCT = 25, 75
_FLOW_PER_HEAD = 10


def _flow_basis(view: SetView) -> Basis:
    return "measured" if view.water.flow_metered else "estimated"


def _volume_basis(view: SetView) -> Basis:
    return "measured" if view.water.volume_metered else "estimated"


def _volume_error_pct(view: SetView) -> float | None:
    if view.water.volume_m3 is None:
        return None
    if view.water.volume_metered:
        return 0.0
    error_pct = 100 * _FLOW_PER_HEAD * min(pump.uncertainty for pump in view.water.pumps)
    return min(max(5 * round(error_pct / 5), _ESTIMATE_ERRORS_PCT[0]), _ESTIMATE_ERRORS_PCT[1])


def _volume_l(view: SetView) -> float | None:
    return None if view.water.volume_m3 is None else view.water.volume_l


def _bar(head_m: float | None) -> float | None:
    return None if head_m is None else head_m / M_PER_BAR


def _cut_bar(view: SetView, side: int) -> float | None:
    return _bar(view.status.wanted_cut_m[side] or view.site.control.range_m[side])


def _all_metered(site: Site) -> bool:
    return all(pump.starter.reports_power for pump in site.pumps)


def _power_kw(view: SetView) -> float | None:
    pumps = view.status.pumps
    powers_kw = [pump.power_kw for pump in pumps if pump.turning]
    known = _all_metered(view.site) and None not in powers_kw and any(p.answers for p in pumps)
    return sum(filter(None, powers_kw)) if known else None


def _energy_kwh(view: SetView) -> float | None:
    energy_kwh = sum(pump.energy_kwh for pump in view.status.pumps)
    return energy_kwh if energy_kwh > 0 and _all_metered(view.site) else None


def _specific_energy(view: SetView) -> float | None:
    energy_kwh, volume_m3 = _energy_kwh(view), view.water.volume_m3
    return energy_kwh / volume_m3 if energy_kwh and volume_m3 else None


def _speed_hz(view: PumpView) -> float | None:
    measured = view.pump.answers and not view.settings.starter.speed_is_assumed
    return view.pump.speed * view.rated_hz if measured else None


def _pump_flow_m3h(view: PumpView) -> float | None:
    site, pump, water = view.site, view.pump, view.status.water
    has_curve = site.model_of(view.settings).has_curve or site.knows_demand
    if not (pump.answers and has_curve) or water.lift_m is None:
        return None
    curve = water.pumps[view.number].curve
    return curve.likely_flow_m3h(water.lift_m, pump.speed) if pump.speed else 0.0


SET_CHANNELS: tuple[Channel[SetView], ...] = (
    Channel(
        "pressure_bar",
        "bar",
        3,
        lambda view: _bar(view.water.head_m),
        "The pressure at the set",
        register=Register(4, "pressure", 100),
        entity=Entity("pressure", "Pressure", lambda site: not site.roof_tank),
        metric=True,
        kept=True,
    ),
    Channel(
        "setpoint_bar",
        "bar",
        3,
        lambda view: _bar(view.water.setpoint_m),
        "The pressure that is being held now",
        basis=lambda view: "commanded",
        register=Register(5, "pressure_held", 100),
        entity=Entity("aim", "Pressure held", lambda site: site.control.variable),
        metric=True,
        kept=True,
        column="setpoint_bar",
    ),
    Channel(
        "wanted_bar",
        "bar",
        3,
        lambda view: _bar(view.status.wanted_m) if view.site.control.variable else None,
        "The setpoint as it was set",
        register=Register(50, "setpoint", 100, read=lambda view: _bar(view.status.wanted_m)),
    ),
    Channel(
        "tap_bar",
        "bar",
        3,
        lambda view: _bar(view.status.wanted_tap_m) if view.site.tap_range_m else None,
        "What the highest tap is to have, unless the setpoint is constant",
    ),
    Channel(
        "top_tap_bar",
        "bar",
        3,
        lambda view: _bar(view.water.top_tap_m),
        "The pressure at the highest tap, only where a sensor measures it",
        sent=lambda view: view.site.sensors.remote,
        register=Register(29, "top_tap", 100),
        entity=Entity("top_tap", "Highest tap", lambda site: bool(site.sensors.remote)),
        metric=True,
    ),
    Channel(
        "cut_in_bar",
        "bar",
        3,
        lambda view: _cut_bar(view, 0),
        "The cut-in, only where it can be set",
        sent=lambda view: view.site.cut_range_m,
    ),
    Channel(
        "cut_out_bar",
        "bar",
        3,
        lambda view: _cut_bar(view, 1),
        "The cut-out, likewise",
        sent=lambda view: view.site.cut_range_m,
    ),
    Channel(
        "suction_bar",
        "bar",
        3,
        lambda view: _bar(view.water.suction_m),
        "The suction",
        register=Register(6, "suction", 100),
        entity=Entity("suction", "Suction", lambda site: site.sensors.suction),
        metric=True,
    ),
    Channel(
        "lift_m",
        "m",
        1,
        lambda view: view.water.lift_m,
        "The head across the pumps",
        basis=lambda view: "estimated" if view.water.suction_m is None else "measured",
    ),
    Channel(
        "flow_m3h",
        "m³/h",
        2,
        lambda view: view.water.flow_m3h,
        "The demand, metered or [estimated](energy.md#demand-with-no-meter)",
        basis=_flow_basis,
        register=Register(7, "flow", 10),
        entity=Entity("flow", "Flow"),
        metric=True,
        kept=True,
        column="estimated_m3h",
    ),
    Channel(
        "volume_m3",
        "m³",
        3,
        lambda view: view.water.volume_m3,
        "The total of that",
        total=True,
        register=Register(8, "volume", unit="L", read=_volume_l),
        basis=_volume_basis,
        entity=Entity("water", "Water"),
        metric=True,
        kept=True,
    ),
    Channel(
        "volume_error_pct",
        "%",
        0,
        _volume_error_pct,
        "The likely error of the volume, which is 0 with a meter",
        register=Register(28, "volume_error"),
        metric=True,
        kept=True,
    ),
    Channel(
        "power_kw",
        "kW",
        3,
        _power_kw,
        "The power, by the drives or meters",
        entity=Entity("power", "Power"),
        metric=True,
        kept=True,
    ),
    Channel(
        "energy_kwh",
        "kWh",
        4,
        _energy_kwh,
        "The total of that",
        total=True,
        entity=Entity("energy", "Energy"),
        metric=True,
        kept=True,
    ),
    Channel(
        "kwh_per_m3",
        "kWh/m³",
        3,
        _specific_energy,
        "The energy over the volume",
        basis=_volume_basis,
    ),
    Channel(
        "roof_level_pct",
        "%",
        1,
        lambda view: None if view.water.roof_level is None else 100 * view.water.roof_level,
        "Only for a roof tank: its level, if a sensor measures it",
        sent=lambda view: view.site.roof_tank,
        register=Register(11, "roof_level", 10),
        entity=Entity("roof_level", "Roof tank level", lambda site: site.sensors.roof_level),
        metric=True,
        kept=True,
    ),
    Channel(
        "proportional_bar",
        "bar",
        3,
        lambda view: _bar(view.water.proportional_m),
        "What proportional pressure adds to the aim",
        sent=None,
        column="proportional_bar",
    ),
    Channel(
        "cycling_bar",
        "bar",
        3,
        lambda view: _bar(view.water.cycling_m),
        "What a fill of the vessel adds to the aim",
        sent=None,
        column="cycling_bar",
    ),
)

PUMP_CHANNELS: tuple[Channel[PumpView], ...] = (
    Channel(
        "speed_hz",
        "Hz",
        2,
        _speed_hz,
        "Its speed, unless its drive is on an analog signal",
        register=Register(3, "frequency", 10),
        entity=Entity("speed", "speed"),
        metric=True,
    ),
    Channel(
        "told_hz",
        "Hz",
        2,
        lambda view: view.pump.commanded_speed * view.rated_hz,
        "Only on an analog signal: the speed that it is told",
        sent=lambda view: view.settings.starter.speed_is_assumed,
    ),
    Channel(
        "power_kw",
        "kW",
        3,
        lambda view: view.pump.power_kw,
        "Its power",
        register=Register(4, "power", 100),
        metric=True,
    ),
    Channel(
        "run_hours",
        "h",
        4,
        lambda view: view.pump.run_s / 3600,
        "Its run time",
        total=True,
        register=Register(5, "run_time", 10),
        entity=Entity("hours", "run time"),
        metric=True,
    ),
    Channel(
        "starts",
        "count",
        0,
        lambda view: view.pump.starts,
        "Its starts",
        total=True,
        register=Register(7, "starts"),
        metric=True,
    ),
    Channel(
        "energy_kwh",
        "kWh",
        4,
        lambda view: view.pump.energy_kwh if view.settings.starter.reports_power else None,
        "Its energy",
        total=True,
        register=Register(9, "energy", 10, read=lambda view: view.pump.energy_kwh),
    ),
    Channel("flow_m3h", "m³/h", 2, _pump_flow_m3h, "Its flow, by its curve"),
    Channel(
        "ramp_s",
        "s",
        1,
        lambda view: None if view.settings.starter.speed_is_assumed else view.pump.ramp_s,
        "Its drive's slower ramp, once that has been measured",
    ),
)
