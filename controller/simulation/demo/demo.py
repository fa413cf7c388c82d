"""Plant, controller, broker and dashboard together, talking over loopback sockets."""

import asyncio
import json
import os
import socket
import sys
from asyncio.subprocess import PIPE
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from functools import partial
from tempfile import TemporaryDirectory
from typing import Any

import aiomqtt
from amqtt.broker import Broker as LocalBroker

from controller.core.booster import Booster
from controller.errors import RunError
from controller.fieldbus.trust import with_all_checked
from controller.runtime.service import Service
from controller.settings.network import Mqtt
from controller.settings.pressure_site import PressureSite
from controller.simulation.demo.tour import REPAIR, Tour
from controller.simulation.rig.rig import Rig
from controller.simulation.scenario import Scenario
from controller.telemetry.broker import Broker, topic
from controller.telemetry.client import stamped

_HOST = "127.0.0.1"


@dataclass
class Demo:
    rig: Rig
    broker_url: str
    page_url: str
    state: dict[str, Any]  # the latest that came over MQTT


@asynccontextmanager
async def running_demo(scenario: Scenario, tell: Callable[[str], None]) -> AsyncIterator[Demo]:
    """Always on ports of its own, so that a demo can never command a site's real devices."""
    script = scenario.script
    scripted = script.faults or script.demand.steps or script.demand.file
    if not scripted:  # start just above cut-in, so that the first tap starts a pump
        start = {}
        if isinstance(scenario.site, PressureSite):
            start = {"start_pressure_m": 1.02 * scenario.site.lowest_target_m}
        elif tank := scenario.site.roof_tank:
            start = {"roof_level": tank.start_level - 0.005}
        scenario = scenario.changed(plant=script.plant.model_copy(update=start))
    async with _broker() as url, _dashboard(url) as address, Rig(scenario, port=0) as rig:
        tour = Tour(rig.plant, tell)
        if not scripted:
            tour.play()
        demo, mqtt = (
            Demo(rig, url, f"{address}#/{scenario.site.site.id}", {}),
            Mqtt(url=url, commands=True, protocol="3.1.1"),
        )
        site = with_all_checked(rig.site_wired_here()).model_copy(
            update={"mqtt": mqtt, "central": None, "bms": None, "bacnet": None}
        )
        stop = asyncio.Event()
        async with asyncio.TaskGroup() as tasks:
            follow = partial(_follow, demo, tour, site.site.id)
            following = tasks.create_task(Broker(mqtt).session(follow))
            service = tasks.create_task(Service(Booster(site)).run(stop))
            try:
                yield demo
            finally:
                stop.set()
                await asyncio.wait([service])
                following.cancel()


async def _follow(demo: Demo, tour: Tour, site_id: str, client: aiomqtt.Client) -> None:
    state, press = topic(site_id, "state"), topic(site_id, "demo/press")
    await client.subscribe([(state, 0), (press, 0)])
    await client.publish(
        topic(site_id, "demo"), json.dumps({"buttons": [*tour.buttons]}), retain=True
    )
    async for message in client.messages:
        # This broker also sends retained messages that nobody subscribed to.
        with suppress(ValueError):
            if message.topic.value == state:
                demo.state = json.loads(message.payload)
            elif message.topic.value == press:
                tour.press(button := message.payload.decode())
                if button == REPAIR:
                    await asyncio.sleep(1.5)  # until the controller has seen the causes go
                    for word in ("reset", "start"):
                        order = json.dumps(stamped({"command": word}, "demo"))
                        await client.publish(topic(site_id, "command"), order)


@asynccontextmanager
async def _dashboard(broker_url: str) -> AsyncIterator[str]:
    """It ends when its input does, so even a demo that is killed leaves nothing running."""
    plain = {key: value for key, value in os.environ.items() if not key.startswith("HYDROPHORE_")}
    with TemporaryDirectory() as folder:
        options = ["--broker", broker_url, "--port", "0", "--history", f"{folder}/demo.db"]
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-m", "controller", "dashboard", *options, "--until-eof"),
            stdin=PIPE,
            stdout=PIPE,
            stderr=PIPE,
            env=plain | {"HYDROPHORE_PROTOCOL": "3.1.1"},  # all that the local broker speaks
        )
        assert process.stdout
        try:
            if line := (await process.stdout.readline()).decode():
                yield line.split()[-1]
        finally:
            _, errors = await process.communicate(b"\n")
        if not line:
            raise RunError(f"the dashboard did not start: {errors.decode()[-300:]}")


@asynccontextmanager
async def _broker() -> AsyncIterator[str]:
    with socket.create_server((_HOST, 0)) as probe:
        port = probe.getsockname()[1]
    broker = LocalBroker(
        {
            "listeners": {"default": {"type": "tcp", "bind": f"{_HOST}:{port}"}},
            "plugins": {
                "amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}
            },
        }
    )
    await broker.start()
    try:
        yield f"mqtt://{_HOST}:{port}"
    finally:
        with suppress(TimeoutError):  # its shutdown can hang
            await asyncio.wait_for(broker.shutdown(), 2)
