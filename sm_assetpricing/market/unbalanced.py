"""The market model for assets that start and stop, each on its own periods."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any, ClassVar, NoReturn, cast

import numpy as np
import pandas as pd

from .._compat import public
from .._options import explains_keywords
from .._typing import Array, CovType
from ..base.multivariate import MultivariateModel, MultivariateResults, fitted
from ..core.saved import (
    State,
    pack_array,
    pack_labels,
    pack_study,
    unpack_array,
    unpack_study,
)
from ..core.summary import study_units
from ..core.unbalanced import (
    OwnLags,
    PanelFit,
    PanelStudy,
    error_rule,
    needs_balance,
    read_study,
)
from ..data.inputs import Inputs
from ..inference.covariance import CovarianceRule
from ..multiple_testing.alphas import RealAlphas
from ..report.summary import Summary
from ..report.table import Table
from .model import MarketResults
from .summary import unbalanced_summary


@public
class UnbalancedMarketModel(MultivariateModel):
    """r_it = alpha_i + beta_i f_t + e_it, fitted on the periods that asset i has.

    Use it for funds or stocks that start and stop, where ``MarketModel`` would keep
    only the periods that all of them share.

    Parameters
    ----------
    endog : DataFrame, Series or array_like
        The returns of N assets, one row a period, with NaN where an asset has none.
        ``to_wide`` makes this from a long table.
    exog, risk_free
        As for ``MarketModel``.
    min_periods : int, optional
        Assets with fewer periods are left out. The default is K + 2, the fewest that
        give a standard error.
    missing : {"raise", "drop"}
        What to do about periods that lack a factor or the risk-free rate.

    Warns
    -----
    DataWarning
        If an asset is left out for another reason than the ``min_periods`` given. The
        results list every such asset in ``excluded``.

    Examples
    --------
    >>> from sm_assetpricing import UnbalancedMarketModel, datasets
    >>> data = datasets.load_french()
    >>> data.loc[:"1989", "Hlth"] = None
    >>> formula = "Enrgy + Hlth ~ MktRF"
    >>> model = UnbalancedMarketModel.from_formula(formula, data, risk_free="RF")
    >>> model.fit().nobs.to_dict()
    {'Enrgy': 819, 'Hlth': 327}
    """

    _study: PanelStudy

    @explains_keywords
    def __init__(
        self,
        endog: Any,
        exog: Any,
        *,
        risk_free: Any = None,
        min_periods: int | None = None,
        missing: str = "raise",
    ) -> None:
        inputs = Inputs.of(endog, exog, risk_free, missing)
        self._attach(read_study(inputs, min_periods))

    def __getstate__(self) -> State:
        study = self._study
        return pack_study(study) | {
            "triangle": pack_array(study.triangle),
            "nobs": pack_array(study.nobs),
            "excluded": tuple(map(pack_labels, study.excluded)),
        }

    def __setstate__(self, state: State) -> None:
        nobs, excluded = unpack_array(state["nobs"]), state["excluded"]
        self._attach(unpack_study(PanelStudy, state, nobs=nobs, excluded=excluded))

    @explains_keywords
    def fit(
        self,
        cov_type: CovType = "nonrobust",
        cov_kwds: Mapping[str, Any] | None = None,
        *,
        use_t: bool | None = None,
    ) -> UnbalancedMarketResults:
        """Estimate each asset by least squares, as ``OLS(missing="drop")`` would.

        Parameters
        ----------
        cov_type, cov_kwds, use_t
            As for ``MarketModel.fit``. For HAC, an asset's own periods count as
            consecutive, and their number sets its default ``maxlags``.

        Returns
        -------
        UnbalancedMarketResults
        """
        rule = error_rule(self._study, cov_type, cov_kwds)
        results = fitted(UnbalancedMarketResults, self, rule, use_t, exact=True)
        results.bse  # noqa: B018  # raise now if some asset is too short
        return cast(UnbalancedMarketResults, results)

    def fit_windows(self, *args: Any, **options: Any) -> NoReturn:
        """Not available, because the windows' tests need a balanced panel."""
        raise ValueError(
            "fit_windows needs a balanced panel. Fit UnbalancedMarketModel on each "
            "stretch of dates, or use MarketModel on assets without gaps."
        )


