"""hydrophore verify"""

import json
from contextlib import nullcontext
from dataclasses import asdict
from pathlib import Path

from controller.cli.common import console, say_next
from controller.cli.record import put_on_record
from controller.errors import InputError
from controller.files.bundled import locate
from controller.files.output import writing
from controller.runtime.proofs import new_proof
from controller.runtime.startup import load_site, site_text
from controller.settings.advice import further_saving
from controller.simulation.campaign.page import render_page, seconds
from controller.simulation.campaign.plan import plan, untried
from controller.simulation.campaign.trial import Verdict


def verify(name: str, only: list[str], report: Path | None, as_json: bool) -> int:
    path, site = locate(name, "site"), load_site(name)
    if report and report.resolve() == path.resolve():
        raise InputError(f"{report}: is the site file; choose another name to write to")
    trials, left_out = plan(site, only), [] if only else untried(site)
    with writing(report) if report else nullcontext() as page:
        if not as_json:
            console.print(f"{site.title}: {len(trials)} cases, simulated", style="bold")
            console.print(f"{'':6}{'Case':26}{'Took':>8}{'Limit':>9}  Alarm")
        for trial in trials:
            trial.run()
            if not as_json:
                _show(trial.verdict)
        if page:
            page.write(render_page(trials, site_text(path)))
    failed = sum(not trial.verdict.passed for trial in trials)
    if not only:
        counts = {"cases": len(trials), "failed": failed, "untried": len(left_out)}
        put_on_record(name, site, [new_proof(site, "verify", "", True, not failed, **counts)])
    if as_json:
        cases = [asdict(trial.verdict) for trial in trials]
        result = {"site": site.site.id, "passed": not failed, "cases": cases}
        print(json.dumps(result | {"untried": [each._asdict() for each in left_out]}, indent=2))
    else:
        for case, reason in left_out:
            console.print(f"{'-':6}{case:26}not tried, as {reason}", style="dim", soft_wrap=True)
        console.print(
            f"{len(trials) - failed} passed, {failed} failed"
            + f", {len(left_out)} not tried" * bool(left_out),
            style="bold",
        )
        if not (failed or only):
            if saving := further_saving(site):
                print(saving)
            say_next("run", name, why="to control the set")
    return 1 if failed else 0


def _show(verdict: Verdict) -> None:
    times = f"{seconds(verdict.reaction_s):>8}{seconds(verdict.limit_s):>9}"
    line = f"{'pass' if verdict.passed else 'FAIL':6}{verdict.case:26}{times}"
    style = None if verdict.passed else "red"
    console.print(f"{line}  {', '.join(verdict.alarms)}", style=style, soft_wrap=True)
    for waiver in verdict.waived:
        console.print(f"{'':6}Limit waived: {waiver}", soft_wrap=True)
    for failure in verdict.failures:
        said = f"{verdict.fault}: {failure}"
        console.print(f"{'':6}{said}", style=style, soft_wrap=True)
