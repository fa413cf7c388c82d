"""The reasons of a permit that are no alarm's code."""

BY_OPERATOR = "stopped"
SWITCHED_OFF = "off"
AT_THE_DOOR = {"off": "off_at_door", "hand": "hand_at_door"}
UNWATCHED = "pressure_unwatched"
NEAR_THE_LIMIT = "near_max_pressure"
NO_READING = "no_reading"
RESTING = "min_rest"
