"""Lays out a run's points, samples and events as tables."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rigctl.files.export.merging import merge
from rigctl.files.export.run_units import RunUnits
from rigctl.files.export.selection import Chunk, Column, Selection, Sheet
from rigctl.store import Run, Store
from rigctl.units import Unit
from rigctl_drivers.readings import Quality

_Table = tuple[list[Column], Iterable[Chunk]]
_TYPES: dict[str, Any] = {
    "number": float,
    "integer": np.int64,
    "boolean": bool,
    "text": object,
    "utc": "M8[us]",
}
_SIMULATED = Column("simulated", "boolean")


def build_sheet(store: Store, run: Run, selection: Selection) -> Sheet:
    header = run.header
    about = {
        "run": run.id,
        "simulated": "yes" if header.simulated else "no",
        "rig": header.rig,
        "section": header.section or "",
        "plan": header.plan,
        "started": header.started.isoformat(),
        "outcome": run.outcome,
        "rigctl version": header.version,
    }
    if selection.what == "points":
        latest = len(store.revisions(run.id))
        about["revision"] = str(latest if selection.revision is None else selection.revision)
        about["uncertainty"] = "columns that begin with u_ are at 95 %"
    build = {"points": _points, "samples": _samples, "events": _events}[selection.what]
    return Sheet(selection.what, *build(store, run, selection), about)


def _measured(name: str, unit: Unit) -> Column:
    return Column(name, "number", unit.text.removeprefix("delta_"))


def _in_unit(values: Any, unit: Unit) -> NDArray[np.float64]:
    return np.asarray((np.asarray(values, float) - unit.offset) / unit.scale, np.float64)


def _utc(run: Run, times: Any) -> NDArray[np.datetime64]:
    started = np.datetime64(run.header.started.replace(tzinfo=None), "us")
    return np.asarray(started + np.round(np.asarray(times, float) * 1e6).astype("m8[us]"))


def _whole(cells: dict[Column, Any]) -> _Table:
    return list(cells), [[np.array(each, _TYPES[column.kind]) for column, each in cells.items()]]


def _names(tables: Iterable[Iterable[str]]) -> list[str]:
    return list(dict.fromkeys(name for table in tables for name in table))


def _points(store: Store, run: Run, selection: Selection) -> _Table:
    points = store.points(run.id, selection.revision)
    shown = RunUnits(run.header, si=selection.si)
    cells: dict[Column, Any] = {Column("point", "integer"): [point.index for point in points]}
    results = _names(point.reduced.values for point in points)
    known = [n for n in results if any(p.reduced.values.get(n) is not None for p in points)]
    for name in known:
        unit = shown.result(name)
        values = [point.reduced.values.get(name) for point in points]
        u = [point.reduced.u.get(name) for point in points]
        cells[_measured(name, unit)] = _in_unit(values, unit)
        cells[_measured(f"u_{name}", unit.difference)] = _in_unit(u, unit.difference)
    for name in _names(point.setpoints for point in points):
        unit = shown.setpoint(name)
        values = [point.setpoints.get(name) for point in points]
        cells[_measured(f"set_{name}", unit)] = _in_unit(values, unit)
    for name in _names(point.means for point in points):
        unit = shown.channel(name)
        values = [point.means[name].value if name in point.means else None for point in points]
        cells[_measured(f"mean_{name}" if name in known else name, unit)] = _in_unit(values, unit)
    return _whole(
        cells
        | {
            Column("start", unit="s"): [point.start for point in points],
            Column("end", unit="s"): [point.end for point in points],
            Column("utc", "utc"): _utc(run, [point.end for point in points]),
            Column("forced", "boolean"): [point.forced for point in points],
            Column("flags", "text"): ["; ".join(point.reduced.flags) for point in points],
            Column("run", "text"): [run.id] * len(points),
            _SIMULATED: [run.header.simulated] * len(points),
        }
    )


def _events(store: Store, run: Run, _selection: Selection) -> _Table:
    events = store.events(run.id)
    times = [event.time for event in events]
    data = [json.dumps(event.data, ensure_ascii=False) if event.data else "" for event in events]
    return _whole(
        {
            Column("time", unit="s"): times,
            Column("utc", "utc"): _utc(run, times),
            Column("kind", "text"): [event.kind for event in events],
            Column("message", "text"): [event.message for event in events],
            Column("who", "text"): [event.who for event in events],
            Column("data", "text"): data,
            _SIMULATED: [run.header.simulated] * len(events),
        }
    )


def _samples(store: Store, run: Run, selection: Selection) -> _Table:
    names = _names([selection.channels or [channel.name for channel in run.header.channels]])
    shown = RunUnits(run.header, si=selection.si)
    units = [shown.channel(name) for name in names]
    blocks = store.samples(run.id, names)

    def chunks() -> Iterator[Chunk]:
        for _, times, values, quality in merge(blocks, tuple(names), selection.every):
            flags = np.full(len(times), "", object)
            for row in np.flatnonzero(quality.any(axis=1)):
                flags[row] = "; ".join(
                    f"{names[bad]} {Quality(quality[row, bad]).label}"
                    for bad in np.flatnonzero(quality[row])
                )
            columns = [_in_unit(each, unit) for each, unit in zip(values.T, units, strict=True)]
            yield [
                times,
                *columns,
                _utc(run, times),
                flags,
                np.full(len(times), run.header.simulated),
            ]

    columns = [Column("time", unit="s"), *map(_measured, names, units)]
    return [*columns, Column("utc", "utc"), Column("flags", "text"), _SIMULATED], chunks()
