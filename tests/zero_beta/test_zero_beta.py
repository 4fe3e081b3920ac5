import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, optimize, stats

from sm_assetpricing import DataWarning, MarketModel, ZeroBetaModel
from sm_assetpricing.inference import zero_beta
from tests.helpers import literal, reference, support
from tests.helpers.support import INDUSTRIES, RAW_FF3, SIZE_VALUE, assert_rate


def zero_cost_model():
    data = support.french()
    return ZeroBetaModel(data[SIZE_VALUE], data[RAW_FF3], zero_cost=["SMB", "HML"])


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (support.zero_beta_model, reference.ZERO_BETA),
        (zero_cost_model, reference.ZERO_COST),
        (support.nontraded_model, reference.NONTRADED),
    ],
)
def test_reference_values(model, expected):
    results = model().fit()
    test, bounds = results.test_efficiency(), results.bounds()
    found = {
        "statistic": test.statistic,
        "pvalue": test.pvalue,
        "omega": results.omega,
        "lr": results.test_efficiency("lr").statistic,
        **vars(bounds),
    }
    for name in found.keys() & expected.keys():
        assert_allclose(found[name], expected[name], rtol=1e-9, err_msg=name)
    assert_allclose(results.gamma, expected["gamma"], rtol=1e-5)
    assert bounds.lower <= test.pvalue <= bounds.upper <= bounds.shanken
    assert_allclose(2 * (results.unrestricted.llf - results.llf), found["lr"])
    if "premia" in expected:
        assert_allclose(results.risk_premia["HML"], expected["premia"], rtol=1e-5)
        assert results.test_efficiency("bartlett").df == 7


def test_the_ends_of_omega_are_the_bounds():
    results = support.zero_beta_model().fit()
    ends = [results.test_efficiency(omega=each).pvalue for each in (0, np.inf)]
    assert_allclose(ends, [results.bounds().lower, results.bounds().upper])
    assert [results.bounds().decision(level) for level in (0.05, 0.2, 0.5)] == [
        "do not reject",
        "inconclusive",
        "reject",
    ]
    ratio = (
        results.test_efficiency("bartlett").statistic
        / results.test_efficiency("lr").statistic
    )
    assert_allclose(ratio, (60 - 6 - 1 - 1) / 60)


def test_the_estimates_maximise_the_restricted_likelihood(data):
    results = support.nontraded_model().fit()
    returns, factors = data[SIZE_VALUE].to_numpy(), data[RAW_FF3].to_numpy()

    def regress(prices):
        return literal.ols(returns - prices[0], factors + [-prices[0], 0, prices[1]])

    best = optimize.minimize(
        lambda prices: np.linalg.slogdet(regress(prices)[1].T @ regress(prices)[1])[1],
        [0.01, 0.01],
        method="Nelder-Mead",
        options={"xatol": 1e-10, "fatol": 1e-14},
    ).x
    beta, resid = regress(best)
    assert_allclose(results.beta.T, beta, atol=1e-6)
    assert_allclose(results.sigma, resid.T @ resid / 819, atol=1e-9)
    predicted = results.gamma + results.beta @ results.risk_premia
    assert_allclose(results.fittedvalues.mean(), predicted)
    assert results.aic == -2 * results.llf + 2 * (27 + 2)


@pytest.mark.parametrize(
    ("cov_type", "maxlags"), [("nonrobust", 0), ("HC0", 0), ("HAC", 3)]
)
def test_standard_errors_are_those_of_the_full_parameter_sandwich(
    cov_type, maxlags, data
):
    results = support.nontraded_model().fit(cov_type, {"maxlags": maxlags or None})
    paper = literal.VeluZhou(data[SIZE_VALUE], data[RAW_FF3], [1, 0, 0], [2])
    prices = [results.gamma, results.risk_premia["HML"] - data["HML"].mean()]
    theta = np.append(prices, results.beta)
    weight = np.linalg.inv(paper.covariance(theta, "nonrobust"))
    d = paper.derivative(theta)
    influence = np.linalg.solve(d.T @ weight @ d, d.T @ weight)
    covariance = (
        influence @ paper.covariance(theta, cov_type, maxlags) @ influence.T / 819
    )

    def params(theta):
        beta = theta[2:].reshape(9, 3)
        return np.column_stack(
            [theta[0] * (1 - beta[:, 0]) + theta[1] * beta[:, 2], beta]
        ).ravel()

    jacobian = np.array([params(theta + e) - params(theta) for e in np.eye(29)]).T
    assert_allclose(results.gamma_se, np.sqrt(covariance[0, 0]), rtol=1e-6)
    assert_allclose(
        results.cov_params(), jacobian @ covariance @ jacobian.T, rtol=1e-5, atol=1e-14
    )
    assert_allclose(
        results.bse.T.to_numpy().ravel(), np.sqrt(np.diag(results.cov_params()))
    )


