"""The setup page's API, in this process."""

import asyncio
from contextlib import asynccontextmanager
from math import inf

import aiohttp

from controller.setup.runner import Runner
from controller.setup.server import serving
from controller.setup.session import Session

TOKEN = "0123456789abcdef"


class Page:
    def __init__(self, session, client):
        self.session, self.client = session, client

    async def post(self, action, status=200, **body):
        async with self.client.post(f"/api/{action}", json=body) as reply:
            assert reply.status == status, await reply.text()
            return await reply.json()

    async def refused(self, action, status=409, **body):
        return (await self.post(action, status, **body))["reason"]

    async def state(self, query=""):
        async with self.client.get(f"/api/state{query}") as reply:
            assert reply.status == 200, await reply.text()
            return (await reply.json())["state"]

    async def question(self, key):
        return next(each for each in (await self.state())["questions"] if each["key"] == key)

    async def apply(self):
        return await self.post("apply", version=(await self.state())["version"])

    async def beat_until(self, done, holding=False):
        async with asyncio.timeout(90):
            while not done(live := await self.post("beat", holding=holding)):
                await asyncio.sleep(0.1)
        return live

    async def read(self):
        await self.post("read", agreed=True)
        return await self.beat_until(lambda live: live["doing"] == "holding")


@asynccontextmanager
async def opened(path, unit=""):
    session, stop = Session(path, Runner(path, unit)), asyncio.Event()
    headers = {"Authorization": f"Bearer {TOKEN}", "X-Tab": "one", "X-Name": "An%20installer"}
    async with (
        serving(session, ("127.0.0.1", 0), TOKEN) as port,
        aiohttp.ClientSession(f"http://127.0.0.1:{port}", headers=headers) as client,
    ):
        running = asyncio.create_task(session.run(stop, inf))
        try:
            yield Page(session, client)
        finally:
            stop.set()
            await running
