"""Reading a text file however an editor saved it."""

import codecs
from pathlib import Path

from rigctl.errors import InputError

_LARGEST = 4_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if b"\0" in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1252"  # what Notepad calls ANSI; it has °, µ and ²
    return "utf-8-sig"


def read_text(path: Path) -> str:
    """The file's text, with plain line ends."""
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST + 1)
        if len(data) > _LARGEST:
            raise InputError(f"{path}: larger than {_LARGEST // 1_000_000} MB")
        text = data.decode(_encoding(data))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: not a text file; save it as UTF-8") from error
    for line_end in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(line_end, "\n")
    return text.removesuffix("\x1a").replace("\u00a0", " ")