def test_the_set_for_gamma_inverts_grs(data):
    results = support.zero_beta_model().fit()
    kept = results.gamma_conf_set()
    assert_allclose(kept.intervals, [reference.ZERO_BETA["gamma 95% set"]], rtol=1e-9)
    assert results.gamma in kept
    assert 0.1 not in kept
    recent = data.iloc[-60:]
    for end in kept.intervals[0]:
        shifted = MarketModel(recent[INDUSTRIES] - end, recent["Mkt"] - end).fit()
        assert_allclose(shifted.test_efficiency().pvalue, 0.05)


def test_the_set_takes_every_shape_and_covers(rng):
    shapes, covered = set(), []
    for _ in range(400):
        factors = 0.01 + 0.04 * rng.standard_normal((40, 1))
        returns = (
            0.003
            + (factors - 0.003) * [0.88, 1, 1.12]
            + 0.02 * rng.standard_normal((40, 3))
        )
        kept = ZeroBetaModel(returns, factors).fit().gamma_conf_set(0.2)
        shapes.add((len(kept.intervals), int(np.isinf(kept.intervals).sum())))
        covered.append(0.003 in kept)
    assert shapes == {(0, 0), (1, 0), (1, 2), (2, 2)}
    assert_rate(covered, 0.8)


def test_the_set_with_a_nontraded_factor_is_the_projection():
    data = support.french(120)
    low, high = support.nontraded_model(120).fit().gamma_conf_set(0.01).intervals[0]

    def best_pvalue(gamma):
        def pvalue(price):
            shifted = data[RAW_FF3] + [-gamma, 0, price]
            return (
                MarketModel(data[SIZE_VALUE] - gamma, shifted)
                .fit()
                .test_efficiency()
                .pvalue
            )

        return -optimize.minimize_scalar(lambda x: -pvalue(x), (-0.001, 0.001)).fun

    assert_allclose([best_pvalue(low), best_pvalue(high)], 0.01, rtol=1e-6)


def test_with_no_unit_cost_factor_the_null_is_equal_alphas(data):
    results = ZeroBetaModel(
        data[SIZE_VALUE], data[["SMB", "HML"]], zero_cost=["SMB", "HML"]
    ).fit()
    differences = data[SIZE_VALUE].diff(axis=1).iloc[:, 1:]
    expected = (
        MarketModel(differences, data[["SMB", "HML"]]).fit().test_efficiency().pvalue
    )
    bounds = results.bounds()
    assert_allclose(
        [results.test_efficiency().pvalue, bounds.lower, bounds.upper], expected
    )
    assert_allclose(results.alpha, results.gamma)
    assert results.omega == np.inf


def test_the_bill_rate_plus_a_constant_is_the_same_problem_on_excess_returns(data):
    ours = ZeroBetaModel(data[INDUSTRIES], data["MktRF"], risk_free=data["RF"]).fit()
    excess = data[INDUSTRIES].sub(data["RF"], axis=0)
    expected = ZeroBetaModel(excess.to_numpy(), data["MktRF"].to_numpy()).fit()
    assert_allclose([ours.gamma, ours.omega], [expected.gamma, expected.omega])
    assert "less the risk-free rate" in str(ours.summary())


@pytest.mark.parametrize("omegas", [(0, 0), (4, 30), (15, np.inf)])
@pytest.mark.slow
def test_the_nontraded_pvalue_is_that_of_two_wishart_matrices(omegas, rng):
    results = support.nontraded_model(30).fit()
    test = results.test_efficiency(omega=omegas)
    means = np.eye(9, 3) * np.sqrt(np.minimum([0, *omegas], 1e8))
    signal = rng.standard_normal((6000, 9, 3)) + means
    noise = rng.standard_normal((6000, 30 - 3 - 1 - 9 + 3, 3))
    roots = [
        linalg.eigh(a.T @ a, a.T @ a + b.T @ b, eigvals_only=True)[0]
        for a, b in zip(signal, noise, strict=True)
    ]
    assert_rate(np.array(roots) > test.statistic, test.pvalue, slack=3 * test.pvalue_se)
    assert test.n_resamples == 20_000
    assert test == results.test_efficiency(omega=omegas)


