"""Which alphas are real, among 100 funds of which 20 have under three years.

A multiple test rejects if it finds any alpha. Under the alternative five funds have an
alpha of 0.3 residual deviations, or 25 of them for the shares of false discoveries.
"""

import warnings
from functools import partial

from sm_assetpricing import MarketModel, UnbalancedMarketModel
from tests.benchmarks.calibration import Cell
from tests.helpers import funds, support

NOBS = 240
ERRORS = {
    "Funds, independent": "independent",
    "Funds, correlation 0.1": "correlated",
    "Funds, real residuals": "real",
    "Funds, autocorrelation 0.3": "smoothed",
}


def verdicts(rng, errors, skilled):
    model = UnbalancedMarketModel(*funds.simulate(rng, errors=errors, skilled=skilled))
    results, robust = model.fit(), model.fit("HAC")
    draws = {"n_resamples": 99, "rng": rng}
    # Holm's first step is Bonferroni's, which statsmodels runs far faster.
    tables = {
        "holm": results.test_alphas("bonferroni"),
        "holm, HAC": robust.test_alphas("bonferroni", min_periods=60),
        "holm, HAC, with short funds": robust.test_alphas("bonferroni"),
        "fdr_bh": results.test_alphas("fdr_bh"),
        "romano-wolf": results.test_alphas("romano-wolf", **draws),
    }
    for name, table in tables.items():
        yield f"test_alphas: {name}", table["adjusted_pvalue"].min()
    for name, limit in (("", None), (", with short funds", 12)):
        luck = results.luck_table(percentiles=[90, 100], min_periods=limit, **draws)
        yield f"luck_table: best fund{name}", luck.loc[100, "pvalue"]
        yield f"luck_table: 90th percentile{name}", luck.loc[90, "pvalue"]


def shares(rng, errors, skilled):
    """The shares are no test, so an event counts as a rejection."""
    sample = funds.simulate(rng, errors=errors, skilled=skilled)
    found = UnbalancedMarketModel(*sample).fit().false_discoveries()
    yield "false_discoveries: positive share over 10%", found.share_positive <= 0.1
    if not skilled:
        yield "false_discoveries: zero share under 80%", found.share_zero >= 0.8


def adjusted(rng, errors, skilled):
    """With autocorrelated=True; and Holm's method and the warning without it."""
    sample = funds.simulate(rng, errors=errors, skilled=skilled)
    results = UnbalancedMarketModel(*sample).fit()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        plain = results.test_alphas("bonferroni")
    yield "test_alphas: holm", plain["adjusted_pvalue"].min()
    if not skilled:
        yield "warning of autocorrelation", not caught
    options = {"autocorrelated": True, "n_resamples": 99, "rng": rng}
    for name, method in (("holm", "bonferroni"), ("fdr_bh",) * 2, ("romano-wolf",) * 2):
        table = results.test_alphas(method, **options)
        yield f"test_alphas: {name}, autocorrelated", table["adjusted_pvalue"].min()
    luck = results.luck_table(percentiles=[90, 100], **options)["pvalue"]
    yield "luck_table: best fund, autocorrelated", luck[100]
    yield "luck_table: 90th percentile, autocorrelated", luck[90]
    if not skilled:
        share = results.false_discoveries(autocorrelated=True).share_positive
        yield "false_discoveries: positive share over 10%, autocorrelated", share <= 0.1


def years_left_out(rng):
    """A diagnostic is no test, so an event counts as a rejection."""
    table = MarketModel(*support.simulate(rng, 336, 25, 3)).fit().leave_one_out(12)
    lowest, highest = table["pvalue"].min(), table["pvalue"].max()
    yield "leave_one_out: smallest p-value", lowest
    yield "leave_one_out: p-values differ twofold", highest < 2 * lowest


SERIAL = {
    "Funds, correlation 0.1, no smoothing": "correlated",
    "Funds, real residuals, no smoothing": "real",
    "Funds, smoothed over two months": "smoothed",
    "Funds, smoothed over three months": "moving average",
    "Funds, autocorrelations from -0.1 to 0.6": "mixed",
}
CELLS = [
    Cell(
        title,
        NOBS,
        "power" if skilled else "size",
        partial(pvalues, errors=errors, skilled=skilled),
        500 if skilled else 1000,
    )
    for pvalues, n_skilled in ((verdicts, 5), (shares, 25))
    for title, errors in ERRORS.items()
    for skilled in ((0,) if errors == "smoothed" else (0, n_skilled))
]
CELLS += [
    Cell(
        title,
        NOBS,
        "power" if skilled else "size",
        partial(adjusted, errors=errors, skilled=skilled),
        400 if skilled else 1000,
    )
    for title, errors in SERIAL.items()
    for skilled in ((0, 5) if errors in ("correlated", "smoothed") else (0,))
]
CELLS.append(Cell("Normal, N=25, K=3", 336, "size", years_left_out, 1000))
