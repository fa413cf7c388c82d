"""The ways in which a request is turned down."""

from controller.files.messages import Text, phrase

CHANGED_MEANWHILE = phrase("The file has changed meanwhile. Look again.")
NOT_OF_THIS_PAGE = phrase("is not a setting of this page")


class Refusal(Exception):
    """Nothing was changed."""

    STATUS = 409

    def __init__(self, text: Text) -> None:
        super().__init__(text)
        self.text = text


class BadField(Refusal):
    STATUS = 422


class NeedsConsent(Refusal):
    """Its text is a question. The same request is carried out when it comes with `agreed`."""

    STATUS = 428


class Occupied(Refusal):
    STATUS = 423


def too_long(count: int) -> BadField:
    return BadField(phrase("must be one line of {count} characters at most", count=count))
