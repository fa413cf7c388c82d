"""The upgrade steps in the changelog."""

import re
from pathlib import Path

from controller.errors import InputError

_PACKAGE = Path(__file__).parent.parent
# The wheel carries it inside the package, and a checkout has it alongside.
_PLACES = _PACKAGE / "_CHANGELOG.md", _PACKAGE.parent / "CHANGELOG.md"
_STEPS = "### To do when you upgrade\n"


def upgrade_steps(since: str, until: str) -> dict[str, str]:
    """Those of each release after `since`, by its version, from the oldest on."""
    text = next(path for path in _PLACES if path.exists()).read_text("utf-8")
    sections = re.findall(r"(?ms)^## ([\d.]+)\n(.*?)(?=^## |\Z)", text)
    oldest, newest = _numbers(since), _numbers(until)
    return {
        version: section.partition(_STEPS)[2].strip()
        for version, section in reversed(sections)
        if oldest < _numbers(version) <= newest and _STEPS in section
    }


def _numbers(version: str) -> tuple[int, ...]:
    if not re.fullmatch(r"\d{1,6}(\.\d{1,6}){2}", version):
        raise InputError(f"{version[:40]}: is not a version; write it like 0.1.0")
    return tuple(map(int, version.split(".")))
