import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from sm_assetpricing import DataWarning, MarketModel
from tests.helpers import literal, reference, support
from tests.helpers.support import FF3, SIZE_VALUE, market_model


@pytest.fixture
def earlier(data):
    return market_model(data=data.iloc[:120]).fit()


def test_reference_values(earlier):
    results, expected = market_model().fit(), reference.MARKET["bayes, scale=0.001"]
    for prior in ("normal", "cauchy"):
        assert_allclose(
            results.posterior_odds(prior, scale=0.001).odds,
            expected[f"odds_{prior}"],
            rtol=1e-9,
        )
    savage = [
        results.posterior_odds("savage", prior_results=earlier, **options).odds
        for options in ({}, {"efficiency": 0.6, "sharpe": 0.15})
    ]
    assert_allclose(
        savage,
        list(
            reference.MARKET["savage odds, prior sample the first 120 months"].values()
        ),
        rtol=1e-9,
    )


def test_defaults_and_prior_odds():
    results, factors = market_model().fit(), support.french(120)[FF3]
    square = factors.mean() @ np.linalg.solve(factors.cov(ddof=0), factors.mean())
    plain, tilted = (
        results.test_efficiency("bayes"),
        results.posterior_odds(prior_odds=3),
    )
    assert_allclose(plain.scale, 1.25 * square / 9)
    assert_allclose(
        [tilted.odds, tilted.probability],
        [3 * plain.odds, 3 * plain.odds / (1 + 3 * plain.odds)],
    )


@pytest.mark.parametrize("prior", ["normal", "cauchy"])
def test_against_the_papers_simulation(prior, rng):
    model = market_model(assets=SIZE_VALUE[:4])
    expected, error = literal.simulated_odds(
        *support.arrays(model), 0.02, prior, 100_000, rng
    )
    assert error < 0.02
    assert_allclose(
        model.fit().posterior_odds(prior, scale=0.02).odds, expected, rtol=3.5 * error
    )


def test_the_savage_ratio_is_one_of_two_t_densities(data, earlier):
    def density_at_zero(rows):
        returns, design = support.arrays(market_model(data=rows))
        coef, resid = literal.ols(returns, design)
        df = len(rows) - 3 - 9
        shape = np.linalg.inv(design.T @ design)[0, 0] * resid.T @ resid / df
        return stats.multivariate_t(coef[0], shape, df).pdf(np.zeros(9))

    expected = density_at_zero(pd.concat([data[:120], data[-120:]])) / density_at_zero(
        data[:120]
    )
    shuffled = market_model(
        assets=SIZE_VALUE[::-1], factors=FF3[::-1], data=data[:120]
    ).fit()
    for prior in (earlier, shuffled):
        assert_allclose(
            market_model().fit().posterior_odds("savage", prior_results=prior).odds,
            expected,
        )


@pytest.mark.parametrize("scale", [1e-9, 1e-3, 1e4])
def test_overwhelming_evidence_stays_finite(scale, rng):
    returns, factors = support.simulate(rng, 5000, 40)
    results = MarketModel(returns + 0.02, factors).fit()
    odds = results.posterior_odds(scale=scale)
    assert (odds.odds, odds.probability) == (0, 0)
    grid = np.linspace(-25, 4, 3000)
    terms = [
        stats.norm.logpdf(np.exp(y))
        + y
        - results.posterior_odds("normal", scale=scale * np.exp(-2 * y)).log_odds
        for y in grid
    ]
    assert_allclose(
        odds.log_odds,
        -special.logsumexp(terms) - np.log(2 * (grid[1] - grid[0])),
        rtol=1e-10,
    )
    favourable = (
        MarketModel(returns, factors).fit().posterior_odds("normal", scale=1e30)
    )
    assert (favourable.odds, favourable.probability) == (np.inf, 1)
    assert 709 < favourable.log_odds < np.inf


def test_the_tables(earlier, data):
    results = market_model().fit()
    table = results.posterior_odds_table(scales=[0.001, 0.01])
    assert (
        table.loc[("normal", 0.01), "odds"]
        == results.posterior_odds("normal", scale=0.01).odds
    )
    assert len(results.posterior_odds_table()) == 10
    later = market_model(data=data[120:240]).fit()
    table = results.posterior_odds_table(
        prior_results=[earlier, later], efficiencies=[0.5, 0.6], sharpe=0.15
    )
    expected = results.posterior_odds(
        "savage", prior_results=later, efficiency=0.6, sharpe=0.15
    )
    assert table.loc[("1959-01 to 1968-12", 0.6), "probability"] == expected.probability


def test_dated_prior_samples_with_one_span_keep_a_row_each(data):
    results, rows = market_model().fit(), data[:120]
    priors = [
        market_model(data=each).fit() for each in (rows, rows.drop(rows.index[9]))
    ]
    table = results.posterior_odds_table(prior_results=priors)
    assert len(table) == table["odds"].nunique() == 10
    assert table.as_latex().count("1949-01 to 1958-12") == 10


def test_prior_samples_with_one_span_keep_a_row_each(data):
    results = market_model().fit()
    priors = [
        market_model(data=data[start : start + 120].reset_index(drop=True)).fit()
        for start in (0, 120)
    ]
    table = results.posterior_odds_table(prior_results=priors, efficiencies=[0.6])
    assert table.index.tolist() == [("1: 0 to 119", 0.6), ("2: 0 to 119", 0.6)]
    assert table["odds"].tolist() == [
        results.posterior_odds("savage", prior_results=each, efficiency=0.6).odds
        for each in priors
    ]


def test_an_unsuitable_prior_sample_warns(data):
    results = market_model().fit()
    overlapping = data.iloc[-150:-110]
    for rows in (
        overlapping,
        overlapping.to_timestamp(),
        overlapping.reset_index(drop=True),
    ):
        with pytest.warns(DataWarning, match="overlaps the data in 10 periods"):
            results.posterior_odds(
                "savage", prior_results=market_model(data=rows).fit()
            )
    raw = MarketModel(data[SIZE_VALUE][:120], data[FF3][:120]).fit()
    with pytest.warns(DataWarning, match="Only one.*risk_free"):
        results.posterior_odds("savage", prior_results=raw)
    with pytest.warns(DataWarning, match="different units"):
        results.posterior_odds(
            "savage", prior_results=market_model(data=100 * data[:120]).fit()
        )
