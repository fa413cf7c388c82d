"""Whether the building has water, by what is measured."""

from typing import Literal

from controller.core.status import Status
from controller.settings.pressure_site import PressureSite
from controller.settings.site import Site

Supply = Literal["water", "short", "none"] | None
_EMPTY = 0.03  # of a roof tank: its outlet is a little above the floor
_DRAINED = 0.5  # of the building's height: even with pumps at work, most floors then have none
_MARGIN_M = 0.5  # more than a reading wanders
_STEADY_S = 2.0  # so that the dip of a start is no shortage


def _supply(site: Site, status: Status, before: Supply) -> Supply:
    """None if that cannot be told. It gets better only by a margin."""
    water, codes = status.water, {alarm.code for alarm in status.outputs.alarms}
    pumping = any(pump.turning for pump in status.pumps)
    if not isinstance(site, PressureSite):
        if water.roof_level is not None:
            if water.roof_level < _EMPTY * (2 if before == "none" else 1):
                return "none"
            return "short" if "roof_tank_low" in codes else "water"
        if water.roof_tank == "low":  # floats cannot tell how far under the lower one it is
            return "short" if "roof_tank_low" in codes else "water" if pumping else None
        return "water" if water.roof_tank else None
    if water.head_m is None:
        if water.pressure_switch and "short_of_aim" in codes:
            return "short"
        known = water.pressure_switch is False or (water.pressure_switch and pumping)
        return "water" if known else None
    # With no pump, the pressure comes to rest at the height of whichever tap is open.
    dry_m = site.height_m * _DRAINED if pumping else site.height_m + _MARGIN_M
    if water.head_m < min(dry_m, site.min_pressure_m) + _MARGIN_M * (before == "none"):
        return "none"
    ailing = before in ("none", "short")
    return "short" if water.head_m < site.min_pressure_m + _MARGIN_M * ailing else "water"


class SupplyClock:
    def __init__(self, now: float) -> None:
        self._supply: Supply = None
        self._coming: Supply = None
        self._since = self._coming_since = now

    def update(self, site: Site, status: Status, now: float) -> bool:
        """Whether it has changed."""
        latest = _supply(site, status, self._supply)
        if latest != self._coming:
            self._coming, self._coming_since = latest, now
        steady = now - self._coming_since >= _STEADY_S or None in (latest, self._supply)
        if changed := steady and latest != self._supply:
            self._supply, self._since = latest, self._coming_since
        return changed

    def payload(self, now: float) -> dict[str, object]:
        return {"supply": self._supply, "supply_s": round(now - self._since)}
