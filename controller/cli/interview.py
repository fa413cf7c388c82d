"""The questions of `init` at the keyboard: going back, the review, and keeping the answers."""

import sys
from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from pathlib import Path

from pydantic import BaseModel, Field, ValidationError

from controller.commissioning.first_site.answers import Answers
from controller.commissioning.first_site.questions import (
    QUESTIONS,
    Question,
    completed,
    title_of_question,
)
from controller.commissioning.first_site.words import READERS, refusal
from controller.commissioning.scan import Found
from controller.errors import InputError, RunError
from controller.files.output import writing

_BACK = ("<", "back")


class Draft(BaseModel):
    """It is kept beside the site file until that is written."""

    format: int = Field(1, le=1)
    typed: dict[str, str] = {}  # empty where Enter alone was pressed
    bus: str = ""
    found: list[Found] = []  # on that bus

    @classmethod
    def read(cls, path: Path) -> "Draft":
        try:
            draft = cls.model_validate_json(path.read_bytes())
        except (OSError, ValidationError):
            return cls()
        usable = (k for k, t in draft.typed.items() if k in READERS and not (t and refusal(k, t)))
        return draft.model_copy(update={"typed": {key: draft.typed[key] for key in usable}})

    def keep(self, path: Path) -> bool:
        with suppress(InputError, RunError), writing(path) as file:
            file.write(self.model_dump_json())
            return True
        return False


class _GoBack(Exception):
    pass


class Interview:
    """After each change, all that was typed is gone through again from the first question. So
    whatever follows from an answer follows from its correction too."""

    def __init__(
        self,
        known: Answers,
        typed: dict[str, str],
        keep: Callable[[], object],
        ask_again: bool = False,
    ) -> None:
        self._known, self._typed, self._keep = known, typed, keep
        self._earlier: dict[str, str] = {}  # answers that have been gone back over
        if ask_again:
            self._earlier = dict(typed)
            typed.clear()
        self._asked: list[str] = []
        if sys.stdin.isatty():
            with suppress(ImportError):
                import readline  # noqa: F401  (with which `input` takes the arrow keys)
            print("Enter takes the answer in brackets, and < goes back. Ctrl-C keeps the answers.")

    def answers(self) -> Answers:
        while True:
            self._asked = []
            answers = deepcopy(self._known)
            try:
                return completed(answers, lambda q, usual: self._answer(q, usual, answers))  # noqa: B023
            except _GoBack:
                if self._asked:
                    self._earlier[self._asked[-1]] = self._typed.pop(self._asked[-1])

    def reviewed(self, check: Callable[[Answers], object]) -> Answers:
        """`check` raises InputError for answers that cannot be written."""
        while True:
            answers, objection = self.answers(), ""
            try:
                check(answers)
            except InputError as error:
                objection = str(error)
            listed = [q for q in QUESTIONS if q.key in answers.texts and q.applies(answers)]
            _show(listed, answers)
            if not (question := _chosen(listed, objection)):
                return answers
            with suppress(_GoBack):
                self._change(question, answers)

    def _change(self, question: Question, answers: Answers) -> None:
        if text := _ask(question, answers.texts[question.key], answers, can_go_back=True):
            self._known.texts.pop(question.key, None)
            self._known.assumed.discard(question.key)
            self._known.corrected[question.key] = self._typed[question.key] = text
            self._keep()

    def _answer(self, question: Question, usual: str, answers: Answers) -> str:
        key = question.key
        if key not in self._typed:
            earlier = self._earlier.get(key, "")
            can_go_back = bool(self._asked) or sys.stdin.isatty()
            self._typed[key] = _ask(question, earlier or usual, answers, can_go_back) or earlier
            self._keep()
        self._asked.append(key)
        return self._typed[key]


def _ask(question: Question, usual: str, answers: Answers, can_go_back: bool) -> str:
    while True:
        try:
            answer = input(f"{question.wording(answers)} [{usual}]: ").strip()
        except EOFError:
            print()
            return ""
        if not sys.stdin.isatty():
            print(answer)  # as a terminal would show it
        if can_go_back and answer.lower() in _BACK:
            raise _GoBack
        if not (answer and (reason := refusal(question.key, answer))):
            return answer
        if not sys.stdin.isatty():
            raise InputError(f"{question.key} {answer[:40]}: {reason}")
        print(f"  {answer[:40]}: {reason}")


def _show(listed: list[Question], answers: Answers) -> None:
    print()
    for number, question in enumerate(listed, 1):
        title = title_of_question(question.wording(answers))
        guessed = question.key in answers.guessed
        print(f"{number:3}  {title:55} {answers.texts[question.key]}{'  (assumed)' * guessed}")


def _chosen(listed: list[Question], objection: str) -> Question | None:
    """None, to write the file."""
    if objection:
        print(f"\nNot yet: {objection}")
    while True:
        try:
            offer = "" if objection else ", or Enter to write the file"
            text = input(f"\nA number to change that answer{offer}: ").strip().lower()
        except EOFError:
            print()
            return None
        if text.isdecimal() and 1 <= int(text[:9]) <= len(listed):
            return listed[int(text[:9]) - 1]
        if text in _BACK:
            return listed[-1]
        if text in ("", "y", "yes") and not objection:
            return None
