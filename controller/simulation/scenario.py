"""A scenario file: a site, the true plant, its demand, its faults and the expected outcome."""

from dataclasses import dataclass, replace
from math import inf
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from controller.core.catalogue import CATALOGUE
from controller.files import schema
from controller.files.bundled import locate
from controller.files.document import Document
from controller.files.schema import (
    AnyCase,
    Label,
    Lower,
    Refused,
    Section,
    Versioned,
    nearest,
    plain_word,
)
from controller.files.tables.options import TableOptions
from controller.files.units import M_PER_BAR
from controller.runtime.startup import load_site
from controller.settings.network import Bus
from controller.settings.pressure_site import PressureSite
from controller.settings.schedule import WeekTime
from controller.settings.site import Site
from controller.telemetry.orders import Order
from plant_model.faults import Kind

_Terms = tuple[float, float, float]
_DEEPEST = 8


class TruePump(Section):
    head_terms: _Terms | None = None
    power_terms: _Terms | None = None
    head: schema.Ratio = 1.0
    ramp_s: schema.Period | None = None
    start_delay_s: schema.Time = 0.0
    motor_kw: schema.Power | None = None
    check_valve_m: schema.Pressure = 0.0
    factory_settings: bool = False
    real_drive: Bus | None = None

    @model_validator(mode="after")
    def _a_pump(self) -> Self:
        if self.head_terms and (self.head_terms[0] <= 0 or min(self.head_terms[1:]) >= 0):
            raise Refused(("head_terms",), "must start above zero and fall with flow")
        return self


class TrueBus(Section):
    delay_s: Annotated[schema.Time, Field(le=10)] = 0.0
    lost: schema.Share = 0.0
    corrupt: schema.Share = 0.0
    late: schema.Share = 0.0
    late_by_s: Annotated[schema.Period, Field(le=60)] = 0.6
    busy: schema.Share = 0.0
    echo: bool = False
    gateway_wait_s: Annotated[schema.Time, Field(le=60)] = 0.0
    caching: bool = False
    one_connection: bool = False
    idle_limit_s: schema.Period = inf


class TrueBuilding(Section):
    highest_tap_m: schema.Height | None = None
    design_flow_m3h: schema.DutyFlow | None = None
    friction_at_design_flow_m: schema.Pressure | None = None
    fixed_loss_m: schema.Pressure = 0.0


class TruePlant(Section):
    step_s: schema.Tick = 0.1
    start_pressure_m: schema.Pressure | None = None
    pumps: TruePump = TruePump.model_validate({})
    pump: dict[str, TruePump] = Field(default_factory=dict)
    bus: TrueBus = TrueBus.model_validate({})
    building: TrueBuilding = TrueBuilding.model_validate({})
    vessel_volume_l: schema.Volume | None = None
    precharge_m: schema.Pressure | None = None
    gas_exponent: float = Field(1.2, ge=1, le=1.4)
    air_cools_in_s: schema.Period | None = None
    source_head_m: schema.Head | None = None
    well_recovery_s: schema.Period | None = None
    roof_level: schema.Share = 0.8
    series_loss_m: schema.Pressure = 0.0
    tank_volume_l: Annotated[schema.Volume, Field(gt=0)] | None = None
    tank_inflow_m3h: schema.Flow | None = None
    mains_period_s: schema.Period = 86400.0
    mains_loss_m: schema.Pressure = 0.2 * M_PER_BAR
    floors: int = Field(1, ge=1, le=200)
    sensor_step_m: schema.Pressure = 0.0
    sensor_noise_m: schema.Pressure = 0.05
    sensor_delay_s: Annotated[schema.Time, Field(le=10)] = 0.1
    sensor_pump_noise_m: schema.Pressure = 0.0
    sensor_every_s: Annotated[schema.Time, Field(le=10)] = 0.0
    command_delay_s: Annotated[schema.Time, Field(le=10)] = 0.0
    status_every_s: Annotated[schema.Time, Field(le=1.5)] = 0.0


class Step(Section):
    at_s: schema.Time
    flow_m3h: schema.Flow


class DemandSource(Section):
    people: float | None = Field(None, gt=0, le=100_000)
    file: Label | None = None
    steps: tuple[Step, ...] = ()
    columns: dict[Lower, str | int] = Field({}, max_length=20)
    units: dict[Lower, Label] = Field({}, max_length=20)
    pick: Label | None = None
    sheet: Label | None = None
    dates: Annotated[Literal["dmy", "mdy", "ymd"], AnyCase] | None = None
    time_zone: Label | None = None
    longest_hold_s: schema.Period | None = None
    decimal: Annotated[Literal["point", "comma"], AnyCase] | None = None

    @property
    def options(self) -> TableOptions:
        columns = {role: str(column) for role, column in self.columns.items()}
        words = self.pick or "", self.sheet or "", self.dates or "", self.time_zone or ""
        return TableOptions(columns, self.units, *words, self.longest_hold_s, self.decimal or "")

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(map(bool, (self.people, self.file, self.steps))) > 1:
            raise Refused((), "takes only one of people, file and steps")
        if not self.file and self.options != TableOptions():
            raise Refused((), "says how to read a file, but names none")
        return self


