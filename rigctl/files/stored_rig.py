"""Rebuilds the rig with which a stored run was reduced."""

from pathlib import Path

from rigctl.config import Rig
from rigctl.config.calibrations import Calibration
from rigctl.config.rig_file import parse_rig
from rigctl.errors import InputError
from rigctl.store import Revision, Run


def stored_section(run: Run, revision: Revision | None = None) -> str | None:
    section: str | None = (revision or run.header).provenance.get("section", run.header.section)
    return section


def stored_rig(run: Run, revision: Revision | None = None) -> Rig:
    """From the text and calibrations kept with the run, whatever has become of their files."""
    source = revision or run.header
    if not source.rig_file:
        raise InputError(f"run {run.id} has no rig file; give one with --rig")
    about = source.provenance
    calibrations = {
        name: Calibration(**each) for name, each in about.get("calibrations", {}).items()
    }
    path = Path(about["rig_path"]) if about.get("rig_path") else None
    return parse_rig(source.rig_file, stored_section(run, revision), calibrations, path)
