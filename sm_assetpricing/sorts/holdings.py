"""Form portfolios at each date, and hold them: the arithmetic of a sort.

A cell is a portfolio's position among all, from 0, with the first signal slowest.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._options import fraction, real_number, whole_number
from .._typing import Array
from ..inference.parallel import Advance
from .panel import CrossSection, StockPanel, cross_sections

_MOST_CELLS = 1000


@dataclass(frozen=True)
class SortRule:
    """The checked options of ``sort_portfolios``."""

    fractions: Sequence[Array]  # the numerators and denominators of each signal's cuts
    lagged: bool
    ties: str
    dependent: bool
    rebalance_month: int | None
    hold: int
    skip: int
    missing_return: float | None
    min_stocks: int

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of groups of each signal."""
        return tuple(cuts.shape[1] + 1 for cuts in self.fractions)


def cuts_of(groups: Any, n_signals: int) -> list[Array]:
    """The exact fractions at which ``groups`` cuts each signal."""
    several = pd.api.types.is_list_like
    if n_signals == 1 and several(groups):
        groups = list(groups)
        if len(groups) != 1 or not (
            several(groups[0]) or isinstance(groups[0], Integral)
        ):
            groups = [groups]
    cuts = []
    for entry in for_each_signal("groups", groups, n_signals):
        if several(entry):
            shares = [fraction("Each fraction in groups", each) for each in entry]
            own = [Fraction(each).limit_denominator(10**6) for each in shares]
            if not own or own != sorted(set(own)):
                raise ValueError(f"The fractions in groups must rise; got {entry!r}.")
        elif 0 < real_number("groups", entry) < 1:
            raise ValueError(
                "groups takes a count or a list of fractions for each signal, such as "
                f"[0.3, 0.7] for one and [2, [0.3, 0.7]] for two; got {groups!r}."
            )
        else:
            count = whole_number("groups", entry, minimum=2)
            own = [Fraction(n, count) for n in range(1, min(count, _MOST_CELLS + 1))]
        cuts.append(own)
    if math.prod(len(each) + 1 for each in cuts) > _MOST_CELLS:
        raise ValueError(f"groups={groups!r} gives over {_MOST_CELLS:,} portfolios.")
    return [np.array([cut.as_integer_ratio() for cut in each]).T for each in cuts]


def for_each_signal(option: str, value: Any, n_signals: int) -> list[Any]:
    """One value for all signals, or a list with one for each, as such a list."""
    values = list(value) if pd.api.types.is_list_like(value) else [value] * n_signals
    if len(values) != n_signals:
        raise ValueError(
            f"{option} needs one entry for each signal in by, of which there are "
            f"{n_signals}; got {value!r}."
        )
    return values


class Cohort(NamedTuple):
    """The portfolios that were formed on one date."""

    period: int  # that of the rows which were sorted
    first: int  # the calendar positions between which they are held
    last: int
    stocks: Array
    cells: Array
    sizes: Array  # the number of stocks in each cell
    means: Array  # a row for each signal and for the cap, and a column a cell


def _assign(values: Array, base: Array, cuts: Array, ties: str) -> Array:
    """Each value's group, from 0, by the quantiles of ``base``."""
    ordered = np.sort(base)
    # In floating point 90 * 0.7 < 63, which would move the stock on the breakpoint.
    top, bottom = cuts
    below, rest = np.divmod((len(ordered) - 1) * top, bottom)
    low, high = ordered[below], ordered[below + (rest > 0)]
    breakpoints = low + rest / bottom * (high - low)
    passed = np.greater if ties == "low" else np.greater_equal
    return passed(values, breakpoints[:, None]).sum(axis=0, dtype=np.int16).astype(int)


