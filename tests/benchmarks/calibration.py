"""The size and the power of every test, by simulation.

Run it from the checkout with `python -m tests.benchmarks.calibration`. It prints the
Markdown tables of docs/calibration.md. A number on the command line replaces the
2,000 samples a cell.
"""

import sys
import warnings
from collections import defaultdict

import numpy as np
from joblib import Parallel, delayed
from linearmodels.asset_pricing import TradedFactorModel

from sm_assetpricing import (
    DataWarning,
    MarketModel,
    TangencyRegression,
    ZeroBetaModel,
    compare_models,
)
from tests import support

LEVEL, N_ASSETS, MANY_ASSETS, GAMMA = 0.05, 12, 200, 0.003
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
    """For `mc`, with the true law where it is a t; and for `mmc`."""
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

    # Factors 0 and 1 have a Sharpe ratio of 0.2 and factor 2 none, plus the
    # alternative.
    noise, first = sample(rng, nobs, errors, 0, 3)
    noise -= support.mean_returns(first, 3)
    factors = np.hstack(
        [first + 0.003, 2 * noise[:, :2] + [0.008 + 3 * alpha, 3 * alpha]]
    )
    models = {"base": [0], "rival": [1], "larger": [0, 2]}
    fits = {
        name: MarketModel(noise[:, 2], factors[:, each]).fit()
        for name, each in models.items()
    }
    pvalues = compare_models(fits).pairwise["pvalue"]
    yield "Sharpe ratios: non-nested", pvalues.iloc[0]
    yield "Sharpe ratios: nested", pvalues.iloc[1]

    # Mardia's tests are of the true t or of normality; their alternative is a t(3).
    results = MarketModel(*sample(rng, nobs, 3 if alpha else errors, 0)).fit()
    tests = results.test_normality(5 if errors == 5 else None, n_resamples=39, rng=rng)
    yield "Mardia: skewness", tests.skewness.pvalue
    yield "Mardia: kurtosis", tests.kurtosis.pvalue


FAMILIES = (market_tests, zero_beta_tests, nontraded_tests, spanning_tests, other_tests)


def rejection_rates(seed, n_samples, *design):
    """The share of samples in which each test rejects."""
    rng, rejections = np.random.default_rng(seed), defaultdict(int)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)
        for family in FAMILIES:
            for _ in range(n_samples):
                for name, pvalue in family(rng, *design):
                    rejections[name] += bool(pvalue <= LEVEL)
    return {name: count / n_samples for name, count in rejections.items()}


def cell(rate, n_samples):
    if rate is None:
        return ""
    return f"{100 * rate:.1f} ({100 * np.sqrt(rate * (1 - rate) / n_samples):.1f})"


def main(n_samples=2000, n_jobs=-1):
    columns = [(alpha, nobs) for alpha in (0, ALPHA) for nobs in PERIODS]
    heads = [f"{'Power' if alpha else 'Size'}, T={nobs}" for alpha, nobs in columns]
    for number, (title, errors) in enumerate(ERRORS.items()):
        rates = Parallel(n_jobs)(
            delayed(rejection_rates)([number, position], n_samples, nobs, errors, alpha)
            for position, (alpha, nobs) in enumerate(columns)
        )
        print(
            f"### {title}\n\n| Test | {' | '.join(heads)} |\n|---|{'--:|' * len(heads)}"
        )
        for name in rates[0]:
            cells = (cell(each.get(name), n_samples) for each in rates)
            print(f"| {name} | {' | '.join(cells)} |")
        print(flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
