"""Reading a file in the layout of French's daily ones, and typed files."""

import atexit
import functools
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from sm_assetpricing import read_returns

NOBS = 26_000
PREAMBLE = "This file was created using the 202001 CRSP database.\nIt is made up.\n\n"


@functools.cache
def folder():
    made = tempfile.TemporaryDirectory()
    atexit.register(made.cleanup)
    return made


def write_daily(n_columns):
    """Rows recur, so that writing takes no memory to speak of."""
    returns = np.random.default_rng(0).normal(0, 1, (500, n_columns))
    rows = [",".join(f"{value:8.2f}" for value in row) for row in returns]
    days = pd.bdate_range("1926-07-01", periods=NOBS).strftime("%Y%m%d")
    path = Path(folder().name, f"daily{n_columns}.csv")
    with path.open("w", newline="\r\n") as file:
        file.write(PREAMBLE + "".join(f",P{n}" for n in range(n_columns)) + "\n")
        file.writelines(f"{day},{rows[n % 500]}\n" for n, day in enumerate(days))
        file.write("\nCopyright 2020 Nobody\n")
    return path


def against_pandas(n_columns):
    path = write_daily(n_columns)
    return (
        lambda: read_returns(path),
        lambda: pd.read_csv(path, skiprows=3, nrows=NOBS, index_col=0),
    )


def typed_against_pandas(kind, dtype):
    returns = np.random.default_rng(0).normal(0, 0.01, (5000, 300)).astype(dtype)
    days = pd.bdate_range("2000-01-03", periods=5000, name="date")
    path = Path(folder().name, f"{dtype}.{kind}")
    getattr(pd.DataFrame(returns, days).add_prefix("P"), f"to_{kind}")(path)
    return lambda: read_returns(path), lambda: getattr(pd, f"read_{kind}")(path)


RATIOS = [
    (
        f"read_returns, {NOBS:,} days, {n_columns} columns",
        "pandas.read_csv",
        1 / 5,
        functools.partial(against_pandas, n_columns),
    )
    for n_columns in (4, 25)
] + [
    (
        f"read_returns, {kind.title()}, 5,000 days, 300 columns of {dtype}",
        f"pandas.read_{kind}",
        1 / 5,
        functools.partial(typed_against_pandas, kind, dtype),
    )
    for kind in ("parquet", "stata")
    for dtype in ("float64", "float32")
]


def written_and_read(data):
    returns, path = data[0], Path(folder().name, f"sample{data[0].shape}.csv")
    if not path.exists():
        returns.set_axis(pd.bdate_range("1970", periods=len(returns))).to_csv(path)
    return read_returns(path, units="decimal")


METHODS = {"read_returns": written_and_read}

WRITE = "from tests.benchmarks.speed.files import *; path = write_daily(427)"
MEMORY = {
    "A CSV file of 100 MB: written, not read": WRITE,
    "A CSV file of 100 MB: read_returns": f"{WRITE}; read_returns(path)",
}
