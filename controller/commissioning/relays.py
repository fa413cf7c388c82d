"""Proves the relays that are no pump's, and the pressure switch that `in_control` keeps out."""

from collections.abc import Callable
from time import monotonic

from controller.commissioning.bench import Bench
from controller.commissioning.contactor_trial import DROPS_OUT, RELAY_DROPS_S, RELAY_WATCH_S
from controller.commissioning.pump_trial import Exercised, dropped_out
from controller.devices.profile import load_profile
from controller.files.messages import Text, phrase, pressure_of
from controller.files.units import M_PER_BAR
from controller.runtime.proofs import FALLBACK, OF_A_RELAY
from controller.settings.control import MAX_OVERSHOOT
from controller.settings.pressure_site import PressureSite
from controller.settings.site import Site

_PULLS_IN_S = 2.0
_SWITCH_ERROR_M = 0.2 * M_PER_BAR  # A pressure switch is set by eye.
_TAP_S = 60.0  # For somebody to open a tap, and for the vessel to empty.
_STARTS_S = RELAY_DROPS_S + 5.0
_FILLS_S = 120.0


def timed_relays(site: Site) -> list[str]:
    relays = site.relays.items()
    return [name for name, each in relays if load_profile(each.profile).pulse and not each.latching]


async def prove_relays(
    bench: Bench, site: Site, tell: Callable[[Text], None], show: Callable[[Exercised], None]
) -> list[Exercised]:
    results = []
    for name in timed_relays(site):
        if bench.interrupted:
            break
        results.append(await _prove_relay(bench, site, name))
        show(results[-1])
    if isinstance(site, PressureSite) and site.fallback and not bench.interrupted:
        results.append(await _FallbackTest(bench, site, tell).run())
        show(results[-1])
    return results


async def _prove_relay(bench: Bench, site: Site, name: str) -> Exercised:
    result = Exercised(OF_A_RELAY + name, load_profile(site.relays[name].profile).title)
    coil, starts_a_pump = bench.coils[name], site.fallback and site.fallback[0] == name
    if reason := _forbidden(bench, site) if starts_a_pump else bench.booster.status().stop:
        result.tried = False
        result.seen.append(
            phrase("It was not tried, as the set is held off ({reason}).", reason=reason)
        )
        return result
    bench.held[name] = True
    if not await bench.until(lambda: coil.value == 1, _PULLS_IN_S):
        result.problems.append(
            phrase("it does not come on. Check the output's mode, and any gateway")
        )
    elif await bench.until(lambda: coil.value != 1, RELAY_WATCH_S):
        result.problems.append(DROPS_OUT)
    else:
        result.seen.append(
            phrase("It stays in for {count} s, by the module's own word.", count=RELAY_WATCH_S)
        )
        bench.held[name], began = False, monotonic()
        if await bench.until(lambda: coil.value == 0, RELAY_DROPS_S):
            result.stops_after_s = round(monotonic() - began, 1)
            result.seen.append(dropped_out(result.stops_after_s))
        else:
            result.problems.append(phrase("it stays in when the bus falls silent"))
    del bench.held[name]
    return result


def _forbidden(bench: Bench, site: Site) -> str:
    """Why the fallback switch may not be given its pump."""
    assert site.fallback
    index, status = site.pumps.index(site.fallback[1]), bench.booster.status()
    off = site.pumps[index].mode == "off" or status.pumps[index].door != "auto"
    return status.stop or ("off" if off else "")


class _FallbackTest:
    """With the pressure low, the switch must run its pump only once `in_control` has dropped."""

    def __init__(self, bench: Bench, site: PressureSite, tell: Callable[[Text], None]) -> None:
        assert site.fallback
        self._bench, self._site = bench, site
        self._tell = tell
        self._relay, self._pump = site.fallback
        self._result = Exercised(FALLBACK, f"it runs {self._pump.name}")
        self._lowest_m = self._highest_m = bench.head_m or 0.0

    async def run(self) -> Exercised:
        bench, result = self._bench, self._result
        bench.take(self._site.pumps.index(self._pump))
        await bench.until(lambda: False, _PULLS_IN_S)
        await bench.come_to_rest()
        try:
            if reason := await self._try():
                result.tried = False
                result.seen.append(phrase("It was not proved, as {reason}.", reason=reason))
        finally:
            bench.held.pop(self._relay, None)
        await bench.come_to_rest()
        return result

    async def _try(self) -> Text:
        """Returns the reason if it cannot be told whether the switch works."""
        bench, result, name = self._bench, self._result, self._pump.name
        cut_in_m, cut_out_m = self._site.switch_range_m(self._pump)
        if self._given_up():
            return phrase("the set is held off, or has no pressure reading")
        self._tell(
            phrase(
                "Open a tap, to let the pressure fall under {pressure}.",
                pressure=pressure_of(cut_in_m),
            )
        )
        self._lowest_m, low_m = self._head_m, cut_in_m - _SWITCH_ERROR_M
        if not await self._until(lambda: self._runs() or self._head_m < low_m, _TAP_S):
            return phrase(
                "the pressure did not fall under {pressure}; try again with a tap open",
                pressure=pressure_of(cut_in_m),
            )
        if await self._until(self._runs, _PULLS_IN_S):
            result.problems.append(
                phrase(
                    "it runs {name} while {relay} is in. Check its wiring",
                    name=name,
                    relay=self._relay,
                )
            )
            return ""
        bench.held[self._relay] = False
        if not await self._until(self._runs, _STARTS_S):
            if self._given_up():
                return phrase("the test was cut short")
            result.problems.append(
                phrase("it does not start {name}. Check its setting and its wiring", name=name)
            )
            return ""
        result.seen.append(
            phrase(
                "It starts {name} when {relay} drops, and not before.", name=name, relay=self._relay
            )
        )
        self._tell(phrase("Turn the tap down to a trickle."))
        self._highest_m = self._head_m
        too_high_m = max(
            min(MAX_OVERSHOOT * cut_out_m, self._site.ceiling_m), cut_out_m + _SWITCH_ERROR_M
        )
        if not await self._until(lambda: self._stands() or self._head_m >= too_high_m, _FILLS_S):
            return phrase("{name} was not seen to stop; try again, with a smaller draw", name=name)
        if self._head_m >= too_high_m:
            result.problems.append(
                phrase(
                    "it is still closed at {pressure}. Set it to {right}",
                    pressure=pressure_of(self._head_m),
                    right=pressure_of(cut_out_m),
                )
            )
        else:
            result.seen.append(
                phrase(
                    "It stops {name} at {pressure}.",
                    name=name,
                    pressure=pressure_of(self._highest_m),
                )
            )
        return ""

    async def _until(self, done: Callable[[], bool], within_s: float) -> bool:
        await self._bench.until(lambda: self._given_up() or done(), within_s)
        return not self._given_up() and done()

    def _given_up(self) -> bool:
        bench = self._bench
        return bench.interrupted or bench.head_m is None or bool(_forbidden(bench, self._site))

    @property
    def _head_m(self) -> float:
        return self._bench.head_m or 0.0

    def _runs(self) -> bool:
        """By its run contact, or else by the pressure."""
        self._lowest_m = min(self._lowest_m, self._head_m)
        if self._pump.starter.reports_running:
            return self._bench.status.running
        return self._head_m > self._lowest_m + _SWITCH_ERROR_M

    def _stands(self) -> bool:
        self._highest_m = max(self._highest_m, self._head_m)
        if self._pump.starter.reports_running:
            return not self._bench.status.running
        return self._head_m < self._highest_m - _SWITCH_ERROR_M
