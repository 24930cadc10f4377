"""Reads a table with one point a row as a rig's channel means."""

import difflib
import math
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from rigctl import units
from rigctl.analysis.quantities import QUANTITIES, READINGS
from rigctl.analysis.reduction import Reducer
from rigctl.analysis.results import Measured
from rigctl.config import Rig, load_rig
from rigctl.config.derived import Select
from rigctl.errors import InputError, unknown
from rigctl.files.tables import Column, Rows, Table
from rigctl.files.tables.columns import key, spell_unit
from rigctl.physics.correlations.groups import GROUPS

_SECTION = "section"
SHORT_NAMES = {"re": "reynolds", "nu": "nusselt", "pr": "prandtl", "f": "friction_factor"}

# Only those that cannot be misread in lower case, as mW and MPa could.
_SUFFIXES = (
    *("degC", "degF", "K", "Pa", "kPa", "bar", "mbar", "psi", "W", "kW", "W/cm^2", "W/m^2"),
    *("kg/s", "kg/h", "g/s", "g/min", "kg/m^2/s", "ml/min", "l/min", "rpm"),
)


class TablePoint(NamedTuple):
    line: int
    section: str  # as the rig or the table names it
    rig: Rig | None  # with that section
    means: dict[str, Measured]
    others: dict[str, float]  # columns that mean nothing to the rig, in SI if their unit is known


def reducer_of(rig: Rig) -> Reducer:
    if not isinstance(rig.reduction, Reducer):
        raise InputError(f"the rig '{rig.name}' has no [reduction] table to reduce points with")
    return rig.reduction


