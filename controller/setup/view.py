"""What the page is shown: the whole state after each change, and what moves at each beat."""

from contextlib import suppress
from typing import Any

from controller.commissioning.first_site.questions import QUESTIONS
from controller.commissioning.first_site.taken_up import unlike_the_scan
from controller.commissioning.gauge import unit_of_the_gauge
from controller.commissioning.handover.words import Words
from controller.commissioning.probe import Finding
from controller.commissioning.relays import timed_relays
from controller.commissioning.top_tap import for_the_top_tap
from controller.dashboard.language import Language
from controller.devices.profile import load_profile
from controller.errors import InputError
from controller.files.document import Document
from controller.files.messages import Message, Quantity, Text, phrase, pressure_of
from controller.runtime.startup import warnings_about
from controller.settings.pressure_site import PressureSite
from controller.settings.site import Site
from controller.setup import layout, review
from controller.setup.pending import Pending
from controller.setup.session import Session
from controller.setup.settings import as_a_field, editable
from controller.setup.terminals import drawing


def state(session: Session, pending: Pending, words: Language) -> dict[str, Any]:
    """It may take a while, so call it from a thread."""
    draft, site, limit_m = pending.draft, pending.site, pending.unconfirmed_limit_m
    scanned = draft.found if draft.scanned_bus == pending.answers.texts.get("bus") else None
    return {
        "version": pending.version,
        "name": pending.answers.texts.get("name", ""),
        "new": not pending.in_use,
        "kind": draft.kind,
        "questions": _questions(session, pending),
        "objection": pending.objection,
        "overruled": draft.overruled,
        "unconfirmed_limit": limit_m and pressure_of(limit_m),
        "found": scanned
        and [vars(each) | {"titles": _titles(each.answers_like)} for each in scanned],
        "scan_warnings": pending.scan_warnings,
        "has_curve": bool(draft.curve),
        "has_draft": bool(
            draft.answers or draft.edits or draft.found or draft.curve or draft.marks
        ),
        "can_undo": session.applier.can_undo(pending),
        "managed": bool(session.runner.unit),
        "receivers": _receivers(session),
        "devices": list(map(_finding, session.line.findings))
        if session.line.doing == "holding"
        else [],
        "site": site and _site(session, pending, site, words),
    }


def live(session: Session, in_use: Site | None) -> dict[str, Any]:
    line, heads_m = session.line, session.top_tap.heads_m
    running = session.runner.running(in_use)
    on_the_line = line.doing, line.trials_ended
    with_stamps = (session.path, session.receivers.path)
    stamps = [each.exists() and each.stat().st_mtime_ns for each in with_stamps]
    return {
        # The page asks for the whole state whenever this changes.
        "revision": str([session.editor.revision, stamps, running and running.pid, *on_the_line]),
        "service": "paused" if session.runner.paused else "running" if running else "stopped",
        "doing": line.doing,
        "progress": line.progress,
        "trouble": line.trouble,
        "trial": line.trial,
        "last_trial": line.last_trial,
        "told": line.trials.told if line.trials else [],
        "results": [vars(each) for each in line.trials.results] if line.trials else [],
        "bench": line.terminals and line.terminals.now(),
        "top_tap": session.top_tap.under_way
        and {"bar": heads_m and pressure_of(heads_m[-1]).value},
        "verifying": session.verifier.progress,
        "demo": session.hints and session.hints(),
    }


def _questions(session: Session, pending: Pending) -> list[dict[str, Any]]:
    answers = pending.answers
    listed = [each for each in QUESTIONS if each.key in answers.texts and each.applies(answers)]
    return [
        {
            "key": each.key,
            "group": layout.group_of(each.key),
            "label": layout.label(each, answers),
            "value": "" if layout.is_none(each.key, answers) else layout.chosen(each.key, answers),
            "optional": layout.is_optional(each.key),
            "choices": list(layout.choices(each.key, answers).items()),
            "assumed": pending.is_assumed(each.key) and not layout.is_none(each.key, answers),
            "fixed": each.key in session.editor.fixed,
        }
        for each in listed
    ]


def _site(session: Session, pending: Pending, site: Site, words: Language) -> dict[str, Any]:
    document, applier = Document(pending.path, pending.text), session.applier
    running, rehearsing = session.runner.running(pending.in_use), applier.rehearsing(pending)
    restart = running.needs_a_restart_for(site) if running else []
    return {
        "id": site.site.id,
        "pressure_unit": site.units.pressure_unit,
        "gauge_unit": unit_of_the_gauge(site),
        "roof": bool(site.roof_tank),
        "pumps": [pump.name for pump in site.pumps],
        "settings": [as_a_field(each, document) for each in editable(site)],
        "units": drawing(site, Words(site, words)),
        "relays": bool(timed_relays(site)),
        "top_tap": _has_a_top_tap(site),
        "measured_loss": _measured_loss(site),
        "standing": review.standing(site, session.editor.record(site), rehearsing),
        "failures": session.verifier.failures,
        "rehearsing": rehearsing,
        "ready": applier.ready(pending, site),
        "changes": review.changes(pending),
        "difference": review.difference(pending),
        "restart": list(map(Message, restart)),
        "advice": _advice(pending, site),
        "missing": list(unlike_the_scan(site, pending.answers)),
        "warnings": warnings_about(site),
    }


def _has_a_top_tap(site: Site) -> bool:
    with suppress(InputError):
        return bool(for_the_top_tap(site).sensors.discharge)
    return False


def _measured_loss(site: Site) -> Quantity | None:
    loss_m = site.building.measured_loss_m if isinstance(site, PressureSite) else None
    return None if loss_m is None else pressure_of(loss_m)


def _advice(pending: Pending, site: Site) -> list[Text]:
    if not isinstance(site, PressureSite) or site.vessel == getattr(pending.in_use, "vessel", None):
        return []
    air = pressure_of(site.vessel.precharge_m)
    return [phrase("Set the vessel's air to {pressure}, with no water in it.", pressure=air)]


def _titles(profiles: list[str]) -> list[str]:
    return [load_profile(name).title for name in profiles]


def _finding(finding: Finding) -> dict[str, Any]:
    parameters = [
        vars(each) | {key: Message(getattr(each, key)) for key in ("parameter", "should_be", "why")}
        for each in finding.parameters
    ]
    return {
        "id": f"{finding.bus}/{finding.unit}",
        "parameters": parameters,
        "problems": finding.problems if finding.answers else [],
    }


def _receivers(session: Session) -> dict[str, Any]:
    try:
        return {"names": session.receivers.names(), "trouble": ""}
    except InputError as error:
        return {"names": [], "trouble": str(error)}
