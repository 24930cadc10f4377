"""rigctl reduce"""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rigctl.cli.options import JsonOption, RigArgument, SetOption, print_json
from rigctl.cli.point_options import MapOption, print_columns, print_notes, table_reader
from rigctl.cli.table_options import with_table_options
from rigctl.errors import InputError, unknown

if TYPE_CHECKING:
    from rigctl.analysis.results import Reduced
    from rigctl.files.tables import TableOptions

_USUAL = {
    "boiling": "heat_flux mass_flux subcooling wall_temperature exit_quality h pressure_drop",
    "single-phase": "heat_flux inlet_temperature outlet_temperature reynolds h nusselt "
    "friction_factor",
    "adiabatic": "mass_flux pressure_drop reynolds reynolds_hydraulic friction_factor poiseuille",
    "fan-sink": "volume_flow pressure_drop reynolds friction_factor conductance nusselt",
}
_LIKE_A_LOG = 1000  # rows


def register(app: typer.Typer) -> None:
    app.command()(reduce)


@with_table_options
def reduce(
    rig: RigArgument,
    file: Annotated[Path, typer.Argument(help="A table with one point a row.")],
    table_options: "TableOptions",
    settings: SetOption = None,
    mapping: MapOption = None,
    show: Annotated[
        list[str] | None, typer.Option(metavar="KEY", help="Show this result, with its budget.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", help="Write every result to a .csv, .xlsx or .parquet file."
        ),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Turn a table of channel means into results with their uncertainty."""
    from rigctl.analysis.quantities import QUANTITIES
    from rigctl.files.points import determined, reducer_of, write_results
    from rigctl.files.tables import open_table

    for key in show or ():
        if key not in QUANTITIES:
            raise InputError(f"--show: {unknown('result', key, QUANTITIES)}")
    if output and output.exists() and file.exists() and output.samefile(file):
        raise InputError(f"--output would overwrite the readings in {file}; choose another name")
    reader = table_reader(rig, settings, mapping)
    assert reader.rig is not None
    reducer = reducer_of(reader.rig)
    table = open_table(file, table_options)
    rows = reader.read(table)
    print_notes([*table.notes, *reader.remarks(rows)])
    if not any(row.means for row in rows):
        raise InputError(
            f"{file}: no column holds a channel or result of the rig '{reader.rig.name}'; "
            "head them like 't_fluid_in (C)' and 'mass_flow (kg/s)', or give --map"
        )
    if len(rows) > _LIKE_A_LOG:
        print_notes([f"reducing {len(rows):,} rows; for a log in time, use rigctl import --rig"])
    reducers = [reducer_of(row.rig or reader.rig) for row in rows]
    points = [each.reduce(row.means) for each, row in zip(reducers, rows, strict=True)]
    sections = [each.apparatus.section.name for each in reducers]
    lines = [row.line for row in rows]
    if output:
        write_results(output, points, sections, {"rig": reader.rig.name, **reducer.sources})
        print_notes([f"wrote {output}"])
    if as_json:
        documents = list(map(_document, points, sections))
        print_json({"rig": reader.rig.name, "sources": dict(reducer.sources), "points": documents})
        return
    wanted, known = show or _USUAL[reducer.kind].split(), determined(points)
    keys = [key for key in wanted if key in known] or ([] if show else known[:6])
    print(f"{reader.rig.name}, {', '.join(dict.fromkeys(sections))}; uncertainties are at 95 %\n")
    _print_points(points, lines, keys, with_budget=bool(show))
    _print_remarks(points, lines, wanted)


def _document(point: "Reduced", section: str) -> dict[str, Any]:
    about = {"u": point.u, "budget": point.budget, "reasons": point.reasons, "flags": point.flags}
    return {"section": section, **point.values, **about}


def _cell(point: "Reduced", key: str) -> str:
    from rigctl import units
    from rigctl.analysis.quantities import QUANTITIES
    from rigctl.files.rounding import rounded

    unit = units.unit(QUANTITIES[key].shown)
    return " ± ".join(filter(None, rounded(point.values.get(key), point.u.get(key), unit)))


def _budget(point: "Reduced", key: str) -> str:
    largest = list(point.budget.get(key, {}).items())[:3]
    return ", ".join(f"{name} {share * 100:.0f} %" for name, share in largest)


def _print_points(
    points: "Sequence[Reduced]", lines: Sequence[int], keys: Sequence[str], with_budget: bool
) -> None:
    from rigctl import units
    from rigctl.analysis.quantities import QUANTITIES

    columns, sides = [["line", "", *map(str, lines)]], ">"
    for key in keys:
        unit = units.unit(QUANTITIES[key].shown).label
        columns.append([key, unit, *(_cell(point, key) for point in points)])
        sides += ">"
        if with_budget:
            columns.append(["largest shares of u²", "", *(_budget(point, key) for point in points)])
            sides += "<"
    print_columns(list(zip(*columns, strict=True)), sides)


def _print_remarks(points: "Sequence[Reduced]", lines: Sequence[int], keys: Sequence[str]) -> None:
    where = defaultdict(list)
    for line, point in zip(lines, points, strict=True):
        for key in keys:
            if point.values.get(key) is None:
                where[f"no {key}: {point.reasons.get(key, 'not a result of this rig')}"].append(
                    line
                )
        for flag in point.flags:
            where[flag].append(line)
    if where:
        print()
    for remark, found in where.items():
        listed = ", ".join(map(str, found[:8])) + (", ..." if len(found) > 8 else "")
        place = f"line{'s' if len(found) > 1 else ''} {listed}"
        print(f"{'every line' if len(found) == len(points) else place}: {remark}")
