"""The two kinds of error that users see."""


class InputError(ValueError):
    """A file or argument is wrong. The message says where, why, and what would be right."""


class RunError(RuntimeError):
    """The input was sound, but the job could not be done."""


class BadValue(ValueError):
    """Why a typed value is refused. It keeps its template, so that a page can translate that."""

    def __init__(self, template: str, /, **arguments: str | int) -> None:
        super().__init__(template.format(**arguments))
        self.template, self.arguments = template, arguments
