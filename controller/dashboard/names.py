"""The words of the page and of `status` for states, modes and conditions."""

from collections.abc import Mapping

NAMES = {
    "starting": "starting",
    "asleep": "asleep",
    "running": "running",
    "running_on": "running on",
    "soft_fill": "filling the pipes",
    "filling": "filling the vessel",
    "sleep_test": "testing for demand",
    "boosting": "boosting",
    "flow_check": "checking the flow",
    "stopped": "stopped",
    "observing": "observing",
    "emergency_stop": "emergency stop",
    "overpressure": "overpressure",
    "water_hot": "water too hot",
    "dry_run": "no water",
    "dead_heading": "resting",
    "pressure_lost": "no pressure reading",
    "roof_overflow": "overflow",
    "fill_too_long": "filled for too long",
    "level_lost": "no level reading",
    "no_effect": "pumping has no effect",
    "emergency_power": "on emergency power",
    "low_pressure": "pressure too low",
    "well_recovering": "the well is recovering",
    "input_stop": "stopped by an input",
    "input_latched": "shut down by an input",
    "door_hand": "hand at the door",
    "door_off": "off at the door",
    "burst_pipe": "burst pipe",
    "leaving": "stopping",
    "jogging": "test run",
    "failed": "failed",
    "auto": "auto",
    "hand": "hand",
    "off": "off",
    "high": "alarm",
    "medium": "fault",
    "low": "warning",
    "normal": "normal",
    "manual": "not in auto",
    "stale": "stale",
    "offline": "offline",
    "unknown": "not known",
    "in_control": "in control",
    "standby": "standing by",
    "deaf": "hears nothing",
    "missing": "missing",
    "no_pump": "no pump can run",
    "active": "active",
    "latched": "waits for a reset",
    "returned": "gone",
}
LEVELS = {"low": "low", "between": "part full", "full": "full", "overflowing": "overflowing"}


def named(name: str, names: Mapping[str, str] = NAMES) -> str:
    """A later release may have more."""
    return names.get(name, name.replace("_", " "))
