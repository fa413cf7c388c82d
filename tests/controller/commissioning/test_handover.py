import html
import re
import time
from pathlib import Path

import pytest

from controller.api import InputError
from controller.runtime.proofs import add_proofs, new_proof, proofs_file, read_proofs
from controller.runtime.startup import load_site
from tests.helpers import ROOT, site_text

SITE = Path("site.toml")


@pytest.fixture
def papers(hydrophore):
    """The text of each section."""

    def write(name=SITE, options=""):
        hydrophore(f"handover {name} --report papers.html {options}")
        page = Path("papers.html").read_text("utf-8")
        sections = re.findall(r'(?s)<section (?:id|class)="([\w-]+)"(.*?)</section>', page)
        texts = {"page": page}
        for name, text in sections:
            words = html.unescape(" ".join(re.sub("<[^>]*>", " ", text).split()))
            texts[name] = texts.get(name, "") + words
        return texts

    return write


def record(check, subject, simulated=False, passed=True, **figures):
    site = load_site(SITE)
    proof = new_proof(site, check, subject, simulated, passed, **figures)
    earlier = proof.model_copy(update={"time": time.time() - 60})
    add_proofs(proofs_file(SITE, site), [earlier])


@pytest.mark.parametrize("file", sorted(ROOT.glob("config/sites/*.toml")), ids=lambda f: f.stem)
def test_every_device_of_every_kind_of_set_is_listed_with_no_toml(papers, file):
    found = papers(file)
    for _, device in load_site(file).devices():
        assert f"{device.bus} {device.unit} " in found["addresses"]
    assert "<svg" in found["page"] and "<li>" in found["page"]
    assert not re.search(r'\[\[?\w+\]|\w = "|\{\w+\}|None', found["page"].partition("<body")[2])


def test_a_rehearsal_is_never_shown_as_proved_on_site(papers):
    SITE.write_text(site_text("flats"))
    record("gauge", "discharge", gauge_bar=3.5, reading_bar=3.45)
    record("gauge", "discharge", simulated=True, gauge_bar=2.0)
    record("exercise", "P1", simulated=True)
    record("exercise", "P2", passed=False)
    found = papers()
    assert "Passed. The gauge read 3.50 bar. The sensor read 3.45 bar" in found["on-site"]
    assert "P1 starts and stops as it is told Not on record" in found["on-site"]
    assert re.search(r"P2 starts .* 20\d\d FAILED", found["on-site"])
    assert "2.00 bar" in found["simulated"] and "P1 starts" in found["simulated"]


def test_a_proof_lapses_with_its_part_or_its_settings_and_with_nothing_else(papers, hydrophore):
    SITE.write_text(site_text("flats"))
    for check, subject in (("gauge", "discharge"), ("exercise", "P1"), ("exercise", "P2")):
        record(check, subject)
    hydrophore("init -y --name Other --vessel 200L")
    assert papers()["on-site"].count("Passed") == 3
    hydrophore("init -y --sensor-range 16bar")
    hydrophore("replaced site.toml drive P2")
    found = papers()
    assert re.search(
        "gauge .* settings have changed.* P1 .* Passed P2 .* replaced", found["on-site"]
    )
    assert "Drive of P2" in found["set"]


def test_the_papers_are_in_the_sites_units_and_language(papers):
    SITE.write_text(site_text("submersible").replace("[site]", '[site]\nlanguage = "tr"'))
    found = papers()
    assert "Alt basınç 40,0 psi" in found["settings"] and " bar" not in found["page"]
    assert "Cut-in 40.0 psi" in papers(options="--language en")["settings"]
    with pytest.raises(InputError, match="no language 'xx'"):
        papers(options="--language xx")


def test_the_card_has_the_way_to_water_that_this_set_has(papers):
    safe_hz = load_site("flats").keypad_hz["P1"]
    assert f"safe frequency: P1 {safe_hz} Hz" in papers("flats")["card"]
    assert re.search("P3 runs by its own pressure switch.*door switch", papers("old-panel")["card"])
    assert "Call the installer" in papers("house")["card"]


def test_drives_have_their_parameters_and_terminals_their_meaning(papers):
    found = papers("flats")
    assert "P1, P2: Delta MS300" in found["parameters"] and "09-03 2 s" in found["parameters"]
    assert "20 Input 8 The level switch" in found["terminals"]


def test_a_name_stays_text(papers):
    SITE.write_text(site_text("flats").replace("32 flats", "<script>{x}</script>"))
    assert "<script>" not in papers()["page"]


def test_format_1_of_the_record_opens_whole():
    proofs = read_proofs(ROOT / "tests/data/proofs-format-1.json")
    assert [proof.check for proof in proofs] == ["gauge", "exercise", "exercise", "tune", "verify"]
    assert proofs[0].figures == {"gauge_bar": 3.2, "reading_bar": 3.2} and proofs[0].simulated
