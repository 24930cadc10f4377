"""One self-contained HTML page about one or more stored runs."""

from rigctl.files.report.page import render_report, write_report

__all__ = ["render_report", "write_report"]
