"""Changes values in a TOML file that a person has written, and keeps their comments and layout."""

import os
import shutil
from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import InlineTable

from controller.errors import InputError
from controller.files.schema import Key, plain_word

ASSUMED = "# assumed: check it"
Changes = Mapping[Key, object]  # None removes a key


def edited(text: str, changes: Changes) -> str:
    """Keys are found in any spelling that the file's reader takes."""
    document = tomlkit.parse(text)
    for (*path, last), value in changes.items():
        parent: Any = None
        table: Any = document
        for part in path:
            name = _as_written(table, part)
            parent, table = table, table[name]
        key = _as_written(table, last)
        if isinstance(table, InlineTable):
            parent[name] = _rebuilt(table, str(key), value)
        elif value is None:
            table.pop(key, None)
        else:
            _set(table, str(key), value)
    return tomlkit.dumps(document)


def name_of_a_copy(path: Path) -> Path:
    """With a number that no earlier copy has."""
    copies = (path.with_name(f"{path.name}.old-{number}") for number in count(1))
    return next(each for each in copies if not os.path.lexists(each))


def keep_a_copy(path: Path) -> Path:
    copy = name_of_a_copy(path)
    try:
        shutil.copy2(path, copy)
    except OSError as error:
        raise InputError(f"{copy}: cannot be written: {error.strerror}") from None
    return copy


def _as_written(table: Any, part: str | int) -> str | int:
    if isinstance(part, int):
        return part
    return next((key for key in table if plain_word(key) == plain_word(part)), part)


def _set(table: Any, key: str, value: object) -> None:
    """What has been measured is no longer assumed."""
    table[key] = value
    trivia = table[key].trivia
    if trivia.comment == ASSUMED:
        trivia.comment = trivia.comment_ws = ""


def _rebuilt(table: InlineTable, key: str, value: object) -> InlineTable:
    """tomlkit spaces a key badly when it adds one inside braces."""
    items = {name: item for name, item in (dict(table) | {key: value}).items() if item is not None}
    pairs = (
        f"{tomlkit.key(k).as_string()} = {tomlkit.item(v).as_string()}" for k, v in items.items()
    )
    rebuilt = tomlkit.value(f"{{ {', '.join(pairs)} }}")
    assert isinstance(rebuilt, InlineTable)
    return rebuilt
