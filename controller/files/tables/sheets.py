"""A file as rows of cells: each sheet of a workbook, or a text with each separator."""

import csv
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from sys import intern
from typing import NamedTuple

from controller.errors import InputError
from controller.files.tables.workbook import read_workbook
from controller.files.text import read_text

MAX_MB = 64
HEADER_WITHIN = 50  # rows
_REPEATED = 9  # A cell of this many letters or more seldom comes again.
_SEPARATORS = ";\t|, "  # commas and spaces last, as they also stand within cells

Row = tuple[int, list[str]]  # its line, and its cells


class Sheet(NamedTuple):
    name: str  # empty, unless it is one of several
    separator: str
    rows: Callable[[], Iterator[Row]]  # those that hold something
    lines: int = 0  # This is known only of a text.

    def top(self) -> list[Row]:
        return list(islice(self.rows(), HEADER_WITHIN + 10))


def read_sheets(path: Path, most_rows: int) -> list[Sheet]:
    too_many = InputError(f"{path}: has more than the limit of {most_rows} rows")
    most = most_rows + HEADER_WITHIN
    if path.is_file() and zipfile.is_zipfile(path):
        sheets = read_workbook(path, most, MAX_MB)
        if any(len(rows) > most for rows in sheets.values()):
            raise too_many
        return [
            Sheet(name if len(sheets) > 1 else "", "", rows.__iter__)
            for name, rows in sheets.items()
        ]
    text = read_text(path, MAX_MB)
    lines = text.count("\n")
    if lines > most and any(islice(re.finditer(r"[^\s,;].*", text), most, None)):
        raise too_many
    return [Sheet("", each, partial(_rows, path, text, each), lines) for each in _SEPARATORS]


def _rows(path: Path, text: str, separator: str) -> Iterator[Row]:
    lines = (match[0] for match in re.finditer(r".*\n?", text))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            # A log repeats its figures, so one copy of each saves most of the memory.
            cells = [intern(c.strip()) if len(c) < _REPEATED else c.strip() for c in row]
            if any(cells):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}") from None
