"""Likely mistakes in a profile. They only warn, as a file that was accepted must go on opening."""

from collections.abc import Iterator

from controller.devices.commands import Commands
from controller.devices.point import Point
from controller.devices.profile import FLAGS, Profile

_SHARES = {"full_scale": "frequency_hz", "motor_power": "power_kw"}


def mistakes_in(profile: Profile) -> Iterator[str]:
    points = profile.points
    for name, point in points.items():
        yield from (f"points.{name} {text}" for text in _of_a_point(name, point))
    for setting in (*profile.timeout, *profile.settings):
        if setting.between and setting.between[0] > setting.between[1]:
            yield f"between of {setting.parameter} must go from low to high"
    if commands := profile.commands:
        yield from (f"commands.{text}" for text in _of_the_commands(commands))
        if _cannot_differ(points["running"], points["fault"]):
            yield "points.fault is on whenever points.running is; give each its own bit or equals"


def _of_a_point(name: str, point: Point) -> Iterator[str]:
    whole = 2 ** (16 * point.size) - 1 if point.function > 2 else 1
    mask = point.mask or whole
    if mask & ~whole:
        yield f"has a mask of {mask:#06x}, with bits that its value does not have"
    for number in point.equals:
        if number & ~mask and (point.mask or not point.type.startswith("int")):
            yield f"never equals {number:#06x}, as it is not shifted after its mask, {mask:#06x}"
    if point.of and _SHARES[point.of] != name:
        yield f"cannot be a share of {point.of}"
    if name not in FLAGS or point.equals or point.bit is not None or point.function <= 2:
        return
    if not point.mask:
        yield "is on only while its whole register reads 1; give a bit, or equals"
    elif point.mask.bit_count() > 1:
        yield f"is on while any bit of {mask:#06x} is set; give equals if they hold a number"


def _of_the_commands(commands: Commands) -> Iterator[str]:
    if commands.reference in (commands.control, commands.reset_at) and not commands.coils:
        yield "reference has the address of a command"
    if commands.reset_at == commands.control and commands.reset in (commands.run, commands.stop):
        yield "reset is the same word as run or stop"
    for step in commands.enable:
        if step.equals & ~step.mask:
            yield f"enable never gets past {step.word:#06x}, as equals has bits outside its mask"
    for each in commands.before_start:
        if (
            each.address in (commands.control, commands.reference)
            and not each.coil + commands.coils
        ):
            yield f"before_start writes {each.name} where a command overwrites it"
        elif not (each.read or each.is_right(each.value)):
            yield f"before_start writes a value for {each.name} that is not in its one_of"


def _cannot_differ(running: Point, fault: Point) -> bool:
    if (running.function, running.address) != (fault.function, fault.address) or running.size > 1:
        return False
    words = (*running.equals, *(1 << bit for bit in range(16)))
    on = [word for word in words if 0 <= word <= 0xFFFF and running.decode([word]) == 1]
    return bool(on) and fault.size == 1 and all(fault.decode([word]) > 0 for word in on)
