"""Links: who may use a wire, when, and whether its replies can be believed."""

from rigctl_drivers.links.framers import fixed, until
from rigctl_drivers.links.link import Link, Links
from rigctl_drivers.links.transport import Connector, Endpoint, Framer, Transport

__all__ = ["Connector", "Endpoint", "Framer", "Link", "Links", "Transport", "fixed", "until"]
