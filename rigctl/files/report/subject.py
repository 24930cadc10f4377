"""A run as the report sees it, with its points split by operating condition."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

from rigctl import units
from rigctl.analysis.reduction import Reducer
from rigctl.errors import InputError
from rigctl.files.export.run_units import RunUnits
from rigctl.files.report.comparison import Comparison, compare
from rigctl.files.report.ramps import Ramp, ramps_of
from rigctl.files.stored_rig import stored_rig, stored_section
from rigctl.store import Event, Point, Revision, Run, Store


@dataclass(frozen=True)
class Subject:
    run: Run
    revision: Revision | None  # None for the results first recorded
    points: list[Point]
    events: list[Event]
    units: RunUnits
    ramps: list[Ramp]
    reducer: Reducer | None = None
    comparison: Comparison = field(default_factory=Comparison)
    problem: str = ""  # with the stored rig file
    name: str = ""  # what tells it from the other runs of the report

    @property
    def section(self) -> str:
        return stored_section(self.run, self.revision) or ""

    @cached_property
    def results(self) -> set[str]:
        """The results that at least one point has."""
        return {
            k for p in self.points for k, value in p.reduced.values.items() if value is not None
        }


@dataclass(frozen=True)
class Series:
    name: str
    subject: Subject
    points: list[Point]


def load_subjects(store: Store, runs: Sequence[str]) -> list[Subject]:
    """Each of `runs` is as Store takes it, and may end in @ and a revision."""
    if not runs:
        raise InputError("a report needs at least one run")
    found = {(each.run.id, _revision(each)): each for each in (_load(store, run) for run in runs)}
    subjects = list(found.values())
    return [replace(each, name=name) for each, name in zip(subjects, _names(subjects), strict=True)]


def _revision(subject: Subject) -> int:
    return subject.revision.number if subject.revision else 0


def _load(store: Store, text: str) -> Subject:
    name, at, number = text.partition("@")
    if at and not number.isdecimal():
        raise InputError(f"'{text}': a revision is a number, such as {name}@0")
    run = store.run(name)
    revisions = [None, *store.revisions(run.id)]
    chosen = int(number) if at else len(revisions) - 1
    points = store.points(run.id, chosen)
    revision, events = revisions[chosen], store.events(run.id)
    subject = Subject(run, revision, points, events, RunUnits(run.header), ramps_of(events, points))
    if not (revision or run.header).rig_file or not subject.results:
        return subject
    try:
        reducer = stored_rig(run, revision).reduction
    except InputError as error:  # the rest of the report does not depend on the file
        return replace(subject, problem=str(error))
    if not isinstance(reducer, Reducer):
        return subject
    return replace(subject, reducer=reducer, comparison=compare(reducer, points))


def parameter(value: object) -> str:
    """A plan's parameter, with its unit as a screen shows it."""
    if isinstance(value, list):
        return ", ".join(map(parameter, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    with suppress(InputError):
        number, unit = units.split(str(value))
        return f"{number:.10g} {units.unit(unit).label}".rstrip()
    return str(value)


def _names(subjects: list[Subject]) -> list[str]:
    """What differs between the runs, with the end of the id if that is not enough."""
    traits: list[dict[tuple[str, ...], str]] = []
    repeated = len({subject.run.id for subject in subjects}) < len(subjects)
    for subject in subjects:
        header = subject.run.header
        given = {k: v for k, v in header.parameters.items() if not isinstance(v, list)}
        traits.append(
            {
                ("rig",): header.rig,
                ("section",): subject.section,
                ("plan",): header.plan,
                **{(k, ""): _condition(k, parameter(value)) for k, value in given.items()},
                ("revision",): f"revision {_revision(subject)}" if repeated else "",
                ("simulated",): "simulated" if header.simulated else "",
            }
        )
    varied = [key for key in traits[0] if len({each.get(key) for each in traits}) > 1]
    names = [", ".join([each[key] for key in varied if each.get(key)][:3]) for each in traits]
    return [
        name if names.count(name) == 1 else f"{name} run {subject.run.id[-6:]}".strip()
        for name, subject in zip(names, subjects, strict=True)
    ]


def _condition(name: str, value: str) -> str:
    return f"G = {value}" if name == "mass_flux" else f"{name.replace('_', ' ')} {value}"


def setpoint_words(subject: Subject, point: Point, names: Sequence[str]) -> list[str]:
    return [
        _condition(name, subject.units.setpoint(name).show(point.setpoints[name]))
        for name in names
        if name in point.setpoints
    ]


def swept_setpoints(points: list[Point]) -> list[str]:
    """The setpoints that vary, the one that changes most often first."""
    changes = Counter(
        name
        for before, after in pairwise(points)
        for name in before.setpoints
        if after.setpoints.get(name, before.setpoints[name]) != before.setpoints[name]
    )
    return [name for name, _ in changes.most_common()]


def split(subject: Subject, along: Sequence[str]) -> list[Series]:
    """A series for each condition. The first of `along` that varies is no part of a condition."""
    points, varied = subject.points, swept_setpoints(subject.points)
    swept = next((name for name in (*along, *varied) if name in varied), "")
    # A setpoint that only follows the swept one would leave each point in a series of its own.
    steps = {name: len({p.setpoints.get(name) for p in points}) for name in varied}
    conditions = [name for name in varied if name != swept and steps[name] < len(points)]
    groups: dict[str, list[Point]] = {}
    for point in points:
        parts = setpoint_words(subject, point, sorted(conditions))
        groups.setdefault(", ".join(filter(None, [subject.name, *parts])), []).append(point)
    return [Series(name, subject, group) for name, group in groups.items()]
