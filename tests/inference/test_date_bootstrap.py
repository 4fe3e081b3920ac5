"""The bootstrap's arithmetic, against other programs and one refit at a time."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from sm_assetpricing.inference.multiple_testing import (
    DateBootstrap,
    row_percentiles,
    stepdown_counts,
    stepdown_pvalues,
)
from tests.helpers import funds

# For funds.staggered_portfolios() and these draws: t-statistics from R's lm, and the
# adjusted p-values from pyfixest 0.60.0.
# fmt: off
RATIOS = [0.611421903524, 1.68288225161, -2.48766119492, 0.296833168006,
    -0.445277251146, 0.725626102585, 1.79049336369, 1.91988542709, 3.02741517305,
    2.03209262619, 0.617540953429, -1.58295369134, -3.72648243886, -1.04084629413,
    0.83222500897, -0.220669156363, 0.285019195481, 0.00574555998047, 2.56502992172,
    -1.32203559495, -1.15030848457, -3.51189825858, 1.55282104415, 2.09237635732,
    -0.463684514187, 0.158418503331, 1.38244493984, 0.952379566898, -0.460782397281,
    -1.03998930241]
FIRST_DRAW = [0.290051947507, -0.74055314834, 0.0110181034753, 0.697181340477,
    -0.517094251799, -0.260586971938, -1.12622713075, 0.0446990465945, 0.674204716429,
    -0.054913455066, -0.412925764315, 0.0633815897918, 0.909178437242, 0.753267006023,
    -0.212466860308, -0.0310593786857, 0.512916496851, -1.06386932936, -1.52662319251,
    1.00261133294, 1.28165769598, 0.783968324405, 0.290929146881, 1.4964634957,
    1.55856157538, -1.62421933595, 0.781856413711, 0.892506794582, -1.54594341943,
    1.21609666038]
MEAN_PERCENTILES = [-1.5109384891, -1.19664247386, 0.0156246465305, 1.22212727901,
    1.51705432295]
ROMANO_WOLF = [1, 0.9, 0.31, 1, 1, 1, 0.835, 0.74, 0.09, 0.63, 1, 0.945, 0.025, 1, 1,
    1, 1, 1, 0.28, 0.995, 1, 0.03, 0.945, 0.59, 1, 1, 0.985, 1, 1, 1]
# fmt: on


def bootstrap_of(returns, factors):
    design = np.column_stack([np.ones(len(factors)), factors])
    return DateBootstrap.of(design, np.asarray(returns))


def counts_of(draws, nobs):
    return np.array([np.bincount(each, minlength=nobs) for each in draws], dtype=float)


def test_reference_values():
    state, rows = 1, []
    for _ in range(199 * 819):
        state = 48271 * state % (2**31 - 1)
        rows.append(state % 819)
    returns, factors = funds.staggered_portfolios()
    bootstrap, dates = bootstrap_of(returns, factors), returns.notna().any(axis=1)
    counts = counts_of(np.reshape(rows, (199, 819)), 819)
    null = bootstrap.null_tvalues(counts[:, dates])
    assert_allclose(bootstrap.actual, RATIOS, rtol=1e-9)
    assert_allclose(null[0], FIRST_DRAW, rtol=1e-9)
    percentiles = row_percentiles(null, np.array([5, 10, 50, 90, 95]))
    assert_allclose(percentiles.mean(axis=0), MEAN_PERCENTILES, rtol=1e-9)
    reached = stepdown_counts(null, bootstrap.actual, np.abs)
    assert_allclose(stepdown_pvalues(reached, bootstrap.actual, np.abs), ROMANO_WOLF)


@pytest.mark.parametrize("gaps", [True, False])
@pytest.mark.parametrize("n_factors", [0, 1, 4])
def test_draws_equal_literal_refits(rng, n_factors, gaps):
    returns, factors = funds.simulate(rng, 60, 20, skilled=5)
    returns[:, 0] = rng.normal(0, 0.05, 60)  # so that every date is used
    if not gaps:
        returns = np.where(np.isnan(returns), rng.normal(0, 0.05, (60, 20)), returns)
    factors, draws = factors[:, :n_factors], rng.integers(60, size=(30, 60))
    expected = funds.refitted_ratios(returns, factors, draws)
    found = bootstrap_of(returns, factors).null_tvalues(counts_of(draws, 60))
    assert np.isnan(expected).any() == gaps
    assert_allclose(found, expected, rtol=1e-8, atol=1e-10)


def test_nearly_collinear_factors_and_close_trackers_lose_no_draw(rng):
    factors = rng.normal(0.005, 0.04, (80, 2))
    returns = factors[:, :1] + rng.normal(0, 0.02, (80, 3))
    counts = counts_of(rng.integers(80, size=(20, 80)), 80)
    expected = bootstrap_of(returns, factors).null_tvalues(counts)
    tracking = factors[:, :1] + 1e-5 * returns
    found = bootstrap_of(tracking, factors @ [[1, 1], [0, 1e-5]]).null_tvalues(counts)
    assert_allclose(found, expected, atol=1e-6)


def test_a_draw_that_misses_a_dummy_is_left_out(rng):
    factors = np.column_stack([rng.normal(0, 0.04, 40), np.arange(40) < 2])
    draws = rng.integers(40, size=(200, 40))
    bootstrap = bootstrap_of(rng.normal(0, 0.02, (40, 1)), factors)
    found = bootstrap.null_tvalues(counts_of(draws, 40))[:, 0]
    assert (np.isnan(found) == (draws.min(axis=1) >= 2)).all()


def with_absences(seed, n_assets):
    rng = np.random.default_rng(seed)
    null = rng.standard_normal((40, n_assets))
    null[:, 1:][rng.random((40, n_assets - 1)) < 0.3] = np.nan
    return null, 2 * rng.standard_normal(n_assets)


@given(st.integers(0, 10**6), st.integers(1, 12), st.floats(0, 100))
def test_percentiles_equal_numpys(seed, n_assets, percent):
    null, percents = with_absences(seed, n_assets)[0], np.array([0, percent, 100])
    expected = np.nanpercentile(null, percents, axis=1).T
    assert_allclose(row_percentiles(null, percents), expected, atol=1e-12)


@given(
    st.integers(0, 10**6),
    st.integers(1, 8),
    st.sampled_from([np.abs, np.positive, np.negative]),
)
def test_the_stepdown_equals_its_definition(seed, n_assets, fold):
    null, actual = with_absences(seed, n_assets)
    left, expected, pvalue = list(np.argsort(-fold(actual))), np.empty(n_assets), 0
    while left:
        reached = (fold(null[:, left]) >= fold(actual[left[0]])).any(axis=1)
        expected[left.pop(0)] = pvalue = max(pvalue, (1 + reached.sum()) / 41)
    counts = sum(stepdown_counts(part, actual, fold) for part in np.split(null, [15]))
    assert_allclose(stepdown_pvalues(counts, actual, fold), expected)
