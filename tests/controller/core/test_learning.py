"""A pump that is known by its nameplate alone."""

import json
import tomllib

import pytest

from controller.core.booster import Booster
from controller.runtime.state_file import StateFile
from controller.simulation.loop import Simulation
from controller.simulation.scenario import Scenario, load_scenario
from tests.helpers import NAMEPLATE, Run, recall, remember, site, site_text
from tests.processes import hydrophore

pytestmark = pytest.mark.long

PLATE = NAMEPLATE | {"rated_flow": "3.5 m3/h", "rated_head": "50.8 m"}


def morning(model=PLATE, head_terms=(72.0, -0.8, -1.5), seed=1):
    room = load_scenario("plant-room")
    pumps = room.script.plant.pumps.model_copy(update={"head_terms": head_terms})
    plant = room.script.plant.model_copy(update={"pumps": pumps})
    of = site("plant-room", pump_models={"multistage": model})
    simulation = Simulation(
        Scenario(of, room.script).changed(plant=plant, start_s=5.5 * 3600, seed=seed)
    )
    return simulation.booster, simulation.run(7200)


@pytest.mark.parametrize("terms", [(64, -0.2, -1.02), (85, -3, -1.93), (62, 4, -2.06)])
def test_flat_steep_and_humped_curves_are_learnt_with_no_alarm(terms):
    booster, result = morning(head_terms=terms)
    at_one_m3h = 1.01 * sum(terms) - 1.5
    assert booster.status().water.pumps[1].curve.head_m(1.0) == pytest.approx(at_one_m3h, rel=0.04)
    assert result.alarms == [] and result.low_pressure_pct < 1


def test_a_nameplate_saves_nearly_as_much_as_the_curves():
    (_, guessed), (_, known) = morning(), morning({})
    assert guessed.energy_kwh < 1.06 * known.energy_kwh
    mornings = [guessed, *(morning(seed=seed)[1] for seed in (2, 3))]
    assert sum(abs(each.estimated_volume_m3 / each.volume_m3 - 1) for each in mornings) / 3 < 0.15


def test_a_constant_setpoint_keeps_its_band_while_it_cycles():
    run = Run(site("tower", pump_models={"multistage": PLATE}), None, 5400, start="Mon 05:30")
    assert "filling" in run.states
    assert 0.94 * 5.41 < run.bar.min() < run.bar.max() < 1.055 * 5.41


def test_what_was_learnt_is_saved_and_can_be_put_in_the_site_file(tmp_path):
    booster, _ = morning()
    memory, again = remember(booster, 7200, None), Booster(booster.site)
    recall(again, memory, 0)
    for old, new in zip(booster.status().water.pumps, again.status().water.pumps, strict=True):
        assert new.curve.head_terms == pytest.approx(old.curve.head_terms, abs=0.02)
    assert again.status().water.pumps[0].power.at(0, 0.8) == pytest.approx(0.29, abs=0.04)

    lines = site_text("plant-room").splitlines()
    text = "\n".join(line for line in lines if not line.startswith(("flow_", "head_", "shaft_")))
    plate = 'rated_flow = "3.5 m3/h"\nrated_head = "50.8 m"'
    (tmp_path / "site.toml").write_text(text.replace('rated_frequency = "50 Hz"', plate))
    assert "holds nothing yet" in hydrophore("learnt site.toml", tmp_path, 1).stderr
    StateFile(tmp_path / "state", "plant-room").save(memory)
    block = tomllib.loads(hydrophore("learnt site.toml", tmp_path).stdout)
    curve = site("plant-room", **block).pump_models["multistage"].curve
    assert curve.head_m(1.0) == pytest.approx(68, rel=0.04)
    assert json.loads(hydrophore("learnt site.toml --json", tmp_path).stdout)["pump_models"]
