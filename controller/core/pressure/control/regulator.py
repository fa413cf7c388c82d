"""What the ways to hold a pressure have in common."""

from math import inf

from controller.core.control.regulator import Regulator
from controller.core.pressure.sense.estimator import Estimator
from controller.core.pumps.rota import Rota
from controller.settings.pressure_site import PAST_THE_TOP, PressureSite

_STOP_LAG_S = 0.8  # The reading trails the pressure, and a pump delivers while it runs down.


class PressureRegulator(Regulator):
    def __init__(self, site: PressureSite, estimator: Estimator, rota: Rota) -> None:
        super().__init__(rota)
        self._readings, self._estimator = estimator.readings, estimator
        self.ceiling_m = site.ceiling_m
        self.aim_m = site.highest_target_m  # what the running pumps are trying to reach
        self.cut_in_m = inf  # unless an input or an operator has moved it
        self.setpoint_m: float | None = None
        self.filling_since: float | None = None  # when a soft fill of empty pipes began

    def _must_stop(self, top_m: float) -> bool:
        """Whether the pressure is so far over `top_m` that no pump may run on to save a start."""
        head_m, rise_m_s = self._estimator.head_m, max(self._estimator.trend_m_s, 0.0)
        too_far = head_m >= top_m and head_m + _STOP_LAG_S * rise_m_s >= PAST_THE_TOP * top_m
        return too_far or head_m >= self.ceiling_m
