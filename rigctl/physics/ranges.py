"""Property data hold over a range, and are never extrapolated."""

from rigctl.errors import RigctlError


class OutOfRangeError(RigctlError, ValueError):
    """A property was asked for where its data do not reach."""


def outside(what: str, value: float, low: float, high: float, unit: str = "K") -> OutOfRangeError:
    return OutOfRangeError(f"{what} is known from {low:g} to {high:g} {unit}, not at {value:.6g}")
