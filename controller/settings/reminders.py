"""The site file's table on jobs that come round again."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from controller.files.schema import AnyCase, Refused, Section

Part = Literal["pump", "drive", "sensor", "vessel"]  # what can be replaced


class Reminder(Section):
    months: int | None = Field(None, ge=1, le=240)
    """After which it is due."""
    run_hours: int | None = Field(None, ge=1, le=200_000)
    """After which it is due, if those come first. Of all pumps together, unless `part` is `pump`
    or `drive`."""
    part: Annotated[Part, AnyCase] | None = None
    """What the job is done on. It begins anew when that is replaced, and each pump or drive is
    counted by itself."""
    message: str = Field("", max_length=200, pattern=r"^[^\x00-\x1f]*$")
    """What is to be done, such as `"Check the vessel's air"`."""

    @model_validator(mode="after")
    def _comes_due(self) -> Self:
        if not (self.months or self.run_hours):
            raise Refused((), "needs months or run_hours, like months = 6")
        return self
