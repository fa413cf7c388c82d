"""The estate's counts for old panels. Exits 1 if anything goes wrong.

python -m benchmarks.old_panels [SITES [FIRST]]
"""

import sys

from benchmarks.estate.__main__ import main as estate
from benchmarks.estate.sites import OLD_PANELS


def main(count=30, first=0):
    return estate(count, OLD_PANELS + first)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
