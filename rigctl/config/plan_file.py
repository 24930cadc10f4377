"""Reading a plan file. Sweeps are unrolled, so every value is checked before anything runs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from rigctl.config import steps
from rigctl.config.finding import find_plan
from rigctl.config.including import IncludeKeys, Library
from rigctl.config.keys import Keys
from rigctl.config.mistakes import Key, Mistakes, parse_toml
from rigctl.config.parameters import VARIABLE, Parameter, fill, values_of, yes_or_no
from rigctl.config.rig import Rig
from rigctl.config.steps import Inventory, Set, Step, parse_setpoint
from rigctl.config.sweeps import SweepKeys
from rigctl.errors import InputError
from rigctl.text import read_text

MOST_STEPS = 20_000
CLEANUP = "cleanup."  # in the place of each clean-up step

_KINDS: dict[str, type[Step]] = {"set": Set, "sweep": Step, "include": Step, **steps.KINDS}


class PlanKeys(Keys):
    description: str = ""
    parameters: dict[str, Parameter] = {}
    inventory: dict[str, Any] | None = None
    steps: list[dict[str, Any]]
    cleanup: list[dict[str, Any]] = []
    included: dict[str, str] = {}


class Placed(NamedTuple):
    place: str  # such as "3.2.1": step 3, its second case, first step
    step: Step


@dataclass(frozen=True)
class Plan:
    name: str
    description: str
    parameters: Mapping[str, Parameter]  # with the defaults for the rig's section
    values: Mapping[str, Any]  # each parameter as given, or its default
    steps: tuple[Placed, ...]
    cleanup: tuple[Placed, ...]
    text: str  # enough to read it again, with no other file
    inventory: Inventory | None = None

    def cleanup_after(self, done: int) -> list[Placed]:
        """The clean-up of any included plan that stopped after `done` steps, and then its own."""
        left = self.steps[done:]
        parts = [(placed, *placed.place.partition(CLEANUP)) for placed in left]
        owed = [
            each for each, owner, found, _ in parts if found and left[0].place.startswith(owner)
        ]
        return [*owed, *self.cleanup]


def load_plan(plan: str | Path, rig: Rig, parameters: Mapping[str, Any] | None = None) -> Plan:
    """Read a plan from its file or its name, and check it against the rig."""
    path = find_plan(plan, rig.path, rig.plans)
    return replace(parse_plan(read_text(path), rig, parameters, str(path)), name=path.stem)


def parse_plan(
    text: str, rig: Rig, parameters: Mapping[str, Any] | None = None, name: str = "plan"
) -> Plan:
    """`name` is what messages call it. If it is a path, included files are found from there."""
    keys = _read_keys(text, name)
    library = Library(rig, Path(name).parent, keys.included)
    plan = _Unroller(rig, library, name).read(keys, parameters or {})
    return replace(plan, text=library.bound_into(text))


def _read_keys(text: str, name: str) -> PlanKeys:
    mistakes = Mistakes(name)
    keys = mistakes.validate(PlanKeys, parse_toml(text, name))
    mistakes.raise_any()
    assert keys is not None
    return keys


def read_step(
    data: Mapping[str, Any], rig: Rig, mistakes: Mistakes, *key: str | int
) -> Step | None:
    """One step that is not a sweep."""
    if data.get("do") == "set":
        setpoints = {}
        for name in (name for name in data if name != "do"):
            with mistakes.at(*key, name):
                setpoints[name] = parse_setpoint(name, data[name], rig.scope)
        if len(data) == 1:
            mistakes.add(key, "sets nothing")
        return Set(setpoints=setpoints)
    step = mistakes.choose(_KINDS, "do", dict(data), *key)
    with mistakes.at(*key):
        if isinstance(step, steps.Pulse | steps.Record):
            pulse = step if isinstance(step, steps.Pulse) else step.pulse
            if pulse and rig.outputs[pulse.output].heater:
                raise InputError("a pulse drives its output fully on, so it cannot be a heater")
        if isinstance(step, steps.Zero):
            for name in step.channels:
                if rig.channels[name].instrument is None:
                    raise InputError(f"{name} is derived; zero the channels that it comes from")
        forced = isinstance(step, steps.Record) and step.force
        if isinstance(step, steps.Steady) and not forced and not rig.steady.tolerances:
            raise InputError("the rig file gives no [steady.tolerances] to judge by")
    return step


class _Unroller:
    """Reads one plan. Each plan that it includes has an unroller of its own."""

    def __init__(self, rig: Rig, library: Library, name: str, count: int = 0) -> None:
        self._rig = rig
        self._library = library
        self._mistakes = Mistakes(name, rig.scope)
        self._count = count
        self._inventory: Inventory | None = None

    def read(self, keys: PlanKeys, given: Mapping[str, Any], prefix: str = "") -> Plan:
        mistakes, section = self._mistakes, self._rig.section.name if self._rig.section else ""
        parameters = {name: each.for_section(section) for name, each in keys.parameters.items()}
        values = values_of(parameters, given, mistakes)
        if not keys.steps:
            mistakes.add(("steps",), "the plan has none")
        if keys.inventory is not None:
            with mistakes.at("inventory"):
                table = fill(keys.inventory, values)
                self._inventory = mistakes.validate(Inventory, table, "inventory")
        main = tuple(self.unroll(keys.steps, values, ("steps",), prefix))
        cleanup = tuple(self.unroll(keys.cleanup, values, ("cleanup",), prefix + CLEANUP))
        mistakes.raise_any()
        name = mistakes.origin
        return Plan(name, keys.description, parameters, values, main, cleanup, "", self._inventory)

    def unroll(
        self, tables: list[dict[str, Any]], values: Mapping[str, Any], key: Key, prefix: str
    ) -> Iterator[Placed]:
        for index, table in enumerate(tables):
            yield from self._step(table, values, (*key, index), f"{prefix}{index + 1}")

    def _step(
        self, table: dict[str, Any], values: Mapping[str, Any], key: Key, place: str
    ) -> Iterator[Placed]:
        self._count += 1
        if self._count > MOST_STEPS:
            raise InputError(f"{self._mistakes.origin}: unrolls to over {MOST_STEPS} steps")
        found = self._mistakes.found
        known = len(found)
        filled = dict(table)
        for name in table.keys() - {"steps"}:
            with self._mistakes.at(*key, name):
                filled[name] = fill(table[name], values)
        if len(found) > known or not self._is_wanted(filled.pop("when", True), key):
            return
        rest = {name: value for name, value in filled.items() if name != "do"}
        if filled.get("do") == "sweep":
            yield from self._sweep(rest, values, key, place)
            return
        if filled.get("do") == "include":
            yield from self._include(rest, key, place)
            return
        step = read_step(filled, self._rig, self._mistakes, *key)
        for index, (where, cause) in enumerate(found[known:], known):
            written = table.get(str(where[len(key)])) if len(where) > len(key) else table
            if names := [name for name in VARIABLE.findall(str(written)) if name in values]:
                sources = ", ".join(f"{name} = {values[name]}" for name in names)
                found[index] = (where, f"{cause} (with {sources})")
        if step:
            yield Placed(place, step)

    def _is_wanted(self, when: object, key: Key) -> bool:
        with self._mistakes.at(*key, "when"):
            return yes_or_no(when)
        return False

    def _include(self, table: dict[str, Any], key: Key, place: str) -> tuple[Placed, ...]:
        """The steps of another plan, followed by its clean-up."""
        if keys := self._mistakes.validate(IncludeKeys, table, *key):
            with self._mistakes.at(*key), self._library.opened(keys.plan) as text:
                inner = _Unroller(self._rig, self._library, keys.plan, self._count)
                try:
                    plan = inner.read(_read_keys(text, keys.plan), keys.parameters, f"{place}.")
                finally:
                    self._count = inner._count
                self._inventory = self._inventory or plan.inventory
                return plan.steps + plan.cleanup
        return ()

    def _sweep(
        self, table: dict[str, Any], values: Mapping[str, Any], key: Key, place: str
    ) -> Iterator[Placed]:
        sweep = self._mistakes.validate(SweepKeys, table, *key)
        if sweep is None:
            return
        cases: list[dict[str, Any]] = []
        with self._mistakes.at(*key):
            cases = sweep.unrolled(MOST_STEPS)
        variables = set(VARIABLE.findall(str(sweep.steps))) - self._rig.targets.keys()
        for number, case in enumerate(cases, 1):
            # A name that the inner steps do not use must be a setpoint, so a typo is caught.
            if direct := {name: value for name, value in case.items() if name not in variables}:
                yield from self._step({"do": "set", **direct}, {}, key, f"{place}.{number}")
            inner = {**values, **case}
            yield from self.unroll(sweep.steps, inner, (*key, "steps"), f"{place}.{number}.")
