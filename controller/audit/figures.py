"""The figures of an audit, each with its uncertainty."""

from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np

from controller.audit.cycles import FEWEST_FILLS, Cycles, find_cycles
from controller.audit.demand import Demand, Vessel, busiest_minute, drawdown_l, find_demand
from controller.audit.findings import DEMAND_STEP_S, Audit, Day, Findings
from controller.audit.log import Log
from controller.audit.pumps import Pumping
from controller.errors import InputError
from controller.files.tables.table import Values
from controller.files.tables.times import DAY_S
from controller.files.units import M_PER_BAR

_THURSDAY_S = 3 * DAY_S  # 1970 began at this time of the week.
_OF_THE_POWER = 0.03  # This is a share of the energy, for the meter and for its sampling.
_OF_THE_PEAK = 0.05  # The busiest minute is this share less sure than the volume.
_OF_THE_CURVE = 0.3  # What pumps give without a rest is known only to this share.
_OF_LONG_RUNS = 0.7  # A pump that runs on and on may have another beside it, unseen.
_LONG_RUN = 15  # This is a multiple of the shortest usual run.
_MOSTLY = 0.4
_OF_A_MARK = 0.04  # A cut-in or a cut-out is blurred by this share of the band.
_QUIET_S = 300.0  # A leak is what still runs in the quietest spells of this length.
_QUIETEST = 0.03  # They are this share of all.
_NIGHT_USE = 0.05  # This is a share of the mean flow.
_SHORT = 0.5  # The taps feel a pressure that is this share of the band under the cut-in.
_BEST_EFFICIENCY = 0.7  # No small pump and motor do better.


class Analysis(NamedTuple):
    log: Log
    cycles: Cycles | None
    demand: Demand | None
    audit: Audit


class _Sheet:
    """The findings so far."""

    def __init__(self, log: Log) -> None:
        self.figures: dict[str, Any] = {}
        self.uncertainty: dict[str, float] = {}
        self.unknown: list[str] = []
        self.warnings = list(log.warnings)

    def put(self, key: str, value: float, uncertainty: float) -> None:
        self.figures[key] = value if isinstance(value, int) else _rounded(value)
        self.uncertainty[key] = float(f"{uncertainty:.2g}")


def analyse(log: Log, vessel: Vessel, name: str = "") -> Analysis:
    cycles, sheet = find_cycles(log), _Sheet(log)
    if cycles and (vessel.precharge_m or 0.0) >= cycles.cut_out_m:
        cut_out = f"{cycles.cut_out_m / M_PER_BAR:.1f} bar"
        raise InputError(f"--precharge: is not under the cut-out of {cut_out}, so check it")
    demand = find_demand(log, cycles, vessel)
    if cycles and demand and demand.pumping:
        _add_the_cycles(sheet, log, cycles, demand.pumping)
    else:
        sheet.unknown.append(
            f"The cut-in, the cut-out and the starts: the log has fewer than {FEWEST_FILLS} cycles "
            "of an on/off set. A drive's steady pressure shows none."
        )
    drawn_l = None
    if demand and demand.error is not None:
        drawn_l = demand.drawn_l
        _add_the_demand(sheet, log, demand, demand.error)
        _add_the_vessel(sheet, log, demand, vessel)
    else:
        cure = "Give --vessel and --precharge, or log" if cycles else "Log"
        sheet.unknown.append(f"The demand, its peak and any leak. {cure} a water meter.")
    used_kwh = _add_the_energy(sheet, log)
    if log.duration_s < 6.5 * DAY_S:
        sheet.unknown.append("The pattern of the week, and its busiest day: the log is shorter.")
    findings = Findings(
        log=name,
        logged_s=log.duration_s,
        gaps=len(log.gaps),
        min_pressure_bar=_rounded(np.quantile(log.pressure_m, 1e-4) / M_PER_BAR),
        max_pressure_bar=_rounded(np.quantile(log.pressure_m, 1 - 1e-4) / M_PER_BAR),
        days=_days(log, drawn_l, used_kwh),
        **sheet.figures,
        uncertainty=sheet.uncertainty,
        unknown=sheet.unknown,
        warnings=sheet.warnings,
    )
    audit = Audit(
        findings=findings,
        start_s=(log.clock_s[0] + _THURSDAY_S * log.has_dates) % (7 * DAY_S),
        demand_m3h=(np.diff(_every(log, drawn_l, DEMAND_STEP_S)) * 3.6 / DEMAND_STEP_S)
        .round(3)
        .tolist(),
        energies_kwh=_every(log, used_kwh, 60.0).round(4).tolist(),
    )
    return Analysis(log, cycles, demand, audit)


