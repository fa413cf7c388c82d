"""Cases of failing pumps, and of the plant room's buttons and thermometers."""

from collections.abc import Iterator
from dataclasses import replace

from controller.fieldbus.addresses import sensors_on_drives
from controller.settings.site import Site
from controller.simulation.campaign.case import (
    Case,
    Scene,
    Untried,
    dropped,
    fault,
    fill_s,
    has_a_spare,
    has_water,
    reading_s,
    replaced,
    stopped,
)


def cases(site: Site) -> Iterator[Case | Untried]:
    yield from _failures(site)
    yield from _inputs(site)
    yield from _idleness(site)


def _failures(site: Site) -> Iterator[Case | Untried]:
    spare = has_a_spare(site)
    contactors = [pump.contactor for pump in site.pumps if pump.contactor]
    trip = Case(
        "pump_trip",
        "The running pump trips",
        "Another takes over" if spare else "It is taken out of service",
        fault("drive_trip"),
        "pump_tripped",
        1.0,
        replaced if spare else dropped,
        _NoGap() if spare else None,
        names_pump=True,
        latches=not site.protection.automatic_resets,
    )
    if all(contactor.trip_channel for contactor in contactors):
        yield trip
    else:
        yield Untried("pump_trip", "a contactor has no trip_channel, so its trip is not seen")
    dip = Case(
        "power_dip",
        "The pumps lose their supply for 3 s",
        "They start again with nobody's help",
        fault("power_dip", lasts_s=3.0),
        "",
        45.0,
        _RunsAgain(),
        may="pump_tripped low_pressure",
    )
    if site.protection.automatic_resets or len(contactors) == len(site.pumps):
        yield dip
    else:
        yield Untried("power_dip", "automatic_resets is turned off, so a dip needs a person")
    if not contactors:
        yield from _drives(site, trip)
    if not contactors and "discharge" in sensors_on_drives(site) and not site.sensors.backup:
        yield Untried(
            "drive_silent", "the only sensor is read through a drive, and is lost with it"
        )
    elif not contactors:
        yield replace(
            trip,
            name="drive_silent",
            fault="The running drive stops answering",
            faults=fault("drive_silent"),
            alarm="pump_silent",
            holds=_NoGap() if spare else None,
            within_s=3.0,
        )
    if all(contactor.run_channel for contactor in contactors):
        yield replace(
            trip,
            name="no_start",
            fault="A pump does not start",
            faults=fault("no_start"),
            alarm="pump_did_not_start",
            within_s=10.0,
            holds=None,
            begins="starting",
        )
        yield Case(
            "no_stop",
            "A pump does not stop",
            "An alarm that names it",
            fault("no_stop"),
            "pump_did_not_stop",
            900.0,  # it is told to stop only after a sleep test, which may wait for 10 minutes
            may="overpressure series_unequal roof_overflow",
            roof_level=0.995,
            then_demand=0.0,
            names_pump=True,
            over_limit="no command can stop that pump",
        )
    else:
        for name in ("no_start", "no_stop"):
            yield Untried(name, "a contactor has no run_channel, so its state is not seen")
    if site.needs_priming:
        takes_s = site.dry_run.priming_s / 2
        yield Case(
            "drains_back",
            f"A pump's pipe has drained back, and takes {takes_s:g} s to fill",
            "It is not taken for dry",
            tuple({"kind": "drains_back", "takes_s": takes_s, "pump": p.name} for p in site.pumps),
            "",
            takes_s + 60 + 4 * fill_s(site),
            lambda scene: scene.plant.pumped_m3h > 0,
            may="low_pressure",
            begins="asleep",
            demand=0.0,
            then_demand=0.3,
        )
    # The only drive of a mixed set runs beside every other pump, so it has no turns.
    always_runs = sum(pump.starter.varies_speed for pump in site.pumps if not pump.is_jockey) == 1
    if spare and site.sensors.discharge and site.control.mode != "continuous" and not always_runs:
        no_water = replace(
            trip,
            outcome="It is named within its next few turns as lead",
            alarm="pump_no_water",
            within_s=3600.0 + 12 * fill_s(site),
            reaction=None,
            holds=None,
            by_turns=True,
        )
        yield replace(
            no_water,
            name="valve_closed",
            fault="A pump starts against its own closed valve",
            faults=fault("valve_closed"),
            begins="starting",
        )
        yield replace(
            no_water,
            name="air_lock",
            fault="A pump starts full of air",
            faults=fault("air_lock"),
            may="dry_run",
            begins="starting",
        )
    else:
        for name in ("valve_closed", "air_lock"):
            yield Untried(
                name, "naming such a pump needs a sensor, a vessel and a like pump beside it"
            )


