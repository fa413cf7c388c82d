"""Gives a plant what its site file has wired round the controller."""

from functools import partial

from controller.settings.pressure_site import PressureSite
from controller.settings.site import Site
from controller.settings.wiring import INPUT
from plant_model.panel import Fallback, Panel
from plant_model.plant import Plant
from plant_model.pump import Pump
from plant_model.sensors import Contact, PressureSwitch, PulseMeter


def wire_the_panel(site: Site, plant: Plant) -> None:
    plant.contacts |= {INPUT + name: Contact(lambda: False) for name in site.inputs}
    if site.water_meter:
        plant.meter = PulseMeter(site.water_meter.each_pulse_l)
    if not (site.outputs or site.inlet_valve or any(pump.door_switch for pump in site.pumps)):
        return
    plant.panel = panel = Panel(plant.pumps, plant.source)
    for settings, pump in zip(site.pumps, plant.pumps, strict=True):
        pump.keypad_speed = settings.hand_speed if settings.starter.varies_speed else 1.0
        for position in ("auto", "hand"):
            plant.contacts[f"{settings.name}.{position}"] = Contact(partial(_is, pump, position))
    if site.fallback and isinstance(site, PressureSite):
        relay, settings = site.fallback
        pump, switch = plant.pumps[site.pumps.index(settings)], site.switch_range_m(settings)
        panel.fallback = Fallback(relay, pump, PressureSwitch(*switch), bool(site.switches.level))
        panel.relays[relay] = True  # the run begins under control


def _is(pump: Pump, position: str) -> bool:
    return pump.door == position
