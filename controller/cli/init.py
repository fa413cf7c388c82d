"""hydrophore init"""

import sys
from pathlib import Path

from controller.cli.common import agrees, say_next
from controller.cli.interview import Draft, Interview
from controller.cli.scan import find, listed
from controller.cli.table_options import tell_what_was_read
from controller.cli.write_back import show_the_change, write_site
from controller.commissioning.first_site.answers import Answers
from controller.commissioning.first_site.existing import main_bus
from controller.commissioning.first_site.ports import usual_port
from controller.commissioning.first_site.questions import QUESTIONS, completed
from controller.commissioning.first_site.source import Source, made, of_no_use
from controller.commissioning.first_site.taken_up import SIZED, take_scan, unlike_the_scan
from controller.commissioning.first_site.words import refusal
from controller.errors import InputError, RunError
from controller.files.bundled import locate
from controller.files.document import ASSUMED, Document
from controller.files.tables.options import TableOptions
from controller.runtime.startup import site_from, warnings_about
from controller.settings.advice import further_saving
from controller.settings.pressure_site import PressureSite


def init(
    path: Path,
    given: dict[str, str],
    other: Path | None,
    curve: tuple[Path | None, TableOptions],
    scanning: bool,
    yes: bool,
    force: bool,
) -> None:
    for key, text in given.items():
        if reason := refusal(key, text):
            raise InputError(f"{_option(key)} {text[:40]}: {reason}")
    source = _source(path, other, force)
    known = _known(source, given, scanning) if source else Answers(dict(given))
    known.folder = path.parent
    _take_curve(known, *curve)
    draft_file = path.with_name(f"{path.name}.answers")
    draft = Draft() if force else Draft.read(draft_file)
    try:
        if scanning or draft.found:
            _take_scan(known, draft, source, scanning)
        answers = _answered(known, draft, draft_file, source, yes)
    except KeyboardInterrupt:
        if (draft.typed or draft.found) and draft.keep(draft_file):
            print(f"\nThe answers so far are kept in {draft_file}. Give init again to go on.")
        raise
    for key in () if answers.corrected else of_no_use(given, answers):
        raise InputError(f"{_option(key)}: has no use with the other answers")
    if (
        yes
        and answers.curve
        and "frequency" in answers.guessed
        and answers.units.pressure_unit == "psi"
    ):
        raise InputError(f"{curve[0]}: does not tell its frequency; add --frequency 50Hz or 60Hz")
    _write(path, answers, source)
    draft_file.unlink(missing_ok=True)
    say_next("probe", path, why="to read each device")


def _source(path: Path, other: Path | None, force: bool) -> Source | None:
    in_place = not other or locate(other, "site").resolve() == path.resolve()
    if path.exists() and not (force or (in_place and path.is_file())):
        raise InputError(f"{path}: already exists; choose another name, or give --force")
    if not (other or path.is_file()):
        return None
    try:
        document = Document(locate(other, "site") if other else path)
        site = site_from(document)
    except InputError as error:
        if other:
            raise
        if force:
            return None
        reason = "already exists, and cannot be used. Mend it, or give --force to start afresh"
        raise InputError(f"{path}: {reason}\n{error}") from None
    if force and not (other or document.text.startswith(SIZED)):
        return None
    return Source.of(document, site, in_place)


def _known(source: Source, given: dict[str, str], scanning: bool) -> Answers:
    known = source.known(given, scanning)
    if not source.in_use and "design_flow" in known.texts:
        taken = source.document.path, known.texts["highest_tap"], known.texts["design_flow"]
        print("From {}: the highest tap at {}, and a design flow of {}.".format(*taken))
    return known


def _take_curve(answers: Answers, table: Path | None, options: TableOptions) -> None:
    if not table:
        if options != TableOptions():
            raise InputError("there is no table to read with these options; add --curve FILE")
        return
    from controller.engineering.pump_test import TestRig, fit_file, model_keys

    result, test = fit_file(table, TestRig(), 1, options)
    tell_what_was_read(test.summary)
    for warning in result.warnings:
        print(f"Warning: {warning}")
    if not result.sound:
        raise InputError(f"{table}: no smooth curve fits it; see `hydrophore fit`")
    if test.frequency_hz and answers["frequency"] not in (None, test.frequency_hz):
        raise InputError(f"--frequency: {table} holds at {test.frequency_hz:g} Hz; leave it out")
    answers.curve = model_keys(result, test.frequency_hz)


def _take_scan(answers: Answers, draft: Draft, source: Source | None, scanning: bool) -> None:
    own = answers.suggested.get("bus")
    url = answers.texts.setdefault("bus", draft.bus or own or usual_port())
    kept = draft.found if url == draft.bus else []
    if kept and scanning and (not sys.stdin.isatty() or agrees("A scan is kept. Scan again?")):
        kept = []
    if scanning and not kept:
        place = source.site.buses[main_bus(source.site)].url if source and url == own else url
        bauds = [int(answers["baud"])] if answers["baud"] else []
        kept = find(place, bauds=bauds, framings=[answers["framing"]] if answers["framing"] else [])
        if not kept:
            raise RunError(f"nothing answers on {url}; try `hydrophore scan`, or leave out --scan")
    draft.bus, draft.found = url, kept
    for each in kept:
        print(listed(each))
    if kept:
        for warning in take_scan(answers, kept, every_pump=not (source and source.in_use)):
            print(f"Warning: {warning}")


def _answered(
    known: Answers, draft: Draft, file: Path, source: Source | None, yes: bool
) -> Answers:
    """A program's answers must come in the same order, whatever has been kept."""
    if draft.typed:
        print(f"The answers that were kept in {file} are taken up. --force starts afresh.")
    known.corrected = {key: text for key, text in draft.typed.items() if text}
    if yes:
        return completed(known)
    if not sys.stdin.isatty():
        return Interview(known, draft.typed, lambda: None, ask_again=True).answers()
    interview = Interview(known, draft.typed, lambda: draft.keep(file))
    if draft.found:
        draft.keep(file)
    return interview.reviewed(lambda answers: made(answers, source))


def _write(path: Path, answers: Answers, source: Source | None) -> None:
    text, site = made(answers, source)
    before = source.site if source and source.in_use else None
    if source and before:
        if text.strip() == source.document.text.strip():
            print(f"{path} already holds these answers, and is left as it is.")
            return
        show_the_change(path, source.document.text, text)
    print(write_site(path, text))
    asked = (q.key for q in QUESTIONS if q.is_asked(answers) and q.key != "panel")
    if guesses := [
        f"{k.replace('_', ' ')} {answers.texts[k]}" for k in asked if k in answers.guessed
    ]:
        print(f"Assumed: {'; '.join(guesses)}.")
    if ASSUMED in text:
        print('Every line that rests on an assumption is marked "assumed" in the file.')
    if isinstance(site, PressureSite) and site.vessel != getattr(before, "vessel", None):
        precharge = answers.pressure_text(site.vessel.precharge_m)
        print(f"Set the vessel's air to {precharge}, with no water in it.")
    if saving := further_saving(site):
        print(saving)
    for warning in (*unlike_the_scan(site, answers), *warnings_about(site)):
        print(f"Warning: {warning}")


def _option(key: str) -> str:
    return f"--{key.replace('_', '-')}"
