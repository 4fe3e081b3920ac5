"""statsmodels' OLS, with every Series and frame among the arguments matched by label.

OLS takes them all by position. Each method here puts them in order and calls it, and
shows its docstring.
"""
# ruff: noqa: D102

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import wraps
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import OLS, OLSResults

from .._typing import Array
from ..base.results import StudyResults
from ..core.constraints import by_column_name, linear_constraint
from ..core.fit import Coefficients
from ..core.matching import by_period, in_order, in_row_order, regressors_from
from ..core.saved import State, pack_array, unpack_array
from ..core.study import Study
from ..data.rows import mismatch

Matcher = Callable[[Any, Study, str], Any]


def _by_asset(values: Any, study: Study, option: str) -> Any:
    return in_order(values, study.sample.assets, option)


def _square(values: Any, study: Study, option: str) -> Any:
    return in_order(values, study.sample.assets, option, columns=study.sample.assets)


def _rows(matrix: Any, study: Study, option: str) -> Any:
    if matrix is None:
        return None
    rows = by_column_name(matrix, study.sample.assets, option)
    return rows[0] if np.ndim(matrix) == 1 else rows


def _hypothesis(r_matrix: Any, study: Study, option: str = "") -> Any:
    """A labelled hypothesis as arrays. As in OLS, a Series is one row of R."""
    if isinstance(r_matrix, pd.Series):
        r_matrix = r_matrix.to_frame().T
    parts = r_matrix if isinstance(r_matrix, tuple | list) else [r_matrix]
    if any(isinstance(p, pd.Series) or hasattr(p, "columns") for p in parts):
        return linear_constraint(r_matrix, study.sample.assets)
    return r_matrix


def _by_period(values: Any, study: Study, option: str) -> Any:
    is_series = isinstance(values, pd.Series)
    return by_period(values, study.sample, option) if is_series else values


def _matched(method: Callable[..., Any], **matchers: Matcher) -> Callable[..., Any]:
    """A method of statsmodels, whose named arguments are first put in order."""
    signature = inspect.signature(method)

    @wraps(method)
    def matched(self: Any, *args: Any, **options: Any) -> Any:
        call = signature.bind(self, *args, **options)
        for name, given in call.arguments.items():
            if name in matchers:
                call.arguments[name] = matchers[name](given, self._study, name)
        found = method(*call.args, **call.kwargs)
        # A robust covariance would otherwise be the results' own array.
        return found.copy() if isinstance(found, np.ndarray) else found

    return matched


class LabelledOLS(OLS):
    """OLS on the assets of a study."""

    _study: Study

    loglike = _matched(OLS.loglike, params=_by_asset)
    score = _matched(OLS.score, params=_by_asset)
    hessian = _matched(OLS.hessian, params=_by_asset)
    fit_regularized = _matched(
        OLS.fit_regularized, alpha=_by_asset, start_params=_by_asset
    )

    @wraps(OLS.predict)
    def predict(self, params: Any, exog: Any = None) -> Any:
        if exog is not None and not isinstance(exog, np.ndarray):
            sample = self._study.sample
            values = regressors_from(exog, sample.assets, sample, transform=False)[0]
            exog = values[0] if np.shape(exog) == values.shape[1:] else values
        return super().predict(_by_asset(params, self._study, "params"), exog)

    @wraps(OLS.get_distribution)
    def get_distribution(
        self, params: Any, scale: Any, exog: Any = None, dist_class: Any = None
    ) -> Any:
        if exog is None:
            scale = by_period(scale, self._study.sample, "scale")
        elif isinstance(exog, pd.DataFrame):
            scale = in_order(scale, exog.index, "scale")
        return super().get_distribution(params, scale, exog, dist_class)


