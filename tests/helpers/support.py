"""Real and simulated samples for the tests and the benchmarks."""

from functools import cache

import numpy as np
import pandas as pd

from sm_assetpricing import MarketModel, TangencyRegression, ZeroBetaModel, datasets

INDUSTRIES = "NoDur Durbl Manuf Enrgy Chems BusEq Telcm Utils Shops Hlth Money Other"
INDUSTRIES = INDUSTRIES.split()
SIZE_VALUE = [f"S{size}V{value}" for size in (1, 3, 5) for value in (1, 3, 5)]
FF3 = ["MktRF", "SMB", "HML"]
RAW_FF3 = ["Mkt", "SMB", "HML"]


@cache
def _french():
    return datasets.load_french()


def french(last=None):
    return _french().iloc[-last if last else 0 :].copy()


def market_model(last=120, assets=SIZE_VALUE, factors=FF3, data=None):
    data = french(last) if data is None else data
    return MarketModel(data[assets], data[factors], risk_free=data["RF"])


def zero_beta_model(last=60):
    data = french(last)
    return ZeroBetaModel(data[INDUSTRIES], data["Mkt"])


def nontraded_model(last=None):
    data = french(last)
    roles = {"zero_cost": ["SMB"], "nontraded": ["HML"]}
    return ZeroBetaModel(data[SIZE_VALUE], data[RAW_FF3], **roles)


def tangency_model(last=None):
    data = french(last)
    return TangencyRegression(data[INDUSTRIES], risk_free=data["RF"])


ALL_MODELS = [market_model, zero_beta_model, nontraded_model, tangency_model]


def arrays(model):
    """The returns and the design of a multivariate model."""
    return np.array(model.endog), np.array(model.exog)


def mean_returns(factors, n_assets):
    """What the factors explain of simulated returns."""
    n_factors = factors.shape[1]
    beta = np.linspace(0.5, 1.5, n_assets)[:, None] * np.ones(n_factors) / n_factors
    beta[:, 1:] += 0.5 * np.cos(np.outer(np.arange(n_assets), np.arange(1, n_factors)))
    return factors @ beta.T


def simulate(rng, nobs=60, n_assets=12, n_factors=1, *, errors="normal", gamma=0.0):
    """Returns and factors under the null, with zero-beta rate `gamma`.

    `errors` is "normal", degrees of freedom of a t, or "heteroskedastic": normal, with
    a volatility that rises by 42% when the first factor is one deviation lower.
    """
    shocks = rng.standard_normal((nobs, n_factors))
    factors = gamma + 0.005 + 0.04 * shocks
    noise = rng.standard_normal((nobs, n_assets))
    if errors == "heteroskedastic":
        noise *= np.exp(-0.35 * shocks[:, :1] - 0.35**2)
    elif not isinstance(errors, str):
        noise /= np.sqrt(rng.chisquare(errors, (nobs, 1)) / max(errors - 2, 1))
    return gamma + mean_returns(factors - gamma, n_assets) + 0.02 * noise, factors


def as_frames(returns, factors):
    index = pd.period_range("1950-01", periods=len(returns), freq="M")
    return tuple(
        pd.DataFrame(values, index, [f"{letter}{i}" for i in range(values.shape[1])])
        for values, letter in ((returns, "a"), (factors, "f"))
    )


def assert_rate(hits, expected, *, slack=0.0, at_most=False):
    """A simulated frequency is within 3.3 standard errors, plus any stated slack."""
    reach = 3.3 * np.sqrt(expected * (1 - expected) / len(hits)) + slack
    rate = np.mean(hits)
    assert rate <= expected + reach, rate
    assert at_most or rate >= expected - reach, rate
