"""Runs every contender on the same demand, one after the other."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from controller.files.price import Price
from controller.settings.hydraulic import Vessel
from controller.settings.schedule import DAY_S
from controller.simulation.benchmark.baselines import LARGER_VESSEL, PressureSwitches
from controller.simulation.benchmark.bumps import largest_bump_bar
from controller.simulation.benchmark.floor import floor_kwh
from controller.simulation.benchmark.installer import TRIES, Installer, Run, by_minutes
from controller.simulation.build import build_plant, usual_people
from controller.simulation.demand_file import Recording
from controller.simulation.loop import Simulation
from controller.simulation.measured import Measured
from controller.simulation.metrics import SHORT_PCT
from controller.simulation.scenario import Scenario

TITLES = {
    "proportional": "Hydrophore, proportional",
    "constant": "Hydrophore, constant",
    "as_it_is": "Hydrophore",
    "larger_vessel": f"Hydrophore, {LARGER_VESSEL} times the vessel",
    "makers_panel": "Maker's panel",
    "drive_macro": "Drive macro",
    "pressure_switches": "Pressure switches",
    "before": "The old set",
}
NOTE = "Simulated. The baselines model common practice, not any maker's product."
_SAME_BUILDING_M = 0.5  # for rounding, in other units
_YEAR_S = 365 * DAY_S
_NIGHT_S = 22 * 3600, 8 * 3600  # when it begins, and for how long it lasts


@dataclass(frozen=True)
class Entry:
    energy_kwh: float
    kwh_a_year: float
    cost_a_year: float | None
    # These are not known of a set that was measured.
    of_drive_macro: float | None = None
    of_makers_panel: float | None = None
    of_floor: float | None = None
    low_pressure_pct: float | None = None
    swing_bar: float | None = None
    max_starts_per_hour: int | None = None
    set_starts_per_hour: int | None = None
    volume_error_pct: float | None = None
    alarms: list[str] = field(default_factory=list)
    settings: dict[str, float] = field(default_factory=dict)
    times_real_time: float | None = None


@dataclass(frozen=True)
class Retrofit:
    saved_kwh_a_year: float
    saved_a_year: float | None
    cost: float | None
    payback_years: float | None  # None if it saves nothing, or if cost or price is not known


@dataclass(frozen=True)
class Comparison:
    duration_s: float
    volume_m3: float
    floor_kwh: float
    pressure_moved_bar: float | None  # by staging, on drives
    controls: dict[str, Entry]
    price_per_kwh: float | None
    currency: str
    warnings: list[str]
    own: str  # the control that the site really uses
    retrofit: Retrofit | None = None  # It is None too if the new set does not serve the building.
    serves: bool = True
    old_is_measured: bool = False
    note: str = NOTE


def compare(
    scenario: Scenario,
    recording: Recording | None,
    progress: Callable[[float], None] | None,
    price: Price | None = None,
    old: Scenario | Measured | None = None,
    cost: float | None = None,
) -> tuple[Comparison, dict[str, list[float]]]:
    """Against the baselines, or else against an `old` set. Also returns each contender's energy so
    far at each minute. `progress` counts seconds."""
    duration_s, done_s = scenario.script.duration_s, 0.0

    def tick(seconds: float) -> None:
        nonlocal done_s
        done_s += seconds
        if progress:
            progress(done_s)

    runs = {
        name: by_minutes(Simulation(each, recording).run, duration_s, tick)
        for name, each in _ours(scenario, old).items()
    }
    if not old:
        runs |= baselines(scenario, Installer(scenario, recording, tick))
    least_kwh, own = floor_kwh(build_plant(scenario, recording), duration_s), _own(scenario)
    controls = {name: _entry(runs[name], runs, least_kwh, price) for name in TITLES if name in runs}
    energies = {name: runs[name].energies_kwh for name in controls}
    if isinstance(old, Measured):
        energies["before"] = list(old.energies_kwh[: round(duration_s / 60) + 1])
        controls["before"] = _measured_entry(old, energies["before"], price)
    bumps = scenario.site.control.variable and not old
    shortage = _shortage(controls[own])
    comparison = Comparison(
        duration_s=duration_s,
        volume_m3=runs[own].result.volume_m3,
        floor_kwh=least_kwh,
        pressure_moved_bar=largest_bump_bar(scenario) if bumps else None,
        controls=controls,
        price_per_kwh=price.per_kwh if price else None,
        currency=price.currency if price else "",
        warnings=[
            *shortage,
            *_warnings(scenario),
            *_mismatch(scenario, old),
            *(recording.warnings if recording else ()),
        ],
        own=own,
        retrofit=_retrofit(controls["before"], controls[own], price, cost)
        if old and not shortage
        else None,
        serves=not shortage,
        old_is_measured=isinstance(old, Measured),
    )
    return comparison, energies


def count_runs(scenario: Scenario, old: Scenario | Measured | None) -> int:
    theirs = _has_a_macro(scenario) * TRIES + _has_switches(scenario)
    return len(_ours(scenario, old)) + (0 if old else theirs)


def a_year(amount: float, duration_s: float) -> float:
    return amount * _YEAR_S / duration_s


def _own(scenario: Scenario) -> str:
    control = scenario.site.control
    return (
        control.setpoint_mode
        if control.variable and control.setpoint_mode in TITLES
        else "as_it_is"
    )


def _ours(scenario: Scenario, old: Scenario | Measured | None) -> dict[str, Scenario]:
    site, ours = scenario.pressure_site, {_own(scenario): scenario}
    if isinstance(old, Scenario):
        ours["before"] = _on_the_demand_of(scenario, old)
    elif not old and site.control.variable:
        for mode in ("proportional", "constant"):
            ours[mode] = replace(scenario, site=site.with_control(setpoint_mode=mode))
    if site.control.mode != "continuous":  # which never stops
        ours["larger_vessel"] = _with_a_larger_vessel(scenario)
    return ours


def _on_the_demand_of(new: Scenario, old: Scenario) -> Scenario:
    script, demand = new.script, new.script.demand
    if not (demand.people or demand.file or demand.steps):
        demand = demand.model_copy(update={"people": usual_people(new)})
    return old.changed(
        demand=demand, seed=script.seed, start_s=script.start_s, duration_s=script.duration_s
    )


def _with_a_larger_vessel(scenario: Scenario) -> Scenario:
    site, plant = scenario.pressure_site, scenario.script.plant
    true_l = LARGER_VESSEL * (plant.vessel_volume_l or site.vessel.volume_l)
    larger = scenario.changed(plant=plant.model_copy(update={"vessel_volume_l": true_l}))
    keys = {key: getattr(site.vessel, key) for key in Vessel.model_fields}  # none that is cached
    keys["volume_l"] *= LARGER_VESSEL
    vessel = Vessel.model_construct(**keys)
    return replace(larger, site=site.model_copy(update={"vessel": vessel}))


def _has_a_macro(scenario: Scenario) -> bool:
    """Macro and panel are for pumps of one model, side by side."""
    control, models = scenario.site.control, {pump.model for pump in scenario.site.pumps}
    return control.variable and not control.series and len(models) == 1


def _has_switches(scenario: Scenario) -> bool:
    return scenario.site.control.mode != "continuous" and not scenario.site.control.series


def baselines(scenario: Scenario, installer: Installer) -> dict[str, Run]:
    site, runs = scenario.pressure_site, {}
    if _has_a_macro(scenario):
        runs["drive_macro"] = installer.drive_macro()
        runs["makers_panel"] = installer.makers_panel(runs["drive_macro"].settings["gain"])
    if _has_switches(scenario):
        on = _with_a_larger_vessel(scenario) if site.control.variable else scenario
        runs["pressure_switches"] = installer.as_it_is(PressureSwitches(site), on)
    return runs


def _retrofit(before: Entry, after: Entry, price: Price | None, cost: float | None) -> Retrofit:
    saved_kwh = before.kwh_a_year - after.kwh_a_year
    saved = price.per_kwh * saved_kwh if price else None
    return Retrofit(saved_kwh, saved, cost, cost / saved if cost and saved and saved > 0 else None)


def _shortage(entry: Entry) -> list[str]:
    """A set saves energy by pumping less than is wanted, and that is no saving."""
    if (entry.low_pressure_pct or 0.0) < SHORT_PCT:
        return []
    return [
        f"This set does not serve the building: the highest tap is short for "
        f"{entry.low_pressure_pct:.3g} % of the time with demand. So no saving is stated. Choose "
        "larger pumps, or a higher pressure."
    ]


def _measured_entry(old: Measured, energies_kwh: list[float], price: Price | None) -> Entry:
    kwh_a_year = a_year(energies_kwh[-1], 60 * max(len(energies_kwh) - 1, 1))
    cost = price.per_kwh * kwh_a_year if price else None
    return Entry(energies_kwh[-1], kwh_a_year, cost, set_starts_per_hour=old.most_starts_per_hour)


def _mismatch(new: Scenario, old: Scenario | Measured | None) -> list[str]:
    heights_m = [
        each.pressure_site.building.highest_tap_m - each.site.source.head_m
        for each in (new, old if isinstance(old, Scenario) else new)
    ]
    if abs(heights_m[0] - heights_m[1]) <= _SAME_BUILDING_M:
        return []
    return [
        "The two sets are not in the same building: the highest tap or the source's pressure "
        "differs. Part of the difference in energy comes from that."
    ]


def _warnings(scenario: Scenario) -> list[str]:
    start_s, duration_s = scenario.script.start_s, scenario.script.duration_s
    if duration_s >= DAY_S - 60:
        return []
    cure = "so it says little about a year. Run at least 24 h."
    if (start_s - _NIGHT_S[0]) % DAY_S + duration_s <= _NIGHT_S[1]:
        return [f"This run covers only the night, when hardly any water is drawn, {cure}"]
    return [f"This run covers only part of a day, {cure}"]


def _entry(run: Run, runs: dict[str, Run], least_kwh: float, price: Price | None) -> Entry:
    result = run.result
    estimated_m3, volume_m3 = result.estimated_volume_m3, result.volume_m3
    kwh_a_year = a_year(result.energy_kwh, result.duration_s)

    def share_of(other: str) -> float | None:
        other_kwh = runs[other].result.energy_kwh if other in runs else 0.0
        return result.energy_kwh / other_kwh if other_kwh else None

    return Entry(
        energy_kwh=result.energy_kwh,
        kwh_a_year=kwh_a_year,
        cost_a_year=price.per_kwh * kwh_a_year if price else None,
        of_drive_macro=share_of("drive_macro"),
        of_makers_panel=share_of("makers_panel"),
        of_floor=result.energy_kwh / least_kwh if least_kwh else None,
        low_pressure_pct=result.low_pressure_pct,
        swing_bar=result.swing_bar,
        max_starts_per_hour=max(pump.max_starts_per_hour for pump in result.pumps),
        set_starts_per_hour=result.set_starts_per_hour,
        volume_error_pct=100 * (estimated_m3 / volume_m3 - 1)
        if estimated_m3 and volume_m3
        else None,
        alarms=result.alarms,
        settings=run.settings,
        times_real_time=run.times_real_time,
    )
