"""The examples in the pages on results run as they are printed."""

import re
import shlex
from pathlib import Path

import pytest

from rigctl.physics.correlations import CORRELATIONS
from rigctl_drivers.registry import driver_names
from tests.rigs import LAX_GATE, SLOW_SCAN, rig_with, run_plan

DOCS = Path(__file__).parents[2] / "docs"
PLAN = """steps = [
    { do = "set", mass_flux = "60 kg/m^2/s" },
    { do = "wait", duration = "10 s" },
    { do = "set", heat_flux = "3 W/cm^2" },
    { do = "record" },
]"""


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)


def test_the_python_examples():
    result = run_plan(PLAN, rig_with(LAX_GATE | SLOW_SCAN))
    names = {}
    for page in ("how-to/analyse-results.md", "reference/correlations.md"):
        for example in examples(page, "python"):
            exec(example, names)
    assert names["points"]["heat_flux"].tolist() == [result.points[0].reduced.values["heat_flux"]]
    assert 290 < names["trace"]["t_body_1"].max() <= names["peak"]


@pytest.mark.parametrize(
    ("page", "table"), [("analyse-results.md", "means.csv"), ("calibrate.md", "bath.csv")]
)
def test_the_commands_that_read_the_example_table(rigctl, page, table):
    Path(table).write_text(examples(f"how-to/{page}", "text")[0])
    lines = "".join(examples(f"how-to/{page}", "sh")).splitlines()
    chosen = [line for line in lines if table in line or "rigctl init" in line]
    assert len(chosen) > 1
    for line in chosen:
        assert rigctl(*shlex.split(line, comments=True)[1:])[0] == 0, line


@pytest.mark.parametrize(
    ("page", "names"), [("correlations.md", CORRELATIONS), ("instruments.md", driver_names())]
)
def test_each_has_its_row(page, names):
    text = (DOCS / "reference" / page).read_text("utf-8")
    assert [name for name in names if not re.search(rf"^\| \[?`{name}`", text, re.MULTILINE)] == []
