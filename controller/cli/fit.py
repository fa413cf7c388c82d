"""hydrophore fit"""

import re
from dataclasses import asdict
from math import nan
from pathlib import Path

from controller.cli.common import parse_option, print_result, say_next, write_page
from controller.cli.table_options import tell_what_was_read
from controller.engineering.pump_test import TestRig, fit_file, model_keys, site_block
from controller.errors import InputError, RunError
from controller.files.tables.options import TableOptions
from controller.files.units import HEIGHT, LENGTH, ROTATION, SHARE, fold


def rig_of(
    speed: str | None,
    gauge_height: str,
    bores: tuple[str, str] | None,
    efficiency: str | None,
    single_phase: bool,
) -> TestRig:
    inlet, outlet = (parse_option("bores", bore, LENGTH, 5) for bore in bores or ("1m", "1m"))
    return TestRig(
        parse_option("gauge-height", gauge_height, HEIGHT, 1000, zero=True),
        (inlet, outlet),
        parse_option("motor-efficiency", efficiency, SHARE, 1) if efficiency else None,
        1 if single_phase else 3,
        parse_option("speed", speed, ROTATION, 30_000) if speed else nan,
    )


def fit(
    file: Path,
    rig: TestRig,
    stages: int,
    options: TableOptions,
    report: Path | None,
    as_json: bool,
    into: tuple[Path | None, str | None, bool],
) -> None:
    """`into` has a site file to change, the name of its pump model, and whether not to ask."""
    site, model, yes = into
    if model and not site:
        raise InputError("--model names a pump model of a site file; add --site FILE")
    if site:
        from controller.cli import write_back  # which loads all that a site file needs

        model = write_back.model_in(write_back.own_file(site), model)
    result, test = fit_file(file, rig, stages, options)
    tell_what_was_read(test.summary)
    rpm, (h0, h1, h2) = result.rated_speed_rpm, result.curve.head_terms
    name = re.sub("[^a-z0-9]+", "-", fold(f"{file.stem} {test.curve_name}")).strip("-")[-40:]
    block = site_block(result, name.strip("-") or "pump", test.frequency_hz) if result.sound else ""
    rows = {
        "Speed": f"{rpm:g} rpm" if rpm else "not given",
        "Head": (
            f"{h0:.4g} {h1:+.4g} Q {h2:+.4g} Q², in m and m3/h; {result.head_rms_pct:.1f} % rms"
        ),
        "Curve": ", ".join(filter(None, (result.curve_type, result.power_type))),
        "Best point": "unknown, with no power or efficiency",
    }
    if result.best_flow_m3h:
        place = f"{result.best_flow_m3h:.1f} m3/h and {result.best_head_m:.1f} m"
        rows["Best point"] = f"{result.best_efficiency_pct:.1f} % at {place}"
    if result.specific_speed:
        count = f"{stages} stages" if stages > 1 else "one stage (see --stages)"
        rows["Specific speed"] = f"{result.specific_speed:.0f} for {count}: {result.pump_type}"
    if result.affinity_head_rms_pct is not None:
        power = result.affinity_power_rms_pct
        rows["Affinity"] = (
            f"misses the other speeds' heads by {result.affinity_head_rms_pct:.1f} % of "
            "shut-off (rms)" + ("" if power is None else f", and their power by {power:.0f} %")
        )
    fields = asdict(result)
    fields = {**fields.pop("curve"), **fields, "site_block": block or None}
    if not result.best_flow_m3h:
        fields["power_terms"] = None
    shown = print_result(rows, fields, as_json, "" if site else block)
    if report:
        from controller.engineering.plots import draw_curve

        plot = draw_curve(
            result.curve, bool(result.best_flow_m3h), test.measurements, rpm, result.left_out
        )
        shown = shown._replace(rows={"Read": test.summary, **rows}, block=block)
        write_page(report, "Pump curves fitted to a test", shown, plot, file)
    if site and model:
        if not result.sound:
            raise RunError(f"{site} is left as it is, as no smooth curve fits the table")
        if not test.frequency_hz and write_back.may_overspeed(site, model):
            raise InputError(
                f"{file}: does not tell its speed, and the frequency in {site} is only assumed; "
                "add --speed, as in --speed 2900rpm"
            )
        changes = write_back.new_curve(site, model, model_keys(result, test.frequency_hz))
        if write_back.write_back(site, changes, yes) and not as_json:
            say_next("check", site)
