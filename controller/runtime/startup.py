"""Loading a site file, with every check that must pass before a pump is touched."""

from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path

from controller.core.catalogue import CATALOGUE
from controller.core.saving.memory import Memory
from controller.core.status import LeftOut
from controller.errors import InputError
from controller.fieldbus.addresses import check_addresses, check_devices
from controller.fieldbus.advice import advise_on_devices
from controller.files.bundled import locate
from controller.files.document import MAX_MB, Document
from controller.files.schema import Refused, nearest
from controller.files.text import read_text
from controller.runtime.state_file import StateFile
from controller.settings.advice import advise
from controller.settings.conflicts import refuse_bad_buses, refuse_conflicts
from controller.settings.kinds import kind_of
from controller.settings.pressure_site import PressureSite
from controller.settings.site import Site
from controller.settings.survey_site import SurveySite, is_for_a_survey
from controller.telemetry.broker import password, tls_context


def state_file(name: str | Path, site: Site, role: str = "") -> StateFile:
    """A site file with an absolute path need not have been written yet."""
    path = Path(name) if Path(name).is_absolute() else locate(name, "site")
    directory = path.parent / site.storage.directory.replace("\\", "/")
    return StateFile(directory, site.site.id, role)


def saved_memory(name: str | Path, site: Site) -> Memory | None:
    """The newer, if this computer has also been B of a pair. The service may be running."""
    files = [state_file(name, site, role) for role in ("", "b")]
    saved = [(file, memory) for file in files if (memory := file.peek())]
    return max(saved, key=lambda each: each[0].saved_at)[1] if saved else None


def warnings_about(site: Site) -> list[str]:
    warnings = [*advise(site), *advise_on_devices(site)]
    for broker in site.brokers.values():
        try:
            password(broker)
            tls_context(broker)
        except InputError as error:
            warnings.append(f"The broker cannot be used: {error}.")
    if site.bacnet and not find_spec("bacpypes3"):
        warnings.append("[bacnet] is not served until you install the extra: hydrophore[bacnet].")
    if site.bacnet and "/" not in (host := site.bacnet.host) and not host.startswith("127."):
        warnings.append(
            f"bacnet.host has no prefix, so discovery cannot find it. Write it as {host}/24, or "
            "with whatever prefix that network has."
        )
    return warnings


def not_watched(left_out: Iterable[LeftOut]) -> list[str]:
    """A line for each thing that the site lacks."""
    alarms: dict[str, list[str]] = {}
    for each in left_out:
        alarms.setdefault(each.needs, []).append(each.alarm)
    return [f"Not watched without {needs}: {', '.join(codes)}" for needs, codes in alarms.items()]


def site_text(name: str | Path) -> str:
    return read_text(locate(name, "site"), MAX_MB)


def load_site(name: str | Path) -> Site:
    """Loads a file, or a bundled site by its name. Raises InputError."""
    return site_from(Document(locate(name, "site")))


def site_from(document: Document) -> Site:
    if isinstance(document.get("site"), str) or document.get("extends"):
        raise InputError(f"{document.path}: is a scenario; give the site file that it names")
    if is_for_a_survey(document.data):
        raise InputError(f"{document.path}: has no pumps, so only `hydrophore survey` can use it")
    site = document.validate(kind_of(document.data))
    try:
        refuse_conflicts(site)
        check_devices(site)
        _check_alarm_codes(site)
    except Refused as refusal:
        raise document.error(refusal.key, str(refusal)) from None
    return without_guessed_saving(site)


def survey_site_from(document: Document) -> SurveySite:
    site = document.validate(SurveySite)
    try:
        refuse_bad_buses(site.buses, site.devices())
        check_addresses(site.devices(), lambda key: ".".join(map(str, key)), ())
    except Refused as refusal:
        raise document.error(refusal.key, str(refusal)) from None
    return site


def without_guessed_saving(site: Site) -> Site:
    guessed = isinstance(site, PressureSite) and not site.building.losses_known
    if guessed and site.control.setpoint_mode == "proportional" and not site.sensors.by_topic:
        return site.with_control(setpoint_mode="constant")  # No saving may rest on a guess.
    return site


def _check_alarm_codes(site: Site) -> None:
    for name, output in site.outputs.items():
        if output.alarm and output.alarm not in CATALOGUE:
            hint = nearest(output.alarm, CATALOGUE)
            raise Refused(("outputs", name, "alarm"), f"is no alarm's code; {hint}")
