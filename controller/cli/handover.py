"""hydrophore handover"""

from pathlib import Path

from controller.cli.common import say_next
from controller.commissioning.handover.page import render
from controller.dashboard.language import language, language_named
from controller.errors import InputError
from controller.files.bundled import locate
from controller.files.document import ASSUMED
from controller.files.output import writing
from controller.runtime.proofs import proofs_file, read_proofs
from controller.runtime.startup import load_site, saved_memory, site_text


def handover(name: str, report: Path, code: str | None) -> None:
    site = load_site(name)
    if report.resolve() == locate(name, "site").resolve():
        raise InputError(f"{report}: is the site file; choose another name to write to")
    words = language_named(code) if code else language(site.site.language)
    proofs, assumed = read_proofs(proofs_file(name, site)), site_text(name).count(ASSUMED)
    page = render(site, saved_memory(name, site), proofs, assumed, words)
    with writing(report) as file:
        file.write(page)
    print(f"Wrote {report}. Open it in a browser, and print it.")
    if all(proof.simulated for proof in proofs):
        print("Warning: no check of the real set is on record. `probe --exercise` makes them.")
    if Path(name).is_file():
        say_next("backup", name, f"{site.site.id}.zip", why="to keep a copy somewhere else")
