"""Chooses the line-up and the pressure to aim at. The loop then holds it, and knows no reasons."""

from math import inf

from controller.core.pressure.control.variable_speed.cycling import Cycling, Fill, Room
from controller.core.pressure.control.variable_speed.pressure_loop import Effort
from controller.core.pressure.control.variable_speed.setpoint import Setpoint
from controller.core.pressure.control.variable_speed.sharing import Sharing
from controller.core.pressure.control.variable_speed.staging import Staging
from controller.core.pressure.control.variable_speed.waking import Waking
from controller.core.pressure.sense.estimator import Estimator
from controller.core.pumps.rota import Lineup, Rota
from controller.settings.pressure_site import PressureSite

_NOBODY_M3H = 0.18  # 3 L/min, which is less than a basin's tap
_ON_PURPOSE = 0.82  # of the swing, as the pressure runs on a little at both ends
_AT_REST_S = 2.0  # a shower then shows within the time that a pump takes to start
_JUST_WOKEN_S = 3.0  # after the pump can deliver
_SURELY = 2.0  # times the uncertainty of the demand
_FILL_GRACE_S = 5  # a fill under way may end this much before the pump is free to stop
_UNDER_WAKING = 0.95  # of the pressure at which it wakes, or no fill would ever begin


class Planner:
    def __init__(
        self,
        site: PressureSite,
        estimator: Estimator,
        rota: Rota,
        setpoint: Setpoint,
        sharing: Sharing,
    ) -> None:
        self._estimator, self._rota, self._sharing = estimator, rota, sharing
        self.setpoint, self._swing_m = setpoint, _ON_PURPOSE * site.control.swing_m
        self._staging = Staging(site, estimator, rota, sharing)
        self._waking = Waking(estimator, setpoint, sharing)
        self._cycling = Cycling(estimator, rota, setpoint, self._waking)
        self._cycles = site.control.low_flow_cycling and not rota.in_series
        self._taps_need_m = min(site.building.needs_m(0), _UNDER_WAKING * site.lowest_target_m)
        self._band = site.control.band
        self._woke_at, self._at_rest_m3h = -inf, 0.0
        self.highest_m = setpoint.top_m  # that the present fill may reach

    @property
    def lineup(self) -> Lineup:
        return self._staging.wanted

    @property
    def wakes(self) -> bool:
        return self._waking.due()

    @property
    def fills_fully(self) -> bool:
        return self.highest_m > self.setpoint.wake_m + self._swing_m

    def watch_the_rest(self, step_s: float) -> None:
        """Call in each cycle of sleep. The demand in the last of them would not do, as it is
        often a peak of the noise that wakes the set."""
        change_m3h = self._estimator.demand_m3h - self._at_rest_m3h
        self._at_rest_m3h += change_m3h * step_s / (_AT_REST_S + step_s)

    def wake(self, now: float) -> None:
        """Pumps that are found running are kept."""
        self.line_up_for(self._estimator.demand_m3h, now)
        if self._rota.duty:
            self._staging.take_over()
        self._waking.woke(now)
        self._woke_at = now

    def line_up_for(self, flow_m3h: float, now: float) -> None:
        self._staging.begin(flow_m3h, self.setpoint.target_m - self._estimator.suction_m, now)

    def follow(self, now: float, step_s: float) -> None:
        """Call in each cycle while pumps are wanted."""
        self._staging.follow(self.setpoint.target_m, step_s)
        self._waking.watch(now)

    def review(self, aim_m: float, effort: Effort, now: float) -> None:
        """Call in each cycle while the pressure is being held."""
        self._staging.review(aim_m, effort, now)

    def _highest_m(self, demand_m3h: float, now: float) -> float:
        """The vessel is filled to the top only while nobody would feel that. At rest the vessel
        measures the demand, but later there are only the curves to go by."""
        setpoint = self.setpoint
        if now - self._woke_at < self._sharing.start_s + _JUST_WOKEN_S:
            demand_m3h = max(demand_m3h, self._at_rest_m3h)
        else:
            demand_m3h += _SURELY * self._estimator.uncertainty_m3h()
        if demand_m3h < _NOBODY_M3H:
            return setpoint.top_m
        return min(setpoint.wake_m + self._swing_m, setpoint.top_m)

    def boost_top_m(self) -> float:
        """For a sleep with no low-flow cycling."""
        setpoint = self.setpoint
        return min(max(setpoint.target_m, self._waking.level_m) * (1 + self._band), setpoint.top_m)

    def fill(self, under_way: bool, now: float) -> Fill | None:
        """One that pays, and at whose end the pump will be free to stop."""
        rota = self._rota
        if not (self._cycles and len(rota.driven) == 1 and rota.lineup == self.lineup):
            return None
        if self._estimator.head_m < self._taps_need_m:  # they come before any saving
            return None
        (pump,) = rota.driven
        if not (pump.starter.varies_speed and rota.settled) or rota.in_hand:
            return None
        demand_m3h = self._staging.demand_m3h
        if not under_way:  # in a quick rise the estimate is poor, so the top is settled before it
            demand_m3h = max(demand_m3h, self._estimator.demand_m3h)
            self.highest_m = self._highest_m(demand_m3h, now)
        curve, room = self._sharing.curves[pump], Room(self.highest_m, self.fills_fully)
        fill = self._cycling.plan(pump, curve, demand_m3h, room, under_way, now)
        free = fill and pump.may_stop_at <= now + fill.fill_s + _FILL_GRACE_S * under_way
        return fill if free else None