_AT_A_DRIVE = "stop_key earth_fault safe_torque_off local_mode power_loss"
_FLOATS = ("_start", "roof_stop", "tank_stop", "_overflow")
_FAULT_NEEDS = {
    "pump": "drive_trip drive_silent no_start no_stop valve_closed air_lock wear check_valve "
    f"slow_drive slow_ramp drains_back backwards door_hand door_off {_AT_A_DRIVE}",
    "takes_s": "drains_back slow_ramp sensor_lags",
    "pressure_m": "mains_pressure surge precharge sensor_offset sensor_stuck spike stop_valve",
    "flow_m3h": "leak weak_mains check_valve hole",
    "share": "wear waterlogged sensor_scale low_yield slow_drive throttle",
    "lasts_s": "spike",
    "input": "input_active",
}


class TimedFault(Section):
    kind: Annotated[Literal[Kind, "bus_silent", "cut_wire"], AnyCase]
    at_s: schema.Time
    lasts_s: schema.Period | None = None
    pump: Lower | None = None
    sensor: Annotated[str, AnyCase] = "discharge"
    input: Lower | None = None
    bus: Lower | None = None
    pressure_m: schema.Head | None = None
    flow_m3h: schema.Flow | None = None
    share: schema.Factor | None = None
    takes_s: schema.Period | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for field, kinds in _FAULT_NEEDS.items():
            if self.kind in kinds.split() and getattr(self, field) is None:
                raise Refused((field.partition("_")[0],), f"is missing; {self.kind} needs it")
        if self.kind == "precharge" and (self.pressure_m or 0) < 0:
            raise Refused(("pressure",), "must not be below zero")
        if self.kind == "throttle" and (self.share or 0) > 1:
            raise Refused(("share",), "must not be over 100 %")
        return self


class Action(Order):
    at_s: schema.Time


class Expected(Section):
    low_pressure: schema.Share | None = None
    max_pressure_m: schema.Pressure | None = None
    max_starts_per_hour: int | None = None
    alarms: tuple[Lower, ...] | None = None

    @model_validator(mode="after")
    def _known_alarms(self) -> Self:
        for code in self.alarms or ():
            if code not in CATALOGUE:
                raise Refused(("alarms",), f"{code!r} is no alarm; {nearest(code, CATALOGUE)}")
        return self


class Script(Versioned):
    extends: Label | None = None
    site: Label
    duration_s: schema.Period = 86400.0
    start_s: WeekTime = 0
    seed: int = 1
    plant: TruePlant = TruePlant.model_validate({})
    demand: DemandSource = DemandSource()
    faults: tuple[TimedFault, ...] = ()
    actions: tuple[Action, ...] = ()
    expect: Expected = Expected.model_validate({})


@dataclass(frozen=True)
class Scenario:
    site: Site
    script: Script
    files: tuple[Path, ...] = ()  # its own if it has one, the site's, and the demand's

    def changed(self, **script: object) -> Self:
        return replace(self, script=self.script.model_copy(update=script))

    @property
    def pressure_site(self) -> PressureSite:
        """For those that have made sure that it is one."""
        assert isinstance(self.site, PressureSite)
        return self.site

    def pump_index(self, name: str) -> int:
        return [pump.name.lower() for pump in self.site.pumps].index(name.lower())


def load_scenario(name: str | Path) -> Scenario:
    """From a scenario file, the name of a bundled one, or a site file on its own."""
    path = locate(name, "scenario")
    document = Document(path)
    if isinstance(document.get("site"), dict):
        return Scenario(load_site(path), Script.model_validate({"site": "."}), (path,))
    data, folders = _inherit(document, _DEEPEST)
    script = document.validate(Script, data)
    site_file = locate(script.site, "site", folders["site"])
    files = [path, site_file]
    if script.demand.file:
        file = folders["demand"] / script.demand.file.replace("\\", "/")
        files.append(file)
        demand = script.demand.model_copy(update={"file": str(file)})
        script = script.model_copy(update={"demand": demand})
    site = load_site(site_file)
    _check_against(site, script, document)
    return Scenario(site, script, tuple(files))


