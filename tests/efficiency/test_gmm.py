import numpy as np
import pytest
from linearmodels.asset_pricing import TradedFactorModel
from numpy.testing import assert_allclose
from scipy import optimize, stats

from sm_assetpricing import DataWarning, MarketModel, ZeroBetaModel
from tests.helpers import literal, reference, support
from tests.helpers.support import FF3, RAW_FF3, SIZE_VALUE, assert_rate

LITTLE_POWER = pytest.mark.filterwarnings("ignore:This GMM test has little power")
HAC = {"cov_type": "HAC", "maxlags": 6}
ASSETS = ["S1V1", "S1V5", "S3V3", "S5V1", "S5V5"]


def check(test, expected, rtol):
    for name, value in expected.items():
        assert_allclose(getattr(test, name), value, rtol=rtol, err_msg=name)


@LITTLE_POWER
def test_reference_values_with_a_risk_free_rate():
    results, expected = support.market_model().fit(), reference.MARKET
    check(results.gmm_test(), expected["gmm analytic HC0"], 1e-9)
    check(
        results.test_efficiency("gmm", **HAC),
        expected["gmm analytic HAC maxlags=6"],
        1e-9,
    )
    check(results.gmm_test("optimal"), expected["gmm analytic HC0"], 1e-9)
    check(results.gmm_test("wald"), expected["gmm wald HC0"], 1e-9)
    check(
        results.gmm_test(method="wald", **HAC), expected["gmm wald HAC maxlags=6"], 1e-9
    )
    assert results.gmm_test(cov_type="HAC").maxlags == 4


def test_reference_values_without_one(data):
    results, expected = support.zero_beta_model().fit(), reference.ZERO_BETA
    check(results.gmm_test(), expected["gmm analytic HC0"], 1e-5)
    with_smb = results.gmm_test(instruments=data["SMB"].iloc[-60:][::-1])
    check(with_smb, expected["gmm analytic HC0, instruments=SMB"], 1e-5)
    results = ZeroBetaModel(
        data[SIZE_VALUE], data[RAW_FF3], zero_cost=["SMB", "HML"]
    ).fit()
    check(
        results.gmm_test(**HAC), reference.ZERO_COST["gmm analytic HAC maxlags=6"], 1e-5
    )
    check(
        support.nontraded_model().fit().gmm_test(),
        reference.NONTRADED["gmm analytic HC0"],
        1e-5,
    )


def test_wald_is_the_j_statistic_of_linearmodels():
    model = support.market_model()
    theirs = TradedFactorModel(model.data.orig_endog, model.data.orig_exog[FF3])
    assert_allclose(
        model.fit().gmm_test("wald").statistic,
        theirs.fit(debiased=False).j_statistic.stat,
    )


def test_the_nonrobust_forms_are_the_classical_tests():
    results = support.market_model().fit()
    for method, classical in (("analytic", "lm"), ("wald", "wald")):
        ours = results.gmm_test(method, cov_type="nonrobust")
        assert_allclose(ours.statistic, results.test_efficiency(classical).statistic)


def cases(data):
    """Our results, the test's options, and the same problem as the paper sets it."""
    returns, factors, extra = data[ASSETS], data[RAW_FF3], data[["Mom"]]
    market = MarketModel(returns, data[FF3]).fit()
    traded = ZeroBetaModel(returns, factors, zero_cost=["SMB", "HML"]).fit()
    mixed = ZeroBetaModel(returns, factors, zero_cost=["SMB"], nontraded=["HML"]).fit()
    costless = ZeroBetaModel(returns, data[["HML"]], zero_cost=["HML"]).fit()
    both = data[["HML", "Mom"]]
    return {
        "market": (
            market,
            {"instruments": extra},
            (returns, data[FF3], None, (), extra),
        ),
        "traded": (traded, {}, (returns, factors, [1, 0, 0])),
        "mixed": (
            mixed,
            {"instruments": extra},
            (returns, factors, [1, 0, 0], [2], extra),
        ),
        "single index": (
            traded,
            {"exclude": ["SMB", "HML"]},
            (returns, data[["Mkt"]], [1], (), data[["SMB", "HML"]]),
        ),
        "excluded nontraded": (
            mixed,
            {"exclude": "HML", "instruments": extra},
            (returns, data[["Mkt", "SMB"]], [1, 0], (), both),
        ),
        "no unit cost": (costless, {}, (returns, data[["HML"]], [0])),
    }


