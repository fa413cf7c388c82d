"""What each kind of set is made of. No other file of the core asks what kind of set this is."""

from math import inf
from typing import Any

from controller.core.advise.no_water import NoWaterAdviser
from controller.core.advise.slow_start import SlowStart
from controller.core.advise.starts import StartsMonitor
from controller.core.auxiliary.compressor import AirCushion
from controller.core.auxiliary.inlet_valve import TankInlet
from controller.core.auxiliary.named_outputs import NamedOutputs
from controller.core.auxiliary.purge_valve import ThermalPurge
from controller.core.control.modes import Modes
from controller.core.control.setpoint_overrides import SetpointOverrides
from controller.core.facts import AnyFacts
from controller.core.level.facts import LevelFacts
from controller.core.level.gauge import RoofGauge
from controller.core.level.process import Level
from controller.core.level.protections import LostLevel, Overflow, RoofLevel
from controller.core.level.tank_fill import TankFill
from controller.core.level.watchdog import LevelWatchdog
from controller.core.level.well import WellYield
from controller.core.parts import Watchers
from controller.core.pressure.advise.condition import ConditionMonitor
from controller.core.pressure.advise.losses import LeakDetector
from controller.core.pressure.advise.usage import UnusualDraw
from controller.core.pressure.control.continuous import Continuous
from controller.core.pressure.control.experiment import Experiment
from controller.core.pressure.control.fixed_speed import (
    OpenLoop,
    PressureSwitch,
    Staged,
    SwitchContact,
)
from controller.core.pressure.control.regulator import PressureRegulator
from controller.core.pressure.control.variable_speed.plain import PlainControl
from controller.core.pressure.control.variable_speed.savings.layered import LayeredControl
from controller.core.pressure.control.variable_speed.savings.monitor import (
    SavingsMonitor,
    SupervisedModes,
)
from controller.core.pressure.control.variable_speed.savings.proportional import Proportional
from controller.core.pressure.control.variable_speed.savings.tap_loss import TapLoss
from controller.core.pressure.control.variable_speed.setpoint import Setpoint
from controller.core.pressure.control.variable_speed.sharing import Cascade, InSeries, LoadSharing
from controller.core.pressure.facts import PressureFacts
from controller.core.pressure.process import Pressure
from controller.core.pressure.protect.burst import Burst
from controller.core.pressure.protect.exercise import GentleExercise
from controller.core.pressure.protect.low_pressure import EndOfCurve, LowPressure, ShortOfAim
from controller.core.pressure.protect.overpressure import Overpressure
from controller.core.pressure.protect.sensors import Disagreement, LostPressure, RemoteSensor
from controller.core.pressure.protect.throttling import Throttling
from controller.core.pressure.sense.estimator import Estimator, Observability
from controller.core.pressure.sense.plausibility import Plausibility
from controller.core.pressure.sense.readings import PressureReadings
from controller.core.pressure.trial.trials import PressureTrials
from controller.core.pressure.watchdog.watch import PressureWatchdog
from controller.core.process import Process
from controller.core.protect.dry_source import DRY_RUN, DrySource
from controller.core.protect.exercise import FROST, Exercise
from controller.core.protect.lost import LostSensors
from controller.core.protect.named_inputs import InputAlarms
from controller.core.protect.suction import TankLow, WeakMains
from controller.core.protect.trips import EmergencyPower, EmergencyStop, HotWater
from controller.core.pumps.pump import Dwell
from controller.core.pumps.sequencer import Sequencer
from controller.core.signals import Purpose
from controller.core.status import LeftOut
from controller.core.timers import or_default
from controller.settings.pressure_site import PressureSite
from controller.settings.pump_model import SUBMERSIBLE_RUN_S
from controller.settings.roof_tank_site import RoofTankSite
from controller.settings.site import Site

_DWELLS = {
    "variable_speed": Dwell(run_s=0.0, rest_s=0.0),  # A drive starts softly, even if it coasts.
    # With no vessel, each change is felt at the taps.
    "continuous": Dwell(run_s=180.0, rest_s=3.0),
}
_ON_OFF = Dwell(run_s=10.0, rest_s=3.0)  # The motor must cool from its start, and come to rest.
# These need no pump to be moved, so they also work beside another controller.
_OBSERVING = (
    EmergencyStop,
    InputAlarms,
    Overpressure,
    Overflow,
    HotWater,
    EmergencyPower,
    Disagreement,
    LostSensors,
    RoofLevel,
    TankLow,
)


