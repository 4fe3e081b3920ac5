"""What a sort returns: its portfolios, their table, tests and plot."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like, is_scalar

from .._compat import public
from .._messages import listing, warn
from .._options import explains_keywords, fraction, whole_number
from .._typing import Array, Lags, Seed
from ..core import saved
from ..core.fit import lag_count
from ..core.market_fit import MarketFit
from ..core.summary import study_units
from ..data.align import align, dated
from ..data.columns import positions_of
from ..data.dates.periods import to_periods
from ..data.rows import as_times
from ..inference.monotonicity import patton_timmermann, smallest_t
from ..inference.simulation import Plan, monte_carlo_pvalue
from ..inference.statistic import critical_value
from ..market.model import MarketModel
from ..market.unbalanced import UnbalancedMarketModel
from ..report.grid import ALPHA, Column
from ..report.hypothesis_tests import GroupOfTests, HypothesisTest, SimulatedTest
from ..report.table import Table
from ..tables.alphas import DEFAULT_TESTS, tabulate
from ..tables.estimates import Layout
from .holdings import Holdings

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SPREAD = "H-L"
_FEWEST_PERIODS = 12  # for the estimates of a portfolio that is empty at times


@public
@dataclass(frozen=True, repr=False)
class MonotonicityTests(GroupOfTests):
    """Two tests of a monotonic pattern in mean returns, each with its own null.

    Attributes
    ----------
    patton_timmermann : SimulatedTest
        Its null is that no step from one portfolio to the next rises. A rejection does
        not show that every step rises.
    min_t : HypothesisTest
        Its null is that at least one step does not rise, so a rejection does show it.
    """

    patton_timmermann: SimulatedTest
    min_t: HypothesisTest


@public
@explains_keywords
class PortfolioSort(saved.SaveAndLoad):
    """The portfolios that ``sort_portfolios`` formed.

    Each frame has a row for each period from the first return on, and a column for
    each portfolio, numbered from 1 for the lowest signal. With two signals the columns
    are pairs, which the models name ``"1_1"``, ``"1_2"`` and so on.

    Examples
    --------
    >>> from sm_assetpricing import datasets, sort_portfolios
    >>> panel, factors = datasets.make_stock_panel()
    >>> sort = sort_portfolios(
    ...     panel, by="profit", returns="ret", entity="permno", time="date", groups=5
    ... )
    >>> table = sort.summary({"CAPM": factors["Mkt-RF"]}, risk_free=factors["RF"])
    >>> print(round(table.loc[("CAPM", "tvalue"), "H-L"], 2))
    10.83
    """

    def __init__(self, holdings: Holdings, description: str) -> None:
        panel, rule = holdings.panel, holdings.rule
        self._first = int(np.isnan(holdings.returns).all(axis=1).argmin())
        self._dates, self._stocks = panel.line.labels, panel.stocks.labels
        self._signals, self._shape = saved.pack_labels(panel.names["by"]), rule.shape
        self._description, self._missing_return = description, rule.missing_return
        caps = panel.names["size"] or panel.names["weights"]
        self._size_is_signal = any(name in self._signals for name in caps)
        cohorts = holdings.cohorts
        names = "returns", "counts", "turnover", "missing_counts", "missing_weight"
        self._arrays: dict[str, Array] = {
            name: getattr(holdings, name)[self._first :] for name in (*names, "means")
        } | {
            "formed": np.array([each.period for each in cohorts]),
            "n_sorted": np.array([len(each.stocks) for each in cohorts]),
            "stocks": np.concatenate([each.stocks for each in cohorts]),
            "cells": np.concatenate([each.cells for each in cohorts]),
        }

    def __getstate__(self) -> saved.State:
        return vars(self) | {
            "format": saved.FORMAT,
            "_dates": saved.pack_index(self._dates),
            "_stocks": saved.pack_index(self._stocks),
            "_arrays": {k: saved.pack_array(v) for k, v in self._arrays.items()},
        }

    def __setstate__(self, state: saved.State) -> None:
        saved.check_format(state)
        vars(self).update({k: v for k, v in state.items() if k != "format"})
        self._dates = saved.unpack_index(state["_dates"])
        self._stocks = saved.unpack_index(state["_stocks"])
        self._arrays = {k: saved.unpack_array(v) for k, v in state["_arrays"].items()}

    def __repr__(self) -> str:
        first, last = (listing([self._dates[each]]) for each in (self._first, -1))
        return (
            f"PortfolioSort: {' x '.join(map(str, self._shape))} portfolios on "
            f"{listing(self._signals)}, {first} to {last}.\n{self._note()}"
        )

    def _note(self, rows: Array | slice = slice(None)) -> str:
        """The design, and what holdings without a return earn, in one sentence."""
        count, stated = self._arrays["missing_counts"][rows].sum(), self._missing_return
        if not count:
            return f"{self._description}."
        share = np.nanmean(self._arrays["missing_weight"][rows])
        given = "their portfolio's" if stated is None else f"{100 * stated:g}%"
        return (
            f"{self._description}; holdings with no return ({count:,}, or {share:.2%} "
            f"of the weight) earn {given}."
        )

    def _frame(self, name: str) -> pd.DataFrame:
        groups = [range(1, count + 1) for count in self._shape]
        columns = pd.MultiIndex.from_product(groups, names=self._signals)
        columns = columns if len(groups) > 1 else columns.get_level_values(0)
        index = self._dates[self._first :]
        return pd.DataFrame(self._arrays[name].copy(), index, columns)

    @property
    def returns(self) -> pd.DataFrame:
        """The portfolios' returns, with NaN where one is empty or thin."""
        return self._frame("returns")

    @property
    def counts(self) -> pd.DataFrame:
        """The number of stocks that each portfolio holds at the start of a period."""
        return self._frame("counts")

    @property
    def turnover(self) -> pd.DataFrame:
        """One-way turnover at the start of a period, as a fraction of the portfolio.

        It is half the sum of the absolute trades, after last period's weights have
        drifted with the returns and overlapping sorts have been netted.
        """
        return self._frame("turnover")

    @property
    def missing_counts(self) -> pd.DataFrame:
        """The number of stocks that are held in a period but have no return in it."""
        return self._frame("missing_counts")

    @property
    def missing_weight(self) -> pd.DataFrame:
        """The fraction of each portfolio's weight that has no return in a period."""
        return self._frame("missing_weight")

    @property
    def members(self) -> pd.DataFrame:
        """Each stock's portfolio at each formation, dated as the row that was sorted.

        The columns are the stock, the date and ``portfolio``, or with two signals such
        as ``portfolio_me`` and ``portfolio_bm``.
        """
        arrays = self._arrays
        dates = self._dates[arrays["formed"].repeat(arrays["n_sorted"])]
        names = [f"portfolio_{name}" for name in self._signals]
        groups = np.add(np.unravel_index(arrays["cells"].astype(int), self._shape), 1)
        return pd.DataFrame(
            {self._stocks.name: self._stocks[arrays["stocks"]], dates.name: dates}
            | dict(zip(names if names[1:] else ["portfolio"], groups, strict=True))
        )

    def _axis(self, by: Hashable | None) -> int:
        if by is None and len(self._signals) > 1:
            raise ValueError(
                f"The sort has two signals. Pass by={self._signals[0]!r} or "
                f"by={self._signals[1]!r}; the other is averaged out."
            )
        wanted = self._signals[0] if by is None else by
        return positions_of([wanted], self._signals, option="by", kind="signals")[0]

    def _along(self, values: Array, by: Hashable | None) -> Array:
        """The last axis by one signal's groups, averaged over the other signal's."""
        cube = values.reshape(*values.shape[:-1], self._shape[0], -1)
        return np.asarray(cube.mean(axis=-1 - self._axis(by)))

    def spread(self, by: Hashable | None = None) -> pd.Series:
        """The return of the highest group minus that of the lowest.

        Parameters
        ----------
        by : label, optional
            Which of two signals. Each leg is then the plain mean over the groups of
            the other, as for SMB and HML. SMB is minus the spread on size.

        Returns
        -------
        Series
            A zero-cost return, from which no risk-free rate is to be subtracted. It is
            NaN in a period in which a leg has an empty portfolio.
        """
        groups = self._along(self._arrays["returns"], by)
        name = _SPREAD if len(self._shape) == 1 else f"{by} {_SPREAD}"
        return pd.Series(groups[:, -1] - groups[:, 0], self.returns.index, name=name)

    def summary(
        self,
        models: Mapping[Hashable, Any] | None = None,
        *,
        risk_free: Any = None,
        by: Hashable | None = None,
        maxlags: Lags = "auto",
        tests: Sequence[str] = DEFAULT_TESTS,
        below: str | None = "t",
        stars: bool | Sequence[float] = False,
        percent: bool = False,
        annualize: bool | float = False,
    ) -> Table:
        """Tabulate each portfolio's and the spread's mean return and alphas.

        Parameters
        ----------
        models : mapping, optional
            From each model's name to its factors, such as ``{"CAPM": f["Mkt-RF"]}``.
            The factors are a frame, a Series or a dict of Series. They are matched to
            the portfolios by period, and may cover more periods.
        risk_free : Series or float, optional
            The rate per period. It is subtracted from the portfolios, and never from
            a spread. Without it, the returns are used as they are.
        by : label, optional
            Show the groups of one of two signals, averaged over the other's. By
            default the second signal runs across, and each group of the first has
            its own rows, such as ``"CAPM, me 1"``. The row ``"CAPM"`` is their average.
        maxlags : int or "auto"
            The lags of the Newey-West standard errors.
        tests : sequence of str, default ("grs", "bootstrap")
            Each model's joint tests of the portfolios, named as in ``alpha_table``.
            They use the periods in which every portfolio has a return.
        below : {"t", "se", "p", None}
            What stands under each estimate.
        stars : bool or sequence of float
            Mark two-sided p-values under 0.1, 0.05 and 0.01, or under the levels given.
        percent : bool
            Show returns, alphas and turnover in percent.
        annualize : bool or float
            Show returns and alphas per year. A number gives the periods in a year.

        Returns
        -------
        Table
            Portfolios and spreads across. Down are the mean return and each model's
            alpha, then the time-series means of the average signal and size at
            formation, of the number of stocks and of turnover. The joint tests are in
            the column ``"all"``.
        """
        models, panels = {} if models is None else models, self._panels(by)
        if not isinstance(models, Mapping) or any(map(is_scalar, models.values())):
            raise TypeError(
                "models must map names to frames or Series of factors, such as "
                "{'CAPM': factors['Mkt-RF']}."
            )
        inputs = [risk_free, *models.values()]
        rows, cells, (rate, *factors), lags, fewest = self._sample(by, inputs, maxlags)
        mean = "Return" if rate is None else "Excess return"
        described = self._described(panels, rows, percent)
        if clash := [name for name in models if name in (mean, *described.index)]:
            raise ValueError(f"The table has a row {clash[0]!r}: rename that model.")
        exogs = {mean: cells.iloc[:, :0], **dict(zip(models, factors, strict=True))}
        self._check_not_own_spread(exogs, by)
        fits, headers, legs = {}, {}, (described.columns[-2], 1)
        for (name, exog), (part, arrays) in product(exogs.items(), panels.items()):
            returns = _numbered(arrays["returns"][rows], cells.index, fewest)
            both = returns.filter(legs)
            if len(both.dropna()) < min(fewest, len(both)):  # too few for a spread
                returns = returns.drop(columns=both.count().idxmin())
            if returns.shape[1]:
                key, own_rate = _label(name, part), rate if "counts" in arrays else None
                fits[key] = _fit(returns, exog, own_rate, lags)
                header = name if name == mean else f"{name} {ALPHA}"
                headers[key] = _label(header, part or "average" * (len(panels) > 1))

        notes = [self._note(rows)]
        if rate is None and models:
            notes.append("No risk-free rate is subtracted.")
        if any(len(fit.study.sample.assets) < legs[0] for fit in fits.values()):
            notes.append(f"Estimates need {fewest} periods with a return.")
        complete, count = cells.dropna(), cells.shape[1]
        if len(complete) <= count + max(map(_width, exogs.values())):
            complete = cells  # the table then says that there is no joint test
        joint = {n: _fit(complete, exogs[n], rate, 0) for n in models if n in fits}
        gaps = np.isnan(self._arrays["returns"][rows]).any()
        if gaps and joint and tests != [] and complete is not cells:
            size = f"{count} portfolios and {len(complete)} periods"
            notes.append(f"The joint tests use {size}.")
        spread = any({*legs} <= {*fit.study.sample.assets} for fit in fits.values())
        table = tabulate(
            fits,
            {n: study_units(fit.study, percent, annualize) for n, fit in fits.items()},
            Layout.of(below, stars),
            across="assets",
            spreads={_SPREAD: legs} if spread else None,
            tests=tests,
            joint=joint,
            described=described,
            title=self._title(by),
            notes=notes,
        )
        table._legend = {**table._legend, **{k: Column(v) for k, v in headers.items()}}
        return table

    def _title(self, by: Hashable | None) -> str:
        first, *others = self._signals
        if not others:
            return f"Portfolios sorted on {first}"
        if by is None:
            return f"Portfolios sorted on {first} (rows) and {others[0]} (columns)"
        other = self._signals[1 - self._axis(by)]
        return f"Portfolios sorted on {by}, averaged over {other}"

    def _check_not_own_spread(self, models: Mapping[Hashable, Any], by: Any) -> None:
        signals = self._signals if by is None else [by]
        for (model, factors), signal in product(models.items(), signals):
            spread = self.spread(signal).reindex(factors.index)
            both = pd.concat([spread, factors], axis=1)
            both = both.corr(min_periods=_FEWEST_PERIODS, numeric_only=True)
            if own := both.index[both.iloc[0].abs() > 1 - 1e-9].tolist()[1:]:
                raise ValueError(
                    f"The factor {own[0]!r} of {model!r} is this sort's own spread on "
                    f"{signal}, which it explains exactly, so the tests are undefined. "
                    "Leave that factor out to get the spread's alpha, or pass the "
                    "model to the summary of another sort to test it."
                )

    def _sample(
        self, by: Hashable | None, inputs: list[Any], maxlags: Lags
    ) -> tuple[Array, pd.DataFrame, list[Any], int, int]:
        """The periods that the inputs cover, and the returns and inputs on them.

        Then come the number of lags, and the fewest returns that a portfolio needs.
        """
        returns, dates = self._arrays["returns"], self._dates[self._first :]
        rows, inputs = _matched(dates, inputs)
        maxlags = lag_count(maxlags, int(rows.sum()))
        fewest = max(_FEWEST_PERIODS, maxlags + 1, max(map(_width, inputs)) + 2)
        returns = returns if by is None else self._along(returns, by)
        cells = _numbered(returns[rows], dates[rows], fewest)
        if cells.empty:
            raise ValueError(f"No portfolio has {fewest} returns. Use fewer groups.")
        return rows, cells, inputs, maxlags, fewest

    def _panels(self, by: Hashable | None) -> dict[str, dict[str, Array]]:
        """The arrays of each row of portfolios in the table. "" is their average.

        A row of spreads has only returns.
        """
        names, panels = ("returns", "means", "counts", "turnover"), {}
        if by is None and len(self._shape) > 1:
            control, by = self._signals
            parts = [np.split(self._arrays[n], self._shape[0], axis=-1) for n in names]
            for group, arrays in enumerate(zip(*parts, strict=True), start=1):
                panels[f"{control} {group}"] = dict(zip(names, arrays, strict=True))
            panels[f"{control} {_SPREAD}"] = {"returns": parts[0][-1] - parts[0][0]}
        panels[""] = {name: self._along(self._arrays[name], by) for name in names}
        panels[""]["counts"] *= np.prod(self._shape) / self._shape[self._axis(by)]
        return panels

    def _described(
        self, panels: Mapping[str, Mapping[str, Array]], rows: Array, percent: bool
    ) -> pd.DataFrame:
        """The rows of the table that have no standard errors."""
        signals = [f"Mean {name}" for name in self._signals]
        names = signals if self._size_is_signal else [*signals, "Mean market cap"]
        traded, found = "Turnover (%)" if percent else "Turnover", {}
        for part in list(panels)[:-2] or [""]:  # not the spreads and the averages
            arrays = panels[part]
            series = dict(zip(names, arrays["means"].swapaxes(0, 1), strict=False))
            series["Stocks"] = arrays["counts"]
            series[traded] = arrays["turnover"] * (100 if percent else 1)
            exists = ~np.isnan(arrays["returns"]) & rows[:, None]
            for place, (name, values) in enumerate(series.items()):
                means = pd.DataFrame(values).where(exists).mean().tolist()
                spread = means[-1] - means[0] if name in signals else np.nan
                spread = means[-1] + means[0] if name == traded else spread
                found[place, _label(name, part)] = [*means, spread]
        keys = sorted(found, key=lambda key: key[0])
        columns = [*range(1, len(means) + 1), _SPREAD]
        return pd.DataFrame([found[key] for key in keys], [k[1] for k in keys], columns)

    def test_monotonicity(
        self,
        by: Hashable | None = None,
        *,
        decreasing: bool = False,
        maxlags: Lags = "auto",
        block_size: int = 6,
        n_resamples: int = 9999,
        rng: Seed = 0,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> MonotonicityTests:
        """Test whether mean returns rise from each portfolio to the next.

        Report both tests. Patton and Timmermann's (2010) has power, but it also
        rejects when some steps are flat or fall (Romano and Wolf, 2013). Only a
        rejection by the smallest t-statistic shows that every step rises.

        Parameters
        ----------
        by : label, optional
            Which of two signals. Its groups are averaged over those of the other.
        decreasing : bool, default False
            Test for a falling pattern. Choose the direction before seeing the returns.
        maxlags : int or "auto"
            The Newey-West lags of the smallest t-statistic.
        block_size : int, default 6
            The mean length of the stationary bootstrap's blocks.
        n_resamples : int, default 9999
            The number of bootstrap draws.
        rng : int or Generator, default 0
            The seed.
        n_jobs : int, optional
            The number of workers. The result does not depend on it.
        progress : bool, optional
            Whether to show progress. By default, long runs do.

        Returns
        -------
        MonotonicityTests
            The tests ``patton_timmermann`` and ``min_t``.
        """
        steps = np.diff(self._along(self._arrays["returns"], by), axis=1)
        complete = ~np.isnan(steps).any(axis=1)
        steps = -steps[complete] if decreasing else steps[complete]
        block_size = whole_number("block_size", block_size, minimum=1)
        if len(steps) < 4 * max(block_size, 3) or not np.ptp(steps, axis=0).all():
            raise ValueError(
                f"The tests need {4 * max(block_size, 3)} periods in which every "
                f"portfolio has its own return, and there are {len(steps)}. Use fewer "
                "groups, more periods or a smaller block_size."
            )
        if not complete.all():
            warn(
                f"The tests use only the {len(steps)} of {complete.size} periods in "
                "which every portfolio has a return."
            )
        maxlags = lag_count(maxlags, len(steps))
        plan = Plan(n_resamples, rng, n_jobs, progress)
        verb = "fall" if decreasing else "rise"
        value, draws = patton_timmermann(steps, block_size, plan)
        smallest = smallest_t(steps, maxlags)
        return MonotonicityTests(
            SimulatedTest(
                value,
                monte_carlo_pvalue(draws, value),
                None,
                "bootstrap",
                "Patton-Timmermann test",
                f"mean returns {verb} at no step from one portfolio to the next",
                plan.n_resamples,
                draws,
            ),
            HypothesisTest(
                smallest.value,
                float(smallest.pvalue),
                None,
                "normal",
                f"Smallest t-statistic of the steps, {maxlags} Newey-West lags",
                f"mean returns fail to {verb} at one step or more",
            ),
        )

    def plot(
        self,
        ax: Axes | None = None,
        *,
        by: Hashable | None = None,
        risk_free: Any = None,
        alpha: float = 0.05,
        percent: bool = False,
        annualize: bool | float = False,
    ) -> Figure:
        """Plot each portfolio's mean return, with its Newey-West confidence interval.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw. The default is a new figure.
        by : label, optional
            Show the groups of one of two signals, averaged over the other's. By
            default there is a line for each group of the first signal.
        risk_free : Series or float, optional
            The rate per period, to show excess returns.
        alpha : float, default 0.05
            The significance level of the intervals.
        percent : bool
            Show returns in percent.
        annualize : bool or float
            Show returns per year. A number gives the periods in a year.

        Returns
        -------
        Figure
        """
        from ..report.plots.axes import axes_for, finish, plain_name

        _, returns, (rate,), lags, _ = self._sample(by, [risk_free], "auto")
        fit = _fit(returns, returns.iloc[:, :0], rate, lags)
        units, found = study_units(fit.study, percent, annualize), fit.coefficients
        width = found.errors[0] * critical_value(fraction("alpha", alpha), None)
        axis = len(self._shape) - 1 if by is None else self._axis(by)
        count = np.prod(self._shape) if by is None else self._shape[axis]
        means, widths = points = np.full((2, count), np.nan)
        shown = np.array(fit.study.sample.assets) - 1
        points[:, shown] = np.array([found.values[0], width]) * units.scale()
        ax, groups = axes_for(ax), np.arange(1, self._shape[axis] + 1)
        lines = np.arange(count).reshape(-1, len(groups))
        for number, line in enumerate(lines):
            shift = 0.3 * (number - (len(lines) - 1) / 2) / len(lines)
            label = f"{plain_name(self._signals[0])} {number + 1}"
            ax.errorbar(
                groups + shift, means[line], widths[line], marker="o", label=label
            )
        ax.margins(y=0.15)  # room for the legend
        ax.set_xticks(groups[:: len(groups) // 21 + 1])
        return finish(
            ax,
            f"Mean returns, with {100 * (1 - alpha):g}% confidence intervals",
            f"Portfolio by {plain_name(self._signals[axis])}, from low to high",
            units.label("Mean return" if risk_free is None else "Mean excess return"),
            legend=len(lines) > 1,
        )


def _label(name: Hashable, part: str) -> Any:
    return f"{name}, {part}" if part else name


def _width(factors: Any) -> int:
    return int(np.prod(np.shape(factors)[1:]))


def _numbered(returns: Array, index: pd.Index, fewest: int) -> pd.DataFrame:
    """The portfolios under their numbers, less those with too few returns to fit."""
    frame = pd.DataFrame(returns, index, range(1, returns.shape[1] + 1))
    return frame.dropna(axis=1, thresh=min(fewest, len(frame)))


def _on_periods(index: pd.Index, given: Any) -> Any:
    """Factors or a rate on the portfolios' periods, with NaN where they have none."""
    if isinstance(given, Mapping) and {*map(type, given.values())} == {pd.Series}:
        return pd.DataFrame({name: _on_periods(index, x) for name, x in given.items()})
    if not isinstance(given := dated(given), pd.Series | pd.DataFrame):
        if is_list_like(given):
            raise TypeError(
                "Factors and risk_free need their dates: pass a frame, a Series or a "
                f"dict of Series, not a {type(given).__name__}."
            )
        return given
    if _has_frequency(index):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "align kept")
            places, given = align(pd.Series(range(len(index)), index), given)
        given = given.set_axis(index[places.to_numpy()])
    return given.reindex(index)


def _matched(index: pd.Index, inputs: list[Any]) -> tuple[Array, list[Any]]:
    """The periods that all inputs cover, and each input on them. Numbers pass as is."""
    inputs = [_on_periods(index, each) for each in inputs]
    rows = np.ones(len(index), bool)
    for each in filter(np.ndim, inputs):
        rows &= pd.DataFrame(each).notna().all(axis=1).to_numpy()
    if not rows.any():
        raise ValueError(
            "The factors and risk_free cover none of the portfolios' periods, which "
            f"are labelled {listing(index, limit=2)}. Label them alike."
        )
    if not rows.all():
        warn(
            f"The factors or risk_free lack {(~rows).sum()} of the portfolios' "
            f"{len(rows)} periods, now left out: {listing(index[~rows], limit=3)}."
        )
    return rows, [each[rows] if np.ndim(each) else each for each in inputs]


def _has_frequency(index: pd.Index) -> bool:
    """Whether the labels are dates at a frequency that ``align`` knows."""
    try:
        return bool(as_times(index) is not None and to_periods(index).is_unique)
    except ValueError:
        return False


def _fit(returns: pd.DataFrame, factors: Any, rate: Any, maxlags: int) -> MarketFit:
    """The regression with Newey-West standard errors, on each portfolio's periods."""
    kind = UnbalancedMarketModel if returns.isna().any(axis=None) else MarketModel
    rate = rate.loc[returns.index] if np.ndim(rate) else rate
    model = kind(returns, factors.loc[returns.index], risk_free=rate)
    fit: MarketFit = model.fit("HAC", {"maxlags": maxlags})._fit
    return fit
