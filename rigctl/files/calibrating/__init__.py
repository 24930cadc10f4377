"""Compares channels with a reference, from a table or live, and drafts their records."""

from rigctl.files.calibrating.comparing import average, compare_in_table, wired_channel
from rigctl.files.calibrating.drafting import Draft, Terms, draft_calibration

__all__ = ["Draft", "Terms", "average", "compare_in_table", "draft_calibration", "wired_channel"]
