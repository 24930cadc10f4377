import asyncio
import sys

import pytest

from rigctl.config import load_plan, load_rig
from rigctl.config.finding import bundled_rigs, plans_for
from tests.rigs import simulate


@pytest.mark.parametrize("name", bundled_rigs())
def test_one_lost_reply_trips_nothing(name):
    async def scenario(lab):
        for instrument in lab.station.rig.instruments:
            lab.bench.inject(f"late-reply:{instrument}")
            await asyncio.sleep(20)
        assert lab.messages("gap")
        assert lab.messages("trip") == []

    simulate(scenario, load_rig(name))


@pytest.mark.parametrize("name", bundled_rigs())
def test_every_plan_fits_every_section(name):
    for section in load_rig(name).section_names:
        rig = load_rig(name, section)
        plans = plans_for(rig.path, rig.plans)
        assert plans
        assert all(load_plan(plan, rig).steps for plan in plans)


def test_the_ni_variant_names_the_extra_that_it_needs(rigctl, monkeypatch):
    monkeypatch.setitem(sys.modules, "rigctl_simulator.emulators.ni.daq", None)
    code, _, errors = rigctl("run", "boiling-ni", "hold", "--sim")
    assert code == 2
    assert "pip install 'rigctl[ni]'" in errors
