"""Finds every text that is to be translated."""

import ast
import io
import re
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.pofile import write_po

from controller.core.catalogue import CATALOGUE, WATCHERS
from controller.core.findings import Adviser
from controller.dashboard.language import PAGE
from controller.dashboard.names import LEVELS, NAMES
from controller.fieldbus.profile import load_profile, profile_names
from controller.settings.wiring import TITLES

SOURCE = Path(__file__).parent.parent / "controller"


def messages():
    """Each as its context and its text."""
    texts = [text for kind in CATALOGUE.values() for text in (kind.message, kind.remedy)]
    texts += [*TITLES.values(), *(each.TITLE for each in WATCHERS if issubclass(each, Adviser))]
    drives = map(load_profile, profile_names())
    texts += sorted({text for drive in drives for text in drive.faults.values()})
    for path in sorted(SOURCE.rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            match node:
                case ast.Call(
                    ast.Name("phrase" | "template") | ast.Attribute(attr="say"),
                    [ast.Constant(text), *_],
                ) if not text.endswith(".html"):  # which is a report's template
                    texts.append(text)
    scripts = sorted((SOURCE / "dashboard" / "static").glob("*.js"))
    page = [
        text for path in scripts for text in re.findall(r'\b_\("(.*?)"', path.read_text("utf-8"))
    ]
    page += [*NAMES.values(), *LEVELS.values()]
    return list(
        dict.fromkeys([*((None, text) for text in texts), *((PAGE, text) for text in page)])
    )


def template():
    catalogue, file = Catalog(), io.BytesIO()
    for context, text in messages():
        catalogue.add(text, context=context).flags.clear()
    write_po(file, catalogue, width=100, omit_header=True)
    header = (
        'msgid ""\nmsgstr ""\n"Language: \\n"\n"Content-Type: text/plain; charset=UTF-8\\n"\n\n'
    )
    return header + file.getvalue().decode().rstrip() + "\n"
