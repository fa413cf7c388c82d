"""Changes in a site file only what new answers change.

A file is written from the old answers, and one from the new. Whatever differs between those two is
put into the user's file, so all that no question asks about stays as it is.
"""

from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from math import inf, isclose
from typing import Any

import numpy as np
import tomlkit
from tomlkit.exceptions import TOMLKitError

from controller.commissioning.first_site.answers import Answers
from controller.commissioning.first_site.existing import main_bus
from controller.commissioning.first_site.places import Places, Table
from controller.commissioning.first_site.questions import QUESTIONS, completed
from controller.commissioning.first_site.taken_up import SIZED
from controller.commissioning.first_site.words import READERS
from controller.commissioning.first_site.writer import refuse_contradictions, rendered, validated
from controller.errors import InputError
from controller.files.document import Document
from controller.files.editing import Assumed, edited, is_assumed, with_marks
from controller.files.schema import Key, plain_word
from controller.files.units import FLOW, M_PER_BAR, PRESSURE
from controller.settings.pump_model import describes_the_curve
from controller.settings.site import Site

# Answers that `init` works out from others, each with the line that holds it.
_DERIVED: dict[str, tuple[Key, ...]] = {
    "well_yield": (("source", "yield"),),
    "daily_use": (("roof_tank", "daily_use"),),
    "friction": (("building", "friction_at_design_flow"), ("roof_tank", "friction")),
    "pressure": (("control", "setpoint"), ("control", "cut_in")),
    "design_flow": (("building", "design_flow"),),
    "max_pressure": (("limits", "max_pressure"),),
}
# No question asks for these. They follow too, unless a person has changed them.
_WORKED_OUT: tuple[Key, ...] = (
    ("limits", "relief_pressure"),
    ("vessel", "precharge"),
    ("roof_tank", "fill_flow"),
)
_SAME = 0.02  # Two figures that differ by less than this share were only rounded differently.
_OF_ONE_MODEL = ("checked", "may_reset", "gauge_checked", "value")
_OF_DEVICES = ("sensors", "switches", "inputs", "outputs")
_GIVE_OUT = ("contactor", "speed_output", "outputs", "inlet_valve")


def amended(
    document: Document, site: Site, old: Answers, new: Answers, keeps_its_id: bool
) -> tuple[str, Site]:
    """Raises InputError if the answers make a set that cannot work."""
    refuse_contradictions(new)
    assert old.existing
    if is_assumed(document.text, ("building", "min_tap_pressure")):
        new = _with_the_tap_guessed_anew(new)
    old_text = rendered(old)
    changes = _Comparison(document, site, new).changes(old_text, rendered(new))
    text = document.text.removeprefix(f"{SIZED}\n")
    if keeps_its_id:  # by which its state, its history and its topics are known
        changes.pop(("site", "id"), None)
    else:  # These go first, as a pump that is removed moves the others up.
        changes = _without_marks(document, site, changes) | changes
    if old.existing.proposed:
        return _tried(text, changes, new)
    if "max_pressure" not in old.suggested and new["max_pressure"]:
        changes.setdefault(("limits", "max_pressure"), _the_limit(new))
    as_written = Document(document.path, old_text)
    by_hand = [key for key in _WORKED_OUT if not _alike(document.get(*key), as_written.get(*key))]
    try:
        return _tried(text, {k: v for k, v in changes.items() if k not in by_hand}, new)
    except InputError:  # A precharge that no longer suits must be set anew.
        kept = [key for key in by_hand if key[0] != "vessel"]
        return _tried(text, {k: v for k, v in changes.items() if k not in kept}, new)


