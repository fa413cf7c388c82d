"""Sensors that do not follow the pressure. The set goes on as if they were lost."""

from math import inf, nan

from controller.core.alarms.alarm import AlarmKind
from controller.core.findings import NOTHING, Finding, Protection
from controller.core.pressure.facts import PressureFacts
from controller.core.pressure.sense.samples import DRAINED_M
from controller.core.protect.lost import sensor_alarm
from controller.core.protect.watchdog import FIRST_REST_S, LONGEST_REST_S
from controller.core.timers import Backoff, OnDelay, or_default
from controller.settings.pressure_site import PressureSite

_FLATLINE_S = 20.0  # An input that stalls for less than this is ridden through.
_STAYS_S = 300.0  # Water that a check valve has trapped after a surge is drawn off by then.
_SURELY_MOVED = 0.1  # This is a share of the highest target.
_TRAILS_S = 3.0  # One sound sensor trails another by less.
_ENDS = (
    f"As soon as the reading moves. With no stand-in it is tried again after "
    f"{FIRST_REST_S / 60:g} minutes, doubling up to {LONGEST_REST_S / 60:g}, and at a reset."
)

SENSOR_FROZEN = AlarmKind(
    "sensor_frozen",
    bit=11,
    priority="medium",
    message="{subject} does not follow the pressure",
    remedy="Check that its cock is open and its pipe clear, or replace it.",
    seen=f"A reading that used to flicker [stands still](protections.md#a-sensor-that-sticks) for "
    f"{_FLATLINE_S:g} s, or it stays while another sensor moves.",
    does="The set goes on as if that sensor were lost.",
    ends=_ENDS,
    delay_s=1.0,
)
SENSOR_IMPLAUSIBLE = AlarmKind(
    "sensor_implausible",
    bit=12,
    priority="medium",
    message="{subject} has leapt to a high reading, and stays there",
    remedy="Compare it with a gauge. If that agrees, open a tap and check the vessel.",
    seen=f"The reading leaps up to `max_pressure`, or near it, as no pump could make it. It stays "
    f"there for {_STAYS_S / 60:g} minutes, and no second sensor agrees.",
    does="The set goes on as if that sensor were lost.",
    ends=_ENDS,
    delay_s=1.0,
)


class _CrossCheck:
    """Another sensor shows that the pressure has moved. One that leaps may itself be at fault."""

    def __init__(self, surely_m: float) -> None:
        self._surely_m, self._outrun = surely_m, OnDelay(_TRAILS_S)
        self._own_m = self._other_m = self._last_other_m = nan

    def contradicts(self, own_m: float, other_m: float, band_m: float, now: float) -> bool:
        smooth = abs(other_m - self._last_other_m) < self._surely_m
        if not (smooth and abs(own_m - self._own_m) <= band_m):
            self._own_m, self._other_m = own_m, other_m
        self._last_other_m = other_m
        moved = abs(other_m - self._other_m) > max(self._surely_m, 3 * band_m)
        return self._outrun(moved and own_m > DRAINED_M, now)


class Plausibility(Protection[PressureFacts]):
    """It only watches the readings, and moves no pump to try them."""

    ALARMS = (SENSOR_FROZEN, SENSOR_IMPLAUSIBLE)

    def __init__(self, site: PressureSite) -> None:
        others = [name for name in ("backup", "remote") if name in site.sensors.wired]
        names = [*others, "discharge"] if site.sensors.backup else others
        self._cross_checks = {
            name: _CrossCheck(_SURELY_MOVED * site.highest_target_m) for name in names
        }
        # Each rejected sensor has its alarm, its reading and its noise.
        self._rejected: dict[str, tuple[AlarmKind, float, float]] = {}
        self._wait, self._on_trial, self._leapt = Backoff(), False, False

    def reset(self) -> None:
        self._wait.until = -inf

    def check(self, facts: PressureFacts) -> Finding:
        self._check_sensor_in_use(facts)
        self._compare_with_others(facts)
        for name, (_, stuck_m, band_m) in list(self._rejected.items()):
            head_m = facts.readings[name]
            if head_m is None or abs(head_m - stuck_m) > band_m:
                del self._rejected[name]
                self._wait.end(facts.now)
        if not self._rejected:
            return NOTHING
        self._on_trial = self._on_trial or (not facts.feedback and facts.now >= self._wait.until)
        return Finding(
            tuple(sensor_alarm(why[0], name, "", facts) for name, why in self._rejected.items()),
            distrusted=() if self._on_trial else tuple(self._rejected),
            retry_at=None if facts.feedback else self._wait.until,
        )

    def _check_sensor_in_use(self, facts: PressureFacts) -> None:
        name = facts.in_use
        self._leapt = facts.near_limit and (self._leapt or facts.spiking)
        patience_s = 0.0 if name in self._rejected else _FLATLINE_S
        if facts.flatline_s > patience_s and not (facts.stop and facts.taps_dry):
            self._reject(SENSOR_FROZEN, name, facts, 0.0)
        elif self._leapt and facts.rise.still_s >= _STAYS_S and not _two_agree(facts):
            self._reject(SENSOR_IMPLAUSIBLE, name, facts, facts.rise.band_m)

    def _compare_with_others(self, facts: PressureFacts) -> None:
        for name, cross_check in self._cross_checks.items():
            other = {"discharge": "backup", "backup": "discharge"}.get(name, facts.in_use)
            own_m = or_default(facts.readings[name], nan)
            other_m = or_default(facts.readings[other], nan)
            # Control may hold the remote one steady, so that counts only if it does not flicker.
            band_m = 0.0 if name == "remote" else facts.rise.band_m
            contradicted = cross_check.contradicts(own_m, other_m, band_m, facts.now)
            if contradicted and name not in self._rejected:
                self._reject(SENSOR_FROZEN, name, facts, band_m)

    def _reject(self, kind: AlarmKind, name: str, facts: PressureFacts, band_m: float) -> None:
        self._rejected[name], self._on_trial = (kind, facts.readings[name] or 0.0, band_m), False
        self._wait.begin(FIRST_REST_S, LONGEST_REST_S, facts.now)


def _two_agree(facts: PressureFacts) -> bool:
    both_read = None not in map(facts.readings.get, ("discharge", "backup"))
    return both_read and not facts.sensors_disagree
