"""Finds every text that is to be translated."""

import ast
import io
import re
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.pofile import write_po

from controller.commissioning.first_site.questions import QUESTIONS, title_of_question
from controller.core.catalogue import CATALOGUE, WATCHERS
from controller.core.findings import Adviser
from controller.dashboard.language import PAGE, PAPERS
from controller.dashboard.names import LEVELS, NAMES
from controller.devices.profile import load_profile, profile_names
from controller.runtime.running import fixed_settings
from controller.runtime.startup import load_site
from controller.settings.wiring import TITLES
from controller.setup.layout import label_of
from controller.setup.settings import declaration, editable, hint_of

SOURCE = Path(__file__).parent.parent / "controller"
_PROSE = re.compile(r"\b(the|to|its|an?|or|at|pressed)\b", re.IGNORECASE)  # and not a keypad's word


def messages():
    """Each as its context and its text."""
    found = [(None, text) for text in _of_a_site()]
    found += [(None, text) for text in _of_the_setup()]
    found += [(PAGE, text) for text in _of_the_page()]
    found += [(PAPERS, text) for text in _of_the_papers()]
    return list(dict.fromkeys(found))


def _of_a_site():
    texts = [text for kind in CATALOGUE.values() for text in (kind.message, kind.remedy)]
    texts += [*TITLES.values(), *(each.TITLE for each in WATCHERS if issubclass(each, Adviser))]
    profiles = [load_profile(name) for name in profile_names()]
    texts += sorted({text for profile in profiles for text in profile.faults.values()})
    settings = [each for profile in profiles for each in (*profile.timeout, *profile.settings)]
    cells = {text for each in settings for text in (each.parameter, each.value)}
    texts += sorted({each.why for each in settings} | set(filter(_PROSE.search, cells)) - {""})
    return [*texts, *_first_arguments(SOURCE, r"phrase|plural|template|BadValue|.+\.say")]


def _of_the_setup():
    for question in (
        each for each in QUESTIONS if each.key not in ("power_meter", "suction_sensor")
    ):
        for wording in filter(None, (question.text, question.of_a_well, question.of_a_roof)):
            yield from (title_of_question(wording), label_of(question.key, wording))
    for name in ("tower", "old-panel"):
        for setting in editable(load_site(name)):
            yield hint_of(declaration(setting.key)).id
    yield from fixed_settings(load_site("tower"))
    for name in profile_names():
        commands = load_profile(name).commands
        yield from (each.name for each in (commands.before_start if commands else ()))


def _of_the_page():
    scripts = SOURCE.glob("*/static/*.js")
    return [*_marked(scripts), *NAMES.values(), *LEVELS.values()]


def _of_the_papers():
    folder = SOURCE / "commissioning" / "handover"
    return [*_first_arguments(folder, r"_|_\.plural"), *_marked(folder.glob("templates/*"))]


def _first_arguments(folder, functions):
    """Of a call of `plural`, the first two."""
    for path in sorted(folder.rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            match node:
                case ast.Call(function, [ast.Constant(text), *rest]):
                    if re.fullmatch(functions, name := ast.unparse(function)):
                        yield (text, rest[0].value) if name.endswith("plural") else text


def _marked(paths):
    text = "".join(path.read_text("utf-8") for path in sorted(paths))
    return [*re.findall(r'\b_\("(.*?)"', text), *re.findall(r'\b_n\("(.*?)", "(.*?)"', text)]


def template():
    catalogue, file = Catalog(), io.BytesIO()
    for context, text in messages():
        catalogue.add(text, context=context).flags.clear()
    write_po(file, catalogue, width=100, omit_header=True)
    header = (
        'msgid ""\nmsgstr ""\n"Language: \\n"\n"Content-Type: text/plain; charset=UTF-8\\n"\n'
        '"Plural-Forms: nplurals=2; plural=(n != 1);\\n"\n\n'
    )
    return header + file.getvalue().decode().rstrip() + "\n"
