"""A pump that gives nothing, while others hide that from the watchdog. No pump is moved for it."""

from math import inf

from controller.core.alarms.alarm import Alarm, AlarmKind
from controller.core.alarms.failures import FIRST_RETRY_S, LONGEST_RETRY_S, NO_WATER
from controller.core.facts import Facts, PumpFacts
from controller.core.findings import NO_ADVICE, Advice, Adviser, DeliveryObserved
from controller.core.timers import Backoff, OnDelay

_ANOMALY_S = 60.0  # A speed or a power must be odd for this long in all.
_SPEED_SHORTFALL = 0.08  # A healthy drive gets nearer than this to its commanded speed.
_SPEED_TOLERANCE = 0.02  # A drive rounds its frequency.
_AT_SPEED_S = 3.0  # Even the slowest ramp changes the speed by more than that in this time.
_NO_FLOW_POWER_RATIO = 0.65  # A pump against a shut valve takes this share of a like pump's power.
_NO_LOAD_POWER_RATIO = 0.3  # Any wet impeller takes more than this share of a like pump's power.
_NO_LOAD_WEIGHT = 6  # Such a power is this many times as telling.
_MIN_SPEED_FOR_POWER = 0.6  # Below this speed a drive's own losses blur the cube law.
_TURNS = 3  # This many turns as lead must fail in a row, and a long one counts twice.
_LONG_TURN_S = 120.0
_FALL_RATIO = 0.7  # A fair flow would slow the fall to under this share of that at rest.
_CLEAR_CHANGE = 3  # This is a multiple of the resolution.
_HOLDS_S = 60.0  # A reading that does not fall for this long is being held.

SERIES_UNEQUAL = AlarmKind(
    "series_unequal",
    bit=31,
    priority="low",
    message="{subject} does less than the others in the series",
    remedy="Check its drive's limits and its impeller. A slow pump brakes the rest, and heats up.",
    seen="One pump is [too slow, or takes too little "
    "power](protections.md#a-pump-that-gives-nothing).",
    ends=f"When they have shared alike for {_ANOMALY_S:g} s.",
    explains=("end_of_curve",),
)


class _Evidence:
    """What speaks against one pump."""

    def __init__(self) -> None:
        self.anomaly_s, self.failed_turns = 0.0, 0
        self.speed, self.at_speed = 0.0, OnDelay(_AT_SPEED_S)
        self.flagged, self.demotion = False, Backoff()

    def flag(self, now: float) -> None:
        """It goes last for a while, and then has a turn again in which it may prove itself."""
        if now >= self.demotion.until:
            self.flagged = True
            self.demotion.begin(FIRST_RETRY_S, LONGEST_RETRY_S, now)


