"""Device profiles: data files that say where a device keeps its values and takes its commands."""

from collections.abc import Sequence
from functools import cache
from math import floor
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from controller.devices.commands import Commands
from controller.devices.point import Flag, Point, Status, Word
from controller.devices.register import FaultCode
from controller.devices.requests import BAUDS, EXCEPTIONS
from controller.devices.signals import SLOW_RAMP_S, Trip
from controller.files import schema
from controller.files.document import Document
from controller.files.messages import Message, Text, joined, phrase
from controller.files.schema import AnyCase, Key, Label, Refused, Section, Versioned, nearest

_FOLDER = Path(__file__).parent / "profiles"

# For each kind of device, the points that it must have, and those that it may.
POINTS = {
    "drive": (
        "running fault",
        "state frequency_hz power_kw current_a fault_code remote stop_key analog_input "
        "pressure_bar flow_m3h holds_pressure",
    ),
    "sensor": ("", "value decimals temperature_c"),
    "analog": ("current_ma", "mode"),
    "analog_output": ("", "voltage_v current_ma version timeout_s"),
    "counter": ("count", "frequency_hz"),
    "digital": ("", "input output"),
    "meter": ("power_kw", "voltage_v current_a energy_kwh"),
}


FLAGS = ("running", "remote", "stop_key", "holds_pressure")
OF_A_SENSOR = ("analog_input", "pressure_bar")  # These points of a drive are read as a sensor's.


class Pulse(Section):
    address: Word
    s_per_step: float = Field(ge=0.001, le=2)


class Setting(Section):
    """A parameter that the installer must set. Those in `[timeout]` stop a drive in silence."""

    parameter: Label
    value: Label
    why: str = ""
    status: Status = "unconfirmed"
    read: Point | None = None
    between: tuple[float, float] | None = None  # what it should read, or:
    one_of: tuple[int, ...] = ()
    # Or what it is, for one that is judged by the pump: see `wrong_for`.
    role: Annotated[Literal["ramp", "top_frequency", "full_scale"], AnyCase] | None = None

    def wrong_for(self, value: float, rated_hz: float, full_hz: float) -> bool:
        if self.role == "ramp":
            return value > SLOW_RAMP_S
        if self.role == "top_frequency":
            return 0 < value < rated_hz - 0.5
        if self.role == "full_scale":
            return value > 0 and abs(value - full_hz) > 0.5
        return self.refuses(value)

    def refuses(self, value: float) -> bool:
        if self.between:
            return not self.between[0] <= round(value, 6) <= self.between[1]
        return value not in self.one_of

    @property
    def value_message(self) -> Message:
        return Message(self.value)

    def for_a_ramp_of(self, longest_s: float | None) -> "Setting":
        """A submersible motor must pass its least frequency quickly, on the way up and down."""
        if self.role != "ramp" or not longest_s or longest_s >= SLOW_RAMP_S:
            return self
        ramp_s = floor(10 * longest_s + 1e-6) / 10
        value = phrase("{count} s at most, for the motor's bearings", count=ramp_s)
        changes: dict[str, Any] = {"role": None, "between": (0, ramp_s), "value": str(value)}
        return DerivedSetting.model_construct(**dict(self) | changes, data=value)

    def complaint(self, value: float) -> str:
        return f"{self.parameter} is {value:g}, and should be {self.value}"

    @model_validator(mode="after")
    def _judged(self) -> Self:
        if not self.role and bool(self.read) != bool(self.between or self.one_of):
            raise Refused((), "needs read together with between, one_of or role")
        return self


class DerivedSetting(Setting):
    """Its value follows from the site file."""

    data: Message

    @property
    def value_message(self) -> Message:
        return self.data


