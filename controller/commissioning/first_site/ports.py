"""Names a serial adapter so that it is still found after it has been plugged in again."""

from pathlib import Path

DEVICES = Path("/dev")
_INSTALLED = "rs485"  # The installer's udev rule makes this link.


def usual_port() -> str:
    """The installer's name for the adapter, unless one is plugged in that lacks it as yet."""
    first, installed = DEVICES / "ttyUSB0", DEVICES / _INSTALLED
    return lasting_name(str(first)) if first.exists() and not installed.exists() else str(installed)


def lasting_name(url: str) -> str:
    """A ttyUSB or ttyACM number moves after a glitch, so a link that follows it is preferred."""
    port = Path(url.removeprefix("rtu://"))
    if not port.name.startswith(("ttyUSB", "ttyACM")):
        return url
    links = (*sorted(DEVICES.glob("serial/by-id/*")), DEVICES / _INSTALLED)
    same = [link for link in links if link.is_symlink() and link.resolve() == port.resolve()]
    return url.replace(str(port), str(same[0])) if same else url
