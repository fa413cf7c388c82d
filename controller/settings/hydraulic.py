"""The site file's tables on the water side: building, source and vessel."""

from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from controller.files.schema import (
    AnyCase,
    DutyFlow,
    Head,
    Height,
    Pressure,
    Refused,
    Section,
    Volume,
)
from controller.files.units import M_PER_BAR
from controller.hydraulics.vessel import ATMOSPHERE_M, MembraneVessel

LOSSES = ("highest_tap", "design_flow", "friction_at_design_flow")


class Building(Section):
    highest_tap_m: Height
    """Its height above the set."""
    min_tap_pressure_m: Pressure = M_PER_BAR
    """What the highest tap needs."""
    design_flow_m3h: DutyFlow
    """The peak demand."""
    friction_at_design_flow_m: Pressure
    """Between the set and the highest tap."""
    measured_loss_m: Pressure | None = None
    """The pressure at the set less that at the highest tap, while that tap runs. `probe --top-tap`
    writes it."""
    _guessed: tuple[str, ...] = ()

    @property
    def guessed(self) -> tuple[str, ...]:
        """The keys that its losses follow from, and that bear the mark of an assumed value."""
        return self._guessed

    @property
    def losses_known(self) -> bool:
        return self.measured_loss_m is not None or not self._guessed

    @property
    def static_loss_m(self) -> float:
        """What is lost on the way to the highest tap while little is drawn."""
        return self.highest_tap_m if self.measured_loss_m is None else self.measured_loss_m

    def model_post_init(self, context: Any) -> None:
        if is_assumed := (context or {}).get("is_assumed"):
            self._guessed = tuple(key for key in LOSSES if is_assumed(("building", key)))

    @property
    def drained_m(self) -> float:
        """Under this head at the set, the risers are no longer full."""
        return 0.9 * self.highest_tap_m

    def needs_m(self, flow_m3h: float) -> float:
        """The head at the set that gives the highest tap its pressure at this flow."""
        share = flow_m3h / self.design_flow_m3h
        friction_m = self.friction_at_design_flow_m * share * share
        return self.static_loss_m + self.min_tap_pressure_m + friction_m


class Source(Section):
    kind: Annotated[Literal["break_tank", "mains", "well"], AnyCase]
    """A well also needs `yield` and `min_head`."""
    head_m: Head
    """The usual pressure at the pumps' inlets; negative for a lift. In a well, the level at
    rest."""
    min_head_m: Head | None = None
    """The lowest. Unless given, `head`."""
    max_head_m: Head | None = None
    """The highest. Unless given, `head`."""
    suction_loss_m: Pressure = 0.0
    """In the suction pipe at the design flow, for the check of NPSH."""
    yield_m3h: DutyFlow | None = Field(None, alias="yield")
    """The flow that draws a well down to `min_head`."""

    @property
    def lowest_m(self) -> float:
        return self.head_m if self.min_head_m is None else self.min_head_m

    @property
    def highest_m(self) -> float:
        return self.head_m if self.max_head_m is None else self.max_head_m

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not self.lowest_m <= self.head_m <= self.highest_m:
            raise Refused(("head",), "must lie between min_head and max_head")
        if self.kind != "well" and self.lowest_m < -ATMOSPHERE_M:
            raise Refused(("head",), 'is more than any pump can lift; is this kind = "well"?')
        if self.kind == "well" and not (self.yield_m3h and self.lowest_m < self.head_m):
            raise Refused(("yield",), "and a min_head under head are needed for a well")
        return self


class Vessel(Section):
    kind: Annotated[Literal["membrane", "plain"], AnyCase] = "membrane"
    """A plain vessel has no membrane, so its air dissolves."""
    volume_l: Volume
    """Of the whole vessel; 0 L for none."""
    precharge_m: Pressure
    """Of its air with no water in it, by a gauge on the vessel itself."""
    height_m: Height = 0.0
    """Above the set."""

    @cached_property
    def membrane(self) -> MembraneVessel:
        return MembraneVessel(self.volume_l, self.precharge_m + self.height_m, self.height_m)
