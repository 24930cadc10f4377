import pytest

from rigctl.config.plan_file import parse_plan
from rigctl.errors import InputError
from rigctl.store import Store
from tests.rigs import SLOW_SCAN, rig_with, simulate

# A point at 20 kg/m²s takes 0.02 kg, so the four take 0.17 kg.
PLAN = """
parameters.amount.default = "1 kg"
inventory = { flow = "mass_flow", amount = "$amount", reserve = "10 g", follows = "mass_flux" }
[[steps]]
do = "sweep"
over = "mass_flux"
values = ["20 kg/m^2/s", "20 kg/m^2/s", "40 kg/m^2/s", "90 kg/m^2/s"]
steps = [{ do = "wait", duration = "100 s" }, { do = "record", force = true }]
"""


@pytest.fixture(scope="module")
def rig():
    return rig_with(SLOW_SCAN)


def run(rig, plan):
    async def scenario(lab):
        result = await lab.runner(store, plan).run()
        assert result.outcome == "completed", result.reason
        return lab.events

    with Store() as store:
        return simulate(scenario, rig)


def test_a_plan_that_just_fits_gets_no_warning_and_its_use_is_counted(rig):
    events = run(rig, parse_plan(PLAN, rig, {"amount": "190 g"}))
    assert "warning" not in [event.kind for event in events]
    left = [event.data["left"] for event in events if event.kind == "inventory"][-1]
    assert 0.19 - left == pytest.approx(170 * 100 * rig.section.min_area, rel=0.05)


def test_the_warning_comes_as_soon_as_one_point_has_been_measured(rig):
    events = run(rig, parse_plan(PLAN, rig, {"amount": "170 g"}))
    told = [event for event in events if event.kind in ("point", "warning")]
    assert [event.kind for event in told] == ["point", "point", "warning", "point", "point"]
    assert told[2].data["needed"] == pytest.approx(130 * 100 * rig.section.min_area, rel=0.03)


def test_a_procedure_is_warned_at_the_reserve(rig):
    async def procedure(experiment):
        with experiment.inventory("mass_flow", "50 g", reserve="30 g") as tank:
            await experiment.set(mass_flux="60 kg/m^2/s")
            await experiment.wait("60 s")
            await experiment.record(force=True)
            assert 0.01 < tank.left < 0.02

    [warning] = [event for event in run(rig, procedure) if event.kind == "warning"]
    assert "down to its reserve" in warning.message


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('flow = "dp", amount = "1 kg"', "inventory.flow: wrong dimension"),
        ('flow = "mass_flow", amount = "80 L"', "inventory.amount: wrong dimension"),
        ('flow = "mass_flow", amount = "-1 kg"', "inventory.amount: must be greater"),
    ],
)
def test_a_mistake_names_its_key(rig, keys, message):
    with pytest.raises(InputError, match=message):
        parse_plan(f'inventory = {{ {keys} }}\nsteps = [{{ do = "record" }}]', rig)
