"""The trials that the page can start. Each is the one that `probe` makes, on one open bench."""

import asyncio
from dataclasses import replace
from math import inf

from controller.commissioning.bench import Bench, Halted, highest_speed
from controller.commissioning.exercise import exercise
from controller.commissioning.filling import fill, needs_filling
from controller.commissioning.gauge import (
    RecentReadings,
    controlling_sensors,
    gauge_reading,
    on_record,
    reference,
)
from controller.commissioning.marks import earned_by_the_exercise, earned_by_the_gauge, proofs_of
from controller.commissioning.pump_trial import Exercised
from controller.commissioning.relays import prove_relays
from controller.files.messages import Text, phrase, reason_in
from controller.files.units import M_PER_BAR
from controller.settings.pressure_site import PressureSite
from controller.settings.site import Site
from controller.setup.editor import Editor
from controller.setup.refusals import BadField, Refusal

# The sensor may not have met the gauge yet, so a jog is too short to make much pressure.
_LONGEST_JOG_S = 4.0


class Trials:
    def __init__(self, editor: Editor, bench: Bench, site: Site, simulated: bool) -> None:
        """The `site` has none of the marks that are yet to be applied."""
        self._editor, self.bench, self.site, self.simulated = editor, bench, site, simulated
        self._recent = RecentReadings(site)
        self.told: list[Text] = []
        self.results: list[Exercised] = []

    async def wait(self, until: asyncio.Event) -> None:
        """The pumps stand, and the readings since the last trial are kept for the gauge."""
        self._recent = RecentReadings(self.site)

        def called() -> bool:
            if not any(drive.running or drive.speed for drive in self.bench.drives):
                self._recent.take(self.bench.readings)
            return until.is_set()

        await self.bench.until(called, inf)

    def refuse_a_wrong_sensor(self) -> None:
        record = self._editor.record(self.site)
        for name in controlling_sensors(self.site):
            if (proof := on_record(self.site, name, record, self.simulated)) and not proof.passed:
                raise Refusal(phrase("No pump is tried while a sensor disagrees with the gauge."))

    async def jog(self, index: int) -> None:
        pump = self.site.pumps[index]
        slow = min(1.2 * self.site.model_of(pump).min_speed, highest_speed(self.site, pump))
        self.bench.take(index)
        await self.bench.clear_its_timeout()
        self.bench.run_pump(slow if pump.starter.varies_speed else 1.0)
        try:
            await self.bench.until(lambda: False, _LONGEST_JOG_S)
        except Halted as halt:
            self.told.append(
                phrase("{name} is not run, as {reason}.", name=pump.name, reason=halt.reason)
            )

    async def fill(self) -> None:
        if isinstance(self.site, PressureSite) and not needs_filling(self.bench, self.site):
            self.told.append(phrase("The pipes are full already."))
        await fill(self.bench, self.site, self.told.append, for_the_gauge=True)

    async def exercise(self) -> None:
        await exercise(self.bench, self.site, asyncio.Event(), self._take)

    async def relays(self) -> None:
        await prove_relays(self.bench, self.site, self.told.append, self._take)

    async def hold_the_pressure(self, heads_m: list[float]) -> None:
        """The set works as in service. `heads_m` gets its readings, once the pipes are full."""
        site, bench = self.site, self.bench
        assert isinstance(site, PressureSite)

        def note() -> bool:
            if (head_m := bench.head_m) is not None and (heads_m or head_m >= site.lowest_target_m):
                heads_m.append(head_m)
            return False

        bench.let_it_control(site)
        await bench.until(note, inf)

    def compare(self, text: str) -> list[Text]:
        """Returns what was found. Raises BadField."""
        site, gauge = self.site, reference(self.site)
        try:
            results = self._recent.compared(gauge_reading(text, site))
        except ValueError as error:
            raise BadField(reason_in(error)) from None
        if not results:
            raise BadField(phrase("the sensor has no reading with the pumps at rest"))
        for each in (replace(each, fits={}) for each in results):  # A person corrects the range.
            for proof in proofs_of(
                site, [each], [], record := self._editor.record(site), self.simulated
            ):
                earned = earned_by_the_gauge(site, [each], [*record, proof], self.simulated)
                self._editor.prove(proof, earned)
        if problems := [problem for each in results for problem in each.problems]:
            raise BadField(problems[0])
        readings = (gauge.text(each.reading_bar * M_PER_BAR) for each in results)
        return [
            phrase("The sensor reads {reading}, and agrees.", reading=each) for each in readings
        ]

    def _take(self, result: Exercised) -> None:
        self.results.append(result)
        of_a_pump = [result] * any(pump.name == result.name for pump in self.site.pumps)
        for proof in proofs_of(self.site, [], [result], [], self.simulated):
            self._editor.prove(proof, earned_by_the_exercise(self.site, of_a_pump, self.simulated))
