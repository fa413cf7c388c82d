"""Scores a run by the plant's true values."""

from collections import Counter, deque
from dataclasses import dataclass

from controller.files.units import M_PER_BAR
from plant_model.plant import Plant

# A set that leaves the highest tap short for this long does not serve its building.
SHORT_PCT = 0.5


@dataclass(frozen=True)
class PumpResult:
    name: str
    starts: int
    max_starts_per_hour: int
    run_hours: float


@dataclass(frozen=True)
class Result:
    duration_s: float
    volume_m3: float
    estimated_volume_m3: float | None  # the controller's own figure
    energy_kwh: float
    low_pressure_pct: float
    min_pressure_bar: float
    max_pressure_bar: float
    set_starts_per_hour: int  # the most in an hour, of all pumps together
    alarms: list[str]
    pumps: list[PumpResult]
    swing_bar: float | None = None  # None if no shower's worth was ever drawn for long enough


class _Starts:
    def __init__(self) -> None:
        self.on = False
        self.count = self.most_in_an_hour = self.steps = 0
        self._last_hour: deque[float] = deque()

    def add(self, time_s: float) -> None:
        self.count += 1
        self._last_hour.append(time_s)
        while self._last_hour[0] <= time_s - 3600:
            self._last_hour.popleft()
        self.most_in_an_hour = max(self.most_in_an_hour, len(self._last_hour))


_SHOWER_M3H = 0.3
_WITHIN_S = 30
_SHARE = 0.95
_STEP_M = 0.01


class _Swing:
    """What somebody in a shower feels: the 95th percentile of the range of the highest tap's
    pressure, as a mean of each second, in each 30 s in which 0.3 m³/h is drawn throughout."""

    def __init__(self, step_s: float) -> None:
        self._steps_a_second = max(round(1 / step_s), 1)
        self._steps, self._sum_m, self._drawn = 0, 0.0, True
        self._seconds_m: deque[float] = deque(maxlen=_WITHIN_S)
        self._counts = Counter[int]()  # by range, as a year has too many to keep

    def add(self, tap_m: float, drawn_m3h: float) -> None:
        self._steps += 1
        self._sum_m += tap_m
        if drawn_m3h < _SHOWER_M3H:
            self._drawn = False
        if self._steps == self._steps_a_second:
            seconds_m = self._seconds_m
            if self._drawn:
                seconds_m.append(self._sum_m / self._steps)
            else:
                seconds_m.clear()
            if len(seconds_m) == _WITHIN_S:
                self._counts[round((max(seconds_m) - min(seconds_m)) / _STEP_M)] += 1
            self._steps, self._sum_m, self._drawn = 0, 0.0, True

    @property
    def bar(self) -> float | None:
        left = _SHARE * self._counts.total()
        for steps in sorted(self._counts):
            if (left := left - self._counts[steps]) <= 0:
                return steps * _STEP_M / M_PER_BAR
        return None


class Meter:
    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._pumps = [(pump, _Starts()) for pump in plant.pumps]
        self._all, self._swing = _Starts(), _Swing(plant.step_s)
        self._needs_m = plant.building.tap_needs_m
        self._demand_steps = self._low_steps = 0
        self._min_m = self._max_m = plant.head_m

    def measure(self) -> None:
        """Call after each step of the plant."""
        plant = self._plant
        self._swing.add(plant.tap_head_m, plant.drawn_m3h)
        if plant.demand_m3h:
            self._demand_steps += 1
            if plant.drawn_m3h < plant.demand_m3h or plant.tap_head_m < self._needs_m:
                self._low_steps += 1
        if plant.head_m > self._max_m:
            self._max_m = plant.head_m
        elif plant.head_m < self._min_m:
            self._min_m = plant.head_m
        for pump, starts in self._pumps:
            if pump.energised:
                starts.steps += 1
                if not starts.on:
                    starts.add(plant.time_s)
                    self._all.add(plant.time_s)
            starts.on = pump.energised

    def result(self, alarms: list[str], estimated_m3: float | None = None) -> Result:
        plant = self._plant
        return Result(
            duration_s=round(plant.time_s, 3),
            volume_m3=(plant.drawn_l + plant.leaked_l) / 1000,
            estimated_volume_m3=estimated_m3,
            energy_kwh=plant.energy_kwh,
            low_pressure_pct=100 * self._low_steps / max(self._demand_steps, 1),
            min_pressure_bar=self._min_m / M_PER_BAR,
            max_pressure_bar=self._max_m / M_PER_BAR,
            set_starts_per_hour=self._all.most_in_an_hour,
            alarms=alarms,
            swing_bar=None if plant.roof else self._swing.bar,
            pumps=[
                PumpResult(
                    pump.spec.name,
                    starts.count,
                    starts.most_in_an_hour,
                    starts.steps * plant.step_s / 3600,
                )
                for pump, starts in self._pumps
            ],
        )
