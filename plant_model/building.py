"""The pressure side: the vessel, the pipes and the taps."""

from dataclasses import dataclass
from math import inf, sqrt

ATMOSPHERE_M = 10.33


@dataclass
class Vessel:
    volume_l: float
    precharge_m: float
    exponent: float = 1.2
    height_m: float = 0.0
    cools_in_s: float = 0.0  # if given, its air returns to room temperature with this time constant
    heat: float = 1.0  # what p·V^exponent is, over that of the precharge

    def holds(self, head_m: float) -> tuple[float, float]:
        """Litres of water at this head, and litres more for each further metre."""
        absolute_m = head_m - self.height_m + ATMOSPHERE_M
        empty_m = self.heat * (self.precharge_m + ATMOSPHERE_M)
        if absolute_m <= empty_m:
            return 0.0, 0.0
        squeeze = empty_m / absolute_m
        gas_l = self.volume_l * squeeze ** (1 / self.exponent)
        return self.volume_l - gas_l, gas_l / (self.exponent * absolute_m)

    def cool(self, head_m: float, step_s: float) -> None:
        """Air that cools takes up less pressure in the same room. A long step settles it."""
        gas = 1 - self.holds(head_m)[0] / self.volume_l if self.volume_l else 1.0
        warmth = self.heat * gas ** (1 - self.exponent)  # its temperature over the room's
        self.heat *= 1 + (1 / warmth - 1) * min(step_s / self.cools_in_s, 1.0)


class Building:
    """The demand is shared among floors at equal steps, up to the highest tap. With one floor it
    is all drawn up there; with more, the lower taps drain the riser when the pumps stop."""

    def __init__(
        self,
        height_m: float,
        tap_needs_m: float,
        design_flow_m3h: float,
        friction_m: float,
        floors: int = 1,
        fixed_loss_m: float = 0.0,
    ) -> None:
        self.fixed_loss_m = fixed_loss_m  # A softener or a meter takes this much at any flow.
        self._floors = [floor / floors for floor in range(1, floors + 1)]  # shares of the height
        self.height_m = height_m
        self.tap_needs_m = tap_needs_m
        self.design_flow_m3h = design_flow_m3h
        self.friction = friction_m / design_flow_m3h**2
        self.leak_m3h = 0.0  # at the foot of the riser, with the tap at just its pressure
        self.relief_m = inf
        # A riser sized for 1.5 m/s. Once full, it gives only by stretching.
        self._riser_l_per_m = design_flow_m3h / (3.6 * 1.5)
        self._stretch_l_per_m = 0.001 * self._riser_l_per_m

    def holds(self, head_m: float) -> tuple[float, float]:
        """Litres in the pipes at this head, and litres more for each further metre."""
        if head_m < self.height_m:
            return self._riser_l_per_m * head_m, self._riser_l_per_m
        stretch_l = self._stretch_l_per_m * (head_m - self.height_m)
        return self._riser_l_per_m * self.height_m + stretch_l, self._stretch_l_per_m

    def draws(self, head_m: float, demand_m3h: float) -> tuple[float, float]:
        """The flow from the taps, and how much one more metre of head adds."""
        friction_m, head_m = self.friction * demand_m3h * demand_m3h, head_m - self.fixed_loss_m
        if head_m - self.height_m >= self.tap_needs_m + friction_m:
            return demand_m3h, 0.0
        each_m3h, flow_m3h, slope = demand_m3h / len(self._floors), 0.0, 0.0
        for share in self._floors:
            above_m, full_m = head_m - share * self.height_m, self.tap_needs_m + share * friction_m
            if above_m <= 0:
                break
            drawn_m3h = each_m3h * sqrt(min(above_m / full_m, 1.0))
            flow_m3h += drawn_m3h
            slope += drawn_m3h / (2 * above_m) if above_m < full_m else 0.0
        return flow_m3h, slope

    def leaks(self, head_m: float) -> tuple[float, float]:
        if head_m <= 0:
            return 0.0, 0.0
        flow_m3h = self.leak_m3h * sqrt(head_m / max(self.height_m + self.tap_needs_m, 1))
        return flow_m3h, flow_m3h / (2 * head_m)

    def relieves(self, head_m: float) -> tuple[float, float]:
        """The relief valve passes twice the design flow at a twentieth over its setting."""
        slope = 40 * self.design_flow_m3h / self.relief_m
        return slope * (head_m - self.relief_m), slope

    def tap_head_m(self, head_m: float, flow_m3h: float) -> float:
        tap_m = head_m - self.height_m - self.fixed_loss_m - self.friction * flow_m3h * flow_m3h
        return tap_m if tap_m > 0 else 0.0
