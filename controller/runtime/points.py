"""What a building management system can read and write, over Modbus or BACnet.

The numbers and names are public.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from controller.core.catalogue import CATALOGUE
from controller.core.signals import Request
from controller.core.status import PumpStatus, Status
from controller.files.units import M_PER_BAR
from controller.settings.site import Site

SETPOINT, COMMAND = 50, 51
PUMPS_AT, PUMP_SIZE = 100, 20
ALARMS_AT = 1000
_REQUESTS = Request("start"), Request("stop"), Request("acknowledge"), Request("reset")
_COMMANDS = ("none", *(request.command for request in _REQUESTS))
_MODES = ("off", "auto", "hand")

# Those of the protections' stops are with their alarms.
_PLAIN_STATES = (
    "starting asleep running running_on soft_fill filling sleep_test boosting flow_check"
)
STATES = {
    **{name: number for number, name in enumerate(_PLAIN_STATES.split())},
    "stopped": 9,
    **{code: kind.stop_number for code, kind in CATALOGUE.items() if kind.stop_number is not None},
    "observing": 17,
    "emergency_power": 22,
    "low_pressure": 23,
    "well_recovering": 24,
}


class Point(NamedTuple):
    """A number with a unit, one of several `states`, or else a yes or no."""

    number: int
    name: str
    read: Callable[[Status], float | None]
    unit: str = ""
    steps: float = 1  # of a register, in one unit
    states: Sequence[str] = ()
    total: bool = False  # it needs two registers

    @property
    def object_type(self) -> str:
        if self.states:
            return "multi-state-value"
        return "analog-value" if self.unit else "binary-value"


def points(pumps: Mapping[str, float | None]) -> list[Point]:
    """For pumps of these names and rated frequencies. One whose speed is only assumed has none."""
    states = sorted(STATES, key=STATES.__getitem__)
    of_pumps = (_of_a_pump(index, *pump) for index, pump in enumerate(pumps.items()))
    return [
        Point(2, "state", lambda s: STATES.get(s.outputs.state), states=states),
        Point(3, "healthy", lambda s: s.outputs.healthy),
        _pressure(4, "pressure", lambda s: s.water.head_m),
        _pressure(5, "pressure_held", lambda s: s.water.setpoint_m),
        _pressure(6, "suction", lambda s: s.water.suction_m),
        Point(7, "flow", lambda s: s.water.flow_m3h, "m³/h", 10),
        Point(8, "volume", lambda s: s.water.volume_l, "L", total=True),
        Point(11, "roof_level", _roof_pct, "%", 10),
        _pressure(SETPOINT, "setpoint", lambda s: s.wanted_m),
        Point(COMMAND, "command", lambda _: 0, states=_COMMANDS),
        *(point for of_one in of_pumps for point in of_one),
    ]


def points_of(site: Site) -> list[Point]:
    return points(
        {
            p.name: None if p.starter.speed_is_assumed else site.model_of(p).rated_frequency_hz
            for p in site.pumps
        }
    )


def alarm_points() -> list[Point]:
    def point(code: str, bit: int) -> Point:
        def active(status: Status) -> bool:
            return any(alarm.code == code for alarm in status.outputs.alarms)

        return Point(ALARMS_AT + bit, f"alarm.{code}", active)

    return [point(code, kind.bit) for code, kind in CATALOGUE.items()]


def request_for(number: int, value: float) -> Request | None:
    if number == SETPOINT:
        return Request("set_setpoint", value=value * M_PER_BAR)
    known = number == COMMAND and value in range(1, len(_COMMANDS))
    return _REQUESTS[int(value) - 1] if known else None


def _roof_pct(status: Status) -> float | None:
    return None if (level := status.water.roof_level) is None else 100 * level


def _pressure(number: int, name: str, head_m: Callable[[Status], float | None]) -> Point:
    def bar(status: Status) -> float | None:
        return None if (value := head_m(status)) is None else value / M_PER_BAR

    return Point(number, name, bar, "bar", 100)


def _of_a_pump(index: int, name: str, rated_hz: float | None) -> list[Point]:
    def of(read: Callable[[PumpStatus], float | None]) -> Callable[[Status], float | None]:
        return lambda status: read(status.pumps[index])

    def if_heard(read: Callable[[PumpStatus], float | None]) -> Callable[[Status], float | None]:
        return of(lambda pump: read(pump) if pump.answers else None)

    own = [
        Point(0, "running", if_heard(lambda p: p.turning)),
        Point(1, "failed", of(lambda p: not p.sound)),
        Point(2, "mode", of(lambda p: _MODES.index(p.mode)), states=_MODES),
        Point(3, "frequency", if_heard(lambda p: rated_hz and p.speed * rated_hz), "Hz", 10),
        Point(4, "power", of(lambda p: p.power_kw), "kW", 100),
        Point(5, "run_time", of(lambda p: p.run_s / 3600), "h", 10, total=True),
        Point(7, "starts", of(lambda p: p.starts), "count", total=True),
        Point(9, "energy", of(lambda p: p.energy_kwh), "kWh", 10, total=True),
        Point(11, "door", of(lambda p: _MODES.index(p.door)), states=_MODES),
    ]
    first = PUMPS_AT + PUMP_SIZE * index
    return [p._replace(number=first + p.number, name=f"pump.{name}.{p.name}") for p in own]
