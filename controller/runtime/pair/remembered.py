"""All that one of a pair knows of the set, in control or not, and keeps on its disk."""

import secrets
from collections.abc import Callable
from time import monotonic, time

from controller.core.booster import Booster
from controller.core.saving.asked import Item, asked_in, with_asked
from controller.core.saving.memory import Memory, PairMemory
from controller.pair.ledger import Ledger
from controller.pair.record import Record
from controller.runtime.keeper import damage_told
from controller.runtime.pair.fitness import digest
from controller.runtime.pair.handover import Handover
from controller.runtime.state_file import StateFile
from controller.settings.site import Site


class Remembered:
    def __init__(self, site: Site, role: str, file: StateFile) -> None:
        memory, self.at = file.load_for_pair(), monotonic()
        own = (memory and memory.pair) or PairMemory(serial=0, alone=True)
        self.record = record = Record(role, time)
        asked = asked_in(memory) if memory else {}
        record.recall(asked, own.changes or {}, self.at)
        if memory and own.changes is None:  # nothing tells how old these are
            modes = (f"{kind}/{name}" for name in memory.pumps for kind in ("mode", "held"))
            for name in {*asked, *modes, "stop", "setpoint", "tap"}:
                record.repeat(name)
        if file.damaged:
            record.note(asked | {damage_told(role.upper()): Item()}, self.at)
        self.ledger = Ledger(role, digest(site), record, own.serial)
        self.stand_by()
        self.handover = Handover(memory=memory) if memory else None
        self.alone, self.ending = own.alone, False
        self.at_work: Callable[[float], Handover] | None = None
        self._blank = Booster(site).save(self.at).memory

    def stand_by(self) -> None:
        self.at_work = None
        self.ledger.stand_by(secrets.randbits(64))

    def take(self, handover: Handover, now: float) -> None:
        self.handover, self.at = handover, now

    def revisions(self) -> tuple[object, object]:
        return self.record.revision, (self.alone, self.handover is None)

    def memory(self, now: float) -> Memory | None:
        handover = self.at_work(now) if self.at_work else self.handover
        if not (handover or self.record.changes or self.ending):
            return None
        own = PairMemory(
            serial=self.ledger.serial,
            changes=self.record.changes,
            alone=self.alone,
        )
        assert self._blank
        memory = with_asked(handover.memory if handover else self._blank, self.record.asked(now))
        return memory.model_copy(update={"pair": own})
