"""A variable-speed drive of any make, worked as its profile says."""

from collections.abc import Iterator
from math import inf, isfinite, isnan

from pydantic import Field

from controller.devices.commands import Precondition
from controller.devices.device import Device, Measured, Motor, Probed
from controller.devices.drive_writer import DriveWriter
from controller.devices.keypad import Keypad
from controller.devices.point import Point
from controller.devices.power_meter import PowerReader
from controller.devices.preconditions import Preconditions
from controller.devices.profile import OF_A_SENSOR, Profile, Setting, load_profile
from controller.devices.register import FaultCode
from controller.devices.signals import SILENT_S, STOP, DriveStatus, PumpCommand, Trip
from controller.devices.unit import FAST, RARE, SLOW, Unit, Value
from controller.files.messages import Text, phrase
from controller.files.schema import (
    Frequency,
    Key,
    Power,
)

_LONGEST_TIMEOUT_S = 60.0  # A longer one is as good as none.
_TIMEOUT_READ_WITHIN_S = 3.0  # A drive that has not told its timeout by then may never do so.
_TIMEOUT_READ_EVERY_S = 3.0  # While it is wrong, so that its mending is soon seen.
_GUESSED_RAMP_S = 3.0
_SPEED_GOOD_FOR_S = 1.8  # longer than a gateway may hold up the line
_HEARD_WITHIN_S = 1.0
_FLOW_GOOD_FOR_S = 4.0


class Drive(Device):
    PROFILE_KINDS = ("drive",)
    VITAL_POINTS = ("running", "fault", "state")

    full_scale_hz: Frequency | None = None
    """What the drive takes for 100 %, if not the rated frequency."""
    motor_power_kw: Power | None = None
    """For a drive that gives its power in per cent."""
    may_reset: tuple[FaultCode, ...] = Field((), max_length=100)
    """Fault codes that may be reset automatically, besides those in its profile."""

    def check(self, key: Key, profile: Profile) -> None:
        profile.check_codes((*key, "may_reset"), self.may_reset, resets=True)

    def points(self, profile: Profile) -> dict[str, Point]:
        """Some belong to the sensor that is read through it."""
        return {name: point for name, point in profile.points.items() if name not in OF_A_SENSOR}

    def trusted_points(self, profile: Profile) -> dict[str, Point]:
        points = super().trusted_points(profile).items()
        return {
            name: each for name, each in points if each.of != "motor_power" or self.motor_power_kw
        }

    def unchecked(self) -> list[str]:
        in_doubt = "commands" in load_profile(self.profile).unconfirmed
        return super().unchecked() + ["commands"] * (in_doubt and not self.has_checked("commands"))

    def parameters(self, profile: Profile, motor: Motor) -> list[Setting]:
        settings = (each.for_a_ramp_of(motor.longest_ramp_s) for each in profile.settings)
        return [*profile.timeout, *settings]

    def preconditions(self, profile: Profile) -> tuple[Precondition, ...]:
        return profile.commands.before_start if profile.commands else ()

    def full_scale(self, motor: Motor) -> float:
        return self.full_scale_hz or motor.rated_hz

    def annotate(self, measured: Measured, point: Point, motor: Motor) -> None:
        number = measured.value or 0.0
        if point.of == "full_scale":
            measured.value = number * self.full_scale(motor)
        elif point.of == "motor_power":
            measured.value = number * (self.motor_power_kw or 100)
            if not self.motor_power_kw:
                measured.unit, measured.note = "%", "give motor_power to use it"
        if measured.name == "state":
            measured.note = f"0x{int(number):04X}"
        elif measured.name == "fault_code" and number > 0:
            measured.note = str(load_profile(self.profile).fault_text(int(number)))
        elif measured.name == "flow_m3h":
            measured.note = "the maker's estimate"
        elif measured.name == "fault":
            measured.value = float(number != 0)

    def conclude(self, probed: Probed, values: list[Measured]) -> Iterator[str]:
        if "commands" in load_profile(self.profile).unconfirmed:
            note = "probe --exercise can prove them"
            values.append(Measured("commands", None, "", self.has_checked("commands"), note))
        if probed.get("remote") == 0 and not load_profile(self.profile).local_when_silent:
            yield "it is in local mode, and takes no commands from the bus"


