"""The page can move pumps, so it is closed by default."""

import asyncio

import pytest

from controller.setup import line, seat
from controller.simulation.rig.rig import Rig
from plant_model.faults import Fault
from tests.controller.setup.page import opened
from tests.helpers import scenario, site, site_text
from tests.wired import plant_time, silence_until


@pytest.fixture
def path(tmp_path):
    (tmp_path / "site.toml").write_text(site_text("flats"))
    return tmp_path / "site.toml"


@pytest.fixture
async def rig(path):
    plant = {"start_pressure": "3 bar", "pumps": {"ramp": "0.5 s"}}
    async with Rig(scenario(site("flats"), 0, plant=plant), port=0) as rig:
        path.write_text(site_text("flats").replace("tcp://127.0.0.1:5020", rig.urls["main"]))
        yield rig


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Authorization": ""}, 401),
        ({"Authorization": "Bearer the-dashboards-token"}, 401),
        ({"Origin": "http://elsewhere.example"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Host": "elsewhere.example"}, 403),
        ({"Content-Type": "text/plain"}, 415),
    ],
)
async def test_a_stranger_is_refused(path, headers, status, monkeypatch):
    monkeypatch.setenv("HYDROPHORE_TOKEN", "the-dashboards-token")
    async with opened(path) as page:
        body = {"key": "vessel", "value": "1 L"}
        async with page.client.post("/api/answer", json=body, headers=headers) as reply:
            assert reply.status == status
        assert page.session.editor.draft.answers == {}


async def test_one_person_works_at_a_time_but_anybody_may_stop(path, monkeypatch):
    async with opened(path) as page:
        await page.post("beat")
        page.client.headers["X-Tab"] = "two"
        assert "An installer is working" in await page.refused(
            "answer", 423, key="pumps", value="3"
        )
        await page.post("stop")
        monkeypatch.setattr(seat, "_FREE_AFTER_S", 0.0)
        await page.post("answer", key="pumps", value="3")


@pytest.mark.parametrize(
    ("action", "key", "value", "reason"),
    [
        ("setting", ["sensors", "discharge", "gauge_checked"], "true", "not a setting"),
        ("setting", ["pumps", 0, "drive", "checked"], True, "not a setting"),
        ("setting", ["pumps", 0, "contactor", "latching"], True, "not a setting"),
        ("setting", ["switches", "level", "inverted"], True, "not a setting"),
        ("setting", ["dry_run", "delay"], "1 d", "not a setting"),
        ("setting", ["dry_run", "first_retry"], "1 s", "10 s or more"),
        ("setting", ["limits", "max_pressure"], "9 bar", "not a setting"),
        ("setting", ["storage", "directory"], "/", "not a setting"),
        ("setting", ["switches", "level", "channel"], "9", "8"),
        ("setting", ["site", "timezone"], "../x", "not a time zone"),
        ("setting", ["schedule"], [{"checked": "x"}], "not a setting"),
        ("answer", "float_switch", "no", "cannot take a protection"),
        ("answer", "drive", "delta-ms300, ../mine.toml", "folder"),
        ("answer", "sensor", "/etc/mine.toml", "folder"),
        ("answer", "bus", "/etc/passwd", "folder"),
        ("answer", "bus", "rtu:///dev/../etc/passwd", "folder"),
        ("answer", "bus", "/dev/sda", "serial port"),
        ("answer", "name", "x" * 300, "200 characters"),
        ("answer", "name", 'x"\nmode = "off', "one line"),
        ("answer", "vessel", 7, "one line"),
        ("answer", ["vessel"], "7 L", "not a setting"),
    ],
)
async def test_what_the_page_may_not_do_is_refused(path, action, key, value, reason):
    async with opened(path) as page:
        assert reason in await page.refused(action, 422, key=key, value=value)
        assert not (await page.state())["has_draft"]


async def test_no_saved_secret_is_shown(path):
    path.write_text(f"# The password is hunter2.\n{path.read_text()}")
    async with opened(path) as page:
        for url in ("syslog://", "json://host?template=/etc/passwd", "a b"):
            await page.refused("receiver", 422, value=url)
        await page.post("answer", key="name", value="Another")
        reply = await page.post("receiver", value="json://user:hunter2@127.0.0.1/hunter2")
        assert "hunter2" not in str(reply)
        (name,) = reply["state"]["receivers"]["names"]
        assert (urls := path.with_name("notify.urls")).stat().st_mode & 0o077 == 0
        await page.post("receiver", remove=0, name=name)
        assert urls.read_text() == ""


@pytest.mark.parametrize("ending", ["the finger lifts", "stop", "silence", "the tank runs dry"])
async def test_a_jog_ends(path, rig, ending, monkeypatch):
    monkeypatch.setattr("controller.setup.trials._LONGEST_JOG_S", 600.0)
    async with opened(path) as page:
        await page.read()
        await page.post("trial", name="jog", pump="P2")
        await page.beat_until(lambda _: rig.plant.pumps[1].speed, holding=True)
        assert "under way" in await page.refused("answer", key="vessel", value="9 L")
        began_s, pump = rig.plant.time_s, rig.plant.pumps[1]
        if ending == "stop":
            await page.post("stop")
        if ending == "the tank runs dry":
            Fault("dry", 0).begin(rig.plant)
        if ending == "silence":
            await silence_until(lambda: not pump.run)
        else:
            await page.beat_until(lambda _: not pump.run, holding=ending != "the finger lifts")
        assert ending == "the tank runs dry" or rig.plant.time_s - began_s < 2
        await page.beat_until(lambda live: not live["trial"], holding=True)
        await plant_time(rig, 1)
        assert not any(each.run for each in rig.plant.pumps)


async def test_the_line_is_let_go_when_the_installer_walks_away(path, rig, monkeypatch):
    async with opened(path) as page:
        await page.read()
        monkeypatch.setattr(line, "_PAGE_GONE_S", 0.5)
        await silence_until(lambda: not page.session.line.doing)
        writes = rig.lines["main"].writes
        await asyncio.sleep(1)
        assert rig.lines["main"].writes == writes


async def test_a_mark_is_earned_on_real_devices_and_lost_with_its_settings(path, rig, monkeypatch):
    async def real(_):
        return [False]

    monkeypatch.setattr(line, "simulated_buses", real)
    async with opened(path) as page:
        await page.apply()
        assert "would not start" in await page.refused("start")
        await page.read()
        await plant_time(rig, 1)
        await page.post("gauge", value="3")
        assert (await page.state())["site"]["ready"]
        await page.post("answer", key="sensor_range", value="16 bar")
        assert not (await page.state())["site"]["ready"]
        await page.post("answer", key="sensor_range", value="")
        await page.apply()
    assert "gauge_checked = true" in path.read_text()
