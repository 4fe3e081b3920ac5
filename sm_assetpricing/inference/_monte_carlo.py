"""Exact null distributions under any error law: Beaulieu, Dufour and Khalaf (2000).

For errors U = W J' the statistics depend on W and the factors alone, so regressing
draws of W on the observed factors gives their exact law.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from .._typing import Array
from ._error_laws import ErrorLaw, SampledErrors
from ._mardia import mardia
from ._regression import Regression, pivot_ratios, transpose, whiten
from ._simulation import Plan, batch_size_for, run_batches


@dataclass(frozen=True, eq=False)
class NullDraws:
    """Simulated statistics, indexed by the law's member and then by the draw.

    Attributes
    ----------
    matrices : ndarray
        r x r matrices whose eigenvalues are the roots of the hypothesis. Their
        basis is that of Gram-Schmidt on its rows, so a leading block belongs to the
        leading rows.
    moments : ndarray
        Mardia's skewness and kurtosis, if they were asked for.
    error_means : ndarray
        The mean of each asset's errors, if they come from the user's sampler.
    """

    matrices: Array
    moments: Array
    error_means: Array

    @property
    def off_centre(self) -> bool:
        """Whether a sampler's errors plainly lack the mean of zero that they need."""
        means = self.error_means[0]
        if len(means) < 19 or not means.size:
            return False
        shifts = np.abs(means.mean(axis=0)) * np.sqrt(len(means))
        return bool((shifts > 7 * means.std(axis=0) + 1e-9).any())


def simulate_null(
    design: Array,
    rows: Array,
    n_assets: int,
    law: ErrorLaw,
    plan: Plan,
    *,
    with_moments: bool = False,
) -> NullDraws:
    """Simulate the statistics of ``rows @ B = D``, where ``rows`` may be empty."""
    basis, root = np.linalg.qr(design)
    task = partial(
        _simulate_batch,
        basis=basis,
        directions=np.linalg.qr(whiten(root, rows.T))[0] if len(rows) else rows.T,
        n_assets=n_assets,
        law=law,
        with_moments=with_moments,
    )
    size = batch_size_for(len(design) * n_assets)
    parts = zip(*run_batches(task, plan, batch_size=size), strict=True)
    return NullDraws(*(np.concatenate(part, axis=1) for part in parts))


def _simulate_batch(
    rng: np.random.Generator,
    count: int,
    *,
    basis: Array,
    directions: Array,
    n_assets: int,
    law: ErrorLaw,
    with_moments: bool,
) -> tuple[Array, Array, Array]:
    nobs, n_regressors = basis.shape
    columns = np.empty((count, n_regressors + n_assets, nobs))
    columns[:, :n_regressors] = basis.T
    values = transpose(columns)
    matrices, moments = [], []
    for _ in law.fill(rng, columns[:, n_regressors:]):
        with np.errstate(invalid="ignore", over="ignore"):
            fit = Regression.of(values, n_regressors)
            regular = pivot_ratios(fit.triangle).min() > 1e-15
        if not regular:
            raise ValueError(
                "A simulated sample has a singular covariance. The errors must vary "
                "independently across assets, and tails far heavier than those of "
                "df=1 are beyond floating-point precision."
            )
        scaled = whiten(fit.resid_root, transpose(fit.projection) @ directions)
        matrices.append(transpose(scaled) @ scaled)
        moments.append(mardia(values, fit) if with_moments else np.empty((count, 0)))
    checked = n_assets if isinstance(law, SampledErrors) else 0
    means = columns[None, :, n_regressors : n_regressors + checked].mean(axis=-1)
    return np.array(matrices), np.array(moments), means
