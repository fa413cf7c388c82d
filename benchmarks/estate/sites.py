"""Seeded sites of every kind and size, each with a plant that differs from its site file."""

import tomllib
from math import exp, log
from random import Random

from controller.commissioning.first_site.answers import Answers
from controller.commissioning.first_site.questions import completed
from controller.commissioning.first_site.writer import site_file
from controller.files.bundled import locate
from controller.settings.kinds import site_of
from controller.simulation.scenario import Scenario, Script

# Head over head at the best flow, as a + b·x + c·x² with x for flow over the best flow.
SHAPES = {
    "usual": (1.3, 0.0, -0.3),
    "flat": (1.15, 0.0, -0.15),
    "steep": (1.6, -0.3, -0.3),
    "humped": (1.15, 0.2, -0.35),
}
RELAYS = {"bus": "main", "unit": 20, "profile": "waveshare-io-8ch"}
OLD_PANELS = 100_000  # and on
KINDS = [
    *["tower"] * 3,
    *["house", "block", "clinic", "package", "piston"],
    *["compressor", "constant", "continuous", "well", "series"],
]


def between(random, low, high):
    return exp(random.uniform(log(low), log(high)))


def make(seed, maker=None):
    """The scenario, and a few words on it. Every 14 seeds in a row have each kind of site,
    but for the old panels, which have seeds of their own."""
    random = Random(f"estate {seed}")
    makers = (*(from_a_nameplate, _designed) * 5, _well, _roof_tank, _mixed, _on_a_switch)
    maker = maker or (_old_panel if seed >= OLD_PANELS else makers[seed % len(makers)])
    site, words, pump = maker(random)
    drives = any(each.starter.varies_speed for each in site.pumps)
    if drives and site.control.variable and "ramp" not in pump:
        pump["ramp"] = f"{random.choice([2, 3, 5, 5, 10, 10, 20, 30])} s"
    direct = {each.name: {"ramp": "0.5 s"} for each in site.pumps if not each.starter.varies_speed}
    volume_l, precharge_m = (
        (0.0, 0.0) if site.roof_tank else (site.vessel.volume_l, site.vessel.precharge_m)
    )
    plant = {
        "floors": max(round(site.height_m / 3), 1),
        "pumps": pump,
        "pump": direct,
        "vessel_volume": f"{volume_l * random.uniform(0.7, 1.2)} L",
        "precharge": f"{precharge_m * random.uniform(0.85, 1.05)} m",
        "sensor_noise": f"{random.choice([0, 0.02, 0.05, 0.05, 0.1, 0.15])} m",
        "sensor_step": f"{random.choice([0, 0.1, 0.1, 0.1, 0.5, 1.0])} m",
        "sensor_delay": random.choice(["100 ms", "200 ms", "300 ms"]),
    }
    script = {"site": ".", "seed": seed, "start": "Mon 06:00", "plant": plant}
    words += f", {site.design_flow_m3h:.1f} m3/h, {volume_l:.0f} L"
    words += f", ramp {pump['ramp']}" if "ramp" in pump else ""
    words += f", noise {plant['sensor_noise']} in steps of {plant['sensor_step']}"
    if not site.roof_tank:
        words += _differently_built(site, plant, random)
    return Scenario(site, Script.model_validate(script)), words


def _differently_built(site, plant, random):
    """Gives the plant a building and mains that the site file does not know."""
    oversize, floors_out = random.choice([1, 1, 1.5, 2, 3]), random.choice([-1, 0, 0, 1])
    loss_bar = random.choice([0, 0, random.uniform(0.3, 1)])
    plant["building"] = {
        "highest_tap": f"{max(site.height_m + 3 * floors_out, 1)} m",
        "design_flow": f"{site.design_flow_m3h / oversize} m3/h",
        "fixed_loss": f"{loss_bar} bar",
    }
    source = site.source
    if source.kind == "mains" and source.lowest_m == source.highest_m:
        plant["source_head"] = f"{source.head_m + random.uniform(-2, 4)} m"
    return f", {oversize} times too large, {floors_out:+} floors, loss {loss_bar:.1f} bar"


def on_drives(random):
    """As `init` writes it from a nameplate, with every default kept."""
    return from_a_nameplate(random, share_fixed=0.0)


