"""The estimates and tests of windows."""

import numpy as np
import statsmodels.api as sm
from statsmodels.regression.rolling import RollingOLS

from sm_assetpricing import MarketModel, UnbalancedMarketModel
from tests.benchmarks.speed import sample
from tests.benchmarks.speed.reshaping import daily


def rolling_betas():
    returns, factors = sample(720, 25, 3)
    design = sm.add_constant(factors)
    return (
        lambda: MarketModel(returns, factors).fit_windows(60, step=1).beta,
        lambda: [
            RollingOLS(returns[asset], design, 60).fit(params_only=True).params
            for asset in returns
        ],
    )


def rolling_stocks(nobs, n_stocks, window):
    returns, factors = sample(nobs, n_stocks, 1)
    ages = np.arange(nobs)[:, None] / nobs
    returns = returns.mask(ages < np.linspace(0, 0.6, n_stocks))
    design = sm.add_constant(factors.to_numpy())

    def ours():
        model = UnbalancedMarketModel(returns, factors)
        return model.fit_windows(window, step=1, min_periods=24).beta

    return ours, lambda: [
        RollingOLS(stock, design, window, min_nobs=24).fit(params_only=True).params
        for stock in returns.to_numpy().T
    ]


RATIOS = [
    ("Rolling betas, T=720, N=25, K=3", "RollingOLS", 10, rolling_betas),
    (
        "Unbalanced rolling betas, T=720, N=200, K=1",
        "RollingOLS",
        20,
        lambda: rolling_stocks(720, 200, 60),
    ),
    (
        "The same, T=26,000, N=5, windows of 252",
        "RollingOLS",
        20,
        lambda: rolling_stocks(26000, 5, 252),
    ),
]
MEMORY = {
    "T=720, 30,000 stocks with no gaps: rolling betas, to_long": (
        "from sm_assetpricing import UnbalancedMarketModel; "
        "from tests.benchmarks.speed import sample; "
        "model = UnbalancedMarketModel(*sample(720, 30000, 1)); "
        "model.fit_windows(60, step=1, min_periods=24).to_long()"
    )
}
METHODS = {
    "windows' estimates": lambda data: MarketModel(*data).fit_windows(60, 1).params,
    "unbalanced windows": lambda data: (
        UnbalancedMarketModel(*data).fit_windows(60, 1).to_long()
    ),
    "leave_one_out": lambda data: (
        MarketModel(*data).fit().leave_one_out(len(data[0]) // 10)
    ),
    "calendar windows": lambda data: (
        MarketModel(*(daily(each) for each in data)).fit_windows("3M").params
    ),
    "windows' gmm_test": lambda data: MarketModel(*data).fit_windows(120).gmm_test(),
}
