"""The two-pass regression and Fama-MacBeth."""

import linearmodels
import numpy as np
import pandas as pd

from sm_assetpricing import FamaMacBeth, TwoPassModel, compare_models
from tests.benchmarks.speed import sample

TERMS = "x0 + x1 + x2"


def two_pass(*shape):
    data = sample(*shape)
    return (
        lambda: TwoPassModel(*data).fit().bse,
        lambda: (
            linearmodels.LinearFactorModel(*data, risk_free=True).fit().risk_premia_se
        ),
    )


def long_panel(n_periods, n_assets):
    """Sorted by asset, as CRSP's files are."""
    rng, count = np.random.default_rng(0), n_periods * n_assets
    dates = pd.date_range("1960-01-01", periods=n_periods, freq="MS")
    index = pd.MultiIndex.from_product([range(n_assets), dates], names=["firm", "date"])
    return pd.DataFrame(rng.standard_normal((count, 4)), index, ["y", "x0", "x1", "x2"])


def slopes(long, terms=TERMS, **options):
    model = FamaMacBeth.from_formula(f"y ~ {terms}", long, time="date", **options)
    return model.fit("HAC", {"maxlags": 6})


def fama_macbeth(**options):
    """linearmodels always runs its plain fit."""
    long = long_panel(500, 2000)
    stocks = long.assign(industry=long.index.codes[0] % 49) if options else long

    def theirs():
        model = linearmodels.FamaMacBeth.from_formula(f"y ~ 1 + {TERMS}", long)
        return model.fit("kernel", bandwidth=6).std_errors

    return lambda: slopes(stocks, **options).bse, theirs


RATIOS = [
    (
        "Two-pass fit, T=720, N=25, K=3",
        "LinearFactorModel",
        3,
        lambda: two_pass(720, 25, 3),
    ),
    (
        "Two-pass fit, T=720, N=100, K=5",
        "LinearFactorModel",
        20,
        lambda: two_pass(720, 100, 5),
    ),
    ("Fama-MacBeth, a million rows", "its FamaMacBeth", 6, fama_macbeth),
    (
        "The same with lag, winsorize, 49 industries",
        "its plain FamaMacBeth",
        3,
        lambda: fama_macbeth(entity="firm", lag=1, winsorize=0.01, absorb="industry"),
    ),
]


def premia(data, **options):
    return TwoPassModel(*data, **options).fit(cov_kwds={"maxlags": 3})


def stacked(data):
    """The returns in long form, with made-up characteristics."""
    returns = np.hstack([data[0], data[0][::-1]])  # five assets would be too few
    long = pd.DataFrame({"y": returns.ravel(), "x": np.roll(returns, 1, 0).ravel()})
    period, asset = np.indices(returns.shape).reshape(2, -1)
    return long.assign(date=period, asset=asset, group=asset % 3)


METHODS = {
    "two-pass GLS and summary": lambda data: str(premia(data, weights="gls").summary()),
    "two-pass R-squared and Wald tests": lambda data: [
        (each.test_rsquared(0), each.test_rsquared(1), each.gmm_test())
        for each in [premia(data, weights="wls")]
    ],
    "two-pass CSRT, rank and sets": lambda data: [
        (each.test_efficiency(), each.test_rank(), each.premia_conf_set())
        for each in [premia(data)]
    ],
    "two-pass premia_table": lambda data: premia(data).premia_table(),
    "two-pass windows": lambda data: TwoPassModel(*data).fit_windows(120).params,
    "two-pass bounds": lambda data: premia(data).bounds(n_resamples=999),
    "Hansen-Jagannathan distances": lambda data: [
        premia(data).hj_distance(gross=gross) for gross in (False, True)
    ],
    "comparison of R-squared": lambda data: compare_models(
        {n: premia((data[0], data[1].iloc[:, n : n + 2])) for n in (0, 1)}
    ),
    "Fama-MacBeth with dummies": lambda data: slopes(stacked(data), "x + C(group)").bse,
    "Fama-MacBeth with lag and absorb": lambda data: slopes(
        stacked(data), "x", entity="asset", lag=1, winsorize=0.01, absorb="group"
    ),
}

MEMORY = {
    f"Fama-MacBeth, {millions} million rows": (
        "from tests.benchmarks.speed.cross_section import *; "
        f"slopes(long_panel(500, {2000 * millions})).summary()"
    )
    for millions in (1, 4)
} | {
    "T=60, N=5000: two-pass summary": (
        "from tests.benchmarks.speed.cross_section import *; "
        "print(premia(sample(60, 5000, 3)).summary())"
    )
}
