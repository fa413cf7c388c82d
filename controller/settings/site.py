"""The tables that every site file has, and what follows from them."""

from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import Field

from controller.devices.device import Device, Motor
from controller.devices.power_meter import Meter
from controller.devices.relay import Relay
from controller.devices.switch import Switch
from controller.devices.water_meter import WaterMeter
from controller.files.display_units import Units
from controller.files.messages import Text, phrase
from controller.files.schema import Key, Label, Name, NamesInAnyCase, Section, Versioned, plain_word
from controller.settings.auxiliary import Compressor, InletValve, PurgeValve
from controller.settings.control import USUAL_STARTS, Control, DryRun, Limits, Protection, SoftFill
from controller.settings.hydraulic import Source
from controller.settings.identity import Identity, with_written_units
from controller.settings.named import Input, Output
from controller.settings.network import Bacnet, Bms, Bus, Mqtt
from controller.settings.pump_model import SUBMERSIBLE_STARTS_A_DAY, PumpModel
from controller.settings.reminders import Part, Reminder
from controller.settings.roof_tank import RoofTank
from controller.settings.schedule import Slot
from controller.settings.wiring import INPUT, Pump, Sensors, Switches

OWN_INSTRUMENTS = ("water_meter",)  # Each of these has a table of its own.
OWN_RELAYS = ("alarm_relay", "purge_valve", "inlet_valve", "compressor", "solenoid")
OF_A_PUMP = ("drive", "contactor", "speed_output", "door_switch", "meter")
_MOST_STARTS_ON_LINE = 30


class Storage(Section):
    directory: Label = Field("state", pattern=r"^[^\x00-\x1f]+$")
    """For the saved state and the recordings, counted from the site file."""
    recordings_mb: float = Field(20, ge=0, le=10_000)
    """Room for flight recordings; 0 for none."""


