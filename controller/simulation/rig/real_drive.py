"""A real drive in the loop: requests are passed on to it, and its speed turns a simulated pump."""

import struct
from contextlib import suppress
from math import inf, isnan, nan

from controller.devices.drive import Drive
from controller.devices.point import Point
from controller.devices.profile import load_profile
from controller.devices.requests import Read
from controller.fieldbus.connection import Busy, Connection, NoAnswer, Rejected
from controller.settings import network
from plant_model.devices.device import BUSY, Device
from plant_model.pump import Pump

_UNHEARD_S = 3.0


class RealDrive(Device):
    """It asks nothing of its own, which would keep the drive's timeout from running out."""

    def __init__(self, bus: network.Bus, drive: Drive, pump: Pump) -> None:
        self.connection, self._unit, self._pump = Connection(bus), drive.unit, pump
        self._profile = load_profile(drive.profile)
        self._point = self._profile.points["frequency_hz"]
        full_hz = (drive.full_scale_hz or pump.spec.rated_hz) if self._point.of else 1.0
        self._to_speed = full_hz / pump.spec.rated_hz
        self._unheard_s = inf
        self._seen: dict[tuple[int, int], int] = {}  # by function and address

    async def answer(self, request: bytes) -> bytes | None:
        if len(request) < 5:
            return None
        read = Read(*struct.unpack(">BHH", request[:5]))
        if not self.connection.line.is_open:
            with suppress(OSError):
                await self.connection.line.open()
        try:
            expected = read.reply if read.function <= 4 else (request[:5], 5)
            reply = await self.connection.ask(
                self._unit, request, expected, inf, self._profile.silence_s
            )
        except Rejected as refusal:
            return bytes([read.function | 0x80, refusal.code])
        except Busy:
            return bytes([read.function | 0x80, BUSY])
        except (NoAnswer, ValueError):
            return None
        if read.function in (3, 4):
            words = struct.unpack_from(f">{read.size}H", reply, 2)
            self._overhear(read, words)
        return reply

    def _overhear(self, read: Read, words: tuple[int, ...]) -> None:
        point = self._point
        self._seen |= {(read.function, at): word for at, word in enumerate(words, read.address)}
        asked = read.function == point.function and 0 <= point.address - read.address < read.size
        if asked and not isnan(value := self._value_of(point)):
            self._pump.reference = min(abs(value) * self._to_speed, 1.2)
            self._unheard_s = 0.0

    def _value_of(self, point: Point) -> float:
        places = [(point.function, point.address + n) for n in range(point.size)]
        if not all(place in self._seen for place in places):
            return nan
        factors = [self._value_of(each) for each in point.factors]
        return point.decode([self._seen[place] for place in places], factors)

    def tick(self, step_s: float) -> None:
        self._unheard_s += step_s
        self._pump.run = self._unheard_s < _UNHEARD_S and self._pump.reference > 0
