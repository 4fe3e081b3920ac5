"""The two-pass regression against values from other programs."""

import numpy as np
import pytest
from linearmodels.asset_pricing import LinearFactorModel
from numpy.testing import assert_allclose

from tests.helpers.cross_section import (
    ALL30,
    FF4,
    assert_pvalue,
    cases,
    excess,
    fit_of,
    two_pass,
)

pytestmark = pytest.mark.filterwarnings("ignore:This GMM test has little power")
KINDS = {
    "fm": "fama-macbeth",
    "shanken": "shanken",
    "jw": "jagannathan-wang",
    "krs": "robust",
}


@cases("two_pass")
def test_estimates_and_errors(case, expected):
    results = fit_of(case)
    assert_allclose(results.params, expected["gamma"], 1e-9)
    assert_allclose(results.covariance_prices, expected["lam"], 1e-9)
    assert_allclose(results.rsquared, expected["r2"], 1e-9)
    assert_allclose(results.rsquared_se, expected["r2_se"], 1e-9)
    table = results.premia_table()
    for short, kind in KINDS.items():
        each = fit_of(case, kind)
        if f"se_{short}" in expected:
            assert_allclose(each.bse, expected[f"se_{short}"], 1e-9)
            assert_allclose(
                each.covariance_prices_se, expected[f"lam_se_{short}"], 1e-9
            )
        assert_allclose(table[kind], each.tvalues)


@cases("spec_test")
def test_of_a_perfect_fit(case, expected):
    results = fit_of(case)
    wald, weighted = results.gmm_test(), results.test_rsquared(1, method="weighted")
    assert_allclose(wald.statistic / results.nobs, expected["csrt"], 1e-9)
    assert_allclose(wald.pvalue, expected["p_chi2"], 1e-7)
    assert_pvalue(weighted.pvalue, expected["p_weighted"])
    default = wald if case["weight"] == "gls" else weighted
    assert results.test_rsquared(1).pvalue == default.pvalue


@cases("r2_zero_test")
def test_of_no_fit(case, expected):
    results = fit_of(case)
    assert_pvalue(results.test_rsquared().pvalue, expected["p_weighted"])
    assert_pvalue(results.test_rsquared(0, method="wald").pvalue, expected["p_wald"])


@cases("csrt")
def test_csrt(case, expected):
    test = fit_of(case).test_efficiency()
    assert_allclose(
        [test.statistic, test.pvalue], [expected["stat"], expected["p"]], 1e-8
    )
    assert list(test.df) == expected["df"]


@cases("rank_test")
def test_rank(case, expected):
    test = fit_of(case).test_rank()
    assert_allclose(
        [test.statistic, test.pvalue], [expected["f"], expected["p_f"]], 1e-8
    )
    assert list(test.df) == expected["df"]


@cases("project")
def test_ex_post_sets(case, expected):
    sets = fit_of(case).premia_conf_set(ex_post=True)
    assert list(sets.index) == list(expected)
    for name, intervals in expected.items():
        assert_allclose(sets[name].intervals, np.array(intervals, dtype=float), 1e-8)


def assert_distance(found, expected):
    assert_allclose(found.distance**2, expected["d2"], 1e-9)
    assert_allclose(found.params, expected["coef"], 1e-9)
    assert_allclose(found.bse, expected["se_robust"], 1e-9)


@cases("hj_excess")
def test_distance_of_excess_returns(case, expected):
    assert_distance(fit_of(case).hj_distance(), expected)


@cases("hj_gross")
def test_distance_of_gross_returns(case, expected):
    assert_distance(fit_of(case).hj_distance(gross=True), expected)


@pytest.mark.parametrize("intercept", [True, False])
@pytest.mark.parametrize("lags", [0, 4])
def test_against_linearmodels(data, intercept, lags):
    returns = excess(data, ALL30)
    theirs = LinearFactorModel(returns, data[FF4], risk_free=intercept).fit(
        "kernel", debiased=False, kernel="bartlett", bandwidth=lags
    )
    ours = two_pass(intercept=intercept).fit(cov_kwds={"maxlags": lags})
    assert_allclose(ours.params, theirs.risk_premia, 1e-9)
    assert_allclose(ours.bse, theirs.risk_premia_se, 1e-8)
    assert_allclose(ours.beta, theirs.betas, 1e-9)
    assert_allclose(ours.pricing_errors, theirs.alphas, 1e-8)


def test_a_given_matrix_against_linearmodels(data):
    returns = excess(data, ALL30)
    sigma = returns.iloc[:300].cov()
    theirs = LinearFactorModel(returns, data[FF4], risk_free=True, sigma=sigma).fit(
        debiased=False
    )
    ours = two_pass(weights=np.linalg.inv(sigma)).fit()
    assert_allclose(ours.params, theirs.risk_premia, 1e-9)
    assert_allclose(ours.bse, theirs.risk_premia_se, 1e-8)
