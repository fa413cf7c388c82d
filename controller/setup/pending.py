"""The site file as it would be: the one on the disk, with the draft laid over it."""

import hashlib
import json
from dataclasses import dataclass, field
from pathlib import Path

from tomlkit.exceptions import TOMLKitError

from controller.commissioning.first_site.answers import Answers
from controller.commissioning.first_site.questions import completed
from controller.commissioning.first_site.source import Source, made, of_no_use
from controller.commissioning.first_site.taken_up import take_scan
from controller.commissioning.first_site.writer import lines_of
from controller.errors import InputError
from controller.files.document import Document
from controller.files.editing import edited
from controller.files.messages import Text, phrase, reason_in
from controller.files.schema import Key
from controller.runtime.proofs import fingerprint
from controller.runtime.startup import site_from
from controller.settings.pressure_site import PressureSite
from controller.settings.site import Site
from controller.setup.draft import Draft, Edit, Marks
from controller.setup.layout import KINDS
from controller.setup.settings import as_changes

CURVE = ("pump_models",)
_ROUNDING_M = 0.1


class _Weakens(InputError):
    pass


@dataclass
class Pending:
    path: Path
    on_disk: str | None
    draft: Draft  # It lacks whatever an edit of the file has overruled.
    source: Source | None = None
    answers: Answers = field(default_factory=Answers)
    lines: dict[str, list[Key]] = field(default_factory=dict)
    scan_warnings: list[str] = field(default_factory=list)
    text: str = ""
    unmarked: Site | None = None  # This is the site before the trials' marks.
    site: Site | None = None
    marks: list[Marks] = field(default_factory=list)  # These are the ones that count.
    objection: Text = ""  # This says why there is no site.
    forbidden: bool = False  # No further answer could mend that.

    @property
    def in_use(self) -> Site | None:
        return self.source.site if self.source and self.source.in_use else None

    @property
    def version(self) -> str:
        return digest(f"{self.on_disk}\0{self.text}")

    @property
    def differs(self) -> bool:
        return bool(self.site) and self.text.strip() != (self.on_disk or "").strip()

    @property
    def unconfirmed_limit_m(self) -> float | None:
        """A limit that is over the file's, or on a new site over the usual one."""
        if not isinstance(self.site, PressureSite):
            return None
        old, limit_m = self.in_use, self.site.limits.max_pressure_m
        known_m = old.limits.max_pressure_m if isinstance(old, PressureSite) else None
        allowed_m = max(known_m or self.answers.usual_limit_m, self.draft.confirmed_limit_m)
        return limit_m if limit_m > allowed_m + _ROUNDING_M else None

    def is_assumed(self, question: str) -> bool:
        if question in self.answers.guessed:
            return True
        if question in self.draft.answers or not self.source:
            return False
        lines = self.lines.get(question, ())
        return bool(lines) and all(map(self.source.document.is_assumed, lines))

    def answer_on_disk(self, question: str) -> str | None:
        return self.source.answers.suggested.get(question) if self.source else None

    def value_on_disk(self, key: Key) -> str:
        return json.dumps(self.source and self.source.document.get(*key), default=str)


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def pending_of(path: Path, on_disk: str | None, draft: Draft) -> Pending:
    pending = Pending(path, on_disk, draft)
    try:
        if on_disk is not None:
            pending.source = Source.of(
                document := Document(path, on_disk), site_from(document), True
            )
        _drop_the_overruled(pending)
        _answer(pending)
        _write(pending)
    except (ValueError, ArithmeticError, TOMLKitError) as error:
        pending.site, pending.objection = None, reason_in(error)
        pending.forbidden = isinstance(error, _Weakens) or not pending.answers.texts
    return pending


def _drop_the_overruled(pending: Pending) -> None:
    """Where the file has been edited since, that edit wins."""
    draft = pending.draft

    def stands(edit: Edit) -> bool:
        return edit.was == pending.value_on_disk(edit.key)

    answers = {
        k: each for k, each in draft.answers.items() if each.was == pending.answer_on_disk(k)
    }
    lost = [key for key in draft.answers if key not in answers]
    lost += [".".join(map(str, e.key)) for e in (*draft.edits, draft.curve) if e and not stands(e)]
    if lost:
        kept = {"answers": answers, "edits": list(filter(stands, draft.edits)), "overruled": lost}
        curve = draft.curve if draft.curve and stands(draft.curve) else None
        pending.draft = draft.model_copy(update=kept | {"curve": curve})


def _answer(pending: Pending) -> None:
    """An answer for which the others leave no use is passed over, but is not forgotten."""
    draft, source = pending.draft, pending.source
    of_its_kind = {} if pending.in_use else KINDS.get(draft.kind, {})
    given = of_its_kind | {key: each.text for key, each in draft.answers.items()}
    while True:
        answers = source.known(given, bool(draft.found)) if source else Answers(dict(given))
        answers.folder, answers.curve = (
            pending.path.parent,
            draft.curve.value if draft.curve else {},
        )
        answers.assumed |= {"roof_tank"} & (of_its_kind.keys() - draft.answers.keys())
        bus = answers.texts.get("bus") or answers.suggested.get("bus")
        if draft.found and draft.scanned_bus == bus:
            pending.scan_warnings = list(take_scan(answers, draft.found, not pending.in_use))
        completed(answers)
        if not (unused := of_no_use(given, answers)):
            break
        given = {key: text for key, text in given.items() if key not in unused}
    pending.answers = answers


def _write(pending: Pending) -> None:
    draft, path = pending.draft, pending.path
    untouched = pending.in_use and not (draft.answers or draft.found or draft.curve)
    text = (pending.on_disk or "") if untouched else made(pending.answers, pending.source)[0]
    pending.lines = lines_of(pending.answers) if pending.source else {}
    for edit in draft.edits:
        document = Document(path, text)
        if len(edit.key) <= 2 or document.get(*edit.key[:-1]) is not None:
            text = edited(text, as_changes(edit.key, edit.as_a_change, document))
    pending.text = text
    pending.unmarked = site = site_from(Document(path, text))
    _keep_the_protections(pending.in_use, site)
    pending.marks = [m for m in draft.marks if m.settings == fingerprint(site, m.check, m.subject)]
    places = {pump.name.lower(): index for index, pump in enumerate(site.pumps)}
    for marks in pending.marks:
        for edit in marks.edits:
            table, owner, *rest = edit.key
            key = (table, places[marks.subject.lower()] if table == "pumps" else owner, *rest)
            pending.text = edited(pending.text, {key: edit.as_a_change})
    pending.site = site if pending.text == text else site_from(Document(path, pending.text))


def _keep_the_protections(old: Site | None, new: Site) -> None:
    def guards(site: Site) -> set[str]:
        fitted = {"level": site.switches.level, "suction": site.sensors.suction}
        return {name for name, device in fitted.items() if device}

    if old and guards(old) - guards(new):
        raise _Weakens(phrase("this page cannot take a protection against dry running away"))
