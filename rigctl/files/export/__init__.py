"""A stored run's points, samples or events as CSV, Parquet, xlsx or arrays."""

from rigctl.files.export.exporting import Export, export_run, load
from rigctl.files.export.selection import Selection

__all__ = ["Export", "Selection", "export_run", "load"]
