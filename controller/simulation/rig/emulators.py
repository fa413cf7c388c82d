"""Gives a plant the emulated devices that its site file names."""

from functools import partial
from math import isnan

from controller.devices.contactor import Contactor
from controller.devices.device import Device as Wiring
from controller.devices.power_meter import Meter
from controller.devices.profile import is_path, load_profile
from controller.devices.sensor import Sensor
from controller.devices.speed_output import SpeedOutput
from controller.devices.water_meter import WaterMeter
from controller.fieldbus.addresses import sensors_on_drives
from controller.simulation.build import true_pump
from controller.simulation.rig.own_devices import OwnAnalogOutputs, OwnDigitalIo, OwnInstrument
from controller.simulation.rig.own_drive import OwnDrive
from controller.simulation.scenario import Scenario
from plant_model.devices import command_drives, level_drives, meters, sequenced_drives, transmitters
from plant_model.devices.analog_outputs import AnalogOutputs, WirenBoardMao4
from plant_model.devices.counter import Counter
from plant_model.devices.device import Device
from plant_model.devices.drive import Drive
from plant_model.devices.e_pump import GrundfosCim200
from plant_model.devices.restarting_drives import HitachiWj200, MitsubishiFrD700
from plant_model.devices.waveshare import AnalogInputs, DigitalIo
from plant_model.plant import Plant
from plant_model.pump import Pump
from plant_model.sensors import Contact, PulseMeter, Transducer

DRIVES: dict[str, type[Drive]] = {
    "abb-acs355": sequenced_drives.AbbAcs355,
    "abb-acs580": sequenced_drives.AbbAcs580,
    "danfoss-fc202": level_drives.DanfossFc202,
    "delta-ms300": command_drives.DeltaMs300,
    "delta-vfd-el": command_drives.DeltaVfdEl,
    "grundfos-cim200": GrundfosCim200,
    "hitachi-wj200": HitachiWj200,
    "inovance-md": command_drives.InovanceMd,
    "invt-gd20": command_drives.InvtGd20,
    "mitsubishi-fr-d700": MitsubishiFrD700,
    "schneider-atv320": sequenced_drives.SchneiderAtv320,
    "siemens-v20": sequenced_drives.SiemensV20,
    "weg-cfw500": level_drives.WegCfw500,
    "yaskawa-v1000": level_drives.YaskawaV1000,
}
_METERS: dict[str, type[meters.Meter]] = {
    "eastron-sdm120": meters.EastronSdm120,
    "eastron-sdm630": meters.EastronSdm630,
    "pzem-004t": meters.Pzem,
}


