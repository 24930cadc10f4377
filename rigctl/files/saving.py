"""Writes a file whole or not at all."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from rigctl.errors import InputError


def save(path: Path, content: Iterable[bytes]) -> None:
    """An earlier file of that name stays as it was unless all of `content` is written."""
    special = path.exists() and not path.is_file()  # such as /dev/stdout: never to be replaced
    partial = path if special else path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as file:
            file.writelines(content)
        if not special:
            partial.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error
    finally:
        if not special:
            with suppress(OSError):
                partial.unlink()
