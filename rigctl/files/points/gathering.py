"""Gathers the points of tables and stored runs, each with its dimensionless groups."""

import operator
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from rigctl import units
from rigctl.analysis.quantities import QUANTITIES
from rigctl.analysis.ranking import with_groups
from rigctl.config import Rig
from rigctl.errors import InputError, unknown
from rigctl.files.points.reading import SHORT_NAMES, TableReader, reducer_of
from rigctl.files.tables import TableOptions, open_table

_CONDITION = re.compile(r"\s*([^<>=]+?)\s*(<=|>=|<|>|==?)\s*(.+)")
_TESTS: dict[str, Callable[[float, float], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "==": operator.eq,
}


class Sample(NamedTuple):
    origin: str  # its file and line, or its run and number
    section: str
    values: dict[str, float]  # SI


def known_name(name: str, samples: Sequence[Sample]) -> str:
    """The key of the samples that `name` means."""
    keys = {key.lower(): key for sample in samples for key in sample.values}
    if name.lower() in keys:
        return keys[name.lower()]
    name = SHORT_NAMES.get(name.lower(), name)
    if name in keys:
        return name
    if name in QUANTITIES:
        raise InputError(f"no point has a value for {name}; `rigctl reduce` says what it needs")
    raise InputError(unknown("quantity", name, keys.values()))


def parse_value(name: str, text: str) -> float:
    """A value of the quantity `name`, in SI."""
    if name in QUANTITIES:
        return units.parse(text, QUANTITIES[name].unit)
    number, unit = units.split(text)
    return units.unit(unit).to_si(number)


@dataclass
class Sources:
    reader: TableReader
    options: TableOptions
    db: str
    notes: list[str] = field(default_factory=list)
    simulated: bool = False  # whether any of the runs was

    def gather(self, sources: Sequence[str], conditions: Sequence[str] = ()) -> list[Sample]:
        """Each source is a file or a run. `conditions`, such as "reynolds>100", choose points."""
        samples: list[Sample] = []
        for source in sources:
            path = Path(source)
            is_table = path.is_file() or path.suffix or len(path.parts) > 1
            samples += self._table(path) if is_table else self._run(source)
        if not samples:
            raise InputError(f"there are no points in {' or '.join(sources)}")
        for condition in conditions:
            if not (match := _CONDITION.fullmatch(condition)):
                raise InputError(f"--where {condition}: write a test such as 'reynolds>100'")
            if match[1] == "section" and match[2] in ("=", "=="):
                samples = [s for s in samples if s.section.lower() == match[3].strip().lower()]
            else:
                name = known_name(match[1], samples)
                test, limit = _TESTS[match[2]], parse_value(name, match[3])
                samples = [s for s in samples if name in s.values and test(s.values[name], limit)]
            if not samples:
                raise InputError(f"--where {condition}: no point is left")
        if flagged := sum(sample.values.get("flagged", 0) for sample in samples):
            self.notes.append(
                f"forced or flagged points: {flagged:.0f}; --where flagged=0 leaves them out"
            )
        return samples

    def _table(self, path: Path) -> Iterator[Sample]:
        table = open_table(path, self.options)
        for point in self.reader.read(table):
            values = point.others | {name: mean.value for name, mean in point.means.items()}
            values.setdefault("flagged", 0.0)  # so that tables and runs can be mixed
            if point.rig:
                values |= reducer_of(point.rig).solve(point.means)
            yield Sample(
                f"{path.name} line {point.line}", point.section, _grouped(point.rig, values)
            )
        self.notes += table.notes

    def _run(self, name: str) -> Iterator[Sample]:
        from rigctl.files.stored_rig import stored_rig, stored_section
        from rigctl.store import Store

        with Store(self.db, create=False) as store:
            run = store.run(name)
            points, revisions = store.points(run.id), store.revisions(run.id)
        if run.header.simulated:
            self.simulated = True
            self.notes.append(f"run {run.id} is simulated")
        revision = revisions[-1] if revisions else None
        section = stored_section(run, revision)
        try:
            rig = self.reader.rig_with(section)
            if rig is None and (revision or run.header).rig_file:
                rig = stored_rig(run, revision)
        except InputError as error:
            raise InputError(f"run {run.id}: {error}; give its rig file with --rig") from None
        section = rig.section.name if rig and rig.section else section
        for point in points:
            values = {name: mean.value for name, mean in point.means.items()}
            values |= {key: v for key, v in point.reduced.values.items() if v is not None}
            values["flagged"] = float(point.forced or bool(point.reduced.flags))
            yield Sample(f"{run.id} point {point.index}", section or "", _grouped(rig, values))


def _grouped(rig: Rig | None, values: dict[str, float]) -> dict[str, float]:
    return with_groups(values, reducer_of(rig)) if rig and rig.reduction else values
