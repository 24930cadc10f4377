"""Where an MQTT broker is, and how to be let in."""

import ssl
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote, urlsplit

from rigctl.errors import InputError

_PORTS = {"mqtt": 1883, "mqtts": 8883}


@dataclass(frozen=True)
class Broker:
    host: str
    port: int
    prefix: str = ""  # of the topics; by default rigctl/RIG
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None
    commands: bool = False  # whether stop and abort are taken from it
    keepalive: int = 10  # seconds

    @classmethod
    def from_url(
        cls,
        url: str,
        *,
        password: str | None = None,
        ca: Path | None = None,
        certificate: Path | None = None,
        commands: bool = False,
    ) -> "Broker":
        """`certificate` holds a client's certificate and its key."""
        try:
            parts = urlsplit(url)
            host, port = parts.hostname, parts.port or _PORTS[parts.scheme]
            prefix = unquote(parts.path).strip("/")
            if not host or parts.scheme not in _PORTS or {"#", "+", "?"} & {*url[-1:], *prefix}:
                raise ValueError(url)
        except (KeyError, ValueError):
            raise InputError("write the broker as mqtt[s]://[USER@]HOST[:PORT][/PREFIX]") from None
        if parts.scheme == "mqtt" and (ca or certificate):
            raise InputError("certificates need TLS: write the broker as mqtts://")
        password = unquote(parts.password) if parts.password else password
        if password and not parts.username:
            raise InputError("an MQTT password needs a user: write the broker as mqtt://USER@HOST")
        tls = _context(ca, certificate) if parts.scheme == "mqtts" else None
        username = unquote(parts.username) if parts.username else None
        return cls(host, port, prefix, username, password, tls, commands)


def _context(ca: Path | None, certificate: Path | None) -> ssl.SSLContext:
    reading = ca
    try:
        context = ssl.create_default_context(cafile=ca)
        if reading := certificate:
            context.load_cert_chain(reading)
    except OSError as error:
        raise InputError(f"cannot use the certificate {reading}: {error.strerror}") from error
    return context
