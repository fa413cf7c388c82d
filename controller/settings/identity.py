"""The site file's table on which set this is, and how it is shown."""

import re
from typing import Annotated, Any, get_args
from zoneinfo import available_timezones

from pydantic import BeforeValidator, Field, field_validator

from controller.errors import BadValue
from controller.files.display_units import (
    FlowUnit,
    PressureUnit,
    flow_unit_like,
    pressure_unit_like,
)
from controller.files.price import parse_price
from controller.files.schema import Label, Section, plain_keys, plain_word
from controller.files.units import fold


def _as_spelt(written: object) -> object:
    units = {fold(unit): unit for unit in (*get_args(PressureUnit), *get_args(FlowUnit))}
    return units.get(fold(written).strip(), written) if isinstance(written, str) else written


class Identity(Section):
    id: str
    """Used in MQTT topics: letters, digits, `_` and `-`."""
    name: Label | None = None
    """For people to read. The id, unless given."""
    client: Label | None = None
    """For the handover papers."""
    address: Label | None = None
    """Of the site, for those papers."""
    firm: Label | None = None
    """That installed the set, for those papers and the caretaker's card."""
    timezone: Label | None = None
    """For the schedule, such as `Europe/Istanbul`. The computer's, unless given."""
    pressure_unit: Annotated[PressureUnit, BeforeValidator(_as_spelt)] | None = None
    """In which pressures are shown. Unless given, that of the setpoint or the cut-in."""
    flow_unit: Annotated[FlowUnit, BeforeValidator(_as_spelt)] | None = None
    """In which flows are shown. Unless given, that of the design flow."""
    language: Annotated[str, BeforeValidator(plain_word)] | None = Field(None, max_length=20)
    """Of its notifications and handover papers, such as `tr`."""
    price: Annotated[Label, BeforeValidator(str)] | None = None
    """Of a kWh, such as `"0.25 EUR"`, for the dashboard and `benchmark`."""

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        zones = {zone.lower(): zone for zone in sorted(available_timezones())}
        if name.lower() not in zones:
            raise BadValue("is not a time zone known to this computer, such as Europe/Istanbul")
        return zones[name.lower()]

    @field_validator("id")
    @classmethod
    def _fits_a_topic(cls, text: str) -> str:
        if not re.fullmatch(r"[A-Za-z0-9_-]{1,64}", text):
            raise ValueError("goes into MQTT topics, so must be 1 to 64 of a-z, 0-9, _ and -")
        return text

    @field_validator("price")
    @classmethod
    def _a_price(cls, text: str) -> str:
        parse_price(text)
        return text


def with_written_units(site: dict[str, Any]) -> dict[str, Any]:
    """The file's tables, with the units to show taken from its values if it names none."""
    identity, control, building = (
        plain_keys(site.get(key)) for key in ("site", "control", "building")
    )
    roof = plain_keys(site.get("roof_tank"))
    pressure = control.get("setpoint") or control.get("cut_in")
    if not pressure and pressure_unit_like(str(roof.get("height"))) == "psi":
        pressure = "psi"
    units = {
        "pressure_unit": pressure_unit_like(str(pressure)),
        "flow_unit": flow_unit_like(str(building.get("design_flow") or roof.get("fill_flow"))),
    }
    missing = {key: unit for key, unit in units.items() if key not in identity}
    return site | {"site": site["site"] | missing} if identity else site
