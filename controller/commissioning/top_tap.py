"""What follows from one reading of a gauge at the highest tap."""

from collections.abc import Sequence
from statistics import median, quantiles

from controller.errors import InputError
from controller.files.editing import Assumed
from controller.files.messages import Quantity, phrase, pressure_of
from controller.files.schema import Key
from controller.files.units import M_PER_BAR
from controller.settings.pressure_site import PressureSite
from controller.settings.site import Site

_RUNS_M = 0.1 * M_PER_BAR  # With less than this, the tap hardly runs.
_STEADY_M = 0.5 * M_PER_BAR  # The middle half of the set's readings must lie within this.
_A_FLOOR_M = 4.0  # A stated height may be this far out, or by the following share.
_HEIGHT_ERROR = 0.15
_LEAST_LOSS_M = 0.5
_MOST_FITTINGS_M = 2 * M_PER_BAR  # A softener, a meter and a backflow preventer take no more.


def for_the_top_tap(site: Site) -> PressureSite:
    """Raises InputError for a set that has no proportional pressure."""
    if not (isinstance(site, PressureSite) and site.control.variable and not site.control.series):
        raise InputError("--top-tap: only pumps side by side at variable speed can follow the flow")
    if site.source.kind == "well" and not site.sensors.suction and not site.sensors.flow:
        raise InputError("--top-tap: a well's level hides the flow, unless a sensor measures one")
    return site


def measured_loss_m(site: PressureSite, heads_m: Sequence[float], gauge_m: float) -> float:
    """`heads_m` were read at the set meanwhile. Raises InputError for an implausible reading."""
    height_m = site.building.highest_tap_m
    head_m, (low_m, _, high_m) = (
        median(heads_m),
        quantiles([*heads_m, heads_m[0]], method="inclusive"),
    )
    loss_m, stated = head_m - gauge_m, not site.is_assumed(("building", "highest_tap"))
    least_m = stated * (height_m - max(_A_FLOOR_M, _HEIGHT_ERROR * height_m))
    found = phrase(
        "with {pressure} at the set, that is a loss of {loss}",
        pressure=pressure_of(head_m),
        loss=pressure_of(loss_m),
    )
    height = Quantity(height_m, "m", 1)
    if high_m - low_m > _STEADY_M or head_m < site.min_pressure_m:
        reason = phrase(
            "the set had {low} to {high} meanwhile. It must hold its pressure: start it, and try "
            "again while few other taps run",
            low=pressure_of(min(heads_m)),
            high=pressure_of(max(heads_m)),
        )
    elif gauge_m < _RUNS_M:
        reason = phrase("the tap hardly runs. Raise the setpoint first, or check the gauge")
    elif loss_m < max(least_m, _LEAST_LOSS_M):
        reason = phrase(
            "{found}, too little for a tap {height} up. Check the gauge's unit, and that this is "
            "the highest tap",
            found=found,
            height=height,
        )
    elif stated and loss_m > height_m + _A_FLOOR_M + _MOST_FITTINGS_M:
        reason = phrase(
            "{found}, too much for a tap {height} up. Look for a reducing valve, a clogged filter "
            "or a wrong unit",
            found=found,
            height=height,
        )
    else:
        return loss_m
    gauge = pressure_of(gauge_m)
    raise InputError(
        phrase("{gauge} at the highest tap is refused: {reason}", gauge=gauge, reason=reason)
    )


def changes_for(site: PressureSite, loss_m: float, simulated: bool = False) -> dict[Key, object]:
    """A setpoint that was only assumed rises by as much as the loss is over what it allowed for."""
    pressure, control = site.units.pressure, site.control
    loss = Assumed(pressure(loss_m)) if simulated else pressure(loss_m)
    changes: dict[Key, object] = {("building", "measured_loss"): loss}
    if control.setpoint_mode == "constant":
        changes["control", "setpoint_mode"] = "proportional"
    building, setpoint_m = site.building, control.setpoint_m or 0.0
    needed_m = loss_m + building.min_tap_pressure_m + building.friction_at_design_flow_m
    raised_m = site.nearest_setpoint_m(needed_m)
    if site.is_assumed(("control", "setpoint")) and raised_m > setpoint_m + _RUNS_M / 2:
        changes["control", "setpoint"] = Assumed(pressure(raised_m))
    return changes
