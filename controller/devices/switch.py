"""A contact on an input module."""

from controller.devices.device import Channel, Device, Measured, Motor, Terminal
from controller.devices.point import Point
from controller.devices.profile import Profile, Setting
from controller.devices.signals import Reading
from controller.devices.unit import Unit
from controller.files.messages import Text, phrase

_MEANINGS = {
    "pressure": phrase("the pressure is low"),
    "level": phrase("the source has water"),
    "tank_low": phrase("the tank is low"),
    "low_flow": phrase("next to nothing is drawn"),
    "vessel_high": phrase("water covers it"),
    "emergency_stop": phrase("the button is out"),
    "emergency_power": phrase("a generator feeds the set"),
    "reset": phrase("the button is pressed"),
}
_OF_A_FLOAT = phrase("the water lifts it")


class Switch(Device):
    PROFILE_KINDS = ("digital",)
    VITAL_POINTS = ("input", "output")

    channel: Channel
    """The module's input."""
    inverted: bool = False
    """Whether it is wired the other way round. Choose the way in which a cut wire is safe."""

    def terminals(self) -> list[Terminal]:
        return self._terminals("input", "channel")

    def reader(self, unit: Unit, every_s: float) -> "SwitchReader":
        return SwitchReader(unit, self, every_s)

    @property
    def valid_range(self) -> tuple[float, float]:
        return 0.0, 1.0

    def parameters(self, profile: Profile, motor: Motor) -> list[Setting]:
        """Those of its module are for the outputs."""
        return []

    def probed_points(self, profile: Profile) -> dict[str, Point]:
        return {"input": profile.points["input"].on_channel(self.channel)}

    def annotate(self, measured: Measured, point: Point, motor: Motor) -> None:
        measured.note = "on" if bool(measured.value) != self.inverted else "off"

    def describe(self, name: str, terminal: Terminal | None) -> Text:
        if self.inverted:
            return phrase("While it is open: {meaning}", meaning=self._meaning(name))
        return phrase("While it is closed: {meaning}", meaning=self._meaning(name))

    def _meaning(self, name: str) -> Text:
        return _MEANINGS.get(name, _OF_A_FLOAT)


class SwitchReader:
    def __init__(self, unit: Unit, switch: Switch, every_s: float) -> None:
        point = switch.trusted_points(unit.profile)["input"].on_channel(switch.channel)
        self._input = unit.watch(point, every_s)
        self._inverted = switch.inverted

    def read(self, now: float) -> Reading:
        closed = (self._input.value == 1) != self._inverted
        return Reading(float(closed), True, now - self._input.read_at)
