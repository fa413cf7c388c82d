"""Renews the tables of docs/figures.md. Run it on an idle computer; all take over an hour.

python -m benchmarks.figures [BENCHMARK ...]
"""

import re
import subprocess
import sys

from benchmarks.trees import HERE

PAGE = HERE / "docs" / "figures.md"
# The page itself says which benchmark, with which arguments, fills each place.
PLACE = re.compile(r"(<!-- benchmarks\.(\w+)([^>]*)-->\n).*?(<!-- end -->)", re.DOTALL)


def tables_of(name, arguments):
    """Some exit 1 for a miss, which their table shows. One that prints no table has failed."""
    command = [sys.executable, "-m", f"benchmarks.{name}", *arguments.split()]
    printed = subprocess.run(command, cwd=HERE, stdout=subprocess.PIPE, text=True).stdout
    print(printed, flush=True)
    if not (tables := re.findall(r"(?m)(?:^\|.*\n)+", printed)):
        sys.exit(f"benchmarks.{name} printed no table")
    return "\n".join(tables)


def with_tables(text, name, tables):
    def filled(place):
        return f"{place[1]}\n{tables}\n{place[4]}" if place[2] == name else place[0]

    return PLACE.sub(filled, text)


def main(*names):
    places = {place[2]: place[3] for place in PLACE.finditer(PAGE.read_text("utf-8"))}
    if unknown := set(names) - set(places):
        sys.exit(f"{', '.join(sorted(unknown))}: not one of {', '.join(places)}")
    for name in names or places:
        tables = tables_of(name, places[name])
        PAGE.write_text(with_tables(PAGE.read_text("utf-8"), name, tables), "utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
