"""The site file's weekly schedule."""

import re
from datetime import time
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from controller.errors import BadValue
from controller.files.schema import PressureStep, Refused, Section

DAY_S = 86400
WEEK_S = 7 * DAY_S
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def _weekday(name: object) -> int:
    text = str(name).strip().lower()
    for number, day in enumerate(_DAYS):
        if len(text) >= 2 and day.startswith(text):
            return number
    raise ValueError("must be a day of the week, from mon to sun")


def _clock_s(clock: object) -> int:
    text = clock.isoformat("seconds") if isinstance(clock, time) else str(clock).strip()
    match = re.fullmatch(r"(\d\d?)[:.]([0-5]\d)(?::([0-5]\d))?", text)
    seconds = int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3] or 0) if match else -1
    if not 0 <= seconds <= DAY_S or isinstance(clock, float):
        raise BadValue('must be a time of day from "00:00" to "24:00"')
    return seconds


def week_s(moment: object) -> int:
    day, _, clock = str(moment).strip().partition(" ")
    if not clock:
        raise ValueError('must be a day and a time, like "mon 06:30"')
    return _weekday(day) * DAY_S + _clock_s(clock)


_TEXT = WithJsonSchema({"type": "string"})
_DAY = WithJsonSchema({"type": "string", "examples": [day[:3] for day in _DAYS]})
Clock = Annotated[int, BeforeValidator(_clock_s), _TEXT]
WeekTime = Annotated[int, BeforeValidator(week_s)]  # seconds from Monday 00:00


class Hours(Section):
    days: tuple[Annotated[int, BeforeValidator(_weekday), _DAY], ...] = tuple(range(7))
    """Such as `["sat", "sun"]`. Every day, unless given."""
    from_s: Clock = Field(alias="from")
    """Local time, such as `"22:30"`."""
    to_s: Clock
    """It may be past midnight."""

    def covers(self, moment_s: float) -> bool:
        """Hours that end before they start run on into the next day."""
        length_s = (self.to_s - self.from_s) % DAY_S or DAY_S
        return any((moment_s - day * DAY_S - self.from_s) % WEEK_S < length_s for day in self.days)

    @model_validator(mode="after")
    def _on_some_day(self) -> Self:
        if not self.days:
            raise Refused(("days",), "is empty; leave it out for every day")
        return self


class Slot(Hours):
    setpoint_m: PressureStep | None = None
    """In place of `control.setpoint`."""
    tap_pressure_m: PressureStep | None = None
    """In place of `building.min_tap_pressure`."""

    @model_validator(mode="after")
    def _does_something(self) -> Self:
        if self.setpoint_m is None and self.tap_pressure_m is None:
            raise Refused((), "needs a setpoint or a tap_pressure")
        return self
