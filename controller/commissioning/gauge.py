"""Compares a pressure sensor with the gauge, and finds the setting that would make them agree."""

from dataclasses import dataclass, field

from controller.fieldbus.profile import load_profile
from controller.fieldbus.trust import reads_in
from controller.files.units import M_PER_BAR, PRESSURE, bar
from controller.settings.site import Site
from controller.settings.wiring import PressureSensor

LEAST_M = M_PER_BAR  # under this, a wrong range hides in the gauge's own error
_SHARE, _OFFSET_M = 0.06, 0.15 * M_PER_BAR  # of a cheap gauge, read by eye
_SOLD_IN = {
    "bar": (2.5, 4, 6, 10, 12, 16, 20, 25, 40, 60, 100),
    "psi": (30, 60, 100, 150, 200, 250, 300, 500, 1000),
}
_UNITS = ("MPa", "bar", "kPa", "psi", "m", "mbar", "Pa")  # of low-cost transmitters


@dataclass
class Gauged:
    """Its fields are those of `probe --json`."""

    sensor: str
    gauge_bar: float
    reading_bar: float
    agrees: bool | None  # None if that cannot be told
    fits: dict[str, object] = field(default_factory=dict)  # keys for the sensor's table
    problems: list[str] = field(default_factory=list)


def on_the_header(site: Site) -> dict[str, PressureSensor]:
    sensors = {"discharge": site.sensors.discharge, "backup": site.sensors.backup}
    return {name: sensor for name, sensor in sensors.items() if sensor}


def goes_by_the_site_file(sensor: PressureSensor) -> bool:
    """Whether a wrong range or unit there makes its reading wrong."""
    return not (sensor.reads_in is None and load_profile(sensor.profile).kind == "sensor")


def compare(site: Site, name: str, readings_m: list[float], gauge_m: float) -> Gauged:
    """The gauge was read at some time among these readings."""
    low_m, high_m = min(readings_m), max(readings_m)
    reading_m = min(max(gauge_m, low_m), high_m)
    found = Gauged(name, round(gauge_m / M_PER_BAR, 3), round(reading_m / M_PER_BAR, 3), None)
    if max(gauge_m, reading_m) < LEAST_M:
        found.problems.append(f"under {bar(LEAST_M)} a wrong range does not show")
    elif high_m - low_m > 2 * _tolerance_m(high_m):
        found.problems.append("the pressure moved too much meanwhile; shut the taps")
    elif abs(reading_m - gauge_m) <= _tolerance_m(gauge_m):
        found.agrees = True
    else:
        sensor, middle_m = on_the_header(site)[name], (low_m + high_m) / 2
        found.agrees = False
        found.fits, cure = _setting_that_fits(sensor, site.shown.pressure, middle_m, gauge_m)
        found.problems.append(f"it reads {bar(reading_m)}, and the gauge {bar(gauge_m)}. {cure}")
    return found


def _tolerance_m(head_m: float) -> float:
    return _OFFSET_M + _SHARE * abs(head_m)


def _setting_that_fits(
    sensor: PressureSensor, shown_in: str, reading_m: float, gauge_m: float
) -> tuple[dict[str, object], str]:
    unit, (low_m, high_m) = reads_in(sensor, load_profile(sensor.profile)), sensor.range_m
    would_read_m: dict[str, float] = {}
    if not PRESSURE.knows(unit):  # it gives a signal, and the range says what that stands for
        share = (reading_m - low_m) / (high_m - low_m)
        for each in ("psi", "bar") if shown_in == "psi" else ("bar", "psi"):
            for top in (f"{number:g} {each}" for number in _SOLD_IN[each]):
                would_read_m[top] = low_m + share * (PRESSURE.parse(top) - low_m)
    elif sensor.reads_in:
        would_read_m = {u: reading_m * PRESSURE.factor(u) / PRESSURE.factor(unit) for u in _UNITS}
    near = [text for text, m in would_read_m.items() if abs(m - gauge_m) <= _SHARE * gauge_m]
    if not near:
        return {}, "No usual range or unit explains that. Check the gauge, and the sensor's label"
    first_unit = near[0].split()[-1]
    best = min(
        (text for text in near if text.endswith(first_unit)),
        key=lambda text: abs(would_read_m[text] - gauge_m),
    )
    if PRESSURE.knows(unit):
        return {"reads_in": best}, f"It would agree if it reads in {best}. Check that on its label"
    low = f"{low_m / PRESSURE.factor(first_unit):.4g} {first_unit}"
    return {"range": [low, best]}, f"A range of {low} to {best} fits. Check that on its label"
