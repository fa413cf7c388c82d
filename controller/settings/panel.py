"""What cannot be, and what is unwise, among named inputs and outputs and an inlet valve."""

from collections.abc import Iterator

from controller.files.schema import Refused, nearest
from controller.settings.site import OWN_RELAYS, Site


def refuse_panel_conflicts(site: Site) -> None:
    _check_inputs(site)
    _check_outputs(site)
    _check_inlet_valve(site)


def _check_inputs(site: Site) -> None:
    selects = site.sensors.discharge and site.control.mode != "continuous"
    for name, each in site.inputs.items():
        if name in map(str.lower, site.instruments):
            raise Refused(("inputs", name), "is the name of a sensor or a switch of this site")
        if each.setpoint_m and not selects:
            reason = "can select a pressure only on a set that goes by its discharge sensor"
            raise Refused(("inputs", name, "does"), reason)


def _check_outputs(site: Site) -> None:
    pumps = [pump.name.lower() for pump in site.pumps]
    for name, output in site.outputs.items():
        if name in OWN_RELAYS:
            raise Refused(("outputs", name), "is a name that the controller uses; choose another")
        if output.pump and output.pump not in pumps:
            hint = nearest(output.pump, pumps)
            raise Refused(("outputs", name, "pump"), f"is not in [[pumps]]; {hint}")
        if output.input and output.input not in site.inputs:
            hint = nearest(output.input, site.inputs)
            raise Refused(("outputs", name, "input"), f"is not in [inputs]; {hint}")
    handing = [name for name, each in site.outputs.items() if each.on == "in_control" and each.pump]
    if len(handing) > 1:
        raise Refused(("outputs", handing[1], "pump"), f"is named by {handing[0]} already")
    if handing and site.roof_tank:
        raise Refused(("outputs", handing[0], "pump"), "is only for a set that holds a pressure")


def _check_inlet_valve(site: Site) -> None:
    valve, switches = site.inlet_valve, site.switches
    if not valve:
        for name in ("tank_start", "tank_stop", "tank_overflow"):
            if getattr(switches, name):
                raise Refused(("switches", name), "needs an [inlet_valve]")
        return
    if site.source.kind != "break_tank":
        raise Refused(("inlet_valve",), 'needs a source of kind = "break_tank"')
    by_level = valve.opens_under_m is not None
    if (by_level or valve.overflows_at_m is not None) and not site.sensors.suction:
        raise Refused(("inlet_valve",), "needs [sensors.suction], to go by the level")
    for name in ("tank_start", "tank_stop"):
        if by_level == bool(getattr(switches, name)):
            reason = "an inlet valve goes by both floats, or else by opens_under and closes_over"
            raise Refused(
                ("switches", name), f"{'is one too many' if by_level else 'is missing'}; {reason}"
            )


def advise_on_the_panel(site: Site) -> Iterator[str]:
    valve = site.inlet_valve
    if valve and not site.switches.tank_overflow and valve.overflows_at_m is None:
        yield "With no overflow float or overflows_at, the tank may spill until longest_open."
    if valve and valve.latching:
        yield "The inlet valve's relay is latching, so the tank overflows if the controller dies."
    if site.fallback and not (pump := site.fallback[1]).starter.reports_running:
        yield (
            f"{pump.name} has no run_channel, so the controller cannot see its pressure switch run "
            "it, and may stop it on taking control."
        )
    for pump in site.pumps:
        if pump.speed_output and not pump.speed_output.ramp_s:
            yield f"{pump.name}'s ramp is not known. Measure it with `probe --exercise --write`."
