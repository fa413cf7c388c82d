"""What devices report to the core, and what it commands. Speeds are shares of rated speed."""

from math import inf, nan
from typing import Literal, NamedTuple

from controller.files.messages import Text

SILENT_S = 2.0  # a status older than this is no answer: it is the timeout that drives are given
SLOW_RAMP_S = 5.0  # between rest and rated speed; a slower drive lets the pressure dip


class Reading(NamedTuple):
    """Metres, m³/h, °C, or 1 or 0 for a contact. `good` is false if the device reports a fault."""

    value: float = nan
    good: bool = False
    age_s: float = inf


# Of a drive's fault: its code is not known; it may be reset a few times; it is of the supply
# or the bus, and costs no reset; or only a person may reset it.
Trip = Literal["unread", "ordinary", "passing", "dangerous"]
# Why a drive that was running has stopped, with no command and no fault.
Halt = Literal["", "at_the_drive", "interrupted"]


class DriveStatus(NamedTuple):
    """Of a drive or a contactor."""

    running: bool = False
    speed: float = 0.0
    power_kw: float | None = None
    fault: int = 0
    age_s: float = inf
    fault_text: Text = ""
    timeout_s: float = 0.0  # for how long it runs on when it hears nothing
    trip: Trip = "ordinary"
    halted: Halt = ""
    local: bool = False
    refusal: str = ""  # of its latest command
    flow_m3h: float | None = None  # This is its maker's estimate.


class PumpCommand(NamedTuple):
    run: bool = False
    speed: float = 0.0
    reset: bool = False


STOP = PumpCommand()


MISSING = Reading()
