"""A data sheet or a test table, with raw gauge and electrical readings reduced."""

import json
import logging
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import nan, pi
from pathlib import Path
from typing import NamedTuple

import numpy as np

from controller.engineering.catalogue import turned
from controller.engineering.curves import curve_names
from controller.engineering.powers import Powers
from controller.errors import InputError
from controller.files.tables.header import Kind
from controller.files.tables.options import TableOptions, either, option
from controller.files.tables.picking import pick
from controller.files.tables.table import Table, Values, unit_advice
from controller.files.tables.vocabulary import PUMP_ROLES, is_error
from controller.files.units import ROTATION
from controller.hydraulics.curve import M3H_M_PER_KW
from controller.hydraulics.duty import G
from controller.hydraulics.fitting import Fit, Measurement, fit

log = logging.getLogger(__name__)

MOST_POINTS = 1000  # of one curve
_LOADED = 0.88  # Of the synchronous speed: the most that a small motor slips.
_A_SPEED = re.compile(r"\b(?:\d[.,]?)?\d{3} ?(?:rpm|1/min|d/dk|u/min)", re.IGNORECASE)
_HEADS = ("head", "discharge", "pressure")
_KIND = Kind(PUMP_ROLES, (("flow",), _HEADS), turned, most_rows=20_000)


@dataclass(frozen=True)
class TestRig:
    """What is needed to reduce raw readings."""

    __test__ = False
    gauge_height_m: float = 0.0  # of the discharge gauge above the suction gauge
    bores_m: tuple[float, float] | None = None  # at the suction and the discharge gauge
    motor_efficiency: float | None = None  # with the transmission's
    phases: int = 3
    rpm: float = nan


class PumpTest(NamedTuple):
    measurements: list[Measurement]
    curve_name: str  # if the table has several
    frequency_hz: float | None
    summary: str
    warnings: list[str]


def read_test(path: Path, rig: TestRig, options: TableOptions | None = None) -> list[Measurement]:
    test = _read(Path(path), rig, options or TableOptions())
    for warning in test.warnings:
        log.warning("%s: %s", path, warning)
    return test.measurements


def fit_file(path: Path, rig: TestRig, stages: int, options: TableOptions) -> tuple[Fit, PumpTest]:
    test = _read(path, rig, options)
    try:
        result = fit(test.measurements, stages)
    except ValueError as error:
        raise InputError(f"{path}: {error}. Read {test.summary}") from None
    return replace(result, warnings=test.warnings + result.warnings), test


def _read(path: Path, rig: TestRig, options: TableOptions) -> PumpTest:
    table = Table(path, _KIND, options)
    head = table.first_of(*_HEADS)
    if head is None or "flow" not in table:
        raise InputError(f"{path}: has no {'flow' if head else 'head'} in any row")
    try:
        _keep_points(table, head)
    except InputError as error:
        raise InputError("\n".join([str(error), *_further_needs(table, head)])) from None
    speeds = table.optional("speed", rig.rpm)
    names = curve_names(table, table.numbers("flow"), table.numbers(head), speeds)
    name, rows = pick(table, names, "curves")
    table.keep(rows)
    if len(rows) > MOST_POINTS:
        raise InputError(f"{path}: has more than the limit of {MOST_POINTS} rows in a curve")
    flows, speeds = table.numbers("flow"), speeds[rows]
    heads = _heads(table, head, flows, rig)
    for role, wrong in (("flow", ~((flows >= 0) & (flows <= 1e6))), (head, np.abs(heads) > 1e5)):
        if wrong.any():
            raise table.bad_cell(
                int(wrong.argmax()), role, "is not a pump's; check it, and its unit"
            )
    if "speed" in table and (wrong := ~((speeds >= 1) & (speeds <= 1e6))).any():
        raise table.bad_cell(int(wrong.argmax()), "speed", "is not a pump's speed")
    water_kw = flows * heads / M3H_M_PER_KW
    powers, shares = Powers(table, water_kw, rig.motor_efficiency, rig.phases).read(speeds)
    columns = (each.tolist() for each in (flows, heads, powers, shares, speeds))
    measurements = [Measurement(*row) for row in zip(*columns, table.lines, strict=True)]
    highest_hz = float(np.nanmax(table.optional("frequency"), initial=0))
    stated = speeds if np.nanmax(speeds, initial=0) else _speeds_in([name, *table.titles.values()])
    listed = ", ".join(f"{speed:g}" for speed in sorted(set(speeds[speeds > 0].tolist())))
    summary = table.summary() + f"; curve {name[:60]!r}" * bool(name)
    summary += f"; at {listed} rpm" * (0 < listed.count(",") < 10)
    return PumpTest(measurements, name, highest_hz or _supply_hz(stated), summary, table.warnings)


