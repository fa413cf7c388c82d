"""The site file's tables on inputs and outputs that have names of the user's choice."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from controller.files.schema import AnyCase, Lower, PressureStep, Refused, Time
from controller.settings.wiring import Relay, Switch

_TAKES = {
    "pump": ("running", "failed", "in_control"),
    "alarm": ("alarm",),
    "input": ("input",),
    "cut_in_m": ("in_control",),
    "cut_out_m": ("in_control",),
}


class Input(Switch):
    does: Annotated[Literal["warn", "stop", "latch", "setpoint"], AnyCase]
    """While it is closed. A stop ends by itself, and a latch needs a reset."""
    message: str = Field("", max_length=200, pattern=r"^[^\x00-\x1f]*$")
    """For its alarm, such as `"Water on the floor"`."""
    setpoint_m: PressureStep | None = None
    """The pressure that it selects. On an on/off set it is the cut-in, and the cut-out follows."""
    delay_s: Annotated[Time, Field(le=3600)] = 0.3
    """For how long it must be closed."""
    clears_after_s: Annotated[Time, Field(le=3600)] = 3.0
    """For how long it must be open again."""
    if_lost: Annotated[Literal["inactive", "active"], AnyCase] = "inactive"
    """When it cannot be read. One that was active counts as inactive only after 10 minutes."""

    @property
    def stops(self) -> bool:
        return self.does in ("stop", "latch")

    @classmethod
    def respell(cls, table: dict[str, Any]) -> dict[str, Any]:
        if "pressure" in table and "setpoint" not in table:
            table["setpoint"] = table.pop("pressure")
        return table

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.does == "setpoint" and not self.setpoint_m:
            raise Refused(("setpoint",), 'is missing; give the pressure, like setpoint = "5 bar"')
        if self.setpoint_m and self.does != "setpoint":
            raise Refused(("setpoint",), 'is only for does = "setpoint"')
        return self


class Output(Relay):
    on: Annotated[Literal["running", "failed", "alarm", "input", "in_control"], AnyCase]
    """When the relay is on. With `in_control`, for as long as a controller is at work."""
    pump: Lower | None = None
    """The one that it follows, or else any. With `in_control`, the one that a pressure switch
    runs when the relay drops."""
    alarm: Annotated[str, AnyCase] | None = None
    """The code of the one that it follows, or else any that is more than a warning."""
    input: Lower | None = None
    """The name of the one that it follows."""
    inverted: bool = False
    """Whether the relay is off at those times, and on at all others."""
    cut_in_m: PressureStep | None = None
    """What that pressure switch is set to. Unless given, where the first pump starts."""
    cut_out_m: PressureStep | None = None
    """Unless given, 1 bar higher, or what the pump surely reaches."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for key, kinds in _TAKES.items():
            if getattr(self, key) and self.on not in kinds:
                raise Refused((key.removesuffix("_m"),), f'has no use with on = "{self.on}"')
        if self.on == "input" and not self.input:
            raise Refused(("input",), "is missing; give the name of one in [inputs]")
        for key in ("latching", "inverted"):
            if self.on == "in_control" and getattr(self, key):
                raise Refused((key,), "would keep the relay from showing that the controller died")
        if (self.cut_in_m or self.cut_out_m) and not self.pump:
            raise Refused(("pump",), "is missing; name the one that the pressure switch runs")
        return self
