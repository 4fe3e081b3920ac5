"""Exact inference without a risk-free asset: Zhou (1991), Velu and Zhou (1999)."""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy import special

from .._typing import Array
from .pricing import Pricing, solve, whitened_pencil
from .quadratic import Intervals, projected_set
from .regression import Regression, transpose, triangular_root, whiten
from .simulation import Plan, run_batches, wishart_roots
from .smallest_root import SmallestRoot
from .statistic import Statistic, critical_ratio, f_statistic

# A rank test that cannot reject at this level means weak identification.
IDENTIFICATION_LEVEL = 0.01
# Stands in for an infinite noncentrality in the simulation.
_LARGEST_OMEGA = 1e14


def upper_bound(root: Array | float, fit: Regression, n_free: int) -> Statistic:
    """The optimal upper bound on the p-value, which is its limit in omega."""
    df = fit.n_assets - n_free
    return f_statistic(root, df, fit.df_resid - df + 1)


def integrated_pvalue(root: float, omega: float, fit: Regression) -> float:
    """The exact p-value when every factor is traded."""
    return SmallestRoot(fit.n_assets, fit.df_resid - fit.n_assets + 2, omega).sf(root)


def simulated_pvalues(root: float, omegas: Array, fit: Regression, plan: Plan) -> Array:
    """Draws whose mean is the p-value, for any number of noncentralities.

    The smallest root exceeds f when A - f B is positive definite, for two Wishart
    matrices of order p. Only their leading p - 1 rows, which hold all the
    noncentrality, are drawn; the last pivot is integrated out. No draw can then
    exceed the upper bound, and tiny p-values keep their relative precision.
    """
    df = fit.n_assets - len(omegas)
    finite = np.minimum(omegas, _LARGEST_OMEGA)
    task = partial(_conditional_tails, root, finite, (df, fit.df_resid - df + 1))
    return np.concatenate(run_batches(task, plan, batch_size=5000))


def _conditional_tails(
    root: float,
    omegas: Array,
    df: tuple[int, int],
    rng: np.random.Generator,
    count: int,
) -> Array:
    order = len(omegas)
    shifted = rng.standard_normal((count, order, order)) + np.diag(np.sqrt(omegas))
    rest = wishart_roots(rng, count, order, df[0])
    signal = triangular_root(np.concatenate([shifted, rest], axis=1))
    ratio = whiten(signal, transpose(wishart_roots(rng, count, order, df[1])))
    inverse_roots = np.linalg.svd(ratio, compute_uv=False) ** 2
    shares = rng.standard_normal((count, order)) ** 2
    others = rng.chisquare(df[1] - order, (count, 1))
    shares /= shares.sum(axis=1, keepdims=True) + others
    room = 1 - root * inverse_roots
    definite = (room > 0).all(axis=1)
    excess = shares * (1 + root) * inverse_roots / np.where(room > 0, room, 1)
    tails = special.fdtrc(*df, root * (1 + excess.sum(axis=1)) * df[1] / df[0])
    return np.where(definite, tails, 0.0)


def gamma_set(fit: Regression, pricing: Pricing, level: float) -> Intervals:
    """The zero-beta rates that the exact F test does not reject, for any premia."""
    df = (fit.n_assets, fit.df_resid - fit.n_assets + 1)
    errors, design = whitened_pencil(fit, pricing)
    if pricing.n_free > 1:
        # Moving gamma_1's origin changes nothing, and undoes a factor's large mean.
        both = np.vstack([errors, design])
        both[:, :2] -= (
            both[:, 2:] @ np.linalg.lstsq(both[:, 2:], both[:, :2], rcond=None)[0]
        )
        errors, design = np.vsplit(both, [len(errors)])
    form = errors.T @ errors / critical_ratio(level, *df) - design.T @ design
    return projected_set(form, 1)


def weak_premia(fit: Regression, pricing: Pricing) -> list[int]:
    """The non-traded factors, by position among them, whose premia are unidentified.

    The premia need [xi, beta_1] to have full rank. If xi alone is what fails, the
    trouble is with the zero-beta rate, and its confidence set shows that.
    """

    def deficient(columns: list[int]) -> bool:
        root = solve(fit, pricing.part(columns)).root
        pvalue = upper_bound(root, fit, len(columns) - 1).pvalue
        return bool(pvalue > IDENTIFICATION_LEVEL)

    loadings = list(range(2, pricing.n_free + 1))
    if not loadings:
        return []
    rate = [] if deficient([1]) else [1]
    if not deficient(rate + loadings):
        return []
    alone = [column for column in loadings if deficient([*rate, column])]
    return [column - 2 for column in alone or loadings]
