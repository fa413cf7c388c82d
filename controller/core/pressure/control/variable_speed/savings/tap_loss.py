"""What is lost between the set and the highest tap, for proportional and remote pressure."""

from math import sqrt

from controller.core.pressure.sense.estimator import Estimator
from controller.settings.pressure_site import PressureSite

# These were found by trial, for the least energy at which the tap is short 0.1 % of the time.
_RELEASE_S = 8.0  # A tap that closes often opens again.
_ANSWER_S = 3.0  # The pumps need this long to answer a rise in demand.
_USUAL_S = 60.0  # Most draws at a tap are shorter than this.
_MEMORY_S = 120.0  # The variance of the demand is averaged over this time.
_UNCERTAINTY_S = 30.0  # The allowance for uncertainty must not follow each tap.
# These are shares of the design flow. With more, the top would be held until all was learnt.
_MAX_UNCERTAIN_BY_NAMEPLATE = 0.5
_MAX_UNCERTAIN_BY_CURVES = 0.2
_LATE_S = 0.8  # The reading trails the pumps by this much.
_NEXT_TAP = 0.05  # The next tap to open takes this share of the design flow.
_ONE_TAP_M3H = 0.42  # In a small building, room is left for one whole tap.
_ONE_TAP = 0.15  # That tap is taken to be at most this share of the design flow.
_SURGES = 5.0  # This is a multiple of the usual rise in demand.
_MIN_FRICTION = 0.5  # This is a share of the site file's friction.
# A sudden rise is this share of the design flow, and this multiple of the usual rise.
_SUDDEN = 0.1, 2.0
_CARRIES_S = 2.0  # The vessel alone must meet a rise in demand for this long.
# For each per cent of pressure lost, the pumps give this many per cent more of the design flow.
_PUMPS_GIVE = 1.6
_IN_THE_MARGIN = 0.008  # The margin covers a dip of this share of the design pressure.
# This is a share of the design flow. One sudden draw must not count for minutes.
_LARGEST_RISE = 0.15
_REMOTE_S = 1.0  # The loss that a remote sensor measures is smoothed over this time.
_SIGMAS = 3  # This many standard deviations of the vessel are allowed for.
_MAX_RELATIVE_UNCERTAINTY = 2.0  # This is a multiple of the demand.
_COARSEST_M = 1.0  # This is taken for the sensor's step until one has been seen.
_EASING = 0.95  # The lag falls to no less than this share at each review.


