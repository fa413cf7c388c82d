"""False warnings of an unusual draw in a year, with weekends, seasons and holidays.

python -m benchmarks.unusual_draw [BUILDINGS [FIRST_SEED]]
The adviser is given each hour's water directly, with an error like that of an estimate.
"""

import sys
from itertools import pairwise
from math import pi, sin
from multiprocessing import Pool
from random import Random
from types import SimpleNamespace

from benchmarks.table import print_table
from controller.core.pressure.advise.usage import UnusualDraw
from plant_model.demand import fixtures

PEOPLE = 2, 5, 20, 100, 400


def hourly_litres(people, seed, days):
    hours_l = [0.0] * (24 * days)
    for (began, flow_m3h), (ended, _) in pairwise(fixtures(people, seed)):
        for hour in range(int(began // 3600), int(ended // 3600) + 1):
            if hour >= len(hours_l):
                return hours_l
            hours_l[hour] += (
                flow_m3h / 3.6 * (min(ended, 3600 * hour + 3600) - max(began, 3600 * hour))
            )
    raise AssertionError("the demand has no end")


def a_year(people, seed):
    """People get up two hours later at weekends and on ten holidays. A fifth more is drawn in
    summer, most are away for three weeks, and for one week there are half as many again."""
    random = Random(f"year {seed}")
    holidays, away, guests = random.sample(range(365), 10), *random.sample(range(14, 340), 2)
    for day in range(365):
        present = people * (1 + 0.2 * sin(2 * pi * day / 365))
        present *= 0.05 if away <= day < away + 21 else 1.5 if guests <= day < guests + 7 else 1.0
        hours_l, error = hourly_litres(present, f"{seed} {day}", 1), random.uniform(0.85, 1.15)
        if day % 7 > 4 or day in holidays:
            hours_l = hours_l[-2:] + hours_l[:-2]
        yield from (error * litres for litres in hours_l)


def warnings_in(people, seed):
    adviser, count, before = UnusualDraw(), 0, set()
    facts = SimpleNamespace(volume_l=0.0, volume_known=True, draw_allowed=False, filling_since=None)
    for hour, litres in enumerate(a_year(people, seed)):
        for facts.now, drawn_l in ((3600.0 * hour, 0.0), (3600.0 * hour + 3599, litres)):
            facts.week_s, facts.volume_l = facts.now, facts.volume_l + drawn_l
            codes = {alarm.code for alarm in adviser.check(facts).alarms}
            count, before = count + len(codes - before), codes
    return count


def main(count=10, first=100):
    rows = []
    with Pool() as pool:
        for people in PEOPLE:
            counts = pool.starmap(
                warnings_in, [(people, seed) for seed in range(first, first + count)]
            )
            rows.append((people, count, sum(counts), max(counts)))
    print_table(("People", "Years", "False warnings", "Most in one year"), rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
