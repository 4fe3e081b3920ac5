"""The tests of docs/recipes.md, on twelve industries and the market."""

from dataclasses import replace

import numpy as np

from sm_assetpricing import MarketModel
from tests.benchmarks.calibration import robust
from tests.helpers import support

DESIGNS = ["normal", "heteroskedastic", "real months", "real years"]


def changes(market):
    """Changes of the betas, up and down, that shrink as the sample grows."""
    return np.resize([0.1, -0.1], len(market.assets)) * np.sqrt(30 / market.nobs)


def slopes_tests(rng, name, results, rows):
    """Four tests that some rows of params are zero."""
    picked = np.eye(len(results.params))[rows]
    yield f"{name}: F", results.test_restriction(picked).pvalue
    flips = results.test_restriction(picked, method="sign-flip")
    yield f"{name}: sign-flip", flips.pvalue
    options = robust.resampling(rng)
    test = results.test_restriction(picked, method="bootstrap", **options)
    yield f"{name}: bootstrap", test.pvalue
    every_asset = np.kron(np.eye(results.params.shape[1]), picked)
    yield f"{name}: Wald, HC3", results.wald_test(every_asset, scalar=True).pvalue


def instrument_tests(rng, market, design, power):
    """The instrument is the actual bill rate, a month earlier."""
    factor, errors = market.draw(rng, design)
    rate = support.french()["RF"].to_numpy()[-market.nobs - 1 : -1, None]
    z = (rate - rate.mean()) / rate.std()
    moved = factor * z * changes(market)
    constant = factor @ market.fit.params[1:] + errors
    factors = np.hstack([factor, factor * z])
    results = MarketModel(power * market.alphas + constant + moved, factors).fit()
    for method in ("exact", "sign-flip"):
        yield f"Conditional alphas: {method}", results.test_efficiency(method).pvalue
    test = results.test_efficiency("bootstrap", **robust.resampling(rng))
    yield "Conditional alphas: bootstrap", test.pvalue
    yield "Conditional alphas: gmm", results.gmm_test(instruments=z).pvalue
    results = MarketModel(constant + power * moved, factors).fit("HC3")
    yield from slopes_tests(rng, "Constant betas", results, [2])


def break_tests(rng, market, design, power):
    """The break falls after two thirds. The alphas are never zero."""
    factor, errors = market.draw(rng, design.removesuffix(", then doubled"))
    late = 1.0 * (np.arange(market.nobs) >= market.nobs * 2 // 3)[:, None]
    if design.endswith("doubled"):
        errors = errors * (1 + late)
    moved = 2 * factor * late * changes(market)
    stable = market.alphas + factor @ market.fit.params[1:] + errors
    regressors = np.hstack([factor, late, factor * late])
    results = MarketModel(stable + power * moved, regressors).fit("HC3")
    yield from slopes_tests(rng, "Break in betas", results, [3])
    returns = stable + moved + power * 2 * late * market.alphas
    results = MarketModel(returns, regressors).fit("HC3")
    yield from slopes_tests(rng, "Break in alphas", results, [2])


MARKETS = [replace(robust.MARKETS[0], nobs=nobs) for nobs in (120, 600)]
CELLS = [
    cell
    for tests, designs in [
        (instrument_tests, DESIGNS),
        (break_tests, [*DESIGNS, "normal, then doubled"]),
    ]
    for market in MARKETS
    for cell in robust.cells(tests, market, designs, n_samples=1000)
]
