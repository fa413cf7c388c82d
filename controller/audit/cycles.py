"""The pressure's cycles: each fill of the vessel, the cut-in and the cut-out."""

from dataclasses import dataclass

import numpy as np

from controller.audit.log import Log
from controller.errors import InputError
from controller.files.tables.table import Rows, Values

FEWEST_FILLS = 5
_FEWEST_SAMPLES = 4  # With fewer in a fill, neither its flow nor its ends can be seen.
_NARROWEST_M = 2.0  # No pressure switch has a narrower band.
_STEADY = 0.15  # A drive holds the pressure within this share of its range for half of the time.
# A fill crosses the usual range from this share above its foot to as much under its top.
_INSET = 0.2


@dataclass(frozen=True)
class Cycles:
    """The arrays have one sample's number for each fill."""

    lows: Rows  # The pressure was low for the last time.
    highs: Rows  # It was high for the first time.
    cut_in_m: float
    cut_out_m: float
    noise_m: float  # This is one standard deviation, with the sensor's steps.
    fill_samples: float  # A fill takes this many with the taps closed.

    @property
    def band_m(self) -> float:
        return self.cut_out_m - self.cut_in_m


def find_cycles(log: Log) -> Cycles | None:
    """None, unless the pressure goes to and fro as that of an on/off set does."""
    pressure_m, noise_m = log.pressure_m, _noise_m(log)
    least_m, low_m, q1_m, q3_m, high_m, most_m = np.quantile(
        pressure_m, [0.02, 0.1, 0.25, 0.75, 0.9, 0.98]
    )
    range_m = high_m - low_m
    if range_m < _NARROWEST_M or q3_m - q1_m < _STEADY * (most_m - least_m):
        return None
    side = (pressure_m >= high_m - _INSET * range_m).astype(np.int8)
    side -= pressure_m <= low_m + _INSET * range_m
    outside = np.flatnonzero(side)
    turns = np.diff(side[outside])
    lows, highs = outside[:-1][turns > 0], outside[1:][turns > 0]
    whole = np.searchsorted(log.gaps, lows, "right") == np.searchsorted(log.gaps, highs, "right")
    lows, highs = lows[whole], highs[whole]
    if len(lows) < FEWEST_FILLS:
        return None
    ends = np.append(lows[1:], len(pressure_m))
    troughs_m = [pressure_m[a : b + 1].min() for a, b in zip(highs[:-1], lows[1:], strict=True)]
    # Noise takes a slow fall's lowest reading under the cut-in, and so does a busy building.
    cut_in_m = float(np.quantile(troughs_m, 0.7)) + noise_m
    tops_m = [pressure_m[a : b + 1].max() for a, b in zip(highs, ends, strict=True)]
    cut_out_m = float(np.median(tops_m)) - noise_m
    rises_m = (pressure_m[highs] - pressure_m[lows]) / (highs - lows)
    samples = (cut_out_m - cut_in_m) / float(np.quantile(rises_m, 0.75))
    if samples < _FEWEST_SAMPLES:
        raise InputError(
            f"The samples are {log.step_s:g} s apart, and the vessel fills within about "
            f"{_FEWEST_SAMPLES} of them. That is too slow for this set's cycles. "
            + ("Log once a second." if log.step_s > 1 else "The vessel may have lost its air.")
        )
    return Cycles(lows, highs, cut_in_m, cut_out_m, noise_m, samples)


def _noise_m(log: Log) -> float:
    """From the second differences, without the few that are the pumps' doing."""
    squares = np.diff(log.pressure_m, 2) ** 2
    variance = np.minimum(squares, np.quantile(squares, 0.95)).mean() / 6
    return float(np.sqrt(max(variance, log.resolution_m**2 / 12)))


def moving_mean(values: Values, count: int) -> Values:
    """It is centred, over an odd count."""
    half = count // 2
    sums = np.cumsum(np.pad(values, (half + 1, half), "edge"))
    return np.asarray((sums[2 * half + 1 :] - sums[: -2 * half - 1]) / (2 * half + 1))
