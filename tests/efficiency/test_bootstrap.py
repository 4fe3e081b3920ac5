import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

from sm_assetpricing import DataWarning, MarketModel, TangencyRegression
from tests.helpers import literal_robust as literal
from tests.helpers import support
from tests.helpers.support import FF3, INDUSTRIES, SIZE_VALUE


@pytest.mark.parametrize(
    ("last", "assets", "factors", "expected"),
    [(120, SIZE_VALUE, FF3, 0.2899), (819, INDUSTRIES, ["MktRF"], 0.0386)],
)
def test_reference_values(last, assets, factors, expected):
    results = support.market_model(last, assets, factors).fit()
    test = results.test_efficiency("bootstrap", n_resamples=200_000)
    # Both sides are means of 200,000 draws.
    error = np.sqrt(2 * expected * (1 - expected) / 200_000)
    assert abs(test.pvalue - expected) < 3.3 * error


@pytest.mark.filterwarnings("ignore::sm_assetpricing.DataWarning")
@pytest.mark.parametrize("dummy", [False, True])
def test_the_draws_follow_the_literal_law(dummy, rng):
    returns, factors = support.simulate(rng, 33, 4, 2, errors="heteroskedastic")
    if dummy:  # a factor that one run holds entirely
        factors[2:, 1] = 0
    test = MarketModel(returns, factors).fit().test_efficiency("bootstrap")
    statistic, law = literal.bootstrap_law(returns, factors, 6)
    assert (test.block_size, test.n_resamples) == (6, 9999)
    assert_allclose(test.statistic, statistic)
    nearest = np.abs(test.null_distribution[:, None] / law - 1).min(axis=1)
    assert nearest.max() < 1e-9
    assert stats.ks_2samp(test.null_distribution, law).pvalue > 0.01


@pytest.mark.filterwarnings("ignore::sm_assetpricing.DataWarning")
def test_it_allows_for_autocorrelation_where_grs_does_not(rng):
    bootstrap, grs = [], []
    for _ in range(300):
        factors = rng.normal(0.005, 0.04, (150, 1))
        errors = signal.lfilter([1], [1, -0.3], rng.normal(0, 0.02, (150, 5)), axis=0)
        results = MarketModel(factors + errors, factors).fit()
        test = results.test_efficiency("bootstrap", n_resamples=99, rng=rng)
        bootstrap.append(test.pvalue <= 0.05)
        grs.append(results.test_efficiency().pvalue <= 0.05)
    support.assert_rate(bootstrap, 0.05)
    assert np.mean(grs) > 0.2


def test_the_seed_alone_decides_the_draws():
    results = support.market_model().fit()
    default, parallel, other = (
        results.test_efficiency("bootstrap", **options).null_distribution
        for options in ({}, {"rng": 0, "n_jobs": 2}, {"rng": 1})
    )
    assert_array_equal(default, parallel)
    assert (default != other).any()


def test_a_tested_portfolio_is_the_factor():
    excess = support.french(120)[INDUSTRIES]
    results = TangencyRegression(excess).fit()
    test = results.test_efficiency("bootstrap", portfolio="Hlth", block_size=5)
    market = MarketModel(excess.drop(columns="Hlth"), excess["Hlth"]).fit()
    assert test.pvalue == market.test_efficiency("bootstrap", block_size=5).pvalue


@pytest.mark.filterwarnings("ignore::sm_assetpricing.DataWarning")
def test_the_shortest_sample_of_the_tangency_regression():
    results = TangencyRegression(support.french(17).loc[:, "NoDur":"S3V1"]).fit()
    assert 0 < results.test_efficiency("bootstrap").pvalue <= 1


def test_too_few_blocks_for_any_power_are_pointed_out():
    results = support.market_model().fit()
    results.test_efficiency("bootstrap", block_size=20)
    with pytest.warns(DataWarning, match="hardly reject.*only 5 blocks"):
        results.test_efficiency("bootstrap", block_size=21)


def test_the_answer_says_when_it_is_at_its_floor():
    results = support.market_model(None).fit()
    assert "smallest possible" in str(
        results.test_efficiency("bootstrap", n_resamples=19)
    )


@pytest.mark.parametrize(
    ("last", "options", "message"),
    [
        (11, {"many_assets": False}, "at most 8, and there are 9"),
        (120, {"block_size": 31}, "4 blocks of block_size=31"),
        (120, {"block_size": 0}, "block_size must be a whole number"),
    ],
)
def test_refusals(last, options, message):
    with pytest.raises(ValueError, match=message):
        support.market_model(last).fit().test_efficiency("bootstrap", **options)
