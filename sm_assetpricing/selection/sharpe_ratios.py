"""Strategies, and factor models of the same assets, compared by their Sharpe ratios."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._messages import SingularError, check_choice, listing, warn, warn_of
from .._typing import Array, Lags, Seed
from ..core.fit import lag_count
from ..core.study import Study
from ..core.suite import as_test
from ..data.columns import as_columns, label_index, positions_of
from ..data.inputs import Inputs, as_rate
from ..data.rows import find_rows, mismatch
from ..data.sample import Sample
from ..efficiency.sharpe import BestModelTest, SharpeRatioTest
from ..inference import sharpe
from ..inference.grs import grs_test
from ..inference.regression import (
    SINGULAR_LIMIT,
    Regression,
    column_squares,
    first_dependence,
)
from ..inference.sharpe import (
    PairTest,
    adjusted_square,
    contains,
    equal_sharpe_test,
    nested_test,
    sample_gain,
    sharpe_differences,
)
from ..inference.simulation import Plan, as_generator
from ..inference.statistic import normal_statistic
from ..report.grid import ALPHA, Column
from ..report.hypothesis_tests import HypothesisTest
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
    "first": Column("First"),
    "second": Column("Second"),
    "difference": Column("Difference", "sharpe2"),
    "test": Column("Test"),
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

Models = Mapping[Hashable, Array]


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
        The risk-free rate, which is subtracted from both.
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
    returns, names = sample.values[:, 1:], (*sample.factors, *sample.assets)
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
    """The checked sample, with ``a`` in the place of a factor."""
    first, second = as_columns(a, "returns a", "a"), as_columns(b, "returns b", "b")
    for each in (first, second):
        if len(each.names) != 1:
            raise ValueError(
                f"The {each.role} have {len(each.names)} columns. Give one strategy "
                "as a, and one as b."
            )
    if first.names == second.names or not (first.named and second.named):
        first, second = replace(first, names=("a",)), replace(second, names=("b",))
    rate = as_rate(risk_free)
    inputs = Inputs(second, first, rate, missing, excess_factors=rate is not None)
    sample, messages = inputs.to_sample(ragged_advice="")
    warn_of(messages)
    return sample


def common_factors(studies: Mapping[Hashable, Study]) -> dict[Hashable, Array]:
    """Each model's factors on the same rows, if all fit the same returns."""
    first = next(iter(studies))
    return {
        name: _factors(first, studies[first].sample, name, study.sample)
        for name, study in studies.items()
    }


