import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rigctl.errors import InputError
from rigctl_simulator import Bench, Fault, parse_fault
from tests.simulator.plants.by_hand import boiling_rig


@pytest.mark.parametrize(
    ("spec", "fault"),
    [
        ("open-thermocouple:t_body_1@600", Fault("open-thermocouple", "t_body_1", 600)),
        ("timeout:scanner@10min+5s", Fault("timeout", "scanner", 600, 5)),
        (" timeout : scanner @ 1 h + 500 ms ", Fault("timeout", "scanner", 3600, 0.5)),
        ("pump-stall@1e+3+2", Fault("pump-stall", None, 1000, 2)),
        ("heater-open-cartridge", Fault("heater-open-cartridge")),
    ],
)
def test_specs(spec, fault):
    assert parse_fault(spec) == fault


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("", "write KIND:TARGET@TIME"),
        ("pump-stal@3", "did you mean 'pump-stall'"),
        ("pump-stall:pump@3", "takes no target"),
        ("timeout@3", "timeout:INSTRUMENT@TIME"),
        ("overload:@3", "overload:CHANNEL@TIME"),
        ("pump-stall@", "not a finite number"),
        ("pump-stall@nan", "not a finite number"),
        ("pump-stall@-1", "cannot be negative"),
        ("pump-stall@3kg", "wrong dimension"),
        ("pump-stall@3+0", "more than zero"),
        ("supply-trip:heater_supply@3+1", "no duration"),
        ("timeout:scaner@3", "did you mean 'scanner'"),
        ("supply-trip:scanner@3", "no power supply; this rig has heater_supply"),
        ("overload:t_body1@3", "did you mean 't_body_1'"),
        ("stuck-reading:dp@3", "no sensor of its own.*dp_low"),
        ("detached-sensor:p_in@3", "only a temperature sensor"),
    ],
)
def test_a_bad_fault_is_refused_before_anything_runs(spec, message):
    with pytest.raises(InputError, match=message):
        Bench(boiling_rig(), faults=[spec])


@given(st.text("@:+-.e1 smin\n"))
def test_no_text_crashes_the_parser(text):
    with contextlib.suppress(InputError):
        assert parse_fault(f"pump-stall{text}").time >= 0
