import uuid

import pytest

from rigctl.watchdog import locks
from rigctl_drivers.settings import Settings


def test_one_instrument_has_one_place_however_it_is_spelt(tmp_path):
    (tmp_path / "by-name").symlink_to(tmp_path / "port")
    for spellings in (
        ["TCPIP0::localhost::5025::SOCKET", "tcpip::127.0.0.1::5025::socket"],
        [f"{tmp_path}/by-name", f"{tmp_path}/port"],
    ):
        assert len({locks.place_of(Settings(address=each)) for each in spellings}) == 1


@pytest.mark.parametrize("platform", ["this one", "win32"])
def test_a_refused_rival_takes_nothing_and_may_follow(platform, monkeypatch, tmp_path):
    if platform == "win32":
        monkeypatch.setattr(locks, "_lock", locks._file_lock)
        monkeypatch.setenv("PUBLIC", str(tmp_path))
    free, shared = f"a {uuid.uuid4()}", f"b {uuid.uuid4()}"
    with locks.holding([shared]):
        with pytest.raises(locks.InUseError, match=shared), locks.holding([free, shared]):
            pass
        with locks.holding([free]):
            pass
    with locks.holding([shared]):
        pass
