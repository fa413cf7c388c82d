"""Warnings about settings that are possible but unwise."""

from collections.abc import Iterator

from controller.files.units import M_PER_BAR
from controller.hydraulics.curve import LEAST_EFFICIENCY
from controller.hydraulics.duty import BEST_RANGE, unequal_in_series
from controller.hydraulics.suction import SAFE_MARGIN_M, npsh_available_m, npsh_required_m
from controller.hydraulics.vessel import drawdown_for_starts_l
from controller.settings.hunting import hunting
from controller.settings.panel import advise_on_the_panel
from controller.settings.pressure_site import PressureSite
from controller.settings.site import Site
from controller.settings.unused import unused

_JET_LIFT_M = 7.5
_MOST_EFFICIENCY = 0.93

_USUAL_RISE = 0.3  # On average, proportional pressure is this far from its low end to the setpoint.
_WORTH_SAVING = 0.03


def advise(site: Site) -> list[str]:
    if isinstance(site, PressureSite):
        own = [*_pressure(site), *_vessel(site), *hunting(site)]
    else:
        own = list(_roof_tank(site))
    common = (_pumps, _curves, _protection, advise_on_the_panel, unused)
    return [*own, *(warning for advice in common for warning in advice(site))]


def _pressure(site: PressureSite) -> Iterator[str]:
    units = site.units
    building, control = site.building, site.control
    low_m, _ = control.range_m
    held_m = control.setpoint_m if control.has_setpoint and control.setpoint_m else low_m
    needed_m = building.needs_m(building.design_flow_m3h)
    if held_m < needed_m - 0.05 * M_PER_BAR:
        yield (
            f"At design flow the highest tap needs {units.pressure(needed_m)} at the set, but the "
            f"set holds {units.pressure(held_m)}. Raise the "
            f"{'setpoint' if control.has_setpoint else 'cut-in'}."
        )
    lift_m = held_m - site.source.lowest_m
    duty = [site.model_of(pump).curve for pump in site.pumps if pump.role == "duty"]
    capacity = sum(curve.flow_m3h(lift_m) for curve in duty)
    if capacity < building.design_flow_m3h:
        yield (
            f"The duty pumps together give {units.flow(capacity, 1)} at {units.pressure(held_m)}, "
            f"less than the design flow of {units.flow(building.design_flow_m3h, 1)}."
        )


def _vessel(site: PressureSite) -> Iterator[str]:
    units = site.units
    control, vessel = site.control, site.vessel.membrane
    low_m, high_m = site.lowest_target_m, control.range_m[1]
    right = units.pressure(max(low_m - vessel.height_m - 0.2 * M_PER_BAR, 0.0))
    piston = any(site.model_of(pump).piston for pump in site.pumps)
    if control.mode == "continuous":
        return
    if site.vessel.kind == "plain" and not (site.compressor or piston):
        yield "A plain vessel loses its air to the water, and nothing here puts it back."
    if vessel.precharge_m >= low_m:
        yield (
            f"The precharge of {units.pressure(site.vessel.precharge_m)} is not below the "
            "pressure at which a pump starts, so the vessel empties first. Set it to about "
            f"{right}."
        )
        return
    if site.vessel.kind == "membrane" and vessel.precharge_m < 0.6 * low_m:
        yield f"The precharge is low, which wastes the vessel. Set it to about {right}."
    if not (control.variable or control.low_flow_stop_m3h):
        lift_m = (low_m + high_m) / 2 - site.source.head_m
        flow_m3h = max(site.model_of(pump).curve.flow_m3h(lift_m) for pump in site.pumps)
        starts = sum(site.starts_an_hour(pump) for pump in site.pumps if not pump.is_jockey)
        needed_l = drawdown_for_starts_l(flow_m3h, starts)
        drawdown_l = vessel.drawdown_l(low_m, high_m)
        if drawdown_l < needed_l:
            yield (
                f"The vessel's drawdown is {units.volume(drawdown_l, 0)}, and the limit on starts "
                f"asks for {units.volume(needed_l, 0)}. Pumps will run a little past cut-out, and "
                "may start too often."
            )


def _roof_tank(site: Site) -> Iterator[str]:
    units = site.units
    tank = site.roof_tank
    assert tank
    lift_m = tank.pumping_head_m - site.source.head_m
    flows_m3h = [site.model_of(p).curve.flow_m3h(lift_m) for p in site.pumps if p.role == "duty"]
    if min(flows_m3h) < 0.7 * tank.fill_flow_m3h:
        yield (
            f"By its curve a pump gives only {units.flow(min(flows_m3h), 1)} at the tank, and "
            f"fill_flow is {units.flow(tank.fill_flow_m3h, 1)}. A sound fill may then be stopped "
            "as too long."
        )
    if sum(flows_m3h) < tank.busy_m3h:
        yield (
            f"The pumps give {units.flow(sum(flows_m3h), 1)}, and a busy hour draws about "
            f"{units.flow(tank.busy_m3h, 1)}. The tank may run low."
        )
    if not (site.switches.roof_overflow or site.sensors.roof_level):
        yield "With no overflow float, a stuck upper float shows only after longest_fill."


