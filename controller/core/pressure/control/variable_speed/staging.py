"""How many pumps of which kind a variable-speed set should run."""

from math import inf

from controller.core.facts import FLAT_OUT
from controller.core.pressure.control.variable_speed.lineups import Lineups, Option
from controller.core.pressure.control.variable_speed.pressure_loop import Effort
from controller.core.pressure.control.variable_speed.sharing import Sharing
from controller.core.pressure.sense.estimator import Estimator
from controller.core.pumps.rota import Lineup, Rota
from controller.core.timers import Backoff, OnDelay, or_default
from controller.settings.pressure_site import PressureSite

_REVIEW_S = 1.0  # weighing every line-up costs more than a cycle
_RISE_SMOOTHING_S, _FALL_SMOOTHING_S = 0.7, 2.0  # of the demand; a pump takes long to start
_RESERVE = 0.9  # a line-up is chosen only if the demand is under this share of what it can give
_FULL = 0.98  # of what the pumps that run can give
_WORTH_A_CHANGE = 0.03  # of the power: more than the estimate wanders
_CATCH_UP_S = 20.0  # a pressure that will be back within this is not worth a start
_JOCKEY_S = 120.0  # a jockey is slow to fill a vessel that was sized for the others
_UPSET_S = 5.0  # for the estimate to recover when a pump has left
_OPEN_FOR_S = 15.0  # after the demand has moved: longer than the delay of a change
_REGRET_S = 40.0  # a pump that is called back within this should not have been dropped
_SETTLED_S = 10.0  # for the loop, after a pump has been called back
_REGRET_LASTS_S = 300.0, 3600.0  # at first, as it may have been a brief draw; and doubling up to

_UP_S, _DOWN_S, _SURPLUS_S = 1.0, 8.0, 1.0  # a shortage is felt at once, and a spare pump is not
_SETTLES = 3  # times the smoothing
_HELD_BACK_S = 10.0  # longer than a sound ramp
_HELD, _JUST_HIGH = 0.99, 1.015  # of the setpoint
# All by trial.
_WELL_BELOW = 0.6  # of the smallest pump's best flow
_MOVED_OF_BEST, _MOVED_OF_DEMAND = 0.06, 0.02  # a change of demand that is no noise
_MOVED_OF_LIFT, _MOVED_M = 0.03, 0.3  # and of lift
_LIGHTLY_LOADED = 0.6  # of what one pump can give
_CLEARLY_MORE = 0.2  # of the smallest pump's best flow
_CLEARLY_LESS = 0.12  # of what the smaller line-up can give, before it is tried again


