"""What a run's numbers rest on, in words and lab units."""

import math
from collections.abc import Mapping
from typing import Any

from rigctl.analysis.reduction import Reducer
from rigctl.files.report.subject import Subject, parameter


def provenance(subject: Subject) -> dict[str, Any]:
    """Nested tables of text. Whatever else was stored with the run is shown as it is."""
    header, revision = subject.run.header, subject.revision
    about = {
        "rig": header.rig,
        "section": header.section,
        "plan": header.plan,
        "parameters": {name: parameter(value) for name, value in header.parameters.items()},
        "simulated": "yes" if header.simulated else "no",
        "rigctl version": header.version,
        **_stored(subject, header.provenance),
    }
    if revision:
        about["reduced again"] = {
            "revision": revision.number,
            "note": revision.note,
            "on": f"{revision.created:%Y-%m-%d %H:%M} UTC",
            **_stored(subject, revision.provenance),
        }
    return about | {"geometry used": _geometry(subject.reducer) if subject.reducer else None}


def _stored(subject: Subject, stored: Mapping[str, Any]) -> dict[str, Any]:
    shown = {name.replace("_", " "): value for name, value in stored.items()}
    if "calibrations" in stored:
        records = stored["calibrations"].items()
        shown["calibrations"] = {
            name: _calibration(subject, name, record) for name, record in records
        } or "none; the sensors' uncertainties are the rig file's"
    if "zeros" in stored:
        shown["zeros"] = {
            name: subject.units.channel(name).difference.show(zero)
            for name, zero in stored["zeros"].items()
        }
    return shown


def _calibration(subject: Subject, name: str, record: Mapping[str, Any]) -> str:
    u = math.hypot(record["bias"], record["precision"], record["fit_error"])
    parts = [
        f"version {record['version']} of {record['date']}",
        f"± {subject.units.channel(name).difference.show(u, 2)}",
    ]
    if expires := record.get("expires"):
        lapsed = expires < f"{subject.run.header.started:%Y-%m-%d}"
        parts.append(f"{'EXPIRED on' if lapsed else 'valid until'} {expires}")
    return ", ".join(filter(None, [*parts, record.get("note")]))


def _geometry(reducer: Reducer) -> dict[str, str]:
    section, meter = reducer.apparatus.section, reducer.apparatus.meter

    def mm(*lengths: float) -> str:
        return " × ".join(f"{1e3 * length:.4g}" for length in lengths) + " mm"

    return {
        "pins": f"{section.pins:.0f} {section.shape}, {section.layout}, in {section.rows:.4g} rows",
        "diameter × height": mm(section.diameter, section.height),
        "pitch, across × between rows": mm(section.transverse_pitch, section.row_pitch),
        "width × length": mm(section.width, section.length),
        "least flow area": f"{1e6 * section.min_area:.4g} mm²",
        "wetted area": f"{1e6 * section.wetted_area:.5g} mm²",
        "flux meter spacing": mm(meter.spacing) if meter else "",
    }
