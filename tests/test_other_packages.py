"""What docs/migrating.md says of linearmodels, and of the GRS statistics of others."""

import linearmodels
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sm_assetpricing import FamaMacBeth, MarketModel, TwoPassModel, ZeroBetaModel
from tests.helpers import support

DATA = support.french(120)
EXCESS = DATA[support.SIZE_VALUE].sub(DATA["RF"], axis=0)
FACTORS = DATA[support.FF3]
(T, N), K = EXCESS.shape, FACTORS.shape[1]


def test_traded_factor_model():
    theirs = linearmodels.TradedFactorModel(EXCESS, FACTORS).fit()
    ours = MarketModel(EXCESS, FACTORS).fit("HC1")
    assert_allclose(ours.params.T, theirs.params)
    assert_allclose(ours.bse.T.to_numpy().ravel(), np.diag(theirs.cov)[:-K] ** 0.5)
    wald = ours.gmm_test("wald")
    assert_allclose(theirs.j_statistic.stat, wald.statistic * (T - K - 1) / T)
    lagged = theirs.model.fit("kernel", bandwidth=6, debiased=False)
    wald = ours.gmm_test("wald", cov_type="HAC", maxlags=6)
    assert_allclose(lagged.j_statistic.stat, wald.statistic)


def test_linear_factor_model():
    theirs = linearmodels.LinearFactorModel(EXCESS, FACTORS, risk_free=True).fit()
    ours = TwoPassModel(EXCESS, FACTORS).fit()
    assert_allclose(ours.params, theirs.risk_premia)
    assert_allclose(ours.pricing_errors, theirs.alphas)
    assert_allclose(ours.bse**2 * T / (T - K - 1), theirs.risk_premia_se**2)
    assert (round(theirs.rsquared, 2), round(ours.rsquared, 2)) == (0.93, 0.21)
    assert theirs.j_statistic.df == ours.gmm_test().df == N - K - 1
    assert theirs.j_statistic.stat > 1.03 * ours.gmm_test().statistic


def test_linear_factor_model_takes_sigma_as_known():
    sigma = EXCESS.cov()
    model = linearmodels.LinearFactorModel(EXCESS, FACTORS, risk_free=True, sigma=sigma)
    theirs = model.fit(debiased=False)
    fixed = TwoPassModel(EXCESS, FACTORS, weights=np.linalg.inv(sigma)).fit()
    gls = TwoPassModel(EXCESS, FACTORS, weights="gls").fit()
    assert_allclose(fixed.bse, theirs.risk_premia_se)
    assert_allclose(gls.params, theirs.risk_premia)
    assert not np.allclose(gls.bse, theirs.risk_premia_se, rtol=0.01)


def test_linear_factor_model_gmm_is_another_estimator():
    few, mkt = EXCESS.iloc[:, ::2], FACTORS[["MktRF"]]
    theirs = linearmodels.LinearFactorModelGMM(few, mkt, risk_free=True).fit(disp=0)
    ours = ZeroBetaModel(few, mkt, nontraded=["MktRF"]).fit().gmm_test("optimal")
    assert theirs.j_statistic.df == ours.df
    assert not np.isclose(theirs.j_statistic.stat, ours.statistic, rtol=0.01)
    assert not np.isclose(theirs.risk_premia["MktRF"], ours.risk_premia["MktRF"], 0.01)


def test_fama_macbeth():
    wide = EXCESS.to_timestamp()
    long = pd.DataFrame({"ret": wide.unstack(), "last": wide.shift(1).unstack()})
    long = long.dropna().rename_axis(["asset", "date"])
    model = linearmodels.FamaMacBeth.from_formula("ret ~ 1 + last", long)
    theirs = model.fit("kernel", bandwidth=6)
    model = FamaMacBeth.from_formula("ret ~ last", long, time="date")
    ours = model.fit("HAC", {"maxlags": 6})
    assert_allclose(ours.params, theirs.params)
    assert_allclose(ours.bse, theirs.std_errors)
    if theirs.df_resid == ours.n_periods - 1:  # since version 7.1
        assert_allclose(ours.pvalues, theirs.pvalues)
    assert_allclose(ours.rsquared, theirs.avg_rsquared)
    assert not np.isclose(ours.rsquared, theirs.rsquared, rtol=0.1)


MEAN = FACTORS.mean()
THETA2 = MEAN @ np.linalg.solve(FACTORS.cov(ddof=0), MEAN)
C = (1 + THETA2) / (1 + THETA2 * (T - 1) / T)


@pytest.mark.parametrize(
    ("constant", "residual_divisor", "factor_divisor", "ratio"),
    [
        (T / (T - K - 1), T - K - 1, T - 1, C),
        (T / (T - K - 1), T, T, T / (T - K - 1)),
        (1, T - 1, T - 1, C * (T - 1) / T),
    ],
    ids=["GRS.test", "GRS.MLtest", "grstest2"],
)
def test_other_divisors_in_grs(constant, residual_divisor, factor_divisor, ratio):
    ours = MarketModel(EXCESS, FACTORS).fit()
    residual_cov = ours.resid.T @ ours.resid / residual_divisor
    factor_cov = FACTORS.cov() * (T - 1) / factor_divisor
    missed = ours.alpha @ np.linalg.solve(residual_cov, ours.alpha)
    earned = MEAN @ np.linalg.solve(factor_cov, MEAN)
    theirs = constant * (T - N - K) / N * missed / (1 + earned)
    assert_allclose(theirs, ratio * ours.test_efficiency().statistic)