class _NoGap:
    """The top tap is never dry for a second. With next to no vessel, a takeover shows there."""

    def __init__(self) -> None:
        self._wet_at: float | None = None

    def __call__(self, scene: Scene) -> bool:
        if self._wet_at is None or has_water(scene):
            self._wet_at = scene.plant.time_s
        return scene.plant.time_s - self._wet_at < 1.0


class _RunsAgain:
    """True once the pumps have all stood, and one gives water again."""

    def __init__(self) -> None:
        self._stood = False

    def __call__(self, scene: Scene) -> bool:
        self._stood = self._stood or not any(pump.energised for pump in scene.plant.pumps)
        return self._stood and any(p.energised and p.flow_m3h > 0 for p in scene.plant.pumps)


def _drives(site: Site, trip: Case) -> Iterator[Case | Untried]:
    if site.protection.automatic_resets:
        yield Case(
            "passing_trip",
            "A drive trips, and the cause passes",
            "It is reset with nobody's help",
            fault("drive_trip", lasts_s=5.0),
            "pump_tripped",
            40.0,
            lambda scene: not scene.plant.pumps[scene.lead].fault,
            watch_s=10.0,
        )
    else:
        yield Untried("passing_trip", "automatic_resets is turned off")
    held = replace(trip, outcome="It stays stopped until a reset", holds=dropped, latches=True)
    yield replace(
        held,
        name="stop_key",
        fault="Somebody presses STOP on the running drive",
        faults=fault("stop_key"),
        alarm="stopped_at_drive",
    )
    yield replace(
        held,
        name="earth_fault",
        fault="A drive trips on an earth fault, which then passes",
        faults=fault("earth_fault", lasts_s=5.0),
        holds=lambda scene: bool(scene.plant.pumps[scene.lead].fault),
    )


def _inputs(site: Site) -> Iterator[Case | Untried]:
    if site.switches.emergency_stop:
        pressed = Case(
            "emergency_stop",
            "The emergency stop is pressed, and released",
            "All pumps stop, and stay stopped until a reset",
            fault("emergency_stop", lasts_s=10.0),
            "emergency_stop",
            reading_s(site),
            stopped,
            stopped,
        )
        yield pressed
        yield replace(
            pressed,
            name="emergency_stop_in_hand",
            fault="The emergency stop is pressed with a pump in hand",
            lead="hand",
        )
    most = site.limits.pumps_on_emergency_power
    if site.switches.emergency_power and most < len(site.pumps):

        def few(scene: Scene) -> bool:
            return len(scene.called) <= most

        yield Case(
            "emergency_power",
            "The generator takes over at heavy demand",
            f"At most {most} of the pumps run",
            fault("emergency_power"),
            "emergency_power",
            reading_s(site),
            few,
            few,
            demand=most + 0.8,
        )
    if site.sensors.water_temperature:
        yield Case(
            "hot_water",
            "The water in the pumps overheats",
            "All pumps stop",
            fault("hot_water"),
            "water_hot",
            30.0,
            stopped,
            stopped,
            watch_s=20.0,
            water_back_s=3600.0,
        )


def _idleness(site: Site) -> Iterator[Case | Untried]:
    if site.sensors.room_temperature and site.control.mode != "continuous":
        yield Case(
            "frost",
            "The plant room freezes, with no demand",
            "An alarm, and every pump is run",
            fault("frost"),
            "frost",
            700.0 + 20 * len(site.pumps),
            _Runs(len(site.pumps)),
            begins="asleep",
            demand=0.0,
        )
    if site.protection.exercise_after_s and site.control.mode != "continuous":
        yield Case(
            "exercise",
            "No demand for a long time (exercise_after is shortened to 10 min)",
            "Every pump gets a short run",
            (),
            "",
            700.0 + 20 * len(site.pumps),
            _Runs(len(site.pumps)),
            begins="asleep",
            demand=0.0,
            protection={"exercise_after_s": 600.0},
        )


class _Runs:
    """True once each pump has turned."""

    def __init__(self, count: int) -> None:
        self._idle = set(range(count))

    def __call__(self, scene: Scene) -> bool:
        self._idle -= {index for index, pump in enumerate(scene.plant.pumps) if pump.speed}
        return not self._idle
