"""Reading a rig file, with every mistake in it reported at once."""

from collections import Counter
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from rigctl import units
from rigctl.analysis.results import Reduction
from rigctl.config import interlocks
from rigctl.config.apparatus import ReductionKeys, SectionKeys
from rigctl.config.calibrations import Calibration, newest_calibrations
from rigctl.config.channels import Channel, ChannelReader
from rigctl.config.finding import find_rig
from rigctl.config.instruments import read_instrument
from rigctl.config.keys import Interval, Keys
from rigctl.config.mistakes import Mistakes, parse_toml
from rigctl.config.outputs import Loop, Output, Target, read_output
from rigctl.config.rig import Rig, Schematic, Steady
from rigctl.config.variants import whole_text
from rigctl.errors import InputError, unknown
from rigctl.physics.fluids import Fluid, load_fluid
from rigctl.physics.geometry import Section
from rigctl_drivers.links import Links

T = TypeVar("T")
Tables = dict[str, dict[str, Any]]

_COMMON = "common"


class RigKeys(Keys):
    name: str
    description: str = ""
    plans: str | None = None
    simulated: bool = False
    stale_after: Interval = 3.0
    fluid: str | None = None
    section: str | None = None
    sections: Tables = {}
    reduction: dict[str, Any] | None = None
    instruments: Tables
    channels: Tables
    outputs: Tables = {}
    loops: Tables = {}
    interlocks: Tables = {}
    steady: dict[str, Any] = {}
    schematic: dict[str, Any] = {}
    simulation: dict[str, Any] = {}


def load_rig(rig: str | Path, section: str | None = None) -> Rig:
    """Read a rig from its file, its folder or its bundled name, with its newest calibrations."""
    path = find_rig(rig)
    return parse_rig(whole_text(path), section, newest_calibrations(path.parent), path)


def parse_rig(
    text: str,
    section: str | None = None,
    calibrations: Mapping[str, Calibration] | None = None,
    path: Path | None = None,
) -> Rig:
    mistakes = Mistakes(str(path or "rig file"))
    keys = mistakes.validate(RigKeys, parse_toml(text, mistakes.origin))
    mistakes.raise_any()
    assert keys is not None
    fluid, chosen, reduction = _apparatus(keys, section, path, mistakes)
    mistakes.raise_any()

    instruments = _each(
        keys, "instrument", mistakes, lambda name, data: read_instrument(name, data, mistakes)
    )
    formulas = reduction.formulas if reduction else {}
    reader = ChannelReader(instruments, formulas, calibrations or {}, mistakes)
    channels = _each(keys, "channel", mistakes, reader.read)
    outputs = _each(
        keys, "output", mistakes, lambda name, data: read_output(name, data, instruments, mistakes)
    )
    loops = _each(
        keys, "loop", mistakes, lambda name, data: mistakes.validate(Loop, data, "loops", name)
    )
    guards = _each(
        keys,
        "interlock",
        mistakes,
        lambda name, data: mistakes.choose(interlocks.KINDS, "kind", data, "interlocks", name),
    )
    scope = mistakes.scope
    scope.names["channel or output"] = {**scope.names["channel"], **scope.names["output"]}
    steady = mistakes.validate(Steady, keys.steady, "steady")
    schematic = mistakes.validate(Schematic, keys.schematic, "schematic")
    mistakes.raise_any()
    assert steady is not None and schematic is not None

    targets = _targets(outputs, loops, channels, chosen, mistakes)
    scope.names["setpoint"] = {name: target.unit for name, target in targets.items()}
    scope.limits = {name: target.check for name, target in targets.items()}
    rig = Rig(
        name=keys.name,
        description=keys.description,
        simulated=keys.simulated,
        stale_after=keys.stale_after,
        fluid=fluid,
        section=chosen,
        section_names=tuple(name for name in keys.sections if name != _COMMON),
        reduction=reduction,
        instruments=instruments,
        channels=channels,
        outputs=outputs,
        loops=loops,
        targets=targets,
        interlocks=guards,
        steady=steady,
        schematic=schematic,
        simulation=keys.simulation,
        plans=keys.plans or keys.name,
        scope=scope,
        text=text,
        path=path,
    )
    _check_wiring(rig, mistakes)
    mistakes.raise_any()
    return rig