class LabelledOLSResults(StudyResults, OLSResults):
    """The results of a LabelledOLS."""

    cov_params = _matched(
        OLSResults.cov_params, r_matrix=_rows, other=_rows, cov_p=_square
    )
    t_test = _matched(OLSResults.t_test, r_matrix=_hypothesis, cov_p=_square)
    outlier_test = _matched(OLSResults.outlier_test, labels=_by_period)

    @property
    def _df(self) -> Any:
        """The degrees of freedom of t and F tests, which clusters reduce, or None."""
        df = getattr(self, "df_resid_inference", self.df_resid)
        return df if self.use_t else None

    @wraps(OLSResults.conf_int)
    def conf_int(self, alpha: float = 0.05, cols: Any = None) -> Array:
        intervals = Coefficients(self.params, self.bse, self._df).intervals(alpha)
        return intervals if cols is None else intervals[np.asarray(cols)]

    @wraps(OLSResults.wald_test)
    def wald_test(
        self,
        r_matrix: Any,
        cov_p: Any = None,
        invcov: Any = None,
        *args: Any,
        **options: Any,
    ) -> Any:
        names = self._study.sample.assets
        hypothesis = _hypothesis(r_matrix, self._study)
        if isinstance(invcov, pd.DataFrame):
            matrix = r_matrix[0] if isinstance(r_matrix, tuple) else r_matrix
            rows = linear_constraint(hypothesis, names)[0]
            for _ in range(2):
                invcov = in_row_order(invcov, matrix, rows, names, "invcov").T
            invcov = invcov.to_numpy()
        cov_p = _square(cov_p, self._study, "cov_p")
        return super().wald_test(hypothesis, cov_p, invcov, *args, **options)

    @wraps(OLSResults.el_test)
    def el_test(self, b0_vals: Any, param_nums: Any, *args: Any, **options: Any) -> Any:
        if isinstance(b0_vals, pd.Series):
            tested = [self._study.sample.assets[number] for number in param_nums]
            b0_vals = in_order(b0_vals, tested, "b0_vals")
        return super().el_test(b0_vals, param_nums, *args, **options)

    @wraps(OLSResults.compare_lm_test)
    def compare_lm_test(self, restricted: Any, *args: Any, **options: Any) -> Any:
        own, other = self.model.data.row_labels, restricted.model.data.row_labels
        if own is not None and other is not None and not own.equals(other):
            if set(own) != set(other):
                raise mismatch("sample", own, "restricted fit", other)
            raise ValueError(
                "The restricted fit has its rows in another order. Fit it on "
                "data.sort_index()."
            )
        return super().compare_lm_test(restricted, *args, **options)

    @wraps(OLSResults.get_robustcov_results)
    def get_robustcov_results(
        self, cov_type: str = "HC1", use_t: bool | None = None, **options: Any
    ) -> Any:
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

    @wraps(OLSResults.get_prediction)
    def get_prediction(
        self,
        exog: Any = None,
        transform: bool = True,
        weights: Any = None,
        row_labels: Any = None,
        **options: Any,
    ) -> Any:
        sample = self._study.sample
        if exog is None:
            weights = by_period(weights, sample, "weights")
            row_labels = _by_period(row_labels, self._study, "row_labels")
        else:
            exog, index = regressors_from(exog, sample.assets, sample, transform)
            if index is not None:
                weights = in_order(weights, index, "weights")
                given = in_order(row_labels, index, "row_labels")
                row_labels = index if given is None else given
        found = super().get_prediction(exog, False, weights, row_labels, **options)
        if self.use_t:  # OLS ignores the clusters here, though not in t_test
            found.df, found.dist_args = self._df, (self._df,)
        return found

    def __getstate__(self) -> State:
        robust, plain = self.cov_type != "nonrobust", (str, int, float, type(None))
        options = {k: v for k, v in self.cov_kwds.items() if isinstance(v, plain)}
        df = getattr(self, "df_resid_inference", None)
        return {
            "model": self.model,
            "cov_type": self.cov_type,
            "cov_kwds": options,
            "covariance": pack_array(self.cov_params() if robust else None),
            "df_inference": df and float(df),
            "use_t": self.use_t,
        }

    def __setstate__(self, state: State) -> None:
        model = state["model"]
        OLSResults.__init__(self, model, *model._solve(), use_t=state["use_t"])
        self.cov_type, self.cov_kwds = state["cov_type"], state["cov_kwds"]
        if state["covariance"]:
            self.cov_params_default = unpack_array(state["covariance"]).copy()
        if state["df_inference"]:
            self.df_resid_inference = state["df_inference"]
        if model._study.sample.stored is None:
            # Cache what depends on the moments alone, then wipe the made-up rows.
            attrgetter("nobs", "scale", "bse", "ssr", "uncentered_tss")(self)
            attrgetter("rsquared", "llf", "fvalue")(self)
            attrgetter("xnames", "ynames", "row_labels")(model.data)
            OLSResults.remove_data(self)
