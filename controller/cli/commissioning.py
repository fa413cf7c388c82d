"""The commands that take a set from its wiring to its first start, and their options."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from controller.cli.calculations import AsJson, Yes
from controller.cli.table_options import reads_a_table
from controller.errors import InputError
from controller.files.tables.options import TableOptions

app = typer.Typer()

SiteName = Annotated[
    str, Argument(metavar="SITE", help="A site file, or a bundled one such as tower.")
]
Write = Annotated[bool, Option("--write", help="Put the result in the site file.")]


def _answer(text: str) -> Any:
    return Option(metavar="TEXT", help=text)


@app.command()
def setup(
    site: Annotated[Path, Argument(help="The site file to write or change.")] = Path("site.toml"),
    host: Annotated[str, Option(metavar="ADDRESS", help="Where to listen.")] = "127.0.0.1",
    port: Annotated[int, Option(metavar="N", min=0, max=65535, help="0 for any.")] = 8081,
    allow_host: Annotated[
        list[str] | None, Option(metavar="NAME", help="A further name of this computer.")
    ] = None,
    idle: Annotated[str, Option(metavar="TIME", help="It ends when unused for so long.")] = "30min",
    token_file: Annotated[
        Path | None, Option(metavar="FILE", help="A token that lasts, in place of a new one.")
    ] = None,
    link: Annotated[bool, Option("--link", help="Only print the link for that token.")] = False,
) -> None:
    """Serve a page that takes a wired set from nothing to running, or changes it."""
    from controller.cli.setup import setup

    if link and not token_file:
        raise InputError("--link needs --token-file")
    setup(site, (host, port), allow_host or [], idle, token_file, link)


@app.command()
@reads_a_table
def init(
    options: TableOptions,
    context: typer.Context,
    file: Annotated[Path, Argument(help="The site file to write or change.")] = Path("site.toml"),
    other: Annotated[
        Path | None, Option("--from", metavar="FILE", help="A site file to start from.")
    ] = None,
    curve: Annotated[Path | None, Option(metavar="FILE", help="The pump's table.")] = None,
    scan: Annotated[
        bool, Option("--scan", help="Take the devices that answer on the bus.")
    ] = False,
    name: Annotated[str | None, _answer("Of the site.")] = None,
    client: Annotated[str | None, _answer("For the handover papers.")] = None,
    address: Annotated[str | None, _answer("Of the site, for those papers.")] = None,
    firm: Annotated[str | None, _answer("That installs the set, for those papers.")] = None,
    pumps: Annotated[str | None, _answer("How many.")] = None,
    standby: Annotated[str | None, _answer("How many of them are standby pumps.")] = None,
    starts: Annotated[str | None, _answer("Of a pump in an hour, at most.")] = None,
    drive: Annotated[
        str | None, _answer("Its make and model, 0-10V, 4-20mA, contactor or a profile; or a list.")
    ] = None,
    sensor: Annotated[
        str | None, _answer("4-20mA, keller, rs485, drive or switch; floats or level sensor.")
    ] = None,
    sensor_range: Annotated[str | None, _answer("Such as 16bar.")] = None,
    reads_in: Annotated[str | None, _answer("The unit of a low-cost transmitter.")] = None,
    bus: Annotated[str | None, _answer("Such as /dev/rs485 or tcp://host:502.")] = None,
    baud: Annotated[str | None, _answer("Of an RS-485 bus.")] = None,
    framing: Annotated[str | None, _answer("8N1, unless 8E1, 8N2 or 8O1.")] = None,
    highest_tap: Annotated[
        str | None, _answer("Its height, or a roof tank's, above the set.")
    ] = None,
    tap_pressure: Annotated[str | None, _answer("What that tap needs.")] = None,
    friction: Annotated[str | None, _answer("On the way to it, at the design flow.")] = None,
    design_flow: Annotated[str | None, _answer("The most that is drawn at once.")] = None,
    pressure: Annotated[str | None, _answer("Such as 4bar or 40/60psi.")] = None,
    max_pressure: Annotated[str | None, _answer("The most that the pipes may get.")] = None,
    source: Annotated[str | None, _answer("tank, mains or well.")] = None,
    suction: Annotated[
        str | None, _answer("The usual pressure at the inlet, or a well's level at rest.")
    ] = None,
    pump_depth: Annotated[str | None, _answer("In a well.")] = None,
    well_yield: Annotated[str | None, _answer("The flow that a well can keep up.")] = None,
    flow: Annotated[str | None, _answer("On a pump's nameplate; or a list.")] = None,
    head: Annotated[str | None, _answer("On a pump's nameplate; or a list.")] = None,
    frequency: Annotated[str | None, _answer("On a pump's nameplate.")] = None,
    vessel: Annotated[str | None, _answer("Its volume.")] = None,
    roof_tank: Annotated[str | None, _answer("Its volume, if the set fills one.")] = None,
    roof_depth: Annotated[str | None, _answer("Of its water when it is full.")] = None,
    daily_use: Annotated[str | None, _answer("What is drawn from it in a day.")] = None,
    cheap_hours: Annotated[str | None, _answer("For filling it, such as 22:00-06:00.")] = None,
    float_switch: Annotated[str | None, _answer("yes, if one guards against dry running.")] = None,
    broker: Annotated[str | None, _answer("Such as mqtt://127.0.0.1:1883, or none.")] = None,
    panel: Annotated[str | None, _answer("yes, to be asked for the following.")] = None,
    on_drives: Annotated[str | None, _answer("How many pumps have one, if not all.")] = None,
    jockey: Annotated[str | None, _answer("The flow on a jockey pump's nameplate.")] = None,
    jockey_head: Annotated[str | None, _answer("On its nameplate.")] = None,
    jockey_drive: Annotated[str | None, _answer("As --drive.")] = None,
    analog_module: Annotated[str | None, _answer("Such as waveshare-ao-8ch-b or MAO4.")] = None,
    contacts: Annotated[str | None, _answer("yes, if run and fault contacts are wired.")] = None,
    door_switches: Annotated[str | None, _answer("yes, for hand-off-auto switches.")] = None,
    inputs: Annotated[str | None, _answer("Any of phase, flood, enable and irrigation.")] = None,
    irrigation: Annotated[str | None, _answer("The pressure that this input selects.")] = None,
    inlet_valve: Annotated[str | None, _answer("yes, if floats and a valve fill the tank.")] = None,
    fallback: Annotated[
        str | None, _answer("yes, if a pressure switch runs a pump when the computer dies.")
    ] = None,
    water_meter: Annotated[str | None, _answer("The volume of its pulse, such as 10L.")] = None,
    survey: Annotated[
        bool, Option("--survey", help="Write a file with instruments alone, for a survey.")
    ] = False,
    power_meter: Annotated[str | None, _answer("For a survey, such as eastron-sdm630.")] = None,
    suction_sensor: Annotated[str | None, _answer("yes, if a survey has one.")] = None,
    yes: Annotated[bool, Option("--yes", "-y", help="Ask nothing; assume the rest.")] = False,
    force: Annotated[bool, Option("--force", help="Start afresh, whatever is there.")] = False,
) -> None:
    """Write a site file from a few questions, or change the answers in one."""
    from controller.cli.init import init
    from controller.commissioning.first_site.words import READERS

    given = {key: text for key in READERS if (text := context.params[key])}
    if survey:
        from controller.cli.init_survey import init_survey

        init_survey(file, given, bool(other or curve or scan), yes, force)
        return
    init(file, given, other, (curve, options), scan, yes, force)


@app.command()
def survey(
    site: SiteName,
    log: Annotated[Path, Option(metavar="FILE", help="The CSV file to write, or to go on with.")],
    duration: Annotated[str, Option(metavar="TIME", help="How much the log is to hold.")] = "7d",
) -> None:
    """Log a set that something else controls, for an audit. It only reads."""
    from controller.cli.survey import survey

    survey(site, log, duration)


@app.command()
def scan(
    url: Annotated[str, Argument(metavar="BUS", help="Such as /dev/rs485 or tcp://host:502.")],
    units: Annotated[str, Option(metavar="LIST", help="Such as 1-10,31.")] = "1-32",
    baud: Annotated[list[int] | None, Option(metavar="N", help="Can be repeated.")] = None,
    framing: Annotated[list[str] | None, Option(metavar="8E1", help="Can be repeated.")] = None,
    timeout: Annotated[str, Option(metavar="TIME", help="For each reply.")] = "120ms",
    as_json: AsJson = False,
) -> None:
    """Find the units on one bus, and their baud rates. It only reads."""
    from controller.cli.scan import scan

    raise typer.Exit(scan(url, units, baud or [], framing or [], timeout, as_json))


@app.command()
def probe(
    site: SiteName,
    as_json: AsJson = False,
    exercise: Annotated[
        bool, Option("--exercise", help="Then run each pump for a few seconds, to prove it.")
    ] = False,
    gauge: Annotated[
        str | None,
        Option(
            metavar="PRESSURE", help="What the gauge reads now, or how deep a roof tank's water is."
        ),
    ] = None,
    top_tap: Annotated[
        bool, Option("--top-tap", help="Ask what a gauge at the highest tap reads, to save energy.")
    ] = False,
    write: Write = False,
    yes: Yes = False,
) -> None:
    """Show every device's values, and the parameters to set. Unless it exercises, it only reads."""
    if top_tap:
        from controller.cli.top_tap import top_tap as measure

        if exercise or gauge:
            raise InputError("--top-tap needs the set at work, so give it by itself")
        measure(site, yes, as_json)
        return
    from controller.cli.probe import probe

    raise typer.Exit(probe(site, as_json, exercise, yes, write, gauge))


@app.command()
def check(
    site: SiteName,
    as_json: AsJson = False,
    beside: Annotated[
        list[str] | None, Option(metavar="SITE", help="Another on this computer. Can be repeated.")
    ] = None,
) -> None:
    """Validate a site file, and warn of what is unwise."""
    from controller.cli.check import check

    check(site, as_json, beside or [])


@app.command()
def tune(
    site: SiteName,
    pump: Annotated[str | None, Option(metavar="NAME", help="The first, unless given.")] = None,
    duration: Annotated[str, Option(metavar="TIME", help="The longest it may take.")] = "5min",
    write: Write = False,
    yes: Yes = False,
) -> None:
    """Measure shut-off head and vessel size. Stop the service first."""
    from controller.cli.tune import tune

    tune(site, pump, duration, write, yes)


@app.command()
def learnt(site: SiteName, as_json: AsJson = False, write: Write = False, yes: Yes = False) -> None:
    """Print the pump curves that the service has learnt, for the site file."""
    from controller.cli.learnt import learnt

    raise typer.Exit(learnt(site, as_json, write, yes))
