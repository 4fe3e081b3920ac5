"""The alphas' posterior: in closed form, or as a weighted sample under a prior."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from .._options import fraction, positive
from .._typing import Array, Seed
from ..core.matching import Names, in_order
from ..core.study import Study
from ..data.columns import label_index, labelled_series
from ..inference import posterior
from ..inference.importance import LogDensity, effective_size, importance_sample
from ..inference.posterior import inefficiency_at
from ..inference.simulation import Plan, as_generator
from .odds import factor_sharpe
from .result_types import CredibleRegion, PosteriorSample

_LEAST_EFFECTIVE_SIZE = 100
_LEAST_EFFECTIVE_SHARE = 0.02


@dataclass(frozen=True, eq=False)
class Diffuse:
    """The posterior under the diffuse prior, where the alphas are multivariate t."""

    study: Study

    @cached_property
    def law(self) -> posterior.ChiSquareMixture:
        """That of the inefficiency."""
        return posterior.diffuse_inefficiency(self.study.joint)

    @property
    def mean(self) -> Array:
        """The alphas' means."""
        return np.asarray(self.study.joint.coef[0])

    @property
    def std(self) -> Array:
        """Their standard deviations."""
        fit = self.study.joint
        df = posterior.alpha_df(fit)
        spread = np.sqrt(df / (df - 2)) if df > 2 else np.inf
        return np.asarray(posterior.alpha_scales(fit) * spread)

    @property
    def nse(self) -> Array:
        """The numerical errors of the means."""
        return np.zeros(len(self.mean))

    @property
    def inefficiency_nse(self) -> float:
        """That of the mean inefficiency."""
        return 0.0

    @property
    def effective_size(self) -> float:
        """What it is worth in independent draws."""
        return math.inf

    @property
    def doubts(self) -> list[str]:
        """The reasons not to trust these numbers."""
        return []

    def ends(self, tail: float) -> list[Array]:
        """The quantiles of each alpha that leave out this much on either side."""
        fit = self.study.joint
        reach = stats.t.isf(tail, posterior.alpha_df(fit)) * posterior.alpha_scales(fit)
        return [self.mean - reach, self.mean + reach]

    def distances(self, n_resamples: int, rng: Seed) -> tuple[Array, Array]:
        """Weighted draws of the largest of the alphas' standardised deviations."""
        found = posterior.largest_deviations(self.study.joint, Plan(n_resamples, rng))
        return found, np.full(len(found), 1 / len(found))

    def draw(self, generator: np.random.Generator, count: int) -> Array:
        """Rows of alphas, all of the same weight."""
        return posterior.draw_alphas(self.study.joint, generator, count)


@dataclass(frozen=True, eq=False)
class Weighted(Diffuse):
    """The same under an informative prior, from an importance sample."""

    draws: Array
    weights: Array
    n_resamples: int

    @classmethod
    def of(cls, study: Study, prior: Any, plan: Plan) -> Weighted:
        """Draw the sample for a user's prior."""
        fit, prior = study.joint, by_asset(prior, study.sample.assets)
        density = log_density(prior, fit.coef[0], posterior.alpha_scales(fit))
        draws, weights = importance_sample(
            fit, density, prior_draws(prior, fit.n_assets), plan
        )
        return cls(study, draws, weights, plan.n_resamples)

    @cached_property
    def law(self) -> posterior.ChiSquareMixture:
        """That of the inefficiency."""
        return posterior.inefficiency_given(self.draws, self.weights, self.study.joint)

    @property
    def mean(self) -> Array:
        """The alphas' means."""
        return self.weights @ self.draws

    @property
    def std(self) -> Array:
        """Their standard deviations."""
        return np.sqrt(self.weights @ (self.draws - self.mean) ** 2)

    @property
    def nse(self) -> Array:
        """The numerical errors of the means."""
        return np.sqrt(self.weights**2 @ (self.draws - self.mean) ** 2)

    @property
    def inefficiency_nse(self) -> float:
        """That of the mean inefficiency."""
        means = self.law.scales * self.law.dfs
        return float(np.linalg.norm(self.weights * (means - self.law.mean())))

    @property
    def effective_size(self) -> float:
        """What it is worth in independent draws."""
        return effective_size(self.weights)

    @property
    def doubts(self) -> list[str]:
        """The doubt, if the weights have collapsed."""
        needed = max(_LEAST_EFFECTIVE_SIZE, _LEAST_EFFECTIVE_SHARE * self.n_resamples)
        if self.effective_size >= needed:
            return []
        return [
            f"The importance weights have collapsed: {self.n_resamples} draws have an "
            f"effective sample size of {self.effective_size:.0f}, so the "
            "posterior and its numerical errors are unreliable. Raise n_resamples, "
            "or use a prior that is smoother or closer to a normal one."
        ]

    def ends(self, tail: float) -> list[Array]:
        """The quantiles of each alpha that leave out this much on either side."""
        quantile = posterior.weighted_quantile
        return [
            np.array([quantile(each, self.weights, q) for each in self.draws.T])
            for q in (tail, 1 - tail)
        ]

    def distances(self, n_resamples: int, rng: Seed) -> tuple[Array, Array]:
        """Those of the sample itself, which needs no further draws."""
        return np.abs((self.draws - self.mean) / self.std).max(axis=1), self.weights

    def draw(self, generator: np.random.Generator, count: int) -> Array:
        """Rows of alphas, all of the same weight."""
        return generator.choice(self.draws, count, p=self.weights)


