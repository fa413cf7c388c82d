"""Where notifications go. The URLs hold secrets, so nothing here ever shows one."""

import copy
import hashlib
import logging
import os
import re
import socket
import time
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from controller.dashboard.notify.message import Room
from controller.errors import InputError
from controller.files.text import read_text

if TYPE_CHECKING:
    from apprise import NotifyBase

MOST_URLS = 20
_ANSWERS_WITHIN_S = 30.0  # Apprise's own 4 s is less than many a gateway takes
_MAIL_ANSWERS_WITHIN_S = 120.0  # A server may scan a mail before it answers.
_CONNECTS_WITHIN_S = 10.0
_RECIPIENTS = ("targets", "topics", "channels")  # under which its services list them
# Chat services would make these ring every phone in the channel.
_MENTION = re.compile(r"(?<=@)(?=everyone|here|all|channel|room)|(?<=<)(?=[@!#])")


class Target:
    """One recipient, so that a wrong one does not have the others told again and again."""

    def __init__(self, service: "NotifyBase", key: str, name: str) -> None:
        import apprise

        self.key, self.name = key, name
        self._apprise = apprise.Apprise(service)
        self.too_long = False  # It has refused a message, and then taken a shorter one.
        self._mail_server = _mail_server(service)
        self._several, self._waits_s = len(service) > 1, service.socket_read_timeout
        title = 0 if service.overflow_amalgamate_title else max(service.title_maxlen, 0)
        usual = Room()
        lines = min(service.body_max_line_count or usual.lines, usual.lines)
        self.room = Room(min(service.body_maxlen, usual.body), min(title, usual.title), lines)

    def send(self, title: str, body: str, urgent: bool) -> bool | None:
        """None if it may have arrived all the same. It blocks, so call it from a thread."""
        import apprise

        kind = apprise.NotifyType.FAILURE if urgent else apprise.NotifyType.INFO
        title, body, began = _inert(title.replace("\n", " ")), _inert(body), time.monotonic()
        with suppress(Exception):
            if self._apprise.notify(body, title, kind, body_format=apprise.NotifyFormat.TEXT):
                return True
        timed_out = time.monotonic() - began >= self._waits_s
        return None if self._several or (timed_out and self._was_reached()) else False

    def _was_reached(self) -> bool:
        """Apprise has one timeout for reaching a mail server and for its answers."""
        try:
            if self._mail_server:
                socket.create_connection(self._mail_server, _CONNECTS_WITHIN_S).close()
        except OSError:
            return False
        return True


def _mail_server(service: "NotifyBase") -> tuple[str, int] | None:
    host = getattr(service, "smtp_host", None)
    return (host, service.port or 25) if host else None


def recipients(url: str, number: int) -> list[Target]:
    import apprise  # it is large, and only loaded where it is used

    logging.getLogger("apprise").disabled = True
    try:
        service = apprise.Apprise.instantiate(url, asset=apprise.AppriseAsset(async_mode=False))
    except Exception:  # its message might hold the URL
        service = None
    if service is None:
        raise InputError(f"notification URL {number} is not one that Apprise can use")
    if "rto=" not in url:
        service.socket_read_timeout = _ANSWERS_WITHIN_S
    if _mail_server(service):  # For mail, Apprise waits this long for every reply.
        if "cto=" not in url:
            service.socket_connect_timeout = _MAIL_ANSWERS_WITHIN_S
        service.socket_read_timeout = service.socket_connect_timeout
    key = hashlib.sha256(url.encode()).hexdigest()[:16]
    for attribute in _RECIPIENTS:
        listed = getattr(service, attribute, None)
        if isinstance(listed, list) and 1 < len(listed) <= MOST_URLS:
            found = []
            for place, one in enumerate(listed, 1):
                setattr(own := copy.copy(service), attribute, [one])
                name = f"{service.service_name} ({number}.{place})"
                found.append(Target(own, f"{key}.{place}", name))
            return found
    return [Target(service, key, f"{service.service_name} ({number})")]


def targets(file: Path | None) -> list[Target]:
    """From HYDROPHORE_NOTIFY, and from the file or else HYDROPHORE_NOTIFY_FILE."""
    text = os.environ.get("HYDROPHORE_NOTIFY", "")
    if name := file or os.environ.get("HYDROPHORE_NOTIFY_FILE"):
        text += "\n" + read_text(Path(name), 1)
    urls = urls_in(text)
    if len(urls) > MOST_URLS:
        raise InputError(f"there are more than the limit of {MOST_URLS} notification URLs")
    return [each for number, url in enumerate(urls, 1) for each in recipients(url, number)]


def urls_in(text: str) -> list[str]:
    lines = (line.strip() for line in text.splitlines() if not line.lstrip().startswith("#"))
    # A comma may also stand within a URL.
    parts = (url for line in lines for url in re.split(r"[\s,]+(?=[\w+-]+://)", line))
    return list(dict.fromkeys(filter(None, (url.strip(" ,\"'") for url in parts))))


def _inert(text: str) -> str:
    plain = "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in text)
    return _MENTION.sub("\u200b", plain)
