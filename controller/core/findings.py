"""What protections, advisers and auxiliaries are, and the values that they return."""

from dataclasses import dataclass
from typing import ClassVar, Generic, NamedTuple, TypeVar

from controller.core.alarms.alarm import Alarm, AlarmKind
from controller.core.facts import Facts
from controller.core.saving.memory import Memory
from controller.core.saving.saved import Waits


@dataclass(frozen=True)
class FlowCheck:
    """Ease the pumps off for a moment. Yes, if the pressure then shows that they gave water."""

    flow_m3h: float  # The check must not miss a flow as large as this.


@dataclass(frozen=True)
class Jog:
    """Run idle pumps beside the control."""

    pumps: tuple[int, ...]
    speed: float
    seconds: float
    # A proving run has this, and ends with a yes when it is no longer asked for.
    rising_to: float | None = None


@dataclass(frozen=True)
class DeliveryObserved:
    pump: int
    water: bool


@dataclass(frozen=True)
class Repaired:
    """What was learnt of the pumps and the vessel no longer holds."""


TrialRequest = FlowCheck | Jog
Observation = DeliveryObserved | Repaired


class Limit(NamedTuple):
    """Under a limit the set goes on with fewer pumps, or slower ones."""

    reason: str  # This is an alarm's code, or else a state of its own.
    max_pumps: int | None = None
    max_speeds: tuple[float, ...] = ()  # There is one for each pump.
    resting: tuple[int, ...] = ()  # Control must do without these pumps.


class Finding(NamedTuple):
    alarms: tuple[Alarm, ...] = ()
    request: TrialRequest | None = None
    observations: tuple[Observation, ...] = ()
    suspects: tuple[int, ...] = ()  # These pumps go last in the rotation.
    stop: AlarmKind | None = None
    limit: Limit | None = None
    distrusted: tuple[str, ...] = ()  # These sensors have given false readings.
    unlatch: AlarmKind | None = None
    retry_at: float | None = None  # The pumps are next tried then.
    inferred: bool = False  # No instrument shows the cause of its stop or its limit.


class Advice(NamedTuple):
    alarms: tuple[Alarm, ...] = ()
    request: Jog | None = None
    observations: tuple[Observation, ...] = ()
    suspects: tuple[int, ...] = ()


class Switching(NamedTuple):
    relays: tuple[str, ...] = ()  # These relays are to be on.
    alarms: tuple[Alarm, ...] = ()


NOTHING = Finding()
NO_ADVICE = Advice()
ALL_OFF = Switching()
Seen = TypeVar("Seen", bound=Facts, contravariant=True)


class Watcher:
    ALARMS: ClassVar[tuple[AlarmKind, ...]] = ()
    TITLE: ClassVar[str] = ""  # An error in one that has a title stops no pump, and is told.
    # A reset may start something against the cause of its stop.
    RATE_LIMITS_RESETS: ClassVar[bool] = True

    def reset(self) -> None:
        """An operator says that the cause has been dealt with."""


class Protection(Watcher, Generic[Seen]):
    """A finding holds until the next one, so each must say all that still applies."""

    def check(self, facts: Seen) -> Finding:
        raise NotImplementedError

    def save(self, waits: Waits, now: float) -> None:
        """Saves a timed stop that is under way."""

    def restore(self, waits: Waits, then: float) -> None:
        """Resumes a timed stop that was saved at that time."""


class Adviser(Watcher, Generic[Seen]):
    """It only warns, so an error in it stops nothing."""

    def check(self, facts: Seen) -> Advice:
        raise NotImplementedError

    def remember(self, memory: Memory) -> Memory:
        """Returns the memory with what it has learnt."""
        return memory

    def recall(self, memory: Memory) -> None:
        pass


class Auxiliary(Watcher, Generic[Seen]):
    """It switches relays of its own, and has no say over the pumps."""

    def check(self, facts: Seen) -> Switching:
        raise NotImplementedError
