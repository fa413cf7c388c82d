"""A set for a building, or one for each of its zones, each tried through a simulated morning."""

from dataclasses import dataclass
from math import ceil
from typing import Literal, NamedTuple

from controller.commissioning.first_site.questions import completed
from controller.commissioning.first_site.taken_up import SIZED, of_a_sizing
from controller.commissioning.first_site.writer import site_file
from controller.errors import InputError
from controller.hydraulics.sizing import Sizing, size
from controller.settings.site import Site
from controller.simulation.loop import Simulation
from controller.simulation.measured import Measured
from controller.simulation.metrics import Result
from controller.simulation.scenario import Scenario, Script

BUSY_FROM, BUSY_HOURS = "06:00", 3
_ZONE_M = 30.0  # about ten storeys, which is as much as 5 bar at a tap allows


@dataclass(frozen=True)
class Brief:
    building: str
    people: int
    height_m: float
    flats: int | None
    litres_a_day: float | None
    lift_m: float
    tap_m: float
    pumps: int | None
    starts: int
    method: Literal["peak", "thesis"]
    standby: bool
    drives: bool
    texts: dict[str, str]  # the height and the tap's pressure, as they were given
    measured: Measured | None = None
    peak_m3h: float | None = None  # This is the measured one, which is sized for with a margin.
    margin: float = 1.0

    @property
    def usual_zones(self) -> int:
        return ceil(self.height_m / _ZONE_M - 0.1)


class Proposal(NamedTuple):
    sizing: Sizing
    from_m: float
    to_m: float
    text: str = ""  # of its site file; empty if such a set cannot be described
    site: Site | None = None
    morning: Result | None = None
    refusal: str = ""


def propose(brief: Brief, name: str, zone: int = 1, zones: int = 1) -> Proposal:
    """Zones are equally high, have equal shares of the people, and are all fed from below."""
    from_m, to_m = (brief.height_m * edge / zones for edge in (zone - 1, zone))
    sizing = size(
        brief.building,
        brief.people / zones,
        to_m,
        flats=brief.flats and ceil(brief.flats / zones),
        litres_a_day=brief.litres_a_day,
        lift_m=brief.lift_m,
        tap_m=brief.tap_m,
        pumps=brief.pumps,
        starts_per_hour=brief.starts,
        method=brief.method,
        standby=brief.standby,
        drives=brief.drives,
        lowest_tap_m=from_m,
        peak_m3h=brief.peak_m3h and brief.margin * brief.peak_m3h,
    )
    answers = of_a_sizing(name, sizing, brief.texts | {"starts": str(brief.starts)}, brief.lift_m)
    answers.texts["highest_tap"] = answers.units.height(to_m, digits=2)
    answers.suggested["bus"] = f"tcp://127.0.0.1:{5019 + zone}"  # so that all can be tried at once
    try:
        text, site = site_file(completed(answers), SIZED, sizing.precharge_m)
    except InputError as error:
        return Proposal(sizing, from_m, to_m, refusal=str(error))
    script = Script.model_validate({"site": ".", "start": f"mon {BUSY_FROM}"})
    demand = brief.measured and brief.measured.around_the_peak(3600 * BUSY_HOURS)
    morning = Simulation(Scenario(site, script), demand).run(3600 * BUSY_HOURS)
    return Proposal(sizing, from_m, to_m, text, site, morning)
