"""Changes values in a TOML file that a person has written, and keeps their comments and layout."""

import os
import re
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import AoT, Array, InlineTable, Item, Table

from controller.errors import InputError
from controller.files.document import ASSUMED
from controller.files.output import writing
from controller.files.schema import Key, plain_word

Changes = Mapping[Key, object]  # None removes a key, a table, or one table of a list
_GONE = "# this heading is taken away"


@dataclass(frozen=True)
class Assumed:
    """A value whose line is marked so. Any other is known, and takes the mark away."""

    value: Any


def edited(text: str, changes: Changes) -> str:
    """Keys are found in any spelling that the file's reader takes. A missing table is made."""
    document = tomlkit.parse(text if text.endswith("\n") else f"{text}\n")
    for (*path, last), value in changes.items():
        parent: Any = None
        table: Any = document
        for part in path:
            name = _as_written(table, part)
            if isinstance(name, str) and name not in table:
                table[name] = tomlkit.table()
            parent, table = table, table[name]
        key = _as_written(table, last)
        if isinstance(table, InlineTable):
            parent[name] = _inline(dict(table) | {key: value})
        elif value is None:
            _remove(table, key)
        else:
            _set(table, key, value, depth=len(path))
    dumped = re.sub(rf"(?m)^.*{_GONE}\n", "", tomlkit.dumps(document))
    return _spaced(dumped, text)


def is_assumed(text: str, key: Key) -> bool:
    item: Any = tomlkit.parse(text)
    for part in key:
        try:
            item = item[_as_written(item, part)]
        except (LookupError, TypeError):
            return False
    return isinstance(item, Item) and item.trivia.comment == ASSUMED


def with_marks(item: Any) -> Any:
    """As plain tables and lists, in which each marked value is an `Assumed`."""
    if isinstance(item, Mapping):
        return {key: with_marks(each) for key, each in item.items()}
    if isinstance(item, AoT):
        return [with_marks(each) for each in item]
    if not isinstance(item, Item):
        return item
    return Assumed(item.unwrap()) if item.trivia.comment == ASSUMED else item.unwrap()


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


def replace_with_a_copy(path: Path, text: str) -> Path | None:
    """Returns the copy of the old file, if there was one. Its line endings are kept."""
    copy = None
    if path.is_file():
        text = text.replace("\n", "\r\n") if b"\r\n" in path.read_bytes() else text
        copy = keep_a_copy(path)
    with writing(path.resolve() if copy else path) as file:
        file.write(text)
    return copy


def _as_written(table: Any, part: str | int) -> str | int:
    if isinstance(part, int):
        return part
    return next((key for key in table if plain_word(key) == plain_word(part)), part)


def _remove(table: Any, key: str | int) -> None:
    """Of a table the comments stay, as the last of them may be about the next table."""
    if isinstance(key, str) and key not in table:
        return
    if isinstance(item := table[key], Table) and not item.is_super_table():
        for name in list(item):
            del item[name]
        item.trivia.comment = _GONE
    else:
        del table[key]


def _set(table: Any, key: str | int, value: object, depth: int) -> None:
    marked, plain = isinstance(value, Assumed), _unmarked(value)
    if isinstance(plain, dict) and (isinstance(table, Array) or _on_one_line(table, key, depth)):
        plain = _inline(plain)
    elif isinstance(plain, dict):
        keys, plain, marked = plain, tomlkit.table(), False
        for name, each in keys.items():
            guessed = isinstance(value, Assumed) and name in ("unit", "channel")
            _set(plain, name, Assumed(each) if guessed else each, depth + 1)
    if isinstance(key, int):
        table.append(plain)
        return
    table[key] = plain
    if isinstance(item := table[key], Item) and item.trivia.comment in ("", ASSUMED):
        item.trivia.comment_ws, item.trivia.comment = ("  ", ASSUMED) if marked else ("", "")


def _on_one_line(table: Any, key: str | int, depth: int) -> bool:
    """A table within one that has a heading of its own."""
    headed = isinstance(table, Table) and (not table or not table.is_super_table())
    return isinstance(key, str) and depth > 0 and headed


def _unmarked(value: object) -> Any:
    return value.value if isinstance(value, Assumed) else value


def _inline(keys: Mapping[Any, object]) -> InlineTable:
    """tomlkit spaces a key badly when it adds one inside braces."""
    items = {name: _unmarked(each) for name, each in keys.items() if each is not None}
    pairs = (
        f"{tomlkit.key(k).as_string()} = "
        f"{(_inline(v) if isinstance(v, dict) else tomlkit.item(v)).as_string()}"
        for k, v in items.items()
    )
    rebuilt = tomlkit.value(f"{{ {', '.join(pairs)} }}")
    assert isinstance(rebuilt, InlineTable)
    return rebuilt


def _spaced(text: str, before: str) -> str:
    """One empty line over each heading that is new, or that now follows something else."""
    pairs = set(zip(lines := before.split("\n"), lines[1:], strict=False))
    spaced: list[str] = []
    for line in text.split("\n"):
        above = spaced[-1] if spaced else ""
        if (above, line) not in pairs and above and line.startswith("[") and above[0] != "#":
            spaced.append("")
        if line or above or (above, line) in pairs:
            spaced.append(line)
    return "\n".join(spaced).rstrip("\n") + "\n"
