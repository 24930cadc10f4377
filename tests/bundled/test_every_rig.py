import asyncio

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
        for plan in plans_for(rig.path, rig.plans):
            assert load_plan(plan, rig).steps
