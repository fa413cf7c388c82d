"""A pump's contactor, or the run relay of a drive on an analog signal."""

from controller.devices.device import Channel, Terminal
from controller.devices.point import Point
from controller.devices.profile import Profile, Setting
from controller.devices.relay import Relay, RelayWriter
from controller.devices.signals import DriveStatus, PumpCommand
from controller.devices.unit import Unit
from controller.files.messages import Text, phrase

_TERMINALS = {
    "channel": phrase("On to run it"),
    "trip_channel": phrase("Closed on a fault"),
    "run_channel": phrase("Closed while it runs"),
}


class Contactor(Relay):
    trip_channel: Channel | None = None
    """The input of its overload relay, or of a drive's fault contact. Closed on a fault."""
    run_channel: Channel | None = None
    """The input of its auxiliary contact, or of a drive's run contact."""

    def terminals(self) -> list[Terminal]:
        return super().terminals() + self._terminals("input", "trip_channel", "run_channel")

    def probed_points(self, profile: Profile) -> dict[str, Point]:
        inputs = {"trip": self.trip_channel, "run": self.run_channel}
        wired = {name: profile.points["input"].on_channel(at) for name, at in inputs.items() if at}
        return super().probed_points(profile) | wired

    def describe(self, name: str, terminal: Terminal | None) -> Text:
        return _TERMINALS[terminal.key] if terminal else ""


class ContactorStarter(RelayWriter):
    """A pump on a relay output. With no run feedback, it is taken to follow its relay."""

    def __init__(self, unit: Unit, contactor: Contactor) -> None:
        super().__init__(unit, contactor)
        trip, run = contactor.trip_channel, contactor.run_channel
        points = contactor.trusted_points(unit.profile)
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

    def warning(self) -> Text:
        return ""

    def unread(self) -> list[Setting]:
        return []

    def mute(self, until: float) -> None:
        """Its module has other inputs, so that is still read."""
        self.output.writes = ()
