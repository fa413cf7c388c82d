"""Sets each baseline as a good installer would: for the least energy at the same comfort."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf, isnan
from time import perf_counter

from controller.simulation.benchmark.baselines import Baseline, DriveMacro, MakersPanel
from controller.simulation.build import build_plant
from controller.simulation.demand_file import Recording
from controller.simulation.link import Link
from controller.simulation.metrics import Meter, Result
from controller.simulation.scenario import Scenario

GAINS = (0.4, 1.0, 0.2)  # of the usual ones; the likeliest first, so that others can be cut short
_MARGIN_TRIES = 5
TRIES = len(GAINS) + _MARGIN_TRIES + len(GAINS) - 1
COMFORT_PCT = 0.1  # of the time with demand, for which the tap may be short


@dataclass
class Run:
    """A contender over the whole duration, with its energy so far at each minute."""

    result: Result
    energies_kwh: list[float]
    times_real_time: float
    settings: dict[str, float] = field(default_factory=dict)


def by_minutes(
    run: Callable[[float], Result],
    duration_s: float,
    tick: Callable[[float], None],
    most_kwh: float = inf,
) -> Run:
    """It is given up once it has taken more than `most_kwh`."""
    began, done_s, energies_kwh = perf_counter(), 0.0, [0.0]
    while True:
        result = run(seconds := min(60, duration_s - done_s))
        done_s += seconds
        energies_kwh.append(result.energy_kwh)
        tick(seconds)
        if done_s >= duration_s or result.energy_kwh > most_kwh:
            tick(duration_s - done_s)
            return Run(result, energies_kwh, done_s / (perf_counter() - began))


class Installer:
    def __init__(
        self,
        scenario: Scenario,
        recording: Recording | None,
        tick: Callable[[float], None],
    ) -> None:
        self._scenario, self._recording, self._tick = scenario, recording, tick
        specs = (pump.spec for pump in build_plant(scenario, recording).pumps)
        self._pumps = sorted(specs, key=lambda spec: spec.head_terms[0])

    def drive_macro(self) -> Run:
        typical, tried = self._pumps[len(self._pumps) // 2], list[Run]()
        for gain in GAINS:
            self._try(tried, DriveMacro(self._scenario.pressure_site, typical, gain), gain=gain)
        return self._best(tried)

    def makers_panel(self, gain: float) -> Run:
        """The margin is found by halving, at the macro's best gain. The other gains then follow."""
        site, strongest, tried = self._scenario.pressure_site, self._pumps[-1], list[Run]()
        building = site.building
        low_m, high_m = 0.0, building.friction_at_design_flow_m  # there the setpoint is constant
        for _ in range(_MARGIN_TRIES):
            margin_m = (low_m + high_m) / 2
            panel = MakersPanel(site, strongest, gain, margin_m)
            run = self._try(tried, panel, gain=gain, margin_m=margin_m)
            low_m, high_m = (low_m, margin_m) if self._comfortable(run) else (margin_m, high_m)
        margin_m = self._best(tried).settings["margin_m"]
        for other in (each for each in GAINS if each != gain):
            panel = MakersPanel(site, strongest, other, margin_m)
            self._try(tried, panel, gain=other, margin_m=margin_m)
        return self._best(tried)

    def as_it_is(self, control: Baseline, scenario: Scenario, most_kwh: float = inf) -> Run:
        run = _BaselineRun(control, scenario, self._recording).run
        return by_minutes(run, scenario.script.duration_s, self._tick, most_kwh)

    def _try(self, tried: list[Run], control: Baseline, **settings: float) -> Run:
        good_kwh = (run.result.energy_kwh for run in tried if self._comfortable(run))
        run = self.as_it_is(control, self._scenario, min(good_kwh, default=inf))
        run.settings = settings
        tried.append(run)
        return run

    def _comfortable(self, run: Run) -> bool:
        return run.result.low_pressure_pct <= COMFORT_PCT

    def _best(self, tried: list[Run]) -> Run:
        """If none is comfortable enough, the one that comes nearest."""

        def rank(run: Run) -> tuple[float, float]:
            return max(run.result.low_pressure_pct, COMFORT_PCT), run.result.energy_kwh

        return min(tried, key=rank)


class _BaselineRun:
    def __init__(self, control: Baseline, scenario: Scenario, recording: Recording | None) -> None:
        self._control = control
        self._plant = build_plant(scenario, recording)
        self._link, self._meter = Link(scenario, self._plant), Meter(self._plant)

    def run(self, duration_s: float) -> Result:
        plant, sensor = self._plant, self._plant.transducers.get("discharge")
        for _ in range(round(duration_s / plant.step_s)):
            head_m = sensor.reading if sensor else plant.head_m
            if not isnan(head_m):  # one NaN would poison the PID for good
                self._link.write(self._control.step(head_m, plant.time_s, plant.step_s))
            plant.step()
            self._meter.measure()
        return self._meter.result([])
