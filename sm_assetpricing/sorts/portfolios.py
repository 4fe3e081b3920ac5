"""``sort_portfolios``: its options, and the warnings about what it formed."""

from __future__ import annotations

import calendar
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from .._messages import check_choice, listing, warn_of
from .._options import check_size, flag, real_number, whole_number
from ..inference.parallel import shown
from .holdings import Holdings, SortRule, cuts_of, for_each_signal
from .panel import StockPanel, known_signal, panel_warnings, read_panel
from .results import PortfolioSort

_MUCH_MISSING = 0.15  # of the weight; more than delistings take even in a year
_WHO_IS_SORTED = (
    "To be sorted, a stock needs every signal and a positive weight, and must pass the "
    "screen. If a signal is given only at times, such as once a year, carry it forward "
    "with max_age."
)


def sort_portfolios(
    panel: Any,
    *,
    by: Hashable | Sequence[Hashable],
    returns: Hashable,
    entity: Hashable | Sequence[Hashable],
    time: Hashable | Sequence[Hashable],
    groups: int | Sequence[Any] = 10,
    weights: Hashable | None = None,
    breakpoints: Hashable | None = None,
    screen: Hashable | None = None,
    lagged: bool = False,
    ties: Literal["low", "high"] = "low",
    dependent: bool = False,
    rebalance_month: int | None = None,
    hold: int = 1,
    skip: int = 0,
    publication_lag: int | Sequence[int] = 0,
    max_age: int | Sequence[int | None] | None = None,
    missing_return: float | None = None,
    min_stocks: int = 1,
    size: Hashable | None = None,
    progress: bool | None = None,
) -> PortfolioSort:
    """Sort stocks into portfolios on one or two signals, and compute their returns.

    A row holds the return earned during its period, and the signals and the market
    cap known at the period's end. Stocks are sorted on one period's rows and held
    from the next. The lag goes by the calendar, so do not shift any column first.

    Parameters
    ----------
    panel : DataFrame
        A pandas, polars or pyarrow table with one row for each stock and period, in
        any order and at any regular frequency. It is not changed.
    by : label or list of two labels
        The signals. A stock is sorted only where all of them are finite.
    returns : label
        Simple raw returns in decimals, with delisting returns included.
    entity : label or list of labels
        The column or index level that names the stock.
    time : label or list of labels
        The column or index level of dates, or several such as ``["year", "month"]``.
    groups : int or list, default 10
        The number of equal groups, or the fractions at which to cut, such as
        ``[0.3, 0.7]``. For two signals, one number for both or one entry for each.
    weights : label, optional
        Market caps, for value weights. A stock without a positive cap is not held.
        The default is equal weights, which are reset every period.
    breakpoints : label, optional
        A boolean column: the stocks that set the breakpoints, such as the NYSE's.
    screen : label, optional
        A boolean column: the stocks that may be bought. It applies at formation only.
        Use it in place of dropping rows. A missing value counts as False, here and
        in ``breakpoints``.
    lagged : bool, default False
        True if each row's signals, caps and boolean columns are those known at the
        start of its period. A stock without a row in that period is then not sorted.
    ties : {"low", "high"}
        The group of a value that equals a breakpoint. Equal values are never split.
    dependent : bool, default False
        Cut the second signal within each group of the first.
    rebalance_month : int, optional
        Sort once a year, at the end of this month. Fama and French use 6.
    hold : int, default 1
        The number of periods for which each sort is held. A period's return is the
        mean over the overlapping sorts, as in Jegadeesh and Titman (1993).
    skip : int, default 0
        The periods between a sort and its first return.
    publication_lag : int or list of int, default 0
        The number of periods until a signal is public, for all signals or for each.
    max_age : int or list of int, optional
        Carry a signal forward over missing values, until this many periods after the
        date of its row. By default no value is carried forward.
    missing_return : float, optional
        The return of a member that has none, such as -0.3. By default it earns the
        return of the rest of its portfolio. Leave it out if ``returns`` include the
        delisting returns, which would otherwise count twice.
    min_stocks : int, default 1
        A portfolio that is formed with fewer stocks has a NaN return.
    size : label, optional
        Market caps for the mean size in the summary. The default is ``weights``.
    progress : bool, optional
        Whether to show progress. By default, long runs do in a terminal or notebook.

    Returns
    -------
    PortfolioSort
        The portfolios' returns, counts, turnover and members.

    Raises
    ------
    ValueError
        For two rows of one stock and period, returns in percent or below -100%,
        negative caps, or a ``time`` that is not a period.

    Warns
    -----
    DataWarning
        If portfolios are empty or thin, no stock ever leaves the panel, the caps do
        not agree with ``lagged``, or much of the weight has no return.

    Examples
    --------
    >>> from sm_assetpricing import datasets, sort_portfolios
    >>> panel, factors = datasets.make_stock_panel()
    >>> sort = sort_portfolios(
    ...     panel, by=["me", "bm"], returns="ret", entity="permno", time="date",
    ...     groups=[2, [0.3, 0.7]], weights="me", breakpoints="nyse", rebalance_month=6,
    ... )
    >>> smb, hml = -sort.spread("me"), sort.spread("bm")
    >>> sort.returns.shape
    (234, 6)
    """
    columns = {"by": by, "returns": returns, "entity": entity, "time": time}
    columns |= {"weights": weights, "size": size}
    data = read_panel(panel, columns | {"breakpoints": breakpoints, "screen": screen})
    rule = SortRule(
        cuts_of(groups, len(data.signals)),
        flag("lagged", lagged),
        ties,
        flag("dependent", dependent),
        rebalance_month,
        whole_number("hold", hold, minimum=1),
        whole_number("skip", skip, minimum=0),
        missing_return,
        whole_number("min_stocks", min_stocks, minimum=1),
    )
    _check_rule(rule, data)
    ages = _signal_ages(data, rule, publication_lag, max_age)
    messages = panel_warnings(data, rule.lagged)
    signals = [known_signal(data, which, *age) for which, age in enumerate(ages)]
    data = replace(data, signals=signals)
    holdings = Holdings(data, rule)
    with shown(len(data.line.labels), progress) as advance:
        holdings.run(advance)
    if np.isnan(holdings.returns).all():
        raise ValueError(
            f"No portfolio has a return in any period. {_WHO_IS_SORTED} Also check "
            "breakpoints, min_stocks, hold and skip."
        )
    sort = PortfolioSort(holdings, _design(data, rule, ages))
    warn_of(messages + _portfolio_warnings(sort, holdings))
    return sort


