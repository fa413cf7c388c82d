"""An operator's command as it is written, in a scenario or a message."""

from typing import Annotated, Literal, Self

from pydantic import Field, ValidationError, model_validator

from controller.core.catalogue import CATALOGUE
from controller.core.signals import Command, Request
from controller.errors import InputError
from controller.files import schema
from controller.files.document import reason_of
from controller.files.schema import AnyCase, Label, Refused, Section, nearest
from controller.settings.reminders import Part
from controller.settings.wiring import PumpMode

_Command = Literal[Command, "set_mode"]
SET_A_PRESSURE = ("set_setpoint", "set_tap_pressure", "set_cut_in", "set_cut_out")
_NEEDS = {
    "set_mode": ("pump", "mode"),
    **dict.fromkeys(SET_A_PRESSURE, ("value",)),
    "shelve": ("alarm", "lasts"),
    "allow_draw": ("lasts",),
    "replaced": ("part",),
    "serviced": ("subject",),
    **dict.fromkeys(("hand", "off", "auto"), ("pump",)),
}
_TAKES = {
    "set_mode": ("lasts",),
    "hand": ("lasts",),
    "acknowledge": ("alarm", "subject"),
    "shelve": ("subject",),
    "reset": ("alarm", "subject", "pump"),
    "replaced": ("subject", "pump"),
}


class Order(Section):
    command: Annotated[_Command, AnyCase] = "set_mode"
    pump: Label | None = None
    mode: Annotated[PumpMode, AnyCase] | None = None
    value: schema.PressureStep | None = None
    alarm: Annotated[str, AnyCase] | None = None
    subject: str | None = Field(None, max_length=200)
    lasts: schema.Time | None = None
    part: Annotated[Part, AnyCase] | None = None

    @property
    def request(self) -> Request:
        subject, value = self.pump or self.subject or "", self.value or self.lasts or 0.0
        if self.command == "set_mode":
            assert self.mode
            return Request(self.mode, subject, "", value)
        return Request(self.command, subject, self.alarm or self.part or "", value)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        needs = _NEEDS.get(self.command, ())
        for key in list(Order.model_fields)[1:]:
            if getattr(self, key) is None and key in needs:
                raise Refused((key,), f"is missing; {self.command} needs it")
            if getattr(self, key) is not None and key not in needs + _TAKES.get(self.command, ()):
                raise Refused((key,), f"has no meaning for {self.command}")
        if self.pump and self.subject:
            raise Refused(("subject",), "cannot be given with pump")
        if self.lasts is not None and self.mode not in (None, "hand"):
            raise Refused(("lasts",), "is only for hand mode")
        if self.alarm is not None and self.alarm not in CATALOGUE:
            raise Refused(("alarm",), f"is no alarm; {nearest(self.alarm, CATALOGUE)}")
        return self


def read_order(keys: dict[str, str]) -> Order:
    try:
        return Order.model_validate(keys)
    except ValidationError as error:
        key, reason = reason_of(error.errors()[0])
        raise InputError(f"{'.'.join(map(str, key))}: {reason}") from None
