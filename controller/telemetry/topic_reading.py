"""The latest report of a sensor that sends its pressure over MQTT."""

import json
import logging
from math import inf, isfinite, nan
from typing import Any

from controller.devices.signals import Reading
from controller.files.units import PRESSURE
from controller.settings.topic_sensor import TopicSensor

log = logging.getLogger(__name__)

_MOST_BYTES = 16_000


class TopicReading:
    def __init__(self, sensor: TopicSensor) -> None:
        self.topic, self._key = sensor.topic, sensor.key
        self._factor = PRESSURE.factor(sensor.reads_in)
        self._value_m, self._came_at, self._warned = nan, -inf, False

    def take(self, payload: bytes, retained: bool, now: float) -> None:
        """A retained report may be of any age. One with no pressure may be of the battery."""
        if retained:
            return
        if isfinite(number := self._number(payload)):
            self._value_m, self._came_at = self._factor * number, now
        elif not self._warned:
            self._warned, wanted = (
                True,
                f"number under {self._key!r}" if self._key else "bare number",
            )
            log.warning("A message on %s has no %s, and is passed over", self.topic, wanted)

    def read(self, now: float) -> Reading:
        return Reading(self._value_m, isfinite(self._value_m), now - self._came_at)

    def _number(self, payload: bytes) -> float:
        try:
            value: Any = json.loads(payload) if len(payload) <= _MOST_BYTES else None
            keys = self._key.split(".") if self._key else []
            for key in [self._key] if isinstance(value, dict) and self._key in value else keys:
                value = value[key]
            return nan if isinstance(value, bool) else float(value)
        except (ValueError, TypeError, LookupError, RecursionError, OverflowError):
            return nan
