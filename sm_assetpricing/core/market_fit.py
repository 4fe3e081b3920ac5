"""The fit of many assets on the same factors, and of its alphas alone."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._messages import SingularError
from .._typing import Array
from ..data.columns import label_index, labelled_series
from ..inference.covariance import CoefficientNoise, CovarianceRule, Noise
from ..inference.regression import column_squares, triangular_root
from .fit import Coefficients, Fit, of_contrasts
from .study import Study

# remove_data keeps a robust covariance of up to this many coefficients.
_LARGEST_KEPT_COVARIANCE = 500


class Mispricing(NamedTuple):
    """The pricing errors of a model, per period."""

    name: str
    assets: Sequence[Hashable]
    estimates: Coefficients
    remark: str = ""


@dataclass(frozen=True, eq=False)
class MarketFit(Fit):
    """(K+1) x N coefficients by least squares, which other fits restrict or vary."""

    study: Study
    rule: CovarianceRule

    @cached_property
    def coef(self) -> Array:
        """The alphas in the first row, and the betas below."""
        return self.study.regression.coef.copy()

    @property
    def nobs(self) -> Any:
        """The periods of each equation."""
        return self.study.sample.nobs

    @property
    def df_resid(self) -> Any:
        """The residual degrees of freedom, T - K - 1."""
        return self.nobs - self.study.sample.n_regressors

    def rule_for(self, nobs: int) -> CovarianceRule:
        """The covariance rule of an equation with this number of periods."""
        return self.rule

    @property
    def noise(self) -> CoefficientNoise:
        """The sampling variation. It is as large as the data, and so is not kept."""
        fit = self.study.regression
        noise = self._moment_noise(fit.resid_root, fit.df_resid)
        return CoefficientNoise(noise, fit.solve_design(noise.regressors.T).T)

    def _moment_noise(self, resid_root: Array, divisor: int) -> Noise:
        if self.rule.robust:
            sample = self.study.sample
            resid = sample.returns - sample.design @ self.coef
            return Noise.of(sample.design, resid, self.rule)
        design_root = self.study.regression.design_root
        return Noise.homoskedastic(design_root, resid_root / np.sqrt(divisor))

    @cached_property
    def bse(self) -> Array:
        """The standard errors."""
        return self.noise.standard_errors()

    @cached_property
    def kept_cov_root(self) -> Array | None:
        """The root of a small robust covariance, which ``remove_data`` keeps."""
        if not self.rule.robust or self.coef.size > _LARGEST_KEPT_COVARIANCE:
            return None
        return triangular_root(self.noise.root())

    @property
    def _kept_root(self) -> Array | None:
        return self.kept_cov_root if self.study.sample.stored is None else None

    def cov_root(self, contrasts: Array | None) -> Array:
        """The covariance root of some contrasts, or of all the coefficients."""
        if (kept := self._kept_root) is None:
            return self.noise.root(contrasts)
        return of_contrasts(kept, contrasts)

    def alpha_root(self) -> Array:
        """The covariance root of the alphas."""
        kept = self._kept_root
        return self.noise.row_root(0) if kept is None else kept[:, :: len(self.coef)]

    def is_hotelling(self, contrasts: Array) -> bool:
        """Whether the contrasts put one restriction on several portfolios."""
        by_regressor = contrasts.reshape(-1, len(self.coef))
        return not self.rule.robust and bool(np.linalg.matrix_rank(by_regressor) == 1)

    def check_rank(self, n_restrictions: int, n_regressors: int) -> None:
        """Raise if there are more restrictions than their covariance has rank."""
        most = self.nobs if self.rule.robust else self.df_resid * n_regressors
        if n_restrictions > most:
            raise SingularError(
                f"The covariance of the {n_restrictions} restrictions is singular: "
                f"{self.nobs} periods allow at most {most}. Use fewer, or more "
                "periods. For many alphas, see the methods of test_efficiency."
            )

    @property
    def alphas(self) -> Coefficients:
        """The intercepts with their standard errors."""
        return Coefficients(self.coef[0], self.bse[0], self.df)

    @property
    def beta(self) -> pd.DataFrame:
        """The N x K loadings."""
        return loadings(self.study, self.coef)

    @property
    def rsquared(self) -> Array:
        """Each asset's R-squared."""
        fit = self.study.regression
        total = self.nobs * column_squares(fit.centred_root[:, fit.n_factors :])
        return np.asarray(1 - column_squares(fit.resid_root_at(self.coef)) / total)

    @cached_property
    def llf(self) -> float:
        """The log-likelihood."""
        return self.study.joint.loglike(self.coef)

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return -2 * self.llf + 2 * self._n_free

    @property
    def bic(self) -> float:
        """The Bayesian information criterion."""
        return -2 * self.llf + float(np.log(self.nobs)) * self._n_free

    @property
    def _n_free(self) -> int:
        return self.coef.size

    def mispricing(self) -> Mispricing:
        """The pricing errors, which here are the alphas."""
        return Mispricing("Alpha", self.study.sample.assets, self.alphas)

    def means(self) -> tuple[pd.Series, Array]:
        """The assets' mean returns, and what the null predicts."""
        fit = self.study.regression
        factor_means, means = np.split(fit.means, [fit.n_factors])
        predicted = self._null_alphas + factor_means @ self.coef[1:]
        return labelled_series(means, self.study.sample.assets, "mean"), predicted

    @property
    def _null_alphas(self) -> Any:
        return 0.0


@dataclass(frozen=True, eq=False)
class AlphaFit(Fit):
    """The first row of another fit, with its covariance across the equations."""

    whole: MarketFit

    @classmethod
    def of(cls, whole: MarketFit) -> AlphaFit:
        """The alphas of a fit."""
        return cls(whole.study, whole.rule, whole.use_t, whole)

    @cached_property
    def coef(self) -> Array:
        """The alphas."""
        return np.array(self.whole.coef[0])

    @property
    def df_resid(self) -> Any:
        """The residual degrees of freedom of each equation."""
        return self.whole.df_resid

    @property
    def bse(self) -> Array:
        """The standard errors."""
        return np.array(self.whole.bse[0])

    def cov_root(self, contrasts: Array | None) -> Array:
        """The covariance root of some contrasts, or of all the alphas."""
        return of_contrasts(self.whole.alpha_root(), contrasts)

    def is_hotelling(self, contrasts: Array) -> bool:
        """Whether the contrasts have the exact F test of one mean vector."""
        return self.whole.is_hotelling(self._widened(contrasts))

    def check_joint(self, contrasts: Array) -> None:
        """Raise if the Wald statistic of contrasts lacks its usual distribution."""
        self.whole.check_joint(self._widened(contrasts))

    def check_rank(self, n_restrictions: int, n_regressors: int) -> None:
        """Raise if there are more restrictions than their covariance has rank."""
        self.whole.check_rank(n_restrictions, 1)

    def _widened(self, contrasts: Array) -> Array:
        return np.kron(contrasts, np.eye(1, len(self.whole.coef)))


def loadings(study: Study, coef: Array) -> pd.DataFrame:
    """The betas among (K+1) x N coefficients, one row per asset."""
    labels = label_index(study.sample.assets), label_index(study.sample.factors)
    return pd.DataFrame(coef[1:].T, *labels, copy=True)
