"""What the tests of all kinds of starter share, and their result."""

from dataclasses import dataclass, field

from controller.commissioning.bench import Bench, Halted
from controller.devices.signals import SLOW_RAMP_S
from controller.files.display_units import Units
from controller.files.messages import Text, joined, phrase, render
from controller.settings.site import Site
from controller.settings.wiring import Pump

_STARTS_WITHIN_S = 12.0  # longer than the core waits, so that its alarm gives the reason
LONGEST_RAMP_S = 60.0
CLEAR_RISE_M = 2.0


@dataclass
class Exercised:
    """Its fields are those of `probe --exercise --json`."""

    name: str
    profile: str
    ramp_s: float | None = None
    stops_after_s: float | None = None  # of silence, at the most
    holds_after_s: float | None = None  # A pump that does not stop may hold the pressure itself.
    runs_on: bool = False  # It does neither.
    seen: list[Text] = field(default_factory=list)
    problems: list[Text] = field(default_factory=list)
    checked: list[str] = field(default_factory=list)  # with what the site file already has
    tried: bool = True  # Otherwise `seen` says why it could not be.

    def as_json(self, units: Units) -> dict[str, object]:
        texts = {"seen": self.seen, "problems": self.problems}
        return vars(self) | {k: [render(text, units) for text in each] for k, each in texts.items()}


def dropped_out(after_s: float) -> Text:
    return phrase("It drops out by itself after {count} s of silence.", count=after_s)


class PumpTrial:
    def __init__(self, bench: Bench, site: Site, pump: Pump, result: Exercised) -> None:
        self._bench, self._site, self._pump, self._result = bench, site, pump, result

    async def _start(self, speed: float) -> None:
        bench = self._bench
        already = bench.others_running()
        bench.run_pump(speed)
        await bench.until(
            lambda: bench.status.running or bench.others_running() - already, _STARTS_WITHIN_S
        )
        self._refuse_crossed_wires(already)
        if not bench.status.running:
            raise Halted(phrase("it did not start"))

    def _refuse_crossed_wires(self, already_running: set[str]) -> None:
        if others := " and ".join(sorted(self._bench.others_running() - already_running)):
            raise Halted(
                phrase(
                    "{names} showed as running when {name} was started. Their wires are crossed: "
                    "check both pumps' outputs and run contacts against the site file",
                    names=others,
                    name=self._pump.name,
                )
            )

    def _judge_the_ramp(
        self, ramp_s: float | None, too_slow: bool, seen: Text, found: Text
    ) -> None:
        """`seen` is a whole sentence, and `found` says the same at the start of a problem."""
        model = self._site.model_of(self._pump)
        if model.starts_too_slowly(ramp_s):
            most_s = float(f"{model.longest_ramp_s:.2g}")
            cure = phrase("set it to {count} s at most, for the motor's bearings", count=most_s)
        elif too_slow:
            cure = phrase("set it to 2 s, and {count} s at most", count=SLOW_RAMP_S)
        else:
            self._result.seen.append(seen)
            return
        self._result.problems.append(joined("; ", found, cure))
