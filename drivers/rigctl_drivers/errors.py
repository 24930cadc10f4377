"""How talking to an instrument fails. Drivers raise nothing else."""


class InstrumentError(Exception):
    """An instrument did not do what was asked. The message says what to check."""


class LinkError(InstrumentError):
    """No connection, or no complete reply before the deadline."""


class ProtocolError(InstrumentError):
    """A reply was garbled, or is not the answer to the question."""


class RefusedError(InstrumentError):
    """The instrument answered, but is the wrong model, refused a command or reports a fault."""
