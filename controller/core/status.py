"""What the core shows of itself: all that the outside may know, besides its outputs."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from controller.core.alarms.alarm import Alarm
from controller.core.permit import Permit
from controller.core.signals import Outputs
from controller.hydraulics.curve import PowerCurve, PumpCurve
from controller.hydraulics.pulses import Pulse
from controller.settings.wiring import PumpMode


class LeftOut(NamedTuple):
    """An alarm that this kind of set has, but that this site cannot raise."""

    alarm: str
    needs: str


class NewPart(NamedTuple):
    """A part that has been replaced, with what its pump, or else the set, has done since."""

    part: str
    name: str
    time: float  # This is in seconds from 1970, or 0 if it is not known.
    run_s: float
    starts: int
    energy_kwh: float


class Withdrawal(NamedTuple):
    """Why the set has fallen back to plain control. After an error it stays so until a reset."""

    cause: Literal["unsettled", "error"]
    since: float | None = None
    until: float | None = None


class JobStatus(NamedTuple):
    name: str
    message: str
    days_left: float | None
    run_hours_left: float | None
    time: float  # The job was last done then, in seconds from 1970, or 0 if that is not known.

    @property
    def due(self) -> bool:
        return any(left is not None and left <= 0 for left in (self.days_left, self.run_hours_left))


@dataclass(frozen=True, kw_only=True)
class PumpStatus:
    name: str
    mode: PumpMode
    door: PumpMode  # It is auto for a pump with no door switch.
    state: str  # It is stopped, starting, running, leaving or jogging.
    permit: Permit
    sound: bool
    alarm: Alarm | None
    retry_at: float | None
    heard: bool  # It has answered at least once.
    answers: bool  # It answers now.
    turning: bool  # It turns, or is taken to run on because it does not answer.
    turning_s: float
    speed: float  # The speed is only assumed, unless the starter reports it.
    commanded_speed: float
    power_kw: float | None
    energy_kwh: float
    run_s: float
    starts: int
    ramp_up_s: float | None
    ramp_s: float | None  # This is the slower of the ramps up and down.
    slow_ramp: bool


@dataclass(frozen=True, kw_only=True)
class LearntPump:
    shape: PumpCurve  # The pumps of one model share this.
    strength: float = 1.0  # This is its head, as a share of that shape's.
    uncertainty: float = 1.0  # This is the relative uncertainty of its head.
    power: PowerCurve | None = None  # It is None until the power has been measured.

    @property
    def curve(self) -> PumpCurve:
        return self.shape.scaled(self.strength)


@dataclass(frozen=True, kw_only=True)
class TuningStatus:
    """How the experiment behind `tune` stands."""

    pump: str
    lowest_m: float
    highest_m: float
    pulses: tuple[Pulse, ...]
    filling: bool  # Empty pipes are being filled, before the first pulse.
    failure: str


@dataclass(frozen=True, kw_only=True)
class Water:
    """What is measured or estimated. It is None if it is lost, or if this set has no such thing."""

    pumps: tuple[LearntPump, ...]
    learns: bool = False
    # The learnt values came from the memory, and are held a little less surely.
    recalled: bool = False
    head_m: float | None = None
    highest_m: float | None = None  # This is the higher reading of the two discharge sensors.
    top_tap_m: float | None = None
    setpoint_m: float | None = None  # This pressure is being held.
    proportional_m: float = 0.0  # Proportional pressure adds this to the setpoint.
    cycling_m: float = 0.0  # A fill adds this to the reference.
    suction_m: float | None = None
    lift_m: float | None = None
    flow_m3h: float | None = None
    volume_l: float = 0.0  # This is a rough count, unless `volume_m3` is given too.
    volume_m3: float | None = None
    flow_metered: bool = False
    volume_metered: bool = False
    roof_tank: Literal["overflowing", "full", "low", "between"] | None = None
    roof_level: float | None = None  # This is a share of the tank's volume.
    pressure_switch: bool | None = None  # It is true while the switch is closed.
    tuning: TuningStatus | None = None


@dataclass(frozen=True, kw_only=True)
class Status:
    now: float
    outputs: Outputs
    starting: bool  # The devices still have time to answer.
    calm: bool  # Each pump is steadily running or at rest, so that another core can take over.
    stop: str
    retry_at: float | None
    listed: tuple[Alarm, ...]  # These include alarms that have cleared unacknowledged.
    left_out: tuple[LeftOut, ...]
    wanted_m: float | None  # This is the operator's setpoint, or else the site file's.
    wanted_tap_m: float | None
    # These are the operator's cut-in and cut-out, if any.
    wanted_cut_m: tuple[float | None, float | None]
    plain: bool  # The site file or an operator has chosen plain control.
    pressure_chosen_by: Literal["schedule", "input", ""]  # That overrides the operator's for now.
    withdrawal: Withdrawal | None
    draw_left_s: float
    hands_end_at: dict[str, tuple[float, PumpMode]]  # Each pump then goes to that mode.
    shelves_end_at: dict[tuple[str, str], float]  # The keys are an alarm's code and subject.
    # Each named input is active or not, or None if it cannot be read.
    inputs: dict[str, bool | None]
    new_parts: tuple[NewPart, ...]
    jobs: tuple[JobStatus, ...]
    pumps: tuple[PumpStatus, ...]
    water: Water
