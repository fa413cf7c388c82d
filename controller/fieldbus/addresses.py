"""Checks a site's devices against their profiles and against each other."""

from collections.abc import Callable, Container, Iterable
from functools import partial

from controller.devices.device import Device
from controller.devices.profile import Profile, is_path, load_profile, profile_names
from controller.files.schema import Key, Refused, nearest
from controller.settings.site import Site

_PARTS = {"meter": "'s meter", "speed_output": "'s speed output", "door_switch": "'s door switch"}


def check_devices(site: Site) -> None:
    """Raises Refused, or InputError for what is wrong in a profile file."""
    check_addresses(site.devices(), partial(device_name, site), sensors_on_drives(site))


def check_addresses(
    devices: Iterable[tuple[Key, Device]],
    name_of: Callable[[Key], str],
    on_drives: Container[object],
) -> None:
    units: dict[tuple[str, int], tuple[str, str]] = {}
    terminals: dict[tuple[str, int, str, int], str] = {}
    for key, device in devices:
        profile = _profile(key, device)
        _check_terminals(key, device, profile)
        device.check(key, profile)
        _check_names(key, device, profile)
        name = name_of(key)
        shared = device.shares_unit(profile)
        other, first = name, device.profile
        if not (key[0] == "sensors" and key[1] in on_drives):
            other, first = units.setdefault((device.bus, device.unit), (name, device.profile))
        if other != name and not (shared and first == device.profile):
            raise Refused(
                (*key, "unit"), f"is also {other}'s address on bus {device.bus}; each needs its own"
            )
        for field, side, channel in device.terminals():
            terminal = device.bus, device.unit, side, channel
            if taken := terminals.get(terminal):
                raise Refused((*key, field), f"is also {taken}'s {side}; each needs its own")
            terminals[terminal] = name


def sensors_on_drives(site: Site) -> dict[str, str]:
    """Those that are wired to a drive's analog input, each with the name of that pump."""
    return {
        name: pump.name
        for name, sensor in site.sensors.wired.items()
        for pump in site.pumps
        if pump.drive and (sensor.bus, sensor.unit) == (pump.drive.bus, pump.drive.unit)
        if sensor.profile in ("generic", pump.drive.profile)
    }


def device_name(site: Site, key: Key) -> str:
    if key[0] != "pumps":
        return ".".join(map(str, key))
    return site.name_of(key) + _PARTS.get(str(key[-1]), "")


def _profile(key: Key, device: Device) -> Profile:
    known = is_path(device.profile) or device.profile in profile_names()
    if known and device.takes(profile := load_profile(device.profile)):
        return profile
    usual = [name for name in profile_names() if load_profile(name).kind in device.PROFILE_KINDS]
    hint = nearest(device.profile, usual)
    raise Refused((*key, "profile"), f"is not a profile for this kind of device; {hint}")


def _check_terminals(key: Key, device: Device, profile: Profile) -> None:
    for field, side, channel in device.terminals():
        if channel > profile.channels:
            raise Refused((*key, field), f"must be 1 to {profile.channels} on {profile.title}")
        if profile.kind == "digital" and side not in profile.points:
            raise Refused((*key, field), f"needs an {side}, and {profile.title} has none")


def _check_names(key: Key, device: Device, profile: Profile) -> None:
    names = [*device.points(profile), *["commands", "timeout"] * bool(profile.commands)]
    for name in () if isinstance(device.checked, bool) else device.checked:
        if name not in names:
            raise Refused((*key, "checked"), f"has no {name[:40]!r}; {nearest(name, names)}")
