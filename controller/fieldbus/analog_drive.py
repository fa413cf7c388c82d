"""A drive of any make, on a run relay and an analog output."""

from math import inf, isfinite

from controller.core.signals import DriveStatus, PumpCommand
from controller.fieldbus.connection import Write
from controller.fieldbus.relays import Contactor
from controller.fieldbus.trust import trusted
from controller.fieldbus.unit import Unit
from controller.settings import wiring


class AnalogDrive(Contactor):
    """The analog module may hold its value for good, so it is the timed relay that stops the
    pump in silence. The speed in its status is only what that module has been told."""

    def __init__(self, relays: Unit, analog: Unit, pump: wiring.Pump, rated_hz: float) -> None:
        assert pump.contactor and pump.speed_output
        super().__init__(relays, pump.contactor)
        settings, points = pump.speed_output, trusted(pump.speed_output, analog.profile)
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
