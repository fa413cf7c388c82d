"""A comparison as a table, and as an HTML page with a plot."""

import numpy as np

from controller.files.display_units import Units
from controller.settings.site import Site
from controller.simulation.benchmark.baselines import LARGER_VESSEL
from controller.simulation.benchmark.comparison import TITLES, Comparison, Entry, a_year
from controller.simulation.benchmark.installer import COMFORT_PCT
from controller.simulation.metrics import SHORT_PCT

FLOOR = "The least possible"
_OF_A_QUOTE = (
    "Simulated, and not measured. Both sets run under Hydrophore, each as its own site file has "
    "it, with sound pumps unless its scenario says otherwise. The payback counts only energy."
)
_OF_AN_AUDIT = (
    "The old set's energy was measured. The new set is simulated on the source in its site file, "
    "which must be the old set's, and on the demand that the audit found, so its energy is as "
    "uncertain as the audit's volume. A year is taken to be like the time that was logged. The "
    "payback counts only energy."
)


def table(site: Site, comparison: Comparison) -> list[list[str]]:
    """Its first row has the headings."""
    price, currency = comparison.price_per_kwh, comparison.currency

    def energy(kwh: float) -> list[str]:
        yearly_kwh = a_year(kwh, comparison.duration_s)
        return [
            f"{kwh:.2f}",
            f"{yearly_kwh:.0f}",
            *([f"{price * yearly_kwh:.0f}"] if price else []),
        ]

    cost = [f"{currency or 'Cost'} a year"] * bool(price)
    rows = [["Control", "kWh", "kWh a year", *cost, "Swing", "Tap short", "Starts an hour"]]
    for name, entry in comparison.controls.items():
        comfort = ["", "", ""]
        if entry.low_pressure_pct is not None:
            short = f"{entry.low_pressure_pct:.2f} %"
            comfort = [_swing(site, entry), short, str(entry.max_starts_per_hour)]
        rows.append([title(comparison, name), *energy(entry.energy_kwh), *comfort])
    return [*rows, [FLOOR, *energy(comparison.floor_kwh), "", "", ""]]


def title(comparison: Comparison, name: str) -> str:
    of_a_quote = {
        comparison.own: "The new set",
        "larger_vessel": f"With {LARGER_VESSEL} times the vessel",
    }
    return of_a_quote.get(name, TITLES[name]) if "before" in comparison.controls else TITLES[name]


def savings(site: Site, comparison: Comparison) -> list[str]:
    """For the control that the site really uses."""
    if not comparison.serves:
        return []
    controls, retrofit, said = comparison.controls, comparison.retrofit, []
    ours, subject = controls[comparison.own], title(comparison, comparison.own)
    others = [name for name in ("before", "drive_macro", "makers_panel") if name in controls]
    for name in others or controls.keys() & {"pressure_switches"}:
        other, object_ = controls[name], TITLES[name].lower().removeprefix("the ")
        if other.energy_kwh:
            share, amount = _difference(comparison, ours, other)
            said.append(
                f"{subject}{',' * (',' in subject)} takes {share} than the {object_}: {amount}."
            )
    if retrofit and ours.swing_bar is not None and controls["before"].swing_bar is not None:
        swings = _swing(site, controls["before"]), _swing(site, ours)
        said.append(f"The swing that a shower feels goes from {swings[0]} to {swings[1]}.")
    if retrofit and retrofit.cost:
        cost, years = f"{retrofit.cost:.0f} {comparison.currency}".strip(), retrofit.payback_years
        pays = f"is paid back in {years:.1f} years" if years else "is never paid back by energy"
        said.append(f"The cost of {cost} {pays}.")
    larger = controls.get("larger_vessel")
    if larger and ours.energy_kwh and (larger.low_pressure_pct or 0.0) < SHORT_PCT:
        share, amount = _difference(comparison, larger, ours)
        said.append(f"With {LARGER_VESSEL} times the vessel it would take {share}: {amount}.")
    return said


