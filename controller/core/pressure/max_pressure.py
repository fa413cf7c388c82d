"""The pressure that the set must stay under, as the interlock needs to know it."""

from controller.core.pressure.sense.readings import PressureReadings
from controller.core.pumps.pump import Pump
from controller.core.sense.basis import Basis
from controller.settings.pressure_site import PressureSite


class MaxPressure:
    def __init__(self, site: PressureSite, readings: PressureReadings, basis: Basis) -> None:
        self._site, self._readings, self._basis = site, readings, basis
        self._ceiling_m = site.ceiling_m

    def safe_speed(self, pump: Pump) -> float:
        return self._site.safe_speed(pump.settings)

    @property
    def watched(self) -> bool:
        """Whether an overpressure would be seen. One missed reading is ridden through."""
        return self._basis.name == "sensor" or self._readings.head_m is not None

    @property
    def near(self) -> bool:
        return (self._readings.head_m or 0.0) >= self._ceiling_m
