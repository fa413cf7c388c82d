"""Compares a pressure sensor with the gauge, and finds the setting that would make them agree."""

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from statistics import median
from typing import NamedTuple

from controller.devices.profile import load_profile
from controller.devices.sensor import PressureSensor
from controller.devices.signals import SILENT_S, Reading
from controller.files.display_units import Units
from controller.files.messages import Message, Quantity, Text, joined, phrase, pressure_of, render
from controller.files.units import M_PER_BAR, PRESSURE
from controller.runtime.proofs import Proof, fingerprint, new_proof
from controller.settings.site import Site

LEAST_M = M_PER_BAR  # under this, a wrong range hides in the gauge's own error
_SHARE = 0.06  # The error of a cheap gauge that is read by eye, beside its offset.
_OFFSET_M = 0.15 * M_PER_BAR
_LEAST_DEPTH = 0.25  # Of a roof tank: less hides a wrong range.
_DIPSTICK_M = 0.03
_READ_WITHIN_S = 15.0
_OTHER = "other_gauge_bar"
_SOLD_IN = {
    "bar": (2.5, 4, 6, 10, 12, 16, 20, 25, 40, 60, 100),
    "psi": (30, 60, 100, 150, 200, 250, 300, 500, 1000),
    "m": (1, 2, 3, 4, 5, 6, 10, 20),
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
    problems: list[Text] = field(default_factory=list)

    def as_json(self, units: Units) -> dict[str, object]:
        return vars(self) | {"problems": [render(text, units) for text in self.problems]}


class Reference(NamedTuple):
    """What a sensor is compared with."""

    name: Message
    min_m: float  # Under this, a wrong range does not show.
    offset_m: float
    text: Callable[[float], Quantity]
    sold_in: tuple[str, ...]

    def tolerance_m(self, head_m: float) -> float:
        return self.offset_m + _SHARE * abs(head_m)


def reference(site: Site) -> Reference:
    if site.roof_tank:
        min_m = _LEAST_DEPTH * (site.roof_tank.depth_m or 0.0)
        return Reference(phrase("dipstick"), min_m, _DIPSTICK_M, lambda m: Quantity(m, "m"), ("m",))
    units = ("psi", "bar") if site.units.pressure_unit == "psi" else ("bar", "psi")
    return Reference(phrase("gauge"), LEAST_M, _OFFSET_M, pressure_of, units)


def controlling_sensors(site: Site) -> dict[str, PressureSensor]:
    sensors = {name: getattr(site.sensors, name) for name in ("discharge", "backup", "roof_level")}
    return {name: sensor for name, sensor in sensors.items() if sensor}


def goes_by_the_site_file(sensor: PressureSensor) -> bool:
    """Whether a wrong range or unit there makes its reading wrong."""
    return not (sensor.reads_in is None and load_profile(sensor.profile).kind == "sensor")


def needs_two_points(sensor: PressureSensor) -> bool:
    """Whether its zero is in doubt too, so that two errors could cancel at one pressure."""
    profile = load_profile(sensor.profile)
    if profile.kind == "analog":
        return sensor.range_m[0] != 0
    return bool(sensor.value) or not PRESSURE.knows(sensor.signal_unit(profile))


def gauge_reading(text: str, site: Site) -> float:
    """A bare number is in the site's unit. Raises ValueError."""
    bare = text.strip()[-1:].isdigit()
    return PRESSURE.parse(f"{text} {unit_of_the_gauge(site)}" if bare else text)


def unit_of_the_gauge(site: Site) -> str:
    return site.units.height(1.0).split()[-1] if site.roof_tank else site.units.pressure_unit


class RecentReadings:
    """The gauge is taken to have been looked at within these."""

    def __init__(self, site: Site) -> None:
        self._site, count = site, round(_READ_WITHIN_S / site.control.cycle_s)
        self._seen_m = {name: deque[float](maxlen=count) for name in controlling_sensors(site)}

    def take(self, readings: Mapping[str, Reading]) -> None:
        for name, seen_m in self._seen_m.items():
            if (reading := readings.get(name)) and reading.good and reading.age_s < SILENT_S:
                seen_m.append(reading.value)
            else:
                seen_m.clear()

    def compared(self, gauge_m: float) -> list[Gauged]:
        seen = self._seen_m.items()
        return [compare(self._site, name, list(each), gauge_m) for name, each in seen if each]


def compare(site: Site, name: str, readings_m: list[float], gauge_m: float) -> Gauged:
    """The gauge was read at some time among these readings."""
    low_m, high_m = min(readings_m), max(readings_m)
    reading_m, sensor, gauge = (
        min(max(gauge_m, low_m), high_m),
        controlling_sensors(site)[name],
        reference(site),
    )
    found = Gauged(name, round(gauge_m / M_PER_BAR, 3), round(reading_m / M_PER_BAR, 3), None)
    if max(gauge_m, reading_m) < gauge.min_m and not needs_two_points(sensor):
        found.problems.append(
            phrase("under {least} a wrong range does not show", least=gauge.text(gauge.min_m))
        )
    elif high_m - low_m > 2 * gauge.tolerance_m(high_m):
        found.problems.append(phrase("the pressure moved too much meanwhile; shut the taps"))
    elif abs(reading_m - gauge_m) <= gauge.tolerance_m(gauge_m):
        found.agrees = True
    else:
        found.agrees = False
        found.fits, cure = _setting_that_fits(sensor, gauge, median(readings_m), gauge_m)
        both = phrase(
            "it reads {reading}, and the {gauge} {other}",
            reading=gauge.text(reading_m),
            gauge=gauge.name,
            other=gauge.text(gauge_m),
        )
        found.problems.append(joined(". ", both, cure))
    return found


def on_record(site: Site, name: str, record: list[Proof], simulated: bool) -> Proof | None:
    """The latest comparison of this sensor with its present settings."""
    key, settings = ("gauge", name, simulated), fingerprint(site, "gauge", name)
    return next((p for p in reversed(record) if (p.key, p.settings) == (key, settings)), None)


def as_proof(site: Site, found: Gauged, record: list[Proof], simulated: bool) -> Proof:
    """It also names an earlier point that is far enough from this one."""
    figures: dict[str, float | None] = {
        "gauge_bar": found.gauge_bar,
        "reading_bar": found.reading_bar,
    }
    earlier = on_record(site, found.sensor, record, simulated)
    if found.agrees and earlier and earlier.passed:
        before_bar = earlier.figures.get("gauge_bar", found.gauge_bar)
        apart = abs(before_bar - found.gauge_bar) * M_PER_BAR >= reference(site).min_m
        figures[_OTHER] = before_bar if apart else earlier.figures.get(_OTHER)
    return new_proof(site, "gauge", found.sensor, simulated, bool(found.agrees), **figures)


def settles(sensor: PressureSensor, proof: Proof | None) -> bool:
    return bool(
        proof and proof.passed and (_OTHER in proof.figures or not needs_two_points(sensor))
    )


def _setting_that_fits(
    sensor: PressureSensor, gauge: Reference, reading_m: float, gauge_m: float
) -> tuple[dict[str, object], Text]:
    unit, (low_m, high_m) = sensor.signal_unit(load_profile(sensor.profile)), sensor.range_m
    would_read_m: dict[str, float] = {}
    if not PRESSURE.knows(unit):  # it gives a signal, and the range says what that stands for
        share = (reading_m - low_m) / (high_m - low_m)
        for each in gauge.sold_in:
            for top in (f"{number:g} {each}" for number in _SOLD_IN[each]):
                would_read_m[top] = low_m + share * (PRESSURE.parse(top) - low_m)
    elif sensor.reads_in:
        would_read_m = {u: reading_m * PRESSURE.factor(u) / PRESSURE.factor(unit) for u in _UNITS}
    near = [text for text, m in would_read_m.items() if abs(m - gauge_m) <= _SHARE * gauge_m]
    if not near or gauge_m < gauge.min_m:
        return {}, phrase(
            "No usual range or unit explains that. Check the {gauge}, the sensor's label and the "
            "kind of its signal",
            gauge=gauge.name,
        )
    first_unit = near[0].split()[-1]
    best = min(
        (text for text in near if text.endswith(first_unit)),
        key=lambda text: abs(would_read_m[text] - gauge_m),
    )
    if PRESSURE.knows(unit):
        return {"reads_in": best}, phrase(
            "It would agree if it reads in {unit}. Check that on its label", unit=best
        )
    low = f"{low_m / PRESSURE.factor(first_unit):.4g} {first_unit}"
    return {"range": [low, best]}, phrase(
        "A range of {low} to {high} fits. Check that on its label", low=low, high=best
    )
