"""What has been entered or proved, and is not yet in the site file. It is kept beside that."""

from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from controller.commissioning.scan import Found
from controller.errors import InputError
from controller.files.editing import Assumed
from controller.files.output import writing
from controller.files.schema import Key
from controller.files.text import read_text
from controller.runtime.proofs import Check, Proof


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True)


class Answer(_Record):
    text: str
    was: str | None  # The file gave this answer at the time.


class Edit(_Record):
    key: Key
    value: Any  # None removes the key.
    assumed: bool = False
    was: str = ""  # The file had this there at the time.

    @classmethod
    def of(cls, key: Key, value: object, was: str = "") -> "Edit":
        plain = value.value if isinstance(value, Assumed) else value
        return cls(key=key, value=plain, assumed=isinstance(value, Assumed), was=was)

    @property
    def as_a_change(self) -> object:
        return Assumed(self.value) if self.assumed else self.value


class Marks(_Record):
    """They count only while the settings have the fingerprint with which they were earned."""

    check: Check
    subject: str
    settings: str
    edits: list[Edit]


class Undo(_Record):
    copy_name: str | None  # There is none if the site file was new.
    written: str  # This is a hash of what took its place.
    draft: "Draft"


class Draft(_Record):
    format: int = Field(1, le=1)
    kind: str = ""
    answers: dict[str, Answer] = {}
    scanned_bus: str = ""
    found: list[Found] | None = None
    curve: Edit | None = None
    edits: list[Edit] = []
    marks: list[Marks] = []
    proofs: list[Proof] = []
    simulated: bool = False  # The devices were so when they were last read.
    confirmed_limit_m: float = 0.0
    overruled: list[str] = []  # These keys were dropped, as the file was edited meanwhile.
    undo: Undo | None = None


def draft_path(site_file: Path) -> Path:
    return site_file.with_name(f"{site_file.name}.setup")


def read_draft(site_file: Path) -> Draft:
    """Raises InputError."""
    if not (path := draft_path(site_file)).exists():
        return Draft()
    try:
        return Draft.model_validate_json(read_text(path, 1))
    except ValidationError:
        reason = "is damaged, or is of a later release. Move it away, to start from the site file"
        raise InputError(f"{path}: {reason}") from None


def keep_draft(site_file: Path, draft: Draft) -> None:
    with writing(draft_path(site_file)) as file:
        file.write(draft.model_dump_json(indent=1))
