"""What an audit has found. These are the keys of `audit --json`, and format 1 of its file."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from controller.errors import InputError
from controller.files.text import read_text
from controller.simulation.measured import Measured

DEMAND_STEP_S = 10.0
_MAX_MB = 32
_MARGINS = (6.5, 1.25), (0.0, 1.5)  # Each holds for a log of at least this many days.
_Amount = Annotated[float, Field(ge=0, le=1e9)]


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Day(_Record):
    day: str  # This is a date, or its number if the log has no dates.
    logged_s: _Amount
    volume_m3: _Amount | None
    energy_kwh: _Amount | None


class Findings(_Record):
    """What the log cannot tell is None, and `unknown` says why."""

    format: Literal[1] = 1
    log: str
    logged_s: _Amount
    gaps: int
    min_pressure_bar: float
    max_pressure_bar: float
    cut_in_bar: float | None = None
    cut_out_bar: float | None = None
    starts: int | None = None
    most_starts_per_hour: int | None = None
    most_pumps: int | None = None
    pump_flow_m3h: _Amount | None = None
    drawdown_l: _Amount | None = None
    volume_m3: _Amount | None = None
    daily_m3: _Amount | None = None
    peak_flow_m3h: _Amount | None = None
    peak_at: str | None = None
    leak_m3h: _Amount | None = None
    energy_kwh: _Amount | None = None
    short_s: _Amount | None = None  # The pressure was well under the cut-in for this long.
    metered: bool = False
    uncertainty: dict[str, _Amount] = {}  # Each has the key and the unit of its figure.
    hourly_flow_m3h: list[_Amount | None] = []
    days: list[Day] = []
    unknown: list[str] = []
    warnings: list[str] = []


class Audit(_Record):
    """The findings, with the series that `size` and `benchmark` go by."""

    format: Literal[1] = 1
    findings: Findings
    start_s: _Amount  # The log began at this time of the week.
    demand_m3h: list[_Amount] = Field(max_length=1_000_000)  # Each holds for DEMAND_STEP_S.
    energies_kwh: list[_Amount] = Field(max_length=1_000_000)  # These are totals at each minute.

    @property
    def margin(self) -> float:
        """The flow to size for, over the busiest minute. It allows for that figure's uncertainty,
        for the seconds within the minute, and for the days that were not logged."""
        found = self.findings
        uncertainty = found.uncertainty.get("peak_flow_m3h", 0.0) / (found.peak_flow_m3h or 1.0)
        days = found.logged_s / 86400
        return (1 + uncertainty) * next(each for least, each in _MARGINS if days >= least)

    def measured(self, path: Path) -> Measured:
        starts = self.findings.most_starts_per_hour
        return Measured(
            path, self.start_s, DEMAND_STEP_S, self.demand_m3h, self.energies_kwh, starts
        )


def load_audit(path: Path) -> Audit:
    try:
        audit = Audit.model_validate_json(read_text(path, _MAX_MB))
    except ValidationError as error:
        later = any(each["loc"] == ("format",) for each in error.errors())
        what = "is from a later release" if later else "is no audit; write one with `audit --save`"
        raise InputError(f"{path}: {what}") from None
    if not (audit.demand_m3h and audit.findings.peak_flow_m3h):
        raise InputError(f"{path}: has no demand. {' '.join(audit.findings.unknown)}")
    return audit
