"""A pump at the bottom of a drawn-down well, which gulps air and water by turns."""

from controller.core.pressure.facts import PressureFacts

_SWING = 0.15  # of the pressure
_WITHIN_S = 30.0  # of the last collapse
_IN_A_ROW = 8  # more than anybody makes by working a tap
_RECOVERED = 0.9  # of the aim: gulps do not fill the vessel


class Gulps:
    """With the vessel empty, each gulp of water raises the pressure and each of air drops it. So
    the pressure never stands still for a flow check, and only the rhythm tells."""

    def __init__(self) -> None:
        self._top_m = 0.0
        self._low_m: float | None = None  # from a collapse until the pressure rises again
        self._collapses, self._last_at = 0, 0.0

    def seen(self, facts: PressureFacts) -> bool:
        recovered = (facts.head_m or 0.0) >= _RECOVERED * facts.aim_m
        if recovered or facts.now - self._last_at > _WITHIN_S:
            self._collapses = 0
        if not self._collapsed(facts):
            return False
        self._collapses += 1
        self._last_at = facts.now
        return self._collapses >= _IN_A_ROW

    def _collapsed(self, facts: PressureFacts) -> bool:
        """Whether the pressure has just left the taps dry, under pumps that are flat out."""
        head_m = facts.head_m
        if head_m is None or facts.checking or not facts.working:
            self._top_m, self._low_m = 0.0, None
            return False
        swing_m = max(_SWING * head_m, facts.rise.band_m)
        if self._low_m is not None:
            self._low_m = min(self._low_m, head_m)
            if head_m > self._low_m + swing_m:
                self._top_m, self._low_m = head_m, None
            return False
        self._top_m = max(self._top_m, head_m)
        flat_out = all(pump.flat_out for pump in facts.working)
        if collapsed := flat_out and facts.taps_dry and head_m < self._top_m - swing_m:
            self._low_m = head_m
        return collapsed
