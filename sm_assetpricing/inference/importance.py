"""The posterior of the alphas under an arbitrary prior, by importance sampling.

The work is done in coordinates y where the diffuse posterior is a standard
multivariate t. Drawing from that posterior fails as soon as the prior is tight, so
the proposal is first fitted to the product of the prior and the likelihood.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import special

from .._typing import Array
from .posterior import alpha_df, alpha_scale_root, student_draws
from .regression import Regression, column_squares, log_determinant, whiten
from .simulation import Plan, batch_size_for, run_batches, spawn_seeds

LogDensity = Callable[[Array], Array]

_DEFENSIVE_SHARES = (0.1, 0.05)
# The widths, in posterior deviations, at which to look for a spike at alpha = 0.
_SPIKE_STEPS = (1e-2, 1e-5)
_PROBES = 3
_MOST_ADAPTATIONS = 80
_FULL_STEPS = 3
_GOOD_SHARE = 0.5
_TEMPERED_SHARE = 0.3


def effective_size(weights: Array) -> float:
    """The number of independent draws that normalised weights are worth."""
    return float(1 / np.sum(weights**2))


@dataclass(frozen=True, eq=False)
class _Proposal:
    """A multivariate t with scale matrix root'root."""

    centre: Array
    root: Array
    df: float

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        return (
            self.centre + student_draws(rng, count, len(self.root), self.df) @ self.root
        )

    def log_density(self, points: Array) -> Array:
        """Up to a constant that is the same for all proposals."""
        order, df = len(self.root), self.df
        distances = column_squares(whiten(self.root, (points - self.centre).T))
        constant = special.gammaln((df + order) / 2) - special.gammaln(df / 2)
        constant -= (order * np.log(df) + log_determinant(self.root)) / 2
        return np.asarray(constant - (df + order) / 2 * np.log1p(distances / df))


@dataclass(frozen=True, eq=False)
class _Target:
    fit: Regression
    log_prior_of_alphas: LogDensity

    def alphas(self, points: Array) -> Array:
        return self.fit.coef[0] + points @ alpha_scale_root(self.fit)

    def log_prior(self, points: Array) -> Array:
        return self.log_prior_of_alphas(self.alphas(points))

    def draw(
        self, proposals: list[_Proposal], rng: np.random.Generator, count: int
    ) -> tuple[Array, Array]:
        """Points from an even mix of the proposals, and their log weights."""
        # Two small defensive parts keep the weights bounded where the target has
        # heavier tails than the proposal, or mass that the proposal has missed.
        parts = [*proposals, replace(proposals[0], df=1.0), self.diffuse]
        share = (1 - sum(_DEFENSIVE_SHARES)) / len(proposals)
        shares = np.array([share] * len(proposals) + list(_DEFENSIVE_SHARES))
        counts = rng.multinomial(count, shares)
        points = np.vstack(
            [each.draw(rng, n) for each, n in zip(parts, counts, strict=True)]
        )
        densities = np.array([each.log_density(points) for each in parts])
        log_proposal = special.logsumexp(densities + np.log(shares)[:, None], axis=0)
        return points, self.log_prior(points) + densities[-1] - log_proposal

    @property
    def diffuse(self) -> _Proposal:
        """The posterior under the diffuse prior."""
        order = self.fit.n_assets
        return _Proposal(np.zeros(order), np.eye(order), alpha_df(self.fit))

    def proposal(self, centre: Array, covariance: Array) -> _Proposal:
        """A proposal with about these moments, and tails heavy enough to be safe."""
        df = min(alpha_df(self.fit), max(10, self.fit.n_assets))
        scale = covariance * ((df - 2) / df if df > 4 else 1.0)
        return _Proposal(centre, np.linalg.cholesky(scale).T, df)

    def product(self, pull: Array, precision: Array) -> _Proposal:
        """The proposal for the normal prior exp(pull'y - y' precision y / 2)."""
        curvatures, axes = np.linalg.eigh(precision)
        curvatures, pull = np.maximum(curvatures, 0), pull @ axes
        df, data_precision = alpha_df(self.fit), 1.0
        # The t likelihood acts as a normal one that loosens far from its centre.
        for _ in range(20):
            variances = 1 / (curvatures + data_precision)
            distance = np.sum((pull * variances) ** 2 + variances)
            data_precision = max((df + len(pull)) / (df + distance), 0.01)
        return self.proposal(axes @ (pull * variances), (axes * variances) @ axes.T)


