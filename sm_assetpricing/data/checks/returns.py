"""Warnings for data that can be fitted, but are not what the user takes them for.

Each check looks at the data as given, before the risk-free rate is subtracted, and
returns its messages. This module runs them all, and holds those about a column's role.
"""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from ..._messages import listing
from ..._typing import Array
from ..formula.syntax import hides_gaps, names_in, shortened
from ..frames import bare
from .misalignment import misalignment
from .scales import (
    Raw,
    demeaned_factors,
    if_any,
    missing_codes,
    mixed_units,
    prices,
    rate_scale,
)
from .stacked import repeated_factors_warnings

_LONG_SHORT = {"smb", "hml", "rmw", "cma", "mom", "umd", "wml"}
_ZERO_COST = {*_LONG_SHORT, "mktrf", "rmrf"}
_RISK_FREE = {"rf", "rfree", "riskfree", "riskfreerate"}
_HIGH, _LOW = "(?:h|hi|high|top|w|winners?)", "(?:l|lo|low|bottom|losers?)"
_MINUS = "[ _]?(?:-|minus)[ _]?"
_SPREAD_NAME = re.compile(
    rf"(?<![a-z0-9])(?:{_HIGH}{_MINUS}{_LOW}|{_LOW}{_MINUS}{_HIGH}|spread|l[-/_]?s"
    rf"|long(?:{_MINUS}|[ _/]?)short|([a-z]+)\d+{_MINUS}\1\d+"  # P10-P1
    rf"|(?<![-.])(?:[3-9]|[1-9]\d){_MINUS}0?1(?![-.]))(?![a-z0-9])"  # 10-1
)
_DROPPED_SHARE = 0.2
# The search for spreads is cubic in the columns, so wider tables give their last ones.
_SEARCHED_ASSETS = 128
# What rounding to one decimal in percent can do, as a share of a spread's volatility.
_ROUNDING = 0.05


def data_warnings(raw: Raw, *, zero_beta: bool, excess_factors: bool) -> list[str]:
    """The messages of all the checks."""
    # Each group distorts what the next looks at, which would only raise false alarms.
    messages = missing_codes(raw) + prices(raw, zero_beta) + _rate_as_a_column(raw)
    if messages or raw.asset_spread == 0:
        return messages
    messages = (
        mixed_units(raw)
        + rate_scale(raw)
        + demeaned_factors(raw)
        + _spreads_among_assets(raw, has_alphas=bool(raw.traded) and not zero_beta)
        + repeated_factors_warnings(raw)
    )
    return messages or misalignment(raw, zero_alphas=not (zero_beta or excess_factors))


def known_return_warnings(raw: Raw, *, zero_alphas: bool) -> list[str]:
    """The checks of traded factors, for those whose names show them to be returns."""
    factors = raw.names[: raw.n_factors]
    known = _among(factors, _ZERO_COST)
    others = [each for each, name in enumerate(factors) if name not in known]
    raw = replace(raw, nontraded=others)
    if not known or raw.asset_spread == 0 or demeaned_factors(raw):
        return []
    messages = mixed_units(raw)
    return messages or (misalignment(raw, zero_alphas=True) if zero_alphas else [])


def _rate_as_a_column(raw: Raw) -> list[str]:
    # A rate is hardly ever negative, which tells it from a stock with the ticker RF.
    steady = (raw.lows > -0.05 * raw.asset_spread).nonzero()[0].tolist()
    names = _among(
        [raw.names[each] for each in steady if each not in raw.nontraded], _RISK_FREE
    )
    return if_any(
        names,
        "{} looks like the risk-free rate, but is one of the assets or the factors. "
        "Remove that column from them, and pass it as risk_free.",
    )


def _spreads_among_assets(raw: Raw, *, has_alphas: bool) -> list[str]:
    """Long-short returns beside their two sides, or less the risk-free rate."""
    assets = raw.names[raw.n_factors :]
    subtracted = raw.rate is not None and bool(raw.rate.any())
    if raw.has_gaps and not subtracted:  # there is no joint test to spoil
        return []
    spreads = find_spreads(raw.values[:, raw.n_factors :], assets)
    messages = [spread_message(spreads, subtracted, has_alphas)] if spreads else []
    if not subtracted:
        return messages
    names = [name for name in assets if _is_zero_cost(name)]
    if names and any(re.search(r"(?<!\d)(\d+) ?- ?\1\b", str(n)) for n in assets):
        # Beside 1-1, 5-1 is a cell of a grid.
        names = [name for name in names if not re.search(r"\d ?- ?\d", str(name))]
    if raw.rate_name:  # an expression such as I(A - RF)
        names += [name for name in assets if f"- {raw.rate_name})" in str(name)]
    return messages + if_any(
        [name for name in dict.fromkeys(names) if name not in spreads],
        "risk_free is subtracted from every asset, but these look like excess or "
        "long-short returns already: {}. Fit them without risk_free. To test them "
        "jointly with other assets, subtract the rate from the others yourself.",
    )


@lru_cache(maxsize=4096)
def _is_zero_cost(name: Hashable) -> bool:
    return bare(name) in _ZERO_COST or bool(_SPREAD_NAME.search(str(name).lower()))


