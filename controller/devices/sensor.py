"""A sensor of pressure, flow or temperature: on the bus, on an analog module, or on a drive."""

from collections.abc import Iterator
from math import inf, isfinite, isnan, nan
from typing import ClassVar, Self

from pydantic import field_validator, model_validator

from controller.devices.device import Channel, Device, Measured, Motor, Probed, Terminal
from controller.devices.point import Point
from controller.devices.profile import Profile, Setting, load_profile
from controller.devices.register import Register
from controller.devices.signals import Reading
from controller.devices.unit import Unit
from controller.files import units
from controller.files.messages import Argument, Message, Quantity, Text, pressure_of
from controller.files.schema import Flow, Head, Key, Label, Refused, Temperature

_SIGNALS = {"ma": (4.0, 20.0), "v": (0.0, 10.0), "%": (0.0, 100.0)}  # of a transducer
_SOUND_MA = 3.6, 21.0
_RANGE_SLACK = 0.03  # This share of the span is about what 3.6 mA allows at the low end.
_VACUUM_M = -10.33


class Sensor(Device):
    PROFILE_KINDS = ("sensor", "analog")
    VITAL_POINTS = ("value", "decimals", "current_ma")
    QUANTITY: ClassVar[units.Quantity]
    PROBED_IN: ClassVar[str]  # `probe --json` gives its reading in this unit.
    channel: Channel | None = None
    """On an analog module, or on a drive."""
    reads_in: Label | None = None
    """The device's unit, where its profile does not give it. With `mA`, `V` or `%`, `range` is
    what 4-20 mA, 0-10 V or 0-100 % stand for."""
    value: Register | None = None
    """Its register, for the `generic` profile."""

    @property
    def span(self) -> tuple[float, float]:
        raise NotImplementedError

    def conversion(self, unit: str) -> tuple[float, float]:
        """Offset and factor, from the device's unit to that of the code."""
        if signal := _SIGNALS.get(unit.lower()):
            low, high = self.span
            factor = (high - low) / (signal[1] - signal[0])
            return low - signal[0] * factor, factor
        zero = self.QUANTITY.parse(f"0 {unit}")
        return zero, self.QUANTITY.parse(f"1 {unit}") - zero

    def signal_unit(self, profile: Profile) -> str:
        if self.is_a_pumps_own(profile):
            return "bar"
        return self.reads_in or profile.reads_in or {"drive": "%", "analog": "mA"}[profile.kind]

    def is_a_pumps_own(self, profile: Profile) -> bool:
        fitted = "pressure_bar" in profile.points and self.QUANTITY is units.PRESSURE
        return fitted and not (self.channel or self.value or self.reads_in)

    def terminals(self) -> list[Terminal]:
        return self._terminals("input", "channel")

    def takes(self, profile: Profile) -> bool:
        return super().takes(profile) or profile.kind == "drive"

    def shares_unit(self, profile: Profile) -> bool:
        return profile.kind == "analog" or bool(self.value)

    def check(self, key: Key, profile: Profile) -> None:
        if self.is_a_pumps_own(profile):
            return
        if profile.kind == "drive" and "analog_input" not in profile.points:
            reason = 'has no analog input; use "generic", with the register as its value'
            raise Refused((*key, "profile"), reason)
        analog = profile.kind in ("analog", "drive")
        if analog != (self.channel is not None):
            reason = "is missing; give 1 to 8" if analog else "is only for an analog input module"
            raise Refused((*key, "channel"), reason)
        if bool(self.value) != (not analog and "value" not in profile.points):
            reason = "is missing; give its register, like { address = 0, scale = 0.1 }"
            raise Refused(
                (*key, "value"), "is only for the generic profile" if self.value else reason
            )
        if bool(self.reads_in) != (not analog and not profile.reads_in):
            reason = "is missing; give the unit in which the device reads, from its label"
            raise Refused(
                (*key, "reads_in"), "is fixed by this profile" if self.reads_in else reason
            )
        live_zero = profile.kind == "drive" and profile.reads_in == "mA"
        if live_zero and key[-1] in ("discharge", "backup") and self.span[0] < _VACUUM_M:
            raise Refused((*key, "range"), "must be the transducer's own, from 4 to 20 mA")
        try:
            if profile.reads_in:
                self.conversion(profile.reads_in)
        except ValueError:
            raise Refused(
                (*key, "profile"), f"reads in {profile.reads_in}, which is not this"
            ) from None

    def points(self, profile: Profile) -> dict[str, Point]:
        if self.value:
            return profile.points | {"value": Point.model_validate(dict(self.value))}
        if self.is_a_pumps_own(profile):
            return {"value": profile.points["pressure_bar"]}
        if profile.kind == "drive":
            return {"value": profile.points["analog_input"].on_channel(self.channel)}
        return profile.points

    def reader(self, unit: Unit, every_s: float) -> "SensorReader":
        return SensorReader(unit, self, every_s)

    @property
    def valid_range(self) -> tuple[float, float]:
        low, high = self.span
        slack = _RANGE_SLACK * (high - low)
        return low - slack, high + slack

    def parameters(self, profile: Profile, motor: Motor) -> list[Setting]:
        """Those of a drive are listed with its pump."""
        return [] if profile.kind == "drive" else super().parameters(profile, motor)

    def probed_points(self, profile: Profile) -> dict[str, Point]:
        channel = None if profile.kind == "drive" else self.channel
        return {name: point.on_channel(channel) for name, point in self.points(profile).items()}

    def conclude(self, probed: Probed, values: list[Measured]) -> Iterator[str]:
        if (number := probed.get("current_ma", probed.get("value"))) is None:
            return
        zero, factor = self.conversion(self.signal_unit(load_profile(self.profile)))
        value = zero + factor * number / 10 ** min(probed.get("decimals", 0), 9)
        reading = round(value / self.conversion(self.PROBED_IN)[1], 3) if isfinite(value) else None
        trusted = all(each.trusted for each in values)
        values.insert(0, Measured("reading", reading, self.PROBED_IN, trusted))
        if isnan(number):
            yield "it has no reading; check that a sensor is fitted, and set up"
        elif not self.valid_range[0] <= value <= self.valid_range[1]:
            yield "its reading is out of range; check its wiring and its unit"

    def describe(self, name: str, terminal: Terminal | None) -> Text:
        low, high = map(self._quantity, self.span)
        return Message("{low} – {high}", {"low": low, "high": high})

    def _quantity(self, value: float) -> Argument:
        raise NotImplementedError

    @field_validator("reads_in")
    @classmethod
    def _a_unit(cls, unit: str) -> str:
        if unit.lower() not in _SIGNALS:
            cls.QUANTITY.factor(unit)
        return unit

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.span[0] >= self.span[1]:
            raise Refused(("range",), "must go from low to high")
        return self


