"""A drive made from a user's own profile. It agrees with that whether it is right or not."""

from math import nan

from controller.devices.commands import Precondition
from controller.devices.point import Point
from controller.devices.profile import Profile
from controller.files.units import M_PER_BAR
from controller.simulation.rig.encoding import registers_of, right_value, worth_of
from plant_model.devices.device import span
from plant_model.devices.drive import COIL, Drive, codes
from plant_model.pump import Pump


class OwnDrive(Drive):
    """After a loss of power, whatever must be written before a start is wrong."""

    FUNCTIONS = (1, 2, 3, 4, 5, 6, 16)

    def __init__(self, profile: Profile, pump: Pump, full_hz: float, motor_kw: float) -> None:
        assert profile.commands
        self._profile, self._commands = profile, (commands := profile.commands)
        self._control, self._reset_at = (
            address + COIL * commands.coils for address in (commands.control, commands.reset_at)
        )
        self._reference = Point(
            address=commands.reference,
            type=commands.reference_type,
            word_order=commands.reference_order,
        )
        self._references = range(commands.reference, commands.reference + self._reference.size)
        guarded = map(_place_of, commands.before_start)
        self.WRITABLE = (self._control, self._reset_at, *self._references, *guarded)
        self.BAUDS = profile.bauds
        listed = (*profile.never_reset, *profile.free_reset, *(profile.may_reset or ()))
        plain = next(code for code in map(str, range(1, 999)) if code not in listed)
        never, plain = (*profile.never_reset, plain)[0], (*(profile.may_reset or ()), plain)[0]
        free = (*profile.free_reset, plain)[0]
        timeouts = (
            code for code in profile.free_reset if "timeout" in profile.faults.get(code, "")
        )
        self.CODES = codes(*map(self._number, (plain, free, never, next(timeouts, free), never)))
        super().__init__(pump, False, full_hz, motor_kw)

    def power_up(self) -> None:
        super().power_up()
        self._steps = 0  # of the enable sequence, that are done
        for each in self._commands.before_start:
            self.written[_place_of(each)] = int(not each.value)

    def fall_back(self) -> None:
        super().fall_back()
        self._steps = 0

    def registers(self) -> dict[int, int]:
        shown = self._shown()
        coils = registers_of(shown, 1, self._profile)
        words = registers_of(shown, 3, self._profile)
        return words | {COIL + address: on for address, on in coils.items()}

    def read(self, function: int, address: int, count: int) -> list[int]:
        if function in (2, 4):
            return span(registers_of(self._shown(), function, self._profile), address, count)
        return super().read(function, address, count)

    def obey(self, news: dict[int, int], before: dict[int, int]) -> None:
        commands = self._commands
        run, reset = (1, 1) if commands.coils else (commands.run, commands.reset)
        scale = worth_of(commands.reference_scale, self._settings())
        steps = self._reference.decode([self.written[each] for each in self._references])
        self.set_hz(steps * scale if commands.hz_per_step else steps * self.full_hz / scale)
        if news.get(self._reset_at) == reset:
            self.pump.reset()
            if commands.silent_after_reset_s:
                self.restart(0.8 * commands.silent_after_reset_s)
        if (word := news.get(self._control)) is None:
            return
        pending = commands.enable[self._steps :]
        if pending and word == pending[0].word and not self.pump.fault:
            self._steps += 1
        told = word == run and not pending and all(map(self._holds, commands.before_start))
        if commands.run_once:
            self.pump.run = told
        else:
            self.follow_level(told)

    def _holds(self, wanted: Precondition) -> bool:
        return self.written[_place_of(wanted)] == wanted.value

    def _settings(self) -> list[tuple[Point, float]]:
        settings = (*self._profile.timeout, *self._profile.settings)
        ramp_s = self.pump.spec.ramp_s
        return [(s.read, right_value(s, ramp_s, self.full_hz)) for s in settings if s.read]

    def _shown(self) -> list[tuple[Point, float]]:
        commands, values, shown = self._commands, self._values(), self._settings()
        if isinstance(scale := commands.reference_scale, Point):
            shown.append((scale, worth_of(scale, shown)))
        for each in commands.before_start:
            right = (each.one_of or (each.value,))[0]
            wrong = next(number for number in range(99) if not each.is_right(number))
            shown.append((each.read_back, right if self._holds(each) else wrong))
        wholes = {"full_scale": self.full_hz, "motor_power": self.motor_kw, None: 1.0}
        points = self._profile.points.items()
        return shown + [(p, values[name] / wholes[p.of]) for name, p in points if name in values]

    def _values(self) -> dict[str, float]:
        pump, points, state = self.pump, self._profile.points, 0
        for step in self._commands.enable[: self._steps]:
            state = state & ~step.mask | step.equals
        values = {
            "running": float(pump.energised),
            "fault": float(bool(pump.fault)),
            "state": state,
            "frequency_hz": self.hz,
            "power_kw": pump.power_kw,
            "current_a": self.amps,
            "fault_code": self.fault_code,
            "remote": float(not pump.local),
            "stop_key": 0.0,
            "flow_m3h": max(pump.flow_m3h, 0.0),
            "pressure_bar": self.sensor.reading / M_PER_BAR if self.sensor else nan,
        }
        fault, code = points["fault"], points.get("fault_code")
        if pump.fault and not fault.is_flag:
            lowest_bit = (fault.mask or 1) & -(fault.mask or 1)
            shared = code and (code.function, code.address) == (fault.function, fault.address)
            values["fault"] = 0 if shared else lowest_bit
        return values

    def _number(self, code: str) -> int:
        form = self._profile.fault_format
        return 1 << int(code) if form == "bits" else int(code, 16 if form == "hex" else 10)


def _place_of(wanted: Precondition) -> int:
    return wanted.address + COIL * wanted.coil
