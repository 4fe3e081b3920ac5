"""Turn prices and yearly rates into returns for a period."""

from __future__ import annotations

import re
from itertools import pairwise

import numpy as np
import pandas as pd

from ..._messages import listing, warn
from ..._typing import Array
from ...data.dates.frequency import periods_per_year
from ..layout.long import likeliest_price
from ..layout.tables import ParsedTable
from .dates import CLOSED_DAYS
from .numbers import BARE
from .units import LIMITS, is_smooth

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


def drop_named_volumes(table: ParsedTable) -> None:
    """Leave out the columns that the header calls volumes, dividends and the like."""
    if table.chosen is None and not table.entity:
        _drop(table, list(filter(_NOT_A_PRICE.search, table.wanted)))


def _drop_volumes(table: ParsedTable) -> None:
    """Leave out the columns that are plainly volumes, and warn of any that may be.

    A price is near the one before and keeps its moves. A volume is a large whole
    number that jumps about a level.
    """
    series = table.series
    logs = {n: np.log(x[x > 0]) for n, x in series.items() if (x > 0).sum() > 1}
    steps = {name: np.median(np.abs(np.diff(values))) for name, values in logs.items()}
    sizes = {name: np.exp(np.median(values)) for name, values in logs.items()}
    calmest, least = min(steps.values(), default=0), min(sizes.values(), default=0)
    # Few prices move by this much in most periods.
    wild = max(0.06, LIMITS[table.frequency].decimal_return)
    volumes, unsure = [], []
    for name, values in logs.items():
        step, size = steps[name], sizes[name]
        is_count = size > 1000 and not (series[name] % 1 > 0).any()
        is_jumpy = (step > 0.05 and _reverts(values)) or (
            step > 0.7 and len(values) > 5
        )
        is_wilder = step > max(0.1, 1.5 * calmest, wild / 1.5)
        is_large = size > min(100 * least, 1e5) and step > max(0.05, wild / 1.5)
        is_plain = is_jumpy or (is_wilder and is_large and step > 0.3)
        is_odd = step > max(wild, 2 * calmest) or (size > 1e6 and step > 0.05)
        if is_count and is_plain and step > calmest:
            volumes.append(name)
        elif is_jumpy or is_odd or (is_count and (is_wilder or is_large)):
            unsure.append(name)
    _drop(table, volumes)
    if unsure:
        warn(
            f"{table.where}: {listing(unsure)} were read as prices, but their numbers "
            "look like volumes. Name the columns of prices with columns=[...]."
        )


def _reverts(logs: Array) -> bool:
    """Whether a series returns to its level far more than a random walk can."""
    changes = np.diff(logs)
    total = changes @ changes
    # The changes of noise about a trend have an autocorrelation of -0.5.
    undoes = -changes[1:] @ changes[:-1] > total * max(0.25, 3 / len(logs) ** 0.5)
    # The squared changes of a random walk seldom sum to 60 times its variance.
    return bool(undoes or total > 60 * logs.var())


def _drop(table: ParsedTable, others: list[str]) -> None:
    table.wanted = prices = [name for name in table.wanted if name not in others]
    if not prices:
        raise ValueError(
            f"{table.where} has no prices, only {listing(others)}. If these are prices,"
            " name them with columns=[...]."
        )
    if others:
        warn(
            f"{table.where}: these do not look like prices and were left out: "
            f"{listing(others)}. Name the columns that you want, as in "
            f"columns={likeliest_price(prices) or prices[:6]!r}."
        )


def check_prices(table: ParsedTable) -> None:
    """Raise unless every price is positive and not in percent."""
    table.attrs.update(units="prices", units_reason="given by units=")
    if table.chosen is None and not table.entity:
        _drop_volumes(table)
    for name, values in table.series.items():
        if (faults := (values <= 0) | (table.columns[name].marks != BARE)).any():
            raise ValueError(
                f"{table.place(faults.argmax())}, column {name!r}: "
                f"{values[faults][0]:g} is not a price, which is positive and not in "
                "percent. Leave out units='prices' for returns, name the prices with "
                "columns=[...], or list a code for missing prices in na_values=[...]."
            )


