"""Checks a site's devices against their profiles and against each other."""

from controller.fieldbus.profile import Profile, is_path, load_profile, profile_names
from controller.fieldbus.trust import points_of
from controller.files.schema import Key, Refused, nearest
from controller.hydraulics.vessel import ATMOSPHERE_M
from controller.settings.named import Output
from controller.settings.site import Site
from controller.settings.wiring import (
    Device,
    DoorSwitch,
    Drive,
    Meter,
    Relay,
    Sensor,
    SpeedOutput,
    Switch,
    WaterMeter,
)

_KINDS = {
    Drive: ("drive",),
    Meter: ("meter",),
    Sensor: ("sensor", "analog"),
    SpeedOutput: ("analog_output",),
    WaterMeter: ("counter",),
    DoorSwitch: ("digital",),
    Relay: ("digital",),
    Switch: ("digital",),
}
_MODULES = ("analog", "analog_output", "digital", "counter")
_PARTS = {"meter": "'s meter", "speed_output": "'s speed output", "door_switch": "'s door switch"}


def check_devices(site: Site) -> None:
    """Raises Refused, or InputError for what is wrong in a profile file."""
    units: dict[tuple[str, int], tuple[str, str]] = {}
    terminals: dict[tuple[str, int, str, int], str] = {}
    on_drives = sensors_on_drives(site)
    for key, device in site.devices():
        profile = _profile(key, device)
        _check_points(key, device, profile)
        if isinstance(device, Sensor):
            _check_sensor(key, device, profile)
        elif isinstance(device, Drive):
            profile.check_codes((*key, "may_reset"), device.may_reset, resets=True)
        elif isinstance(device, SpeedOutput) and device.signal:
            if device.signal.endswith("V") != profile.in_volts:
                raise Refused((*key, "signal"), f"is not what {profile.title} gives")
        elif isinstance(device, Output) and device.on == "in_control" and not profile.pulse:
            raise Refused((*key, "on"), f"needs a timed relay, and {profile.title} has none")

        name = device_name(site, key)
        shared = profile.kind in _MODULES or bool(getattr(device, "value", None))
        other, first = name, device.profile
        if not (key[0] == "sensors" and key[1] in on_drives):
            other, first = units.setdefault((device.bus, device.unit), (name, device.profile))
        if other != name and not (shared and first == device.profile):
            raise Refused(
                (*key, "unit"), f"is also {other}'s address on bus {device.bus}; each needs its own"
            )
        for field, side, channel in terminals_of(device):
            terminal = device.bus, device.unit, side, channel
            if taken := terminals.get(terminal):
                raise Refused((*key, field), f"is also {taken}'s {side}; each needs its own")
            terminals[terminal] = name


def sensors_on_drives(site: Site) -> dict[str, str]:
    """Those that are wired to a drive's analog input, each with the name of that pump."""
    return {
        name: pump.name
        for name, sensor in site.sensors
        for pump in site.pumps
        if sensor and pump.drive and (sensor.bus, sensor.unit) == (pump.drive.bus, pump.drive.unit)
        if sensor.profile in ("generic", pump.drive.profile)
    }


def device_name(site: Site, key: Key) -> str:
    if key[0] != "pumps":
        return ".".join(map(str, key))
    return site.name_of(key) + _PARTS.get(str(key[-1]), "")


def _profile(key: Key, device: Device) -> Profile:
    kinds = next(kinds for kind, kinds in _KINDS.items() if isinstance(device, kind))
    known = is_path(device.profile) or device.profile in profile_names()
    if known and (profile := load_profile(device.profile)).kind in kinds:
        return profile
    if known and isinstance(device, Sensor) and profile.kind == "drive":
        if "analog_input" in profile.points:
            return profile
        reason = 'has no analog input; use "generic", with the register as its value'
        raise Refused((*key, "profile"), reason)
    hint = nearest(device.profile, [n for n in profile_names() if load_profile(n).kind in kinds])
    raise Refused((*key, "profile"), f"is not a profile for this kind of device; {hint}")


def _check_points(key: Key, device: Device, profile: Profile) -> None:
    for field, side, channel in terminals_of(device):
        if channel > profile.channels:
            raise Refused((*key, field), f"must be 1 to {profile.channels} on {profile.title}")
        if profile.kind == "digital" and side not in profile.points:
            raise Refused((*key, field), f"needs an {side}, and {profile.title} has none")
    names = [*points_of(device, profile), *["commands", "timeout"] * bool(profile.commands)]
    for name in () if isinstance(device.checked, bool) else device.checked:
        if name not in names:
            raise Refused((*key, "checked"), f"has no {name[:40]!r}; {nearest(name, names)}")


def _check_sensor(key: Key, sensor: Sensor, profile: Profile) -> None:
    analog = profile.kind in ("analog", "drive")
    if analog != (sensor.channel is not None):
        reason = "is missing; give 1 to 8" if analog else "is only for an analog input module"
        raise Refused((*key, "channel"), reason)
    if bool(sensor.value) != (not analog and "value" not in profile.points):
        reason = "is missing; give its register, like { address = 0, scale = 0.1 }"
        raise Refused(
            (*key, "value"), "is only for the generic profile" if sensor.value else reason
        )
    if bool(sensor.reads_in) != (not analog and not profile.reads_in):
        reason = "is missing; give the unit in which the device reads, from its label"
        raise Refused((*key, "reads_in"), "is fixed by this profile" if sensor.reads_in else reason)
    live_zero = profile.kind == "drive" and profile.reads_in == "mA"
    if live_zero and key[-1] in ("discharge", "backup") and sensor.span[0] < -ATMOSPHERE_M:
        raise Refused((*key, "range"), "must be the transducer's own, from 4 to 20 mA")
    try:
        if profile.reads_in:
            sensor.conversion(profile.reads_in)
    except ValueError:
        raise Refused(
            (*key, "profile"), f"reads in {profile.reads_in}, which is not this"
        ) from None


def terminals_of(device: Device) -> list[tuple[str, str, int]]:
    """Each as its key in the device's table, its side of the module, and its number."""
    if isinstance(device, Relay):
        inputs = ((key, getattr(device, key, None)) for key in ("trip_channel", "run_channel"))
        return [("channel", "output", device.channel), *((k, "input", c) for k, c in inputs if c)]
    if isinstance(device, SpeedOutput):
        return [("channel", "output", device.channel)]
    if isinstance(device, DoorSwitch):
        inputs = ((key, getattr(device, key)) for key in ("auto_channel", "hand_channel"))
        return [(key, "input", channel) for key, channel in inputs if channel]
    if isinstance(device, Sensor | Switch | WaterMeter) and device.channel:
        return [("channel", "input", device.channel)]
    return []
