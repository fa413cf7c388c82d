"""What a survey needs of a site file: the buses and a few instruments, and no pump."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import Field

from controller.devices.device import Device
from controller.devices.power_meter import Meter
from controller.devices.sensor import PressureSensor
from controller.devices.water_meter import WaterMeter
from controller.files.schema import Key, NamesInAnyCase, Section, Versioned, plain_keys
from controller.settings.identity import Identity, with_written_units
from controller.settings.network import Bus
from controller.settings.pressure_site import PressureSite
from controller.settings.wiring import Sensors


def _without_others(
    table: dict[str, Any], own: type[Section], whole: type[Section]
) -> dict[str, Any]:
    """A whole site file can be surveyed too, so the rest of its tables are passed over."""
    others = whole.model_fields.keys() - own.model_fields.keys()
    return {key: value for key, value in table.items() if key not in others}


class SurveySensors(Section):
    discharge: PressureSensor
    suction: PressureSensor | None = None

    @classmethod
    def respell(cls, table: dict[str, Any]) -> dict[str, Any]:
        return _without_others(table, cls, Sensors)


class SurveySite(Versioned):
    site: Identity
    buses: Annotated[dict[str, Bus], NamesInAnyCase] = Field(min_length=1, max_length=16)
    sensors: SurveySensors
    power_meter: Meter | None = None
    water_meter: WaterMeter | None = None

    @classmethod
    def respell(cls, table: dict[str, Any]) -> dict[str, Any]:
        return _without_others(with_written_units(table), cls, PressureSite)

    def devices(self) -> Iterator[tuple[Key, Device]]:
        yield from ((("sensors", name), sensor) for name, sensor in self.sensors if sensor)
        meters = {"power_meter": self.power_meter, "water_meter": self.water_meter}
        yield from (((name,), meter) for name, meter in meters.items() if meter)


def is_for_a_survey(tables: dict[str, Any]) -> bool:
    written = plain_keys(tables)
    return "sensors" in written and written.keys().isdisjoint(("control", "pumps", "pump_models"))
