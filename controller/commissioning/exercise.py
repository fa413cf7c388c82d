"""Runs each pump for a few seconds, to prove on the real set what its profile says."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from math import inf, sqrt
from statistics import linear_regression
from time import monotonic

from controller.commissioning.bench import Bench, Halted, highest_speed
from controller.devices.profile import Profile, load_profile
from controller.devices.signals import SLOW_RAMP_S
from controller.devices.unit import SLOW
from controller.hydraulics.run_up import fit_ramp_s
from controller.settings.pressure_site import PressureSite
from controller.settings.site import Site
from controller.settings.wiring import Pump

_SILENCES_S = (0.8, 1.3, 2.5, 3.5, 5.5)
_STARTS_WITHIN_S = 12.0  # longer than the core waits, so that its alarm gives the reason
_LONGEST_RAMP_S = 60.0
_STEP_DOWN = 0.12  # from the first speed that is tried to the second
_CLOSE = 0.02
_WATCHDOG_SLACK_S = 0.5
_READ_TWICE_S = 1.5  # A flag that rests on other registers is only right when all are fresh.
_SPELL_S = 5.0
_MOST_SPELLS = 24
_SETTLED_M = 0.3  # The pressure rises by less than this in a spell.
_OVERSHOOT = 1.1
RELAY_WATCH_S = 5.0  # its timed command is renewed several times in this
RELAY_DROPS_S = 3.5
DROPS_OUT = (
    "its relay drops out while it is told to stay in. Check the coil's supply and the wiring. A "
    "module or a gateway that cannot hold a timed pulse must be replaced"
)
_BEFORE_S = 3.0  # in which the demand shows, as a fall of the pressure
_RELAY_S = 0.3  # from a command to the drive, and from the pressure to its reading
_CLEAR_RISE_M = 2.0
_OPENS_AT = 0.4, 0.95  # of rated speed: outside these, the moment of opening tells too little


@dataclass
class Exercised:
    """Its fields are those of `probe --exercise --json`."""

    name: str
    profile: str
    ramp_s: float | None = None
    stops_after_s: float | None = None  # of silence, at the most
    holds_after_s: float | None = None  # A pump that does not stop may hold the pressure itself.
    runs_on: bool = False  # It does neither.
    seen: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    checked: list[str] = field(default_factory=list)  # with what the site file already has
    tried: bool = True  # Otherwise `seen` says why it could not be.


async def exercise(
    bench: Bench, site: Site, stop: asyncio.Event, tell: Callable[[Exercised], None]
) -> list[Exercised]:
    """The bench's core is for the same site with every value taken as checked."""
    results = []
    for index, pump in enumerate(site.pumps):
        starter = pump.drive or pump.contactor
        if pump.mode == "off" or stop.is_set() or starter is None:
            continue
        bench.take(index)
        result = Exercised(pump.name, load_profile(starter.profile).title)
        test = _DriveTest if pump.drive else _AnalogTest if pump.speed_output else _ContactorTest
        try:
            await bench.clear_its_timeout()
            await test(bench, site, pump, result).run()
        except Halted as reason:
            result.problems.append(f"its test was given up, as {reason}")
        await bench.come_to_rest()
        needed = [*load_profile(starter.profile).unconfirmed, "timeout"]
        already = needed if starter.checked is True and result.runs_on else starter.checked
        earned = [name for name in result.checked if name in needed]
        marks = dict.fromkeys((*(() if isinstance(already, bool) else already), *earned))
        result.checked = [name for name in marks if not (result.runs_on and name == "timeout")]
        results.append(result)
        tell(result)
    return results


class _Test:
    def __init__(self, bench: Bench, site: Site, pump: Pump, result: Exercised) -> None:
        self._bench, self._site, self._pump, self._result = bench, site, pump, result

    async def _start(self, speed: float) -> None:
        bench = self._bench
        already = bench.others_running()
        bench.run_pump(speed)
        await bench.until(
            lambda: bench.status.running or bench.others_running() - already, _STARTS_WITHIN_S
        )
        self._refuse_crossed_wires(already)
        if not bench.status.running:
            raise Halted("it did not start")

    def _refuse_crossed_wires(self, already_running: set[str]) -> None:
        if others := " and ".join(sorted(self._bench.others_running() - already_running)):
            raise Halted(
                f"{others} showed as running when {self._pump.name} was started. Their wires are "
                "crossed: check both pumps' outputs and run contacts against the site file"
            )


