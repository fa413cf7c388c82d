"""An audit in words, and as a page with plots for the client."""

from collections.abc import Callable

import numpy as np

from controller.audit.demand import busiest_minute
from controller.audit.figures import Analysis
from controller.audit.findings import Findings
from controller.files.display_units import Units
from controller.files.tables.table import Values
from controller.files.tables.times import span
from controller.files.units import M_PER_BAR

_SHOWN_S = 900  # The plot of the busiest minute shows this long on each side.
_COLUMNS = 900  # A plot of the whole log has this many points.


def rows(found: Findings, units: Units) -> dict[str, str]:
    """Each figure that is known, with its uncertainty."""

    def figure(key: str, text: Callable[[float], str]) -> str:
        if (value := getattr(found, key)) is None:
            return ""
        return f"{text(value)} ± {text(found.uncertainty[key])}"

    def water(volume_m3: float) -> str:
        in_m3 = units.flow_unit != "gpm" and (found.volume_m3 or 0.0) >= 10
        return f"{volume_m3:.1f} m3" if in_m3 else units.volume(float(f"{1000 * volume_m3:.3g}"), 0)

    def count(value: float) -> str:
        return f"{value:.0f}"

    pressure = units.pressure_from_bar
    starts, peak = figure("starts", count), figure("peak_flow_m3h", units.flow)
    leak = figure("leak_m3h", units.flow)
    if found.leak_m3h is not None and found.leak_m3h <= found.uncertainty["leak_m3h"]:
        leak = (
            f"none seen; it is under {units.flow(found.leak_m3h + found.uncertainty['leak_m3h'])}"
        )
    elif leak:
        leak += f", which is {water(24 * (found.leak_m3h or 0.0))} a day. Or a check valve lets by"
    gaps = f", with {found.gaps} {'gap' if found.gaps == 1 else 'gaps'}" * bool(found.gaps)
    figures = {
        "Logged": span(found.logged_s) + gaps,
        "Pressure": f"{pressure(found.min_pressure_bar)} to {pressure(found.max_pressure_bar)}",
        "Cut-in": figure("cut_in_bar", pressure),
        "Cut-out": figure("cut_out_bar", pressure),
        "Starts": starts,
        "Most starts in an hour": figure("most_starts_per_hour", count),
        "Most pumps at once": str(found.most_pumps or ""),
        "One pump's flow": figure("pump_flow_m3h", units.flow),
        "The vessel's draw-down": figure("drawdown_l", units.volume),
        "Water": figure("volume_m3", water) + ", by the meter" * found.metered,
        "Water a day": figure("daily_m3", water),
        "Busiest minute": peak and f"{peak}, on {found.peak_at}",
        "Leak at night": leak,
        "Energy": figure("energy_kwh", lambda kwh: f"{kwh:.3g} kWh"),
    }
    return {name: text for name, text in figures.items() if text}


def render_page(analysis: Analysis, units: Units) -> str:
    from controller.simulation.reports.page import page_named  # matplotlib is slow to load.

    found = analysis.audit.findings
    plots = {
        "The whole log": _whole_log(analysis, units),
        "Around the busiest minute": _busiest(analysis, units),
        "The day and the week": _pattern(found, units),
    }
    return page_named("audit.html").render(found=found, rows=rows(found, units), plots=plots)


