"""Strategies, and factor models of the same assets, compared by their Sharpe ratios."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._messages import SingularError, check_choice, listing, warn, warn_of
from .._typing import Array, Lags
from ..core.fit import lag_count
from ..core.market_fit import MarketFit
from ..core.suite import as_test
from ..data.columns import as_columns, label_index, positions_of
from ..data.inputs import Inputs, as_rate
from ..data.rows import find_rows, mismatch, on_rows_of
from ..data.sample import Sample
from ..efficiency.sharpe import BestModelTest, SharpeRatioTest
from ..inference import sharpe
from ..inference.grs import grs_test
from ..inference.regression import (
    SINGULAR_LIMIT,
    first_dependence,
)
from ..inference.sharpe import Span, equal_sharpe_test
from ..inference.simulation import Plan
from ..inference.statistic import normal_statistic
from ..report.grid import ALPHA, Column
from ..report.hypothesis_tests import HypothesisTest
from ..report.table import Table, reader_table
from ..report.units import Units
from ..tables.estimates import by_model

PAIR_HEADERS: dict[Hashable, Column] = {
    name: Column(name.title()) for name in ("first", "second", "test")
}
_COLUMNS: dict[Hashable, Column] = {
    "grs": Column("GRS", "ratio"),
    "mean_abs_alpha": Column(f"Mean |{ALPHA}|", "return"),
    "alpha_ratio": Column(f"{ALPHA} ratio", "ratio"),
    "sharpe2_alpha": Column(f"Sh²({ALPHA})", "sharpe2"),
    "sharpe2_factors": Column("Sh²(f)", "sharpe2"),
    "mean_rsquared": Column("Mean R²"),
    "sharpe2_adjusted": Column("Adj. Sh²(f)", "sharpe2"),
    **PAIR_HEADERS,
    "difference": Column("Difference", "sharpe2"),
    "statistic": Column("Statistic", "ratio"),
    "adjusted_difference": Column("Adj. difference", "sharpe2"),
    "pretest_pvalue": Column("Pre-test p", "probability"),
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

# The null under each alternative.
_RELATIONS = {"two-sided": "equals", "greater": "is at most", "less": "is at least"}
_FEWEST_PERIODS = 12

Models = Mapping[Hashable, Span]


def compare_sharpe_ratios(
    a: Any,
    b: Any,
    *,
    risk_free: Any = None,
    alternative: str = "two-sided",
    maxlags: Lags = "auto",
    missing: str = "raise",
) -> SharpeRatioTest:
    """Test that two strategies have the same Sharpe ratio, with its sign.

    The test is asymptotic, with a Newey-West standard error. It allows for fat tails,
    skewness, and any correlation between the two.

    Parameters
    ----------
    a, b : Series or array_like
        The excess or long-short returns of the two strategies, on the same periods.
    risk_free : Series or float, optional
        The risk-free rate, which is subtracted from both. If only one is a raw return,
        subtract the rate from it yourself.
    alternative : {"two-sided", "greater", "less"}
        With ``"greater"``, a small p-value says that ``a`` has the higher ratio.
    maxlags : int or "auto"
        The number of Newey-West lags. ``"auto"`` is floor(4 (T/100)^(2/9)).
    missing : {"raise", "drop"}
        What to do about periods in which either return is missing.

    Returns
    -------
    SharpeRatioTest
        A HypothesisTest whose ``difference`` is the Sharpe ratio of ``a`` less that
        of ``b``, per period. Standard deviations divide by T.

    References
    ----------
    Ledoit and Wolf (2008), Robust performance hypothesis testing with the Sharpe ratio.

    Examples
    --------
    >>> from sm_assetpricing import compare_sharpe_ratios, datasets
    >>> data = datasets.load_french()
    >>> test = compare_sharpe_ratios(data["Mom"], data["SMB"])
    >>> print(f"{test.difference:.3f} (p-value {test.pvalue:.3f})")
    0.123 (p-value 0.035)
    """
    check_choice("alternative", alternative, _RELATIONS)
    sample = _two_strategies(a, b, risk_free, missing)
    returns, names = sample.returns, sample.assets
    if sample.nobs < _FEWEST_PERIODS:
        raise ValueError(
            f"Too few periods to compare Sharpe ratios: there are {sample.nobs}, and "
            f"the test needs at least {_FEWEST_PERIODS}."
        )
    if constant := [*itertools.compress(names, np.ptp(returns, axis=0) == 0)]:
        raise SingularError(f"{listing(constant)} is constant, so has no Sharpe ratio.")
    lags = lag_count(maxlags, sample.nobs)
    ratios, std_err = sharpe.signed_difference(returns, lags)
    if std_err < SINGULAR_LIMIT:
        raise SingularError(
            f"{names[0]} is a multiple of {names[1]}, so their Sharpe ratios are the "
            "same and there is nothing to test."
        )
    statistic = float((ratios[0] - ratios[1]) / std_err)
    upper = -statistic if alternative == "less" else statistic
    found = normal_statistic(upper, two_sided=alternative == "two-sided")
    return as_test(
        SharpeRatioTest,
        found._replace(value=statistic),
        "Test of equal Sharpe ratios",
        f"the Sharpe ratio of {names[0]} {_RELATIONS[alternative]} that of {names[1]}",
        sharpe_ratios=tuple(ratios.tolist()),
        std_err=std_err,
        maxlags=lags,
        nobs=sample.nobs,
    )


def _two_strategies(a: Any, b: Any, risk_free: Any, missing: str) -> Sample:
    """The checked sample, with ``a`` and ``b`` as its assets."""
    first, second = as_columns(a, "returns a", "a"), as_columns(b, "returns b", "b")
    for each in (first, second):
        if len(each.names) != 1:
            raise ValueError(
                f"The {each.role} have {len(each.names)} columns. Give one strategy "
                "as a, and one as b."
            )
    names = first.names + second.names
    if first.names == second.names or not (first.named and second.named):
        names = ("a", "b")
    dated = min(first, second, key=lambda c: (c.row_labels is None, c.index is None))
    values = np.hstack([on_rows_of(dated, each) for each in (first, second)])
    both = replace(dated, values=values, names=names, role="returns")
    inputs = Inputs(both, both.take([]), as_rate(risk_free), missing)
    sample, messages = inputs.to_sample(ragged_advice="")
    warn_of(messages)
    return sample


def factors_on(
    first_name: Hashable, first: Sample, name: Hashable, sample: Sample
) -> Array:
    """A model's factors on the first model's rows, if both fit the same returns."""
    if odd := set(first.assets) ^ set(sample.assets):
        raise ValueError(
            f"{first_name!r} and {name!r} were fitted on different assets: only one "
            f"has {listing(sorted(odd, key=str))}. Fit every model on the same assets."
        )
    rows = find_rows(sample.index, first.index)
    if sample.nobs != first.nobs or (rows < 0).any():
        raise mismatch(
            f"model {first_name!r}", first.index, f"model {name!r}", sample.index
        )
    order = label_index(sample.assets).get_indexer(label_index(first.assets))
    gaps = np.abs(sample.returns[rows][:, order] - first.returns).max(axis=0)
    differs = gaps > 1e-9 * first.returns.std(axis=0)
    if differs.any():
        raise ValueError(
            f"{first_name!r} and {name!r} were fitted on different returns of the "
            f"assets {listing(itertools.compress(first.assets, differs))}. Use the "
            "same data, units and risk_free in every model."
        )
    return sample.design[rows, 1:]


def compare_market(
    fits: Mapping[Hashable, MarketFit], factors: Mapping[Hashable, Array], units: Units
) -> tuple[Table, Table]:
    """The table of Fama and French (2015), and the test of each pair of models."""
    spans = {name: Span(each) for name, each in factors.items()}
    rows = [_row(fit, spans[name]) for name, fit in fits.items()]
    frame = pd.DataFrame(rows, label_index(list(fits)).rename("model"))
    short = "No GRS test: the sample is too short for so many assets."
    notes = [_DEFINITIONS.format(units.words("sharpe2"))]
    notes += by_model({name: short * math.isnan(p) for name, p in frame["grs"].items()})
    title = "Comparison of factor models"
    table = reader_table(frame, title, notes, units=units, columns=_COLUMNS)
    frame = by_pair(spans, equal_sharpe_test, sharpe.PairTest._fields)
    notes = [_PAIRS] * bool(len(frame)) + [_TOO_SHORT] * frame["pvalue"].hasnans
    title = "Tests of equal squared Sharpe ratios"
    return table, reader_table(frame, title, notes, units=units, columns=_COLUMNS)


def by_pair(
    models: Mapping[Hashable, Any], test: Callable[..., Any], columns: Sequence[str]
) -> pd.DataFrame:
    """The row that a test gives for each pair of models."""
    rows = list(itertools.starmap(test, itertools.combinations(models.values(), 2)))
    names, codes = label_index(list(models)), np.triu_indices(len(models), 1)
    index = pd.MultiIndex([names, names], codes, names=["first", "second"])
    return pd.DataFrame(rows, index, columns)


def _row(fit: MarketFit, span: Span) -> dict[str, float]:
    regression = fit.study.regression
    means, size = regression.means[span.size :], float(np.abs(fit.coef[0]).mean())
    dispersion = np.abs(means - means.mean()).mean()
    test = grs_test(regression) if regression.allows_joint_test else None
    return {
        "grs": float(test.value) if test else np.nan,
        "pvalue": float(test.pvalue) if test else np.nan,
        "mean_abs_alpha": size,
        "alpha_ratio": size / dispersion if dispersion else np.nan,
        "sharpe2_alpha": sharpe.sample_gain(regression) if test else np.nan,
        "sharpe2_factors": span.square,
        "mean_rsquared": fit.rsquared.mean(),
        "sharpe2_adjusted": span.adjusted,
    }


def best_model_test(models: Models, name: Hashable, plan: Plan) -> BestModelTest:
    """The test that ``ModelComparison.test_best`` describes."""
    positions_of([name], list(models), option="test_best", kind="models")
    model, rivals = models[name], {key: models[key] for key in models if key != name}
    if not rivals:
        raise ValueError(f"{name!r} has no rival. Compare at least two models.")
    kept = _outermost(model, rivals)
    larger = {each: kept[each] for each in kept if kept[each].contains(model)}
    others = {each: kept[each] for each in kept if each not in larger}
    nested = _nested(name, model, larger) if larger else None
    non_nested = _non_nested(name, model, others, plan) if others else None
    parts = [part for part in (nested, non_nested) if part]
    untested = HypothesisTest(0.0, 1.0, None, "none needed", "", "")
    strongest = min(parts, key=lambda part: part.pvalue, default=untested)
    return BestModelTest(
        strongest.statistic,
        min(1.0, max(len(parts), 1) * strongest.pvalue),
        strongest.df,
        strongest.distribution,
        "Test of the best Sharpe ratio",
        _null(name, rivals),
        nested,
        non_nested,
        tuple(each for each in rivals if each not in kept),
    )


def warn_of_negative_means(models: Models) -> None:
    """Warn of a model that owes its Sharpe ratio to selling a factor short.

    In a model of several factors, a mean that is negative by chance adds little.
    """
    losing = []
    for name, model in models.items():
        factors = model.factors
        limit = 0 if model.size == 1 else -2 / math.sqrt(len(factors))
        if (factors.mean(axis=0) < limit * factors.std(axis=0)).any():
            losing.append(name)
    if losing:
        warn(
            f"These models have a factor with a negative mean: {listing(losing)}. "
            "test_best compares squared Sharpe ratios, so a factor that loses counts "
            "as if it were sold short. To compare two strategies as they are, use "
            "compare_sharpe_ratios(a, b)."
        )


def _outermost(model: Span, rivals: Models) -> Models:
    """The rivals that no other model contains; of equal ones, the first."""
    kept: dict[Hashable, Span] = {}
    for name in sorted(rivals, key=lambda each: -rivals[each].size):
        if not any(each.contains(rivals[name]) for each in (model, *kept.values())):
            kept[name] = rivals[name]
    return {name: rivals[name] for name in rivals if name in kept}


def _null(name: Hashable, rivals: Models) -> str:
    names = listing(rivals, limit=12)
    return f"no rival ({names}) has a higher squared Sharpe ratio than {name}"


def _too_short(name: Hashable, nobs: int, rivals: Models) -> ValueError:
    return ValueError(
        f"Too few periods, {nobs}, for the factors of {listing([name, *rivals])}. Use "
        "more periods, or fewer and smaller models."
    )


def _nested(name: Hashable, model: Span, rivals: Models) -> HypothesisTest:
    found = sharpe.nested_test(model.basis, list(rivals.values()))
    if math.isnan(found.pvalue):
        raise _too_short(name, len(model.factors), rivals)
    return as_test(HypothesisTest, found, "Nested F test", _null(name, rivals))


def _non_nested(
    name: Hashable, model: Span, rivals: Models, plan: Plan
) -> HypothesisTest:
    differences, root = sharpe.sharpe_differences(model, list(rivals.values()))
    if np.isnan(differences).any() or len(rivals) >= len(model.factors):
        raise _too_short(name, len(model.factors), rivals)
    if dependence := first_dependence(root):
        raise SingularError(
            "There are too many rivals for so few factors: the sampling error in the "
            f"Sharpe ratio of {list(rivals)[dependence[0]]!r} follows from those of "
            "the others. Compare fewer models, or weigh all subsets with scan_factors."
        )
    distance, distribution = sharpe.distance_from_orthant(differences, root), "chi-bar2"
    if len(rivals) <= sharpe.MOST_EXACT:
        weights = sharpe.exact_weights(root)
    else:
        rng = np.random.default_rng(plan.rng)
        weights = sharpe.simulated_weights(root, plan.n_resamples, rng)
        distribution += f", weights from {plan.n_resamples} draws"
    pvalue = sharpe.mixture_pvalue(distance, weights)
    method, null = "Non-nested likelihood-ratio test", _null(name, rivals)
    return HypothesisTest(distance, pvalue, None, distribution, method, null)
