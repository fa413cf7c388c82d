"""Turns a pump's command into the writes that its drive takes."""

from math import inf, isfinite

from controller.devices.commands import Commands
from controller.devices.keypad import Keypad
from controller.devices.point import Point
from controller.devices.requests import COIL_OFF, Write
from controller.devices.signals import PumpCommand
from controller.devices.unit import FACTOR_S, Output, Unit, Value


class DriveWriter:
    def __init__(
        self, unit: Unit, output: Output, keypad: Keypad, state: Value | None, full_hz: float
    ) -> None:
        assert unit.profile.commands
        self._commands: Commands = unit.profile.commands
        self._output, self._keypad, self._state, self._full_hz = output, keypad, state, full_hz
        scale = self._commands.reference_scale
        self._stated_scale = 0.0 if isinstance(scale, Point) else scale
        self._read_scale = unit.watch(scale, FACTOR_S) if isinstance(scale, Point) else None
        self._resetting = False

    @property
    def knows_scale(self) -> bool:
        return 0 < self._scale < inf

    @property
    def _scale(self) -> float:
        return self._read_scale.value if self._read_scale else self._stated_scale

    def run(self, hz: float, now: float) -> None:
        commands, word = self._commands, self._next_word(now)
        steps = (
            hz / self._scale if commands.hz_per_step else min(hz / self._full_hz, 1) * self._scale
        )
        speed, control = commands.speed(round(steps)), commands.word(commands.control, word)
        # The reference goes first, or the drive would start towards an old one.
        writes = [speed, control]
        if commands.run_once and self._keypad.watching:
            writes = [speed]
        elif control.function == speed.function == 16 and speed.address == control.address + 1:
            writes = [Write(16, control.address, (word, *speed.values))]
        self._output.writes, self._resetting = (*self._released(), *writes), False
        self._keypad.told(word == commands.run)

    def stop(self, command: PumpCommand, tripped: bool) -> None:
        commands, output = self._commands, self._output
        stop = commands.word(commands.control, commands.stop)
        reset = commands.word(commands.reset_at, commands.reset)
        if command.reset and not commands.silent_after_reset_s:
            output.writes = (reset,) if reset.address == stop.address else (stop, reset)
        else:
            output.writes = (stop, *self._released())
            if command.reset and tripped and not self._resetting:
                output.once[reset] = commands.silent_after_reset_s
        self._resetting = command.reset
        self._keypad.told(False)

    def _released(self) -> tuple[Write, ...]:
        """A reset coil that was left on might hold the drive in reset."""
        off = self._commands.word(self._commands.reset_at, COIL_OFF)
        return (off,) if self._commands.coils and self._output.holds(off)[0] else ()

    def _next_word(self, now: float) -> int:
        """Each step of an enable sequence leaves its mark in the state, so none is kept here.
        A drive that has run is not enabled again, as that would undo a stop at the drive."""
        commands = self._commands
        if self._keypad.watching or not self._state:
            return commands.run
        state = int(self._state.value) if isfinite(self._state.value) else 0
        word, taken_at = self._output.holds(commands.word(commands.control, commands.run))
        for step in commands.enable:
            waiting = word == step.word and now < taken_at + step.wait_s
            if waiting or state & step.mask != step.equals:
                return step.word
        return commands.run
