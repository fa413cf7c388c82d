"""Puts the papers together."""

import time

from jinja2 import Environment, PackageLoader, StrictUndefined

from controller import __version__
from controller.commissioning.handover import by_hand, description, evidence, schedule
from controller.commissioning.handover.words import Words
from controller.core.booster import Booster
from controller.core.saving.memory import Memory
from controller.core.saving.saved import Saved
from controller.dashboard.language import Language
from controller.runtime.proofs import Proof
from controller.settings.site import Site


def render(
    site: Site, memory: Memory | None, proofs: list[Proof], assumed: int, language: Language
) -> str:
    """`assumed` is the number of lines that the site file still marks so."""
    booster, _ = Booster(site), Words(site, language)
    booster.restore(Saved(memory), 0.0)
    status = booster.status()
    pages = Environment(
        loader=PackageLoader(__package__), autoescape=True, undefined=StrictUndefined
    )
    return pages.get_template("handover.html").render(
        _=_,
        site=site,
        today=_.date(time.time()),
        version=__version__,
        source=description.source_of(site, _),
        the_set=description.the_set(site, _),
        pumps=description.the_pumps(site, status, _),
        settings=description.the_settings(site, status, _),
        assumed=assumed,
        buses=schedule.buses(site, _),
        addresses=schedule.addresses(site, _),
        terminals=list(schedule.terminals(site, _)),
        parameters=schedule.parameters(site, _),
        on_site=evidence.on_site(site, status, proofs, _),
        simulated=evidence.simulated(site, status, proofs, _),
        replaced=list(evidence.replaced(status, _)),
        tests=by_hand.tests(site, _),
        ways=by_hand.ways_to_water(site, _),
        of_a_pair=bool(memory and memory.pair),
    )
