"""A hand-off-auto switch that is wired round the controller."""

from collections.abc import Iterator

from controller.devices.device import Channel, Device, Measured, Motor, Probed, Terminal
from controller.devices.point import Point
from controller.devices.profile import Profile, Setting
from controller.devices.switch import Switch
from controller.files.messages import Text, phrase


class DoorSwitch(Device):
    PROFILE_KINDS = ("digital",)
    VITAL_POINTS = ("input", "output")

    auto_channel: Channel
    """The input that is closed while the switch is in auto."""
    hand_channel: Channel | None = None
    """The one that is closed in hand. Without it, a pump that runs out of auto is in hand."""

    def contacts(self, pump: str) -> dict[str, Switch]:
        place = {key: getattr(self, key) for key in Device.model_fields}
        channels = {f"{pump}.auto": self.auto_channel, f"{pump}.hand": self.hand_channel}
        return {
            name: Switch.model_construct(**place, channel=channel)
            for name, channel in channels.items()
            if channel
        }

    def terminals(self) -> list[Terminal]:
        return self._terminals("input", "auto_channel", "hand_channel")

    def parameters(self, profile: Profile, motor: Motor) -> list[Setting]:
        """Those of its module are for the outputs."""
        return []

    def probed_points(self, profile: Profile) -> dict[str, Point]:
        sides = {"auto": self.auto_channel, "hand": self.hand_channel}
        return {name: profile.points["input"].on_channel(at) for name, at in sides.items() if at}

    def conclude(self, probed: Probed, values: list[Measured]) -> Iterator[str]:
        if probed.get("auto") == 0:
            yield "it is not in auto, so the pump cannot be called"
        if probed.get("auto") == probed.get("hand") == 1:
            yield "it shows auto and hand at once; check its wiring"

    def describe(self, name: str, terminal: Terminal | None) -> Text:
        if terminal and terminal.key == "auto_channel":
            return phrase("Closed while its door switch is in auto")
        return phrase("Closed while its door switch is in hand")
