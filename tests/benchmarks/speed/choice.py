"""The scan over subsets of factors, and the comparisons of Sharpe ratios."""

import numpy as np

from sm_assetpricing import (
    MarketModel,
    TangencyRegression,
    compare_models,
    compare_sharpe_ratios,
    scan_factors,
)
from tests.benchmarks.speed import sample
from tests.benchmarks.speed.papers import process


def bare_sweep(values):
    """Minus the squared Sharpe ratio of column 0 with each subset of the others."""
    mean = values.mean(axis=0)[None]
    stack = np.block([[np.cov(values.T, ddof=0), mean.T], [mean, 0]])[None]
    for column in range(values.shape[1]):
        skipped = stack[:, 1:, 1:]
        kept = skipped - stack[:, 1:, :1] * (stack[:, :1, 1:] / stack[:, :1, :1])
        stack = np.concatenate([skipped, kept]) if column else kept
    return stack.ravel()


def against_the_sweep():
    candidates, base = sample(720, 20, 1)
    values = np.column_stack([base, candidates])

    def ours():
        scan = scan_factors(candidates, base)
        return scan.inclusion, scan.top(10)

    return ours, lambda: bare_sweep(values)


def comparison(data):
    returns, factors = data
    return compare_models({f: MarketModel(returns, factors[f]).fit() for f in factors})


def tangency(data):
    results = TangencyRegression(data[0]).fit()
    return results.sharpe_conf_set(), results.expected_sharpe_out_of_sample()


RATIOS = [
    ("Scan of 20 candidates, T=720", "the bare sweep", 1 / 2.5, against_the_sweep)
]

METHODS = {
    "scan of 12, summary": lambda data: str(
        scan_factors(data[0].iloc[:, :12], data[1]).summary()
    ),
    "scan of 12, sensitivity": lambda data: scan_factors(
        data[0].iloc[:, :12], data[1]
    ).sensitivity(),
    "compare_models, test_best": lambda data: comparison(data).test_best("f0"),
    "compare_sharpe_ratios": lambda data: compare_sharpe_ratios(
        data[0].iloc[:, 0], data[0].iloc[:, 1]
    ),
    "inefficiency set": lambda data: MarketModel(*data).fit().inefficiency_conf_set(),
    "Sharpe set, out of sample": tangency,
}

MEMORY = {
    f"Scan of {count} candidates, with its summary": process(
        (720, count, 1),
        "from sm_assetpricing import scan_factors; scan_factors(*data).summary()",
    )
    for count in (20, 24)
}
