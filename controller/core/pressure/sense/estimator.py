"""What the readings say about things that are not measured: trend, flow and demand."""

from math import inf
from typing import NamedTuple

from controller.core.pressure.facts import Estimate
from controller.core.pressure.sense.calibration import Calibration
from controller.core.pressure.sense.edges import Edge, EdgeMeter
from controller.core.pressure.sense.learning import Learning
from controller.core.pressure.sense.makers_flow import MakersFlow
from controller.core.pressure.sense.readings import PressureReadings
from controller.core.pressure.sense.samples import FlatlineDetector
from controller.core.pressure.sense.system_curve import SystemCurve
from controller.core.pressure.sense.water_meter import PulseCounter
from controller.core.pumps.sequencer import Sequencer
from controller.settings.pressure_site import PressureSite

# This spans a few readings. It is applied twice, and more would make a start late.
_SMOOTHING_S = 0.6
_REVIEW_S = 5.0  # This is longer than the smoothing, so that each review sees something new.
_JITTER_WEIGHT = 0.02  # The jitter is then a mean of some fifty changes.
_SPIKE_M = 3.0  # A larger change is no noise.
# The noise of a slope falls with its time to the power 3/2, so a slow pressure is smoothed longer.
_BRISK_S_PER_M = 1.5
_MAX_SLOWNESS = 8.0
_EDGE_WINDOW_S = 2.0  # A tap seldom moves within this time.
_RESIZE_M = 0.2  # The vessel's capacity hardly changes within this.
_HAS_WATER = 1.05  # This is a multiple of the precharge.
_SETTLES = 6  # This is a multiple of the smoothing time. A leap is forgotten by then.
# A healthy vessel can seem little larger than it is, as its air warms in a quick rise.
_OVERFILLED = 0.6
_ONE_RISE_S = 20.0
_TRICKLE = 0.1  # This is a share of the best flow.
_LIKELY_SIGMAS = 1.5


class Observability(NamedTuple):
    """How much the pressure can tell on this kind of set."""

    knows_demand: bool  # There is a meter, or there are curves that are given or can be learnt.
    learns: bool  # A single pump's start or stop shows its flow.
    # Pumps stop at a steady flow of control's choosing, and not when a tap closes.
    controls_stops: bool


