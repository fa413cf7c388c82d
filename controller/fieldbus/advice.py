"""Warnings about a site's devices, and about buses too slow for them."""

from collections.abc import Iterator
from pathlib import Path

from controller.devices.mistakes import mistakes_in
from controller.devices.profile import Profile, is_path, load_profile
from controller.devices.requests import BAUDS, Read, Write
from controller.devices.signals import PumpCommand
from controller.devices.unit import FAST, REFRESH_S, URGENT, Unit
from controller.fieldbus.addresses import device_name, sensors_on_drives
from controller.fieldbus.bus import Bus
from controller.fieldbus.image import ProcessImage
from controller.fieldbus.trust import gives_power, with_all_checked
from controller.settings.site import Site

_REPLY_S = 0.005  # a typical device's time to think
_ROOMY = 0.6
_ROUND_S = 0.5  # within which every drive should be read, and told its speed


def unchecked_devices(site: Site) -> list[str]:
    """Any of these keeps `run` from starting."""
    return [
        f"{device_name(site, key)}: {', '.join(names)} of {load_profile(device.profile).title} "
        "is not confirmed. Compare what `probe` shows with the device, then give it checked = true."
        + " `probe --exercise` proves its commands."
        * ("commands" in names)
        for key, device in site.devices()
        if (names := device.unchecked())
    ]


def advise_on_devices(site: Site) -> Iterator[str]:
    yield from unchecked_devices(site)
    for path in dict.fromkeys(each.profile for _, each in site.devices() if is_path(each.profile)):
        yield from (f"{Path(path).name}: {text}." for text in mistakes_in(load_profile(path)))
    for pump in site.pumps:
        if pump.drive:
            profile = load_profile(pump.drive.profile)
            if "frequency_hz" not in pump.drive.trusted_points(profile):
                yield (
                    f"{pump.name}'s frequency is taken to follow its command. If `probe` shows it "
                    'rightly, add "frequency_hz" to checked.'
                )
            power = profile.points.get("power_kw")
            if power and not gives_power(pump):
                rate = power.of and not pump.drive.motor_power_kw
                cure = (
                    "Give its motor_power" if rate else 'Probe it, then add "power_kw" to checked'
                )
                yield f"{pump.name}'s power is not used, so it cannot show dry running. {cure}."
    yield from _wiring(site)
    yield from rates_lacking(site)
    for name, load in bus_loads(site).items():
        if load > 1:
            rates = common_rates(site, name)
            faster = (baud for baud in rates if bus_loads(_at(site, name, baud))[name] <= 0.8)
            cure = next((f"Use {baud} baud, or split it" for baud in faster), "Split it")
            yield f"Bus {name} is too slow, at {load:.0%} load: readings will be late. {cure}."


def _wiring(site: Site) -> Iterator[str]:
    pump = sensors_on_drives(site).get("discharge")
    if pump and len(site.pumps) > 1 and not (site.sensors.backup or site.switches.pressure):
        yield (
            f"The discharge sensor is read through {pump}'s drive, so the whole set stops when "
            "that is switched off. Fit a backup sensor on another drive, or a pressure switch."
        )
    for name, sensor in site.sensors.wired.items():
        if sensor.signal_unit(load_profile(sensor.profile)).lower() in ("v", "%"):
            yield f"A broken wire of sensors.{name} may read as zero, and not as a fault."
    for each in site.pumps:
        relay = each.contactor
        if relay and not (relay.latching or load_profile(relay.profile).pulse):
            yield f"{each.name}'s relay is not timed, so it runs on if the controller dies."


def rates_lacking(site: Site) -> Iterator[str]:
    for name, bus in site.buses.items():
        for profile in _profiles_on(site, name):
            if bus.known_baud and bus.baud not in profile.bauds:
                best = best_rate(site, name)
                cure = f"Use {best}" if best else "Give it a bus of its own"
                rates = ", ".join(map(str, profile.bauds))
                lack = f"{profile.title} has only {rates}"
                yield f"Bus {name} runs at {bus.baud} baud, but {lack}. {cure}."


def common_rates(site: Site, bus: str) -> list[int]:
    profiles = _profiles_on(site, bus)
    return [baud for baud in BAUDS if all(baud in profile.bauds for profile in profiles)]


def best_rate(site: Site, bus: str) -> int | None:
    """The lowest that leaves room, as that is the least upset by the drives' noise. Devices come
    set to 9600, so there is no call to go under that."""
    rates = common_rates(site, bus)
    rates = [baud for baud in rates if baud >= 9600] or rates
    roomy = (baud for baud in rates if bus_loads(_at(site, bus, baud))[bus] <= _ROOMY)
    return next(roomy, max(rates, default=None))


def _profiles_on(site: Site, bus: str) -> list[Profile]:
    names = dict.fromkeys(device.profile for _, device in site.devices() if device.bus == bus)
    return [load_profile(name) for name in names]


def bus_loads(site: Site) -> dict[str, float]:
    """The share of each serial line's time that is needed with every pump running: the pressure
    each cycle, and all else twice a second."""
    image = ProcessImage(with_all_checked(site) if unchecked_devices(site) else site)
    image.repeat_all()
    image.write((PumpCommand(True, 1.0),) * len(site.pumps))
    cycle_s = max(site.control.cycle_s, 0.1)
    return {bus.name: _load(bus, cycle_s) for bus in image.buses if bus.settings.byte_s}


def _at(site: Site, name: str, baud: int) -> Site:
    bus = site.buses[name].model_copy(update={"baud": baud})
    return site.model_copy(update={"buses": site.buses | {name: bus}})


def _load(bus: Bus, cycle_s: float) -> float:
    settings = bus.settings

    def takes_s(unit: Unit, request: Read | Write) -> float:
        silence_s = max(settings.silence_s, unit.profile.silence_s) + settings.silence_s
        return settings.byte_s * (len(request.pdu) + request.reply[1] + 6) + silence_s + _REPLY_S

    load = 0.0
    for unit in bus.units.values():
        for block in unit.blocks:
            every_s = {URGENT: cycle_s, FAST: _ROUND_S}.get(block.every_s, 2 * block.every_s)
            load += takes_s(unit, block.read) / every_s
        load += sum(takes_s(unit, w) for output in unit.outputs for w in output.writes) / REFRESH_S
    return load
