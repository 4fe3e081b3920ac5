"""Fama-MacBeth regressions on a long panel."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd
from statsmodels.base.model import Model

from .._compat import public
from .._options import explains_keywords
from ..base.results import VectorResults
from ..base.wrappers import VectorData, VectorResultsWrapper
from ..core import saved
from ..core.matching import in_order
from ..core.saved import State
from ..data.columns import label_index
from ..data.formula.long import LongFormula
from ..data.formula.wide import caller_scope
from ..data.long_panel import LongPanel, panel_of_arrays, panel_of_formula
from ..report.summary import Summary
from . import fama_macbeth_fit
from .fama_macbeth_fit import MeanSlopes, Slopes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ARRAYS = ("sizes", "values", "rsquared")


@public
class FamaMacBeth(Model):
    """One cross-sectional regression a period, and the average of their slopes.

    The regressors are the assets' characteristics or betas. For factor returns, use
    TwoPassModel. A period whose regressors lack full rank is skipped, with a warning.

    Parameters
    ----------
    endog : Series or array_like
        The outcome, with one row for each asset and period, in any order.
    exog : DataFrame or array_like
        The regressors on those rows. ``from_formula`` also takes categorical ones.
    time : label, Series or array_like
        The level of the index or the column of ``exog`` that holds the periods, or
        each row's period.
    weights : Series or array_like, optional
        Positive weights for least squares within each period, such as market values.
    missing : {"raise", "drop"}
        What to do about rows with missing values.
    intercept : bool
        Whether to add a column of ones, ``const``, if ``exog`` has none.

    References
    ----------
    Fama and MacBeth (1973), Risk, return, and equilibrium: empirical tests.

    Examples
    --------
    >>> from sm_assetpricing import FamaMacBeth, datasets
    >>> wide = datasets.load_french().loc[:, "NoDur":"Other"].rename_axis("date")
    >>> long = wide.stack().to_frame("ret").assign(past=wide.shift().stack())
    >>> model = FamaMacBeth.from_formula("ret ~ past", long, time="date")
    >>> model.fit("HAC", {"maxlags": 6}).tvalues.round(2).to_dict()
    {'Intercept': 6.74, 'past': 6.14}
    """

    @explains_keywords
    def __init__(
        self,
        endog: Any,
        exog: Any,
        *,
        time: Any,
        weights: Any = None,
        missing: str = "raise",
        intercept: bool = True,
    ) -> None:
        options = {"time": time, "weights": weights, "missing": missing}
        ready = isinstance(endog, LongPanel)
        panel = (
            endog
            if ready
            else panel_of_arrays(endog, exog, intercept=intercept, **options)
        )
        self._attach(fama_macbeth_fit.regress(panel), panel.formula)

    @classmethod
    @explains_keywords
    def from_formula(
        cls,
        formula: str,
        data: Any,
        subset: Any = None,
        *,
        time: Any,
        weights: Any = None,
        missing: str = "drop",
        eval_env: int | Mapping[str, Any] | None = None,
    ) -> FamaMacBeth:
        """Create the model from a formula and a long table.

        Parameters
        ----------
        formula : str
            Such as ``"ret ~ beta + np.log(size) + C(industry)"``, in patsy's language.
            Text columns are categorical, and index levels count as columns.
        data : DataFrame
            One row for each asset and period.
        time, weights : label, Series or array_like
            A column or an index level, or the values themselves.
        subset, missing, eval_env
            As for ``MarketModel.from_formula``.
        """
        options = {"time": time, "weights": weights, "missing": missing}
        scope = caller_scope(eval_env)
        panel = panel_of_formula(formula, data, subset=subset, scope=scope, **options)
        return cls(panel, None, time=time)

    def _attach(self, slopes: Slopes, formula: LongFormula | None = None) -> None:
        self._study, self._formula = slopes, formula
        Model.__init__(self, None)

    def _handle_data(self, *args: Any, **kwargs: Any) -> VectorData:
        slopes = self._study
        return VectorData(slopes.outcome, slopes.names, slopes.centred, slopes.labelled)

    def __getstate__(self) -> State:
        slopes = self._study
        return {
            **vars(slopes),
            **{name: saved.pack_array(getattr(slopes, name)) for name in _ARRAYS},
            "periods": saved.pack_index(slopes.periods),
            "format": saved.FORMAT,
        }

    def __setstate__(self, state: State) -> None:
        saved.check_format(state)
        fields = state | {name: saved.unpack_array(state[name]) for name in _ARRAYS}
        fields["periods"] = saved.unpack_index(state["periods"])
        del fields["format"]
        self._attach(Slopes(**fields))

    @explains_keywords
    def fit(
        self,
        cov_type: str = "nonrobust",
        cov_kwds: Mapping[str, Any] | None = None,
        *,
        use_t: bool | None = None,
    ) -> FamaMacBethResults:
        """Average the periods' slopes.

        Parameters
        ----------
        cov_type : {"nonrobust", "HAC"}
            The plain errors of a mean, or Newey and West's.
        cov_kwds : mapping, optional
            For ``"HAC"``: ``maxlags``, by default floor(4 (T/100)^(2/9)); and
            ``use_correction=False`` for the divisor T in place of T - 1.
        use_t : bool, optional
            Whether to use t(T - 1), the default, rather than the normal distribution.

        Returns
        -------
        FamaMacBethResults
        """
        rule = fama_macbeth_fit.error_rule(self._study, cov_type, cov_kwds)
        results = FamaMacBethResults(self, rule, use_t is None or bool(use_t))
        return cast(FamaMacBethResults, VectorResultsWrapper(results))

    def predict(self, params: Any, exog: Any) -> Any:
        """The outcome that some slopes imply for the rows of ``exog``."""
        params = np.asarray(in_order(params, self._study.names, "params"), dtype=float)
        return fama_macbeth_fit.predict(self._study, self._formula, params, exog)


@public
class FamaMacBethResults(VectorResults):
    """The results of FamaMacBeth. ``params`` are the means of the periods' slopes.

    Examples
    --------
    >>> from sm_assetpricing import FamaMacBeth
    >>> ret, size = [1, 3, 2, 8, 0, 4], [0, 1, 0, 2, 1, 3]
    >>> results = FamaMacBeth(ret, size, time=[1, 1, 2, 2, 3, 3]).fit()
    >>> results.slopes["x1"].round(6).tolist()
    [2.0, 3.0, 2.0]
    """

    _fit: MeanSlopes
    _fit_type = MeanSlopes

    def __repr__(self) -> str:
        size = f"{self.n_periods} periods, {self.nobs} rows"
        return f"<FamaMacBethResults: {size}; see .summary()>"

    @property
    def _terms(self) -> Mapping[Hashable, Sequence[int]]:
        return self._fit.study.terms

    @property
    def slopes(self) -> pd.DataFrame:
        """The coefficients, with a row for each period that was not skipped."""
        slopes, kept = self._fit.study, self._fit.study.kept
        return pd.DataFrame(
            slopes.values[kept], slopes.periods[kept], label_index(slopes.names)
        )

    @property
    def skipped(self) -> pd.Series:
        """The reason for each period that has no regression."""
        return self._fit.study.skipped

    @property
    def period_rsquared(self) -> pd.Series:
        """Each period's R-squared, or NaN if its outcome does not vary."""
        return self._fit.study.by_period(self._fit.study.rsquared, "rsquared")

    @property
    def period_nobs(self) -> pd.Series:
        """Each period's number of rows."""
        return self._fit.study.by_period(self._fit.study.sizes, "nobs")

    @property
    def rsquared(self) -> float:
        """The mean of the periods' R-squared; uncentred if there is no constant."""
        return self._fit.study.mean_rsquared

    @property
    def nobs(self) -> int:
        """The number of rows in the periods used."""
        return int(self._fit.study.sizes[self._fit.study.kept].sum())

    @property
    def n_periods(self) -> int:
        """The number of periods used, T."""
        return int(self._fit.study.kept.sum())

    @property
    def mean_nobs(self) -> float:
        """The mean number of rows in a period."""
        return self.nobs / self.n_periods

    @property
    def df_model(self) -> int:
        """The number of coefficients, less the constant."""
        return len(self.params) - self._fit.study.centred

    @property
    def df_resid(self) -> int:
        """T - 1, the degrees of freedom of the t-statistics."""
        return self._fit.df_resid

    def predict(self, exog: Any) -> Any:
        """The outcome that the mean slopes predict for the rows of a table.

        Columns are matched by name, and go through the formula. Results that were
        loaded from a file no longer have it, and need a column for each coefficient.
        """
        return self.model.predict(self.params, exog)

    @explains_keywords
    def summary(
        self,
        alpha: float = 0.05,
        *,
        max_rows: int | None = 10,
        percent: bool = False,
        annualize: bool | float = False,
    ) -> Summary:
        """The panel, the mean slopes, and at most ``max_rows`` skipped periods.

        The other arguments are those of ``MarketResults.summary``. They change the
        units of the outcome, and so of every slope.
        """
        units = self._fit.study.units(percent, annualize)
        return fama_macbeth_fit.summary(self._fit, alpha, max_rows, units)

    @explains_keywords
    def plot_slopes(
        self,
        regressors: Any = None,
        ax: Axes | None = None,
        *,
        percent: bool = False,
        annualize: bool | float = False,
    ) -> Figure:
        """Plot the slopes over time with their means, and return the figure.

        ``regressors`` is a name or a list; by default, all but the intercept and the
        dummies. Each has a panel of its own, unless they are to share ``ax``.
        """
        units = self._fit.study.units(percent, annualize)
        return fama_macbeth_fit.plot_slopes(self._fit.study, regressors, units, ax)

    def remove_data(self) -> None:
        """Nothing to do: these results hold the periods' slopes, and not the panel."""