class NoWaterAdviser(Adviser[Facts]):
    """It goes by a speed under the command, a power under that of a like pump, or turns as lead
    in which the reading fell as if no pump ran, until another held it alone."""

    TITLE = "The watch on each pump"
    ALARMS = (NO_WATER, SERIES_UNEQUAL)

    def __init__(self, pumps: int, in_series: bool = False) -> None:
        self._in_series, self._kind = in_series, SERIES_UNEQUAL if in_series else NO_WATER
        self._evidence = [_Evidence() for _ in range(pumps)]
        self._working: list[int] = []
        self._from_rest = False
        # These are reset when the working pumps change.
        self._began_at = self._began = self._lowest = 0.0
        self._fall_at_rest = 0.0  # This is the rate of fall just before the lead started.
        # This is the pump's number and the turn's weight.
        self._failed_lead: tuple[int, int] | None = None

    def reset(self) -> None:
        self._evidence = [_Evidence() for _ in self._evidence]

    def check(self, facts: Facts) -> Advice:
        for pump in facts.working:
            self._weigh_speed_and_power(pump, facts)
        proved = [pump for pump in facts.working if pump.min_flow_m3h or self._in_series]
        if facts.reading is not None and not facts.checking:
            proved += self._follow_the_reading(facts.reading, facts)
        for pump in proved:
            record = self._evidence[pump.number]
            if not record.anomaly_s:
                record.flagged, record.failed_turns, record.demotion = False, 0, Backoff()
        if not (proved or self._failed_lead or any(record.flagged for record in self._evidence)):
            return NO_ADVICE
        records = list(zip(facts.pumps, self._evidence, strict=True))
        suspects = [pump.number for pump, record in records if facts.now < record.demotion.until]
        advice = Advice(
            tuple(
                Alarm(self._kind, p.name) for p, r in records if r.flagged and not p.gave_no_water
            ),
            observations=tuple(
                DeliveryObserved(pump.number, True) for pump in proved if pump.gave_no_water
            ),
            suspects=(*suspects, *(self._failed_lead or ())[:1]),
        )
        return advice if any(advice) else NO_ADVICE

    def _weigh_speed_and_power(self, pump: PumpFacts, facts: Facts) -> None:
        record = self._evidence[pump.number]
        if moved := abs(pump.speed - record.speed) > _SPEED_TOLERANCE:
            record.speed = pump.speed
        if not record.at_speed(pump.speed > 0 and not moved, facts.now):
            return
        weight = max(_under_its_command(pump), _low_power_weight(pump, facts))
        record.anomaly_s = min(
            max(record.anomaly_s + (weight or -1) * facts.step_s, 0.0), _ANOMALY_S
        )
        if record.anomaly_s >= _ANOMALY_S:
            record.flag(facts.now)

    def _follow_the_reading(self, reading: float, facts: Facts) -> list[PumpFacts]:
        """Returns the pump that has raised or held it alone, if one has."""
        working, seconds = [pump.number for pump in facts.working], facts.now - self._began_at
        fall, clear = self._began - reading, _CLEAR_CHANGE * facts.resolution
        rate = fall / seconds if fall > facts.resolution and seconds > 0 else 0.0
        self._lowest = min(self._lowest, reading)
        if not self._working and (fall > clear or (working and seconds > _HOLDS_S)):
            self._fall_at_rest = rate
        if working != self._working:
            unchecked = len(self._working) == 1 and rate > _FALL_RATIO * self._fall_at_rest > 0
            # The last rest may be long past, and its slow fall is then no measure of a small one.
            unchecked = unchecked and (self._from_rest or fall > clear)
            # A pump that is still on its ramp has had no chance to give water.
            unchecked = unchecked and not _under_its_command(facts.pumps[self._working[0]])
            if unchecked and working and self._failed_lead:  # Two that fail are outdrawn.
                self._failed_lead, self._fall_at_rest = None, 0.0
            elif unchecked and working:
                self._failed_lead = self._working[0], 1 + (seconds > _LONG_TURN_S)
            self._from_rest, self._working = not self._working, working
        elif working or abs(fall) <= clear:
            detection_s = max(clear / (self._fall_at_rest or inf), _HOLDS_S)
            held = seconds >= detection_s and not (rate or facts.taps_short)
            if len(facts.turning) == len(working) == 1 and (held or reading > self._lowest + clear):
                if self._from_rest or seconds >= _HOLDS_S:  # The end of a run shows only shut taps.
                    self._held_by(working[0], facts.now)
                return list(facts.working)
            return []
        self._began_at, self._began, self._lowest = facts.now, reading, reading
        return []

    def _held_by(self, number: int, now: float) -> None:
        failed, self._failed_lead = self._failed_lead, None
        if failed and failed[0] != number:
            record = self._evidence[failed[0]]
            record.failed_turns += failed[1]
            if record.failed_turns >= _TURNS:
                record.flag(now)


def _under_its_command(pump: PumpFacts) -> bool:
    return pump.speed < pump.commanded_speed - _SPEED_SHORTFALL


def _low_power_weight(pump: PumpFacts, facts: Facts) -> int:
    """The weight of the evidence, if one of its model takes far more power beside it."""
    for other in facts.working:
        alike = other.model is pump.model and min(pump.speed, other.speed) >= _MIN_SPEED_FOR_POWER
        if alike and other.power_kw and pump.power_kw is not None:
            share = pump.power_kw / other.power_kw * (other.speed / pump.speed) ** 3
            if share < _NO_LOAD_POWER_RATIO:
                return _NO_LOAD_WEIGHT
            if share < _NO_FLOW_POWER_RATIO and pump.speed > other.speed - _SPEED_TOLERANCE:
                return 1
    return 0
