"""Errors whose message is written for the person at the rig."""

import difflib
from collections.abc import Iterable


class RigctlError(Exception):
    """Something failed for a reason that the message explains. The command line exits 1."""


class InputError(RigctlError, ValueError):
    """A file, option or command is wrong, and nothing was done. The command line exits 2."""


def unknown(kind: str, name: object, valid: Iterable[object]) -> str:
    """Say that `name` is not a known `kind`, with the nearest valid name or else all of them."""
    names = {str(each).lower(): str(each) for each in valid}
    nearest = difflib.get_close_matches(str(name).lower(), names, n=1, cutoff=0.55)
    if nearest:
        return f"unknown {kind} '{name}'; did you mean '{names[nearest[0]]}'?"
    choices = f"choose from {', '.join(names.values())}" if names else "there are none"
    return f"unknown {kind} '{name}'; {choices}"
