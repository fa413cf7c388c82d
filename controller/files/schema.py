"""Building blocks for the pydantic models of the files that users write."""

import difflib
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetPydanticSchema,
    ValidationInfo,
    field_validator,
    model_validator,
)

from controller.errors import BadValue
from controller.files import units

Key = tuple[str | int, ...]
FORMAT = 1


class Refused(ValueError):
    """A value that cannot be right. `key` leads to it from the table being checked."""

    def __init__(self, key: Key, reason: str) -> None:
        super().__init__(reason)
        self.key = key


def nearest(word: str, choices: Iterable[str]) -> str:
    choices = list(choices)
    if close := difflib.get_close_matches(word[:80], choices, n=1):
        return f"did you mean {close[0]!r}?"
    return f"choose from {', '.join(choices)}" if choices else "none is defined"


def plain_word(word: object) -> object:
    """'Variable Speed' and 'variable-speed' both mean 'variable_speed'."""
    return re.sub(r"[ -]", "_", units.fold(word.strip())) if isinstance(word, str) else word


def plain_keys(written: object) -> dict[object, Any]:
    """A table that is yet to be checked, with its keys as plain words. Empty if it is no table."""
    items = written.items() if isinstance(written, dict) else ()
    return {plain_word(key): value for key, value in items}


def _key_in_file(field: str) -> str:
    """A value in a file carries its unit, so its key does not."""
    return re.sub(r"_(m|m3h|l|s|hz|kw|c)$", "", field)


class Section(BaseModel):
    """A table of a file. Keys may be in any case; unknown ones are refused."""

    model_config = ConfigDict(
        frozen=True, alias_generator=_key_in_file, allow_inf_nan=False, str_strip_whitespace=True
    )

    @classmethod
    def respell(cls, table: dict[str, Any]) -> dict[str, Any]:
        """Turn other accepted spellings of keys into the model's own."""
        return table

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, written: object) -> object:
        if not isinstance(written, dict):
            return written
        table: dict[str, Any] = {}
        for key, value in written.items():
            if (plain := str(plain_word(key))) in table:
                raise Refused((key,), "is given twice")
            table[plain] = value
        table = cls.respell(table)
        fields = {field.alias or name: field for name, field in cls.model_fields.items()}
        for key, value in table.items():
            if key not in fields:
                raise Refused((key,), f"is not a known key; {nearest(key, fields)}")
            kind = fields[key].annotation
            if isinstance(value, bool) and bool not in (kind, *get_args(kind)):
                raise Refused((key,), "cannot be true or false")
        return table


class Versioned(Section):
    format: int = FORMAT
    """The version of the file's format."""

    @field_validator("format")
    @classmethod
    def _readable(cls, version: int) -> int:
        if version != FORMAT:
            raise ValueError(f"this release reads format {FORMAT}; a later one needs an upgrade")
        return version


def _between(quantity: units.Quantity, low: str, high: str) -> GetPydanticSchema:
    def parse(text: object) -> float:
        value = quantity.parse(text)
        if not quantity.parse(low) <= value <= quantity.parse(high):
            raise BadValue("must be between {low} and {high}", low=low, high=high)
        return value

    written = {"type": "string", "x-quantity": quantity.name, "examples": [quantity.example]}
    return GetPydanticSchema(
        BeforeValidator(parse).__get_pydantic_core_schema__, lambda *_: dict(written)
    )


def _plain_name(name: str) -> str:
    # Names end up in column headings, so none may start like a spreadsheet formula.
    if not re.fullmatch(r"\w[\w .#()-]{0,31}", name):
        raise ValueError("must be 1 to 32 letters, digits, spaces or .#()-_ with a letter first")
    return name


def _lower_names(table: object) -> object:
    if not isinstance(table, dict):
        return table
    lowered = {name.strip().lower(): value for name, value in table.items()}
    if len(lowered) < len(table):
        raise ValueError("has two names that differ only in case")
    return lowered


def beside_file(path: str, info: ValidationInfo) -> str:
    """A relative path starts at the file that holds it."""
    if "\0" in path:
        raise ValueError("is not a path")
    return str((info.context or {}).get("folder", Path()) / path.replace("\\", "/"))


Head = Annotated[float, _between(units.PRESSURE, "-100 bar", "1000 bar")]
Pressure = Annotated[float, _between(units.PRESSURE, "0 bar", "100 bar")]
PressureStep = Annotated[float, _between(units.PRESSURE, "0.01 bar", "100 bar")]
Height = Annotated[float, _between(units.HEIGHT, "0 m", "1020 m")]
PumpHead = Annotated[float, _between(units.HEIGHT, "0.1 m", "1020 m")]
Flow = Annotated[float, _between(units.FLOW, "0 m3/h", "100000 m3/h")]
DutyFlow = Annotated[float, _between(units.FLOW, "0.01 m3/h", "100000 m3/h")]
Volume = Annotated[float, _between(units.VOLUME, "0 L", "10000 m3")]
Time = Annotated[float, _between(units.TIME, "0 s", "366 d")]
Period = Annotated[float, _between(units.TIME, "0.1 s", "366 d")]
Tick = Annotated[float, _between(units.TIME, "10 ms", "500 ms")]
Length = Annotated[float, _between(units.LENGTH, "1 mm", "100000 m")]
Rotation = Annotated[float, _between(units.ROTATION, "1 rpm", "30000 rpm")]
Frequency = Annotated[float, _between(units.FREQUENCY, "1 Hz", "600 Hz")]
Power = Annotated[float, _between(units.POWER, "0 kW", "5000 kW")]
Temperature = Annotated[float, _between(units.TEMPERATURE, "-100 °C", "300 °C")]
Share = Annotated[float, _between(units.SHARE, "0 %", "100 %")]
Band = Annotated[float, _between(units.SHARE, "1 %", "25 %")]
Ratio = Annotated[float, _between(units.SHARE, "10 %", "300 %")]
Factor = Annotated[float, _between(units.SHARE, "0.1 %", "100000 %")]
Name = Annotated[str, AfterValidator(_plain_name)]
Label = Annotated[str, Field(min_length=1, max_length=200)]
FilePath = Annotated[str, Field(min_length=1, max_length=1000), AfterValidator(beside_file)]
AnyCase = BeforeValidator(plain_word)
NamesInAnyCase = BeforeValidator(_lower_names)
Lower = Annotated[str, AfterValidator(str.lower)]
