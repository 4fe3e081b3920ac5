"""Two-pass regressions of the same assets, compared by their R-squared."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Array
from ..cross_section.fit import TwoPassFit, TwoPassStudy
from ..data.columns import label_index
from ..inference.misspecification import EqualFit, Influence, equal_fit_test
from ..inference.regression import Regression
from ..report.grid import Column
from ..report.table import Table, reader_table
from ..report.units import Units
from .sharpe_ratios import PAIR_HEADERS, by_pair

_COLUMNS: dict[Hashable, Column] = {
    "rsquared_se": Column("Std. error"),
    "mean_abs_error": Column("Mean |error|", "return"),
    "csrt": Column("CSRT", "ratio"),
    "rank_pvalue": Column("Rank p-value", "probability"),
    **PAIR_HEADERS,
    "difference": Column("Difference"),
    "same_pvalue": Column("p (same)", "probability"),
    "true_pvalue": Column("p (true)", "probability"),
    "normal_pvalue": Column("p (normal)", "probability"),
}
_RANK = (
    "CSRT tests that the pricing errors are zero. "
    "The rank test's null is that the betas do not identify the premia."
)
_SEQUENTIAL = (
    "The sequential p-value is the largest of three: that the discount factors are the "
    "same, that both models are true, and that of the normal test for false models."
)
_KAN = "The tests of pairs leave Kan's factor out."


def compare_two_pass(
    fits: Mapping[Hashable, TwoPassFit], factors: Mapping[Hashable, Array], units: Units
) -> tuple[Table, Table]:
    """A table with a row a model, and one with a row a pair.

    The fits must share their returns; ``factors`` are on the first model's rows.
    """
    (first_name, first), *others = fits.items()
    if others and first.study.weighting == "wls":
        raise ValueError(
            "Under weights='wls' each model has weights of its own, so their R-squared "
            "cannot be compared. Fit them all with 'ols', 'gls' or one matrix."
        )
    for name, each in others:
        if difference := _difference(first, each):
            raise ValueError(
                f"{first_name!r} and {name!r} differ in {difference}, so their "
                "R-squared cannot be compared. Fit every model with the same options."
            )
    rows = [_row(each) for each in fits.values()]
    table = reader_table(
        pd.DataFrame(rows, label_index(list(fits)).rename("model")),
        "Comparison of two-pass regressions",
        [_RANK],
        units=units,
        columns=_COLUMNS,
    )
    series = {
        name: _influence(first.study, each, first.rule.maxlags)
        for name, each in factors.items()
    }
    frame = by_pair(series, _pair, ["difference", *EqualFit._fields])
    notes = [_SEQUENTIAL] * bool(frame["test"].eq("sequential").any())
    notes += [_KAN] * any(each.rule.kan_factor for each in fits.values())
    return table, reader_table(
        frame, "Tests of equal R-squared", notes, columns=_COLUMNS
    )


def _difference(first: TwoPassFit, other: TwoPassFit) -> str | None:
    """The option, if any, that two fits do not share."""
    own, rival = first.study, other.study
    if own.intercept != rival.intercept:
        return "intercept"
    if first.rule.maxlags != other.rule.maxlags:
        return "maxlags"
    if own.weighting != rival.weighting:
        return "weights"
    if own.weighting != "given":
        return None
    order = label_index(rival.sample.assets).get_indexer(label_index(own.sample.assets))
    matrices = [
        np.diag(w) if w.ndim == 1 else w
        for w in map(np.asarray, (own.weights, rival.weights))
    ]
    gap = np.abs(matrices[0] - matrices[1][np.ix_(order, order)]).max()
    return "weights" if gap > 1e-9 * matrices[0].max() else None


def _row(fit: TwoPassFit) -> dict[str, float]:
    study = fit.study
    row = {
        "rsquared": study.section.rsquared,
        "rsquared_se": fit.rsquared_se,
        "mean_abs_error": np.abs(study.section.errors).mean(),
    }
    if study.sample_size_error(study.sample.nobs):
        return row | dict.fromkeys(["csrt", "pvalue", "rank_pvalue"], np.nan)
    csrt, rank = study.whitened.csrt(), study.whitened.rank_test()
    return row | {"csrt": csrt.value, "pvalue": csrt.pvalue, "rank_pvalue": rank.pvalue}


def _influence(study: TwoPassStudy, factors: Array, maxlags: int) -> Influence:
    """The influence functions of other factors, on this study's periods and assets."""
    values = np.column_stack([np.ones(len(factors)), factors, study.sample.returns])
    fit = Regression.of(values, factors.shape[1] + 1)
    return Influence(replace(study.section, fit=fit), values, maxlags)


def _pair(first: Influence, second: Influence) -> tuple[Any, ...]:
    difference = first.section.rsquared - second.section.rsquared
    return difference, *equal_fit_test(first, second)