def _pumps(site: Site) -> Iterator[str]:
    units = site.units
    source, design_m3h = site.source, site.design_flow_m3h
    lift_m, top_m = site.working_range_m[0] - source.lowest_m, site.working_range_m[1]
    if isinstance(site, PressureSite):
        top_m = site.highest_target_m
    models = {pump.model: site.pump_models[pump.model] for pump in site.pumps if not pump.is_jockey}
    for name, model in models.items():
        curve = model.curve
        if not model.piston and design_m3h < BEST_RANGE[0] * 0.7 * curve.best_flow_m3h:
            yield (
                f"{name} is oversized: it is best at {units.flow(curve.best_flow_m3h, 1)}, and "
                f"the whole building needs {units.flow(design_m3h, 1)}."
            )
        elif (
            model.has_curve
            and not site.control.series
            and curve.head_m(curve.best_flow_m3h) > 1.6 * top_m - source.lowest_m
        ):
            yield (
                f"{name} is oversized: at its best it gives far more than the {lift_m:.0f} m "
                "needed."
            )
        if source.kind == "well":
            continue
        if source.lowest_m < -_JET_LIFT_M or (
            source.lowest_m < 0 and not (model.self_priming or model.piston)
        ):
            cure = (
                "is more than a jet pump lifts"
                if model.self_priming
                else "needs a foot valve and priming"
            )
            yield f"For {name}, a suction lift of {-source.lowest_m:.1f} m {cure}."
        if model.npsh_required_m:
            flow_m3h = min(curve.flow_m3h(lift_m), curve.last_flow_m3h)
            has_m = npsh_available_m(source.lowest_m, source.suction_loss_m)
            needs_m = npsh_required_m(model.npsh_required_m, flow_m3h / curve.best_flow_m3h)
            if has_m < needs_m + SAFE_MARGIN_M:
                yield (
                    f"{name} may cavitate: it needs an NPSH of {needs_m:.1f} m, and has "
                    f"{has_m:.1f} m."
                )
    if site.control.series and (
        warning := unequal_in_series({n: m.curve for n, m in models.items()})
    ):
        yield warning


def _curves(site: Site) -> Iterator[str]:
    units = site.units
    for name, model in site.pump_models.items():
        if not model.has_curve:
            continue
        curve = model.curve
        points = zip(model.flow_m3h, model.head_m, strict=True)
        miss_m, flow_m3h = max((abs(curve.head_m(flow) - head), flow) for flow, head in points)
        if miss_m > 0.04 * curve.shutoff_head_m:
            yield (
                f"The head of {name} at {units.flow(flow_m3h)} lies {miss_m:.1f} m off a smooth "
                "curve. Check it against the data sheet."
            )
        best = curve.efficiency(curve.best_flow_m3h)
        if model.shaft_power_kw and not LEAST_EFFICIENCY <= best <= _MOST_EFFICIENCY:
            cure = (
                "If it is in watts, name the key shaft_power_w."
                if best < 0.005
                else "Check its unit."
            )
            yield (
                f"The power of {name}, up to {max(model.shaft_power_kw):g} kW, would make it "
                f"{100 * best:.2g} % efficient, which cannot suit a pump. {cure}"
            )


def _protection(site: Site) -> Iterator[str]:
    units = site.units
    peak_m = site.source.highest_m + max(site.model_of(p).curve.peak_head_m for p in site.pumps)
    over = isinstance(site, PressureSite) and peak_m > site.limits.max_pressure_m
    if over and not site.limits.relief_pressure_m:
        yield (
            f"Against closed taps the pumps can reach {units.pressure(peak_m)}, over "
            "max_pressure. Set the relief valve and the wired high-pressure cut-out to suit."
        )
    if not (site.sensors.discharge or site.roof_tank):
        yield "With no discharge sensor the controller cannot see overpressure."
    # A well seldom has a level sensor, and its pump is rested when it gains no pressure.
    submerged = site.sensors.discharge and all(site.model_of(p).submersible for p in site.pumps)
    if not (site.sees_dry_running or submerged):
        judged = "is judged from pressure alone, slowly" if site.sensors.discharge else "is unseen"
        yield f"Dry running {judged}. Fit a level switch or a suction sensor."
    if site.sensors.suction and site.source.kind == "mains" and site.min_suction_m <= 0:
        yield "Dead mains read 0 bar, which dry_run.min_suction takes for water. Raise it."
    if site.protection.fallback_speed is not None:
        yield "At fallback_speed a pump runs against closed taps. It needs a bypass to stay cool."
    if site.switches.emergency_stop and not site.switches.reset:
        yield "An emergency stop is latched, and there is no reset button. Fit one, or use SIGUSR1."
    for pump in site.pumps:
        if pump.contactor and pump.contactor.latching:
            yield f"{pump.name}'s relay is latching, so the pump runs on if the controller dies."
        if pump.mode != "auto":
            yield f"{pump.name} is set to {pump.mode}, not auto."


def further_saving(site: Site) -> str:
    """How to get proportional pressure, and about what it would save."""
    control = site.control
    if not (isinstance(site, PressureSite) and control.variable and site.building.guessed):
        return ""
    if control.setpoint_mode != "constant" or site.building.losses_known or control.series:
        return ""
    if site.source.kind == "well" or (saving := proportional_saving(site)) < _WORTH_SAVING:
        return ""
    return (
        f"The set holds a constant setpoint, as [building] only assumes "
        f"{', '.join(site.building.guessed)}. One reading of a gauge at the highest tap may save "
        f"about {5 * round(20 * saving)} % of the energy: once the set runs, give "
        "`hydrophore probe` with --top-tap."
    )


def proportional_saving(site: PressureSite) -> float:
    """A pump's power at a small flow goes with its lift to the power of 1.5."""
    setpoint_m, suction_m = site.control.setpoint_m or 0.0, site.source.head_m
    low_m = min(site.building.needs_m(0) + site.control.margin_m, setpoint_m)
    usual_m = low_m + _USUAL_RISE * (setpoint_m - low_m)
    return 1 - float((max(usual_m - suction_m, 0.1) / max(setpoint_m - suction_m, 0.1)) ** 1.5)
