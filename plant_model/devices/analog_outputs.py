"""Modules that give a drive its speed as a voltage or a current. Channels count from 0 here."""

from math import inf

from plant_model.devices.device import ILLEGAL_ADDRESS, Device, Refusal, rates, span
from plant_model.pump import Pump


class AnalogOutputs(Device):
    """Waveshare's, in mV or µA. It holds its values when the bus is silent."""

    BAUDS = rates(4800, 115200)
    FUNCTIONS = (3, 6, 16)
    CHANNELS = 8
    FIRST = 0  # the address of channel 0
    TIMEOUT_S = inf

    def __init__(self) -> None:
        self.drives: dict[int, tuple[Pump, float, float]] = {}  # with values at 0 Hz and rated
        self._values = [0] * self.CHANNELS
        self._quiet_s = 0.0

    def others(self) -> dict[int, int]:
        return {0x8000: 100}

    def read(self, function: int, address: int, count: int) -> list[int]:
        self._quiet_s = 0.0
        return span(dict(enumerate(self._values, self.FIRST)) | self.others(), address, count)

    def write(self, function: int, address: int, values: list[int]) -> None:
        first = address - self.FIRST
        if not 0 <= first <= self.CHANNELS - len(values):
            raise Refusal(ILLEGAL_ADDRESS)
        self._values[first : first + len(values)], self._quiet_s = values, 0.0
        self.tick(0.0)

    def tick(self, step_s: float) -> None:
        self._quiet_s += step_s
        if self._quiet_s > self.TIMEOUT_S:
            self._values = [0] * self.CHANNELS
        for channel, (pump, at_rest, rated) in self.drives.items():
            pump.reference = min(max((self._values[channel] - at_rest) / (rated - at_rest), 0), 1)


class WirenBoardMao4(AnalogOutputs):
    """Set to go off in silence."""

    BAUDS = rates(9600, 115200)
    CHANNELS = 4
    TIMEOUT_S = 10.0

    def others(self) -> dict[int, int]:
        return {8: round(self.TIMEOUT_S)}
