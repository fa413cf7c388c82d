"""Water, energy and cost, by day and by month."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta, tzinfo
from typing import Any

from controller.dashboard.span import Span

# A time, and the least and most of the energy and of the volume in the quarter hour from then.
Quarter = tuple[int, float | None, float | None, float | None, float | None]
Price = tuple[int, float, str]  # since when, for a kWh, and in what
QUARTER_S = 900
_DAY, _MONTH = len("2026-03-10"), len("2026-03")


def usage(
    quarters: Sequence[Quarter], prices: Sequence[Price], zone: tzinfo, span: Span | None = None
) -> dict[str, Any]:
    """What was used in a gap of the history is shared out by time, and a period that has only a
    part of such a gap is marked as `shared`. The first price also serves for what came before."""
    periods: dict[str, dict[str, Any]] = defaultdict(lambda: defaultdict(float))
    changes = [since for since, _, _ in prices]
    for key, used, began, ended in _amounts(quarters):
        pieces = list(_days(began, ended, zone))
        for day, since, until in pieces:
            if span:
                since, until = max(since, span.since), min(until, span.until)
            if until <= since:
                continue
            part = used * (until - since) / (ended - began)
            for length in (_DAY, _MONTH):
                period = periods[day[:length]]
                period[key] += part
                period["shared"] += pieces[0][0][:length] != pieces[-1][0][:length]
                if key == "energy_kwh" and prices:
                    _, price, period["currency"] = prices[max(bisect_right(changes, since) - 1, 0)]
                    period["cost"] += price * part

    def rows(length: int) -> list[dict[str, Any]]:
        return [
            {
                "period": name,
                **{
                    key: round(period[key], digits) if key in period else None
                    for key, digits in (("volume_m3", 3), ("energy_kwh", 3), ("cost", 2))
                },
                "currency": period.get("currency", ""),
                "shared": bool(period["shared"]),
            }
            for name, period in sorted(periods.items(), reverse=True)
            if len(name) == length
        ]

    return {"days": rows(_DAY), "months": rows(_MONTH), "currency": prices[-1][2] if prices else ""}


def _amounts(quarters: Sequence[Quarter]) -> Iterator[tuple[str, float, int, int]]:
    """What was used, and from when until when."""
    last: dict[str, tuple[float, int]] = {}
    for moment, *ends in quarters:
        for key, (least, most) in (("energy_kwh", ends[:2]), ("volume_m3", ends[2:])):
            if least is None or most is None:
                continue
            before, until = last.get(key, (least, moment))
            if until < moment:
                yield key, max(least - before, 0.0), until, moment
                before = least
            last[key] = most, moment + QUARTER_S
            yield key, max(most - before, 0.0), moment, moment + QUARTER_S


def _days(began: float, ended: float, zone: tzinfo) -> Iterator[tuple[str, float, float]]:
    while began < ended:
        day = datetime.fromtimestamp(began, zone).date()
        until = ended
        if ended - began > QUARTER_S:  # no quarter hour spans a midnight
            until = min(datetime.combine(day + timedelta(1), time(), zone).timestamp(), ended)
        yield day.isoformat(), began, until
        began = until
