"""The manual's worked installation, command by command, against `plant`."""

import re

import pytest

from tests.helpers import ROOT, site_text
from tests.processes import HYDROPHORE, free_port, wait_for

PAGE = "".join((ROOT / f"docs/{n}.md").read_text("utf-8") for n in ("installation", "terminal"))
STEPS = re.findall(r"(?s)```console\n\$ hydrophore (.*?)\n(.*?)```", PAGE)


def shape(text):
    """Figures that are measured differ from run to run."""
    lines = (" ".join(re.sub(r"\d+(\.\d+)?", "#", line).split()) for line in text.splitlines())
    return "".join(f"{line}\n" for line in lines if line)


def shows(output, shown):
    pattern = re.escape(shape(shown)).replace("…\\\n", r"(?:.*\n)*")
    return re.match(pattern, shape(output))


@pytest.mark.long
@pytest.mark.timeout(900)
def test_each_command_says_what_the_manual_shows(start, tmp_path):
    port, broker = tmp_path / "ttyUSB0", free_port()
    line = f'url = "rtu://{port}"\nbaud = 38400\nframing = "8N1"'
    (tmp_path / "room.toml").write_text(re.sub("url = .*", line, site_text("flats")))
    (tmp_path / "day.toml").write_text('extends = "flats"\nsite = "room.toml"')
    (plant := start(*HYDROPHORE, "plant", "day.toml")).wait_for("Serving")
    *steps, (last, last_shown) = [(c.replace("/dev/ttyUSB0", str(port)), s) for c, s in STEPS]
    assert [command.split()[0] for command, _ in steps] == [
        "size",
        "init",
        "probe",
        "probe",
        "tune",
        "verify",
    ]

    for command, shown in steps:
        answers = "".join(f"{each.strip()}\n" for each in re.findall(r"(?m)\]:(.*)", shown))
        more = ["--broker", f"mqtt://127.0.0.1:{broker}"] if command.startswith("init") else []
        step = start(HYDROPHORE[0], "-u", *HYDROPHORE[1:], *command.split(), *more)
        step.type(answers.removesuffix("\n") or "y")
        if "What does the gauge" in shown:
            step.wait_for("What does the gauge", within_s=300)
            plant.wait_for(" bar", times=plant.output.count(" bar") + 1)
            step.type(re.findall(r"([\d.]+) bar", plant.output)[-1])
        step.popen.communicate()
        # What a simulated plant gave is marked as assumed, and the manual shows a real set.
        output = step.output.replace("  # assumed: check it", "")
        assert step.popen.returncode == 0 and shows(output, shown), step.output
        if command.startswith("size"):
            assert step.output.splitlines()[:5] == shown.splitlines()[:5]

    run = start(*HYDROPHORE, *last.split())
    wait_for(lambda: shows(run.output, last_shown.replace("/dev/ttyUSB0", str(port))), 120)


def test_a_line_that_the_program_does_not_say_is_noticed():
    assert shows("One: 2.5 bar\nTwo\nThree\n", "One: 3 bar\n…\nThree\n")
    assert not shows("One: 2.5 bar\nTwo\nThree\n", "One: 3 bar\nThree\n")
