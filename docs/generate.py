"""Rewrites the parts of the manual that come from the code. Run it with `make docs`."""

import json
import re
from math import inf
from pathlib import Path
from textwrap import fill

from controller.core.catalogue import CATALOGUE
from controller.core.pressure.control.fixed_speed import FixedSpeed
from controller.core.pressure.control.variable_speed.savings.layered import LayeredControl
from controller.core.protect.watchdog import Watchdog
from controller.core.pumps.health import Health
from controller.core.pumps.pump import Pump
from controller.dashboard.language import FOLDER
from controller.pair.arbiter import Arbiter
from controller.runtime.points import ALARMS_AT, PUMP_SIZE, PUMPS_AT, STATES, points_of
from controller.runtime.startup import load_site
from controller.settings.reference import json_schema
from controller.telemetry.channels import PUMP_CHANNELS, SET_CHANNELS
from docs.messages import template

DOCS = Path(__file__).parent
MACHINES = {
    "A pump": Pump,
    "A pump's health": Health,
    "On/off and continuous control": FixedSpeed,
    "Variable-speed control": LayeredControl,
    "The watchdog": Watchdog,
    "One of a pair": Arbiter,
}
DEVICE_KEYS = ("bus", "unit", "profile", "checked")
WORDS = {"string": "text", "integer": "whole number", "boolean": "true or false", "array": "list"}


def table(headings, rows):
    return "\n".join(f"| {' | '.join(row)} |" for row in (headings, ["---"] * len(headings), *rows))


def alarms():
    def row(code, kind):
        traits = [f"`{code}`", kind.priority]
        traits += ["latches"] * (kind.latching or kind.needs_reset)
        traits += [f"after {kind.delay_s:g} s"] * bool(kind.delay_s)
        alarm = f"**{kind.message.format(subject='…')}** ({', '.join(traits)})"
        return alarm, kind.seen, kind.does, kind.ends

    rows = [row(code, kind) for code, kind in CATALOGUE.items()]
    return table(("Alarm", "What was seen", "What the set does", "When it ends"), rows)


def numbers():
    def listed(numbered):
        return fill(", ".join(f"{n}\0`{name}`" for n, name in sorted(numbered)), 100).replace(
            "\0", " "
        )

    states = listed((number, name) for name, number in STATES.items())
    bits = listed((kind.bit, code) for code, kind in CATALOGUE.items())
    rows = [
        (str(point.number), f"`{point.name}`", _register(point))
        for point in points_of(load_site("tower"))
        if point.number < PUMPS_AT + PUMP_SIZE
    ]
    rows.append((f"{ALARMS_AT} + its bit", "`alarm.CODE`", "0 or 1, on BACnet only"))
    objects = table(("Number", "Name", "The register counts"), rows)
    return f"{objects}\n\nStates:\n\n{states}.\n\nAlarm bits:\n\n{bits}."


def _register(point):
    if point.unit:
        step = "1" if point.unit == "count" else f"{1 / point.steps:g} {point.unit}"
        return step + ", in two registers" * point.total
    if point.name == "state":
        return "As listed below"
    return ", ".join(f"{n} {name}" for n, name in enumerate(point.states)) or "0 or 1"


def values():
    def row(channel, owner):
        places = {
            "HA": channel.entity,
            "metrics": channel.metric,
            "history": channel.kept,
        }
        also = [name for name, there in places.items() if there]
        return f"`{owner}{channel.key}`", channel.meaning, ", ".join(also)

    rows = [row(each, "") for each in SET_CHANNELS if each.sent]
    rows += [row(each, "pumps[].") for each in PUMP_CHANNELS]
    return table(("Key", "Value", "Also in"), rows)


def diagrams():
    blocks = []
    for title, machine in MACHINES.items():
        arrows = [
            f"{' & '.join(sources.split())} -->|{''.join(condition).strip('_') or trigger}| {to}"
            for trigger, sources, to, *condition in machine.TRANSITIONS
        ]
        lines = "\n    ".join(["flowchart LR", *arrows])
        blocks.append(f"### {title}\n\n```mermaid\n{lines}\n```")
    return "\n\n".join(blocks)


def inner_table(key, field):
    """The heading and the model of a key that holds tables, or None."""
    for heading, part in (
        (f"[{key}]", field),
        (f"[[{key}]]", field.get("items", {})),
        (f"[{key}.NAME]", field.get("additionalProperties", {})),
    ):
        if "$ref" in part:
            return heading, part["$ref"].rpartition("/")[2]
    return None


def value(field, required):
    """The default shows what kind of value a key takes, so the kind is named only without one."""
    default = str(field.get("default", ""))
    if "enum" in field:
        choices = (f"**`{c}`**" if str(c) == default else f"`{c}`" for c in field["enum"])
        return ", ".join(choices) + "; required" * required
    if "minimum" in field and field.get("maximum", inf) < 1e9:
        kind = f"{field['minimum']:.0f} to {field['maximum']:.0f}"
    else:
        kind = "" if default else field.get("x-quantity") or WORDS.get(field.get("type"), "")
    default = default.lower() if default in ("True", "False") else default
    return ", ".join(filter(None, [default and f"**{default}**", kind, "required" * required]))


def settings():
    """A table for each model. Keys that an earlier table has explained are only named."""
    schema = json.loads(json_schema())
    sections, described, explained = [], {}, set()

    def describe(heading, model, text):
        rows, inner, same = [], {}, []
        for key, field in model["properties"].items():
            meaning, required = field["description"], key in model.get("required", ())
            path = f"{heading.strip('[]')}.{key}" if heading else key
            kinds = [inner_table(path, each) for each in field.get("anyOf", [field])]
            if all(kinds):
                for table_heading, name in kinds:
                    inner.setdefault(name, []).append(
                        (table_heading, meaning + " Required." * required)
                    )
            elif (key, meaning) not in explained:
                explained.add((key, meaning))
                rows.append((f"`{key}`", value(field, required), meaning))
            elif key not in DEVICE_KEYS:
                same.append(f"`{key}`")
        text += f" It takes {', '.join(same)} as above." * bool(same)
        parts = [f"### `{heading}`" if heading else "", text]
        parts.append(rows and table(("Key", "Value", "Meaning"), rows))
        sections.append("\n\n".join(filter(None, parts)))
        for name, tables in inner.items():
            if name not in described:
                described[name], meaning = tables.pop(0)
                describe(described[name], schema["$defs"][name], meaning)
            if tables and name != "Register":
                lines = "\n".join(f"- `{each}`: {meaning}" for each, meaning in tables)
                sections.append(f"With the keys of `{described[name]}`:\n\n{lines}")

    describe("", schema, "")
    return "\n\n".join(sections)


def generated():
    """The right text of each file."""
    texts = {DOCS / "site.schema.json": json_schema() + "\n", FOLDER / "template.pot": template()}
    for name, make in (
        ("site-file", settings),
        ("alarms", alarms),
        ("bms", numbers),
        ("mqtt", values),
        ("architecture", diagrams),
    ):
        page = DOCS / f"{name}.md"
        before, _, after = re.split(r"<!-- (?:make docs|end) -->", page.read_text("utf-8"))
        texts[page] = f"{before}<!-- make docs -->\n{make()}\n<!-- end -->{after}"
    return texts


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text, "utf-8")
