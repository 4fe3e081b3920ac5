"""The tables of ``compare_models``: a row for each model, and one for each pair."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._typing import Array
from ..core.market_fit import MarketFit
from ..cross_section.fit import TwoPassFit, TwoPassStudy
from ..data.columns import label_index
from ..inference.grs import grs_test
from ..inference.misspecification import EqualFit, Influence, equal_fit_test
from ..inference.regression import Regression
from ..inference.sharpe import PairTest, Span, equal_sharpe_test, sample_gain
from ..report.grid import ALPHA, Column
from ..report.table import Table, reader_table
from ..report.units import Units
from ..tables.estimates import by_model

_COLUMNS: dict[Hashable, Column] = {
    "grs": Column("GRS", "ratio"),
    "mean_abs_alpha": Column(f"Mean |{ALPHA}|", "return"),
    "alpha_ratio": Column(f"{ALPHA} ratio", "ratio"),
    "sharpe2_alpha": Column(f"Sh²({ALPHA})", "sharpe2"),
    "sharpe2_factors": Column("Sh²(f)", "sharpe2"),
    "mean_rsquared": Column("Mean R²"),
    "sharpe2_adjusted": Column("Adj. Sh²(f)", "sharpe2"),
    "difference": Column("Difference", "sharpe2"),
    "statistic": Column("Statistic", "ratio"),
    "adjusted_difference": Column("Adj. difference", "sharpe2"),
    "pretest_pvalue": Column("Pre-test p", "probability"),
    **{name: Column(name.title()) for name in ("first", "second", "test")},
}
_DEFINITIONS = (
    f"The {ALPHA} ratio is the mean absolute alpha over the mean absolute deviation of "
    "the assets' mean returns. Sh²(f) is the factors' highest squared Sharpe ratio, "
    f"Adj. Sh²(f) is its unbiased estimate, and Sh²({ALPHA}) is what the assets add to "
    "it, all {}."
)
_PAIRS = (
    "A difference is the first model's ratio less the second's, and the z test uses "
    "the adjusted one. If the models share factors, its p-value is at least that of a "
    "pre-test of whether their other factors add anything."
)
_TOO_SHORT = "A pair has no p-value if there are too few periods for its factors."

_TWO_PASS_COLUMNS = _COLUMNS | {
    "rsquared_se": Column("Std. error"),
    "mean_abs_error": Column("Mean |error|", "return"),
    "csrt": Column("CSRT", "ratio"),
    "rank_pvalue": Column("Rank p-value", "probability"),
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


def compare_market(
    fits: Mapping[Hashable, MarketFit], factors: Mapping[Hashable, Array], units: Units
) -> tuple[Table, Table]:
    """The table of Fama and French (2015), and the test of each pair of models."""
    spans = {name: Span(each) for name, each in factors.items()}
    rows = [_market_row(fit, spans[name]) for name, fit in fits.items()]
    frame = pd.DataFrame(rows, label_index(list(fits)).rename("model"))
    short = "No GRS test: the sample is too short for so many assets."
    notes = [_DEFINITIONS.format(units.words("sharpe2"))]
    notes += by_model({name: short * math.isnan(p) for name, p in frame["grs"].items()})
    title = "Comparison of factor models"
    table = reader_table(frame, title, notes, units=units, columns=_COLUMNS)
    frame = _by_pair(spans, equal_sharpe_test, PairTest._fields)
    notes = [_PAIRS] * bool(len(frame)) + [_TOO_SHORT] * frame["pvalue"].hasnans
    title = "Tests of equal squared Sharpe ratios"
    return table, reader_table(frame, title, notes, units=units, columns=_COLUMNS)


def _by_pair(
    models: Mapping[Hashable, Any], test: Callable[..., Any], columns: Sequence[str]
) -> pd.DataFrame:
    """The row that a test gives for each pair of models."""
    rows = list(itertools.starmap(test, itertools.combinations(models.values(), 2)))
    names, codes = label_index(list(models)), np.triu_indices(len(models), 1)
    index = pd.MultiIndex([names, names], codes, names=["first", "second"])
    return pd.DataFrame(rows, index, columns)


def _market_row(fit: MarketFit, span: Span) -> dict[str, float]:
    regression = fit.study.regression
    means, size = regression.means[span.size :], float(np.abs(fit.coef[0]).mean())
    dispersion = np.abs(means - means.mean()).mean()
    test = grs_test(regression) if regression.allows_joint_test else None
    return {
        "grs": float(test.value) if test else np.nan,
        "pvalue": float(test.pvalue) if test else np.nan,
        "mean_abs_alpha": size,
        "alpha_ratio": size / dispersion if dispersion else np.nan,
        "sharpe2_alpha": sample_gain(regression) if test else np.nan,
        "sharpe2_factors": span.square,
        "mean_rsquared": fit.rsquared.mean(),
        "sharpe2_adjusted": span.adjusted,
    }


def compare_two_pass(
    fits: Mapping[Hashable, TwoPassFit], factors: Mapping[Hashable, Array], units: Units
) -> tuple[Table, Table]:
    """The table of two-pass regressions, and the test of each pair's R-squared.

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
    rows = [_two_pass_row(each) for each in fits.values()]
    table = reader_table(
        pd.DataFrame(rows, label_index(list(fits)).rename("model")),
        "Comparison of two-pass regressions",
        [_RANK],
        units=units,
        columns=_TWO_PASS_COLUMNS,
    )
    series = {
        name: _influence(first.study, each, first.rule.maxlags)
        for name, each in factors.items()
    }
    frame = _by_pair(series, _pair, ["difference", *EqualFit._fields])
    notes = [_SEQUENTIAL] * bool(frame["test"].eq("sequential").any())
    notes += [_KAN] * any(each.rule.kan_factor for each in fits.values())
    return table, reader_table(
        frame, "Tests of equal R-squared", notes, columns=_TWO_PASS_COLUMNS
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


def _two_pass_row(fit: TwoPassFit) -> dict[str, float]:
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
