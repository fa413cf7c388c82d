"""The reading at the highest tap, on a set that its service or the bench is running."""

import asyncio
from contextlib import aclosing
from functools import partial

from controller.commissioning.gauge import gauge_reading
from controller.commissioning.onlooker import pressures
from controller.commissioning.top_tap import changes_for, for_the_top_tap, measured_loss_m
from controller.errors import InputError, RunError
from controller.files.messages import Text, phrase, pressure_of, reason_in
from controller.settings.pressure_site import PressureSite
from controller.settings.site import Site
from controller.setup.editor import Editor
from controller.setup.line import Line
from controller.setup.refusals import BadField

_LONGEST_S = 1800.0  # There is time to climb the stairs.
_FEWEST_READINGS = 6


class TopTap:
    def __init__(self, editor: Editor, line: Line) -> None:
        self._editor, self._line = editor, line
        self._onlooker: asyncio.Task[None] | None = None
        self.heads_m: list[float] = []
        self._simulated = False

    @property
    def under_way(self) -> bool:
        return self._line.trial == "top_tap" or bool(self._onlooker and not self._onlooker.done())

    def on_the_bench(self) -> None:
        trials = self._line.at_rest()
        for_the_top_tap(trials.site)
        self.heads_m, self._simulated = [], trials.simulated
        self._line.start("top_tap", partial(trials.hold_the_pressure, self.heads_m))

    def beside_the_service(self, site: Site) -> None:
        """It moves no pump, so it goes on while the phone is out of reach."""
        self.stop()
        self.heads_m = []
        self._onlooker = asyncio.create_task(self._look_on(for_the_top_tap(site)))

    def stop(self) -> None:
        if self._onlooker:
            self._onlooker.cancel()

    async def take(self, text: str) -> list[Text]:
        """Raises BadField."""
        site = for_the_top_tap((await self._editor.usable())[1])
        if not self.under_way or len(self.heads_m) < _FEWEST_READINGS:
            raise BadField(phrase("the set has not yet held its pressure"))
        try:
            loss_m = measured_loss_m(site, self.heads_m, gauge_reading(text, site))
        except ValueError as error:
            raise BadField(reason_in(error)) from None
        await self._editor.edit_unchecked(changes_for(site, loss_m, self._simulated))
        self.stop()
        self._line.stop()
        return [phrase("The loss to the highest tap is {loss}.", loss=pressure_of(loss_m))]

    async def _look_on(self, site: PressureSite) -> None:
        try:
            heads, self._simulated = await pressures(site, running=True)
            async with asyncio.timeout(_LONGEST_S), aclosing(heads):
                async for head_m in heads:
                    self.heads_m += [] if head_m is None else [head_m]
        except (InputError, RunError, TimeoutError) as error:
            self._line.trouble = reason_in(error)
