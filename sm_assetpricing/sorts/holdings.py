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
from .panel import Rows, StockPanel, cross_sections, select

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
    if n_signals == 1 and several(groups):  # a list of fractions is one entry
        groups = list(groups)
        is_entry = [several(each) or isinstance(each, Integral) for each in groups]
        groups = groups if is_entry == [True] else [groups]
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
    low, high = ordered[[below, below + (rest > 0)]].astype(float)
    # Halfway from 0.1 to 0.3 is 0.2 only up to rounding, which must not break the tie.
    error = 4 * np.finfo(values.dtype).eps * np.maximum(abs(low), abs(high))
    error = np.minimum(error, (high - low) / (2 * bottom))
    breakpoints = (low + rest / bottom * (high - low))[:, None]
    if ties == "low":
        passed = values > breakpoints + error[:, None]
    else:
        passed = values >= breakpoints - error[:, None]
    # Adding bytes needs no conversion, and is several times faster.
    counts = passed.view(np.uint8).sum(axis=0, dtype=np.min_scalar_type(len(passed)))
    return np.asarray(counts, int)


def _cells(rows: Rows, rule: SortRule) -> Array:
    """Each stock's cell, or -1 if no stock sets its breakpoints."""
    base = rows.get("breakpoints", np.ones(len(rows[0]), bool))
    cells = np.full(len(base), -1)
    if not base.any():
        return cells
    first = _assign(rows[0], rows[0].compress(base), rule.fractions[0], rule.ties)
    if len(rule.shape) == 1:
        return first
    for part in first == np.unique(first)[:, None] if rule.dependent else [first >= 0]:
        if (own_base := rows[1][part & base]).size:
            second = _assign(rows[1][part], own_base, rule.fractions[1], rule.ties)
            cells[part] = first[part] * rule.shape[1] + second
    return cells


def _schedule(panel: StockPanel, rule: SortRule) -> list[tuple[int, int, int]]:
    """Each sorted period, with the first and last position at which it is held."""
    line, positions = panel.line, panel.positions
    if rule.rebalance_month is None:
        firsts = (positions + 1 - rule.lagged).tolist()
        return [
            (period, first + rule.skip, first + rule.skip + rule.hold - 1)
            for period, first in enumerate(firsts)
        ]
    if line.dates is None:
        raise ValueError("rebalance_month needs dates in time=, not numbered periods.")
    ends = getattr(line.labels, "end_time", line.dates)  # a quarter's last month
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


def _form(rows: Rows, rule: SortRule, dates: tuple[int, int, int]) -> Cohort:
    """Sort one period's rows. Their returns play no part."""
    signals, n_cells = range(len(rule.shape)), math.prod(rule.shape)
    kept = np.asarray(np.isfinite([rows[each] for each in signals]).all(axis=0))
    rows = select(rows, kept & (rows.get("weights", 1) > 0) & rows.get("screen", True))
    cells = _cells(rows, rule)
    rows = select(rows | {"cells": cells}, cells >= 0)
    cells = rows["cells"]
    sizes = np.bincount(cells, minlength=n_cells)
    means = [_ratio(np.bincount(cells, rows[each], n_cells), sizes) for each in signals]
    if (caps := rows.get("size", rows.get("weights"))) is not None:
        known = sizes - np.bincount(cells[np.isnan(caps)], minlength=n_cells)
        means.append(_ratio(np.bincount(cells, np.fmax(caps, 0), n_cells), known))
    cells = cells.astype(np.min_scalar_type(n_cells))
    return Cohort(*dates, rows["stocks"], cells, sizes, np.array(means))


def _ratio(top: Array, bottom: Array) -> Array:
    return np.asarray(top / np.where(bottom > 0, bottom, np.nan))


