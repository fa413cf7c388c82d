"""What several commands share."""

import asyncio
import json
import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from math import inf
from pathlib import Path
from time import monotonic
from typing import Any, NamedTuple

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

from controller.errors import InputError
from controller.files.output import writing
from controller.files.units import TIME, Quantity

# No markup: names from users' files are printed as they are.
console = Console(markup=False, highlight=False, emoji=False)


def aside(*lines: str, end: str = "\n") -> None:
    """Beside the command's own output, which a program may be reading."""
    sys.stdout.flush()
    print(*lines, sep="\n", end=end, file=sys.stderr, flush=True)


def typed_line() -> str:
    """Nothing is read ahead, so that `select` can tell whether the next line has come."""
    keyboard = getattr(sys.stdin.buffer, "raw", sys.stdin.buffer)
    return keyboard.readline(1000).decode(errors="replace").strip()


def agrees(question: str) -> bool:
    aside(f"{question} [y/N] ", end="")
    return typed_line().lower() in ("y", "yes")


def parse_option(
    name: str, text: str, quantity: Quantity, most: float = inf, zero: bool = False
) -> float:
    try:
        value = quantity.parse(text)
    except ValueError as error:
        raise InputError(f"--{name} {text[:40]}: {error}") from None
    if value < 0 or not (value or zero):
        raise InputError(
            f"--{name} {text[:40]}: must {'not be below' if zero else 'be above'} zero"
        )
    if value > most:
        raise InputError(f"--{name} {text[:40]}: is too large; check its unit")
    return value


def parse_duration(text: str | None) -> float | None:
    return None if text is None else parse_option("duration", text, TIME)


def say_next(*words: object, why: str = "") -> None:
    """Each step of commissioning names the one after it."""
    print(f"Next{f', {why}' * bool(why)}: hydrophore {shlex.join(map(str, words))}")


class Printed(NamedTuple):
    rows: dict[str, str]
    warnings: list[str]
    block: str  # for the site file


def print_result(
    rows: dict[str, str], fields: dict[str, Any], as_json: bool, block: str = ""
) -> Printed:
    """Prints `fields` as JSON, or else the rows."""
    width = max(map(len, rows), default=0) + 2
    lines = [f"{name:{width}}{value}" for name, value in rows.items()]
    lines += [f"Warning: {warning}" for warning in fields["warnings"]]
    text = "\n".join(lines + ["", block] * bool(block))
    print(json.dumps(fields, indent=2) if as_json else text)
    return Printed(rows, fields["warnings"], block)


def write_page(path: Path, title: str, result: Printed, plot: str, source: Path | None) -> None:
    from controller.simulation.reports.page import page_named  # matplotlib is slow to load

    if source and path.resolve() == source.resolve():
        raise InputError(f"{path}: is the input; choose another name to write to")
    subject = source.name if source else "From the impeller's shape"
    page = page_named("calculation.html")
    with writing(path) as file:
        file.write(page.render(title=title, subject=subject, plot=plot, **result._asdict()))


async def repeat(
    action: Callable[[], None], every_s: float, stop: asyncio.Event, duration_s: float | None
) -> None:
    end = monotonic() + (duration_s or inf)
    while not stop.is_set() and monotonic() < end:
        action()
        with suppress(TimeoutError):
            await asyncio.wait_for(stop.wait(), min(every_s, end - monotonic()))


@contextmanager
def progress_bar(text: str, total: float) -> Iterator[Callable[[float], None] | None]:
    """Yields a function that takes the amount done, or None if nobody is watching."""
    errors = Console(stderr=True)
    if not errors.is_terminal:
        yield None
        return
    columns = text, BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    with Progress(*columns, console=errors, transient=True) as progress:
        task = progress.add_task("", total=total)
        shown = 0.0

        def advance(done: float) -> None:
            nonlocal shown
            if done - shown >= total / 500:
                shown = done
                progress.update(task, completed=done)

        yield advance
