"""GMM tests of a pricing restriction: Velu and Zhou (1999), in closed form.

Of the N L moments e_t (x) z_t, the betas absorb N K and the prices of risk a few
more. Their statistic H_z is a quadratic form in the combinations that are left, so
only those are ever built.

Their second estimator has the optimal weight S^-1, fixed at the closed-form estimate.
Concentrating out the betas leaves J(w) = m(w)' V(w)^-1 m(w), with the moments m linear
and their covariance V quadratic in w. J depends on the direction of w alone, so a grid
on a sphere covers every price of risk, however large. A local search then starts from
each of the grid's local minima.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import optimize

from .._messages import SearchError
from .._typing import Array
from .covariance import CovarianceRule, Noise, outer_rows, quadratic_form
from .pricing import (
    Pricing,
    error_weights,
    rate_and_premia,
    rate_and_premia_errors,
    restricted_coef,
    solve,
    weighted_projector,
    whitened_pencil,
)
from .regression import Regression, complement, orthonormal, triangular_root, whiten
from .statistic import Statistic, chi2_statistic

_CIRCLE_POINTS = 180
_SPHERE_POINTS_PER_DIMENSION = 300
_SPHERE_NEIGHBOURS = 8
_MOST_STARTS = 12
_GRADIENT_LIMIT = 1e-5


class GMMFit(NamedTuple):
    """A test and, for a zero-beta model, each price of risk with its standard error."""

    test: Statistic
    prices: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True, eq=False)
class Problem:
    """A model, its data, and the instruments beyond its own regressors."""

    design: Array
    returns: Array
    extra: Array
    fit: Regression
    pricing: Pricing
    rule: CovarianceRule

    @property
    def df(self) -> int:
        """The number of overidentifying restrictions."""
        return self.fit.n_assets * (1 + self.extra.shape[1]) - self.pricing.n_free

    @cached_property
    def fresh(self) -> Array:
        """The part of the extra instruments that the regressors do not explain."""
        explained = self.fit.solve_design(self.design.T @ self.extra)
        return self.extra - self.design @ explained

    @cached_property
    def fresh_moments(self) -> Array:
        """The sums of the extra moments, which no parameter can change."""
        return (self.fresh.T @ self.returns).ravel()

    def noise(self, resid: Array) -> Noise:
        """The variation of the moments at the given residuals."""
        return Noise.of(np.hstack([self.design, self.fresh]), resid, self.rule)

    def fresh_scores(self, noise: Noise) -> Array:
        """Each row's share in ``fresh_moments``."""
        return outer_rows(noise.regressors[:, self.fit.n_regressors :], noise.resid)

    def result(
        self, value: float, vector: Array, noise: Noise, scores: Array
    ) -> GMMFit:
        """The result, from the statistic, w and the scores of the prices of risk."""
        estimates = rate_and_premia(self.fit, self.pricing, vector).tolist()
        bse = rate_and_premia_errors(self.fit, self.pricing, noise, scores).tolist()
        prices = tuple(zip(estimates, bse, strict=True))
        return GMMFit(chi2_statistic(value, self.df), prices)


def with_estimated_weight(
    problem: Problem, weights: Array, resid: Array, surplus: Array
) -> Array:
    """The scores ``weights * resid`` of the prices, allowing for the weight's error.

    Estimating the weight amounts to regressing on the surplus moments as well, which
    adds noise and makes the residuals look too small. The robust allowance is that
    regression's jackknife (HC3); the nonrobust one is exact for normal errors.
    """
    fit = problem.fit
    if not problem.rule.robust:
        left = max(fit.df_resid - fit.n_assets + problem.pricing.n_free, 2)
        inflation = (fit.df_resid - 1) / (left - 1) * fit.nobs / left
        return weights * resid * np.sqrt(inflation)
    basis = orthonormal(surplus)
    unexplained = weights - basis @ (basis.T @ weights)
    regressors = orthonormal(np.hstack([problem.design, basis]))
    room = np.maximum(1 - np.sum(regressors**2, axis=1, keepdims=True), 1 / fit.nobs)
    return unexplained * (np.sum(weights**2) / np.sum(unexplained**2)) * resid / room


def two_step(problem: Problem) -> tuple[Array, Array]:
    """The paper's estimate of w, and the root of its second weight on the assets."""
    fit, pricing = problem.fit, problem.pricing
    # The identity weight, at a scale that keeps the eigenproblem balanced.
    identity = np.eye(fit.n_assets) * np.linalg.norm(fit.resid_root)
    first = restricted_coef(fit, pricing, solve(fit, pricing, identity).vector)
    error_root = triangular_root(fit.resid_root_at(first))
    vector = solve(fit, pricing, error_root).vector
    return vector / vector[0], error_root


