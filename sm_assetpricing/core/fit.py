"""Estimates with their standard errors, under a choice of covariance.

A Fit is a study with a covariance rule: the numbers that a results class labels. It
gives a covariance as a root, and only for the contrasts that are asked for.
"""

from __future__ import annotations

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._messages import check_choice, suggestion
from .._options import fraction, whole_number
from .._typing import Array
from ..data.columns import label_index
from ..inference.covariance import CovarianceRule, covariance_root, default_maxlags
from ..inference.statistic import critical_value, upper_tail
from ..report.grid import Kind
from ..report.table import Described, Table, described_table
from ..report.units import Units

FIT_TYPES = ("nonrobust", "HC0", "HC1", "HC2", "HC3", "HAC")
GMM_TYPES = ("HC0", "HAC", "nonrobust")


@dataclass(frozen=True, eq=False)
class Coefficients:
    """Estimates of any shape, each tested on its own."""

    values: Array
    errors: Array
    df: Any  # of the t distribution, for all or by asset; None for the normal

    @property
    def letter(self) -> str:
        """The name of the test statistic in statsmodels' tables."""
        return "z" if self.df is None else "t"

    @property
    def ratios(self) -> Array:
        """The t-statistics."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(self.values / self.errors)

    @property
    def pvalues(self) -> Array:
        """The two-sided p-values against zero."""
        return 2 * upper_tail(np.abs(self.ratios), self.df)

    def margins(self, alpha: float) -> Array:
        """Half of each interval. statsmodels' 1 - alpha / 2 would lose a tiny alpha."""
        critical = critical_value(fraction("alpha", alpha), self.df)
        return np.asarray(critical * self.errors)

    def intervals(self, alpha: float) -> Array:
        """The confidence intervals, with their two ends on the second axis."""
        margins = self.margins(alpha)
        return np.stack([self.values - margins, self.values + margins], axis=1)

    def table(
        self,
        names: Sequence[Hashable],
        alpha: float,
        units: Units,
        *,
        header: str = "coef",
        kind: Kind = "return",
    ) -> Table:
        """The columns of statsmodels' summaries, for one-dimensional estimates."""
        lower, upper = self.intervals(alpha).T
        columns: Described = {
            header: (self.values, kind),
            "std err": (self.errors, kind),
            self.letter: (self.ratios, "ratio"),
            f"P>|{self.letter}|": (self.pvalues, "probability"),
            f"[{alpha / 2:g}": (lower, kind),
            f"{1 - alpha / 2:g}]": (upper, kind),
        }
        return described_table(columns, label_index(names), units)


@dataclass(frozen=True, eq=False)
class Fit:
    """A model's coefficients and their sampling variation."""

    study: Any
    rule: Any
    use_t: bool

    @property
    def coef(self) -> Array:
        """The estimates. Contrasts refer to ``coef.ravel(order="F")``."""
        raise NotImplementedError

    @property
    def df_resid(self) -> Any:
        """The degrees of freedom of t and F tests."""
        raise NotImplementedError

    @property
    def covariance(self) -> Array:
        """The whole covariance. A large fit overrides ``bse`` and ``cov_root``."""
        raise NotImplementedError

    @property
    def bse(self) -> Array:
        """The standard errors, in the shape of ``coef``."""
        return np.sqrt(np.diag(self.covariance))

    def cov_root(self, contrasts: Array | None) -> Array:
        """The covariance root of some contrasts, or of all the coefficients."""
        return of_contrasts(covariance_root(self.covariance), contrasts)

    @property
    def df(self) -> Any:
        """The degrees of freedom in use, or None for the normal distribution."""
        return self.df_resid if self.use_t else None

    @property
    def coefficients(self) -> Coefficients:
        """The estimates with their standard errors."""
        return Coefficients(self.coef, self.bse, self.df)

    def is_hotelling(self, contrasts: Array) -> bool:
        """Whether the contrasts have the exact F test of one mean vector."""
        return False

    def check_joint(self, contrasts: Array) -> None:
        """Raise if the Wald statistic of contrasts lacks its usual distribution."""

    def check_rank(self, n_restrictions: int, n_regressors: int) -> None:
        """Raise if there are more restrictions than their covariance has rank."""


def of_contrasts(root: Array, contrasts: Array | None) -> Array:
    """The covariance root of some contrasts, given the root of all coefficients."""
    return root if contrasts is None else root @ contrasts.T


def covariance_rule(
    cov_type: str,
    cov_kwds: Mapping[str, Any] | None,
    nobs: int,
    allowed: Collection[str] = FIT_TYPES,
) -> CovarianceRule:
    """The covariance rule that the options of ``fit`` describe."""
    spellings = {kind.lower(): kind for kind in allowed}
    kind = spellings.get(str(cov_type).lower(), cov_type)
    check_choice("cov_type", kind, allowed)
    given = {key: value for key, value in (cov_kwds or {}).items() if value is not None}
    if given and kind != "HAC":
        raise ValueError(
            f"{', '.join(given)} has no effect with cov_type={kind!r}. "
            "Leave it out, or pass cov_type='HAC'."
        )
    if kind != "HAC":
        return CovarianceRule(kind)
    check_keys(given, ("maxlags", "use_correction", "kernel"), "HAC")
    check_choice("kernel", given.get("kernel", "bartlett"), ["bartlett"])
    maxlags = lag_count(given.get("maxlags", "auto"), nobs)
    return CovarianceRule(kind, maxlags, bool(given.get("use_correction", False)))


def lag_count(maxlags: Any, nobs: int) -> int:
    """The number of Newey-West lags that a number or ``"auto"`` stands for."""
    if isinstance(maxlags, str):
        if maxlags != "auto":
            raise TypeError(f"maxlags must be a number or 'auto'; got {maxlags!r}.")
        return default_maxlags(nobs)
    count = whole_number("maxlags", maxlags, minimum=0)
    if count >= nobs:
        raise ValueError(f"maxlags={count} must be less than the {nobs} periods.")
    return count


def check_keys(cov_kwds: Mapping[str, Any], known: Collection[str], who: str) -> None:
    """Raise ValueError for a key that would be ignored."""
    for key in cov_kwds.keys() - set(known):
        raise ValueError(
            f"Unknown key {key!r} in cov_kwds.{suggestion(key, known)} "
            f"{who} takes: {', '.join(known)}."
        )


def ols_options(rule: CovarianceRule) -> dict[str, Any]:
    """A covariance rule as keywords of ``OLS.fit``."""
    keywords = {"maxlags": rule.maxlags, "use_correction": rule.use_correction}
    return {"cov_type": rule.kind, "cov_kwds": keywords if rule.kind == "HAC" else {}}
