"""Writing the files that commands produce."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from controller.errors import InputError, RunError


@contextmanager
def writing(path: Path) -> Iterator[TextIO]:
    """Writes beside `path` and moves into place at the end, so a failed run loses no old file."""
    if path.is_dir():
        raise InputError(f"{path}: is a folder; give a file name")
    in_place = path.is_symlink() or (path.exists() and not path.is_file())  # such as /dev/stdout
    draft = path if in_place else path.with_name(f".{path.name}.part")
    try:
        file = draft.open("w", encoding="utf-8", newline="")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    try:
        with file:
            yield file
        if not in_place:
            keep_access(path, draft)
            draft.replace(path)
    except OSError as error:
        raise RunError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        if not in_place:
            draft.unlink(missing_ok=True)


def keep_access(old: Path, new: Path) -> None:
    with suppress(OSError):  # there may be no old file, and only root may give a file away
        status = old.stat()
        new.chmod(status.st_mode)
        os.chown(new, status.st_uid, status.st_gid)


def hand_to_the_folder(path: Path) -> None:
    """Gives it to the owner of its folder, so that a service can use what root has written."""
    with suppress(OSError):  # Only root may give a file away.
        status = path.parent.stat()
        os.chown(path, status.st_uid, status.st_gid)


def make_folder(path: Path) -> None:
    """Raises OSError."""
    for folder in (*reversed(path.parents), path):
        if not folder.is_dir():
            folder.mkdir(exist_ok=True)
            hand_to_the_folder(folder)
