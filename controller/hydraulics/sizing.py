"""Sizes a set for a building: for its peak, or as A. Odabaşı's thesis does."""

from dataclasses import dataclass
from math import ceil
from typing import Literal

from controller.hydraulics.duty import shaft_kw
from controller.hydraulics.vessel import GAS_EXPONENT, drawdown_for_starts_l, useful_share
from controller.hydraulics.water_use import FULL_TAP_M3H, USES

_VESSELS_L = (24, 50, 80, 100, 150, 200, 300, 500, 750, 1000, 1500, 2000, 3000, 5000)
_MOTORS_KW = (
    0.37, 0.55, 0.75, 1.1, 1.5, 2.2, 3, 4, 5.5, 7.5, 11, 15, 18.5, 22, 30, 37, 45, 55, 75, 90,
)  # fmt: skip
_FITTINGS_M = 4.0  # a meter, a filter and valves, which even a low building has
_ONE_PUMP_M3H, _TWO_PUMPS_M3H = 2.5, 12.0
_BAND = 0.05
_MOST_AT_A_TAP_M = 51.0  # 5 bar
_EFFICIENCY = 0.6


@dataclass(frozen=True)
class Sizing:
    daily_l: float
    simultaneity: float
    flow_m3h: float
    din_flow_m3h: float | None
    needed_m: float
    cut_in_m: float
    cut_out_m: float
    break_tank_l: float
    pumps: int
    pump_flow_m3h: float
    pump_head_m: float
    motor_kw: float
    drawdown_l: float
    vessel_l: float
    precharge_m: float
    warnings: list[str]
    method: str = "thesis"
    friction_m: float = 0.0
    standby_pumps: int = 0
    setpoint_m: float | None = None  # with drives


def size(
    building: str,
    people: float,
    height_m: float,
    *,
    flats: int | None = None,
    litres_a_day: float | None = None,
    lift_m: float = 0.0,
    tap_m: float = 10.0,
    pumps: int | None = None,
    starts_per_hour: int = 20,
    method: Literal["peak", "thesis"] = "thesis",
    standby: bool = False,
    drives: bool = False,
    lowest_tap_m: float = 0.0,
    peak_m3h: float | None = None,
) -> Sizing:
    """`building` is a key of `USES`. `pumps` share the flow, and a standby comes on top. A
    measured `peak_m3h`, with its margin, takes the place of the peak that the people would draw."""
    use, by_thesis = USES[building], method == "thesis"
    bathrooms = flats or ceil(people / use.people_a_bathroom)
    counted = bathrooms if building == "flats" else people
    simultaneity = next(share for most, share in use.simultaneity if counted <= most)
    daily_l, din_m3h = people * (litres_a_day or use.litres_a_day), use.din_m3h(bathrooms)
    if by_thesis:  # which counts a suction lift into the cut-in, to be on the safe side
        flow_m3h, friction_m = 1.1 * simultaneity * daily_l / 1000, 0.1 * height_m
        needed_m, pumps = height_m + friction_m + lift_m + tap_m, pumps or 2
        each_m3h = flow_m3h / pumps
    else:
        flow_m3h, friction_m = use.peak_m3h(daily_l, bathrooms), 0.1 * height_m + _FITTINGS_M
        flow_m3h, needed_m = peak_m3h or flow_m3h, height_m + friction_m + tap_m
        pumps = pumps or 1 + (flow_m3h > _ONE_PUMP_M3H) + (flow_m3h > _TWO_PUMPS_M3H)
        each_m3h = max(flow_m3h / pumps, FULL_TAP_M3H)

    if drives:
        cut_in_m, cut_out_m = (1 - _BAND) * needed_m, (1 + _BAND) * needed_m
        head_m, precharge_m = 1.08 * (needed_m + lift_m), 0.85 * (height_m + tap_m)
        # A drive follows the demand, so its vessel has only to bridge a start.
        vessel_l = _next_size(20 * each_m3h, _VESSELS_L[1:])
        drawdown_l = vessel_l * useful_share(cut_in_m, cut_out_m, precharge_m, GAS_EXPONENT)
    else:
        cut_in_m = 5.0 * ceil(needed_m / 5 - 1e-9)  # a switch is set in halves of an atü
        cut_out_m, precharge_m = cut_in_m + 15, max(cut_in_m - 2, 0.0)
        # With its nameplate point here, a usual pump still has head to spare at cut-out.
        head_m = 0.9 * (cut_out_m + lift_m)
        if not by_thesis:  # the pressure dips under cut-in while a further pump starts
            head_m, precharge_m = max(head_m, 1.03 * (cut_in_m + lift_m)), 0.9 * cut_in_m
        # Such a pump gives up to a third more between cut-in and cut-out.
        drawdown_l = drawdown_for_starts_l(1.33 * each_m3h, starts_per_hour * pumps)
        vessel_l = vessel_for_l(
            1.33 * each_m3h, starts_per_hour * pumps, cut_in_m, cut_out_m, precharge_m
        )

    warnings = []
    if cut_out_m - lowest_tap_m > _MOST_AT_A_TAP_M:
        warnings.append(
            f"Taps less than {cut_out_m - _MOST_AT_A_TAP_M:.0f} m above the set get over 5 bar. "
            f"Give them {'' if lowest_tap_m else 'a second zone, or '}a reducing valve."
        )
    if din_m3h and not peak_m3h and din_m3h > 1.25 * flow_m3h:
        warnings.append(
            f"DIN 1988-300 gives a peak {din_m3h / flow_m3h:.1f} times as high; consider that."
        )
    if lift_m > 7.5:
        warnings.append("No pump at the surface lifts more than about 7.5 m. Use one in the well.")
    return Sizing(
        daily_l,
        simultaneity,
        flow_m3h,
        din_m3h,
        needed_m,
        cut_in_m,
        cut_out_m,
        daily_l,
        pumps,
        each_m3h,
        head_m,
        _next_size(1.25 * shaft_kw(each_m3h, head_m, _EFFICIENCY), _MOTORS_KW),
        drawdown_l,
        vessel_l,
        precharge_m,
        warnings,
        method,
        friction_m,
        int(standby),
        needed_m if drives else None,
    )


def vessel_for_l(
    flow_m3h: float, starts_per_hour: float, cut_in_m: float, cut_out_m: float, precharge_m: float
) -> float:
    """The next usual size that keeps a pump of this flow to so many starts."""
    share = useful_share(cut_in_m, cut_out_m, precharge_m, GAS_EXPONENT)
    return _next_size(drawdown_for_starts_l(flow_m3h, starts_per_hour) / share, _VESSELS_L)


def regulated_head_m(design_m: float, suction_m: float, valve_m: float, losses_m: float) -> float:
    """The head that a pump behind a regulating valve must make, on its least suction."""
    return design_m - suction_m + valve_m + losses_m


def well_stages(dynamic_head_m: float, stage_m: float) -> int:
    """With a tenth in reserve."""
    return ceil(dynamic_head_m / (0.9 * stage_m) - 1e-9)


def _next_size(least: float, sizes: tuple[float, ...]) -> float:
    return next((size for size in sizes if size >= least), float(ceil(least)))
