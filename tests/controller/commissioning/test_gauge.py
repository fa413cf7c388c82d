"""The sensor against the gauge, and filling the pipes so that there is a pressure to compare."""

import asyncio

import pytest

from controller.commissioning.bench import Bench
from controller.commissioning.filling import fill
from controller.commissioning.gauge import compare
from controller.core.booster import Booster
from controller.files.units import M_PER_BAR, PRESSURE
from controller.simulation.rig.rig import Rig
from tests.helpers import scenario, site

TRANSMITTER = {"profile": "rs485-transmitter", "channel": None, "reads_in": "kPa"}


def compared(readings_bar, gauge_bar, of=None):
    readings_m = [each * M_PER_BAR for each in readings_bar]
    return compare(of or site("flats"), "discharge", readings_m, gauge_bar * M_PER_BAR)


@pytest.mark.parametrize("error", [0.96, 1.0, 1.04])
@pytest.mark.parametrize("top", [4, 6, 16, 25, 40])
def test_the_range_that_fits_is_offered(top, error):
    found = compared([3.5 * 10 / top], 3.5 * error)
    assert (found.agrees, found.fits) == (False, {"range": ["0 bar", f"{top} bar"]})


def test_a_range_that_fits_is_offered_in_the_sites_own_unit():
    gauge_bar = PRESSURE.parse("50 psi") / M_PER_BAR
    found = compared([1.5 * gauge_bar], gauge_bar, site("submersible"))
    assert found.fits == {"range": ["0 psi", "100 psi"]}


def test_a_unit_that_fits_is_offered_for_a_transmitter():
    of = site("flats", sensors={"discharge": TRANSMITTER})
    assert compared([0.035], 3.5, of).fits == {"reads_in": "bar"}


@pytest.mark.parametrize(
    ("readings", "gauge", "agrees"),
    [
        ([3.5], 3.7, True),
        ([3.6, 3.3], 3.1, True),  # it fell while the gauge was read
        ([0.5], 0.5, None),
        ([0.5], 0.8, None),
        ([4.0, 2.0], 3.0, None),
        ([3.5], 3.0, False),
        ([0.0], 3.0, False),
    ],
)
def test_agreement_is_never_a_guess(readings, gauge, agrees):
    found = compared(readings, gauge)
    assert (found.agrees, found.fits) == (agrees, {})


async def filled(name, true_top, believed_top):
    """The highest true pressure, as a share of the limit, and the last in bar."""

    def with_range(top):
        return {"sensors": {"discharge": {"range": ["0 bar", f"{top} bar"]}}}

    real, heads_m = site(name, **with_range(true_top)), []
    async with Rig(scenario(real, 0.1, plant={"start_pressure": "0 bar"}), port=0) as rig:
        sensors = site(name, **with_range(believed_top)).sensors
        here = rig.site_wired_here().model_copy(update={"sensors": sensors})
        async with Bench(Booster(here), asyncio.Event()) as bench:
            job = asyncio.create_task(fill(bench, here, print, for_the_gauge=True))
            while not job.done():
                await asyncio.sleep(0.05)
                heads_m.append(rig.plant.head_m)
            await job
        assert not any(pump.run for pump in rig.plant.pumps)
    return max(heads_m) / real.limits.max_pressure_m, heads_m[-1] / M_PER_BAR


@pytest.mark.long
async def test_empty_pipes_are_filled_within_the_limit_even_by_a_wrong_sensor():
    cases = ("flats", 10, 10), ("flats", 25, 10), ("block", 10, 10), ("block", 16, 10)
    for share_of_limit, bar in await asyncio.gather(*(filled(*case) for case in cases)):
        assert share_of_limit < 1 and bar > 1.5
