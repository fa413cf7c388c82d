"""Whether a set has been commissioned far enough for its pumps to be started.

The site file holds the marks that real devices have earned. A rehearsal's marks are only in the
record of checks, and count only while the devices are simulated.
"""

import asyncio
import shlex
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeVar

from controller.commissioning import gauge
from controller.commissioning.line_check import simulated_buses
from controller.devices.device import Device
from controller.devices.profile import load_profile
from controller.devices.sensor import PressureSensor
from controller.errors import InputError
from controller.fieldbus.advice import unchecked_devices
from controller.files.bundled import bundled_site
from controller.files.messages import render
from controller.runtime.proofs import Proof, fingerprint, record_of
from controller.runtime.startup import load_site, without_guessed_saving
from controller.settings.pressure_site import PressureSite
from controller.settings.site import Site

_Device = TypeVar("_Device", bound=Device)


def not_ready(
    name: str, site: Site, rehearsing: bool = False, record: list[Proof] | None = None
) -> list[str]:
    """What keeps `run` from starting, each with what to do."""
    record = record_of(name, site) if record is None else record
    marked = _with_rehearsed(site, record) if rehearsing else site
    reasons = [*unchecked_devices(marked), *_unproved_timeouts(name, marked)]
    if rehearsing and _is_an_example(site):
        return reasons
    return [
        *(_how_to_compare(name, site, each) for each in _ungauged(site, record, rehearsing)),
        *reasons,
    ]


def _ungauged(site: Site, record: list[Proof], rehearsing: bool) -> list[str]:
    return [
        name
        for name, sensor in gauge.controlling_sensors(site).items()
        if gauge.goes_by_the_site_file(sensor)
        and not _gauged(site, name, sensor, record, rehearsing)
    ]


def clearance(name: str, site: Site) -> Callable[[Site], Site]:
    """A function that gives this site, or an edit of it, as it may run. Both raise InputError."""
    rehearsing = bool(not_ready(name, site)) and not not_ready(name, site, rehearsing=True)
    rehearsing = rehearsing and all(asyncio.run(simulated_buses(site)))
    return partial(_cleared, name, rehearsing)


def _cleared(name: str, rehearsing: bool, site: Site) -> Site:
    if reasons := not_ready(name, site, rehearsing):
        raise InputError("\n".join(reasons))
    return _with_rehearsed(site, record_of(name, site)) if rehearsing else _without_rehearsed(site)


def _without_rehearsed(site: Site) -> Site:
    """A loss that was read in a simulated building must not lower a real one's pressure."""
    if not (isinstance(site, PressureSite) and site.is_assumed(("building", "measured_loss"))):
        return site
    building = site.building.model_copy(update={"measured_loss_m": None})
    return without_guessed_saving(site.model_copy(update={"building": building}))


def _is_an_example(site: Site) -> bool:
    """A bundled site's simulated sensors are built from its own file, and so are right."""
    path = bundled_site(site.site.id)
    return path is not None and load_site(path).sensors == site.sensors


def _gauged(
    site: Site, name: str, sensor: PressureSensor, record: list[Proof], rehearsing: bool
) -> bool:
    """The mark is believed unless the record shows that no real comparison has earned it."""
    real, simulated = (gauge.on_record(site, name, record, each) for each in (False, True))
    if rehearsing and (sensor.gauge_checked or gauge.settles(sensor, simulated)):
        return True
    return sensor.gauge_checked and (gauge.settles(sensor, real) or not (real or simulated))


def _unproved_timeouts(name: str, site: Site) -> Iterator[str]:
    for pump in site.pumps:
        if (drive := pump.drive) and pump.mode != "off" and not drive.has_checked("timeout"):
            profile = load_profile(drive.profile)
            if not any(setting.read for setting in profile.timeout):
                which = "".join(
                    f" Set {each.parameter} to {each.value}." for each in profile.timeout
                )
                unknown = (
                    f"{pump.name} goes by its local settings if the controller dies, and those "
                    "cannot be read. It must not run on at a fixed speed."
                    if profile.local_when_silent
                    else f"{pump.name}'s bus timeout cannot be read, and nothing else would stop "
                    f"it if the controller died.{which}"
                )
                command = f"hydrophore probe {shlex.quote(name)} --exercise --write"
                yield f"{unknown}\n  To prove it: {command}"


def _how_to_compare(name: str, site: Site, sensor_name: str) -> str:
    reference, probe = gauge.reference(site), f"hydrophore probe {shlex.quote(name)}"
    least = render(reference.text(reference.min_m), site.units)
    example = "0.8m" if site.roof_tank else "3.4bar"
    when = f"With {least} or more on the {reference.name}"
    if gauge.needs_two_points(getattr(site.sensors, sensor_name)):
        when = f"At each of two readings that are {least} or more apart"
    return (
        f"sensors.{sensor_name} has not been compared with a {reference.name}, and a wrong range "
        f"would go unseen, so no pump is started.\n  {when}, give what it reads: "
        f"{probe} --gauge {example} --write\n"
        f"  If the system is still empty: {probe} --exercise --write"
    )


def _with_rehearsed(site: Site, record: list[Proof]) -> Site:
    def marked(device: _Device | None, passed: bool) -> _Device | None:
        return device.model_copy(update={"checked": True}) if device and passed else device

    exercised = {(p.key, p.settings) for p in record if p.passed}
    pumps = []
    for pump in site.pumps:
        key = "exercise", pump.name.lower(), True
        passed = (key, fingerprint(site, "exercise", pump.name)) in exercised
        starters = {
            "drive": marked(pump.drive, passed),
            "contactor": marked(pump.contactor, passed),
        }
        pumps.append(pump.model_copy(update=starters))
    sensors = {
        name: marked(sensor, gauge.settles(sensor, gauge.on_record(site, name, record, True)))
        for name, sensor in gauge.controlling_sensors(site).items()
    }
    return site.model_copy(
        update={"pumps": tuple(pumps), "sensors": site.sensors.model_copy(update=sensors)}
    )
