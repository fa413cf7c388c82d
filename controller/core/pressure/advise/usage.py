"""Water that is drawn far outside the building's own pattern."""

from math import inf

from controller.core.alarms.alarm import Alarm, AlarmKind
from controller.core.findings import NO_ADVICE, Advice, Adviser
from controller.core.pressure.facts import PressureFacts
from controller.core.saving.memory import Memory, UsageMemory
from controller.files.messages import Message, Quantity, phrase

UNUSUAL_DRAW = AlarmKind(
    "unusual_draw",
    bit=61,
    priority="low",
    message="Far more water is being drawn than is usual at this hour",
    remedy="Look for a burst pipe, an open hose or an overflowing tank.",
    seen="After a first week, an hour's water is far over the most that this hour has had.",
    ends="After an hour that is not.",
)
NIGHT_FLOW = AlarmKind(
    "night_flow",
    bit=62,
    priority="low",
    message="The flow at night has risen",
    remedy="Look for a running toilet, a dripping valve or a leaking pipe.",
    seen="After a first week, the quietest hour of a day has over twice the water that it has had.",
    ends="After an hour that has less.",
)

_QUIETEST = 24  # This is the place of the day's quietest hour, after those of its hours.
_NOON = 12  # A day is judged from noon to noon, so that it has a whole night.
_WHOLE_S = 3500.0
_LEARNS_FOR_H = 7 * 24
_FADES = 0.996  # This share of the most is kept each day, so that it outlasts a holiday.
_MEAN_OF_DAYS = 7
_FAR_OVER = 2.0
_OF_THE_BUSIEST = 0.5  # Any hour may have this share of the busiest one's water more.
_A_BATH_L = 200.0
_OF_THE_MEAN = 0.1  # The quietest hour may have this share of a mean hour's water more.
_A_DRIP_L = 15.0
_LEARNT = 0.6  # Of an unusual hour this share of its limit is learnt, so a new habit is in time.


class UnusualDraw(Adviser[PressureFacts]):
    """An hour is held against that hour on any day of the week, as a holiday is like a Sunday."""

    TITLE = "The watch on the demand"
    ALARMS = (UNUSUAL_DRAW, NIGHT_FLOW)

    def __init__(self) -> None:
        self._highest_l, self._mean_l, self._hours = [0.0] * 25, [0.0] * 25, 0
        self._limits_l = [inf] * 25
        self._hour, self._began_at, self._began_l = -1, inf, 0.0
        self._day_l: list[float] = []
        self._excess_l = 0.0
        self._alarms: dict[AlarmKind, Alarm] = {}

    def check(self, facts: PressureFacts) -> Advice:
        hour, drawn_l = int(facts.week_s // 3600) % 24, facts.volume_l - self._began_l
        if hour != self._hour:
            if _WHOLE_S < facts.now - self._began_at < 2 * _WHOLE_S:
                self._close_the_hour(drawn_l)
            if hour == _NOON:
                self._close_the_day(facts)
            self._hour, self._began_at, self._began_l = hour, facts.now, facts.volume_l
        elif facts.draw_allowed or facts.filling_since is not None:
            self._began_at = inf  # This hour says nothing of the building.
        elif drawn_l > self._limits_l[hour] and self._began_at < inf:
            self._warn(UNUSUAL_DRAW, self._excess_l + drawn_l - self._mean_l[hour], facts)
        return Advice(tuple(self._alarms.values())) if self._alarms else NO_ADVICE

    def _warn(self, kind: AlarmKind, excess_l: float, facts: PressureFacts) -> None:
        volume = Quantity(float(f"{excess_l:.2g}"), "L", 0)
        detail: Message = phrase("about {volume} more so far", volume=volume)
        if kind is NIGHT_FLOW:
            detail = phrase("about {volume} more in a day", volume=volume)
        self._alarms[kind] = Alarm(kind, detail=detail if facts.volume_known else "")

    def _close_the_hour(self, drawn_l: float) -> None:
        self._excess_l += drawn_l - self._mean_l[self._hour]
        if drawn_l <= self._limits_l[self._hour]:
            self._excess_l = 0.0
            self._alarms.pop(UNUSUAL_DRAW, None)
        if drawn_l <= self._limits_l[_QUIETEST]:
            self._alarms.pop(NIGHT_FLOW, None)
        self._day_l.append(drawn_l)
        self._hours += 1
        self._learn(self._hour, drawn_l)

    def _close_the_day(self, facts: PressureFacts) -> None:
        if len(self._day_l) >= 22:  # The clocks may have changed.
            if (least_l := min(self._day_l)) > self._limits_l[_QUIETEST]:
                self._warn(NIGHT_FLOW, 24 * (least_l - self._mean_l[_QUIETEST]), facts)
            self._learn(_QUIETEST, least_l)
        self._day_l = []
        self._set_limits()

    def _learn(self, place: int, drawn_l: float) -> None:
        if drawn_l > self._limits_l[place]:
            drawn_l = _LEARNT * self._limits_l[place]
        else:
            days = min(self._hours // 24 + 1, _MEAN_OF_DAYS)
            self._mean_l[place] += (max(drawn_l, 0.0) - self._mean_l[place]) / days
        self._highest_l[place] = max(_FADES * self._highest_l[place], drawn_l)

    def _set_limits(self) -> None:
        if self._hours < _LEARNS_FOR_H:
            return
        *hours_l, quietest_l = self._highest_l
        more_l = _OF_THE_BUSIEST * max(hours_l) + _A_BATH_L
        around_l = (max(hours_l[h - 1], hours_l[h], hours_l[(h + 1) % 24]) for h in range(24))
        at_night_l = _FAR_OVER * quietest_l + _OF_THE_MEAN * sum(self._mean_l) / 24 + _A_DRIP_L
        self._limits_l = [*(_FAR_OVER * each + more_l for each in around_l), at_night_l]

    def remember(self, memory: Memory) -> Memory:
        usage = UsageMemory(hours=self._hours, highest_l=self._highest_l, mean_l=self._mean_l)
        return memory.model_copy(update={"usage": usage})

    def recall(self, memory: Memory) -> None:
        if usage := memory.usage:
            self._hours, self._highest_l = usage.hours, list(usage.highest_l)
            self._mean_l = list(usage.mean_l)
            self._set_limits()
