"""Null distributions that scipy does not have."""

from __future__ import annotations

import math
from typing import Any

from numpy.typing import ArrayLike
from scipy import optimize, special

from ._options import elementwise, real_number, whole_number
from ._typing import Seed
from .inference.simulation import as_generator
from .inference.smallest_root import SmallestRoot

__all__ = ["smallest_root"]

# Quantiles beyond this logit are 0 or 1 to working precision.
_LOGIT_LIMIT = 400


class smallest_root:
    """The null distribution of the zero-beta statistic lambda_2, on (0, 1).

    A frozen distribution in scipy's manner. It is computed by deterministic
    integration, with an absolute error under 1e-9 and a relative error under
    1e-6 down to tail probabilities of 1e-70.

    Parameters
    ----------
    nobs : int
        The number of periods T, at least N + K + 1.
    n_assets : int
        The number of assets N, at least 2.
    n_factors : int
        The number of factors K.
    omega : float
        The nuisance parameter, from 0 to ``numpy.inf``. The upper tail grows
        with it, so the two ends give the optimal bounds on a p-value.

    References
    ----------
    Zhou (1991), Small sample tests of portfolio efficiency.
    Velu and Zhou (1999), Testing multi-beta asset pricing models.

    Examples
    --------
    >>> from sm_assetpricing import distributions
    >>> null = distributions.smallest_root(60, 12, 1, 46.28)
    >>> print(f"{null.sf(0.2817):.6f}")
    0.085764
    """

    def __init__(self, nobs: int, n_assets: int, n_factors: int, omega: float) -> None:
        self.n_assets = whole_number("n_assets", n_assets, minimum=2)
        self.n_factors = whole_number("n_factors", n_factors, minimum=0)
        self.nobs = whole_number(
            "nobs", nobs, minimum=self.n_assets + self.n_factors + 1
        )
        self.omega = real_number("omega", omega)
        if self.omega < 0:
            raise ValueError(f"omega must be zero or more; got {omega!r}.")

    def __repr__(self) -> str:
        return (
            f"smallest_root(nobs={self.nobs}, n_assets={self.n_assets}, "
            f"n_factors={self.n_factors}, omega={self.omega})"
        )

    def sf(self, x: ArrayLike) -> Any:
        """Survival function, which gives the p-value of an observed statistic.

        Parameters
        ----------
        x : array_like
            Values of the statistic.

        Returns
        -------
        float or ndarray
            P(lambda_2 > x).
        """
        return elementwise(lambda point: self._null.sf(_odds(point)), x)

    def cdf(self, x: ArrayLike) -> Any:
        """Cumulative distribution function.

        Parameters
        ----------
        x : array_like
            Values of the statistic.

        Returns
        -------
        float or ndarray
            P(lambda_2 <= x).
        """
        return elementwise(lambda point: self._null.cdf(_odds(point)), x)

    def pdf(self, x: ArrayLike) -> Any:
        """Probability density function.

        Parameters
        ----------
        x : array_like
            Values of the statistic.

        Returns
        -------
        float or ndarray
            The density at each.
        """
        return elementwise(lambda point: self._null.pdf(_odds(point)), x)

    def isf(self, q: ArrayLike) -> Any:
        """Inverse survival function, which gives critical values.

        Parameters
        ----------
        q : array_like
            Upper-tail probabilities.

        Returns
        -------
        float or ndarray
            The critical value for each.
        """
        return elementwise(lambda tail: self._quantile(1 - tail, tail), q)

    def ppf(self, q: ArrayLike) -> Any:
        """Quantile function.

        Parameters
        ----------
        q : array_like
            Lower-tail probabilities.

        Returns
        -------
        float or ndarray
            The quantile for each.
        """
        return elementwise(lambda tail: self._quantile(tail, 1 - tail), q)

    def rvs(
        self,
        size: int | tuple[int, ...] | None = None,
        random_state: Seed = None,
        *,
        rng: Seed = None,
    ) -> Any:
        """Random draws, by the papers' simulation.

        Parameters
        ----------
        size : int or tuple of int, optional
            The shape of the result. The default is one number.
        random_state, rng : int or numpy.random.Generator, optional
            The seed, under either of scipy's two names.

        Returns
        -------
        float or ndarray
            The draws.
        """
        if rng is not None and random_state is not None:
            raise TypeError("rng and random_state are the same option; give only one.")
        with as_generator(random_state if rng is None else rng) as generator:
            return self._null.rvs(() if size is None else size, generator)[()]

    @property
    def _null(self) -> SmallestRoot:
        df_error = self.nobs - self.n_assets - self.n_factors + 1
        return SmallestRoot(self.n_assets, df_error, self.omega)

    def _quantile(self, below: float, above: float) -> float:
        if below < 0 or above < 0:
            return math.nan
        if below == 0 or above == 0:
            return float(above == 0)

        def gap(logit: float) -> float:
            if above < below:
                return above - self._null.sf(math.exp(logit))
            return self._null.cdf(math.exp(logit)) - below

        low = high = math.log(self.n_assets / self._null.df_error)
        stride = 1.0
        while gap(low) > 0:
            if low < -_LOGIT_LIMIT:
                return 0.0
            low, stride = low - stride, min(2 * stride, 32)
        while gap(high) < 0:
            if high > _LOGIT_LIMIT:
                return 1.0
            high, stride = high + stride, min(2 * stride, 32)
        return float(special.expit(optimize.brentq(gap, low, high, xtol=1e-13)))


def _odds(x: float) -> float:
    return math.inf if x >= 1 else max(x, 0) / (1 - max(x, 0))
