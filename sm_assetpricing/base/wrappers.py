"""The labels and wrappers through which statsmodels presents results.

This is the one place that relies on statsmodels' private parts, since it has no public
way to label the output of a model: a wrapper's ``_wrap_attrs`` and ``_results``, and
the ``_cache`` of ``ModelData``. Its table makers take only wrapped results. Models hand
over these data objects through ``_handle_data``, because the default would check the
sample a second time and squeeze one asset to one dimension.
"""
# ruff: noqa: D102

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import cached_property, wraps
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from statsmodels.base.data import ModelData
from statsmodels.base.wrapper import ResultsWrapper
from statsmodels.regression.linear_model import RegressionResultsWrapper

from .._compat import public
from .._messages import user_frame
from ..core.saved import State
from ..data.columns import label_index
from ..data.sample import Sample
from .coefficient_tests import CoefficientTests

_ESTIMATES = ("params", "bse", "tvalues", "pvalues")


class LabelledData(ModelData):
    """statsmodels' view of a sample that has been checked already."""

    k_constant = 1
    const_idx = 0

    def __init__(self, sample: Sample) -> None:
        self._sample = sample
        self._cache: dict[str, Any] = {}
        present = sample.stored is not None
        self.endog = sample.returns if present else None
        self.exog = sample.design if present else None

    @property
    def xnames(self) -> list[Hashable]:
        """The regressors."""
        return ["alpha", *self._sample.factors]

    @property
    def ynames(self) -> list[Hashable]:
        """The assets."""
        return list(self._sample.assets)

    @property
    def row_labels(self) -> pd.Index | None:
        """The dates."""
        return self._sample.output_index if self._sample.labelled else None

    @cached_property
    def cov_names(self) -> pd.MultiIndex:
        """(asset, regressor), in the order of ``params.ravel(order="F")``."""
        return pd.MultiIndex.from_product([self.ynames, self.xnames])

    @property
    def orig_endog(self) -> Any:
        """The assets' returns as fitted, with their labels."""
        return self.wrap_output(self.endog, "rows")

    @property
    def orig_exog(self) -> Any:
        """The regressors, with their labels."""
        return self._frame(self.exog, self._sample.output_index, self.xnames)

    def wrap_output(self, obj: Any, how: str = "columns", names: Any = None) -> Any:
        """Label an array, if the input had labels."""
        if how == "rows":
            return self._frame(obj, self._sample.output_index, self.ynames)
        if how == "columns_eq":
            return self._frame(obj, label_index(self.xnames), self.ynames)
        if not self._sample.labelled:
            return obj
        if how == "multivariate_confint":
            return pd.DataFrame(obj.reshape(-1, 2), self.cov_names, ["lower", "upper"])
        return pd.DataFrame(obj, self.cov_names, self.cov_names, copy=False)

    def _frame(self, values: Any, index: pd.Index, names: Sequence[Hashable]) -> Any:
        if values is None or not self._sample.labelled:
            return values
        return pd.DataFrame(values, index, label_index(names), copy=True)


class VectorData(ModelData):
    """The names through which statsmodels and the table makers label results."""

    endog: Any = None
    exog: Any = None
    row_labels = None
    xnames: list[Hashable] = []  # noqa: RUF012, these hide the base's properties
    ynames = ""

    def __init__(
        self, outcome: str, names: Sequence[Hashable], constant: bool, labelled: bool
    ) -> None:
        self.k_constant = int(constant)
        self.ynames, self.xnames, self._labelled = outcome, list(names), labelled
        self._cache: dict[str, Any] = {}

    def wrap_output(self, obj: Any, how: str = "columns", names: Any = None) -> Any:
        """Label an array, if the input had labels."""
        if not self._labelled:
            return obj
        index = label_index(self.xnames)
        if np.ndim(obj) == 1:
            return pd.Series(obj, index, copy=True)
        return pd.DataFrame(obj, index, index if how == "cov" else None, copy=True)


@public
class VectorResultsWrapper(ResultsWrapper):
    """Labels one-dimensional results, and saves nothing but the results."""

    _wrap_attrs: ClassVar[dict[str, str]] = dict.fromkeys(_ESTIMATES, "columns")
    _wrap_intervals: ClassVar[str] = "columns"

    def __getattribute__(self, name: str) -> Any:
        # Before pandas 3, a labelled array is a view through which results can change.
        value = super().__getattribute__(name)
        copied = name in type(self)._wrap_attrs and hasattr(value, "copy")
        return value.copy() if copied else value

    def __getstate__(self) -> State:
        return {"results": self._results}

    def __setstate__(self, state: State) -> None:
        ResultsWrapper.__init__(self, state["results"])

    def __repr__(self) -> str:
        return repr(self._results)

    @wraps(CoefficientTests.conf_int)
    def conf_int(self, *args: Any, **options: Any) -> Any:
        intervals = self._results.conf_int(*args, **options)
        return self.model.data.wrap_output(intervals, self._wrap_intervals)

    @wraps(CoefficientTests.cov_params)
    def cov_params(
        self, r_matrix: Any = None, column: Any = None, *args: Any, **options: Any
    ) -> Any:
        covariance = self._results.cov_params(r_matrix, column, *args, **options)
        whole = r_matrix is None and column is None
        return self.model.data.wrap_output(covariance, "cov") if whole else covariance


@public
class MultivariateResultsWrapper(VectorResultsWrapper):
    """Labels results with (K+1) x N parameters."""

    _wrap_attrs: ClassVar[dict[str, str]] = {
        **dict.fromkeys(_ESTIMATES, "columns_eq"),
        **dict.fromkeys(("resid", "fittedvalues"), "rows"),
    }
    _wrap_intervals = "multivariate_confint"

    @wraps(CoefficientTests.conf_int)
    def conf_int(self, *args: Any, **options: Any) -> Any:
        # summary_col would fail next with numpy's error about dimensions. It has no
        # hook for results to object through, so only the caller's name can tell.
        if user_frame()[0].f_globals.get("__name__") == "statsmodels.iolib.summary2":
            raise ValueError(
                "summary_col takes results of one equation, and these have one for "
                "each asset. Give it results.equation(asset) for an asset's "
                "regression, or results.alpha_results() for all the alphas. "
                "alpha_table(results) tabulates the alphas with their tests."
            )
        return super().conf_int(*args, **options)


@public
class TangencyResultsWrapper(VectorResultsWrapper, RegressionResultsWrapper):
    """Labels the attributes of OLS."""

    # To statsmodels, `weights` are those of the rows, and it would label them by date.
    _wrap_attrs: ClassVar[dict[str, str]] = {
        name: how
        for name, how in RegressionResultsWrapper._wrap_attrs.items()
        if name != "weights"
    }
