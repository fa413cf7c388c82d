"""A pressure sensor that reports over MQTT, and not on a bus."""

from pydantic import field_validator

from controller.files.schema import Label, Section
from controller.files.units import PRESSURE


class TopicSensor(Section):
    topic: Label
    """In place of a bus, for a sensor that reports every few minutes. It has no wildcard."""
    key: Label | None = None
    """Of the pressure in a JSON payload, with dots between nested keys. Leave it out for a bare
    number."""
    reads_in: Label
    """The unit of that number, such as `kPa`."""

    @field_validator("topic")
    @classmethod
    def _one_topic(cls, topic: str) -> str:
        if not topic.isprintable() or {"+", "#"} & set(topic):
            raise ValueError("must be one topic, with no + or #")
        return topic

    @field_validator("reads_in")
    @classmethod
    def _a_unit(cls, unit: str) -> str:
        PRESSURE.factor(unit)
        return unit