def _factors(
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
    position = {asset: each for each, asset in enumerate(sample.assets)}
    returns = sample.returns[rows][:, [position[asset] for asset in first.assets]]
    differs = np.abs(returns - first.returns).max(axis=0) > 1e-9 * first.returns.std(
        axis=0
    )
    if differs.any():
        raise ValueError(
            f"{first_name!r} and {name!r} were fitted on different returns of the "
            f"assets {listing(itertools.compress(first.assets, differs))}. Use the "
            "same data, units and risk_free in every model."
        )
    return sample.design[rows, 1:]


def fit_table(studies: Mapping[Hashable, Study], units: Units) -> Table:
    """The table of Fama and French (2015), one row a model."""
    frame = pd.DataFrame(
        [_row(study) for study in studies.values()],
        label_index(list(studies)).rename("model"),
    )
    notes = [_DEFINITIONS.format(units.words("sharpe2"))]
    short = "No GRS test: the sample is too short for so many assets."
    notes += by_model({name: short * math.isnan(p) for name, p in frame["grs"].items()})
    title = "Comparison of factor models"
    return reader_table(frame, title, notes, units=units, columns=_COLUMNS)


def _row(study: Study) -> dict[str, float]:
    fit = study.regression
    means, size = fit.means[fit.n_factors :], float(np.abs(fit.coef[0]).mean())
    dispersion = np.abs(means - means.mean()).mean()
    test = grs_test(fit) if fit.allows_joint_test else None
    return {
        "grs": float(test.value) if test else np.nan,
        "pvalue": float(test.pvalue) if test else np.nan,
        "mean_abs_alpha": size,
        "alpha_ratio": size / dispersion if dispersion else np.nan,
        "sharpe2_alpha": sample_gain(fit) if test else np.nan,
        "sharpe2_factors": float(fit.factor_sharpe_squared),
        "mean_rsquared": _mean_rsquared(fit),
        "sharpe2_adjusted": adjusted_square(study.sample.design[:, 1:]),
    }


def _mean_rsquared(fit: Regression) -> float:
    total = column_squares(fit.triangle[1:, fit.n_regressors :])
    return float(np.mean(1 - column_squares(fit.resid_root) / total))


def pairwise_table(
    studies: Mapping[Hashable, Study], factors: Mapping[Hashable, Array], units: Units
) -> Table:
    """The test of equal squared Sharpe ratios, one row a pair of models."""
    pairs = list(itertools.combinations(factors, 2))
    frame = pd.DataFrame(
        [equal_sharpe_test(factors[a], factors[b]) for a, b in pairs],
        pd.MultiIndex.from_tuples(pairs, names=["first", "second"]),
        PairTest._fields,
    )
    plain = {
        name: float(study.regression.factor_sharpe_squared)
        for name, study in studies.items()
    }
    adjusted = {name: adjusted_square(each) for name, each in factors.items()}
    frame.insert(0, "difference", [plain[a] - plain[b] for a, b in pairs])
    frame.insert(
        4, "adjusted_difference", [adjusted[a] - adjusted[b] for a, b in pairs]
    )
    notes = [_PAIRS] if pairs else []
    notes += [_TOO_SHORT] if frame["pvalue"].isna().any() else []
    title = "Tests of equal squared Sharpe ratios"
    return reader_table(frame, title, notes, units=units, columns=_COLUMNS)


def best_model_test(
    factors: Models | None,
    rows: Sequence[Hashable],
    name: Hashable,
    *,
    n_resamples: int,
    rng: Seed,
) -> BestModelTest:
    """The test that ``ModelComparison.test_best`` describes, among a table's rows."""
    n_resamples = Plan(n_resamples).n_resamples
    model, rivals = _model_and_rivals(factors, rows, name)
    kept = _outermost(model, rivals)
    larger = {each: kept[each] for each in kept if contains(kept[each], model)}
    others = {each: kept[each] for each in kept if each not in larger}
    nested = _nested(name, model, larger) if larger else None
    with as_generator(rng) as generator:
        non_nested = (
            _non_nested(name, model, others, n_resamples, generator) if others else None
        )
    parts = [part for part in (nested, non_nested) if part]
    untested = HypothesisTest(0.0, 1.0, None, "none needed", "", "")
    strongest = min(parts, key=lambda part: part.pvalue, default=untested)
    return BestModelTest(
        strongest.statistic,
        min(1.0, max(len(parts), 1) * strongest.pvalue),
        strongest.df,
        strongest.distribution,
        "Test of the highest squared Sharpe ratio",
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
    for name, factors in models.items():
        limit = 0 if factors.shape[1] == 1 else -2 / math.sqrt(len(factors))
        if (factors.mean(axis=0) < limit * factors.std(axis=0)).any():
            losing.append(name)
    if losing:
        warn(
            f"These models have a factor with a negative mean: {listing(losing)}. "
            "test_best compares squared Sharpe ratios, so a factor that loses counts "
            "as if it were sold short. To compare two strategies as they are, use "
            "compare_sharpe_ratios(a, b)."
        )


def _model_and_rivals(
    factors: Models | None, rows: Sequence[Hashable], name: Hashable
) -> tuple[Array, Models]:
    if factors is None:
        raise ValueError(
            "test_best needs the factors' returns, and this table does not hold them: "
            "it compares two-pass regressions, was saved by an earlier version, or was "
            "joined from several tables. Call compare_models again, on the results of "
            "MarketModels."
        )
    if strangers := [row for row in rows if row not in factors]:
        raise ValueError(
            f"The names and numbers of the rows {listing(strangers)} do not show which "
            "models they are. Call test_best before changing or reshaping the table."
        )
    positions_of([name], rows, option="test_best", kind="models")
    rivals = {row: factors[row] for row in rows if row != name}
    if not rivals:
        raise ValueError(f"{name!r} has no rival. Compare at least two models.")
    return factors[name], rivals


def _outermost(model: Array, rivals: Models) -> Models:
    """The rivals that no other model contains; of equal ones, the first."""
    kept: dict[Hashable, Array] = {}
    for name in sorted(rivals, key=lambda each: -rivals[each].shape[1]):
        if not any(contains(each, rivals[name]) for each in (model, *kept.values())):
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


def _nested(name: Hashable, model: Array, rivals: Models) -> HypothesisTest:
    found = nested_test(model, list(rivals.values()))
    if math.isnan(found.pvalue):
        raise _too_short(name, len(model), rivals)
    return as_test(HypothesisTest, found, "Nested F test", _null(name, rivals))


def _non_nested(
    name: Hashable,
    model: Array,
    rivals: Models,
    n_resamples: int,
    rng: np.random.Generator,
) -> HypothesisTest:
    differences, root = sharpe_differences(model, list(rivals.values()))
    if np.isnan(differences).any() or len(rivals) >= len(model):
        raise _too_short(name, len(model), rivals)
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
        weights = sharpe.simulated_weights(root, n_resamples, rng)
        distribution += f", weights from {n_resamples} draws"
    pvalue = sharpe.mixture_pvalue(distance, weights)
    method = "Non-nested likelihood-ratio test"
    return HypothesisTest(
        distance, pvalue, None, distribution, method, _null(name, rivals)
    )
