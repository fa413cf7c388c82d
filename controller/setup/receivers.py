"""Who is told of alarms. The URLs are secrets, so they can be added and removed but never read."""

import re
from pathlib import Path
from urllib.parse import unquote

from controller.dashboard.notify.targets import MOST_URLS, Target, recipients, urls_in
from controller.errors import InputError
from controller.files.messages import phrase
from controller.files.output import replacing
from controller.files.text import read_text
from controller.setup.refusals import CHANGED_MEANWHILE, BadField

# Some services take further keys that name a file, and some act on this computer itself.
_SCHEMES = re.compile(
    r"(mailto|ntfy|json|form|gotify|matrix|signal)s?|tgram|pover|slack|discord|twilio"
)
_KEYS = {*("to", "cc", "bcc", "from", "name", "user", "pass", "smtp", "mode", "token", "auth")}
_KEYS |= {"priority", "tags", "format"}


class Receivers:
    def __init__(self, site_file: Path) -> None:
        self.path = site_file.with_name("notify.urls")

    def names(self) -> list[str]:
        return [", ".join(each.name for each in found) for found in self._each()]

    def targets(self) -> list[Target]:
        return [target for found in self._each() for target in found]

    def add(self, url: object) -> str:
        """Returns its name. Raises BadField."""
        text = self._text()
        if not (
            isinstance(url, str) and re.fullmatch(r"[!-~]{1,500}", url) and urls_in(url) == [url]
        ):
            raise BadField(phrase("must be one URL, such as ntfys://a-topic-that-nobody-guesses"))
        keys = {unquote(key).lower() for key in re.findall(r"[?&;]([^=&;]*)=", url)}
        if not (_SCHEMES.fullmatch(url.partition("://")[0].lower()) and keys <= _KEYS):
            raise BadField(phrase("is of a kind that can only be put in notify.urls by hand"))
        if len(urls_in(text)) >= MOST_URLS:
            raise BadField(phrase("may have {count} entries at most", count=MOST_URLS))
        try:
            name = recipients(url, len(urls_in(text)) + 1)[0].name
        except InputError:
            raise BadField(
                phrase("must be one URL, such as ntfys://a-topic-that-nobody-guesses")
            ) from None
        self._write(f"{text.rstrip()}\n{url}\n".lstrip())
        return name

    def remove(self, index: object, name: object) -> None:
        """The name shows that the list is still the one that was seen."""
        text, names = self._text(), self.names()
        if not (isinstance(index, int) and names[index : index + 1] == [name]):
            raise BadField(CHANGED_MEANWHILE)
        url, lines = urls_in(text)[index], []
        for line in text.splitlines():
            others = [each for each in urls_in(line) if each != url]
            lines += others if url in urls_in(line) else [line]
        self._write("".join(f"{line}\n" for line in lines))

    def _each(self) -> list[list[Target]]:
        return [recipients(url, number) for number, url in enumerate(urls_in(self._text()), 1)]

    def _text(self) -> str:
        return read_text(self.path, 1) if self.path.exists() else ""

    def _write(self, text: str) -> None:
        with replacing(self.path, private=not self.path.exists()) as file:
            file.write(text.encode())
