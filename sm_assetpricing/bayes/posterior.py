"""The alphas' posterior: in closed form, or as a weighted sample under a prior."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from .._typing import Array, Seed
from ..core.matching import Names, in_order
from ..core.study import Study
from ..inference import posterior
from ..inference.importance import LogDensity, effective_size, importance_sample
from ..inference.regression import Regression
from ..inference.simulation import Plan
from ..inference.statistic import critical_value

_LEAST_EFFECTIVE_SIZE = 100
_LEAST_EFFECTIVE_SHARE = 0.02


class Diffuse:
    """The posterior under the diffuse prior, where the alphas are multivariate t."""

    def __init__(self, fit: Regression) -> None:
        self._fit, self._df = fit, posterior.alpha_df(fit)
        self._scales = posterior.alpha_scales(fit)
        spread = np.sqrt(self._df / (self._df - 2)) if self._df > 2 else np.inf
        self.mean, self.std = fit.coef[0], self._scales * spread
        self.nse, self.inefficiency_nse = np.zeros(fit.n_assets), 0.0
        self.inefficiency = posterior.diffuse_inefficiency(fit)
        self.effective_size = math.inf
        self.warnings: list[str] = []

    def ends(self, tail: float) -> list[Array]:
        """The quantiles of each alpha that leave out this much on either side."""
        reach = critical_value(2 * tail, self._df) * self._scales
        return [self.mean - reach, self.mean + reach]

    def distances(self, n_resamples: int, rng: Seed) -> tuple[Array, Array]:
        """Weighted draws of the largest of the alphas' standardized deviations."""
        found = posterior.largest_deviations(self._fit, Plan(n_resamples, rng))
        return found, np.full(len(found), 1 / len(found))

    def draw(self, generator: np.random.Generator, count: int) -> Array:
        """Rows of alphas, all of the same weight."""
        return posterior.draw_alphas(self._fit, generator, count)


class Weighted:
    """The posterior under an informative prior, from an importance sample."""

    def __init__(
        self, fit: Regression, draws: Array, weights: Array, n_resamples: int
    ) -> None:
        self.draws, self.weights, self.mean = draws, weights, weights @ draws
        squares = (draws - self.mean) ** 2
        self.std, self.nse = np.sqrt(weights @ squares), np.sqrt(weights**2 @ squares)
        self.inefficiency = mixture = posterior.inefficiency_given(draws, weights, fit)
        deviations = mixture.scales * mixture.dfs - mixture.mean()
        self.inefficiency_nse = float(np.linalg.norm(weights * deviations))
        self.effective_size = effective_size(weights)
        needed = max(_LEAST_EFFECTIVE_SIZE, _LEAST_EFFECTIVE_SHARE * n_resamples)
        self.warnings = [
            f"The importance weights have collapsed: {n_resamples} draws have an "
            f"effective sample size of {self.effective_size:.0f}, so the posterior and "
            "its numerical standard errors are unreliable. Raise n_resamples, or use "
            "a prior that is smoother or closer to a normal one."
        ] * (not self.effective_size >= needed)

    def ends(self, tail: float) -> list[Array]:
        """The quantiles of each alpha that leave out this much on either side."""
        quantile = posterior.weighted_quantile
        return [
            np.array([quantile(each, self.weights, q) for each in self.draws.T])
            for q in (tail, 1 - tail)
        ]

    def distances(self, n_resamples: int, rng: Seed) -> tuple[Array, Array]:
        """The largest standardized deviation in each draw, and its weight."""
        return np.abs((self.draws - self.mean) / self.std).max(axis=1), self.weights

    def draw(self, generator: np.random.Generator, count: int) -> Array:
        """Rows of alphas, all of the same weight."""
        return generator.choice(self.draws, count, p=self.weights)


def weighted_draws(study: Study, prior: Any, plan: Plan) -> tuple[Array, Array]:
    """The importance sample of the alphas under a user's prior, and its weights."""
    fit, prior = study.joint, _by_asset(prior, study.sample.assets)
    density = _log_density(prior, fit.coef[0], posterior.alpha_scales(fit))
    return importance_sample(fit, density, _prior_draws(prior, fit.n_assets), plan)


def _by_asset(prior: Any, assets: Names) -> Any:
    """A univariate prior whose Series parameters are in the order of the assets."""
    if not isinstance(getattr(prior, "dist", None), stats.rv_continuous):
        return prior
    args = [in_order(each, assets, "The prior") for each in prior.args]
    kwds = {k: in_order(each, assets, "The prior") for k, each in prior.kwds.items()}
    return prior.dist(*args, **kwds)


def _log_density(prior: Any, alphas: Array, spread: Array) -> LogDensity:
    """The prior's log density. ``alphas`` and ``spread`` say where to try it out."""
    n_assets = len(alphas)
    if getattr(prior, "dim", n_assets) != n_assets:
        raise ValueError(
            f"The prior has {prior.dim} dimensions, but there are {n_assets} alphas."
        )
    function = getattr(prior, "logpdf", prior)
    if not callable(function) or (function is not prior and callable(prior)):
        raise TypeError(
            "prior must be a frozen scipy distribution, such as stats.norm(0, "
            "0.001), or a function from the alphas to their log density; got "
            f"{prior!r}. The Cauchy, normal and Savage priors by name belong to "
            "posterior_odds."
        )
    # Rows near the data, at zero and far out, and never as many rows as alphas.
    reach = np.array([[1], [2], [1e3]] + [[3]] * (n_assets == 4))
    wiggles = np.cos(np.arange(len(reach) * n_assets)).reshape(len(reach), -1)
    trial = np.vstack([0 * alphas, alphas + spread * reach * wiggles])
    slow, fast = partial(_evaluate, function, True), partial(_evaluate, function, False)
    if function is not prior:
        try:
            fast(trial)
        except ValueError as error:
            raise ValueError(
                f"The prior does not fit {n_assets} alphas: {error}"
            ) from error
        return fast
    # A function written for one vector may accept a matrix and mean something else.
    expected = None
    with contextlib.suppress(IndexError):  # as a missing axis raises
        expected = slow(trial)
    with contextlib.suppress(Exception):
        if expected is None or np.allclose(fast(trial), expected):
            return fast
    return slow


def _evaluate(function: Callable[[Array], Any], by_row: bool, rows: Array) -> Array:
    """One log density a row, where a univariate prior gives one for each alpha."""
    found = [function(row) for row in rows] if by_row else function(rows)
    values = np.atleast_1d(np.asarray(found, dtype=float))
    if values.shape in (rows.shape, (len(rows), 1)):
        values = values.sum(axis=1)
    if values.shape != (len(rows),):
        raise ValueError(
            "The prior's log density must give one number for each vector of alphas; "
            f"got shape {values.shape} for {len(rows)} vectors."
        )
    if np.isnan(values).any():
        raise ValueError(
            "The prior's log density returned NaN. Return -inf where the prior "
            "rules the alphas out."
        )
    # A pole, such as a horseshoe's at zero, is a single point with no mass.
    return np.where(values == np.inf, -np.inf, values)


def _prior_draws(prior: Any, n_assets: int) -> Array | None:
    """Rows from a frozen distribution, which show the sampler where to look."""
    if not hasattr(prior, "rvs"):
        return None
    count = max(2000, 20 * n_assets)
    size = count if hasattr(prior, "dim") else (count, n_assets)
    draws = prior.rvs(size=size, random_state=np.random.default_rng(0))
    return np.asarray(draws).reshape(count, n_assets)
