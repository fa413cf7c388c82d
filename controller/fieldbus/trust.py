"""Which of a device's values may act on a pump, and which the installer must check first."""

from typing import TypeVar

from controller.fieldbus.profile import Point, Profile, load_profile
from controller.files.schema import Section
from controller.settings import wiring
from controller.settings.site import Site

HARMLESS = ("fault_code", "remote", "stop_key")  # used even if unconfirmed: they start no pump
_Table = TypeVar("_Table", bound=Section)


def points_of(device: wiring.Device, profile: Profile) -> dict[str, Point]:
    """With the register that a generic sensor has in the site file. A drive's analog input is
    the `value` of the sensor that is wired to it, and none of the drive's own."""
    if isinstance(device, wiring.Sensor) and device.value:
        return profile.points | {"value": Point.model_validate(dict(device.value))}
    if isinstance(device, wiring.Sensor) and profile.kind == "drive":
        return {"value": profile.points["analog_input"].on_channel(device.channel)}
    return {name: point for name, point in profile.points.items() if name != "analog_input"}


def reads_in(sensor: wiring.Sensor, profile: Profile) -> str:
    return sensor.reads_in or profile.reads_in or {"drive": "%", "analog": "mA"}[profile.kind]


def trusted(device: wiring.Device, profile: Profile) -> dict[str, Point]:
    rated = isinstance(device, wiring.Drive) and device.motor_power_kw
    return {
        name: point
        for name, point in points_of(device, profile).items()
        if point.status != "unconfirmed" or device.has_checked(name)
        if point.of != "motor_power" or rated
    }


def unconfirmed(profile: Profile) -> list[str]:
    """As `checked` names them."""
    names = [name for name, point in profile.points.items() if point.status == "unconfirmed"]
    names = [name for name in names if name != "analog_input"]
    commands = profile.commands
    return names + ["commands"] * bool(commands and commands.status == "unconfirmed")


def unchecked(device: wiring.Device) -> list[str]:
    """What this device cannot work without, and is neither confirmed nor checked."""
    profile = load_profile(device.profile)
    vital = ["running", "fault", "state", "value", "decimals", "current_ma", "input", "output"]
    vital += ["count", *["voltage_v"] * isinstance(device, wiring.SpeedOutput)]
    missing = points_of(device, profile).keys() - trusted(device, profile).keys()
    names = [name for name in vital if name in missing]
    commands = isinstance(device, wiring.Drive) and profile.commands
    if commands and commands.status == "unconfirmed" and not device.has_checked("commands"):
        names.append("commands")
    return names


def with_all_checked(site: Site) -> Site:
    """For a site that is only looked at."""

    def check(table: _Table) -> _Table:
        devices = {name: value for name, value in table if isinstance(value, wiring.Device)}
        return table.model_copy(
            update={
                name: each.model_copy(update={"checked": True}) for name, each in devices.items()
            }
        )

    tables: dict[str, object] = {"sensors": check(site.sensors), "switches": check(site.switches)}
    for key in ("inputs", "outputs"):
        named = getattr(site, key).items()
        tables[key] = {name: each.model_copy(update={"checked": True}) for name, each in named}
    return check(site).model_copy(update={**tables, "pumps": tuple(map(check, site.pumps))})


def gives_power(pump: wiring.Pump) -> bool:
    devices = filter(None, (pump.meter, pump.drive))
    return any("power_kw" in trusted(device, load_profile(device.profile)) for device in devices)
