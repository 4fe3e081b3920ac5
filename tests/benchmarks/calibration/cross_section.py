"""Two-pass and Fama-MacBeth regressions, on 30 portfolios and three factors.

The population is French's sample, so its own estimates are the true values.
"""

from functools import cache, partial

import numpy as np
import pandas as pd
from scipy import optimize

from sm_assetpricing import (
    FamaMacBeth,
    MarketModel,
    TwoPassModel,
    UnbalancedMarketModel,
    compare_models,
)
from tests.benchmarks.calibration import Cell
from tests.helpers import support
from tests.helpers.cross_section import ALL30, excess

RATE, PERIODS, WEIGHTS = 0.002, (120, 600), ("ols", "gls")
SIZE, VALUE = [0, 1], [0, 2]  # two rival models


@cache
def population():
    """The factors, the betas, the residuals and their covariance root."""
    data = support.french()
    factors = data[support.FF3].to_numpy()
    fit = MarketModel(excess(data, ALL30).to_numpy(), factors).fit()
    return factors, fit.params[1:], fit.resid, np.linalg.cholesky(fit.sigma)


def whole(means, columns=slice(None), weights="ols"):
    """The population's own fit, if its assets have these mean returns."""
    factors, betas, resid, _ = population()
    returns = means + (factors - factors.mean(axis=0)) @ betas + resid
    return TwoPassModel(returns, factors[:, columns], weights=weights).fit()


@cache
def means_of(model, weights="ols"):
    """The mean returns under which a model is true, or the sample's if "false"."""
    factors, betas, _, _ = population()
    real = excess(support.french(), ALL30).mean().to_numpy()
    if model == "equal rivals":
        ends = np.array(
            [whole(real, each, weights).predict() for each in (SIZE, VALUE)]
        )

        def gap(share):
            means = [share, 1 - share] @ ends
            return np.diff(
                [whole(means, each, weights).rsquared for each in (SIZE, VALUE)]
            )[0]

        share = optimize.brentq(gap, 0, 1)
        return [share, 1 - share] @ ends
    return {
        "true": RATE + factors.mean(axis=0) @ betas,
        "false": real,
        "no premia": np.full(30, RATE),
        "market alone": RATE + 0.006 * whole(real, [0]).beta["x1"].to_numpy(),
    }[model]


@cache
def truth(model, weights):
    return whole(means_of(model), weights=weights)


def draw(rng, nobs, means, noise="real months"):
    factors, betas, resid, root = population()
    rows = rng.integers(len(factors), size=nobs)
    shocks, errors = factors[rows] - factors.mean(axis=0), resid[rows]
    if noise != "real months":
        errors = rng.standard_normal(errors.shape) @ root.T
    if noise == "heteroskedastic":
        errors *= np.exp(-0.35 * shocks[:, :1] / factors[:, 0].std() - 0.35**2)
    return means + shocks @ betas + errors, factors[rows]


def t_test(results, position, value):
    return results.t_test((np.eye(len(results.params))[position], value)).pvalue


def premia_tests(fits, model):
    for weights, results in fits.items():
        for name, position in (("zero-beta rate", 0), ("HML", 3)):
            value = truth(model, weights).params[position]
            yield f"Two-pass: t of {name}, {weights}", t_test(results, position, value)


def fit_tests(fits):
    results = fits["ols"]
    for method in ("csrt", "gmm"):
        yield f"Two-pass: {method}", results.test_efficiency(method).pvalue
    yield "Two-pass: upper bound", results.bounds(n_resamples=2).upper
    yield "Two-pass: R2 = 1, ols", results.test_rsquared(1).pvalue
    yield "Two-pass: HJ distance, gross", results.hj_distance(gross=True).pvalue


def both_fits(*data):
    return {weights: TwoPassModel(*data, weights=weights).fit() for weights in WEIGHTS}


def true_model(rng, nobs, noise):
    returns, factors = draw(rng, nobs, means_of("true"), noise)
    fits = both_fits(returns, factors)
    yield from premia_tests(fits, "true")
    yield from fit_tests(fits)
    premia = {False: truth("true", "ols").params[1:], True: factors.mean(axis=0)}
    for ex_post, values in premia.items():
        sets = fits["ols"].premia_conf_set(ex_post=ex_post)
        covers = all(value in each for value, each in zip(values, sets, strict=True))
        yield f"Two-pass: 95% sets miss{', ex post' * ex_post}", covers
    returns -= RATE
    distance = TwoPassModel(returns, factors).fit().hj_distance()
    yield "Two-pass: HJ distance, excess", distance.pvalue


def false_model(rng, nobs):
    fits = both_fits(*draw(rng, nobs, means_of("false")))
    yield from premia_tests(fits, "false")
    for weights, results in fits.items():
        test = results.test_rsquared(truth("false", weights).rsquared)
        yield f"Two-pass: R2 at its value, {weights}", test.pvalue


