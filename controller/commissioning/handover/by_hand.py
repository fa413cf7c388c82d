"""What only a person can do: the tests to sign, and getting water with the computer dead."""

from collections.abc import Iterator
from typing import NamedTuple

from controller.commissioning.handover.words import Words
from controller.devices.profile import load_profile
from controller.settings.pressure_site import PressureSite
from controller.settings.site import Site

_FIRST_HZ = 30


class Way(NamedTuple):
    title: str
    steps: list[str]


def tests(site: Site, _: Words) -> Iterator[str]:
    yield _("Each pump turns the way that its arrow shows.")
    if len(site.pumps) > 1:
        yield _("The pump that runs is the one that the controller names.")
    yield _("The emergency stop cuts the power to the motors.")
    if isinstance(site, PressureSite):
        limit, air = _.pressure(site.limits.max_pressure_m), _.pressure(site.vessel.precharge_m)
        yield _("The wired cut-out acts above {pressure}, before the relief valve.", pressure=limit)
        yield _("The vessel's air is at {pressure}, with no water in it.", pressure=air)
    else:
        yield _("A fill starts at the lower mark, and ends before the tank overflows.")
    if site.switches.level:
        yield _("The pumps stop when the dry-run float drops, and come back by themselves.")
    if site.sensors.discharge or site.sensors.roof_level:
        yield _("An alarm is raised when the sensor is unplugged.")
    for name in site.inputs:
        yield _("The input {name} does what the schedule of terminals says.", name=name)
    if site.inlet_valve:
        yield _("The inlet valve closes before the break tank overflows.")
    if any(pump.door_switch for pump in site.pumps):
        yield _("Each door switch runs its pump in hand, and stops it in off.")
    if _go_by_themselves(site):
        yield _(
            "When the cable of the bus is pulled out of the computer, each pump stops, or holds "
            "the pressure by itself."
        )
    else:
        yield _("The pumps stop when the cable of the bus is pulled out of the computer.")
    if site.fallback:
        yield _(
            "The fallback pressure switch then runs {name}, and stops it at its cut-out.",
            name=site.fallback[1].name,
        )
    yield _("The set starts again after a power cut.")
    if site.brokers:
        yield _("An alarm reaches the caretaker.")
    yield _("The caretaker has got water by the card, with the computer switched off.")


def ways_to_water(site: Site, _: Words) -> Iterator[Way]:
    """The easiest first."""
    if isinstance(site, PressureSite) and (names := _go_by_themselves(site)):
        own = _(
            "These go by their own settings: {names}. If there is water, one of them holds the "
            "pressure by itself.",
            names=", ".join(names),
        )
        steps = [own, _("It can start at any moment. Keep clear."), _meanwhile(site, _)]
        yield Way(_("You may need do nothing"), steps)
    if isinstance(site, PressureSite) and site.fallback:
        pump = site.fallback[1]
        low, high = map(_.pressure, site.switch_range_m(pump))
        runs = _(
            "{name} runs by its own pressure switch, between {low} and {high}.",
            name=pump.name,
            low=low,
            high=high,
        )
        yield Way(_("You need do nothing"), [runs, _("It can start at any moment. Keep clear.")])
    if doors := [pump.name for pump in site.pumps if pump.door_switch]:
        turn = _("Turn the door switch of one pump to hand: {names}.", names=", ".join(doors))
        back = _("When the computer is back, turn the switch to auto.")
        yield Way(_("By a door switch"), [*_before(site, _), turn, _meanwhile(site, _), back])
    elif drives := [pump.name for pump in site.pumps if pump.starter.varies_speed]:
        steps = [*_before(site, _), *_at_the_keypad(site, drives, _), _meanwhile(site, _)]
        back = _("When the computer is back, stop the drive, and put back what you changed.")
        yield Way(_("From a drive's keypad"), [*steps, back])
    elif not site.fallback:
        call = _("Call the installer. An electrician can run one pump by hand.")
        steps = [call, *_before(site, _), _meanwhile(site, _)]
        yield Way(_("This set has no switch for running a pump by hand"), steps)


def _go_by_themselves(site: Site) -> list[str]:
    return [
        p.name for p in site.pumps if p.drive and load_profile(p.drive.profile).local_when_silent
    ]


def _before(site: Site, _: Words) -> Iterator[str]:
    yield _("See that the source has water, and that the pump's valves are open.")
    if isinstance(site, PressureSite):
        yield _("Leave one tap running a little. A pump that runs against shut taps gets hot.")


def _at_the_keypad(site: Site, drives: list[str], _: Words) -> Iterator[str]:
    yield _(
        "Switch one drive to local or hand, and reset its fault. It may also need its commands set "
        "to the keypad, and its bus timeout turned off. Note what you change."
    )
    if not isinstance(site, PressureSite):
        yield _("Start it at its full frequency.")
        return
    safe_hz = site.keypad_hz
    yield _(
        "Start it at {count} Hz, and raise that until the gauge shows {pressure}.",
        count=min(_FIRST_HZ, *safe_hz.values()),
        pressure=_.pressure(site.working_range_m[0]),
    )
    most = ", ".join(f"{name} {safe_hz[name]} Hz" for name in drives)
    yield _("Never go above the safe frequency: {most}.", most=most)


def _meanwhile(site: Site, _: Words) -> str:
    if isinstance(site, PressureSite):
        return _(
            "The computer no longer protects the pump, so look every hour. Stop it if the water "
            "runs out, or if the gauge nears {pressure}.",
            pressure=_.pressure(site.limits.max_pressure_m),
        )
    assert site.roof_tank
    return _(
        "Stay, and stop it before the roof tank overflows. Half the tank takes about {count} min.",
        count=round(site.roof_tank.adds_s(0.5) / 60),
    )
