"""What the building drew: by a water meter, or by the vessel and the pumps."""

from typing import NamedTuple

import numpy as np

from controller.audit.cycles import Cycles, moving_mean
from controller.audit.log import Log
from controller.audit.pumps import Pumping, find_pumping
from controller.files.tables.table import Values
from controller.hydraulics.vessel import ATMOSPHERE_M

# A start or a stop is too quick for the air to cool, so this is near the adiabatic 1.4.
_EXPONENT = 1.3
# These are shares of a volume, within which the truth lay nine times in ten in simulations.
_OF_THE_AIR = 0.16
_OF_A_GUESSED_PRECHARGE = 0.15
_OF_A_BUCKET = 0.1
_OF_A_METER = 0.03
_USUAL_PRECHARGE = 0.9  # This is a share of the cut-in.
_SMOOTHING_S = 500.0
_FINE_PULSES = 15  # With this many in the busiest minute, the meter shows that minute by itself.


class Vessel(NamedTuple):
    """As the installer has read it."""

    volume_l: float | None = None
    precharge_m: float | None = None
    drawdown_l: float | None = None


class Demand(NamedTuple):
    """With nothing to give it a scale, its litres are those of a vessel of 1 L."""

    drawn_l: Values  # This is the total at each sample.
    error: float | None  # This is a share of any volume. It is None with no scale.
    noise_l: float  # The total may be out by this much at any one sample.
    pumping: Pumping | None = None
    water_l: Values | None = None  # The vessel holds this much.
    metered: bool = False


def find_demand(log: Log, cycles: Cycles | None, vessel: Vessel) -> Demand | None:
    metered = _by_the_meter(log)
    if cycles is None:
        return metered
    precharge_m = vessel.precharge_m
    if precharge_m is None:
        precharge_m = _USUAL_PRECHARGE * cycles.cut_in_m
    squeeze = (precharge_m + ATMOSPHERE_M) / (log.pressure_m.clip(precharge_m) + ATMOSPHERE_M)
    water_l = (vessel.volume_l or 1.0) * (1 - squeeze ** (1 / _EXPONENT))
    pumping = find_pumping(log, cycles, water_l)
    drawn_l = np.append(0.0, np.cumsum(pumping.pumped_l - log.changes(water_l))[:-1])
    held_l = drawdown_l(pumping, water_l)

    scale, error = 1.0, None
    if metered and drawn_l[-1] > 0:
        scale, error = metered.drawn_l[-1] / drawn_l[-1], metered.error
    elif vessel.drawdown_l and held_l:
        scale, error = vessel.drawdown_l / held_l, _OF_A_BUCKET
    elif vessel.volume_l:
        error = _OF_THE_AIR + _OF_A_GUESSED_PRECHARGE * (vessel.precharge_m is None)
    pumping = pumping._replace(pumped_l=scale * pumping.pumped_l)
    noise_l = scale * (held_l or 0.0) * cycles.noise_m / cycles.band_m
    # Noise would add to the busiest minute, so the total is smoothed by as much as it has of that.
    smoothing_s = _SMOOTHING_S * noise_l / max(scale * busiest_minute(log, drawn_l)[0], 1e-9)
    drawn_l = scale * _rising(moving_mean(drawn_l, round(min(smoothing_s, 45) / log.step_s) + 2))
    if metered and _FINE_PULSES * metered.noise_l <= busiest_minute(log, metered.drawn_l)[0]:
        drawn_l, noise_l = metered.drawn_l, metered.noise_l
    return Demand(drawn_l, error, noise_l, pumping, scale * water_l, bool(metered))


def drawdown_l(pumping: Pumping, water_l: Values) -> float | None:
    """What the vessel gives in the median rest."""
    resting = np.diff((pumping.counts == 0).astype(np.int8))
    stops, starts = np.flatnonzero(resting > 0) + 1, np.flatnonzero(resting < 0) + 1
    starts = starts[starts > stops[0]] if len(stops) else starts[:0]
    given_l = water_l[stops[: len(starts)]] - water_l[starts]
    return max(float(np.median(given_l)), 0.0) if len(starts) else None


def busiest_minute(log: Log, drawn_l: Values) -> tuple[float, int]:
    """Its litres, and its first sample."""
    count = min(max(round(60 / log.step_s), 1), len(drawn_l) - 1)
    litres = (drawn_l[count:] - drawn_l[:-count]) * 60 / (count * log.step_s)
    return float(litres.max()), int(litres.argmax())


def _by_the_meter(log: Log) -> Demand | None:
    """A counter that falls has been reset, or has rolled over."""
    if log.meter_l is None:
        return None
    pulses_l = np.maximum(log.changes(log.meter_l), 0.0)
    counted = np.flatnonzero(pulses_l > 1e-6)
    if len(counted) < 2:
        return None
    pulse_l, totals_l = float(np.quantile(pulses_l[counted], 0.1)), np.cumsum(pulses_l[counted])
    drawn_l = np.interp(np.arange(len(pulses_l)), np.append(0, counted + 1), np.append(0, totals_l))
    return Demand(drawn_l, _OF_A_METER + pulse_l / totals_l[-1], pulse_l / 2, metered=True)


def _rising(values: Values) -> Values:
    """No tap gives water back, so a total cannot fall."""
    rising = np.maximum.accumulate(values) + np.minimum.accumulate(values[::-1])[::-1]
    return np.asarray((rising - rising[0]) / 2)
