"""Proves a drive on Modbus: its commands, its ramp, and what it does when the bus is silent."""

from functools import partial
from math import inf

from controller.commissioning.bench import Halted, highest_speed
from controller.commissioning.pump_trial import CLEAR_RISE_M, LONGEST_RAMP_S, PumpTrial
from controller.devices.profile import Profile, load_profile
from controller.devices.unit import SLOW
from controller.files.messages import Text, joined, phrase
from controller.settings.pressure_site import PressureSite

_SILENCES_S = (0.8, 1.3, 2.5, 3.5, 5.5)
_STEP_DOWN = 0.12  # from the first speed that is tried to the second
_CLOSE = 0.02
_WATCHDOG_SLACK_S = 0.5
_READ_TWICE_S = 1.5  # A flag that rests on other registers is only right when all are fresh.
_SPELL_S = 5.0
_MOST_SPELLS = 24
_SETTLED_M = 0.3  # The pressure rises by less than this in a spell.
_OVERSHOOT = 1.1


class DriveTrial(PumpTrial):
    async def run(self) -> None:
        bench, result, model = self._bench, self._result, self._site.model_of(self._pump)
        high = highest_speed(self._site, self._pump)
        low = max(high - _STEP_DOWN, model.min_speed)
        await self._start(high)
        follows = await self._follows(high) and await self._follows(low)
        bench.stop_pump()
        if not await bench.until(self._at_rest, LONGEST_RAMP_S):
            raise Halted(phrase("it does not stop when told to. Isolate it"))
        result.seen.append(phrase("It starts and stops when told to."))
        result.checked += ["running", "state"]
        if follows:
            result.checked += ["commands"] + ["frequency_hz"] * self._reads("frequency_hz")
        self._judge_ramp()
        await self._start(low)
        await bench.until(lambda: bench.status.speed > 0.2, LONGEST_RAMP_S)
        if self._profile.local_when_silent:
            await self._leave_it_alone()
        else:
            await self._time_its_stop()

    @property
    def _profile(self) -> Profile:
        assert self._pump.drive
        return load_profile(self._pump.drive.profile)

    def _at_rest(self) -> bool:
        return not (self._bench.status.running or self._bench.status.speed > _CLOSE)

    def _reads(self, name: str) -> bool:
        return name in self._profile.points

    async def _follows(self, speed: float) -> bool:
        """It is waited for as long as it comes nearer."""
        bench, hz = self._bench, self._site.model_of(self._pump).rated_frequency_hz

        def nearer(than: float) -> bool:
            return abs(bench.status.speed - speed) < than - 0.002

        bench.run_pump(speed)
        while (gap := abs(bench.status.speed - speed)) > 0.003:
            if not await bench.until(partial(nearer, gap), 2.5):
                break
        await bench.until(lambda: False, 1.0)
        status = bench.status
        told, reads = round(speed * hz, 1), round(status.speed * hz, 1)
        if not self._reads("frequency_hz"):
            seen = phrase("Told {told} Hz; compare that with its display.", told=told)
        elif abs(status.speed - speed) > _CLOSE:
            found = phrase("told {told} Hz, it reads {reads} Hz", told=told, reads=reads)
            if status.refusal:
                found = phrase(
                    "{found}, and refuses with {refusal}", found=found, refusal=status.refusal
                )
            cure = phrase("check its top frequency and reference")
            self._result.problems.append(joined("; ", found, cure))
            return False
        elif status.power_kw is None:
            seen = phrase("Told {told} Hz, it reads {reads} Hz.", told=told, reads=reads)
        else:
            seen = phrase(
                "Told {told} Hz, it reads {reads} Hz and {power} kW.",
                told=told,
                reads=reads,
                power=round(status.power_kw, 2),
            )
        self._result.seen.append(seen)
        return True

    def _judge_ramp(self) -> None:
        pump = next(p for p in self._bench.booster.status().pumps if p.name == self._pump.name)
        if not self._reads("frequency_hz") or pump.ramp_s is None:
            return
        self._result.ramp_s = count = round(pump.ramp_s, 1)
        self._judge_the_ramp(
            pump.ramp_up_s,
            pump.slow_ramp,
            phrase("Its ramp takes {count} s between rest and full speed.", count=count),
            phrase("its ramp takes {count} s between rest and full speed", count=count),
        )

    async def _time_its_stop(self) -> None:
        """A drive cannot be watched without feeding its timer, so the silences grow."""
        bench, result, before_s = self._bench, self._result, 0.0
        for silence_s in _SILENCES_S:
            await bench.until(lambda: False, 0.5)
            bench.image.repeat_all()  # so that the silence counts from now
            await bench.until(lambda: False, 0.1)
            speed = bench.status.speed
            bench.fall_silent(silence_s)
            await bench.until(lambda: False, silence_s)
            await bench.until(lambda: bench.status.age_s < 0.4, 2.0)
            await bench.until(lambda: False, 0.3)
            status = bench.status
            if status.fault or not status.running or status.speed < speed - _CLOSE:
                break
            bench.speak()
            before_s = silence_s
        else:
            result.runs_on = True
            result.problems.append(
                phrase("it ran on through {count} s of silence; set its timeout", count=before_s)
            )
            return
        bench.stop_pump()
        result.stops_after_s = silence_s
        if before_s:
            result.checked.append("timeout")
            result.seen.append(
                phrase(
                    "It stops by itself after {low} to {high} s of silence.",
                    low=before_s,
                    high=silence_s,
                )
            )
        else:
            result.problems.append(
                phrase("it stops within {count} s of silence; set that to 2 s", count=silence_s)
            )
        if status.fault:
            await self._reset()

    async def _leave_it_alone(self) -> None:
        """It goes by its local settings, which can only be seen while they are in force."""
        bench, result, points = self._bench, self._result, self._profile.points
        unit = bench.image.starters[self._site.pumps.index(self._pump)].unit
        holds = unit.watch(points["holds_pressure"], SLOW) if "holds_pressure" in points else None
        silence_s = self._profile.usual_timeout_s + _WATCHDOG_SLACK_S
        before_m = bench.head_m or 0.0
        bench.leave_alone(silence_s)
        await bench.until(lambda: False, silence_s)
        try:
            await bench.until(lambda: False, _READ_TWICE_S)
            holding = holds is not None and holds.value == 1
            wrong: Text = phrase("runs on at a fixed speed")
            if holding:
                wrong = await self._fails_to_hold(before_m)
        except Halted as halt:
            result.runs_on = bench.status.running and not bench.interrupted
            cure = phrase("Its local settings were in force, so check those")
            raise Halted(joined(". ", halt.reason, cure)) from None
        stopped = not bench.status.running
        bench.stop_pump()
        if stopped:
            result.stops_after_s = silence_s
            seen = phrase("It has stopped by itself after {count} s of silence.", count=silence_s)
        elif not wrong:
            result.holds_after_s = silence_s
            seen = phrase(
                "It holds the pressure by itself after {count} s of silence, with none of the "
                "controller's protections.",
                count=silence_s,
            )
        else:
            result.runs_on = True
            result.problems.append(
                phrase(
                    "after {count} s of silence it {does}. In its local settings, choose stop, or "
                    "a constant pressure that is no higher than the set's",
                    count=silence_s,
                    does=wrong,
                )
            )
            return
        result.seen.append(seen)
        result.checked.append("timeout")

    async def _fails_to_hold(self, before_m: float) -> Text:
        """Its own setpoint cannot be read, so the pressure must be seen to settle under it."""
        bench, site = self._bench, self._site
        if not isinstance(site, PressureSite):
            return phrase("runs on, whatever the level in the roof tank")
        most_m = max(_OVERSHOOT * site.working_range_m[1], before_m + CLEAR_RISE_M)
        for _ in range(_MOST_SPELLS):
            head_m = bench.head_m or 0.0
            if await bench.until(lambda: (bench.head_m or 0.0) > most_m, _SPELL_S):
                return phrase("raises the pressure over the set's")
            if bench.status.speed < 1 - _CLOSE and (bench.head_m or inf) < head_m + _SETTLED_M:
                return ""
        return phrase("was not seen to settle at a pressure, with the taps as they are")

    async def _reset(self) -> None:
        bench, result = self._bench, self._result
        await bench.until(lambda: bench.status.trip != "unread", 2.0)
        fault, trip = bench.status.fault_text or phrase("a fault"), bench.status.trip
        if trip == "dangerous":
            result.problems.append(
                phrase("it shows {fault}, which only a person may reset", fault=fault)
            )
        elif await bench.reset():
            result.seen.append(phrase("It then shows {fault}, and takes a reset.", fault=fault))
            result.checked += ["fault"] + ["fault_code"] * ("timeout" in str(fault))
        else:
            result.checked = [name for name in result.checked if name != "commands"]
            result.problems.append(phrase("it does not take a reset from the bus"))
