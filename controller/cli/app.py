"""The commands and their options."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from controller import __version__
from controller.cli import calculations, commissioning, service
from controller.cli.calculations import AsJson, AuditFile, Report
from controller.cli.commissioning import SiteName
from controller.cli.table_options import reads_a_demand
from controller.files.tables.options import TableOptions

app = typer.Typer(
    help="A controller for water pressure-booster sets. Start with size, setup or demo.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

app.add_typer(commissioning.app)
app.add_typer(service.app)
app.add_typer(calculations.app)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"hydrophore {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


_BUNDLED = "a bundled one such as tower"

ScenarioName = Annotated[
    str, Argument(metavar="SCENARIO", help=f"A scenario or site file, or {_BUNDLED}.")
]
DemandFile = Annotated[
    Path | None, Option(metavar="FILE", help="A log of flows or of a meter, to use as the demand.")
]
Duration = Annotated[str | None, Option(metavar="TIME", help="How long to run, such as 90s or 2h.")]
Seed = Annotated[int | None, Option(metavar="N", help="Seed of the demand and the sensor noise.")]
RemoteSite = Annotated[str, Argument(metavar="SITE", help="A site file; with --broker, an id.")]
NotifyFile = Annotated[Path | None, Option(metavar="FILE", help="Apprise URLs, one in each line.")]
LanguageCode = Annotated[str | None, Option(metavar="CODE", help="Such as tr.")]
BrokerUrl = Annotated[str | None, Option(metavar="URL", help="Such as mqtts://host:8883.")]


@app.command()
def demo(scenario: ScenarioName = "tower", duration: Duration = None) -> None:
    """Watch the controller run a simulated building."""
    from controller.cli.demo import demo

    demo(scenario, duration)


@app.command()
def dashboard(
    site: Annotated[str | None, Argument(help="A site file, for its broker.")] = None,
    broker: BrokerUrl = None,
    host: Annotated[str, Option(metavar="ADDRESS", help="Where to listen.")] = "127.0.0.1",
    port: Annotated[int, Option(metavar="N", min=0, max=65535, help="0 for any.")] = 8080,
    history: Annotated[Path, Option(metavar="FILE")] = Path("state/history.db"),
    keep_days: Annotated[int, Option(metavar="N", min=1, max=3660, help="Of history.")] = 400,
    token_file: Annotated[Path | None, Option(metavar="FILE", help="Needed off loopback.")] = None,
    view_token_file: Annotated[
        Path | None, Option(metavar="FILE", help="A second token, which can only look.")
    ] = None,
    notify_file: NotifyFile = None,
    language: LanguageCode = None,
    allow_host: Annotated[
        list[str] | None, Option(metavar="NAME", help="Another name by which it is reached.")
    ] = None,
    until_eof: Annotated[bool, Option(hidden=True)] = False,
) -> None:
    """Serve a web page of every site on a broker."""
    from controller.cli.dashboard import dashboard

    tokens, names = (token_file, view_token_file), allow_host or []
    dashboard(
        site,
        broker,
        (host, port),
        history,
        keep_days,
        tokens,
        names,
        notify_file,
        language,
        until_eof,
    )


@app.command()
def notify(notify_file: NotifyFile = None, language: LanguageCode = None) -> None:
    """Send a test to each of the dashboard's notification URLs."""
    from controller.cli.dashboard import notify

    raise typer.Exit(notify(notify_file, language))


@app.command()
def status(site: RemoteSite, broker: BrokerUrl = None, as_json: AsJson = False) -> None:
    """Show what a running site is doing, over MQTT."""
    from controller.cli.status import status

    status(site, broker, as_json)


@app.command()
def send(
    site: RemoteSite,
    words: Annotated[
        list[str],
        Argument(
            metavar="COMMAND",
            help="stop, start, setpoint|tap_pressure|cut_in|cut_out PRESSURE, "
            "hand|off|auto PUMP, alternate, "
            "acknowledge [ALARM [SUBJECT]], shelve ALARM [SUBJECT], "
            "reset [ALARM [SUBJECT] | PUMP], allow_draw, plain, savings, swap, "
            "replaced PART [NAME] or serviced JOB.",
        ),
    ],
    lasts: Annotated[
        str | None, Option(metavar="TIME", help="For hand, shelve and allow_draw.")
    ] = None,
    broker: BrokerUrl = None,
    as_json: AsJson = False,
) -> None:
    """Give a running site a command, over MQTT."""
    from controller.cli.send import send

    raise typer.Exit(send(site, words, lasts, broker, as_json))


