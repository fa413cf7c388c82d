"""What the core remembers over a restart. These models are format 1 of the state file.

A key with a default may be missing from a stored file.
"""

from pydantic import BaseModel, ConfigDict, Field, NonNegativeFloat

from controller.files.messages import Message
from controller.settings.wiring import PumpMode


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Learnt(_Record):
    factor: float = Field(gt=0)
    doubt: float = Field(ge=0)
    stated: list[float]  # The site file said this then. The factor is void once that changes.


NOT_LEARNT = Learnt(factor=1.0, doubt=0.0, stated=[])


class PumpMemory(_Record):
    run_s: float = Field(ge=0)
    starts: int = Field(ge=0)
    energy_kwh: float = Field(ge=0)
    # Ages and not dates, as a computer with no battery does not know the time at boot.
    start_ages_s: list[float]
    strength: Learnt
    # The hours are whole, so that a set at rest seldom has anything new to save.
    idle_hours: int = Field(ge=0)
    mode: PumpMode
    stated_mode: PumpMode  # An edit of the site file overrules the operator.
    hand_left_s: float | None
    mode_after_hand: PumpMode = "auto"
    stopped_at_drive: bool = False
    shape: tuple[float, ...] = Field((), max_length=4)
    power: tuple[float, ...] = Field((), max_length=4)
    ramp_up_s: float | None = Field(None, gt=0)
    ramp_down_s: float | None = Field(None, gt=0)


class AlarmMemory(_Record):
    code: str
    subject: str
    detail: str = ""
    detail_data: Message | None = None  # This is the detail again, for translation.
    left_s: float = 0.0  # A shelved alarm has this long left.


class SetpointMemory(_Record):
    head_m: float
    stated_m: float | None


class SensorMemory(_Record):
    stated: str  # This says what the sensor is, and how it is read.
    unit_proved: bool = False  # Nothing reads it, but the format has it.


class Mark(_Record):
    """How the totals stood when a part was new, or when a job was done."""

    age_h: int = Field(ge=0)
    run_s: float = Field(ge=0)
    starts: int = Field(ge=0)
    energy_kwh: float = Field(ge=0)
    # This is in seconds from 1970, or 0 if it is not known. It is only shown.
    time: float = Field(0.0, ge=0)


class PairMemory(_Record):
    serial: int = Field(ge=0)
    had: int = 0  # Nothing reads it, but the format has it.
    # A and B each count their changes of each override.
    changes: dict[str, tuple[int, int]] | None = None
    alone: bool = False  # This computer was in control, and the other was away.


class CurveMemory(_Record):
    peaks_m3h: list[NonNegativeFloat] = Field(min_length=7, max_length=7)
    quiet: list[float] = Field(min_length=3, max_length=3)
    busy: list[float] = Field(min_length=3, max_length=3)


class UsageMemory(_Record):
    hours: int = Field(ge=0)  # This many have been watched.
    # These have one for each hour of the day, and a last one for the day's quietest hour.
    highest_l: list[NonNegativeFloat] = Field(min_length=25, max_length=25)
    mean_l: list[NonNegativeFloat] = Field(min_length=25, max_length=25)


class Memory(_Record):
    pumps: dict[str, PumpMemory]
    volume_l: float = Field(ge=0)
    vessel: Learnt
    latched: list[AlarmMemory]
    shelved: list[AlarmMemory]
    stopped: bool
    setpoint: SetpointMemory | None
    draw_left_s: float = Field(0.0, ge=0)
    sensors: dict[str, SensorMemory] | None = None
    tap: SetpointMemory | None = None
    cut_in: SetpointMemory | None = None
    cut_out: SetpointMemory | None = None
    plain: bool | None = None  # This is an operator's choice, if the site file says otherwise.
    pair: PairMemory | None = None
    system_curve: CurveMemory | None = None
    usage: UsageMemory | None = None
    acknowledged: list[AlarmMemory] = []
    age_h: int = Field(0, ge=0)  # Reminders count their months by the set's age in whole hours.
    marks: dict[str, Mark] = {}  # The keys come from `mark_name`.
    # These are events from while no controller ran, in English or as data, for the next to tell.
    untold: list[str] = []
    untold_data: list[Message] = []


def mark_name(kind: str, name: str) -> str:
    """The kind is a part, or `job`."""
    return f"{kind}/{name.lower()}"