def _further_needs(table: Table, head: str) -> Iterator[str]:
    """A table that lacks a unit often lacks more, and all is best told at once."""
    if not table.unit_of(table.column("flow")) and not table.unit_of(column := table.column(head)):
        yield f"Its {head} has no unit either; {unit_advice(column)}"
    names = dict.fromkeys(filter(None, table.column("model").cells if "model" in table else ()))
    if len(names) > 1 and not table.options.pick:
        yield f"It has {len(names)} curves; add {either([option('pick', n) for n in names])}"


def _speeds_in(titles: list[str]) -> Values:
    """The speed that the curve's name gives, or else the only one in the table's titles."""
    found = [{ROTATION.parse(each) for each in _A_SPEED.findall(title)} for title in titles]
    speeds = found[0] or set[float]().union(*found)
    return np.array([*speeds] * (len(speeds) == 1))


def _supply_hz(speeds: Values) -> float | None:
    """That at which an induction motor turns so fast, if only one of the usual two fits."""
    rpm = float(np.nanmax(speeds, initial=0))
    fitting = {
        hz
        for hz in (50.0, 60.0)
        for pairs in (1, 2, 3, 4)
        if _LOADED <= rpm * pairs / (60 * hz) <= 1
    }
    return fitting.pop() if len(fitting) == 1 else None


def _keep_points(table: Table, head: str) -> None:
    """A row with neither flow nor head is a remark. One with half of a point is told."""
    missing = {role: np.isnan(table.numbers(role)) for role in ("flow", head)}
    for role, rows in missing.items():
        for row in np.flatnonzero(rows).tolist():
            if is_error(table.column(role).cells[row]):
                raise table.bad_cell(row, role, "is not a number; correct it, or delete the row")
    if len(halves := np.flatnonzero(missing["flow"] != missing[head])):
        lines = ", ".join(str(table.lines[row]) for row in halves[:10])
        table.warnings.append(f"Left out for want of a flow or a head: line {lines}.")
    if not len(rows := np.flatnonzero(~(missing["flow"] | missing[head]))):
        raise InputError(f"{table.path}: no row has both a flow and a head")
    table.keep(rows.tolist())


def _heads(table: Table, role: str, flows: Values, rig: TestRig) -> Values:
    heads = table.numbers(role)
    if role == "head" or (role == "pressure" and not table.first_of("suction", "vacuum")):
        return heads
    # Per (m³/h)²: the gain in velocity head between the two gauges.
    slow, fast = (1 / (2 * G * (900 * pi * bore**2) ** 2) for bore in rig.bores_m or (1, 1))
    for gauge in ("suction", "vacuum"):
        values = table.optional(gauge, 0.0)
        if np.isnan(values).any():
            raise table.bad_cell(int(np.isnan(values).argmax()), gauge, "gives no head")
        heads = heads + (np.abs(values) if gauge == "vacuum" else -values)
    return heads + rig.gauge_height_m + (fast - slow) * flows**2


def model_keys(result: Fit, frequency_hz: float | None = None) -> dict[str, object]:
    """Those of a pump model in a site file."""
    curve = result.curve
    flows = [float(f"{curve.last_flow_m3h * step / 5:.4g}") for step in range(6)]
    keys: dict[str, object] = {"rated_frequency": f"{frequency_hz:g} Hz"} if frequency_hz else {}
    keys["flow_m3h"] = flows
    keys["head_m"] = [float(f"{max(curve.head_m(flow), 0):.4g}") for flow in flows]
    if result.best_flow_m3h:
        keys["shaft_power_kw"] = [float(f"{curve.shaft_kw(flow):.4g}") for flow in flows]
    return keys


def site_block(result: Fit, name: str, frequency_hz: float | None = None) -> str:
    """TOML for the site file."""
    speed = f"  # at {result.rated_speed_rpm:g} rpm" if result.rated_speed_rpm else ""
    lines = (
        f"{key} = {json.dumps(value)}" for key, value in model_keys(result, frequency_hz).items()
    )
    return "\n".join([f"[pump_models.{name}]{speed}", *lines])
