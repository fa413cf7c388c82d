"""Turns the registers of sensors, switches and meters into the core's readings."""

from math import inf, isfinite, nan

from controller.core.signals import Reading
from controller.fieldbus.profile import load_profile
from controller.fieldbus.trust import reads_in, trusted
from controller.fieldbus.unit import FAST, SLOW, Unit
from controller.settings import wiring

_SOUND_MA = 3.6, 21.0
_POWER_GOOD_FOR_S = 4.0
_PAUSES = 10  # a meter that needs a pause is read so seldom that it takes a tenth of the time


class Transmitter:
    """Any sensor. On a current loop, one that is outside 3.6 to 21 mA is signalling a fault."""

    def __init__(self, unit: Unit, sensor: wiring.Sensor, every_s: float) -> None:
        profile = load_profile(sensor.profile)  # which on a drive is not the unit's
        points, signal = trusted(sensor, profile), reads_in(sensor, profile)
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


class Counter:
    """A water meter's pulses, as litres."""

    def __init__(self, unit: Unit, meter: wiring.WaterMeter) -> None:
        self._count = unit.watch(trusted(meter, unit.profile)["count"].on_channel(meter.channel))
        self._pulse_l = meter.each_pulse_l

    def read(self, now: float) -> Reading:
        return Reading(self._count.value * self._pulse_l, True, now - self._count.read_at)


class Contact:
    def __init__(self, unit: Unit, switch: wiring.Switch, every_s: float = FAST) -> None:
        point = trusted(switch, unit.profile)["input"].on_channel(switch.channel)
        self._input = unit.watch(point, every_s)
        self._inverted = switch.inverted

    def read(self, now: float) -> Reading:
        closed = (self._input.value == 1) != self._inverted
        return Reading(float(closed), True, now - self._input.read_at)


class Power:
    """Of a meter or a drive."""

    def __init__(self, unit: Unit, device: wiring.Device) -> None:
        point = trusted(device, unit.profile).get("power_kw")
        every_s = max(SLOW, _PAUSES * unit.profile.silence_s)
        self._value = unit.watch(point, every_s) if point else None
        self._rated_kw = 1.0
        if point and point.of == "motor_power" and isinstance(device, wiring.Drive):
            self._rated_kw = device.motor_power_kw or 0.0

    def read(self, now: float, since: float = -inf) -> float | None:
        """None unless it was read lately, and after `since`."""
        value = self._value
        if value is None or value.read_at < max(now - _POWER_GOOD_FOR_S, since):
            return None
        return value.value * self._rated_kw if isfinite(value.value) else None
