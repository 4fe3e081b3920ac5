"""One eigenproblem fits every pricing restriction.

With B the coefficients, the null is G w = 0 for G = [alpha, -xi, beta_1] and
w = (1, gamma, -gamma_1), where xi = 1 - beta c and beta_1 holds the loadings on
non-traded factors. A known risk-free rate is the case G = [alpha], w = (1).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._typing import Array
from .covariance import CoefficientNoise, Noise
from .regression import Regression, column_squares, transpose, whiten


@dataclass(frozen=True, eq=False)
class Pricing:
    """A restriction G w = 0, with G = B' selector - offset."""

    selector: Array
    offset: Array

    @classmethod
    def zero_alphas(cls, n_factors: int) -> Pricing:
        """The restriction alpha = 0."""
        return cls(np.eye(n_factors + 1, 1), np.zeros(1))

    @classmethod
    def zero_beta(cls, unit_cost: Sequence[bool], nontraded: Sequence[bool]) -> Pricing:
        """The restriction alpha = gamma xi + beta_1 gamma_1."""
        picks = np.eye(len(unit_cost) + 1)
        cost = np.concatenate([[0.0], unit_cost])
        loadings = picks[:, 1 + np.flatnonzero(nontraded)]
        selector = np.column_stack([picks[:, 0], cost, loadings])
        return cls(selector, np.eye(selector.shape[1])[1])

    @property
    def n_free(self) -> int:
        """The number of prices of risk that the null leaves free."""
        return self.selector.shape[1] - 1

    @property
    def has_unit_cost(self) -> bool:
        """Whether some factor is a fully invested portfolio."""
        return bool(self.selector[:, 1].any())

    def restricted_to(self, regressors: Sequence[int]) -> Pricing:
        """The same restriction for a model that keeps only some regressors."""
        selector = self.selector[list(regressors)]
        kept = selector.any(axis=0) | (self.offset != 0)
        return Pricing(selector[:, kept], self.offset[kept])

    def part(self, columns: Sequence[int] | Array) -> Pricing:
        """The statement that some columns of G are linearly dependent."""
        return Pricing(self.selector[:, columns], self.offset[columns])

    def errors(self, coef: Array) -> Array:
        """The matrix G of the restriction."""
        return transpose(coef) @ self.selector - self.offset

    def exposures(self, coef: Array) -> Array:
        """D = [xi, beta_1], which multiplies (gamma, gamma_1) in the null."""
        return self.errors(coef)[..., 1:] * -self._signs

    def prices(self, vector: Array) -> Array:
        """(gamma, gamma_1) from w at any scale."""
        with np.errstate(divide="ignore"):
            return vector[..., 1:] / vector[..., :1] * self._signs

    @property
    def premium_loadings(self) -> Array:
        """How (gamma, gamma_1) enter the factors' premia, beside their means."""
        return self.selector[1:, 1:] * -self._signs

    @property
    def _signs(self) -> Array:
        return np.where(self.offset[1:] != 0, 1.0, -1.0)


@dataclass(frozen=True, eq=False)
class Solution:
    """The roots of the eigenproblem, smallest first, and the smallest's vector w."""

    roots: Array
    vector: Array

    @property
    def root(self) -> Array:
        """The smallest root f, which is the minimised distance from the null."""
        return self.roots[..., 0]


def whitened_pencil(
    fit: Regression, pricing: Pricing, error_root: Array | None = None
) -> tuple[Array, Array]:
    """The roots of G'(T Sigma)^-1 G and of M'(X'X)^-1 M."""
    root = fit.resid_root if error_root is None else error_root
    return (
        whiten(root, pricing.errors(fit.coef)),
        whiten(fit.design_root, pricing.selector),
    )


def solve(
    fit: Regression, pricing: Pricing, error_root: Array | None = None
) -> Solution:
    """Minimise the weighted pricing errors; by default, maximise the likelihood."""
    errors, design = whitened_pencil(fit, pricing, error_root)
    # A generalised SVD, which stays regular when either matrix alone is singular.
    basis, triangle = np.linalg.qr(np.concatenate([errors, design], axis=-2))
    rotation = np.linalg.svd(basis[..., : fit.n_assets, :], full_matrices=False)[2]
    vectors = np.linalg.solve(triangle, transpose(rotation)[..., ::-1])
    with np.errstate(divide="ignore"):
        roots = column_squares(errors @ vectors) / column_squares(design @ vectors)
    if not pricing.selector.any(axis=0).all():
        roots[..., -1] = np.inf
    return Solution(roots, vectors[..., 0])


def _adjustment(fit: Regression, pricing: Pricing, vector: Array) -> Array:
    """How a unit of pricing error is shared out over the coefficients."""
    contrast = pricing.selector @ vector
    spread = fit.solve_design(contrast[:, None])[:, 0]
    return spread / (contrast @ spread)


def restricted_coef(fit: Regression, pricing: Pricing, vector: Array) -> Array:
    """The coefficients nearest to least squares that satisfy G w = 0."""
    misfit = pricing.errors(fit.coef) @ vector
    return fit.coef - np.outer(_adjustment(fit, pricing, vector), misfit)


def error_weights(
    fit: Regression, pricing: Pricing, vector: Array, regressors: Array
) -> Array:
    """The column h with G w = sum of h_t e_t, for w scaled to start with 1."""
    contrast = pricing.selector @ (vector / vector[0])
    return regressors[:, : fit.n_regressors] @ fit.solve_design(contrast[:, None])


def weighted_projector(exposures: Array, root: Array) -> Array:
    """(D'WD)^-1 D'W for W = (root'root)^-1."""
    basis, triangle = np.linalg.qr(whiten(root, exposures))
    return np.linalg.solve(triangle, np.linalg.solve(root, basis).T)


def price_scores(
    fit: Regression, pricing: Pricing, vector: Array, noise: Noise, error_root: Array
) -> Array:
    """Each row's share in the error of (gamma, gamma_1), for a weight on assets."""
    exposures = pricing.exposures(restricted_coef(fit, pricing, vector))
    weights = error_weights(fit, pricing, vector, noise.regressors)
    return weights * (noise.resid @ weighted_projector(exposures, error_root).T)


def restricted_noise(
    fit: Regression, pricing: Pricing, vector: Array, noise: Noise, error_root: Array
) -> CoefficientNoise:
    """The asymptotic variation of the restricted coefficients."""
    exposures = pricing.exposures(restricted_coef(fit, pricing, vector))
    removed = error_weights(fit, pricing, vector, noise.regressors) * noise.resid
    removed -= price_scores(fit, pricing, vector, noise, error_root) @ exposures.T
    return CoefficientNoise(
        noise,
        fit.solve_design(noise.regressors.T).T,
        _adjustment(fit, pricing, vector / vector[0]),
        removed,
    )


def rate_and_premia(fit: Regression, pricing: Pricing, vector: Array) -> Array:
    """The zero-beta rate, then each factor's mean less gamma or plus gamma_1."""
    prices = pricing.prices(vector)
    premia = fit.means[: fit.n_factors] + pricing.premium_loadings @ prices
    return np.concatenate([prices[:1], premia])


def rate_and_premia_errors(
    fit: Regression, pricing: Pricing, noise: Noise, scores: Array
) -> Array:
    """The standard errors of ``rate_and_premia``, from ``price_scores``."""
    levels = noise.levels[:, : fit.n_regressors]
    deviations = levels[:, 1:] - levels[:, :1] * fit.means[: fit.n_factors]
    premia = deviations / fit.nobs + scores @ pricing.premium_loadings.T
    return np.sqrt(column_squares(noise.root(np.hstack([scores[:, :1], premia]))))
