"""The survey's log: a CSV file with a row a second, which is added to once a minute."""

import fcntl
import os
import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path

from controller.errors import InputError

FORMAT = 1
_MARK = "# Hydrophore survey log, format"
_FIRST_LINE = re.compile(rf"{_MARK} (\d{{1,9}})".encode())
# Each reading has a heading, and this many decimals.
COLUMNS = {
    "pressure": ("Pressure (bar)", 3),
    "suction": ("Suction (bar)", 3),
    "power": ("Power (kW)", 3),
    "meter": ("Water meter (L)", 1),
}


def refuse_a_later_format(path: Path, first_line: bytes) -> None:
    if (found := _FIRST_LINE.match(first_line)) and int(found[1]) > FORMAT:
        raise InputError(f"{path}: is from a later release; upgrade this one to read it")


class SurveyLog:
    """It goes on with a log that is there. Raises OSError or InputError."""

    def __init__(self, path: Path, names: Sequence[str]) -> None:
        self._names, self._waiting = names, list[str]()
        headings = ",".join(("Time", *(COLUMNS[name][0] for name in names)))
        head = f"{_MARK} {FORMAT}\n{headings}\n".encode()
        self._file = path.open("a+b", buffering=0)
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            self.rows = self._take_up(path, head)
        except BlockingIOError:
            self._file.close()
            raise InputError(f"{path}: another survey is writing to it") from None
        except BaseException:
            self._file.close()
            raise

    def add(self, moment: datetime, values: Mapping[str, float | None]) -> None:
        """A reading that was lost leaves its cell empty."""
        cells = (
            "" if (value := values[name]) is None else f"{value:.{COLUMNS[name][1]}f}"
            for name in self._names
        )
        self._waiting.append(",".join((f"{moment:%Y-%m-%d %H:%M:%S}", *cells)) + "\n")
        self.rows += 1

    def flush(self) -> None:
        """Rows may be added meanwhile. After an error, none is lost and none is half written."""
        count, size = len(self._waiting), self._file.seek(0, os.SEEK_END)
        text = "".join(self._waiting[:count]).encode()
        try:
            while text:
                text = text[self._file.write(text) :]
            os.fdatasync(self._file.fileno())
        except OSError:
            self._file.truncate(size)
            raise
        del self._waiting[:count]

    def close(self) -> None:
        self._file.close()

    def _take_up(self, path: Path, head: bytes) -> int:
        """Counts the rows, and drops what a power cut has left of a last one."""
        self._file.seek(0)
        begun = self._file.read(len(head))
        if len(begun) < len(head) and head.startswith(begun):
            self._file.write(head[len(begun) :])
            return 0
        if begun != head:
            what = "has other instruments" if _FIRST_LINE.match(begun) else "is no survey's log"
            raise InputError(f"{path}: already exists, and {what}; choose another name")
        rows, end = 0, len(head)
        while block := self._file.read(1 << 20):
            if b"\n" in block:
                rows += block.count(b"\n")
                end = self._file.tell() - len(block) + block.rindex(b"\n") + 1
        self._file.truncate(end)
        return rows
