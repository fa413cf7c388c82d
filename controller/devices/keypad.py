"""Notices a person at a drive: a stop that the bus did not ask for, or local mode."""

from math import inf
from time import monotonic

from controller.devices.signals import Halt
from controller.devices.unit import FAST, SLOW, Output, Unit, Value

_SETTLES_S = 0.3  # until then, "running" may be left over from the run before
_TAKEN_OVER_S = 2.0


class Keypad:
    """Its points may be unconfirmed, as they can only hold a pump off or raise an alarm."""

    def __init__(self, unit: Unit, output: Output, running: Value, fault: Value) -> None:
        self._unit, self._output, self._running, self._fault = unit, output, running, fault
        self._remote, self._key = self._watch("remote"), self._watch("stop_key")
        self._key_before = 1.0  # a press from before our time is not news
        self._told_at = self._stopped_at = inf
        self._ran_at: float | None = None
        self._started = self._obeys_in_local = False

    @property
    def watching(self) -> bool:
        """The drive has been seen to run on the present command."""
        return self._ran_at is not None

    def told(self, run: bool) -> None:
        if not run:
            self._told_at = self._stopped_at = inf
            self._ran_at, self._started = None, False
        elif self._told_at == inf:
            self._told_at, self._started = monotonic(), self._running.value != 1

    def halted(self) -> Halt:
        running, fault = self._running, self._fault
        if self._key_pressed():
            return "at_the_drive"
        if fault.value != 0:
            return ""
        if running.value == 1:
            taken = self._output.taken_at >= self._told_at
            if self.watching or (taken and running.read_at >= self._told_at + _SETTLES_S):
                self._ran_at, self._stopped_at = running.read_at, inf
            return ""
        if self._ran_at is None:
            return ""
        self._stopped_at = min(self._stopped_at, running.read_at)
        if fault.read_at < self._stopped_at:  # it may have tripped since that was read
            return ""
        # One that was silent has lost its supply, and one that was not fed has timed out.
        interrupted = self._unit.back_at >= self._ran_at or self._output.starved_since(self._ran_at)
        if interrupted:
            return "interrupted"
        may_resume = running.read_at < self._stopped_at + self._unit.profile.resumes_within_s
        return "" if may_resume else "at_the_drive"

    def local(self, obeying: bool) -> bool:
        """Models differ in this bit, so one that starts and follows us is believed instead."""
        local = self._remote is not None and self._remote.value == 0 and not self._taking_over()
        if not local:
            self._started = self._started and not self.watching
        elif self._started and self.watching and obeying:
            self._obeys_in_local = True
        return local and not self._obeys_in_local

    def _taking_over(self) -> bool:
        """One that was left to itself needs a command or two before it shows remote control."""
        if not self._unit.profile.local_when_silent:
            return False
        since = monotonic() - _TAKEN_OVER_S
        return self._output.starved_since(since) or self._unit.back_at > since

    def _key_pressed(self) -> bool:
        if not (self._key and self._output.writes):
            return False
        before, self._key_before = self._key_before, self._key.value
        return before == 0 and self._key.value == 1

    def _watch(self, name: str) -> Value | None:
        point = self._unit.profile.points.get(name)
        if point is None:
            return None
        with_status = point.address == self._running.point.address
        return self._unit.watch(point, FAST if with_status else 4 * SLOW)