def _each(
    keys: RigKeys, kind: str, mistakes: Mistakes, read: Callable[[str, dict[str, Any]], T | None]
) -> dict[str, T]:
    """Read the tables of one kind in order, so that later keys can name them."""
    items: dict[str, T] = {}
    known: dict[str, str | None] = {}
    mistakes.scope.names[kind] = known
    for name, data in getattr(keys, f"{kind}s").items():
        mistakes.check_name(f"{kind}s", name)
        item = read(name, data)
        known[name] = None if item is None else getattr(item, "unit", "")
        if item is not None:
            items[name] = item
    return items


def _apparatus(
    keys: RigKeys, section: str | None, path: Path | None, mistakes: Mistakes
) -> tuple[Fluid | None, Section | None, Reduction | None]:
    fluid = reduction = None
    if keys.fluid is not None:
        with mistakes.at("fluid"):
            beside = path and path.parent / keys.fluid
            fluid = load_fluid(str(beside) if beside and beside.is_file() else keys.fluid)
    tables = {name: table for name, table in keys.sections.items() if name != _COMMON}
    sections = {}
    for name, table in tables.items():
        merged = keys.sections.get(_COMMON, {}) | table
        if section_keys := mistakes.validate(SectionKeys, merged, "sections", name):
            with mistakes.at("sections", name):
                sections[name] = section_keys.build(name)
    wanted = section or keys.section or next(iter(tables), None)
    if wanted is not None and wanted not in tables:
        mistakes.add(("section",), unknown("section", wanted, tables))
    chosen = sections.get(wanted or "")
    if keys.reduction is not None:
        reduction_keys = mistakes.validate(ReductionKeys, keys.reduction, "reduction")
        if keys.fluid is None or not tables:
            mistakes.add(("reduction",), "needs a 'fluid' and a section")
        elif reduction_keys and fluid and chosen:
            with mistakes.at("reduction"):
                reduction = reduction_keys.build(fluid, chosen)
    return fluid, chosen, reduction


def _targets(
    outputs: Mapping[str, Output],
    loops: Mapping[str, Loop],
    channels: Mapping[str, Channel],
    section: Section | None,
    mistakes: Mistakes,
) -> dict[str, Target]:
    targets = []
    for name, output in outputs.items():
        targets.append(Target(name, output.label, output.unit, output.min, output.max, name))
        if alias := output.per_area:
            with mistakes.at("outputs", name, "per_area"):
                if section is None:
                    raise InputError("needs a section, to give the area")
                units.unit_like(alias.unit, f"{output.unit}/m^2")
                area = section.plan_area
                limits = (output.min / area, output.max / area)
                label = f"{output.label or name}, per area"
                targets.append(Target(alias.name, label, alias.unit, *limits, name, scale=area))
    for name, loop in loops.items():
        unit = channels[loop.channel].unit
        targets.append(Target(name, loop.label, unit, loop.min, loop.max, loop.output, loop=name))
    for name, count in Counter(target.name for target in targets).items():
        if count > 1:
            mistakes.add((), f"two outputs or loops are both named '{name}'")
    return {target.name: target for target in targets}


def _check_wiring(rig: Rig, mistakes: Mistakes) -> None:
    for name in rig.instruments:
        with mistakes.at("instruments", name):
            rig.build_driver(name, Links())
            ports = Counter(output.output.port for output in rig.outputs_of(name))
            if doubled := [port for port, count in ports.items() if count > 1]:
                raise InputError(f"two outputs use port '{doubled[0]}'")
            if not ports and not rig.channels_of(name):
                raise InputError("no channel or output uses this instrument")