def remarks(comparison: Comparison, units: Units) -> list[str]:
    controls, moved_bar = comparison.controls, comparison.pressure_moved_bar
    said = [
        "Swing is how far the highest tap's pressure moves within 30 s while a shower runs, in all "
        "but the worst twentieth of that time. Tap short is the share of the time with demand in "
        "which that tap has too little pressure. Starts an hour is the most of any one pump."
    ]
    if "makers_panel" in controls:
        macro, panel = controls["drive_macro"].settings, controls["makers_panel"].settings
        said.append(
            f"Macro and panel are set for the least energy with the tap short for {COMFORT_PCT:g} "
            f"%, or as near to that as they come: the macro to {macro['gain']:g} of its usual "
            f"gain, and the panel to {panel['gain']:g} with a margin of {panel['margin_m']:.1f} m."
        )
    if "pressure_switches" in controls and moved_bar is not None:
        said.append(f"The pressure switches have a vessel {LARGER_VESSEL} times as large.")
    if moved_bar is not None:
        moved = units.pressure_from_bar(moved_bar)
        said.append(f"Staging and changeover moved the pressure by {moved}.")
    if error_pct := controls[comparison.own].volume_error_pct:
        said.append(f"The estimate of the volume was out by {error_pct:+.1f} %.")
    for name, entry in controls.items():
        if entry.alarms:
            said.append(f"Alarms of {title(comparison, name)}: {', '.join(entry.alarms)}.")
    if comparison.old_is_measured:
        return [*said, _OF_AN_AUDIT]
    return [*said, _OF_A_QUOTE if "before" in controls else comparison.note]


def _swing(site: Site, entry: Entry) -> str:
    return "" if entry.swing_bar is None else site.units.pressure_from_bar(entry.swing_bar)


def _difference(comparison: Comparison, one: Entry, other: Entry) -> tuple[str, str]:
    share, kwh = one.energy_kwh / other.energy_kwh - 1, abs(one.kwh_a_year - other.kwh_a_year)
    amount = f"{kwh:.0f} kWh"
    if price := comparison.price_per_kwh:
        amount += f", or {price * kwh:.0f} {comparison.currency or 'in money'},"
    return f"{abs(share) * 100:.0f} % {'more' if share > 0 else 'less'} energy", f"{amount} a year"


def render_page(
    site: Site, comparison: Comparison, energies: dict[str, list[float]], old: Site | None = None
) -> str:
    # Loaded here, as the table alone needs neither.
    from controller.simulation.reports import plots
    from controller.simulation.reports.page import page_named, settings_of

    palette = (
        plots.BLUE,
        plots.TEAL,
        "#1e3a8a",
        "#93c5fd",
        "#7b5ea7",
        plots.GREY,
        plots.AMBER,
        "#444",
    )
    colours = [palette[list(TITLES).index(name)] for name in energies]
    with plots.new_figure(4.2) as figure:
        totals, course = figure.subplots(1, 2, width_ratios=[2, 3])
        kwh = [entry.energy_kwh for entry in comparison.controls.values()]
        bars = totals.barh([title(comparison, name) for name in energies], kwh, color=colours)
        totals.bar_label(bars, fmt="%.2f", padding=3)
        totals.axvline(comparison.floor_kwh, color="black", linestyle=":", label=FLOOR)
        totals.legend(loc="lower left", bbox_to_anchor=(0, 1))
        totals.set(xlabel="Energy, kWh", axisbelow=True)
        totals.margins(x=0.15)
        totals.invert_yaxis()
        for (name, so_far), colour in zip(energies.items(), colours, strict=True):
            times_s = np.minimum(60 * np.arange(len(so_far)), comparison.duration_s)
            course.plot(times_s, so_far, color=colour, label=title(comparison, name), linewidth=1.5)
        course.set(ylabel="Energy so far, kWh", ylim=(0, None))
        course.legend()
        plots.time_axis(course, 0, comparison.duration_s)
        plot = plots.as_svg(figure)
    return page_named("benchmark.html").render(
        site=site,
        settings=settings_of(site),
        old_settings=old and settings_of(old),
        comparison=comparison,
        savings=savings(site, comparison),
        table=table(site, comparison),
        remarks=remarks(comparison, site.units),
        plot=plot,
    )
