"""Why the engine did not do what was asked."""

from rigctl.errors import RigctlError


class ConflictError(RigctlError):
    """The command is valid, but the rig's present state forbids it."""


class StepError(RigctlError):
    """A step of a plan could not finish, so the run fails."""
