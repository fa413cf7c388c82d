"""What is wired round the controller: door switches, and a pressure switch that
runs one pump while no controller is at work."""

from collections.abc import Sequence
from typing import NamedTuple

from plant_model.pump import Pump
from plant_model.sensors import PressureSwitch
from plant_model.source import BreakTank, Source


class Fallback(NamedTuple):
    """The switch is in series with the dry-run float and with a break contact of the relay. That
    chain lies beside the controller's own relay, so either can run the pump."""

    relay: str
    pump: Pump
    switch: PressureSwitch
    floated: bool  # whether there is such a float


class Panel:
    def __init__(self, pumps: Sequence[Pump], source: Source) -> None:
        self._pumps, self._source = pumps, source
        self.relays: dict[str, bool] = {}
        self.fallback: Fallback | None = None

    def step(self, head_m: float) -> None:
        source, fallback = self._source, self.fallback
        alone = fallback is not None and not self.relays.get(fallback.relay)
        for pump in self._pumps:
            pump.bypassed = None if pump.door == "auto" else pump.door == "hand"
        if fallback:
            fallback.switch.sense(head_m)
            calls = (
                alone and fallback.switch.closed and (source.level_switch or not fallback.floated)
            )
            if calls and fallback.pump.door == "auto" and not fallback.pump.run:
                fallback.pump.bypassed = True
        if isinstance(source, BreakTank) and source.valve_open is not None:
            # A second break contact hands the valve to the upper float.
            by_float = alone and source.level < source.FLOATS["tank_stop"]
            source.valve_open = by_float or self.relays.get("inlet_valve", False)
