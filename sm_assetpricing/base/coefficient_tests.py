"""statsmodels' tests of coefficients, with their arguments matched by label."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from statsmodels.base.model import LikelihoodModelResults
from statsmodels.stats.contrast import ContrastResults, WaldTestResults

from .._options import check_size, explains_keywords
from .._typing import Array
from ..core.constraints import linear_constraint, picks
from ..core.fit import Fit
from ..core.matching import Names, in_order
from ..inference.covariance import covariance_root, quadratic_form
from ..inference.regression import column_squares


@explains_keywords
class CoefficientTests(LikelihoodModelResults):
    """t and Wald tests that never build the covariance of all the coefficients."""

    _fit: Fit

    @property
    def bse(self) -> Array:
        """The standard errors of ``params``."""
        return self._fit.bse

    @property
    def _names(self) -> Names:
        """The labels of ``params.ravel(order="F")``."""
        return list(self.model.exog_names)

    def _constraint(self, r_matrix: Any) -> tuple[Array, Array]:
        """(R, q) on ``params.ravel(order="F")``."""
        return linear_constraint(r_matrix, self._names)

    def conf_int(self, alpha: float = 0.05) -> Any:
        """Confidence interval of each coefficient.

        Parameters
        ----------
        alpha : float
            The significance level: 0.05 gives 95% confidence.

        Returns
        -------
        DataFrame or ndarray
            The lower and the upper limit, one row per coefficient.
        """
        return self._fit.coefficients.intervals(alpha)

    def cov_params(
        self,
        r_matrix: Any = None,
        column: Any = None,
        scale: float | None = None,
        cov_p: Any = None,
        other: Any = None,
    ) -> Any:
        """Covariance of ``params.ravel(order="F")``, which is ordered by asset.

        Only the block that is asked for is built. One of more than 2 GB raises
        ValueError.

        Parameters
        ----------
        r_matrix : str, mapping or array_like, optional
            Contrasts R, as for ``t_test``. The result is then R V R'.
        column : int or list of int, optional
            The positions of the coefficients whose covariance is wanted.
        scale : float, optional
            A factor by which to multiply the covariance.
        cov_p : array_like, optional
            A covariance V to use instead of the fit's.
        other : array_like, optional
            Further contrasts S. The result is then R V S'.

        Returns
        -------
        DataFrame, ndarray or float
        """
        if column is not None and (r_matrix is not None or other is not None):
            raise ValueError("Give either column, or r_matrix with or without other.")
        if other is not None and r_matrix is None:
            raise ValueError("other needs r_matrix. Give both.")
        left, right = self._rows(r_matrix), self._rows(other)
        if column is not None:
            left = picks(self._positions(column), self.params.size)
        height = self.params.size if left is None else len(left)
        check_size(
            (height, height if right is None else len(right)),
            "The covariance",
            "Ask for a block with column= or r_matrix=, or use bse or alpha_results().",
        )
        if cov_p is not None:
            block = super().cov_params(left, None, None, self._square(cov_p), right)
        else:
            root = self._fit.cov_root(left)
            block = root.T @ (root if right is None else self._fit.cov_root(right))
            block *= 1.0 if scale is None else scale
        return block[0, 0] if column is not None and np.ndim(column) == 0 else block

    def _rows(self, r_matrix: Any) -> Array | None:
        """Contrasts with no values to equal, so that a Series is one of them."""
        if isinstance(r_matrix, pd.Series):
            r_matrix = r_matrix.to_frame().T
        return None if r_matrix is None else self._constraint(r_matrix)[0]

    def _positions(self, column: Any) -> Array:
        positions, size = np.atleast_1d(column), self.params.size
        if positions.dtype.kind not in "iu" or positions.ndim > 1:
            raise TypeError(
                "column takes one position or a list of them. Select by name with "
                "r_matrix=, or from cov_params() with .loc."
            )
        if ((positions < -size) | (positions >= size)).any():
            raise IndexError(f"column must hold positions from 0 to {size - 1}.")
        return positions

    def _square(self, cov_p: Any) -> Array:
        names = self._names
        return np.asarray(in_order(cov_p, names, "cov_p", columns=names), dtype=float)

    def t_test(
        self, r_matrix: Any, cov_p: Any = None, use_t: bool | None = None
    ) -> ContrastResults:
        """t-test of each linear restriction on the coefficients.

        Parameters
        ----------
        r_matrix : str, mapping, array_like or tuple
            Equations such as ``"NoDur_alpha = Durbl_alpha"``, in which a coefficient
            is named asset_regressor; a mapping or a Series from names to values; or R
            or (R, q) on ``params.ravel(order="F")``. A DataFrame R is matched by its
            columns, and a Series q to its index.
        cov_p : array_like, optional
            A covariance to use instead of ``cov_params()``.
        use_t : bool, optional
            Whether to use the t distribution. The default is that of the fit.

        Returns
        -------
        statsmodels.stats.contrast.ContrastResults
        """
        rows, values = self._constraint(r_matrix)
        effect, root = self._contrast(rows, cov_p)
        bse = np.sqrt(column_squares(root))
        tvalues = (effect - values) / bse
        shared = {"effect": effect, "sd": bse, "df_denom": self._fit.df_resid}
        if self.use_t if use_t is None else use_t:
            return ContrastResults(t=tvalues, **shared)
        return ContrastResults(statistic=tvalues, distribution="norm", **shared)

    def wald_test(
        self,
        r_matrix: Any,
        cov_p: Any = None,
        invcov: None = None,
        use_f: bool | None = None,
        df_constraints: None = None,
        scalar: bool = True,
    ) -> ContrastResults:
        """Joint Wald test of linear restrictions on the coefficients.

        With the nonrobust covariance of a MarketModel, the F form is exact for one
        restriction on many assets (so on all the alphas it is GRS) and for many
        restrictions on one asset. It is approximate for other patterns, which
        ``test_restriction`` covers exactly.

        Parameters
        ----------
        r_matrix, cov_p
            As for ``t_test``.
        invcov, df_constraints : None
            Not supported. They keep the positions that they have in statsmodels.
        use_f : bool, optional
            Whether to use the F rather than the chi-squared distribution. The default
            is ``use_t``.
        scalar : bool
            Whether the statistic is a number rather than a 1 x 1 array.

        Returns
        -------
        statsmodels.stats.contrast.ContrastResults
        """
        if invcov is not None or df_constraints is not None:
            raise TypeError(
                "These results take neither invcov nor df_constraints. Pass a "
                "covariance as cov_p, and leave out restrictions that repeat others."
            )
        fit = self._fit
        per_asset = len(fit.coef) if fit.coef.ndim == 2 else 1
        if cov_p is None and isinstance(r_matrix, Mapping | pd.Series):
            fit.check_rank(len(r_matrix), per_asset)  # before R is built
        rows, values = self._constraint(r_matrix)
        count = len(rows)
        if cov_p is None:
            involved = rows.any(axis=0).reshape(-1, per_asset).any(axis=0)
            fit.check_rank(count, max(int(involved.sum()), 1))
        effect, root = self._contrast(rows, cov_p)
        fit.check_joint(rows)
        value: Any = quadratic_form(root, effect - values, "restrictions")
        value = value if scalar else np.array([[value]])
        if not (self.use_t if use_f is None else use_f):
            chi2 = {"distribution": "chi2", "distargs": (count,), "df_denom": count}
            return ContrastResults(chi2=value, statistic=value, **chi2)
        exact = cov_p is None and fit.is_hotelling(rows)
        df_denom = fit.df_resid - (count - 1 if exact else 0)
        value = value / count * df_denom / fit.df_resid
        return ContrastResults(F=value, df_denom=df_denom, df_num=count)

    def _contrast(self, rows: Array, cov_p: Any) -> tuple[Array, Array]:
        """The contrasts and their covariance root, from ``cov_p`` if it is given."""
        effect = rows @ self._fit.coef.ravel(order="F")
        if cov_p is not None:
            return effect, covariance_root(self._square(cov_p)) @ rows.T
        root = self._fit.cov_root(rows)
        # What is left of a restriction that the estimates obey anyway is rounding.
        variances = np.ravel(self._fit.bse, order="F") ** 2
        rounding = 1e-10 * np.sqrt(np.einsum("ij,ij,j->i", rows, rows, variances))
        if (np.sqrt(column_squares(root)) <= rounding).any():
            raise ValueError(
                "A row of the hypothesis restricts nothing: it is zero, or the model "
                "imposes it already. Remove it. A zero-beta model's free estimates "
                "are in .unrestricted."
            )
        return effect, root

    def _term_tests(
        self, labels: Any, hypotheses: Iterable[Any], scalar: bool
    ) -> WaldTestResults:
        """The table of ``wald_test_terms``, with one row per hypothesis."""
        rows = []
        for hypothesis in hypotheses:
            test = self.wald_test(hypothesis, scalar=scalar)
            count = test.df_num if self.use_t else test.df_denom
            rows.append([test.statistic, test.pvalue, count, test.df_denom])
        columns = ["statistic", "pvalue", "df_constraint", "df_denom"]
        table = pd.DataFrame(rows, labels, columns)
        table = table if self.use_t else table.drop(columns="df_denom")
        return WaldTestResults(None, "F" if self.use_t else "chi2", None, table=table)

    def f_test(self, r_matrix: Any, cov_p: Any = None) -> ContrastResults:
        """F test of linear restrictions, which is ``wald_test`` with ``use_f=True``.

        Parameters
        ----------
        r_matrix, cov_p
            As for ``t_test``.

        Returns
        -------
        statsmodels.stats.contrast.ContrastResults
        """
        return self.wald_test(r_matrix, cov_p, use_f=True)

    def t_test_pairwise(self, *args: Any, **kwargs: Any) -> NoReturn:
        """Not available: raises NotImplementedError. Use ``t_test``.

        Parameters
        ----------
        *args, **kwargs
            Ignored.
        """
        raise NotImplementedError(
            "t_test_pairwise is not available. Compare two coefficients with t_test."
        )
