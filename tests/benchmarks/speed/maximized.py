"""The maximised Monte Carlo test, against Mardia's two statistics at every df."""

import warnings

import numpy as np

from sm_assetpricing import MarketModel
from sm_assetpricing.inference.error_distributions import default_df_grid
from tests.helpers import support


def french(nobs):
    data = support.french().iloc[-nobs:]
    returns = data.loc[:, "NoDur":].drop(columns="Mkt", errors="ignore").iloc[:, -25:]
    factors = data[["MktRF", "SMB", "HML"]]
    return MarketModel(returns, factors, risk_free=data["RF"]).fit()


def skewed(nobs):
    """The slowest case: the kurtosis keeps many dfs, which the skewness rejects."""
    rng = np.random.default_rng(0)
    market = rng.normal(0.005, 0.04, (nobs, 1))
    errors = (rng.gamma(8, size=(nobs, 25)) - 8) / np.sqrt(8)
    return MarketModel(market + 0.02 * errors, market).fit()


def verdict_against_everything(results):
    grid = default_df_grid(results.nobs, 25, results.beta.shape[1])
    options = {"n_resamples": 199, "rng": 0, "progress": False}

    def verdict():
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The confidence set .* is empty")
            return results.test_efficiency("mmc", **options)

    return verdict, lambda: [results.test_normality(df, **options) for df in grid]


RATIOS = [
    (
        f"mmc, {fit.__name__}, T={nobs}, N=25, 199 draws",
        "test_normality at each df",
        aim,
        lambda fit=fit, nobs=nobs: verdict_against_everything(fit(nobs)),
    )
    for fit, aim in [(french, 5), (skewed, 3)]
    for nobs in (360, 600)
]
