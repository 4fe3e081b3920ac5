"""Real and simulated returns to try the models on."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ._messages import import_optional
from ._options import whole_number

__all__ = ["load_french", "make_stock_panel"]


def load_french() -> pd.DataFrame:
    """Monthly US factor and portfolio returns, January 1949 to March 2017.

    The data are from Kenneth R. French's data library. They carry no licence to
    redistribute, so this reads the copy inside linearmodels, which the ``examples``
    extra installs.

    Returns
    -------
    DataFrame
        Decimals on a monthly PeriodIndex. The columns are the factors ``MktRF``,
        ``SMB``, ``HML`` and ``Mom``; the bill rate ``RF``; raw returns of twelve
        industries (``NoDur`` to ``Other``), nine size and value portfolios (``S1V1``
        to ``S5V5``) and nine size and momentum portfolios (``S1M1`` to ``S5M5``); and
        the raw market return ``Mkt``, which is ``MktRF + RF``.

    Examples
    --------
    >>> from sm_assetpricing import datasets
    >>> datasets.load_french().shape
    (819, 36)
    """
    source = import_optional(
        "linearmodels.datasets.french", extra="examples", purpose="load_french()"
    )
    data = source.load()
    months = pd.DatetimeIndex(data.pop("dates")).to_period("M").rename("date")
    return data.set_axis(months).assign(Mkt=lambda frame: frame["MktRF"] + frame["RF"])


def make_stock_panel(
    n_stocks: int = 600, n_months: int = 240, *, rng: Any = 0
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Simulate a monthly panel of stocks that list and delist, with its market factor.

    Nothing in it is real. Small stocks and stocks with a high book-to-market ratio
    load on two priced factors, which a sort can recover. Profitable stocks earn an
    alpha that no factor explains.

    Parameters
    ----------
    n_stocks : int, default 600
        The number of stocks that ever trade.
    n_months : int, default 240
        The number of months, from January 2000 on.
    rng : int or Generator, default 0
        The seed.

    Returns
    -------
    panel : DataFrame
        A row for each stock ``permno`` and month-end ``date``. ``ret`` is the month's
        raw return and ``excess`` its excess return, in decimals. The market cap
        ``me``, its log ``size``, ``bm`` and ``profit`` are those known at the month's
        end. ``nyse`` and ``industry`` never change.
    factors : DataFrame
        The excess market return ``Mkt-RF`` and the risk-free rate ``RF``, by date.

    Examples
    --------
    >>> from sm_assetpricing import datasets
    >>> panel, factors = datasets.make_stock_panel()
    >>> panel["permno"].nunique(), factors.shape
    (600, (240, 2))
    """
    n_stocks = whole_number("n_stocks", n_stocks, minimum=1)
    n_months = whole_number("n_months", n_months, minimum=1)
    rng = np.random.default_rng(rng)
    signals = rng.normal(size=(n_months + 1, 3, n_stocks))
    for row in range(n_months):  # persistent, with a variance of one
        signals[row + 1] = 0.98 * signals[row] + 0.199 * signals[row + 1]
    size, value, profit = signals.transpose(1, 0, 2)
    market, small, cheap = rng.normal(
        [[[0.006]], [[0.001]], [[0.003]]],
        [[[0.045]], [[0.012]], [[0.012]]],
        (3, n_months, 1),
    )
    excess = rng.normal(1, 0.3, n_stocks) * market + 0.002 * profit[:-1]
    excess += value[:-1] * cheap + (1 - size[:-1]) * small
    excess += 0.06 * rng.standard_t(6, excess.shape)
    excess, rate = np.maximum(excess, -0.9), 0.002

    first = rng.integers(-2 * n_months, n_months // 2 + 1, n_stocks)
    last = rng.integers(n_months // 2, 3 * n_months, n_stocks)
    months = np.arange(n_months)[:, None]
    stock, month = np.nonzero(((first <= months) & (months <= last)).T)
    dates = pd.date_range("2000-01-31", periods=n_months, freq=pd.offsets.MonthEnd())
    log_cap = 6 + 1.2 * size[month + 1, stock]
    industries = ["Energy", "Finance", "Health", "Retail", "Tech"]
    panel = {
        "permno": 10001 + stock,
        "date": dates[month],
        "ret": excess[month, stock] + rate,
        "excess": excess[month, stock],
        "me": np.exp(log_cap),
        "size": log_cap,
        "bm": np.exp(0.5 * value[month + 1, stock] - 0.5),
        "profit": 0.15 + 0.1 * profit[month + 1, stock],
        "nyse": (size.mean(axis=0) > rng.normal(0.2, 0.7, n_stocks))[stock],
        "industry": rng.choice(industries, n_stocks)[stock],
    }
    factors = pd.DataFrame({"Mkt-RF": market[:, 0], "RF": rate}, dates.rename("date"))
    return pd.DataFrame(panel), factors
