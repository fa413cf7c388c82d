"""What applying would change, in words, and what has yet to be proved."""

from collections.abc import Iterator
from copy import deepcopy
from difflib import unified_diff
from typing import Any

from controller.commissioning.first_site.answers import Answers
from controller.commissioning.first_site.questions import QUESTIONS, completed
from controller.commissioning.first_site.words import OF_EACH_PUMP
from controller.commissioning.gauge import controlling_sensors, goes_by_the_site_file, settles
from controller.files.document import Document
from controller.files.messages import Message, Text, joined, phrase
from controller.files.schema import Key
from controller.runtime.proofs import Check, Proof, fingerprint
from controller.runtime.support.redaction import redacted
from controller.settings.site import Site
from controller.settings.wiring import TITLES
from controller.setup import layout
from controller.setup.pending import Pending
from controller.setup.settings import editable, written

_NOTHING = phrase("not set")
_OF_THE_TOP_TAP: dict[Key, Text] = {
    ("building", "measured_loss"): phrase("Loss to the highest tap"),
    ("control", "setpoint"): phrase("Pressure to hold"),
}


def changes(pending: Pending) -> list[Message]:
    if not pending.differs:
        return []
    found = [*_of_the_answers(pending), *_of_the_settings(pending)]
    if any(edit.key == ("control", "setpoint_mode") for edit in pending.draft.edits):
        found.append(phrase("The pressure will follow the flow, up to the pressure to hold."))
    if pending.draft.curve:
        found.append(phrase("The pumps get the curve from the table."))
    for marks in pending.marks:
        name = Message(TITLES[marks.subject]) if marks.check == "gauge" else marks.subject
        found.append(phrase("{name}: the result of its trial is noted.", name=name))
    return found or [phrase("The devices get the addresses that the scan has found.")]


def difference(pending: Pending) -> list[str]:
    """People note passwords in comments, so those are left out."""
    old, new = (redacted(text).splitlines() for text in (pending.on_disk or "", pending.text))
    return ["…" if line[:2] == "@@" else line for line in unified_diff(old, new, lineterm="", n=1)][
        3:
    ]


def standing(site: Site, record: list[Proof], simulated: bool) -> dict[str, Any]:
    """For each sensor and pump: whether it has passed, or None if it has not been tried."""

    def latest(check: Check, subject: str, rehearsed: bool = simulated) -> Proof | None:
        wanted = (check, subject.lower(), rehearsed), fingerprint(site, check, subject)
        return next((each for each in record if (each.key, each.settings) == wanted), None)

    gauge = []
    for name, sensor in controlling_sensors(site).items():
        proof = latest("gauge", name)
        half = bool(proof and proof.passed and not settles(sensor, proof))
        passed = proof.passed if proof else sensor.gauge_checked or None
        gauge.append(
            {
                "name": Message(TITLES[name]),
                "passed": None if half else passed,
                "half": half,
                "needed": goes_by_the_site_file(sensor),
            }
        )
    pumps = [(pump.name, latest("exercise", pump.name)) for pump in site.pumps]
    verified = latest("verify", "", rehearsed=True)
    return {
        "gauge": gauge,
        "exercise": [{"name": name, "passed": proof and proof.passed} for name, proof in pumps],
        "verify": verified and verified.figures,
    }


def _change(what: Text, old: Text, new: Text) -> Message:
    if not old:
        return phrase("{what}: {answer}", what=what, answer=new)
    return phrase("{what}: from {old} to {new}", what=what, old=old, new=new or _NOTHING)


def _of_the_answers(pending: Pending) -> Iterator[Message]:
    new, source = pending.answers, pending.source
    old = completed(deepcopy(source.answers)) if source and source.in_use else None
    for question in (each for each in QUESTIONS if each.applies(new) and each.key in new.texts):
        key, title = question.key, layout.title(question, new)
        now = layout.in_words(key, new)
        if old is None:
            if pending.is_assumed(key):
                now = phrase("{answer} (assumed)", answer=now)
            if not layout.is_none(key, new):
                yield phrase("{what}: {answer}", what=title, answer=now)
        elif _meaning(old, key) != _meaning(new, key):
            yield _change(title, layout.in_words(key, old), now)
        elif key in pending.draft.answers:
            yield phrase("{what}: {answer} is confirmed", what=title, answer=now)


def _meaning(answers: Answers, key: str) -> object:
    return (
        answers.each(key) if key in OF_EACH_PUMP and len(answers.listed(key)) > 1 else answers[key]
    )


def _of_the_settings(pending: Pending) -> Iterator[Message]:
    assert pending.site
    labels = _OF_THE_TOP_TAP | {each.key: each.label for each in editable(pending.site)}
    before, after = (Document(pending.path, text or "") for text in (pending.on_disk, pending.text))
    for key in (edit.key for edit in pending.draft.edits if edit.key in labels):
        if (old := written(before, key)) != (new := written(after, key)):
            yield _change(labels[key], _plain(old), _plain(new))


def _plain(value: Any) -> Text:
    if isinstance(value, list):
        return joined("; " if value and isinstance(value[0], dict) else " ", *map(_plain, value))
    if isinstance(value, dict):
        return joined(" ", *map(_plain, value.values()))
    return "" if value is None else str(value)
