"""statsmodels' tests of coefficients, for parameters that span several equations."""

from __future__ import annotations

from typing import Any

import numpy as np
from statsmodels.base.model import LikelihoodModelResults
from statsmodels.stats.contrast import ContrastResults

from .._options import explains_keywords
from .._typing import Array
from ..inference._covariance import covariance_root, quadratic_form
from ..inference._regression import column_squares
from ._base import Wrapper


class CoefficientTests(LikelihoodModelResults):
    """t and Wald tests that never build the covariance of all the coefficients."""

    def _constraint(self, r_matrix: Any) -> tuple[Array, Array]:
        """(R, q) on ``params.ravel(order="F")``."""
        raise NotImplementedError

    def _cov_root(self, contrasts: Array | None) -> Array:
        """The covariance root of some contrasts, or of all the parameters."""
        raise NotImplementedError

    def _is_hotelling(self, contrasts: Array) -> bool:
        """Whether the contrasts put one restriction on several portfolios."""
        raise NotImplementedError

    def _check_joint(self, contrasts: Array) -> None:
        """Refuse contrasts whose Wald statistic does not have its usual law."""

    def cov_params(
        self,
        r_matrix: Any = None,
        column: Any = None,
        scale: float | None = None,
        cov_p: Any = None,
        other: Any = None,
    ) -> Any:
        """The covariance of ``params.ravel(order="F")``, which runs asset by asset.

        The arguments are those of statsmodels' ``cov_params``. Without ``r_matrix``
        this builds the matrix of all the parameters, which can be very large.
        """
        if cov_p is not None:
            return super().cov_params(r_matrix, column, scale, np.asarray(cov_p), other)
        factor = 1.0 if scale is None else scale
        if r_matrix is None or column is not None:
            root = self._cov_root(None)
            return super().cov_params(
                r_matrix, column, None, factor * root.T @ root, other
            )
        left = self._cov_root(self._constraint(r_matrix)[0])
        right = left if other is None else self._cov_root(self._constraint(other)[0])
        return factor * left.T @ right

    def _contrast(self, r_matrix: Any, cov_p: Any) -> tuple[Array, Array, Array, Array]:
        rows, values = self._constraint(r_matrix)
        if cov_p is None:
            root = self._cov_root(rows)
        else:
            root = covariance_root(np.asarray(cov_p, dtype=float)) @ rows.T
        # What is left of a restriction that the estimates obey anyway is rounding.
        rounding = 1e-10 * np.abs(rows) @ np.ravel(self.bse, order="F")
        if cov_p is None and (np.sqrt(column_squares(root)) <= rounding).any():
            raise ValueError(
                "A row of the hypothesis restricts nothing: it is zero, or the model "
                "imposes it already. Remove it. A zero-beta model's free estimates "
                "are in .unrestricted."
            )
        return rows, rows @ self.params.ravel(order="F"), values, root

    @explains_keywords
    def t_test(
        self, r_matrix: Any, cov_p: Any = None, use_t: bool | None = None
    ) -> ContrastResults:
        """Test each of some linear restrictions on its own.

        Parameters
        ----------
        r_matrix : str, mapping, array_like or tuple
            Equations such as ``"NoDur_alpha = Durbl_alpha"``, in which a coefficient
            is named asset_regressor; or R or (R, q) on ``params.ravel(order="F")``.
        cov_p : array_like, optional
            A covariance to use instead of ``cov_params()``.
        use_t : bool, optional
            Whether to use the t distribution. The default is that of the fit.

        Returns
        -------
        statsmodels.stats.contrast.ContrastResults
        """
        _, effect, values, root = self._contrast(r_matrix, cov_p)
        errors = np.sqrt(column_squares(root))
        ratios = (effect - values) / errors
        shared = {"effect": effect, "sd": errors, "df_denom": self.df_resid}
        if self.use_t if use_t is None else use_t:
            return ContrastResults(t=ratios, **shared)
        return ContrastResults(statistic=ratios, distribution="norm", **shared)

    @explains_keywords
    def wald_test(
        self,
        r_matrix: Any,
        cov_p: Any = None,
        *,
        use_f: bool | None = None,
        scalar: bool = True,
    ) -> ContrastResults:
        """Test some linear restrictions jointly.

        With the nonrobust covariance of a MarketModel, the F form is exact for one
        restriction on many assets (so on all the alphas it is GRS) and for many
        restrictions on one asset. It is approximate for other patterns, which
        ``test_restriction`` covers exactly.

        Parameters
        ----------
        r_matrix, cov_p
            As for ``t_test``.
        use_f : bool, optional
            Whether to use the F rather than the chi-squared distribution. The default
            is ``use_t``.
        scalar : bool
            Whether the statistic is a number rather than a 1 x 1 array.

        Returns
        -------
        statsmodels.stats.contrast.ContrastResults
        """
        rows, effect, values, root = self._contrast(r_matrix, cov_p)
        self._check_joint(rows)
        count = len(rows)
        value: Any = quadratic_form(root, effect - values, "restrictions")
        value = value if scalar else np.array([[value]])
        if not (self.use_t if use_f is None else use_f):
            return ContrastResults(
                chi2=value,
                df_denom=count,
                statistic=value,
                distribution="chi2",
                distargs=(count,),
            )
        exact = cov_p is None and self._is_hotelling(rows)
        df_denom = self.df_resid - (count - 1 if exact else 0)
        value = value / count * df_denom / self.df_resid
        return ContrastResults(F=value, df_denom=df_denom, df_num=count)

    def f_test(self, r_matrix: Any, cov_p: Any = None) -> ContrastResults:
        """``wald_test`` in its F form."""
        return self.wald_test(r_matrix, cov_p, use_f=True)

    def t_test_pairwise(self, *args: Any, **kwargs: Any) -> Any:
        """Not available, because these models have no categorical terms."""
        raise NotImplementedError(
            "t_test_pairwise compares the levels of a categorical term, and these "
            "models have none. Compare assets with t_test."
        )


class CoefficientsWrapper(Wrapper):
    """Labels the whole covariance, and leaves that of contrasts as an array."""

    def cov_params(
        self, r_matrix: Any = None, column: Any = None, **options: Any
    ) -> Any:
        """The covariance of ``params.ravel(order="F")``, or of some contrasts."""
        covariance = self._results.cov_params(r_matrix, column, **options)
        whole = r_matrix is None and column is None
        return self.model.data.wrap_output(covariance, "cov") if whole else covariance
