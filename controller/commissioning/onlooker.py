"""Follows the pressure of a set that something else may be controlling. It never writes."""

import asyncio
from collections.abc import AsyncGenerator
from pathlib import Path
from time import monotonic

from controller.commissioning.line_check import simulated_buses
from controller.devices.unit import FAST
from controller.errors import InputError
from controller.fieldbus.bus import Bus
from controller.files.units import M_PER_BAR
from controller.settings.pressure_site import PressureSite
from controller.telemetry.client import look

_EVERY_S = 0.5


async def pressures(
    site: PressureSite, running: bool
) -> tuple[AsyncGenerator[float | None, None], bool]:
    """The readings as they come, and whether they are simulated."""
    port = site.buses[site.sensors.wired["discharge"].bus].serial_port
    if port and running:
        return _reported(site), Path(port).resolve().match("/dev/pts/*")
    return _read(site), any(await simulated_buses(site))


async def _read(site: PressureSite) -> AsyncGenerator[float | None, None]:
    sensor = site.sensors.wired["discharge"]
    if sensor.unchecked():
        raise InputError("sensors.discharge has not been checked yet; give --gauge first")
    bus, (low_m, high_m) = Bus(sensor.bus, site.buses[sensor.bus]), sensor.valid_range
    reader, task = sensor.reader(bus.unit(sensor), FAST), asyncio.create_task(bus.run())
    try:
        while True:
            bus.wake()
            await asyncio.sleep(_EVERY_S)
            head_m, good, age_s = reader.read(monotonic())
            yield head_m if good and age_s < 2 * _EVERY_S and low_m <= head_m <= high_m else None
    finally:
        bus.close()
        await task


async def _reported(site: PressureSite) -> AsyncGenerator[float | None, None]:
    """The service has the serial line, so the pressure comes from it."""
    if not site.brokers:
        raise InputError("the service has the serial line, and no [mqtt] to tell the pressure by")
    while True:
        state = (await look(next(iter(site.brokers.values())), site.site.id))[1]
        yield None if state.pressure_bar is None else state.pressure_bar * M_PER_BAR
        await asyncio.sleep(_EVERY_S)
