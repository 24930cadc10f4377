"""Stores a table as a run: all of it, or nothing."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from itertools import chain

import numpy as np

from rigctl.config import Rig
from rigctl.files.importing.mapping import Source, sources_of
from rigctl.files.importing.points import PointFinder
from rigctl.files.tables import Table
from rigctl.store import Ending, Event, Point, RunHeader, Store
from rigctl_drivers.readings import Quality


@dataclass(frozen=True)
class ChannelSummary:
    """In the file's own unit."""

    name: str
    unit: str
    valid: int
    mean: float | None


@dataclass(frozen=True)
class Imported:
    run_id: str
    rows: int
    duration: float
    channels: list[ChannelSummary]
    points: list[Point]
    notes: list[str]


def import_table(
    table: Table, store: Store, rig: Rig | None = None, mapping: Mapping[str, str] | None = None
) -> Imported:
    """With a rig, the log's steady stretches also become reduced points."""
    sources = sources_of(table, rig, mapping or {})
    names = tuple(source.channel.name for source in sources)
    on_rig = {each.channel.name: place for place, each in enumerate(sources) if each.on_rig}
    finder = PointFinder(rig, list(on_rig)) if rig else None
    scales, offsets = np.array([(each.unit.scale, each.unit.offset) for each in sources]).T
    counts, sums = np.zeros(len(sources), int), np.zeros(len(sources))
    count, duration = 0, 0.0
    chunks = table.chunks(timed=True)
    first = next(chunks)  # which dates the run
    with store.importing(_header(table, sources, rig)) as importer:
        for rows in chain([first], chunks):
            values = np.column_stack([rows.values(source.column) for source in sources])
            invalid = np.isnan(values)
            counts += np.count_nonzero(~invalid, axis=0)
            sums += np.nansum(values, axis=0)
            count, duration = count + len(rows), float(rows.times[-1])
            values = values * scales + offsets
            quality = np.where(invalid, Quality.FAILED, Quality.GOOD).astype(np.uint8)
            importer.add_block(names, rows.times, values, quality)
            if finder:
                finder.add(rows.times, {name: values[:, place] for name, place in on_rig.items()})
        points = finder.points if finder else []
        for point in points:
            importer.add_point(point)
        notes = table.notes + (finder.notes if finder else [])
        if texts := [column.heading for column in table.columns if column.kind == "text"]:
            notes.append(f"left out columns of text: {', '.join(texts)}")
        for note in notes:
            importer.add_event(Event(0.0, "note", note))
        importer.finish(Ending("completed", f"imported from {table.path.name}", duration))
    channels = [
        ChannelSummary(each.column.name, each.column.unit, valid, total / valid if valid else None)
        for each, valid, total in zip(sources, counts.tolist(), sums.tolist(), strict=True)
    ]
    return Imported(importer.run_id, count, duration, channels, points, notes)


def _header(table: Table, sources: list[Source], rig: Rig | None) -> RunHeader:
    with table.path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    headings = {source.channel.name: source.column.heading for source in sources}
    return RunHeader(
        rig=rig.name if rig else table.path.stem,
        plan="import",
        started=table.started or datetime.fromtimestamp(table.path.stat().st_mtime, UTC),
        simulated=False,
        version=version("rigctl"),
        channels=tuple(source.channel for source in sources),
        rig_file=rig.text if rig else "",
        section=rig.section.name if rig and rig.section else None,
        provenance={"import": {"file": table.path.name, "sha256": digest, "columns": headings}},
    )