def _cells(signals: list[Array], base: Array, rule: SortRule) -> Array:
    """Each stock's cell, or -1 if no stock sets its breakpoints."""
    cells = np.full(len(base), -1)
    if not base.any():
        return cells
    first = _assign(signals[0], signals[0][base], rule.fractions[0], rule.ties)
    if len(signals) == 1:
        return first
    parts = (
        [first == n for n in range(rule.shape[0])] if rule.dependent else [first >= 0]
    )
    for part in parts:
        if (setters := signals[1][part & base]).size:
            second = _assign(signals[1][part], setters, rule.fractions[1], rule.ties)
            cells[part] = first[part] * rule.shape[1] + second
    return cells


def _schedule(panel: StockPanel, rule: SortRule) -> list[tuple[int, int, int]]:
    """Each sorted period, with the first and last position at which it is held."""
    line, positions = panel.line, panel.line.positions()
    if rule.rebalance_month is None:
        firsts = (positions + 1 - rule.lagged).tolist()
        return [
            (period, first + rule.skip, first + rule.skip + rule.hold - 1)
            for period, first in enumerate(firsts)
        ]
    if line.dates is None:
        raise ValueError("rebalance_month needs dates in time=, not numbered periods.")
    ends = (
        line.labels.end_time if isinstance(line.labels, pd.PeriodIndex) else line.dates
    )
    months = np.asarray(12 * ends.year + ends.month - 1)
    months = np.append(months[0] - np.diff(months).clip(1).min(initial=12), months)
    if rule.rebalance_month not in months % 12 + 1:
        raise ValueError(
            f"No period ends in rebalance_month={rule.rebalance_month}. Name a month "
            "that the panel has, or leave it out to sort every period."
        )
    # Number the years between sorts, for the period before the first and then for all.
    years = (months - rule.rebalance_month) // 12
    follows = np.diff(positions, prepend=-1 if rule.lagged else -2) == 1
    lasts = positions[years[1:].searchsorted(years[1:], "right") - 1]
    return [
        (start - 1 + rule.lagged, positions[start], lasts[start])
        for start in np.flatnonzero((np.diff(years) > 0) & follows).tolist()
    ]


def _form(rows: CrossSection, rule: SortRule, dates: tuple[int, int, int]) -> Cohort:
    """Sort one period's rows. Their returns play no part."""
    kept = np.asarray(np.isfinite(rows.signals).all(axis=0))
    if rows.weights is not None:
        kept &= rows.weights > 0
    if rows.screen is not None:
        kept &= rows.screen
    rows, n_cells = rows.select(kept), math.prod(rule.shape)
    base = kept[kept] if rows.breakpoints is None else rows.breakpoints
    cells = _cells(rows.signals, base, rule)
    if not (kept := cells >= 0).all():
        rows, cells = rows.select(kept), cells[kept]
    sizes = np.bincount(cells, minlength=n_cells)
    means = [_ratio(np.bincount(cells, each, n_cells), sizes) for each in rows.signals]
    if rows.size is not None:
        known = sizes - np.bincount(cells[np.isnan(rows.size)], minlength=n_cells)
        means.append(_ratio(np.bincount(cells, np.fmax(rows.size, 0), n_cells), known))
    cells = cells.astype(np.min_scalar_type(n_cells))
    return Cohort(*dates, rows.stocks, cells, sizes, np.array(means))


def _ratio(top: Array, bottom: Array) -> Array:
    return np.asarray(top / np.where(bottom > 0, bottom, np.nan))


