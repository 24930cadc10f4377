"""Collects the mistakes in a file, each with its key, its cause and the nearest valid name."""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from rigctl.config.keys import ConsequentError, Scope, parse
from rigctl.errors import InputError, unknown

M = TypeVar("M", bound=BaseModel)
Key = tuple[str | int, ...]

_MOST_SHOWN = 20
_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_CAUSES = {
    "missing": "is required",
    "model_type": "must be a table",
    "dict_type": "must be a table",
    "tuple_type": "must be a list",
    "list_type": "must be a list",
}


def parse_toml(text: str, origin: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{origin}: nested too deeply") from None
    except tomllib.TOMLDecodeError as error:
        number = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(number[1]) - 1].strip()[:200] if number else ""
        if re.search("[“”‘’]", line):
            line += '\nUse straight quotes (") in place of curly ones.'
        elif re.search(r"=\s*[-+.\d]+\s*[^\W\d]", line):
            line += '\nPut a quantity in quotes, such as "12.5 K".'
        raise InputError(f"{origin}: not valid TOML: {error}\n  {line}".rstrip()) from None


def _model_within(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_within, get_args(annotation))), None)


def _keys_beside(model: type[BaseModel], key: Key) -> list[str]:
    for part in key[:-1]:
        if part in model.model_fields:
            model = _model_within(model.model_fields[str(part)].annotation) or model
    return [field.alias or name for name, field in model.model_fields.items()]


def _cause(model: type[BaseModel], detail: ErrorDetails) -> str | None:
    context = detail.get("ctx", {})
    if "error" in context:
        return None if isinstance(context["error"], ConsequentError) else str(context["error"])
    if detail["type"] == "extra_forbidden":
        return unknown("key", detail["loc"][-1], _keys_beside(model, detail["loc"]))
    if detail["type"] == "literal_error":
        return unknown(
            "value", detail["input"], re.findall(r"[\w.-]+(?<!\bor)", context["expected"])
        )
    if detail["type"] == "too_short" and detail["input"]:
        return None  # its items are in error
    return _CAUSES.get(detail["type"]) or detail["msg"].replace("Input should", "must")


def key_text(key: Key) -> str:
    """Such as steps[2].timeout; lists count from 1."""
    return "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in key).lstrip(".")


class Mistakes:
    def __init__(self, origin: str, scope: Scope | None = None) -> None:
        self.origin = origin
        self.scope = scope or Scope()
        self.found: list[tuple[Key, str]] = []

    def add(self, key: Key, cause: str) -> None:
        self.found.append((key, cause))

    @contextmanager
    def at(self, *key: str | int) -> Iterator[None]:
        """Note a ValueError raised in the block as a mistake at `key`, and carry on."""
        try:
            yield
        except ConsequentError:
            pass
        except ValueError as error:
            self.add(key, str(error))

    def check_name(self, *key: str) -> None:
        if not _NAME.fullmatch(key[-1]):
            self.add(key, "a name may hold only letters, digits and _, and starts with no digit")

    def validate(self, model: type[M], data: object, *key: str | int) -> M | None:
        try:
            return model.model_validate(data, context={"scope": self.scope, "parse": parse})
        except ValidationError as error:
            causes = [(detail, _cause(model, detail)) for detail in error.errors()]
        told = " ".join(cause or "" for _, cause in causes)
        for detail, cause in causes:
            misspelt = detail["type"] == "missing" and f"mean '{detail['loc'][-1]}'" in told
            if cause and not misspelt:
                self.add((*key, *detail["loc"]), cause)
        return None

    def choose(
        self, kinds: Mapping[str, type[M]], selector: str, data: object, *key: str | int
    ) -> M | None:
        """Validate a table whose `selector` key says which model it is."""
        if not isinstance(data, dict):
            self.add(key, "must be a table")
        elif selector not in data:
            self.add((*key, selector), f"is required; choose from {', '.join(kinds)}")
        elif str(data[selector]) not in kinds:
            self.add((*key, selector), unknown("value", data[selector], kinds))
        else:
            rest = {name: value for name, value in data.items() if name != selector}
            return self.validate(kinds[data[selector]], rest, *key)
        return None

    def raise_any(self) -> None:
        lines: Sequence[str] = list(
            dict.fromkeys(
                ": ".join(filter(None, [self.origin, key_text(key), cause]))
                for key, cause in self.found
            )
        )
        if len(lines) > _MOST_SHOWN:
            lines = [*lines[:_MOST_SHOWN], f"and {len(lines) - _MOST_SHOWN} more"]
        if lines:
            raise InputError("\n".join(lines))
