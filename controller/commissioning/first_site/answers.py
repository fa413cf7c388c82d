"""The answers so far, and the set that follows from them."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from controller.commissioning.first_site.words import (
    FLOATS,
    LEVEL_SENSOR,
    MILLIAMPS,
    OF_EACH_PUMP,
    READERS,
    VOLTS,
)
from controller.commissioning.scan import Found
from controller.files.display_units import Units, flow_unit_like, pressure_unit_like
from controller.files.units import M_PER_BAR, PRESSURE
from controller.hydraulics.curve import PumpCurve, fit_curve, typical_curve

PSI_M = PRESSURE.factor("psi")
SUBMERGED_M = 2.0  # of water that a well's pump needs over it
_PRESSURES = ("pressure", "sensor_range", "tap_pressure", "max_pressure")
_HEIGHTS = ("highest_tap", "head", "suction", "pump_depth", "roof_depth")
_FLOWS = ("design_flow", "flow", "well_yield")
_BAND_M = 12.0
_HEADROOM_M = 1.5 * M_PER_BAR  # Over the working pressure: any pipe that is in use bears this.
_RANGES_BAR = (10, 16, 25, 40, 60, 100)  # in which transducers are sold


def sensor_range_bar(least_bar: float) -> int:
    return next((top for top in _RANGES_BAR if top >= least_bar), _RANGES_BAR[-1])


@dataclass
class Existing:
    """What a site file has that no question asks for. The large pumps are listed duty first."""

    names: list[str]
    models: list[str]
    drive_units: list[int]
    jockey: tuple[str, str]  # its name and its model
    units: Units
    roof: bool
    source: str
    fixed: bool
    holds_a_setpoint: bool
    module: str  # The profile of its first I/O module, if it has one.
    has_a_login: bool  # At its broker.
    proposed: bool  # by `size`, so that its equipment has yet to be bought


@dataclass
class Answers:
    texts: dict[str, str] = field(default_factory=dict)
    assumed: set[str] = field(default_factory=set)
    suggested: dict[str, str] = field(default_factory=dict)  # in place of the usual answers
    corrected: dict[str, str] = field(default_factory=dict)  # these count even if not asked for
    curve: dict[str, Any] = field(default_factory=dict)  # keys of a pump model
    found: list[Found] | None = None  # by a scan, if there was one
    addresses: dict[str, int] = field(default_factory=dict)  # Of the sensor and modules, as found.
    existing: Existing | None = None
    survey: bool = False  # The file is to have instruments alone.
    folder: Path = Path()  # of the site file

    def __getitem__(self, key: str) -> Any:
        """None for a question that has no answer yet, or does not apply."""
        text = self.texts.get(key)
        return READERS[key](text) if text else None

    def listed(self, key: str) -> tuple[Any, ...]:
        text = self.texts.get(key)
        return OF_EACH_PUMP[key](text) if text else ()

    def each(self, key: str) -> tuple[Any, ...]:
        """For each large pump. The last that is listed stands for the rest."""
        listed, count = self.listed(key) or (None,), self["pumps"] or 1
        return (listed + listed[-1:] * count)[:count]

    @property
    def guessed(self) -> set[str]:
        """Those that are assumed, and do not come from a site file that is in use."""
        if not self.existing or self.existing.proposed:
            return self.assumed
        told = self.assumed - {"on_drives"}  # which the list of drives says
        return {key for key in told if self.texts.get(key) != self.suggested.get(key)}

    @property
    def starters(self) -> list[str]:
        """Of the large pumps, and then of the jockey."""
        large = self.each("drive")
        on_drives = self["on_drives"] or len(large)
        starters = [each if n < on_drives else "contactor" for n, each in enumerate(large)]
        return [*starters, self["jockey_drive"]] if self["jockey"] else starters

    @property
    def fixed(self) -> bool:
        return set(self.listed("drive")) == {"contactor"}

    @property
    def analog(self) -> bool:
        return not {VOLTS, MILLIAMPS}.isdisjoint((*self.listed("drive"), self["jockey_drive"]))

    @property
    def variable(self) -> bool:
        """Whether a drive holds a setpoint, if only the jockey's."""
        return not self.fixed or self["jockey_drive"] not in (None, "contactor")

    @property
    def one_pressure(self) -> bool:
        """Whether the pressure is a setpoint, and not a cut-in and a cut-out."""
        old = self.existing
        return not self.fixed or bool(old and old.fixed and old.holds_a_setpoint)

    @property
    def well(self) -> bool:
        return bool(self["source"] == "well")

    @property
    def roof(self) -> bool:
        was = self.existing and self.existing.roof
        return bool(self["roof_tank"] or was) or self["sensor"] in (FLOATS, LEVEL_SENSOR)

    @property
    def units(self) -> Units:
        """The units in which the user has answered. With none to go by, a well's are American."""
        if self.existing:
            return self.existing.units

        def typed(keys: tuple[str, ...]) -> list[str]:
            return [self.texts[key] for key in keys if key in self.texts.keys() - self.assumed]

        pressures = [pressure_unit_like(text.split(" to ")[-1]) for text in typed(_PRESSURES)]
        heights = [pressure_unit_like(text.split(", ")[-1]) for text in typed(_HEIGHTS)]
        flows = [flow_unit_like(text) for text in typed(_FLOWS)]
        hints = {*pressures, *heights, *flows}
        american = not hints.isdisjoint(("psi", "gpm")) or (self.well and not hints)
        pressure = next((unit for unit in pressures if unit != "m"), "psi" if american else "bar")
        return Units(pressure, next(iter(flows), "gpm" if american else "m3/h"))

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
        return self.curves[0]

    @property
    def curves(self) -> list[PumpCurve]:
        """Of each large pump."""
        if self.curve:
            points = (self.curve.get(key) for key in ("flow_m3h", "head_m", "shaft_power_kw"))
            return [fit_curve(*points)] * len(self.each("flow"))  # type: ignore[arg-type]
        return list(map(typical_curve, self.each("flow"), self.each("head")))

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
        return 0.93 * (min(curve.shutoff_head_m for curve in self.curves) + self.lowest_m)

    def cut_out_m(self, cut_in_m: float) -> float:
        return max(min(cut_in_m + _BAND_M, self.surely_reaches_m), 1.1 * cut_in_m)

    @property
    def pressures_m(self) -> tuple[float, ...]:
        """Two for contactors and one for drives, however many were given."""
        given: tuple[float, ...] = self["pressure"] or self.usual_pressures_m
        if self.one_pressure:
            return (sum(given) / len(given),)
        return given if len(given) == 2 else (given[0], self.cut_out_m(given[0]))

    @property
    def usual_limit_m(self) -> float:
        """The limit belongs to the pipes, so what the pumps can make has no bearing on it."""
        top_m = self.pressures_m[-1]
        if self.well:  # For 40/60 psi this is 75 psi, under the usual relief valve.
            return 1.25 * max(top_m if self.fixed else 1.2 * top_m, 60 * PSI_M)
        top_m += max((self["irrigation"] or 0.0) - self.pressures_m[0], 0.0)
        return max(top_m + _HEADROOM_M, 1.2 * top_m)

    def pressure_text(self, *heads_m: float) -> str:
        *first, last = (
            self.units.pressure_from_bar(head_m / M_PER_BAR).replace(".0 ", " ")
            for head_m in heads_m
        )
        return "/".join([*(text.split()[0] for text in first), last])

    def flow_text(self, flow_m3h: float) -> str:
        figure = f"{max(flow_m3h * self.units.per_m3h, 0.01):.2f}".rstrip("0").rstrip(".")
        return f"{figure} {self.units.flow_unit}"
