"""hydrophore init --survey"""

import sys
from pathlib import Path

from controller.cli.common import say_next
from controller.cli.interview import Interview
from controller.cli.write_back import write_site
from controller.commissioning.first_site.answers import Answers
from controller.commissioning.first_site.questions import OF_A_SURVEY, completed
from controller.commissioning.first_site.words import (
    FLOATS,
    LEVEL_SENSOR,
    ON_THE_DRIVE,
    SWITCH,
    refusal,
)
from controller.commissioning.first_site.writer import rendered
from controller.errors import InputError
from controller.files.document import Document
from controller.runtime.startup import survey_site_from


def init_survey(
    path: Path, given: dict[str, str], other_options: bool, yes: bool, force: bool
) -> None:
    if other_options:
        raise InputError("--survey cannot be given with --from, --curve or --scan")
    for key, text in given.items():
        if reason := refusal(key, text) if key in OF_A_SURVEY else "has no use in a survey":
            raise InputError(f"--{key.replace('_', '-')} {text[:40]}: {reason}")
    if path.exists() and not force:
        raise InputError(f"{path}: already exists; choose another name, or give --force")

    def text_of(answers: Answers) -> str:
        if answers["sensor"] in (FLOATS, LEVEL_SENSOR, ON_THE_DRIVE, SWITCH):
            raise InputError("a survey needs a pressure sensor of its own on the header")
        survey_site_from(Document(path, text := rendered(answers)))
        return text

    answers = Answers(dict(given), survey=True, folder=path.parent)
    if yes:
        answers = completed(answers)
    else:
        interview = Interview(answers, {}, lambda: None)
        answers = interview.reviewed(text_of) if sys.stdin.isatty() else interview.answers()
    print(write_site(path, text_of(answers)))
    print('Every line that rests on an assumption is marked "assumed" in the file.')
    say_next("survey", path, "--log", "survey.csv")
