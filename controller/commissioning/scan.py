"""Finds the units on one bus. It never writes."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from pydantic import ValidationError
from serial.tools.list_ports import comports

from controller.devices.profile import load_profile, profile_names
from controller.devices.requests import Read
from controller.errors import InputError, RunError
from controller.fieldbus.connection import Busy, Connection, Garbled, NoAnswer, Rejected
from controller.files.document import reason_of
from controller.settings.network import Bus, bus_url

_KNOCK = Read(3, 0, 1)  # even a refusal shows that somebody is there
_SILENCE_S = 0.01
_LOW = 16
_METERS_PAUSE_S = 0.1  # after another unit's answers
_BAUDS = [9600, 19200, 38400, 115200]
_FRAMINGS = ["8N1", "8E1", "8N2"]


@dataclass
class Found:
    """Its fields are those of `scan --json`."""

    unit: int
    baud: int | None
    framing: str | None
    answers_like: list[str]
    garbled: bool = False


def plan_a_scan(
    url: str,
    units: str = "1-32",
    bauds: Sequence[int] = (),
    framings: Sequence[str] = (),
    timeout: str = "120ms",
) -> tuple[list[Bus], list[int]]:
    """The arguments of `scan`. Raises InputError or RunError."""
    url = bus_url(url)
    bus = _bus(url=url, timeout=timeout)
    buses = [bus]
    if bus.serial_port:
        _refuse_a_missing_port(bus.serial_port)
        tries = ((baud, framing) for baud in bauds or _BAUDS for framing in framings or _FRAMINGS)
        buses = [_bus(url=url, timeout=timeout, baud=baud, framing=form) for baud, form in tries]
    elif bauds or framings:
        raise InputError("--baud and --framing are for a serial port; a gateway has its own")
    addresses = _addresses(units, *((1, 247) if bus.rtu else (0, 255)))
    return buses, addresses


async def scan(
    buses: Sequence[Bus], units: Sequence[int], progress: Callable[[float], None] | None = None
) -> list[Found]:
    """`buses` are one bus, at each of the settings to try."""
    found: dict[int, Found] = {}
    for done, bus in enumerate(buses):
        connection = Connection(bus)
        baud, framing = (bus.baud, bus.framing) if bus.serial_port else (None, None)
        try:
            for index, unit in enumerate(units):
                if progress:
                    progress(done * len(units) + index)
                if not connection.line.is_open:
                    await connection.line.open()
                if unit not in found or found[unit].garbled:
                    pause_s = _METERS_PAUSE_S if unit - 1 in found else _SILENCE_S
                    with suppress(NoAnswer):
                        here = Found(unit, baud, framing, [])
                        found[unit] = await _knock(connection, here, pause_s)
        except OSError as error:
            raise RunError(f"cannot reach {bus.url}: {error}") from None
        finally:
            connection.line.close()
    return [found[unit] for unit in sorted(found)]


async def _knock(connection: Connection, found: Found, pause_s: float) -> Found:
    try:
        await connection.read(found.unit, _KNOCK, silence_s=pause_s)
    except Garbled:  # once may be noise, or the last unit's late reply
        try:
            await connection.read(found.unit, _KNOCK, silence_s=_SILENCE_S)
        except Garbled:
            found.garbled = True
            return found
        except (Rejected, Busy):
            pass
    except (Rejected, Busy):
        pass
    matches = {}
    for name in profile_names():
        profile = load_profile(name)
        points = (point for point in profile.points.values() if point.status != "unconfirmed")
        reads = {Read(point.function, point.address, point.size) for point in points}
        has_rate = not found.baud or found.baud in profile.bauds
        if reads and has_rate and await _has_all(connection, found.unit, reads, profile.silence_s):
            matches[name] = reads
    # Many a device has the few low registers that make up a small profile.
    telling = {
        name: reads for name, reads in matches.items() if max(r.address for r in reads) >= _LOW
    }
    matches = telling or matches
    found.answers_like = [
        name
        for name, reads in matches.items()
        if not any(reads < other or 2 * len(reads) < len(other) for other in matches.values())
    ]
    return found


async def _has_all(connection: Connection, unit: int, reads: set[Read], pause_s: float) -> bool:
    try:
        for read in sorted(reads):
            await connection.read(unit, read, silence_s=max(pause_s, _SILENCE_S))
    except NoAnswer:
        return False
    return True


def _refuse_a_missing_port(port: str) -> None:
    if not Path(port).exists():
        others = ", ".join(sorted(each.device for each in comports()))
        hint = f"This computer has {others}." if others else "Is the adapter plugged in?"
        raise RunError(f"there is no serial port {port[:200]}. {hint}")


def _bus(**keys: object) -> Bus:
    try:
        return Bus.model_validate(keys)
    except ValidationError as error:
        (key, *_), reason = reason_of(error.errors()[0])
        raise InputError(f"{key} {keys[str(key)]}: {reason}") from None


def _addresses(text: str, lowest: int, highest: int) -> list[int]:
    addresses: list[int] = []
    for part in text.split(","):
        match = re.fullmatch(r"\s*([0-9]{1,3})(?:\s*-\s*([0-9]{1,3}))?\s*", part)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (-1, -1)
        if not lowest <= first <= last <= highest:
            raise InputError(
                f"--units {text[:40]}: write it like 1-10,31, from {lowest} to {highest}"
            )
        addresses += range(first, last + 1)
    return list(dict.fromkeys(addresses))
