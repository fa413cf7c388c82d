"""Finds a drive's ramp from the way in which the vessel begins to fill after a start."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

from controller.hydraulics.curve import PumpCurve

_RAMPS_S = [0.5 * 1.04**step for step in range(140)]  # up to two minutes


def fit_ramp_s(curve: PumpCurve, lift_m: float, gains: Sequence[tuple[float, float]]) -> float:
    """`gains` are the seconds since the start, each with what the pump has added by then, in any
    unit. No water comes until the pump is fast enough to open its check valve, and the curve says
    how fast that is. The size of the vessel does not come into it."""
    times_s, seen = [at for at, _ in gains], [gain for _, gain in gains]

    def fit(candidate_s: float) -> float:
        steps = (
            curve.flow_m3h(lift_m, min(max(late + early, 0) / 2 / candidate_s, 1.0))
            * (late - early)
            for early, late in pairwise(times_s)
        )
        expected = list(accumulate(steps, initial=0.0))
        size = sum(each * each for each in expected) ** 0.5
        return sum(a * b for a, b in zip(expected, seen, strict=True)) / size if size else 0.0

    return max(_RAMPS_S, key=fit)
