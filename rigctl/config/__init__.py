"""Rig and plan files."""

from rigctl.config.channels import Channel
from rigctl.config.plan_file import Plan, load_plan
from rigctl.config.rig import Rig
from rigctl.config.rig_file import load_rig

__all__ = ["Channel", "Plan", "Rig", "load_plan", "load_rig"]
