"""The study and the fit of a two-pass regression."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from .._messages import SingularError, check_choice, listing
from .._typing import Array
from ..core.fit import Fit, check_keys, covariance_rule
from ..core.matching import in_order
from ..core.study import Study, ZeroBetaStudy
from ..data.checks.returns import known_return_warnings
from ..data.columns import Columns
from ..data.inputs import Inputs
from ..data.sample import Sample
from ..inference.misspecification import Influence
from ..inference.pricing import Pricing
from ..inference.regression import SINGULAR_LIMIT, column_squares, first_dependence
from ..inference.two_pass import CrossSection, Weighting, Whitened

RATE = "zero_beta"
ERROR_KINDS = {
    "fama-macbeth": "Fama-MacBeth",
    "shanken": "Shanken",
    "jagannathan-wang": "Jagannathan-Wang",
    "robust": "Robust",
}


@dataclass(frozen=True)
class ErrorRule:
    """Which standard errors to give."""

    kind: str = "robust"
    maxlags: int = 0
    kan_factor: bool = False

    def __str__(self) -> str:
        source = " (Kan, Robotti and Shanken)" * (self.kind == "robust")
        lags = f", {self.maxlags} lags" * bool(self.maxlags)
        factor = ", with Kan's factor" * self.kan_factor
        return f"{ERROR_KINDS[self.kind]}{source}{lags}{factor}"


@dataclass(frozen=True, eq=False)
class TwoPassStudy(Study):
    """A regression under the null that mean returns are linear in the betas."""

    intercept: bool = True
    weights: str | Array = "ols"
    rate: Array | None = None  # the risk-free rate, on all the rows that the user gave

    @property
    def names(self) -> tuple[Hashable, ...]:
        """Those of the parameters."""
        return (RATE,) * self.intercept + self.sample.factors

    @property
    def weighting(self) -> str:
        """One of "ols", "wls", "gls" and "given"."""
        return self.weights if isinstance(self.weights, str) else "given"

    @property
    def null(self) -> str:
        """The null, in words."""
        rate = "one zero-beta rate and " * self.intercept
        return f"{rate}the factors' premia price every asset"

    @property
    def traded_factors(self) -> list[int]:
        """No factor has to be a return."""
        return []

    def without_data(self) -> TwoPassStudy:
        """The labels and the factorisation alone."""
        return replace(super().without_data(), rate=None)

    def check_length(self, nobs: int) -> None:
        """Refuse too few periods for the betas, or for the weights."""
        super().check_length(nobs)
        needed = len(self.sample.assets) + self.sample.n_regressors
        if self.weighting == "gls" and nobs < needed:
            raise ValueError(
                f"Too few periods for weights='gls': {nobs}. The covariance of "
                f"{len(self.sample.assets)} assets, beside the factors, needs at least "
                f"{needed}. Use more periods or fewer assets, or weights='wls' or "
                "'ols'."
            )

    def _mend_for_shortage(self) -> str:
        return "Use more periods, or group the assets into fewer portfolios."

    def check(self) -> None:
        """Refuse a sample that is too short or singular in either pass."""
        self.section  # noqa: B018

    @cached_property
    def section(self) -> CrossSection:
        """The second pass."""
        fit = self.regression
        section = CrossSection(fit, self.intercept, Weighting.of(self.weights, fit))
        _refuse_degenerate(section, self.names)
        return section

    @cached_property
    def whitened(self) -> Whitened:
        """What the tests that weigh by the residuals' covariance start from."""
        return Whitened.of(self.joint, self.intercept)

    @property
    def likelihood(self) -> ZeroBetaStudy:
        """The same null as a zero-beta model, in which no factor is traded."""
        kind = ZeroBetaStudy if self.intercept else _KnownRateStudy
        return kind(self.sample, self.joint.triangle, nontraded=self.sample.factors)

    @property
    def raw_returns(self) -> Array:
        """The assets' returns, before ``risk_free`` was taken from them."""
        returns, rows = self.sample.returns, self.sample.input_rows
        if self.rate is None:
            return returns
        return returns + (self.rate if rows is None else self.rate[rows])[:, None]

    def influence(self, rule: ErrorRule) -> Influence:
        """The series behind the standard errors and the asymptotic tests."""
        return Influence(
            self.section, self.sample.values, rule.maxlags, rule.kan_factor
        )


