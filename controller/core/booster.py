"""The control core of one booster set. Nothing outside the core reaches past this class."""

from math import inf

from controller.core.alarms.annunciator import Annunciator
from controller.core.assembly import assemble
from controller.core.control.setpoint_overrides import SetpointOverrides
from controller.core.interlock import Interlock
from controller.core.maintenance import Maintenance
from controller.core.operator import Operator
from controller.core.process import InterlockState
from controller.core.protection_manager import ProtectionManager
from controller.core.recall import StatePersistence
from controller.core.saving.overrides import with_overrides
from controller.core.saving.saved import Saved
from controller.core.sense.doors import Doors
from controller.core.signals import Inputs, Outputs, Purpose, Request
from controller.core.snapshot import Snapshots
from controller.core.status import Status
from controller.devices.signals import SILENT_S
from controller.files.messages import Text, phrase
from controller.settings.site import Site
from controller.settings.wiring import INPUT

_LONGEST_STEP_S = 1.0  # A longer gap was a stall, and nothing is counted or integrated over it.
# Gathering the facts costs more than the rest of a cycle, and most faults take seconds to show.
_SCAN_EVERY_S = 0.35
_SCAN_AT_REST_S = 0.95


class Booster:
    """Call `step` once a cycle. The same inputs at the same times give the same outputs.

    One that is to observe has its hands off the pumps, while something else controls them. It
    counts, estimates, and raises the alarms that need no pump to be moved.
    """

    def __init__(self, site: Site, purpose: Purpose = "control", snapshots: bool = True) -> None:
        """A core that is never to give or take a snapshot runs a sixth faster without
        `snapshots`."""
        self.site, self.observing = site, purpose == "observe"
        self.outputs = Outputs((), "starting", ())
        overrides = SetpointOverrides(plain=site.control.plain)
        process, watchers = assemble(site, overrides, purpose)
        self._process, self._advisers = process, watchers.advisers
        self._sequencer, self._left_out = process.sequencer, tuple(watchers.left_out)
        self._doors = Doors(self._sequencer, process.readings)
        self._annunciator = annunciator = Annunciator()
        self._interlock = Interlock(
            self._sequencer,
            process.feedback,
            process.max_pressure,
            site.protection.dead_head_after_s,
            in_control=not self.observing,
        )
        self._maintenance = maintenance = Maintenance(site, process)
        self._protections = ProtectionManager(
            site, process, watchers, annunciator, self._interlock, maintenance
        )
        self._operator = Operator(
            site,
            process.readings,
            self._sequencer,
            overrides,
            annunciator,
            self._protections,
            maintenance,
        )
        self._persistence = StatePersistence(site, self._sequencer, self._operator, annunciator)
        self._last: float | None = None
        self._scan_at = -inf
        self._snapshots = Snapshots(self) if snapshots else None

    def step(self, inputs: Inputs, now: float) -> Outputs:
        """`now` is monotonic time in seconds, from any origin."""
        step_s, self._last = 0.0 if self._last is None else now - self._last, now
        if step_s > _LONGEST_STEP_S:
            step_s = _LONGEST_STEP_S
        process, sequencer = self._process, self._sequencer
        if self.observing:
            self._follow(inputs)

        process.readings.validate(inputs, now)
        if self._doors.pumps:
            self._doors.update()
        sequencer.observe(inputs.drives, now, step_s)
        commanded = self._operator.update(inputs.requests, now)
        process.estimate(now, step_s)
        feedback_changed = process.feedback.update(now)
        self._interlock.update(now)
        if feedback_changed or commanded or process.readings.urgent or now >= self._scan_at:
            self._protect(now)
        if self.observing:
            state, commands = "observing", sequencer.all_stopped
        else:
            state, commands = self._control(now, step_s), sequencer.commands()

        alarms, withdrawn = self._annunciator.standing, process.modes.withdrawn
        outputs = commands, state, alarms, self._protections.relays, withdrawn
        if outputs != self.outputs:
            self.outputs = Outputs(*outputs)
        return self.outputs

    @property
    def own_requests(self) -> tuple[Request, ...]:
        """What the reset button and the timers asked for in the last step."""
        return self._operator.own_requests

    @property
    def overrides_revision(self) -> object:
        """It differs after each command, and after each change of a latch or a shelf."""
        return self._persistence.revision

    def refusal(self, request: Request) -> Text:
        """Why the next step would not carry this out, or nothing."""
        return (
            phrase("the controller only observes")
            if self.observing
            else self._operator.refusal(request)
        )

    def status(self) -> Status:
        operator, process, pumps = self._operator, self._process, self._sequencer.pumps
        readings = process.readings
        steady = (pump.state == ("running" if pump.turning else "stopped") for pump in pumps)
        scheduled = any(slot.covers(readings.inputs.week_s) for slot in self.site.schedule)
        return Status(
            now=self._last or 0.0,
            outputs=self.outputs,
            starting=self._protections.silence.starting,
            calm=all(steady) and not process.trials.checking,
            stop=self._interlock.stop,
            retry_at=self._interlock.retry_at,
            listed=self._annunciator.listed,
            left_out=self._left_out,
            wanted_m=operator.overrides.setpoint_m or self.site.control.setpoint_m,
            wanted_tap_m=operator.overrides.tap_m or self.site.stated_tap_m,
            wanted_cut_m=(operator.overrides.cut_in_m, operator.overrides.cut_out_m),
            plain=operator.overrides.plain,
            pressure_chosen_by="input"
            if readings.named.selected_m
            else "schedule"
            if scheduled
            else "",
            withdrawal=process.modes.withdrawal,
            draw_left_s=operator.draw_left_s,
            hands_end_at={pump.name: end for pump, end in operator.timed_hands.items()},
            shelves_end_at=dict(self._annunciator.shelved_until),
            inputs={
                name: None
                if readings.closed(INPUT + name) is None
                else name in readings.named.active
                for name in self.site.inputs
            },
            new_parts=self._maintenance.new_parts(),
            jobs=self._maintenance.jobs,
            pumps=tuple(pump.status() for pump in pumps),
            water=process.water(),
        )

    def save(self, now: float, snapshot: bool = False) -> Saved:
        assert self._snapshots or not snapshot
        memory = self._maintenance.remember(self._persistence.remember(now), now)
        for adviser in self._advisers:
            memory = adviser.remember(memory)
        return Saved(
            memory=self._process.remember(memory),
            waits=self._protections.save(now),
            snapshot=self._snapshots.take() if snapshot and self._snapshots else None,
        )

    def restore(self, saved: Saved, then: float) -> None:
        """`then` stands for when it was saved. A bad snapshot can raise any Exception."""
        if saved.snapshot is not None:
            assert self._snapshots
            self._snapshots.restore(saved.snapshot)
            return
        if saved.memory:
            self._persistence.recall(saved.memory, then)
            self._process.recall(saved.memory)
            self._maintenance.recall(saved.memory, then)
            for adviser in self._advisers:
                adviser.recall(saved.memory)
        self._protections.restore(saved.waits, then)
        if saved.overrides is not None:
            self._persistence.apply_saved(
                with_overrides(self._persistence.remember(then), saved.overrides), then
            )
            self._scan_at = -inf

    def _follow(self, inputs: Inputs) -> None:
        for pump, drive in zip(self._sequencer.pumps, inputs.drives, strict=True):
            running = drive.running and drive.age_s <= SILENT_S
            if not running and pump.state != "stopped" and self._sequencer.turning == [pump]:
                self._process.sees_stop(pump)
            self._sequencer.follow(pump, running)

    def _protect(self, now: float) -> None:
        interlock, operator, trials = self._interlock, self._operator, self._process.trials
        standing = InterlockState(
            stop=interlock.stop,
            latched=tuple([code for code, _ in self._annunciator.latched]),
            stopped_by_operator=operator.stopped,
            draw_allowed=operator.draw_until is not None,
            alarms=self._annunciator.standing,
            plain=operator.overrides.plain,
        )
        facts = self._process.facts(standing, now)
        self._protections.review(facts)
        trials.review(facts, self._protections.requests, bool(interlock.stop))
        news = interlock.stop != standing.stop or trials.answers or facts.answers
        at_rest = not (facts.turning or facts.working or self._protections.found_anything)
        self._scan_at = now if news else now + (_SCAN_AT_REST_S if at_rest else _SCAN_EVERY_S)

    def _control(self, now: float, step_s: float) -> str:
        """Returns the set's state."""
        interlock, modes = self._interlock, self._process.modes
        if self._process.trials.has_the_pumps and not interlock.stop:
            return "flow_check"
        if interlock.stop:
            modes.regulator.stand_down()
        elif modes.feedback.fresh:
            modes.regulate(now, step_s)
        if self._sequencer.in_hand:
            self._sequencer.run_pumps_in_hand()
        if self._protections.silence.starting and not modes.feedback.fresh:
            return "starting"
        return interlock.stop or interlock.no_pump_allowed or self._process.state
