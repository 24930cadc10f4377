import re
from pathlib import Path

from pydantic import BaseModel

from rigctl.config import apparatus, channels, conversions, derived, interlocks, outputs, rig
from rigctl.config.calibrations import Calibration
from rigctl.config.rig_file import RigKeys, parse_rig
from rigctl.store import Store

DOCS = Path(__file__).parents[2] / "docs"


def test_the_walk_through_is_valid_at_each_step_and_runs(rigctl):
    page = (DOCS / "how-to" / "describe-your-rig.md").read_text("utf-8")
    *parts, plan = re.findall(r"```toml\n(.*?)```", page, re.DOTALL)
    for count in range(len(parts)):
        parse_rig("\n".join(parts[: count + 1]))
    Path("plate/plans").mkdir(parents=True)
    Path("plate/rig.toml").write_text("\n".join(parts), encoding="utf-8")
    Path("plate/plans/flows.toml").write_text(plan, encoding="utf-8")
    commands = re.findall(r"^\$ rigctl (.*)", page, re.MULTILINE)
    results = [rigctl(*command.split()) for command in commands]
    assert [code for code, _, _ in results] == [0, 0, 0, 1], results
    with Store() as store:
        whole, stalled = store.runs()
        slow, fast = (point.reduced.values for point in store.points(whole.id))
    assert stalled.ending.reason.startswith("no_flow")
    assert slow["nusselt"] < fast["nusselt"]
    assert slow["friction_factor"] > fast["friction_factor"]


def test_the_reference_names_every_key():
    page = (DOCS / "reference" / "rig-file.md").read_text("utf-8")
    modules = (apparatus, channels, conversions, derived, interlocks, outputs, rig)
    members = [RigKeys, *(member for module in modules for member in vars(module).values())]
    models = [each for each in members if isinstance(each, type) and issubclass(each, BaseModel)]
    keys = {key for each in models if each is not Calibration for key in each.model_fields}
    words = set(re.findall(r"\w+", " ".join(re.findall(r"`[^`\n]+`", page))))
    assert {*keys, *interlocks.KINDS} - words == set()