class _KnownRateStudy(ZeroBetaStudy):
    """Non-traded factors, with the zero-beta rate held at zero."""

    @cached_property
    def pricing(self) -> Pricing:
        count = self.sample.n_regressors
        return Pricing(np.eye(count), np.zeros(count))


def read_study(inputs: Inputs, intercept: Any, weights: Any) -> TwoPassStudy:
    """The checked study of a model's arguments."""
    if not isinstance(intercept, bool | np.bool_):
        raise TypeError(f"intercept must be True or False; got {intercept!r}.")
    sample, doubts = inputs.to_sample(
        nontraded=range(len(inputs.factors.names)),
        more_checks=partial(known_return_warnings, zero_alphas=not intercept),
    )
    _check_counts(sample, bool(intercept))
    study = TwoPassStudy(
        sample,
        intercept=bool(intercept),
        weights=_checked_weights(weights, sample.assets),
        rate=_rate_by_input_row(inputs.risk_free, sample),
    )
    return study.accepted(doubts)


def error_rule(
    study: TwoPassStudy, cov_type: str, cov_kwds: Mapping[str, Any] | None, nobs: int
) -> ErrorRule:
    """The rule that the options of ``fit`` describe, for so many periods."""
    kind = str(cov_type).lower()
    if kind == "hac":
        raise ValueError(
            "Newey-West lags go with any cov_type but 'shanken', as in fit('robust', "
            "cov_kwds={'maxlags': 6}). For plain Newey-West errors of the periods' "
            "estimates, use cov_type='fama-macbeth' with lags."
        )
    check_choice("cov_type", kind, ERROR_KINDS)
    given = cov_kwds or {}
    check_keys(given, ("maxlags", "kan_factor"), "A two-pass fit")
    lags = 0 if given.get("maxlags") is None else given["maxlags"]
    maxlags = covariance_rule("HAC", {"maxlags": lags}, nobs).maxlags
    if maxlags and kind == "shanken":
        raise ValueError(
            "Shanken's errors assume independent periods, and take no lags. Leave "
            "maxlags out, or use cov_type='jagannathan-wang' or 'robust'."
        )
    kan_factor = bool(given.get("kan_factor"))
    if kan_factor and study.weighting != "gls":
        raise ValueError("kan_factor has no effect but with weights='gls'. Drop it.")
    return ErrorRule(kind, maxlags, kan_factor)


def _check_counts(sample: Sample, intercept: bool) -> None:
    if not sample.factors:
        raise ValueError("A two-pass regression needs at least one factor.")
    if intercept and RATE in sample.factors:
        raise ValueError(
            f"A factor is named {RATE!r}, which is the name of the intercept. "
            "Rename it."
        )
    count = len(sample.factors) + intercept
    if len(sample.assets) <= count:
        raise ValueError(
            f"Too few assets: {len(sample.assets)}. The second pass has one "
            f"observation an asset and {count} parameters, so it needs at least "
            f"{count + 1}. Add assets, or drop factors."
        )


def _rate_by_input_row(risk_free: Columns | float | None, sample: Sample) -> Any:
    if not isinstance(risk_free, Columns):
        return None if risk_free is None else np.full(sample.n_input, risk_free)
    column = risk_free.values[:, 0]
    given = column if risk_free.index is None else pd.Series(column, risk_free.index)
    rate = np.full(sample.n_input, np.nan)
    rows = slice(None) if sample.input_rows is None else sample.input_rows
    rate[rows] = sample.match(given, "risk-free rate")[0][:, 0]
    return rate


