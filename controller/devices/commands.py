"""How a drive takes its commands, as a profile describes it."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from controller.devices.point import Point, Status, Word, number_or_point
from controller.devices.requests import COIL_OFF, COIL_ON, Write
from controller.files import schema
from controller.files.schema import AnyCase, Label, Refused, Section

_OF_A_WORD = ("control", "run", "stop", "reset", "reset_address", "enable")


class Step(Section):
    """`word` is written until the state, under `mask`, equals this."""

    word: Word
    mask: Word
    equals: Word
    wait_s: Annotated[schema.Time, Field(le=2)] = 0.0  # before the next word


class Precondition(Section):
    """A value that the drive must hold before it is started."""

    name: Label
    address: Word
    value: Word
    coil: bool = False
    read: Point | None = None  # It is read back here, if not where it is written.
    one_of: tuple[int, ...] = ()  # Any of these is right, if not only the value itself.

    @property
    def read_back(self) -> Point:
        return self.read or Point(function=1 if self.coil else 3, address=self.address)

    def is_right(self, found: float) -> bool:
        return found in (self.one_of or (self.value,))

    def write(self, function: int) -> Write:
        if self.coil:
            return Write(5, self.address, (COIL_ON if self.value else COIL_OFF,))
        return Write(function, self.address, (self.value,))

    @model_validator(mode="after")
    def _on_or_off(self) -> Self:
        if self.coil and self.value > 1:
            raise Refused(("value",), "must be 0 or 1 for a coil")
        return self


class Commands(Section):
    """A file may also give coils or bits, which become the words that are written."""

    function: Literal[6, 16] = 6
    coils: bool = False  # `control` and `reset_address` are coils.
    control: Word
    enable: tuple[Step, ...] = Field((), max_length=8)
    run: Word
    run_once: bool = False  # for a drive that takes a repeat as a new start, after its STOP key
    stop: Word
    reset: Word
    reset_address: Word | None = None  # if not the control word's
    silent_after_reset_s: Annotated[schema.Time, Field(le=10)] = 0.0
    reference: Word
    reference_type: Annotated[Literal["uint16", "uint32"], AnyCase] = "uint16"
    reference_order: Annotated[Literal["high_first", "low_first"], AnyCase] = "high_first"
    hz_per_step: float | Point | None = None
    full_scale: float | Point | None = None  # the reference for 100 %
    before_start: tuple[Precondition, ...] = Field((), max_length=8)
    status: Status = "unconfirmed"

    @property
    def reset_at(self) -> int:
        return self.control if self.reset_address is None else self.reset_address

    @property
    def reference_scale(self) -> float | Point:
        return self.hz_per_step or self.full_scale or 0.0

    def word(self, address: int, value: int) -> Write:
        return Write(5 if self.coils else self.function, address, (value,))

    def speed(self, steps: int) -> Write:
        if self.reference_type == "uint16":
            return Write(self.function, self.reference, (min(steps, 0xFFFF),))
        words = divmod(min(steps, 0xFFFFFFFF), 0x10000)
        return Write(16, self.reference, words[:: -1 if self.reference_order == "low_first" else 1])

    @classmethod
    def respell(cls, table: dict[str, Any]) -> dict[str, Any]:
        if not table.keys().isdisjoint(("run_coil", "reset_coil")):
            run, reset = _take(table, ("run_coil", "reset_coil"), 0xFFFF, _OF_A_WORD)
            words = {"run": COIL_ON, "stop": COIL_OFF, "reset": COIL_ON}
            return table | words | {"coils": True, "control": run, "reset_address": reset}
        if not table.keys().isdisjoint(("run_bit", "reset_bit")):
            run, reset = _take(table, ("run_bit", "reset_bit"), 15, ("run", "stop", "reset"))
            always = table.pop("always_on", [])
            if not (isinstance(always, list) and all(bit in range(16) for bit in always)):
                raise Refused(("always_on",), "must be a list of bits, from 0 to 15")
            stop = sum(1 << int(bit) for bit in set(always))
            return table | {"run": stop | 1 << run, "stop": stop, "reset": stop | 1 << reset}
        return table

    @field_validator("hz_per_step", "full_scale", mode="plain")
    @classmethod
    def _a_scale(cls, written: object) -> float | Point:
        return number_or_point(written)

    @model_validator(mode="after")
    def _one_scale(self) -> Self:
        if (self.hz_per_step is None) == (self.full_scale is None):
            raise Refused((), "needs either hz_per_step or full_scale, and not both")
        if self.run == self.stop:
            raise Refused(("stop",), "must differ from run")
        return self


def _take(
    table: dict[str, Any], keys: tuple[str, str], most: int, replaced: tuple[str, ...]
) -> list[int]:
    """Removes the two keys, and gives their numbers."""
    for key in replaced:
        if key in table:
            raise Refused((key,), f"goes without {' and '.join(keys)}")
    numbers = [table.pop(key, None) for key in keys]
    for key, number in zip(keys, numbers, strict=True):
        if type(number) is not int or not 0 <= number <= most:
            raise Refused((key,), f"must be given, as a whole number from 0 to {most}")
    if numbers[0] == numbers[1]:
        raise Refused((keys[1],), f"must differ from {keys[0]}")
    return numbers