class PressureSensor(Sensor):
    QUANTITY = units.PRESSURE
    PROBED_IN = "bar"
    range_m: tuple[Head, Head]
    """Its lowest and highest reading, such as `["0 bar", "16 bar"]`."""
    gauge_checked: bool = False
    """Whether the real sensor has agreed with a gauge. `probe --gauge --write` sets it."""

    @property
    def span(self) -> tuple[float, float]:
        return self.range_m

    def _quantity(self, value: float) -> Argument:
        return pressure_of(value)


class FlowMeter(Sensor):
    QUANTITY = units.FLOW
    PROBED_IN = "m3/h"
    range_m3h: tuple[Flow, Flow]
    """Its lowest and highest reading, such as `["0 m3/h", "20 m3/h"]`."""

    @property
    def span(self) -> tuple[float, float]:
        return self.range_m3h

    def _quantity(self, value: float) -> Argument:
        return Quantity(value, "m3/h")


class Thermometer(Sensor):
    QUANTITY = units.TEMPERATURE
    PROBED_IN = "°C"
    range_c: tuple[Temperature, Temperature]
    """Its lowest and highest reading, such as `["0 °C", "100 °C"]`."""

    @property
    def span(self) -> tuple[float, float]:
        return self.range_c

    def _quantity(self, value: float) -> Argument:
        return f"{value:.0f} °C"


class SensorReader:
    """Any sensor. On a current loop, one that is outside 3.6 to 21 mA is signalling a fault."""

    def __init__(self, unit: Unit, sensor: Sensor, every_s: float) -> None:
        profile = load_profile(sensor.profile)  # which on a drive is not the unit's
        points, signal = sensor.trusted_points(profile), sensor.signal_unit(profile)
        point = points.get("value") or points["current_ma"].on_channel(sensor.channel)
        self._value = unit.watch(point, every_s)
        self._decimals = unit.watch(points["decimals"], every_s) if "decimals" in points else None
        self._zero, self._factor = sensor.conversion(signal)
        self._sound = _SOUND_MA if signal.lower() == "ma" else (-inf, inf)

    def read(self, now: float) -> Reading:
        number = self._value.value
        if self._decimals:
            number = number / 10**self._decimals.value if 0 <= self._decimals.value <= 4 else nan
        value = self._zero + number * self._factor
        good = isfinite(value) and self._sound[0] <= number <= self._sound[1]
        return Reading(value, good, now - self._value.read_at)
