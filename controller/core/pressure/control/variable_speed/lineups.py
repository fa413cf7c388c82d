"""What each combination of pumps can give, and what it costs, by the curves."""

from itertools import product
from math import sqrt
from typing import NamedTuple

from controller.core.pressure.control.variable_speed.sharing import Sharing
from controller.core.pumps.rota import Lineup, Rota

_OFF_THE_HUMP = 1.1  # times its flow: nearer, pumps side by side surge
_QUICK_START_S = 2.5  # the vessel carries the demand for this long
_HEADROOM = 0.1, 0.25  # of one pump's flow: for each second more, and at most; by trial
_LEAST_SPEED = 0.3  # for the cost of a pump that idles


class Option(NamedTuple):
    lineup: Lineup
    least_m3h: float  # under this a pump surges, or a fixed-speed one gives too much
    most_m3h: float  # over this the pumps are flat out, or off the end of their curves
    power_kw: float


class Lineups:
    def __init__(self, rota: Rota, sharing: Sharing) -> None:
        self._rota, self._sharing, self._curves = rota, sharing, sharing.curves
        self._has_jockey = any(pump.settings.is_jockey for pump in rota.pumps)
        self._known: dict[Lineup, list[Lineup]] = {}

    def options(self, demand_m3h: float, lift_m: float) -> list[Option]:
        return [self.weigh(lineup, demand_m3h, lift_m) for lineup in self._possible()]

    def allows(self, lineup: Lineup) -> bool:
        return lineup in self._possible()

    def _possible(self) -> list[Lineup]:
        available = self._rota.available
        if available not in self._known:
            self._known[available] = self._allowed(available)
        return [lineup for lineup in self._known[available] if sum(lineup) <= self._rota.most]

    def _allowed(self, available: Lineup) -> list[Lineup]:
        """A jockey pump runs alone, and a drive always runs if there is one."""
        if self._rota.in_series:
            return [available] * any(available)
        leads = [kind[0] for kind in self._rota.kinds]
        jockeys = [pump.settings.is_jockey for pump in leads]
        drives = [
            pump.starter.varies_speed and not jockey
            for pump, jockey in zip(leads, jockeys, strict=True)
        ]

        def count(lineup: Lineup, among: list[bool]) -> int:
            return sum(n for n, counted in zip(lineup, among, strict=True) if counted)

        def allowed(lineup: Lineup) -> bool:
            if count(lineup, jockeys):
                return sum(lineup) == 1
            return bool(count(lineup, drives) or (any(lineup) and not count(available, drives)))

        return list(filter(allowed, product(*(range(n + 1) for n in available))))

    def weigh(self, lineup: Lineup, demand_m3h: float, lift_m: float) -> Option:
        least_m3h = most_m3h = power_kw = size_m3h = 0.0
        modulating = []
        lift_m = max(lift_m, 0.0)
        to_lock = self._sharing.at_full_speed(sum(lineup))
        for count, kind in zip(lineup, self._rota.kinds, strict=True):
            if not count:
                continue
            curve = self._curves[kind[0]]
            full_m3h = curve.real.flow_m3h(lift_m)
            locked = min(count, to_lock) if kind[0].starter.varies_speed else count
            to_lock = max(to_lock - locked, 0)
            if locked:
                least_m3h += locked * full_m3h
                most_m3h += locked * full_m3h
                power_kw += locked * curve.power_kw(full_m3h, 1.0)
                demand_m3h -= locked * full_m3h
            if count := count - locked:
                most_m3h += count * min(full_m3h, curve.end_flow_m3h(lift_m))
                size_m3h += count * curve.size_m3h
                modulating.append((count, curve))
        for count, curve in modulating:
            flow_m3h = max(demand_m3h, 0.0) * curve.size_m3h / size_m3h
            speed = max(curve.real.speed(flow_m3h, lift_m), _LEAST_SPEED)
            power_kw += count * curve.power_kw(flow_m3h, speed)
            if curve.real.hump_flow_m3h and sum(lineup) > 1:
                at_speed = sqrt(lift_m / curve.real.peak_head_m)
                least_m3h += _OFF_THE_HUMP * count * curve.real.hump_flow_m3h * at_speed
        # The longer the next pump takes to start, the sooner it must be called.
        headroom = min(_HEADROOM[0] * max(self._sharing.start_s - _QUICK_START_S, 0), _HEADROOM[1])
        most_m3h -= headroom * most_m3h / max(sum(lineup), 1) * bool(modulating)
        if self._has_jockey and not modulating and sum(lineup) == 1:
            least_m3h = 0.0  # it starts and stops with the vessel, and so serves any less too
        return Option(lineup, least_m3h, most_m3h, power_kw)
