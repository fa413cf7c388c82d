"""What a running controller leaves beside its state, for the setup page to find it by."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pydantic import BaseModel, Field, ValidationError

from controller.devices.relay import Relay
from controller.devices.switch import Switch
from controller.files.output import replacing
from controller.runtime.state_file import InUse, StateFile
from controller.settings.site import OF_A_PUMP, OWN_INSTRUMENTS, Site


class Running(BaseModel):
    pid: int = Field(gt=0)
    of_a_pair: bool
    fixed: dict[str, str]  # These are hashes of the settings that only a restart changes.

    def needs_a_restart_for(self, site: Site) -> list[str]:
        return [name for name, each in _hashes(site).items() if self.fixed.get(name) != each]


@contextmanager
def announced(file: StateFile, site: Site, of_a_pair: bool) -> Iterator[None]:
    """The controller must hold the lock."""
    running = Running(pid=os.getpid(), of_a_pair=of_a_pair, fixed=_hashes(site))
    with suppress(OSError), replacing(_path(file)) as note:
        note.write(running.model_dump_json().encode())
    try:
        yield
    finally:
        with suppress(OSError):
            _path(file).unlink()


def running_on(file: StateFile) -> Running | None:
    """The lock is tried last, as a controller that is starting must find it free."""
    try:
        running = Running.model_validate_json(_path(file).read_bytes())
        with suppress(PermissionError):
            os.kill(running.pid, 0)
        with file.locked():
            return None
    except InUse:
        return running
    except (OSError, ValidationError):
        return None


def fixed_settings(site: Site) -> dict[str, object]:
    """What the buses, the broker and the files were set up from."""
    free = {"commands", "longest_hand_s", "home_assistant"}
    return {
        "site.id": site.site.id,
        "control.cycle": site.control.cycle_s,
        "buses": site.buses,
        "sensors": site.sensors,
        "switches": site.switches,
        "the inputs' wiring": {
            name: each.model_dump(include=set(Switch.model_fields))
            for name, each in site.inputs.items()
        },
        **{name: getattr(site, name) for name in OWN_INSTRUMENTS},
        "the in_control outputs": [
            n for n, each in site.outputs.items() if each.on == "in_control"
        ],
        "the relays' wiring": {
            name: relay.model_dump(include=set(Relay.model_fields))
            for name, relay in site.relays.items()
        },
        "the pumps' names or wiring": [
            p.model_dump(include={"name", *OF_A_PUMP}, exclude={"speed_output": {"ramp_s"}})
            for p in site.pumps
        ],
        "rated_frequency": {p.name: site.model_of(p).rated_frequency_hz for p in site.pumps},
        "the broker": {key: each.model_dump(exclude=free) for key, each in site.brokers.items()},
        "bms": site.bms,
        "bacnet": site.bacnet,
        "storage": site.storage,
    }


def _hashes(site: Site) -> dict[str, str]:
    settings = fixed_settings(site).items()
    return {name: hashlib.sha256(repr(each).encode()).hexdigest()[:12] for name, each in settings}


def _path(file: StateFile) -> Path:
    return file.lock.with_suffix(".running")
