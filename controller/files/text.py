"""Text files in the encodings that editors and spreadsheets save."""

import codecs
import logging
from pathlib import Path

from controller.errors import InputError

log = logging.getLogger(__name__)

# UTF-32 first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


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


def read_text(path: Path, limit_mb: int) -> str:
    """The file's text, with plain newlines and plain spaces."""
    data = read_bytes(path, limit_mb)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path}: is a workbook or an archive; save it as plain text (CSV, TOML)")
    try:
        text = _decode(data, path)
    except UnicodeDecodeError as error:
        raise InputError(
            f"{path}: byte {error.start} is not {error.encoding} text; save the file as UTF-8"
        ) from None
    if "\0" in text:
        raise InputError(f"{path}: is not a text file")
    for odd, plain in (("\r\n", "\n"), ("\r", "\n"), ("\xa0", " "), ("\ufeff", "")):
        text = text.replace(odd, plain)
    return text.rstrip("\x1a")  # the end-of-file mark of old DOS tools


def _decode(data: bytes, path: Path) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    head = data[:400]
    if head.count(0) > len(head) // 4:
        return data.decode("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        damaged = data.decode("utf-8", errors="replace")
    if 2 * damaged.count("\ufffd") < sum(not letter.isascii() for letter in damaged):
        line = damaged.partition("\ufffd")[0].count("\n") + 1
        log.warning("%s, line %d: has a stray byte that is not UTF-8", path, line)
        return damaged
    # A code page is not marked. Keys and units read the same in all the Western ones, and
    # 1254 is 1252 with Turkish letters in place of Icelandic, so only a name can be off.
    log.warning(
        "%s: is not UTF-8, and was read as Western or Turkish Windows text; "
        "if a name looks wrong, save it as UTF-8",
        path,
    )
    return data.decode("cp1254", errors="replace")
