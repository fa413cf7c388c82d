"""hydrophore demo"""

import asyncio
import logging
from collections import deque
from time import monotonic

from rich.console import Group
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from controller.cli.common import console, parse_duration, repeat
from controller.cli.plant import status_line
from controller.files.units import M_PER_BAR
from controller.runtime.log import log_to
from controller.runtime.process import run_until_signal
from controller.settings.pressure_site import PressureSite
from controller.settings.site import Site
from controller.setup.demo import demo_page
from controller.simulation.demo.demo import Demo, running_demo
from controller.simulation.scenario import load_scenario
from controller.telemetry.broker import topic

_LEVELS = "▁▂▃▄▅▆▇█"


def demo(name: str, duration: str | None) -> None:
    duration_s = parse_duration(duration)
    scenario = load_scenario(name)
    view = _View(scenario.site)

    async def show(stop: asyncio.Event) -> None:
        async with (
            running_demo(scenario, view.tell) as running,
            demo_page(running.broker_url) as link,
        ):
            site_id = scenario.site.site.id
            console.print(f"{scenario.site.title}, simulated. Ctrl-C ends the demo.", style="bold")
            print(f"Dashboard  {running.page_url}", flush=True)
            print(f"Setup      {link}  (of a second, new set)", flush=True)
            console.print(f"Modbus     {', '.join(running.rig.urls.values())}")
            console.print(f"MQTT       {running.broker_url}  {topic(site_id, 'state')}\n")
            if not console.is_terminal:
                await repeat(lambda: view.print_line(running), 2.0, stop, duration_s)
                return
            with Live(console=console, auto_refresh=False) as live:
                await repeat(
                    lambda: live.update(view.render(running), refresh=True), 0.5, stop, duration_s
                )

    with log_to(view):
        run_until_signal(show)


class _View(logging.Handler):
    """The controller's side comes from MQTT and its log, and the building's from the plant."""

    def __init__(self, site: Site) -> None:
        super().__init__()
        self._site = site
        self._began = monotonic()
        self._lines: deque[Text] = deque(maxlen=9)
        self._heads_m: deque[float] = deque(maxlen=60)

    def emit(self, record: logging.LogRecord) -> None:
        self.tell(record.getMessage(), "red" if record.levelno > logging.INFO else "")

    def tell(self, text: str, style: str = "cyan") -> None:
        line = f"{monotonic() - self._began:6.0f} s  {text}"
        self._lines.append(Text(line, style, no_wrap=True, overflow="ellipsis"))
        if not console.is_terminal:
            print(line, flush=True)

    def print_line(self, demo: Demo) -> None:
        print(status_line(demo.rig), demo.state.get("state", ""), sep="  ", flush=True)

    def render(self, demo: Demo) -> Group:
        state, plant, units = demo.state, demo.rig.plant, self._site.units
        self._heads_m.append(plant.head_m)
        site = self._site
        low_m, high_m = site.working_range_m
        if isinstance(site, PressureSite):
            low_m, high_m = site.lowest_target_m, site.highest_target_m
        pressure, setpoint = state.get("pressure_bar"), state.get("setpoint_bar")
        aim = f"{units.pressure(low_m)} to {units.pressure(high_m)}"
        aim = f"setpoint {units.pressure_from_bar(setpoint)}" if setpoint else aim
        status = state.get("state", "starting").replace("_", " ")

        table = Table.grid(padding=(0, 2))
        table.add_row("Controller", Text(status, "bold red" if state.get("alarms") else "bold"))
        if plant.roof:
            table.add_row("Roof tank", _gauge(plant.roof.level, 1.0), f"{plant.roof.level:.0%}")
        elif isinstance(site, PressureSite):
            table.add_row(
                "Pressure",
                _gauge(pressure or 0, site.limits.max_pressure_m / M_PER_BAR),
                "unknown" if pressure is None else units.pressure_from_bar(pressure),
                aim,
            )
        design_m3h = plant.building.design_flow_m3h
        table.add_row(
            "Taps",
            _gauge(plant.drawn_m3h, design_m3h),
            units.flow(plant.drawn_m3h),
            f"top floor {units.pressure(plant.tap_head_m)}",
        )
        for settings, pump in zip(self._site.pumps, state.get("pumps", ()), strict=False):
            speed_hz = pump["speed_hz"] or pump.get("told_hz") or 0.0
            table.add_row(
                pump["name"],
                _gauge(speed_hz, self._site.model_of(settings).rated_frequency_hz),
                f"{'told ' * ('told_hz' in pump)}{speed_hz:.1f} Hz",
                Text(pump["state"], "red" if pump["state"] == "failed" else ""),
            )
        shares = ((head_m - 0.9 * low_m) / (high_m - 0.9 * low_m) for head_m in self._heads_m)
        trend = "".join(_LEVELS[min(max(int(share * 8), 0), 7)] for share in shares)
        return Group(table, "", Text(f"{'Last 30 s':12}{trend}"), "", *self._lines)


def _gauge(value: float, full: float) -> ProgressBar:
    return ProgressBar(full, value, width=28, complete_style="blue", finished_style="blue")