def tail_of(probability: float) -> float:
    """What an equal-tailed interval leaves out on each side."""
    return (1 - fraction("probability", probability)) / 2


def credible_region(
    found: Diffuse,
    probability: float | None,
    h: float | None,
    n_resamples: int,
    rng: Seed,
) -> CredibleRegion:
    """The box that ``Posterior.credible_region`` describes."""
    if h is not None and probability is not None:
        raise ValueError("Give h or probability, not both: each determines the other.")
    sample = found.study.sample
    mean = labelled_series(found.mean, sample.assets, "mean")
    std = labelled_series(found.std, sample.assets, "std")
    if np.isinf(std).any():
        raise ValueError(
            "Too few periods: the alphas have no posterior standard deviation "
            f"below {len(sample.assets) + len(sample.factors) + 3}. Use "
            "credible_intervals."
        )
    distances, weights = found.distances(n_resamples, rng)
    if h is None:
        probability = fraction(
            "probability", 0.95 if probability is None else probability
        )
        h = posterior.weighted_quantile(distances, weights, probability)
    else:
        probability = min(float(weights @ (distances <= positive("h", h))), 1.0)
    error = float(np.linalg.norm(weights * ((distances <= h) - probability)))
    return CredibleRegion(float(h), probability, error, mean - h * std, mean + h * std)


def prob_efficiency(found: Diffuse, rho: Any, sharpe: Any) -> Any:
    """The probability that the factors' efficiency exceeds each rho."""
    return _at_efficiency(
        found.study, lambda r, s: found.law.cdf(inefficiency_at(r, s)), rho, sharpe
    )


def efficiency_pdf(found: Diffuse, rho: Any, sharpe: Any) -> Any:
    """The density of that efficiency."""
    return _at_efficiency(
        found.study,
        lambda r, s: found.law.pdf(inefficiency_at(r, s)) * 2 * s**2 / r**3,
        rho,
        sharpe,
    )


def _at_efficiency(study: Study, function: Any, rho: Any, sharpe: Any) -> Any:
    if isinstance(rho, pd.Series):
        sharpe = in_order(sharpe, rho.index, "sharpe")
    pairs = np.broadcast(np.asarray(rho), np.asarray(sharpe))
    values = [
        function(fraction("rho, an efficiency,", r), factor_sharpe(study, s))
        for r, s in pairs
    ]
    return np.reshape(values, pairs.shape)[()]


def draw_all(found: Diffuse, n_resamples: int, rng: Seed) -> PosteriorSample:
    """Draws of alpha, beta and Sigma."""
    plan, fit, sample = Plan(n_resamples), found.study.joint, found.study.sample
    plan.check_memory(fit.n_assets * (fit.n_assets + fit.n_regressors))
    with as_generator(rng) as generator:
        alphas = found.draw(generator, plan.n_resamples)
        betas, sigmas = posterior.draw_given(alphas, fit, generator)
    labels = label_index(sample.assets), label_index(sample.factors)
    return PosteriorSample._of(alphas, betas, sigmas, *labels)


def by_asset(prior: Any, assets: Names) -> Any:
    """A univariate prior whose Series parameters are in the order of the assets."""
    if not isinstance(getattr(prior, "dist", None), stats.rv_continuous):
        return prior
    return prior.dist(
        *(in_order(each, assets, "The prior") for each in prior.args),
        **{
            key: in_order(each, assets, "The prior") for key, each in prior.kwds.items()
        },
    )


def log_density(prior: Any, alphas: Array, spread: Array) -> LogDensity:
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
    slow, fast = (partial(_checked, way, function) for way in (_by_row, _at_once))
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


def _by_row(function: Callable[[Array], Any], rows: Array) -> Array:
    values = np.array([function(row) for row in rows], dtype=float)
    return _summed(values, rows)


def _at_once(function: Callable[[Array], Any], rows: Array) -> Array:
    return _summed(np.atleast_1d(np.asarray(function(rows), dtype=float)), rows)


def _summed(values: Array, rows: Array) -> Array:
    """One value a row, where a univariate density gives one for each alpha."""
    if values.shape in (rows.shape, (len(rows), 1)):
        return np.asarray(values.sum(axis=1))
    if values.shape != (len(rows),):
        raise ValueError(
            "The prior's log density must give one number for each vector of alphas; "
            f"got shape {values.shape} for {len(rows)} vectors."
        )
    return values


def _checked(
    way: Callable[..., Array], function: Callable[[Array], Any], rows: Array
) -> Array:
    values = way(function, rows)
    if np.isnan(values).any():
        raise ValueError(
            "The prior's log density returned NaN. Return -inf where the prior "
            "rules the alphas out."
        )
    # A pole, such as a horseshoe's at zero, is a single point with no mass.
    return np.where(values == np.inf, -np.inf, values)


def prior_draws(prior: Any, n_assets: int) -> Array | None:
    """Rows from a frozen distribution, which show the sampler where to look."""
    if not hasattr(prior, "rvs"):
        return None
    count = max(2000, 20 * n_assets)
    size = count if hasattr(prior, "dim") else (count, n_assets)
    draws = prior.rvs(size=size, random_state=np.random.default_rng(0))
    return np.asarray(draws).reshape(count, n_assets)
