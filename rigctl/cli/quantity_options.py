"""Options whose value is a quantity with a unit."""

from rigctl.errors import InputError


def quantity(option: str, text: str, like: str) -> float:
    """In SI. A mistake names the option."""
    from rigctl import units  # slow to import, and --help loads this module

    try:
        return units.parse(text, like)
    except InputError as error:
        raise InputError(f"--{option}: {error}") from None


def positive(option: str, text: str, like: str) -> float:
    if (value := quantity(option, text, like)) <= 0:
        raise InputError(f"--{option} must be above zero")
    return value
