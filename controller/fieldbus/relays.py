"""Relay outputs, and pumps on contactors."""

from controller.core.signals import DriveStatus, PumpCommand
from controller.fieldbus.connection import COIL_OFF, COIL_ON, Write
from controller.fieldbus.trust import trusted
from controller.fieldbus.unit import Unit, Value
from controller.settings import wiring

_HOLDS_S = 2.0


class Relay:
    def __init__(self, unit: Unit, relay: wiring.Relay) -> None:
        self._coil = trusted(relay, unit.profile)["output"].on_channel(relay.channel)
        self._off = Write(5, self._coil.address, (COIL_OFF,))
        self._on = Write(5, self._coil.address, (COIL_ON,))
        if (pulse := unit.profile.pulse) and not relay.latching:
            steps = round(_HOLDS_S / pulse.s_per_step)
            self._on = Write(5, pulse.address + relay.channel - 1, (steps,))
        self.timeout_s = _HOLDS_S if pulse and not relay.latching else float("inf")
        self.unit, self.output = unit, unit.add_output()

    def watch_its_coil(self) -> Value:
        return self.unit.watch(self._coil)

    def switch(self, on: bool) -> None:
        self.output.stopping = not on
        self.output.writes = (self._on if on else self._off,)


class SignOfLife(Relay):
    """It is never switched off, but left to drop. So it stays in while one controller hands over
    to the next."""

    def switch(self, on: bool) -> None:
        self.output.stopping, self.output.writes = False, (self._on,) * on


class Contactor(Relay):
    """A pump on a relay output. With no run feedback, it is taken to follow its relay."""

    def __init__(self, unit: Unit, contactor: wiring.Contactor) -> None:
        super().__init__(unit, contactor)
        trip, run = contactor.trip_channel, contactor.run_channel
        points = trusted(contactor, unit.profile)
        self._trip = unit.watch(points["input"].on_channel(trip)) if trip else None
        self._running = unit.watch(points["input"].on_channel(run) if run else self._coil)

    def read(self, now: float) -> DriveStatus:
        closed, trip = self._running.value == 1, self._trip
        read_at = min(self._running.read_at, trip.read_at) if trip else self._running.read_at
        tripped = int(trip is not None and trip.value == 1)
        status = DriveStatus(closed, float(closed), None, tripped, now - read_at)
        return status._replace(timeout_s=self.timeout_s, refusal=self.output.refusal)

    def write(self, command: PumpCommand) -> None:
        self.switch(command.run)