def _check_rule(rule: SortRule, panel: StockPanel) -> None:
    check_choice("ties", rule.ties, ("low", "high"))
    if rule.dependent and len(rule.shape) == 1:
        raise ValueError("dependent=True needs two signals: by=[control, signal].")
    if rule.rebalance_month is not None:
        whole_number("rebalance_month", rule.rebalance_month, minimum=1)
        if rule.hold > 1 or rule.skip:
            raise ValueError(
                "rebalance_month holds each sort for a year, so it takes neither hold "
                "nor skip. To sort on older signals, pass publication_lag."
            )
    stated = rule.missing_return
    if stated is not None and not -1 <= real_number("missing_return", stated) <= 1:
        raise ValueError(
            f"missing_return must be a return in decimals, such as -0.3; got {stated}."
        )
    span, needed = panel.positions[-1] + 1, rule.hold + rule.skip + 1 - rule.lagged
    if span < needed:
        raise ValueError(
            f"With hold={rule.hold} and skip={rule.skip}, the first return needs "
            f"{needed} periods, and the panel spans {span}."
        )
    shape = (max(rule.hold, int(np.prod(rule.shape))), len(panel.stocks.labels))
    check_size(shape, "The holdings", "Use fewer groups or a shorter hold.")


def _signal_ages(
    panel: StockPanel, rule: SortRule, publication_lag: Any, max_age: Any
) -> list[tuple[int, int]]:
    """The least and the greatest age of each signal, in periods."""
    names, ages = panel.names["by"], []
    lags = for_each_signal("publication_lag", publication_lag, len(names))
    limits = for_each_signal("max_age", max_age, len(names))
    span = int(panel.positions[-1]) + 1
    for name, given, limit in zip(names, lags, limits, strict=True):
        lag = whole_number("publication_lag", given, minimum=0)
        age = lag if limit is None else whole_number("max_age", limit, minimum=lag)
        if rule.lagged and name in panel.names["returns"] and not (lag or rule.skip):
            raise ValueError(
                f"With lagged=True, by={name!r} sorts on the very return that the "
                "portfolios earn. Leave lagged=True out to sort on last period's."
            )
        ages.append((min(lag, span), min(age, span)))
    return ages


def _design(panel: StockPanel, rule: SortRule, ages: list[tuple[int, int]]) -> str:
    """The design of the sort, as the first clause of a table's note."""
    names, month = panel.names, rule.rebalance_month
    text = f"{'Value' if names['weights'] else 'Equal'}-weighted portfolios are sorted "
    if len(ages) > 1:
        text += "dependently " if rule.dependent else "independently "
    text += f"each {calendar.month_name[int(month)] if month else 'period'}"
    text += "".join(f" with {name} breakpoints" for name in names["breakpoints"])
    text += "".join(f", screened by {name}" for name in names["screen"])
    if rule.hold > 1 or rule.skip:
        text += f", with a holding period of {rule.hold} and a skip of {rule.skip}"
    for name, (lag, age) in zip(names["by"], ages, strict=True):
        if age:
            text += f"; {name} has a lag of {lag}" + f" to {age}" * (age > lag)
    return text


def _portfolio_warnings(sort: PortfolioSort, holdings: Holdings) -> list[str]:
    messages, returns, least = [], sort.returns, holdings.rule.min_stocks
    idle = (sort.counts == sort.missing_counts).all(axis=1) & returns.isna().all(axis=1)
    if idle.any():
        messages.append(
            f"No portfolio has a return in {idle.sum()} of the {len(idle)} periods: "
            f"{listing(idle.index[idle], limit=3)}. {_WHO_IS_SORTED}"
        )
    if (empty := returns[~idle].isna().sum()).any():
        counts = [f"{label} in {n}" for label, n in empty.items() if n]
        thin = f" or under min_stocks={least}" * (least > 1)
        messages.append(
            f"Some portfolios are empty{thin}, and have NaN returns in some of the "
            f"{len(idle)} periods: portfolio {listing(counts)}. See counts. The usual "
            "causes are missing data, ties, which are never split, and correlated "
            "signals. Use fewer groups or a dependent sort."
        )
    if (share := sort.missing_weight.mean().max()) > _MUCH_MISSING:
        messages.append(
            f"In one portfolio, {share:.0%} of the weight has no return in the average "
            "period: see missing_weight. If rows were dropped by price or size, keep "
            "them and pass screen=, since dropping them hides the losses."
        )
    if holdings.n_charged_again:
        messages.append(
            f"missing_return was used {holdings.n_charged_again:,} times for a stock "
            "whose returns had already ended, so one delisting counts several "
            "times. Drop the rows after each stock's last return."
        )
    return messages
