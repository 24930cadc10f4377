from pathlib import Path

import pytest

from rigctl.config import load_rig
from rigctl.config.rig_file import parse_rig
from rigctl.errors import InputError

VARIANT = """
based_on = "boiling"
name = "ours"
outputs.heater.max = "50 W"
outputs.heater.heater = true
interlocks.over_pressure = false
interlocks.cold = { kind = "level", channels = ["t_reservoir"], below = "5 degC" }
"""


def test_a_variant_changes_adds_and_removes_and_is_kept_whole():
    Path("ours.toml").write_text(VARIANT)
    text = load_rig("ours.toml").text
    rig = parse_rig(text)
    assert (rig.name, rig.outputs["heater"].max, rig.outputs["trace"].max) == ("ours", 50, 104)
    assert rig.interlocks.keys() ^ load_rig("boiling").interlocks.keys() == {
        "over_pressure",
        "cold",
    }
    assert "based_on" not in text


def test_the_ni_variant_reads_like_a_file_of_its_own():
    text = load_rig("boiling-ni").text
    assert text.index("[instruments.daq]") < text.index("# ---- Channels") < text.index("[channels")


def test_an_unknown_base_is_named():
    Path("ours.toml").write_text('based_on = "boilling"')
    with pytest.raises(InputError, match=r"ours\.toml: based_on: .*did you mean 'boiling'"):
        load_rig("ours.toml")
