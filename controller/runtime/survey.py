"""Logs the instruments of a set that something else controls. Nothing here can write to one."""

import asyncio
import logging
from collections.abc import Callable
from datetime import datetime, timedelta
from math import ceil
from time import monotonic
from typing import TypeVar

from controller.devices.device import Device
from controller.devices.power_meter import PowerReader
from controller.devices.unit import FAST, Unit
from controller.fieldbus.bus import Bus
from controller.files.units import M_PER_BAR
from controller.files.zone import own_zone, zone_named
from controller.runtime.survey_log import SurveyLog
from controller.settings.survey_site import SurveySite

log = logging.getLogger(__name__)

_POLLS = 4  # Each instrument is asked this often in a second, so that its reading is fresh.
_STALE_S = 1.5
_FLUSH_EVERY_S = 60.0  # A power cut loses this much at most, and a memory card is seldom written.
_SET_S = 2.0  # A clock that differs by more than this has been set.
_Device = TypeVar("_Device", bound=Device)
Values = dict[str, float | None]


class Survey:
    def __init__(self, site: SurveySite) -> None:
        self._zone = zone_named(site.site.timezone) or own_zone()
        self._buses = {name: Bus(name, bus) for name, bus in site.buses.items()}
        self._readers = {"pressure": self._instrument(site.sensors.discharge, 1 / M_PER_BAR)}
        if site.sensors.suction:
            self._readers["suction"] = self._instrument(site.sensors.suction, 1 / M_PER_BAR)
        if site.power_meter:
            meter = _trusted(site.power_meter)
            self._readers["power"] = PowerReader(self._unit(meter), meter).read
        if site.water_meter:
            self._readers["meter"] = self._instrument(site.water_meter, 1.0)

    @property
    def names(self) -> list[str]:
        return list(self._readers)

    async def run(
        self, file: SurveyLog, rows: int, stop: asyncio.Event, show: Callable[[Values], None]
    ) -> None:
        """Until the file has this many rows. A second with no pressure gets no row."""
        buses = [bus for bus in self._buses.values() if bus.units]
        tasks = [asyncio.create_task(bus.run()) for bus in buses]
        ended = asyncio.Event()
        flushing = asyncio.create_task(_keep_flushing(file, ended))
        try:
            due, moment = monotonic(), datetime.min
            while file.rows < rows and not (stop.is_set() or any(task.done() for task in tasks)):
                for _ in range(_POLLS):
                    for bus in buses:
                        bus.wake()
                    due += 1 / _POLLS
                    await asyncio.sleep(due - monotonic())
                due += ceil(max(monotonic() - due - 1, 0))  # A stall is not caught up.
                values = {name: read(monotonic()) for name, read in self._readers.items()}
                moment = self._next_second(moment)
                if values["pressure"] is not None:
                    file.add(moment, values)
                show(values)
        finally:
            ended.set()
            for bus in buses:
                bus.close()
            await asyncio.gather(flushing, *tasks)

    def _next_second(self, last: datetime) -> datetime:
        """The rows are a second apart, however the clock's own seconds fall."""
        now, following = datetime.now(self._zone).replace(tzinfo=None), last + timedelta(seconds=1)
        return following if abs((now - following).total_seconds()) < _SET_S else now

    def _unit(self, device: Device) -> Unit:
        return self._buses[device.bus].unit(device)

    def _instrument(self, device: Device, factor: float) -> Callable[[float], float | None]:
        reader = _trusted(device).reader(self._unit(device), FAST)
        low, high = device.valid_range

        def read(now: float) -> float | None:
            value, good, age_s = reader.read(now)
            return factor * value if good and age_s <= _STALE_S and low <= value <= high else None

        return read


def _trusted(device: _Device) -> _Device:
    """An unconfirmed register can move no pump here, so it is read like any other."""
    return device.model_copy(update={"checked": True})


async def _keep_flushing(file: SurveyLog, ended: asyncio.Event) -> None:
    """The rows wait while the disk fails. Raises OSError if it still does at the end."""
    while not ended.is_set():
        try:
            await asyncio.wait_for(ended.wait(), _FLUSH_EVERY_S)
        except TimeoutError:
            try:
                await asyncio.to_thread(file.flush)
            except OSError as error:
                log.warning("The log cannot be written, and is tried again: %s", error.strerror)
    file.flush()
