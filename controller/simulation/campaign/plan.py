"""Which cases apply to a site."""

from collections.abc import Sequence

from controller.errors import InputError
from controller.files.schema import nearest, plain_word
from controller.settings.site import Site
from controller.simulation.campaign import (
    ageing,
    instruments,
    kinds,
    panel,
    pumps,
    roof_tank,
    water,
    wells,
)
from controller.simulation.campaign.case import Case, Untried
from controller.simulation.campaign.trial import Trial


def untried(site: Site) -> list[Untried]:
    return [each for each in _all(site) if isinstance(each, Untried)]


def plan(site: Site, only: Sequence[str] = ()) -> list[Trial]:
    """Every pump is tried in auto, whatever its mode in the file."""
    in_auto = tuple(pump.model_copy(update={"mode": "auto"}) for pump in site.pumps)
    site = site.model_copy(update={"pumps": in_auto})
    cases = {each.name: each for each in _all(site) if isinstance(each, Case)}
    reasons = dict(untried(site))
    names = [str(plain_word(name)) for name in only]
    for name in names:
        if name in reasons:
            raise InputError(f"--case {name}: cannot be tried on this site, as {reasons[name]}")
        if name not in cases:
            raise InputError(
                f"--case {name[:40]}: not a case for this site; {nearest(name, cases)}"
            )
    return [Trial(site, cases[name]) for name in dict.fromkeys(names) or cases]


def _all(site: Site) -> list[Case | Untried]:
    groups = (water, pumps, instruments, kinds, panel, wells, roof_tank, ageing)
    return [each for group in groups for each in group.cases(site)]
