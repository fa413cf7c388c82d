"""Drives that a reset reboots, so that they are silent for a while."""

from plant_model.devices.device import flags, long_words, rates
from plant_model.devices.drive import COIL, Drive, codes
from plant_model.pump import Pump


class MitsubishiFrD700(Drive):
    """The address of Pr.N is N + 999. Its status is read where its commands are written."""

    BAUDS = rates(4800, 38400)
    WRITABLE = (1, 8, 13, 14)
    CODES = codes(0x31, 0, 0x80, timeout=0xB1, torque_off=0xC9)

    def __init__(self, pump: Pump, factory: bool, full_hz: float, motor_kw: float) -> None:
        self.permanent_writes = 0
        self._last_fault = 0
        super().__init__(pump, factory, full_hz, motor_kw)

    def registers(self) -> dict[int, int]:
        pump = self.pump
        running = not pump.fault and (pump.energised or pump.speed)
        self._last_fault = self.fault_code or self._last_fault
        return {
            **self.ramps(1006, 1007, 0.1),
            8: flags((0, running), (1, running), (7, pump.fault), (15, pump.fault)),
            9: 1 if pump.local else 4,
            200: round(self.hz * 100),
            201: round(self.amps * 100),
            213: round(pump.power_kw * 100),
            500: self._last_fault,
            1000: round(self.full_hz * 100),
            1121: 0 if self.factory else 20,
            1501: 0,
        }

    def obey(self, news: dict[int, int], before: dict[int, int]) -> None:
        self.permanent_writes += 14 in news
        if 1 in news:
            self.restart(1.2)
            return
        self.set_hz(self.written[13] / 100)
        self.follow_level(self.written[8] & 0b111 == 0b010)
        if self.factory and self.pump.run:  # With Pr.122 at 0, it allows no time at all.
            self.time_out()


class HitachiWj200(Drive):
    FUNCTIONS = (1, 3, 5, 6, 15, 16)
    BAUDS = rates(2400, 115200)
    MOST_REGISTERS = 16
    RUN, REVERSE, TRIP, RESET = range(COIL, COIL + 4)
    WRITABLE = (0, 1, RUN, REVERSE, TRIP, RESET)
    CODES = codes(5, 9, 14, timeout=41, torque_off=37)

    def registers(self) -> dict[int, int]:
        pump = self.pump
        running = not pump.fault and bool(pump.energised or pump.speed)
        ramp = long_words(pump.spec.ramp_s * 100)
        return dict.fromkeys(range(COIL + 4, COIL + 32), 0) | {
            COIL + 14: int(running),
            COIL + 16: int(not pump.fault),
            COIL + 23: int(bool(pump.fault)),
            2: 8 if pump.fault else 3 if running else 2,
            0x0011: self.fault_code,
            **dict(enumerate(long_words(self.hz * 100), 0x1000)),
            0x1002: round(self.amps * 100),
            0x1011: round(pump.power_kw * 10),
            0x1059: 2 if pump.local else 3,
            **dict(enumerate(ramp + ramp, 0x1102)),
            0x1203: round(self.full_hz * 10),
            0x144F: 2 if self.factory else 1,
            0x1450: 0 if self.factory else 200,
        }

    def obey(self, news: dict[int, int], before: dict[int, int]) -> None:
        written = self.written
        if news.get(self.RESET):
            self.restart(1.0)
            return
        self.set_hz((written[0] << 16 | written[1]) / 100)
        # A pump that turns backwards gives about half of its head.
        self.pump.reference *= 0.7 if written[self.REVERSE] else 1.0
        self.follow_level(bool(written[self.RUN]))
