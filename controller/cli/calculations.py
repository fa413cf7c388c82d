"""The commands that calculate, and their options."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from controller.cli.table_options import reads_a_log, reads_a_table
from controller.files.tables.options import TableOptions

app = typer.Typer()

AsJson = Annotated[bool, Option("--json", help="Print JSON alone.")]
Report = Annotated[Path | None, Option(metavar="FILE", help="Write an HTML page with plots.")]
Yes = Annotated[bool, Option("--yes", "-y", help="Go ahead without asking.")]
AuditFile = Annotated[
    Path | None, Option(metavar="FILE", help="From `audit --save`, for the measured demand.")
]
Stages = Annotated[int, Option(metavar="N", min=1, max=500, help="Of the pump.")]


def _with_unit(text: str) -> Any:
    return Option(metavar="VALUE", help=text)


@app.command()
@reads_a_log
def audit(
    options: TableOptions,
    log: Annotated[Path, Argument(metavar="LOG", help="Of time and pressure: CSV or xlsx.")],
    vessel: Annotated[str | None, _with_unit("Its whole volume, such as 300L.")] = None,
    precharge: Annotated[str | None, _with_unit("Of its air, with no water in it.")] = None,
    drawdown: Annotated[str | None, _with_unit("What it gives from cut-out to cut-in.")] = None,
    save: Annotated[
        Path | None, Option(metavar="FILE", help="Keep the result, for size and benchmark.")
    ] = None,
    report: Report = None,
    as_json: AsJson = False,
) -> None:
    """Find an old set's starts, demand, leak and energy from a log of its pressure."""
    from controller.cli.audit import audit

    audit(log, options, (vessel, precharge, drawdown), save, report, as_json)


@app.command()
def size(
    context: typer.Context,
    people: Annotated[int, Option(metavar="N", min=1, max=100_000, help="Or guests, or beds.")],
    height: Annotated[str, _with_unit("Of the highest tap above the set, such as 18m.")],
    building: Annotated[str, Option(metavar="TYPE", help="house, flats, hotel, ...")] = "flats",
    flats: Annotated[
        int | None, Option(metavar="N", min=1, max=100_000, help="Or bathrooms.")
    ] = None,
    daily_use: Annotated[str | None, _with_unit("Of one person, such as 120L.")] = None,
    lift: Annotated[str, _with_unit("The suction lift.")] = "0m",
    tap: Annotated[str, _with_unit("The pressure at the highest tap.")] = "10m",
    pumps: Annotated[
        int | None, Option(metavar="N", min=1, max=8, help="That share the flow.")
    ] = None,
    standby: Annotated[bool, Option("--standby", help="Add a spare pump.")] = False,
    drives: Annotated[bool, Option("--drives", help="Run the pumps at variable speed.")] = False,
    zones: Annotated[int, Option(metavar="N", min=1, max=20, help="Each with its own set.")] = 1,
    method: Annotated[str, Option(metavar="peak|thesis", help="Of finding the flow.")] = "peak",
    starts: Annotated[int, Option(metavar="N", min=1, max=360, help="An hour, at most.")] = 20,
    audit: AuditFile = None,
    site: Annotated[Path | None, Option(metavar="FILE", help="Write a site file.")] = None,
    as_json: AsJson = False,
) -> None:
    """Size pumps, vessel and tank for a building."""
    from controller.cli.size import size

    size(context.params, zones, audit, site, as_json)


@app.command()
@reads_a_table
def fit(
    options: TableOptions,
    file: Annotated[Path, Argument(metavar="FILE", help="A data sheet or a test: CSV or xlsx.")],
    stages: Stages = 1,
    speed: Annotated[str | None, _with_unit("If the table has none, such as 2900rpm.")] = None,
    gauge_height: Annotated[str, _with_unit("Of the discharge gauge over the other.")] = "0m",
    bores: Annotated[
        tuple[str, str] | None, Option(metavar="IN OUT", help="Of the pipes at the two gauges.")
    ] = None,
    motor_efficiency: Annotated[str | None, _with_unit("For electrical readings.")] = None,
    single_phase: Annotated[bool, Option("--single-phase")] = False,
    site: Annotated[
        Path | None, Option(metavar="FILE", help="Put the curve in this site file.")
    ] = None,
    model: Annotated[str | None, Option(metavar="NAME", help="Of its pump models.")] = None,
    yes: Yes = False,
    report: Report = None,
    as_json: AsJson = False,
) -> None:
    """Fit a pump's curves to a table."""
    from controller.cli.fit import fit, rig_of

    rig = rig_of(speed, gauge_height, bores, motor_efficiency, single_phase)
    fit(file, rig, stages, options, report, as_json, (site, model, yes))


@app.command()
def duty(
    file: Annotated[str, Argument(metavar="FILE", help="A duty file, or a site.")],
    flow: Annotated[str | None, _with_unit("Find the speed or trim for this flow,")] = None,
    head: Annotated[str | None, _with_unit("at this head, if not the system's.")] = None,
    stage_head: Annotated[
        str | None, _with_unit("Count a well pump's stages of this head.")
    ] = None,
    report: Report = None,
    as_json: AsJson = False,
) -> None:
    """Find where pumps work on a system. Exits 1 if the curves do not cross."""
    from controller.cli.duty import duty

    raise typer.Exit(duty(file, flow, head, stage_head, report, as_json))


@app.command()
def impeller(
    diameters: Annotated[tuple[str, str], Option(metavar="IN OUT", help="Such as 200mm 360mm.")],
    widths: Annotated[tuple[str, str], Option(metavar="IN OUT", help="Of the passage.")],
    speed: Annotated[str, _with_unit("Such as 1440rpm.")],
    angles: Annotated[
        tuple[float, float] | None, Option(metavar="IN OUT", help="Of the blades, in degrees. Or:")
    ] = None,
    flow: Annotated[str | None, _with_unit("The flow to find the angles for,")] = None,
    head: Annotated[str | None, _with_unit("and the Euler head.")] = None,
    density: Annotated[float, Option(metavar="N", min=100, max=20_000, help="In kg/m3.")] = 1000,
    stages: Stages = 1,
    report: Report = None,
    as_json: AsJson = False,
) -> None:
    """Find an impeller's head, or its blades for a duty."""
    from controller.cli.impeller import impeller, shape

    impeller(shape(diameters, widths, speed, angles, flow, head, density), stages, report, as_json)
