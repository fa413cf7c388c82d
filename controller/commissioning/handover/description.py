"""What the set is, and what it is set to."""

from collections.abc import Iterator

from babel.dates import get_day_names

from controller.commissioning.handover.words import Row, Words
from controller.core.status import Status
from controller.devices.profile import load_profile
from controller.settings.pressure_site import PressureSite
from controller.settings.schedule import Hours
from controller.settings.site import Site
from controller.settings.wiring import Pump


def source_of(site: Site, _: Words) -> str:
    return {"break_tank": _("Break tank"), "mains": _("Mains"), "well": _("Well")}[site.source.kind]


def the_set(site: Site, _: Words) -> Iterator[Row]:
    modes = {
        "pressure_switch": _("Starts and stops between two pressures"),
        "staged": _("Starts and stops its pumps one by one, between two pressures"),
        "variable_speed": _("Holds the pressure by the speed of its pumps"),
        "continuous": _("Runs all the time, behind regulating valves"),
        "tank_fill": _("Fills a roof tank"),
    }
    about = site.site
    people = {
        _("Client"): about.client,
        _("Address of the site"): about.address,
        _("Installed by"): about.firm,
    }
    yield from ((title, text) for title, text in people.items() if text)
    yield _("Control"), modes[site.control.mode]
    source = site.source
    if source.kind == "well":
        at = _("water at a depth of {height}", height=_.height(-source.head_m))
    else:
        head = _.pressure(source.head_m) if source.kind == "mains" else _.height(source.head_m)
        at = _("{pressure} at the inlet", pressure=head)
    yield _("Source"), f"{source_of(site, _)}, {at}"
    if isinstance(site, PressureSite):
        yield _("Vessel"), _.volume(site.vessel.volume_l)
        yield _("Height of the highest tap"), _.height(site.height_m)
        if (loss_m := site.building.measured_loss_m) is not None:
            assumed = site.is_assumed(("building", "measured_loss"))
            title = (
                _("Assumed loss to the highest tap")
                if assumed
                else _("Measured loss to the highest tap")
            )
            yield title, _.pressure(loss_m)
        yield _("Design flow"), _.flow(site.design_flow_m3h)
    if tank := site.roof_tank:
        yield _("Roof tank"), _.volume(tank.volume_l)
        yield _("Height of its inlet"), _.height(tank.height_m)


def the_pumps(site: Site, status: Status, _: Words) -> Iterator[Row]:
    """The counters are those of the pump that is now fitted."""
    roles = {"duty": _("duty"), "standby": _("standby")}
    new = {part.name: part for part in status.new_parts if part.part == "pump"}
    for pump, state in zip(site.pumps, status.pumps, strict=True):
        model, counters = site.pump_models[pump.model], new.get(pump.name, state)
        flow_m3h = model.rated_flow_m3h or model.curve.best_flow_m3h
        head = _.height(model.rated_head_m or model.curve.head_m(flow_m3h))
        duty = _("{flow} at {head}", flow=_.flow(flow_m3h), head=head)
        if model.piston:
            duty = _("{flow}, by a piston", flow=_.flow(model.piston.flow_m3h))
        role, hours = roles.get(pump.role, _("jockey")), _.number(counters.run_s / 3600)
        if pump.serial:
            duty += f"; {_('serial number {number}', number=pump.serial)}"
        yield pump.name, role, duty, starter_of(pump, _), hours, str(counters.starts)


def starter_of(pump: Pump, _: Words) -> str:
    if pump.drive:
        return load_profile(pump.drive.profile).title
    return _("Drive on an analog signal") if pump.speed_output else _("Contactor")


def the_settings(site: Site, status: Status, _: Words) -> Iterator[Row]:
    """As they stand, with what an operator has changed."""
    if isinstance(site, PressureSite):
        yield from _pressures(site, status, _)
    if tank := site.roof_tank:
        yield _("A fill starts at"), _("{count} %", count=round(100 * tank.start_level))
        yield _("Longest fill"), _("{count} min", count=round(tank.fill_limit_s / 60))
        for hours in tank.cheap_hours:
            yield _("Cheap hours"), _hours(hours, _)
    starts = {pump.name: str(site.starts_an_hour(pump)) for pump in site.pumps}
    each = ", ".join(f"{name}: {most}" for name, most in starts.items())
    yield (
        _("Most starts of a pump in an hour"),
        each if len({*starts.values()}) > 1 else starts.popitem()[1],
    )
    for pump in status.pumps:
        if pump.mode == "off":
            yield pump.name, _("switched off")
    for name, reminder in site.reminders.items():
        every = (
            [_.plural("every month", "every {count} months", reminder.months)]
            if reminder.months
            else []
        )
        if reminder.run_hours:
            every.append(_.plural("every run hour", "every {count} run hours", reminder.run_hours))
        yield reminder.message or name, "; ".join(every)


def _pressures(site: PressureSite, status: Status, _: Words) -> Iterator[Row]:
    control = site.control

    def in_force(wanted_m: float | None, stated_m: float) -> str:
        if wanted_m is None or _.pressure(wanted_m) == _.pressure(stated_m):
            return _.pressure(stated_m)
        now, stated = _.pressure(wanted_m), _.pressure(stated_m)
        return _("{now}, as an operator set it; at first {stated}", now=now, stated=stated)

    if not (control.has_setpoint and control.setpoint_m):
        yield _("Cut-in"), in_force(status.wanted_cut_m[0], control.range_m[0])
        yield _("Cut-out"), in_force(status.wanted_cut_m[1], control.range_m[1])
    elif site.tap_range_m:
        tap = in_force(status.wanted_tap_m, site.building.min_tap_pressure_m)
        yield _("Pressure held at the highest tap"), tap
        yield _("Most that is held at the set"), in_force(status.wanted_m, control.setpoint_m)
    else:
        yield _("Setpoint"), in_force(status.wanted_m, control.setpoint_m)
    for slot in site.schedule:
        if slot.setpoint_m:
            yield _("Setpoint"), f"{_.pressure(slot.setpoint_m)}, {_hours(slot, _)}"
        if slot.tap_pressure_m:
            tap = f"{_.pressure(slot.tap_pressure_m)}, {_hours(slot, _)}"
            yield _("Pressure held at the highest tap"), tap
    yield _("Alarm of low pressure under"), _.pressure(site.min_pressure_m)
    yield _("All pumps are stopped at"), _.pressure(site.limits.max_pressure_m)
    if site.limits.relief_pressure_m:
        yield _("Relief valve"), _.pressure(site.limits.relief_pressure_m)
    yield _("The vessel's air, with no water in it"), _.pressure(site.vessel.precharge_m)
    if site.fallback:
        pump = site.fallback[1]
        low, high = map(_.pressure, site.switch_range_m(pump))
        yield _("The pressure switch of {name}", name=pump.name), f"{low} – {high}"


def _hours(hours: Hours, _: Words) -> str:
    names = get_day_names("abbreviated", locale=_.language.code)
    days = [names[day] for day in sorted(set(hours.days))]
    ends = "–".join(f"{s // 3600:02}:{s // 60 % 60:02}" for s in (hours.from_s, hours.to_s))
    return ends if len(days) == 7 else f"{' '.join(days)} {ends}"
