"""hydrophore init"""

import sys
from pathlib import Path

from controller.cli.common import say_next
from controller.cli.scan import find, listed
from controller.cli.table_options import tell_what_was_read
from controller.commissioning.first_site.answers import Answers
from controller.commissioning.first_site.questions import QUESTIONS, Question, completed
from controller.commissioning.first_site.taken_up import SIZED, take_scan, take_site
from controller.commissioning.first_site.words import READERS
from controller.commissioning.first_site.writer import site_file
from controller.errors import InputError, RunError
from controller.fieldbus.advice import rates_lacking
from controller.files.editing import keep_a_copy
from controller.files.output import writing
from controller.files.tables.options import TableOptions
from controller.runtime.startup import load_site, site_text, warnings_about
from controller.settings.pressure_site import PressureSite

_ALWAYS_TAKEN = ("sensor_range", "reads_in", "baud", "framing", "frequency", "float_switch")


def init(
    path: Path,
    given: dict[str, str],
    sized: Path | None,
    curve: tuple[Path | None, TableOptions],
    scanning: bool,
    yes: bool,
    force: bool,
) -> None:
    from_size = path.is_file() and _is_sized(path)
    if path.exists() and not (force or from_size or (sized and sized.resolve() == path.resolve())):
        raise InputError(f"{path}: already exists; choose another name, or give --force")
    for key, text in given.items():
        if reason := _refusal(key, text):
            raise InputError(f"{_option(key)} {text[:40]}: {reason}")
    answers = Answers(dict(given))
    if sized or from_size:
        _take_site(answers, sized or path)
    _take_curve(answers, *curve)
    if scanning:
        _take_scan(answers)
    completed(answers, None if yes else lambda question, usual: _ask(question, usual, answers))
    for question in QUESTIONS:
        if question.key in given.keys() - _ALWAYS_TAKEN and not question.usual(answers):
            raise InputError(f"{_option(question.key)}: has no use with the other answers")
    text, site = site_file(answers)
    chosen = answers.assumed.isdisjoint(("baud", "sensor"))
    if chosen and (lacking := next(rates_lacking(site), "")):
        raise InputError(lacking)
    kept = f" The old one is kept as {keep_a_copy(path)}." if path.is_file() else ""
    with writing(path) as file:
        file.write(text)
    print(f"Wrote {path}.{kept}")
    asked = (each.key for each in QUESTIONS if each.text and each.key != "panel")
    if assumed := [
        f"{k.replace('_', ' ')} {answers.texts[k]}" for k in asked if k in answers.assumed
    ]:
        print(f"Assumed: {'; '.join(assumed)}.")
    print('Every line that rests on an assumption is marked "assumed" in the file.')
    if isinstance(site, PressureSite):
        precharge = answers.pressure_text(site.vessel.precharge_m)
        print(f"Set the vessel's air to {precharge}, with no water in it.")
    for warning in warnings_about(site):
        print(f"Warning: {site.shown.retold(warning)}")
    say_next("probe", path, why="to read each device")


def _is_sized(path: Path) -> bool:
    try:
        return site_text(path).startswith(SIZED)
    except InputError:
        return False


def _take_site(answers: Answers, path: Path) -> None:
    site = load_site(path)
    if answers.roof or not isinstance(site, PressureSite):
        raise InputError(f"{path}: only a set that holds a pressure can be taken up")
    take_site(answers, site)
    taken = answers.texts["highest_tap"], answers.texts["design_flow"]
    print("From {}: the highest tap at {}, and a design flow of {}.".format(path, *taken))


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
    answers.curve = model_keys(result, test.frequency_hz)


def _take_scan(answers: Answers) -> None:
    url = answers.texts.setdefault("bus", "/dev/ttyUSB0")
    bauds = [int(answers["baud"])] if answers["baud"] else []
    found = find(url, bauds=bauds, framings=[answers["framing"]] if answers["framing"] else [])
    if not found:
        raise RunError(f"nothing answers on {url}; try `hydrophore scan`, or leave out --scan")
    for each in found:
        print(listed(each))
    for warning in take_scan(answers, found):
        print(f"Warning: {warning}")


def _ask(question: Question, usual: str, answers: Answers) -> str:
    while True:
        try:
            answer = input(f"{question.wording(answers)} [{usual}]: ").strip()
        except EOFError:
            print()
            return ""
        if not sys.stdin.isatty():
            print(answer)  # as a terminal would show it
        if not (answer and (reason := _refusal(question.key, answer))):
            return answer
        if not sys.stdin.isatty():
            raise InputError(f"{question.key} {answer[:40]}: {reason}")
        print(f"  {answer[:40]}: {reason}")


def _refusal(key: str, answer: str) -> str:
    try:
        READERS[key](answer)
    except ValueError as error:
        return str(error)
    return ""


def _option(key: str) -> str:
    return f"--{key.replace('_', '-')}"