def _checked_weights(weights: Any, assets: Sequence[Hashable]) -> str | Array:
    if isinstance(weights, str):
        check_choice("weights", weights.lower(), ("ols", "wls", "gls"))
        return weights.lower()
    matrix = np.asarray(in_order(weights, assets, "weights", columns=assets))
    count = len(assets)
    if matrix.shape not in ((count,), (count, count)) or matrix.dtype.kind in "US":
        raise ValueError(
            f"weights must be 'ols', 'wls', 'gls', a {count} x {count} matrix or its "
            f"diagonal, with a number for each asset; got shape {matrix.shape}."
        )
    matrix = matrix.astype(float)
    diagonal = matrix if matrix.ndim == 1 else matrix.diagonal()
    if not (np.isfinite(matrix).all() and (diagonal > 0).all()):
        raise ValueError(
            "weights must be finite, and each asset's own must be positive. To give "
            "an asset no weight, leave it out."
        )
    if matrix.ndim == 2:
        scaled = matrix / np.sqrt(np.outer(diagonal, diagonal))
        symmetric = np.abs(scaled - scaled.T).max() < SINGULAR_LIMIT
        if not symmetric or np.linalg.eigvalsh(scaled)[0] < SINGULAR_LIMIT**2:
            fault = "positive definite" if symmetric else "symmetric"
            raise ValueError(
                "weights must be symmetric and positive definite, as the inverse of "
                f"a covariance is. This matrix is not {fault}."
            )
    return (matrix + matrix.T) / 2


def _refuse_degenerate(section: CrossSection, names: Sequence[Hashable]) -> None:
    fit, count = section.fit, section.fit.n_factors
    variances = column_squares(fit.centred_root)
    # Betas that are rounding noise point anywhere, and would pass for independent.
    explained = column_squares(fit.coef[1:].T) * variances[:count]
    flat = np.flatnonzero(explained < SINGULAR_LIMIT**2 * variances[count:].sum())
    found = first_dependence(section.design_root)
    if flat.size:
        found = section.intercept + int(flat[0]), []
    if found:
        column, mixed = found
        partners = [names[each] for each in mixed if each >= section.intercept]
        cause = "are the same for every asset" if mixed else "are all zero"
        if partners:
            constant = " and a constant" * (len(mixed) > len(partners))
            cause = f"are a combination of those on {listing(partners)}{constant}"
        raise SingularError(
            f"The betas are collinear: those on {names[column]!r} {cause}, so its "
            "premium is not identified. Drop that factor, or add assets that differ "
            "in their exposure to it."
        )
    if section.null_errors @ section.null_errors < 1e-24 * variances[count:].sum():
        raise SingularError(
            "Every asset has the same mean return, so the second pass has nothing to "
            "explain. Pass returns that were not demeaned or standardised."
        )


@dataclass(frozen=True, eq=False)
class TwoPassFit(Fit):
    """The zero-beta rate and the premia."""

    study: TwoPassStudy
    rule: ErrorRule
    known: dict[str, Array] = field(default_factory=dict)  # covariances, by kind

    @cached_property
    def coef(self) -> Array:
        """The estimates of the second pass."""
        return self.study.section.premia.copy()

    @property
    def df_resid(self) -> int:
        """T - 1."""
        return self.study.sample.nobs - 1

    @cached_property
    def _influence(self) -> Influence:
        return self.study.influence(self.rule)

    def covariances(self, kind: str) -> Array:
        """Those of the premia and of the prices, under one kind of error."""
        if kind not in self.known:
            self.known[kind] = np.array(self._influence.covariances(kind))
        return self.known[kind]

    @property
    def covariance(self) -> Array:
        """That of the premia."""
        return np.asarray(self.covariances(self.rule.kind)[0])

    def errors(self, kind: str, *, prices: bool) -> Array:
        """The standard errors of the premia, or of the prices of covariance risk."""
        return np.sqrt(np.diag(self.covariances(kind)[1 if prices else 0]))

    @cached_property
    def rsquared_se(self) -> float:
        """The standard error of the cross-sectional R-squared."""
        return self._influence.standard_error(self._influence.of_rsquared)
