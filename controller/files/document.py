"""TOML files checked against a model, with errors that name file, line, key and value."""

import re
import tomllib
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from controller.errors import InputError
from controller.files.schema import Key, Refused, plain_word
from controller.files.text import read_text

ASSUMED = "# assumed: check it"
MAX_MB = 1
_MOST_ERRORS = 10
_SECRET = re.compile(r"(?i)pass|pwd|secret|token")
_MOST_PARTS = 32
_TOO_DOTTED = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){32}""")
_Model = TypeVar("_Model", bound=BaseModel)


class Document:
    def __init__(self, path: Path, text: str | None = None) -> None:
        """With `text`, the file as it would be."""
        self.path = path
        self.text = read_text(path, MAX_MB) if text is None else text
        if dotted := _TOO_DOTTED.search(self.text):  # tomllib would take gigabytes for it
            line = self.text.count("\n", 0, dotted.start()) + 1
            raise InputError(f"{path}, line {line}: a key may have {_MOST_PARTS} parts at most")
        try:
            self.data = tomllib.loads(self.text)
        except (ValueError, RecursionError) as error:
            raise InputError(self._syntax_error(error)) from None

    def get(self, *key: str | int) -> Any:
        """The value at `key` as it was written, or None."""
        value: Any = self.data
        for part in key:
            if isinstance(value, dict):
                same = (v for k, v in value.items() if plain_word(k) == plain_word(part))
                value = next(same, None)
            elif isinstance(value, list) and isinstance(part, int) and part < len(value):
                value = value[part]
            else:
                return None
        return value

    def is_assumed(self, key: Key) -> bool:
        """Whether its line bears the mark with which `init` writes a guess."""
        line = self._line_of(key)
        return bool(line) and ASSUMED in self.text.split("\n")[line - 1]

    def validate(self, model: type[_Model], data: dict[str, Any] | None = None) -> _Model:
        try:
            context = {"folder": self.path.parent, "is_assumed": self.is_assumed}
            return model.model_validate(self.data if data is None else data, context=context)
        except ValidationError as error:
            lines = [
                str(self.error(*reason_of(detail))) for detail in error.errors()[:_MOST_ERRORS]
            ]
            raise InputError("\n".join(lines)) from None

    def error(self, key: Key, reason: str) -> InputError:
        place = f"{self.path}, line {line}" if (line := self._line_of(key)) else str(self.path)
        name = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in key)
        value = self.get(*key)
        unsaid = value is None or isinstance(value, dict) or _is_secret(f"{name} {value}")
        found = "" if unsaid else f" = {str(value)[:60]!r}"
        return InputError(f"{place}: {name.lstrip('.')}{found}: {reason}")

    def _line_of(self, key: Key) -> int:
        """The line that comes closest to `key`, or 0. tomllib keeps no positions."""
        wanted = [plain_word(part) for part in key]
        best_line = best_depth = 0
        table: list[object] = []
        seen: dict[str, int] = {}
        for number, line in enumerate(self.text.split("\n"), 1):
            if heading := re.match(r"\s*+(\[\[?)([^\]]++)\]", line):
                table = here = _parts(heading[2])
                if heading[1] == "[[":
                    seen[heading[2]] = seen.get(heading[2], -1) + 1
                    table.append(seen[heading[2]])
            elif assignment := re.match(r"""\s*+([\w."' -]++)=""", line):
                here = table + _parts(assignment[1])
            else:
                continue
            depth = min(len(here), len(wanted))
            if depth > best_depth and here[:depth] == wanted[:depth]:
                best_line, best_depth = number, depth
        return best_line

    def _syntax_error(self, error: Exception) -> str:
        message = f"{self.path}: is not valid TOML: {error}"
        if not (place := re.search(r"line (\d+)", str(error))):
            return message
        line = self.text.split("\n")[int(place[1]) - 1].strip()
        if _is_secret(line):
            return message
        if re.search("[“”‘’„]", line):
            hint = 'use straight quotes (")'
        elif "\\" in line:
            hint = "write a path with / or in 'single quotes'"
        else:
            hint = 'text and quantities go in quotes, like setpoint = "4.5 bar"'
        return f"{message}: {line[:80]}\n  {hint}"


def reason_of(detail: ErrorDetails) -> tuple[Key, str]:
    """One of pydantic's errors, in plain words."""
    key, cause = detail["loc"], detail.get("ctx", {}).get("error")
    if isinstance(cause, Refused):
        key += cause.key
    if cause:
        reason = str(cause)
    elif detail["type"] == "missing":
        reason = "is missing"
    elif detail["type"] in ("model_type", "dict_type"):
        reason = "must be a table of keys and values"
    elif detail["type"] == "tuple_type":
        reason = "must be a list: [a, b] for values, [[name]] for tables"
    else:
        reason = re.sub(r"^\w+ should", "must", detail["msg"])
    return key, reason


def _is_secret(text: str) -> bool:
    """Such text is never quoted in an error."""
    return bool(_SECRET.search(text)) or "@" in text.partition("://")[2]


def _parts(dotted: str) -> list[object]:
    return [plain_word(part.strip(" \"'")) for part in dotted.split(".")]