def power(rng, nobs):
    returns, factors = draw(rng, nobs, means_of("false"))
    fits = both_fits(returns, factors)
    yield from fit_tests(fits)
    yield "Two-pass: HJ distance, excess", fits["ols"].hj_distance().pvalue
    yield "Two-pass: rank", fits["ols"].test_rank().pvalue
    for weights, results in fits.items():
        yield f"Two-pass: t of HML, {weights}", results.pvalues[3]
        yield f"Two-pass: R2 = 0, {weights}", results.test_rsquared().pvalue


def no_premia(rng, nobs):
    for weights, results in both_fits(*draw(rng, nobs, means_of("no premia"))).items():
        yield f"Two-pass: R2 = 0, {weights}", results.test_rsquared().pvalue


def useless_factor(rng, nobs, model):
    returns, factors = draw(rng, nobs, means_of(model))
    fits = both_fits(returns, np.column_stack([factors, rng.standard_normal(nobs)]))
    for weights, results in fits.items():
        yield f"Two-pass: t of the useless factor, {weights}", results.pvalues[-1]
    naive = fits["ols"].model.fit("shanken")
    yield "Two-pass: Shanken's t of the useless factor, ols", naive.pvalues[-1]
    yield "Two-pass: rank", naive.test_rank().pvalue
    if model == "true":
        yield "Two-pass: csrt", naive.test_efficiency().pvalue


@cache
def noisy_premium():
    """The premium of HML plus noise of four times its deviation, at the same price."""
    factors = population()[0]
    covariance = np.cov(factors.T, bias=True)
    prices = np.linalg.solve(covariance, factors.mean(axis=0))
    return factors[:, 2].mean() + 16 * covariance[2, 2] * prices[2]


def weak_factor(rng, nobs):
    returns, factors = draw(rng, nobs, means_of("true"))
    factors[:, 2] += rng.normal(0, 4 * population()[0][:, 2].std(), nobs)
    fits = both_fits(returns, factors)
    for weights, results in fits.items():
        yield f"Two-pass: t of HML, {weights}", t_test(results, 3, noisy_premium())
    yield "Two-pass: csrt", results.test_efficiency().pvalue
    yield (
        "Two-pass: 95% sets miss",
        noisy_premium() in results.premia_conf_set().iloc[2],
    )


def comparisons(rng, nobs, model):
    for weights in WEIGHTS:
        returns, factors = draw(rng, nobs, means_of(model, weights))
        rivals = [SIZE, VALUE] if model == "equal rivals" else [SIZE, VALUE, [0]]
        fits = [
            TwoPassModel(returns, factors[:, n], weights=weights).fit() for n in rivals
        ]
        pairs = compare_models(dict(enumerate(fits))).pairwise
        for test, pvalue in dict(
            zip(pairs["test"], pairs["pvalue"], strict=True)
        ).items():
            yield f"Equal R2: {test}, {weights}", pvalue


def slope_tests(outcome, regressors, value):
    """Both arrays have a row a period and a column an asset."""
    time = np.indices(outcome.shape)[0].ravel()
    model = FamaMacBeth(outcome.ravel(), regressors.reshape(len(time), -1), time=time)
    yield "Fama-MacBeth: plain", t_test(model.fit(), -1, value)
    yield "Fama-MacBeth: 6 lags", t_test(model.fit("HAC", {"maxlags": 6}), -1, value)


def known_betas(rng, nobs, null):
    returns = draw(rng, nobs, means_of("false"))[0]
    betas = np.broadcast_to(population()[1].T, (nobs, 30, 3))
    yield from slope_tests(returns, betas, null * truth("false", "ols").params[-1])


def made_up_panel(rng, nobs, design):
    regressor, errors = rng.standard_normal((2, nobs, 50))
    slopes = rng.standard_normal(nobs + 20)
    if design == "slopes that persist":  # AR(1), with the coefficient 0.3
        slopes = np.convolve(slopes, 0.3 ** np.arange(20))
    else:  # a quarter of each variance stays with the firm
        regressor, errors = [regressor, errors] + rng.normal(0, 3**-0.5, (2, 1, 50))
        slopes *= 0.1
    yield from slope_tests(
        slopes[20 : 20 + nobs, None] * regressor + errors, regressor, 0
    )


