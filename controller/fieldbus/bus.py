"""The task that works one bus."""

import asyncio
import logging
from collections.abc import Iterator
from math import inf
from time import monotonic

from controller.devices.device import Device
from controller.devices.profile import load_profile
from controller.devices.requests import Read, Write
from controller.devices.unit import FAST, URGENT, Block, Output, Unit
from controller.fieldbus.connection import Busy, Closed, Connection, Garbled, NoAnswer, Rejected
from controller.fieldbus.shared_line import PeerLink
from controller.fieldbus.silence import HASTY_TRIES, Silences
from controller.settings import network

log = logging.getLogger(__name__)

_RECONNECT_S = 0.3
_DEAD_LINE_S = 1.5
_ALIKE_AFTER_S = 3.0
_HUNGRY_S = 0.8  # since a running pump's command was last taken
_OVERLOADED_S, _GUEST_WAITS_S = 1.3, 4.0  # well within a drive's timeout; and a few rounds
_STOPS, _PRESSURE, _BY_TURNS = range(3)

_Job = tuple[int, float, Unit, Block | Output]  # the lowest rank goes first, then the oldest


class Bus:
    """Works only on what the latest control cycle asked for, so a dead cycle means silence.

    Stop commands go first, then the pressure, and then all else by turns. One job is chosen at a
    time, so neither of the first two ever waits for more than one silent unit.
    """

    def __init__(self, name: str, settings: network.Bus, peer_link: PeerLink | None = None) -> None:
        self.name, self.settings, self._peer_link = name, settings, peer_link
        self.units: dict[int, Unit] = {}
        self._connection = Connection(settings, peer_link.line if peer_link else None)
        self._unanswered = self._overloaded = False
        self._silences = Silences(name, self.units, queues=not settings.rtu)
        self._wanted = asyncio.Event()
        self._woken_at = self._heard_at = -inf
        self._turn_at = inf  # when a job that is not urgent last had its turn
        self._troubles: set[str] = set()  # that have been logged
        self._turned_away = 0
        self._closing = False

    @property
    def connected(self) -> bool:
        return self._connection.line.is_open

    def allowance_s(self, now: float) -> float:
        return self._silences.allowance_s(now, self._connection.gateway_wait_s)

    def unit(self, device: Device) -> Unit:
        if device.unit not in self.units:
            self.units[device.unit] = Unit(device.unit, load_profile(device.profile))
        return self.units[device.unit]

    def wake(self) -> None:
        self._woken_at = monotonic()
        self._wanted.set()

    def close(self) -> None:
        self._closing = True
        self.wake()

    async def run(self) -> None:
        try:
            while await self._wanted.wait() and not self._closing:
                self._wanted.clear()
                if not (self.connected or await self._connect()):
                    await asyncio.sleep(_RECONNECT_S)
                while self.connected and not self._closing:
                    job = self._next_job()
                    if self._peer_link and self._is_its_turn(self._peer_link, job):
                        self._turn_at = monotonic() + 1e-6
                        await self._peer_link.call(self._connection)
                        continue
                    if job is None:
                        self._turn_at = monotonic()
                        break
                    await self._serve(*job)
        finally:
            if not self._peer_link:
                self._connection.line.close()

    def _next_job(self) -> _Job | None:
        """On an overloaded line, what is read slowly waits until the drives have been fed."""
        jobs, since = self._sure_jobs() or list(self._jobs()), monotonic() - _OVERLOADED_S
        needed = [job for job in jobs if not (isinstance(job[3], Block) and job[3].can_wait)]
        self._overloaded = any(job[1] < since and not job[2].failures for job in needed)
        return min(needed if self._overloaded else jobs, key=lambda job: job[:2], default=None)

    def _is_its_turn(self, peer_link: PeerLink, job: _Job | None) -> bool:
        """It has one turn in a round, like any job that is not urgent."""
        now = monotonic()
        if job and (job[0] != _BY_TURNS or job[1] <= peer_link.called_at):
            return False
        yields = self._overloaded and now < peer_link.called_at + _GUEST_WAITS_S
        return not yields and peer_link.due(now, self._woken_at)

    def _heard(self) -> None:
        self._heard_at = monotonic()
        if self._peer_link:
            self._peer_link.answered()

    async def _connect(self) -> bool:
        try:
            await self._connection.line.open()
        except OSError as error:
            self._warn("unreached", f"cannot reach {self.settings.url}: {error}")
            return False
        if self._heard_at == -inf or "unreached" in self._troubles:
            log.info("Bus %s: connected to %s", self.name, self.settings.url)
            self._troubles.discard("unreached")
            self._silences.try_all()
        self._heard_at = monotonic()
        return True

    def _warn(self, trouble: str, text: str) -> None:
        if trouble not in self._troubles:
            self._troubles.add(trouble)
            log.warning("Bus %s: %s", self.name, text)

    def _sure_jobs(self) -> list[_Job]:
        """One of a pair must soon tell a silent unit from a cut line, so it asks a sound one."""
        if not (self._peer_link and self._unanswered):
            return []
        return [job for job in self._jobs() if not job[2].failures and job[2].heard_at > -inf]

    def _jobs(self) -> Iterator[_Job]:
        """Each is done once a cycle at most."""
        now, woken_at = monotonic(), self._woken_at
        for unit in self._silences.worth_asking(now):
            hasty = unit.failures < HASTY_TRIES
            for output in unit.outputs:
                if output.served_at < woken_at and output.due(now):
                    yield _rank(output, unit, now), output.served_at, unit, output
            for block in unit.blocks:
                if block.served_at < woken_at and now >= block.due_at:
                    wanted = block.every_s <= FAST or not unit.failures
                    if wanted and now >= self._connection.free_at(unit.address, block.read):
                        first = hasty and block.every_s == URGENT
                        # On a slow bus it must leave a turn for the rest.
                        first = first and block.served_at < self._turn_at
                        yield _PRESSURE if first else _BY_TURNS, block.served_at, unit, block

    async def _serve(self, rank: int, _: float, unit: Unit, job: Block | Output) -> None:
        before, job.served_at = job.served_at, (now := monotonic())
        self._unanswered = False
        if rank == _BY_TURNS:
            self._turn_at = now + 1e-6
        try:
            if isinstance(job, Output):
                await self._write(unit, job, now)
            else:
                await self._read(unit, job, now)
        except Closed as error:
            job.served_at = before
            self._turned_away += 1
            if self._turned_away >= HASTY_TRIES:
                self._warn("turned away", str(error))
        except Busy:
            job.served_at = min(now, self._woken_at)  # it is asked again in the next cycle
            self._silences.answered(unit, now)
        except NoAnswer as error:
            self._silences.failed(unit, error, now)
            self._unanswered = True
            if unit.failures < HASTY_TRIES and not isinstance(error, Rejected):
                job.served_at = before  # it keeps its place, as one lost frame is nothing
            dead_s = _DEAD_LINE_S + self._connection.gateway_wait_s
            if monotonic() - self._heard_at > dead_s and not self._peer_link:
                self._connection.line.close()  # a gateway may have restarted without a word
        else:
            if isinstance(job, Block) and job.read_at < now and rank == _PRESSURE:
                job.served_at = before  # that may have been a late reply
            self._silences.answered(unit, now)

    async def _write(self, unit: Unit, output: Output, now: float) -> None:
        writes, refusal = output.writes, ""
        for write in output.due(now):
            if monotonic() < unit.restarts_until:
                break
            if output.stopping and output.writes != writes:
                return  # a stop has overtaken it
            if silent_s := output.once.pop(write, 0.0):
                # It may restart before it answers, and must not be restarted again.
                unit.muted_until = unit.restarts_until = monotonic() + silent_s
                output.took(write, now)
            try:
                await self._ask(unit, write)
            except Rejected as error:
                refusal = unit.profile.refusal_text(error.code)
                if not output.stopping:  # it must not start towards a speed that it has refused
                    break
            except NoAnswer:
                output.forget()
                raise
            else:
                output.took(write, monotonic())
        if refusal and refusal != output.refusal:
            log.warning("Bus %s: %s refuses a write with %s", self.name, unit.title, refusal)
        output.sent(writes, refusal, now)

    async def _read(self, unit: Unit, block: Block, now: float) -> None:
        try:
            block.store(*await self._ask(unit, block.read))
        except Rejected:
            if block.every_s <= FAST:
                raise
            for value in block.values:  # a drive is still usable without its power reading
                value.refused = True
        except (Busy, Closed):
            raise
        except NoAnswer:
            # Asking again at once would keep holding up the values whose replies look the same.
            alike = (b for b in unit.blocks if b is not block and b.read.reply == block.read.reply)
            if block.every_s > FAST or (block is not unit.blocks[0] and any(alike)):
                block.due_at = now + _ALIKE_AFTER_S * (self.settings.rtu or block.every_s > FAST)
            raise
        block.due_at = now + block.every_s

    async def _ask(self, unit: Unit, request: Read | Write) -> tuple[list[int], float]:
        traffic, connection, began = unit.traffic, self._connection, monotonic()
        traffic.requests += 1
        # A lost frame costs less if a unit that is known to be quick is not waited for in full.
        quick = self.settings.rtu and traffic.slowest_s and unit.failures < HASTY_TRIES
        waits = max(3 * traffic.slowest_s, 0.1) if quick else inf, unit.profile.silence_s
        answer: tuple[list[int], float] = [], began
        try:
            if isinstance(request, Read):
                answer = await connection.read(unit.address, request, *waits)
            else:
                await connection.write(unit.address, request, *waits)
        except (Rejected, Busy):
            traffic.exceptions += 1
            self._heard()
            raise
        except NoAnswer as error:
            traffic.garbled += isinstance(error, Garbled)
            traffic.timeouts += not isinstance(error, Garbled | Closed)
            raise
        finally:
            if connection.echoes:
                self._warn("echo", "its adapter hands back what is sent, which is allowed for")
        self._heard()
        self._turned_away = 0
        self._troubles.discard("turned away")
        unit.heard(self._heard_at)
        traffic.answered(self._heard_at - began)
        return answer


def _rank(output: Output, unit: Unit, now: float) -> int:
    """A running pump whose command is overdue is fed before another unit may hold up the line."""
    if unit.failures:
        return _BY_TURNS
    if output.stopping:
        return _BY_TURNS if output.confirmed or output.refusal else _STOPS
    return _PRESSURE if _HUNGRY_S < now - output.served_at < inf else _BY_TURNS