class TableReader:
    """`mapping` gives columns the names of channels or results; an empty name ignores one."""

    def __init__(
        self, rig: str | None, section: str | None = None, mapping: Mapping[str, str] | None = None
    ) -> None:
        self._load: Callable[[str | None], Rig | None]
        self._load = cache(lambda section: None if rig is None else load_rig(rig, section))
        self._section, self._mapping = section, mapping or {}
        self.rig = self._load(section)
        channels = {name: each.unit for name, each in self.rig.channels.items()} if self.rig else {}
        results = {name: info.unit for name, info in QUANTITIES.items()}
        self._units = channels | dict.fromkeys(GROUPS, "") | results | dict(READINGS)

    def rig_with(self, section: str | None) -> Rig | None:
        """The rig with this section, unless one was set for everything."""
        return self._load(self._section or section)

    def read(self, table: Table) -> list[TablePoint]:
        named, ignored = self._columns(table)
        if section_column := named.pop(_SECTION, None):
            ignored.add(section_column)
        rows = table.read()
        values = {name: rows.si(named[name], self._units[name]).tolist() for name in named}
        spreads = {}
        for name in named:
            if column := table.find(f"u_{name}") or table.find(f"u_{named[name].name}"):
                spreads[name] = rows.si(column, units.unit(self._units[name]).difference.text)
                ignored.add(column)
        others = {
            column.name: rows.si(column, column.unit) if column.known_unit else rows.values(column)
            for column in table.channels
            if column.index not in {each.index for each in (*named.values(), *ignored)}
        }
        points = []
        cells = rows.text(section_column) if section_column else [""] * len(rows)
        for row, (line, rig) in enumerate(self._rigs(table, rows, section_column)):
            means = {}
            for name, column_values in values.items():
                if math.isfinite(value := column_values[row]):
                    given = abs(float(spreads[name][row])) if name in spreads else math.nan
                    bias = given if math.isfinite(given) else _bias(rig, name, value)
                    means[name] = Measured(value, bias)
            extra = {name: float(v[row]) for name, v in others.items() if math.isfinite(v[row])}
            if means or extra:
                section = rig.section.name if rig and rig.section else cells[row].strip()
                points.append(TablePoint(line, section, rig, _selected(rig, means), extra))
        return points

    def remarks(self, points: Sequence[TablePoint]) -> Iterator[str]:
        """What a reduction of these points leaves out or takes on trust."""
        read = dict.fromkeys(name for point in points for name in point.means)
        if others := dict.fromkeys(name for point in points for name in point.others):
            listed = ", ".join(self._with_hint(name, read) for name in others)
            yield f"not used: {listed}; --map COLUMN=CHANNEL gives a column its name"
        uncertain = {name for point in points for name, mean in point.means.items() if mean.bias}
        if exact := [name for name in read if name not in uncertain]:
            yield f"taken as exact: {', '.join(exact)}; a column u_NAME gives an uncertainty"

    def _with_hint(self, heading: str, found: Container[str]) -> str:
        candidates = [name for name in self._units if name not in found]
        nearest = difflib.get_close_matches(heading.lower(), candidates, n=1, cutoff=0.8)
        return f"'{heading}' (is it {nearest[0]}?)" if nearest else f"'{heading}'"

    def _columns(self, table: Table) -> tuple[dict[str, Column], set[Column]]:
        """The column of each name, and the columns to ignore."""
        names = [*self._units, _SECTION]
        named: dict[str, Column] = {}
        ignored: set[Column] = set()
        for heading, name in self._mapping.items():
            if not name:
                ignored.add(table.column(heading))
            elif name not in names:
                raise InputError(f"--map {heading}={name}: {unknown('name', name, names)}")
            elif name in named:
                raise InputError(f"--map gives two columns the name '{name}'")
            else:
                named[name] = table.column(heading)
        spelt = " ".join(key(column.heading) for column in table.columns)  # spares most searches
        for heading in [*names, *SHORT_NAMES]:
            name = SHORT_NAMES.get(heading, heading)
            column = table.find(heading) if name not in named and key(heading) in spelt else None
            if column and column not in {*named.values(), *ignored}:
                if table.find(f"{column.name} #2"):
                    raise InputError(f"{table.path}: two columns are named '{column.name}'")
                named[name] = column
        taken = {*named.values(), *ignored}
        for column in table.channels:
            if column not in taken and (found := self._with_suffix(column)):
                named.setdefault(*found)
        return named, ignored

    def _with_suffix(self, column: Column) -> tuple[str, Column] | None:
        """A heading such as t_fluid_in_c or mass_flow_kg_s, which ends in a unit that fits."""
        words = [] if column.unit else column.name.split("_")
        for count in range(len(words) - 1, 0, -1):
            name, suffix = "_".join(words[:count]).lower(), spell_unit("/".join(words[count:]))
            if self._units.get(name) and suffix in _SUFFIXES:
                with suppress(InputError):
                    units.unit_like(suffix, self._units[name])
                    return name, replace(column, unit=suffix)
        return None

    def _rigs(
        self, table: Table, rows: Rows, column: Column | None
    ) -> list[tuple[int, Rig | None]]:
        lines = rows.lines.tolist()
        if self.rig is None or column is None or self._section:
            return [(line, self.rig) for line in lines]
        known = {name.lower(): name for name in self.rig.section_names}
        rigs = []
        for line, cell in zip(lines, rows.text(column), strict=True):
            if cell.strip().lower() not in known:
                cause = unknown("section", cell, known.values())
                raise InputError(f"{table.path}: line {line}: {cause}")
            rigs.append((line, self._load(known[cell.strip().lower()])))
        return rigs


def _bias(rig: Rig | None, name: str, value: float) -> float:
    """The rig file's uncertainty for this reading; of the transducer in range, if it has two."""
    if rig is None or name not in rig.channels:
        return 0.0
    channel = rig.channels[name]
    if isinstance(how := channel.derivation, Select):
        return _bias(rig, how.low if abs(value) <= how.up else how.high, value)
    return channel.bias(value)


def _selected(rig: Rig | None, means: dict[str, Measured]) -> dict[str, Measured]:
    """Adds each channel that chooses between two of the columns."""
    for name, channel in rig.channels.items() if rig else ():
        if isinstance(how := channel.derivation, Select) and name not in means:
            low, high = means.get(how.low), means.get(how.high)
            if chosen := low if low and abs(low.value) <= how.up else high:
                means[name] = chosen
    return means
