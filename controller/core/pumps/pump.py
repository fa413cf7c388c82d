"""One pump as the controller sees it: its state, its command and its counters."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

from controller.core.alarms.alarm import Alarm
from controller.core.alarms.failures import AT_THE_DOOR, FEEDBACK_TIMEOUT_S, NO_WATER, RUNS_DOWN_S
from controller.core.facts import PumpFacts
from controller.core.machine import StateMachine, Trigger
from controller.core.permit import Permit
from controller.core.pumps.health import Health
from controller.core.pumps.ramp import Ramp
from controller.core.pumps.starts import StartBudget
from controller.core.status import PumpStatus
from controller.core.timers import Clock
from controller.devices.signals import SILENT_S, STOP, DriveStatus, PumpCommand
from controller.files.messages import phrase
from controller.settings.site import Site
from controller.settings.wiring import PumpMode

_LONGEST_UNSEEN_S = 60.0  # After this, a silent drive has more likely lost its supply.
_AT_REST = 0.001  # A speed under this is only the last digit of a reading.
_MAX_SPEED = 2.0  # No pump bears this multiple of its rated speed.
_AT_THE_DOOR = {"hand": phrase("it is in hand"), "off": phrase("it is off")}
_RESET = PumpCommand(reset=True)


class Dwell(NamedTuple):
    """The least time for which a pump runs, and rests."""

    run_s: float
    rest_s: float
    cooling_s: float = 0.0  # This longer rest is cut short if the taps would feel it.


class Pump(StateMachine):
    TRANSITIONS = (
        ("start", "stopped", "starting"),
        ("jog", "stopped", "jogging"),
        ("join", "stopped starting leaving jogging", "running"),
        ("leave", "starting running", "leaving"),
        ("stop", "starting running leaving jogging", "stopped"),
    )
    start: Trigger
    jog: Trigger
    join: Trigger
    leave: Trigger
    stop: Trigger

    def __init__(
        self, site: Site, number: int, dwell: Dwell, clock: Clock, on_change: Callable[[], None]
    ) -> None:
        super().__init__(on_change)
        self.number = number  # This is its place in the site file, from 0.
        self.settings = settings = site.pumps[number]
        self.name = settings.name
        self.model = site.model_of(settings)
        self.curve = self.model.curve  # It is replaced as the real curve is learnt.
        self.starter = settings.starter
        self.reserved = False  # It is a standby that is not needed.
        self.suspect = False  # It seems to give no water, and goes last in the rotation.
        self.resting = False  # A protection has taken it from control.
        self.on_fallback_switch = False  # The fallback pressure switch may run it.
        self.relieve = False  # An operator has asked for a changeover.
        rated_hz = self.model.rated_frequency_hz
        self._skips = [(a / rated_hz, b / rated_hz) for a, b in self.model.skip_frequencies_hz]
        self.mode = settings.mode
        self.door: PumpMode = "auto"
        self.budget = StartBudget(site.starts_an_hour(settings), site.starts_a_day(settings))
        self._assumed = self.starter.speed_is_assumed
        stops_s, resets = (
            RUNS_DOWN_S if self._assumed else FEEDBACK_TIMEOUT_S,
            site.protection.automatic_resets,
        )
        self.health = Health(self.name, resets, clock, on_change, stops_s)
        self.ramp = Ramp(settings.speed_output.ramp_s if settings.speed_output else None)
        self._dwell = dwell

        self.reference = 1.0  # Control asks for this speed, through `request_speed`.
        self.permit = Permit(run=False, start=False)
        self.commanded = 0.0
        self.min_speed = self.model.min_speed if self.starter.varies_speed else 1.0
        self.heard = False  # It has answered at least once.
        self.speed = 0.0
        self.power_kw: float | None = None
        self.makers_m3h: float | None = None  # A built-in drive may estimate its flow.
        self.turning = False
        # This counts from the drive's report, which can be long after the command.
        self.turning_s = 0.0
        self.run_s = 0.0
        self.starts = 0
        self.energy_kwh = 0.0  # This is summed from its drive's reading.
        self.started_at = self.may_stop_at = self.may_start_at = self.cooled_at = -inf
        self.idle_since = inf
        self._clock = clock
        self._at_rest: DriveStatus | None = None  # The same status again can be skipped.

    @property
    def in_auto(self) -> bool:
        return self.mode == self.door == "auto"

    @property
    def fit(self) -> bool:
        return self.in_auto and self.health.sound

    @property
    def available(self) -> bool:
        return self.fit and not self.resting

    @property
    def alarm(self) -> Alarm | None:
        """A pump that is switched off may be isolated too, and that is no news."""
        alarm = self.health.alarm
        if alarm and ("off" not in (self.mode, self.door) or alarm.priority == "high"):
            return alarm
        return (
            None if self.door == "auto" else Alarm(AT_THE_DOOR, self.name, _AT_THE_DOOR[self.door])
        )

    @property
    def runs_while_silent(self) -> bool:
        """A drive that falls silent is taken to run on until its own timeout."""
        return self.turning and self.health.state == "silent"

    def facts(self, now: float) -> PumpFacts:
        budget, fit = self.budget, self.mode == self.door == "auto" and self.health.sound
        rested = self.state == "stopped" and now >= self.may_start_at and now >= self.cooled_at
        return PumpFacts(
            number=self.number,
            name=self.name,
            model=self.model,
            curve=self.curve,
            starter=self.starter,
            min_speed=self.min_speed,
            state=self.state,
            in_hand=self.mode == "hand",
            heard=self.heard,
            failed=self.heard and not (self.health.sound and self.health.unproved is None),
            available=fit,
            withheld=self.mode == "off" or self.health.held_at is not None,
            gave_no_water=self.health.unproved is NO_WATER,
            may_stop=now >= self.may_stop_at,
            may_jog=fit and rested and not self.resting and now >= budget.spare_at,
            over_start_limit=now < budget.over_until,
            far_over_start_limit=now < budget.far_over_until,
            started_at=self.started_at,
            idle_since=self.idle_since,
            turning_s=self.turning_s,
            speed=self.speed,
            reference=self.reference,
            commanded_speed=self.commanded,
            max_speed=self.permit.max_speed,
            power_kw=self.power_kw,
            ramp_up_s=self.ramp.up_s,
        )

    def status(self) -> PumpStatus:
        health = self.health
        return PumpStatus(
            name=self.name,
            mode=self.mode,
            door=self.door,
            state=self.state,
            permit=self.permit,
            sound=health.sound,
            alarm=health.alarm,
            retry_at=health.retry_at,
            heard=self.heard,
            answers=health.state != "silent",
            turning=self.turning,
            turning_s=self.turning_s,
            speed=self.speed,
            commanded_speed=self.commanded,
            power_kw=self.power_kw,
            energy_kwh=self.energy_kwh,
            run_s=self.run_s,
            starts=self.starts,
            ramp_up_s=self.ramp.up_s,
            ramp_s=self.ramp.slowest_s,
            slow_ramp=self.ramp.slow,
        )

    def observe(self, status: DriveStatus, now: float, step_s: float) -> None:
        if self._assumed or self.door != "auto":
            status = self._infer_missing_feedback(status, step_s)
        if status == self._at_rest and self.state == "stopped" and self.health.sound:
            return
        self._at_rest = None if status.running or status.speed else status
        turning, speed, power_kw = status.running, status.speed, status.power_kw
        if not (status.age_s <= SILENT_S and 0 <= speed <= _MAX_SPEED):
            self._observe_silence(status)
            return
        self.turning, self.power_kw, self.makers_m3h = turning, power_kw, status.flow_m3h
        self.speed = speed if speed > _AT_REST else 0.0
        if turning:
            self.turning_s += step_s
            self.run_s += step_s
            self.idle_since = now
            if power_kw and 0 < power_kw < inf:
                self.energy_kwh += power_kw * step_s / 3600
        else:
            self.turning_s = 0.0
        if self.starter.reports_speed:
            self.ramp.observe(self.speed, self.commanded, now)
        called = self.state != "stopped" or (turning and self.on_fallback_switch)
        runs_on = self.starter.reports_speed and status.timeout_s == inf
        self.health.observe(status, turning if self.door == "hand" else called, runs_on)
        if status.halted:
            self.halt()
        if not self.heard or (
            self.on_fallback_switch and self.permit.run and self.state == "stopped"
        ):
            self._adopt_running_pump(now)

    def _observe_silence(self, status: DriveStatus) -> None:
        if not status.age_s <= min(status.timeout_s, _LONGEST_UNSEEN_S):
            self.turning, self.speed = False, 0.0
        self.power_kw = None
        self.health.unheard()
        self.ramp.forget()

    def request_speed(self, speed: float) -> None:
        """The one way to ask for a speed. It is held to what the pump can run at."""
        self.reference = (speed if speed < 1 else 1.0) if speed > self.min_speed else self.min_speed

    def halt(self) -> None:
        if self.state != "stopped":
            self.stop()

    def command(self) -> PumpCommand:
        if self.state == "stopped" or not self.permit.run:
            return _RESET if self.health.resets.pulsing(self._clock.now) else STOP
        speed, max_speed = self.reference, self.permit.max_speed
        if not self.min_speed <= speed <= max_speed:
            speed = max(min(speed, max_speed), self.min_speed)
        for low, high in self._skips:
            # The speed waits at the near edge until the far one is asked for.
            if low < speed < high:
                speed = high if self.commanded >= high <= max_speed else low
        self.commanded = speed
        return PumpCommand(True, speed, False)

    def on_enter_starting(self) -> None:
        self.starts += 1
        self.started_at = self._clock.now
        self.budget.spend(self._clock.now)
        self.may_stop_at = max(self._clock.now + self._dwell.run_s, self.budget.next_start_at)
        self.health.called()

    on_enter_jogging = on_enter_starting

    def on_enter_stopped(self) -> None:
        self.commanded, self.relieve = 0.0, False
        self.may_start_at = self._clock.now + self._dwell.rest_s
        self.cooled_at = self._clock.now + self._dwell.cooling_s
        self.health.called()

    def _infer_missing_feedback(self, status: DriveStatus, step_s: float) -> DriveStatus:
        """Adds to the status what its starter cannot report."""
        running, speed = status.running, self.commanded or status.speed
        if self.door == "hand":
            running = running or not (self.starter.reports_running or status.fault)
            speed = self.settings.hand_speed if self.starter.varies_speed else 1.0
        if self.starter.reports_speed:
            return status._replace(halted="", local=False)  # The door switch explains both.
        speed *= running
        if self._assumed and self.heard:
            speed = self.ramp.follow(self.speed, speed, step_s)
        return status._replace(running=running, speed=speed)

    def _adopt_running_pump(self, now: float) -> None:
        """A pump that an earlier controller left running goes on, and costs no start."""
        self.heard, self.idle_since = True, min(self.idle_since, now)
        if self.turning and self.mode != "off" and self.door == "auto" and self.health.sound:
            self.request_speed(self.speed)
            self.started_at, self.may_stop_at = now, self.budget.next_start_at
            self.join()