class Holdings:
    """The returns, counts and turnover of cohorts, with a row for each period."""

    def __init__(self, panel: StockPanel, rule: SortRule) -> None:
        rows = cross_sections(panel, rule.lagged)
        self._panel, self._rule, self._rows = panel, rule, rows
        self.cohorts: list[Cohort] = []
        self._positions = panel.line.positions()
        self._n_cells = n_cells = math.prod(rule.shape)
        shape, n_stocks = (len(rows), n_cells), len(panel.stocks.labels)
        self.returns, self.turnover, self.missing_weight = np.full((3, *shape), np.nan)
        self.counts, self.missing_counts = np.zeros((2, *shape), int)
        # The average signals and cap at formation, over the cohorts that are held.
        n_means = len(panel.signals) + (panel.size is not None)
        self.means = np.full((len(rows), n_means, n_cells), np.nan)
        self.n_charged_again = 0  # stated returns of stocks that had left already
        # Each stock's cell in each live cohort. One cell more stands for none.
        self._cells = np.full(
            (rule.hold, n_stocks), n_cells, np.min_scalar_type(n_cells)
        )
        self._book: _Book | None = None  # last period's weights, after its returns
        self._scratch = np.full(n_stocks, -1, np.int32)

    @property
    def by_period(self) -> dict[str, Array]:
        """The results by name."""
        names = "returns counts turnover missing_counts missing_weight means"
        return {name: getattr(self, name) for name in names.split()}

    def run(self, advance: Advance) -> None:
        """Form each cohort, and hold it from its first period to its last."""
        panel, rule, cohorts = self._panel, self._rule, self.cohorts
        hold, due = rule.hold, deque(_schedule(panel, rule))
        for period, position in enumerate(self._positions.tolist()):
            while due and due[0][1] <= position:
                new = _form(self._rows[due[0][0]], rule, due.popleft())
                slot = self._cells[len(cohorts) % hold]
                if len(cohorts) >= hold:
                    slot.put(cohorts[-hold].stocks, self._n_cells)
                slot.put(new.stocks, new.cells)
                cohorts.append(new)
            follows = period > 0 and self._positions[period - 1] == position - 1
            live = cohorts[-hold:] if len(cohorts) >= hold else []
            if live and live[0].last >= position and (follows or self._rule.lagged):
                smallest = np.min([each.sizes for each in live], axis=0)
                self._hold(period, follows, smallest >= self._rule.min_stocks)
                self.means[period] = np.mean([each.means for each in live], axis=0)
            advance(1)
        # The latest sorts have members, though no return yet.
        cohorts += [_form(self._rows[each[0]], rule, each) for each in due]

    def _candidates(self, period: int, follows: bool) -> tuple[Array, Array, Array]:
        """The stocks that have a weight, that weight, and their returns."""
        rows = self._rows[period - 1 + self._rule.lagged]
        stocks, returns = rows.stocks.astype(np.intp), rows.earned.copy()
        weights = np.ones(len(stocks)) if rows.weights is None else rows.weights
        if self._rule.lagged and follows:  # a member that just vanished still counts
            gone = self._rows[period - 1]
            gone = gone.select(gone.leaves & ~np.isnan(gone.earned))
            caps = np.ones(len(gone.stocks))
            if gone.weights is not None:
                caps = gone.weights * (1 + gone.earned)
            stocks, weights = np.append(stocks, gone.stocks), np.append(weights, caps)
            returns = np.append(returns, np.full(len(caps), np.nan))
        kept = slice(None) if (positive := weights > 0).all() else positive
        return stocks[kept], weights[kept], returns[kept]

    def _hold(self, period: int, follows: bool, large_enough: Array) -> None:
        rule, n_cells = self._rule, self._n_cells
        stocks, weights, returns = self._candidates(period, follows)
        lost = np.flatnonzero(np.isnan(returns))
        returns[lost] = rule.missing_return or 0.0
        cells = self._cells.take(stocks, axis=1).astype(np.intp)
        invested = counted = _totals(cells, weights, n_cells)
        if rule.missing_return is None and lost.size:
            counted = invested - _totals(cells[:, lost], weights[lost], n_cells)
            if (counted < invested / 100)[:, :-1].any():  # digits would cancel
                kept = np.delete(np.arange(len(stocks)), lost)
                counted = _totals(cells[:, kept], weights[kept], n_cells)
        earned = _ratio(_totals(cells, weights * returns, n_cells), counted)
        self.returns[period] = np.where(large_enough, earned.mean(axis=0)[:-1], np.nan)

        book = _Book.netted(stocks, cells, weights, invested)
        self.counts[period] = book.sums(book.shares > 0)
        absent = book.of(lost)
        self.missing_counts[period] = absent.sums(absent.shares > 0)
        self.missing_weight[period] = absent.sums(absent.shares)
        if follows and self._book is not None:
            exist = large_enough & (invested[:, :-1] > 0).all(axis=0)
            exist &= ~np.isnan(self.returns[period - 1])
            traded = book.traded_from(self._book, self._scratch)
            self.turnover[period] = np.where(exist, traded, np.nan)
        book.shares *= 1 + returns
        if rule.missing_return is None:
            own = np.nan_to_num(np.append(self.returns[period], 0))
            book.shares[:, lost] *= 1 + own[absent.cells]
        else:
            gone = absent.of(self._last_traded[absent.stocks] < period - 1)
            self.n_charged_again += int(gone.sums(gone.shares > 0).sum())
        self._book = book if len(stocks) else None

    @cached_property
    def _last_traded(self) -> Array:
        """The last period in which each stock has a return, for the warning alone."""
        panel = self._panel
        last, traded = np.full(len(panel.stocks.labels), -1), ~np.isnan(panel.returns)
        np.maximum.at(last, panel.stocks.codes[traded], panel.line.codes[traded])
        return last


