import shutil
from pathlib import Path

import pytest

from benchmarks.compare.__main__ import make, trace
from benchmarks.compare.difference import differences
from benchmarks.compare.runs import SETS, runs, scenario
from tests.helpers import ROOT

OFF, ON = (False, 0.0, False), (True, 1.0, False)
ROWS = [(0.0, "asleep", (OFF,), (), ()), (5.0, "running", (ON,), (), ())]


def traced(rows, error=""):
    return {"changes": rows, "figures": {"starts": len(rows)}, "error": error}


@pytest.mark.long
def test_a_changed_number_in_the_core_is_found_and_an_unchanged_core_is_the_same(tmp_path):
    other = tmp_path / "other"
    for folder in ("controller", "plant_model", "config"):
        shutil.copytree(ROOT / folder, other / folder)
    wanted = {"run": scenario(SETS["mixed"], 120.0)}

    def made_in(tree, name):
        make(tree, tmp_path / name, wanted)
        return trace(tmp_path / name, wanted["run"])

    ours = made_in(ROOT, "ours")
    assert differences(made_in(other, "copy"), ours, "copy") == []
    (pid,) = Path(other, "controller", "core").rglob("pid.py")
    pid.write_text(pid.read_text() + "\n_MEASUREMENT_S = 0.21\n")
    told = "\n".join(differences(made_in(other, "changed"), ours, "changed"))
    assert told.startswith("differs from ")
    assert all(figure in told for figure in ("energy", "starts", "low pressure"))


@pytest.mark.parametrize(
    ("rows", "heading"),
    [
        ([ROWS[0], (5.1, *ROWS[1][1:])], "differs from 5.0 s"),
        (ROWS[:1], "differs from 5.0 s"),
        ([*ROWS, (9.0, "asleep", (OFF,), (), ())], "differs from 9.0 s"),
        (
            [ROWS[0], (2.0, "held", (OFF,), (), ()), ROWS[1]],
            "differs from 2.0 s, in the name of the state alone",
        ),
    ],
)
def test_the_first_cycle_that_differs_is_named(rows, heading):
    assert differences(traced(ROWS), traced(rows), "old")[0] == heading


def test_a_run_that_fails_in_both_trees_is_not_the_same():
    lines = differences(traced(ROWS, "KeyError"), traced(ROWS, "KeyError"), "old")
    assert lines[:2] == ["old failed: KeyError", "this tree failed: KeyError"]


@pytest.mark.long
def test_the_quick_runs_are_among_the_full_ones():
    assert runs(quick=True).items() < runs(quick=False).items()
