"""The example sites and scenarios that come with the program."""

from pathlib import Path
from typing import Literal

from controller.errors import InputError

_PACKAGE = Path(__file__).parent.parent
# The wheel carries config/ inside the package; a checkout has it alongside.
_ROOT = _PACKAGE / "_config" if (_PACKAGE / "_config").is_dir() else _PACKAGE.parent / "config"


def locate(name: str | Path, kind: Literal["site", "scenario"], start: Path = Path()) -> Path:
    """The file `name`, counted from `start`, or else the bundled one of that name."""
    path = start / str(name).replace("\\", "/")
    bundled = {file.stem: file for file in sorted((_ROOT / f"{kind}s").glob("*.toml"))}
    try:
        if path.exists() and not path.is_dir():
            return path
    except OSError as error:
        raise InputError(f"{str(path)[:200]}: cannot be read: {error.strerror}") from None
    if str(name).lower() in bundled:
        return bundled[str(name).lower()]
    raise InputError(f"{path}: no such file, and no bundled {kind} ({', '.join(bundled)})")


def bundled_site(site_id: str) -> Path | None:
    path = _ROOT / "sites" / f"{site_id}.toml"
    return path if path.is_file() else None
