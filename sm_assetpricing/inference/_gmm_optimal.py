"""The second GMM estimator of Velu and Zhou (1999), with the optimal weight.

The weight S^-1 is fixed at the closed-form estimate. Concentrating out the betas
leaves J(w) = m(w)' V(w)^-1 m(w), with the moments m linear and their covariance V
quadratic in w. J depends on the direction of w alone, so a grid on a sphere covers
every price of risk, however large, and each promising point is then polished.
"""

from __future__ import annotations

import numpy as np
from scipy import optimize

from .._messages import SearchError
from .._typing import Array
from ._covariance import Noise, outer_rows, regular_root
from ._gmm import GMMFit, Problem, analytic, two_step, with_estimated_weight
from ._pricing import (
    error_weights,
    restricted_coef,
    weighted_projector,
    whitened_pencil,
)
from ._regression import complement, triangular_root, whiten

_CIRCLE_POINTS = 180
_SPHERE_POINTS_PER_DIMENSION = 300
_SPHERE_NEIGHBOURS = 8
_MOST_STARTS = 12
_GRADIENT_LIMIT = 1e-5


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
    _moment_root(problem, vector, noise)  # refuse a singular weight before searching
    objective = _Objective(problem, noise)
    point = _global_minimum(objective, objective.metric @ vector)
    vector = np.linalg.solve(objective.metric, point)
    vector /= vector[0]
    scores, root = _moment_root(problem, vector, noise)
    moments = np.concatenate([pricing.errors(fit.coef) @ vector, problem.fresh_moments])
    exposures = pricing.exposures(restricted_coef(fit, pricing, vector))
    exposures = np.pad(exposures, ((0, len(problem.fresh_moments)), (0, 0)))
    value = float(np.sum(np.linalg.solve(root.T, moments) ** 2))
    prices = with_estimated_weight(
        problem,
        np.ones((len(scores), 1)),
        scores @ weighted_projector(exposures, root).T,
        scores @ np.linalg.solve(root, complement(whiten(root, exposures))),
    )
    return problem.result(value, vector, noise, prices)


def _moment_root(problem: Problem, vector: Array, noise: Noise) -> tuple[Array, Array]:
    """The scores of m(w), and the root of V(w)."""
    weights = error_weights(problem.fit, problem.pricing, vector, noise.regressors)
    scores = np.hstack([weights * noise.resid, problem.fresh_scores(noise)])
    return scores, regular_root(noise.root(scores), "moment conditions")


def _global_minimum(objective: _Objective, start: Array) -> Array:
    starts = [start / np.linalg.norm(start), *_valleys(objective)]
    value, point, converged = min(
        (_polish(objective, each) for each in starts), key=lambda found: found[0]
    )
    if not (converged and np.isfinite(value)):
        raise SearchError(
            "The search for the optimal GMM estimate did not converge, so there is "
            "no statistic. The prices of risk may be unidentified. "
            "method='analytic' needs no search."
        )
    return point


def _valleys(objective: _Objective) -> Array:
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


def _polish(objective: _Objective, start: Array) -> tuple[float, Array, bool]:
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