class DriveStarter:
    def __init__(self, unit: Unit, settings: Drive, rated_hz: float) -> None:
        profile, points = unit.profile, settings.trusted_points(unit.profile)
        assert profile.commands
        self.unit, self._settings = unit, settings
        self._rated_hz, self._full_hz = rated_hz, settings.full_scale_hz or rated_hz
        self._running, self._fault = unit.watch(points["running"]), unit.watch(points["fault"])
        state = unit.watch(points["state"]) if profile.commands.enable else None
        frequency = points.get("frequency_hz")
        self._frequency = unit.watch(frequency) if frequency else None
        self._code = None
        if code := profile.points.get("fault_code"):  # even if unconfirmed: it starts no pump
            with_fault = code.address == points["fault"].address
            self._code = unit.watch(code, FAST if with_fault else RARE)
        self._power = PowerReader(unit, settings, settings.motor_power_kw)
        self._flow = unit.watch(points["flow_m3h"], SLOW) if "flow_m3h" in points else None
        self._timeouts = [(s, s.read and unit.watch(s.read, RARE)) for s in profile.timeout]
        self._told = self._speed = self._now = 0.0
        self._started_at, self._tripped_at = -inf, inf
        self._first_heard_at = inf
        self.output = unit.add_output()
        self._keypad = Keypad(unit, self.output, self._running, self._fault)
        self._writer = DriveWriter(unit, self.output, self._keypad, state, self._full_hz)
        self._preconditions = Preconditions(unit, self.output, profile.commands)

    def read(self, now: float) -> DriveStatus:
        age_s = now - min(self._running.read_at, self._fault.read_at)
        if not isfinite(age_s):
            return DriveStatus()
        self._first_heard_at = min(self._first_heard_at, now)
        for _, value in self._wrong_timeouts():
            if now >= value.read_at + _TIMEOUT_READ_EVERY_S:
                self.unit.hurry(value)
        # Its status may be held up behind an overdue reply, while it answers all else.
        age_s = max(min(now - self.unit.heard_at, age_s), age_s - SILENT_S)
        age_s = min(age_s, max(now - self.unit.restarts_until, 0.0))
        running, fault = self._running.value == 1, int(self._fault.value != 0)
        if not running:
            self._started_at = now
        text, trip = self._read_trip(fault, now)
        power_kw = self._power.read(now, self._started_at if running else -inf)
        speed = self._read_speed(running, now)
        following = running and self._frequency is not None and abs(speed - self._told) < 0.02
        return DriveStatus(
            running,
            speed,
            power_kw,
            fault,
            age_s,
            text,
            self.timeout_s,
            trip,
            self._keypad.halted(),
            self._keypad.local(obeying=following or (running and not self._frequency)),
            self.output.refusal or self._preconditions.complaint,
            self._read_flow(running, now),
        )

    def write(self, command: PumpCommand) -> None:
        running, readiness = self._running.value == 1, self._preconditions.enforce(self._now)
        if command.run and running and readiness == "unknown":
            # It may have lost its mode with its supply, and would then take a speed for a pressure.
            self.output.writes = ()
            return
        ready = readiness == "ready" and self._writer.knows_scale
        if command.run and not (ready and (running or not self._timeout_awaited())):
            command = STOP
        self._told, self.output.stopping = command.speed, not command.run
        if command.run:
            self._writer.run(command.speed * self._rated_hz, self._now)
        else:
            tripped = self._fault.value != 0 and self._fault.read_at > self.unit.restarts_until
            self._writer.stop(command, tripped)

    @property
    def timeout_s(self) -> float:
        """Infinite if it would run on through any silence."""
        time = self._timeouts[0][1] if self._timeouts else None
        for _, value in self._wrong_timeouts():
            if value is not time or not 0 < value.value <= _LONGEST_TIMEOUT_S:
                return inf
        return time.value if time and time.value > 0 else self.unit.profile.usual_timeout_s

    def warning(self) -> Text:
        """If the drive would run on when the bus dies, the parameters that are to blame."""
        wrong = "; ".join(each.complaint(value.value) for each, value in self._wrong_timeouts())
        barred = self.timeout_s == inf
        return phrase("{cause}, so it is not started", cause=wrong) if barred else wrong

    def mute(self, until: float) -> None:
        """Any message may feed a drive's timer, so it is not even read."""
        self.unit.muted_until = until

    def _wrong_timeouts(self) -> list[tuple[Setting, Value]]:
        return [
            (setting, value)
            for setting, value in self._timeouts
            if value and not isnan(value.value) and setting.refuses(value.value)
        ]

    def _timeout_awaited(self) -> bool:
        unread = any(each and isnan(each.value) and not each.refused for _, each in self._timeouts)
        return unread and self._now < self._first_heard_at + _TIMEOUT_READ_WITHIN_S

    def unread(self) -> list[Setting]:
        """Timeout parameters that only the installer can vouch for."""
        unread = [setting for setting, value in self._timeouts if not value or value.refused]
        return [] if self._settings.has_checked("timeout") else unread

    def _read_trip(self, fault: int, now: float) -> tuple[Text, Trip]:
        code, profile = self._code, self.unit.profile
        self._tripped_at = min(self._tripped_at, self._fault.read_at) if fault else inf
        if not fault:
            return "", "ordinary"
        if code is None or code.refused:
            return "", "unread"
        if code.read_at < max(self._tripped_at, now - SLOW):  # a worse fault may follow the first
            self.unit.hurry(code)
        if code.read_at < self._tripped_at:
            return "", "unread"
        if not 0 < code.value < inf:
            return "", "unread"
        number = int(code.value)
        return profile.fault_text(number), profile.trip(number, self._settings.may_reset)

    def _read_flow(self, running: bool, now: float) -> float | None:
        if self._flow is None or now - self._flow.read_at > _FLOW_GOOD_FOR_S:
            return None
        return self._flow.value * running if 0 <= self._flow.value < inf else None

    def _read_speed(self, running: bool, now: float) -> float:
        frequency, most = self._frequency, max(now - self._now, 0.0) / _GUESSED_RAMP_S
        if frequency and now - frequency.read_at <= _SPEED_GOOD_FOR_S:
            hz = abs(frequency.value) * (self._full_hz if frequency.point.of else 1.0)
            self._speed = hz / self._rated_hz
        elif now - self.unit.heard_at <= _HEARD_WITHIN_S:  # it is taken to follow its command
            self._speed += min(max(self._told * running - self._speed, -most), most)
        self._now = now
        return self._speed
