"""The summaries of a tangency regression."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_float
from statsmodels.iolib import summary2

from ..core.fit import Coefficients
from ..core.summary import grid_of_test, input_facts
from ..data.columns import label_index
from ..efficiency.bootstrap import bootstrap_lines
from ..efficiency.sharpe import sharpe_grid
from ..report.cells import aligned_sets
from ..report.grid import Advice, Grid
from ..report.results import Facts
from ..report.summary import Summary
from ..report.table import Described, described_table
from ..report.units import Units
from . import portfolios
from .weights import negative_sum_warnings


def tangency_summary(
    results: Any, alpha: float, max_rows: int | None, portfolio: Any, units: Units
) -> Summary:
    """The summary of a TangencyRegression."""
    study = results._study
    coefficients = Coefficients(results.params, results.bse, results._df)
    letter = coefficients.letter
    facts = [*input_facts(study), ("Covariance", results._covariance_name)]
    # The coefficient and the weight have opposite signs when the sum is negative.
    ratios = np.sign(results.params.sum()) * coefficients.ratios
    sets, header = results.weights_conf_set(alpha=alpha), f"{100 * (1 - alpha):g}% set"
    columns: Described = {
        "weight": (results.weights.to_numpy(), "plain"),
        "std err": (results.weights_se.to_numpy(), "plain"),
        letter: (ratios, "ratio"),
        f"P>|{letter}|": (coefficients.pvalues, "probability"),
        header: (list(map(str, sets)), "plain"),
    }
    frame = described_table(columns, label_index(study.sample.assets))
    printed = frame.assign(**{header: aligned_sets(sets)})
    grid = Grid.of_frame(printed, "Tangency weights")
    grid = grid.limited(np.abs(ratios), max_rows, "the most significant weights")
    grids = [Grid.of_facts(facts), grid]
    advice: list[str] = []
    if len(frame) > 1:
        exact = portfolios.exact(study, portfolio=portfolio)
        more: Facts = []
        if study.sample.stored is not None:
            market = portfolios.market_study(study, portfolio)
            more, advice = bootstrap_lines(exact, market)
        grids.append(grid_of_test(exact, more))
    # Last, because programs find the weights and the test in `tables` by position.
    grids.append(sharpe_grid(study, units))
    notes = [
        *units.notes("sharpe"),
        *map(Advice, study.sample.notes),
        *negative_sum_warnings(results.params),
        f"A standard error is weight / {letter}, and is valid only for testing a zero "
        "weight. The confidence set is valid for any value.",
        *advice,
    ]
    return Summary("Tangency Regression Results", grids, notes, frame)


class EscapedSummary(summary2.Summary):
    """The result of statsmodels' ``summary2``, with names that stay text in exports."""

    def as_html(self) -> str:
        """The tables and the notes as HTML."""
        return self._exports().as_html()

    def as_latex(self, label: str = "") -> str:
        """The tables and the notes as a LaTeX table, with the title as its caption."""
        return self._exports().as_latex(caption=self.title or None, label=label or None)

    def _exports(self) -> Summary:
        grids = list(map(_grid_of, self.tables, self.settings))
        notes = [" ".join(note.split()) for note in self.extra_txt]
        return Summary(self.title or "", grids, notes, pd.DataFrame())


def _grid_of(table: pd.DataFrame, settings: dict[str, Any]) -> Grid:
    def text(value: Any) -> str:
        return settings["float_format"] % value if is_float(value) else str(value)

    header = [str(name) if settings["header"] else "" for name in table.columns]
    rows = [list(map(text, row)) for row in table.itertuples(index=settings["index"])]
    return Grid("", tuple([""] * settings["index"] + header), rows)
