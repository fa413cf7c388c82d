"""What can be measured of the plant, with the flaws of real instruments."""

from collections import deque
from collections.abc import Callable, Iterator
from itertools import chain, count
from math import nan

import numpy as np


class Transducer:
    """Takes a new sample every `sample_steps`, so that its noise is the same at any time step."""

    def __init__(
        self, value: float, noise: float, delay_steps: int, sample_steps: int, seed: str
    ) -> None:
        self._noise, self._deviation = _gaussian(seed), noise
        self.pump_noise = self.shaking = 0.0  # more noise at full speed, and the share of that now
        self._past = deque([value] * (delay_steps + 1), maxlen=delay_steps + 1)
        self._sample_steps = self._wait_steps = sample_steps
        self.reading = value
        self.scale, self.offset = 1.0, 0.0
        self.stuck_at: float | None = None
        self.lag_steps = 0.0  # of a port that is nearly plugged; a plugged one has no end of them
        self.port = value
        self.digit = 0.0  # the step in which it reads, if it is coarse
        self.broken = self.frozen = self.silent = False

    def read_in_steps(self, digit: float) -> None:
        self.digit = digit
        if digit:
            self.reading = digit * round(self.reading / digit)

    def sense(self, value: float) -> None:
        if self.lag_steps:
            value = self.port + (value - self.port) / (1 + self.lag_steps)
        self.port = value
        self._past.append(value)
        self._wait_steps -= 1
        if not self._wait_steps:
            self._wait_steps = self._sample_steps
            if self.broken:
                self.reading = nan
            elif self.stuck_at is not None:
                self.reading = self.stuck_at
            elif not self.frozen:
                noise = (self._deviation + self.pump_noise * self.shaking) * next(self._noise)
                self.reading = self.scale * (self._past[0] + noise) + self.offset
                if self.digit:
                    self.reading = self.digit * round(self.reading / self.digit)


class Contact:
    def __init__(self, closed: Callable[[], bool]) -> None:
        self._closed = closed
        self.silent = self.bounced = False
        self.stuck: bool | None = None

    def closed(self) -> bool:
        return (self._closed() != self.bounced) if self.stuck is None else self.stuck


class PulseMeter:
    def __init__(self, pulse_l: float) -> None:
        self.pulse_l, self.passed_l = pulse_l, 0.0
        self.silent = False

    @property
    def count(self) -> int:
        return int(self.passed_l / self.pulse_l)


def _gaussian(seed: str) -> Iterator[float]:
    random = np.random.default_rng(list(seed.encode()))
    return chain.from_iterable(random.standard_normal(4096).tolist() for _ in count())


class PressureSwitch:
    def __init__(self, cut_in_m: float, cut_out_m: float) -> None:
        self._cut_in_m, self._cut_out_m = cut_in_m, cut_out_m
        self.closed = False

    def sense(self, head_m: float) -> None:
        self.closed = head_m < (self._cut_out_m if self.closed else self._cut_in_m)
