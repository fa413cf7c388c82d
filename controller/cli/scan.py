"""hydrophore scan"""

import asyncio
import json
from collections.abc import Sequence
from dataclasses import asdict

from controller.cli.common import progress_bar, say_next
from controller.commissioning.scan import Found, plan_a_scan
from controller.commissioning.scan import scan as find_units


def scan(
    url: str, units: str, bauds: list[int], framings: list[str], timeout: str, as_json: bool
) -> int:
    found = find(url, units, bauds, framings, timeout)
    if as_json:
        print(json.dumps({"units": [asdict(each) for each in found]}, indent=2))
    elif not found:
        print(f"None of units {units} answers. Try swapping A and B, or --units 1-247.")
    else:
        print(*map(listed, found), sep="\n")
        first, alike = found[0], len({(each.baud, each.framing) for each in found}) == 1
        line = ["--baud", first.baud, "--framing", first.framing] if first.baud and alike else []
        say_next("init", "--scan", "--bus", url, *line, why="to write the site file")
    return 0 if found else 1


def find(
    url: str,
    units: str = "1-32",
    bauds: Sequence[int] = (),
    framings: Sequence[str] = (),
    timeout: str = "120ms",
) -> list[Found]:
    buses, addresses = plan_a_scan(url, units, bauds, framings, timeout)
    with progress_bar("Scanning", len(buses) * len(addresses)) as progress:
        return asyncio.run(find_units(buses, addresses, progress))


def listed(found: Found) -> str:
    at = f" at {found.baud} {found.framing}" * bool(found.baud)
    kind = f"answers like {' or '.join(found.answers_like) or 'no bundled profile'}"
    if found.garbled:
        kind = "its replies are damaged; two devices may share this address"
    return f"Unit {found.unit}{at}: {kind}"
