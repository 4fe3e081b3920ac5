"""Tests of a uniform linear hypothesis R B = D, of which spanning is one.

Mean-variance spanning: Huberman and Kandel (1987), Kan and Zhou (2012).

Each spanning function gives three results: for alpha = 0 and betas that sum to one
together, for alpha = 0, and for the betas given alpha = 0.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._typing import Array
from .grs import grs_root, hotelling_test
from .regression import Regression, orthonormal, whiten
from .statistic import Statistic, f_statistic

# Functions of the roots, along the last axis, that grow with the evidence.
_EVIDENCE: dict[str, Callable[[Array], Array]] = {
    "wilks": lambda roots: np.log1p(roots).sum(axis=-1),
    "hotelling-lawley": lambda roots: roots.sum(axis=-1),
    "pillai": lambda roots: (roots / (1 + roots)).sum(axis=-1),
    "roy": lambda roots: roots.max(axis=-1),
}
CRITERIA = tuple(_EVIDENCE)

Steps = tuple[Statistic, Statistic, Statistic]
LinearNull = tuple[Array, Array, Array, Array]


class ZeroLoadings(NamedTuple):
    """The hypothesis that the returns load on the nuisance regressors alone."""

    returns: Array
    tested: Array
    nuisance: Array

    def bases(self) -> tuple[Array, Array]:
        """Orthonormal bases of the nuisance regressors, and of what the tested add."""
        basis = orthonormal(self.nuisance)
        return basis, orthonormal(self.tested - basis @ (basis.T @ self.tested))


def hypothesis_roots(fit: Regression, rows: Array, target: Array | float) -> Array:
    """The min(r, N) roots of the hypothesis relative to the error cross products."""
    misfit = whiten(fit.resid_root, (rows @ fit.coef - target).T)
    row_root = np.linalg.qr(whiten(fit.design_root, rows.T), mode="r")
    scaled = whiten(np.asarray(row_root), misfit.T)
    return np.linalg.svd(scaled, compute_uv=False) ** 2


def zero_loadings(
    design: Array, returns: Array, rows: Array, target: Array
) -> ZeroLoadings:
    """The hypothesis rows @ B = target, as zero loadings on recombined regressors."""
    # Regressors of one length keep the split accurate whatever their units.
    lengths = np.linalg.norm(design, axis=0)
    basis, root = np.linalg.qr((rows / lengths).T, mode="complete")
    tested, free = np.hsplit(design / lengths @ basis, [len(rows)])
    shifted = returns - tested @ whiten(root[: len(rows)], target)
    return ZeroLoadings(shifted, tested, free)


def evidence(criterion: str, roots: Array) -> Array:
    """The criterion on a scale where large values reject."""
    return _EVIDENCE[criterion](roots)


def conventional(criterion: str, values: Array) -> Array:
    """``evidence`` on the usual scale, where a small Wilks' lambda rejects."""
    return np.exp(-values) if criterion == "wilks" else values


def wilks_f_test(log_ratio: Array | float, fit: Regression, n_rows: int) -> Statistic:
    """The exact F test of -ln(Wilks' lambda), when there are one or two roots."""
    n_roots = min(n_rows, fit.n_assets)
    df_num = n_rows * fit.n_assets
    df_denom = n_roots * (2 * fit.df_resid - fit.n_assets + n_rows - 1) - df_num + 2
    return f_statistic(np.expm1(log_ratio / n_roots), df_num, df_denom // 2)


def spanning_rows(n_factors: int) -> Array:
    """The rows that pick the alpha and the sum of the betas."""
    return np.array([[1.0] + [0.0] * n_factors, [0.0] + [1.0] * n_factors])


def _targets(n_assets: int) -> Array:
    return np.outer([0.0, 1.0], np.ones(n_assets))


def _f_tests(joint: Array, alpha_root: Array, fit: Regression) -> Steps:
    """The tests from -ln(Wilks' lambda) of the joint null and the root of GRS."""
    step_root = np.maximum(np.expm1(joint - np.log1p(alpha_root)), 0)
    return (
        wilks_f_test(joint, fit, 2),
        hotelling_test(alpha_root, fit),
        f_statistic(step_root, fit.n_assets, fit.df_resid - fit.n_assets + 2),
    )


def exact_tests(fit: Regression) -> Steps:
    """The F tests, exact under normal errors."""
    roots = hypothesis_roots(fit, spanning_rows(fit.n_factors), _targets(fit.n_assets))
    return _f_tests(evidence("wilks", roots), grs_root(fit), fit)


def simulated_statistics(matrices: Array, fit: Regression) -> Steps:
    """The same F statistics for each simulated matrix of ``spanning_rows``."""
    joint = evidence("wilks", np.linalg.eigvalsh(matrices))
    return _f_tests(joint, matrices[:, 0, 0], fit)


def linear_nulls(design: Array, returns: Array) -> list[LinearNull]:
    """Each null as a design, returns, and the rows and target of rows @ B = target."""
    rows, targets = spanning_rows(design.shape[1] - 1), _targets(returns.shape[1])
    return [
        (design, returns, rows, targets),
        (design, returns, rows[:1], targets[:1]),
        (design[:, 1:], returns, rows[1:, 1:], targets[1:]),
    ]
