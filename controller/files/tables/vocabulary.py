"""The words of `vocabulary.toml`, and the cells that hold no value."""

import re
import tomllib
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from controller.files import units
from controller.files.units import Quantity, fold

QUANTITIES = {
    "flow": units.FLOW,
    "volume": units.METERED,
    "pressure": units.PRESSURE,
    "power": units.POWER,
    "share": units.SHARE,
    "rotation": units.ROTATION,
    "frequency": units.FREQUENCY,
    "length": units.LENGTH,
    "time": units.TIME,
    "torque": Quantity("torque", "20 Nm", "Nm", {"nm": 1, "kgm": 9.80665, "kpm": 9.80665}),
    "voltage": Quantity("voltage", "400 V", "V", {"v": 1, "volt": 1, "volts": 1}),
    "current": Quantity("current", "5 A", "A", {"a": 1, "amp": 1, "amps": 1}),
    "ratio": Quantity("ratio", "0.85", "1", {"-": 1, "1": 1}),
}
# As spreadsheets show them, in any language: #N/A, #NV, #YOK, #DIV/0!, #NAME? and #####.
_ERROR = re.compile(r"#(\S{2,12}[!?]|N/?[A-Z]|YOK|#{2,})", re.IGNORECASE)
_DATA = tomllib.loads(files(__package__).joinpath("vocabulary.toml").read_text("utf-8"))
_SETTINGS = {"quantities", "offer", "assume", "by_unit", "by_content", "exact"}


@dataclass(frozen=True)
class Role:
    """What a column can be. `vocabulary.toml` explains the fields."""

    name: str
    spellings: frozenset[str]
    quantities: tuple[Quantity, ...]
    offer: tuple[str, ...]
    assume: str
    by_unit: str
    by_content: str
    exact: bool

    def quantity_of(self, unit: str) -> Quantity | None:
        return next((quantity for quantity in self.quantities if quantity.knows(unit)), None)


def _listed(text: str) -> frozenset[str]:
    return frozenset("".join(fold(word).split()) for word in text.split(","))


def _role(name: str, entry: dict[str, Any]) -> Role:
    return Role(
        name,
        _listed(",".join(words for key, words in entry.items() if key not in _SETTINGS)),
        tuple(QUANTITIES[each] for each in entry.get("quantities", ())),
        tuple(entry.get("offer", ())),
        entry.get("assume", ""),
        entry.get("by_unit", ""),
        entry.get("by_content", ""),
        entry.get("exact", False),
    )


PUMP_ROLES = {name: _role(name, entry) for name, entry in _DATA["pump"].items()}
DEMAND_ROLES = {name: _role(name, entry) for name, entry in _DATA["demand"].items()}
LOG_ROLES = {
    **{name: DEMAND_ROLES[name] for name in ("time", "date", "unit", "series")},
    **{name: _role(name, entry) for name, entry in _DATA["log"].items()},
}
FILLER = _listed(_DATA["words"]["filler"])
NO_UNIT = _listed(_DATA["words"]["no_unit"]) | {""}
SUMMARIES = _listed(_DATA["words"]["summaries"])
UNIT_WORDS = DEMAND_ROLES["unit"].spellings
MONTHS = {
    word: month
    for month, words in enumerate(_DATA["words"]["months"], 1)
    for word in _listed(words)
}
_MISSING = _listed(_DATA["words"]["missing"]) | {""}


def is_unit(text: str) -> bool:
    return any(quantity.knows(text) for quantity in QUANTITIES.values())


def is_error(cell: str) -> bool:
    return bool(_ERROR.fullmatch(cell))


def is_missing(cell: str) -> bool:
    return cell.lower().replace(" ", "") in _MISSING or is_error(cell)
