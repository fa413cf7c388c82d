"""A pump with its drive in the motor, and a Modbus module that can take it over."""

from math import inf, isnan, nan

from plant_model.devices.device import flags, long_words, rates
from plant_model.devices.drive import Drive, codes, rose
from plant_model.pump import Pump

_BAR_PER_M = 0.0980665
_NOT_AVAILABLE = 0xFFFF
_NOMINAL_HZ = 116.7  # A motor with permanent magnets has its own frequency.
_LEAST_SPEED, _FACTORY_SPEED = 0.12, 0.67
_ESTIMATE = 1.08  # The flow that it shows is this share of the true one.
_CONSTANT_SPEED, _CONSTANT_PRESSURE = 0, 4
_GAIN, _INTEGRAL_GAIN = 0.02, 0.03  # These are speeds for each metre, and for each metre-second.
_WATCHDOG, _CONTROL, _MODE, _OPERATION, _SETPOINT = 11, 100, 101, 102, 103


class GrundfosCim200(Drive):
    """Addresses are the maker's registers less one. It starts in local mode, with no watchdog.

    Its local settings stop it. With `factory`, they hold half of its sensor's range, or keep a
    fixed speed if it has no sensor.
    """

    FUNCTIONS = (3, 4, 6, 16)
    BAUDS = rates(1200, 38400)
    WRITABLE = (_WATCHDOG, _CONTROL, _MODE, _OPERATION, _SETPOINT)
    CODES = codes(48, 40, 1)

    def __init__(self, pump: Pump, factory: bool, full_hz: float, motor_kw: float) -> None:
        self.written = {_WATCHDOG: 0}
        self.permanent_writes = 0
        self.local_head_m: float | None = None  # This is its own setpoint, if it was changed.
        super().__init__(pump, factory, full_hz, motor_kw)

    def power_up(self) -> None:
        watchdog = self.written[_WATCHDOG]
        super().power_up()
        self.written |= {_WATCHDOG: watchdog, _MODE: _CONSTANT_PRESSURE, _SETPOINT: 5000}
        self._integral = 0.0

    @property
    def timeout_s(self) -> float:
        return 5.0 if self.written[_WATCHDOG] == 1 else inf

    @property
    def remote(self) -> bool:
        return bool(self.written[_CONTROL] & 1) and not self.pump.local

    @property
    def mode(self) -> int:
        if self.remote:
            return self.written[_MODE]
        return _CONSTANT_PRESSURE if self.sensor else _CONSTANT_SPEED

    def overhear(self) -> None:
        self.feed()

    def time_out(self) -> None:
        self.written[_CONTROL] = 0
        self._integral = self.pump.speed
        self.follow_level(False)

    def registers(self) -> dict[int, int]:
        pump, head_m = self.pump, self._head_m
        status = flags((6, pump.speed), (8, self.remote), (9, pump.run), (10, pump.fault))
        return dict.fromkeys((*range(200, 215), *range(300, 335)), _NOT_AVAILABLE) | {
            200: status,
            202: self.mode,
            203: self.written[_OPERATION] if self.remote else 0,
            204: self.fault_code,
            205: 0,
            208: 0 if self.sensor else 12,
            211: round(10 * _NOMINAL_HZ),
            212: round(10000 * _LEAST_SPEED),
            213: round(10000 * self.full_hz / pump.spec.rated_hz),
            300: _NOT_AVAILABLE if isnan(head_m) else round(1000 * max(head_m, 0) * _BAR_PER_M),
            301: round(10 * _ESTIMATE * max(pump.flow_m3h, 0.0)),
            303: round(3500 * pump.speed),
            304: round(10 * _NOMINAL_HZ * pump.speed),
            308: round(10 * self.amps),
            **dict(enumerate(long_words(1000 * pump.power_kw), 311)),
        }

    def obey(self, news: dict[int, int], before: dict[int, int]) -> None:
        self.permanent_writes += _WATCHDOG in news
        word = self.written[_CONTROL]
        if self.remote:
            if rose(2, word, before[_CONTROL]):
                self.pump.reset()
            self.follow_level(bool(word & 0b10))

    def tick(self, step_s: float) -> None:
        super().tick(step_s)
        pump, share = self.pump, self.written[_SETPOINT] / 10000
        if pump.local:
            return
        if not self.remote:
            pump.run = self.factory and not (pump.fault or pump.unpowered)
            share = 0.5 if self.sensor else _FACTORY_SPEED
        if self.mode != _CONSTANT_SPEED:
            own_m = None if self.remote else self.local_head_m
            share = self._speed_for(own_m or share * self.sensor_range_m, step_s)
        if self.remote:
            share = {4: _LEAST_SPEED, 6: 1.0}.get(self.written[_OPERATION], share)
        pump.reference = min(max(share, _LEAST_SPEED), 1.0)

    @property
    def _head_m(self) -> float:
        return self.sensor.reading if self.sensor and not self.sensor.silent else nan

    def _speed_for(self, setpoint_m: float, step_s: float) -> float:
        if isnan(error_m := setpoint_m - self._head_m):
            return 1.0
        self._integral = min(max(self._integral + _INTEGRAL_GAIN * error_m * step_s, 0.0), 1.0)
        return self._integral + _GAIN * error_m
