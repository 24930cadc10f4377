"""The cases of a sweep: a list of values, an even range, or tables of several names."""

import math
from typing import Annotated, Any

from pydantic import Field

from rigctl import units
from rigctl.config.keys import Keys
from rigctl.errors import InputError


class SweepKeys(Keys):
    over: str | None = None
    values: Annotated[list[Any], Field(min_length=1)] | None = None
    start: Any = None
    stop: Any = None
    step: Any = None
    cases: Annotated[list[dict[str, Any]], Field(min_length=1)] | None = None
    steps: Annotated[list[dict[str, Any]], Field(min_length=1)]

    def unrolled(self, most: int) -> list[dict[str, Any]]:
        given = self.model_fields_set - {"steps"}
        if given == {"cases"} and self.cases:
            return self.cases
        if given == {"over", "values"} and self.values:
            return [{str(self.over): value} for value in self.values]
        if given == {"over", "start", "stop", "step"}:
            return [{str(self.over): value} for value in self._range(most)]
        raise InputError(
            "needs 'over' with 'values' or with 'start', 'stop' and 'step'; or 'cases'"
        )

    def _range(self, most: int) -> list[str]:
        first, text = units.split(str(self.start))
        text = text or units.split(str(self.stop))[1]
        unit = units.unit(text)
        last = unit.from_si(units.parse(self.stop, text))
        step = abs(units.parse(self.step, unit.difference.text)) / unit.scale
        if not step or abs(last - first) / step > most:
            raise InputError(f"'step' is too small: a sweep may have {most} values")
        count = math.floor(abs(last - first) / step + 1e-9) + 1
        step = math.copysign(step, last - first)
        return [f"{round(first + n * step, 12):.12g} {text}".strip() for n in range(count)]
