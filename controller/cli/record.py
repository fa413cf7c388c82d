"""Puts the result of a check on record, for the handover papers."""

from pathlib import Path

from controller.cli.common import aside
from controller.errors import InputError, RunError
from controller.runtime.proofs import Proof, add_proofs, proofs_file
from controller.settings.site import Site


def put_on_record(name: str, site: Site, proofs: list[Proof]) -> None:
    """A bundled site has no record. The check has been made even if it cannot be kept."""
    if proofs and Path(name).is_file():
        try:
            add_proofs(proofs_file(name, site), proofs)
        except (InputError, RunError) as error:
            aside(f"Warning: this will be missing from the handover papers. {error}")