class Holdings:
    """The returns, counts and turnover of cohorts, with a row for each period."""

    def __init__(self, panel: StockPanel, rule: SortRule) -> None:
        self.panel, self.rule = panel, rule
        self._rows = cross_sections(panel, rule.lagged)
        self.cohorts: list[Cohort] = []
        n_cells, n_stocks = math.prod(rule.shape), len(panel.stocks.labels)
        shape = (len(self._rows), n_cells)
        self.returns, self.turnover, self.missing_weight = np.full((3, *shape), np.nan)
        self.counts, self.missing_counts = np.zeros((2, *shape), int)
        # The average signals and cap at formation, over the cohorts that are held.
        n_means = len(panel.signals) + bool({"size", "weights"} & {*panel.optional})
        self.means = np.full((len(self._rows), n_means, n_cells), np.nan)
        self.n_charged_again = 0  # uses of missing_return for stocks long delisted
        # Each stock's cell in each live cohort. One cell more stands for none.
        self._cells = np.full((rule.hold, n_stocks), n_cells, np.int16)
        self._last: _Weights | None = None  # last period's, after its returns

    def run(self, advance: Advance) -> None:
        """Form each cohort, and hold it from its first period to its last."""
        rule, cohorts, hold = self.rule, self.cohorts, self.rule.hold
        due, positions = deque(_schedule(self.panel, rule)), self.panel.positions
        for period, position in enumerate(positions):
            while due and due[0][1] <= position:
                new = _form(self._rows[due[0][0]], rule, due.popleft())
                slot = self._cells[len(cohorts) % hold]
                slot.fill(len(new.sizes))
                slot.put(new.stocks, new.cells)
                cohorts.append(new)
            follows = period > 0 and positions[period - 1] == position - 1
            live = cohorts[-hold:] if len(cohorts) >= hold else []
            if live and live[0].last >= position and (follows or rule.lagged):
                smallest = np.minimum.reduce([each.sizes for each in live])
                self._hold(period, follows, smallest >= rule.min_stocks)
                self.means[period] = sum(each.means for each in live) / hold
            advance(1)
        # The latest sorts have members, though no return yet.
        cohorts += [_form(self._rows[each[0]], rule, each) for each in due]

    def _candidates(self, period: int, follows: bool) -> tuple[Array, Array, Array]:
        """The stocks that have a weight, that weight, and their returns."""
        rows = self._rows[period - 1 + self.rule.lagged]
        stocks, returns = rows["stocks"].astype(np.intp), rows["earned"].copy()
        weights = rows.get("weights", np.ones(len(stocks)))
        if self.rule.lagged and follows:  # a member that just vanished still counts
            gone = self._rows[period - 1]
            gone = select(gone, gone["leaves"] & ~np.isnan(gone["earned"]))
            caps = np.ones(len(gone["stocks"]))
            if "weights" in gone:
                caps = gone["weights"] * (1 + gone["earned"])
            stocks, weights = np.r_[stocks, gone["stocks"]], np.r_[weights, caps]
            returns = np.append(returns, np.full(len(caps), np.nan))
        kept = slice(None) if (positive := weights > 0).all() else positive
        return stocks[kept], weights[kept], returns[kept]

    def _hold(self, period: int, follows: bool, large_enough: Array) -> None:
        """Fill in one period's row of each result."""
        stated, width = self.rule.missing_return, len(large_enough) + 1
        stocks, caps, returns = self._candidates(period, follows)
        lost = np.flatnonzero(np.isnan(returns))
        returns[lost] = stated or 0.0
        cells = self._cells.take(stocks, axis=1).astype(np.intp)
        invested = counted = _totals(cells, caps, width)
        if stated is None and lost.size:
            counted = invested - _totals(cells[:, lost], caps[lost], width)
            if (counted < invested / 100)[:, :-1].any():  # digits would cancel
                counted = _totals(
                    np.delete(cells, lost, 1), np.delete(caps, lost), width
                )
        means = _ratio(_totals(cells, caps * returns, width), counted).mean(axis=0)
        self.returns[period] = np.where(large_enough, means[:-1], np.nan)

        held = _Weights.netted(stocks, cells, caps, invested)
        absent = held.of(lost)
        self.counts[period] = held.sums(held.values > 0)
        self.missing_counts[period] = absent.sums(absent.values > 0)
        self.missing_weight[period] = absent.sums(absent.values)
        if follows and self._last is not None:
            exist = large_enough & (invested[:, :-1] > 0).all(axis=0)
            exist &= ~np.isnan(self.returns[period - 1])
            traded = held.turnover_from(self._last, self._cells.shape[1])
            self.turnover[period] = np.where(exist, traded, np.nan)
        held.values *= 1 + returns
        if stated is None:
            held.values[:, lost] *= (
                1 + np.where(np.isnan(means), 0, means)[absent.cells]
            )
        else:
            gone = absent.of(self._last_traded[absent.stocks] < period - 1)
            self.n_charged_again += int(gone.sums(gone.values > 0).sum())
        self._last = held if len(stocks) else None

    @cached_property
    def _last_traded(self) -> Array:
        """The last period in which each stock has a return, for the warning alone."""
        panel = self.panel
        last, traded = np.full(len(panel.stocks.labels), -1), ~np.isnan(panel.returns)
        np.maximum.at(last, panel.stocks.codes[traded], panel.line.codes[traded])
        return last


