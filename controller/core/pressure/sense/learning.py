"""Picks the moments at which the plant shows how it differs from the site file."""

from collections import deque
from math import inf
from typing import NamedTuple, Protocol

from controller.core.pressure.sense.calibration import Calibration
from controller.core.pressure.sense.edges import Edge
from controller.core.pumps.pump import Pump
from controller.core.pumps.rota import Rota
from controller.settings.pressure_site import PressureSite

_AGEING_S = 60.0  # the uncertainties grow so slowly that this is often enough
_LEAST_FLOW = 0.06  # of the best flow: under this the check valve may have been shut
# The uncertainty of a pump's head, under which its flow is good enough to learn power by.
_FLOWS_KNOWN = 0.02
_STEADY = 0.02  # of rated speed, from one review to the next
_STEEP_POWER = 1.6  # power at the best flow over that at none, for power to tell the flow
# The noise of a measured flow, by trial. It is more where a tap has just tipped the pressure over.
_NOISE_OF_BEST, _NOISE_OF_DEMAND, _NOISE_AT_A_MARK = 0.04, 0.15, 1.5
_METER_NOISE = 0.1  # of the best flow, with that of the vessel's share
_TELLING = 0.2, 1.2  # of the best flow: outside these a meter or a power curve tells little
_VESSEL_KNOWN = 0.15  # its uncertainty, under which a flow is good enough to rate the motor by
_MOST_LOSSES = 3  # times the shaft's power: more than that is a wrong scale
_ONE_RISE_S, _RISES, _RISES_WITHIN_S = 20.0, 3, 6 * 3600.0  # a single one may be a surge
_FAR_WEAKER = 0.75  # of its head: more than a tap can feign
_FACTOR_STEP, _SUCTION_STEP = 0.1, 0.2  # the share of each miss that is taken up


class Latest(Protocol):
    smooth_m: float
    trend_m_s: float
    suction_m: float
    demand_m3h: float
    metered: bool


class _Point(NamedTuple):
    pump: Pump
    speed: float
    lift_m: float
    relieved: bool = False


