"""Cases of a well that gives too little, and of a submersible motor on a slow drive."""

from collections.abc import Iterator
from math import inf

from controller.settings.site import Site
from controller.simulation.campaign.case import (
    Case,
    Scene,
    Untried,
    fault,
    sees_dry_running,
    steady_m3h,
    stopped,
)

_HOUR_S = 3600.0


def cases(site: Site) -> Iterator[Case | Untried]:
    if site.source.kind == "well":
        yield _low_yield(site)
        yield from _stated_yield(site)
    ramps_s = [
        site.model_of(pump).longest_ramp_s for pump in site.pumps if pump.starter.varies_speed
    ]
    if ramps_s and all(ramps_s) and len(ramps_s) == len(site.pumps):
        yield Case(
            "slow_start",
            "A drive is left with a ramp of 10 s",
            "A warning that names the pump",
            fault("slow_ramp", takes_s=10.0),
            "slow_start",
            20.0,
            may="low_pressure",
            begins="starting",
            names_pump=True,
            demand=0.3,
            by_turns=True,
            recovers_s=_HOUR_S,
        )


def _stated_yield(site: Site) -> Iterator[Case]:
    tank, yield_m3h = site.roof_tank, site.source.yield_m3h or inf
    if tank and not site.sensors.suction and yield_m3h < 0.9 * tank.fill_flow_m3h:
        yield Case(
            "stated_yield",
            "The tank needs more than the well gives at a time",
            "The pump rests while the well recovers, with no alarm",
            (),
            "",
            310 / (1 - yield_m3h / tank.fill_flow_m3h),
            lambda scene: scene.outputs.state == "well_recovering" and stopped(scene),
            demand=0.0,
        )


def _low_yield(site: Site) -> Case | Untried:
    share = steady_m3h(site) / (site.source.yield_m3h or 1.0)
    if site.sensors.suction and site.control.variable:
        return Case(
            "low_yield",
            "The well gives only half of the demand",
            "The pump is held to what the well gives",
            fault("low_yield", share=0.5 * share),
            "low_suction",
            600.0,
            holds=lambda scene: scene.plant.source.wet and scene.outputs.state != "dry_run",
            watch_s=1200.0,
            recovers_s=1800.0,
        )
    if not site.sensors.discharge or not all(site.model_of(p).submersible for p in site.pumps):
        return Untried("low_yield", "it needs a level sensor and a drive, or a submersible pump")
    if not sees_dry_running(site):
        return Untried("low_yield", "a pump that gulps air may not be stopped; fit a level sensor")
    return Case(
        "low_yield",
        "The well is drawn down to the pump, and gives only a quarter of the demand",
        "The pump rests while the well recovers, and starts again by itself",
        fault("low_yield", share=0.25 * share) + fault("drawn_down"),
        "dry_run",
        600.0,
        lambda scene: scene.outputs.state == "dry_run" and stopped(scene),
        _RestsAndReturns(site.dry_run.longest_retry_s),
        watch_s=_HOUR_S,
        may="low_pressure low_suction end_of_curve",
        water_back_s=site.dry_run.longest_retry_s + 900,
    )


class _RestsAndReturns:
    """True while no rest outlasts the longest, and the pump has not gulped air for long."""

    _GULPING_S = 300.0

    def __init__(self, longest_rest_s: float) -> None:
        self._longest_rest_s = longest_rest_s
        self._gulps_since: float | None = None

    def __call__(self, scene: Scene) -> bool:
        now = scene.plant.time_s
        if scene.outputs.state == "dry_run" and stopped(scene):
            self._gulps_since = None
        elif self._gulps_since is None and scene.called and not scene.plant.source.wet:
            self._gulps_since = now
        gulps_s = 0.0 if self._gulps_since is None else now - self._gulps_since
        return gulps_s <= self._GULPING_S and scene.idle_s <= self._longest_rest_s + 10