def _add_the_cycles(sheet: _Sheet, log: Log, cycles: Cycles, pumping: Pumping) -> None:
    counts = pumping.counts
    changes = log.changes(counts.astype(float))
    starts = np.cumsum(np.maximum(changes, 0.0))
    # Between two samples the pressure moves by up to this much, unseen.
    unseen_m = cycles.band_m / cycles.fill_samples
    blur_m = _OF_A_MARK * cycles.band_m + log.resolution_m / 2 + cycles.noise_m + unseen_m
    sheet.put("cut_in_bar", cycles.cut_in_m / M_PER_BAR, blur_m / M_PER_BAR)
    sheet.put("cut_out_bar", cycles.cut_out_m / M_PER_BAR, blur_m / M_PER_BAR)
    sheet.put("starts", int(starts[-1]), 1 + pumping.doubtful_starts + 0.02 * starts[-1])
    hour = min(round(3600 / log.step_s), len(starts) - 1)
    most = int((starts[hour:] - starts[:-hour]).max())
    sheet.put("most_starts_per_hour", most, 1 + round(0.05 * most))
    sheet.figures["most_pumps"] = int(counts.max())
    short = log.pressure_m < cycles.cut_in_m - _SHORT * cycles.band_m
    sheet.figures["short_s"] = short_s = float(short.sum() * log.step_s)
    if short_s >= 60:
        sheet.warnings.append(
            f"The pressure was well under the cut-in for {short_s / 60:.0f} min. If the pumps "
            "could not keep up then, the building wants more than its peak here."
        )


