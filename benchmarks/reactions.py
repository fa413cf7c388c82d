"""How soon the tower answers the faults of `hydrophore verify` that matter most.

python -m benchmarks.reactions
"""

from benchmarks.table import print_table
from controller.runtime.startup import load_site
from controller.simulation.campaign.plan import plan

CASES = [
    "overpressure",
    "pump_trip",
    "sensor_broken",
    "sensor_silent",
    "dry_run",
    "air_lock",
    "valve_closed",
    "sensor_plugged",
    "dead_heading",
]


def main():
    verdicts = [trial.run() for trial in plan(load_site("tower"), CASES)]
    rows = [(each.fault, each.outcome, f"{each.reaction_s:.1f}") for each in verdicts]
    print_table(("Fault", "What happens", "Reaction, s"), rows)


if __name__ == "__main__":
    main()
