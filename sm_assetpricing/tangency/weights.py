"""Tests of linear restrictions on the tangency weights."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from .._messages import SingularError, listing, warn
from .._typing import Array
from ..core.constraints import linear_constraint
from ..core.study import Study
from ..inference import tangency
from ..inference.covariance import covariance_root, quadratic_form
from ..inference.regression import SINGULAR_LIMIT, column_squares
from ..inference.statistic import Statistic, chi2_statistic, f_statistic
from .portfolios import WeightHypothesis


def weight_hypothesis(assets: Sequence[Hashable], hypothesis: Any) -> WeightHypothesis:
    """R w = v, for weights w that sum to one."""
    rows, values = linear_constraint(hypothesis, assets)
    homogeneous = rows - values[:, None]
    rounding = 1e-12 * np.abs(rows).max(axis=1, keepdims=True)
    homogeneous[np.abs(homogeneous) < rounding] = 0
    excluded, allowed = tangency.split_space(homogeneous)
    if not excluded.size:
        raise ValueError(
            "The hypothesis restricts nothing: it holds for any weights that sum to "
            "one."
        )
    if np.linalg.norm(allowed.sum(axis=0)) < 1e-8:
        raise ValueError(
            "No weights that sum to one satisfy the hypothesis. Check that its "
            "equations agree with each other. If it fixes every weight, leave one "
            "out."
        )
    is_vector = isinstance(hypothesis, list | np.ndarray) and np.ndim(hypothesis) == 1
    like_weights = np.isclose(rows.sum(), 1) and (rows % 1).any()
    if is_vector and like_weights and not values.any():
        warn(
            "A vector is read as one row of R in R w = 0, but this one sums to 1, as "
            "weights do. To test a portfolio, call test_efficiency(portfolio=...). "
            "To test this equation, pass it as a matrix, [[...]]."
        )
    is_text = isinstance(hypothesis, str)
    words = hypothesis if is_text else _equations(rows, values, assets)
    return WeightHypothesis(allowed, excluded, f"the tangency weights satisfy {words}")


def _equations(rows: Array, values: Array, assets: Sequence[Hashable]) -> str:
    def side(row: Array) -> str:
        held = np.flatnonzero(row)
        terms = [f"{row[each]:+.3g} {assets[each]}" for each in held[:4]]
        return " ".join(terms + ["..."] * (len(held) > 4)).removeprefix("+")

    pairs = zip(rows, values, strict=True)
    return listing((f"{side(row)} = {value:.3g}" for row, value in pairs), limit=3)


def wald_statistic(
    study: Study, coef: Array, covariance: Array, excluded: Array, df: int | None
) -> Statistic:
    """The Wald test of ``excluded' coef = 0``: an F test if ``df`` is given."""
    block = excluded.T @ covariance @ excluded
    # Judge the rank at the scale of the rounding, which taking a root would magnify.
    variances = column_squares(study.regression.centred_root)
    largest = np.sqrt((np.diag(covariance) * variances).max() / variances)
    scales = largest @ np.abs(excluded)
    if not np.linalg.eigvalsh(block / np.outer(scales, scales))[0] > SINGULAR_LIMIT**2:
        raise SingularError(
            f"The covariance of the {len(block)} restrictions is singular, or not "
            "positive. Test fewer restrictions than there are clusters, or use another "
            "cov_type."
        )
    value = quadratic_form(covariance_root(block), coef @ excluded, "restrictions")
    if df is None:
        return chi2_statistic(value, len(block))
    return f_statistic(value / df, len(block), df)


def negative_sum_warnings(coef: Array) -> list[str]:
    """A warning if the weights that sum to one are an inefficient portfolio."""
    if coef.sum() > 0:
        return []
    return [
        "The coefficients have a negative sum, so the weights that sum to one "
        "lie on the inefficient half of the frontier: the efficient portfolio is "
        "short them. The minimum-variance portfolio earned less than the "
        "risk-free rate."
    ]