def from_a_nameplate(random, share_fixed=0.4):
    count, height_m = random.choice([1, 1, 2, 2, 2, 3, 3, 4]), between(random, 5, 70)
    flow_m3h, fixed = between(random, 1.5, 25), random.random() < share_fixed
    mains = height_m > 15 and random.random() < 0.4
    suction_m = random.uniform(0.2, 0.45) * height_m if mains else random.choice([0.5, 1, 2])
    head_m = (1.3 * height_m + 10.2 - suction_m) * random.uniform(1.12, 1.4)
    litres = flow_m3h * (between(random, 25, 100) if fixed else between(random, 5, 50))
    given = {
        "pumps": str(count),
        "drive": "contactor" if fixed else "delta-ms300",
        "sensor_range": "25 bar" if height_m > 50 else random.choice(["16 bar", "25 bar"]),
        "highest_tap": f"{height_m:.1f} m",
        "source": "mains" if mains else "break_tank",
        "suction": f"{suction_m:.1f} m",
        "flow": f"{flow_m3h:.2f} m3/h",
        "head": f"{head_m:.1f} m",
        "vessel": f"{litres:.0f} L",
    }
    site = _written(given | {"design_flow": f"{count * round(flow_m3h, 2):.2f} m3/h"})
    # A sound set can reach its own stop pressure, with a little to spare.
    while True:
        shape, strength = random.choice(list(SHAPES)), random.uniform(0.95, 1.08)
        a, b, c = (term * strength * head_m for term in SHAPES[shape])
        if a + suction_m - 2 * mains > 1.03 * site.highest_target_m:
            break
    pump = {"head_terms": [a, b / flow_m3h, c / flow_m3h**2]}
    return site, f"init {count} {given['drive']} {shape} {height_m:.0f} m {given['source']}", pump


def _old_panel(random):
    """The bundled one and its kin: any mix of drives, contactors and a jockey."""
    count, height_m = random.choice([1, 2, 2, 3, 3]), between(random, 10, 50)
    flow_m3h, drive = (
        between(random, 3, 20),
        random.choice(["0-10V", "0-10V", "4-20mA", "contactor"]),
    )
    given = {
        "pumps": str(count),
        "drive": drive,
        "sensor": "4-20mA",
        "highest_tap": f"{height_m:.1f} m",
        "flow": f"{flow_m3h:.2f} m3/h",
        "head": f"{(1.3 * height_m + 9.2) * random.uniform(1.15, 1.35):.1f} m",
        "vessel": f"{flow_m3h * between(random, 30, 100):.0f} L",
        "jockey": random.choice(
            ["none", *[f"{flow_m3h * random.uniform(0.15, 0.3):.2f} m3/h"] * 2]
        ),
        "inputs": "phase, flood",
        "float_switch": "yes",
    }
    for key in ("contacts", "door_switches", "inlet_valve", "fallback"):
        given[key] = random.choice(["yes", "yes", "no"])
    if drive != "contactor" and count > 1:
        given["on_drives"] = random.choice(["1", "1", str(count)])
    site, pump = _written(given), {"head": f"{random.uniform(97, 106)} %"}
    if drive != "contactor":
        pump["ramp"] = f"{(ramp_s := random.choice([2, 3, 5, 5, 10]))} s"
        site = _with_ramp(site, random.choice([None, *[ramp_s * random.uniform(0.8, 1.2)] * 2]))
    starters = "".join("d" if each.speed_output else "c" for each in site.pumps)
    return site, f"old panel {starters}, jockey {given['jockey']}, {height_m:.0f} m", pump


def _with_ramp(site, ramp_s):
    """As `probe --exercise` may have measured it."""

    def stated(pump):
        output = pump.speed_output and pump.speed_output.model_copy(update={"ramp_s": ramp_s})
        return pump.model_copy(update={"speed_output": output})

    return site.model_copy(update={"pumps": tuple(map(stated, site.pumps))})


def _written(given):
    return site_file(completed(Answers(given)))[1]


