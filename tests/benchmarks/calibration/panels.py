"""Which alphas are real, among 100 funds of which 20 have under three years.

A multiple test rejects if it finds any alpha. Under the alternative five funds have an
alpha of 0.3 residual deviations, or 25 of them for the shares of false discoveries.
"""

from functools import partial

from sm_assetpricing import UnbalancedMarketModel
from tests.benchmarks.calibration import Cell
from tests.helpers import funds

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
