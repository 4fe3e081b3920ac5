"""The prices of risk at which a simulated zero-beta p-value is largest.

For known prices, a draw's statistic is a'Aa, where A is the draw's matrix and the
unit vector a stands for the prices. The task is to find the a at which the most
draws reach the observed value.
"""

from __future__ import annotations

import numpy as np

from .._typing import Array

_STARTS = 256
_CLIMBS = 4
_CIRCLES_PER_DIMENSION = 10


def least_favourable_draws(matrices: Array, observed: float) -> Array:
    """The draws of the statistic at the prices that give the largest p-value.

    With one free price the maximum is exact. With more it is the best of several
    climbs, each of which takes the exact maximum along many great circles.
    """
    order = matrices.shape[-1]
    if order == 1:
        return matrices[:, 0, 0]
    if order == 2:
        return _along(matrices, _best_on_circle(matrices, np.eye(2), observed))

    def reached(direction: Array) -> int:
        return int(np.count_nonzero(_along(matrices, direction) >= observed))

    rng = np.random.default_rng(0)  # the search is a fixed function of the draws
    starts = rng.standard_normal((_STARTS, order))
    starts /= np.linalg.norm(starts, axis=1, keepdims=True)
    peaks = []
    for direction in sorted(starts, key=reached)[-_CLIMBS:]:
        for turn in rng.standard_normal((_CIRCLES_PER_DIMENSION * order, order)):
            plane = np.linalg.qr(np.column_stack([direction, turn]))[0]
            direction = _best_on_circle(matrices, plane, observed)
        peaks.append(direction)
    return _along(matrices, max(peaks, key=reached))


def _along(matrices: Array, direction: Array, other: Array | None = None) -> Array:
    pairs = np.outer(direction, direction if other is None else other)
    return matrices.reshape(len(matrices), -1) @ pairs.ravel()


def _best_on_circle(matrices: Array, plane: Array, observed: float) -> Array:
    """Each draw reaches the observed value on one arc; find where most overlap."""
    first, second = (_along(matrices, axis) for axis in plane.T)
    cross = _along(matrices, *plane.T)
    # At the angle phi, a draw's value is middle + radius * cos(2 phi - peak).
    radius = np.hypot((first - second) / 2, cross)
    needed = observed - (first + second) / 2
    partial = np.abs(needed) < radius
    if not partial.any():
        return plane[:, 0]
    peak = np.arctan2(cross, (first - second) / 2)[partial]
    half_width = np.arccos(needed[partial] / radius[partial])
    ends = np.concatenate([peak - half_width, peak + half_width]) % (2 * np.pi)
    order = np.argsort(ends, kind="stable")
    best = np.argmax(np.cumsum(np.where(order < len(peak), 1, -1)))
    angles = np.append(ends[order], ends[order[0]] + 2 * np.pi)
    phi = (angles[best] + angles[best + 1]) / 4
    return plane @ np.array([np.cos(phi), np.sin(phi)])
