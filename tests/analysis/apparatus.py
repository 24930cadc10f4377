"""Sections, reductions and readings for the tests of the analysis."""

from functools import cache

from rigctl.analysis.results import Measured
from rigctl.config import load_rig
from rigctl.config.apparatus import ReductionKeys, SectionKeys
from rigctl.physics.fluids import load_fluid

ZERO = 273.15
FAN = {"diameter": "52 mm", "curve": [[0, 1.55], [0.1, 1.25], [0.3, 0.58], [0.4, 0]]}
EXACT_APPARATUS = {"meter_spacing": 0, "solid_conductivity": 0}
_KOSAR = {
    "1sds": ("diamond", "staggered", 50, 250),
    "2scl": ("round", "staggered", 100, 150),
    "3scs": ("round", "staggered", 50, 75),
    "4icl": ("round", "in-line", 100, 150),
}


@cache
def rasouli_section(name):
    return load_rig("boiling", name).section


def section(shape, layout, diameter, pitch, height, width, length, **keys):
    """Lengths in µm."""
    lengths = {"diameter": diameter, "transverse_pitch": pitch, "row_pitch": pitch}
    lengths |= {"height": height, "width": width, "length": length}
    keys = {name: f"{value} um" for name, value in lengths.items()} | keys
    return SectionKeys(shape=shape, layout=layout, **keys).build("test")


def kosar_section(name):
    return section(*_KOSAR[name], height=100, width=1500, length=10_000)


def zheng_section():
    return section("round", "in-line", 3170, 6703, 10_000, 63_500, 63_500, pins=100, rows=10)


def reducer(kind, section, fluid="pf-5060", meter=None, **keys):
    if meter:
        keys |= {"meter_material": meter, "meter_spacing": "15 mm"}
    section = rasouli_section(section) if isinstance(section, str) else section
    return ReductionKeys(kind=kind, **keys).build(load_fluid(fluid), section)


def means(**readings):
    """Thermocouples in °C and the rest in SI, with Rasouli's sensor uncertainties."""
    result = {}
    for name, value in readings.items():
        if name.startswith("t_"):
            result[name] = Measured(value + ZERO, 0.21)
        else:
            biases = {"p_in": 700, "p_out": 700, "dp": 31.1, "mass_flow": 0.0012 * value}
            biases["heater_power"] = 0.01 * value
            result[name] = Measured(value, biases.get(name, 0.0))
    return result


BOILING = means(
    t_meter_top=70,
    t_meter_mid=78,
    t_meter_bottom=86.2,
    t_body_1=64,
    t_body_2=65,
    t_fluid_in=48,
    t_fluid_out=56,
    t_plenum_in=50,
    t_plenum_out=58,
    p_in=104_000,
    dp=2400,
    mass_flow=6e-4,
    heater_power=31,
)
SINGLE_PHASE = means(
    t_meter_top=40,
    t_meter_mid=69,
    t_meter_bottom=97,
    t_body_1=31,
    t_body_2=35,
    t_fluid_in=20.4,
    t_fluid_out=29.6,
    t_plenum_in=21.5,
    t_plenum_out=32.6,
    p_in=104_000,
    dp=1100,
    mass_flow=1.191e-3,
    heater_power=9.5,
)
