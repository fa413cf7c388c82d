"""Emulators made from a user's own profile. They agree with it whether it is right or not."""

from collections.abc import Callable

from controller.devices.point import Point
from controller.devices.profile import Profile
from controller.simulation.rig.encoding import registers_of, right_value
from plant_model.devices.analog_outputs import AnalogOutputs
from plant_model.devices.device import Device, span
from plant_model.devices.waveshare import DigitalIo


class OwnInstrument(Device):
    """A sensor, an analog module, a counter or a meter."""

    FUNCTIONS = (3, 4)

    def __init__(self, profile: Profile) -> None:
        self._profile, self.BAUDS = profile, profile.bauds
        self.values: list[tuple[Point, Callable[[], float]]] = []
        self.parts: list[Callable[[], bool]] = []  # whether each is silent

    @property
    def silent(self) -> bool:
        return any(silent() for silent in self.parts)

    def show(self, name: str, value: Callable[[], float], channel: int | None = None) -> None:
        if point := self._profile.points.get(name):
            self.values.append((point.on_channel(channel), value))

    def read(self, function: int, address: int, count: int) -> list[int]:
        shown = [(point, value()) for point, value in self.values]
        settings = [(s.read, right_value(s, 0.0, 0.0)) for s in self._profile.settings if s.read]
        channels = range(1, 9) if self._profile.kind == "analog" else (1,)
        shown += [(point.on_channel(n), value) for point, value in settings for n in channels]
        spare = [(p.on_channel(n), 0.0) for p in self._profile.points.values() for n in channels]
        return span(registers_of(spare + shown, function, self._profile), address, count)


class OwnDigitalIo(DigitalIo):
    FUNCTIONS = (1, 2, 3, 4, 5)

    def __init__(self, profile: Profile) -> None:
        super().__init__()
        self._profile, self.BAUDS = profile, profile.bauds

    def read(self, function: int, address: int, count: int) -> list[int]:
        shown = [
            (point.on_channel(channel), float(on))
            for name, own in (("output", 1), ("input", 2))
            if (point := self._profile.points.get(name))
            for channel, on in enumerate(DigitalIo.read(self, own, 0, 8), 1)
        ]
        return span(registers_of(shown, function, self._profile), address, count)

    def write(self, function: int, address: int, values: list[int]) -> None:
        pulse, output = self._profile.pulse, self._profile.points.get("output")
        if pulse and 0 <= address - pulse.address < 8:
            tenths = round(10 * values[0] * pulse.s_per_step)
            super().write(5, 0x0200 + address - pulse.address, [tenths])
        else:
            channel = address - output.address if output else -1
            super().write(5, channel if 0 <= channel < 8 else 8, values)


class OwnAnalogOutputs(AnalogOutputs):
    def __init__(self, profile: Profile, first: Point) -> None:
        self.BAUDS, self.CHANNELS, self.FIRST = profile.bauds, profile.channels, first.address
        super().__init__()
