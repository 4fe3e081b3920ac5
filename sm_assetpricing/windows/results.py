"""A model's tests in each of its windows, as tables and as one overall p-value."""

from __future__ import annotations

import inspect
from collections.abc import Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd

from .._compat import public
from .._messages import listing, warn
from .._options import fraction
from ..core.suite import Suite, look_up
from ..core.summary import input_facts, study_units
from ..data.rows import span
from ..inference.statistic import aggregate_pvalues
from ..report.grid import COLUMNS, Advice, Grid
from ..report.results import Bounds, Facts
from ..report.summary import Summary
from ..report.table import Table, reader_table, without_empty_notes
from ..report.units import Units
from .estimates import WindowEstimates
from .subsamples import TEST_COLUMNS, Options, options_in_words, with_gmm_method

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@public
class WindowResults(WindowEstimates):
    """A model fitted on windows of its sample, as ``fit_windows`` returns it.

    ``results[i]`` is the full results of window i, and ``len(results)`` counts them.
    In every table, a window whose data are singular has an empty row, and its
    ``note`` says why. The note also counts the absent periods that a window spans.

    Attributes
    ----------
    model
        The model of the whole sample.
    window, step : int or str
        The length of each window, and the distance from one start to the next.
    remainder : pandas.Index
        The periods after the last window, which are too few for another.

    Examples
    --------
    >>> from sm_assetpricing import MarketModel, datasets
    >>> data = datasets.load_french().loc["1957":"2016"]
    >>> model = MarketModel.from_formula("Enrgy + Utils ~ MktRF", data, risk_free="RF")
    >>> windows = model.fit_windows("20Y")
    >>> windows.beta["Utils", "MktRF"].round(2).tolist()
    [0.73, 0.53, 0.37]
    >>> windows.gmm_test("wald")["pvalue"].round(2).tolist()
    [0.64, 0.64, 0.24]
    >>> figure = windows.plot_betas()
    """

    @property
    def nobs(self) -> pd.Series:
        """The number of periods in each window, labelled by its end."""
        return pd.Series(self._windows.rows.lengths, self._windows.ends, name="nobs")

    def test_efficiency(
        self,
        method: str | None = None,
        *,
        n_jobs: int | None = None,
        progress: bool | None = None,
        percent: bool = False,
        annualize: bool | float = False,
        **options: Any,
    ) -> Table:
        """Test for efficiency in each window.

        Parameters
        ----------
        method : str, optional
            Any method of the model's own ``test_efficiency``, with the same default.
        n_jobs : int, optional
            The number of joblib workers, which share out the windows.
        progress : bool, optional
            Whether to show progress. By default it is shown after two seconds, in a
            terminal or a notebook.
        percent, annualize
            As for ``MarketResults.summary``. They change the zero-beta rates.
        **options
            The method's options. Each window gets its own seed from ``rng``. For
            ``"gmm"``, ``gmm_method`` is the ``method`` of ``gmm_test``.

        Returns
        -------
        Table
            One row for each window: ``start``, ``end``, ``statistic``, ``pvalue``,
            the method's other results and ``note``. The zero-beta model adds ``gamma``,
            ``omega`` and the bounds of its exact test. With non-traded factors,
            ``omega`` is the smallest of several.
        """
        method, run = self._named(method), {"n_jobs": n_jobs, "progress": progress}
        units = study_units(self.model._study, percent, annualize)
        options = with_gmm_method(method, options)
        frame, notes = self._test_columns(method, options, run)
        title = f"the {method!r} test{options_in_words(options)}"
        return self._table(frame, title, units, notes)

    def gmm_test(self, method: str | None = None, **options: Any) -> Table:
        """Run the model's ``gmm_test`` in each window.

        Parameters
        ----------
        method : {"analytic", "optimal", "wald"}, optional
            Any method of the model's ``gmm_test``, with the same default.
        **options
            Its options, and ``n_jobs``, ``progress``, ``percent`` and ``annualize``.
            ``instruments`` cover the whole sample, and each window takes its own rows.

        Returns
        -------
        Table
            As from ``test_efficiency``.
        """
        return self.test_efficiency("gmm", gmm_method=method, **options)

    def bounds(
        self, *, n_jobs: int | None = None, progress: bool | None = None, **options: Any
    ) -> Table:
        """Bound the p-value of each window, and give the decision at 5%.

        Parameters
        ----------
        n_jobs, progress
            As for ``test_efficiency``.
        **options
            The options of the model's own ``bounds``, and ``percent`` and
            ``annualize`` as for ``test_efficiency``.

        Returns
        -------
        Table
            The columns of the exact test, with ``lower`` and ``upper``. With
            ``dist="t"`` its ``pvalue`` and ``shanken``, which assume normal errors, are
            left out.
        """
        suite, run = self._suite, {"n_jobs": n_jobs, "progress": progress}
        shown = (options.pop(name, False) for name in ("percent", "annualize"))
        units = study_units(self.model._study, *shown)
        title = f"bounds on the p-value{options_in_words(options)}"
        if "exact" not in suite.methods:  # they bound none of the suite's tests
            found = self._windows.one_by_one(suite.bounds, options, run)
            return self._table(found, title, units)
        taken = options.keys() & suite.stacked_options("exact")
        frame = self._test_columns("exact", {k: options[k] for k in taken}, run)[0]
        if len(options) > len(taken):
            found = self._windows.one_by_one(suite.bounds, options, run)
            normal_only = ["pvalue", "shanken"] if options.get("dist") == "t" else []
            kept = frame.drop(columns=[*found.columns, *normal_only], errors="ignore")
            return self._table(pd.concat([kept, found], axis=1), title, units)
        if "lower" not in frame:
            frame = frame.assign(lower=frame["pvalue"], upper=frame["pvalue"])
        decisions = [
            None if np.isnan(lower) else Bounds(lower, upper).decision()
            for lower, upper in zip(frame["lower"], frame["upper"], strict=True)
        ]
        return self._table(frame.assign(decision=decisions), title, units)

    def overall_pvalue(self, method: str | None = None, **options: Any) -> float:
        """Combine the windows' p-values into one, as in Shanken (1985).

        Parameters
        ----------
        method, **options
            As for ``test_efficiency``.

        Returns
        -------
        float

        Raises
        ------
        ValueError
            If the windows overlap, since their p-values must be independent.
        """
        if self._overlapping:
            raise ValueError(
                f"The windows overlap (step={self.step!r}, window={self.window!r}), "
                "so their p-values are not independent and cannot be aggregated. Call "
                "fit_windows without step."
            )
        table = self.test_efficiency(method, **options)
        if "pvalue" not in table:
            raise ValueError(
                "Posterior odds have no p-value to aggregate. Choose a test."
            )
        empty = table["pvalue"].isna()
        if empty.all():
            raise ValueError(f"No window has a p-value. {table['note'].iloc[0]}")
        if empty.any():
            warn(
                "The overall p-value leaves out windows "
                f"{listing(table.index[empty])}, which have no p-value. The note "
                "column of test_efficiency() says why."
            )
        return self._overall(table, method, options)

    def summary(
        self, method: str | None = None, *, max_rows: int | None = 50, **options: Any
    ) -> Summary:
        """Summarize the sample, each window's test and the overall p-value.

        Parameters
        ----------
        method, **options
            As for ``test_efficiency``.
        max_rows : int or None
            The most windows to print, or None for all.

        Returns
        -------
        Summary
        """
        study, table = self.model._study, self.test_efficiency(method, **options)
        facts: Facts = [
            *input_facts(study),
            ("Windows", f"{len(self)} of {self._windows.rows.size}, every {self.step}"),
            ("Null", f"in each window, {self._suite.null(study, options)}"),
        ]
        if self._overlapping:
            facts.append(("Overall", "no p-value, because the windows overlap"))
        elif "pvalue" in table and (count := table["pvalue"].count()):
            which = "" if count == len(self) else f" of {count} windows"
            overall = self._overall(table, method, options)
            facts.append((f"Overall p-value{which}", overall))
        shown = Grid.of_frame(without_empty_notes(table)).ends(max_rows)
        grids = [Grid.of_facts(facts), shown]
        notes = [*map(Advice, study.sample.notes), *table._notes]
        return Summary(table._title, grids, notes, table.as_frame())

    def plot(
        self,
        method: str | None = None,
        ax: Axes | None = None,
        *,
        alpha: float = 0.05,
        **options: Any,
    ) -> Figure:
        """Plot the windows' p-values over time.

        Parameters
        ----------
        method, **options
            As for ``test_efficiency``.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. The default is those of a new figure.
        alpha : float
            The significance level to mark.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from . import plots

        level, table = fraction("alpha", alpha), self.test_efficiency(method, **options)
        if self._suite.shared and self._named(method) != "exact":
            # These bounds belong to the exact test.
            table = table.drop(columns=["lower", "upper"], errors="ignore")
        return plots.pvalues_over_time(table.set_axis(self._windows.ends), level, ax)

    @cached_property
    def _suite(self) -> Suite:
        return cast(Suite, self.model._suite)

    @cached_property
    def _kept(self) -> dict[Any, pd.DataFrame]:
        """The columns of the stacked tests that have been run."""
        return {}

    def _table(
        self, frame: pd.DataFrame, what: str, units: Units, notes: Sequence[str] = ()
    ) -> Table:
        """Any columns and a ``note``, with the windows' dates and what they lack."""
        remarks = frame["note"].tolist()
        absent = self._windows.rows.absent
        for position in np.flatnonzero(absent):
            count = absent[position]
            gap = f"Spans {count} absent period{'s' if count > 1 else ''}."
            remarks[position] = f"{gap} {remarks[position]}".strip()
        parts = [self._windows.dates(), frame.drop(columns="note")]
        return reader_table(
            pd.concat(parts, axis=1).assign(note=remarks).rename_axis("window"),
            title=f"{self._suite.title} by window: {what}",
            notes=[*notes, *self._left_out()],
            units=units,
            columns=TEST_COLUMNS,
        )

    def _named(self, method: str | None) -> str:
        return next(iter(self._suite.methods)) if method is None else method

    def _test_columns(
        self, method: str, options: Options, run: Options
    ) -> tuple[pd.DataFrame, list[str]]:
        suite = self._suite
        function = look_up(suite.methods, method, options)
        stacked = method in suite.stacked
        stacked = stacked and options.keys() <= suite.stacked_options(method)
        if not stacked:
            frame = self._windows.one_by_one(function, options, run)
        elif options:
            columns = partial(suite.stacked[method], **options)
            frame = self._windows.stacked(columns, run)
        else:
            frame = self._stacked(suite.stacked[method], run)
        if len(frame.columns) == 1:  # every window is empty
            frame = frame.assign(statistic=np.nan, pvalue=np.nan)
        if not suite.shared or (stacked and method == "exact"):
            return frame, []
        exact = self._kept.get(suite.stacked["exact"])  # it has these columns too
        shared = self._stacked(suite.shared, run) if exact is None else exact
        shared = shared.drop(columns=["statistic", "pvalue"], errors="ignore")
        added = shared.drop(columns=frame.columns, errors="ignore")
        remarks = frame["note"].where(frame["note"] != "", shared["note"])
        names = ", ".join({**COLUMNS, **TEST_COLUMNS}[name].header for name in added)
        notes = [f"Where shown, these are from the exact test: {names}."]
        return (
            pd.concat([frame, added], axis=1).assign(note=remarks),
            notes if method != "exact" and len(added.columns) else [],
        )

    def _stacked(self, columns: Any, run: Options) -> pd.DataFrame:
        if columns not in self._kept:
            self._kept[columns] = self._windows.stacked(columns, run)
        return self._kept[columns].copy()

    @property
    def _overlapping(self) -> bool:
        return bool((self._windows.rows.skipped < 0).any())

    def _overall(self, table: Table, method: str | None, options: Options) -> float:
        function = self._suite.methods[self._named(method)]
        draws = inspect.signature(function).parameters.get("n_resamples")
        count = options.get("n_resamples", draws.default if draws else 999)
        pvalues = table["pvalue"].dropna().to_numpy()
        return float(aggregate_pvalues(pvalues, count).pvalue)

    def _left_out(self) -> list[str]:
        remainder, skipped = self.remainder, self._windows.rows.skipped
        notes = []
        if len(remainder):
            notes.append(
                f"Left out: the last {len(remainder)} periods, {span(remainder)}, "
                "which are too few for another window."
            )
        if (skipped > 0).any():
            most = f"{'up to ' if np.ptp(skipped) else ''}{skipped.max()}"
            notes.append(f"Between windows, {most} periods are skipped.")
        return notes
