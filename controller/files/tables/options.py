"""What a user can say about a table where a guess is not safe."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field

DATE_ORDERS = {"dmy": "day", "mdy": "month", "ymd": "year"}
DECIMAL_MARKS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class TableOptions:
    """Each field is the option of the same name. A column is its heading, or its number from 1."""

    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    pick: str = ""
    sheet: str = ""
    dates: str = ""
    time_zone: str = ""
    longest_hold_s: float | None = None
    decimal: str = ""

    def over(self, other: "TableOptions") -> "TableOptions":
        """These, and the other's where these say nothing."""
        return TableOptions(
            {**other.columns, **self.columns},
            {**other.units, **self.units},
            self.pick or other.pick,
            self.sheet or other.sheet,
            self.dates or other.dates,
            self.time_zone or other.time_zone,
            self.longest_hold_s or other.longest_hold_s,
            self.decimal or other.decimal,
        )


def option(name: str, value: str) -> str:
    """As it is typed in a shell."""
    return f"--{name} {shlex.quote(value)}"


def either(choices: list[str], most: int = 30) -> str:
    if len(choices) > most:
        return f"{', '.join(choices[:most])} or one of {len(choices) - most} more"
    return " or ".join(filter(None, (", ".join(choices[:-1]), choices[-1])))
