"""Tests of Sharpe ratios: two strategies, and a factor model against its rivals."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .._messages import SingularError, check_choice, listing, warn, warn_of
from .._typing import Lags
from ..core.fit import lag_count
from ..core.suite import as_test
from ..data.columns import as_columns, positions_of
from ..data.inputs import Inputs, as_rate
from ..data.rows import on_rows_of
from ..data.sample import Sample
from ..efficiency.sharpe import BestModelTest, SharpeRatioTest
from ..inference import sharpe
from ..inference.regression import SINGULAR_LIMIT, first_dependence
from ..inference.sharpe import Span
from ..inference.simulation import Plan
from ..inference.statistic import normal_statistic
from ..report.hypothesis_tests import HypothesisTest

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
