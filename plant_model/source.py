"""Where the water comes from: a break tank or the mains."""

from math import pi, sin
from typing import ClassVar


class Source:
    def __init__(self, head_m: float) -> None:
        self.head_m = head_m  # at the pumps' inlets
        self.wet = True
        self.level_switch = True
        self.low = self.cut_off = False
        self.supplied_l = 0.0

    def draw(self, flow_m3h: float, time_s: float, step_s: float) -> None:
        raise NotImplementedError

    @property
    def held_l(self) -> float:
        return 0.0


class BreakTank(Source):
    """Filled through a float valve, or a switched one. `head_m` is that of the full tank."""

    # Shares of the volume.
    FLOATS: ClassVar = {"tank_start": 0.6, "tank_stop": 0.9, "tank_overflow": 0.97}
    _LEVEL_SWITCH = 0.10
    _LOW = 0.30
    _LOSES_PRIME = 0.01
    _PRIMES = 0.03

    def __init__(self, head_m: float, volume_l: float, inflow_m3h: float) -> None:
        super().__init__(head_m)
        self._full_head_m = head_m
        self._depth_m = min(head_m, 2.0) if head_m > 0 else 2.0
        self._volume_l = self._water_l = volume_l
        self._inflow_m3h = inflow_m3h
        self.valve_open: bool | None = None  # of a switched valve, in place of the float valve
        self.valve_stuck: bool | None = None
        self.spilt_l = 0.0

    @property
    def level(self) -> float:
        return self._water_l / self._volume_l

    def lifts(self, name: str) -> bool:
        return self.level >= self.FLOATS[name]

    def fit_a_valve(self) -> None:
        self.valve_open = False
        self._water_l = (self.FLOATS["tank_start"] + self.FLOATS["tank_stop"]) / 2 * self._volume_l
        self.draw(0.0, 0.0, 0.0)

    def draw(self, flow_m3h: float, time_s: float, step_s: float) -> None:
        drawn_l = flow_m3h * step_s / 3.6
        switched = self.valve_open if self.valve_stuck is None else self.valve_stuck
        fed = not self.cut_off and switched is not False
        if self._water_l == self._volume_l and flow_m3h <= self._inflow_m3h and fed:
            self.spilt_l += (self._inflow_m3h - flow_m3h) * step_s / 3.6 if switched else 0.0
            self.supplied_l += drawn_l  # it stays full
            return
        self._water_l -= drawn_l
        if fed:
            inflow_l = min(self._inflow_m3h * step_s / 3.6, self._volume_l - self._water_l)
            self._water_l += inflow_l
            self.supplied_l += inflow_l
        level = self._water_l / self._volume_l
        self.head_m = self._full_head_m - self._depth_m * (1 - level)
        self.wet = level > (self._LOSES_PRIME if self.wet else self._PRIMES)
        self.level_switch, self.low = level > self._LEVEL_SWITCH, level < self._LOW

    def drain_to(self, share: float) -> None:
        left_l = min(self._water_l, share * self._volume_l)
        self.supplied_l -= self._water_l - left_l
        self._water_l = left_l

    @property
    def held_l(self) -> float:
        return self._water_l


class Mains(Source):
    """Pressure swings between two heads, highest at night, and sags with the flow taken."""

    def __init__(self, low_m: float, high_m: float, period_s: float, loss: float) -> None:
        super().__init__(high_m)
        self._low_m, self._high_m, self._period_s = low_m, high_m, period_s
        self.loss = loss  # m per (m³/h)²
        self.forced_m: float | None = None

    def draw(self, flow_m3h: float, time_s: float, step_s: float) -> None:
        self.supplied_l += flow_m3h * step_s / 3.6
        swing = sin(pi * time_s / self._period_s) ** 2
        street_m = self._high_m - swing * (self._high_m - self._low_m)
        if self.forced_m is not None:
            street_m = self.forced_m
        self.wet = self.level_switch = not self.cut_off
        settled_m = street_m - self.loss * flow_m3h * abs(flow_m3h) if self.wet else 0.0
        # The water in the service pipe takes about a second to respond.
        self.head_m += (settled_m - self.head_m) * step_s / (1 + step_s)


class Well(Source):
    """The level falls with the flow and recovers, both slowly. `head_m` is the water's level,
    counted from the set, so below zero."""

    def __init__(self, rest_m: float, intake_m: float, drawdown: float, recovery_s: float) -> None:
        super().__init__(rest_m)
        self._rest_m, self.intake_m, self._recovery_s = rest_m, intake_m, recovery_s
        self.loss = drawdown  # m per m³/h, once it has settled

    def draw(self, flow_m3h: float, time_s: float, step_s: float) -> None:
        self.supplied_l += flow_m3h * step_s / 3.6
        if self.cut_off:
            self.head_m = self.intake_m
        else:
            settled_m = self._rest_m - self.loss * flow_m3h
            self.head_m += (settled_m - self.head_m) * step_s / (self._recovery_s + step_s)
        self.wet = self.level_switch = self.head_m > self.intake_m + (0.01 if self.wet else 0.5)