def _whole_log(analysis: Analysis, units: Units) -> str:
    from controller.simulation.reports import plots

    log, demand = analysis.log, analysis.demand
    size = max(len(log.clock_s) // _COLUMNS, 1)

    def blocks(values: Values) -> Values:
        return values[: len(values) // size * size].reshape(-1, size)

    series = [(f"Pressure, {units.pressure_unit}", log.pressure_m * units.per_bar / M_PER_BAR)]
    if demand and demand.error is not None:
        flows = np.gradient(demand.drawn_l) * 3.6 / log.step_s * units.per_m3h
        series.append((f"Demand, {units.flow_label}", flows))
    if log.power_kw is not None:
        series.append(("Power, kW", np.abs(log.power_kw)))
    hours = (np.arange(len(log.clock_s) // size) + 0.5) * size * log.step_s / 3600
    with plots.new_figure(1.7 * len(series) + 0.4) as figure:
        every = figure.subplots(len(series), sharex=True, squeeze=False)[:, 0]
        for axes, (label, values), colour in zip(
            every, series, (plots.BLUE, plots.TEAL, plots.GREY), strict=False
        ):
            if axes is every[0]:
                least, most = blocks(values).min(1), blocks(values).max(1)
                axes.fill_between(hours, least, most, color=colour, alpha=0.5, linewidth=0.5)
            else:
                axes.fill_between(hours, blocks(values).mean(1), color=colour, linewidth=0)
            axes.set(ylabel=label, xlim=(0, hours[-1]))
        every[-1].set(xlabel="Hours logged")
        figure.align_ylabels()
        return plots.as_svg(figure)


def _busiest(analysis: Analysis, units: Units) -> str:
    from controller.simulation.reports import plots

    log, demand = analysis.log, analysis.demand
    if not (demand and demand.pumping):
        return ""
    at, side = busiest_minute(log, demand.drawn_l)[1], round(_SHOWN_S / log.step_s)
    shown = np.arange(max(at - side, 0), min(at + side, len(log.clock_s)))
    minutes, found = (shown - at) * log.step_s / 60, analysis.audit.findings
    with plots.new_figure(3.4) as figure:
        pressure, pumps = figure.subplots(2, sharex=True, height_ratios=[3, 1])
        pressure.plot(minutes, log.pressure_m[shown] * units.per_bar / M_PER_BAR, color=plots.BLUE)
        for mark_bar in filter(None, (found.cut_in_bar, found.cut_out_bar)):
            pressure.axhline(mark_bar * units.per_bar, color=plots.GREY, linestyle="--")
        pressure.axvspan(0, 1, color=plots.AMBER, alpha=0.25, linewidth=0)
        pressure.set(ylabel=f"Pressure, {units.pressure_unit}")
        counts = demand.pumping.counts[shown]
        pumps.fill_between(minutes, counts, step="post", color=plots.GREY, linewidth=0)
        pumps.set(ylabel="Pumps", yticks=range(counts.max() + 1), xlim=minutes[[0, -1]])
        pumps.set(xlabel="Minutes from the busiest. The pumps are inferred from the pressure")
        figure.align_ylabels()
        return plots.as_svg(figure)


def _pattern(found: Findings, units: Units) -> str:
    from controller.simulation.reports import plots

    if not (found.hourly_flow_m3h and found.volume_m3):
        return ""
    error = found.uncertainty["volume_m3"] / found.volume_m3
    hourly = np.array([flow or 0.0 for flow in found.hourly_flow_m3h]) * units.per_m3h
    days = [day for day in found.days if day.logged_s >= 3600]
    per_m3, unit = (264.17, "gal") if units.flow_unit == "gpm" else (1.0, "m³")
    daily = np.array([day.volume_m3 or 0.0 for day in days]) * per_m3
    names = [day.day.removeprefix(day.day[:5] * day.day[0].isdigit()) for day in days]
    names = [
        name + "\nin part" * (day.logged_s < 23 * 3600)
        for name, day in zip(names, days, strict=True)
    ]
    with plots.new_figure(2.8) as figure:
        day, week = figure.subplots(1, 2)
        day.bar(
            np.arange(24) + 0.5, hourly, yerr=error * hourly, color=plots.TEAL, ecolor=plots.GREY
        )
        day.set(xlabel="Hour of the day", ylabel=f"Mean demand, {units.flow_label}")
        day.set(xticks=range(0, 25, 3), xlim=(0, 24), axisbelow=True)
        week.bar(names, daily, yerr=error * daily, color=plots.BLUE, ecolor=plots.GREY)
        week.set(ylabel=f"Water, {unit}", axisbelow=True)
        return plots.as_svg(figure)
