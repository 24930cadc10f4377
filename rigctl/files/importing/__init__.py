"""Turns a lab's existing log into a run."""

from rigctl.files.importing.run import Imported, import_table

__all__ = ["Imported", "import_table"]
