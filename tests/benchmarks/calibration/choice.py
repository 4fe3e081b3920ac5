"""Comparisons of factor models, sets for Sharpe ratios, and the scan.

The factors are the market and 20 long-short returns from French's data. Every design
has their real covariance, and means that are set to make the null true or false.
Resampled months also keep their tails, and volatility that moves with the market.
"""

from functools import cache, partial

import numpy as np
from scipy import signal

from sm_assetpricing import (
    MarketModel,
    TangencyRegression,
    compare_sharpe_ratios,
    scan_factors,
)
from sm_assetpricing.inference.sharpe import Span, equal_sharpe_test
from sm_assetpricing.inference.simulation import Plan
from sm_assetpricing.selection.sharpe_ratios import best_model_test
from tests.benchmarks.calibration import Cell
from tests.helpers import support

DESIGNS = ("Normal returns", "t returns, 5 df", "Resampled months")
PERIODS = (120, 720)
MARKET_SHARPE = 0.15
# What a useful factor adds to the squared Sharpe ratio, and the alternative's further
# alpha in residual deviations.
GAIN, SHIFT = 0.02, 0.15
# Column 0 is the market. Of FAMILY only the first is useful; each of SINGLES is.
FAMILY, SINGLES = [1, *range(7, 21)], [2, 3, 4, 5, 6]


@cache
def population():
    """The demeaned months, and their covariance."""
    data = support.french()
    spreads = data[[*support.INDUSTRIES, "S1V1", "S3V3", "S5V5", "S1M5", "S5M1"]]
    spreads = spreads.sub(data["Mkt"], axis=0)
    months = data[["MktRF", "HML", "Mom", "SMB"]].join(spreads).to_numpy()
    return months - months.mean(axis=0), np.cov(months.T, ddof=0)


def noise(rng, design, nobs):
    months, covariance = population()
    if design == "Resampled months":
        return months[rng.integers(len(months), size=nobs)]
    draws = rng.standard_normal((nobs, 21)) @ np.linalg.cholesky(covariance).T
    if design == "Normal returns":
        return draws
    return draws / np.sqrt(rng.chisquare(5, (nobs, 1)) / 3)


@cache
def means(gain, shift=0.0):
    """The market with FAMILY, or with one of SINGLES, gains so much over the market."""
    covariance = population()[1]
    on_market = covariance[0] / np.sqrt(covariance[0, 0])
    resid = covariance - np.outer(on_market, on_market)
    deviations, alphas = np.sqrt(np.diag(resid)[1:]), np.zeros(21)
    alphas[1:] = np.sqrt(gain) * deviations
    alphas[FAMILY] = np.sqrt(gain) * resid[1, FAMILY] / deviations[0]
    alphas[[2, 20]] += shift * deviations[[1, 19]]
    return MARKET_SHARPE * on_market + alphas


def pair_tests(factors, idle):
    def pvalue(values, first, second):
        return equal_sharpe_test(
            *(Span(values[:, [0, *f]]) for f in (first, second))
        ).pvalue

    yield "Sharpe ratios: nested", pvalue(factors, [1], [1, 19, 20])
    yield "Sharpe ratios: 2 and 2 factors", pvalue(factors, [1], [2])
    yield "Sharpe ratios: 11 and 2 factors", pvalue(factors, FAMILY[:10], [2])
    if idle is not None:
        yield "Sharpe ratios: 16 and 2, none adds", pvalue(idle, FAMILY, [2])


def best_tests(rng, factors):
    nested, singles = [[1, 20], [1, 18, 19]], [[each] for each in SINGLES]
    for name, rivals in {
        "2 nested rivals": nested,
        "3 non-nested rivals": singles[:3],
        "5 non-nested rivals": singles,
        "2 nested and 3 non-nested rivals": nested + singles[:3],
    }.items():
        models = dict(
            enumerate(Span(factors[:, [0, *each]]) for each in [[1], *rivals])
        )
        test = best_model_test(models, 0, Plan(99, rng))
        yield f"test_best: {name}", test.pvalue


