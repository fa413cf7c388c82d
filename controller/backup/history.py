"""The dashboard's history, as a file that is copied, checked and replaced."""

import sqlite3
from contextlib import closing
from pathlib import Path

from controller.dashboard.store import refuse_unless_ours
from controller.errors import InputError, RunError


def copy_history(path: Path, copy: Path) -> None:
    """As it is at one moment, while the dashboard goes on writing. Raises InputError."""
    try:
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True)) as db:
            refuse_unless_ours(db, path)
            db.execute("VACUUM INTO ?", (str(copy),))
    except sqlite3.Error as error:
        raise InputError(f"{path}: cannot be copied: {error}") from None


def check_history(path: Path) -> None:
    """Raises InputError."""
    try:
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?immutable=1", uri=True)) as db:
            refuse_unless_ours(db, path)
            (verdict,) = db.execute("PRAGMA quick_check(1)").fetchone()
    except sqlite3.Error as error:
        verdict = error
    if verdict != "ok":
        raise InputError(f"{path}: is damaged: {verdict}")


def refuse_while_open(path: Path) -> None:
    """This also moves into the file whatever its log still holds."""
    try:
        with closing(sqlite3.connect(path, timeout=0)) as db:
            db.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT;")
    except sqlite3.Error as error:
        if error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY:
            raise RunError(f"a dashboard is using {path}; stop it first") from None
