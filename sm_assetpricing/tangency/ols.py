"""statsmodels' OLS, with every Series and frame among the arguments matched by label.

OLS takes them all by position. Each method here puts them in order and calls it.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import OLS, OLSResults

from .._typing import Array
from ..base.results import StudyResults
from ..core.constraints import by_column_name, linear_constraint
from ..core.fit import Coefficients
from ..core.matching import Names, by_period, in_order, in_row_order, regressors_from
from ..core.saved import State, pack_array, unpack_array
from ..core.study import Study
from ..data.rows import mismatch

_MOMENT_STATISTICS = (
    "nobs",
    "scale",
    "bse",
    "ssr",
    "uncentered_tss",
    "rsquared",
    "llf",
    "fvalue",
)


def inference_df(results: Any) -> Any:
    """The degrees of freedom of t and F tests, which clusters reduce."""
    return getattr(results, "df_resid_inference", results.df_resid)


class LabelledOLS(OLS):
    """OLS on the assets of a study."""

    _study: Study

    def _by_name(self, values: Any, option: str = "params") -> Any:
        return in_order(values, self._study.sample.assets, option)

    def predict(self, params: Any, exog: Any = None) -> Any:
        """The fitted values for some returns, by default the sample's."""
        if exog is not None and not isinstance(exog, np.ndarray):
            sample = self._study.sample
            values = regressors_from(exog, sample.assets, sample, transform=False)[0]
            exog = values[0] if np.shape(exog) == values.shape[1:] else values
        return super().predict(self._by_name(params), exog)

    def get_distribution(
        self, params: Any, scale: Any, exog: Any = None, dist_class: Any = None
    ) -> Any:
        """The predictive distribution of OLS."""
        if exog is None:
            scale = by_period(scale, self._study.sample, "scale")
        elif isinstance(exog, pd.DataFrame):
            scale = in_order(scale, exog.index, "scale")
        return super().get_distribution(params, scale, exog, dist_class)

    def loglike(self, params: Any, scale: float | None = None) -> Any:
        """The log-likelihood of OLS."""
        return super().loglike(self._by_name(params), scale)

    def score(self, params: Any, scale: float | None = None) -> Any:
        """The gradient of ``loglike``, in the order of the assets."""
        return super().score(self._by_name(params), scale)

    def hessian(self, params: Any, scale: float | None = None) -> Any:
        """The Hessian of ``loglike``, in the order of the assets."""
        return super().hessian(self._by_name(params), scale)

    def fit_regularized(
        self,
        method: str = "elastic_net",
        alpha: Any = 0.0,
        L1_wt: float = 1.0,
        start_params: Any = None,
        *args: Any,
        **options: Any,
    ) -> Any:
        """The penalised fit of OLS."""
        start = self._by_name(start_params, "start_params")
        return super().fit_regularized(
            method, self._by_name(alpha, "alpha"), L1_wt, start, *args, **options
        )