CASES = [
    "market",
    "traded",
    "mixed",
    "single index",
    "excluded nontraded",
    "no unit cost",
]
RULES = [("HC0", None), ("HAC", 3), ("nonrobust", None)]


@LITTLE_POWER
@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(("cov_type", "maxlags"), RULES)
def test_against_equations_17_to_23(case, cov_type, maxlags):
    results, options, problem = cases(support.french(240))[case]
    paper = literal.VeluZhou(*problem)
    statistic, df, prices, errors = paper.h_z(cov_type, maxlags or 0)
    ours = results.gmm_test(cov_type=cov_type, maxlags=maxlags, **options)
    assert ours.df == df
    assert_allclose(ours.statistic, statistic, rtol=1e-5)
    if len(prices):
        assert_allclose(ours.gamma, prices[0], rtol=1e-5)
    if len(prices) and cov_type == "nonrobust":
        v = 240 - 1 - paper.factors.shape[1]
        left = v - (5 - len(prices))
        allowance = np.sqrt((v - 1) / (left - 1) * 240 / left)
        assert_allclose(ours.gamma_se, errors[0] * allowance, rtol=1e-5)

    weight = paper.optimal_weight(cov_type, maxlags or 0)
    prices = paper.estimate(weight, prices)[: len(prices)]
    ours = results.gmm_test("optimal", cov_type=cov_type, maxlags=maxlags, **options)
    assert_allclose(ours.statistic, paper.objective(prices, weight), rtol=1e-5)
    if len(prices):
        assert_allclose(ours.gamma, prices[0], rtol=1e-4)


@pytest.mark.parametrize(("cov_type", "maxlags"), RULES)
@pytest.mark.slow
def test_standard_errors_tend_to_the_sandwich(cov_type, maxlags, rng):
    """The allowance has a term in the sample's pricing errors, of order 1/sqrt(T)."""
    returns, factors = support.simulate(rng, 20_000, 4, 2, errors="heteroskedastic")
    results = ZeroBetaModel(returns, factors, nontraded=["x2"]).fit()
    paper = literal.VeluZhou(returns, factors, [1, 0], [1])
    options = {"cov_type": cov_type, "maxlags": maxlags}
    expected = paper.h_z(cov_type, maxlags or 0)[3][0]
    assert_allclose(results.gmm_test(**options).gamma_se, expected, rtol=20_000**-0.5)
    theta = paper.two_step()[0]
    d, s = paper.derivative(theta), paper.covariance(theta, cov_type, maxlags or 0)
    expected = np.sqrt(np.linalg.inv(d.T @ np.linalg.solve(s, d))[0, 0] / 20_000)
    assert_allclose(
        results.gmm_test("optimal", **options).gamma_se, expected, rtol=20_000**-0.5
    )


@pytest.mark.slow
def test_the_optimal_estimate_is_the_global_minimum(rng):
    several_minima = 0
    grid = np.tan(np.linspace(-1.565, 1.565, 301)) * 0.05
    for _ in range(25):
        # Betas near one and wild errors leave gamma all but unidentified.
        factors = 0.04 * rng.standard_t(3, (24, 1))
        returns = factors + 0.02 * rng.standard_t(2, (24, 6)) * np.abs(factors) / 0.04
        paper = literal.VeluZhou(returns, factors, [1])
        results = ZeroBetaModel(returns, factors).fit()
        start = [results.gmm_test().gamma]
        theta = np.append(
            start,
            paper.beta(
                start,
                np.kron(
                    np.eye(6), np.linalg.inv(literal.long_run(paper.instruments, 0))
                ),
            ),
        )
        weight = np.linalg.inv(paper.covariance(theta, "HC0"))
        values = np.array([paper.objective([gamma], weight) for gamma in grid])
        several_minima += (
            np.sum((values[1:-1] < values[:-2]) & (values[1:-1] < values[2:])) > 1
        )
        ours = results.gmm_test("optimal")
        assert ours.statistic <= values.min() * (1 + 1e-7)
        assert_allclose(
            ours.statistic, paper.objective([ours.gamma], weight), rtol=1e-6
        )
    assert several_minima >= 3


