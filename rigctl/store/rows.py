"""Converts records to table rows and JSON, and back."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from datetime import UTC, datetime
from typing import Any

import numpy as np

from rigctl.analysis.results import Measured, Reduced
from rigctl.store.records import ChannelInfo, Dryout, Ending, Event, Point, Run, RunHeader

Row = dict[str, Any]

_HEADER_FIELDS = (
    *("rig", "plan", "simulated", "version", "rig_file", "plan_file", "section"),
    *("parameters", "provenance"),
)


def plain(value: Any) -> Any:
    """`value` in the types that JSON and both databases accept. NaN and infinity become None."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None or isinstance(value, int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {plain(str(key)): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | set | frozenset):
        return [plain(each) for each in value]
    # PostgreSQL refuses NUL, and nothing can encode half of a surrogate pair.
    return str(value).replace("\0", "\ufffd").encode(errors="replace").decode()


def _number(value: float | None) -> float:
    return math.nan if value is None else value


def point_document(point: Point) -> dict[str, Any]:
    """A point as JSON, in SI: each result by name, and its 95 % uncertainty under `u`."""
    reduced = point.reduced
    document: dict[str, Any] = plain(
        {
            "index": point.index,
            "start": point.start,
            "end": point.end,
            **reduced.values,
            "u": {name: reduced.u.get(name) for name in reduced.values},
            "flags": reduced.flags,
            "reasons": reduced.reasons,
            "forced": point.forced,
            "setpoints": point.setpoints,
            "means": {name: mean.value for name, mean in point.means.items()},
        }
    )
    return document


def run_document(run: Run) -> dict[str, Any]:
    """A run's summary as JSON, in SI."""
    header, ending = run.header, run.ending
    return {
        "run_id": run.id,
        "outcome": run.outcome,
        "points": run.points,
        "samples": run.samples,
        "reason": ending.reason if ending else None,
        "rig": header.rig,
        "section": header.section,
        "plan": header.plan,
        "parameters": header.parameters,
        "simulated": header.simulated,
        "started": header.started.isoformat(),
        "duration": run.duration,
        "dryout": asdict(ending.dryout) if ending and ending.dryout else None,
    }


def run_row(run_id: str, writer_id: str, header: RunHeader) -> Row:
    return {
        **{name: plain(getattr(header, name)) for name in _HEADER_FIELDS},
        **ending_row(None),
        "id": run_id,
        "started": header.started,
        "created": datetime.now(UTC),
        "channels": plain([asdict(channel) for channel in header.channels]),
        "duration": 0.0,
        "samples": 0,
        "writer_id": writer_id,
    }


def ending_row(ending: Ending | None) -> Row:
    dryout = ending.dryout if ending else None
    return {
        "outcome": ending.outcome if ending else "running",
        "reason": plain(ending.reason) if ending else "",
        "dryout_heat_flux": plain(dryout and dryout.heat_flux),
        "last_stable_heat_flux": plain(dryout and dryout.last_stable_heat_flux),
    }


def read_run(row: Mapping[Any, Any]) -> Run:
    header = RunHeader(
        started=row["started"],
        channels=tuple(ChannelInfo(**channel) for channel in row["channels"]),
        **{name: row[name] for name in _HEADER_FIELDS},
    )
    ending = dryout = None
    if row["dryout_heat_flux"] is not None:
        dryout = Dryout(row["last_stable_heat_flux"], row["dryout_heat_flux"])
    if row["outcome"] not in ("running", "interrupted"):
        ending = Ending(row["outcome"], row["reason"], row["duration"], dryout)
    return Run(
        row["id"], header, row["outcome"], ending, row["duration"], row["points"], row["samples"]
    )


def event_row(run_id: str, event: Event) -> Row:
    return {**plain(vars(event)), "run_id": run_id, "time": plain(event.time) or 0.0}


def point_rows(run_id: str, revision: int, point: Point) -> tuple[Row, list[Row]]:
    """The point's own row, and a row for each result."""
    key = {"run_id": run_id, "revision": revision, "point": point.index}
    reduced = point.reduced
    row = {
        **key,
        "step": point.step,
        "start_time": point.start,
        "end_time": point.end,
        "forced": point.forced,
        "flags": reduced.flags,
        "setpoints": point.setpoints,
        "means": {name: mean._asdict() for name, mean in point.means.items()},
        "reasons": reduced.reasons,
        "budget": reduced.budget,
    }
    results = [
        {**key, "quantity": name, "value": value, "u": reduced.u.get(name), "position": position}
        for position, (name, value) in enumerate(reduced.values.items())
    ]
    return plain(row), plain(results)


def read_point(row: Mapping[Any, Any], results: Iterable[Mapping[Any, Any]]) -> Point:
    ordered = sorted(results, key=lambda result: result["position"])
    reduced = Reduced(
        values={result["quantity"]: result["value"] for result in ordered},
        u={result["quantity"]: result["u"] for result in ordered},
        budget=row["budget"],
        reasons=row["reasons"],
        flags=tuple(row["flags"]),
    )
    means = {
        name: Measured(*(_number(mean[field]) for field in Measured._fields))
        for name, mean in row["means"].items()
    }
    setpoints = {name: _number(value) for name, value in row["setpoints"].items()}
    start, end = row["start_time"], row["end_time"]
    return Point(row["point"], row["step"], start, end, setpoints, means, reduced, row["forced"])