def with_the_derived_open(answers: Answers, document: Document) -> Answers:
    """What `init` worked out is no longer suggested, so that it follows the new answers. A figure
    that a person has changed stays, even if its mark was left. An assumed limit that is higher than
    the usual one never stays."""
    old = completed(deepcopy(answers))
    for question in QUESTIONS:
        key = question.key
        marked = any(is_assumed(document.text, line) for line in _DERIVED.get(key, ()))
        if marked and (usual := question.usual(old)):
            stated, derived = (
                np.atleast_1d(READERS[key](each)) for each in (old.texts[key], usual)
            )
            too_high = key == "max_pressure" and stated[0] > derived[0]
            if too_high or (len(stated) == len(derived) and np.allclose(stated, derived, _SAME)):
                answers.suggested.pop(key, None)
    return answers


def _the_limit(answers: Answers) -> object:
    text = answers.pressure_text(min(answers["max_pressure"], answers["sensor_range"] or inf))
    return Assumed(text) if "max_pressure" in answers.assumed else text


def _alike(one: object, other: object) -> bool:
    """Whether two quantities, as they are written, are the same but for rounding."""
    if one is None or other is None:
        return one is None
    for quantity in (PRESSURE, FLOW):
        with suppress(ValueError):
            return isclose(quantity.parse(str(one)), quantity.parse(str(other)), rel_tol=_SAME)
    return False


def _without_marks(document: Document, site: Site, changes: dict[Key, object]) -> dict[Key, object]:
    """A copy is for other devices, which have earned none of the original's marks."""
    keys = ((*key, mark) for key, _ in site.devices() for mark in ("checked", "gauge_checked"))
    removed = [key for key, value in changes.items() if value is None]
    return {
        key: None
        for key in keys
        if document.get(*key) and not any(key[: len(gone)] == gone for gone in removed)
    }


def _with_the_tap_guessed_anew(answers: Answers) -> Answers:
    """It was worked out from the pressure to hold, which would otherwise be only a ceiling."""
    same = answers.texts.get("pressure") == answers.suggested.get("pressure")
    if same or "tap_pressure" not in answers.assumed:
        return answers
    usual = {"tap_pressure": answers.pressure_text(M_PER_BAR)}
    return replace(
        answers, texts=answers.texts | usual, suggested=answers.suggested | {"tap_pressure": ""}
    )


def _tried(text: str, changes: dict[Key, object], new: Answers) -> tuple[str, Site]:
    try:
        text = edited(text, changes)
    except TOMLKitError as error:
        raise InputError(f"the file's layout does not allow this change: {error}") from None
    return text, validated(text, new.folder)