def _add_the_demand(sheet: _Sheet, log: Log, demand: Demand, error: float) -> None:
    drawn_l, pumping = demand.drawn_l, demand.pumping
    volume_m3, (peak_l, at) = drawn_l[-1] / 1000, busiest_minute(log, drawn_l)
    volume_error, peak_error = error, error + _OF_THE_PEAK
    if pumping:
        if not demand.metered and log.power_kw is None:
            volume_error += _OF_LONG_RUNS * (long := _share_in_long_runs(pumping))
            peak_error += _OF_LONG_RUNS * long
            if long > _MOSTLY:
                sheet.warnings.append(
                    "The pumps seldom rest, so the pressure does not always show how many run, and "
                    "the demand may be well over these figures. Log the power or a water meter too."
                )
        busy = pumping.counts[at : at + max(round(60 / log.step_s), 1)]
        peak_error = np.hypot(peak_error, _OF_THE_CURVE / 2 * busy.mean() * (not demand.metered))
    sheet.put("volume_m3", volume_m3, volume_error * volume_m3)
    sheet.put("peak_flow_m3h", 0.06 * peak_l, 0.06 * (peak_error * peak_l + 2 * demand.noise_l))
    sheet.figures |= {"metered": demand.metered, "peak_at": moment(log, log.clock_s[at])}
    if log.duration_s < DAY_S - 600:
        sheet.unknown.append("A day's use, and a leak at night: the log is shorter than a day.")
        return
    daily_m3 = volume_m3 * DAY_S / log.duration_s
    sheet.put("daily_m3", daily_m3, volume_error * daily_m3)
    _add_the_leak(sheet, log, demand, error)
    if log.has_clock:
        hours = (log.clock_s % DAY_S // 3600).astype(int)
        litres = np.bincount(hours, np.diff(drawn_l, append=drawn_l[-1]), 24)
        seconds = np.bincount(hours, minlength=24) * log.step_s
        flows = zip(litres, seconds, strict=True)
        sheet.figures["hourly_flow_m3h"] = [_rounded(3.6 * v / s) if s else None for v, s in flows]
    else:
        sheet.unknown.append("The demand through the day: the log has no time of day.")


def _share_in_long_runs(pumping: Pumping) -> float:
    """Of the water that was pumped."""
    edges = np.flatnonzero(np.diff(pumping.counts > 0, prepend=False, append=False))
    starts, stops = edges[::2], edges[1::2]
    if not len(starts):
        return 0.0
    totals_l = np.append(0.0, np.cumsum(pumping.pumped_l))
    long = stops - starts > _LONG_RUN * np.quantile(stops - starts, 0.1)
    return float((totals_l[stops] - totals_l[starts])[long].sum() / totals_l[-1])


def _add_the_leak(sheet: _Sheet, log: Log, demand: Demand, error: float) -> None:
    """A spell is long enough for the noise to be small beside a tenth of the mean flow."""
    mean_l_s = demand.drawn_l[-1] / log.duration_s
    spell_s = float(np.clip(20 * demand.noise_l / max(mean_l_s, 1e-9), _QUIET_S, 3600))
    count = max(round(spell_s / log.step_s), 1)
    litres = demand.drawn_l[count:] - demand.drawn_l[:-count]
    leak_m3h = 3.6 * float(np.quantile(litres, _QUIETEST)) / (count * log.step_s)
    # In a large building some tap is open even in the quietest spell.
    blur_m3h = 3.6 * (2 * demand.noise_l / spell_s + _NIGHT_USE * mean_l_s)
    sheet.put("leak_m3h", leak_m3h, 2 * error * leak_m3h + blur_m3h)


def _add_the_vessel(sheet: _Sheet, log: Log, demand: Demand, vessel: Vessel) -> None:
    if not (demand.pumping and demand.water_l is not None):
        return
    pumping, error = demand.pumping, (demand.error or 0.0) + _OF_THE_PEAK
    if held_l := drawdown_l(pumping, demand.water_l):
        sheet.put("drawdown_l", held_l, error * held_l + 2 * demand.noise_l * (not demand.metered))
    if (pumping.counts == 1).any():
        flow_m3h = 3.6 * float(pumping.pumped_l[pumping.counts == 1].mean()) / log.step_s
        sheet.put("pump_flow_m3h", flow_m3h, error * flow_m3h)
    if not (demand.metered or vessel.drawdown_l):
        sheet.unknown.append(
            "Whether the vessel has the size and the air that were given. Every volume and flow "
            "rests on them"
            + (
                ", and the air was taken to be a tenth under the cut-in"
                * (vessel.precharge_m is None)
            )
            + ". To be sure, draw it down into a bucket, and give --drawdown."
        )
    if log.power_kw is not None:
        lift_m = log.pressure_m - (
            log.pressure_m.min() / 2 if log.suction_m is None else log.suction_m
        )
        useful_kj = 9.81e-3 * float(pumping.pumped_l @ lift_m)
        if useful_kj > _BEST_EFFICIENCY * log.power_kw.sum() * log.step_s > 0:
            sheet.warnings.append(
                "The power is too little for this much water. The vessel may hold less than was "
                "given, or the power meter may see only one phase."
            )


def _add_the_energy(sheet: _Sheet, log: Log) -> Values | None:
    """Returns the total at each sample."""
    if log.power_kw is None:
        sheet.unknown.append("The energy: no power was logged.")
        return None
    # A current transformer may have been put on the wrong way round.
    used_kwh = np.cumsum(np.abs(log.power_kw)) * log.step_s / 3600
    edges = np.abs(np.diff(log.power_kw)) * log.step_s / 3600
    sheet.put("energy_kwh", used_kwh[-1], _OF_THE_POWER * used_kwh[-1] + np.sqrt(edges @ edges))
    return np.asarray(used_kwh)


def _days(log: Log, drawn_l: Values | None, used_kwh: Values | None) -> list[Day]:
    numbers, places = np.unique(log.clock_s // DAY_S, return_inverse=True)

    def by_day(totals: Values | None, factor: float) -> list[float | None]:
        if totals is None:
            return [None] * len(numbers)
        return [_rounded(factor * x) for x in np.bincount(places, np.diff(totals, prepend=0.0))]

    columns = np.bincount(places) * log.step_s, by_day(drawn_l, 1e-3), by_day(used_kwh, 1.0)
    return [
        Day(day=moment(log, DAY_S * number)[:-6], logged_s=seconds, volume_m3=m3, energy_kwh=kwh)
        for number, seconds, m3, kwh in zip(numbers, *columns, strict=True)
    ]


def moment(log: Log, clock_s: float) -> str:
    when = datetime.fromtimestamp(clock_s, UTC)
    if log.has_dates:
        return f"{when:%Y-%m-%d %H:%M}"
    return f"day {int(clock_s // DAY_S - log.clock_s[0] // DAY_S) + 1} {when:%H:%M}"


def _every(log: Log, totals: Values | None, step_s: float) -> Values:
    if totals is None:
        return np.array([])
    times_s = np.arange(0.0, log.duration_s + 1e-6, step_s)
    return np.asarray(np.interp(times_s, np.arange(len(totals)) * log.step_s, totals))


def _rounded(value: float) -> float:
    return float(f"{value:.4g}") + 0.0
