"""Tests and confidence sets for tangency weights, under the covariance of a fit."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._messages import SingularError
from .._options import fraction
from .._typing import Array
from ..core.fit import Coefficients
from ..core.study import Study
from ..core.suite import as_test
from ..data.columns import labelled_series, positions_of
from ..inference import tangency
from ..inference.covariance import covariance_root, quadratic_form
from ..inference.regression import SINGULAR_LIMIT, column_squares
from ..inference.statistic import chi2_statistic, critical_value, f_statistic
from ..report.hypothesis_tests import HypothesisTest
from ..report.results import ConfidenceSet
from . import portfolios


@dataclass(frozen=True, eq=False)
class WeightEstimates:
    """The unscaled coefficients, with what a fit says of their variation."""

    study: Study
    coef: Array
    covariance: Array
    cov_type: str  # with the number of lags, if it has any
    df: int | None  # of t and F tests; None for their normal and chi-squared limits

    @property
    def coefficients(self) -> Coefficients:
        """The coefficients with their errors."""
        return Coefficients(self.coef, np.sqrt(np.diag(self.covariance)), self.df)

    @property
    def weights(self) -> Array:
        """The coefficients, scaled to sum to one."""
        return np.asarray(self.coef / self.coef.sum())

    @property
    def weight_errors(self) -> Array:
        """Weight / t, which is a standard error at a zero weight only."""
        return np.asarray(self.coefficients.errors / abs(self.coef.sum()))

    def conf_sets(self, asset: Hashable | None, alpha: float) -> Any:
        """One asset's confidence set, or those of all."""
        assets, level = self.study.sample.assets, fraction("alpha", alpha)
        chosen = None if asset is None else [asset]
        positions = positions_of(
            chosen, assets, option="weights_conf_set", kind="assets"
        )
        found = tangency.weight_sets(
            self.coef, self.covariance, critical_value(level, self.df)
        )
        sets = [ConfidenceSet(intervals, 1 - level) for intervals in found]
        return (
            sets[positions[0]] if chosen else labelled_series(sets, assets, "conf_set")
        )

    @property
    def _largest_error(self) -> Array:
        """The largest standard error, in the units of each asset's coefficient."""
        variances = column_squares(self.study.regression.centred_root)
        return np.sqrt((np.diag(self.covariance) * variances).max() / variances)

    def test(self, hypothesis: Any) -> HypothesisTest:
        """The exact F test, or the Wald test under a robust covariance."""
        spans = portfolios.weight_hypothesis(self.study.sample.assets, hypothesis)
        if self.cov_type == "nonrobust":
            return portfolios.f_test(self.study, spans)
        block = spans.excluded.T @ self.covariance @ spans.excluded
        _refuse_singular(block, self._largest_error @ np.abs(spans.excluded))
        root = covariance_root(block)
        value = quadratic_form(root, self.coef @ spans.excluded, "restrictions")
        found = (
            chi2_statistic(value, len(root))
            if self.df is None
            else f_statistic(value / self.df, len(root), self.df)
        )
        name = f"Wald test ({self.cov_type})"
        return as_test(HypothesisTest, found, name, spans.null)


def _refuse_singular(covariance: Array, scales: Array) -> None:
    """Judged at the scale of its rounding, which taking a root would magnify."""
    least = np.linalg.eigvalsh(covariance / np.outer(scales, scales))[0]
    if not least > SINGULAR_LIMIT**2:
        raise SingularError(
            f"The covariance of the {len(covariance)} restrictions is singular, or not "
            "positive. Test fewer restrictions than there are clusters, or use another "
            "cov_type."
        )


def negative_sum_doubt(coef: Array) -> list[str]:
    """A doubt if the weights that sum to one are those of an inefficient portfolio."""
    if coef.sum() > 0:
        return []
    return [
        "The coefficients have a negative sum, so the weights that sum to one "
        "lie on the inefficient half of the frontier: the efficient portfolio is "
        "short them. The minimum-variance portfolio earned less than the "
        "risk-free rate."
    ]
