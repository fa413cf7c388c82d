"""A power meter, on one pump or on the supply of the whole set."""

from math import inf, isfinite

from controller.devices.device import Device
from controller.devices.unit import SLOW, Unit

_POWER_GOOD_FOR_S = 4.0
_PAUSES = 10  # A meter that needs a pause is read so seldom that it takes a tenth of the time.


class Meter(Device):
    PROFILE_KINDS = ("meter",)


class PowerReader:
    """Of a meter or a drive."""

    def __init__(self, unit: Unit, device: Device, motor_kw: float | None = None) -> None:
        point = device.trusted_points(unit.profile).get("power_kw")
        every_s = max(SLOW, _PAUSES * unit.profile.silence_s)
        self._value = unit.watch(point, every_s) if point else None
        self._rated_kw = (motor_kw or 0.0) if point and point.of == "motor_power" else 1.0

    def read(self, now: float, since: float = -inf) -> float | None:
        """None unless it was read lately, and after `since`."""
        value = self._value
        if value is None or value.read_at < max(now - _POWER_GOOD_FOR_S, since):
            return None
        return value.value * self._rated_kw if isfinite(value.value) else None
