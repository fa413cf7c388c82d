"""What is known of a set that holds a pressure."""

from typing import NamedTuple

from controller.core.facts import Facts, frozen

SPIKE_S = 1.1  # A valve that slams rings for under a second, and its end is read a little late.
_WEAKEST = 0.8  # A working pump has at least this share of its head.
_STRONGEST = 0.97  # No pump is trusted with more than this share.
_SIGMAS = 2.5
SMALLEST_VESSEL = 0.7  # A healthy vessel holds at least this share of what the site file says.


@frozen
class PressureRise:
    """What the pumps are doing to the pressure."""

    resolution_m: float  # This is the least change that is surely not noise.
    band_m: float  # The pressure has moved when it has changed by more than this.
    # Vessel and pipes can take this much at any precharge, unless the vessel is empty.
    max_l_per_m: float
    detection_s: float  # Pumps that give water would raise the pressure clearly within this time.
    no_gain_s: float  # The pumps have been at full output for this long, with no new high.
    level_s: float  # They have been at full output for this long, with no rise and no fall.
    # This run first got so high that long ago. It is None if it has been higher.
    at_its_top_s: float | None
    fall_m_s: float  # The pressure has fallen no faster than this over the latest band.
    rose: bool  # The pressure has just risen to a new high.
    raised: bool  # It has risen since the latest pump started, and has not fallen since.
    moved: bool  # It has moved either way since the first pump started.
    priming: bool  # The pumps may still be filling their own pipe.
    still_s: float  # The pressure last moved this long ago, with or without pumps.
    pumped_l: float  # By their curves, the pumps have given this much since then.
    emptying_m3h: float  # This is the fastest flow out of the vessel since the last scan.


class Learnt(NamedTuple):
    """Each value is a share of what the site file says. Each uncertainty is one standard
    deviation."""

    strengths: tuple[float, ...]
    strength_uncertainties: tuple[float, ...]
    vessel_factor: float
    vessel_uncertainty: float
    suction_swing_m: float

    def min_strength(self, number: int) -> float:
        """The share of its curve's head that a pump surely has, if it works at all."""
        return max(_STRONGEST - _SIGMAS * self.strength_uncertainties[number], _WEAKEST)


@frozen
class Estimate:
    """What follows from the discharge pressure."""

    head_m: float  # It is smoothed.
    trend_m_s: float
    pumped_m3h: float
    demand_m3h: float
    demand_uncertainty_m3h: float
    metered: bool
    litres_per_m: float  # The vessel takes this much at this pressure.


@frozen
class PressureFacts(Facts):
    in_use: str  # This names the discharge sensor that control uses.
    sensors_disagree: bool
    highest_m: float | None  # This is the highest of the trusted discharge readings.
    near_limit: bool  # That reading is at the ceiling, or over it.
    spiking: bool  # It has only just leapt there, as no pump could make it.

    head_m: float | None  # This repeats the estimate's head, as many watchers need nothing else.
    estimate: Estimate | None  # None while there is no reading to go by
    smoothing_s: float
    learnt: Learnt
    week_s: float
    volume_l: float  # This is a rough count, unless it is known.
    volume_known: bool
    rise: PressureRise
    # The pumps are at rest, and not just pausing for a flow check or for the next pump.
    at_rest: bool
    flow_shown: bool  # A flow check has found water in this run, at about this pressure.

    reference_m: float  # The running pumps are trying to reach this pressure.
    cut_in_m: float  # It is infinite unless the cut-in has been moved from the site file's.
    filling_since: float | None  # A soft fill began then.
