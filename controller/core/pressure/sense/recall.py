"""What has been learnt of the pumps and the vessel, into the memory and back."""

from controller.core.pressure.sense.estimator import Estimator
from controller.core.saving.memory import Learnt, Memory, SensorMemory
from controller.settings.pressure_site import PressureSite
from controller.settings.wiring import Pump

LEARNT_BY = ("discharge", "backup", "suction", "flow")  # What is learnt depends on these sensors.


def with_calibration(memory: Memory, site: PressureSite, estimator: Estimator) -> Memory:
    calibration, pumps = estimator.calibration, {}
    for index, pump in enumerate(site.pumps):
        power, name = calibration.powers[index], pump.name.lower()
        learnt = {
            "strength": Learnt(
                factor=calibration.strengths[index],
                doubt=round(calibration.strength_uncertainties[index], 3),
                stated=_curve(site, pump),
            ),
            "shape": tuple(round(each, 4) for each in calibration.shape_of(index)),
            "power": tuple(power.curve) if power.readings else (),
        }
        pumps[name] = memory.pumps[name].model_copy(update=learnt)
    vessel = Learnt(
        factor=calibration.vessel_factor,
        doubt=round(calibration.vessel_uncertainty, 2),
        stated=_vessel(site),
    )
    sensors = {name: SensorMemory(stated=stated) for name, stated in _sensors(site).items()}
    volume_l = max(estimator.volume_l, 0.0)
    return memory.model_copy(
        update={
            "pumps": pumps,
            "volume_l": volume_l,
            "vessel": vessel,
            "sensors": sensors,
            "system_curve": estimator.system_curve and estimator.system_curve.remember(),
        }
    )


def restore_calibration(memory: Memory, site: PressureSite, estimator: Estimator) -> None:
    estimator.volume_l, fitted = memory.volume_l, _sensors(site)
    records = [
        record
        for pump in site.pumps
        if (record := memory.pumps.get(pump.name.lower()))
        if record.strength.stated == _curve(site, pump)
    ]
    # The first release did not save which sensors there were.
    stated = fitted
    if memory.sensors is not None:
        stated = {name: sensor.stated for name, sensor in memory.sensors.items()}
    # Pumps and vessel were learnt against each other and by the sensors, so one change voids all.
    if len(records) < len(site.pumps) or memory.vessel.stated != _vessel(site) or stated != fitted:
        return
    if estimator.system_curve and memory.system_curve:
        estimator.system_curve.recall(memory.system_curve)
    estimator.calibration.restore(
        [record.strength.factor for record in records],
        [record.strength.doubt for record in records],
        memory.vessel.factor,
        memory.vessel.doubt,
        [record.shape if len(record.shape) == 4 else () for record in records],
    )
    for learner, record in zip(estimator.calibration.powers, records, strict=True):
        if len(record.power) == 4:
            learner.restore(list(record.power))


def _curve(site: PressureSite, pump: Pump) -> list[float]:
    curve = site.model_of(pump).curve
    heads_m = [round(curve.head_m(share * curve.last_flow_m3h), 2) for share in (0, 0.5, 1)]
    return [*heads_m, round(curve.last_flow_m3h, 3)]


def _sensors(site: PressureSite) -> dict[str, str]:
    """A new address, bus or folder does not change what one reads."""
    stated = {}
    for name in LEARNT_BY:
        if sensor := getattr(site.sensors, name):
            low, high = sensor.span
            value = sensor.value
            register = value and (value.address, value.type, value.scale)
            parts = sensor.profile.rpartition("/")[2], sensor.channel, sensor.reads_in, register
            stated[name] = " ".join(map(str, (*parts, round(low, 2), round(high, 2))))
    return stated


def _vessel(site: PressureSite) -> list[float]:
    return [round(site.vessel.volume_l, 2), round(site.vessel.membrane.precharge_m, 2)]
