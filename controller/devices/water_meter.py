"""A water meter that gives pulses to a counter."""

from typing import Annotated

from pydantic import Field

from controller.devices.device import Channel, Device, Measured, Motor, Terminal
from controller.devices.point import Point
from controller.devices.profile import Profile
from controller.devices.signals import Reading
from controller.devices.unit import Unit
from controller.files.messages import Quantity, Text, phrase
from controller.files.schema import Volume

_MOST_LITRES = 1e15  # This is more than any counter holds.


class WaterMeter(Device):
    PROFILE_KINDS = ("counter",)
    VITAL_POINTS = ("count",)

    channel: Channel
    """The counter's input."""
    each_pulse_l: Annotated[Volume, Field(gt=0)]
    """The water that one pulse stands for, such as `"10 L"`."""

    def terminals(self) -> list[Terminal]:
        return self._terminals("input", "channel")

    def reader(self, unit: Unit, every_s: float) -> "WaterMeterReader":
        return WaterMeterReader(unit, self)

    @property
    def valid_range(self) -> tuple[float, float]:
        return 0.0, _MOST_LITRES

    def probed_points(self, profile: Profile) -> dict[str, Point]:
        return {name: point.on_channel(self.channel) for name, point in profile.points.items()}

    def annotate(self, measured: Measured, point: Point, motor: Motor) -> None:
        if measured.name == "count":
            measured.note = f"{(measured.value or 0) * self.each_pulse_l / 1000:.3f} m3"

    def describe(self, name: str, terminal: Terminal | None) -> Text:
        return phrase("A pulse for each {volume}", volume=Quantity(self.each_pulse_l, "L", 1))


class WaterMeterReader:
    """A water meter's pulses, as litres."""

    def __init__(self, unit: Unit, meter: WaterMeter) -> None:
        self._count = unit.watch(
            meter.trusted_points(unit.profile)["count"].on_channel(meter.channel)
        )
        self._pulse_l = meter.each_pulse_l

    def read(self, now: float) -> Reading:
        return Reading(self._count.value * self._pulse_l, True, now - self._count.read_at)
