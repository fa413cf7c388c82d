"""A site that holds a pressure: its own tables, its pressures, and what an operator may change."""

from math import inf, sqrt
from typing import Any

from controller.files.messages import Text, phrase, pressure_of
from controller.files.schema import Refused
from controller.files.units import M_PER_BAR
from controller.settings.control import PressureLimits
from controller.settings.hydraulic import Building, Vessel
from controller.settings.site import Site
from controller.settings.wiring import Pump

_WORN_HEAD = 0.9  # of its shut-off head, which a pump still makes when it is worn
_SHORT_OF_THE_LIMIT = 0.98  # for a drive that rounds its frequency up
_NARROWEST_M = 0.3 * M_PER_BAR  # between cut-in and cut-out: less leaves the vessel no water
_AS_SHOWN_M = 0.06  # a range is shown to 0.01 bar, and its ends must be taken as they are shown


class PressureSite(Site):
    limits: PressureLimits
    building: Building
    """What the set supplies. Required, but for a roof tank."""
    vessel: Vessel
    """The pressure vessel. Required, but for a roof tank."""

    @property
    def height_m(self) -> float:
        return self.building.highest_tap_m

    @property
    def design_flow_m3h(self) -> float:
        return self.building.design_flow_m3h

    @property
    def system_m(self) -> tuple[float, float]:
        return self.building.needs_m(0), self.building.friction_at_design_flow_m

    @property
    def working_range_m(self) -> tuple[float, float]:
        return self.control.range_m

    @property
    def min_pressure_m(self) -> float:
        """Below this the building is short of water, whatever the demand."""
        if self.limits.min_pressure_m is not None:
            return self.limits.min_pressure_m
        building = self.building
        weak_m = building.static_loss_m + 0.5 * building.min_tap_pressure_m
        return min(weak_m, 0.9 * self.lowest_target_m)

    @property
    def ceiling_m(self) -> float:
        """Control stops its pumps here whatever it aims for, short of an overpressure trip."""
        top_m = self.highest_target_m
        limit_m = min(self.limits.max_pressure_m, self.limits.relief_pressure_m or inf)
        return top_m + 0.7 * (limit_m - top_m)

    @property
    def leak_m3h(self) -> float:
        """The least loss that is worth a warning."""
        return self.protection.leak_flow_m3h or 0.02 * self.building.design_flow_m3h

    @property
    def may_overrun(self) -> bool:
        """Whether the pumps could take the pressure over its limit."""
        return max(map(self.reach_m, self.pumps)) > self.limits.max_pressure_m

    @property
    def most_head_m(self) -> float:
        """No true discharge pressure is higher."""
        return 1.15 * min(max(map(self.reach_m, self.pumps)), 1.5 * self.limits.max_pressure_m)

    @property
    def measures_losses(self) -> bool:
        """Whether proportional pressure goes by measurements, and not by the stated friction."""
        by_topic = self.sensors.by_topic and self.control.setpoint_mode != "constant"
        return bool(by_topic) or self.building.measured_loss_m is not None

    @property
    def knows_demand(self) -> bool:
        """Whether there is a meter, or curves that are given or can be learnt."""
        learns = self.control.variable and not self.control.series
        return bool(self.sensors.flow) or self.follows_curves or learns

    @property
    def follows_curves(self) -> bool:
        """Whether the pressure tells the pumps' flow. Behind a regulating valve it does not."""
        known = all(self.pump_models[pump.model].has_curve for pump in self.pumps)
        return known and self.control.mode != "continuous"

    @property
    def shows_each_pump(self) -> bool:
        """Whether it also tells one pump from another."""
        return self.follows_curves and not self.control.series

    @property
    def lowest_target_m(self) -> float:
        """The pressure at which the first pump starts, with next to no demand."""
        control = self.control
        if control.variable and control.setpoint_mode != "constant":
            return min(self.building.needs_m(0) + control.margin_m, control.range_m[0])
        return control.range_m[0]

    @property
    def highest_target_m(self) -> float:
        """The most that the set ever aims for."""
        scheduled = (s.setpoint_m for s in self.schedule if s.setpoint_m and self.control.variable)
        selected = (each.setpoint_m for each in self.inputs.values() if each.setpoint_m)
        others = (self.range_at(wanted_m)[1] for wanted_m in (*scheduled, *selected))
        return max([self.control.range_m[1], *others])

    def range_at(self, wanted_m: float) -> tuple[float, float]:
        """In place of the usual one, with another setpoint or cut-in."""
        control = self.control
        if control.has_setpoint:
            return wanted_m * (1 - control.band), wanted_m * (1 + control.band)
        return wanted_m, wanted_m + control.range_m[1] - control.range_m[0]

    def switch_range_m(self, pump: Pump) -> tuple[float, float]:
        """For a plain pressure switch that runs this pump while no controller does."""
        output = self.outputs[self.fallback[0]] if self.fallback else None
        reach_m = _WORN_HEAD * self.model_of(pump).curve.shutoff_head_m + self.source.lowest_m
        cut_in_m = (output and output.cut_in_m) or self.control.range_m[0]
        usual_m = max(min(cut_in_m + M_PER_BAR, reach_m, self.ceiling_m), self.control.range_m[1])
        return cut_in_m, (output and output.cut_out_m) or usual_m

    @property
    def keypad_hz(self) -> dict[str, int]:
        """The most at which each drive may be left to run with nothing watching the pressure."""
        return {
            pump.name: int(self.safe_speed(pump) * self.model_of(pump).rated_frequency_hz)
            for pump in self.pumps
            if pump.starter.varies_speed
        }

    def safe_speed(self, pump: Pump) -> float:
        """The most at which it cannot reach the limit, on the steepest curve that it may have."""
        suction_m, limit_m = self.source.highest_m, self.limits.max_pressure_m
        if self.reach_m(pump) < limit_m:
            return 1.0
        room_m = max(_SHORT_OF_THE_LIMIT * limit_m - suction_m, 0.0)
        return sqrt(room_m / (self.reach_m(pump) - suction_m))

    @property
    def setpoint_range_m(self) -> tuple[float, float]:
        """What an operator may choose."""
        band = self.control.band
        low_m = max(
            self.building.needs_m(0), self.vessel.membrane.precharge_m, self.min_pressure_m
        ) / (1 - band)
        reach_m = (
            min(self.model_of(p).curve.shutoff_head_m for p in self.pumps) + self.source.lowest_m
        )
        high_m = min(0.97 * self.ceiling_m / (1 + band), 0.95 * reach_m)
        own_m = self.control.setpoint_m or 0.0
        return min(low_m, own_m), max(high_m, own_m)

    def setpoint_refusal(self, wanted_m: float) -> Text:
        """Why an operator may not have this setpoint, or nothing."""
        if not self.control.variable:
            return super().setpoint_refusal(wanted_m)
        low_m, high_m = self.setpoint_range_m
        if low_m - _AS_SHOWN_M <= wanted_m <= high_m + _AS_SHOWN_M:
            return ""
        return phrase(
            "the setpoint must be between {low} and {high}",
            low=pressure_of(low_m),
            high=pressure_of(high_m),
        )

    @property
    def cut_range_m(self) -> tuple[float, float] | None:
        """Within which an operator may choose the cut-in and the cut-out, if a sensor has them."""
        control = self.control
        if control.has_setpoint or (control.mode == "pressure_switch" and self.switches.pressure):
            return None
        lags = len(self.pumps) - 1 if control.mode == "pressure_switch" else 0
        low_m = max(self.vessel.membrane.precharge_m, self.min_pressure_m) + _NARROWEST_M / 2
        shutoff_m = min(self.model_of(p).curve.shutoff_head_m for p in self.pumps)
        high_m = min(0.97 * self.ceiling_m, 0.95 * (shutoff_m + self.source.lowest_m))
        own_m = control.range_m
        return min(low_m + lags * control.cascade_step_m, own_m[0]), max(high_m, own_m[1])

    def cut_refusal(self, cut_in_m: float | None, cut_out_m: float | None) -> Text:
        """Why an operator may not have these, or nothing. None stands for the site file's."""
        if not self.cut_range_m:
            return super().cut_refusal(cut_in_m, cut_out_m)
        (low_m, high_m), (own_in_m, own_out_m) = self.cut_range_m, self.control.range_m
        both_m = cut_in_m or own_in_m, cut_out_m or own_out_m
        if not all(low_m - _AS_SHOWN_M <= each <= high_m + _AS_SHOWN_M for each in both_m):
            return phrase(
                "it must be between {low} and {high}",
                low=pressure_of(low_m),
                high=pressure_of(high_m),
            )
        if both_m[1] - both_m[0] < (min_m := min(_NARROWEST_M, own_out_m - own_in_m)) - _AS_SHOWN_M:
            return phrase(
                "the cut-out must be at least {least} over the cut-in", least=pressure_of(min_m)
            )
        return ""

    @property
    def stated_tap_m(self) -> float | None:
        return self.building.min_tap_pressure_m

    @property
    def tap_range_m(self) -> tuple[float, float] | None:
        """What an operator may choose for the highest tap, if the pressure follows that."""
        if not self.control.variable or self.control.setpoint_mode == "constant":
            return None
        height_m, own_m = self.building.static_loss_m, self.building.min_tap_pressure_m
        low_m = max(self.min_pressure_m / 0.96, self.vessel.membrane.precharge_m) - height_m
        return min(max(low_m, 0.5 * own_m), own_m), max(self.setpoint_range_m[1] - height_m, own_m)

    def nearest_setpoint_m(self, wanted_m: float) -> float:
        low_m, high_m = self.setpoint_range_m
        return min(max(wanted_m, low_m), high_m)

    def tap_refusal(self, wanted_m: float) -> Text:
        """Why an operator may not have this at the highest tap, or nothing."""
        if not self.tap_range_m:
            return super().tap_refusal(wanted_m)
        low_m, high_m = self.tap_range_m
        if low_m - _AS_SHOWN_M <= wanted_m <= high_m + _AS_SHOWN_M:
            return ""
        return phrase(
            "it must be between {low} and {high}", low=pressure_of(low_m), high=pressure_of(high_m)
        )

    @classmethod
    def respell(cls, table: dict[str, Any]) -> dict[str, Any]:
        if "roof_tank" in table:
            raise Refused(("control", "mode"), "must be tank_fill for a site with a [roof_tank]")
        return super().respell(table)
