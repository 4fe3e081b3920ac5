"""Confidence sets that come from inverting a test, as Fieller's do."""

from __future__ import annotations

import math

import numpy as np

from .._typing import Array
from .regression import whiten

Intervals = tuple[tuple[float, float], ...]
WHOLE_LINE: Intervals = ((-math.inf, math.inf),)


def nonpositive_set(constant: float, half_slope: float, curvature: float) -> Intervals:
    """Where constant + 2 half_slope x + curvature x^2 <= 0."""
    discriminant = half_slope**2 - constant * curvature
    if discriminant < 0 or (half_slope == 0 and curvature == 0):
        return WHOLE_LINE if constant <= 0 else ()
    if curvature == 0:
        edge = -constant / (2 * half_slope)
        return ((-math.inf, edge),) if half_slope > 0 else ((edge, math.inf),)
    # This form of the roots has no cancellation.
    pivot = -(half_slope + math.copysign(math.sqrt(discriminant), half_slope))
    low, high = sorted([pivot / curvature, constant / pivot if pivot else 0.0])
    if curvature > 0:
        return ((low, high),)
    return ((-math.inf, low), (high, math.inf)) if low < high else WHOLE_LINE


def projected_set(form: Array, position: int) -> Intervals:
    """The values of one element of (1, x) at which the others can make a form <= 0."""
    kept = [0, position]
    others = [each for each in range(len(form)) if each not in kept]
    reduced = form[np.ix_(kept, kept)]
    if others:
        try:
            root = np.linalg.cholesky(form[np.ix_(others, others)]).T
        except np.linalg.LinAlgError:  # the others then excuse any value
            return WHOLE_LINE
        explained = whiten(root, form[np.ix_(others, kept)])
        reduced = reduced - explained.T @ explained
    (constant, half_slope), (_, curvature) = reduced.tolist()
    return nonpositive_set(constant, half_slope, curvature)
