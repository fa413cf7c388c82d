"""The site file's tables on what is connected where."""

from typing import Annotated, Literal, NamedTuple, Self

from pydantic import (
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from controller.devices.contactor import Contactor
from controller.devices.door_switch import DoorSwitch
from controller.devices.drive import Drive
from controller.devices.power_meter import Meter
from controller.devices.sensor import FlowMeter, PressureSensor, Sensor, Thermometer
from controller.devices.speed_output import SpeedOutput
from controller.devices.switch import Switch
from controller.files.messages import Message, phrase
from controller.files.schema import (
    AnyCase,
    Label,
    Lower,
    Name,
    Refused,
    Section,
    Share,
    plain_keys,
)
from controller.settings.topic_sensor import TopicSensor

PumpMode = Literal["hand", "off", "auto"]


class Sensors(Section):
    discharge: PressureSensor | None = None
    """On the header."""
    backup: PressureSensor | None = None
    """A second one on the header."""
    suction: PressureSensor | None = None
    """At the pumps' inlets, or in the well."""
    remote: PressureSensor | TopicSensor | None = None
    """At the highest tap, on a bus or on an MQTT topic."""
    roof_level: PressureSensor | None = None
    """On the floor of a roof tank. It reads the depth of the water."""
    flow: FlowMeter | None = None
    """After the vessel."""
    water_temperature: Thermometer | None = None
    """At the pumps."""
    room_temperature: Thermometer | None = None
    """Against frost."""

    @property
    def wired(self) -> dict[str, Sensor]:
        return {name: sensor for name, sensor in self if isinstance(sensor, Sensor)}

    @property
    def by_topic(self) -> TopicSensor | None:
        return self.remote if isinstance(self.remote, TopicSensor) else None

    @field_validator("remote", mode="before")
    @classmethod
    def _of_its_kind(cls, written: object, info: ValidationInfo) -> object:
        """An error must be told of the kind that was meant, and not of both."""
        kind = TopicSensor if "topic" in plain_keys(written) else PressureSensor
        return kind.model_validate(written, context=info.context)


class Switches(Section):
    pressure: Switch | None = None
    """Closed while the pressure is low: from cut-in until cut-out."""
    level: Switch | None = None
    """Closed while the source has water."""
    tank_low: Switch | None = None
    """A higher float, closed while the tank is low."""
    tank_start: Switch | None = None
    """For an inlet valve: the break tank's lower float, closed while the water lifts it."""
    tank_stop: Switch | None = None
    """Its upper float, closed while the water lifts it."""
    tank_overflow: Switch | None = None
    """A third float just under its overflow pipe, closed while the water lifts it."""
    low_flow: Switch | None = None
    """Closed while next to nothing is drawn."""
    vessel_high: Switch | None = None
    """An electrode, closed while water covers it."""
    roof_start: Switch | None = None
    """A roof tank's lower float, closed while the water lifts it."""
    roof_stop: Switch | None = None
    """Its upper float, closed while the water lifts it."""
    roof_overflow: Switch | None = None
    """A third float just under its overflow pipe, closed while the water lifts it."""
    emergency_stop: Switch | None = None
    """Closed while the button is out."""
    emergency_power: Switch | None = None
    """Closed while a generator feeds the set."""
    reset: Switch | None = None
    """A push button, which acknowledges and resets all alarms."""


# The instruments that control can go by.
CONTROLLING = ("discharge", "backup", "pressure", "roof_level", "roof_start", "roof_stop")
TITLES = {
    "discharge": "The discharge sensor",
    "backup": "The backup sensor",
    "suction": "The suction sensor",
    "remote": "The remote sensor",
    "flow": "The flow meter",
    "water_temperature": "The water thermometer",
    "room_temperature": "The room thermometer",
    "pressure": "The pressure switch",
    "level": "The level switch",
    "tank_low": "The tank's low-level switch",
    "tank_start": "The tank's lower float",
    "tank_stop": "The tank's upper float",
    "tank_overflow": "The tank's overflow float",
    "water_meter": "The water meter",
    "low_flow": "The low-flow switch",
    "vessel_high": "The vessel's electrode",
    "roof_level": "The roof tank's level sensor",
    "roof_start": "The roof tank's lower float",
    "roof_stop": "The roof tank's upper float",
    "roof_overflow": "The roof tank's overflow float",
    "emergency_stop": "The emergency stop input",
    "emergency_power": "The emergency power input",
    "reset": "The reset button",
}


INPUT = "inputs."  # before its name, among the readings, so that any name can be had


def title_of(reading: str) -> Message:
    if reading.startswith(INPUT):
        return phrase("The input {name}", name=reading.removeprefix(INPUT))
    pump = reading.rpartition(".")[0]
    return phrase("The door switch of {name}", name=pump) if pump else Message(TITLES[reading])


class Starter(NamedTuple):
    """What the thing that starts a pump can do. Ask this, and not what it is."""

    varies_speed: bool
    reports_running: bool  # or else only its relay is known to be closed
    reports_speed: bool
    reports_power: bool  # by itself, or by a meter beside it
    resets_faults: bool  # on a command; an overload relay needs a hand

    @property
    def speed_is_assumed(self) -> bool:
        return self.varies_speed and not self.reports_speed


class Pump(Section):
    name: Name
    """Such as `P1`. Its counters are saved under this name."""
    model: Lower
    """A name from `[pump_models]`."""
    serial: Label | None = None
    """The number on its nameplate, for the handover papers."""
    drive: Drive | None = None
    """Its variable-speed drive."""
    contactor: Contactor | None = None
    """In place of a drive on Modbus. With `speed_output`, the relay on a drive's run input."""
    speed_output: SpeedOutput | None = None
    """For a drive that takes its speed as 0-10 V or 4-20 mA."""
    door_switch: DoorSwitch | None = None
    """A hand-off-auto switch that is wired round the controller."""
    meter: Meter | None = None
    """A power meter on this pump alone."""
    mode: Annotated[PumpMode, AnyCase] = "auto"
    """Until an operator changes it."""
    role: Annotated[Literal["duty", "standby", "jockey", "pilot"], AnyCase] = "duty"
    """A standby runs only in place of a duty pump. A jockey, or pilot, carries the low flows."""
    hand_speed: Share = 1.0
    """Of a drive in hand. At a door switch, what the drive is set to run at."""
    max_starts_per_hour: int | None = Field(None, ge=1, le=360)
    """For this pump, in place of that in `[limits]`."""

    @property
    def is_jockey(self) -> bool:
        return self.role in ("jockey", "pilot")

    @property
    def starter(self) -> Starter:
        on_a_drive = self.drive is not None
        return Starter(
            varies_speed=on_a_drive or self.speed_output is not None,
            reports_running=not self.contactor or self.contactor.run_channel is not None,
            reports_speed=on_a_drive,
            reports_power=on_a_drive or self.meter is not None,
            resets_faults=on_a_drive,
        )

    @model_validator(mode="after")
    def _one_starter(self) -> Self:
        if (self.drive is None) == (self.contactor is None):
            raise Refused((), "needs either a drive or a contactor, and not both")
        if self.speed_output and not self.contactor:
            raise Refused(
                ("speed_output",), "goes with a contactor, which is the drive's run relay"
            )
        return self