class Site(Versioned):
    """Each is of a subclass, which `kinds.site_of` picks."""

    site: Identity
    """Which set this is."""
    control: Control
    """How the pressure is held."""
    limits: Limits = Limits.model_validate({})
    """What the set must keep within. Required, but for a roof tank."""
    protection: Protection = Protection.model_validate({})
    """When a protection acts, or a warning comes."""
    dry_run: DryRun = DryRun.model_validate({})
    """What the set does when the water has gone."""
    soft_fill: SoftFill = SoftFill.model_validate({})
    """The slow filling of drained pipes, at variable speed."""
    schedule: tuple[Slot, ...] = Field((), max_length=100)
    """Other pressures at times of the week, at variable speed. A later one wins."""
    roof_tank: RoofTank | None = None
    """The tank that `tank_fill` mode fills. It takes the place of `[building]` and `[vessel]`."""
    source: Source
    """Where the water comes from."""
    buses: Annotated[dict[str, Bus], NamesInAnyCase] = Field(min_length=1, max_length=16)
    """Each Modbus line or gateway, under a name of your choice."""
    sensors: Sensors = Sensors()
    """Each needs the same keys. A set that holds a pressure needs `discharge`, or a switch."""
    switches: Switches = Switches()
    """Contacts on an input module."""
    inputs: Annotated[dict[Name, Input], NamesInAnyCase] = Field({}, max_length=16)
    """Further contacts, under names of your choice. Each warns, stops, latches or selects a
    pressure."""
    outputs: Annotated[dict[Name, Output], NamesInAnyCase] = Field({}, max_length=16)
    """Further relays, under names of your choice."""
    water_meter: WaterMeter | None = None
    """One that gives pulses to a counter."""
    power_meter: Meter | None = None
    """One on the supply of the whole set. Only `survey` and `probe` read it."""
    inlet_valve: InletValve | None = None
    """Fills the break tank. It needs `tank_start` and `tank_stop`, or a suction sensor."""
    alarm_relay: Relay | None = None
    """On while the set is healthy."""
    compressor: Compressor | None = None
    """Keeps up the air in a plain vessel. It needs the `vessel_high` electrode."""
    purge_valve: PurgeValve | None = None
    """Dumps hot water from pumps that never stop."""
    pump_models: Annotated[dict[str, PumpModel], NamesInAnyCase] = Field(
        min_length=1, max_length=32
    )
    """Each kind of pump, by a curve, a nameplate point or a piston."""
    pumps: tuple[Pump, ...]
    """One to eight. In series they are listed from the suction side."""
    reminders: Annotated[dict[Name, Reminder], NamesInAnyCase] = Field({}, max_length=8)
    """Jobs that come round again, under names of your choice. Each is a warning when it is due."""
    mqtt: Mqtt | None = None
    """The broker to report to."""
    central: Mqtt | None = None
    """A second one, such as a fleet's, beside that in the plant room."""
    bms: Bms | None = None
    """A Modbus TCP server for a building management system."""
    bacnet: Bacnet | None = None
    """A BACnet/IP device for a building management system."""
    storage: Storage = Storage()
    """What is kept on the disk."""
    _assumed: frozenset[Key] = frozenset()

    @property
    def title(self) -> str:
        return self.site.name or self.site.id

    @property
    def units(self) -> Units:
        return Units(self.site.pressure_unit or "bar", self.site.flow_unit or "m3/h")

    @property
    def brokers(self) -> dict[str, Mqtt]:
        return {key: each for key in ("mqtt", "central") if (each := getattr(self, key))}

    @property
    def height_m(self) -> float:
        """To which the set lifts its water."""
        raise NotImplementedError

    @property
    def design_flow_m3h(self) -> float:
        raise NotImplementedError

    @property
    def system_m(self) -> tuple[float, float]:
        """The head that the set must make with no flow, and the friction at the design flow."""
        raise NotImplementedError

    @property
    def working_range_m(self) -> tuple[float, float]:
        """The heads at the set between which its pumps work."""
        raise NotImplementedError

    @property
    def knows_demand(self) -> bool:
        return False

    @property
    def shows_each_pump(self) -> bool:
        return False

    @property
    def stated_tap_m(self) -> float | None:
        return None

    @property
    def tap_range_m(self) -> tuple[float, float] | None:
        return None

    @property
    def cut_range_m(self) -> tuple[float, float] | None:
        return None

    def cut_refusal(self, cut_in_m: float | None, cut_out_m: float | None) -> Text:
        return phrase("that needs an on/off set that goes by a pressure sensor")

    def setpoint_refusal(self, wanted_m: float) -> Text:
        return phrase("a set in {name} mode has no setpoint", name=self.control.mode)

    def nearest_setpoint_m(self, wanted_m: float) -> float:
        return wanted_m

    def tap_refusal(self, wanted_m: float) -> Text:
        return phrase("that needs a set with proportional or remote pressure")

    @property
    def min_suction_m(self) -> float:
        """Below this suction head the source counts as dry."""
        if self.dry_run.min_suction_m is not None:
            return self.dry_run.min_suction_m
        lowest_m = self.source.lowest_m
        return 0.3 * lowest_m if lowest_m > 0 else lowest_m - 1

    def reach_m(self, pump: Pump, speed: float = 1.0) -> float:
        """The most pressure that a pump can make. One on a contactor has only its full speed."""
        model = self.model_of(pump)
        peak_m = max(model.curve.peak_head_m, model.highest_shutoff_m)
        return (
            peak_m * (speed * speed if pump.starter.varies_speed else 1.0) + self.source.highest_m
        )

    def starts_an_hour(self, pump: Pump) -> int:
        """A figure that was chosen for drives would overheat a motor that starts on line."""
        most = self.limits.max_starts_per_hour
        beside_drives = any(other.starter.varies_speed for other in self.pumps)
        if beside_drives and not pump.starter.varies_speed and most > _MOST_STARTS_ON_LINE:
            most = USUAL_STARTS
        return pump.max_starts_per_hour or most

    def starts_a_day(self, pump: Pump) -> int | None:
        usual = SUBMERSIBLE_STARTS_A_DAY if self.model_of(pump).submersible else None
        return self.limits.max_starts_per_day or usual

    @property
    def needs_priming(self) -> bool:
        """Whether a pump may have a pipe of its own to fill before it gives water."""
        lifts = self.source.kind == "well" or self.source.lowest_m < 0
        return lifts or any(self.model_of(pump).self_priming for pump in self.pumps)

    @property
    def sees_dry_running(self) -> bool:
        """Whether anything better than the discharge pressure shows that the water has gone."""
        by_power = all(
            p.starter.reports_power and self.model_of(p).shaft_power_kw for p in self.pumps
        )
        return bool(self.switches.level or self.sensors.suction or by_power)

    def model_post_init(self, context: Any) -> None:
        if is_assumed := (context or {}).get("is_assumed"):
            keys = [("pump_models", name, "shutoff_head") for name in self.pump_models]
            self._assumed = frozenset(filter(is_assumed, (*keys, *self._keys_given())))

    def _keys_given(self) -> Iterator[Key]:
        for name, table in self:
            for field in table.model_fields_set if isinstance(table, Section) else ():
                yield name, type(table).model_fields[field].alias or field

    def is_assumed(self, key: Key) -> bool:
        """Whether its line in the site file bears the mark of an assumed value."""
        return key in self._assumed

    def with_control(self, **changes: object) -> Self:
        return self.model_copy(update={"control": self.control.model_copy(update=changes)})

    def model_of(self, pump: Pump) -> PumpModel:
        """As control sees it, which in series is not as the data sheet has it."""
        return (self._string if self.control.series else self.pump_models)[pump.model]

    @cached_property
    def _string(self) -> dict[str, PumpModel]:
        models = {pump.model: self.pump_models[pump.model] for pump in self.pumps}
        string = [models[pump.model] for pump in self.pumps]
        return {name: model.in_series(string) for name, model in models.items()}

    def devices(self) -> Iterator[tuple[Key, Device]]:
        """Everything on a bus, with its key in the file."""
        for table, devices in (
            ("sensors", self.sensors.wired.items()),
            ("switches", self.switches),
        ):
            yield from (((table, name), device) for name, device in devices if device)
        for index, pump in enumerate(self.pumps):
            yield from ((("pumps", index, k), d) for k in OF_A_PUMP if (d := getattr(pump, k)))
        yield from ((("inputs", name), each) for name, each in self.inputs.items())
        yield from (((name,), device) for name, device in self._own_instruments.items())
        if self.power_meter:
            yield ("power_meter",), self.power_meter
        for name, relay in self.relays.items():
            yield ("outputs", name) if name in self.outputs else (name,), relay

    @property
    def parts(self) -> list[tuple[Part, str]]:
        """What can be replaced, each with the name of its pump or sensor."""
        parts: list[tuple[Part, str]] = [("pump", pump.name) for pump in self.pumps]
        parts += [("drive", pump.name) for pump in self.pumps if pump.starter.varies_speed]
        parts += [("sensor", name) for name, sensor in self.sensors if sensor]
        return parts if self.roof_tank else [*parts, ("vessel", "")]

    def part_named(self, part: str, name: str) -> str | None:
        """As this file spells it. With no name, the first such part."""
        names = [each for kind, each in self.parts if kind == part]
        same = [each for each in names if name.lower() in ("", each.lower())]
        return next(iter(same or (n for n in names if plain_word(n) == plain_word(name))), None)

    @property
    def contacts(self) -> dict[str, Switch]:
        """By their names among the readings."""
        contacts = {name: switch for name, switch in self.switches if switch}
        for pump in self.pumps:
            contacts |= pump.door_switch.contacts(pump.name) if pump.door_switch else {}
        return contacts | {INPUT + name: each for name, each in self.inputs.items()}

    def when_cut(self, *switches: str) -> dict[str, bool]:
        """What those of these switches that are fitted would show if their cable were cut."""
        return {name: each.inverted for name in switches if (each := getattr(self.switches, name))}

    @property
    def instruments(self) -> dict[str, Device]:
        """All that gives a reading, by the name of that."""
        return {**self.sensors.wired, **self._own_instruments, **self.contacts}

    @property
    def _own_instruments(self) -> dict[str, Device]:
        return {name: device for name in OWN_INSTRUMENTS if (device := getattr(self, name))}

    @property
    def answering(self) -> dict[int | str, Device]:
        """Where each reading comes from, by its name, and each pump's status, by its place."""
        found: dict[int | str, Device] = dict(self.instruments.items())
        starters = ((n, pump.drive or pump.contactor) for n, pump in enumerate(self.pumps))
        return found | {number: starter for number, starter in starters if starter}

    @property
    def relays(self) -> dict[str, Relay]:
        """Every output that is not a pump's."""
        relays = {name: getattr(self, name, None) for name in OWN_RELAYS}
        if (compressor := self.compressor) and (channel := compressor.solenoid_channel):
            relays["solenoid"] = compressor.model_copy(update={"channel": channel})
        return {name: relay for name, relay in (relays | self.outputs).items() if relay}

    @property
    def fallback(self) -> tuple[str, Pump] | None:
        """The output that hands a pump to a pressure switch when it drops, and that pump."""
        for name, output in self.outputs.items():
            if output.on == "in_control" and output.pump:
                return name, next(pump for pump in self.pumps if pump.name.lower() == output.pump)
        return None

    def name_of(self, key: Key) -> str:
        """Of the sensor, switch or pump that has this key in `devices`."""
        return (
            self.pumps[key[1]].name
            if key[0] == "pumps" and isinstance(key[1], int)
            else str(key[-1])
        )

    def motor_of(self, key: Key) -> Motor:
        """That of the pump which has the device of this key."""
        if not (key[0] == "pumps" and isinstance(key[1], int)):
            return Motor()
        model = self.model_of(self.pumps[key[1]])
        return Motor(model.rated_frequency_hz, model.longest_ramp_s)

    @classmethod
    def respell(cls, table: dict[str, Any]) -> dict[str, Any]:
        return with_written_units(table)
