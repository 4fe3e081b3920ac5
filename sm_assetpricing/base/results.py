"""The base classes of results: their fit, their labels and their saved state."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import asdict
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from statsmodels.stats.contrast import WaldTestResults

from .._typing import Array
from ..core.fit import Fit, ols_options
from ..core.saved import State
from ..data.columns import label_index, labelled_series
from ..inference.covariance import CovarianceRule
from .coefficient_tests import CoefficientTests


class FitResults(CoefficientTests):
    """Results that label a Fit. They are saved as its model and its rule."""

    _fit_type: ClassVar[type[Fit]]

    def __init__(self, model: Any, rule: Any, use_t: bool) -> None:
        self._fit = self._fit_type(model._study, rule, use_t)
        super().__init__(model, self._fit.coef, use_t=use_t)

    @property
    def cov_type(self) -> str:
        """The type of covariance behind the standard errors."""
        return str(self._fit.rule.kind)

    @property
    def cov_kwds(self) -> dict[str, Any]:
        """The options of the covariance, such as ``maxlags``."""
        return dict(ols_options(self._fit.rule)["cov_kwds"])

    def __getstate__(self) -> State:
        rule = asdict(self._fit.rule)
        return {"model": self.model, "rule": rule, "use_t": self.use_t}

    def __setstate__(self, state: State) -> None:
        rule = self._rule_type(state)(**state["rule"])
        FitResults.__init__(self, state["model"], rule, state["use_t"])

    def _rule_type(self, state: State) -> type:
        return CovarianceRule


class StudyResults:
    """A mixin for the results of a StudyModel, whatever their statsmodels class."""

    model: Any
    __setstate__: Callable[[State], None]

    @property
    def _study(self) -> Any:
        return self.model._study

    def __repr__(self) -> str:
        sample = self._study.sample
        size = f"{sample.nobs} periods, {len(sample.assets)} assets"
        return f"<{type(self).__name__}: {size}; see .summary()>"

    def _by_asset(self, values: Array, name: str) -> pd.Series:
        return labelled_series(values, self._study.sample.assets, name)

    def _load_without_data(self, state: State) -> None:
        """Reload these results without their data, which also clears every cache."""
        model = type(self.model)._of(self._study.without_data())
        self.__dict__.clear()
        self.__setstate__(state | {"model": model})


class VectorResults(FitResults):
    """Results whose terms each have one coefficient or a few."""

    @property
    def _terms(self) -> Mapping[Hashable, Sequence[int]]:
        """The parameters of each term."""
        return {name: [each] for each, name in enumerate(self.model.exog_names)}

    def wald_test_terms(self, *, scalar: bool = True) -> WaldTestResults:
        """Wald test, for each term, that its coefficients are zero.

        Parameters
        ----------
        scalar : bool
            Whether each statistic is a number rather than a 1 x 1 array.

        Returns
        -------
        statsmodels.stats.contrast.WaldTestResults
        """
        picks, terms = np.eye(len(self.params)), self._terms
        hypotheses = (picks[list(positions)] for positions in terms.values())
        return self._term_tests(label_index(list(terms)), hypotheses, scalar)
