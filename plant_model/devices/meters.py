"""Electricity meters, each on one pump or on several."""

from plant_model.devices.device import (
    ILLEGAL_ADDRESS,
    Device,
    Refusal,
    float_words,
    long_words,
    rates,
    span,
)
from plant_model.pump import Pump

_VOLTS, _POWER_FACTOR = 230.2, 0.8


class Meter(Device):
    FUNCTIONS = (4,)

    def __init__(self, *pumps: Pump) -> None:
        self._pumps = pumps
        self._energy_kwh = 0.0

    @property
    def _power_kw(self) -> float:
        return sum(pump.power_kw for pump in self._pumps)

    def tick(self, step_s: float) -> None:
        self._energy_kwh += self._power_kw * step_s / 3600


class EastronSdm630(Meter):
    BAUDS = rates(2400, 38400)
    MOST_REGISTERS = 80
    PAUSE_S = 0.06
    PHASES = 3

    def read(self, function: int, address: int, count: int) -> list[int]:
        if address % 2 or count % 2:
            raise Refusal(ILLEGAL_ADDRESS)
        watts = 1000 * self._power_kw / self.PHASES
        amps = watts / (_VOLTS * _POWER_FACTOR)
        values = {0x46: 50.0, 0x48: self._energy_kwh, 0x156: self._energy_kwh}
        for phase in range(0, 2 * self.PHASES, 2):
            values |= {phase: _VOLTS, 6 + phase: amps, 12 + phase: watts}
        if self.PHASES == 3:
            values[0x34] = 3 * watts
        registers: dict[int, int] = {}
        for at, value in values.items():
            registers |= float_words(at, value)
        return span(registers, address, count)


class EastronSdm120(EastronSdm630):
    BAUDS = rates(1200, 9600)
    PHASES = 1


class Pzem(Meter):
    BAUDS = (9600,)
    MOST_REGISTERS = 10

    def read(self, function: int, address: int, count: int) -> list[int]:
        watts = 1000 * self._power_kw
        words = [round(10 * _VOLTS)]
        for value in (1000 * watts / (_VOLTS * _POWER_FACTOR), 10 * watts, 1000 * self._energy_kwh):
            words += reversed(long_words(value))
        return span(dict(enumerate([*words, 500, 80, 0])), address, count)
