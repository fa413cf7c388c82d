"""hydrophore audit"""

from pathlib import Path

from controller.audit.demand import Vessel
from controller.audit.figures import analyse
from controller.audit.log import read_log
from controller.audit.page import render_page, rows
from controller.cli.common import parse_option, print_result, progress_bar, say_next
from controller.cli.table_options import tell_what_was_read
from controller.errors import InputError
from controller.files.display_units import Units, pressure_unit_like
from controller.files.output import writing
from controller.files.tables.options import TableOptions
from controller.files.units import PRESSURE, VOLUME

_READING = 0.5  # Splitting the file into cells takes this share of the time.


def audit(
    path: Path,
    options: TableOptions,
    given: tuple[str | None, str | None, str | None],
    save: Path | None,
    report: Path | None,
    as_json: bool,
) -> None:
    """`given` has the texts of --vessel, --precharge and --drawdown."""
    vessel = _vessel(*given)
    names = [each.resolve() for each in (path, save, report) if each]
    if len(set(names)) < len(names):
        raise InputError("the log, --save and --report must each have a name of its own")
    with progress_bar("Auditing", 1.0) as progress:
        log = read_log(path, options, progress and (lambda share: progress(_READING * share)))
        if progress:
            progress(0.9)
        analysis = analyse(log, vessel, path.name)
    tell_what_was_read(log.summary)
    found, units = analysis.audit.findings, _units(given[1] or log.pressure_unit)
    if save:
        with writing(save) as file:
            file.write(analysis.audit.model_dump_json())
    if report:
        with writing(report) as file:
            file.write(render_page(analysis, units))
    print_result(rows(found, units), found.model_dump(), as_json)
    if as_json:
        return
    if found.unknown:
        print("\nThis log cannot tell:", *found.unknown, sep="\n- ")
    if save and found.peak_flow_m3h:
        say_next("size", "--audit", save, "--people", "N", "--height", "HEIGHT")
    elif found.peak_flow_m3h:
        print("Next: add --save audit.json, for `hydrophore size` and `hydrophore benchmark`.")


def _vessel(volume: str | None, precharge: str | None, drawdown: str | None) -> Vessel:
    vessel = Vessel(
        None if volume is None else parse_option("vessel", volume, VOLUME, 1e6),
        None if precharge is None else parse_option("precharge", precharge, PRESSURE, 1e3, True),
        None if drawdown is None else parse_option("drawdown", drawdown, VOLUME, 1e6),
    )
    if vessel.volume_l and (vessel.drawdown_l or 0.0) >= vessel.volume_l:
        raise InputError("--drawdown: must be less than the vessel's volume")
    return vessel


def _units(pressure: str) -> Units:
    unit = pressure_unit_like(pressure)
    return Units(unit, "gpm" if unit == "psi" else "m3/h")
