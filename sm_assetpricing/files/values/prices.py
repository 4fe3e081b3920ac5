"""Turn prices into returns."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ..._messages import listing, warn
from ...data.dates.periods import frequency_name
from ..layout.tables import FileTable
from .dates import CLOSED_DAYS
from .numbers import BARE, Column

_NOT_A_PRICE = re.compile(
    r"(\b|_)volume(\b|_)|^(vol\.?|turnover|open ?int(erest)?|change ?%?)$"
    r"|^(dividends|stock splits|capital gains)\b|^(dividend|year|month|day)$",
    re.IGNORECASE,
)
# Pence for pounds is 100-fold, give or take the period's own return.
_JUMP = 50


def likeliest_price(names: list[str]) -> str:
    """The adjusted close, or else the close, or else the last column."""
    for pattern in (
        "adj.*(clos|pr)|(clos|pr).*adj|adjusted$",
        "clos|last",
        "price|prc",
    ):
        for name in names:
            if re.search(pattern, name, re.IGNORECASE):
                return name
    return names[-1]


def price_columns(names: list[str], where: str) -> list[str]:
    """Leave out the volumes and dividends that quote services put beside prices."""
    others = [name for name in names if _NOT_A_PRICE.search(name)]
    prices = [name for name in names if name not in others]
    if not prices:
        raise ValueError(
            f"{where} has no prices, only {listing(names)}. If these are prices, name "
            "them with columns=[...]."
        )
    if others:
        warn(
            f"{where}: these are not prices and were left out: {listing(others)}. "
            "Name the columns that you want, as in "
            f"columns=[{likeliest_price(prices)!r}]."
        )
    return prices


def check_prices(table: FileTable, prices: dict[str, Column]) -> None:
    for name, column in prices.items():
        faults = np.flatnonzero((column.values <= 0) | (column.marks != BARE))
        if len(faults):
            raise ValueError(
                f"{table.place(faults[0])}, column {name!r}: "
                f"{column.values[faults[0]]:g} is not a price, which is positive and "
                "not in percent. Leave out units='prices' if these are returns, name "
                "the prices with columns=[...], or list a code for missing prices in "
                "na_values=[...]."
            )


def returns_from_prices(
    prices: dict[str, np.ndarray],
    periods: pd.PeriodIndex,
    place: Callable[[int], str],
    attrs: dict[str, Any],
) -> tuple[dict[str, np.ndarray], pd.PeriodIndex]:
    """Simple returns for each period but the first.

    A daily return runs from the asset's last price, over days on which it did not
    trade. No other return spans a gap.
    """
    if len(periods) < 2:
        raise ValueError(
            f"{place(0)}: one row of prices gives no return. Export more rows."
        )
    reach = CLOSED_DAYS + 1 if frequency_name(periods) == "daily" else 1
    traded, bridged = np.zeros((2, len(periods)), dtype=bool)
    returns, jumps, lost, n_bridged = {}, [], [], 0
    for name, values in prices.items():
        rows = np.flatnonzero(~np.isnan(values))
        is_near = np.diff(periods.asi8[rows]) <= reach
        starts, ends = rows[:-1][is_near], rows[1:][is_near]
        lost += [(row, name) for row in rows[1:][~is_near & (np.diff(rows) > 1)][:1]]
        ratios = values[ends] / values[starts]
        jumps += [(row, name) for row in ends[_blank_slips(ratios)]]
        returns[name] = np.full(len(periods), np.nan)
        returns[name][ends] = ratios - 1
        traded[rows] = True
        # Empty rows that follow the start of a return lie within it.
        bridged |= np.isin(np.append(-1, rows)[np.cumsum(~np.isnan(values))], starts)
        n_bridged += int(np.count_nonzero(ends - starts > 1))
    if jumps:
        _warn_of_jumps(jumps, periods, place)
    if lost:
        warn(
            f"{place(lost[0][0])}: prices are missing for too long to give a return "
            f"for one period, so the move across the gap is in no return: "
            f"{listing(f'{name} before {periods[row]}' for row, name in lost)}. Fill "
            "in the prices if the returns are to be compounded."
        )
    if n_bridged:
        attrs["n_bridged"] = n_bridged
    kept = np.flatnonzero(traded | ~bridged)[1:]
    for name in returns:
        returns[name] = returns[name][kept]
    return returns, periods[kept]


def _blank_slips(ratios: np.ndarray) -> np.ndarray:
    """The positions of all jumps. Those that the next one undoes become NaN."""
    jumps = np.flatnonzero((ratios > _JUMP) | (ratios < 1 / _JUMP))
    for first, second in pairwise(jumps):
        if 0.5 < ratios[first] * ratios[second] < 2:
            ratios[[first, second]] = np.nan
    return jumps


def _warn_of_jumps(
    jumps: list[tuple[int, str]], periods: pd.PeriodIndex, place: Callable[[int], str]
) -> None:
    warn(
        f"{place(jumps[0][0])}: prices jump about 100-fold or more, as between pence "
        f"and pounds: {listing(f'{name} in {periods[row]}' for row, name in jumps)}. "
        "A jump and the one that undoes it give missing returns. Any other was kept, "
        "since a crash looks the same. Put each asset's prices in one unit."
    )