def analytic(problem: Problem) -> GMMFit:
    """H_z, with the covariance of the moments estimated under the null."""
    fit, pricing = problem.fit, problem.pricing
    vector, error_root = two_step(problem)
    coef = restricted_coef(fit, pricing, vector)
    noise = problem.noise(problem.returns - problem.design @ coef)
    # Assets are whitened first, so that their units cannot affect the basis.
    basis = complement(whiten(error_root, pricing.exposures(coef)))
    basis = np.linalg.solve(error_root, basis)
    value = _statistic(problem, vector, noise, basis)[0]
    if not pricing.n_free:
        return GMMFit(chi2_statistic(value, problem.df))
    scores = with_estimated_weight(
        problem,
        error_weights(fit, pricing, vector, noise.regressors),
        noise.resid @ weighted_projector(pricing.exposures(coef), error_root).T,
        noise.resid @ basis,
    )
    return problem.result(value, vector, noise, scores)


def wald(problem: Problem) -> GMMFit:
    """The test of MacKinlay and Richardson (1991), with unrestricted residuals."""
    resid = problem.returns - problem.design @ problem.fit.coef
    basis = orthonormal(problem.fresh)
    noise = problem.noise(resid - basis @ (basis.T @ resid))
    value = _statistic(problem, np.ones(1), noise, np.eye(problem.fit.n_assets))[0]
    return GMMFit(chi2_statistic(value, problem.df))


def _statistic(
    problem: Problem, vector: Array, noise: Noise, basis: Array
) -> tuple[float, Array]:
    """The quadratic form in the pricing errors along a basis and the extra moments.

    The scores of those moments come second.
    """
    fit, pricing = problem.fit, problem.pricing
    weights = error_weights(fit, pricing, vector, noise.regressors)
    scores = np.hstack([weights * (noise.resid @ basis), problem.fresh_scores(noise)])
    errors = pricing.errors(fit.coef) @ vector @ basis
    moments = np.concatenate([errors, problem.fresh_moments])
    return quadratic_form(noise.root(scores), moments, "moment conditions"), scores


def largest_statistic(nobs: int, rule: CovarianceRule) -> float:
    """The cap on the statistic that an uncentred robust covariance brings.

    The statistic is the squared length of a projection of a constant vector.
    """
    return (nobs + rule.maxlags) / (rule.maxlags + 1) if rule.robust else np.inf


def linear_test(
    design: Array, returns: Array, rows: Array, target: Array, rule: CovarianceRule
) -> Statistic:
    """H_z for a linear null ``rows @ B = target`` in a regression on ``design``."""
    fit = Regression.of(np.hstack([design, returns]), design.shape[1])
    spread = fit.solve_design(rows.T)
    misfit = rows @ fit.coef - target
    coef = fit.coef - spread @ np.linalg.solve(rows @ spread, misfit)
    noise = Noise.of(design, returns - design @ coef, rule)
    root = noise.root(outer_rows(noise.regressors @ spread, noise.resid))
    value = quadratic_form(root, misfit.ravel(), "moment conditions")
    return chi2_statistic(value, misfit.size)


class _Objective:
    """J and its gradient, in coordinates where J varies evenly with the direction."""

    def __init__(self, problem: Problem, noise: Noise) -> None:
        fit, pricing = problem.fit, problem.pricing
        errors, design = whitened_pencil(fit, pricing)
        # With no unit-cost factor the design alone is singular.
        parts = [design] if pricing.has_unit_cost else [design, errors]
        self.metric = triangular_root(np.vstack(parts))
        to_vector = np.linalg.solve(self.metric, np.eye(len(self.metric)))
        contrasts = fit.solve_design(pricing.selector @ to_vector)
        weights = noise.regressors[:, : fit.n_regressors] @ contrasts
        scores = np.hstack(
            [outer_rows(weights, noise.resid), problem.fresh_scores(noise)]
        )
        root = triangular_root(noise.root(scores))
        errors = (pricing.errors(fit.coef) @ to_vector).T
        self.n_assets, self.order = fit.n_assets, len(to_vector)
        self.moments = np.vstack(
            [errors, problem.fresh_moments.reshape(-1, fit.n_assets)]
        )
        n_blocks = len(self.moments)
        self.blocks = (root.T @ root).reshape(n_blocks, fit.n_assets, n_blocks, -1)

    def __call__(self, point: Array) -> tuple[float, Array]:
        n_extra = len(self.moments) - self.order
        mix = np.zeros((1 + n_extra, len(self.moments)))
        mix[0, : self.order], mix[1:, self.order :] = point, np.eye(n_extra)
        moments = (mix @ self.moments).ravel()
        half = (mix @ self.blocks).reshape(len(self.moments), -1)
        covariance = (mix @ half).reshape(len(moments), -1)
        try:
            solved = np.linalg.solve(covariance, moments)
        except np.linalg.LinAlgError:
            return np.inf, np.zeros(self.order)
        pulled = half.reshape(len(self.moments), self.n_assets, -1) @ solved
        gradient = 2 * (self.moments - pulled)[: self.order] @ solved[: self.n_assets]
        return float(moments @ solved), gradient


