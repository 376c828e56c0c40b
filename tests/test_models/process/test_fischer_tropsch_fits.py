"""The runs here are simulated, from Table 9 and eq 66, by code that the model does not share."""

import numpy as np
import pytest
from scipy.optimize import fsolve

from models.errors import CalculationError, InputError
from models.process.fischer_tropsch.chain_growth import GrowthLaw, fit_alpha, fit_growth_law
from models.process.fischer_tropsch.identification import fit_constants, steady_run
from models.process.fischer_tropsch.kinetics import SPECIES, Kinetics
from models.process.fischer_tropsch.stirred_tank import steady_outflow
from models.process.reconciliation import Flows

TABLE_9 = np.array([76.246, 5.653, 4.514, 6.344, 6.949, 7.520, 49.203, 5.978, 9.153, 7.85])
OTHER_CATALYST = TABLE_9 * [2.0, 0.5, 1.3, 0.7, 1.0, 1.5, 0.6, 2.0, 0.8, 1.2]


def outlet_of(K, CO_in, H2_in, nitrogen=0.0):
    """mol/h by species over 1 kg of catalyst, with constants in mol/(kg h)."""

    def flows(y):
        CO, H2, H2O, CO2, CH4 = y
        shift = K[1] * (CO * H2O - CO2 * H2 / 74.1474)
        made = {(1, 4): K[0] * (CO * H2**3 - CH4 * H2O / 2e10)}
        made |= {(n, 2 * n + 2): K[n] * H2**2 / n for n in range(2, 6)}
        made |= {(n, 2 * n): K[n + 4] * CO * H2**2 / n for n in range(3, 6)}
        R7, alpha = K[6] * CO * H2**2, 0.2332 * CO / (CO + H2) + 0.6330
        made |= {(n, 2 * n + 2): R7 / 6 * alpha ** (n - 6) for n in range(6, 29)}
        C, H = (sum(formula[i] * m for formula, m in made.items()) for i in (0, 1))
        out = {"CO": CO_in - C - shift, "H2": H2_in - C - H / 2 + shift, "H2O": C - shift}
        out |= {"CO2": shift} | {
            f"C{c}H{h}".replace("C1H4", "CH4"): m for (c, h), m in made.items()
        }
        return out | {"N2": nitrogen}

    def mismatch(y):
        out = flows(y)
        return np.array(list(out.values()))[:5] / sum(out.values()) - y

    return flows(fsolve(mismatch, [0.5, 0.3, 0.1, 0.01, 0.01], xtol=1e-12))


def runs_of(K, noise=0.0, seed=0, without=()):
    rng, runs = np.random.default_rng(seed), []
    for total in (45.0, 90.0):
        for ratio in (0.49, 0.75, 1.0):
            feed = {"CO": total / (1 + ratio), "H2": total * ratio / (1 + ratio), "N2": 5.0}
            out = {k: v for k, v in outlet_of(K, *feed.values()).items() if k not in without}
            inlet = np.array([feed.get(name, 0.0) for name in out]) / 3600
            outlet = np.array(list(out.values())) / 3600 * (1 + noise * rng.normal(size=len(out)))
            runs.append(steady_run(Flows(list(out), inlet, outlet, 0 * inlet, 0.03 * outlet), 1.0))
    return runs


def syngas(CO, H2):
    return np.array([CO, H2, *[0.0] * 33]) / 3600


def test_stirred_tank_follows_table_9():
    expected = outlet_of(TABLE_9, 25.0, 20.0)
    outflow = 3600 * steady_outflow(Kinetics(), syngas(25.0, 20.0), 1.0)
    assert outflow == pytest.approx([expected[name] for name in SPECIES], rel=1e-8)


def test_running_out_of_CO_is_reported():
    with pytest.raises(CalculationError, match="runs out of CO"):
        steady_outflow(Kinetics(), syngas(1.0, 20.0), 1.0)


def test_fit_recovers_known_constants_from_exact_runs():
    fit = fit_constants(runs_of(OTHER_CATALYST), GrowthLaw())
    assert 3600 * np.array(fit.kinetics.constants) == pytest.approx(OTHER_CATALYST, rel=1e-6)


def test_fit_of_noisy_runs_is_within_its_standard_errors():
    fit = fit_constants(runs_of(OTHER_CATALYST, noise=0.03), GrowthLaw())
    errors = (np.array(fit.kinetics.constants) - OTHER_CATALYST / 3600) / fit.stderr
    assert 0.4 < np.sqrt(np.mean(errors**2)) < 1.8
    assert fit.reduced_chi_square == pytest.approx(1, abs=0.4)


def test_unmeasured_product_gets_no_constant_but_water_and_hexane_may_be_missing():
    K = TABLE_9 * [1, 1, 1, 1, 1, 1, 1, 0, 1, 1]
    fit = fit_constants(runs_of(K, without=("C3H6", "H2O", "C6H14")), GrowthLaw())
    assert 3600 * np.array(fit.kinetics.constants) == pytest.approx(K, rel=1e-6)
    assert np.isnan(fit.stderr[7])


def test_alpha_is_unbiased_and_its_interval_covers():
    n, rng = np.arange(6.0, 41.0), np.random.default_rng(3)
    fits = [fit_alpha(n, 0.78**n * np.exp(0.19 * rng.normal(size=35))) for _ in range(300)]
    errors = np.array([(fit.alpha - 0.78) / fit.stderr for fit in fits])
    assert np.mean([fit.alpha for fit in fits]) == pytest.approx(0.78, abs=1e-3)
    assert np.mean(np.abs(errors) < 2.03) == pytest.approx(0.95, abs=0.04)


def test_growth_law_is_recovered_and_needs_three_compositions():
    shares = np.array([0.5, 0.6, 0.8])
    law, _ = fit_growth_law(shares, 0.2332 * shares + 0.6330)
    assert (law.slope, law.intercept) == pytest.approx((0.2332, 0.6330))
    assert fit_growth_law(shares[:2], shares[:2]) is None


def test_two_chain_lengths_are_too_few():
    with pytest.raises(InputError, match="at least 3"):
        fit_alpha(np.array([6.0, 7.0]), np.array([1.0, 0.8]))
