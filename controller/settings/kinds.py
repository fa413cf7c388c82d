"""Which kind of site a file describes."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from controller.files.schema import Key, plain_keys, plain_word
from controller.settings.conflicts import refuse_conflicts
from controller.settings.pressure_site import PressureSite
from controller.settings.roof_tank_site import RoofTankSite
from controller.settings.site import Site


def kind_of(tables: dict[str, Any]) -> type[Site]:
    written = plain_keys(tables)
    control = plain_keys(written.get("control"))
    fills = plain_word(control.get("mode")) == "tank_fill" if control else "roof_tank" in written
    return RoofTankSite if fills else PressureSite


def site_of(
    tables: dict[str, Any], folder: Path = Path(), is_assumed: Callable[[Key], bool] | None = None
) -> Site:
    """Raises pydantic's ValidationError, or Refused if its settings contradict each other."""
    context = {"folder": folder, "is_assumed": is_assumed}
    site = kind_of(tables).model_validate(tables, context=context)
    refuse_conflicts(site)
    return site
