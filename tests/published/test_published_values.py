"""Every figure that docs/reference/published-values.md compares, at the tolerance it states."""

import csv
from pathlib import Path

import numpy as np
import pytest

from rigctl.analysis.ranking import score, with_groups
from rigctl.physics.correlations import CORRELATIONS
from rigctl.physics.correlations.groups import groups_of
from rigctl.physics.fluids import load_fluid, prandtl
from rigctl.physics.plenums import PUBLISHED_CONDUCTANCE
from tests.analysis.apparatus import (
    EXACT_APPARATUS,
    ZERO,
    kosar_section,
    means,
    rasouli_section,
    reducer,
)

DEVICES = ("1sds", "2scl", "3scs", "4icl")


def table(name, device=None):
    with (Path(__file__).parent / "tables" / name).open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row.pop("device", "").lower() == device]
    assert rows
    return [{key: float(cell) for key, cell in row.items()} for row in rows]


def kosar_rows(device):
    return table("kosar_2005_friction.csv", device)


def plenum_points():
    reduction = reducer("single-phase", "pfhs3", meter="ss-316")
    for row in table("rasouli_plenum_pfhs3.csv", ""):
        readings = {key[:-2]: value for key, value in row.items() if key.startswith("t_")}
        readings |= {"mass_flow": row["mass_flow_kg_s"], "heat": row["heat_w"]}
        yield row, reduction.solve(means(**readings))


@pytest.mark.parametrize(
    ("name", "min_area", "gap_diameter", "wetted_area"),
    [
        ("pfhs1", 12.572, 903, 1061),
        ("pfhs2", 8.906, 577, 1652),
        ("pfhs3", 9.953, 625, 1031),
        ("pfhs4", 7.416, 408, 1747),
    ],
)
def test_geometry(name, min_area, gap_diameter, wetted_area):
    section = rasouli_section(name)
    assert section.min_area * 1e6 == pytest.approx(min_area, abs=0.0005)
    assert section.gap_diameter * 1e6 == pytest.approx(gap_diameter, abs=0.5)
    assert section.wetted_area * 1e6 == pytest.approx(wetted_area, rel=0.03)


def test_fluids():
    liquid, nitrogen = load_fluid("pf-5060"), load_fluid("nitrogen")
    assert liquid.saturation_temperature(101_325) == pytest.approx(56 + ZERO)
    assert liquid.saturation_pressure(25 + ZERO) == pytest.approx(30_900, abs=50)
    assert prandtl(liquid, 25 + ZERO) == pytest.approx(12, abs=0.5)
    assert nitrogen.saturation_temperature(8e5) == pytest.approx(100, abs=0.5)
    assert all(1.9 <= prandtl(nitrogen, kelvin, 8e5) <= 2.1 for kelvin in (82, 86))


def test_plenum_corrections():
    for row, point in plenum_points():
        for side, end in (("in", "inlet"), ("out", "outlet")):
            published = row[f"{end}_temperature_c"] + ZERO
            assert point[f"{end}_temperature"] == pytest.approx(published, abs=0.1)
            published = row[f"plenum_{side}_gain_w"]
            assert point[f"{end}_plenum_gain"] == pytest.approx(published, abs=0.06)


def test_the_default_plenum_law_is_the_fit_to_those_points():
    points = [point for _, point in plenum_points()]
    flows, conductances = ([p[key] for p in points] for key in ("mass_flow", "plenum_conductance"))
    exponent, constant = np.polyfit(np.log(flows), np.log(conductances), 1)
    for flow in flows:
        assert PUBLISHED_CONDUCTANCE(flow) == pytest.approx(
            np.exp(constant) * flow**exponent, 0.005
        )