class _DriveTest(_Test):
    async def run(self) -> None:
        bench, result, model = self._bench, self._result, self._site.model_of(self._pump)
        high = highest_speed(self._site, self._pump)
        low = max(high - _STEP_DOWN, model.min_speed)
        await self._start(high)
        follows = await self._follows(high) and await self._follows(low)
        bench.stop_pump()
        if not await bench.until(self._at_rest, _LONGEST_RAMP_S):
            raise Halted("it does not stop when told to. Isolate it")
        result.seen.append("It starts and stops when told to.")
        result.checked += ["running", "state"]
        if follows:
            result.checked += ["commands"] + ["frequency_hz"] * self._reads("frequency_hz")
        self._judge_ramp()
        await self._start(low)
        await bench.until(lambda: bench.status.speed > 0.2, _LONGEST_RAMP_S)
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
        if not self._reads("frequency_hz"):
            self._result.seen.append(f"Told {speed * hz:.1f} Hz; compare that with its display.")
            return True
        text = f"old {speed * hz:.1f} Hz, it reads {status.speed * hz:.1f} Hz"
        if abs(status.speed - speed) > _CLOSE:
            refusal = f", and refuses with {status.refusal}" * bool(status.refusal)
            self._result.problems.append(f"t{text}{refusal}; check its top frequency and reference")
            return False
        power = "" if status.power_kw is None else f" and {status.power_kw:.2f} kW"
        self._result.seen.append(f"T{text}{power}.")
        return True

    def _judge_ramp(self) -> None:
        pump = next(p for p in self._bench.booster.status().pumps if p.name == self._pump.name)
        model = self._bench.booster.site.model_of(self._pump)
        if not self._reads("frequency_hz") or (ramp_s := pump.ramp_s) is None:
            return
        self._result.ramp_s = round(ramp_s, 1)
        text = f"ts ramp takes {ramp_s:.1f} s between rest and full speed"
        if model.starts_too_slowly(pump.ramp_up_s):
            most = f"{model.longest_ramp_s:.2g} s at most, for the motor's bearings"
            self._result.problems.append(f"i{text}; set it to {most}")
        elif pump.slow_ramp:
            self._result.problems.append(f"i{text}; set it to 2 s, and {SLOW_RAMP_S:g} s at most")
        else:
            self._result.seen.append(f"I{text}.")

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
            result.problems.append(f"it ran on through {before_s:g} s of silence; set its timeout")
            return
        bench.stop_pump()
        result.stops_after_s = silence_s
        if before_s:
            result.checked.append("timeout")
            result.seen.append(
                f"It stops by itself after {before_s:g} to {silence_s:g} s of silence."
            )
        else:
            result.problems.append(f"it stops within {silence_s:g} s of silence; set that to 2 s")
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
            wrong = await self._fails_to_hold(before_m) if holding else "runs on at a fixed speed"
        except Halted as reason:
            result.runs_on = bench.status.running and not bench.interrupted
            raise Halted(f"{reason}. Its local settings were in force, so check those") from None
        stopped, left = not bench.status.running, f"after {silence_s:g} s of silence"
        bench.stop_pump()
        if stopped:
            result.stops_after_s = silence_s
            result.seen.append(f"It has stopped by itself {left}.")
        elif not wrong:
            result.holds_after_s = silence_s
            result.seen.append(
                f"It holds the pressure by itself {left}, with none of the controller's "
                "protections."
            )
        else:
            result.runs_on = True
            result.problems.append(
                f"{left} it {wrong}. In its local settings, choose stop, or a constant pressure "
                "that is no higher than the set's"
            )
            return
        result.checked.append("timeout")

    async def _fails_to_hold(self, before_m: float) -> str:
        """Its own setpoint cannot be read, so the pressure must be seen to settle under it."""
        bench, site = self._bench, self._site
        if not isinstance(site, PressureSite):
            return "runs on, whatever the level in the roof tank"
        most_m = max(_OVERSHOOT * site.working_range_m[1], before_m + _CLEAR_RISE_M)
        for _ in range(_MOST_SPELLS):
            head_m = bench.head_m or 0.0
            if await bench.until(lambda: (bench.head_m or 0.0) > most_m, _SPELL_S):
                return "raises the pressure over the set's"
            if bench.status.speed < 1 - _CLOSE and (bench.head_m or inf) < head_m + _SETTLED_M:
                return ""
        return "was not seen to settle at a pressure, with the taps as they are"

    async def _reset(self) -> None:
        bench, result = self._bench, self._result
        await bench.until(lambda: bench.status.trip != "unread", 2.0)
        text, trip = str(bench.status.fault_text), bench.status.trip
        if trip == "dangerous":
            result.problems.append(f"it shows {text}, which only a person may reset")
        elif await bench.reset():
            result.seen.append(f"It then shows {text or 'a fault'}, and takes a reset.")
            result.checked += ["fault"] + ["fault_code"] * ("timeout" in text)
        else:
            result.checked = [name for name in result.checked if name != "commands"]
            result.problems.append("it does not take a reset from the bus")