def assemble(
    site: Site, overrides: SetpointOverrides, purpose: Purpose
) -> tuple[Process[Any], Watchers[Any]]:
    process: Process[Any]
    watchers: Watchers[Any]
    if isinstance(site, RoofTankSite):
        process, watchers = _level(site), _watching_a_level(site)
    else:
        assert isinstance(site, PressureSite)
        process, watchers = _pressure(site, overrides, purpose), _watching_a_pressure(site)
    if purpose == "observe":
        kept: list[Any] = [x for x in watchers.protections if isinstance(x, _OBSERVING)]
        watchers.protections, watchers.auxiliaries, watchers.advisers = kept, [], []
    return process, watchers


# A set that fills a roof tank.


def _level(site: RoofTankSite) -> Level:
    sequencer, gauge = Sequencer(site, _dwells(site)), RoofGauge(site)
    return Level(
        site, sequencer, gauge, Modes(sequencer, gauge, {"level": TankFill(site, gauge, sequencer)})
    )


def _watching_a_level(site: RoofTankSite) -> Watchers[LevelFacts]:
    watchers = Watchers[LevelFacts]()
    add, sensors, switches = watchers.add, site.sensors, site.switches
    _add_the_inputs(site, watchers)
    add(Overflow(), _lacks("an overflow float", switches.roof_overflow or sensors.roof_level))
    _add_heat_and_power(site, watchers)
    add(LostLevel())
    if switches.level or sensors.suction:
        add(DrySource(site))
    add(LevelWatchdog(site))
    add(NoWaterAdviser(len(site.pumps)))
    if site.source.kind == "well" and site.source.yield_m3h and not sensors.suction:
        add(WellYield(site.source, site.roof_tank.fill_flow_m3h))
    add(RoofLevel(site.roof_tank))
    _add_the_source(site, watchers, WeakMains(site))
    add(Exercise(site))
    _add_the_rest(site, watchers)
    return watchers


# A set that holds a pressure.


def _pressure(site: PressureSite, overrides: SetpointOverrides, purpose: Purpose) -> Pressure:
    control = site.control
    sequencer = Sequencer(
        site, _dwells(site), control.variable and not control.series, control.series
    )
    observability = Observability(
        knows_demand=site.knows_demand,
        learns=(control.variable or site.follows_curves) and not control.series,
        controls_stops=control.variable,
    )
    estimator = Estimator(site, PressureReadings(site), sequencer, observability)
    trials = PressureTrials(site, sequencer)

    # The best feedback comes first, and then its stand-ins.
    by_feedback: dict[str, PressureRegulator] = {}
    plain = None
    if purpose == "tune":
        by_feedback["sensor"] = Experiment(site, estimator, sequencer)
    elif control.mode == "pressure_switch":
        if site.switches.pressure:
            by_feedback["switch"] = SwitchContact(
                site, estimator, sequencer, control.stage_up_delay_s
            )
        if site.sensors.discharge:
            by_feedback["sensor"] = PressureSwitch(site, estimator, sequencer).following(overrides)
    else:
        if control.mode == "staged":
            by_feedback["sensor"] = Staged(site, estimator, sequencer).following(overrides)
        elif control.mode == "continuous":
            by_feedback["sensor"] = Continuous(site, estimator, sequencer)
        else:
            plain, by_feedback["sensor"] = _variable_speed(
                site, estimator, sequencer, trials, overrides
            )
        if site.switches.pressure:
            by_feedback["switch"] = SwitchContact(site, estimator, sequencer, lag_s=None)
    if site.protection.fallback_speed is not None and purpose != "tune":
        by_feedback["speed"] = OpenLoop(site, estimator, sequencer)
    modes = Modes(sequencer, estimator.readings, by_feedback)
    if plain:
        modes = SupervisedModes(
            sequencer, estimator, by_feedback, plain, overrides, SavingsMonitor(control.swing_m)
        )
    return Pressure(site, sequencer, estimator, trials, modes)


def _variable_speed(
    site: PressureSite,
    estimator: Estimator,
    sequencer: Sequencer,
    trials: PressureTrials,
    overrides: SetpointOverrides,
) -> tuple[PlainControl, LayeredControl]:
    control, readings = site.control, estimator.readings
    setpoint = Setpoint(site, readings, overrides)
    scheme = {"shared": LoadSharing, "cascade": Cascade, "series": InSeries}[control.scheme]
    plain = PlainControl(site, estimator, sequencer, trials, setpoint, scheme)
    if control.setpoint_mode != "constant":
        remote = control.setpoint_mode == "remote" and not site.sensors.by_topic
        loss = TapLoss(site, estimator, remote, by_curves=site.follows_curves)
        setpoint = Proportional(site, readings, overrides, sequencer, loss)
    return plain, LayeredControl(site, estimator, sequencer, trials, setpoint, scheme)


