"""The schedules of addresses, terminals and parameters."""

from collections.abc import Iterator
from typing import NamedTuple

from controller.commissioning.handover.words import Row, Words
from controller.devices.profile import load_profile
from controller.files.messages import joined
from controller.files.schema import Key
from controller.settings.site import Site
from controller.settings.wiring import TITLES


class Parameters(NamedTuple):
    title: str
    of: list[str]  # all that are set alike
    rows: tuple[Row, ...]


def buses(site: Site, _: Words) -> Iterator[Row]:
    for name, bus in site.buses.items():
        line = f"{bus.baud} {bus.framing}" if bus.known_baud else ""
        yield name, bus.serial_port or bus.url, line


def addresses(site: Site, _: Words) -> Iterator[Row]:
    """A module has one row here, and what is wired to it is among the terminals."""
    found: dict[tuple[str, int], tuple[str, list[str]]] = {}
    for key, device in site.devices():
        title = load_profile(device.profile).title
        serves = found.setdefault((device.bus, device.unit), (title, []))[1]
        if not device.terminals():
            serves.append(
                _.render(
                    joined(
                        ", ",
                        title_of_device(site, key, _),
                        device.describe(site.name_of(key), None),
                    )
                )
            )
    for (bus, unit), (title, serves) in sorted(found.items()):
        yield bus, str(unit), title, "; ".join(serves)


def terminals(site: Site, _: Words) -> Iterator[Row]:
    found = [(device, key, each) for key, device in site.devices() for each in device.terminals()]
    found.sort(key=lambda each: (each[0].bus, each[0].unit, each[2].side, each[2].channel))
    for device, key, terminal in found:
        place = _("Input {count}", count=terminal.channel)
        if terminal.side == "output":
            place = _("Output {count}", count=terminal.channel)
        signal = _.render(device.describe(site.name_of(key), terminal))
        yield device.bus, str(device.unit), place, title_of_device(site, key, _), signal


def parameters(site: Site, _: Words) -> list[Parameters]:
    found: dict[tuple[str, tuple[Row, ...]], list[str]] = {}
    for key, device in site.devices():
        rows = tuple(
            (
                _.say(each.parameter),
                _.render(each.value_message),
                _.say(each.why)
                + (f" ({_('unconfirmed')})" if each.status == "unconfirmed" else ""),
            )
            for each in device.parameters(load_profile(device.profile), site.motor_of(key))
        )
        if rows:
            found.setdefault((load_profile(device.profile).title, rows), []).append(
                title_of_device(site, key, _)
            )
    return [Parameters(title, names, rows) for (title, rows), names in found.items()]


def title_of_device(site: Site, key: Key, _: Words) -> str:
    name = site.name_of(key)
    if key[0] == "pumps":
        return _("Power meter of {name}", name=name) if key[-1] == "meter" else name
    if key[0] in ("inputs", "outputs"):
        return name
    relays = {
        "alarm_relay": _("Alarm relay"),
        "purge_valve": _("Purge valve"),
        "inlet_valve": _("Inlet valve"),
        "compressor": _("Compressor"),
        "solenoid": _("The compressor's solenoid valve"),
    }
    return relays.get(name) or _.say(TITLES[name])
