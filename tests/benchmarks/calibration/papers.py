"""The exact, GMM and Monte Carlo tests, on made-up returns.

Twelve assets load on one normal factor with a mean of 0.5% and a volatility of 4%, or
on two for the non-traded, spanning and restriction rows. Their errors are uncorrelated.
For spanning the alternative also adds 0.05 to each sum of betas.

`mc` and Mardia's tests assume the true distribution for t errors, and otherwise the
normal.
So under heteroskedasticity Mardia's null is false, and its "size" is power.
"""

from functools import partial

import numpy as np
from linearmodels.asset_pricing import TradedFactorModel

from sm_assetpricing import (
    MarketModel,
    TangencyRegression,
    ZeroBetaModel,
)
from tests.benchmarks.calibration import Cell
from tests.helpers import support

N_ASSETS, MANY_ASSETS, GAMMA = 12, 200, 0.003
PERIODS = (60, 120, 720)
ERRORS = {
    "Normal errors": "normal",
    "t errors, 5 df": 5,
    "Heteroskedastic errors": "heteroskedastic",
}
# The alternative: alphas of alternating sign, 0.2% a period where errors are 2%.
ALPHA = 0.002
GRID = (3, 5, 8, 15, np.inf)


def sample(rng, nobs, errors, alpha, n_assets=N_ASSETS, n_factors=1, gamma=0.0):
    returns, factors = support.simulate(
        rng, nobs, n_assets, n_factors, errors=errors, gamma=gamma
    )
    return returns + alpha * (-1.0) ** np.arange(n_assets), factors


def simulation_options(rng, errors):
    """For `mc`, with the true distribution where it is a t; and for `mmc`."""
    known = {"dist": "t", "df": errors} if errors == 5 else {}
    return {"n_resamples": 39, "rng": rng, **known}, {
        "dfs": GRID,
        "n_resamples": 79,
        "rng": rng,
    }


def market_tests(rng, nobs, errors, alpha):
    returns, factors = sample(rng, nobs, errors, alpha)
    results = MarketModel(returns, factors).fit()
    mc, mmc = simulation_options(rng, errors)
    options = {"mc": mc, "mmc": mmc, "gungor-luger": {"n_resamples": 39, "rng": rng}}
    for method in [
        "exact",
        "bartlett",
        "lm",
        "lr",
        "wald",
        "mc",
        "mmc",
        "pesaran-yamagata",
        "gungor-luger",
    ]:
        yield (
            f"Market: {method}",
            results.test_efficiency(method, **options.get(method, {})).pvalue,
        )
    yield "Market: gmm", results.gmm_test().pvalue
    yield "Market: gmm, HAC", results.gmm_test(cov_type="HAC").pvalue
    yield (
        "Market: gmm, one instrument",
        results.gmm_test(instruments=rng.standard_normal(nobs)).pvalue,
    )
    yield "Market: gmm, wald", results.gmm_test("wald").pvalue
    yield "linearmodels' J", TradedFactorModel(returns, factors).fit().j_statistic.pval
    tangency = TangencyRegression(np.hstack([factors, returns])).fit()
    yield "Tangency: exact", tangency.test_efficiency(portfolio="x1").pvalue
    for method in ("wald", "analytic"):
        yield (
            f"Tangency: gmm, {method}",
            tangency.gmm_test(method, portfolio="x1").pvalue,
        )


def zero_beta_tests(rng, nobs, errors, alpha):
    results = ZeroBetaModel(*sample(rng, nobs, errors, alpha, gamma=GAMMA)).fit()
    mc, mmc = simulation_options(rng, errors)
    yield "Zero-beta: exact", results.test_efficiency().pvalue
    yield "Zero-beta: upper bound", results.bounds().upper
    for method, options in {
        "bartlett": {},
        "lr": {},
        "mc": mc,
        "mmc": mmc,
        "gmm": {},
    }.items():
        yield f"Zero-beta: {method}", results.test_efficiency(method, **options).pvalue
    yield "Zero-beta: gmm, optimal", results.gmm_test("optimal").pvalue


def nontraded_tests(rng, nobs, errors, alpha):
    returns, factors = sample(rng, nobs, errors, alpha, n_factors=2, gamma=GAMMA)
    results = ZeroBetaModel(returns, factors + [0, 0.5], nontraded=["x2"]).fit("HC0")
    gmm = results.gmm_test()
    yield "Non-traded: exact", results.test_efficiency(n_resamples=300, rng=rng).pvalue
    yield (
        "Non-traded: mc",
        results.test_efficiency("mc", **simulation_options(rng, errors)[0]).pvalue,
    )
    yield "Non-traded: gmm", gmm.pvalue
    if not alpha:  # an interval that misses counts as a rejection
        for name, fit in (("ML, HC0", results), ("GMM", gmm)):
            yield (
                f"95% interval misses gamma ({name})",
                abs(fit.gamma - GAMMA) < 1.96 * fit.gamma_se,
            )
            error, spread = fit.risk_premia["x2"] - 0.005, fit.risk_premia_se["x2"]
            yield f"95% interval misses premium ({name})", abs(error) < 1.96 * spread


def spanning_tests(rng, nobs, errors, alpha):
    returns, factors = sample(rng, nobs, errors, alpha, n_factors=2)
    weights = np.linspace(0, 1, N_ASSETS)
    returns += factors @ [weights, 1 - weights] - support.mean_returns(
        factors, N_ASSETS
    )
    # The alternative also moves the sums of the betas, which the second step tests.
    results = MarketModel(returns + 25 * alpha * factors[:, :1], factors).fit()
    mc = simulation_options(rng, errors)[0]
    for method, options in {"exact": {}, "gmm": {}, "mc": mc}.items():
        tests = results.test_spanning(method, **options)
        yield f"Spanning: {method}", tests.joint.pvalue
        yield f"Second step down: {method}", tests.gmv.pvalue
    truth = [0 * weights, weights, 1 - weights]
    yield (
        "Restriction: wilks, 3 rows",
        results.test_restriction(np.eye(3), D=truth, **mc).pvalue,
    )


def other_tests(rng, nobs, errors, alpha):
    wide = MarketModel(*sample(rng, nobs, errors, alpha, MANY_ASSETS)).fit()
    yield (
        "200 assets: pesaran-yamagata",
        wide.test_efficiency("pesaran-yamagata").pvalue,
    )
    yield (
        "200 assets: gungor-luger",
        wide.test_efficiency("gungor-luger", n_resamples=39, rng=rng).pvalue,
    )

    # Mardia's tests are of the true t or of normality; their alternative is a t(3).
    results = MarketModel(*sample(rng, nobs, 3 if alpha else errors, 0)).fit()
    tests = results.test_normality(5 if errors == 5 else None, n_resamples=39, rng=rng)
    yield "Mardia: skewness", tests.skewness.pvalue
    yield "Mardia: kurtosis", tests.kurtosis.pvalue


FAMILIES = (market_tests, zero_beta_tests, nontraded_tests, spanning_tests, other_tests)


def all_tests(rng, **design):
    for family in FAMILIES:
        yield from family(rng, **design)


CELLS = [
    Cell(
        title,
        nobs,
        "power" if alpha else "size",
        partial(all_tests, nobs=nobs, errors=errors, alpha=alpha),
        500 if alpha and nobs == PERIODS[-1] else 2000,  # that power is about 100%
    )
    for title, errors in ERRORS.items()
    for alpha in (0, ALPHA)
    for nobs in PERIODS
]
