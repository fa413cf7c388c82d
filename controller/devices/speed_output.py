"""The analog output that gives a drive of any make its speed."""

import re
from math import inf, isfinite
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from controller.devices.contactor import Contactor, ContactorStarter
from controller.devices.device import Channel, Device, Measured, Motor, Terminal
from controller.devices.point import Point
from controller.devices.profile import DerivedSetting, Profile, Setting, load_profile
from controller.devices.requests import Write
from controller.devices.signals import DriveStatus, PumpCommand
from controller.devices.unit import Unit
from controller.files.messages import Message, Text, phrase
from controller.files.schema import (
    Frequency,
    Key,
    Period,
    Refused,
)

_RAMP_S = 2.0


def _signal_spelt(text: object) -> object:
    if not isinstance(text, str):
        return text
    found = re.fullmatch(r"(\d+)\s*(?:-|–|\.\.+|to)\s*(\d+)\s*(v|ma)", text.strip().lower())
    return f"{found[1]}-{found[2]} {'V' if found[3] == 'v' else 'mA'}" if found else text


class SpeedOutput(Device):
    PROFILE_KINDS = ("analog_output",)
    VITAL_POINTS = ("current_ma", "voltage_v")

    channel: Channel
    """The analog module's output."""
    signal: (
        Annotated[Literal["0-10 V", "2-10 V", "4-20 mA", "0-20 mA"], BeforeValidator(_signal_spelt)]
        | None
    ) = None
    """What the drive takes for 0 Hz to `full_scale`. Unless given, 0-10 V or 4-20 mA."""
    full_scale_hz: Frequency | None = None
    """What the drive runs at on the full signal, if not the rated frequency."""
    ramp_s: Annotated[Period, Field(le=120)] | None = None
    """The drive's time from rest to the rated frequency. `probe --exercise` measures it."""

    def span(self, in_volts: bool) -> tuple[float, float]:
        low, high = (self.signal or ("0-10" if in_volts else "4-20")).split()[0].split("-")
        return float(low), float(high)

    def terminals(self) -> list[Terminal]:
        return self._terminals("output", "channel")

    def check(self, key: Key, profile: Profile) -> None:
        if self.signal and self.signal.endswith("V") != profile.in_volts:
            raise Refused((*key, "signal"), f"is not what {profile.title} gives")

    def parameters(self, profile: Profile, motor: Motor) -> list[Setting]:
        return super().parameters(profile, motor) + _of_the_drive(self, profile.in_volts, motor)

    def full_scale(self, motor: Motor) -> float:
        return self.full_scale_hz or motor.rated_hz

    def probed_points(self, profile: Profile) -> dict[str, Point]:
        return {profile.signal: profile.points[profile.signal].on_channel(self.channel)}

    def annotate(self, measured: Measured, point: Point, motor: Motor) -> None:
        measured.note = "as it was last told, and not measured"

    def describe(self, name: str, terminal: Terminal | None) -> Text:
        in_volts = load_profile(self.profile).in_volts
        signal = "{:g}–{:g} ".format(*self.span(in_volts)) + ("V" if in_volts else "mA")
        return phrase("Speed, as {signal}", signal=signal)


def _of_the_drive(output: SpeedOutput, in_volts: bool, motor: Motor) -> list[Setting]:
    low, high = output.span(in_volts)
    signal = f"{low:g}-{high:g} {'V' if in_volts else 'mA'}"
    full_hz = output.full_scale(motor)
    rows = (
        (
            phrase("The drive's start"),
            phrase("by a held contact"),
            phrase("It must stop when the relay drops"),
        ),
        (
            phrase("The drive's reference"),
            phrase("{signal} for 0-{count} Hz", signal=signal, count=full_hz),
            phrase("With its own PID off"),
        ),
        (
            phrase("The drive's ramps"),
            Message(
                "{count} s", {"count": round(min(motor.longest_ramp_s or _RAMP_S, _RAMP_S), 2)}
            ),
            phrase("Up and down alike"),
        ),
        (
            phrase("The drive's restart"),
            phrase("on"),
            phrase("After a dip in its supply, as nothing here resets it"),
        ),
    )
    return [
        DerivedSetting(
            parameter=name.id, value=str(value), data=value, why=why.id, status="confirmed"
        )
        for name, value, why in rows
    ]


class AnalogDriveStarter(ContactorStarter):
    """The analog module may hold its value for good, so it is the timed relay that stops the
    pump in silence. The speed in its status is only what that module has been told."""

    def __init__(
        self,
        relays: Unit,
        contactor: Contactor,
        analog: Unit,
        settings: SpeedOutput,
        rated_hz: float,
    ) -> None:
        super().__init__(relays, contactor)
        points = settings.trusted_points(analog.profile)
        point = points[analog.profile.signal]
        self._signal = analog.watch(point.on_channel(settings.channel))
        self._low, self._high = settings.span(analog.profile.in_volts)
        self._top_speed = (settings.full_scale_hz or rated_hz) / rated_hz
        self._speed = analog.add_output()

    def read(self, now: float) -> DriveStatus:
        status, signal = super().read(now), self._signal
        share = (signal.value - self._low) / (self._high - self._low)
        return status._replace(
            speed=status.speed * self._top_speed * min(max(share, 0), 1)
            if isfinite(share)
            else 0.0,
            age_s=max(status.age_s, now - signal.read_at),
            refusal=status.refusal or self._speed.refusal,
        )

    def write(self, command: PumpCommand) -> None:
        share = min(command.speed / self._top_speed, 1.0) if command.run else 0.0
        point, signal = self._signal.point, self._low + share * (self._high - self._low)
        steps = min(max(round((signal - point.offset) / point.scale), 0), 0xFFFF)
        self._speed.stopping, self._speed.writes = False, (Write(6, point.address, (steps,)),)
        # It must not start towards a speed that an earlier controller left there.
        self.switch(command.run and (self._speed.taken_at > -inf or self._running.value == 1))
