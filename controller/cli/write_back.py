"""Puts what a command has found into the site file."""

import sys
import tomllib
from collections.abc import Mapping
from difflib import unified_diff
from pathlib import Path

from tomlkit.exceptions import TOMLKitError

from controller.cli.common import agrees, aside
from controller.errors import InputError
from controller.files.document import Document
from controller.files.editing import (
    Assumed,
    Changes,
    edited,
    is_assumed,
    replace_with_a_copy,
)
from controller.files.schema import Key, nearest, plain_word
from controller.runtime.startup import load_site, site_from, site_text
from controller.settings.pump_model import describes_the_curve


def own_file(name: str | Path) -> Path:
    if not Path(name).is_file():
        raise InputError(f"{name}: is not a file of your own, so it cannot be changed")
    return Path(name)


def write_back(path: Path, changes: Changes, yes: bool) -> bool:
    """Shows the change, and at a terminal asks first. Whether the file now holds it."""
    old = site_text(path)
    try:
        new = edited(old, changes)
        if tomllib.loads(new) == tomllib.loads(old):
            aside(f"{path} already holds this.")
            return True
        site_from(Document(path, new))
    except (InputError, TOMLKitError, tomllib.TOMLDecodeError) as error:
        raise InputError(
            f"{path} is left as it is, as the change would not work:\n{error}"
        ) from None
    show_the_change(path, old, new)
    if not yes and sys.stdin.isatty() and not agrees("Write it?"):
        aside(f"{path} is left as it is.")
        return False
    aside(write_site(path, new))
    return True


def as_assumed(changes: Changes) -> dict[Key, object]:
    """What was measured on simulated devices says nothing of the real ones."""
    return {key: None if value is None else Assumed(value) for key, value in changes.items()}


def show_the_change(path: Path, old: str, new: str) -> None:
    lines = list(unified_diff(old.splitlines(), new.splitlines(), lineterm="", n=1))[3:]
    aside(f"\nThe change to {path}:", *("  ..." if line[:2] == "@@" else line for line in lines))


def write_site(path: Path, text: str) -> str:
    """What to tell the user."""
    copy = replace_with_a_copy(path, text)
    return f"Wrote {path}." + f" The old one is kept as {copy}." * bool(copy)


def model_in(path: Path, wanted: str | None) -> str:
    """The pump model that is meant."""
    names = list(load_site(path).pump_models)
    if wanted is None and len(names) > 1:
        raise InputError(
            f"{path}: has several pump models; give --model, one of {', '.join(names)}"
        )
    if (name := (wanted or names[0]).lower()) not in names:
        raise InputError(f"--model {name[:40]}: is not in {path}; {nearest(name, names)}")
    return name


def may_overspeed(path: Path, model: str) -> bool:
    """Whether the file has only assumed a frequency, and one over the lower of the usual two."""
    assumed = is_assumed(site_text(path), ("pump_models", model, "rated_frequency"))
    return assumed and load_site(path).pump_models[model].rated_frequency_hz > 50


def new_curve(path: Path, model: str, keys: Mapping[str, object]) -> dict[Key, object]:
    """The changes that put these keys in place of a nameplate, or of a curve in any units."""
    written = map(str, map(plain_word, Document(path).get("pump_models", model)))
    gone = filter(describes_the_curve, written)
    return {("pump_models", model, k): v for k, v in (dict.fromkeys(gone) | dict(keys)).items()}