@pytest.mark.parametrize(
    ("name", "mass_flux", "heat_flux", "subcooling", "quality", "tolerance"),
    [
        ("pfhs1", 60, 9, 12.5, 0.25, 0.05),
        ("pfhs2", 60, 9, 12.5, 0.44, 0.05),
        ("pfhs3", 60, 9, 12.5, 0.39, 0.05),
        ("pfhs3", 30, 4.2, 25.3, 0.17, 0.09),
        ("pfhs3", 30, 6.7, 25.3, 0.44, 0.09),
        ("pfhs3", 30, 9.7, 25.3, 0.87, 0.09),
    ],
)
def test_exit_quality(name, mass_flux, heat_flux, subcooling, quality, tolerance):
    given = means(mass_flux=mass_flux, heat_flux=heat_flux * 1e4, subcooling=subcooling)
    point = reducer("boiling", name, meter="al-6061").solve(given)
    assert point["exit_quality"] == pytest.approx(quality, abs=tolerance)


@pytest.mark.parametrize(
    ("meter", "top", "mid", "published"), [("ss-316", 30, 55, 277), ("al-6061", 60, 63.5, 3200)]
)
def test_flux_uncertainty_from_two_thermocouples(meter, top, mid, published):
    reduction = reducer("boiling", "pfhs3", meter=meter, uncertainty=EXACT_APPARATUS)
    point = reduction.reduce(means(t_meter_top=top, t_meter_mid=mid))
    assert point.u["heat_flux"] == pytest.approx(published, rel=0.05)


def test_strouhal_number():
    section, viscosity = rasouli_section("pfhs1"), load_fluid("pf-5060").viscosity(25 + ZERO)
    given = means(mass_flux=80 * viscosity / section.diameter, t_fluid_in=25)
    point = reducer("adiabatic", section).solve(given)
    assert point["reynolds"] == pytest.approx(80)
    assert 41 * section.diameter / point["max_velocity"] == pytest.approx(0.227, rel=0.1)


@pytest.mark.parametrize("device", DEVICES)
def test_kosars_reynolds_numbers_follow_from_his_flows_at_20_c(device):
    reduction = reducer("adiabatic", kosar_section(device), "water")
    for row in kosar_rows(device):
        point = reduction.solve(means(volume_flow=row["flow_ml_min"] / 6e7, t_fluid_in=20))
        assert point["reynolds"] == pytest.approx(row["re"], rel=0.001)
        # His pin counts, which set the wetted area, are not published.
        assert point["reynolds_hydraulic"] == pytest.approx(row["re_d"], rel=0.01)


@pytest.mark.parametrize(
    ("device", "percent"), list(zip(DEVICES, (7.2, 11.5, 3.5, 4.6), strict=True))
)
def test_the_error_of_kosars_correlation(device, percent):
    reduction = reducer("adiabatic", kosar_section(device), "water")
    keys = {"reynolds": "re", "reynolds_hydraulic": "re_d", "friction_factor": "f_measured"}
    rows = [{key: row[column] for key, column in keys.items()} for row in kosar_rows(device)]
    kosar = score(CORRELATIONS["kosar"], [with_groups(row, reduction) for row in rows])
    assert kosar.error * 100 == pytest.approx(percent, abs=0.05)
    assert not kosar.outside


@pytest.mark.parametrize("device", DEVICES)
@pytest.mark.parametrize(
    ("column", "name", "instead"),
    [
        ("f_gaddis", "gaddis-gnielinski", {}),
        ("f_moores", "moores-joshi", {}),
        ("f_short", "short", {}),
        # He uses the first of its four branches for every device.
        ("f_sparrow", "sparrow-grannis", {"transverse_ratio": 1.2, "longitudinal_ratio": 1.04}),
    ],
)
def test_kosars_columns_of_other_correlations(device, column, name, instead):
    correlation = CORRELATIONS[name]
    for row in kosar_rows(device):
        groups = groups_of(kosar_section(device)) | {"reynolds": row["re"]} | instead
        predicted = correlation.function(*(np.array(groups[key]) for key in correlation.needs))
        assert predicted == pytest.approx(row[column], rel=0.002)


def test_a_fan_sinks_nusselt_number_is_lowest_near_a_density_of_0_3():
    density = np.linspace(0.1, 0.6, 101)
    pins = np.sqrt(4 * density / np.pi) / 0.05
    pitch = (1 / 0.05 - 1) / (pins - 1)
    nusselt = CORRELATIONS["zheng-wirtz-nusselt"].function(5000, density, 0.3, pitch)
    assert density[nusselt.argmin()] == pytest.approx(0.3, abs=0.03)
