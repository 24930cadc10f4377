"""How rig and plan files are decoded."""

import locale
from pathlib import Path

import pytest

from rigctl.errors import InputError
from rigctl.text import read_text

TEXT = '# Größe in µm²\nlimit = "70 °C"\n'


def read(data):
    Path("rig.toml").write_bytes(data)
    return read_text(Path("rig.toml"))


@pytest.fixture(autouse=True)
def western_windows(monkeypatch):
    monkeypatch.setattr(locale, "getencoding", lambda: "cp1252")


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_as_editors_save_it(encoding, line_end):
    assert read(TEXT.replace("\n", line_end).encode(encoding)) == TEXT


@pytest.mark.parametrize(("words", "page"), [("ヒーター温度表", "cp932"), ("стенка", "cp1251")])
def test_another_script_is_never_garbled_where_it_matters(words, page, monkeypatch):
    assert read(f"a = 1  # {words}\n".encode(page)).startswith("a = 1  # ")
    labelled = f'a = 1\nlabel = "{words}"\n'
    with pytest.raises(InputError, match=r"line 2 .* UTF-8"):
        read(labelled.encode(page))
    monkeypatch.setattr(locale, "getencoding", lambda: page)
    assert read(labelled.encode(page)) == labelled


def test_a_binary_file_is_refused():
    with pytest.raises(InputError, match="not a text file"):
        read(b"PK\x03\x04\0\0abc")