class Learning:
    def __init__(
        self,
        site: PressureSite,
        rota: Rota,
        calibration: Calibration,
        estimate: Latest,
        chosen_stops: bool,
    ) -> None:
        self._vessel = site.vessel.membrane
        self._rota, self._calibration, self._estimate = rota, calibration, estimate
        self._noise = 1.0 if chosen_stops else _NOISE_AT_A_MARK
        self._age_at = -inf
        self._shares = deque([(-inf, 1.0)] * _RISES, maxlen=_RISES)
        self._power_factors: dict[Pump, float] = {}  # electrical over shaft, as seen at stops
        self._speeds = [inf] * len(rota.pumps)
        self._alone: _Point | None = None
        self._heads: dict[Pump, float] = {}  # at its last changeover, as a share of the expected

    def from_edge(self, edge: Edge) -> None:
        pump, calibration = edge.pump, self._calibration
        curve, factor = pump.model.curve, calibration.vessel_factor
        if edge.flow_m3h * factor < _LEAST_FLOW * curve.best_flow_m3h:
            return
        noise_m3h = _NOISE_OF_BEST * curve.best_flow_m3h
        noise_m3h += _NOISE_OF_DEMAND * edge.demand_m3h * factor
        calibration.learn(
            pump,
            edge.speed,
            edge.head_m - self._estimate.suction_m,
            by_vessel_m3h=edge.flow_m3h,
            by_meter_m3h=0.0,
            noise_m3h=self._noise * noise_m3h,
        )
        shaft_kw = curve.shaft_kw(edge.flow_m3h * calibration.vessel_factor, edge.speed)
        if (
            edge.power_kw
            and 0 < edge.power_kw < _MOST_LOSSES * shaft_kw
            and calibration.vessel_uncertainty < _VESSEL_KNOWN
        ):
            seen = edge.power_kw / (shaft_kw + curve.standing_kw)
            known = self._power_factors.get(pump, seen)
            self._power_factors[pump] = known + _FACTOR_STEP * (seen - known)

    def forget_power(self, pump: Pump) -> None:
        """The pumps of one model share their curve of power."""
        self._power_factors.pop(pump, None)
        self._calibration.powers[pump.number].forget()

    def from_overfilling(self, share: float, now: float) -> None:
        """The pumps can have given only this share of what the vessel seemed to take."""
        last_at, last_share = self._shares[-1]
        if now - last_at < _ONE_RISE_S:
            self._shares[-1] = now, min(share, last_share)
        elif now - self._shares[0][0] < _RISES_WITHIN_S:
            most = max(each for _, each in self._shares)
            self._calibration.shrink_vessel(most * self._calibration.vessel_factor)
            self._shares.extend([(-inf, 1.0)] * _RISES)
        else:
            self._shares.append((now, share))

    def review(self, now: float) -> None:
        """Learn from a meter or from power, if the speeds have been steady since the last call."""
        if now >= self._age_at:
            self._age_at = now + _AGEING_S
            self._calibration.age(_AGEING_S)
        before, self._speeds = self._speeds, [pump.speed for pump in self._rota.pumps]
        turning = self._rota.turning
        steady = all(abs(a - b) < _STEADY for a, b in zip(before, self._speeds, strict=True))
        self._from_changeover(steady)
        if turning and steady:
            self._from_power(turning)
            if not self._estimate.metered:
                self._suction_from_power(turning[0])
            elif len(turning) == 1:
                self._from_meter(turning[0])

    def _from_changeover(self, steady: bool) -> None:
        """When another pump has taken over, the demand shows what the last was giving. A badly
        worn one shows only here, as it seems to have a large demand and so is never stopped."""
        estimate, rota, point = self._estimate, self._rota, self._alone
        if point and len(rota.duty) == 1 and point.pump not in rota.duty:
            self._alone = point = point._replace(relieved=True)
        if len(rota.duty) > 1 or not (rota.duty or (point and point.relieved)):
            self._alone = None
        elif point and point.pump not in rota.turning:
            pump, self._alone = point.pump, None
            expected_m = pump.curve.head_m(estimate.demand_m3h, point.speed)
            share = point.lift_m / max(expected_m, point.lift_m)
            last, self._heads[pump] = self._heads.get(pump, 1.0), share
            if (share := max(share, last)) < _FAR_WEAKER:  # twice running, as a tap may have moved
                strength = self._calibration.strengths[rota.pumps.index(pump)]
                self._calibration.weaken(pump, share * strength)
                del self._heads[pump]
        elif steady and len(rota.turning) == 1 and rota.turning == rota.duty:
            pump, lift_m = rota.turning[0], estimate.smooth_m - estimate.suction_m
            holds = 0 < pump.speed < 1 - _STEADY and lift_m > 0  # one that is flat out may not
            self._alone = _Point(pump, pump.speed, lift_m) if holds else None

    def _from_power(self, turning: list[Pump]) -> None:
        calibration, lift_m = self._calibration, self._estimate.smooth_m - self._estimate.suction_m
        if calibration.strength_uncertainty > _FLOWS_KNOWN:
            return
        for pump in turning:
            if pump.power_kw and pump.state == "running" and pump.health.unproved is None:
                learner = calibration.powers[self._rota.pumps.index(pump)]
                flow_m3h = pump.curve.likely_flow_m3h(lift_m, pump.speed)
                learner.learn(flow_m3h, pump.speed, pump.power_kw)

    def _from_meter(self, pump: Pump) -> None:
        estimate, size_m3h = self._estimate, pump.model.curve.best_flow_m3h
        if estimate.demand_m3h > _TELLING[0] * size_m3h:
            litres_per_s = self._vessel.litres_per_m(estimate.smooth_m) * estimate.trend_m_s
            self._calibration.learn(
                pump,
                pump.speed,
                estimate.smooth_m - estimate.suction_m,
                by_vessel_m3h=3.6 * litres_per_s,
                by_meter_m3h=estimate.demand_m3h,
                noise_m3h=_METER_NOISE * size_m3h,
            )

    def _suction_from_power(self, pump: Pump) -> None:
        """Power tells the flow whatever the suction, but only if the power curve is steep."""
        estimate, curve, speed = self._estimate, pump.model.curve, pump.speed
        size_m3h = curve.best_flow_m3h
        if not (
            self._calibration.suction_swing_m
            and pump.model.shaft_power_kw
            and pump in self._power_factors
            and pump.power_kw is not None
            and curve.shaft_kw(size_m3h) > _STEEP_POWER * curve.shaft_kw(0)
        ):
            return
        shaft_kw = pump.power_kw / self._power_factors[pump] - curve.standing_kw
        flow_m3h = curve.flow_at_power(shaft_kw, speed)
        if _TELLING[0] * size_m3h < flow_m3h < _TELLING[1] * size_m3h * speed:
            miss_m = estimate.smooth_m - estimate.suction_m - pump.curve.head_m(flow_m3h, speed)
            self._calibration.move_suction(_SUCTION_STEP * miss_m)
