"""Runs, points, events and raw traces in SQLite or PostgreSQL."""

from rigctl.store.database import NoDatabaseError
from rigctl.store.importer import Importer
from rigctl.store.recorder import Recorder
from rigctl.store.records import (
    ChannelInfo,
    Dryout,
    Ending,
    Event,
    Outcome,
    Point,
    Revision,
    Run,
    RunHeader,
    Samples,
    Trace,
)
from rigctl.store.rows import point_document, run_document
from rigctl.store.store import Store

__all__ = [
    "ChannelInfo",
    "Dryout",
    "Ending",
    "Event",
    "Importer",
    "NoDatabaseError",
    "Outcome",
    "Point",
    "Recorder",
    "Revision",
    "Run",
    "RunHeader",
    "Samples",
    "Store",
    "Trace",
    "point_document",
    "run_document",
]
