from dataclasses import replace

import pytest

from benchmarks.unusual_draw import hourly_litres, warnings_in
from controller.core.booster import Booster
from controller.core.pressure.advise.usage import UnusualDraw
from tests.helpers import remember, site
from tests.steps import Steps


def watched(hours_l, watcher=None, first_h=0, **changes):
    """The messages that stand at the end of each hour."""
    watcher, total_l, said = watcher or UnusualDraw(), 0.0, []
    facts = replace(Steps(watcher, site("tower")).facts, volume_known=True, **changes)
    for hour, litres in enumerate(hours_l, first_h):
        for second, drawn_l in ((3600.0 * hour, 0), (3600.0 * hour + 3599, litres)):
            total_l += drawn_l
            advice = watcher.check(replace(facts, now=second, week_s=second, volume_l=total_l))
        said.append([str(alarm.message) for alarm in advice.alarms])
    return said


def test_a_hose_that_is_left_on_is_told_with_its_volume_and_the_warning_ends():
    hours_l = hourly_litres(100, 1, 10)
    for hour in (9 * 24 + 2, 9 * 24 + 3):
        hours_l[hour] += 1500
    said = watched(hours_l)
    assert [hour for hour, each in enumerate(said) if each] == [218, 219, 220]
    assert said[219] == [
        "Far more water is being drawn than is usual at this hour: about 3000 L more so far"
    ]
    assert not any(watched(hours_l, draw_allowed=True))


def test_a_running_toilet_is_told_the_next_noon_and_until_it_is_mended():
    hours_l = [x + 150 * (9 * 24 <= h < 12 * 24) for h, x in enumerate(hourly_litres(30, 1, 14))]
    said = watched(hours_l)
    assert said[10 * 24 + 12] == ["The flow at night has risen: about 3600 L more in a day"]
    assert not any(said[: 9 * 24 + 12]) and not any(said[12 * 24 + 6 :])


def test_nothing_is_told_in_the_first_week_and_the_pattern_outlasts_a_restart():
    hours_l = hourly_litres(100, 1, 8)
    assert not any(watched([*hours_l[:100], 9000], None))
    watched(hours_l, first := UnusualDraw())
    (second := UnusualDraw()).recall(first.remember(remember(Booster(site("tower")), 0)))
    assert watched([9000], second, first_h=8 * 24)[0]


@pytest.mark.parametrize("people", [2, 5, 40])
def test_a_sound_building_has_one_warning_a_year_at_most(people):
    assert warnings_in(people, seed=people) <= 1