class TapLoss:
    """Height and friction from the set to the highest tap, with room for the demand to rise
    before the pumps can answer. The more restless the demand has been, the more room."""

    def __init__(
        self, site: PressureSite, estimator: Estimator, remote: bool, by_curves: bool
    ) -> None:
        self._readings, self._estimator = estimator.readings, estimator
        building = site.building
        self._remote, self._stated = remote, not building.guessed
        self._curve = None if remote else estimator.system_curve
        self._height_m, self._design_m = (
            building.static_loss_m,
            building.needs_m(building.design_flow_m3h),
        )
        self._friction = building.friction_at_design_flow_m / building.design_flow_m3h**2
        self._max_uncertainty = (
            _MAX_UNCERTAIN_BY_CURVES if by_curves else _MAX_UNCERTAIN_BY_NAMEPLATE
        )
        self._design_m3h, self._next_tap_m3h = building.design_flow_m3h, 0.0
        self._demand_m3h = self._recent_m3h = self._uncertainty_m3h = self._rise_variance = 0.0
        self._measured_m, self._latest_m3h = self._height_m, 0.0
        self._usual_m3h = self._attack_s = self._spare_m3h = 0.0

    @property
    def known(self) -> bool:
        """Whether the losses are stated in the site file, or are being measured."""
        if self._curve:
            return self._curve.known
        return self._stated or (self._remote and self._readings.remote_m is not None)

    def update(self, step_s: float) -> float:
        estimator = self._estimator
        weight = step_s / (self._blur_s() + step_s)
        self._latest_m3h += (estimator.demand_m3h - self._latest_m3h) * weight
        latest_m3h = self._latest_m3h
        self._demand_m3h = _follow(self._demand_m3h, latest_m3h, self._attack_s, step_s)
        rise_m3h = latest_m3h - self._recent_m3h
        self._recent_m3h += rise_m3h * step_s / (_ANSWER_S + step_s)
        rise_m3h = min(rise_m3h, _LARGEST_RISE * self._design_m3h) if rise_m3h > 0 else 0.0
        self._rise_variance += (rise_m3h * rise_m3h - self._rise_variance) * step_s / _MEMORY_S
        # A large vessel takes longer to raise, and the demand strays further meanwhile.
        surge_m3h = _SURGES * sqrt(self._rise_variance * estimator.slowness)
        self._spare_m3h = spare_m3h = self._next_tap_m3h + surge_m3h

        if self._remote and (remote_m := self._readings.remote_m) is not None:
            # A remote sensor that reads a little high must not starve the tap.
            min_m = self._height_m + _MIN_FRICTION * self._friction * latest_m3h * latest_m3h
            loss_m = max(estimator.head_m - remote_m, min_m)
            self._measured_m = _follow(self._measured_m, loss_m, _REMOTE_S, step_s)
            friction_m = max(self._measured_m - self._height_m, 0.0)
            spare_m = self._friction * spare_m3h * spare_m3h
            return self._measured_m + spare_m + 2 * sqrt(friction_m * spare_m) + self._dip_m()
        flow_m3h = self._flow_to_allow_for(step_s)
        return self._height_m + self._friction * flow_m3h * flow_m3h + self._dip_m()

    def _blur_s(self) -> float:
        """The lag with which one step of a coarse sensor looks like no more than a tap."""
        step_l = self._estimator.litres_per_m * min(self._estimator.digit_m, _COARSEST_M)
        lag_s = 3.6 * step_l / max(self._next_tap_m3h, _ONE_TAP_M3H) - _ANSWER_S
        return min(max(lag_s, 0.0), _RELEASE_S)

    def _flow_to_allow_for(self, step_s: float) -> float:
        """The room is reckoned from the usual demand. A target that leapt with each tap would be at
        its highest just as that tap closed."""
        estimator, usual_m3h = self._estimator, self._usual_m3h
        usual_m3h += (estimator.demand_m3h - usual_m3h) * step_s / (_USUAL_S + step_s)
        if not estimator.pumped_m3h:  # A run begins with the demand that woke it.
            usual_m3h = max(usual_m3h, self._demand_m3h)
        # The usual demand falls at once after a rush.
        self._usual_m3h = min(usual_m3h, self._demand_m3h + self._spare_m3h)
        at_once_m3h = self._demand_m3h + self._next_tap_m3h
        return max(self._usual_m3h + self._spare_m3h, at_once_m3h) + self._uncertainty_m3h

    def _dip_m(self) -> float:
        """How far a small vessel lets the pressure fall, before the pumps have answered."""
        vessel = 3.6 * self._estimator.litres_per_m / _CARRIES_S
        rise_m3h = _SUDDEN[0] * self._design_m3h + _SUDDEN[1] * sqrt(self._rise_variance)
        dip_m = rise_m3h / (vessel + _PUMPS_GIVE * self._design_m3h / self._design_m)
        return max(dip_m - _IN_THE_MARGIN * self._design_m, 0.0)

    def review(self, most_m: float, step_s: float) -> None:
        """`most_m` is the loss that the setpoint allows for."""
        if curve := self._curve:
            (self._height_m, self._friction), self._design_m3h = curve.terms(most_m), curve.peak_m3h
        one_tap_m3h = min(_ONE_TAP_M3H, _ONE_TAP * self._design_m3h)
        self._next_tap_m3h = max(_NEXT_TAP * self._design_m3h, one_tap_m3h)
        self._allow_for_uncertainty(step_s)

    def _allow_for_uncertainty(self, step_s: float) -> None:
        """Until pumps and vessel are learnt, aim higher and move more slowly."""
        estimator = self._estimator
        uncertainty_m3h = min(estimator.uncertainty_m3h(), self._max_uncertainty * self._design_m3h)
        self._uncertainty_m3h += (uncertainty_m3h - self._uncertainty_m3h) * step_s / _UNCERTAINTY_S
        # With a wrong vessel or curve, or a late reading, rising pressure looks like rising
        # demand, which would raise the setpoint further. Lag enough to keep that loop stable.
        unknown = _SIGMAS * estimator.calibration.vessel_uncertainty
        unknown += min(
            self._uncertainty_m3h / (self._demand_m3h + self._next_tap_m3h),
            _MAX_RELATIVE_UNCERTAINTY,
        )
        unknown_l_per_m = unknown * estimator.litres_per_m
        late = _LATE_S * estimator.flow_per_metre()
        flow_m3h = self._demand_m3h + self._uncertainty_m3h + self._spare_m3h
        flow_m3h = min(flow_m3h, self._design_m3h) if self._curve else flow_m3h
        lag_s = 2 * self._friction * flow_m3h * (3.6 * unknown_l_per_m + late)
        self._attack_s = 0.0 if estimator.metered else max(lag_s, _EASING * self._attack_s)


def _follow(value: float, latest: float, attack_s: float, step_s: float) -> float:
    """A lag filter that rises quickly and falls slowly."""
    lag_s = attack_s if latest > value else attack_s + _RELEASE_S
    return value + (latest - value) * step_s / (lag_s + step_s)
