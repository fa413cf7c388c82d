"""The first stage: turns readings into values that can be trusted, or into None."""

from collections.abc import Mapping

from controller.core.sense.named_inputs import NamedInputs
from controller.core.signals import Inputs
from controller.core.timers import OnDelay
from controller.devices.signals import MISSING, Reading
from controller.settings.site import Site
from controller.settings.wiring import INPUT

STALE_S = 1.0  # A full vessel can gain its whole band in little more than this.
_FIRST_READING_S = 2.0  # Even on a slow line, an instrument that works has answered by then.
_CAN_STOP = ("level", "suction", "water_temperature", "emergency_power", "roof_overflow")
# These are shares of a sensor's span.
_NEAR_THE_END = 0.06  # A reading that leaves its range from this near was taken there by the plant.
_NO_BREAK = 0.2  # A broken loop reads a quarter of the span under the range.


class Readings:
    def __init__(self, site: Site) -> None:
        self._spans: dict[str, tuple[float, float]] = {
            name: sensor.span for name, sensor in site.sensors.wired.items()
        }
        self._switches = dict.fromkeys(site.contacts, MISSING)  # Each has its latest reading.
        self._ranges = {name: device.valid_range for name, device in site.instruments.items()}
        others = [name for name in site.instruments if name not in self._switches]
        self._limits = [(name, *self._ranges[name]) for name in others]
        self.named, self._has_named = NamedInputs(site.inputs), bool(site.inputs)
        self.inputs = Inputs((), {})
        self.valid: dict[str, float | None] = dict.fromkeys([*self._switches, *others])
        self.distrusted: tuple[str, ...] = ()  # These sensors' valid readings have proved false.
        self.suction_m: float | None = None
        self.can_wait = True  # The taps would have water if no pump started for a few seconds.
        stopping = [*_CAN_STOP, *(INPUT + name for name, each in site.inputs.items() if each.stops)]
        # No pump starts before all that could forbid it has been read once.
        self.awaited = [name for name in stopping if name in self.valid]
        self._first_readings = OnDelay(_FIRST_READING_S)
        self.urgent = False  # The protections must be scanned in this very cycle.

    def validate(self, inputs: Inputs, now: float) -> None:
        self.inputs, self.urgent = inputs, False
        readings, valid = inputs.readings, self.valid
        for name, before in self._switches.items():
            if (reading := readings.get(name, MISSING)) is not before:
                self._take_switch(name, reading)
        for name, low, high in self._limits:
            value, good, age_s = readings.get(name, MISSING)
            # NaN fails every comparison, so it ends here too.
            usable = (good and low <= value <= high) or self._off_the_scale(name, value, good)
            valid[name] = value if usable and age_s <= STALE_S else None
        if self.awaited:
            given_up, self.urgent = self._first_readings(True, now), True
            self.awaited = [name for name in self.awaited if self.silent(name) and not given_up]
        if self._has_named and self.named.update(valid, now):
            self.urgent = True
        if self.distrusted:
            valid = {name: value for name, value in valid.items() if name not in self.distrusted}
        self.suction_m = valid.get("suction")
        self._interpret(valid, now)

    def _take_switch(self, name: str, reading: Reading) -> None:
        self._switches[name], (low, high) = reading, self._ranges[name]
        usable = reading.good and low <= reading.value <= high and reading.age_s <= STALE_S
        before, self.valid[name] = self.valid[name], reading.value if usable else None
        self.urgent = self.urgent or self.valid[name] != before

    def _interpret(self, trusted: Mapping[str, float | None], now: float) -> None:
        """What they mean for this kind of set."""
        raise NotImplementedError

    def offers(self, feedback: str) -> bool:
        """Whether control could go by that now."""
        raise NotImplementedError

    def closed(self, switch: str) -> bool | None:
        value = self.valid.get(switch)
        return None if value is None else value > 0.5

    def silent(self, name: str) -> bool:
        return not self.inputs.readings.get(name, MISSING).age_s <= STALE_S

    def _off_the_scale(self, name: str, value: float, good: bool) -> bool:
        """Whether a reading is outside its range because the plant has taken it there."""
        if name not in self._spans:
            return False
        (low, high), last = self._spans[name], self.valid[name]
        span = high - low
        beyond = max(low - value, value - high)
        if not beyond > 0:
            return False
        if good and beyond < _NO_BREAK * span:
            return True
        if last is None or abs(value - last) > _NO_BREAK * span:
            return False
        return max(low - last, last - high) > -_NEAR_THE_END * span
