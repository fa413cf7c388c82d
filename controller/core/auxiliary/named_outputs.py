"""Relays that follow the set, a pump, an alarm or an input."""

from controller.core.facts import Facts, PumpFacts
from controller.core.findings import ALL_OFF, Auxiliary, Switching
from controller.core.timers import OnDelay
from controller.settings.named import Output
from controller.settings.site import Site

_TAKING_BACK_S = 3.0  # for control to have closed that pump's own relay, or to have started another


class NamedOutputs(Auxiliary[Facts]):
    def __init__(self, site: Site) -> None:
        self._outputs = site.outputs
        self._at_work, self._taken_back = OnDelay(_TAKING_BACK_S), False

    def check(self, facts: Facts) -> Switching:
        relays = tuple(
            name
            for name, each in self._outputs.items()
            if self._applies(each, facts) != each.inverted
        )
        return Switching(relays) if relays else ALL_OFF

    def _applies(self, output: Output, facts: Facts) -> bool:
        pumps = [pump for pump in facts.pumps if output.pump in (None, pump.name.lower())]
        match output.on:
            case "running":
                return any(pump.turning_s > 0 for pump in pumps)
            case "failed":
                return any(pump.failed for pump in pumps)
            case "input":
                return output.input in facts.active_inputs
            case "alarm":
                return any(
                    alarm.code == output.alarm if output.alarm else alarm.priority != "low"
                    for alarm in facts.alarms
                    if not alarm.shelved
                )
        return not output.pump or self._takes_back(pumps[0], facts.now)

    def _takes_back(self, pump: PumpFacts, now: float) -> bool:
        """A pump that its pressure switch may be running must not drop out meanwhile."""
        at_rest = pump.heard and pump.starter.reports_running and not pump.speed
        self._taken_back = self._taken_back or at_rest or self._at_work(True, now)
        return self._taken_back
