"""Proves a pump that a relay starts, with or without an analog signal for its speed."""

from collections.abc import Callable
from math import sqrt
from statistics import linear_regression
from time import monotonic

from controller.commissioning.bench import Halted
from controller.commissioning.pump_trial import CLEAR_RISE_M, LONGEST_RAMP_S, PumpTrial, dropped_out
from controller.devices.signals import SLOW_RAMP_S
from controller.files.messages import phrase
from controller.hydraulics.run_up import fit_ramp_s

RELAY_WATCH_S = 5.0  # its timed command is renewed several times in this
RELAY_DROPS_S = 3.5
DROPS_OUT = phrase(
    "its relay drops out while it is told to stay in. Check the coil's supply and the wiring. A "
    "module or a gateway that cannot hold a timed pulse must be replaced"
)
_BEFORE_S = 3.0  # in which the demand shows, as a fall of the pressure
_RELAY_S = 0.3  # from a command to the drive, and from the pressure to its reading
_OPENS_AT = 0.4, 0.95  # of rated speed: outside these, the moment of opening tells too little


class ContactorTrial(PumpTrial):
    _runs_down_s = 0.0

    async def run(self) -> None:
        await self._prove_the_relay(1.0)

    async def _prove_the_relay(self, speed: float) -> None:
        bench, result, contactor = self._bench, self._result, self._pump.contactor
        assert contactor
        seen_by = phrase("the module's own word")
        if contactor.run_channel:
            analog = self._pump.speed_output
            seen_by = phrase("its run contact") if analog else phrase("its auxiliary contact")
        await self._start(speed)
        if await bench.until(lambda: not bench.status.running, RELAY_WATCH_S):
            result.problems.append(DROPS_OUT)
        else:
            result.seen.append(
                phrase(
                    "Its relay stays in for {count} s, by {sign}.",
                    count=RELAY_WATCH_S,
                    sign=seen_by,
                )
            )
            result.checked += ["output"] + ["input"] * bool(contactor.run_channel)
            if bench.image.stop_on_silence()[self._site.pumps.index(self._pump)]:
                await self._time_its_drop()
        bench.stop_pump()
        if await bench.until(lambda: not bench.status.running, 2.0 + self._runs_down_s):
            result.seen.append(phrase("It is out when told to be."))
        else:
            result.checked = []
            result.problems.append(phrase("it sticks, and the pump runs on. Isolate it"))

    async def _time_its_drop(self) -> None:
        bench, result, began = self._bench, self._result, monotonic()
        bench.fall_silent(RELAY_DROPS_S)
        if await bench.until(lambda: not bench.status.running, RELAY_DROPS_S + self._runs_down_s):
            result.stops_after_s = round(monotonic() - began, 1)
            result.seen.append(dropped_out(result.stops_after_s))
        else:
            result.problems.append(phrase("its relay stays in when the bus falls silent"))


class AnalogTrial(ContactorTrial):
    """The analog output holds its value meanwhile, as it would if the controller died."""

    async def run(self) -> None:
        model = self._site.model_of(self._pump)
        await self._time_its_ramp()
        # A drive may keep its run contact closed while it slows down.
        self._runs_down_s = model.min_speed * (self._result.ramp_s or LONGEST_RAMP_S)
        await self._prove_the_relay(model.min_speed)

    async def _time_its_ramp(self) -> None:
        bench, result, model = self._bench, self._result, self._site.model_of(self._pump)
        before = await self._pressures(lambda *_: False, _BEFORE_S)
        suction_m = bench.booster.status().water.suction_m or self._site.source.head_m
        lift_m = before[-1][1] - suction_m if len(before) > 2 else 0.0
        if not _OPENS_AT[0] < sqrt(max(lift_m, 0.0) / model.curve.shutoff_head_m) < _OPENS_AT[1]:
            result.seen.append(
                phrase(
                    "Its ramp was not measured. That needs a discharge sensor, full pipes, and "
                    "about the usual pressure."
                )
            )
            return
        began = monotonic()
        fall = linear_regression([at - began for at, _ in before], [m for _, m in before])

        def gain_m(at: float, head_m: float) -> float:
            return head_m - fall.intercept - fall.slope * (at - began)

        already = bench.others_running()
        bench.run_pump(1.0)
        after = await self._pressures(
            lambda *seen: gain_m(*seen) > CLEAR_RISE_M or bool(bench.others_running() - already),
            LONGEST_RAMP_S,
        )
        bench.stop_pump()
        self._refuse_crossed_wires(already)
        if not after or gain_m(*after[-1]) <= CLEAR_RISE_M:
            raise Halted(
                phrase("the pressure did not rise at full speed. Check its signal and its valves")
            )
        gains = [(at - began - _RELAY_S, gain_m(at, head_m)) for at, head_m in after]
        lift_m += fall.slope * (after[-1][0] - began)
        result.ramp_s = ramp_s = round(fit_ramp_s(model.curve, lift_m, gains), 1)
        takes = phrase("its ramp takes about {count} s between rest and full speed", count=ramp_s)
        self._judge_the_ramp(
            ramp_s,
            ramp_s > 1.2 * SLOW_RAMP_S,
            phrase("By the pressure, {found}.", found=takes),
            phrase("by the pressure, {found}", found=takes),
        )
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
