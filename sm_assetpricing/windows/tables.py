"""A model's tests on each of its windows, as tables and as one overall p-value."""

from __future__ import annotations

import inspect
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from .._messages import listing, warn
from ..core.suite import Suite, look_up
from ..core.summary import input_facts, study_units
from ..data.rows import span
from ..inference.statistic import aggregate_pvalues
from ..report.grid import COLUMNS, Column, Grid
from ..report.results import Bounds
from ..report.summary import Summary
from ..report.table import Table, reader_table, without_empty_notes
from ..report.units import Units
from .columns import Windows

Options = Mapping[str, Any]

TEST_COLUMNS: dict[Hashable, Column] = {
    "window": Column("No."),
    "gamma": Column("Zero-beta rate", "return"),
    "gamma_se": Column("Std. error", "return"),
    "max_gamma": Column("Rate at largest p", "return"),
    "omega": Column("\N{GREEK SMALL LETTER OMEGA}"),
    "lower": Column("Lower bound", "probability"),
    "upper": Column("Upper bound", "probability"),
    "shanken": Column("Shanken bound", "probability"),
    "max_pvalue": Column("Largest p-value", "probability"),
    "max_df": Column("At d.f."),
    "df_set": Column("Set for the d.f."),
}


@dataclass(frozen=True, eq=False)
class WindowTables:
    """The tables of some windows. Options include those of running and of units."""

    windows: Windows
    suite: Suite
    _kept: dict[Any, pd.DataFrame] = field(default_factory=dict)

    def test(self, method: str | None, options: Options) -> Table:
        """One row a window, for a method of the suite: by default its first."""
        method, (options, run, units) = self._named(method), self._split(options)
        options = with_gmm_method(method, options)
        frame, notes = self._test_columns(method, options, run)
        return self.table(
            frame, f"the {method!r} test{options_in_words(options)}", units, notes
        )

    def bounds(self, options: Options) -> Table:
        """The bounds of each window, with the decision at 5%."""
        options, run, units = self._split(options)
        title = f"bounds on the p-value{options_in_words(options)}"
        if "exact" not in self.suite.methods:  # they bound none of the suite's tests
            found = self.windows.one_by_one(self.suite.bounds, options, **run)
            return self.table(found, title, units)
        taken = options.keys() & self.suite.stacked_options("exact")
        stacked = {key: options[key] for key in taken}
        frame = self._test_columns("exact", stacked, run)[0]
        if len(options) > len(stacked):
            found = self.windows.one_by_one(self.suite.bounds, options, **run)
            normal_only = ["pvalue", "shanken"] if options.get("dist") == "t" else []
            kept = frame.drop(columns=[*found.columns, *normal_only], errors="ignore")
            return self.table(pd.concat([kept, found], axis=1), title, units)
        if "lower" not in frame:
            frame = frame.assign(lower=frame["pvalue"], upper=frame["pvalue"])
        decisions = [
            None if np.isnan(lower) else Bounds(lower, upper).decision()
            for lower, upper in zip(frame["lower"], frame["upper"], strict=True)
        ]
        return self.table(frame.assign(decision=decisions), title, units)

    def overall_pvalue(self, method: str | None, options: Options) -> float:
        """Shanken's aggregation of the windows that have a p-value."""
        if self._overlapping:
            rows = self.windows.rows
            raise ValueError(
                f"The windows overlap (step={rows.step!r}, window={rows.window!r}), "
                "so their p-values are not independent and cannot be aggregated. Call "
                "fit_windows without step."
            )
        table = self.test(method, options)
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
        self, method: str | None, options: Options, max_rows: int | None
    ) -> Summary:
        """The table of a test, below the sample and the overall p-value."""
        study, table = self.windows.whole, self.test(method, options)
        grids = [
            Grid.of_facts(input_facts(study) + self._facts(table, method, options)),
            Grid.of_frame(without_empty_notes(table)).ends(max_rows),
        ]
        notes = [*study.sample.notes, *table._notes]
        return Summary(table._title, grids, notes, table.as_frame())

    def _facts(
        self, table: Table, method: str | None, options: Options
    ) -> list[tuple[str, Any]]:
        """What a summary says above the table of a test."""
        windows, rows = self.windows, self.windows.rows
        facts: list[tuple[str, Any]] = [
            ("Windows", f"{len(windows)} of {rows.size}, every {rows.step}"),
            ("Null", f"in each window, {self.suite.null(windows.whole, options)}"),
        ]
        if self._overlapping:
            facts.append(("Overall", "no p-value, because the windows overlap"))
        elif "pvalue" in table and (count := table["pvalue"].count()):
            which = "" if count == len(windows) else f" of {count} windows"
            overall = self._overall(table, method, options)
            facts.append((f"Overall p-value{which}", overall))
        return facts

    def to_plot(self, method: str | None, options: Options) -> pd.DataFrame:
        """The table of a test, less the bounds that belong to another."""
        table = self.test(method, options)
        if self.suite.shared and self._named(method) != "exact":
            return table.drop(columns=["lower", "upper"], errors="ignore")
        return table

    def table(
        self, frame: pd.DataFrame, what: str, units: Units, notes: Sequence[str] = ()
    ) -> Table:
        """Any columns and a ``note``, with the windows' dates and what they lack."""
        remarks = frame["note"].tolist()
        absent = self.windows.rows.absent
        for position in np.flatnonzero(absent):
            count = absent[position]
            gap = f"Spans {count} absent period{'s' if count > 1 else ''}."
            remarks[position] = f"{gap} {remarks[position]}".strip()
        parts = [self.windows.dates(), frame.drop(columns="note")]
        return reader_table(
            pd.concat(parts, axis=1).assign(note=remarks).rename_axis("window"),
            title=f"{self.suite.title} by window: {what}",
            notes=[*notes, *self._left_out()],
            units=units,
            columns=TEST_COLUMNS,
        )

    def _split(self, options: Options) -> tuple[Options, Options, Units]:
        """The options of the test itself, those of running it, and the units."""
        own = dict(options)
        run = {name: own.pop(name, None) for name in ("n_jobs", "progress")}
        shown = (own.pop(name, False) for name in ("percent", "annualize"))
        return own, run, study_units(self.windows.whole, *shown)

    def _named(self, method: str | None) -> str:
        return next(iter(self.suite.methods)) if method is None else method

    def _test_columns(
        self, method: str, options: Options, run: Options
    ) -> tuple[pd.DataFrame, list[str]]:
        suite = self.suite
        function = look_up(suite.methods, method, options)
        stacked = method in suite.stacked and options.keys() <= suite.stacked_options(
            method
        )
        if not stacked:
            frame = self.windows.one_by_one(function, options, **run)
        elif options:
            columns = partial(suite.stacked[method], **options)
            frame = self.windows.stacked(columns, **run)
        else:
            frame = self._stacked(suite.stacked[method], run)
        if len(frame.columns) == 1:  # every window is empty
            frame = frame.assign(statistic=np.nan, pvalue=np.nan)
        if not suite.shared or (stacked and method == "exact"):
            return frame, []
        shared = self._shared(run)
        added = shared.drop(columns=frame.columns, errors="ignore")
        remarks = frame["note"].where(frame["note"] != "", shared["note"])
        names = ", ".join({**COLUMNS, **TEST_COLUMNS}[name].header for name in added)
        notes = [f"Where shown, these are from the exact test: {names}."]
        return (
            pd.concat([frame, added], axis=1).assign(note=remarks),
            notes if method != "exact" and len(added.columns) else [],
        )

    def _shared(self, run: Options) -> pd.DataFrame:
        """The columns that every table shows, from the exact test if that was run."""
        exact = self._kept.get(self.suite.stacked["exact"])
        if exact is None:
            return self._stacked(self.suite.shared, run)
        return exact.drop(columns=["statistic", "pvalue"], errors="ignore")

    def _stacked(self, columns: Any, run: Options) -> pd.DataFrame:
        if columns not in self._kept:
            self._kept[columns] = self.windows.stacked(columns, **run)
        return self._kept[columns].copy()

    @property
    def _overlapping(self) -> bool:
        return bool((self.windows.rows.skipped < 0).any())

    def _overall(self, table: Table, method: str | None, options: Options) -> float:
        function = self.suite.methods[self._named(method)]
        draws = inspect.signature(function).parameters.get("n_resamples")
        count = options.get("n_resamples", draws.default if draws else 999)
        pvalues = table["pvalue"].dropna().to_numpy()
        return float(aggregate_pvalues(pvalues, count).pvalue)

    def _left_out(self) -> list[str]:
        remainder, skipped = self.windows.remainder, self.windows.rows.skipped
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


def with_gmm_method(method: str, options: Options) -> Options:
    """The options with ``gmm_method`` under the name that the GMM test gives it."""
    own = dict(options)
    if (chosen := own.pop("gmm_method", None)) is None:
        return own
    if method != "gmm" or "method" in own:
        raise TypeError(
            "gmm_method goes with the method 'gmm' alone, as in summary('gmm', "
            "gmm_method='wald')."
        )
    return {"method": chosen, **own}


def options_in_words(options: Options) -> str:
    """The options of a test, for the title of its table."""
    plain = (str, Real)
    words = [
        f"{key}={value}" if isinstance(value, plain) else f"given {key}"
        for key, value in options.items()
    ]
    return f" ({', '.join(words)})" if words else ""
