"""Turns a full set of answers into the text of a site file."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any

import tomlkit
from jinja2 import Environment, PackageLoader, StrictUndefined
from pydantic import ValidationError
from tomlkit.items import Item

from controller.commissioning.first_site.answers import PSI_M, Answers
from controller.commissioning.first_site.ports import lasting_name
from controller.commissioning.first_site.pumps import nameplates
from controller.commissioning.first_site.terminals import wiring
from controller.commissioning.first_site.words import (
    NOT_ON_MODBUS,
    OF_EACH_PUMP,
    ON_THE_DRIVE,
    SWITCH,
)
from controller.devices.profile import is_path
from controller.errors import InputError
from controller.fieldbus.addresses import check_devices
from controller.files.document import ASSUMED, Document, reason_of
from controller.files.messages import Text, phrase
from controller.files.schema import Key, Refused
from controller.files.units import M_PER_BAR, fold
from controller.settings.kinds import site_of
from controller.settings.network import Mqtt, is_loopback
from controller.settings.site import Site

_RESTS_ON = "# rests on"
# `deploy/install` leaves its login beside the site file.
_INSTALLED_BROKER = "mqtt://127.0.0.1:1883"


def site_file(answers: Answers, heading: str = "", precharge_m: float = 0.0) -> tuple[str, Site]:
    """Raises InputError if the answers make a set that cannot work."""
    refuse_contradictions(answers)
    text = rendered(answers, heading, precharge_m)
    return text, validated(text, answers.folder)


def lines_of(answers: Answers) -> dict[str, list[Key]]:
    """For each question, the keys of the lines that are marked while its answer is assumed."""
    lines: dict[str, list[Key]] = {}

    def walk(key: Key, item: Any) -> None:
        if isinstance(item, Item) and item.trivia.comment.startswith(_RESTS_ON):
            for question in item.trivia.comment.removeprefix(_RESTS_ON).split():
                lines.setdefault(question, []).append(key)
        elif isinstance(item, dict | list):
            for name, each in item.items() if isinstance(item, dict) else enumerate(item):
                walk((*key, name), each)

    walk((), tomlkit.parse(rendered(answers, naming=True)))
    return lines


def rendered(
    answers: Answers, heading: str = "", precharge_m: float = 0.0, naming: bool = False
) -> str:
    """With `naming`, a line that may be assumed names its questions instead."""
    units = answers.units
    pages = Environment(
        loader=PackageLoader(__package__),
        undefined=StrictUndefined,
        keep_trailing_newline=True,
        lstrip_blocks=True,
    )

    def profile(name: str) -> str:
        """One of the user's own moves with the site file, if it lies in that folder."""
        folder = answers.folder.absolute()
        inside = is_path(name) and Path(name).is_relative_to(folder)
        return str(Path(name).relative_to(folder)) if inside else name

    pages.filters |= {
        "text": lambda text: json.dumps(text, ensure_ascii=False),
        "key": lambda text: tomlkit.key(text).as_string(),
        "profile": profile,
        "lasting": lasting_name,
        "inline": lambda table: _inline(table | {"profile": profile(table["profile"])}),
        "pressure": answers.pressure_text,
        "flow": answers.flow_text,
        "height": lambda height_m: units.height(height_m, digits=2),
        "volume": units.volume,
    }

    def guess(*keys: str) -> str:
        if naming:
            return f"  {_RESTS_ON} {' '.join(keys)}"
        return f"  {ASSUMED}" * (not keys or not answers.assumed.isdisjoint(keys))

    values = _fill(answers) if answers.roof else _pressures(answers)
    if precharge_m:
        values["precharge_m"] = precharge_m
    return pages.get_template("survey.toml.j2" if answers.survey else "site.toml.j2").render(
        a=answers,
        heading=heading,
        id=re.sub("[^a-z0-9]+", "-", fold(answers["name"]))[:64].strip("-") or "site",
        guess=guess,
        has_a_login=answers["broker"] == _INSTALLED_BROKER
        and (answers.folder / "controller.password").exists(),
        takes_commands=_takes_commands(answers),
        **values,
        nameplates=nameplates(answers),
        **wiring(answers),
    )