def _totals(cells: Array, values: Array, n_cells: int) -> Array:
    """Sums of the stocks' values, with a row a cohort and a column a cell."""
    return np.array([np.bincount(each, values, n_cells + 1) for each in cells])


@dataclass
class _Book:
    """The weights of the portfolios, netted over the cohorts, in a column a stock.

    With one cohort a stock is in one cell, so one row holds all weights. Otherwise
    there is a row for each cell.
    """

    stocks: Array
    cells: Array  # the cell of each weight, by broadcasting
    shares: Array
    n_cells: int

    @classmethod
    def netted(cls, stocks: Array, cells: Array, caps: Array, invested: Array) -> _Book:
        """The weights when each cohort gets an equal part of each portfolio."""
        scales = 1 / (len(cells) * np.where(invested > 0, invested, np.inf))
        count, n_cells = len(stocks), invested.shape[1] - 1
        if len(cells) == 1:
            return cls(stocks, cells, scales[0].take(cells) * caps, n_cells)
        shares, columns = np.zeros((n_cells + 1, count)), np.arange(count)
        for own, scale in zip(cells, scales, strict=True):
            shares.ravel()[own * count + columns] += scale.take(own) * caps
        return cls(stocks, np.arange(n_cells + 1)[:, None], shares, n_cells)

    def of(self, chosen: Array) -> _Book:
        """The weights of some of the stocks."""
        cells = self.cells[:, chosen] if len(self.cells) == 1 else self.cells
        return _Book(self.stocks[chosen], cells, self.shares[:, chosen], self.n_cells)

    def sums(self, values: Array) -> Array:
        """Each cell's sum of values that are laid out as the weights are."""
        if len(values) == 1:
            return np.bincount(self.cells[0], values[0], self.n_cells + 1)[:-1]
        return np.asarray(values[:-1].sum(axis=1))

    def traded_from(self, old: _Book, place: Array) -> Array:
        """One-way turnover: one less the weight that needs no trade.

        ``place`` is scratch space, with -1 for every stock.
        """
        place[old.stocks] = np.arange(len(old.stocks))
        columns = place.take(self.stocks).astype(np.intp)
        place[old.stocks] = -1
        kept = old.shares.take(columns, axis=1)
        kept[:, np.flatnonzero(columns < 0)] = 0
        if len(kept) == 1:
            kept *= old.cells.take(columns, axis=1) == self.cells
        totals = np.append(old.sums(old.shares), 0)
        kept *= _ratio(np.ones(1), totals).take(self.cells)
        return np.maximum(1 - self.sums(np.minimum(kept, self.shares, out=kept)), 0)
