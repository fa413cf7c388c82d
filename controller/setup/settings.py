"""The settings that the page may change beside the answers. It can reach no other."""

import json
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from controller.files.document import Document
from controller.files.messages import Message, Text, joined, phrase
from controller.files.schema import Key, plain_keys
from controller.files.units import TIME
from controller.settings.reference import json_schema
from controller.settings.site import Site
from controller.setup.refusals import NOT_OF_THIS_PAGE, BadField, too_long

_SCHEDULE = ("schedule",)
_MOST_SLOTS = 20
# Shorter rests would be as good as no protection against dry running.
_LEAST = {("dry_run", "first_retry"): "10 s", ("dry_run", "longest_retry"): "2 min"}
_FIXED: dict[Key, tuple[str, Text]] = {
    ("site", "timezone"): ("site", phrase("Time zone")),
    ("site", "language"): ("site", phrase("Language of alarms and papers")),
    ("dry_run", "first_retry"): ("retries", phrase("First try after dry running")),
    ("dry_run", "longest_retry"): ("retries", phrase("Longest wait between tries")),
}
OF_A_SLOT = {
    "days": phrase("Days"),
    "from": phrase("From"),
    "to": phrase("Until"),
    "setpoint": phrase("Pressure to hold"),
    "tap_pressure": phrase("Pressure that the highest tap needs"),
}


class Setting(NamedTuple):
    key: Key
    group: str
    label: Text


def editable(site: Site) -> Iterator[Setting]:
    """A contact can be moved but not inverted, so a float on an empty terminal reads as dry."""
    yield from (Setting(key, *each) for key, each in _FIXED.items())
    if site.control.variable:
        yield Setting(_SCHEDULE, "schedule", phrase("Schedule"))
    for index, pump in enumerate(site.pumps):
        label = phrase("Serial number of {name}", name=pump.name)
        yield Setting(("pumps", index, "serial"), "pumps", label)
    for key, device in site.devices():
        for terminal in device.terminals():
            if terminal.side == "input" and key != ("solenoid",):
                what = joined(", ", site.name_of(key), terminal.key)
                yield Setting(
                    (*key, terminal.key), "terminal", phrase("Terminal of {name}", name=what)
                )


def as_a_field(setting: Setting, document: Document) -> dict[str, Any]:
    """Its kind, its meaning and its default come from its declaration."""
    field = _field(declaration(setting.key), setting.label) | {"key": setting.key}
    field |= {"group": setting.group, "value": written(document, setting.key)}
    if setting.key == _SCHEDULE:
        slot = declaration((*_SCHEDULE, 0))["properties"]
        field["columns"] = {name: _field(slot[name], label) for name, label in OF_A_SLOT.items()}
    return field


def written(document: Document, key: Key) -> Any:
    """As JSON holds it, with plain keys."""
    value = document.get(*key)
    if key == _SCHEDULE:
        value = [plain_keys(row) for row in value or ()]
    return json.loads(json.dumps(value, default=str))


def checked(key: Key, value: object) -> object:
    """What is to be written, if it has the right shape. Raises BadField or BadValue."""
    if key == _SCHEDULE:
        return _slots(value)
    if value in ("", None):
        return None
    if not (isinstance(value, str) and len(value) <= 200 and value.isprintable()):
        raise too_long(200)
    if (least := _LEAST.get((str(key[0]), str(key[1])))) and TIME.parse(value) < TIME.parse(least):
        raise BadField(phrase("must be {least} or more", least=least))
    is_whole = declaration(key).get("type") == "integer" and value.isdecimal()
    return int(value) if is_whole else value.strip()


def as_changes(key: Key, value: Any, document: Document) -> dict[Key, object]:
    """A schedule is changed key by key, so that its comments stay."""
    old = written(document, key)
    if key != _SCHEDULE or not (old and value):
        return {key: value or None} if key == _SCHEDULE else {key: value}
    changes: dict[Key, object] = {}
    for index, row in enumerate(value):
        if index >= len(old):
            changes[*key, index] = row
            continue
        differing = (name for name in old[index] | row if old[index].get(name) != row.get(name))
        changes |= {(*key, index, name): row.get(name) for name in differing}
    return changes | {(*key, index): None for index in reversed(range(len(value), len(old)))}


def declaration(key: Key) -> dict[str, Any]:
    """Its part of the site file's JSON Schema."""
    found = _schema()
    for part in key:
        if isinstance(part, int):
            found = found["items"]
        else:
            found = found.get("properties", {}).get(part) or found["additionalProperties"]
        found = next(iter(found.get("anyOf", [found])))
        found = found | _schema()["$defs"].get(found.get("$ref", "").rpartition("/")[2], {})
    return found


def hint_of(declared: dict[str, Any]) -> Message:
    return Message(declared.get("description", "").replace("`", ""))


@cache
def _schema() -> dict[str, Any]:
    schema: dict[str, Any] = json.loads(json_schema())
    return schema


def _field(declared: dict[str, Any], label: Text) -> dict[str, Any]:
    example = declared.get("default") or next(iter(declared.get("examples", ())), "")
    several = declared.get("items", {}).get("examples")
    return {"label": label, "hint": hint_of(declared), "example": example, "several": several}


def _slots(rows: object) -> list[dict[str, object]]:
    def is_short(value: object) -> bool:
        texts = value if isinstance(value, list) and len(value) <= 7 else [value]
        return all(
            isinstance(each, str) and len(each) <= 40 and each.isprintable() for each in texts
        )

    if not (isinstance(rows, list) and len(rows) <= _MOST_SLOTS):
        raise BadField(phrase("may have {count} entries at most", count=_MOST_SLOTS))
    for row in rows:
        if not (isinstance(row, dict) and row.keys() <= OF_A_SLOT.keys()):
            raise BadField(NOT_OF_THIS_PAGE)
        if not all(map(is_short, row.values())):
            raise too_long(40)
    return [{name: value for name, value in row.items() if value} for row in rows]
