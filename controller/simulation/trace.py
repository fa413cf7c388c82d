"""A run written to a CSV file, one row a second. Its columns are public."""

import csv
from typing import TextIO

from controller.files.units import M_PER_BAR
from controller.simulation.loop import Simulation


class Trace:
    def __init__(self, file: TextIO, simulation: Simulation) -> None:
        self._writer = csv.writer(file, lineterminator="\n")
        speeds = [f"{pump.name}_speed_hz" for pump in simulation.scenario.site.pumps]
        self._writer.writerow(
            [
                "time_s",
                "pressure_bar",
                "tap_pressure_bar",
                "demand_m3h",
                "power_kw",
                *speeds,
                "setpoint_bar",
                "estimated_m3h",
                "state",
                "savings",
                "proportional_bar",
                "cycling_bar",
            ]
        )

    def __call__(self, simulation: Simulation) -> None:
        plant, status = simulation.plant, simulation.booster.status()
        water, savings = status.water, "off" if status.plain else "on"
        setpoint_m, estimated_m3h = water.setpoint_m, water.flow_m3h
        self._writer.writerow(
            [
                round(plant.time_s),
                f"{plant.head_m / M_PER_BAR:.3f}",
                f"{plant.tap_head_m / M_PER_BAR:.3f}",
                f"{plant.demand.at(plant.time_s + plant.step_s / 2):.4f}",
                f"{plant.power_kw:.4f}",
                *(f"{pump.speed * pump.spec.rated_hz:.2f}" for pump in plant.pumps),
                "" if setpoint_m is None else f"{setpoint_m / M_PER_BAR:.3f}",
                "" if estimated_m3h is None else f"{estimated_m3h:.3f}",
                simulation.outputs.state,
                "withdrawn" if status.outputs.savings_withdrawn else savings,
                f"{water.proportional_m / M_PER_BAR:.3f}",
                f"{water.cycling_m / M_PER_BAR:.3f}",
            ]
        )
