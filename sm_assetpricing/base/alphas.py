"""The alphas alone, as the one-dimensional results that table makers expect."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.base.model import Model
from statsmodels.stats.contrast import WaldTestResults

from .._compat import public
from ..core.market_fit import AlphaFit
from ..core.matching import Names
from ..core.saved import State
from ..core.summary import study_units
from ..report.summary import Summary
from .coefficient_tests import CoefficientTests
from .summary import alpha_summary
from .wrappers import VectorResultsWrapper

AlphaResultsWrapper = VectorResultsWrapper  # its name in pickles of formats 1 and 2


@public
class AlphaResults(CoefficientTests):
    """Results with one alpha per asset, and the covariance across the equations."""

    def __init__(self, parent: Any) -> None:
        self._parent, self._fit = parent, AlphaFit.of(parent._fit)
        self.nobs, self.df_resid = parent.nobs, parent.df_resid
        self.df_model, self.cov_type = parent.df_model, parent.cov_type
        # A model that carries the names, which is all that table makers read from it.
        names = [str(name) for name in parent.model.endog_names]
        regressors = pd.DataFrame(np.zeros((1, len(names))), columns=names)
        model = Model(pd.Series([0.0], name="alpha"), regressors, hasconst=False)
        super().__init__(model, self._fit.coef, use_t=parent.use_t)

    def __getstate__(self) -> State:
        return {"parent": self._parent}

    def __setstate__(self, state: State) -> None:
        AlphaResults.__init__(self, state["parent"])

    @property
    def llf(self) -> float:
        """The log-likelihood of the whole model, or NaN where it has none."""
        regular = self._parent._study.regression.allows_joint_test
        return float(self._parent.llf) if regular else np.nan

    def summary(
        self,
        alpha: float = 0.05,
        *,
        max_rows: int | None = 50,
        percent: bool = False,
        annualize: bool | float = False,
    ) -> Summary:
        """Summarize the alphas.

        Parameters
        ----------
        alpha : float
            The significance level of the confidence intervals.
        max_rows : int or None
            The most assets to print, or None for all.
        percent, annualize
            The units, as for ``MarketResults.summary``.

        Returns
        -------
        Summary
        """
        units = study_units(self._parent._study, percent, annualize)
        return alpha_summary(self._parent._fit, alpha, max_rows, units)

    def wald_test_terms(
        self,
        skip_single: bool = False,
        extra_constraints: Any = None,
        combine_terms: Any = None,
        scalar: bool = True,
    ) -> WaldTestResults:
        """Wald test of each alpha, which is its squared t-statistic.

        Parameters
        ----------
        skip_single : bool
            Whether to leave out the tests of a single coefficient.
        extra_constraints : list of tuple, optional
            Further tests, each a name and a hypothesis of ``wald_test``.
        combine_terms : list of str, optional
            For each string, a joint test of the terms whose names contain it.
        scalar : bool
            Whether each statistic is a number rather than a 1 x 1 array.

        Returns
        -------
        statsmodels.stats.contrast.WaldTestResults
        """
        found = super().wald_test_terms(True, extra_constraints, combine_terms, scalar)
        if not skip_single:
            squares = self.tvalues**2
            statistics = squares if scalar else list(squares[:, None, None])
            values = (statistics, self.pvalues, 1, float(self.df_resid))
            columns = dict(zip(found.table.columns, values, strict=False))
            singles = pd.DataFrame(columns, self.model.exog_names)
            joint = [found.table] if len(found.table) else []
            found = WaldTestResults(
                None, found.distribution, None, table=pd.concat([singles, *joint])
            )
        return found

    def remove_data(self) -> None:
        """Drop the data. The results that these alphas came from keep theirs."""
        self._parent = copy.copy(self._parent)
        self._parent.remove_data()
        self._fit = AlphaFit.of(self._parent._fit)

    @property
    def _names(self) -> Names:
        return list(self._parent.model.endog_names)
