"""A relay on an output module."""

from controller.devices.device import Channel, Device, Terminal
from controller.devices.point import Point
from controller.devices.profile import Profile
from controller.devices.requests import COIL_OFF, COIL_ON, Write
from controller.devices.unit import Unit, Value
from controller.files.messages import Text, phrase

_HOLDS_S = 2.0


class Relay(Device):
    PROFILE_KINDS = ("digital",)
    VITAL_POINTS = ("input", "output")

    channel: Channel
    """The module's output."""
    latching: bool = False
    """Stays on when the bus dies, so a pump on it is not stopped if the controller dies."""

    def terminals(self) -> list[Terminal]:
        return self._terminals("output", "channel")

    def writer(self, unit: Unit) -> "RelayWriter":
        return RelayWriter(unit, self)

    def probed_points(self, profile: Profile) -> dict[str, Point]:
        return {"output": profile.points["output"].on_channel(self.channel)}

    def describe(self, name: str, terminal: Terminal | None) -> Text:
        healthy = phrase("On while the set is healthy")
        return healthy if name == "alarm_relay" else phrase("On to work it")


class RelayWriter:
    def __init__(self, unit: Unit, relay: Relay) -> None:
        self._coil = relay.trusted_points(unit.profile)["output"].on_channel(relay.channel)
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


class SignOfLife(RelayWriter):
    """It is never switched off, but left to drop. So it stays in while one controller hands over
    to the next."""

    def switch(self, on: bool) -> None:
        self.output.stopping, self.output.writes = False, (self._on,) * on
