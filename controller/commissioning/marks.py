"""What the results of the trials put on record, and into the site file."""

from controller.commissioning.gauge import Gauged, as_proof, controlling_sensors, on_record, settles
from controller.commissioning.pump_trial import Exercised
from controller.files.schema import Key
from controller.runtime.proofs import Proof, new_proof
from controller.settings.site import Site


def proofs_of(
    site: Site,
    gauged: list[Gauged],
    exercised: list[Exercised],
    record: list[Proof],
    simulated: bool,
) -> list[Proof]:
    proofs: list[Proof] = []
    for sensor in gauged:
        if sensor.agrees is not None:
            proofs.append(as_proof(site, sensor, record + proofs, simulated))
    for pump in (each for each in exercised if each.tried):
        times = {name: getattr(pump, name) for name in ("ramp_s", "stops_after_s", "holds_after_s")}
        proofs.append(new_proof(site, "exercise", pump.name, simulated, not pump.problems, **times))
    return proofs


def earned_by_the_gauge(
    site: Site, results: list[Gauged], record: list[Proof], simulated: bool
) -> dict[Key, object]:
    """`record` has these results too. A rehearsal may find a range, but earns no mark."""
    changes: dict[Key, object] = {}
    for each in results:
        keys, sensor = dict(each.fits), controlling_sensors(site)[each.sensor]
        if each.agrees is False and sensor.gauge_checked and (keys or not simulated):
            keys["gauge_checked"] = False
        elif (
            each.agrees
            and not simulated
            and settles(sensor, on_record(site, each.sensor, record, False))
        ):
            keys |= {} if sensor.gauge_checked else {"gauge_checked": True}
            keys |= {"checked": True} if sensor.unchecked() else {}
        changes |= {("sensors", each.sensor, key): value for key, value in keys.items()}
    return changes


def earned_by_the_exercise(
    site: Site, results: list[Exercised], simulated: bool
) -> dict[Key, object]:
    changes: dict[Key, object] = {}
    for result in results:
        index = [pump.name for pump in site.pumps].index(result.name)
        pump = site.pumps[index]
        starter = pump.drive or pump.contactor
        assert starter
        gained = result.checked and starter.checked is not True
        if (gained or (result.runs_on and starter.has_checked("timeout"))) and not simulated:
            table = "drive" if pump.drive else "contactor"
            changes["pumps", index, table, "checked"] = result.checked
        if pump.speed_output and result.ramp_s:
            changes["pumps", index, "speed_output", "ramp"] = f"{result.ramp_s:g} s"
    return changes
