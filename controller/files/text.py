"""Text files in the encodings that editors and spreadsheets save."""

from contextlib import suppress
from math import inf
from pathlib import Path

from charset_normalizer import CharsetMatch, from_bytes

from controller.errors import InputError

# Code page 1254 is 1252 with Turkish letters in place of Icelandic ones. Keys and units read the
# same in all the Western pages, and a wider choice is guessed badly in a short file.
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1254"]


def read_bytes(path: Path, limit_mb: int) -> bytes:
    limit = limit_mb * 2**20
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > limit:
        raise InputError(f"{path}: is larger than the limit of {limit_mb} MB")
    return data


def read_first_line(path: Path) -> bytes:
    """It is empty if the file cannot be read, which `read_text` explains."""
    with suppress(OSError), path.open("rb") as file:
        return file.readline(200)
    return b""


def read_text(path: Path, limit_mb: int) -> str:
    """The file's text, with plain newlines and plain spaces."""
    data = read_bytes(path, limit_mb)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path}: is a workbook or an archive; save it as plain text (CSV, TOML)")
    matches = from_bytes(data, cp_isolation=_ENCODINGS, threshold=inf, preemptive_behaviour=False)
    text = str(min(matches, key=_unlikeliness, default="\0"))
    if "\0" in text:
        raise InputError(f"{path}: is not a text file; if it is meant to be, save it as UTF-8")
    for odd, plain in (("\r\n", "\n"), ("\r", "\n"), ("\xa0", " "), ("\ufeff", "")):
        text = text.replace(odd, plain)
    return text.rstrip("\x1a")  # the end-of-file mark of old DOS tools


def _unlikeliness(match: CharsetMatch) -> tuple[bool, bool, bool]:
    """The library ranks by how much a text looks like prose, and takes "60 °C" for "60 Â°C"."""
    return "\0" in str(match), match.encoding != "utf_8", match.encoding != "cp1254"