class _ContactorTest(_Test):
    _runs_down_s = 0.0

    async def run(self) -> None:
        await self._prove_the_relay(1.0)

    async def _prove_the_relay(self, speed: float) -> None:
        bench, result, contactor = self._bench, self._result, self._pump.contactor
        assert contactor
        seen_by = "its run contact" if self._pump.speed_output else "its auxiliary contact"
        seen_by = seen_by if contactor.run_channel else "the module's own word"
        await self._start(speed)
        if await bench.until(lambda: not bench.status.running, RELAY_WATCH_S):
            result.problems.append(DROPS_OUT)
        else:
            result.seen.append(f"Its relay stays in for {RELAY_WATCH_S:g} s, by {seen_by}.")
            result.checked += ["output"] + ["input"] * bool(contactor.run_channel)
            if bench.image.stop_on_silence()[self._site.pumps.index(self._pump)]:
                await self._time_its_drop()
        bench.stop_pump()
        if await bench.until(lambda: not bench.status.running, 2.0 + self._runs_down_s):
            result.seen.append("It is out when told to be.")
        else:
            result.checked = []
            result.problems.append("it sticks, and the pump runs on. Isolate it")

    async def _time_its_drop(self) -> None:
        bench, result, began = self._bench, self._result, monotonic()
        bench.fall_silent(RELAY_DROPS_S)
        if await bench.until(lambda: not bench.status.running, RELAY_DROPS_S + self._runs_down_s):
            result.stops_after_s = round(monotonic() - began, 1)
            result.seen.append(f"It drops out by itself after {result.stops_after_s} s of silence.")
        else:
            result.problems.append("its relay stays in when the bus falls silent")


class _AnalogTest(_ContactorTest):
    """The analog output holds its value meanwhile, as it would if the controller died."""

    async def run(self) -> None:
        model = self._site.model_of(self._pump)
        await self._time_its_ramp()
        # A drive may keep its run contact closed while it slows down.
        self._runs_down_s = model.min_speed * (self._result.ramp_s or _LONGEST_RAMP_S)
        await self._prove_the_relay(model.min_speed)

    async def _time_its_ramp(self) -> None:
        bench, result, model = self._bench, self._result, self._site.model_of(self._pump)
        before = await self._pressures(lambda *_: False, _BEFORE_S)
        suction_m = bench.booster.status().water.suction_m or self._site.source.head_m
        lift_m = before[-1][1] - suction_m if len(before) > 2 else 0.0
        if not _OPENS_AT[0] < sqrt(max(lift_m, 0.0) / model.curve.shutoff_head_m) < _OPENS_AT[1]:
            result.seen.append(
                "Its ramp was not measured. That needs a discharge sensor, full pipes, and about "
                "the usual pressure."
            )
            return
        began = monotonic()
        fall = linear_regression([at - began for at, _ in before], [m for _, m in before])

        def gain_m(at: float, head_m: float) -> float:
            return head_m - fall.intercept - fall.slope * (at - began)

        already = bench.others_running()
        bench.run_pump(1.0)
        after = await self._pressures(
            lambda *seen: gain_m(*seen) > _CLEAR_RISE_M or bool(bench.others_running() - already),
            _LONGEST_RAMP_S,
        )
        bench.stop_pump()
        self._refuse_crossed_wires(already)
        if not after or gain_m(*after[-1]) <= _CLEAR_RISE_M:
            raise Halted("the pressure did not rise at full speed. Check its signal and its valves")
        gains = [(at - began - _RELAY_S, gain_m(at, head_m)) for at, head_m in after]
        lift_m += fall.slope * (after[-1][0] - began)
        result.ramp_s = ramp_s = round(fit_ramp_s(model.curve, lift_m, gains), 1)
        text = f"y the pressure, its ramp takes about {ramp_s:.1f} s between rest and full speed"
        if model.starts_too_slowly(ramp_s):
            most = f"{model.longest_ramp_s:.2g} s at most, for the motor's bearings"
            result.problems.append(f"b{text}; set it to {most}")
        elif ramp_s > 1.2 * SLOW_RAMP_S:
            result.problems.append(f"b{text}; set it to 2 s, and {SLOW_RAMP_S:g} s at most")
        else:
            result.seen.append(f"B{text}.")
        await bench.until(lambda: False, ramp_s + 1.0)

    async def _pressures(
        self, done: Callable[[float, float], bool], within_s: float
    ) -> list[tuple[float, float]]:
        seen: list[tuple[float, float]] = []

        def take() -> bool:
            if (head_m := self._bench.head_m) is None:
                return False
            seen.append((monotonic(), head_m))
            return done(*seen[-1])

        await self._bench.until(take, within_s)
        return seen
