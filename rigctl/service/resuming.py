"""Which stored runs a service can go on with: those measured just as it would measure."""

from rigctl.config import Plan, Rig
from rigctl.config.calibrations import Calibration
from rigctl.config.plan_file import parse_plan
from rigctl.engine import ConflictError
from rigctl.engine.resuming import RESUMABLE, Earlier
from rigctl.store import Run, Store


def objection(run: Run, rig: Rig, simulated: bool) -> str | None:
    header = run.header
    if run.outcome not in RESUMABLE or not header.plan_file:
        return "only a plan that stopped early can be resumed"
    if header.simulated != simulated:
        return "a run cannot mix simulated and real instruments"
    then = {n: Calibration(**each) for n, each in header.provenance["calibrations"].items()}
    now = {name: each.calibration for name, each in rig.channels.items() if each.calibration}
    section = rig.section.name if rig.section else None
    if (header.rig_file, header.section, then) != (rig.text, section, now):
        return "it used another rig file, section or calibration; use `rigctl resume`"
    return None


def remainder(store: Store, run: Run, rig: Rig, simulated: bool) -> tuple[Plan, Earlier]:
    if why := objection(run, rig, simulated):
        raise ConflictError(f"run {run.id}: {why}")
    header = run.header
    plan = parse_plan(header.plan_file, rig, header.parameters, header.plan)
    return plan, Earlier.load(store, run.id)
