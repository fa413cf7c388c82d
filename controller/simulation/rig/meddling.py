"""Lines typed at a running plant: faults, repairs, demand and flaws of the bus."""

import shlex
from dataclasses import replace
from typing import TypeVar

from pydantic import ValidationError

from controller.errors import InputError
from controller.files.document import reason_of
from controller.files.schema import Section, plain_word
from controller.simulation.build import build_faults
from controller.simulation.rig.rig import Rig
from controller.simulation.scenario import Step, TimedFault, TrueBus, misfit
from plant_model.demand import Demand
from plant_model.faults import Fault

HELP = "Type a fault (drive_trip pump=P1 lasts=20s), repair, demand flow=3m3/h or bus lost=5%"
_PIECES_S = 0.016  # the usual latency of a USB adapter
_Model = TypeVar("_Model", bound=Section)


class Meddler:
    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._faults: list[Fault] = []

    def obey(self, text: str) -> None:
        """Raises InputError."""
        try:
            word, *pairs = shlex.split(text)
        except ValueError:
            raise InputError(HELP) from None
        keys = {key: value for key, _, value in (pair.partition("=") for pair in pairs)}
        rig, plant, word = self._rig, self._rig.plant, str(plain_word(word))
        if word in ("cut", "deaf", "mute") and rig.wires:
            if (adapter := keys.get("adapter", "").lower()) not in ("a", "b"):
                raise InputError(f"write {word} adapter=a, or {word} adapter=b")
            for wire in rig.wires.values():
                {"cut": wire.cut, "deaf": wire.deaf.add, "mute": wire.mute.add}[word](adapter)
        elif word == "pieces" and rig.wires:
            for wire in rig.wires.values():
                wire.pieces_s = _PIECES_S
        elif word == "repair":
            for wire in rig.wires.values():
                wire.mend()
                wire.pieces_s = 0.0
            while self._faults:
                self._faults.pop().end(plant)
            for settings, pump in zip(rig.scenario.site.pumps, plant.pumps, strict=True):
                if settings.contactor:
                    pump.reset()
        elif word == "demand":
            plant.demand = Demand([(0.0, _read(Step, {**keys, "at": "0 s"}).flow_m3h)])
        elif word == "bus":
            flaws = _read(TrueBus, keys)
            changes = {name: getattr(flaws, name) for name in flaws.model_fields_set}
            for name, line in rig.lines.items():
                line.flaws = replace(line.flaws, **changes)
                if name in rig.wires:  # there each adapter has the echo
                    rig.wires[name].echo = changes.get("echo", rig.wires[name].echo)
                    line.flaws.echo = False
        else:
            self._break(_read(TimedFault, {**keys, "kind": word, "at": f"{plant.time_s:.1f} s"}))

    def _break(self, timed: TimedFault) -> None:
        if reason := misfit(self._rig.scenario.site, timed):
            raise InputError(f"{timed.kind}: {reason}")
        if timed.kind == "controller_dies":
            raise InputError(
                "controller_dies is for runs in virtual time; here, end the controller"
            )
        for fault in build_faults(self._rig.scenario, timed):
            if timed.lasts_s:
                fault.schedule(self._rig.plant)
            else:
                fault.begin(self._rig.plant)
                self._faults.append(fault)


def _read(model: type[_Model], keys: dict[str, str]) -> _Model:
    try:
        return model.model_validate(keys)
    except ValidationError as error:
        key, reason = reason_of(error.errors()[0])
        raise InputError(f"{'.'.join(map(str, key))}: {reason}") from None
