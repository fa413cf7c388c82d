"""What the ways to hold a pressure have in common."""

from math import inf

from controller.core.control.regulator import Regulator
from controller.core.pressure.sense.estimator import Estimator
from controller.core.pumps.rota import Rota
from controller.settings.pressure_site import PressureSite


class PressureRegulator(Regulator):
    def __init__(self, site: PressureSite, estimator: Estimator, rota: Rota) -> None:
        super().__init__(rota)
        self._readings, self._estimator = estimator.readings, estimator
        self.ceiling_m = site.ceiling_m
        self.aim_m = site.highest_target_m  # what the running pumps are trying to reach
        self.cut_in_m = inf  # unless an input or an operator has moved it
        self.setpoint_m: float | None = None
        self.filling_since: float | None = None  # when a soft fill of empty pipes began
