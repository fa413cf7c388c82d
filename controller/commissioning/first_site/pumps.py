"""Gives each pump its name, its role and its model."""

from itertools import count
from typing import Any

from controller.commissioning.first_site.answers import Answers

Nameplate = tuple[float | None, float | None]  # flow and head, unless there is a curve


def pump_tables(answers: Answers) -> list[dict[str, Any]]:
    """The large pumps, and then the jockey. Those of a site file keep their names."""
    old = answers.existing
    jockey, jockey_model = old.jockey if old else ("J", "jockey")
    names = list(old.names) if old else []
    taken = {name.lower() for name in (*names, jockey)}
    unused = (name for n in count(1) if (name := f"P{n}").lower() not in taken)
    names += [next(unused) for _ in range(answers["pumps"] - len(names))]
    pumps = [{"name": n, "model": m} for n, m in zip(names, _model_of_each(answers), strict=False)]
    for pump in pumps[answers.duty_pumps :]:
        pump["role"] = "standby"
    if answers["jockey"]:
        pumps.append({"name": jockey, "model": jockey_model, "role": "jockey"})
    return pumps


def nameplates(answers: Answers) -> dict[str, Nameplate]:
    """Of the large pumps, by the names of their models."""
    return dict(zip(_model_of_each(answers), _nameplate_of_each(answers), strict=True))


def _nameplate_of_each(answers: Answers) -> list[Nameplate]:
    return list(zip(answers.each("flow"), answers.each("head"), strict=True))


def _model_of_each(answers: Answers) -> list[str]:
    """Pumps share a model for as long as they are alike."""
    before = answers.existing.models if answers.existing else ["main"]
    models: dict[str, Nameplate] = {}
    names = []
    for index, nameplate in enumerate(_nameplate_of_each(answers)):
        alike = [name for name, other in models.items() if other == nameplate]
        new = (name for n in count(index + 1) if (name := f"p{n}") not in (*models, *before))
        own = [
            name for name in before[index : index + 1] if models.get(name, nameplate) == nameplate
        ]
        names.append(next(iter(own or alike or new)))
        models[names[-1]] = nameplate
    return names
