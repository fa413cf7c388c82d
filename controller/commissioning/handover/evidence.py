"""What has been proved, and when; and which parts have been replaced."""

from collections.abc import Iterator
from typing import NamedTuple

from controller.commissioning.gauge import controlling_sensors, settles
from controller.commissioning.handover.words import Row, Words
from controller.commissioning.relays import timed_relays
from controller.core.status import NewPart, Status
from controller.files.units import M_PER_BAR
from controller.runtime.proofs import FALLBACK, OF_A_RELAY, Check, Proof, fingerprint
from controller.settings.site import Site
from controller.settings.wiring import TITLES


class Line(NamedTuple):
    what: str
    date: str
    result: str
    holds: bool  # it was passed, and nothing that it rests on has changed since


def on_site(site: Site, status: Status, proofs: list[Proof], _: Words) -> Iterator[Line]:
    """A check that every set should have has a line even if it was never made."""
    real = [proof for proof in proofs if not proof.simulated]
    due: list[tuple[Check, str]] = [("gauge", name) for name in controlling_sensors(site)]
    due += [("exercise", pump.name) for pump in site.pumps]
    due += [("exercise", OF_A_RELAY + name) for name in timed_relays(site)]
    if site.fallback:
        due.append(("exercise", FALLBACK))
    for check, subject in due:
        if proof := next((p for p in real if p.key[:2] == (check, subject.lower())), None):
            yield _line(site, status, proof, _)
        else:
            yield Line(_what(check, subject, _), "", _("Not on record"), False)
    yield from (_line(site, status, proof, _) for proof in real if proof.check == "tune")


def simulated(site: Site, status: Status, proofs: list[Proof], _: Words) -> list[Line]:
    return [_line(site, status, proof, _) for proof in proofs if proof.simulated]


def replaced(status: Status, _: Words) -> Iterator[Row]:
    for new in status.new_parts:
        title = {
            "pump": _("Pump {name}", name=new.name),
            "drive": _("Drive of {name}", name=new.name),
            "vessel": _("Vessel"),
        }.get(new.part) or _.say(TITLES[new.name])
        yield title, _.date(new.time) if new.time else ""


def _line(site: Site, status: Status, proof: Proof, _: Words) -> Line:
    what, date = _what(proof.check, proof.subject, _), _.date(proof.time)
    if any(new.time > proof.time and _rests_on(proof, new) for new in status.new_parts):
        return Line(what, date, _("To be done again, as a part has been replaced since"), False)
    if proof.settings != fingerprint(site, proof.check, proof.subject):
        return Line(what, date, _("To be done again, as the settings have changed since"), False)
    sensor = controlling_sensors(site).get(proof.subject) if proof.check == "gauge" else None
    if sensor and proof.passed and not settles(sensor, proof):
        return Line(what, date, _("To be done at a second pressure too"), False)
    verdict = _("Passed") if proof.passed else _("FAILED")
    return Line(what, date, ". ".join([verdict, *_figures(proof, _)]), proof.passed)


def _rests_on(proof: Proof, new: NewPart) -> bool:
    parts = {"gauge": ("sensor",), "exercise": ("pump", "drive"), "tune": ("pump", "vessel")}
    return new.part in parts.get(proof.check, ()) and new.name.lower() in ("", proof.key[1])


def _what(check: Check, subject: str, _: Words) -> str:
    if subject == FALLBACK:
        return _("The fallback pressure switch starts and stops its pump")
    if subject.startswith(OF_A_RELAY):
        return _(
            "The relay {name} holds, and drops by itself", name=subject.removeprefix(OF_A_RELAY)
        )
    return {
        "gauge": _("{name} agrees with the gauge", name=_.say(TITLES.get(subject, subject))),
        "exercise": _("{name} starts and stops as it is told", name=subject),
        "tune": _("{name} and the vessel were measured", name=subject),
        "verify": _("Faults were tried on a model of this set"),
    }[check]


def _figures(proof: Proof, _: Words) -> Iterator[str]:
    for name, value in proof.figures.items():
        as_read = _.height if proof.subject == "roof_level" else _.pressure
        count, pressure = _.number(value), as_read(value * M_PER_BAR)
        sentences = {
            "gauge_bar": _("The gauge read {pressure}", pressure=pressure),
            "reading_bar": _("The sensor read {pressure}", pressure=pressure),
            "other_gauge_bar": _("They also agreed at {pressure}", pressure=pressure),
            "ramp_s": _("Its ramp takes {count} s", count=count),
            "stops_after_s": _("With no controller it stops within {count} s", count=count),
            "holds_after_s": _(
                "With no controller it holds the pressure by itself within {count} s", count=count
            ),
            "shutoff_m": _("Shut-off head: {height}", height=_.height(value)),
            "vessel_l": _("Vessel: {volume}", volume=_.volume(value)),
            "cases": _("Cases tried: {count}", count=count),
            "failed": _("Failed: {count}", count=count),
            "untried": _("Not tried: {count}", count=count),
        }
        if name in sentences:  # a later release may have more
            yield sentences[name]
