"""The instruments of a rig file. Each driver says which keys it takes."""

from dataclasses import dataclass
from typing import Any, Literal

from rigctl.config.keys import ConsequentError
from rigctl.config.mistakes import Mistakes
from rigctl.errors import InputError, unknown
from rigctl_drivers.driver import Driver
from rigctl_drivers.registry import driver_names, load_driver
from rigctl_drivers.settings import Settings, Terminal


@dataclass(frozen=True)
class Instrument:
    name: str
    driver: str
    driver_class: type[Driver[Any, Any, Any]]
    settings: Settings


def read_instrument(name: str, keys: dict[str, Any], mistakes: Mistakes) -> Instrument | None:
    driver = keys.get("driver")
    if driver not in tuple(driver_names()):
        cause = unknown("driver", driver, driver_names()) if driver else "is required"
        mistakes.add(("instruments", name, "driver"), cause)
        return None
    driver_class = load_driver(str(driver))
    rest = {key: value for key, value in keys.items() if key != "driver"}
    settings = mistakes.validate(driver_class.settings_model, rest, "instruments", name)
    return Instrument(name, str(driver), driver_class, settings) if settings else None


def read_terminal(
    instrument: Instrument,
    side: Literal["input", "output"],
    keys: object,
    mistakes: Mistakes,
    *key: str,
) -> Terminal:
    """A channel's `input` or an output's `output`: a table, or just its port."""
    driver = instrument.driver_class
    model = driver.input_model if side == "input" else driver.output_model
    if model is None:
        raise InputError(f"{instrument.name} ({instrument.driver}) has no {side}s")
    table = keys if isinstance(keys, dict) else {"port": keys}
    terminal = mistakes.validate(model, table, *key, side)
    if terminal is None:
        raise ConsequentError
    return terminal
