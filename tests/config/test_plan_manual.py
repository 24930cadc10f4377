import re
from pathlib import Path

from rigctl.config import load_rig, steps
from rigctl.config.including import IncludeKeys
from rigctl.config.parameters import Parameter
from rigctl.config.plan_file import PlanKeys, parse_plan
from rigctl.config.sweeps import SweepKeys

PAGE = (Path(__file__).parents[2] / "docs" / "reference" / "plan-file.md").read_text("utf-8")


def example(language):
    return re.search(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)[1]


def test_the_plan_in_the_manual_is_valid():
    plan = parse_plan(example("toml"), load_rig("boiling"))
    assert sum(isinstance(step, steps.Record) for _, step in plan.steps) == 4


def test_the_procedure_in_the_manual_runs(capsys):
    exec(example("python"), {})
    assert capsys.readouterr().out == "completed 2\n"


def test_the_manual_names_every_key():
    models = [*steps.KINDS.values(), steps.Inventory, IncludeKeys, SweepKeys, Parameter, PlanKeys]
    keys = {field.alias or name for each in models for name, field in each.model_fields.items()}
    assert [key for key in keys if not re.search(rf"`\[*{key}\]*`", PAGE)] == []
