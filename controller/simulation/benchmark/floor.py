"""The least energy that could serve the demand."""

from functools import cache

import numpy as np

from plant_model.plant import Plant


def floor_kwh(plant: Plant, duration_s: float) -> float:
    """Each litre lifted to just the head that the tap needs at that moment, at the least energy a
    litre that any one pump can reach at that head."""
    building = plant.building
    speeds = np.linspace(0.2, 1.0, 801)

    @cache
    def kwh_per_m3(lift_m: float) -> float:
        if lift_m <= 0:
            return 0.0
        costs = []
        for pump in plant.pumps:
            spec = pump.spec
            (a, b, c), (d, e, f) = spec.head_terms, spec.power_terms
            spare = np.maximum(a * speeds**2 - lift_m - spec.check_valve_m, 0)
            root = np.sqrt(np.maximum((b * speeds) ** 2 - 4 * c * spare, 0))
            flows = 2 * spare / np.maximum(root - b * speeds, 1e-9)
            shaft_kw = d * speeds**3 + e * speeds**2 * flows + f * speeds * flows**2
            power_kw = np.vectorize(spec.electrical_kw)(shaft_kw, speeds)
            costs += list(power_kw[flows > 0] / flows[flows > 0])
        return float(min(costs, default=0.0))

    energy_kwh = 0.0
    for second in range(round(duration_s)):
        plant.source.draw(0.0, second, 1.0)
        if flow_m3h := plant.demand.at(second + 0.5):
            needs_m = building.height_m + building.tap_needs_m + building.friction * flow_m3h**2
            needs_m += building.fixed_loss_m
            energy_kwh += flow_m3h / 3600 * kwh_per_m3(round(needs_m - plant.source.head_m, 1))
    return energy_kwh