class _Comparison:
    """Its keys are those of the user's file."""

    def __init__(self, document: Document, site: Site, answers: Answers) -> None:
        self._document, self._site, self._places = document, site, Places(site)
        self._found = {each.unit for each in answers.found or ()}
        self._proposed = bool(answers.existing and answers.existing.proposed)
        self._changes: dict[Key, object] = {}

    def changes(self, old_text: str, new_text: str) -> dict[Key, object]:
        old, new = (
            self._as_in_the_file(with_marks(tomlkit.parse(t))) for t in (old_text, new_text)
        )
        old_pumps, new_pumps = ({p["name"]: p for p in each.pop("pumps")} for each in (old, new))
        places = {pump.name: index for index, pump in enumerate(self._site.pumps)}
        for name, pump in new_pumps.items():
            index = places.setdefault(name, len(places))
            self._compare(("pumps", index), old_pumps.get(name), pump)
        self._compare((), old, new)
        for name in _OF_DEVICES:
            keys = [(name, str(plain_word(each))) for each in self._in_the_file((name,)) or ()]
            kept = [key for key in keys if self._changes.get(key, "kept") is not None]
            if keys and not (kept or new[name]):
                self._changes[name,] = None
        for index in sorted((places[name] for name in old_pumps.keys() - new_pumps), reverse=True):
            self._changes["pumps", index] = None
        return self._changes

    def _as_in_the_file(self, tables: Table) -> Table:
        """An empty table stands for one that the user's file may have more in."""
        tables = {name: {} for name in _OF_DEVICES} | tables
        tables["buses"] = {main_bus(self._site): tables["buses"]["main"]}
        if self._site.fallback and "in_control" in tables["outputs"]:
            tables["outputs"][self._site.fallback[0]] = tables["outputs"].pop("in_control")
        return tables

    def _compare(self, key: Key, old: Any, new: Any) -> None:
        if new is None:
            self._remove(key)
        elif isinstance(new, dict) and (old is None or (key and self._in_the_file(key) is None)):
            self._add(key, old, new)
        elif not isinstance(new, dict):
            self._set(key, old, new)
        elif "profile" in new:
            self._compare_a_device(key, old, new)
        else:
            if len(key) == 2 and key[0] == "pump_models" and _curve(old) != _curve(new):
                self._take_the_curve_away(key, old := dict(old), new)
            self._compare_each(key, old, new)

    def _compare_each(self, key: Key, old: Table, new: Table) -> None:
        for name in old | new:
            self._compare((*key, name), old.get(name), new.get(name))

    def _in_the_file(self, key: Key) -> Any:
        return self._document.get(*key)

    def _remove(self, key: Key) -> None:
        """A spare model does no harm, and a nameplate's frequency stays true without a drive."""
        stays = key[0] == "pump_models" and key[2:] in ((), ("rated_frequency",))
        if self._in_the_file(key) is not None and (self._proposed or not stays):
            self._changes[key] = None

    def _set(self, key: Key, old: Any, new: Any) -> None:
        """An answer that bears a guess out takes its mark away."""
        borne_out = isinstance(old, Assumed) and not isinstance(new, Assumed)
        if _plain(old) != _plain(new) or (borne_out and is_assumed(self._document.text, key)):
            self._changes[key] = new

    def _add(self, key: Key, old: Table | None, new: Table) -> None:
        if old is None:
            self._changes[key] = self._with_places(key, new)
        elif "profile" not in new:
            self._compare_each(key, old, new)

    def _with_places(self, key: Key, value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        if "profile" not in value:
            return {name: self._with_places((*key, name), each) for name, each in value.items()}
        table = _plain(value)
        gives_out = key[0] in _GIVE_OUT or key[-1] in _GIVE_OUT
        placed = self._places.placed(table, gives_out, table["unit"] in self._found)
        return placed if table["unit"] in self._found and len(table) == 3 else Assumed(placed)

    def _compare_a_device(self, key: Key, old: Table, new: Table) -> None:
        """It stays where the user has wired it, unless a scan has found it elsewhere."""
        unit, before, after = self._in_the_file((*key, "unit")), _plain(old), _plain(new)
        if unit not in self._found and after["unit"] in self._found:
            self._changes[*key, "unit"] = unit = after["unit"]
        stale = list(_OF_ONE_MODEL) if before["profile"] != after["profile"] else []
        if any(before.get(name) != after.get(name) for name in ("range", "reads_in")):
            stale.append("gauge_checked")
        for name in stale:
            self._remove((*key, name))
        for name in (old | new).keys() - {"bus", "unit"}:
            if not name.endswith("channel") or name not in new:
                self._compare((*key, name), old.get(name), new.get(name))
            elif name not in old:
                self._changes[*key, name] = self._places.terminal(unit, "input", after[name])

    def _take_the_curve_away(self, key: Key, old: Table, new: Table) -> None:
        """With what was measured or fitted for the pump that it was thought to be."""
        for name in map(str, map(plain_word, self._in_the_file(key))):
            if describes_the_curve(name) and name not in new:
                self._remove((*key, name))
        for name in _curve(new):
            if self._in_the_file((*key, name)) is None:
                old.pop(name, None)


def _curve(model: Table) -> Table:
    return {name: _plain(value) for name, value in model.items() if describes_the_curve(name)}


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _plain(each) for name, each in value.items()}
    return value.value if isinstance(value, Assumed) else value
