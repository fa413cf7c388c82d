"""The pressure in the header, as what a set controls."""

from controller.core.control.modes import SAVINGS, Modes
from controller.core.findings import Observation
from controller.core.pressure.control.experiment import Experiment
from controller.core.pressure.control.regulator import PressureRegulator
from controller.core.pressure.facts import PressureFacts
from controller.core.pressure.max_pressure import MaxPressure
from controller.core.pressure.protect.low_pressure import LOW_PRESSURE
from controller.core.pressure.sense.estimator import Estimator
from controller.core.pressure.sense.readings import PressureReadings
from controller.core.pressure.sense.recall import (
    LEARNT_BY,
    restore_calibration,
    with_calibration,
)
from controller.core.pressure.sense.rise import RiseMeter
from controller.core.pressure.trial.trials import PressureTrials
from controller.core.process import InterlockState, Process
from controller.core.pumps.pump import Pump
from controller.core.pumps.sequencer import Sequencer
from controller.core.saving.memory import Memory
from controller.core.status import Water
from controller.core.timers import OnDelay
from controller.settings.pressure_site import PressureSite

_PAUSE_S = 15.0  # One pump replaces another in less than this.
_FAR_UNDER = 0.8  # This is a share of the least pressure.


class Pressure(Process[PressureFacts]):
    def __init__(
        self,
        site: PressureSite,
        sequencer: Sequencer,
        estimator: Estimator,
        trials: PressureTrials,
        modes: Modes[PressureRegulator],
    ) -> None:
        readings = estimator.readings
        super().__init__(sequencer, readings, trials, modes)
        self._site, self._modes, self._min_pressure_m = site, modes, site.min_pressure_m
        self._taps_need_m = site.system_m[0]
        self._readings: PressureReadings = readings
        self._estimator, self._rise = estimator, RiseMeter(site, estimator, sequencer)
        self._trials, self._no_gain_s = trials, 0.0
        self._at_rest = OnDelay(_PAUSE_S)
        self.max_pressure = MaxPressure(site, estimator, modes)

    def estimate(self, now: float, step_s: float) -> None:
        self._estimator.update(now, step_s)
        if self._estimator.known:
            self._rise.outflow.sample(self._estimator.head_m, self._rise.resolution_m, now)
        try:
            self._estimator.learn(now)
        except Exception as error:  # Plain control needs nothing that is learnt.
            self.modes.fail(SAVINGS, error)

    @property
    def state(self) -> str:
        """The alarm for low pressure has a delay, but the state must not seem normal meanwhile."""
        estimator, state = self._estimator, self._modes.regulator.state
        far_under = estimator.known and estimator.smooth_m < _FAR_UNDER * self._min_pressure_m
        return LOW_PRESSURE.code if far_under and state != "soft_fill" else state

    def facts(self, standing: InterlockState, now: float) -> PressureFacts:
        readings, estimator, regulator = self._readings, self._estimator, self._modes.regulator
        common = self._common_facts(standing, now)
        estimate = estimator.estimate(pumps_at_work=bool(common["working"]))
        head_m = estimate.head_m if estimate else None
        at_rest = self._at_rest(not (common["working"] or self.trials.checking), now)
        rise = self._rise.measure(common["working"], at_rest, now, common["step_s"])
        taps_dry, at_m = self._taps_dry(head_m), head_m or 0.0
        self._no_gain_s = 0.0 if rise.rose else max(self._no_gain_s, rise.no_gain_s)
        return PressureFacts(
            **common,
            suction_m=estimator.suction_m,
            taps_dry=taps_dry,
            in_use=readings.in_use,
            taps_short=taps_dry or (head_m is not None and head_m < self._taps_need_m),
            reading=head_m,
            resolution=rise.resolution_m,
            no_gain_s=self._no_gain_s,
            flatline_s=estimator.flatline_s,
            sensors_disagree=readings.disagree,
            highest_m=readings.highest_m,
            near_limit=readings.near_limit,
            spiking=readings.spiking,
            head_m=head_m,
            estimate=estimate,
            smoothing_s=estimator.smoothing_s,
            learnt=estimator.calibration.learnt,
            week_s=readings.inputs.week_s,
            volume_l=estimator.volume_l,
            volume_known=estimator.reported_m3 is not None,
            rise=rise,
            at_rest=at_rest,
            flow_shown=self._trials.flow_shown(at_m, rise.band_m, taps_dry, now),
            reference_m=regulator.reference_m,
            cut_in_m=regulator.cut_in_m,
            filling_since=regulator.filling_since,
        )

    def _taps_dry(self, head_m: float | None) -> bool:
        """A switch tells no more than that the pressure is short."""
        if head_m is not None and head_m < self._min_pressure_m:
            return True
        return self.feedback.name == "switch" and bool(self._readings.closed("pressure"))

    def learn(self, observation: Observation) -> None:
        self._estimator.calibration.forget()  # The set has been repaired.

    def forget(self, part: str, name: str) -> None:
        calibration = self._estimator.calibration
        if part == "vessel":
            calibration.forget_vessel()
        elif part != "sensor":
            pump = next(pump for pump in self.sequencer.pumps if pump.name == name)
            calibration.powers[pump.number].forget()
            if part == "pump":
                calibration.forget_pump(pump)
        elif name in LEARNT_BY:  # The old sensor's errors are in all that was learnt.
            calibration.forget()
            for power in calibration.powers:
                power.forget()

    def sees_stop(self, pump: Pump) -> None:
        self._estimator.edges.cut(pump, self._estimator.demand_m3h)

    def water(self) -> Water:
        readings, estimator, regulator = self._readings, self._estimator, self._modes.regulator
        return Water(
            pumps=estimator.calibration.status(),
            learns=estimator.learns,
            recalled=estimator.calibration.restored,
            head_m=readings.head_m,
            highest_m=readings.highest_m,
            setpoint_m=regulator.setpoint_m,
            proportional_m=regulator.savings_m[0],
            cycling_m=regulator.savings_m[1],
            suction_m=readings.suction_m,
            top_tap_m=readings.remote_m,
            lift_m=estimator.smooth_m - estimator.suction_m if estimator.known else None,
            flow_m3h=estimator.reported_m3h,
            volume_l=estimator.volume_l,
            volume_m3=estimator.reported_m3,
            flow_metered=estimator.metered,
            volume_metered=estimator.volume_metered,
            pressure_switch=readings.closed("pressure"),
            tuning=regulator.status() if isinstance(regulator, Experiment) else None,
        )

    def remember(self, memory: Memory) -> Memory:
        return with_calibration(memory, self._site, self._estimator)

    def recall(self, memory: Memory) -> None:
        restore_calibration(memory, self._site, self._estimator)
