import itertools
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from sm_assetpricing import MarketModel
from tests.helpers import literal, support
from tests.helpers.support import assert_rate


@pytest.mark.parametrize("n_assets", [8, 1500])
def test_pesaran_yamagata_matches_its_formula(n_assets, rng):
    returns, factors = support.simulate(rng, 40, n_assets, 2)
    returns[:, ::2] += 0.02 * rng.standard_normal((40, 1))
    results, v = MarketModel(returns, factors).fit(), 37
    squares = np.corrcoef(results.resid.T)[np.triu_indices(n_assets, 1)] ** 2
    mean_square = np.mean(
        squares * (v * squares >= stats.norm.isf(0.025 / (n_assets - 1)) ** 2)
    )
    spread = (
        v
        / (v - 2)
        * np.sqrt(2 * (v - 1) / (v - 4) * (1 + (n_assets - 1) * mean_square))
    )
    expected = (
        np.sum(results.tvalues[0] ** 2 - v / (v - 2)) / np.sqrt(n_assets) / spread
    )
    test = results.test_efficiency("pesaran-yamagata")
    assert mean_square > 0
    assert_allclose([test.statistic, test.pvalue], [expected, stats.norm.sf(expected)])


def test_gungor_luger_matches_every_pattern_of_signs(rng):
    returns, factors = support.simulate(rng, 10, 15, 1)
    returns += 0.005
    design, restricted = (
        literal.with_constant(factors),
        literal.ols(returns, factors)[1],
    )

    def statistics(signs):
        flipped = returns - restricted + np.array(signs)[:, None] * restricted
        free, null = (
            (literal.ols(flipped, x)[1] ** 2).sum(axis=0) for x in (design, factors)
        )
        return ((null - free) / free).max(), (
            ((restricted**2).sum(axis=0) - free) / free
        ).max()

    observed = statistics([1] * 10)[0]
    every = np.array(
        [statistics(signs) for signs in itertools.product([-1, 1], repeat=10)]
    )
    test = (
        MarketModel(returns, factors)
        .fit()
        .test_efficiency("gungor-luger", n_resamples=40_000, rng=0)
    )
    assert_allclose(test.statistic, observed)
    assert_allclose(
        [test.lower, test.upper],
        (every >= observed * (1 - 1e-9)).mean(axis=0),
        atol=0.01,
    )
    assert test.lower < test.upper == test.pvalue == test.bounds.upper
    assert test.decision((test.lower + test.upper) / 2) == "inconclusive"


@pytest.mark.slow
def test_size_and_power_with_more_assets_than_periods(rng):
    def pvalues(shift, count):
        fits = (
            MarketModel(returns + shift, factors, risk_free=0).fit()
            for returns, factors in (
                support.simulate(rng, 60, 200, errors=6) for _ in range(count)
            )
        )
        return np.array(
            [
                [
                    each.test_efficiency("pesaran-yamagata").pvalue,
                    each.test_efficiency(
                        "gungor-luger", n_resamples=39, rng=rng
                    ).pvalue,
                ]
                for each in fits
            ]
        )

    null = pvalues(0, 600) <= 0.05
    assert_rate(null[:, 0], 0.05)
    assert_rate(null[:, 1], 0.05, at_most=True)
    assert (pvalues(0.01, 20) <= 0.05).all()


@pytest.mark.slow
def test_no_square_matrix_is_built_for_5000_assets(rng):
    frames = support.as_frames(*support.simulate(rng, 60, 5000, 3))
    tracemalloc.start()
    results = MarketModel(*frames).fit("HC1")
    text = str(results.summary())
    results.test_efficiency("pesaran-yamagata")
    results.test_efficiency("gungor-luger", n_resamples=99)
    results.t_test("a4999_alpha = a0_alpha")
    results.alpha_results().conf_int()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5000**2 * 8 / 3
    assert len(text.splitlines()) < 150
