"""From answers, and a site file that is taken up, to the text of a site file."""

from collections.abc import Iterable
from copy import deepcopy
from typing import NamedTuple, Self

from controller.commissioning.first_site.amending import amended, with_the_derived_open
from controller.commissioning.first_site.answers import Answers
from controller.commissioning.first_site.existing import answers_in
from controller.commissioning.first_site.questions import QUESTIONS, completed
from controller.commissioning.first_site.taken_up import SIZED
from controller.commissioning.first_site.writer import site_file
from controller.errors import InputError
from controller.fieldbus.advice import rates_lacking
from controller.files.document import Document
from controller.settings.site import Site

_ALWAYS_TAKEN = ("sensor_range", "reads_in", "baud", "framing", "frequency", "float_switch")
_OF_THE_BUILDING = ("highest_tap", "tap_pressure", "design_flow", "starts")
_SIMULATED = "tcp://127.0.0.1:50"


class Source(NamedTuple):
    """A site file that is taken up."""

    document: Document
    site: Site
    answers: Answers
    in_place: bool

    @classmethod
    def of(cls, document: Document, site: Site, in_place: bool) -> Self:
        answers = answers_in(site, document, document.text.startswith(SIZED))
        return cls(document, site, with_the_derived_open(answers, document), in_place)

    @property
    def proposed(self) -> bool:
        return self.document.text.startswith(SIZED)

    @property
    def in_use(self) -> bool:
        return self.in_place and not self.proposed

    def known(self, given: dict[str, str], scanning: bool) -> Answers:
        """What a file says of the building is not asked again, unless that is the file in use."""
        known = deepcopy(self.answers)
        suggested = known.suggested
        if not self.in_use:
            known.texts = {key: suggested[key] for key in _OF_THE_BUILDING if key in suggested}
        known.texts |= given
        if self.proposed:
            del suggested["frequency"], suggested["contacts"]
            if suggested["bus"].startswith(_SIMULATED) and (scanning or self.in_place):
                del suggested["bus"]
        return known


def of_no_use(given: Iterable[str], answers: Answers) -> list[str]:
    """The keys of those that the other answers leave no use for."""
    keys = set(given).difference(_ALWAYS_TAKEN)
    return [each.key for each in QUESTIONS if each.key in keys and not each.usual(answers)]


def made(answers: Answers, source: Source | None) -> tuple[str, Site]:
    """Raises InputError."""
    if source:
        old = completed(deepcopy(source.answers))
        text, site = amended(source.document, source.site, old, answers, source.in_use)
    else:
        text, site = site_file(answers)
    chosen = answers.assumed.isdisjoint(("baud", "sensor"))
    if chosen and (lacking := next(rates_lacking(site), "")):
        raise InputError(lacking)
    return text, site
