"""What two sets on one computer cannot share."""

import os
from collections.abc import Iterator

from controller.settings.site import Site


def clashes(site: Site, other: Site) -> Iterator[str]:
    if site.site.id == other.site.id:
        yield f"both have the id {site.site.id}, and so one saved state and the same topics"
    for port in sorted(_ports(site) & _ports(other)):
        yield f"both name {port}, and a serial line has room for one master. Give each an adapter"
    for table in ("bms", "bacnet"):
        one, two = getattr(site, table), getattr(other, table)
        if one and two and one.port == two.port:
            yield f"both serve [{table}] on port {one.port}. Give each a port of its own"


def overlaps(site: Site, other: Site) -> Iterator[str]:
    """Two can share a gateway, so these are only unwise. Both may still be as `size` wrote them."""
    for place, unit in sorted(_units(site) & _units(other))[:1]:
        yield f"Both it and {other.site.id} use unit {unit} at {place}. Each needs its own devices."


def _ports(site: Site) -> set[str]:
    """One adapter may have several names."""
    return {os.path.realpath(bus.serial_port) for bus in site.buses.values() if bus.serial_port}


def _units(site: Site) -> set[tuple[str, int]]:
    return {(site.buses[device.bus].url, device.unit) for _, device in site.devices()}