def importance_sample(
    fit: Regression, log_prior: LogDensity, prior_draws: Array | None, plan: Plan
) -> tuple[Array, Array]:
    """Rows of alphas and their normalised weights."""
    plan.check_memory(fit.n_assets)
    target = _Target(fit, log_prior)
    pilot_seed, final_seed = spawn_seeds(plan.rng, 2)
    rng = np.random.default_rng(pilot_seed)
    proposals = [_adapt(target, _starts(target, prior_draws), rng)]
    # Belief in efficiency puts a spike at zero, which draws from elsewhere never see.
    if spikes := _spikes(target):
        proposals.append(_best_trial(target, spikes, rng)[0])
    batches = run_batches(
        partial(target.draw, proposals),
        Plan(plan.n_resamples, final_seed, plan.n_jobs, plan.progress),
        batch_size=batch_size_for(fit.n_assets),
    )
    points, log_weights = map(np.concatenate, zip(*batches, strict=True))
    possible = np.isfinite(log_weights)
    if not possible.any():
        raise ValueError(
            "The prior has zero density at every draw, so there is no posterior. "
            "Check that it is in the units of the returns. A prior with narrow "
            "bounds must be given as a frozen scipy distribution."
        )
    return target.alphas(points[possible]), special.softmax(log_weights[possible])


def _starts(target: _Target, prior_draws: Array | None) -> list[_Proposal]:
    """The diffuse posterior, and its products with normal likenesses of the prior."""
    order = target.fit.n_assets
    starts = [target.diffuse]
    try:
        if prior_draws is not None:
            moved = (prior_draws - target.fit.coef[0]).T
            points = whiten(alpha_scale_root(target.fit), moved)
            precision = np.linalg.solve(np.atleast_2d(np.cov(points)), np.eye(order))
            starts.append(target.product(precision @ points.mean(axis=1), precision))
        for _ in range(_PROBES):
            starts.append(target.product(*_probe(target, starts[-1])))
    except (np.linalg.LinAlgError, FloatingPointError):
        pass  # the prior has no normal likeness there, and adaptation takes over
    return starts


def _spikes(target: _Target) -> list[_Proposal]:
    """The proposals for normal likenesses of the prior just around alpha = 0."""
    zero = -whiten(alpha_scale_root(target.fit), target.fit.coef[:1].T)[:, 0]
    spikes = []
    for step in _SPIKE_STEPS:
        around = replace(target.diffuse, centre=zero, root=step * np.eye(len(zero)))
        with contextlib.suppress(np.linalg.LinAlgError, FloatingPointError):
            spikes.append(target.product(*_probe(target, around)))
    return spikes


def _best_trial(
    target: _Target, proposals: list[_Proposal], rng: np.random.Generator
) -> tuple[_Proposal, Array, Array]:
    """The proposal whose pilot sample is best, with its points and log weights."""
    count = max(2000, 50 * target.fit.n_assets)
    trials = [(each, *target.draw([each], rng, count)) for each in proposals]
    return max(trials, key=lambda trial: _merit(trial[2]))


def _probe(target: _Target, around: _Proposal) -> tuple[Array, Array]:
    """The quadratic through the log prior one step around a proposal's centre."""
    centre, steps = around.centre, around.root
    middle = target.log_prior(centre[None])[0]
    up, down = target.log_prior(centre + steps), target.log_prior(centre - steps)
    pairs = np.array([target.log_prior(centre + step + steps) for step in steps])
    if not np.isfinite([middle, up.sum(), down.sum(), pairs.sum()]).all():
        raise FloatingPointError
    curvature = up[:, None] + up - pairs - middle
    np.fill_diagonal(curvature, 2 * middle - up - down)
    precision = np.linalg.solve(steps, np.linalg.solve(steps, curvature).T)
    curvatures, axes = np.linalg.eigh(precision)
    precision = (axes * np.maximum(curvatures, 0)) @ axes.T
    return np.linalg.solve(steps, (up - down) / 2) + precision @ centre, precision


def _adapt(
    target: _Target, starts: list[_Proposal], rng: np.random.Generator
) -> _Proposal:
    """Improve the best start by matching moments under tempered weights."""
    best = current = _best_trial(target, starts, rng)
    count = len(best[1])
    full_steps = 0
    for _ in range(_MOST_ADAPTATIONS):
        _, points, log_weights = current
        possible = np.isfinite(log_weights)
        points, log_weights = points[possible], log_weights[possible]
        if len(points) <= 2 * target.fit.n_assets or full_steps == _FULL_STEPS:
            break
        if effective_size(special.softmax(log_weights)) > _GOOD_SHARE * count:
            return current[0]
        power, weights = 1.0, special.softmax(log_weights)
        while effective_size(weights) < _TEMPERED_SHARE * len(points):
            power /= 1.5
            weights = special.softmax(power * log_weights)
        full_steps += power > 0.4
        covariance = np.atleast_2d(np.cov(points.T, aweights=weights))
        try:
            proposal = target.proposal(weights @ points, covariance)
        except np.linalg.LinAlgError:
            break
        current = _best_trial(target, [proposal], rng)
        best = max(best, current, key=lambda trial: _merit(trial[2]))
    return best[0]


def _merit(log_weights: Array) -> float:
    """High for even weights, and low for a proposal that misses the posterior."""
    log_weights = log_weights[np.isfinite(log_weights)]
    if not log_weights.size:
        return -np.inf
    size = effective_size(special.softmax(log_weights))
    return float(special.logsumexp(log_weights) + np.log(size))
