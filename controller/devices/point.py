"""One value of a device, as a profile describes it."""

import struct
from collections.abc import Sequence
from math import nan
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from controller.devices.register import Register
from controller.files.schema import AnyCase, Refused

_FORMATS = {"uint16": ">H", "int16": ">h", "uint32": ">I", "int32": ">i", "float32": ">f"}

# Read in a document of this model; in one of a related model; or in none.
Status = Annotated[Literal["confirmed", "related", "unconfirmed"], AnyCase]
Word = Annotated[int, Field(ge=0, le=0xFFFF)]


class Point(Register):
    mask: int | None = Field(None, ge=1, le=0xFFFFFFFF)
    bit: int | None = Field(None, ge=0, le=31)  # The value is 1 while this bit is set.
    equals: tuple[int, ...] = ()  # The value is 1 for any of these, and otherwise 0.
    lookup: dict[int, float] = Field(default_factory=dict, max_length=64)
    unavailable: int | None = None  # The device gives this when it has no value.
    times: "float | Point" = 1.0
    per: "float | Point" = 1.0
    of: Annotated[Literal["full_scale", "motor_power"], AnyCase] | None = None  # It is a share.
    status: Status = "unconfirmed"

    @property
    def factors(self) -> list["Point"]:
        """The other registers that its value depends on."""
        return [each for each in (self.times, self.per) if isinstance(each, Point)]

    @property
    def is_flag(self) -> bool:
        return bool(self.equals) or self.bit is not None

    def decode(self, words: Sequence[int], factors: Sequence[float] = ()) -> float:
        """`factors` are the values of those points. The result is NaN if there is no value."""
        ordered = words[::-1] if self.word_order == "low_first" else words
        data = struct.pack(f">{self.size}H", *ordered)
        (number,) = struct.unpack(_FORMATS[self.type], data)
        if self.unavailable in (number, int.from_bytes(data)):
            return nan
        read = iter(factors)
        times = next(read, nan) if isinstance(self.times, Point) else self.times
        per = next(read, nan) if isinstance(self.per, Point) else self.per
        return self._meaning(number) * times / per if per else nan

    def on_channel(self, channel: int | None) -> Self:
        return self.model_copy(update={"address": self.address + ((channel or 1) - 1) * self.size})

    def _meaning(self, number: int) -> float:
        if self.bit is not None:
            return float(number >> self.bit & 1)
        if self.mask:
            number &= self.mask
        if self.equals:
            return float(number in self.equals)
        return self.lookup.get(number, nan) if self.lookup else self.scale * number + self.offset

    @field_validator("times", "per", mode="plain")
    @classmethod
    def _a_factor(cls, written: object) -> "float | Point":
        return number_or_point(written)

    @model_validator(mode="after")
    def _one_meaning(self) -> Self:
        if self.type == "float32" and (self.mask or self.bit is not None):
            raise Refused(("mask" if self.mask else "bit",), "is for whole numbers, not float32")
        if self.bit is not None and (self.mask or self.equals or self.lookup):
            raise Refused(("bit",), "goes without mask, equals and lookup")
        if self.bit is not None and self.bit >= (16 * self.size if self.function > 2 else 1):
            raise Refused(("bit",), "is not in this value; the lowest bit is 0")
        if self.lookup and self.equals:
            raise Refused(("lookup",), "goes without equals")
        return self


class Flag(Point):
    """A point that can only be on or off. With a mask alone, any bit under it turns it on."""

    @property
    def is_flag(self) -> bool:
        return bool(self.mask) or super().is_flag

    def _meaning(self, number: int) -> float:
        if self.mask and not self.equals:
            return float(bool(number & self.mask))
        return super()._meaning(number)


def number_or_point(written: object) -> float | Point:
    """An error must be told of the kind that was meant, and not of both."""
    if isinstance(written, dict | Point):
        return Point.model_validate(written)
    if not (isinstance(written, int | float) and 0 < written <= 1e9):
        raise ValueError("must be a number above zero, or a register such as { address = 7 }")
    return written