def returns_from_prices(table: ParsedTable) -> tuple[dict[str, Array], pd.PeriodIndex]:
    """Simple returns for each period but the first.

    A daily return runs from the asset's last price, over days on which it did not
    trade. No other return spans a gap.
    """
    periods, place = table.periods, table.place
    if len(periods) < 2:
        raise ValueError(f"{place(0)}: one row of prices gives no return. Export more.")
    reach = CLOSED_DAYS + 1 if table.frequency == "daily" else 1
    traded, bridged = np.zeros((2, len(periods)), dtype=bool)
    returns, jumps, lost, n_bridged = {}, [], [], 0
    for name, values in table.series.items():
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
        table.attrs["n_bridged"] = n_bridged
    kept = np.flatnonzero(traded | ~bridged)[1:]
    for name in returns:
        returns[name] = returns[name][kept]
    return returns, periods[kept]


def _blank_round_trips(ratios: Array) -> Array:
    """The positions of all jumps. Those that the next one undoes become NaN."""
    jumps = np.flatnonzero((ratios > _JUMP) | (ratios < 1 / _JUMP))
    for first, second in pairwise(jumps):
        if 0.5 < ratios[first] * ratios[second] < 2:
            ratios[[first, second]] = np.nan
    return jumps


def divide_yearly_rates(table: ParsedTable, scaled: set[str]) -> None:
    """Divide in place the rates that the option or the file calls yearly."""
    yearly = table.wanted if table.units == "annual percent" else []
    is_auto = table.units == "auto" and table.frequency != "annual"
    if is_auto and table.attrs["units"] != "not returns":
        yearly = _yearly_columns(table, scaled)
        if yearly == table.wanted and table.attrs["units"] == "percent":
            table.attrs.update(units="annual percent", units_reason="the file says so")
    if yearly:
        count = LIMITS[table.frequency].periods_a_year
        if count == 252 and periods_per_year(table.periods.unique()) == 365:
            count = 365
        for name in yearly:
            table.columns[name].values /= count
        how = f"yearly rates, as decimals, divided by {count}"
        table.attrs["conversion"] = f"{listing(yearly)}: {how}"


def _yearly_columns(table: ParsedTable, scaled: set[str]) -> list[str]:
    """The wanted columns that the file calls yearly. Warns of others that may be."""
    columns, wanted = table.columns, table.wanted

    def is_rate(name: str) -> bool:
        present = columns[name].values[np.isfinite(columns[name].values)]
        return bool((present >= 0).all()) or is_smooth(present)

    if table.attrs["units"] == "unknown":
        wanted = [n for n in wanted if n in scaled or columns[n].marks.any()]
    headers = {name: f"{name} {table.unit(table.positions[name])}" for name in wanted}
    headed = [n for n in wanted if _YEARLY.search(headers[n]) and not _RISK.search(n)]
    is_said = _YEARLY.search(table.prose)
    if is_said and not headed and all(map(is_rate, columns)):
        return wanted
    # FRED's text files name the series above a column called VALUE.
    is_hinted = is_said or (len(columns) == 1 and _FRED_RATE.search(table.prose))
    hinted = [n for n in wanted if (is_hinted and not headed) or _FRED_RATE.match(n)]
    if rates := [name for name in hinted if name not in headed and is_rate(name)]:
        warn(
            f"{table.where}: {listing(rates)} may be rates for a year, but were read "
            "as rates for a period. If they are percent a year, read them apart, with "
            f"columns={rates!r}, units='annual percent'."
        )
    if returns := [name for name in headed if not is_rate(name)]:
        warn(
            f"{table.where}: {listing(returns)} were divided by the periods in a "
            "year, as the header calls them yearly, but they vary as returns do. To "
            "keep them whole, pass units='percent' or units='decimal'."
        )
    return headed
