"""hydrophore learnt"""

import json
import re
from statistics import fmean
from typing import Any

from controller.cli.write_back import new_curve, own_file, write_back
from controller.core.booster import Booster
from controller.core.saving.memory import Memory
from controller.core.saving.saved import Saved
from controller.errors import RunError
from controller.files.schema import Key
from controller.hydraulics.curve import MOTOR_FACTOR, PowerCurve
from controller.runtime.startup import load_site, saved_memory, state_file

_KEYS = ("flow_m3h", "head_m", "shaft_power_kw")
_POINTS = 6
_SURE_PCT = 3.0


def learnt(name: str, as_json: bool, write: bool, yes: bool) -> int:
    site = load_site(name)
    file, booster = state_file(name, site), Booster(site)
    if not (memory := saved_memory(name, site)):
        raise RunError(f"{file.path} holds nothing yet; the pumps are learnt while `run` controls")
    booster.restore(Saved(memory), 0.0)
    models = dict.fromkeys(pump.model for pump in site.pumps if not site.model_of(pump).piston)
    curves = [_curve(booster, memory, model) for model in models]
    if as_json:
        print(json.dumps({"pump_models": curves}, indent=2))
    else:
        print("\n\n".join(map(_block, curves)))
    if write and (sure := [curve for curve in curves if curve["sure"]]):
        path, changes = own_file(name), dict[Key, object]()
        for curve in sure:
            changes |= new_curve(path, curve["name"], {key: curve[key] for key in _KEYS})
        write_back(path, changes, yes)
    return 0 if curves and all(curve["sure"] for curve in curves) else 1


def _curve(booster: Booster, memory: Memory, model: str) -> dict[str, Any]:
    """The mean of that model's pumps."""
    water, site = booster.status().water, booster.site
    indexes = [index for index, pump in enumerate(site.pumps) if pump.model == model]
    strength = fmean(water.pumps[index].strength for index in indexes)
    curve, power = water.pumps[indexes[0]].shape.scaled(strength), water.pumps[indexes[0]].power
    last_m3h = min(curve.last_flow_m3h, curve.flow_m3h(0.3 * curve.shutoff_head_m))
    flows = [float(f"{last_m3h * step / (_POINTS - 1):.3g}") for step in range(_POINTS)]
    doubts = [water.pumps[index].uncertainty for index in indexes]
    if water.recalled:  # which adds to the doubt, as the set may have been worked on
        doubts = [memory.pumps[site.pumps[index].name.lower()].strength.doubt for index in indexes]
    doubt_pct = 100 * min(doubts)
    return {
        "name": model,
        "sure": doubt_pct <= _SURE_PCT,
        "doubt_pct": round(doubt_pct, 1),
        "flow_m3h": flows,
        "head_m": [round(curve.head_m(flow), 1) for flow in flows],
        "shaft_power_kw": [round(_shaft_kw(power, flow), 3) for flow in flows] if power else None,
    }


def _shaft_kw(power: PowerCurve, flow_m3h: float) -> float:
    return (power.at(flow_m3h) - power.standing_kw) / MOTOR_FACTOR


def _block(curve: dict[str, Any]) -> str:
    name = curve["name"]
    name = name if re.fullmatch(r"[a-z0-9_-]+", name) else json.dumps(name)
    if not curve["sure"]:
        return f"# {name} is not learnt yet: its head is in doubt by {curve['doubt_pct']:g} %."
    lines = [
        "# As learnt in service, at the header. These lists take the place of rated_flow,",
        "# rated_head and shutoff_head, or of the lists that are there.",
        f"[pump_models.{name}]",
        *(f"{key} = {curve[key]}" for key in _KEYS if curve[key]),
    ]
    return "\n".join(lines)
