"""rigctl fan-design"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rigctl.cli import options
from rigctl.cli.point_options import print_columns, print_notes
from rigctl.cli.quantity_options import positive, quantity
from rigctl.cli.table_options import with_table_options
from rigctl.errors import InputError

if TYPE_CHECKING:
    from rigctl.analysis.fan_design import Design
    from rigctl.files.tables import TableOptions
    from rigctl.physics.fans import Fan

_MOST_DESIGNS = 2000


def register(app: typer.Typer) -> None:
    app.command("fan-design")(fan_design)


@with_table_options
def fan_design(
    table_options: "TableOptions",
    rig: options.RigArgument = "fan-sink",
    speed: Annotated[
        str | None, typer.Option(metavar="RPM", help="Hold the fan at this, such as '5000 rpm'.")
    ] = None,
    pressure: Annotated[
        str | None, typer.Option(metavar="DROP", help="Hold the pressure, such as '10 Pa'.")
    ] = None,
    flow: Annotated[
        str | None, typer.Option(metavar="RATE", help="Hold the flow, such as '5 L/s'.")
    ] = None,
    fan_file: Annotated[
        Path | None,
        typer.Option("--fan", metavar="FILE", help="Another fan: a table of flow and pressure."),
    ] = None,
    rated_speed: Annotated[
        str | None, typer.Option(metavar="RPM", help="The speed at which that table holds.")
    ] = None,
    pins: Annotated[
        str | None, typer.Option(metavar="LIST", help="Pins a side to try: '8-16' or '10, 14'.")
    ] = None,
    heights: Annotated[
        str | None, typer.Option(metavar="LIST", help="Heights to try: '10 mm, 25 mm'.")
    ] = None,
    temperature: Annotated[str, typer.Option(metavar="T", help="Of the air.")] = "23 degC",
    settings: options.SetOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Find a fan sink's operating point, and the pin density and height that give the most UA."""
    from rigctl.analysis import fan_design as design
    from rigctl.cli.rigs import load
    from rigctl.files.points import reducer_of
    from rigctl.physics.ranges import OutOfRangeError

    if bool(fan_file) != bool(rated_speed):
        raise InputError("--fan and --rated-speed go together")
    speed = speed or rated_speed
    if [speed, pressure, flow].count(None) != 2:
        raise InputError("give one of --speed (or --fan), --pressure and --flow to hold fixed")
    loaded, _ = load(rig, None, settings)
    apparatus = reducer_of(loaded).apparatus
    section, fan = apparatus.section, apparatus.fan
    if fan is None:
        raise InputError(f"the rig '{loaded.name}' has no fan; start from `rigctl init fan-sink`")
    kelvin = quantity("temperature", temperature, "K")
    family = design.FanSinkFamily(apparatus.fluid, section.length, section.diameter, kelvin)
    counts = None if pins is None else _counts(pins)
    tried = None if heights is None else [positive("heights", h, "m") for h in heights.split(",")]
    if len(counts or [0]) * len(tried or [0]) > _MOST_DESIGNS:
        raise InputError(f"--pins and --heights may make up to {_MOST_DESIGNS} designs")
    try:
        if fan_file and rated_speed:
            rated = positive("rated-speed", rated_speed, "Hz")
            fan = _read_fan(fan_file, table_options, fan.diameter, rated)
        if speed:
            drive = design.fixed_fan(fan, positive("speed", speed, "Hz"))
        elif pressure:
            drive = design.fixed_pressure(positive("pressure", pressure, "Pa"))
        else:
            drive = design.fixed_flow(positive("flow", flow or "", "m^3/s"))
        own = family.design(design.pins_per_side(section), section.height, drive)
        designs = family.designs(drive, counts, tried)
    except OutOfRangeError as error:
        raise InputError(str(error)) from error
    best = max(designs, key=lambda each: each.conductance)
    if as_json:
        options.print_json(
            {
                "section": section.name,
                "operating_point": own._asdict(),
                "best": best._asdict(),
                "designs": [each._asdict() for each in designs],
                "fan_curve": fan.curve if speed else None,
            }
        )
        return
    held = f"the fan at {speed}" if speed else f"a fixed {pressure or flow}"
    print(f"Pins of {section.diameter * 1e3:g} mm on {section.length * 1e3:g} mm, with {held}\n")
    _print_designs({f"section {section.name}": own, "best": best})
    _print_map(designs, best, own)
    if fan_file:
        pairs = ", ".join(f"[{q:.4g}, {dp:.4g}]" for q, dp in fan.curve)
        print(f"\nFor [reduction.fan], with a diameter of {fan.diameter * 1e3:g} mm:")
        print(f"curve = [{pairs}]")


def _counts(text: str) -> list[int]:
    counts: set[int] = set()
    for part in text.split(","):
        ends = [end.strip() for end in part.split("-", 1)]
        if not all(end.isdecimal() and len(end) < 5 for end in ends):
            raise InputError(f"--pins {text}: write whole numbers, such as 8-16 or 10,14")
        counts.update(range(min(map(int, ends)), max(map(int, ends)) + 1))
    return sorted(counts)


def _read_fan(path: Path, reading: "TableOptions", diameter: float, speed: float) -> "Fan":
    from rigctl.files.tables import open_table
    from rigctl.physics.fans import Fan

    table = open_table(path, reading)
    rows = table.read()
    flows = rows.si(table.column("flow"), "m^3/s").tolist()
    pressures = rows.si(table.column("pressure"), "Pa").tolist()
    print_notes(table.notes)
    try:
        return Fan.from_sheet(diameter, speed, zip(flows, pressures, strict=True))
    except ValueError as error:
        raise InputError(f"{path}: {error}") from error


def _print_designs(designs: "dict[str, Design]") -> None:
    rows = [
        ["", "pins", "height", "density", "flow", "pressure", "Re", "f", "Nu", "UA"],
        ["", "", "mm", "", "L/s", "Pa", "", "", "", "W/K"],
    ]
    for name, each in designs.items():
        shape = f"{each.pins_per_side} x {each.pins_per_side}", f"{each.height * 1e3:.4g}"
        air = f"{each.volume_flow * 1e3:.2f}", f"{each.pressure_drop:.2f}", f"{each.reynolds:.0f}"
        results = f"{each.friction_factor:.2f}", f"{each.nusselt:.1f}", _conductance(each)
        rows.append([name, *shape, f"{each.pin_density:.3f}", *air, *results])
    print_columns(rows, "<" + ">" * 8 + "<")


def _conductance(design: "Design") -> str:
    return f"{design.conductance:.3f}{'' if design.in_range else '*'}"


def _print_map(designs: "list[Design]", best: "Design", own: "Design") -> None:
    cells = {(each.pins_per_side, each.height): _conductance(each) for each in designs}
    counts, heights = (sorted(set(axis)) for axis in zip(*cells, strict=True))
    rows = [["pins a side", *(f"{height * 1e3:.4g} mm" for height in heights)]]
    rows += [[str(count), *(cells[count, height] for height in heights)] for count in counts]
    print("\nUA in W/K")
    print_columns(rows, ">" + "<" * len(heights))
    print("\nBy Zheng and Wirtz's laws, which fit their data to 15 % in f and 10 % in Nu (rms).")
    if not all(each.in_range for each in (*designs, own)):
        print("* Outside the arrays that they measured.")
    axes = (("--pins", counts, best.pins_per_side), ("--heights", heights, best.height))
    if edges := [name for name, tried, at in axes if tried[1:] and at in (tried[0], tried[-1])]:
        print(f"The best is at the edge of what was tried; {' and '.join(edges)} can widen that.")
