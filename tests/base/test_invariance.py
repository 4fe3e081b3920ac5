"""Properties that must hold for any sample."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from sm_assetpricing import MarketModel, TangencyRegression, ZeroBetaModel
from tests.helpers import support

pytestmark = pytest.mark.filterwarnings("ignore::sm_assetpricing.DataWarning")


@st.composite
def samples(draw):
    n_assets, n_factors = draw(st.integers(3, 10)), draw(st.integers(1, 3))
    nobs = n_assets + n_factors + draw(st.integers(2, 80))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    returns, factors = support.simulate(rng, nobs, n_assets, n_factors, errors=6)
    return (
        returns + draw(st.floats(0, 0.02)) * rng.standard_normal(n_assets),
        factors,
        rng,
    )


def pvalues(returns, factors):
    """Everything that depends on the assets only through the portfolios they span."""
    market, zero_beta = (
        kind(returns, factors).fit() for kind in (MarketModel, ZeroBetaModel)
    )
    return [
        *(market.test_efficiency(each).pvalue for each in ("exact", "lr", "gmm")),
        market.test_efficiency("mc", dist="t", df=4, n_resamples=19, rng=0).pvalue,
        market.test_normality(n_resamples=1).kurtosis.statistic,
        market.test_spanning().joint.pvalue,
        market.posterior_odds().log_odds,
        zero_beta.test_efficiency().pvalue,
        zero_beta.bounds().lower,
    ]


def other_pvalues(returns, factors):
    zero_beta = ZeroBetaModel(returns, factors).fit()
    return [
        zero_beta.gmm_test().pvalue,
        TangencyRegression(returns).fit().test_efficiency().pvalue,
    ]


@given(samples(), st.sampled_from([1e-4, 100, 1e6]))
def test_units_and_column_order_do_not_matter(sample, unit):
    returns, factors, rng = sample
    changed = (unit * rng.permutation(each, axis=1) for each in (returns, factors))
    changed = list(changed)
    assert_allclose(pvalues(*changed), pvalues(returns, factors), rtol=1e-7)
    assert_allclose(other_pvalues(*changed), other_pvalues(returns, factors), rtol=1e-7)


@given(samples())
def test_regrouping_the_assets_into_portfolios_does_not_matter(sample):
    returns, factors, rng = sample
    weights = rng.uniform(size=(returns.shape[1],) * 2) + np.eye(returns.shape[1])
    regrouped = returns @ (weights / weights.sum(axis=0))
    assert_allclose(pvalues(regrouped, factors), pvalues(returns, factors), rtol=1e-6)


@given(samples(), st.sampled_from([{}, {"zero_cost": ["x1"]}, {"nontraded": ["x1"]}]))
def test_the_bounds_are_in_order(sample, roles):
    results = ZeroBetaModel(*sample[:2], **roles).fit()
    bounds, pvalue = (
        results.bounds(n_resamples=500),
        results.test_efficiency(n_resamples=500).pvalue,
    )
    assert 0 <= bounds.lower <= pvalue <= bounds.upper <= bounds.shanken <= 1


@given(samples())
def test_the_tangency_f_is_grs(sample):
    returns, factors, _ = sample
    names = [f"x{number + 1}" for number in range(factors.shape[1])]
    ours = TangencyRegression(np.hstack([factors, returns])).fit()
    grs = MarketModel(returns, factors).fit().test_efficiency()
    assert_allclose(
        ours.test_efficiency(portfolio=names).statistic, grs.statistic, rtol=1e-8
    )
    zeros = np.eye(len(ours.params))[len(names) :]
    assert_allclose(ours.f_test(zeros).fvalue, grs.statistic, rtol=1e-7)


@given(samples(), st.floats(-0.05, 0.05))
def test_a_shift_in_all_returns_moves_gamma_alone(sample, shift):
    returns, factors, _ = sample
    before, after = (
        ZeroBetaModel(returns + each, factors + each).fit() for each in (0, shift)
    )
    assert_allclose(after.gamma, before.gamma + shift, rtol=1e-6)
    assert_allclose(
        after.test_efficiency().pvalue, before.test_efficiency().pvalue, rtol=1e-7
    )
