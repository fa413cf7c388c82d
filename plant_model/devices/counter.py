"""Wiren Board's WB-MCM8, with a water meter on one of its inputs."""

from plant_model.devices.device import Device, long_words, span
from plant_model.sensors import PulseMeter

_COUNTED_BEFORE = 70_000  # it keeps its count, which here needs both words


class Counter(Device):
    FUNCTIONS = (4,)

    def __init__(self, meter: PulseMeter, channel: int) -> None:
        self._meter, self._address = meter, 60 + 2 * channel

    @property
    def silent(self) -> bool:
        return self._meter.silent

    def read(self, function: int, address: int, count: int) -> list[int]:
        own = enumerate(long_words(_COUNTED_BEFORE + self._meter.count), self._address)
        return span(dict.fromkeys([*range(40, 56), *range(60, 76)], 0) | dict(own), address, count)
