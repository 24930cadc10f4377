"""The common ways to tell that a reply is complete."""

from rigctl_drivers.links.transport import Framer


def until(terminator: bytes) -> Framer:
    """A reply that ends with `terminator`, which is part of what is returned."""

    def framer(received: bytes) -> int | None:
        end = received.find(terminator)
        return None if end < 0 else end + len(terminator)

    return framer


def fixed(length: int) -> Framer:
    """A reply of exactly `length` bytes."""
    return lambda received: length if len(received) >= length else None
