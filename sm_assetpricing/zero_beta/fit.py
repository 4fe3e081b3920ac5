"""The fit of the zero-beta model: maximum likelihood under its null."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._typing import Array
from ..core.fit import Coefficients
from ..core.market_fit import MarketFit, Mispricing
from ..core.study import Study, ZeroBetaStudy
from ..inference import pricing as _pricing
from ..inference.covariance import CoefficientNoise, CovarianceRule
from ..inference.regression import triangular_root


@dataclass(frozen=True, eq=False)
class ZeroBetaFit(MarketFit):
    """Coefficients whose alphas are those that the prices of risk imply."""

    study: ZeroBetaStudy

    @property
    def _solved(self) -> tuple[Any, ...]:
        study = self.study
        return study.regression, study.pricing, study.solution.vector

    @cached_property
    def coef(self) -> Array:
        """The restricted alphas in the first row, and the betas below."""
        return _pricing.restricted_coef(*self._solved)

    def _sampling(self) -> tuple[Any, ...]:
        """The arguments from which the restricted estimates' variation follows."""
        root = triangular_root(self.study.regression.resid_root_at(self.coef))
        return *self._solved, self._moment_noise(root, self.nobs), root

    @property
    def noise(self) -> CoefficientNoise:
        """The sampling variation, under the restriction."""
        return _pricing.restricted_noise(*self._sampling())

    @property
    def prices(self) -> Array:
        """The zero-beta rate, and then the premia."""
        return _pricing.rate_and_premia(*self._solved)

    @cached_property
    def price_errors(self) -> Array:
        """The standard errors of the zero-beta rate and the premia."""
        fit, pricing, _, noise, _ = sampling = self._sampling()
        scores = _pricing.price_scores(*sampling)
        return _pricing.rate_and_premia_errors(fit, pricing, noise, scores)

    @property
    def unrestricted(self) -> Study:
        """The same sample, with free alphas."""
        return Study(self.study.sample, self.study.regression.triangle)

    def is_hotelling(self, contrasts: Array) -> bool:
        """No test of these coefficients is exact."""
        return False

    def check_joint(self, contrasts: Array) -> None:
        """Raise ValueError for a joint test of more alphas than prices of risk."""
        # Where the prices of risk are zero, they alone move the restricted alphas.
        on_alphas = contrasts[:, :: len(self.coef)]
        if np.linalg.matrix_rank(on_alphas) > self.study.pricing.n_free:
            raise ValueError(
                "The zero-beta model ties all its alphas to the prices of risk, so a "
                "joint test of several has no chi-squared distribution. Use gamma "
                "and gamma_se to test for a rate of zero, or .unrestricted to test "
                "free alphas."
            )

    def mispricing(self) -> Mispricing:
        """The pricing errors of the least-squares betas, at the estimated premia.

        Their standard errors take the premia as known.
        """
        sample, rule, remark = self.study.sample, self.rule, ""
        if rule.robust and sample.stored is None:
            rule, remark = CovarianceRule(), "\n(not robust: the data were removed)"
        noise = MarketFit(self.unrestricted, rule, self.use_t).noise
        fit, pricing, vector = self._solved
        errors = pricing.errors(fit.coef) @ vector / vector[0]
        mix = pricing.selector @ vector[:, None] / vector[0]
        spreads = replace(noise, weights=noise.weights @ mix).standard_errors()[0]
        found = Coefficients(errors, spreads, self.df)
        return Mispricing("Pricing error", sample.assets, found, remark)

    @property
    def _n_free(self) -> int:
        return int(self.coef[1:].size + self.study.pricing.n_free)

    @property
    def _null_alphas(self) -> Any:
        return self.coef[0]
