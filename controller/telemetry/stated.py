"""The chief settings as the site file has them, for those who cannot read that file."""

from collections.abc import Iterator
from typing import Any

from controller.files.schema import Key
from controller.files.units import M_PER_BAR
from controller.settings.site import Site

# Each has its table, its field, and the unit in which it is sent.
_CHIEF = (
    ("control", "mode", ""),
    ("control", "plain", ""),
    ("control", "setpoint_m", "bar"),
    ("control", "cut_in_m", "bar"),
    ("control", "cut_out_m", "bar"),
    ("limits", "max_pressure_m", "bar"),
    ("limits", "max_starts_per_hour", ""),
    ("building", "highest_tap_m", "m"),
    ("building", "min_tap_pressure_m", "bar"),
    ("building", "design_flow_m3h", "m3/h"),
    ("building", "friction_at_design_flow_m", "bar"),
    ("building", "measured_loss_m", "bar"),
    ("roof_tank", "volume_l", "L"),
    ("roof_tank", "fill_flow_m3h", "m3/h"),
    ("source", "head_m", "m"),
    ("vessel", "volume_l", "L"),
    ("vessel", "precharge_m", "bar"),
)


def stated_settings(site: Site) -> list[dict[str, Any]]:
    return [
        {"key": ".".join(map(str, key)), "value": value, "unit": unit or None, "origin": origin}
        for key, value, unit, origin in (*_chief(site), *_of_pumps(site))
    ]


def _chief(site: Site) -> Iterator[tuple[Key, object, str, str]]:
    for name, field, unit in _CHIEF:
        table: Any = getattr(site, name, None)
        if (value := getattr(table, field, None)) is not None:
            key = name, type(table).model_fields[field].alias or field
            given = "file" if field in table.model_fields_set else "default"
            value = round(value / M_PER_BAR, 3) if unit == "bar" else value
            value = str(value).lower() if isinstance(value, bool) else value
            yield key, value, unit, "assumed" if site.is_assumed(key) else given


def _of_pumps(site: Site) -> Iterator[tuple[Key, object, str, str]]:
    for pump in site.pumps:
        model = site.model_of(pump)
        guessed = not (model.has_curve or model.shutoff_head_m)
        guessed = guessed or site.is_assumed(("pump_models", pump.model, "shutoff_head"))
        head_m = round(model.curve.shutoff_head_m, 1)
        yield (pump.name, "shutoff_head"), head_m, "m", "assumed" if guessed else "file"
