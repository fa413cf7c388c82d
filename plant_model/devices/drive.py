"""What emulated drives have in common: a motor, a keypad, and a timer that notices a silent bus."""

from math import inf

from plant_model.devices.device import (
    FAILURE,
    ILLEGAL_ADDRESS,
    ILLEGAL_VALUE,
    Device,
    Refusal,
    span,
)
from plant_model.pump import Pump, Trip
from plant_model.sensors import Transducer

TIMEOUT_S = 2.0  # as the manual says to set it
COIL = 0x10000  # This is added to a coil's address, to keep it apart from the registers.


class Drive(Device):
    """It takes its commands from the bus. With `factory`, its timeout is as it came."""

    FUNCTIONS: tuple[int, ...] = (3, 6, 16)
    WRITABLE: tuple[int, ...]
    FACTORY_TIMEOUT_S = inf
    FED_BY_READS = True
    CODES: dict[Trip, int]  # a trip that has none only stops the motor

    def __init__(self, pump: Pump, factory: bool, full_hz: float, motor_kw: float) -> None:
        self.pump, self.factory = pump, factory
        self.full_hz, self.motor_kw = full_hz, motor_kw  # what 100 % means
        self.inputs: Device | None = None  # the registers of a sensor that is wired to it
        self.sensor: Transducer | None = None  # A pump with a built-in drive may have its own.
        self.sensor_range_m = 0.0
        self._restarting_s = 0.0
        self.power_up()

    def power_up(self) -> None:
        self.written = dict.fromkeys(self.WRITABLE, 0)
        self._quiet_s: float | None = None  # the timeout is armed by the first write
        self._wants_fresh_start = False
        self.pump.reference, self.pump.run = 0.0, False

    @property
    def silent(self) -> bool:
        return self.pump.silent or self._restarting_s > 0

    @property
    def timeout_s(self) -> float:
        return self.FACTORY_TIMEOUT_S if self.factory else TIMEOUT_S

    @property
    def hz(self) -> float:
        return self.pump.speed * self.pump.spec.rated_hz

    @property
    def amps(self) -> float:
        return self.pump.power_kw / 0.554  # at 400 V and a power factor of 0.8

    @property
    def fault_code(self) -> int:
        fault = self.pump.fault
        return self.CODES.get(Trip(fault), self.CODES[Trip.OVERLOAD]) if fault else 0

    def ramps(self, up: int, down: int, s_per_step: float) -> dict[int, int]:
        return dict.fromkeys((up, down), min(round(self.pump.spec.ramp_s / s_per_step), 0xFFFF))

    def registers(self) -> dict[int, int]:
        raise NotImplementedError

    def obey(self, news: dict[int, int], before: dict[int, int]) -> None:
        raise NotImplementedError

    def read(self, function: int, address: int, count: int) -> list[int]:
        if self.FED_BY_READS:
            self.feed()
        address += COIL * (function == 1)
        own = self.written | self.registers()
        if self.inputs and address not in own:
            return self.inputs.read(function, address, count)
        return span(own, address, count)

    def write(self, function: int, address: int, values: list[int]) -> None:
        if function == 5 and values[0] not in (0, 0xFF00):
            raise Refusal(ILLEGAL_VALUE)
        if function in (5, 15):
            address, values = address + COIL, [int(bool(each)) for each in values]
        news, before = dict(enumerate(values, address)), dict(self.written)
        if not news.keys() <= before.keys():
            raise Refusal(FAILURE if address in self.registers() else ILLEGAL_ADDRESS)
        self.tick(0.0)
        self.written |= news
        self._quiet_s = 0.0
        if not self.pump.local:
            self.obey(news, before)
        self.tick(0.0)

    def feed(self) -> None:
        if self._quiet_s is not None:
            self._quiet_s = 0.0

    def time_out(self) -> None:
        self._trip(Trip.BUS_TIMEOUT)

    def restart(self, seconds: float) -> None:
        """For a reset that reboots the drive."""
        self.pump.reset()
        self.power_up()
        self._restarting_s = seconds

    def set_hz(self, hz: float) -> None:
        self.pump.reference = min(max(hz / self.pump.spec.rated_hz, 0.0), 1.0)

    def follow_level(self, run: bool) -> None:
        """For a run bit. After a stop of the drive's own, that bit must go off and on again."""
        self._wants_fresh_start = self._wants_fresh_start and run
        self.pump.run = run and not self._wants_fresh_start

    def fall_back(self) -> None:
        self._wants_fresh_start = self._wants_fresh_start or self.pump.run
        self.pump.run = False

    def tick(self, step_s: float) -> None:
        pump = self.pump
        self._restarting_s = max(self._restarting_s - step_s, 0.0)
        if pump.unpowered and pump.silent:
            self.power_up()
        if self._quiet_s is not None:
            self._quiet_s += step_s
            if self._quiet_s > self.timeout_s:
                self._quiet_s = None
                if not pump.local:
                    self.time_out()
        if pump.fault == Trip.UNDERVOLTAGE and Trip.UNDERVOLTAGE not in self.CODES:
            pump.fault = 0
        if pump.torque_off:
            self._trip(Trip.TORQUE_OFF)
        if pump.stop_pressed or pump.fault:
            self.fall_back()
            pump.stop_pressed = False

    def _trip(self, trip: Trip) -> None:
        if trip in self.CODES:
            self.pump.fault = self.pump.fault or trip
        self.fall_back()


def codes(
    overload: int, undervoltage: int, earth: int, timeout: int = 0, torque_off: int = 0
) -> dict[Trip, int]:
    trips = Trip.OVERLOAD, Trip.UNDERVOLTAGE, Trip.EARTH_FAULT, Trip.BUS_TIMEOUT, Trip.TORQUE_OFF
    numbers = overload, undervoltage, earth, timeout, torque_off
    return {trip: number for trip, number in zip(trips, numbers, strict=True) if number}


def rose(bit: int, word: int, before: int) -> bool:
    return bool(word >> bit & 1 and not before >> bit & 1)