@app.command()
def schema() -> None:
    """Print a JSON Schema of the site file, for editors."""
    from controller.settings.reference import json_schema

    print(json_schema())


@app.command()
def run(
    site: SiteName,
    observe: Annotated[
        bool, Option("--observe", help="Read and publish, but never write.")
    ] = False,
    pair: Annotated[
        str | None, Option(metavar="a|b", help="Be this one of two controllers.")
    ] = None,
    until_eof: Annotated[bool, Option("--until-eof", hidden=True)] = False,
) -> None:
    """Control the pumps, until SIGTERM or Ctrl-C. SIGHUP reloads the site file."""
    from controller.cli.run import run

    run(site, observe, pair, until_eof)


@app.command()
@reads_a_demand
def simulate(
    options: TableOptions,
    scenario: ScenarioName,
    demand: DemandFile = None,
    duration: Duration = None,
    seed: Seed = None,
    start: Annotated[
        str | None, Option(metavar="TIME", help='Of the day, such as 06:00 or "sat 06:00".')
    ] = None,
    trace: Annotated[Path | None, Option(metavar="FILE", help="Write a CSV row a second.")] = None,
    report: Report = None,
    recordings: Annotated[
        Path | None, Option(metavar="FOLDER", help="Keep a flight recording of each trip.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Run controller and plant together in virtual time."""
    from controller.cli.simulate import simulate

    outputs = trace, report, recordings
    raise typer.Exit(simulate(scenario, demand, options, duration, seed, start, *outputs, as_json))


@app.command()
@reads_a_demand
def plant(
    options: TableOptions,
    scenario: ScenarioName,
    demand: DemandFile = None,
    duration: Duration = None,
    seed: Seed = None,
    host: Annotated[str, Option(metavar="ADDRESS", help="Where to listen.")] = "127.0.0.1",
    port: Annotated[
        int | None,
        Option(metavar="N", min=0, max=65500, help="In place of the site file's; 0 for any."),
    ] = None,
    serial: Annotated[
        list[str] | None, Option(metavar="[BUS=]PORT", help="Serve a bus on a real serial port.")
    ] = None,
    pair: Annotated[bool, Option("--pair", help="Give the serial line a second adapter.")] = False,
) -> None:
    """Serve a simulated plant as Modbus devices, in real time."""
    from controller.cli.plant import plant

    plant(scenario, demand, options, duration, seed, host, port, serial or [], pair)


@app.command()
@reads_a_demand
def benchmark(
    options: TableOptions,
    scenario: ScenarioName = "tower",
    demand: DemandFile = None,
    audit: AuditFile = None,
    duration: Duration = None,
    seed: Seed = None,
    price: Annotated[str | None, Option(metavar="0.25EUR", help="Of one kWh.")] = None,
    against: Annotated[
        str | None, Option(metavar="OLD", help="The site file or scenario of the set to replace.")
    ] = None,
    cost: Annotated[str | None, Option(metavar="2400EUR", help="Of the new set.")] = None,
    report: Report = None,
    as_json: AsJson = False,
) -> None:
    """Compare energy and comfort with common practice, or with the set that is to be replaced."""
    from controller.cli.benchmark import benchmark

    benchmark(
        scenario, demand, audit, options, duration, seed, price, against, cost, report, as_json
    )


@app.command()
def verify(
    site: SiteName,
    case: Annotated[
        list[str] | None, Option(metavar="NAME", help="Only this case. Can be repeated.")
    ] = None,
    report: Report = None,
    as_json: AsJson = False,
) -> None:
    """Try every fault that applies on a simulated copy of the site."""
    from controller.cli.verify import verify

    raise typer.Exit(verify(site, case or [], report, as_json))


@app.command()
def replay(
    file: Annotated[Path, Argument(metavar="FILE", help="A flight recording, or a support file.")],
    recording: Annotated[
        str | None, Option(metavar="NAME", help="Which of a support file's, if not the latest.")
    ] = None,
    report: Annotated[
        Path | None, Option(metavar="FILE", help="Where to write the page, if not to this folder.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Run a recorded trip through the core again, and draw it."""
    from controller.cli.replay import replay

    raise typer.Exit(replay(file, recording, report, as_json))
