"""Sensors that do not follow the pressure. The set goes on as if they were lost."""

from math import inf, nan

from controller.core.alarms.alarm import SHORT_OF_WATER, Kind
from controller.core.findings import NOTHING, Finding
from controller.core.pressure.facts import PressureFacts
from controller.core.protect.lost import sensor_alarm
from controller.core.protect.watchdog import FIRST_REST_S, LONGEST_REST_S
from controller.core.timers import Backoff, OnDelay
from controller.settings.pressure_site import PressureSite

_RETRY_S = 600.0  # a try with a wrong unit takes the pressure up to the ceiling
SENSOR_FROZEN = Kind(
    "sensor_frozen",
    bit=11,
    priority="medium",
    message="{subject} does not follow the pressure",
    remedy="Check that its cock is open and its pipe clear, or replace it.",
    seen="A reading that used to flicker [stands quite still](#a-sensor-that-sticks), or it stays "
    "while another sensor moves.",
    does="The set goes on as if that sensor were lost.",
    ends=f"As soon as the reading moves. With no stand-in it is tried again after "
    f"{FIRST_REST_S / 60:g} minutes, doubling up to {LONGEST_REST_S / 60:g}, and at a reset.",
    delay_s=1.0,
)
SENSOR_IMPLAUSIBLE = Kind(
    "sensor_implausible",
    bit=12,
    priority="medium",
    message="{subject} reads a tenth of what the pumps must be making",
    remedy="Compare it with a gauge, and check its unit (MPa for bar?) and range. If it is right, "
    "give it gauge_checked = true in the site file.",
    seen="At the [first start](#a-sensor-in-the-wrong-unit), the pumps and the vessel behave as "
    "if the pressure were ten times the reading.",
    does="The set goes on as if that sensor were lost.",
    ends=f"When it reads a proper pressure. With no stand-in it is tried again after "
    f"{_RETRY_S / 60:g} minutes, doubling up to {LONGEST_REST_S / 60:g}, and at a reset.",
    delay_s=1.0,
    explains=(*SHORT_OF_WATER, "dry_run"),
)

_SURELY_MOVED = 0.1  # of the highest target
_TRAILS_S = 3.0  # longer than one sound sensor trails another
_DRAINED_M = 0.5  # a sensor in an empty pipe rightly stays at nothing


class _Witness:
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
        return self._outrun(moved and own_m > _DRAINED_M, now)


class SetAside:
    def __init__(self, site: PressureSite) -> None:
        others = [name for name in ("backup", "remote") if getattr(site.sensors, name)]
        names = [*others, "discharge"] if site.sensors.backup else others
        self._witnesses = {name: _Witness(_SURELY_MOVED * site.highest_target_m) for name in names}
        self._out: dict[str, tuple[Kind, float, float]] = {}  # why, its reading, and its band
        self._wait, self._on_trial = Backoff(), False

    def __contains__(self, name: str) -> bool:
        return name in self._out

    def add(self, kind: Kind, name: str, facts: PressureFacts, band_m: float = 0.0) -> None:
        self._out[name], self._on_trial = (kind, facts.readings[name] or 0.0, band_m), False
        first_s = _RETRY_S if kind is SENSOR_IMPLAUSIBLE else FIRST_REST_S
        self._wait.begin(first_s, LONGEST_REST_S, facts.now)

    def reset(self) -> None:
        self._wait.until = -inf

    def finding(self, facts: PressureFacts) -> Finding:
        self._hear_witnesses(facts)
        for name, (kind, stuck_m, band_m) in list(self._out.items()):
            head_m = facts.readings[name]
            moved = head_m is None or abs(head_m - stuck_m) > band_m
            if facts.unit_proved if kind is SENSOR_IMPLAUSIBLE else moved:
                del self._out[name]
                self._wait.end(facts.now)
        if not self._out:
            return NOTHING
        self._on_trial = self._on_trial or (not facts.basis and facts.now >= self._wait.until)
        return Finding(
            tuple(sensor_alarm(kind, name, "", facts) for name, (kind, *_) in self._out.items()),
            distrusted=() if self._on_trial else tuple(self._out),
            retry_at=None if facts.basis else self._wait.until,
        )

    def _hear_witnesses(self, facts: PressureFacts) -> None:
        for name, witness in self._witnesses.items():
            other = {"discharge": "backup", "backup": "discharge"}.get(name, facts.in_use)
            own_m, other_m = facts.readings[name] or nan, facts.readings[other] or nan
            # Control may hold the remote one steady, so that counts only if it is quite still.
            band_m = 0.0 if name == "remote" else facts.rise.band_m
            if witness.contradicts(own_m, other_m, band_m, facts.now) and name not in self._out:
                self.add(SENSOR_FROZEN, name, facts, band_m)