class Profile(Versioned):
    kind: Annotated[
        Literal["drive", "sensor", "analog", "analog_output", "digital", "counter", "meter"],
        AnyCase,
    ]
    title: Label
    sources: str = ""
    factory: str = ""  # its bus settings when new
    bauds: tuple[int, ...] = Field(BAUDS, min_length=1)
    reads_in: Label | None = None  # a sensor's unit, unless the site file must give it
    first_input: int = Field(1, ge=1, le=8)  # The lowest analog input that is a terminal.
    channels: int = Field(8, ge=1, le=8)
    most_registers: int = Field(16, ge=1, le=125)
    largest_gap: int = Field(0, ge=0, le=123)  # unused registers that a read may span
    silence_s: Annotated[schema.Time, Field(le=0.5)] = 0.0  # that it needs before a request
    points: dict[Annotated[str, AnyCase], Point] = Field(default_factory=dict)
    commands: Commands | None = None
    pulse: Pulse | None = None
    faults: dict[FaultCode, Label] = Field(default_factory=dict)  # by their codes as shown
    may_reset: tuple[FaultCode, ...] = ()
    never_reset: tuple[FaultCode, ...] = ()
    free_reset: tuple[FaultCode, ...] = ()
    fault_format: Annotated[Literal["decimal", "hex", "bits"], AnyCase] = "decimal"
    exceptions: dict[int, Label] = Field(default_factory=dict)  # the maker's own
    timeout: tuple[Setting, ...] = Field((), max_length=8)  # the first is the time, in seconds
    local_when_silent: bool = False  # With no commands, it goes by its own local settings.
    usual_timeout_s: Annotated[schema.Period, Field(le=5)] = 2.0  # It stands for one not read.
    # After a dip in its supply it stands with no fault, and then goes on by itself.
    resumes_within_s: Annotated[schema.Time, Field(le=4)] = 0.0
    settings: tuple[Setting, ...] = Field((), max_length=32)

    @property
    def unconfirmed(self) -> list[str]:
        """As `checked` names them."""
        names = [name for name, point in self.points.items() if point.status == "unconfirmed"]
        names = [name for name in names if name not in OF_A_SENSOR]
        return names + ["commands"] * bool(self.commands and self.commands.status == "unconfirmed")

    @property
    def in_volts(self) -> bool:
        """Of an analog output, which otherwise gives milliamps."""
        return "voltage_v" in self.points

    @property
    def signal(self) -> str:
        """The name of an analog output's point."""
        return "voltage_v" if self.in_volts else "current_ma"

    def fault_text(self, code: int) -> Text:
        shown = self._shown(code)
        if self.fault_format == "bits":
            return joined(
                ", ", *(Message(self.faults.get(bit, f"alarm bit {bit}")) for bit in shown)
            )
        if text := self.faults.get(shown[0]):
            return phrase("fault {code} ({text})", code=shown[0], text=Message(text))
        return phrase("fault {code}", code=shown[0])

    def trip(self, code: int, also: Sequence[str] = ()) -> Trip:
        """The site has allowed `also` to be reset."""
        shown = set(self._shown(code))
        if not shown.isdisjoint(self.never_reset):
            return "dangerous"
        if shown.issubset(self.free_reset):
            return "passing"
        allowed = {*self.may_reset, *self.free_reset, *also}
        return "ordinary" if shown <= allowed else "dangerous"

    def check_codes(self, key: Key, codes: Sequence[str], resets: bool) -> None:
        digits = "0123456789" + "ABCDEF" * (self.fault_format == "hex")
        for code in codes:
            if code.strip(digits):
                raise Refused(key, f"has {code[:20]!r}, which is no {self.fault_format} code")
            if resets and code in self.never_reset:
                fault = self.faults.get(code, "in never_reset")
                raise Refused(key, f"has {code}, which is {fault} and needs a person")

    def refusal_text(self, code: int) -> str:
        texts = " ".join(filter(None, (EXCEPTIONS.get(code), self.exceptions.get(code))))
        return f"exception {code}" + f" ({texts})" * bool(texts)

    def _shown(self, code: int) -> list[str]:
        if self.fault_format == "bits":
            return [str(bit) for bit in range(32) if code >> bit & 1]
        return [f"{code:X}" if self.fault_format == "hex" else str(code)]

    @field_validator("points")
    @classmethod
    def _with_flags(cls, points: dict[str, Point]) -> dict[str, Point]:
        return {
            name: Flag.model_construct(**dict(point)) if name in FLAGS else point
            for name, point in points.items()
        }

    @model_validator(mode="after")
    def _complete(self) -> Self:
        needed, optional = (names.split() for names in POINTS[self.kind])
        for name, point in self.points.items():
            if name not in needed + optional:
                raise Refused(("points", name), f"is unknown; {nearest(name, needed + optional)}")
            if point.size > self.most_registers:
                raise Refused(("most_registers",), f"is too few for {name}")
        for key in ("may_reset", "never_reset", "free_reset"):
            self.check_codes((key,), getattr(self, key), resets=key == "may_reset")
        if self.kind == "analog_output" and len({"voltage_v", "current_ma"} & {*self.points}) != 1:
            raise Refused(("points",), "needs either voltage_v or current_ma, and not both")
        if self.kind == "drive" and not self.commands:
            raise Refused(("commands",), "is missing; a drive needs it")
        for name in needed + ["state"] * bool(self.commands and self.commands.enable):
            if name not in self.points:
                raise Refused(("points", name), f"is missing; this {self.kind} needs it")
        return self


def profile_names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def load_profile(name: str) -> Profile:
    """A bundled one, or the path of a file. Raises InputError."""
    return Document(Path(name)).validate(Profile) if is_path(name) else _bundled(name)


def is_path(name: str) -> bool:
    return name.lower().endswith(".toml")


@cache
def _bundled(name: str) -> Profile:
    return Document(_FOLDER / f"{name}.toml").validate(Profile)
