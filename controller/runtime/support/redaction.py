"""A site file as a stranger may see it."""

import re
from pathlib import PureWindowsPath

from controller.files.document import ASSUMED

PROFILES = "profiles"
_STRING = "|".join(
    (r'"{3}(?:\\.|[^\\])*?"{3}', "'{3}.*?'{3}", r'"(?:\\.|[^"\\\n])*"', r"'[^'\n]*'")
)
_STRING_OR_COMMENT = re.compile(rf"({_STRING})|[ \t]*#[^\n]*", re.DOTALL)
_PERSONAL = re.compile(r"""(?i)\b(client|address|firm)["']?\s*=\s*$""")


def redacted(text: str) -> str:
    """People note passwords in comments, so only the marks of assumed values stay. An own profile
    is named by its place in the support file. The client, the address and the firm are left out."""

    def replacement(found: re.Match[str]) -> str:
        if not (string := found[1]):
            return f"  {ASSUMED}" if ASSUMED in found[0] else ""
        if _PERSONAL.search(text, max(found.start() - 40, 0), found.start()):
            return '"left out"'
        if string[:-1].lower().endswith(".toml"):  # Only a profile's path ends so.
            return f"{string[0]}{PROFILES}/{PureWindowsPath(string[1:-1]).name}{string[0]}"
        return string

    return _STRING_OR_COMMENT.sub(replacement, text)