class LabelledOLSResults(StudyResults, OLSResults):
    """The results of a LabelledOLS."""

    @property
    def _names(self) -> Names:
        return self._study.sample.assets

    def _constraint(self, r_matrix: Any) -> Any:
        """Labelled hypotheses as arrays. As in OLS, a Series is one row of R."""
        if isinstance(r_matrix, pd.Series):
            r_matrix = r_matrix.to_frame().T
        parts = r_matrix if isinstance(r_matrix, tuple | list) else [r_matrix]
        if any(isinstance(p, pd.Series) or hasattr(p, "columns") for p in parts):
            return linear_constraint(r_matrix, self._names)
        return r_matrix

    def _rows(self, matrix: Any, option: str) -> Array | None:
        if matrix is None:
            return None
        rows = by_column_name(matrix, self._names, option)
        return rows[0] if np.ndim(matrix) == 1 else rows

    def _square(self, cov_p: Any) -> Any:
        return in_order(cov_p, self._names, "cov_p", columns=self._names)

    def cov_params(
        self,
        r_matrix: Any = None,
        column: Any = None,
        scale: float | None = None,
        cov_p: Any = None,
        other: Any = None,
    ) -> Any:
        """The covariance of ``params`` or of some contrasts, as for OLS."""
        left, right = self._rows(r_matrix, "r_matrix"), self._rows(other, "other")
        found = super().cov_params(left, column, scale, self._square(cov_p), right)
        return found.copy()  # a robust covariance would be the results' own

    def conf_int(self, alpha: float = 0.05, cols: Any = None) -> Array:
        """The confidence intervals of ``params``, or of those at some positions."""
        df = inference_df(self) if self.use_t else None
        intervals = Coefficients(self.params, self.bse, df).intervals(alpha)
        return intervals if cols is None else intervals[np.asarray(cols)]

    def t_test(
        self, r_matrix: Any, cov_p: Any = None, use_t: bool | None = None
    ) -> Any:
        """The t tests of OLS."""
        return super().t_test(self._constraint(r_matrix), self._square(cov_p), use_t)

    def wald_test(
        self,
        r_matrix: Any,
        cov_p: Any = None,
        invcov: Any = None,
        *args: Any,
        **options: Any,
    ) -> Any:
        """The Wald test of OLS, which ``f_test`` and ``wald_test_terms`` call too."""
        if isinstance(invcov, pd.DataFrame):
            matrix = r_matrix[0] if isinstance(r_matrix, tuple) else r_matrix
            rows = linear_constraint(self._constraint(r_matrix), self._names)[0]
            for _ in range(2):
                invcov = in_row_order(invcov, matrix, rows, self._names, "invcov").T
            invcov = invcov.to_numpy()
        return super().wald_test(
            self._constraint(r_matrix), self._square(cov_p), invcov, *args, **options
        )

    def el_test(self, b0_vals: Any, param_nums: Any, *args: Any, **options: Any) -> Any:
        """The empirical likelihood test of OLS."""
        if isinstance(b0_vals, pd.Series):
            tested = [self._names[number] for number in param_nums]
            b0_vals = in_order(b0_vals, tested, "b0_vals")
        return super().el_test(b0_vals, param_nums, *args, **options)

    def outlier_test(
        self,
        method: str = "bonf",
        alpha: float = 0.05,
        labels: Any = None,
        *args: Any,
        **options: Any,
    ) -> Any:
        """The outlier test of OLS."""
        if isinstance(labels, pd.Series):
            labels = by_period(labels, self._study.sample, "labels")
        return super().outlier_test(method, alpha, labels, *args, **options)

    def compare_lm_test(self, restricted: Any, *args: Any, **options: Any) -> Any:
        """The Lagrange multiplier test of OLS, against a fit on the same rows."""
        own, other = self.model.data.row_labels, restricted.model.data.row_labels
        if own is not None and other is not None and not own.equals(other):
            if set(own) != set(other):
                raise mismatch("sample", own, "restricted fit", other)
            raise ValueError(
                "The restricted fit has its rows in another order. Fit it on "
                "data.sort_index()."
            )
        return super().compare_lm_test(restricted, *args, **options)

    def get_robustcov_results(
        self, cov_type: str = "HC1", use_t: bool | None = None, **options: Any
    ) -> Any:
        """That of OLS. ``groups`` and ``time`` are matched to the sample's periods."""
        sample = self._study.sample
        for name in options.keys() & {"groups", "time"}:
            given = options[name]
            if isinstance(given, list | tuple) and np.ndim(given[0]):  # two-way
                options[name] = [by_period(each, sample, name) for each in given]
            else:
                options[name] = by_period(given, sample, name)
        results = super().get_robustcov_results(cov_type, use_t, **options)
        results.params = results.params.copy()
        return results

    def get_prediction(
        self,
        exog: Any = None,
        transform: bool = True,
        weights: Any = None,
        row_labels: Any = None,
        **options: Any,
    ) -> Any:
        """That of OLS, with the degrees of freedom that ``t_test`` has."""
        sample = self._study.sample
        if exog is None:
            weights = by_period(weights, sample, "weights")
            if isinstance(row_labels, pd.Series):
                row_labels = by_period(row_labels, sample, "row_labels")
        else:
            exog, index = regressors_from(
                exog, self._names, sample, transform=transform
            )
            if index is not None:
                weights = in_order(weights, index, "weights")
                given = in_order(row_labels, index, "row_labels")
                row_labels = index if given is None else given
        found = super().get_prediction(exog, False, weights, row_labels, **options)
        if self.use_t:
            found.df = inference_df(self)
            found.dist_args = (found.df,)
        return found


def pack_ols(results: Any) -> State:
    """The model, and what cannot be computed again from it."""
    robust = results.cov_type != "nonrobust"
    plain = (str, int, float, type(None))
    return {
        "model": results.model,
        "cov_type": results.cov_type,
        "cov_kwds": {k: v for k, v in results.cov_kwds.items() if isinstance(v, plain)},
        "covariance": pack_array(results.cov_params() if robust else None),
        "df_inference": getattr(results, "df_resid_inference", None)
        and float(results.df_resid_inference),
        "use_t": results.use_t,
    }


def unpack_ols(results: Any, state: State) -> None:
    """Fill empty results with what ``pack_ols`` packed."""
    model = state["model"]
    OLSResults.__init__(results, model, *model._solve(), use_t=state["use_t"])
    results.cov_type, results.cov_kwds = state["cov_type"], state["cov_kwds"]
    if state["covariance"]:
        results.cov_params_default = unpack_array(state["covariance"]).copy()
    if state["df_inference"]:
        results.df_resid_inference = state["df_inference"]
    if model._study.sample.stored is None:
        _forget_stand_in(results)


def _forget_stand_in(results: Any) -> None:
    """Keep what depends on the moments alone, and wipe the made-up rows."""
    for name in _MOMENT_STATISTICS:
        getattr(results, name)
    for name in ("xnames", "ynames", "row_labels"):
        getattr(results.model.data, name)
    OLSResults.remove_data(results)
