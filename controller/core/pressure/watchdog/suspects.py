"""Among several pumps, one with no effect hides behind the others."""

from controller.core.findings import Delivers, FlowCheck, KeepLineup
from controller.core.pressure.facts import PressureFacts
from controller.core.pressure.watchdog.patience import SERVED_S
from controller.core.timers import Backoff

_FIRST_PEACE_S, _LONGEST_PEACE_S = 120.0, 3600.0  # after a check that found water
_CHECKED_WITHIN_S = 120.0  # of the last start, unless the demand is too restless for any check
_TELLING_FLOW = 0.3  # of the best flow: near its shut-off head a sound pump gives none either


class Suspects:
    """A pump is suspect if the pressure was short, and did not rise, until the next one joined;
    unless its power shows a flow."""

    def __init__(self, count: int, regulated: bool, dead_head_s: float) -> None:
        self._dead_head_s = dead_head_s
        self._regulated = regulated  # with no vessel, a pump that holds the pressure gives water
        self._suspects: set[int] = set()
        self._answers: dict[int, list[bool]] = {}  # of the pumps whose case is still open
        self._peace = [Backoff() for _ in range(count)]
        self._alone: int | None = None  # the pump that last raised the pressure by itself

    def follow(self, facts: PressureFacts) -> tuple[Delivers, ...]:
        """A pump that was blamed is cleared when the aim is reached by it alone, or with its
        power showing a flow."""
        working, rise = facts.working, facts.rise
        short = (facts.head_m or 0.0) < facts.aim_m - rise.band_m
        # The dip of a flow check, and the rise after it, say nothing of any one pump.
        if working and not facts.flow_shown:
            self._suspects &= {pump.number for pump in working}
            newest = max(working, key=lambda pump: pump.started_at)
            if rise.raised:
                self._suspects.discard(newest.number)
            elif short:
                self._suspects.add(newest.number)
        if len(facts.turning) == 1 and ((rise.rose and rise.raised) or self._regulated):
            self._alone = facts.turning[0].number
        elif working and [pump.number for pump in working] != [self._alone]:
            self._alone = None
        self._suspects -= {pump.number for pump in working if pump.least_flow_m3h}
        if self._alone is not None:
            self._answers.pop(self._alone, None)
        self._suspects |= {
            p.number for p in working if p.gave_no_water or p.number in self._answers
        }
        blamed = (pump for pump in facts.pumps if pump.gave_no_water and not short)
        return tuple(
            Delivers(p.number, True) for p in blamed if p.number == self._alone or p.least_flow_m3h
        )

    def keep_for_a_check(self, facts: PressureFacts) -> tuple[KeepLineup, ...]:
        """One that was dropped first would leave the taps short at each of its turns, unnamed."""
        working = facts.working
        if len(working) < 2 or facts.now > max(p.started_at for p in working) + _CHECKED_WITHIN_S:
            return ()
        due = any(
            pump.number in self._suspects and facts.now >= self._peace[pump.number].until
            for pump in working
        )
        return (KeepLineup(facts.now + 2 * facts.step_s),) if due else ()

    def check(self, facts: PressureFacts, may_cost_a_start: bool) -> FlowCheck | None:
        """The others must be giving water, or a dry source would be blamed on this pump."""
        working, rise = facts.working, facts.rise
        held = abs((facts.head_m or 0.0) - facts.aim_m) < rise.band_m
        flat_out = all(pump.flat_out for pump in working)
        if len(working) < 2 or not (held or (flat_out and (rise.raised or facts.flow_shown))):
            return None
        newest_at = max(pump.started_at for pump in working)
        for number in (pump.number for pump in working if pump.number in self._suspects):
            pump = facts.pumps[number]
            # While the pressure is held, only the pump's own heat is worth a start.
            wait_s = self._dead_head_s if held and not pump.starter.varies_speed else SERVED_S
            due_at = max(newest_at + wait_s, self._peace[number].until)
            free = pump.starter.varies_speed or (may_cost_a_start and pump.may_stop)
            lift_m = (facts.head_m or 0.0) - facts.suction_m
            strength = facts.learnt.least_strength(number)
            least_m3h = pump.curve.flow_m3h(lift_m / strength, pump.most_speed)
            telling = least_m3h >= _TELLING_FLOW * pump.curve.best_flow_m3h
            if facts.now >= due_at and telling and (free or pump.gave_no_water):
                # A filter may hold them all back, and then even a little counts.
                fair = held or (rise.raised and not facts.taps_dry)
                return FlowCheck(least_m3h / (2 if fair else 20), number)
        return None

    def gave_water(self, numbers: tuple[int, ...], served: bool) -> tuple[Delivers, ...]:
        """A check of all of these has found water. If the taps are dry, is that from each?"""
        if len(numbers) == 1:
            self._suspects -= set(numbers)
            return (Delivers(numbers[0], True),)
        self._suspects |= set() if served else set(numbers)
        return ()

    def judge(self, number: int, water: bool, facts: PressureFacts) -> tuple[Delivers, ...]:
        """A tap that moves during a check can turn its answer. So while the taps are served, and
        a check costs no start, it takes three of "no" to blame a pump, and two of "yes" to undo
        the first."""
        pump, answers = facts.pumps[number], [*self._answers.pop(number, []), water]
        hurried = facts.taps_dry or pump.gave_no_water or not pump.starter.varies_speed
        if not hurried and 0 < answers.count(False) < 3 and answers.count(True) < 2:
            self._answers[number] = answers
            return ()
        if water:
            self._suspects.discard(number)
            self._peace[number].begin(_FIRST_PEACE_S, _LONGEST_PEACE_S, facts.now)
        return (Delivers(number, water),)
