"""Who may use the service. Only a hash of each token is kept."""

import hashlib
import logging
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import get_args

from filelock import FileLock
from pydantic import TypeAdapter, ValidationError

from rigctl.errors import InputError, unknown
from rigctl.files.saving import save
from rigctl.service.models.base import Caller, Role
from rigctl.state import state_folder

log = logging.getLogger("rigctl.access")

MQTT = "MQTT"
GUEST = "local operator"
_RESERVED = ("plan", MQTT.lower(), GUEST)  # they stand for others in the log
_LONGEST_NAME = 40


class Grant(Caller):
    created: datetime


_FILE = TypeAdapter(dict[str, Grant])  # by hash


def _hash(token: str) -> str:
    # A token is 256 random bits, so a slow or salted hash would add nothing.
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def _grant(name: str, role: str) -> tuple[str, Grant]:
    grant = Grant.model_validate({"name": name, "role": role, "created": datetime.now(UTC)})
    return f"rig_{secrets.token_urlsafe(32)}", grant


class Tokens:
    """This computer's tokens. What another process adds or revokes counts at once."""

    def __init__(self) -> None:
        self.path = state_folder("tokens") / "tokens.json"
        self._version = self._stamp()
        self._stored = self._read()
        self._lent: dict[str, Grant] = {}

    def grants(self) -> list[Grant]:
        return list(self._read().values())

    def add(self, name: str, role: str) -> str:
        """The new token, which cannot be shown again."""
        if role not in get_args(Role):
            raise InputError(unknown("role", role, get_args(Role)))
        if not (0 < len(name) <= _LONGEST_NAME and name.isprintable() and name == name.strip()):
            raise InputError(f"a name is 1 to {_LONGEST_NAME} printable characters")
        if name.lower() in _RESERVED:
            raise InputError(f"the log uses '{name}' for something else; choose another name")
        token, grant = _grant(name, role)
        with self._editing() as grants:
            if any(each.name == name for each in grants.values()):
                raise InputError(f"'{name}' has a token already; revoke it first")
            grants[_hash(token)] = grant
        return token

    def revoke(self, name: str) -> None:
        with self._editing() as grants:
            hashes = {grant.name: key for key, grant in grants.items()}
            if name not in hashes:
                raise InputError(unknown("token", name, hashes))
            del grants[hashes[name]]

    def lend(self) -> str:
        """An operator's token that is not stored, and so lasts as long as this process."""
        token, grant = _grant(GUEST, "operator")
        self._lent[_hash(token)] = grant
        return token

    def identify(self, token: str) -> Caller | None:
        if (version := self._stamp()) != self._version:
            self._version = version
            try:
                self._stored = self._read()
            except InputError as error:  # a damaged file must not take the stop from everyone
                log.error("%s; the tokens stay as they were", error)
        key = _hash(token)
        return self._stored.get(key) or self._lent.get(key)

    def _stamp(self) -> tuple[int, ...] | None:
        try:
            status = self.path.stat()
        except OSError:
            return None
        return status.st_mtime_ns, status.st_size, status.st_ino

    def _read(self) -> dict[str, Grant]:
        try:
            return _FILE.validate_json(self.path.read_bytes())
        except FileNotFoundError:
            return {}
        except OSError as error:
            raise InputError(f"cannot read {self.path}: {error.strerror}") from error
        except ValidationError as error:
            raise InputError(f"{self.path} is damaged; delete it and add tokens anew") from error

    @contextmanager
    def _editing(self) -> Iterator[dict[str, Grant]]:
        self.path.parent.chmod(0o700)
        with FileLock(self.path.with_suffix(".lock")):
            grants = self._read()
            yield grants
            save(self.path, [_FILE.dump_json(grants, indent=2)])
