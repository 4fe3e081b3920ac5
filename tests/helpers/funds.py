"""Funds that start and stop, and their bootstrap done one fit at a time."""

from functools import cache

import numpy as np

from tests.helpers import support

CARHART = [*support.FF3, "Mom"]


@cache
def _french():
    """Factors, and the betas and the residuals of 30 portfolios on them."""
    data = support.french()
    returns = data.loc[:, "NoDur":"S5M5"].sub(data["RF"], axis=0).to_numpy()
    design = np.column_stack([np.ones(len(data)), data[CARHART]])
    coef = np.linalg.lstsq(design, returns, rcond=None)[0]
    return design[:, 1:], coef[1:], returns - design @ coef


def simulate(rng, nobs=240, n_funds=100, *, errors="correlated", skilled=0, alpha=0.3):
    """Returns with gaps, and four factors, from resampled months and real betas.

    The last fifth of the funds have 12 to 35 periods, and the others 36 or more. The
    first `skilled` have an alpha of `alpha` residual deviations. `errors` is
    "independent" or "correlated" (0.1), both normal; "smoothed", which is correlated
    with an autocorrelation of 0.3; "moving average", t(6) noise averaged over three
    months; "mixed", t(6) autoregressions from -0.1 to 0.6; or "real": half the
    variance is a portfolio's residual in the same month, and half is t(5) noise with
    that month's volatility.
    """
    factors, betas, resid = _french()
    months = rng.integers(len(factors), size=nobs)
    styles = rng.integers(betas.shape[1], size=n_funds)
    noise = rng.standard_normal((nobs + 1, n_funds))
    if errors in ("correlated", "smoothed"):
        noise = 0.9**0.5 * noise + 0.1**0.5 * rng.standard_normal((nobs + 1, 1))
    noise = (
        (noise[1:] + noise[:-1] / 3) * 0.9**0.5 if errors == "smoothed" else noise[1:]
    )
    if errors == "moving average":
        shocks = rng.standard_t(6, (nobs + 2, n_funds)) / 1.5**0.5
        noise = (3 * shocks[2:] + 1.5 * shocks[1:-1] + 0.5 * shocks[:-2]) / 11.5**0.5
    if errors == "mixed":
        rho = rng.uniform(-0.1, 0.6, n_funds)
        noise = rng.standard_t(6, noise.shape) / 1.5**0.5
        for month in range(1, nobs):
            noise[month] = rho * noise[month - 1] + (1 - rho**2) ** 0.5 * noise[month]
    if errors == "real":
        shared = (resid / resid.std(axis=0))[months]
        own = rng.standard_t(5, noise.shape) * 0.6**0.5
        own *= np.sqrt(np.mean(shared**2, axis=1, keepdims=True))
        noise = (shared[:, styles] + own) / 2**0.5
    noise[:, :skilled] += alpha
    returns = factors[months] @ betas[:, styles] + 0.02 * noise

    lengths = rng.integers(36, nobs + 1, n_funds)
    lengths[n_funds - n_funds // 5 :] = rng.integers(12, 36, n_funds // 5)
    ages = np.arange(nobs)[:, None] - rng.integers(nobs - lengths + 1)
    returns[(ages < 0) | (ages >= lengths)] = np.nan
    return returns, factors[months]


def _alpha_and_ratio(returns, design):
    coef, squares, *_ = np.linalg.lstsq(design, returns, rcond=None)
    variance = squares[0] / (len(design) - design.shape[1])
    return coef[0], coef[0] / np.sqrt(variance * np.linalg.inv(design.T @ design)[0, 0])


def refitted_ratios(returns, factors, draws):
    """Draws x funds: each fund's t-statistic, less its alpha, on the drawn rows."""
    design = np.column_stack([np.ones(len(factors)), factors])
    ratios = np.full((len(draws), returns.shape[1]), np.nan)
    for fund, column in enumerate(returns.T):
        exists = ~np.isnan(column)
        null = column - _alpha_and_ratio(column[exists], design[exists])[0]
        for draw, dates in enumerate(draws):
            own = dates[exists[dates]]
            if len(set(own.tolist())) >= 8:
                ratios[draw, fund] = _alpha_and_ratio(null[own], design[own])[1]
    return ratios


def staggered_portfolios():
    """The excess returns of French's 30 portfolios, each for 120 to 360 months."""
    data, number = support.french(), np.arange(30)
    ages = np.arange(len(data))[:, None] - 15 * number
    returns = data.loc[:, "NoDur":"S5M5"].sub(data["RF"], axis=0)
    return returns.where((ages >= 0) & (ages < 120 + 40 * (number % 7))), data[CARHART]
