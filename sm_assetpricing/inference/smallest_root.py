"""The null distribution of the zero-beta statistic, by deterministic integration.

With m = T - N - K + 1, take r ~ noncentral Beta(N/2, m/2; omega),
s ~ Beta((N-1)/2, (m-1)/2) and q = (r-x)(s-x) / (x(1-x)). Then

    P(lambda_2 > x) = E[1{r > x, s > x} P(t^2 / n < q)],   t ~ Student(n = T-K-1).

Integrating by parts in s leaves an elementary kernel, so special functions are
needed only along the two axes. Each axis is mapped to the whole line, where the
integrand is analytic and the trapezoid rule converges geometrically.

Functions here take the root f = x / (1 - x), which keeps its digits near x = 1.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from .._typing import Array

# Nodes run this far into a doubly exponential end, where the weight is e^-45.
_END = 4.5
# Mass of r below e^-depth is cut.
_RIGHT_DEPTH = 32.0
_INFINITE_OMEGA = 1e40
# Below this the cdf is under 1e-90, and the nodes would underflow.
_TINY_ROOT = 1e-200


class _Rule(NamedTuple):
    step: float
    left_depth: float


_FOR_SF = _Rule(0.25, 32.0)
# A tiny cdf or density comes from the far left of r and s, where they are steeper.
_FOR_LEFT_TAIL = _Rule(0.18, 230.0)


@dataclass(frozen=True)
class SmallestRoot:
    """The distribution of f = lambda_2 / (1 - lambda_2) at one value of omega."""

    n_assets: int
    df_error: int  # m
    omega: float

    def sf(self, root: float) -> float:
        """P(f > root)."""
        if root <= _TINY_ROOT or math.isinf(root):
            return float(root <= _TINY_ROOT)
        limit = float(self._limit_tails(root)[1])
        if self.omega > _INFINITE_OMEGA or limit == 0:
            return limit
        grid = _Grid(self, root, _FOR_SF)
        inner = grid.kernel @ (grid.s_tails()[1] * grid.s_weights)
        # Rounding must not lift the value over its own upper bound.
        return min(float(grid.r_weights @ inner), limit)

    def cdf(self, root: float) -> float:
        """P(f <= root), to full relative precision when it is small."""
        upper = self.sf(root)
        if upper < 0.5 or root <= _TINY_ROOT:
            return 1 - upper
        if self.omega > _INFINITE_OMEGA:
            return float(self._limit_tails(root)[0])
        grid = _Grid(self, root, _FOR_LEFT_TAIL)
        inner = grid.kernel @ (grid.s_tails()[0] * grid.s_weights)
        beyond = special.fdtrc(1, grid.df_t, grid.df_t * grid.r_excess)
        parts = special.betainc(grid.shapes, self.df_error / 2, root / (1 + root))
        r_below = np.exp(grid.log_poisson) @ parts  # P(r <= x)
        return float(r_below + grid.r_weights @ (inner + beyond))

    def pdf(self, root: float) -> float:
        """The density of lambda_2 (not of f) at the point that belongs to ``root``."""
        if root <= _TINY_ROOT or math.isinf(root):
            return 0.0
        x, rest = root / (1 + root), 1 / (1 + root)
        if self.omega > _INFINITE_OMEGA:
            return float(_beta_pdf(*self._limit_shapes, np.array(x), np.array(rest)))
        grid = _Grid(self, root, _FOR_LEFT_TAIL)
        s_excess = rest * grid.s_share
        s_pdf = _beta_pdf(*grid.s_shapes, grid.s, grid.s_rest)
        s_weights = s_pdf * s_excess * grid.s_weights
        # -d ln q / dx, split into its parts in r and in s.
        r_slope = 1 / (x * grid.r_excess) + (rest - x) / (x * rest)
        total = r_slope * (grid.kernel @ s_weights)
        return float(grid.r_weights @ (total + grid.kernel @ (s_weights / s_excess)))

    def rvs(self, size: int | tuple[int, ...], rng: np.random.Generator) -> Array:
        """Draws of lambda_2 by the simulation of Zhou (1991, appendix B)."""
        n_assets, df_error = self.n_assets, self.df_error
        if self.omega > _INFINITE_OMEGA:
            return rng.beta(*self._limit_shapes, size)
        u11 = rng.noncentral_chisquare(n_assets, self.omega, size)
        u12, u22 = rng.standard_normal(size), rng.chisquare(n_assets - 1, size)
        v11 = rng.chisquare(df_error, size)
        v12, v22 = rng.standard_normal(size), rng.chisquare(df_error - 1, size)
        # |U'U - f V'V| = det_v f^2 - middle f + det_u, with squared diagonals.
        det_u, det_v = u11 * u22, v11 * v22
        middle = u11 * v22 + v11 * u22 + (np.sqrt(u11) * v12 - np.sqrt(v11) * u12) ** 2
        spread = np.sqrt(np.maximum(middle**2 - 4 * det_u * det_v, 0))
        return 2 * det_u / (2 * det_u + middle + spread)

    @property
    def _limit_shapes(self) -> tuple[float, float]:
        return (self.n_assets - 1) / 2, self.df_error / 2

    def _limit_tails(self, root: float) -> tuple[float, float]:
        """The cdf and sf as omega grows without bound, which are those of an F."""
        df = (self.n_assets - 1, self.df_error)
        value = root * df[1] / df[0]
        return special.fdtr(*df, value), special.fdtrc(*df, value)


class _Grid:
    """Nodes and weights in r and s for one point x, and the kernel between them."""

    def __init__(self, dist: SmallestRoot, root: float, rule: _Rule) -> None:
        self.df_t = dist.n_assets + dist.df_error - 2
        self.s_shapes = (dist.n_assets - 1) / 2, (dist.df_error - 1) / 2

        excess, widths = _r_nodes(dist, root, self.df_t, rule)
        log_odds = math.log(root) + excess
        log_r, log_rest = -np.logaddexp(0, -log_odds), -np.logaddexp(0, log_odds)
        self.shapes, self.log_poisson = _poisson_mixture(dist, log_r[0], log_r[-1])
        half_error = dist.df_error / 2
        exponent = np.multiply.outer(log_r, self.shapes)
        exponent += self.log_poisson - _log_beta(self.shapes, half_error)
        exponent += half_error * log_rest[:, None]
        self.r_weights = _exp(exponent).sum(axis=1) * widths
        self.r_excess = -np.expm1(-excess) * np.exp(log_r) / root  # (r - x) / x

        logit, widths = _s_nodes(dist, root, self.df_t, rule)
        self.s_share = special.expit(logit)  # (s - x) / (1 - x)
        s_left = special.expit(-logit)
        self.s_weights = s_left * widths  # d ln(s - x)
        self.s, self.s_rest = (root + self.s_share) / (1 + root), s_left / (1 + root)

        # The density of ln(t^2 / n) at ln q.
        q = np.multiply.outer(self.r_excess, self.s_share)
        self.kernel = _exp(np.log1p(q) * (-(self.df_t + 1) / 2)) * np.sqrt(q)
        self.kernel /= math.exp(_log_beta(np.array(self.df_t / 2), 0.5))

    def s_tails(self) -> tuple[Array, Array]:
        """The cdf and sf of s at its nodes, each from the side that is accurate."""
        first, second = self.s_shapes
        split = int(np.searchsorted(self.s, first / (first + second)))
        below = special.betainc(first, second, self.s[:split])
        above = special.betainc(second, first, self.s_rest[split:])
        return np.concatenate([below, 1 - above]), np.concatenate([1 - below, above])


def _r_nodes(
    dist: SmallestRoot, root: float, df_t: int, rule: _Rule
) -> tuple[Array, Array]:
    """Nodes in logit(r) - logit(x), and their widths.

    They are evenly spaced across the bulk of r, at a fraction of its spread, and
    crowd geometrically toward the square-root edge at r = x.
    """
    # r / (1 - r) is a noncentral over a central chi-squared variable, and the
    # limits come from the tail inequalities of each (Birgé 2001).
    mean, half_variance = dist.n_assets + dist.omega, dist.n_assets + 2 * dist.omega
    df = dist.df_error
    spread = min(1.0, math.sqrt(2 * half_variance / mean**2 + 2 / df))
    top = mean + 2 * math.sqrt(half_variance * _RIGHT_DEPTH) + 2 * _RIGHT_DEPTH
    top /= 2 * special.gammaincinv(df / 2, math.exp(-_RIGHT_DEPTH))
    bottom = mean - 2 * math.sqrt(half_variance * rule.left_depth)
    bottom /= df + 2 * math.sqrt(df * rule.left_depth) + 2 * rule.left_depth

    edge = -math.log(max(spread * df_t, 1.0)) - 4
    last = (math.log(top) - math.log(min(root, mean / df))) / spread
    first = math.log(bottom / root) / spread if bottom > root else -math.inf
    steps = np.arange(first if first > 1 else edge - _END, last, rule.step)
    squeeze = np.exp(edge - steps)
    position = steps - squeeze
    widths = rule.step * spread * special.expit(position) * (1 + squeeze)
    return spread * np.logaddexp(0, position), widths


def _s_nodes(
    dist: SmallestRoot, root: float, df_t: int, rule: _Rule
) -> tuple[Array, Array]:
    """Nodes in logit((s - x) / (1 - x)), and their widths."""
    left = math.log(root / (1 + root) / df_t) - 3
    right = math.log1p(dist.n_assets / dist.df_error) + 3
    steps = np.arange(left - _END, right + _END, rule.step)
    squeeze_left, squeeze_right = np.exp(left - steps), np.exp(steps - right)
    widths = rule.step * (1 + squeeze_left + squeeze_right)
    return steps - squeeze_left + squeeze_right, widths


def _poisson_mixture(
    dist: SmallestRoot, log_r_low: float, log_r_high: float
) -> tuple[Array, Array]:
    """The first shapes N/2 + j of the central betas that make up r, and log weights."""
    shape, rate = dist.n_assets / 2, dist.omega / 2
    if rate < 1e-300 or rate > 1e13:  # the Poisson count is as good as fixed
        return np.array([shape + rate]), np.zeros(1)

    def likeliest(log_r: float) -> float:
        pull = rate * math.exp(log_r)
        half = (pull - shape) / 2
        return max(half + math.sqrt(half**2 + pull * (shape + dist.df_error / 2)), 0)

    low, high = likeliest(log_r_low), likeliest(log_r_high)
    low = max(math.floor(low - 9 * math.sqrt(low + 1)), 0)
    # The terms are so smooth in j that a thinned sum has the same value.
    stride = max(math.floor(math.sqrt(low) / 2), 1)
    counts = np.arange(low, high + 9 * math.sqrt(high + 1) + 10, stride, dtype=float)
    return shape + counts, _log_poisson(counts, rate) + math.log(stride)


def _log_poisson(counts: Array, rate: float) -> Array:
    """The log probabilities, without the cancellation of a large rate."""
    if rate < 1e3:
        return counts * math.log(rate) - rate - special.gammaln(counts + 1)
    shifted = counts + 1
    gap = shifted - rate
    deviance = counts * np.log1p(gap / rate) - gap
    return -deviance - np.log(2 * np.pi * shifted) / 2 - _stirling_error(shifted)


def _log_beta(first: Array, second: float) -> Array:
    """The log beta function, without the cancellation of a large ``first``."""
    if first.max() < 1e4:
        return special.betaln(first, second)
    total = first + second
    ratio = (first - 0.5) * np.log1p(second / first) + second * (np.log(total) - 1)
    ratio += _stirling_error(total) - _stirling_error(first)
    return special.gammaln(second) - ratio


def _stirling_error(z: Array) -> Array:
    """The log gamma function less Stirling's formula."""
    direct = special.gammaln(z) - (z - 0.5) * np.log(z) + z - math.log(2 * math.pi) / 2
    return np.where(z < 100, direct, (1 - 1 / (30 * z**2)) / (12 * z))


def _beta_pdf(first: float, second: float, x: Array, rest: Array) -> Array:
    """The beta density, given both x and 1 - x."""
    log_kernel = (first - 1) * np.log(x) + (second - 1) * np.log(rest)
    return np.exp(log_kernel - special.betaln(first, second))


def _exp(exponent: Array) -> Array:
    """The exponential, in place, with zero instead of the slow subnormal numbers."""
    negligible = exponent < -700
    exponent[negligible] = 0
    np.exp(exponent, out=exponent)
    exponent[negligible] = 0
    return exponent