def optimal(problem: Problem) -> GMMFit:
    """Hansen's J at its global minimum."""
    fit, pricing = problem.fit, problem.pricing
    if not pricing.n_free:  # with nothing to search for, the two estimators agree
        return analytic(problem)
    vector = two_step(problem)[0]
    coef = restricted_coef(fit, pricing, vector)
    noise = problem.noise(problem.returns - problem.design @ coef)
    identity = np.eye(fit.n_assets)
    _statistic(problem, vector, noise, identity)  # raises for a singular weight
    objective = _Objective(problem, noise)
    point = _global_minimum(objective, objective.metric @ vector)
    vector = np.linalg.solve(objective.metric, point)
    vector /= vector[0]
    value, scores = _statistic(problem, vector, noise, identity)
    root = triangular_root(noise.root(scores))
    exposures = pricing.exposures(restricted_coef(fit, pricing, vector))
    exposures = np.pad(exposures, ((0, len(problem.fresh_moments)), (0, 0)))
    prices = with_estimated_weight(
        problem,
        np.ones((len(scores), 1)),
        scores @ weighted_projector(exposures, root).T,
        scores @ np.linalg.solve(root, complement(whiten(root, exposures))),
    )
    return problem.result(value, vector, noise, prices)


def _global_minimum(objective: _Objective, start: Array) -> Array:
    starts = [start / np.linalg.norm(start), *_grid_minima(objective)]
    value, point, converged = min(
        (_local_minimum(objective, each) for each in starts), key=lambda each: each[0]
    )
    if not (converged and np.isfinite(value)):
        raise SearchError(
            "The search for the optimal GMM estimate did not converge, so there is "
            "no statistic. The prices of risk may be unidentified. "
            "method='analytic' needs no search."
        )
    return point


def _grid_minima(objective: _Objective) -> Array:
    """The points of a grid of directions that lie below all their neighbours."""
    if objective.order == 2:
        angles = (np.arange(_CIRCLE_POINTS) + 0.5) * np.pi / _CIRCLE_POINTS
        grid, n_neighbours = np.column_stack([np.cos(angles), np.sin(angles)]), 2
    else:
        size = (_SPHERE_POINTS_PER_DIMENSION * (objective.order - 1), objective.order)
        grid = np.random.default_rng(0).standard_normal(size)
        grid /= np.linalg.norm(grid, axis=1, keepdims=True)
        n_neighbours = _SPHERE_NEIGHBOURS
    values = np.array([objective(point)[0] for point in grid])
    nearest = np.argsort(-np.abs(grid @ grid.T), axis=1)[:, : n_neighbours + 1]
    lowest = np.flatnonzero(values <= values[nearest].min(axis=1))
    return grid[lowest[np.argsort(values[lowest])][:_MOST_STARTS]]


def _local_minimum(objective: _Objective, start: Array) -> tuple[float, Array, bool]:
    """The local minimum near a unit vector, its place, and whether it is one."""
    chart = complement(start[:, None])
    scale = 1 + objective(start)[0]

    def on_chart(step: Array) -> tuple[float, Array]:
        value, gradient = objective(start + chart @ step)
        return value / scale, gradient @ chart / scale

    found = optimize.minimize(
        on_chart,
        np.zeros(objective.order - 1),
        jac=True,
        method="BFGS",
        options={"gtol": 1e-9},
    )
    point = start + chart @ found.x
    point /= np.linalg.norm(point)
    value, gradient = objective(point)
    # Steep walls leave a gradient even where no further gain can be represented.
    remaining = found.jac @ found.hess_inv @ found.jac
    flat = np.abs(gradient).max() <= _GRADIENT_LIMIT * (1 + value)
    return value, point, bool(flat or (found.nit > 0 and 0 <= remaining < 1e-13))