def refuse_contradictions(answers: Answers) -> None:
    told = (key for key in OF_EACH_PUMP if key not in answers.assumed)
    reasons = {
        phrase(
            "a list must have one answer for each of the {count} pumps", count=answers["pumps"]
        ): any(len(answers.listed(key)) not in (0, 1, answers["pumps"]) for key in told),
        phrase("one of the pumps must be a duty pump"): answers.duty_pumps < 1,
        phrase("a pressure switch can only start and stop contactors"): (
            answers["sensor"] == SWITCH and not (answers.fixed and not answers.roof)
        ),
        phrase("a sensor can be read through a drive only if that is on Modbus"): (
            answers["sensor"] == ON_THE_DRIVE and set(answers.starters) <= set(NOT_ON_MODBUS)
        ),
        phrase("the pump must hang more than 2 m (7 ft) under the water's level at rest"): (
            answers.well and answers.lowest_m >= answers.suction_m
        ),
    }
    if reason := next((text for text, applies in reasons.items() if applies), None):
        raise _no_working_set(reason)


def _no_working_set(reason: Text) -> InputError:
    return InputError(phrase("these answers make no working set: {reason}", reason=reason))


def _takes_commands(answers: Answers) -> bool:
    """With no login, anybody who can reach a broker elsewhere could stop the pumps."""
    if not answers["broker"]:
        return False
    local = is_loopback(Mqtt.model_validate({"url": answers["broker"]}).endpoint[0])
    return local or bool(answers.existing and answers.existing.has_a_login)


def _pressures(answers: Answers) -> dict[str, Any]:
    pressures_m, friction_m = answers.pressures_m, answers.friction_m
    low_m, top_m, tap_m = pressures_m[0], pressures_m[-1], answers["tap_pressure"]
    # A well's level moves unmeasured, and that hides the flow that proportional pressure goes by.
    if answers.fixed and answers.variable:  # its jockey's drive holds the middle of the range
        low_m = top_m = (low_m + top_m) / 2
    proportional = not (answers.fixed or answers.well)
    if proportional:
        if "tap_pressure" in answers.guessed:  # a higher pressure is asked for the taps' sake
            tap_m = max(tap_m, low_m - answers["highest_tap"] - friction_m)
        low_m = min(low_m, answers["highest_tap"] + tap_m)
    limit_m = answers["max_pressure"]
    relief_m = limit_m * 4 / 3 if answers.well else None
    return {
        "pressures_m": (top_m,) if answers.variable else pressures_m,
        "holds": answers.variable or answers.one_pressure,
        "proportional": proportional,
        "losses_stated": answers.assumed.isdisjoint(("friction", "design_flow")),
        "tap_m": tap_m,
        "limit_m": min(limit_m, answers["sensor_range"] or 100 * M_PER_BAR),
        "relief_m": relief_m,
        "precharge_m": low_m - 2 * PSI_M if answers.well and answers.fixed else 0.85 * low_m,
    }


def _fill(answers: Answers) -> dict[str, Any]:
    """The friction is taken at whatever the pump then gives."""
    pump, lift_m = answers.pump, answers.needed_m - answers.lowest_m
    return {"fill_m3h": min(pump.flow_m3h(lift_m), pump.last_flow_m3h) or pump.best_flow_m3h}


def _inline(table: dict[str, object]) -> str:
    pairs = (f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in table.items())
    return f"{{ {', '.join(pairs)} }}"


def validated(text: str, folder: Path) -> Site:
    try:
        site = site_of(tomllib.loads(text), folder, Document(folder, text).is_assumed)
        check_devices(site)
    except ValidationError as error:
        key, reason = reason_of(error.errors()[0])
    except Refused as refusal:
        key, reason = refusal.key, str(refusal)
    except tomllib.TOMLDecodeError:
        key, reason = ("name",), "has a character that a site file cannot hold"
    else:
        return site
    raise _no_working_set(f"{'.'.join(map(str, key))} {reason}")
