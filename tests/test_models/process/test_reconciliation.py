from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from models.errors import CalculationError, InputError
from models.process.formulas import atoms_of
from models.process.reconciliation import Flows, reconcile

SPECIES = ("CO", "H2", "H2O", "CO2", "CH4", "C6H14")
C_H_O = np.array([[1, 0, 0, 1, 1, 6], [0, 2, 2, 0, 4, 14], [1, 0, 1, 2, 0, 0]])
INLET = np.array([10.0, 10.0, 0, 0, 0, 0])
TRUE = np.array([7.8, 5.2, 1.8, 0.2, 0.8, 0.2])


def flows(outlet, relative=0.05):
    return Flows(SPECIES, INLET, outlet, np.zeros(6), relative * TRUE)


def test_adjustment_is_the_constrained_least_squares_minimum():
    measured = TRUE * [1.04, 0.93, 1.02, 1.0, 0.97, 1.06]
    u = 0.05 * TRUE
    peer = minimize(
        lambda m: np.sum(((m - measured) / u) ** 2),
        measured,
        constraints={"type": "eq", "fun": lambda m: C_H_O @ (m - INLET)},
        tol=1e-13,
    )
    result = reconcile(flows(measured))
    assert result.flows.outlet == pytest.approx(peer.x, rel=1e-5)
    assert (result.chi_square, result.dof) == (pytest.approx(peer.fun, rel=1e-6), 3)


def test_uncertainties_and_false_alarms_match_a_simulation():
    noise = np.random.default_rng(1).normal(size=(600, 6))
    results = [reconcile(flows(TRUE * (1 + 0.05 * row))) for row in noise]
    scatter = np.std([result.flows.outlet for result in results], axis=0)
    assert results[0].flows.u_outlet == pytest.approx(scatter, rel=0.1)
    assert np.mean([result.p_value < 0.05 for result in results]) == pytest.approx(0.05, abs=0.025)


def test_gross_error_has_the_largest_deviation():
    result = reconcile(flows(TRUE * [1, 1.4, 1, 1, 1, 1]))
    assert result.p_value < 0.01
    assert np.abs(result.deviations).argmax() == 1


def test_unmeasured_water_is_found_by_difference():
    result = reconcile(flows(TRUE * [1, 1, np.nan, 1, 1, 1]))
    assert result.flows.outlet == pytest.approx(TRUE)
    assert result.dof == 2
    assert result.flows.u_outlet[2] > 0


def test_uncertain_inlet_takes_its_share_of_the_adjustment():
    one = np.array([1.0])
    result = reconcile(Flows(["N2"], 10 * one, 11 * one, one, one)).flows
    assert (result.inlet[0], result.outlet[0]) == pytest.approx((10.5, 10.5))


def test_more_blanks_than_balances_are_refused():
    with pytest.raises(InputError, match="cannot determine"):
        reconcile(flows(TRUE * [1, np.nan, np.nan, np.nan, np.nan, 1]))


def test_element_that_never_leaves_is_reported():
    lost = Flows(["CO", "N2"], np.ones(2), np.array([1.0, 0]), np.zeros(2), np.array([0.05, 0]))
    with pytest.raises(CalculationError, match="balance of N"):
        reconcile(lost)


def test_negative_flow_is_no_answer():
    measured = flows(TRUE * [1.3, 1, 1, np.nan, 1, 1], relative=0.01)
    with pytest.raises(CalculationError, match="negative flow of CO2"):
        reconcile(replace(measured, u_outlet=measured.u_outlet * [0, 1, 1, 1, 100, 100]))


@pytest.mark.parametrize(
    ("text", "atoms"),
    [
        ("C2H5OH", {"C": 2, "H": 6, "O": 1}),
        ("H20", {"H": 2, "O": 1}),
        ("n-hexane", {"C": 6, "H": 14}),
        ("C10.2H22.4", {"C": 10.2, "H": 22.4}),
    ],
)
def test_formulas_and_names_give_atoms(text, atoms):
    assert atoms_of(text) == atoms


@pytest.mark.parametrize("text", ["C6", "C7+", "C02"])
def test_carbon_numbers_and_slips_are_not_taken_for_formulas(text):
    with pytest.raises(InputError):
        atoms_of(text)
