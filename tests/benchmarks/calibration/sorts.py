"""The two tests of monotonicity, on ten portfolios.

Steps are in standard errors of a mean step. "Real" noise is the demeaned returns of
French's nine size and momentum portfolios and one industry, drawn in blocks of a year.
A step that is flat or falls among rising ones is inside the null of the smallest
t-statistic alone, so there Patton and Timmermann's rejections are not its size.
"""

from functools import cache, partial

import numpy as np

from sm_assetpricing.inference.covariance import default_maxlags
from sm_assetpricing.inference.monotonicity import patton_timmermann, smallest_t
from sm_assetpricing.inference.simulation import Plan, monte_carlo_pvalue
from tests.benchmarks.calibration import Cell
from tests.helpers import support

STEPS = {
    "all steps 0": ("size", [0] * 9),
    "one step 0, eight +4": ("size", [4] * 4 + [0] + [4] * 4),
    "one step -1, eight +4": ("size", [4] * 4 + [-1] + [4] * 4),
    "all steps +1": ("power", [1] * 9),
    "all steps +3": ("power", [3] * 9),
}


@cache
def real_returns():
    data = support.french()
    returns = data.loc[:, "S1M1":"S5M5"].join(data["NoDur"]).to_numpy()
    return returns - returns.mean(axis=0)


def noise(rng, nobs, kind):
    if kind == "Normal":
        return rng.normal(size=(nobs, 10)), np.sqrt(2)
    returns = real_returns()
    rows = rng.integers(len(returns), size=(nobs // 12, 1)) + np.arange(12)
    return returns[rows.ravel() % len(returns)], np.diff(returns).std(axis=0)


def pvalues(rng, nobs, kind, sizes):
    returns, deviations = noise(rng, nobs, kind)
    steps = np.diff(returns) + np.multiply(sizes, deviations) / np.sqrt(nobs)
    value, draws = patton_timmermann(steps, 6, Plan(199, rng))
    yield "monotonicity: Patton-Timmermann", monte_carlo_pvalue(draws, value)
    yield "monotonicity: smallest t", smallest_t(steps, default_maxlags(nobs)).pvalue


CELLS = [
    Cell(
        f"{kind}, {title}",
        nobs,
        measure,
        partial(pvalues, nobs=nobs, kind=kind, sizes=sizes),
    )
    for kind in ("Normal", "Real")
    for title, (measure, sizes) in STEPS.items()
    for nobs in (60, 240, 600)
]