def _totals(cells: Array, values: Array, width: int) -> Array:
    """Sums of the stocks' values, with a row a cohort and a column a cell."""
    return np.array([np.bincount(each, values, width) for each in cells])


@dataclass
class _Weights:
    """The weights of the portfolios, netted over the cohorts, with a column a stock.

    With one cohort a stock is in one cell, so one row holds all weights. Otherwise
    there is a row for each cell.
    """

    stocks: Array
    cells: Array  # the cell of each weight, by broadcasting
    values: Array
    width: int  # the number of cells, and one for none

    @classmethod
    def netted(cls, stocks: Array, cells: Array, caps: Array, sums: Array) -> _Weights:
        """The weights when each cohort gets an equal part of each portfolio."""
        (hold, width), count = sums.shape, len(stocks)
        scales = 1 / (hold * np.where(sums > 0, sums, np.inf))
        if hold == 1:
            return cls(stocks, cells, scales[0].take(cells) * caps, width)
        parts = np.empty(cells.shape)
        for own, scale, part in zip(cells, scales, parts, strict=True):
            scale.take(own, out=part, mode="clip")
        places = cells * count
        places += np.arange(count)
        values = np.bincount(places.ravel(), parts.ravel(), width * count)
        values = values.reshape(width, count) * caps
        return cls(stocks, np.arange(width)[:, None], values, width)

    def of(self, chosen: Array) -> _Weights:
        """The weights of some of the stocks."""
        cells = self.cells[:, chosen] if len(self.cells) == 1 else self.cells
        return _Weights(self.stocks[chosen], cells, self.values[:, chosen], self.width)

    def sums(self, values: Array) -> Array:
        """Each cell's sum of values that are laid out as the weights are."""
        if len(values) == 1:
            return np.bincount(self.cells[0], values[0], self.width)[:-1]
        return np.asarray(values[:-1].sum(axis=1))

    def turnover_from(self, old: _Weights, n_stocks: int) -> Array:
        """One-way turnover: one less the weight that needs no trade."""
        places = np.full(n_stocks, -1)
        places[old.stocks] = np.arange(len(old.stocks))
        columns = places.take(self.stocks)
        kept = old.values.take(columns, axis=1)
        kept[:, np.flatnonzero(columns < 0)] = 0
        if len(kept) == 1:
            kept *= old.cells[0].take(columns) == self.cells
        kept *= _ratio(np.ones(1), np.append(old.sums(old.values), 0)).take(self.cells)
        return np.maximum(1 - self.sums(np.minimum(kept, self.values, out=kept)), 0)
