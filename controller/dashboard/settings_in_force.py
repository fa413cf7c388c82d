"""The chief settings as they are now, each with where it came from."""

from collections.abc import Iterator
from typing import NamedTuple

from controller.files.messages import Argument, Message, Quantity, phrase, template
from controller.telemetry.payloads import Description, Setting, State

_TITLES = {
    "control.mode": template("Kind of control"),
    "control.plain": template("Plain control"),
    "control.setpoint": template("Setpoint"),
    "control.cut_in": template("Cut-in"),
    "control.cut_out": template("Cut-out"),
    "limits.max_pressure": template("Pressure limit"),
    "limits.max_starts_per_hour": template("Starts an hour"),
    "building.highest_tap": template("Height of the highest tap"),
    "building.min_tap_pressure": template("Pressure at the highest tap"),
    "building.design_flow": template("Design flow"),
    "building.friction_at_design_flow": template("Friction at the design flow"),
    "building.measured_loss": template("Measured loss to the highest tap"),
    "roof_tank.volume": template("Volume of the roof tank"),
    "roof_tank.fill_flow": template("Flow of one pump"),
    "source.head": template("Suction head"),
    "vessel.volume": template("Volume of the vessel"),
    "vessel.precharge": template("Precharge"),
}
_WORDS = {
    "true": template("on"),
    "false": template("off"),
    "pressure_switch": template("pressure switch"),
    "staged": template("staged"),
    "variable_speed": template("variable speed"),
    "continuous": template("continuous"),
    "tank_fill": template("filling a tank"),
}
_ORIGINS = {
    "file": template("the site file"),
    "default": template("the default"),
    "assumed": template("an assumption"),
    "operator": template("an operator"),
    "learnt": template("learning"),
}
_SET_BY_COMMAND = {
    "control.setpoint": "wanted_bar",
    "control.cut_in": "cut_in_bar",
    "control.cut_out": "cut_out_bar",
    "building.min_tap_pressure": "tap_bar",
}
_SAME_BAR = 0.002  # Both figures are rounded.
_LEARNT_PCT = 3.0  # A curve that is in more doubt than this is still mostly the file's.


class Row(NamedTuple):
    title: Message
    value: Argument
    origin: Message


def settings_in_force(site: Description, state: State | None) -> Iterator[Row]:
    for stated in site.settings:
        now = _changed(stated, state) if state else stated
        pump, _, key = now.key.rpartition(".")
        title = Message(_TITLES.get(now.key, now.key))
        if key == "shutoff_head":
            title = phrase("Shut-off head of {name}", name=pump)
        yield Row(title, _value(now), Message(_ORIGINS.get(now.origin, now.origin)))


def _changed(stated: Setting, state: State) -> Setting:
    value: float | str | None = None
    origin = "operator"
    if stated.key in _SET_BY_COMMAND and not isinstance(stated.value, str):
        bar = getattr(state, _SET_BY_COMMAND[stated.key])
        value = bar if bar and abs(bar - stated.value) > _SAME_BAR else None
    elif stated.key == "control.plain" and state.plain is not None:
        value = now if (now := str(state.plain).lower()) != stated.value else None
    for pump in state.pumps:
        learnt = pump.learnt and pump.learnt.doubt_pct <= _LEARNT_PCT and pump.learnt
        if learnt and stated.key == f"{pump.name}.shutoff_head":
            value, origin = learnt.head_terms[0], "learnt"
    return stated if value is None else stated.model_copy(update={"value": value, "origin": origin})


def _value(setting: Setting) -> Argument:
    if isinstance(setting.value, str):
        return Message(_WORDS.get(setting.value, setting.value))
    if not setting.unit:
        return round(setting.value)
    return Quantity(setting.value, setting.unit, 2 if setting.unit == "bar" else 1)