class Estimator:
    """Demand is what the pumps give, by their curves, less what goes into the vessel."""

    def __init__(
        self,
        site: PressureSite,
        readings: PressureReadings,
        sequencer: Sequencer,
        observability: Observability,
    ) -> None:
        self.readings, self._sequencer = readings, sequencer
        self._vessel = site.vessel.membrane
        self._has_water_m = _HAS_WATER * self._vessel.precharge_m
        self._usual_suction_m = site.source.head_m
        self.knows_demand, self.learns = observability.knows_demand, observability.learns
        meter = site.water_meter
        self._pulses = PulseCounter(meter, site.design_flow_m3h) if meter else None
        self._makers = MakersFlow(sequencer.pumps)
        # An error in the suction is an error in the flow, and mains or a well can be anywhere.
        suction_known = site.source.kind == "break_tank" or site.sensors.suction
        self._estimates = bool(self.knows_demand and (suction_known or meter))
        self._counts = bool(
            meter or site.sensors.flow or (self._estimates and site.sensors.discharge)
        )
        # The larger the vessel for its pumps, the slower the pressure moves against its noise.
        size_m3h = max(pump.curve.best_flow_m3h for pump in sequencer.pumps)
        self._trickle_m3h = _TRICKLE * size_m3h
        s_per_m = 3.6 * self._vessel.litres_per_m(site.control.range_m[1]) / size_m3h
        slowness = min(max(s_per_m / _BRISK_S_PER_M, 1.0) ** (2 / 3), _MAX_SLOWNESS)
        self.slowness: float = slowness
        self.smoothing_s: float = _SMOOTHING_S * slowness
        self.edges = EdgeMeter(site, _EDGE_WINDOW_S * slowness)
        self.calibration = Calibration(site, sequencer.pumps, observability.controls_stops)
        self.system_curve = SystemCurve(site) if site.measures_losses else None
        self._served_m = site.min_pressure_m
        self.last_edge: Edge | None = None

        self._flatline, self.flatline_s = FlatlineDetector(), 0.0
        self.known = False
        self.head_m = 0.0  # This is the latest reading.
        self.smooth_m = 0.0
        self.trend_m_s = 0.0
        # The jitter is the mean difference between one change and the next.
        self.jitter_m = self._change_m = 0.0
        self.suction_m = site.source.head_m
        self.pumped_m3h = 0.0
        self.demand_m3h = 0.0
        self.metered = False
        self.litres_per_m = 0.0
        self._vessel_at_m = inf
        self.volume_l = 0.0
        self._smoother_m = self._flow_m3h = self._smoother_m3h = 0.0
        self._review_at = self._weigh_at = -inf
        self.learning = Learning(sequencer, self.calibration, observability.controls_stops)

    @property
    def digit_m(self) -> float:
        return self._flatline.digit_m

    @property
    def reported_m3h(self) -> float | None:
        if self.known and self._makers.demand_m3h is not None:
            return self._makers.demand_m3h
        factor = self._pulses.factor if self._pulses and not self.metered else 1.0
        given = self.known and (self.metered or self._estimates)
        return factor * self.demand_m3h if given else None

    @property
    def volume_metered(self) -> bool:
        return self.metered or bool(self._pulses)

    @property
    def reported_m3(self) -> float | None:
        return self.volume_l / 1000 if self._counts or self._makers.ever_given else None

    def update(self, now: float, step_s: float) -> None:
        readings = self.readings
        head_m = readings.head_m
        self.flatline_s = self._flatline.sample(head_m, bool(self._sequencer.turning), now)
        weight = step_s / (self.smoothing_s + step_s)
        if readings.suction_m is not None:
            self.suction_m += weight * (readings.suction_m - self.suction_m)
        if head_m is None:
            self.known = False
            self.edges.forget()
            self._count(0.0, now)
            return
        if not self.known:
            self._start_filters(head_m)
        elif head_m != self.head_m:
            self._measure_jitter(head_m - self.head_m)
        self.head_m, pumped_m3h = head_m, 0.0
        for pump in self._sequencer.turning:
            pumped_m3h += pump.curve.likely_flow_m3h(head_m - self.suction_m, pump.speed)
        self.pumped_m3h = pumped_m3h
        if not self.known:
            self.known, self._flow_m3h, self._smoother_m3h = True, pumped_m3h, pumped_m3h

        # Flow and head pass through the same two filters, so that they stay in step.
        self.smooth_m = smooth_m = self.smooth_m + weight * (head_m - self.smooth_m)
        self._smoother_m = smoother_m = self._smoother_m + weight * (smooth_m - self._smoother_m)
        self._flow_m3h += weight * (pumped_m3h - self._flow_m3h)
        self._smoother_m3h += weight * (self._flow_m3h - self._smoother_m3h)
        self.trend_m_s = trend_m_s = (smooth_m - smoother_m) / self.smoothing_s
        if not -_RESIZE_M < smoother_m - self._vessel_at_m < _RESIZE_M:
            self._size_vessel()
        stored_m3h = 3.6 * self.litres_per_m * trend_m_s
        demand_m3h = self._smoother_m3h - stored_m3h
        if readings.flow_m3h is None:
            self.metered = False
            if not self._pulses and self._sequencer.pumps[0].makers_m3h is not None:
                pumped_m3h = self._makers.pumped_m3h(pumped_m3h, stored_m3h, weight)
            else:
                self._makers.demand_m3h = None
            if pumped_m3h or self._pulses:
                self._count(pumped_m3h * step_s / 3.6, now)
        else:
            self.metered, self._makers.demand_m3h = True, None
            demand_m3h = self.demand_m3h + weight * (readings.flow_m3h - self.demand_m3h)
            self._count(readings.flow_m3h * step_s / 3.6, now)
        self.demand_m3h = demand_m3h if demand_m3h > 0 else 0.0

    def _start_filters(self, head_m: float) -> None:
        self.smooth_m = self._smoother_m = head_m
        if self.readings.suction_m is not None:
            self.suction_m = self.readings.suction_m
        self._size_vessel()

    def _measure_jitter(self, change_m: float) -> None:
        jerk_m, self._change_m = abs(change_m - self._change_m), change_m
        if jerk_m > _SPIKE_M:
            jerk_m = _SPIKE_M
        self.jitter_m += _JITTER_WEIGHT * (jerk_m - self.jitter_m)

    def learn(self, now: float) -> None:
        """Call after each update."""
        if not (self.learns and self.known):
            return
        turning, pumping = self._sequencer.turning, self.pumped_m3h > self._trickle_m3h
        if self.head_m < self._has_water_m:
            self._weigh_at = now + _SETTLES * self.smoothing_s
        elif now >= self._weigh_at and pumping and not self.demand_m3h and self._overfills():
            self._weigh_at = now + _ONE_RISE_S
            self.calibration.shrink_vessel()
        if len(turning) > 1:
            self.edges.forget()
        elif edge := self.edges.sample(now, self.head_m, turning[0].speed if turning else 0.0):
            self.last_edge = edge
            one_digit_m3h = 3.6 * self.litres_per_m * self._flatline.digit_m / self.edges.window_s
            self.learning.from_edge(edge, self.suction_m, min_noise_m3h=one_digit_m3h / 2)
            self._apply_learning()
        if now >= self._review_at:
            self._review_at = now + _REVIEW_S
            self.learning.review(self.smooth_m - self.suction_m, now)
            self._apply_learning()
            # Pipes that are being filled, or that have burst, take more than any taps do.
            if self.system_curve and self.smooth_m > self._served_m:
                self._learn_the_building(self.system_curve)

    def _learn_the_building(self, curve: SystemCurve) -> None:
        sure_m3h = max(self.demand_m3h - self.uncertainty_m3h(), 0.0)
        curve.learn_peak(sure_m3h, self.readings.inputs.week_s, _REVIEW_S)
        if self.readings.remote_m is not None:
            curve.learn_loss(self.readings.remote_m, self.smooth_m, self.demand_m3h)

    def estimate(self, pumps_at_work: bool) -> Estimate | None:
        if not self.known:
            return None
        return Estimate(
            head_m=self.smooth_m,
            trend_m_s=self.trend_m_s,
            pumped_m3h=self.pumped_m3h,
            demand_m3h=self.demand_m3h,
            demand_uncertainty_m3h=self.uncertainty_m3h() if pumps_at_work else 0.0,
            metered=self.metered,
            litres_per_m=self.litres_per_m,
        )

    def uncertainty_m3h(self) -> float:
        """How much higher the demand may well be than it seems."""
        if self.metered:
            return 0.0
        calibration, lift_m = self.calibration, self.smooth_m - self.suction_m
        return self.flow_per_metre(
            _LIKELY_SIGMAS
            * (calibration.strength_uncertainty * lift_m + calibration.suction_uncertainty_m)
        )

    def flow_per_metre(self, error_m: float = 1.0) -> float:
        """The m³/h by which the estimate would rise if the lift were this much less."""
        lift_m = self.smooth_m - self.suction_m
        return sum(
            pump.curve.likely_flow_m3h(lift_m - error_m, pump.speed)
            - pump.curve.likely_flow_m3h(lift_m, pump.speed)
            for pump in self._sequencer.turning
        )

    def water_l(self, low_m: float, high_m: float) -> float:
        return self._vessel.drawdown_l(low_m, high_m) * self.calibration.vessel_in_use

    def _count(self, litres: float, now: float) -> None:
        if self._pulses:
            litres = self._pulses.litres(self.readings.valid["water_meter"], litres, now)
        self.volume_l += litres

    def _overfills(self) -> bool:
        """Whether the vessel seems to take far more than even the steepest curve would give."""
        lift_m, pumps = self.smooth_m - self.suction_m, self._sequencer.turning
        steepest = max(p.model.highest_shutoff_m / p.curve.shutoff_head_m for p in pumps)
        doubt_m3h = max(self.uncertainty_m3h(), self.flow_per_metre(lift_m - lift_m / steepest))
        litres_per_m = self._vessel.litres_per_m(self.smooth_m) * self.calibration.vessel_factor
        taken_m3h = 3.6 * litres_per_m * (self.trend_m_s - self.jitter_m / 2 / self.smoothing_s)
        return self._smoother_m3h + doubt_m3h < _OVERFILLED * taken_m3h

    def _size_vessel(self) -> None:
        self._vessel_at_m = head_m = self._smoother_m
        self.litres_per_m = self._vessel.litres_per_m(head_m) * self.calibration.vessel_in_use

    def _apply_learning(self) -> None:
        self._size_vessel()
        if self.readings.suction_m is None:
            self.suction_m = self._usual_suction_m + self.calibration.suction_offset_m
