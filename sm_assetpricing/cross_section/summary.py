"""The summary, the table of premia and their plot, for a two-pass regression."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..core.summary import grid_of_test, input_facts
from ..data.columns import label_index, labelled_series
from ..efficiency.bootstrap import bootstrap_lines
from ..report.cells import number
from ..report.grid import Advice, Column, Grid
from ..report.results import Facts
from ..report.summary import Summary
from ..report.table import Table, reader_table
from ..report.units import Units
from .fit import COV_TYPES, RATE, TwoPassFit, TwoPassStudy

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from .results import TwoPassResults

_ASSUMPTIONS = Advice(
    "The rank test and the confidence sets assume iid residuals, whatever the "
    "covariance type. The sets hold however weak the betas are, but a model that is "
    "nearly rejected gives short ones that mislead.",
    on_paper="The rank test and the confidence sets assume iid residuals.",
)
_SPANNED = (
    "A factor is also a test asset, so the bootstrap and the confidence sets for the "
    "premia have no meaning, and are left out."
)
_COLUMNS = "The last four columns are t-statistics, by type of standard error."
_NO_RETURN = "a factor that is not a return"
_UNCHECKED = Advice(
    "With so few periods the rank of the betas cannot be tested by an F test, so fit() "
    "gives no warning of a useless factor."
)


def premia_table(fit: TwoPassFit, units: Units, prices: bool = False) -> Table:
    """The premia or the prices of covariance risk, with four t-statistics each."""
    study, rule = fit.study, fit.rule
    name = "price" if prices else "premium"
    estimates = study.section.prices if prices else study.section.premia
    frame = pd.DataFrame({name: estimates}, label_index(study.names))
    for kind in COV_TYPES:
        frame[kind] = estimates / fit.standard_errors(kind, prices=prices)
    columns: dict[Any, Column] = {
        "premium": Column("Premium", "return"),
        "price": Column("Price"),
        **{kind: Column(header, "ratio") for kind, header in COV_TYPES.items()},
    }
    title = "Prices of covariance risk" if prices else "Risk premia"
    lags = f"All t-statistics but Shanken's use {rule.maxlags} Newey-West lags."
    scaled = [] if prices else units.premium_notes(_NO_RETURN)
    table = reader_table(
        frame.iloc[study.section.slopes] if prices else frame,
        f"{title}, with t-statistics by type of standard error",
        [_COLUMNS, *scaled] + [lags] * bool(rule.maxlags),
        units=units,
        columns=columns,
    )
    return _with_rate(table, study)


def _rate_name(study: TwoPassStudy) -> dict[Hashable, str]:
    """The label that tables show for the intercept."""
    excess = "" if study.sample.risk_free is None else " (excess)"
    return {RATE: f"Zero-beta rate{excess}"} if study.intercept else {}


def _with_rate(table: Table, study: TwoPassStudy) -> Table:
    rows = {name: Column(text) for name, text in _rate_name(study).items()}
    table._legend = {**table._legend, **rows}
    return table


def summarize(
    results: TwoPassResults, alpha: float, max_rows: int | None, units: Units
) -> Summary:
    """The summary of a two-pass regression."""
    fit, study = results._fit, results._study
    premia = _with_rate(fit.coefficients.table(study.names, alpha, units), study)
    tvalues, prices = premia_table(fit, units), premia_table(fit, units, prices=True)
    grids = [
        Grid.of_facts(input_facts(study) + _fit_facts(results)),
        Grid.of_frame(premia, "Risk premia"),
        Grid.of_frame(tvalues.iloc[:, 1:], "t-statistics by type of standard error"),
        Grid.of_frame(prices, prices._title),
        _error_grid(study, units, max_rows),
    ]
    notes = [*map(Advice, study.sample.notes), *tvalues._notes[1:]]
    reason = study.sample_size_error(study.sample.nobs)
    csrt = None if reason else results.test_efficiency()
    spanned = study.spans_factor
    facts, remarks = ([], [_SPANNED]) if spanned else bootstrap_lines(csrt, study)
    notes += remarks
    if csrt is None:
        why = Advice(f"not available. {reason}", on_paper="not available")
        facts.insert(0, ("CSRT and rank test", why))
        grids.append(Grid.of_facts(facts, "Tests of fit and rank"))
        notes.append(_UNCHECKED)
    else:
        grids += [grid_of_test(csrt, facts), *results.test_rank()._grids()]
        notes += map(Advice, study.identification_warnings())
    if csrt is not None and not spanned:
        grids.append(_set_grid(results, alpha, units))
        notes.append(_ASSUMPTIONS)
    return Summary("Two-Pass Regression Results", grids, notes, premia)


def _fit_facts(results: TwoPassResults) -> Facts:
    fit, study = results._fit, results._study
    weights = "Given" if study.weighting == "given" else study.weighting.upper()
    rate = "a free zero-beta rate" if study.intercept else "no intercept"
    rsquared = f"{number(study.section.rsquared)} (std err {number(fit.rsquared_se)})"
    return [
        ("Second pass", f"{weights} weights, {rate}"),
        ("Covariance", str(fit.rule)),
        ("R-squared", rsquared if study.intercept else f"{rsquared}, uncentred"),
        ("Adj. R-squared", results.rsquared_adj),
    ]


def _error_grid(study: TwoPassStudy, units: Units, max_rows: int | None) -> Grid:
    means, errors = study.section.means, study.section.errors
    values = {"mean": means, "predicted": means - errors, "error": errors}
    table = reader_table(
        pd.DataFrame(values, label_index(study.sample.assets)),
        units=units,
        columns={name: Column(name.capitalize(), "return") for name in values},
    )
    grid = Grid.of_frame(table, "Pricing errors")
    return grid.limited(np.abs(errors), max_rows, "the largest errors")


def _set_grid(results: TwoPassResults, alpha: float, units: Units) -> Grid:
    scale, facts = units.scale("return"), []
    for name, each in results.premia_conf_set(alpha).items():
        scaled = tuple((scale * low, scale * high) for low, high in each.intervals)
        facts.append((str(name), replace(each, intervals=scaled)._explained()))
    title = f"{100 * (1 - alpha):g}% confidence sets for the premia"
    return Grid.of_facts(facts, title)


def plot_premia(fit: TwoPassFit, alpha: float, units: Units, ax: Axes | None) -> Figure:
    """Plot the risk premia with their confidence intervals."""
    from ..report.plots.estimates import intervals

    scale, study = units.scale("return"), fit.study
    names = [_rate_name(study).get(name, name) for name in study.names]
    own = f"\nFor {_NO_RETURN}: its own units, times {scale:g}" * (scale != 1)
    return intervals(
        labelled_series(scale * fit.coef, names, "premium"),
        [[tuple(pair)] for pair in scale * fit.coefficients.intervals(alpha)],
        title=f"Risk premia with {100 * (1 - alpha):g}% confidence intervals",
        xlabel=units.label("Premium") + own,
        ax=ax,
    )
