"""The variable_speed mode: when to hold the pressure, fill the vessel, boost and sleep."""

from math import inf

from controller.core.machine import Trigger
from controller.core.pressure.control.regulator import PressureRegulator
from controller.core.pressure.control.variable_speed.cycling import Fill
from controller.core.pressure.control.variable_speed.planner import Planner
from controller.core.pressure.control.variable_speed.pressure_loop import PressureLoop
from controller.core.pressure.control.variable_speed.setpoint import Setpoint
from controller.core.pressure.control.variable_speed.sharing import Sharing
from controller.core.pressure.control.variable_speed.soft_fill import SoftFill
from controller.core.pressure.sense.estimator import Estimator
from controller.core.pressure.trial.sleep_test import SleepTest
from controller.core.pressure.trial.trials import PressureTrials
from controller.core.pumps.rota import Lineup, Rota
from controller.core.timers import OnDelay
from controller.settings.pressure_site import PressureSite

_REVIEW_S = 1.0  # a plan costs more than a cycle, and the demand is not known any sooner
_STOPPING_S = 0.4  # for which the pressure goes on rising after a stop
_STILL_PUMPING = 0.04  # of a slow ramp, likewise
_STOP_GAP_S = 0.5  # between pumps in series
_BOOST_S = 8.0  # long enough to measure the flow at its end
_LONGEST_BOOST_S = 16.0  # a worn pump may never reach the top
_BOOST_FLOW = 0.15  # of the best flow, into the vessel
_EASING = 0.4  # of the demand, which the vessel gives while the pressure comes down
_STALLED_S = 6.0  # a fill that gains nothing for this long has been overtaken by the taps
_LEARNT, _ROUGHLY_LEARNT = 0.003, 0.01  # the uncertainty about a pump's strength
_MEASURE_EVERY_S, _MEASURE_LEARNT_S = 600.0, 1800.0  # so that wear still shows within hours
_VESSEL_LEARNT = 0.08  # its uncertainty
_GAINED_M = 0.01  # of the smoothed pressure
_NO_FILL_S = 60.0  # after one that stalled
_FILL_REVIEW_S, _PRIMING_REVIEW_S = 2.0, 5.0  # those change more slowly
_TOO_HIGH, _TOO_HIGH_S = 1.03, 2.0  # of the aim: more, and for longer, than the loop overshoots
_NEARLY_THERE, _SAGGING = 0.985, 0.98  # of the aim
_IDLES_UNDER = 0.8  # of the lift: a pump that makes less surely gives nothing
_AT_SPEED = 0.02  # Of rated speed, as a drive rounds its frequency.
_OFF_THE_HUMP, _LEAST_EASING = 1.3, 0.1  # of the hump's flow, and of the best flow
_UPSET_S = 3.0  # for the estimate of demand to recover from a sleep test
_PAST_THE_TOP = 1.2  # the loop trails its aim, so that goes on a little


