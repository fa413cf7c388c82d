"""One file, which an edit by hand and the page can both change."""

import json
import shutil
from pathlib import Path

import pytest

from controller.commissioning.first_site.questions import QUESTIONS
from controller.runtime.changes import take_changes
from controller.runtime.startup import load_site, state_file
from controller.runtime.support.redaction import redacted
from controller.setup.draft import read_draft
from tests.controller.setup.page import opened
from tests.helpers import ROOT, merged, site_text

DATA = ROOT / "tests" / "data"
NIGHT = {"days": ["sat", "sun"], "from": "23:00", "to": "05:00", "setpoint": "5 bar"}


@pytest.fixture
def path(tmp_path):
    (tmp_path / "site.toml").write_text(f"# Keep me.\n{site_text('tower')}")
    return tmp_path / "site.toml"


def by_hand(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize("name", [each.stem for each in ROOT.glob("config/sites/*.toml")])
async def test_any_site_opens_unchanged_and_takes_a_change_of_one_line(name, tmp_path):
    (path := tmp_path / "site.toml").write_text(text := site_text(name))
    async with opened(path) as page:
        assert (await page.state("?lang=tr"))["site"]["changes"] == []
        await page.post("answer", key="firm", value="Example Pumps")
        await page.apply()
    assert path.read_text().replace('firm = "Example Pumps"\n', "").split() == text.split()


async def test_changes_are_reviewed_applied_told_and_undone(path):
    before = path.read_text().replace("\n", "\r\n").encode("utf-16")
    path.write_bytes(before)
    async with opened(path) as page:
        await page.post("answer", key="vessel", value="500 L")
        await page.post("setting", key=["dry_run", "first_retry"], value="1 min")
        await page.post("setting", key=["schedule"], value=[NIGHT])
        changes = (await page.state())["site"]["changes"]
        assert changes[0].startswith("Volume of the vessel: from") and len(changes) == 3
        assert path.read_bytes() == before
        await page.apply()
        site = load_site(path)
        assert (site.vessel.volume_l, site.dry_run.first_retry_s, len(site.schedule)) == (
            500,
            60,
            1,
        )
        assert path.read_text().startswith("# Keep me.")
        told = list(map(str, take_changes(state_file(path, site))))
        assert told == [f"An installer, on the setup page: {each}" for each in changes]
        await page.post("undo")
    assert path.read_bytes() == before


async def test_a_schedule_keeps_its_comments(path):
    slot = '[[schedule]]\nfrom = "22:00"  # The bar closes.\nto = "06:00"\nsetpoint = "5 bar"\n'
    path.write_text(f"{path.read_text()}\n{slot}")
    async with opened(path) as page:
        first = {"from": "22:00", "to": "06:00", "setpoint": "5.1 bar"}
        for rows in ([first, NIGHT], [first]):
            await page.post("setting", key=["schedule"], value=rows)
            await page.apply()
            assert (
                len(load_site(path).schedule) == len(rows) and "The bar closes" in path.read_text()
            )
        late = [first | {"to": "25:00"}]
        assert "time of day" in await page.refused("setting", 422, key=["schedule"], value=late)
        await page.post("setting", key=["schedule"], value=[])
        await page.apply()
    assert load_site(path).schedule == ()


async def test_an_edit_by_hand_shows_and_is_never_overwritten(path):
    async with opened(path) as page:
        await page.post("answer", key="pressure", value="5.5 bar")
        await page.post("answer", key="vessel", value="500 L")
        reviewed = (await page.state())["version"]
        by_hand(path, '"5.41 bar"', '"5.6 bar"')
        assert "changed meanwhile" in await page.refused("apply", version=reviewed)
        assert (await page.question("pressure"))["value"] == "5.60 bar"
        assert (await page.state())["overruled"] == ["pressure"]
        await page.apply()
        assert '"5.6 bar"' in path.read_text() and '"500 L"' in path.read_text()
        by_hand(path, '"5.6 bar"', '"5.7 bar"')
        assert "changed meanwhile" in await page.refused("undo")
        by_hand(path, '"5.7 bar"', "5.7")
        assert "line" in (await page.state())["objection"]


async def test_a_failed_write_leaves_the_old_file(path, monkeypatch):
    before, replace = path.read_bytes(), Path.replace

    def fails(draft, target):
        if target == path:
            raise OSError(5, "Input/output error")
        return replace(draft, target)

    async with opened(path) as page:
        await page.post("answer", key="vessel", value="500 L")
        monkeypatch.setattr(Path, "replace", fails)
        assert "cannot be written" in await page.refused(
            "apply", version=(await page.state())["version"]
        )
        assert path.read_bytes() == before and (await page.question("vessel"))["value"] == "500 L"


async def test_a_higher_limit_needs_a_confirmation_of_its_own(path):
    async with opened(path) as page:
        for limit in ("9 bar", "10 bar"):
            state = (await page.post("answer", key="max_pressure", value=limit))["state"]
            for action in ("apply", "read"):
                assert "limit" in await page.refused(action, version=state["version"], agreed=True)
            await page.post("limit", version=state["version"])
        await page.apply()
    assert '"10.00 bar"' in path.read_text()


async def test_an_assumption_is_shown_until_it_is_confirmed(tmp_path):
    async with opened(tmp_path / "site.toml") as page:
        await page.post("kind", kind="well")
        shown = {each["key"] for each in (await page.state())["questions"]}
        assert {"pump_depth", "well_yield"} <= shown <= {each.key for each in QUESTIONS}
        await page.apply()
        vessel = await page.question("vessel")
        assert vessel["assumed"]
        await page.post("answer", key="vessel", value=vessel["value"])
        await page.apply()
        assert not (await page.question("vessel"))["assumed"]
        assert (await page.question("highest_tap"))["assumed"]


async def test_undoing_a_new_file_keeps_the_answers(tmp_path):
    async with opened(path := tmp_path / "site.toml") as page:
        await page.post("answer", key="vessel", value="123 L")
        await page.apply()
        await page.post("undo")
        assert not path.exists() and (await page.question("vessel"))["value"] == "123 L"


async def test_a_curve_and_an_audit_are_taken_from_files(tmp_path):
    table = "Flow (m3/h);Head (m)\n0;60\n2;56,5\n4;48\n6;34\n".encode("utf-16")
    short = json.loads((DATA / "audit-format-1.json").read_bytes())
    headers = {"Content-Type": "application/octet-stream"}
    async with opened(path := tmp_path / "site.toml") as page:
        for kind, data, status in [
            ("curve", b"nothing", 422),
            ("curve", bytes(2**21 + 1), 422),
            ("audit", table, 422),
            ("curve", table, 200),
            ("audit", json.dumps(short).encode(), 422),
            ("audit", json.dumps(merged(short, {"findings": {"daily_m3": 9}})).encode(), 200),
        ]:
            url = f"/api/upload/{kind}?name=../../x.csv"
            async with page.client.post(url, data=data, headers=headers) as reply:
                assert reply.status == status and "/tmp" not in await reply.text()
        assert not (await page.question("design_flow"))["assumed"]
        await page.apply()
    assert load_site(path).pump_models["main"].curve.shutoff_head_m == pytest.approx(60, abs=0.5)


async def test_a_draft_and_changes_of_the_first_format_still_open(tmp_path):
    shutil.copy(DATA / "setup-format-1.json", tmp_path / "site.toml.setup")
    path = tmp_path / "site.toml"
    assert read_draft(path).answers["vessel"].text == "80 L"
    async with opened(path) as page:
        await page.apply()
    file = state_file(path, site := load_site(path))
    take_changes(file)
    shutil.copy(DATA / "changes-format-1.json", file.path.with_suffix(".changes-1"))
    assert site.pumps[1].serial == "SN 1234" and "A new site file" in str(*take_changes(file))


def test_a_support_file_names_no_client():
    text = 'site = { id = "x", Client = "Somebody" }\naddress = "Somewhere"\nvalue.address = 7\n'
    assert "Some" not in redacted(text) and "address = 7" in redacted(text)
