"""What goes into the core each cycle, and what comes out."""

from typing import Literal, NamedTuple

from controller.core.alarms.alarm import Alarm
from controller.devices.signals import DriveStatus, PumpCommand, Reading

Purpose = Literal["control", "tune", "observe"]


Command = Literal[
    "hand",
    "off",
    "auto",
    "stop",
    "start",
    "set_setpoint",
    "alternate",
    "acknowledge",
    "shelve",
    "reset",
    "allow_draw",
    "set_tap_pressure",
    "swap",
    "set_cut_in",
    "set_cut_out",
    "replaced",
    "serviced",
    "plain",
    "savings",
    "support",
]
# The value of these commands is the time from 1970, or 0 if that is not known.
DATED = ("replaced", "serviced")


class Request(NamedTuple):
    """What an operator asks for."""

    command: Command
    subject: str = ""  # This is the name of a pump, a sensor or a job, or an alarm's subject.
    code: str = ""  # This is an alarm's code, or the kind of part that was replaced.
    value: float = 0.0  # This is a setpoint in metres, or a duration in seconds.


class Inputs(NamedTuple):
    drives: tuple[DriveStatus, ...]
    readings: dict[str, Reading]  # The keys are the names in [sensors] and [switches].
    week_s: float = 0.0  # This is the local time from Monday 00:00.
    requests: tuple[Request, ...] = ()
    notices: tuple[Alarm, ...] = ()  # The service has found these faults.


class Outputs(NamedTuple):
    pumps: tuple[PumpCommand, ...]
    state: str
    alarms: tuple[Alarm, ...]
    relays: tuple[str, ...] = ()  # These relays are on. The names are those of `Site.relays`.
    savings_withdrawn: bool = False

    @property
    def healthy(self) -> bool:
        """What the alarm relay shows. Warnings and shelved alarms do not drop it."""
        sound = all(alarm.priority == "low" or alarm.shelved for alarm in self.alarms)
        return sound and self.state != "starting"
