"""Reading a text file however an editor saved it."""

import codecs
import locale
import re
from contextlib import suppress
from pathlib import Path

from rigctl.errors import InputError

_LARGEST = 4_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Western text has a special letter here and there; other scripts have whole words of them.
_OTHER_SCRIPT = rb"(?:[\x80-\xff][@-~]?){2}[\x80-\xff]{2}|(?:[\x81-\x9f][@-\xff]){3}"


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a file's first bytes show, by a byte-order mark or by UTF-16's zeros."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode(data: bytes, path: Path) -> str:
    if encoding := marked_encoding(data[:4096]):
        return data.decode(encoding)
    with suppress(UnicodeDecodeError):
        return data.decode("utf-8")
    if re.search(_OTHER_SCRIPT, data):
        if (own := locale.getencoding()) != "cp1252":
            with suppress(UnicodeDecodeError):
                return data.decode(own)
        for number, line in enumerate(data.splitlines(), 1):
            if re.search(_OTHER_SCRIPT, line.partition(b"#")[0]):  # a garbled comment is harmless
                raise InputError(f"{path}: line {number} is in an unknown encoding; save as UTF-8")
    return data.decode("cp1252", "replace")  # what Notepad calls ANSI; it has °, µ and ²


def read_text(path: Path) -> str:
    """The file's text, with plain line ends."""
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST + 1)
        if len(data) > _LARGEST:
            raise InputError(f"{path}: larger than {_LARGEST // 1_000_000} MB")
        text = _decode(data, path)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: not a text file; save it as UTF-8") from error
    if "\0" in text:
        raise InputError(f"{path}: not a text file; save it as UTF-8")
    for line_end in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(line_end, "\n")
    return text.removesuffix("\x1a").replace("\u00a0", " ")
