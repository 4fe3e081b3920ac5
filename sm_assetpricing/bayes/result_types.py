"""The small result types that a posterior returns."""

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
    """The posterior distribution of lambda, with the methods of scipy's distributions.

    Parameters
    ----------
    mixture
        Supplied by ``Posterior``.
    """

    def __init__(self, mixture: Any) -> None:
        self._mixture = mixture

    def __setstate__(self, state: dict[str, Any]) -> None:
        (self._mixture,) = state.values()  # format 2 had another name for it

    def __repr__(self) -> str:
        return (
            f"Posterior of lambda: mean {number(self.mean())}, std {number(self.std())}"
        )

    def mean(self) -> float:
        """Posterior mean of the inefficiency.

        Returns
        -------
        float
        """
        return float(self._mixture.mean())

    def var(self) -> float:
        """Posterior variance of the inefficiency.

        Returns
        -------
        float
        """
        return float(self._mixture.var())

    def std(self) -> float:
        """Posterior standard deviation of the inefficiency.

        Returns
        -------
        float
        """
        return float(np.sqrt(self.var()))

    def pdf(self, x: ArrayLike) -> Any:
        """Posterior density of the inefficiency.

        Parameters
        ----------
        x : float or array_like
            Values of lambda.

        Returns
        -------
        float or ndarray
        """
        return elementwise(self._mixture.pdf, x)

    def cdf(self, x: ArrayLike) -> Any:
        """Posterior probability that the inefficiency is at most x.

        Parameters
        ----------
        x : float or array_like
            Values of lambda.

        Returns
        -------
        float or ndarray
        """
        return elementwise(self._mixture.cdf, x)

    def sf(self, x: ArrayLike) -> Any:
        """Posterior probability that the inefficiency exceeds x.

        Parameters
        ----------
        x : float or array_like
            Values of lambda.

        Returns
        -------
        float or ndarray
        """
        return elementwise(self._mixture.sf, x)

    def ppf(self, q: ArrayLike) -> Any:
        """Posterior quantile of the inefficiency.

        Parameters
        ----------
        q : float or array_like
            Lower-tail probabilities.

        Returns
        -------
        float or ndarray
        """
        return elementwise(self._mixture.ppf, q)

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Equal-tailed credible interval for the inefficiency.

        Parameters
        ----------
        confidence : float
            The posterior probability of the interval.

        Returns
        -------
        tuple of float
        """
        tail = (1 - fraction("confidence", confidence)) / 2
        return self._mixture.ppf(tail), self._mixture.ppf(1 - tail)


@public
@dataclass(frozen=True, repr=False, eq=False)
class CredibleRegion(SmallResult):
    """A joint credible region for the alphas. ``0 in region`` asks about efficiency.

    Attributes
    ----------
    h : float
        The half-width of the box, in posterior standard deviations.
    probability, probability_se : float
        The joint probability, and its simulation standard error.
    lower, upper : Series
        The limits for each asset.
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
        error = f"simulation std err {self.probability_se:.1g}"
        facts = [
            ("Half-width", f"{self.h:.3f} standard deviations"),
            ("Probability", f"{self.probability:.4f} ({error})"),
            ("Contains zero", "yes" if 0 in self else "no"),
        ]
        ends = self._frame().set_axis(["from", "to"], axis=1)
        return [
            Grid.of_facts(facts, "Simultaneous region for the alphas"),
            Grid.of_frame(ends),
        ]


@public
@dataclass(frozen=True, repr=False, eq=False)
class PosteriorSample:
    """Draws from a posterior, one row for each draw.

    Attributes
    ----------
    alpha : DataFrame
        One column for each asset.
    beta : DataFrame
        One column for each (asset, factor).
    sigma : DataFrame
        One column for each (asset, asset).
    """

    alpha: pd.DataFrame
    beta: pd.DataFrame
    sigma: pd.DataFrame

    def arrays(self) -> tuple[Array, Array, Array]:
        """The draws as arrays.

        Returns
        -------
        tuple of ndarray
            Alpha (draws, N), beta (draws, N, K) and Sigma (draws, N, N).
        """
        shape, beta = self.alpha.shape, self.beta.to_numpy()
        beta = beta.reshape(*shape, beta.shape[1] // shape[1])
        return self.alpha.to_numpy(), beta, self.sigma.to_numpy().reshape(*shape, -1)

    def __len__(self) -> int:
        return len(self.alpha)

    def __repr__(self) -> str:
        return f"<PosteriorSample: {len(self)} draws of alpha, beta and sigma>"
