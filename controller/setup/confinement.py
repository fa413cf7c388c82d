"""Keeps the paths that an answer can name within the site's folder."""

import os
import re
from pathlib import Path

from controller.commissioning.first_site.words import BETWEEN_DRIVES
from controller.devices.profile import is_path
from controller.files.messages import phrase
from controller.settings.network import bus_url
from controller.setup.refusals import BadField

_NAME_PROFILES = ("drive", "jockey_drive", "sensor", "analog_module")
_SERIAL_PORT = re.compile(
    r"/dev/(rs485\w*|tty(USB|ACM|AMA|S|SC)\d+|serial\d|serial/by-(id|path)/\w[\w.:+-]*)"
)


def confined(key: str, text: str, folder: Path) -> str:
    """The answer, with each profile counted from the folder. Raises BadField."""
    if key == "bus":
        scheme, _, port = bus_url(text).partition("://")
        if scheme.lower() not in ("tcp", "rtu+tcp") and not _SERIAL_PORT.fullmatch(port):
            _within(folder, port or scheme)
        return text
    parts = re.split(BETWEEN_DRIVES, text) if key == "drive" else [text]
    if key not in _NAME_PROFILES or not any(is_path(part.strip()) for part in parts):
        return text
    return ", ".join(str(_within(folder, p.strip())) if is_path(p.strip()) else p for p in parts)


def _within(folder: Path, name: str) -> Path:
    path = Path(os.path.normpath(folder / name.replace("\\", "/")))
    if "\0" in name or not path.is_relative_to(folder):
        raise BadField(phrase("must be a serial port, or lie in the site file's folder"))
    return path
