"""Value-weighted deciles with NYSE breakpoints, on 3.6 million rows and 720 months.

The rows against tidyfinance need that package. Run this module by itself,
`python -m tests.benchmarks.speed.sorts`, for the peak memory and the growth with rows.
"""

import importlib.util
from functools import partial

import numpy as np
import pandas as pd

from sm_assetpricing import sort_portfolios
from tests.benchmarks.speed import best_times, peak_bytes

LIFE = 144  # months


def panel(n_stocks=5000, n_months=720, shuffled=False):
    """A fixed number of stocks, each replaced after twelve years, in CRSP's order."""
    rng = np.random.default_rng(0)
    place, month = np.indices((n_stocks, n_months)).reshape(2, -1)
    ret = rng.normal(0.01, 0.1, (n_stocks, n_months))
    caps = rng.lognormal(5, 2, (n_stocks, 1)) * np.cumprod(1 + ret, axis=1)
    table = pd.DataFrame(
        {
            "permno": 10 * place + (month + place % LIFE) // LIFE,
            "date": pd.date_range("1960-01-01", periods=n_months, freq="MS")[month],
            "ret": ret.ravel(),
            "me": caps.ravel(),
            "x": rng.normal(size=ret.size),
            "nyse": place % 3 == 0,
        }
    )
    return (
        table.sample(frac=1, random_state=0, ignore_index=True) if shuffled else table
    )


def ours(table, hold=1):
    keys = {"returns": "ret", "entity": "permno", "time": "date"}
    options = {"weights": "me", "breakpoints": "nyse", "hold": hold}
    return sort_portfolios(table, by="x", **keys, **options).returns


def with_groupby(table):
    """A merge for the lag, and no Python function for each group. No turnover."""
    table = table.assign(month=table["date"].to_numpy().astype("M8[M]").astype(int))
    earned = table[["permno", "month", "ret"]].assign(month=table["month"] - 1)
    cuts = table[table["nyse"]].groupby("month")["x"].quantile(np.arange(1, 10) / 10)
    cuts, signal = cuts.unstack(), table["x"].to_numpy()
    place = cuts.index.get_indexer(table["month"])
    table["group"] = sum(cuts[each].to_numpy()[place] < signal for each in cuts)
    held = table[["permno", "month", "me", "group"]].merge(
        earned, on=["permno", "month"]
    )
    held["gain"] = held["me"] * held["ret"]
    sums = held.groupby(["month", "group"])[["gain", "me"]].sum()
    return (sums["gain"] / sums["me"]).unstack()


def with_tidyfinance(table, hold):
    import tidyfinance as tidy

    lagged = tidy.add_lagged_columns(table, ["x", "me"], lag="1mo", by="permno")
    return tidy.compute_portfolio_returns(
        lagged.drop_nulls(),
        "x_lag",
        "univariate",
        holding_period=hold,
        breakpoint_options_main=tidy.breakpoint_options(10, None, "NYSE"),
        data_options=tidy.data_options(mktcap_lag="me_lag", ret_excess="ret"),
    )


def against_groupby(shuffled):
    table = panel(shuffled=shuffled)
    return partial(ours, table), partial(with_groupby, table)


def against_tidyfinance(hold):
    import polars as pl

    table = pl.from_pandas(panel()).with_columns(
        pl.col("date").cast(pl.Date),
        exchange=pl.when("nyse").then(pl.lit("NYSE")).otherwise(pl.lit("NASDAQ")),
    )
    return partial(ours, panel(), hold), partial(with_tidyfinance, table, hold)


RATIOS = [
    ("Deciles, 3.6 million rows", "pandas groupby", 1, partial(against_groupby, False)),
    ("Deciles, rows shuffled", "pandas groupby", 1, partial(against_groupby, True)),
]
if importlib.util.find_spec("tidyfinance"):
    RATIOS += [
        (
            "Deciles, 3.6 million rows",
            "tidyfinance",
            5,
            partial(against_tidyfinance, 1),
        ),
        ("Deciles held 12 months", "tidyfinance", 15, partial(against_tidyfinance, 12)),
    ]

if __name__ == "__main__":
    for name, options in [("CRSP's order", {}), ("shuffled", {"shuffled": True})]:
        large, small = panel(**options), panel(n_months=180, **options)
        np.testing.assert_allclose(ours(small), with_groupby(small), atol=1e-12)
        for hold in (1, 12):
            peak = peak_bytes(partial(ours, large, hold)) / large.memory_usage().sum()
            times = best_times(*(partial(ours, each, hold) for each in (large, small)))
            print(
                f"{name}, hold={hold}: peak memory {peak:.1f} times the columns (aim: "
                f"under 3); 4 times the rows, {times[0] / times[1]:.1f} times the time"
            )