class Staging:
    """Takes the line-up that needs least power, by the curves. The pressure overrules them: a pump
    is added when it is short, and a fixed-speed one dropped when it is too high.

    Changes for efficiency are made only just after the demand has moved, so that noise cannot
    tip a steady demand over a threshold.
    """

    def __init__(
        self, site: PressureSite, estimator: Estimator, rota: Rota, sharing: Sharing
    ) -> None:
        self._estimator, self._rota, self._effort = estimator, rota, Effort(0.0, 0.0, False)
        self._lineups = Lineups(rota, sharing)
        self._smallest_m3h = min(pump.curve.best_flow_m3h for pump in rota.pumps)
        self._has_fixed = not all(pump.starter.varies_speed for pump in rota.pumps)
        self._flat_out = OnDelay(_SETTLES * estimator.smoothing_s)
        self._asked_for_all = OnDelay(_HELD_BACK_S)
        self._short = OnDelay(or_default(site.control.stage_up_delay_s, _UP_S))
        self._surplus = OnDelay(_SURPLUS_S)
        self._patience_s = or_default(site.control.stage_down_delay_s, _DOWN_S)
        self._better = OnDelay(self._patience_s)
        self.wanted = rota.idle
        self.demand_m3h = 0.0
        self._available = rota.available, rota.most
        self._next_review_at = self._open_until = self._dropped_at = -inf
        self._anchor = (0.0, 0.0)
        self._dropped_m3h, self._regretted = 0.0, Backoff()
        self._dropped_from, self._dropped_demand_m3h = rota.idle, 0.0
        self._excuse_at: float | None = None
        # The loop's flow at which dropping a pump did not work. Unlike the estimate of demand, it
        # goes on falling when the curves say that the flow is already nil.
        self._regrets: dict[Lineup, tuple[float, float]] = {}

    def begin(self, demand_m3h: float, lift_m: float, now: float) -> None:
        self.demand_m3h = demand_m3h
        self._available = self._rota.available, self._rota.most
        self.wanted = self._choose(self._lineups.options(demand_m3h, lift_m), demand_m3h)
        self._open_until = now + _OPEN_FOR_S
        self._regrets.clear()
        self._short.reset()
        self._better.reset()

    def take_over(self) -> None:
        """Keep the pumps that were found running, until there is a reason to change."""
        if self._lineups.allows(self._rota.lineup):
            self.wanted = self._rota.lineup

    def follow(self, setpoint_m: float, step_s: float) -> None:
        """Keep up with the demand, and replace a pump that has failed."""
        latest_m3h = self._estimator.demand_m3h
        lag_s = _RISE_SMOOTHING_S if latest_m3h > self.demand_m3h else _FALL_SMOOTHING_S
        self.demand_m3h += (latest_m3h - self.demand_m3h) * step_s / (lag_s + step_s)
        if (self._rota.available, self._rota.most) != self._available:
            self._available = self._rota.available, self._rota.most
            if not self._lineups.allows(self.wanted):
                lift_m = setpoint_m - self._estimator.suction_m
                options = self._lineups.options(self.demand_m3h, lift_m)
                self.wanted = self._choose(options, self.demand_m3h)

    def review(self, setpoint_m: float, effort: Effort, now: float) -> None:
        self._effort = effort
        rota, lift_m = self._rota, setpoint_m - self._estimator.suction_m
        if self._short(self._is_short(setpoint_m, lift_m, now), now):
            self._add(lift_m, now)
        elif self._has_fixed and self._surplus(self._has_surplus(setpoint_m), now):
            self._shed(lift_m, now)
        elif len(rota.driven) > len(rota.duty):  # the estimate is upset as a pump leaves
            self._next_review_at = now + _UPSET_S
        elif now >= self._next_review_at and rota.settled and rota.duty:
            self._next_review_at = now + _REVIEW_S
            self._economise(lift_m, now)

    def _is_short(self, setpoint_m: float, lift_m: float, now: float) -> bool:
        rota, estimator = self._rota, self._estimator
        saturated = self._effort.saturated and rota.settled and bool(rota.duty)
        # A drive held back by its own frequency or current limit never gets to full speed.
        held_back = self._asked_for_all(saturated, now)
        if not saturated or not (held_back or all(pump.speed >= FLAT_OUT for pump in rota.duty)):
            self._flat_out.reset()
            return False
        # The trend needs a moment to show whether pumps just up to speed are catching up.
        trend_known = self._flat_out(True, now)
        ahead_s = _JOCKEY_S if all(p.settings.is_jockey for p in rota.duty) else _CATCH_UP_S
        if estimator.smooth_m + ahead_s * max(estimator.trend_m_s, 0) >= _HELD * setpoint_m:
            return False
        return trend_known or estimator.demand_m3h > self._weigh_current(lift_m).most_m3h

    def _has_surplus(self, setpoint_m: float) -> bool:
        rota, estimator = self._rota, self._estimator
        if not rota.settled or len(rota.duty) < 2 or estimator.smooth_m < setpoint_m:
            return False
        least_m3h = self._weigh_current(setpoint_m - estimator.suction_m).least_m3h
        # With the pressure only just high, wait until the drive is well below delivering.
        if estimator.smooth_m < _JUST_HIGH * setpoint_m:
            least_m3h -= _WELL_BELOW * self._smallest_m3h
        return self._effort.flow_m3h < least_m3h

    def _weigh_current(self, lift_m: float) -> Option:
        return self._lineups.weigh(self._rota.lineup, self.demand_m3h, lift_m)

    def _add(self, lift_m: float, now: float) -> None:
        self._short.reset()
        self._better.reset()
        self._regret(now)
        demand_m3h = max(self._estimator.demand_m3h, self.demand_m3h)
        now_m3h = self._weigh_current(lift_m).most_m3h
        options = self._lineups.options(demand_m3h, lift_m)
        larger = [option for option in options if option.most_m3h > now_m3h]
        # By the curves nothing may be able to reach the setpoint. More pumps still give more.
        larger = larger or [o for o in options if sum(o.lineup) == len(self._rota.duty) + 1]
        if larger:
            self.wanted = self._choose(larger, demand_m3h)
            self._open_until = now + _OPEN_FOR_S

    def _regret(self, now: float) -> None:
        if now - self._dropped_at < _REGRET_S:
            self._regretted.begin(*_REGRET_LASTS_S, now)
            self._regrets[self._dropped_from] = self._dropped_m3h, self._regretted.until
            self._regretted.end(self._regretted.until)
            self._excuse_at = now + _SETTLED_S

    def _excuse(self, now: float) -> None:
        """If the demand is now clearly more than before the drop, a tap had opened."""
        if self._excuse_at is not None and now >= self._excuse_at:
            self._excuse_at = None
            least_m3h = self.demand_m3h - self._estimator.uncertainty_m3h()
            if least_m3h > self._dropped_demand_m3h + _CLEARLY_MORE * self._smallest_m3h:
                self._regrets.pop(self._dropped_from, None)
                self._regretted = Backoff()

    def _shed(self, lift_m: float, now: float) -> None:
        self._surplus.reset()
        least_m3h = self._weigh_current(lift_m).least_m3h
        options = self._lineups.options(self.demand_m3h, lift_m)
        if smaller := [option for option in options if option.least_m3h < least_m3h]:
            lineup = self._choose(smaller, self.demand_m3h)
            if self._rota.may_drop_to(lineup, now):
                self.wanted = lineup

    def _economise(self, lift_m: float, now: float) -> None:
        rota, demand_m3h = self._rota, self.demand_m3h
        self._excuse(now)
        anchor_m3h, anchor_m = self._anchor
        noise_m3h = _MOVED_OF_BEST * self._smallest_m3h + _MOVED_OF_DEMAND * demand_m3h
        noise_m = _MOVED_OF_LIFT * abs(anchor_m) + _MOVED_M
        if abs(demand_m3h - anchor_m3h) > noise_m3h or abs(lift_m - anchor_m) > noise_m:
            self._anchor = demand_m3h, lift_m
            self._open_until = now + _OPEN_FOR_S
        if now >= self._open_until:
            self._better.reset()
            return
        current = self._weigh_current(lift_m)
        if (
            len(rota.duty) == len(rota.kinds) == 1
            and demand_m3h < _LIGHTLY_LOADED * current.most_m3h
        ):
            self._better.reset()  # by far the commonest case, and there is nothing to choose
            return
        best = self._improvement(current, lift_m, now)
        overloaded = demand_m3h > _FULL * current.most_m3h
        self._better.delay_s = self._short.delay_s if overloaded else self._patience_s
        if self._better(best is not None, now) and best:
            kept = now < rota.kept_until and best.most_m3h < current.most_m3h
            if kept or not rota.may_drop_to(best.lineup, now):
                self._open_until = now + _OPEN_FOR_S
                return
            if best.most_m3h < current.most_m3h:
                self._dropped_at, self._dropped_from = now, current.lineup
                self._dropped_m3h, self._dropped_demand_m3h = self._effort.steady_m3h, demand_m3h
            else:
                self._regret(now)
            self.wanted = best.lineup
            self._better.reset()

    def _improvement(self, current: Option, lift_m: float, now: float) -> Option | None:
        demand_m3h = self.demand_m3h
        options = self._lineups.options(demand_m3h, lift_m)
        fitting = [option for option in options if not _misfit(option, demand_m3h)]
        if any(pump.model.rated_head_m for pump in self._rota.duty):
            # By a guessed curve the demand may be far out, so each step down is first tried.
            fitting = [each for each in fitting if sum(each.lineup) >= sum(current.lineup) - 1]
        best = min(fitting, key=lambda option: option.power_kw, default=None)
        if best is None or best.lineup == current.lineup:
            return None
        if best.most_m3h < current.most_m3h and current.lineup in self._regrets:
            failed_m3h, until = self._regrets[current.lineup]
            if now < until and self._effort.steady_m3h > failed_m3h - _CLEARLY_LESS * best.most_m3h:
                return None
        fits = current.least_m3h <= demand_m3h <= _FULL * current.most_m3h
        return None if fits and best.power_kw > (1 - _WORTH_A_CHANGE) * current.power_kw else best

    def _choose(self, options: list[Option], demand_m3h: float) -> Lineup:
        if not options:
            return self._rota.idle
        return min(options, key=lambda o: (_misfit(o, demand_m3h), o.power_kw)).lineup


def _misfit(option: Option, demand_m3h: float) -> float:
    """How far the demand lies outside what a line-up serves comfortably."""
    short_m3h = demand_m3h - _RESERVE * option.most_m3h
    return max(short_m3h, option.least_m3h / _RESERVE - demand_m3h, 0.0)
