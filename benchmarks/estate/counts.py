"""What the estate counts."""

from dataclasses import dataclass, field

COUNTS = {
    "left_dry": "Sets still dry 15 minutes after the cause has gone, or latched with no burst",
    "exception": "Exceptions",
    "spilt_past": "Roof tanks that overflowed past a sound overflow float or level sensor",
    "needless": "Stops or untrue alarms on a sound set",
    "sound_water": "Sound sets that gave less water than the plain control",
    "sound_starts": "Sound sets that started more often than the plain control allows",
    "sound_swing": "Sound sets on drives that swung 0.15 bar more than the plain control",
    "sound_peak": "Sound sets whose peak pressure was a tenth over the plain control's",
    "untold": "Dry taps with no high alarm",
    "overpressure": "Pressure over the limit",
    "starts": "Starts over the limit with no alarm of that",
}
# These are shown apart. They are true warnings, or limits of what the instruments can tell.
APART = {
    "warned": "True warnings on a sound set: a draw beyond its pumps, a small vessel, a slow ramp",
    "less_water": "Mishaps with less water than under the plain control",
    "more_water": "Mishaps with more water than under the plain control",
    "untold_unseen": "Dry taps told late, behind a plugged port, a quiet sensor or only a switch",
    "relief_only": "Pressure over the limit behind such an instrument, or with no vessel in use",
    "untold_roof": "An empty roof tank told late, behind a stuck float or level sensor",
    "spilt_unseen": "Roof tanks that overflowed behind such a fault",
}
OF_THE_PLANT = ("spilt_past", "overpressure", "starts", "relief_only", "spilt_unseen")


@dataclass
class Episode:
    """A sound hour, or a mishap with the recovery from it."""

    mishap: object
    began_s: float
    ended_s: float = 0.0
    drawn_l: float = 0.0
    starts: int = 0


@dataclass
class Verdict:
    seed: int
    words: str
    faults: dict = field(default_factory=dict)  # by count and mishap: the first such, in words
    episodes: list = field(default_factory=list)
    longest_dry_s: float = 0.0
    longest_dry_in: str = ""
    slowest_back_s: float = 0.0
    rightful_latches: int = 0
    missed_bursts: int = 0
    sound: object = None  # This is the result of its sound hours.
    plain: "Verdict | None" = None

    @property
    def mishaps(self):
        return sum(not episode.mishap.sound for episode in self.episodes)