def industries(rng, nobs, slope):
    """Stocks that come and go, with fat tails, and industry returns that persist."""
    industry, shape = np.arange(100) % 10, (nobs + 1, 100)
    signal = rng.standard_t(3, shape) + rng.standard_normal(10)[industry]
    effects = rng.normal(0, 0.03, (nobs + 1, 10)) + rng.normal(0, 0.005, 10)
    slopes = rng.normal(slope, 0.005, (nobs + 1, 1))
    noise = 0.07 * rng.standard_t(4, shape) + effects[:, industry]
    period, stock = np.indices(shape).reshape(2, -1)
    columns = {"date": period, "stock": stock, "industry": industry[stock]}
    columns |= {
        "x": signal.ravel(),
        "y": (noise + slopes * np.roll(signal, 1, 0)).ravel(),
    }
    long = pd.DataFrame(columns)[rng.random(len(period)) < 0.9]
    variants = {
        "lag": {},
        "lag, absorb": {"absorb": long["industry"]},
        "lag, absorb, winsorize": {"absorb": long["industry"], "winsorize": 0.01},
    }
    keys = {"time": long["date"], "entity": long["stock"], "lag": 1}
    for name, options in variants.items():
        model = FamaMacBeth(long["y"], long["x"], **keys, **options)
        yield f"Fama-MacBeth: {name}", model.fit().pvalues["x"]
    yield f"Fama-MacBeth: {name}, auto lags", model.fit("HAC").pvalues["x"]


def rolling_betas(rng, nobs, premium):
    """The null is the true premium, which noise in the betas pulls towards zero."""
    market = rng.normal(premium, 0.045, nobs + 24)
    returns = np.outer(market, rng.normal(1, 0.3, 100))
    returns += 0.07 * rng.standard_t(4, returns.shape)
    months = pd.period_range("1960-01", periods=len(market), freq="M")
    returns = pd.DataFrame(returns, months).mask(rng.random(returns.shape) < 0.05)
    model = UnbalancedMarketModel(returns, pd.Series(market, months, name="beta"))
    betas = model.fit_windows(60, 1, min_periods=24).to_long()
    betas = betas.set_index(["asset", "date"])["beta"]
    ret = returns.unstack().reindex(betas.index)
    options = {"entity": "asset", "lag": 1, "missing": "drop", "min_assets": 30}
    results = FamaMacBeth(ret, betas, time="date", **options).fit()
    yield "Fama-MacBeth: t of the true premium", t_test(results, -1, premium)


def factors_as_assets(rng, nobs, model):
    """The true model has no intercept, so that it prices the factors too."""
    means = means_of(model) - RATE * (model == "true")
    returns, factors = draw(rng, nobs, means)
    assets = np.column_stack([returns, factors])
    results = TwoPassModel(assets, factors, weights="gls").fit()
    for method in ("csrt", "gmm"):
        yield f"Two-pass: {method}", results.test_efficiency(method).pvalue
    if model == "true":
        yield "Two-pass: t of zero-beta rate, gls", results.pvalues[0]
        yield (
            "Two-pass: t of HML, gls",
            t_test(results, 3, population()[0][:, 2].mean()),
        )
        useless = np.column_stack([factors, rng.standard_normal(nobs)])
        rank = TwoPassModel(assets, useless).fit().test_rank()
        yield "Two-pass: rank, with a useless factor", rank.pvalue


def cells(title, tests, measure="size", n_samples=600, **options):
    return [
        Cell(title, nobs, measure, partial(tests, nobs=nobs, **options), n_samples)
        for nobs in PERIODS
    ]


CELLS = [
    *cells("True model: normal errors", true_model, noise="normal"),
    *cells("True model: heteroskedastic", true_model, noise="heteroskedastic"),
    *cells("True model: real months", true_model, noise="real months"),
    *cells("False model: real months", false_model),
    *cells("False model: real months", power, "power", 300),
    *cells("No premia: real months", no_premia),
    *cells("True model and a useless factor", useless_factor, model="true"),
    *cells("False model and a useless factor", useless_factor, model="false"),
    *cells("True model with a weak HML", weak_factor),
    *cells(
        "The market alone is priced", comparisons, "size", 400, model="market alone"
    ),
    *cells("Equally false rivals", comparisons, "size", 400, model="equal rivals"),
    *cells("Rivals at the real means", comparisons, "power", 200, model="false"),
    *cells("Known betas: real months", known_betas, null=True),
    *cells("Known betas: real months", known_betas, "power", 300, null=False),
    *cells(
        "50 firms: slopes that persist", made_up_panel, design="slopes that persist"
    ),
    *cells("50 firms: firm effects", made_up_panel, "size", 300, design="firm effects"),
    *cells("100 stocks: industry effects", industries, "size", 500, slope=0),
    *cells("100 stocks: industry effects", industries, "power", 200, slope=0.001),
    *cells(
        "100 stocks: rolling betas, no premium", rolling_betas, "size", 400, premium=0
    ),
    *cells(
        "100 stocks: rolling betas, 0.6% a month",
        rolling_betas,
        "size",
        400,
        premium=0.006,
    ),
    *cells("Factors as assets: real months", factors_as_assets, model="true"),
    *cells(
        "Factors as assets: real months", factors_as_assets, "power", 300, model="false"
    ),
]
