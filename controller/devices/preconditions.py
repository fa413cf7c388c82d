"""Sees to the values that a drive must hold before it is started."""

from math import inf, isnan
from typing import Literal

from controller.devices.commands import Commands, Precondition
from controller.devices.unit import SLOW, Output, Unit

# A write may go into permanent memory, which wears out. So one that does not hold is given up.
_MOST_TRIES = 3
_HELD_S = 600.0  # A value that has held for this long has its tries back.
_SHOWS_WITHIN_S = 1.0  # A module may take this long to pass a value on, and to read it back.

Readiness = Literal["ready", "wrong", "unknown"]


class _Guard:
    def __init__(self, unit: Unit, wanted: Precondition) -> None:
        self.wanted, self.value = wanted, unit.watch(wanted.read_back, SLOW)
        self.tries, self.written_at = 0, -inf

    @property
    def complaint(self) -> str:
        found = "cannot be read" if isnan(self.value.value) else f"is {self.value.value:g}"
        return f"{self.wanted.name} {found}, and must be {self.wanted.value}"


class Preconditions:
    """Each is read back all the time, and is written only while it reads wrong."""

    def __init__(self, unit: Unit, output: Output, commands: Commands) -> None:
        self._unit, self._output, self._function = unit, output, commands.function
        self._guards = [_Guard(unit, each) for each in commands.before_start]
        self.complaint = ""

    def enforce(self, now: float) -> Readiness:
        self.complaint = ""
        found = {self._enforce(guard, now) for guard in self._guards}
        return "wrong" if "wrong" in found else "unknown" if "unknown" in found else "ready"

    def _enforce(self, guard: _Guard, now: float) -> Readiness:
        value, lost_at = guard.value, self._unit.in_doubt_since
        if value.refused:
            self.complaint = guard.complaint
            return "wrong"
        if value.read_at <= lost_at:
            self._unit.hurry(value)
            return "unknown"
        if guard.wanted.is_right(value.value):
            if guard.written_at < max(now - _HELD_S, lost_at):
                guard.tries = 0
            return "ready"
        if guard.written_at < lost_at:
            guard.tries = 0
        if value.read_at < guard.written_at + _SHOWS_WITHIN_S:
            self._unit.hurry(value)
        elif guard.tries < _MOST_TRIES:
            guard.tries, guard.written_at = guard.tries + 1, now
            self._output.once[guard.wanted.write(self._function)] = 0.0
        else:
            self.complaint = guard.complaint
        return "wrong"
