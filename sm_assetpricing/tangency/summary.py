"""What the summary of a tangency regression says."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..core.fit import Coefficients
from ..core.summary import grid_of_test, input_facts
from ..data.columns import label_index
from ..efficiency.bootstrap import bootstrap_lines
from ..efficiency.sharpe import sharpe_grid
from ..report.cells import aligned_sets
from ..report.grid import Grid
from ..report.summary import Summary
from ..report.table import Described, described_table
from ..report.units import Units
from . import portfolios
from .weights import negative_sum_warnings


def tangency_summary(
    results: Any,
    alpha: float,
    max_rows: int | None,
    portfolio: Any,
    units: Units,
) -> Summary:
    """The summary of a TangencyRegression."""
    study, coefficients = (
        results._study,
        Coefficients(results.params, results.bse, results._df),
    )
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
    grid = Grid.of_frame(
        frame.assign(**{header: aligned_sets(sets)}), "Tangency weights"
    )
    grids = [
        Grid.of_facts(facts),
        grid.limited(np.abs(ratios), max_rows, "the most significant weights"),
    ]
    more: list[Any] = []
    advice: list[str] = []
    if len(frame) > 1:
        exact = portfolios.exact(study, portfolio=portfolio)
        if study.sample.stored is not None:
            study_of_portfolio = portfolios.market_study(study, portfolio)
            more, advice = bootstrap_lines(exact, study_of_portfolio)
        grids.append(grid_of_test(exact, more))
    # Last, because programs find the weights and the test in `tables` by position.
    grids.append(sharpe_grid(study, units))
    notes = [
        *units.notes("sharpe"),
        *study.sample.notes,
        *negative_sum_warnings(results.params),
        f"A standard error is weight / {letter}, and holds only for testing a zero "
        "weight. For any other value use the confidence set.",
        *advice,
    ]
    return Summary("Tangency Regression Results", grids, notes, frame)