def _well(random):
    level_m, flow_m3h, fixed = (
        between(random, 6, 80),
        between(random, 1.1, 5),
        random.random() < 0.6,
    )
    litres = flow_m3h * (between(random, 60, 150) if fixed else between(random, 15, 50))
    site = _written(
        {
            "source": "well",
            "drive": "contactor" if fixed else "delta-ms300",
            "suction": f"{level_m / 0.3048:.0f} ft",
            "flow": f"{flow_m3h:.2f} m3/h",
            "head": f"{(level_m + 45) * random.uniform(1.1, 1.4):.0f} m",
            "design_flow": f"{0.8 * flow_m3h:.2f} m3/h",
            "well_yield": f"{flow_m3h * random.uniform(0.5, 1.5):.2f} m3/h",
            "vessel": f"{litres:.0f} L",
        }
    )
    pump = {"head": f"{random.uniform(96, 108)} %"}
    pump |= {} if fixed else {"ramp": f"{random.choice([1, 2, 2, 10])} s"}
    return site, f"submersible {'contactor' if fixed else 'drive'} {level_m:.0f} m down", pump


def _roof_tank(random):
    """Small for its building, so that an hour of it is as eventful as a large one's day."""
    height_m, litres = between(random, 8, 60), between(random, 500, 5000)
    given = {
        "sensor": random.choice(["floats", "level sensor"]),
        "pumps": random.choice(["1", "2", "2", "3"]),
        "highest_tap": f"{height_m:.1f} m",
        "roof_tank": f"{litres:.0f} L",
        "daily_use": f"{litres * random.uniform(4, 10):.0f} L",
        "flow": f"{litres * random.uniform(2, 4) / 1000:.2f} m3/h",
        "head": f"{height_m * random.uniform(1.15, 1.4):.1f} m",
        "cheap_hours": random.choice(["none", "22:00-07:00"]),
    }
    words = f"roof tank of {litres:.0f} L, {given['sensor']}, {given['pumps']} pumps"
    return _written(given), words, {"head": f"{random.uniform(96, 108)} %"}


def _mixed(random):
    """One drive, and two pumps on contactors."""
    data = bundled("tower")
    for channel, pump in enumerate(data["pumps"][1:], 1):
        del pump["drive"]
        pump["contactor"] = RELAYS | {"channel": channel, "run_channel": channel}
    site, words, pump = resized("tower", data, random)
    return site, f"mixed {words}", pump


def _on_a_switch(random):
    data = bundled("house")
    del data["sensors"]
    data["switches"]["pressure"] = RELAYS | {"channel": 6}
    return resized("house on a switch", data, random)


def _designed(random):
    kind = random.choice(KINDS)
    return resized(kind, bundled(kind), random)


def bundled(name):
    return tomllib.loads(locate(name, "site").read_text("utf-8"))


def resized(kind, data, random):
    """A bundled site at another size, with or without its optional instruments."""
    usual, scale = site_of(data), between(random, 0.5, 6)
    words = kind
    if kind == "piston":
        scale = 1.0
    for name, model in data["pump_models"].items():
        if "piston" not in model:
            curve = usual.pump_models[name]
            model.pop("flow_l_s", None)
            model["flow_m3h"] = [scale * flow for flow in curve.flow_m3h]
            model["shaft_power_kw"] = [scale * power for power in curve.shaft_power_kw]
            if kind in ("tower", "house", "block", "well", "series") and random.random() < 0.25:
                del model["shaft_power_kw"]
                words += " with no power curve"
    data["building"]["design_flow"] = f"{scale * usual.building.design_flow_m3h} m3/h"
    small = between(random, 0.25, 1.5) if usual.control.variable else between(random, 0.7, 1.5)
    data["vessel"]["volume"] = f"{scale * small * usual.vessel.volume_l} L"
    if usual.source.yield_m3h:
        data["source"]["yield"] = f"{scale * usual.source.yield_m3h} m3/h"
    if usual.control.low_flow_stop_m3h:
        data["control"]["low_flow_stop"] = f"{scale * usual.control.low_flow_stop_m3h} m3/h"
    if usual.compressor:
        data["compressor"]["air_flow"] = f"{scale * usual.compressor.air_flow_m3h} m3/h"
    if kind == "tower":
        data["control"]["setpoint_mode"] = random.choice(["constant", "proportional"])
        words += f" {data['control']['setpoint_mode']}"
    if kind in ("house", "block", "well") and random.random() < 0.4:
        data.pop("switches", None)
        data["sensors"].pop("suction", None)
        data.pop("dry_run", None)
        words += " with one sensor"
    return site_of(data), words, {"head": f"{random.uniform(96, 105)} %"}
