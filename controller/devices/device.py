"""What every kind of device has. A kind overrides only what differs."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal, NamedTuple, Protocol

from pydantic import Field, ValidationInfo, field_validator

from controller.devices.commands import Precondition
from controller.devices.point import Point
from controller.devices.profile import Profile, Setting, load_profile
from controller.devices.signals import Reading
from controller.devices.unit import Unit
from controller.files import units
from controller.files.messages import Text
from controller.files.schema import AnyCase, Key, Label, Lower, Section, beside_file

Channel = Annotated[int, Field(ge=1, le=8)]
HARMLESS = ("fault_code", "remote", "stop_key")  # These start no pump, so none need be confirmed.
Probed = Mapping[str, float]  # What `probe` has read, by the names of the points.


class Terminal(NamedTuple):
    key: str  # This is its key in the device's table.
    side: Literal["input", "output"]
    channel: int


class Motor(NamedTuple):
    """That of the pump which a device serves. One that serves none has these defaults."""

    rated_hz: float = 0.0
    longest_ramp_s: float | None = None


@dataclass
class Measured:
    """A value as `probe --json` gives it."""

    name: str
    value: float | None
    unit: str
    trusted: bool
    note: str = ""


class Reader(Protocol):
    def read(self, now: float) -> Reading: ...


class Device(Section):
    PROFILE_KINDS: ClassVar[tuple[str, ...]]
    VITAL_POINTS: ClassVar[tuple[str, ...]] = ()  # It cannot work without those that it has.

    bus: Lower
    """A name from `[buses]`."""
    unit: int = Field(ge=0, le=255)
    """Its Modbus address. Only Modbus TCP has 0, or more than 247."""
    profile: Label
    """The name of a bundled profile, or the path of your own."""
    checked: bool | tuple[Annotated[str, AnyCase], ...] = False
    """`true`, or a list of those of its profile's unconfirmed values that you have found right."""

    @field_validator("profile")
    @classmethod
    def _name_or_path(cls, text: str, info: ValidationInfo) -> str:
        if not text.lower().endswith(".toml"):
            return re.sub("[ _]", "-", units.fold(text))
        return beside_file(text, info)

    def has_checked(self, name: str) -> bool:
        return self.checked if isinstance(self.checked, bool) else name in self.checked

    def terminals(self) -> list[Terminal]:
        """Those of a module that it is wired to. One that has a unit to itself has none."""
        return []

    def _terminals(self, side: Literal["input", "output"], *keys: str) -> list[Terminal]:
        return [Terminal(key, side, getattr(self, key)) for key in keys if getattr(self, key)]

    def takes(self, profile: Profile) -> bool:
        return profile.kind in self.PROFILE_KINDS

    def shares_unit(self, profile: Profile) -> bool:
        """Whether others of the same profile may have its address."""
        return bool(self.terminals())

    def check(self, key: Key, profile: Profile) -> None:
        """Raises Refused for a setting that does not suit the profile."""

    def points(self, profile: Profile) -> dict[str, Point]:
        return profile.points

    def trusted_points(self, profile: Profile) -> dict[str, Point]:
        """Only these may act on a pump."""
        return {
            name: point
            for name, point in self.points(profile).items()
            if point.status != "unconfirmed" or self.has_checked(name)
        }

    def unchecked(self) -> list[str]:
        """What it cannot work without, and is neither confirmed nor checked."""
        profile = load_profile(self.profile)
        missing = self.points(profile).keys() - self.trusted_points(profile).keys()
        return [name for name in self.VITAL_POINTS if name in missing]

    def reader(self, unit: Unit, every_s: float) -> Reader:
        """This is for a device that gives the core one reading."""
        raise NotImplementedError

    @property
    def valid_range(self) -> tuple[float, float]:
        """The core takes a reading outside this as lost."""
        raise NotImplementedError

    def parameters(self, profile: Profile, motor: Motor) -> list[Setting]:
        """What the installer must set on it."""
        return [*profile.timeout, *profile.settings]

    def preconditions(self, profile: Profile) -> tuple[Precondition, ...]:
        """What the controller sets on it."""
        return ()

    def full_scale(self, motor: Motor) -> float:
        """The frequency that stands for 100 %."""
        return motor.rated_hz

    def probed_points(self, profile: Profile) -> dict[str, Point]:
        """What `probe` reads."""
        return self.points(profile)

    def annotate(self, measured: Measured, point: Point, motor: Motor) -> None:
        """Adds what `probe` says of one value."""

    def conclude(self, probed: Probed, values: list[Measured]) -> Iterator[str]:
        """The problems that `probe` finds. It may add to the values too."""
        return iter(())

    def describe(self, name: str, terminal: Terminal | None) -> Text:
        """What the handover papers say of a terminal, or of a device that has none."""
        return ""