class VariableSpeed(PressureRegulator):
    TRANSITIONS = (
        ("wake", "asleep soft_fill", "running"),
        ("prime", "asleep", "soft_fill"),
        ("fill", "running", "filling"),
        ("test", "running", "sleep_test"),
        ("boost", "sleep_test filling", "boosting"),
        ("resume", "sleep_test boosting filling", "running"),
        ("sleep", "running sleep_test boosting filling soft_fill", "asleep"),
    )
    wake: Trigger
    prime: Trigger
    fill: Trigger
    test: Trigger
    boost: Trigger
    resume: Trigger
    sleep: Trigger

    def __init__(
        self,
        site: PressureSite,
        estimator: Estimator,
        rota: Rota,
        trials: PressureTrials,
        setpoint: Setpoint,
        sharing: Sharing,
    ) -> None:
        super().__init__(site, estimator, rota)
        self._trials = trials
        self._band = site.control.band
        self._size_m3h = max(pump.curve.best_flow_m3h for pump in rota.pumps)
        self._hump_m3h = max(pump.curve.hump_flow_m3h for pump in rota.pumps)
        self._setpoint = setpoint
        self._loop = PressureLoop(site, estimator, rota, sharing)
        self._planner = Planner(site, estimator, rota, setpoint, sharing)
        self._sleep_test = SleepTest(site, estimator, rota)
        self._soft_fill = SoftFill(site, estimator, self._size_m3h)
        self.setpoint_m = self._setpoint.target_m
        self._plan = Fill(0.0, 0.0, 0.0)
        self._too_high, self._stalled = OnDelay(_TOO_HIGH_S), OnDelay(_STALLED_S)
        self._now = self._review_at = self._boost_at = self._no_fill_until = -inf
        self._estimate_upset_until = self._filled_m = -inf
        self._boost_m = (0.0, 0.0)
        self._ended_slowly = False
        self._measure_at = dict.fromkeys(rota.pumps, -inf)
        self._states = {
            "asleep": self._asleep,
            "soft_fill": self._priming,
            "running": self._running,
            "filling": self._filling,
            "sleep_test": self._testing,
            "boosting": self._boosting,
        }

    def call(self, now: float, step_s: float) -> Lineup:
        self._now = now
        if now >= self._estimate_upset_until:
            self._setpoint.update(now)
        self.setpoint_m = self._setpoint.target_m
        if self.state != "asleep":
            self._planner.follow(now, step_s)
            if not any(self._planner.lineup):
                self.sleep()
            elif self._far_too_high:
                return self._idle_or_stop(now)
        self._states[self.state](now, step_s)
        return self._rota.idle if self.state == "asleep" else self._planner.lineup

    def drive(self, now: float, step_s: float) -> None:
        state, estimator = self.state, self._estimator
        if state != "asleep" and self._far_too_high:
            for pump in self._rota.driven:
                pump.request_speed(pump.min_speed)
        elif state == "asleep":  # pumps in series stop from the last to the first
            if now >= self._review_at:
                self._review_at = now + _STOP_GAP_S
                self._rota.take_out(self._rota.driven[-1])
        elif state == "filling":
            lift_m = estimator.smooth_m - estimator.suction_m
            self._loop.sharing.apply(self._plan.flow_m3h, lift_m, now, step_s)
        elif state == "soft_fill":
            lift_m = self._soft_fill.aim_m - estimator.suction_m
            self._loop.sharing.apply(self._soft_fill.flow_m3h, lift_m, now, step_s)
        elif state == "sleep_test":
            self._sleep_test.slow_down(step_s)
        else:
            extra_m3h = _BOOST_FLOW * self._size_m3h if state == "boosting" else 0.0
            self._loop.hold(self.aim_m, now, step_s, extra_m3h)

    def stand_down(self) -> None:
        if self.state != "asleep":
            self.sleep()
        self._estimator.edges.forget()

    @property
    def _far_too_high(self) -> bool:
        return self._must_stop(max(self._setpoint.top_m, self.aim_m))

    def _idle_or_stop(self, now: float) -> Lineup:
        """Drives first slow down, as a stop under a large draw would set off the next overshoot.
        Those with no start in hand stay idling, too slowly to deliver."""
        rota, estimator = self._rota, self._estimator
        lift_m = estimator.head_m - estimator.suction_m
        can_idle = all(
            p.curve.head_m(0.0, p.min_speed) < _IDLES_UNDER * lift_m for p in rota.driven
        )
        slowing = any(pump.speed > pump.min_speed + _AT_SPEED for pump in rota.driven)
        may_wait = slowing and estimator.head_m < self.ceiling_m
        if can_idle and (may_wait or not rota.may_drop_to(rota.idle, now)):
            self._loop.start(estimator.demand_m3h, self._setpoint.target_m, now, afresh=True)
            return self._planner.lineup
        self.sleep()
        return rota.idle

    def _asleep(self, now: float, step_s: float) -> None:
        estimator, rota, setpoint = self._estimator, self._rota, self._setpoint
        self.aim_m = setpoint.wake_m
        self._planner.watch_the_rest(step_s)
        # A pump switched from hand to auto is taken over as it runs.
        if not (rota.duty or (self._planner.wakes and any(rota.available) and rota.most)):
            return
        estimator.edges.forget()
        self._loop.sharing.refresh()
        if rota.duty:
            setpoint.take_over(estimator.head_m)
        self.aim_m = setpoint.target_m
        if self._soft_fill.needed(setpoint.wake_m):
            self.prime()
        else:
            self._planner.wake(now)
            self._loop.start(estimator.demand_m3h, self.aim_m, now)
            self.wake()

    def _priming(self, now: float, step_s: float) -> None:
        estimator, soft_fill = self._estimator, self._soft_fill
        soft_fill.advance(step_s)
        self.aim_m = self._setpoint.target_m
        if now >= self._review_at:
            self._review_at = now + _PRIMING_REVIEW_S
            self._planner.line_up_for(soft_fill.flow_m3h, now)
        if estimator.smooth_m >= _NEARLY_THERE * self.aim_m or soft_fill.spent:
            self._loop.start(estimator.demand_m3h, self.aim_m, now)
            self.wake()

    def _running(self, now: float, step_s: float) -> None:
        estimator, rota, setpoint = self._estimator, self._rota, self._setpoint
        if self.aim_m > setpoint.target_m:
            # Come down on part of the demand, and do not drop the pumps to idle and back.
            spare_m3h = estimator.demand_m3h - _OFF_THE_HUMP * self._hump_m3h * len(rota.duty)
            drawn_l = _EASING * max(spare_m3h, _LEAST_EASING * self._size_m3h) * step_s / 3.6
            self.aim_m -= drawn_l / max(estimator.litres_per_m, 1e-3)
        if self.aim_m < setpoint.target_m:
            self.aim_m = setpoint.target_m
        self._planner.review(self.aim_m, self._loop.effort, now)
        if self._readings.late:  # that upsets the estimate of demand
            self._no_fill_until = max(self._no_fill_until, now + _STALLED_S)
        if now < self._review_at:
            return
        self._review_at = now + _REVIEW_S
        if not self._soft_fill.needed(setpoint.wake_m):
            self.filling_since = None
        too_high = self._too_high(
            estimator.smooth_m >= max(setpoint.top_m, _TOO_HIGH * self.aim_m), now
        )
        if too_high and rota.may_drop_to(rota.idle, now):
            self._rest()
        elif now >= self._no_fill_until and (plan := self._planner.fill(False, now)):
            self._plan = plan
            self.fill()
        elif (
            self._sleep_test.due(self.aim_m, now)
            and rota.may_drop_to(rota.idle, now)
            and self._trials.begin_sleep_test()
        ):
            self.test()

    def _filling(self, now: float, step_s: float) -> None:
        estimator, rota, target_m = self._estimator, self._rota, self._setpoint.target_m
        plan: Fill | None = self._plan
        if now >= self._review_at:
            self._review_at = now + _FILL_REVIEW_S
            plan = self._planner.fill(True, now)
        if gained := estimator.smooth_m > self._filled_m + _GAINED_M:
            self._filled_m = estimator.smooth_m
        if self._stalled(not gained, now):
            self._no_fill_until, plan = now + _NO_FILL_S, None
        overtaken = estimator.demand_m3h > self._plan.flow_m3h and estimator.smooth_m < target_m
        if plan is None or overtaken or rota.lineup != self._planner.lineup:
            self._give_up_filling(now)
            return
        self._plan = plan
        self.aim_m = plan.top_m
        if now < rota.driven[0].may_stop_at:
            if estimator.head_m >= self._planner.highest_m:
                self._give_up_filling(now)
        elif self._ends_slowly() and estimator.head_m >= plan.top_m - self._boost_rise_m():
            self._boost_m = estimator.head_m, max(plan.top_m, estimator.head_m)
            self._loop.start(estimator.demand_m3h, estimator.head_m, now, afresh=True)
            self.boost()
        elif estimator.head_m + self._runs_on_m(plan) >= plan.top_m:
            self._rest()

    def _ends_slowly(self) -> bool:
        """Every other fill does, until the pumps are learnt. In a short one that costs more. But
        short fills teach nothing, so each pump also ends one slowly now and then."""
        if self._now >= self._measure_at[self._rota.driven[0]]:
            return True
        learnt = _LEARNT if self._planner.fills_fully else _ROUGHLY_LEARNT
        return self._estimator.calibration.strength_uncertainty > learnt and not self._ended_slowly

    def _runs_on_m(self, plan: Fill) -> float:
        """How far the pressure would still rise after a stop. The trend is late in a short fill."""
        estimator = self._estimator
        into_vessel_m3h = min(estimator.pumped_m3h, plan.flow_m3h) - estimator.demand_m3h
        rise_m_s = into_vessel_m3h / (3.6 * max(estimator.litres_per_m, 1e-3))
        stopping_s = _STOPPING_S + _STILL_PUMPING * self._rota.driven[0].ramp.extra_s
        return stopping_s * max(rise_m_s, estimator.trend_m_s)

    def _give_up_filling(self, now: float) -> None:
        self.aim_m = max(self._estimator.smooth_m, self._setpoint.target_m)
        self._loop.start(self._estimator.demand_m3h, self.aim_m, now, afresh=True)
        self.resume()

    def _boost_rise_m(self) -> float:
        """What a boost's gentle flow puts on the pressure."""
        water_l = _BOOST_FLOW * self._size_m3h * _BOOST_S / 3.6
        return min(water_l / max(self._estimator.litres_per_m, 1e-3), self._band * self.aim_m)

    def _testing(self, now: float, step_s: float) -> None:
        verdict = self._sleep_test.verdict(now)
        self._estimate_upset_until = now + _UPSET_S
        if verdict == "yes" or self._rota.lineup != self._planner.lineup:
            self.resume()
        elif verdict == "no":
            top_m = self._planner.boost_top_m()
            self._boost_m = self._estimator.smooth_m, max(top_m, self._estimator.smooth_m)
            self.boost()

    def _boosting(self, now: float, step_s: float) -> None:
        """Raise the pressure slowly. Stopping from so small a flow also shows the shut-off head."""
        estimator, rota = self._estimator, self._rota
        from_m, to_m = self._boost_m
        boosting_s = now - self._boost_at
        self.aim_m = from_m + (to_m - from_m) * min(boosting_s / _BOOST_S, _PAST_THE_TOP)
        too_low = estimator.smooth_m < _SAGGING * self._setpoint.target_m
        if too_low or rota.lineup != self._planner.lineup or not rota.may_drop_to(rota.idle, now):
            self.resume()
        elif estimator.smooth_m >= to_m or boosting_s >= _LONGEST_BOOST_S:
            self._rest()

    def _rest(self) -> None:
        """Stop, and let the estimator measure the flow that ends."""
        estimator, rota = self._estimator, self._rota
        if len(rota.driven) == 1:
            estimator.edges.cut(rota.driven[0], estimator.demand_m3h)
        self._ended_slowly = self.state == "boosting"
        if self._ended_slowly or estimator.edges.busy:
            learnt = estimator.calibration.vessel_uncertainty < _VESSEL_LEARNT
            wait_s = _MEASURE_LEARNT_S if learnt else _MEASURE_EVERY_S
            self._measure_at |= dict.fromkeys(rota.driven, self._now + wait_s)
        self.sleep()

    def on_enter_soft_fill(self) -> None:
        self.filling_since = self._now
        self._review_at = -inf
        self._soft_fill.begin()
        self._priming(self._now, 0.0)

    def on_enter_running(self) -> None:
        self._review_at = -inf
        self._sleep_test.postpone()
        self._too_high.reset()

    def on_enter_filling(self) -> None:
        self._stalled.reset()
        self._filled_m = -inf

    def on_enter_sleep_test(self) -> None:
        self._sleep_test.begin(self._now)

    def on_exit_sleep_test(self) -> None:
        self._trials.end_sleep_test()

    def on_enter_boosting(self) -> None:
        self._boost_at = self._now
        self.aim_m = self._boost_m[0]

    def on_enter_asleep(self) -> None:
        self.filling_since = None
        if self._rota.in_series:
            self._review_at = -inf
            self._rota.wind_down()
        else:
            self._rota.stop_auto()
