"""Other systems are wired to these numbers. Add to the lists, and never change them."""

from dataclasses import replace

from controller.core.alarms.alarm import Alarm
from controller.core.booster import Booster
from controller.core.catalogue import CATALOGUE
from controller.runtime.bms import ALARM_REGISTERS, VERSION, registers
from controller.runtime.points import STATES, alarm_points, points_of
from tests.helpers import drive_pumps, site

# Each has its name, type, unit, steps in a unit, and count of registers.
OBJECTS = {
    2: ("state", "multi-state-value", "", 1, 1),
    3: ("healthy", "binary-value", "", 1, 1),
    4: ("pressure", "analog-value", "bar", 100, 1),
    5: ("pressure_held", "analog-value", "bar", 100, 1),
    6: ("suction", "analog-value", "bar", 100, 1),
    7: ("flow", "analog-value", "m³/h", 10, 1),
    8: ("volume", "analog-value", "L", 1, 2),
    11: ("roof_level", "analog-value", "%", 10, 1),
    28: ("volume_error", "analog-value", "%", 1, 1),
    29: ("top_tap", "analog-value", "bar", 100, 1),
    50: ("setpoint", "analog-value", "bar", 100, 1),
    51: ("command", "multi-state-value", "", 1, 1),
    100: ("pump.P1.running", "binary-value", "", 1, 1),
    101: ("pump.P1.failed", "binary-value", "", 1, 1),
    102: ("pump.P1.mode", "multi-state-value", "", 1, 1),
    103: ("pump.P1.frequency", "analog-value", "Hz", 10, 1),
    104: ("pump.P1.power", "analog-value", "kW", 100, 1),
    105: ("pump.P1.run_time", "analog-value", "h", 10, 2),
    107: ("pump.P1.starts", "analog-value", "count", 1, 2),
    109: ("pump.P1.energy", "analog-value", "kWh", 10, 2),
    111: ("pump.P1.door", "multi-state-value", "", 1, 1),
}
STATE_NUMBERS = """
starting asleep running running_on soft_fill filling sleep_test boosting flow_check stopped
emergency_stop overpressure water_hot dry_run dead_heading pressure_lost burst_pipe observing
roof_overflow fill_too_long level_lost no_effect emergency_power low_pressure well_recovering
input_stop input_latched
"""
ALARM_BITS = """
emergency_stop overpressure water_hot dry_run burst_pipe low_pressure pressure_lost bus_lost
no_pumps pump_did_not_stop sensor_lost sensor_frozen sensor_implausible sensors_disagree
pump_tripped pump_silent pump_did_not_start pump_no_water dead_heading low_suction tank_low frost
emergency_power end_of_curve vessel_waterlogged leak check_valve_passing pump_worn storage_failed
no_bus_timeout compressor_overrun series_unequal part_failed remote_reads_high too_many_starts
stopped_at_drive drive_local command_refused standby_missing standby_differs took_over roof_overflow
fill_too_long roof_tank_low floats_disagree level_frozen level_lost slow_start no_effect
short_of_aim short_cycling same_letter commands_differ state_damaged input_warning input_stop
input_latched door_switch inlet_too_long tank_overflow service_due unusual_draw night_flow
"""
EIGHT_PUMPS = site("tower", pumps=drive_pumps(8))


def test_no_register_or_object_has_moved():
    of_pumps = {
        number + 20 * index: (name.replace("P1", f"P{index + 1}"), *rest)
        for number, (name, *rest) in OBJECTS.items()
        for index in range(8 if number >= 100 else 1)
    }
    assert of_pumps == {
        point.number: (point.name, point.object_type, point.unit, point.steps, 1 + point.total)
        for point in points_of(EIGHT_PUMPS)
    }


def test_no_two_values_share_a_register():
    taken = [0, 1, 10, *ALARM_REGISTERS]
    taken += [p.number + word for p in points_of(EIGHT_PUMPS) for word in range(1 + p.total)]
    assert len(taken) == len(set(taken))


def test_no_state_has_moved():
    assert {name: number for number, name in enumerate(STATE_NUMBERS.split())} == STATES


def test_no_alarm_bit_has_moved():
    bits = dict(enumerate(ALARM_BITS.split()))
    assert {kind.bit: code for code, kind in CATALOGUE.items()} == bits
    objects = {point.number: point.name for point in alarm_points()}
    assert objects == {1000 + bit: f"alarm.{code}" for bit, code in bits.items()}


def test_there_are_registers_for_256_alarm_bits():
    status = Booster(EIGHT_PUMPS).status()
    alarms = tuple(Alarm(replace(CATALOGUE["leak"], bit=bit)) for bit in (0, 63, 64, 255))
    words = registers(
        EIGHT_PUMPS, replace(status, outputs=status.outputs._replace(alarms=alarms)), 7
    )
    assert (words[0], words[1], words[10]) == (VERSION, 7, 8) == (1, 7, 8)
    assert words[12:28] == [1, 0, 0, 0x8000, 1, *[0] * 10, 0x8000]