@public
class UnbalancedMarketResults(RealAlphas, MultivariateResults):
    """The results of an UnbalancedMarketModel, for the assets that could be fitted.

    Whatever needs the covariance between assets, such as ``test_efficiency``,
    ``wald_test`` or ``sigma``, raises a ValueError that names what to use.

    Attributes
    ----------
    params, bse, tvalues, pvalues : DataFrame
        (K+1) x N, as for ``MarketResults``.
    alpha, rsquared, nobs, df_resid : Series
    beta : DataFrame
        N x K.

    Examples
    --------
    >>> from sm_assetpricing import UnbalancedMarketModel, datasets
    >>> data = datasets.load_french()
    >>> data.loc[:"2015", "Hlth"] = None
    >>> assets, market = data[["Enrgy", "Hlth"]], data["MktRF"]
    >>> model = UnbalancedMarketModel(assets, market, min_periods=24)
    >>> model.fit().excluded["reason"].to_dict()
    {'Hlth': 'fewer than 24 periods'}
    """

    _fit: PanelFit
    _fit_type = PanelFit
    _kept: ClassVar[dict[str, str]] = {"bse": "bse"}

    def __getstate__(self) -> State:
        return super().__getstate__() | {"own_lags": self._own_lags}

    def _rule_type(self, state: State) -> type:
        return OwnLags if state["own_lags"] else CovarianceRule

    @property
    def _own_lags(self) -> bool:
        return isinstance(self._fit.rule, OwnLags)

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_") and callable(vars(MarketResults).get(name)):
            return needs_balance
        raise AttributeError(f"{type(self).__name__} has no attribute {name!r}.")

    _constraint = needs_balance

    def alpha_results(self) -> NoReturn:
        """Not available, because it holds the covariance between the alphas."""
        needs_balance()

    @property
    def excluded(self) -> Table:
        """The assets that were not fitted, with their ``nobs`` and the ``reason``."""
        return cast(Table, self._study.exclusion_table())

    @property
    def nobs(self) -> pd.Series:
        """Each asset's number of periods."""
        return self._by_asset(self._study.nobs, "nobs")

    @property
    def df_resid(self) -> pd.Series:
        """Each asset's residual degrees of freedom."""
        return self._by_asset(self._fit.df_resid, "df_resid")

    @property
    def cov_kwds(self) -> dict[str, Any]:
        """The covariance's options. ``maxlags`` is None if each asset has its own."""
        return super().cov_kwds | ({"maxlags": None} if self._own_lags else {})

    @property
    def pvalues(self) -> Array:
        """The two-sided p-values of ``params``."""
        return self._fit.coefficients.pvalues

    @property
    def fittedvalues(self) -> Any:
        """The fitted returns, NaN where an asset has none. ``predict`` fills those."""
        values = super().fittedvalues
        if values is not None:
            values[np.isnan(self.model.endog)] = np.nan
        return values

    def equation(self, asset: Hashable) -> Any:
        """One asset's regression on its own periods, as statsmodels' OLS results."""
        for name, _, reason in self._study.excluded:
            if name == asset:
                raise ValueError(f"{asset!r} was left out of the fit ({reason}).")
        return super().equation(asset)

    @explains_keywords
    def summary(
        self,
        alpha: float = 0.05,
        *,
        max_rows: int | None = 50,
        percent: bool = False,
        annualize: bool | float = False,
    ) -> Summary:
        """The sample, the estimates and the assets that were left out.

        The arguments are those of ``MarketResults.summary``.
        """
        units = study_units(self._study, percent, annualize)
        return unbalanced_summary(self._fit, alpha, max_rows, units)
