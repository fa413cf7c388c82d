"""hydrophore survey"""

import asyncio
import logging
import shlex
from contextlib import closing
from pathlib import Path
from time import monotonic

from controller.cli.common import parse_option
from controller.errors import InputError, RunError
from controller.files.bundled import locate
from controller.files.document import Document
from controller.files.tables.times import span
from controller.files.units import TIME
from controller.runtime.log import service_log
from controller.runtime.process import run_until_signal
from controller.runtime.startup import survey_site_from
from controller.runtime.survey import Survey, Values
from controller.runtime.survey_log import COLUMNS, SurveyLog

log = logging.getLogger(__name__)

_LONGEST_DAYS = 11  # An audit reads a million rows at most.
_TELL_EVERY_S = 3600.0
_SETTLES_S = 3.0  # Each instrument has had time to answer by then.


def survey(name: str, path: Path, duration: str) -> None:
    rows = round(parse_option("duration", duration, TIME))
    if rows > _LONGEST_DAYS * 86400:
        raise InputError(f"--duration {duration[:40]}: must be {_LONGEST_DAYS} days at most")
    site = survey_site_from(Document(locate(name, "site")))
    job = Survey(site)
    failure: type[Exception] = InputError
    try:
        with closing(SurveyLog(path, job.names)) as file, service_log():
            failure = RunError
            log.info(
                "Surveying %s: nothing is written to any device", site.site.name or site.site.id
            )
            progress = _Progress(file, rows)

            async def run(stop: asyncio.Event) -> None:
                await job.run(file, rows, stop, progress.show)

            run_until_signal(run)
    except OSError as error:
        raise failure(f"{path}: cannot be written: {error.strerror}") from None
    going_on = "The same command goes on with it. " * (file.rows < rows)
    print(f"{path} has {span(file.rows)} of {span(rows)}. {going_on}".strip())
    print(f"Next: hydrophore audit {shlex.quote(str(path))} --vessel VOLUME --precharge PRESSURE")


class _Progress:
    """Tells the readings at first, once an hour, and when one is lost or comes back."""

    def __init__(self, file: SurveyLog, rows: int) -> None:
        self._file, self._rows = file, rows
        self._tell_at, self._quiet_until = 0.0, monotonic() + _SETTLES_S
        self._lost: list[str] = []

    def show(self, values: Values) -> None:
        now, lost = monotonic(), [name for name, value in values.items() if value is None]
        if now < self._quiet_until or (now < self._tell_at and lost == self._lost):
            return
        self._tell_at, self._quiet_until, self._lost = now + _TELL_EVERY_S, now + 60, lost
        readings = (
            f"{COLUMNS[name][0]} {'has no reading' if value is None else f'{value:.2f}'}"
            for name, value in values.items()
        )
        done = f"{span(self._file.rows)} of {span(self._rows)}"
        log.log(logging.WARNING if lost else logging.INFO, "%s; %s", done, ", ".join(readings))
