"""An RS-485 line, or a gateway's network side, with the flaws of a real one."""

import asyncio
import struct
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import inf
from random import Random
from time import monotonic

from plant_model.devices.device import BUSY, Device

_NO_REPLY = 11
# So that a rehearsal is never put on record as a test of the real set.
_WHO_IS_THERE, _SIMULATED = bytes.fromhex("03 fff0 0005"), b"\x03\x0asimulation"


@dataclass
class Flaws:
    """Each share is of all frames, in both directions where it can be."""

    delay_s: float = 0.0  # before a device answers
    lost: float = 0.0
    corrupt: float = 0.0
    late: float = 0.0
    late_by_s: float = 0.6
    busy: float = 0.0  # of requests, answered with exception 6
    echo: bool = False  # the adapter hands back what it sends
    gateway_wait_s: float = 0.0  # for a silent unit, before exception 11. All else queues meanwhile
    caching: bool = False  # the gateway answers a read as it was last time, and then reads again
    one_connection: bool = False  # the gateway closes any further one
    idle_limit_s: float = inf  # after which the gateway closes a connection


def crc(data: bytes) -> bytes:
    value = 0xFFFF
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = value >> 1 ^ 0xA001 * (value & 1)
    return value.to_bytes(2, "little")


class Line:
    """`byte_s` is the time that one byte takes on the wire. At a `baud` rate that a device does
    not have, it hears nothing."""

    def __init__(
        self,
        units: Mapping[int, Device],
        rtu: bool,
        byte_s: float,
        flaws: Flaws,
        seed: str,
        baud: int | None = None,
    ) -> None:
        self.units, self.flaws = units, flaws
        self.deaf = [unit for unit, device in units.items() if baud and baud not in device.BAUDS]
        self._rtu, self._byte_s = rtu, byte_s
        self._random = Random(seed)
        self._busy = asyncio.Lock()
        self._quiet_since = -inf
        self._cache: dict[tuple[int, bytes], bytes] = {}
        self.writes = 0

    async def serve(self, requests: asyncio.StreamReader, send: Callable[[bytes], object]) -> None:
        """Until the stream ends, or has been idle for too long."""
        buffer = bytearray()
        while data := await self._receive(requests):
            buffer += data
            if self.flaws.echo and self._rtu:
                send(data)
            while frame := self._take_rtu(buffer) if self._rtu else self._take_tcp(buffer):
                async with self._busy:
                    await self._answer(frame, send)

    async def _receive(self, requests: asyncio.StreamReader) -> bytes:
        limit_s = self.flaws.idle_limit_s
        try:
            async with asyncio.timeout(limit_s if limit_s < inf else None):
                return await requests.read(1024)
        except TimeoutError:
            return b""

    def _take_tcp(self, buffer: bytearray) -> bytes:
        end = 6 + int.from_bytes(buffer[4:6])
        if len(buffer) < max(end, 8):
            return b""
        frame = bytes(buffer[:end])
        del buffer[:end]
        return frame if end >= 8 and frame[2:4] == b"\0\0" else b""

    def _take_rtu(self, buffer: bytearray) -> bytes:
        """A stream has no silences to mark its frames, so they are found by their checksums."""
        for start in range(len(buffer) - 7):
            end = start + (9 + buffer[start + 6] if buffer[start + 1] in (15, 16) else 8)
            if end <= len(buffer) and crc(bytes(buffer[start : end - 2])) == buffer[end - 2 : end]:
                frame = bytes(buffer[start:end])
                del buffer[:end]
                return frame
        del buffer[:-256]
        return b""

    async def _answer(self, frame: bytes, send: Callable[[bytes], object]) -> None:
        flaws, chance = self.flaws, self._random.random
        unit, request = (frame[0], frame[1:-2]) if self._rtu else (frame[6], frame[7:])
        self.writes += request[0] in (5, 6, 15, 16)
        for each in self.units.values():
            each.overhear()
        if request == _WHO_IS_THERE and unit not in self.units:
            send(self._packet(frame, _SIMULATED))
            return
        if flaws.caching and (stored := self._cache.get((unit, request))):
            send(self._packet(frame, stored))
            if (device := self.units[unit]) and (reply := await device.answer(request)):
                self._cache[unit, request] = reply
            return
        reply = await self._exchange(unit, request)
        if reply and chance() < flaws.corrupt:
            if self._rtu:
                packet = bytearray(self._packet(frame, reply))
                packet[self._random.randrange(len(packet))] ^= 1 << self._random.randrange(8)
                send(bytes(packet))
            reply = None  # a gateway throws it away
        if reply is None:
            if flaws.gateway_wait_s and not self._rtu:
                await asyncio.sleep(flaws.gateway_wait_s)
                send(self._packet(frame, bytes([request[0] | 0x80, _NO_REPLY])))
        elif chance() < flaws.late:
            asyncio.get_running_loop().call_later(flaws.late_by_s, send, self._packet(frame, reply))
        else:
            send(self._packet(frame, reply))
            if flaws.caching and reply[0] <= 4:
                self._cache[unit, request] = reply

    async def _exchange(self, unit: int, request: bytes) -> bytes | None:
        """On the wire, and in the time that this takes."""
        flaws, chance, began = self.flaws, self._random.random, monotonic()
        device = None if unit in self.deaf else self.units.get(unit)
        paused_s, self._quiet_since = began - self._quiet_since, began
        if device is None or chance() < flaws.lost + flaws.corrupt:
            return None
        if self._byte_s and paused_s < device.PAUSE_S:
            return None
        heard_s = self._byte_s * (len(request) + 6.5)  # with address, checksum and silence
        await asyncio.sleep(heard_s)
        if flaws.busy and not device.silent and chance() < flaws.busy:
            reply: bytes | None = bytes([request[0] | 0x80, BUSY])
        else:
            reply = await device.answer(request)
        if reply is None or chance() < flaws.lost:
            return None
        sent_s = heard_s + flaws.delay_s + self._byte_s * (len(reply) + 3)
        await asyncio.sleep(began + sent_s - monotonic())
        self._quiet_since = monotonic()
        return reply

    def _packet(self, frame: bytes, reply: bytes) -> bytes:
        if self._rtu:
            return frame[:1] + reply + crc(frame[:1] + reply)
        return frame[:4] + struct.pack(">HB", len(reply) + 1, frame[6]) + reply