def _inherit(document: Document, depth: int) -> tuple[dict[str, Any], dict[str, Path]]:
    """The file's keys laid over those of the one it extends, and the folder each came from."""
    data = {str(plain_word(key)): value for key, value in document.data.items()}
    folders = dict.fromkeys(data, document.path.parent)
    if not isinstance(data.get("extends"), str):
        return data, folders
    if not depth:
        raise document.error(("extends",), f"goes in a circle, or more than {_DEEPEST} deep")
    parent = Document(locate(data["extends"], "scenario", document.path.parent))
    base, base_folders = _inherit(parent, depth - 1)
    parent.validate(Script, base)
    base.pop("expect", None)  # other conditions, another outcome
    data["plant"] = _merged(base.get("plant", {}), data.get("plant", {}))
    return base | data, base_folders | folders


def _merged(base: object, over: object) -> object:
    if not (isinstance(base, dict) and isinstance(over, dict)):
        return over
    merged = {plain_word(key): value for key, value in base.items()}
    return merged | {plain_word(k): _merged(merged.get(plain_word(k)), v) for k, v in over.items()}


def _check_against(site: Site, script: Script, document: Document) -> None:
    names = [pump.name.lower() for pump in site.pumps]
    named: list[tuple[schema.Key, str | None]] = [
        *((("plant", "pump", name), name.lower()) for name in script.plant.pump),
        *((("faults", i, "pump"), fault.pump) for i, fault in enumerate(script.faults)),
        *(
            (("actions", i, "pump"), action.pump and action.pump.lower())
            for i, action in enumerate(script.actions)
        ),
    ]
    for key, name in named:
        if name is not None and name not in names:
            raise document.error(key, f"is not a pump of the site; {nearest(name, names)}")
    for index, fault in enumerate(script.faults):
        if reason := misfit(site, fault):
            raise document.error(("faults", index, "kind"), reason)
    steps = site.control.cycle_s / script.plant.step_s
    if "step_s" in script.plant.model_fields_set and abs(steps - max(round(steps), 1)) > 1e-6:
        cycle = f"{site.control.cycle_s * 1000:g} ms"
        raise document.error(("plant", "step"), f"must go evenly into the control cycle, {cycle}")


def misfit(site: Site, fault: TimedFault) -> str:
    """Why the site cannot have this fault."""
    kind, mains = fault.kind, site.source.kind == "mains"
    names = [pump.name.lower() for pump in site.pumps]
    if fault.pump and fault.pump not in names:
        return f"the site has no pump {fault.pump[:40]}; {nearest(fault.pump, names)}"
    if kind in _AT_A_DRIVE.split() and not site.pumps[names.index(fault.pump or "")].drive:
        return "needs a pump with a drive"
    if kind.startswith("door") and not site.pumps[names.index(fault.pump or "")].door_switch:
        return "needs a pump with a door switch"
    if kind.startswith("inlet") and not site.inlet_valve:
        return "needs a site with an inlet valve"
    if fault.input and fault.input not in site.inputs:
        return f"the site has no input {fault.input[:40]}; {nearest(fault.input, site.inputs)}"
    if fault.input:
        befalls = kind in ("input_active", "sensor_silent", "cut_wire")
        return "" if befalls else "cannot befall a named input"
    if kind == "cut_wire" and fault.sensor not in site.contacts:
        return f"needs a switch as its sensor; {nearest(fault.sensor, site.contacts)}"
    if "mains" in kind and not mains:
        return "needs a site fed from the mains"
    for own, source in (("tank_low", "break_tank"), ("low_yield", "well"), ("drawn_down", "well")):
        if kind == own and site.source.kind != source:
            return f"needs a site with a {source.replace('_', ' ')}"
    if kind == "bouncing_float" and not site.switches.level:
        return "needs a site with a level switch"
    if kind == "no_air" and not (isinstance(site, PressureSite) and site.vessel.kind == "plain"):
        return "needs a site with a plain vessel"
    if fault.bus and fault.bus not in site.buses:
        return f"the site has no bus {fault.bus}; {nearest(fault.bus, site.buses)}"
    floats = [name for name, device in site.switches if device and name.endswith(_FLOATS)]
    if kind.startswith("float") and fault.sensor not in floats:
        return f"needs a tank's float as its sensor; {nearest(fault.sensor, floats)}"
    sensors = [name for name, device in site.sensors if device]
    fitted = list(site.instruments) if kind == "sensor_silent" else sensors
    if kind.startswith("sensor") and fault.sensor not in fitted:
        return f"the site has no {fault.sensor[:40]} sensor; {nearest(fault.sensor, fitted)}"
    return ""
