"""Changes that were made on the setup page, left for the service to tell as events."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress

from pydantic import BaseModel, Field, ValidationError

from controller.files.messages import Message
from controller.files.output import hand_to_the_folder, make_folder, replacing
from controller.runtime.state_file import StateFile

_LOOKS_EVERY_S = 3.0


class _Changes(BaseModel):
    format: int = Field(1, le=1)
    texts: list[Message]


def leave_changes(file: StateFile, texts: list[Message]) -> None:
    """Each batch has a file of its own, as the service may be taking another. Raises OSError."""
    make_folder(file.path.parent)
    path = file.path.with_suffix(f".changes-{time.time_ns()}")
    with replacing(path) as batch:
        batch.write(_Changes(texts=texts).model_dump_json().encode())
    hand_to_the_folder(path)


def take_changes(file: StateFile) -> list[Message]:
    texts = []
    for path in sorted(file.path.parent.glob(f"{file.path.stem}.changes-*")):
        with suppress(OSError, ValidationError):
            batch = _Changes.model_validate_json(path.read_bytes())
            path.unlink()
            texts += batch.texts
    return texts


async def tell_changes(file: StateFile, announce: Callable[[Message], None]) -> None:
    """It looks for itself, as not every change is followed by a reload."""
    while True:
        for change in await asyncio.to_thread(take_changes, file):
            announce(change)
        await asyncio.sleep(_LOOKS_EVERY_S)
