import csv
import math

import pytest

from models.components import Component
from models.databank.constants import estimate_warnings, find_component
from models.databank.ideal_gas import ideal_gas
from models.databank.molecular_size import uniquac_size
from models.databank.vapour_pressure import vapour_pressure
from models.errors import InputError


@pytest.mark.parametrize(
    ("text", "cas"),
    [
        ("pentane", "109-66-0"),
        (" N-Pentane ", "109-66-0"),
        ("109-66-0", "109-66-0"),
        ("carbon-dioxide", "124-38-9"),
        ("CO₂", "124-38-9"),
        ("CO", "630-08-0"),
        ("ch4", "74-82-8"),
        ("C1", "74-82-8"),
        ("TAME", "994-05-8"),
        ("R-134a", "811-97-2"),
        ("R32", "75-10-5"),
        ("C2H5OH", "64-17-5"),
        ("hydrogen sulphide", "7783-06-4"),
        ("nitrogen", "7727-37-9"),
    ],
)
def test_a_substance_is_found_as_people_write_it(text, cas):
    assert find_component(text).cas == cas


def test_every_benchmark_component_resolves_to_its_cas_number(shared_data):
    with (shared_data / "vle" / "index.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            assert [find_component(row[f"component{i}"]).cas for i in "12"] == [
                row["cas1"],
                row["cas2"],
            ]


def test_constants_are_those_of_span_and_wagner_and_name_their_source():
    co2 = find_component("CO2")
    assert (co2.Tc, co2.Pc, co2.molar_mass) == pytest.approx((304.1282, 7.3773e6, 0.04401), 1e-4)
    assert all("equation of state" in co2.sources[name] for name in ("Tc", "Pc", "omega"))
    assert estimate_warnings([co2]) == []


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("C4H10", "isobutane"),
        ("c2h6o", "dimethyl ether"),
        ("xylene", "p-xylene"),
        ("ethanl", "Did you mean ethanol"),
        ("", "empty"),
    ],
)
def test_an_ambiguous_or_unknown_name_gets_suggestions(text, told):
    with pytest.raises(InputError, match=told):
        find_component(text)


def test_impossible_constants_are_refused():
    with pytest.raises(InputError, match="above zero"):
        Component("x", Tc=-5.0, Pc=1e6, omega=0.1)


@pytest.mark.parametrize(("name", "boils"), [("pentane", 309.21), ("ethanol", 351.44)])
def test_vapour_pressure_is_one_atmosphere_at_the_normal_boiling_point(name, boils):
    found = vapour_pressure(find_component(name), boils)
    assert pytest.approx(101325, rel=0.005) == found.P
    assert not found.extrapolated


def test_vapour_pressure_says_when_it_is_estimated_or_absent():
    own = Component("own", Tc=500.0, Pc=3e6, omega=0.3)
    estimate = vapour_pressure(own, 350.0)
    assert estimate.extrapolated
    assert pytest.approx(3e6 * 10**-1.3, rel=1e-4) == estimate.P
    assert math.isnan(vapour_pressure(own, 501.0).P)


def test_ideal_gas_functions_match_the_janaf_table_of_nitrogen():
    nitrogen = ideal_gas(find_component("nitrogen"))
    assert nitrogen.Cp(1000.0) == pytest.approx(32.697, rel=0.002)
    assert nitrogen.H(1000.0) == pytest.approx(21463, rel=0.002)
    assert nitrogen.S(1000.0) == pytest.approx(228.170 - 191.609, rel=0.002)


def test_an_estimated_heat_capacity_says_so_and_is_the_slope_of_its_enthalpy():
    gas = ideal_gas(Component("oil", 700.0, 1.5e6, 0.7, molar_mass=0.226, formula="C16H34"))
    assert "estimated" in gas.source
    assert gas.H(500.5) - gas.H(499.5) == pytest.approx(gas.Cp(500.0), rel=1e-4)
    assert gas.Cp(500.0) == pytest.approx(ideal_gas(find_component("hexadecane")).Cp(500.0), 0.1)


def test_uniquac_sizes_are_the_sums_of_bondi_groups():
    assert uniquac_size(find_component("pentane")) == pytest.approx((3.8254, 3.316), rel=0.005)
    with pytest.raises(InputError, match="--constants"):
        uniquac_size(Component("own", 500.0, 3e6, 0.3))
