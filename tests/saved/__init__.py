"""Files that released versions saved, which every later version must open.

Never change or remove one. For a new format, add its files with
`python -m tests.saved`, which refuses to overwrite.
"""

import numpy as np
from scipy import stats

from sm_assetpricing import MarketModel, TangencyRegression, ZeroBetaModel
from tests import support


def sample():
    """Made-up returns that do not depend on a random number generator."""
    waves = np.sin(np.arange(1.0, 289.0) ** 1.5).reshape(48, 6)
    factors = 0.01 + 0.05 * waves[:, :2]
    returns = 0.002 + support.mean_returns(factors, 4) + 0.02 * waves[:, 2:]
    return support.as_frames(returns, factors)


def examples():
    """A fresh object of each kind that has a saved file."""
    returns, factors = sample()
    table = returns.join(factors)
    market = MarketModel.from_formula(
        ". ~ f0 + I(f0 - center(f1))", table, risk_free=0.001
    )
    zero_beta = ZeroBetaModel(returns, factors, zero_cost=["f1"])
    without_data = ZeroBetaModel(returns, factors).fit("HC1")
    without_data.remove_data()
    return {
        "market": market.fit("HAC", {"maxlags": 2}),
        "zero_beta": zero_beta.fit(),
        "tangency": TangencyRegression(returns.to_timestamp()).fit("HC0"),
        "without_data": without_data,
        "windows": zero_beta.fit_windows(24),
        "posterior": market.fit().posterior(
            stats.norm(0, 0.01), n_resamples=160, rng=0
        ),
        "answers": [
            zero_beta.fit().test_efficiency(),
            zero_beta.fit().bounds(),
            zero_beta.fit().gmm_test(),
            zero_beta.fit().gamma_conf_set(),
            market.fit().posterior_odds(),
        ],
    }