@pytest.mark.slow
def test_the_exact_test_has_its_level_at_the_true_omega(rng):
    factors = support.simulate(rng, 30, 6, 2, gamma=0.003)[1]
    beta = np.column_stack([np.linspace(0.4, 0.6, 6), np.full(6, 0.5)])
    mean = 0.003 + (factors - 0.003) @ beta.T
    # omega is the noncentrality along the direction that the null leaves free.
    design, picks = literal.with_constant(factors), np.array([[1, 0], [0, 1], [0, 1]])
    errors = np.outer(1 - beta.sum(axis=1), [0.003, -1])
    spread = picks.T @ np.linalg.inv(design.T @ design) @ picks
    omega = np.trace(np.linalg.solve(spread, errors.T @ errors)) / 0.02**2
    pvalues = [
        ZeroBetaModel(mean + 0.02 * rng.standard_normal((30, 6)), factors)
        .fit()
        .test_efficiency(omega=omega)
        .pvalue
        for _ in range(1000)
    ]
    assert stats.kstest(pvalues, "uniform").pvalue > 0.001


def test_the_summary_says_when_the_estimates_lie_on_the_inefficient_half(data):
    for rows in (data[-60:], data[:120]):
        results = ZeroBetaModel(rows[INDUSTRIES], rows["Mkt"]).fit()
        noted = "inefficient half" in " ".join(str(results.summary()).split())
        assert noted == (results.gamma > rows["Mkt"].mean()) == (len(rows) == 60)


def test_a_useless_factor_is_reported(data, rng):
    factors = data[["Mkt", "HML"]].assign(noise=rng.standard_normal(819))
    model = ZeroBetaModel(data[SIZE_VALUE], factors, nontraded=["HML", "noise"])
    with pytest.warns(DataWarning, match="premium of noise is weakly identified"):
        results = model.fit()
    assert "weakly identified" in str(results.summary())


def test_the_unrestricted_fit_does_not_pass_for_a_test_of_efficiency():
    text = " ".join(str(support.zero_beta_model().fit().unrestricted.summary()).split())
    assert "not the zero-beta model's test" in text
    assert "excess" not in text


def test_what_the_null_imposes_cannot_be_tested_on_its_estimates(data):
    equal = ZeroBetaModel(
        data[INDUSTRIES], data[["SMB", "HML"]], zero_cost=["SMB", "HML"]
    ).fit()
    for test in (equal.t_test, equal.wald_test):
        with pytest.raises(ValueError, match="imposes it already"):
            test("NoDur_alpha = Manuf_alpha")
    results = support.zero_beta_model().fit()
    with pytest.raises(ValueError, match="ties all its alphas"):
        results.alpha_results().wald_test(np.eye(12))
    assert results.wald_test_terms().table.index.tolist() == ["Mkt"]


def test_the_level_of_a_nontraded_factor_does_not_move_the_set(data):
    sets = [
        ZeroBetaModel(
            data[SIZE_VALUE][-120:],
            data[RAW_FF3][-120:] + [0, 0, level],
            zero_cost="SMB",
            nontraded="HML",
        )
        .fit()
        .gamma_conf_set(0.01)
        .intervals
        for level in (0, 1e4)
    ]
    assert_allclose(*sets, rtol=1e-6)


def test_the_summary_simulates_the_pvalue_and_its_lower_bound_once_each(monkeypatch):
    results, calls = support.nontraded_model().fit(), []
    bounds, simulate = results.bounds(), zero_beta.simulated_pvalues
    monkeypatch.setattr(
        zero_beta, "simulated_pvalues", lambda *a: calls.append(a) or simulate(*a)
    )
    facts = dict(results.summary().tables[-1].data)
    assert len(calls) == 2
    shown = [float(each) for each in facts["Bounds"].split()[0:3:2]]
    assert_allclose(shown, [bounds.lower, bounds.upper], rtol=0.01, atol=1e-12)
