"""How things are put for people to read. JSON, CSV, MQTT and metrics keep their own units."""

import re
from typing import Literal, NamedTuple, get_args

from controller.files.units import FLOW, M_PER_BAR, PRESSURE, VOLUME, fold

PressureUnit = Literal["bar", "psi", "kPa", "m"]
FlowUnit = Literal["m3/h", "L/min", "gpm"]
_DIGITS = {"bar": 2, "psi": 1, "kPa": 0, "m": 1, "m3/h": 2, "L/min": 1, "gpm": 1}
_PRESSURES = re.compile(r"(?<![\w.])(-?\d+\.\d\d+) bar\b")
_LITRES = re.compile(r"(?<![\w.])(\d+(?:\.\d+)?) L\b(?!/min)")
_FLOWS = re.compile(r"(?<![\w.])(\d+(?:\.\d+)?) m[3³]/h\b")


class Shown(NamedTuple):
    pressure: str = "bar"
    flow: str = "m3/h"

    @property
    def per_bar(self) -> float:
        return M_PER_BAR / PRESSURE.factor(self.pressure)

    @property
    def per_m3h(self) -> float:
        return 1 / FLOW.factor(self.flow)

    @property
    def flow_label(self) -> str:
        return self.flow.replace("3", "³")

    def bars(self, value_bar: float) -> str:
        return f"{value_bar * self.per_bar:.{_DIGITS[self.pressure]}f} {self.pressure}"

    def m3h(self, value_m3h: float) -> str:
        return f"{value_m3h * self.per_m3h:.{_DIGITS[self.flow]}f} {self.flow}"

    def height(self, height_m: float, digits: int = 1) -> str:
        if self.pressure == "psi":
            return f"{round(height_m / PRESSURE.factor('ft'), digits - 1):g} ft"
        return f"{round(height_m, digits):g} m"

    def volume(self, litres: float) -> str:
        size, unit = (VOLUME.factor("gal"), "gal") if self.flow == "gpm" else (1.0, "L")
        return f"{litres / size:.1f}".removesuffix(".0") + f" {unit}"

    def retold(self, text: str) -> str:
        """A message of our own, which is made in bar and m³/h."""
        if self.pressure != "bar":
            text = _PRESSURES.sub(lambda match: self.bars(float(match[1])), text)
        if self.flow != "m3/h":
            text = _FLOWS.sub(lambda match: self.m3h(float(match[1])), text)
        if self.flow == "gpm":
            text = _LITRES.sub(lambda match: self.volume(float(match[1])), text)
        return text

    def but(self, wanted: str) -> "Shown":
        """With the units that `wanted` names, as in 'psi,gpm'. It may name none."""
        names = re.split(r"[,\s]+", fold(wanted))
        pressure = next((u for u in get_args(PressureUnit) if fold(u) in names), self.pressure)
        return Shown(pressure, next((u for u in get_args(FlowUnit) if fold(u) in names), self.flow))


def pressure_unit_like(written: str) -> str:
    unit = re.sub(r"^[^a-z]*", "", fold(written)).strip()
    if unit.startswith(("psi", "f")):
        return "psi"
    if unit.endswith("pa"):
        return "kPa"
    return "m" if PRESSURE.knows(unit) and PRESSURE.factor(unit) == 1 else "bar"


def flow_unit_like(written: str) -> str:
    unit = re.sub(r"^[^a-z]*", "", fold(written))
    return "gpm" if "gp" in unit or "gal" in unit else "L/min" if unit.startswith("l") else "m3/h"


def phrase(template: str, **parts: object) -> str:
    """Marks a text for translation. The dashboard finds the template again in the finished text."""
    return template.format(**parts)


def template(text: str) -> str:
    """Marks one whose parts are filled in later."""
    return text
