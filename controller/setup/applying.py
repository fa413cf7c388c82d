"""Puts the draft into the site file and into force, or takes it back."""

from contextlib import suppress

from controller.commissioning.clearance import not_ready
from controller.files.editing import replace_with_a_copy
from controller.files.messages import Message, phrase
from controller.files.output import replacing
from controller.runtime.changes import leave_changes
from controller.runtime.proofs import add_proofs, proofs_file
from controller.runtime.startup import load_site, state_file
from controller.settings.site import Site
from controller.setup import review
from controller.setup.draft import Draft, Undo
from controller.setup.editor import Editor
from controller.setup.line import Line
from controller.setup.pending import Pending, digest
from controller.setup.refusals import CHANGED_MEANWHILE, NeedsConsent, Refusal
from controller.setup.runner import Runner

NOT_PROVED = phrase("The set would not start, as a trial is missing or has failed. See step 5.")


class Applier:
    def __init__(self, editor: Editor, runner: Runner, line: Line) -> None:
        self._editor, self._runner, self._line, self._path = editor, runner, line, editor.path

    def in_service(self, pending: Pending) -> bool:
        return bool(self._runner.paused or self._runner.running(pending.in_use))

    def rehearsing(self, pending: Pending) -> bool:
        """A service that runs with no real marks can only be on simulated devices."""
        old = pending.in_use
        cleared_by_rehearsal = old and self.in_service(pending) and not_ready(str(self._path), old)
        return self._editor.draft.simulated or bool(cleared_by_rehearsal)

    def ready(self, pending: Pending, site: Site) -> bool:
        record = self._editor.record(site)
        return not all(
            not_ready(str(self._path), site, rehearsing, record)
            for rehearsing in {False, self.rehearsing(pending)}
        )

    def can_undo(self, pending: Pending) -> bool:
        undo = self._editor.draft.undo
        return bool(undo and pending.on_disk and undo.written == digest(pending.on_disk))

    async def apply(self, version: object, who: str) -> None:
        """`version` is the one that was reviewed. Raises Refusal."""
        await self._line.close()
        pending, site = await self._editor.usable()
        in_service, draft = self.in_service(pending), self._editor.draft
        if version != pending.version:
            raise Refusal(CHANGED_MEANWHILE)
        if in_service and not self.ready(pending, site):
            raise Refusal(NOT_PROVED)
        self._refuse_a_pair(pending)
        changes = review.changes(pending) if pending.in_use else [phrase("A new site file")]
        if draft.proofs:
            add_proofs(proofs_file(self._path, site), draft.proofs)
        if not pending.differs:
            self._editor.discard()
            return
        if self._editor.on_disk() != pending.on_disk:
            raise Refusal(CHANGED_MEANWHILE)
        copy = replace_with_a_copy(self._path, pending.text)
        undo = Undo(
            copy_name=copy and copy.name,
            written=digest(self._editor.on_disk() or ""),
            draft=draft.model_copy(update={"undo": None}),
        )
        self._editor.keep(Draft(simulated=draft.simulated, undo=undo))
        self.tell(site, who, changes)
        try:
            await self._put_in_force(site)
        except Refusal as refusal:
            await self._bring_back(undo, pending.in_use, who)
            self._editor.keep(draft)
            raise Refusal(phrase("{reason} The old file is back.", reason=refusal.text)) from None

    async def undo(self, who: str, agreed: bool) -> None:
        await self._line.close()
        pending, undo = await self._editor.pending(), self._editor.draft.undo
        if not (undo and pending.in_use and self.can_undo(pending)):
            raise Refusal(CHANGED_MEANWHILE)
        self._refuse_a_pair(pending)
        old = load_site(self._path.with_name(undo.copy_name)) if undo.copy_name else None
        same_set = old and old.site.id == pending.in_use.site.id
        if self.in_service(pending) and not (old and same_set and self.ready(pending, old)):
            if not agreed:
                raise NeedsConsent(phrase("The set stops, and the building gets no water. Go on?"))
            await self._runner.resume()
            await self._runner.stop(pending.in_use)
        await self._bring_back(undo, None, who)
        self._editor.keep(Draft(simulated=undo.draft.simulated) if same_set else undo.draft)
        if old:
            await self._put_in_force(old)

    async def start(self) -> None:
        await self._line.give_back()
        pending, site = await self._editor.usable()
        if pending.differs:
            raise Refusal(phrase("First apply the changes, or discard them."))
        if not self.ready(pending, site):
            raise Refusal(NOT_PROVED)
        if self._editor.draft.proofs:
            add_proofs(proofs_file(self._path, site), self._editor.draft.proofs)
        if not self._runner.running(site):
            await self._runner.start(site)

    def tell(self, site: Site, who: str, changes: list[Message]) -> None:
        """The service makes events of these, at once or when it next starts."""
        said = [phrase("{name}, on the setup page: {change}", name=who, change=c) for c in changes]
        with suppress(OSError):
            leave_changes(state_file(self._path, site), said)

    def _refuse_a_pair(self, pending: Pending) -> None:
        running = self._runner.running(pending.in_use)
        if running and running.of_a_pair:
            raise Refusal(
                phrase("This set has two controllers, whose files must be alike. Stop both.")
            )

    async def _put_in_force(self, site: Site) -> None:
        if self._runner.paused:
            await self._runner.resume()
        elif running := self._runner.running(site):
            restart = running.needs_a_restart_for(site)
            await (self._runner.restart if restart else self._runner.reload)(site)

    async def _bring_back(self, undo: Undo, to_start: Site | None, who: str) -> None:
        site = load_site(self._path)
        if undo.copy_name:
            with replacing(self._path.resolve()) as file:
                file.write(self._path.with_name(undo.copy_name).read_bytes())
        else:
            self._path.unlink()
        self.tell(site, who, [phrase("The last change was undone.")])
        if to_start and not self._runner.running(to_start):
            await self._runner.start(to_start)
