"""The time and memory that reading a demand file takes, at two sizes.

python -m benchmarks.demand_file
"""

import resource
from datetime import datetime, timedelta
from multiprocessing import get_context
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from time import process_time

from benchmarks.table import print_table
from controller.simulation.demand_file import read_demand

FIRST = datetime(2024, 5, 14)
FORMS = {
    "seconds": ("time_s,flow_l_s", lambda second, flow: f"{second},{flow:.3f}"),
    "timestamps": (
        "Time;Flow (L/min)",
        lambda second, flow: (
            f"{FIRST + timedelta(seconds=second):%d.%m.%Y %H:%M:%S};"
            + f"{60 * flow:.5f}".replace(".", ",")
        ),
    ),
}


def measure(path):
    began = process_time()
    read_demand(path)
    return process_time() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main():
    random, rows = Random(1), []
    with TemporaryDirectory() as folder:
        for name, (header, row) in FORMS.items():
            for count in (86_400, 864_000):
                with (path := Path(folder) / "demand.csv").open("w") as file:
                    print(header, file=file)
                    file.writelines(row(n, random.random()) + "\n" for n in range(count))
                with get_context("spawn").Pool(1) as pool:  # a process of its own, for its memory
                    seconds, megabytes = pool.apply(measure, [path])
                rows.append((name.capitalize(), count, f"{seconds:.1f}", f"{megabytes:.0f}"))
    print_table(("Times as", "Rows", "Read in, s", "Memory, MB"), rows)


if __name__ == "__main__":
    main()
