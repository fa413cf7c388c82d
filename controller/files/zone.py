"""This computer's time zone, by the name that a browser knows too."""

import os
from contextlib import suppress
from functools import cache
from zoneinfo import ZoneInfo


@cache
def own_zone() -> ZoneInfo:
    linked = os.path.realpath("/etc/localtime").partition("zoneinfo/")[2]
    return zone_named(os.environ.get("TZ", "").lstrip(":"), linked) or ZoneInfo("UTC")


def zone_named(*names: str | None) -> ZoneInfo | None:
    """The first that there is."""
    for name in filter(None, names):
        with suppress(LookupError, ValueError, OSError):
            return ZoneInfo(name)
    return None