def _watching_a_pressure(site: PressureSite) -> Watchers[PressureFacts]:
    watchers = Watchers[PressureFacts]()
    add, control, sensors = watchers.add, site.control, site.sensors
    # Valves hold the pressure whatever the sensor says, and a purge valve cools the lead.
    regulated = control.mode == "continuous"
    sensor = _lacks("a discharge sensor", sensors.discharge)
    curves = [site.model_of(pump).has_curve for pump in site.pumps]
    any_curve = sensor or _lacks("a pump's curve", any(curves))
    each_curve = sensor or _lacks("each pump's curve", all(curves))
    # Each pump's effect then shows in the pressure.
    side_by_side = not (regulated or control.series)

    _add_the_inputs(site, watchers)
    add(Overpressure(site), sensor)
    _add_heat_and_power(site, watchers)
    if sensors.backup:
        add(Disagreement())
    add(LostPressure())
    if "remote" in sensors.wired:
        add(RemoteSensor(site), sensor)
    if site.switches.level or sensors.suction:
        add(DrySource(site))
    add(Plausibility(site), sensor)
    add(PressureWatchdog(site, regulated, control.series))
    if sensor:  # With no sensor the watchdog goes by the pumps' power alone.
        blind = [kind for kind in PressureWatchdog.ALARMS if kind is not DRY_RUN]
        watchers.left_out += [LeftOut(kind.code, sensor) for kind in blind]
    add(NoWaterAdviser(len(site.pumps), control.series), sensor)
    add(Burst(site), sensor)
    add(LowPressure(site), sensor)
    add(ShortOfAim(inf if control.variable else control.range_m[0]))
    if not regulated:
        add(EndOfCurve(site), any_curve)
    _add_the_source(site, watchers, Throttling(site) if control.variable else WeakMains(site))
    add(GentleExercise(site))

    if site.compressor:
        add(AirCushion(site.compressor, site.highest_target_m))
    if side_by_side:
        add(ConditionMonitor(), each_curve)
    _add_the_rest(site, watchers)
    if site.protection.leak_after_s and not regulated:
        add(LeakDetector(site, site.knows_demand, control.series), sensor)
    add(UnusualDraw(), sensor)
    return watchers


# What every kind has.


def _dwells(site: Site) -> list[Dwell]:
    control, usual = site.control, _DWELLS.get(site.control.mode, _ON_OFF)
    dwells = []
    for pump in site.pumps:
        motor_s = SUBMERSIBLE_RUN_S if site.model_of(pump).submersible else 0.0
        run_s = or_default(control.min_run_s, max(usual.run_s, motor_s))
        rest_s = or_default(control.min_rest_s, usual.rest_s)
        dwells.append(Dwell(run_s, rest_s, cooling_s=or_default(control.min_rest_s, motor_s)))
    return dwells


def _add_the_inputs(site: Site, watchers: Watchers[AnyFacts]) -> None:
    if site.switches.emergency_stop:
        watchers.add(EmergencyStop())
    if site.inputs:
        watchers.add(InputAlarms(site))


def _add_heat_and_power(site: Site, watchers: Watchers[AnyFacts]) -> None:
    watchers.add(HotWater(site), _lacks("a water thermometer", site.sensors.water_temperature))
    if site.switches.emergency_power:
        watchers.add(EmergencyPower(site))


def _add_the_source(site: Site, watchers: Watchers[AnyFacts], weak: WeakMains[AnyFacts]) -> None:
    suction, in_a_tank = site.sensors.suction, site.source.kind == "break_tank"
    if not in_a_tank:
        watchers.add(weak, _lacks("a suction sensor", suction))
    if in_a_tank or site.switches.tank_low:
        lacks = _lacks("a tank_low switch or a suction sensor", site.switches.tank_low or suction)
        watchers.add(TankLow(site), lacks)


def _add_the_rest(site: Site, watchers: Watchers[AnyFacts]) -> None:
    if not site.sensors.room_temperature:
        watchers.left_out.append(LeftOut(FROST.code, "a room thermometer"))
    if site.purge_valve:
        watchers.add(ThermalPurge(site.purge_valve))
    if site.inlet_valve:
        watchers.add(TankInlet(site))
    if site.outputs:
        watchers.add(NamedOutputs(site))
    watchers.add(StartsMonitor())
    if any(p.starter.reports_speed and site.model_of(p).longest_ramp_s for p in site.pumps):
        watchers.add(SlowStart())


def _lacks(what: str, there: object) -> str:
    return "" if there else what
