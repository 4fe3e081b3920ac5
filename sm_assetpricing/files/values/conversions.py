"""Turn prices and yearly rates into returns for a period."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ..._messages import listing, warn
from ...data.dates.frequency import periods_per_year
from ...data.dates.periods import frequency_name
from ..layout.tables import FileTable
from .dates import CLOSED_DAYS
from .numbers import BARE, Column
from .units import LIMITS, Verdict, is_smooth

# What quote services put beside prices. Under other names, the numbers must tell.
_NOT_A_PRICE = re.compile(
    r"(\b|_)volume(\b|_)|^(vol\.?|turnover|open ?int(erest)?|change ?%?)$"
    r"|^(dividends|stock splits|capital gains)\b|^(dividend|year|month|day)$",
    re.IGNORECASE,
)
# Pence for pounds is 100-fold, give or take the period's own return.
_JUMP = 50
_YEARLY = re.compile(
    r"(?<![a-z])(p\. ?a\b|per[ _](annum|year)|annuali[sz]ed"
    r"|annual[ _](percent|rate|yield|%))"
    r"|(%|per ?cent|pct)[ _]?(pa\b|(a |/ ?)(year|yr))",
    re.IGNORECASE,
)
# Risk does not grow in proportion to time.
_RISK = re.compile(r"vol|std|deviation|sharpe|tracking", re.IGNORECASE)
_FRED_RATE = re.compile(
    r"\b(W?TB\d+(MS|WK|YR)|DTB\d+(WK|YR)?|[DW]?GS\d+(MO?|YR)?|FEDFUNDS|DFF|SOFR)\b"
)


def likeliest_price(names: list[str]) -> list[str]:
    """The adjusted close, or else the close, if the names say which that is."""
    for pattern in (
        "adj.*(clos|pr)|(clos|pr).*adj|adjusted$",
        "clos|last",
        "price|prc",
    ):
        if found := [name for name in names if re.search(pattern, name, re.IGNORECASE)]:
            return found[:1]
    return []


def named_prices(names: list[str], where: str) -> list[str]:
    """Leave out the columns that the header calls volumes, dividends and the like."""
    return _without(names, list(filter(_NOT_A_PRICE.search, names)), where)


def price_like(columns: dict[str, Column], where: str) -> list[str]:
    """Leave out the columns that are plainly volumes, and warn of any that may be.

    A price is near the one before and keeps its moves. A volume is a large whole
    number that jumps about a level.
    """
    logs = {name: np.log(c.values[c.values > 0]) for name, c in columns.items()}
    logs = {name: values for name, values in logs.items() if len(values) > 1}
    steps = {name: np.median(np.abs(np.diff(values))) for name, values in logs.items()}
    sizes = {name: np.exp(np.median(values)) for name, values in logs.items()}
    calmest, least = min(steps.values(), default=0), min(sizes.values(), default=0)
    volumes, unsure = [], []
    for name, values in logs.items():
        is_count = sizes[name] > 1000 and not (columns[name].values % 1 > 0).any()
        # The changes of a volume have an autocorrelation of about -0.5.
        changes = np.diff(values)
        reverts = -changes[1:] @ changes[:-1] / (changes @ changes + 1e-12)
        is_jumpy = steps[name] > 0.05 and reverts > max(0.25, 3 / len(values) ** 0.5)
        is_jumpy |= steps[name] > 0.7 and len(values) > 5
        is_wilder = steps[name] > max(0.1, 1.5 * calmest)
        is_large = sizes[name] > 100 * least
        if (
            is_count
            and steps[name] > calmest
            and (is_jumpy or (is_wilder and is_large))
        ):
            volumes.append(name)
        elif is_jumpy or (is_count and (is_wilder or is_large)):
            unsure.append(name)
    prices = _without(list(columns), volumes, where)
    if unsure:
        warn(
            f"{where}: {listing(unsure)} were read as prices, but their numbers look "
            "like volumes. Name the columns of prices with columns=[...]."
        )
    return prices


def _without(names: list[str], others: list[str], where: str) -> list[str]:
    prices = [name for name in names if name not in others]
    if not prices:
        raise ValueError(
            f"{where} has no prices, only {listing(names)}. If these are prices, name "
            "them with columns=[...]."
        )
    if others:
        warn(
            f"{where}: these do not seem to be prices and were left out: "
            f"{listing(others)}. Name the columns that you want, as in "
            f"columns={likeliest_price(prices) or prices[:6]!r}."
        )
    return prices


def check_prices(table: FileTable, prices: dict[str, Column]) -> None:
    """Raise unless every price is positive and not in percent."""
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
        jumps += [(row, name) for row in ends[_blank_round_trips(ratios)]]
        returns[name] = np.full(len(periods), np.nan)
        returns[name][ends] = ratios - 1
        traded[rows] = True
        # Empty rows that follow the start of a return lie within it.
        bridged |= np.isin(np.append(-1, rows)[np.cumsum(~np.isnan(values))], starts)
        n_bridged += int(np.count_nonzero(ends - starts > 1))
    if jumps:
        warn(
            f"{place(jumps[0][0])}: prices jump about 100-fold or more, as between "
            f"pence and pounds: {listing(f'{n} in {periods[row]}' for row, n in jumps)}"
            ". A jump and the one that undoes it give missing returns. Any other was "
            "kept, since a crash looks the same. Put each asset's prices in one unit."
        )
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


def _blank_round_trips(ratios: np.ndarray) -> np.ndarray:
    """The positions of all jumps. Those that the next one undoes become NaN."""
    jumps = np.flatnonzero((ratios > _JUMP) | (ratios < 1 / _JUMP))
    for first, second in pairwise(jumps):
        if 0.5 < ratios[first] * ratios[second] < 2:
            ratios[[first, second]] = np.nan
    return jumps


def yearly_columns(
    table: FileTable, columns: dict[str, Column], wanted: list[str], verdict: Verdict
) -> list[str]:
    """The wanted columns that the file calls yearly. Warns of others that may be."""

    def is_rate(name: str) -> bool:
        present = columns[name].values[np.isfinite(columns[name].values)]
        return bool((present >= 0).all()) or is_smooth(present)

    if verdict.units == "unknown":
        wanted = [n for n in wanted if n in verdict.scaled or columns[n].marks.any()]
    headed = [
        name
        for name in wanted
        if _YEARLY.search(f"{name} {table.unit(columns[name].position)}")
        and not _RISK.search(name)
    ]
    is_said = _YEARLY.search(table.prose) and not headed
    if is_said and all(map(is_rate, columns)):
        return wanted
    # FRED's text files name the series above a column called VALUE.
    is_hinted = is_said or (len(columns) == 1 and _FRED_RATE.search(table.prose))
    hinted = [
        n for n in wanted if (is_hinted or _FRED_RATE.match(n)) and n not in headed
    ]
    if rates := list(filter(is_rate, hinted)):
        warn(
            f"{table.sheet.where}: {listing(rates)} may be rates for a year, but "
            "were read as rates for a period. If they are percent a year, read them "
            f"apart, with columns={rates!r}, units='annual percent'."
        )
    if returns := [name for name in headed if not is_rate(name)]:
        warn(
            f"{table.sheet.where}: {listing(returns)} were divided by the periods in a "
            "year, as the header calls them yearly, but they vary as returns do. To "
            "keep them whole, pass units='percent' or units='decimal'."
        )
    return headed


def per_period(
    decimals: dict[str, np.ndarray], yearly: list[str], periods: pd.PeriodIndex
) -> str:
    """Divide the yearly rates in place, and say how."""
    count = LIMITS[frequency_name(periods)].periods_a_year
    if count == 252 and periods_per_year(periods.unique().sort_values()) == 365:
        count = 365
    for name in yearly:
        decimals[name] /= count
    return f"{listing(yearly)}: yearly rates, as decimals, divided by {count}"
