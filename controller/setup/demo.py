"""The demo's setup page, on a second simulated set that has no site file yet."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from math import inf
from pathlib import Path
from tempfile import TemporaryDirectory

from controller.files.messages import pressure_of
from controller.setup.draft import Answer
from controller.setup.runner import Runner
from controller.setup.server import links, new_token, serving
from controller.setup.session import Session
from controller.simulation.rig.rig import Rig
from controller.simulation.scenario import load_scenario

# These are what an installer would read from this set's labels and drawings.
_KNOWN = {
    "name": "Rose Court",
    "flow": "3 m3/h",
    "head": "45 m",
    "highest_tap": "24 m",
    "vessel": "80 L",
    "sensor_range": "10 bar",
}


@asynccontextmanager
async def demo_page(broker_url: str) -> AsyncIterator[str]:
    """Yields its link. The bus and the broker are fixed, so it can never reach a real set."""
    with TemporaryDirectory() as folder:
        async with Rig(load_scenario("flats"), port=0) as rig:
            path, plant = Path(folder, "site.toml"), rig.plant
            fixed = {"bus": rig.urls["main"], "broker": broker_url}
            session = Session(path, Runner(path, attached=True), fixed)
            answers = {key: Answer(text=text, was=None) for key, text in (_KNOWN | fixed).items()}
            session.editor.update(kind="drives", answers=answers)
            session.hints = lambda: {
                "gauge": pressure_of(plant.head_m),
                "top_tap": pressure_of(max(plant.tap_head_m, 0.0)),
            }
            stop, token = asyncio.Event(), new_token()
            async with serving(session, ("127.0.0.1", 0), token) as port:
                running = asyncio.create_task(session.run(stop, inf))
                try:
                    yield links("127.0.0.1", port, token)[0]
                finally:
                    stop.set()
                    await running
