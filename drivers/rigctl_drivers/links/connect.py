"""Chooses the real transport for an address."""

from rigctl_drivers.links.transport import Endpoint, Transport


def real_transport(endpoint: Endpoint) -> Transport:
    raise NotImplementedError
