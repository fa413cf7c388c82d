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
from controller.files.editing import Changes, edited, keep_a_copy
from controller.files.output import writing
from controller.files.schema import Key, nearest, plain_word
from controller.runtime.startup import load_site, site_from, site_text
from controller.settings.pump_model import curve_column

_NAMEPLATE = ("rated_flow", "rated_head", "shutoff_head")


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
    _, _, *lines = unified_diff(old.splitlines(), new.splitlines(), lineterm="", n=1)
    aside(
        f"\nThe change to {path}:", *("  ..." if line[:2] == "@@" else line for line in lines[1:])
    )
    if not yes and sys.stdin.isatty() and not agrees("Write it?"):
        aside(f"{path} is left as it is.")
        return False
    windows = b"\r\n" in path.read_bytes()
    copy = keep_a_copy(path)
    with writing(path.resolve()) as file:
        file.write(new.replace("\n", "\r\n") if windows else new)
    aside(f"Wrote {path}. The old one is kept as {copy}.")
    return True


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


def new_curve(path: Path, model: str, keys: Mapping[str, object]) -> dict[Key, object]:
    """The changes that put these keys in place of a nameplate, or of a curve in any units."""
    written = map(str, map(plain_word, Document(path).get("pump_models", model)))
    gone = (k for k in written if k in _NAMEPLATE or curve_column(k))
    return {("pump_models", model, k): v for k, v in (dict.fromkeys(gone) | dict(keys)).items()}
