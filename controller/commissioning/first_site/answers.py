"""The answers so far, and the set that follows from them."""

from dataclasses import dataclass, field
from typing import Any

from controller.commissioning.first_site.words import (
    FLOATS,
    LEVEL_SENSOR,
    MILLIAMPS,
    READERS,
    VOLTS,
)
from controller.files.shown import Shown, flow_unit_like, pressure_unit_like
from controller.files.units import M_PER_BAR, PRESSURE
from controller.hydraulics.curve import PumpCurve, fit_curve, typical_curve

PSI_M = PRESSURE.factor("psi")
SUBMERGED_M = 2.0  # of water that a well's pump needs over it
_PRESSURES = ("pressure", "sensor_range", "tap_pressure")
_HEIGHTS = ("highest_tap", "head", "suction", "pump_depth", "roof_depth")
_FLOWS = ("design_flow", "flow", "well_yield")
_BAND_M = 12.0
_RANGES_BAR = (10, 16, 25, 40, 60, 100)  # in which transducers are sold


def sensor_range_bar(least_bar: float) -> int:
    return next((top for top in _RANGES_BAR if top >= least_bar), _RANGES_BAR[-1])


@dataclass
class Answers:
    texts: dict[str, str] = field(default_factory=dict)
    assumed: set[str] = field(default_factory=set)
    suggested: dict[str, str] = field(default_factory=dict)  # in place of the usual answers
    curve: dict[str, Any] = field(default_factory=dict)  # keys of a pump model
    drives: list[tuple[int, str]] = field(default_factory=list)  # units and profiles, as found
    units: dict[str, int] = field(
        default_factory=dict
    )  # of the `sensor` and the `module`, as found

    def __getitem__(self, key: str) -> Any:
        """None for a question that has no answer yet, or does not apply."""
        text = self.texts.get(key)
        return READERS[key](text) if text else None

    @property
    def fixed(self) -> bool:
        return bool(self["drive"] == "contactor")

    @property
    def analog(self) -> bool:
        return not {VOLTS, MILLIAMPS}.isdisjoint((self["drive"], self["jockey_drive"]))

    @property
    def variable(self) -> bool:
        """Whether a drive holds a setpoint, if only the jockey's."""
        return not self.fixed or self["jockey_drive"] not in (None, "contactor")

    @property
    def well(self) -> bool:
        return bool(self["source"] == "well")

    @property
    def roof(self) -> bool:
        return bool(self["roof_tank"]) or self["sensor"] in (FLOATS, LEVEL_SENSOR)

    @property
    def shown(self) -> Shown:
        """The units in which the user has answered. With none to go by, a well's are American."""

        def typed(keys: tuple[str, ...]) -> list[str]:
            return [self.texts[key] for key in keys if key in self.texts.keys() - self.assumed]

        pressures = [pressure_unit_like(text.split(" to ")[-1]) for text in typed(_PRESSURES)]
        heights = [pressure_unit_like(text) for text in typed(_HEIGHTS)]
        flows = [flow_unit_like(text) for text in typed(_FLOWS)]
        hints = {*pressures, *heights, *flows}
        american = not hints.isdisjoint(("psi", "gpm")) or (self.well and not hints)
        pressure = next((unit for unit in pressures if unit != "m"), "psi" if american else "bar")
        return Shown(pressure, next(iter(flows), "gpm" if american else "m3/h"))

    @property
    def suction_m(self) -> float:
        """A well's level may be given as a depth."""
        return float(-abs(self["suction"]) if self.well else self["suction"])

    @property
    def lowest_m(self) -> float:
        if self.well and self["pump_depth"]:
            return float(SUBMERGED_M - self["pump_depth"])
        return self.suction_m

    @property
    def pump(self) -> PumpCurve:
        if self.curve:
            points = (self.curve.get(key) for key in ("flow_m3h", "head_m", "shaft_power_kw"))
            return fit_curve(*points)  # type: ignore[arg-type]
        return typical_curve(self["flow"], self["head"])

    @property
    def duty_pumps(self) -> int:
        return int(self["pumps"] - (self["standby"] or 0))

    @property
    def friction_m(self) -> float:
        return float(self["friction"] or (0.1 if self.roof else 0.3) * self["highest_tap"])

    @property
    def needed_m(self) -> float:
        """At the set, at the design flow."""
        tap_m = 0.0 if self.roof else self["tap_pressure"] or M_PER_BAR
        return float(self["highest_tap"] + self.friction_m + tap_m)

    @property
    def usual_pressures_m(self) -> tuple[float, ...]:
        """Cut-in and cut-out, or a setpoint. A well has 40/60 psi, if that suits."""
        needed_m = self.needed_m
        if self.well and needed_m <= 40 * PSI_M and self.surely_reaches_m >= 60 * PSI_M:
            return (40 * PSI_M, 60 * PSI_M) if self.fixed else (50 * PSI_M,)
        return (needed_m, self.cut_out_m(needed_m)) if self.fixed else (needed_m,)

    @property
    def surely_reaches_m(self) -> float:
        return 0.93 * (self.pump.shutoff_head_m + self.lowest_m)

    def cut_out_m(self, cut_in_m: float) -> float:
        return max(min(cut_in_m + _BAND_M, self.surely_reaches_m), 1.1 * cut_in_m)

    @property
    def pressures_m(self) -> tuple[float, ...]:
        """Two for contactors and one for drives, however many were given."""
        given: tuple[float, ...] = self["pressure"] or self.usual_pressures_m
        if not self.fixed:
            return (sum(given) / len(given),)
        return given if len(given) == 2 else (given[0], self.cut_out_m(given[0]))

    def pressure_text(self, *heads_m: float) -> str:
        *first, last = (
            self.shown.bars(head_m / M_PER_BAR).replace(".0 ", " ") for head_m in heads_m
        )
        return "/".join([*(text.split()[0] for text in first), last])

    def flow_text(self, flow_m3h: float) -> str:
        figure = f"{max(flow_m3h * self.shown.per_m3h, 0.01):.2f}".rstrip("0").rstrip(".")
        return f"{figure} {self.shown.flow}"
