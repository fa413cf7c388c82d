"""The record of the checks that a set has passed or failed, kept beside its saved state."""

import hashlib
import json
import time
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from controller.errors import InputError
from controller.files.output import hand_to_the_folder, make_folder, writing
from controller.files.text import read_text
from controller.runtime.startup import state_file
from controller.settings.site import Site

FORMAT = 1
Check = Literal["gauge", "exercise", "tune", "verify"]
# These are subjects of an exercise, and no pump can have such a name.
OF_A_RELAY = "relay "
FALLBACK = "fallback switch"

_NO_BEARING = {"site", "buses", "reminders", "mqtt", "central", "bms", "bacnet", "storage"}
_STARTER = ("drive", "contactor", "speed_output")
_PASSED_OVER = ("checked", "gauge_checked", "ramp", "serial")  # A check writes the first three.


class Proof(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    check: Check
    subject: str = ""  # This is the name of a sensor, a pump or a relay.
    time: float = Field(ge=0, le=1e11)  # This is in seconds from 1970.
    simulated: bool
    passed: bool
    figures: dict[str, float] = {}
    settings: str  # This comes from `fingerprint`.

    @property
    def key(self) -> tuple[str, str, bool]:
        """A rehearsal never takes the place of the real thing."""
        return self.check, self.subject.lower(), self.simulated


class _Record(BaseModel):
    format: int = Field(le=FORMAT)
    proofs: list[Proof] = Field(max_length=200)


def proofs_file(name: str | Path, site: Site) -> Path:
    return state_file(name, site).path.with_suffix(".proofs.json")


def read_proofs(path: Path) -> list[Proof]:
    """Raises InputError."""
    if not path.exists():
        return []
    try:
        return _Record.model_validate_json(read_text(path, 1)).proofs
    except ValidationError:
        raise InputError(f"{path}: is damaged, or is of a later release") from None


def record_of(name: str | Path, site: Site) -> list[Proof]:
    """It is empty if it cannot be read, as a damaged record must not keep a set from starting."""
    try:
        return read_proofs(proofs_file(name, site))
    except (InputError, OSError):
        return []


def new_proof(
    site: Site, check: Check, subject: str, simulated: bool, passed: bool, **figures: float | None
) -> Proof:
    return Proof(
        check=check,
        subject=subject,
        time=time.time(),
        simulated=simulated,
        passed=passed,
        figures={name: round(each, 3) for name, each in figures.items() if each is not None},
        settings=fingerprint(site, check, subject),
    )


def add_proofs(path: Path, new: list[Proof]) -> None:
    """Each takes the place of the last of its kind. Raises InputError or RunError."""
    latest = {proof.key: proof for proof in (*read_proofs(path), *new)}
    try:
        make_folder(path.parent)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    with writing(path) as file:
        file.write(_Record(format=FORMAT, proofs=list(latest.values())).model_dump_json(indent=1))
    hand_to_the_folder(path)


def fingerprint(site: Site, check: Check, subject: str) -> str:
    """A hash of the settings that a check rests on. With others, the check proves nothing."""
    written = site.model_dump(by_alias=True, exclude_unset=True, exclude=_NO_BEARING)
    rests_on: object = written
    if check == "gauge":
        rests_on = written.get("sensors", {}).get(subject)
    elif subject.startswith(OF_A_RELAY) or subject == FALLBACK:
        name = site.fallback[0] if subject == FALLBACK and site.fallback else subject
        relay = site.relays.get(name.removeprefix(OF_A_RELAY))
        rests_on = relay and relay.model_dump(exclude_unset=True)
    elif check != "verify":
        pumps = (pump for pump in written["pumps"] if pump["name"].lower() == subject.lower())
        rests_on = [pump.get(key) for pump in pumps for key in _STARTER]
    return hashlib.sha256(json.dumps(_normalised(rests_on), sort_keys=True).encode()).hexdigest()[
        :12
    ]


def _normalised(value: object) -> object:
    """The result is the same for a site file that has been moved, or whose figures are in other
    units."""
    if isinstance(value, dict):
        return {
            key: Path(each).name if key == "profile" else _normalised(each)
            for key, each in value.items()
            if key not in _PASSED_OVER
        }
    if isinstance(value, list | tuple):
        return [_normalised(each) for each in value]
    return f"{value:.4g}" if isinstance(value, float) else str(value)