def find_spreads(
    returns: Array, names: Sequence[Hashable]
) -> dict[Hashable, tuple[Hashable, Hashable]]:
    """Each column that is the difference of two others, with its long and short side.

    If a = b + c, then either b or c could be the spread. It is the one whose name says
    so, or else the one that is less correlated with a.
    """
    width = min(len(names), _SEARCHED_ASSETS, len(returns) - 3)
    if width < 3:
        return {}
    returns, names = returns[:, -width:], names[-width:]
    recent = returns[-2 * width - 10 :]
    gram = recent.T @ recent
    if np.isnan(squares := gram.diagonal()).any():
        # A spread needs both its sides, so it is sought on the fullest rows.
        fullest = np.argsort(np.isfinite(returns).sum(axis=1), kind="stable")
        recent = returns[fullest[-12:]]
        gram = recent.T @ recent
        squares = gram.diagonal()
    try:
        if (np.linalg.cholesky(gram).diagonal() ** 2 > _ROUNDING**2 * squares).all():
            return {}
    except np.linalg.LinAlgError:
        pass
    found: dict[Hashable, tuple[Hashable, Hashable]] = {}
    distances = squares[:, None] + squares - 2 * gram
    for last in range(1, width):
        # The sum of squares of a - b - c, for every a and every b before c.
        misfit = distances[:, :last] + squares[last] + 2 * gram[last, :last]
        close = misfit - 2 * gram[:, last, None] < _ROUNDING**2 * squares[last]
        for long, first in np.argwhere(close).tolist():
            three = returns[:, [long, first, last]]
            three = three[np.isfinite(three).all(axis=1)]
            if np.abs(three @ [1, -1, -1]).max() < _ROUNDING * three.std(axis=0).min():
                pair = [names[first], names[last]]
                pair = [pair[each] for each in np.argsort(-np.corrcoef(three.T)[0, 1:])]
                short, spread = sorted(pair, key=_is_zero_cost)
                found.setdefault(spread, (names[long], short))
    return found


def spread_message(
    spreads: dict[Hashable, tuple[Hashable, Hashable]],
    subtracted: bool,
    has_alphas: bool,
) -> str:
    """What is wrong with spreads among the assets, and how to get their alphas."""
    found = listing(
        (f"{name!r} is {a!r} minus {b!r}" for name, (a, b) in spreads.items()), limit=3
    )
    rate = ", and the risk-free rate must not be subtracted from it" * subtracted
    unsure = listing(
        repr(b) for name, (_, b) in spreads.items() if not _is_zero_cost(name)
    )
    which = f" (or {unsure}, if that is the spread)" if unsure else ""
    message = (
        f"The assets hold a spread beside its two sides: {found}. A spread adds "
        f"nothing to a joint test{rate}. Leave the spread out of the assets{which}."
    )
    if has_alphas:
        message += (
            f" For its alpha, use alpha_table(results, spreads={spreads!r}), or fit it "
            "alone without risk_free."
        )
    return message


def _among(names: Sequence[Hashable], known: set[str]) -> list[Hashable]:
    return [name for name in names if bare(name) in known]


def not_raw_warnings(factors: Sequence[Hashable]) -> list[str]:
    """Well-known zero-cost factors where only fully invested ones make sense."""
    return if_any(
        _among(factors, _ZERO_COST),
        "Spanning needs raw returns of fully invested portfolios, but these are "
        "usually excess or long-short returns: {}. Add the risk-free rate back, or use "
        "the portfolios' long and short legs.",
    )


def long_short_warnings(unit_cost_factors: Sequence[Hashable]) -> list[str]:
    """Well-known long-short factors that were left to count as fully invested."""
    return if_any(
        _among(unit_cost_factors, _LONG_SHORT),
        "These factors are usually long-short portfolios, but are treated as fully "
        "invested ones: {}. Pass zero_cost={!r} if they cost nothing.",
    )


def excess_market_warnings(unit_cost_factors: Sequence[Hashable]) -> list[str]:
    """The excess market return as a fully invested factor, beside raw returns."""
    return if_any(
        _among(unit_cost_factors, _ZERO_COST - _LONG_SHORT),
        "{} is usually an excess return, but no risk_free was given, so the assets "
        "count as raw returns. Use the raw market return, or pass risk_free. If the "
        "assets are excess returns already, pass risk_free=0.",
    )


def hidden_gap_warnings(
    terms: Iterable[str], table: pd.DataFrame, kept: Array
) -> list[str]:
    """Terms such as I(x > 0) that make up a value where x is missing, in kept rows."""
    messages = []
    for term in filter(hides_gaps, terms):
        used = table.columns.map(str).isin(names_in([term]))
        gaps = table.loc[:, used].isna().iloc[kept]
        if count := int(gaps.any(axis=1).sum()):
            messages.append(
                f"The formula's term {shortened(term)} has a value in {count} rows "
                f"that lack {listing(gaps.columns[gaps.any()])}, because a comparison "
                "treats NaN as unlike any value. Drop those rows first. If they are "
                "meant to count, compute the term as a column."
            )
    return messages


def dropped_rows_warnings(gaps: Array, names: Sequence[Hashable]) -> list[str]:
    """Warn if missing values cost many rows, and name the columns that have them."""
    lost, counts = int(gaps.any(axis=1).sum()), gaps.sum(axis=0)
    if lost <= _DROPPED_SHARE * len(gaps):
        return []
    order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    blamed = listing(f"{names[each]} ({counts[each]})" for each in order)
    return [
        f"Dropping rows with missing values removed {lost} of {len(gaps)} periods "
        f"({lost / len(gaps):.0%}). The gaps are in {blamed}. Leave those columns out "
        "to keep the periods, or cut the sample to the dates that they cover."
    ]
