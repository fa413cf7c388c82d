"""Takes answers from a file that is sent: a pump's table, or an audit."""

import asyncio
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from aiohttp import web

from controller.audit.findings import load_audit
from controller.engineering.pump_test import TestRig, fit_file, model_keys
from controller.errors import InputError
from controller.files.messages import Text, phrase
from controller.files.tables.options import TableOptions
from controller.setup.draft import Edit
from controller.setup.editor import Editor
from controller.setup.pending import CURVE
from controller.setup.refusals import BadField

_MOST_MB = {"curve": 2, "audit": 32}
_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".json")


async def take_upload(editor: Editor, request: web.Request) -> list[Text]:
    """Returns its warnings. Of the file's own name only the kind is used. Raises BadField."""
    kind, suffix = request.match_info["kind"], PurePosixPath(request.query.get("name", "")).suffix
    if not 0 < (request.content_length or 0) <= _MOST_MB[kind] * 2**20:
        raise BadField(phrase("must be a file of {count} MB at most", count=_MOST_MB[kind]))
    with TemporaryDirectory() as folder:
        path = Path(folder, kind + suffix.lower() * (suffix.lower() in _SUFFIXES))
        with path.open("wb") as file:
            async for block in request.content.iter_chunked(2**16):
                if file.tell() + len(block) > _MOST_MB[kind] * 2**20:  # It may come compressed.
                    raise BadField(
                        phrase("must be a file of {count} MB at most", count=_MOST_MB[kind])
                    )
                file.write(block)
        try:
            return await (_curve if kind == "curve" else _audit)(editor, path)
        except InputError as error:
            raise BadField(str(error).replace(f"{folder}/", "")) from None


async def _curve(editor: Editor, path: Path) -> list[Text]:
    fit, test = await asyncio.to_thread(fit_file, path, TestRig(), 1, TableOptions())
    if not fit.sound:
        raise BadField(phrase("no smooth curve fits this table"))
    was = (await editor.pending()).value_on_disk(CURVE)
    curve = Edit.of(CURVE, model_keys(fit, test.frequency_hz), was)
    await editor.change(lambda _: {"curve": curve}, whole=False)
    return [*fit.warnings]


async def _audit(editor: Editor, path: Path) -> list[Text]:
    """The design flow is the one that `size --audit` would take."""
    audit = await asyncio.to_thread(load_audit, path)
    found, answers = audit.findings, (await editor.pending()).answers
    if not (found.daily_m3 and found.peak_flow_m3h):
        raise BadField(phrase("this audit is of less than a day, so it may have missed the peak"))
    if answers.roof:
        await editor.answer("daily_use", f"{1000 * found.daily_m3:.0f} L")
    else:
        await editor.answer("design_flow", answers.flow_text(found.peak_flow_m3h * audit.margin))
    return [*found.warnings]
