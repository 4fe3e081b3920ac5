"""Sampling covariances of anything that is linear in the moments x_t e_t'.

A covariance is handled as a root: a tall matrix whose cross products give it. One
standard error then needs one column, and no matrix over all coefficients is built
unless it is asked for.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._messages import SingularError
from .._typing import Array
from .regression import (
    SINGULAR_LIMIT,
    column_squares,
    pivot_ratios,
    triangular_root,
    whiten,
)


def default_maxlags(nobs: int) -> int:
    """The rule of Newey and West (1994), floor(4 (T/100)^(2/9))."""
    return min(int(4 * (nobs / 100) ** (2 / 9)), nobs - 1)


@dataclass(frozen=True)
class CovarianceRule:
    """The choice of covariance estimator, under statsmodels' names."""

    kind: str = "nonrobust"
    maxlags: int = 0
    use_correction: bool = False

    @property
    def robust(self) -> bool:
        """Whether it needs the data, beyond their cross products."""
        return self.kind != "nonrobust"

    def scale_resid(
        self, resid: Array, nobs: int, n_regressors: int, room: Any
    ) -> Array:
        """Apply the small-sample factors of OLS; ``room`` is 1 - leverage."""
        if self.kind == "HC1" or self.use_correction:
            return np.asarray(resid * np.sqrt(nobs / (nobs - n_regressors)))
        power = {"HC2": 0.5, "HC3": 1.0}.get(self.kind)
        return resid / room**power if power else resid

    def __str__(self) -> str:
        return f"HAC, {self.maxlags} lags" if self.kind == "HAC" else self.kind


@dataclass(frozen=True, eq=False)
class Noise:
    """Rows that carry the sampling variation of sums over periods.

    The sum of (x_t'a) e_t has the covariance root ``root(regressors @ a * resid)``,
    and the sum of x_t'a has ``root(levels @ a)`` when x_t'a has mean zero.
    """

    regressors: Array
    resid: Array
    levels: Array
    maxlags: int = 0

    @classmethod
    def homoskedastic(cls, design_root: Array, error_root: Array) -> Noise:
        """Every pairing of the rows of two roots, which gives the Kronecker form."""
        regressors = np.repeat(design_root, len(error_root), axis=0)
        resid = np.tile(error_root, (len(design_root), 1))
        below = ((0, len(design_root)), (0, 0))
        levels = np.vstack([np.zeros_like(regressors), design_root])
        return cls(np.pad(regressors, below), np.pad(resid, below), levels)

    @classmethod
    def of(cls, design: Array, resid: Array, rule: CovarianceRule) -> Noise:
        """The rows for a rule, with the small-sample factors that OLS applies."""
        nobs, n_regressors = design.shape
        if not rule.robust:
            error_root = triangular_root(resid) / np.sqrt(nobs)
            return cls.homoskedastic(triangular_root(design), error_root)
        room = np.ones(1)
        if rule.kind in ("HC2", "HC3"):
            room = 1 - column_squares(whiten(triangular_root(design), design.T))
            if room.min() < 1e-10:
                raise ValueError(
                    f"{rule.kind} is not defined here: the factors fit row "
                    f"{room.argmin()} of the sample exactly, as a one-period dummy "
                    "does. Use HC0 or HC1, or drop that factor."
                )
        resid = rule.scale_resid(resid, nobs, n_regressors, room[:, None])
        return cls(design, resid, design, rule.maxlags)

    def root(self, scores: Array) -> Array:
        """The root of the long-run covariance of some scores, with these lags."""
        return long_run_root(scores, self.maxlags)


def long_run_root(scores: Array, maxlags: int) -> Array:
    """The root of the long-run covariance of the column sums of ``scores``."""
    if maxlags == 0:
        return scores
    # The cross products of moving sums carry exactly Bartlett's weights.
    width = maxlags + 1
    totals = np.cumsum(np.pad(scores, ((width, width - 1), (0, 0))), axis=0)
    return (totals[width:] - totals[:-width]) / np.sqrt(width)


def outer_rows(left: Array, right: Array) -> Array:
    """The Kronecker product of each row of ``left`` with that row of ``right``."""
    return (left[:, :, None] * right[:, None, :]).reshape(len(left), -1)


def covariance_root(covariance: Array) -> Array:
    """A root of a covariance matrix that may be singular."""
    scales = np.sqrt(np.diag(covariance))
    scales[scales == 0] = 1
    variances, axes = np.linalg.eigh(covariance / np.outer(scales, scales))
    return np.asarray((axes * np.sqrt(np.maximum(variances, 0))).T * scales)


def regular_root(rows: Array, what: str) -> Array:
    """The square triangular root of ``rows'rows``, which must not be singular."""
    triangle = triangular_root(rows)
    if len(rows) < rows.shape[1] or pivot_ratios(triangle).min() < SINGULAR_LIMIT:
        raise SingularError(
            f"The covariance of the {rows.shape[1]} {what} is singular: some repeat "
            "others, or there are more than the sample allows. Use fewer, or "
            "more periods."
        )
    return triangle


def quadratic_form(rows: Array, vector: Array, what: str) -> float:
    """The quadratic form vector' (rows'rows)^-1 vector."""
    return float(column_squares(whiten(regular_root(rows, what), vector[:, None]))[0])


@dataclass(frozen=True, eq=False)
class CoefficientNoise:
    """The sampling variation of a (K+1) x N matrix of coefficients.

    To first order the error of row j is the sum over the noise's rows of
    ``weights[:, j] * resid``, less ``direction[j] * removed`` under a restriction.
    """

    noise: Noise
    weights: Array
    direction: Array | None = None
    removed: Array | None = None

    def row_root(self, row: int) -> Array:
        """The covariance root of one row of coefficients, such as the alphas."""
        scores = self.weights[:, [row]] * self.noise.resid
        if self.direction is not None:
            scores -= self.direction[row] * self.removed
        return self.noise.root(scores)

    def standard_errors(self) -> Array:
        """The (K+1) x N standard errors."""
        rows = range(self.weights.shape[1])
        return np.sqrt([column_squares(self.row_root(row)) for row in rows])

    def root(self, contrasts: Array | None = None) -> Array:
        """The covariance root of ``contrasts @ coef.ravel(order="F")``."""
        n_rows = self.weights.shape[1]
        if contrasts is None:
            roots = np.stack([self.row_root(row) for row in range(n_rows)], axis=-1)
            return roots.reshape(len(roots), -1)
        # Most contrasts leave whole rows out, whose roots then need not be built.
        used = [j for j in range(n_rows) if contrasts[:, j::n_rows].any()] or [0]
        parts = (self.row_root(j) @ contrasts[:, j::n_rows].copy().T for j in used)
        return np.asarray(sum(parts))