class Emulators:
    """`units` has the devices of each bus, by address."""

    def __init__(self, scenario: Scenario, plant: Plant) -> None:
        site = scenario.site
        self.units: dict[str, dict[int, Device]] = {}
        own = (device.profile for _, device in site.devices() if is_path(device.profile))
        self.made_from_profiles = [load_profile(name).title for name in dict.fromkeys(own)]
        on_drives = sensors_on_drives(site)
        for name, sensor in site.sensors.wired.items():
            if name not in on_drives:
                self._sensor(sensor, plant.transducers[name])
        for name, switch in site.contacts.items():
            self._io(switch).inputs[switch.channel - 1] = plant.contacts[name], switch.inverted
        if site.water_meter and plant.meter:
            self._counter(site.water_meter, plant.meter)
        if site.power_meter:
            self._meter(site.power_meter, *plant.pumps)
        for name, relay in site.relays.items():
            self._io(relay).loads[relay.channel - 1] = partial(plant.switch, name)
        for settings, pump in zip(site.pumps, plant.pumps, strict=True):
            true = true_pump(scenario, settings)
            if (drive := settings.drive) and not true.real_drive:
                full_hz = drive.full_scale_hz or pump.spec.rated_hz
                motor_kw = drive.motor_power_kw or 3 * pump.spec.power_terms[0]
                if kind := DRIVES.get(drive.profile):
                    self._place(drive, kind(pump, true.factory_settings, full_hz, motor_kw))
                else:
                    profile = load_profile(drive.profile)
                    self._place(drive, OwnDrive(profile, pump, full_hz, motor_kw))
            elif settings.contactor:
                self._contactor(settings.contactor, pump)
            if settings.meter:
                self._meter(settings.meter, pump)
            if settings.speed_output:
                self._speed_output(settings.speed_output, pump)
        for name in on_drives:
            sensor = getattr(site.sensors, name)
            if not isinstance(host := self.units[sensor.bus].get(sensor.unit), Drive):
                continue
            if sensor.is_a_pumps_own(load_profile(sensor.profile)):
                host.sensor, host.sensor_range_m = plant.transducers[name], sensor.span[1]
            else:
                host.inputs = host.inputs or transmitters.Registers()
                _show(host.inputs, sensor, plant.transducers[name])

    def _place(self, address: Wiring, device: Device) -> Device:
        return self.units.setdefault(address.bus, {}).setdefault(address.unit, device)

    def _sensor(self, sensor: Sensor, transducer: Transducer) -> None:
        factor = sensor.conversion(sensor.reads_in)[1] if sensor.reads_in else 1.0
        if sensor.profile == "waveshare-ai-8ch" and sensor.channel:
            module = self._place(sensor, AnalogInputs())
            assert isinstance(module, AnalogInputs)
            module.loops[sensor.channel - 1] = (transducer, *sensor.span)
        elif sensor.profile == "keller-30":
            self._place(sensor, transmitters.Keller30(transducer, sensor.span[1]))
        elif sensor.profile == "rs485-transmitter":
            self._place(sensor, transmitters.LowCostTransmitter(transducer, sensor.span[1], factor))
        elif sensor.profile == "generic":
            _show(self._place(sensor, transmitters.Registers()), sensor, transducer)
        else:
            self._own_sensor(sensor, transducer)

    def _own_sensor(self, sensor: Sensor, transducer: Transducer) -> None:
        profile = load_profile(sensor.profile)
        profile = profile.model_copy(update={"points": sensor.points(profile)})
        device, (low, high) = self._place(sensor, OwnInstrument(profile)), sensor.span
        assert isinstance(device, OwnInstrument)
        device.parts.append(lambda: transducer.silent)
        if profile.kind == "analog":

            def current_ma() -> float:
                share = (transducer.reading - low) / (high - low)
                return 0.0 if isnan(share) else 4 + 16 * share

            device.show("current_ma", current_ma, sensor.channel)
            return
        zero, factor = sensor.conversion(sensor.reads_in or profile.reads_in or "")
        fitting = (d for d in (3, 2, 1) if (high - zero) / factor * 10**d < 27000)
        decimals = next(fitting, 0) if "decimals" in profile.points else 0
        device.show("decimals", lambda: decimals)
        device.show("value", lambda: (transducer.reading - zero) / factor * 10**decimals)

    def _meter(self, meter: Meter, *pumps: Pump) -> None:
        if kind := _METERS.get(meter.profile):
            self._place(meter, kind(*pumps))
        else:
            self._place(meter, device := OwnInstrument(load_profile(meter.profile)))
            device.show("power_kw", lambda: sum(pump.power_kw for pump in pumps))

    def _counter(self, settings: WaterMeter, meter: PulseMeter) -> None:
        if is_path(settings.profile):
            self._place(settings, device := OwnInstrument(load_profile(settings.profile)))
            device.show("count", lambda: meter.count, settings.channel)
        else:
            self._place(settings, Counter(meter, settings.channel - 1))

    def _speed_output(self, settings: SpeedOutput, pump: Pump) -> None:
        profile, steps_a_unit, offset = load_profile(settings.profile), 1000.0, 0.0
        module = WirenBoardMao4() if settings.profile == "wirenboard-mao4" else AnalogOutputs()
        if is_path(settings.profile):
            point = profile.points[profile.signal]
            module = OwnAnalogOutputs(profile, point)
            steps_a_unit, offset = 1 / point.scale, point.offset
        placed = self._place(settings, module)
        assert isinstance(placed, AnalogOutputs)
        low, high = settings.span(profile.in_volts)
        rated = low + (high - low) * pump.spec.rated_hz / (
            settings.full_scale_hz or pump.spec.rated_hz
        )
        ends = (steps_a_unit * (low - offset), steps_a_unit * (rated - offset))
        placed.drives[settings.channel - 1] = pump, *ends

    def _io(self, address: Wiring) -> DigitalIo:
        own = OwnDigitalIo(load_profile(address.profile)) if is_path(address.profile) else None
        module = self._place(address, own or DigitalIo())
        assert isinstance(module, DigitalIo)
        return module

    def _contactor(self, contactor: Contactor, pump: Pump) -> None:
        module = self._io(contactor)
        module.pumps[contactor.channel - 1] = pump
        if contactor.trip_channel:
            module.inputs[contactor.trip_channel - 1] = Contact(lambda: pump.fault > 0), False
        if contactor.run_channel:
            module.inputs[contactor.run_channel - 1] = Contact(lambda: pump.energised), False


def _show(device: Device, sensor: Sensor, transducer: Transducer) -> None:
    """In the register that the site file or a drive's profile gives. A broken loop reads 0."""
    assert isinstance(device, transmitters.Registers)
    profile = load_profile(sensor.profile)
    register, unit = sensor.points(profile)["value"], sensor.signal_unit(profile)
    zero, factor = sensor.conversion(unit)

    def steps(value: float) -> float:
        broken = isnan(value) and unit.lower() in ("ma", "v", "%")
        return ((0.0 if broken else (value - zero) / factor) - register.offset) / register.scale

    low_first = register.word_order == "low_first"
    device.show(transducer, (register.function, register.address), register.type, low_first, steps)
