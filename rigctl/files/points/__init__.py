"""Points from a lab's own table or from stored runs, to reduce, compare and fit."""

from rigctl.files.points.gathering import Sample, Sources
from rigctl.files.points.parity import parity_page
from rigctl.files.points.reading import TablePoint, TableReader, reducer_of
from rigctl.files.points.regimes import Fitted, Regime, fit_regimes
from rigctl.files.points.writing import determined, write_results

__all__ = [
    "Fitted",
    "Regime",
    "Sample",
    "Sources",
    "TablePoint",
    "TableReader",
    "determined",
    "fit_regimes",
    "parity_page",
    "reducer_of",
    "write_results",
]
