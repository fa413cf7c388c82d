"""One address on a bus: the values read from it, and the commands that wait for it."""

from dataclasses import dataclass, field
from math import inf, isnan, nan
from time import monotonic

from controller.devices.point import Point
from controller.devices.profile import Profile
from controller.devices.requests import Read, Write

REFRESH_S = 0.5
_STARVED_S = 1.6  # near the 2 s to which a drive's timeout is set
_ABSENT_S = 0.45  # more than one lost frame
# How often a value is read: first and in every cycle, in every cycle as the bus allows, by turns,
# and now and then.
URGENT, FAST, SLOW, RARE = -1.0, 0.0, 0.5, 600.0
FACTOR_S = 10.0  # A scale or a unit changes only when a person sets it.


@dataclass
class Value:
    point: Point
    every_s: float
    value: float = nan
    read_at: float = -inf
    refused: bool = False
    factors: list["Value"] = field(default_factory=list)


@dataclass
class Block:
    """Neighbouring values that one request reads."""

    read: Read
    every_s: float
    values: list[Value] = field(default_factory=list)
    served_at = due_at = read_at = -inf
    hurried = False

    @property
    def can_wait(self) -> bool:
        return self.every_s > FAST and not self.hurried

    def store(self, words: list[int], now: float) -> None:
        """A value that is not available counts as not read, and so grows old."""
        self.hurried, self.read_at = False, now
        for value in self.values:
            point, offset = value.point, value.point.address - self.read.address
            factors = [each.value for each in value.factors]
            number = point.decode(words[offset : offset + point.size], factors)
            value.refused = False
            if not isnan(number) or point.type == "float32":
                value.value, value.read_at = number, now


class Output:
    """The writes that make up one pump's command. Each goes out when it changes, and all again
    twice a second, so that a device's own timeout stops the pump if the controller dies."""

    def __init__(self) -> None:
        self.writes: tuple[Write, ...] = ()
        # Each of these is tried once only. The device is then silent for so many seconds.
        self.once: dict[Write, float] = {}
        self.stopping = True
        self.served_at = -inf
        self.taken_at = self._starved_at = -inf
        self.refusal = ""
        self._held: dict[tuple[bool, int], tuple[int, float]] = {}
        self._sent: tuple[Write, ...] = ()
        self._refresh_at = -inf

    @property
    def confirmed(self) -> bool:
        return self._sent == self.writes and not self.refusal

    def due(self, now: float) -> list[Write]:
        retried = self.refusal and not self.stopping and self._sent != self.writes
        if now >= self._refresh_at or retried:
            return [*self.writes, *self.once]
        return [*(write for write in self.writes if write not in self._sent), *self.once]

    def starved_since(self, moment: float) -> bool:
        """Whether the device has gone without its command for long enough to time out."""
        return self._starved_at >= moment or monotonic() - self.taken_at > _STARVED_S

    def holds(self, write: Write) -> tuple[int | None, float]:
        """The word that the device last took where this one goes, and since when."""
        return self._held.get((write.function == 5, write.address), (None, -inf))

    def took(self, write: Write, now: float) -> None:
        if self.holds(write)[0] != write.values[0]:
            self._held[write.function == 5, write.address] = write.values[0], now

    def sent(self, writes: tuple[Write, ...], refusal: str, now: float) -> None:
        self._sent, self.refusal = writes, refusal
        if not refusal:
            if now - self.taken_at > _STARVED_S:
                self._starved_at = now
            self.taken_at = now
        if now >= self._refresh_at:
            self._refresh_at = now + REFRESH_S

    def forget(self) -> None:
        """After an error, nothing is known about what the device has taken."""
        self._sent, self._refresh_at = (), -inf


@dataclass
class Traffic:
    requests: int = 0
    timeouts: int = 0
    garbled: int = 0
    exceptions: int = 0
    latency_s: float = 0.0  # a running mean
    slowest_s: float = 0.0  # of late

    def answered(self, seconds: float) -> None:
        self.latency_s += (seconds - self.latency_s) * (0.05 if self.latency_s else 1.0)
        self.slowest_s = max(seconds, 0.99 * self.slowest_s)


class Unit:
    def __init__(self, address: int, profile: Profile) -> None:
        self.address = address
        self.profile = profile
        self.blocks: list[Block] = []
        self.outputs: list[Output] = []
        self.traffic = Traffic()
        self.failures = 0  # in a row
        self.retry_at = self.heard_at = self.muted_until = -inf
        self.restarts_until = -inf  # It is expected to be silent until then.
        self.unanswered_at = inf  # when it was first asked in vain
        self.back_at = -inf  # when it last came back from a silence
        self._values: list[Value] = []

    @property
    def title(self) -> str:
        return f"unit {self.address} ({self.profile.title})"

    @property
    def in_doubt_since(self) -> float:
        """What was read before then may have been lost with the device's supply."""
        away = monotonic() - self.unanswered_at >= _ABSENT_S
        return inf if away else max(self.back_at, self.restarts_until)

    def heard(self, now: float) -> None:
        if now - self.unanswered_at >= _ABSENT_S:
            self.back_at = now
        self.heard_at, self.unanswered_at = now, inf

    def watch(self, point: Point, every_s: float = FAST) -> Value:
        factors_s = every_s if point.is_flag else FACTOR_S
        value = Value(point, every_s, factors=[self.watch(p, factors_s) for p in point.factors])
        self._values.append(value)
        self.blocks = _blocks(self._values, self.profile)
        return value

    def hurry(self, value: Value) -> None:
        for block in self.blocks:
            if any(each is value for each in block.values):
                block.due_at, block.hurried = -inf, True

    def add_output(self) -> Output:
        self.outputs.append(Output())
        return self.outputs[-1]


def _blocks(values: list[Value], profile: Profile) -> list[Block]:
    """Slow values are kept apart: one that a device refuses must not take the others with it."""
    blocks: list[Block] = []
    for value in sorted(
        values, key=lambda v: (max(v.every_s, FAST), v.point.function, v.point.address)
    ):
        point, last = value.point, blocks[-1] if blocks else None
        end = point.address + point.size
        if (
            last is None
            or (last.read.function, max(last.every_s, FAST))
            != (point.function, max(value.every_s, FAST))
            or point.address - (last.read.address + last.read.size) > profile.largest_gap
            or end - last.read.address > profile.most_registers
        ):
            blocks.append(last := Block(Read(point.function, point.address, 0), value.every_s))
        last.read = last.read._replace(size=max(last.read.size, end - last.read.address))
        last.every_s = min(last.every_s, value.every_s)
        last.values.append(value)
    return blocks
