"""The exact, GMM, Monte Carlo and Bayesian methods."""

import numpy as np
from linearmodels.asset_pricing import LinearFactorModelGMM, TradedFactorModel

from sm_assetpricing import (
    MarketModel,
    TangencyRegression,
    ZeroBetaModel,
    distributions,
)
from tests.benchmarks.speed import sample
from tests.helpers import literal, support


def grs(returns, factors):
    return lambda: MarketModel(returns, factors).fit().test_efficiency().pvalue


def j_test(returns, factors):
    return lambda: TradedFactorModel(returns, factors).fit().j_statistic.pval


def against_linearmodels(*shape):
    data = sample(*shape)
    return grs(*data), j_test(*data)


def against_gram():
    data = sample(7200, 100, 5)
    values = np.column_stack([np.ones(7200), data[1], data[0]])
    return grs(*data), lambda: np.linalg.cholesky(values.T @ values)


def smallest_root(with_fit):
    data, rng = sample(60, 12, 1), np.random.default_rng(0)
    test = ZeroBetaModel(*data).fit().test_efficiency()

    def ours():
        if with_fit:
            return ZeroBetaModel(*data).fit().test_efficiency().pvalue
        return distributions.smallest_root(60, 12, 1, test.omega).sf(test.statistic)

    def theirs():
        draws = literal.smallest_root_draws(60, 12, 1, test.omega, 100_000, rng)
        return np.mean(draws > test.statistic)

    return ours, theirs


def zero_beta_gmm():
    data = sample(720, 25, 3)
    return (
        lambda: ZeroBetaModel(*data).fit().gmm_test().pvalue,
        lambda: (
            LinearFactorModelGMM(*data, risk_free=True).fit(disp=0).j_statistic.pval
        ),
    )


def monte_carlo(method):
    data, rng = sample(60, 12, 1, errors=8), np.random.default_rng(0)
    returns, design = support.arrays(MarketModel(*data))
    options = {"dist": "t", "df": 8} if method == "mc" else {}

    def theirs():
        if method == "mc":
            return literal.monte_carlo_pvalue(returns, design, 8, 999, rng)
        return literal.maximized_pvalue(
            returns, design, [*range(1, 48), np.inf], 999, rng
        )

    return (
        lambda: MarketModel(*data).fit().test_efficiency(method, rng=0, **options),
        theirs,
    )


def bayes():
    returns, factors = sample(863, 12, 1)
    data, rng = (returns[120:], factors[120:]), np.random.default_rng(0)
    earlier = returns[:120], factors[:120]
    plain = support.arrays(MarketModel(*data))

    def ours():
        results, prior = MarketModel(*data).fit(), MarketModel(*earlier).fit()
        distribution = results.posterior().inefficiency
        odds = [results.posterior_odds(each) for each in ("cauchy", "normal")]
        odds.append(results.posterior_odds("savage", prior_results=prior))
        return distribution.mean(), distribution.std(), distribution.cdf(0.05), odds

    return ours, lambda: literal.posterior_draws(*plain, 100_000, rng)


def rolling():
    returns, factors = sample(1159, 25, 3)
    return (
        lambda: MarketModel(returns, factors).fit_windows(60, step=1).test_efficiency(),
        lambda: [
            j_test(returns[i : i + 60], factors[i : i + 60])() for i in range(1100)
        ],
    )


RATIOS = [
    (
        "Fit and GRS, T=720, N=25, K=3",
        "TradedFactorModel",
        5,
        lambda: against_linearmodels(720, 25, 3),
    ),
    (
        "Fit and GRS, T=720, N=100, K=5",
        "TradedFactorModel",
        15,
        lambda: against_linearmodels(720, 100, 5),
    ),
    ("Fit and GRS, T=7200, N=100, K=5", "Gram and Cholesky", 1 / 4, against_gram),
    (
        "Zero-beta p-value, T=60, N=12",
        "100,000 draws",
        20,
        lambda: smallest_root(False),
    ),
    ("The same with its fit", "100,000 draws", 20, lambda: smallest_root(True)),
    ("Zero-beta GMM, T=720, N=25, K=3", "LinearFactorModelGMM", 500, zero_beta_gmm),
    ("mc, t errors, T=60, N=12", "published loop", 2, lambda: monte_carlo("mc")),
    ("mmc, T=60, N=12", "published loop", 6, lambda: monte_carlo("mmc")),
    (
        "Distribution of the inefficiency, three odds, T=743",
        "100,000 draws",
        100,
        bayes,
    ),
    ("Rolling GRS, 1,100 windows", "TradedFactorModel", 40, rolling),
]


def market(data):
    return MarketModel(*data).fit()


FEW = {"n_resamples": 99, "rng": 0}
METHODS = {
    "GRS and summary": lambda data: str(market(data).summary()),
    "HAC errors": lambda data: MarketModel(*data).fit("HAC").bse,
    "zero-beta and bounds": lambda data: ZeroBetaModel(*data).fit().bounds(),
    "tangency": lambda data: TangencyRegression(data[0]).fit().test_efficiency(),
    "GMM, HAC": lambda data: (
        ZeroBetaModel(*data).fit().gmm_test(cov_type="HAC", maxlags=1)
    ),
    "GMM, optimal": lambda data: ZeroBetaModel(*data).fit().gmm_test("optimal"),
    "mc": lambda data: market(data).test_efficiency("mc", dist="t", df=5, **FEW),
    "mmc, 3 df": lambda data: market(data).test_efficiency(
        "mmc", dfs=[8, 30, np.inf], **FEW
    ),
    "mmc, default grid": lambda data: market(data).test_efficiency("mmc", **FEW),
    "normality": lambda data: market(data).test_normality(**FEW),
    "Bayes": lambda data: (market(data).posterior(), market(data).posterior_odds()),
    "spanning": lambda data: market(data).test_spanning("gmm"),
    "Pesaran-Yamagata": lambda data: market(data).test_efficiency("pesaran-yamagata"),
    "Gungor-Luger": lambda data: market(data).test_efficiency("gungor-luger", **FEW),
    "rolling GRS": lambda data: MarketModel(*data).fit_windows(60, 1).test_efficiency(),
}


def process(shape, calls):
    return (
        "import numpy as np; from tests.helpers.support import *; "
        f"data = as_frames(*simulate(np.random.default_rng(0), *{shape})); "
        f"results = MarketModel(*data).fit(); {calls}"
    )


MEMORY = {
    "T=26000, N=25: mc and test_normality": process(
        (26000, 25, 3),
        "results.test_efficiency('mc', dist='t', df=5); results.test_normality()",
    ),
    "T=60, N=5000: summary and both large-N tests": process(
        (60, 5000, 3),
        "print(results.summary()); results.test_efficiency('pesaran-yamagata'); "
        "results.test_efficiency('gungor-luger')",
    ),
}
