from pathlib import Path

import pytest

from rigctl.config import load_plan, load_rig, steps
from rigctl.config.plan_file import parse_plan
from rigctl.errors import InputError

INNER = '''
description = """Quotes, a \\\\ and a line break
must survive being stored"""
parameters.power.default = "1 W"
steps = [{ do = "set", heater = "$power" }, { do = "record" }]
cleanup = [{ do = "set", heater = "off" }]
'''
OUTER = """
parameters.twice.default = true
steps = [
    { do = "set", pump = "900 rpm" },
    { do = "include", plan = "inner", with = { power = "5 W" } },
    { do = "include", plan = "inner.toml", when = "$twice" },
]
cleanup = [{ do = "set", trace = "off" }]
"""


@pytest.fixture(scope="module")
def rig():
    return load_rig("boiling")


@pytest.fixture
def outer():
    Path("mine").mkdir()
    Path("mine/inner.toml").write_text(INNER)
    Path("mine/outer.toml").write_text(OUTER)
    return "mine/outer.toml"


def places(placed):
    return [place for place, _ in placed]


def test_an_included_plan_takes_parameters_and_ends_with_its_clean_up(rig, outer):
    plan = load_plan(outer, rig)
    assert places(plan.steps) == ["1", "2.1", "2.2", "2.cleanup.1", "3.1", "3.2", "3.cleanup.1"]
    heats = [step.setpoints for _, step in plan.steps[1:] if isinstance(step, steps.Set)]
    assert [each["heater"] for each in heats] == [5, None, 1, None]
    assert places(load_plan(outer, rig, {"twice": "No"}).steps)[-1] == "2.cleanup.1"


@pytest.mark.parametrize(
    ("done", "owed"), [(0, []), (2, ["2.cleanup.1"]), (5, ["3.cleanup.1"]), (7, [])]
)
def test_only_the_plan_that_was_cut_short_is_cleaned_up_at_the_end(rig, outer, done, owed):
    assert places(load_plan(outer, rig).cleanup_after(done)) == [*owed, "cleanup.1"]


def test_the_stored_text_needs_no_other_file(rig, outer):
    plan = load_plan(outer, rig)
    Path("mine/inner.toml").write_text("spoilt")
    again = parse_plan(plan.text, rig, plan.values, "mine/outer.toml")
    assert again.steps == plan.steps
    assert parse_plan(again.text, rig).steps == plan.steps


def test_a_parameter_may_have_a_default_for_each_section():
    text = """
        parameters.power = { default = "1 W", by_section = { pfhs1 = "2 W" } }
        steps = [{ do = "set", heater = "$power" }]
        """
    for section, given, watts in [("pfhs1", {}, 2), ("pfhs2", {}, 1), ("pfhs1", {"power": 0}, 0)]:
        plan = parse_plan(text, load_rig("boiling", section), given)
        assert plan.steps[0].step.setpoints == {"heater": watts}


@pytest.mark.parametrize(
    ("step", "message"),
    [
        ('do = "include", plan = "degass"', "unknown plan 'degass'; did you mean 'degas'?"),
        ('do = "include", plan = "gone.toml"', "gone.toml: no such plan file"),
        ('do = "include", plan = "mine"', "'mine' includes itself"),
        ('do = "include"', "steps[1].plan: is required"),
        ('do = "include", plan = "hold", with = { flux = 1 }', "hold: unknown parameter 'flux'"),
        ('do = "include", plan = "degas", with = { duration = "1 K" }', "(with duration = 1 K)"),
        ('do = "record", when = "perhaps"', "steps[1].when: must be yes or no, not 'perhaps'"),
    ],
)
def test_a_mistake_names_its_step_and_cause(rig, step, message):
    Path("mine.toml").write_text(f"steps = [{{ {step} }}]")
    with pytest.raises(InputError) as error:
        load_plan("mine.toml", rig)
    assert str(error.value).startswith("mine.toml: steps[1]")
    assert message in str(error.value)


def test_a_switch_takes_only_yes_or_no(rig):
    with pytest.raises(InputError, match="degas: must be yes or no, not '1 h'"):
        load_plan("campaign", rig, {"degas": "1 h"})
