"""A run as one self-contained HTML page."""

from controller.simulation.demand_file import Recording
from controller.simulation.loop import Simulation
from controller.simulation.metrics import Result
from controller.simulation.reports.history import History
from controller.simulation.reports.page import page_named
from controller.simulation.reports.plots import draw_run

_MOST_LISTED = 1000


def render_report(
    simulation: Simulation, history: History, result: Result, demand: Recording | None
) -> str:
    site, events = simulation.scenario.site, list(simulation.events)
    return page_named("report.html").render(
        site=site,
        result=result,
        demand=demand,
        stretch_s=history.stretch_s,
        whole=draw_run(site, history.whole(), events),
        close_up=history.stretch_s > 1 and draw_run(site, history.close_up(), events),
        alarms=list(simulation.alarm_events)[-_MOST_LISTED:],
        events=events[-_MOST_LISTED:],
    )
