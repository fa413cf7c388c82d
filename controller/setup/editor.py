"""Takes answers, settings and the results of trials into the draft."""

import asyncio
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path

from pydantic import ValidationError

from controller.commissioning.first_site.questions import QUESTIONS
from controller.commissioning.first_site.words import READERS
from controller.errors import InputError
from controller.files.document import MAX_MB, reason_of
from controller.files.messages import Text, joined, phrase, reason_in
from controller.files.schema import Key, Refused
from controller.files.text import read_text
from controller.runtime.proofs import Proof, record_of
from controller.settings.kinds import site_of
from controller.settings.site import Site
from controller.setup.confinement import confined
from controller.setup.draft import Answer, Draft, Edit, Marks, keep_draft, read_draft
from controller.setup.layout import KINDS
from controller.setup.pending import Pending, pending_of
from controller.setup.refusals import (
    CHANGED_MEANWHILE,
    NOT_OF_THIS_PAGE,
    BadField,
    Refusal,
    too_long,
)
from controller.setup.settings import OF_A_SLOT, checked, editable

_LONGEST_ANSWER = 400
_Update = Callable[[Draft], dict[str, object]]


class Editor:
    def __init__(self, path: Path, fixed: Mapping[str, str]) -> None:
        """The `fixed` answers cannot be changed."""
        self.path, self.fixed = path, fixed
        self.draft, self.revision = read_draft(path), 0
        self._latest: Pending | None = None

    def on_disk(self) -> str | None:
        return read_text(self.path, MAX_MB) if self.path.exists() else None

    async def pending(self) -> Pending:
        """It follows any edit of the file."""
        draft, on_disk, latest = self.draft, self.on_disk(), self._latest
        if not (latest and (latest.draft, latest.on_disk) == (draft, on_disk)):
            self._latest = latest = await asyncio.to_thread(pending_of, self.path, on_disk, draft)
            if self.draft is draft and latest.draft is not draft:
                self.keep(latest.draft)
        return latest

    async def usable(self) -> tuple[Pending, Site]:
        """Raises Refusal unless the site may be tried or applied."""
        pending = await self.pending()
        if not pending.site:
            raise Refusal(pending.objection)
        if pending.unconfirmed_limit_m:
            raise Refusal(phrase("First confirm the higher pressure limit, or lower it again."))
        return pending, pending.site

    def keep(self, draft: Draft) -> None:
        keep_draft(self.path, draft)
        self.draft, self.revision = draft, self.revision + 1

    def update(self, **changes: object) -> None:
        self.keep(self.draft.model_copy(update=changes))

    def choose(self, kind: object) -> None:
        if not (isinstance(kind, str) and kind in KINDS):
            raise BadField(NOT_OF_THIS_PAGE)
        self.update(kind=kind)

    async def answer(self, key: object, text: object) -> None:
        """An empty text takes the answer back."""
        if key not in [each.key for each in QUESTIONS] or key in self.fixed:
            raise BadField(NOT_OF_THIS_PAGE)
        if not (isinstance(text, str) and len(text) <= _LONGEST_ANSWER and text.isprintable()):
            raise too_long(_LONGEST_ANSWER)
        name, before = str(key), await self.pending()
        if typed := text.strip():
            typed = confined(name, typed, self.path.parent)
            try:
                READERS[name](typed)
            except ValueError as error:
                raise BadField(reason_in(error)) from None
        given = {name: Answer(text=typed, was=before.answer_on_disk(name))} if typed else {}

        def update(draft: Draft) -> dict[str, object]:
            # A reading at the highest tap may have raised the setpoint.
            edits = [
                e for e in draft.edits if name != "pressure" or e.key != ("control", "setpoint")
            ]
            answers = {k: each for k, each in draft.answers.items() if k != name}
            return {"answers": answers | given, "edits": edits}

        await self.change(update, whole=False)

    async def edit(self, key: object, value: object) -> None:
        pending = await self.pending()
        settings = editable(pending.site) if pending.site else ()
        if not (setting := next((each for each in settings if [*each.key] == key), None)):
            raise BadField(pending.objection or NOT_OF_THIS_PAGE)
        try:
            change = {setting.key: checked(setting.key, value)}
        except ValueError as error:
            raise BadField(reason_in(error)) from None
        await self.edit_unchecked(change)

    async def edit_unchecked(self, changes: Mapping[Key, object]) -> None:
        pending = await self.pending()
        new = [Edit.of(key, value, pending.value_on_disk(key)) for key, value in changes.items()]
        await self.change(
            lambda draft: {"edits": [*(e for e in draft.edits if e.key not in changes), *new]}
        )

    async def change(self, update: _Update, whole: bool = True) -> None:
        """Unless the site must be `whole`, a further answer may yet mend it. Raises BadField."""
        tried = self.draft.model_copy(update=update(self.draft) | {"overruled": []})
        after = await asyncio.to_thread(pending_of, self.path, self.on_disk(), tried)
        if after.forbidden or (whole and not after.site):
            raise BadField(_reason_at_the_field(after))
        self._latest = after
        self.update(**update(self.draft), overruled=[])  # A scan may have ended meanwhile.

    async def confirm_the_limit(self, version: object) -> None:
        pending = await self.pending()
        if version != pending.version:
            raise Refusal(CHANGED_MEANWHILE)
        self.update(confirmed_limit_m=pending.unconfirmed_limit_m or self.draft.confirmed_limit_m)

    def discard(self) -> None:
        fixed = {key: self.draft.answers[key] for key in self.fixed if key in self.draft.answers}
        self.keep(Draft(answers=fixed, simulated=self.draft.simulated, undo=self.draft.undo))

    def record(self, site: Site) -> list[Proof]:
        latest = {each.key: each for each in (*record_of(self.path, site), *self.draft.proofs)}
        return list(latest.values())

    def prove(self, proof: Proof, earned: Mapping[Key, object]) -> None:
        """Only a trial calls this, so no request can mark a check as done."""
        edits = [Edit.of(key, value) for key, value in earned.items()]
        new = Marks(check=proof.check, subject=proof.subject, settings=proof.settings, edits=edits)
        marks = [m for m in self.draft.marks if (m.check, m.subject) != (new.check, new.subject)]
        proofs = [each for each in self.draft.proofs if each.key != proof.key]
        self.update(marks=marks + [new] * bool(edits), proofs=[*proofs, proof])


def _reason_at_the_field(pending: Pending) -> Text:
    """The field is in view, so the file's name and line would only be in the way."""
    if pending.forbidden or not pending.text:
        return pending.objection
    try:
        site_of(tomllib.loads(pending.text), pending.path.parent)
    except ValidationError as error:
        detail = error.errors()[0]
        cause, (key, reason) = detail.get("ctx", {}).get("error"), reason_of(detail)
        plain = reason if isinstance(cause, Refused) or not cause else reason_in(cause)
        return joined(": ", OF_A_SLOT.get(str(key[-1]), "") if key[0] == "schedule" else "", plain)
    except (InputError, tomllib.TOMLDecodeError):
        pass
    return pending.objection