def square(columns):
    mean = means(GAIN)[columns]
    return mean @ np.linalg.solve(population()[1][np.ix_(columns, columns)], mean)


def sets(factors, at_zero):
    """Whether each set covers the true value, or for its power, zero."""
    four, assets = [0, 1, 2, 3], FAMILY[:12]
    sharpe = TangencyRegression(factors[:, four]).fit().sharpe_conf_set()
    yield "sharpe_conf_set", (0 if at_zero else np.sqrt(square(four))) in sharpe
    results = MarketModel(factors[:, assets], factors[:, 0]).fit()
    inefficiency = 0 if at_zero else square([0, *assets]) - square([0])
    yield "inefficiency_conf_set", inefficiency in results.inefficiency_conf_set()


def scan(draws, power):
    """Two of six candidates are true. A useless one is picked above a half."""
    covariance, true = population()[1], [0, 1, 2]
    weights = np.linalg.solve(covariance[np.ix_(true, true)], means(GAIN)[true])
    factors = draws + covariance[:, true] @ weights
    found = scan_factors(factors[:, 1:7], factors[:, 0])
    if power:
        yield "scan: the true model is first", found.factors() != ["x1", "f1", "f2"]
    else:
        yield "scan: a useless factor is picked", found.inclusion["f3"] <= 0.5


def all_tests(rng, design, nobs, power):
    draws = noise(rng, design, nobs)
    factors = draws + means(GAIN, SHIFT if power else 0.0)
    yield from pair_tests(factors, None if power else draws + means(0.0))
    yield from best_tests(rng, factors)
    yield from sets(draws + means(GAIN), at_zero=power)
    yield from scan(draws, power)


def two_strategies(rng, design, nobs):
    """Two standardized series, correlated as Mom and the market are."""
    if design in DESIGNS:
        deviations = np.sqrt(np.diag(population()[1]))
        return (noise(rng, design, nobs) / deviations)[:, [2, 0]]
    if design == "Resampled years":
        months = population()[0][:, [2, 0]]
        rows = rng.integers(len(months), size=(nobs // 12, 1)) + np.arange(12)
        return (months / months.std(axis=0))[rows.ravel() % len(months)]
    shocks = two_strategies(rng, "Normal returns", nobs + 100)
    if design == "Autocorrelation 0.3":
        return signal.lfilter([np.sqrt(1 - 0.3**2)], [1, -0.3], shocks, axis=0)[100:]
    variance = np.ones(2)  # a GJR model, in which losses raise the volatility
    for row in shocks:
        row *= np.sqrt(variance)
        variance = 0.05 + (0.02 + 0.16 * (row < 0)) * row**2 + 0.85 * variance
    return shocks[100:]


def signed_test(rng, design, nobs, power):
    ratios = np.array([MARKET_SHARPE + SHIFT * power, MARKET_SHARPE])
    returns = 0.04 * (two_strategies(rng, design, nobs) + ratios)
    yield "compare_sharpe_ratios", compare_sharpe_ratios(*returns.T).pvalue


SIGNED_CELLS = [
    Cell(
        design,
        nobs,
        "power" if power else "size",
        partial(signed_test, design=design, nobs=nobs, power=power),
        n_samples=500 if power else 2000,
    )
    for design in (
        *DESIGNS,
        "Resampled years",
        "Autocorrelation 0.3",
        "GARCH with leverage",
    )
    for power in (False, True)
    for nobs in PERIODS
]
CELLS = [
    Cell(
        design,
        nobs,
        "power" if power else "size",
        partial(all_tests, design=design, nobs=nobs, power=power),
        n_samples=400 if power else 1500,
    )
    for design in DESIGNS
    for power in (False, True)
    for nobs in PERIODS
]
CELLS += SIGNED_CELLS
