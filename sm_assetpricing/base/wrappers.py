"""The labels and wrappers through which statsmodels presents results."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.base.data import ModelData
from statsmodels.base.wrapper import ResultsWrapper

from ..core.saved import State
from ..data.columns import label_index
from ..data.sample import Sample


class LabelledData(ModelData):
    """statsmodels' view of a sample that has been checked already.

    The base class would check it again, and squeeze one asset to one dimension.
    """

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


class Wrapper(ResultsWrapper):
    """Labels the arrays of results, and saves nothing but the results."""

    def __getattribute__(self, name: str) -> Any:
        # Before pandas 3, a labelled array is a view through which results can change.
        value = super().__getattribute__(name)
        is_array = isinstance(value, np.ndarray | pd.Series | pd.DataFrame)
        return value.copy() if is_array and name in self._wrap_attrs else value

    def __getstate__(self) -> State:
        return {"results": self._results}

    def __setstate__(self, state: State) -> None:
        ResultsWrapper.__init__(self, state["results"])

    def __repr__(self) -> str:
        return repr(self._results)

    def cov_params(
        self,
        r_matrix: Any = None,
        column: Any = None,
        scale: float | None = None,
        cov_p: Any = None,
        other: Any = None,
    ) -> Any:
        """The covariance of ``params.ravel(order="F")``, or of some contrasts."""
        covariance = self._results.cov_params(r_matrix, column, scale, cov_p, other)
        whole = r_matrix is None and column is None
        return self.model.data.wrap_output(covariance, "cov") if whole else covariance
