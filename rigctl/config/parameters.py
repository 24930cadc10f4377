"""A plan's parameters, and the $names that stand for them."""

import re
from collections.abc import Mapping
from typing import Any

from rigctl.config.keys import Keys
from rigctl.config.mistakes import Mistakes
from rigctl.errors import InputError, unknown

VARIABLE = re.compile(r"\$([A-Za-z_]\w*)")

_ANSWERS = {
    **dict.fromkeys(["true", "yes", "on", "1"], True),
    **dict.fromkeys(["false", "no", "off", "0"], False),
}


class Parameter(Keys):
    default: Any
    help: str = ""
    by_section: dict[str, Any] = {}  # defaults for the test sections that need their own

    def for_section(self, name: str) -> "Parameter":
        return self.model_copy(update={"default": self.by_section.get(name, self.default)})


def yes_or_no(value: object) -> bool:
    answer = _ANSWERS.get(str(value).strip().lower())
    if answer is None:
        raise InputError(f"must be yes or no, not '{value}'")
    return answer


def values_of(
    parameters: Mapping[str, Parameter], given: Mapping[str, Any], mistakes: Mistakes
) -> dict[str, Any]:
    """Each parameter as given, or its default."""
    values = {name: parameter.default for name, parameter in parameters.items()}
    for name, value in given.items():
        if name not in values:
            mistakes.add((), unknown("parameter", name, [*values, "section"]))
        elif isinstance(values[name], list) and isinstance(value, str):
            values[name] = [item.strip() for item in value.split(",")]
        elif isinstance(values[name], list) and not isinstance(value, list):
            values[name] = [value]
        elif isinstance(values[name], bool):
            with mistakes.at("parameters", name):
                values[name] = yes_or_no(value)
        else:
            values[name] = value
    return values


def fill(value: Any, values: Mapping[str, Any]) -> Any:
    """Replace each $name."""

    def look_up(match: re.Match[str]) -> Any:
        if match[1] not in values:
            raise InputError(unknown("parameter", match[1], values))
        return values[match[1]]

    if isinstance(value, list):
        return [fill(item, values) for item in value]
    if isinstance(value, dict):
        return {name: fill(item, values) for name, item in value.items()}
    if not isinstance(value, str):
        return value
    if whole := VARIABLE.fullmatch(value):
        return look_up(whole)
    return VARIABLE.sub(lambda match: str(look_up(match)), value)