def test_a_test_that_cannot_reject_says_so(rng):
    returns, factors = support.simulate(rng, 60, 12)
    results = MarketModel(returns + 0.1, factors).fit()
    assert results.gmm_test().pvalue < 1e-6
    with pytest.warns(DataWarning, match="cannot reject at 5%.*at least 0.2"):
        assert results.gmm_test(cov_type="HAC").pvalue > 0.2


@pytest.mark.parametrize("model", [support.market_model, support.tangency_model])
def test_a_nearly_blind_test_says_so_from_four_critical_values(model):
    results = model(606).fit()
    cap = 4 * stats.chi2.isf(0.05, results.gmm_test().df)
    most_lags = int((606 - cap) / (cap - 1))
    results.gmm_test(cov_type="HAC", maxlags=most_lags)
    results.gmm_test("wald", cov_type="HAC", maxlags=most_lags + 1)  # it has no cap
    with pytest.warns(DataWarning, match="little power.*'bootstrap'"):
        results.gmm_test(cov_type="HAC", maxlags=most_lags + 1)


def test_a_failed_search_gives_no_number(monkeypatch):
    minimize = optimize.minimize

    def stopped_at_once(*args, **keywords):
        return minimize(*args, **keywords | {"options": {"maxiter": 0}})

    monkeypatch.setattr(optimize, "minimize", stopped_at_once)
    with pytest.raises(RuntimeError, match="did not converge"):
        support.zero_beta_model().fit().gmm_test("optimal")


@pytest.mark.parametrize(("nobs", "slack"), [(120, 0.02), (720, 0.0)])
@pytest.mark.slow
def test_size_and_coverage_under_conditional_heteroskedasticity(nobs, slack, rng):
    """These are asymptotic, so T = 120 is allowed two points beyond sampling error."""
    pvalues, covered = [], []
    for _ in range(500):
        returns, factors = support.simulate(
            rng, nobs, 6, 2, errors="heteroskedastic", gamma=0.003
        )
        market = MarketModel(returns - 0.003, factors - 0.003).fit()
        # A non-traded factor is seen at an arbitrary level; its premium is still 0.005.
        results = ZeroBetaModel(returns, factors + [0, 0.5], nontraded=["x2"]).fit(
            "HC0"
        )
        gmm = results.gmm_test()
        pvalues.append(
            [
                market.gmm_test().pvalue,
                gmm.pvalue,
                market.gmm_test(instruments=rng.standard_normal(nobs)).pvalue,
            ]
        )
        covered.append(
            [
                abs(error) < 1.96 * se
                for each in (results, gmm)
                for error, se in zip(
                    [each.gamma - 0.003, *(each.risk_premia - 0.005)],
                    [each.gamma_se, *each.risk_premia_se],
                    strict=True,
                )
            ]
        )
    for column in np.transpose(pvalues):
        assert_rate(column < 0.05, 0.05, slack=slack)
    for column in np.transpose(covered):
        assert_rate(column, 0.95, slack=slack)


def test_instruments_follow_rows_that_were_dropped_or_sorted(data):
    gappy = data.iloc[::-1].copy()
    gappy.iloc[5, gappy.columns.get_loc("S1V1")] = np.nan
    results = MarketModel.from_formula("S1V1 + S5V5 ~ MktRF", gappy).fit()
    clean = gappy.dropna().sort_index()
    expected = (
        MarketModel(clean[["S1V1", "S5V5"]], clean["MktRF"])
        .fit()
        .gmm_test(instruments=clean["Mom"])
    )
    for instruments in (gappy["Mom"], gappy["Mom"].to_numpy(), clean["Mom"]):
        assert_allclose(
            results.gmm_test(instruments=instruments).pvalue, expected.pvalue
        )


@pytest.mark.parametrize("nobs", [60, 120])
@pytest.mark.slow
def test_the_interval_for_gamma_covers_with_many_assets_in_a_short_sample(nobs, rng):
    samples = (
        support.simulate(rng, nobs, 12, errors="heteroskedastic", gamma=0.003)
        for _ in range(1000)
    )
    tests = [ZeroBetaModel(*each).fit().gmm_test() for each in samples]
    assert_rate(
        [abs(each.gamma - 0.003) < 1.96 * each.gamma_se for each in tests], 0.95
    )
