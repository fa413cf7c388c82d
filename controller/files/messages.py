"""Messages as data: an id and typed arguments, which are put into words only where they are read.

As in gettext, the id is the English template. A plain `str` is somebody else's text, such as a
pump's name, and is never translated, converted or cut.
"""

import re
from dataclasses import asdict, dataclass, field
from gettext import NullTranslations
from typing import Any, Literal

from controller.errors import BadValue
from controller.files.display_units import METRIC, Units
from controller.files.units import M_PER_BAR

ENGLISH = NullTranslations()
PLACEHOLDER = re.compile(r"\{(\w+)\}")
_MAX_LENGTH = 2000  # Anyone on the broker may have sent a message that repeats its arguments.


@dataclass(frozen=True)
class Quantity:
    """It is shown in the reader's units. `digits` are the decimals that it has in its own."""

    value: float
    unit: Literal["bar", "m3/h", "L", "m"]
    digits: Literal[0, 1, 2] = 2

    def render(self, units: Units) -> str:
        if self.unit == "bar":
            return units.pressure_from_bar(self.value)
        if self.unit == "m":
            return units.height(self.value, self.digits)
        if self.unit == "L":
            return units.volume(self.value, self.digits)
        return units.flow(self.value, self.digits, typographic=True)


@dataclass(frozen=True)
class Message:
    id: str
    arguments: dict[str, "Argument"] = field(default_factory=dict, hash=False)
    plural: str = ""  # If there is such a form, the argument `count` chooses it.

    def __str__(self) -> str:
        return render(self)


Text = Message | str
Argument = str | int | float | Quantity | Message


def render(text: Argument, units: Units = METRIC, translations: NullTranslations = ENGLISH) -> str:
    if isinstance(text, str):
        return text
    if isinstance(text, Quantity):
        return text.render(units)
    if not isinstance(text, Message):
        return str(text) if isinstance(text, int) else units.number(text)
    count = text.arguments.get("count")
    if text.plural and isinstance(count, int):
        pattern = translations.ngettext(text.id, text.plural, count)
    else:
        pattern = text.id and translations.gettext(text.id)
    parts = {name: render(each, units, translations) for name, each in text.arguments.items()}
    return PLACEHOLDER.sub(lambda found: parts.get(found[1], found[0]), pattern)[:_MAX_LENGTH]


def phrase(id: str, /, **arguments: Argument) -> Message:
    """`make docs` finds the text for translation by this call, as by the next two."""
    return Message(id, arguments)


def plural(one: str, many: str, /, count: int, **arguments: Argument) -> Message:
    return Message(one, {"count": count, **arguments}, many)


def template(id: str) -> str:
    """Marks an id whose arguments are given later."""
    return id


def joined(separator: str, *parts: Text) -> Text:
    """Empty parts are left out."""
    given: dict[str, Text] = {str(index): part for index, part in enumerate(filter(None, parts))}
    if len(given) < 2:
        return given.get("0", "")
    return Message(separator.join(f"{{{index}}}" for index in given), dict(given))


def pressure_of(head_m: float) -> Quantity:
    return Quantity(round(head_m / M_PER_BAR, 4), "bar")


def reason_in(error: BaseException) -> Text:
    """As a message, if it was raised as one."""
    if isinstance(error, BadValue):
        return Message(error.template, dict(error.arguments))
    return error.args[0] if error.args and isinstance(error.args[0], Message) else str(error)


def data_of(text: Text) -> Message | None:
    return text if isinstance(text, Message) else None


def as_json(text: Text) -> dict[str, Any] | None:
    return asdict(text) if isinstance(text, Message) else None
