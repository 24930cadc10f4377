"""Reading a plan file. Sweeps are unrolled, so every value is checked before anything runs."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from rigctl.config import steps
from rigctl.config.finding import find_plan
from rigctl.config.keys import Keys
from rigctl.config.mistakes import Key, Mistakes, parse_toml
from rigctl.config.rig import Rig
from rigctl.config.steps import Set, Step, parse_setpoint
from rigctl.config.sweeps import SweepKeys
from rigctl.errors import InputError, unknown
from rigctl.text import read_text

MOST_STEPS = 20_000
_VARIABLE = re.compile(r"\$([A-Za-z_]\w*)")
_KINDS: dict[str, type[Step]] = {"set": Set, "sweep": Step, **steps.KINDS}


class Parameter(Keys):
    default: Any
    help: str = ""


class PlanKeys(Keys):
    description: str = ""
    parameters: dict[str, Parameter] = {}
    steps: list[dict[str, Any]]
    cleanup: list[dict[str, Any]] = []


class Placed(NamedTuple):
    place: str  # such as "3.2.1": step 3, its second case, first step
    step: Step


@dataclass(frozen=True)
class Plan:
    name: str
    description: str
    parameters: Mapping[str, Parameter]
    values: Mapping[str, Any]  # each parameter as given, or its default
    steps: tuple[Placed, ...]
    cleanup: tuple[Placed, ...]
    text: str


def load_plan(plan: str | Path, rig: Rig, parameters: Mapping[str, Any] | None = None) -> Plan:
    """Read a plan from its file or its name, and check it against the rig."""
    path = find_plan(plan, rig.path, rig.plans)
    return replace(parse_plan(read_text(path), rig, parameters, str(path)), name=path.stem)


def parse_plan(
    text: str, rig: Rig, parameters: Mapping[str, Any] | None = None, name: str = "plan"
) -> Plan:
    mistakes = Mistakes(name, rig.scope)
    keys = mistakes.validate(PlanKeys, parse_toml(text, name))
    mistakes.raise_any()
    assert keys is not None
    values = {name: parameter.default for name, parameter in keys.parameters.items()}
    for given, value in (parameters or {}).items():
        if given not in values:
            mistakes.add((), unknown("parameter", given, [*values, "section"]))
        elif isinstance(values[given], list) and isinstance(value, str):
            values[given] = [item.strip() for item in value.split(",")]
        else:
            values[given] = value
    if not keys.steps:
        mistakes.add(("steps",), "the plan has none")
    unroller = _Unroller(rig, mistakes)
    main = tuple(unroller.unroll(keys.steps, values, ("steps",), ""))
    cleanup = tuple(unroller.unroll(keys.cleanup, values, ("cleanup",), "cleanup."))
    mistakes.raise_any()
    return Plan(name, keys.description, keys.parameters, values, main, cleanup, text)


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
    def __init__(self, rig: Rig, mistakes: Mistakes) -> None:
        self._rig = rig
        self._mistakes = mistakes
        self._count = 0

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
                filled[name] = _fill(table[name], values)
        if len(found) > known:
            return
        if table.get("do") == "sweep":
            yield from self._sweep(filled, values, key, place)
            return
        step = read_step(filled, self._rig, self._mistakes, *key)
        for index, (where, cause) in enumerate(found[known:], known):
            written = table.get(str(where[len(key)])) if len(where) > len(key) else table
            if names := [name for name in _VARIABLE.findall(str(written)) if name in values]:
                sources = ", ".join(f"{name} = {values[name]}" for name in names)
                found[index] = (where, f"{cause} (with {sources})")
        if step:
            yield Placed(place, step)

    def _sweep(
        self, table: dict[str, Any], values: Mapping[str, Any], key: Key, place: str
    ) -> Iterator[Placed]:
        keys = {name: value for name, value in table.items() if name != "do"}
        sweep = self._mistakes.validate(SweepKeys, keys, *key)
        if sweep is None:
            return
        cases: list[dict[str, Any]] = []
        with self._mistakes.at(*key):
            cases = sweep.unrolled(MOST_STEPS)
        variables = set(_VARIABLE.findall(str(sweep.steps))) - self._rig.targets.keys()
        for number, case in enumerate(cases, 1):
            # A name that the inner steps do not use must be a setpoint, so a typo is caught.
            if direct := {name: value for name, value in case.items() if name not in variables}:
                yield from self._step({"do": "set", **direct}, {}, key, f"{place}.{number}")
            inner = {**values, **case}
            yield from self.unroll(sweep.steps, inner, (*key, "steps"), f"{place}.{number}.")


def _fill(value: Any, values: Mapping[str, Any]) -> Any:
    """Replace each $name."""

    def look_up(match: re.Match[str]) -> Any:
        if match[1] not in values:
            raise InputError(unknown("parameter", match[1], values))
        return values[match[1]]

    if isinstance(value, list):
        return [_fill(item, values) for item in value]
    if isinstance(value, dict):
        return {name: _fill(item, values) for name, item in value.items()}
    if not isinstance(value, str):
        return value
    if whole := _VARIABLE.fullmatch(value):
        return look_up(whole)
    return _VARIABLE.sub(lambda match: str(look_up(match)), value)
