"""The small types that a posterior hands out."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._compat import public
from .._options import elementwise, fraction
from .._typing import Array
from ..report.cells import number
from ..report.grid import Grid
from ..report.results import SmallResult


@public
class Inefficiency:
    """The posterior law of lambda, as a frozen distribution in scipy's manner."""

    def __init__(self, law: Any) -> None:
        self._law = law

    def __repr__(self) -> str:
        return (
            f"Posterior of lambda: mean {number(self.mean())}, std {number(self.std())}"
        )

    def mean(self) -> float:
        """The mean."""
        return float(self._law.mean())

    def var(self) -> float:
        """The variance."""
        return float(self._law.var())

    def std(self) -> float:
        """The standard deviation."""
        return float(np.sqrt(self.var()))

    def pdf(self, x: ArrayLike) -> Any:
        """The density at x."""
        return elementwise(self._law.pdf, x)

    def cdf(self, x: ArrayLike) -> Any:
        """P(lambda <= x)."""
        return elementwise(self._law.cdf, x)

    def sf(self, x: ArrayLike) -> Any:
        """P(lambda > x)."""
        return elementwise(self._law.sf, x)

    def ppf(self, q: ArrayLike) -> Any:
        """The quantile with lower tail ``q``."""
        return elementwise(self._law.ppf, q)

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """The equal-tailed interval with this probability."""
        tail = (1 - fraction("confidence", confidence)) / 2
        return self._law.ppf(tail), self._law.ppf(1 - tail)


@public
@dataclass(frozen=True, repr=False, eq=False)
class CredibleRegion(SmallResult):
    """A box that holds all the alphas at once. ``0 in region`` asks about efficiency.

    Attributes
    ----------
    h : float
        Its half-width, in posterior standard deviations.
    probability, probability_se : float
        The joint probability, and its simulation error.
    lower, upper : Series
    """

    h: float
    probability: float
    probability_se: float
    lower: pd.Series
    upper: pd.Series

    def __contains__(self, alphas: Any) -> bool:
        if isinstance(alphas, pd.Series):
            alphas = alphas.loc[self.lower.index]
        return bool(((self.lower <= alphas) & (alphas <= self.upper)).all())

    def _frame(self) -> pd.DataFrame:
        return pd.DataFrame({"lower": self.lower, "upper": self.upper})

    def _grids(self) -> list[Grid]:
        facts = [
            ("Half-width", f"{self.h:.3f} standard deviations"),
            (
                "Probability",
                f"{self.probability:.4f} (simulation error {self.probability_se:.1g})",
            ),
            ("Holds zero", "yes" if 0 in self else "no"),
        ]
        ends = self._frame().set_axis(["from", "to"], axis=1)
        return [
            Grid.of_facts(facts, "Simultaneous region for the alphas"),
            Grid.of_frame(ends),
        ]


@public
@dataclass(frozen=True, repr=False, eq=False)
class PosteriorSample:
    """Draws from a posterior, one row a draw.

    Attributes
    ----------
    alpha : DataFrame
        One column an asset.
    beta : DataFrame
        One column an (asset, factor).
    sigma : DataFrame
        One column an (asset, asset).
    """

    alpha: pd.DataFrame
    beta: pd.DataFrame
    sigma: pd.DataFrame

    @classmethod
    def _of(
        cls,
        alphas: Array,
        betas: Array,
        sigmas: Array,
        assets: pd.Index,
        factors: pd.Index,
    ) -> PosteriorSample:
        """Label arrays of shapes (draws, N), (draws, N, K) and (draws, N, N)."""
        draws = pd.RangeIndex(len(alphas), name="draw")

        def flat(values: Array, inner: pd.Index) -> pd.DataFrame:
            columns = pd.MultiIndex.from_product([assets, inner])
            return pd.DataFrame(
                values.reshape(len(draws), -1), draws, columns, copy=False
            )

        return cls(
            pd.DataFrame(alphas, draws, assets),
            flat(betas, factors),
            flat(sigmas, assets),
        )

    def arrays(self) -> tuple[Array, Array, Array]:
        """Alpha (draws, N), beta (draws, N, K) and Sigma (draws, N, N), as arrays."""
        shape = (*self.alpha.shape, -1)
        beta, sigma = self.beta.to_numpy(), self.sigma.to_numpy()
        n_factors = beta.shape[1] // shape[1]
        return (
            self.alpha.to_numpy(),
            beta.reshape(*shape[:2], n_factors),
            sigma.reshape(shape),
        )

    def __len__(self) -> int:
        return len(self.alpha)

    def __repr__(self) -> str:
        return f"<PosteriorSample: {len(self)} draws of alpha, beta and sigma>"
