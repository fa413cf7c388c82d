"""Waveshare's eight-channel Modbus modules. Channels count from 0 here, as on the wire."""

from collections.abc import Callable
from math import inf, isnan

from plant_model.devices.device import (
    ILLEGAL_ADDRESS,
    ILLEGAL_VALUE,
    Device,
    Refusal,
    rates,
    span,
)
from plant_model.pump import Pump
from plant_model.sensors import Contact, Transducer

_CHANNELS = range(8)
_FLASH_ON = 0x0200


class AnalogInputs(Device):
    """In 0-20 mA mode, in which a broken wire shows as no current."""

    BAUDS = rates(4800, 115200)
    FUNCTIONS = (3, 4)

    def __init__(self) -> None:
        self.loops: dict[int, tuple[Transducer, float, float]] = {}  # with values at 4 and 20 mA
        self.mode = 2

    @property
    def silent(self) -> bool:
        return any(transducer.silent for transducer, _, _ in self.loops.values())

    def read(self, function: int, address: int, count: int) -> list[int]:
        if function == 3:
            return span({0x1000 + channel: self.mode for channel in _CHANNELS}, address, count)
        return span({channel: self._microamps(channel) for channel in _CHANNELS}, address, count)

    def _microamps(self, channel: int) -> int:
        if channel not in self.loops or isnan(self.loops[channel][0].reading):
            return 0
        transducer, low, high = self.loops[channel]
        current = 4000 + 16000 * (transducer.reading - low) / (high - low)
        return round(round(min(max(current, 3800), 20000) * 4095 / 20000) * 20000 / 4095)  # 12 bits


class DigitalIo(Device):
    """Outputs hold when the bus is silent, unless they were switched on for a time."""

    BAUDS = rates(4800, 115200)
    FUNCTIONS = (1, 2, 3, 5, 15)

    def __init__(self) -> None:
        self.inputs: dict[int, tuple[Contact, bool]] = {}  # with whether it is inverted
        self.pumps: dict[int, Pump] = {}
        self.loads: dict[int, Callable[[bool], None]] = {}
        self.modes = dict.fromkeys(_CHANNELS, 0)  # With any but 0, an output ignores writes.
        self._on_for_s = dict.fromkeys(_CHANNELS, 0.0)

    @property
    def silent(self) -> bool:
        contacts = (contact for contact, _ in self.inputs.values())
        return any(p.silent for p in self.pumps.values()) or any(c.silent for c in contacts)

    def read(self, function: int, address: int, count: int) -> list[int]:
        if function == 1:
            return span({c: int(self._on_for_s[c] > 0) for c in _CHANNELS}, address, count)
        if function == 2:
            wired = {c: int(contact.closed() != flip) for c, (contact, flip) in self.inputs.items()}
            return span(dict.fromkeys(_CHANNELS, 0) | wired, address, count)
        return span(
            {0x1000 + channel: mode for channel, mode in self.modes.items()}, address, count
        )

    def write(self, function: int, address: int, values: list[int]) -> None:
        if function == 5 and address - _FLASH_ON in _CHANNELS:
            if values[0] > 0x7FFF:
                raise Refusal(ILLEGAL_VALUE)
            self._on_for_s[address - _FLASH_ON] = values[0] / 10
        elif function == 5 and values[0] not in (0x0000, 0xFF00):
            raise Refusal(ILLEGAL_VALUE)
        elif function == 5 and address == 0x00FF:
            self._on_for_s = dict.fromkeys(_CHANNELS, inf if values[0] else 0.0)
        elif address + len(values) > len(_CHANNELS):
            raise Refusal(ILLEGAL_ADDRESS)
        else:
            self._on_for_s |= {c: inf if on else 0.0 for c, on in enumerate(values, address)}
        self.tick(0.0)

    def tick(self, step_s: float) -> None:
        for channel in _CHANNELS:
            self._on_for_s[channel] = 0 if self.modes[channel] else self._on_for_s[channel] - step_s
        for channel, pump in self.pumps.items():
            pump.run = self._on_for_s[channel] > 0
        for channel, switch in self.loads.items():
            switch(self._on_for_s[channel] > 0)
