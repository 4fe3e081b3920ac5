"""The two-pass regression: risk premia from the cross-section of mean returns."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd
from statsmodels.base.model import Model

from .._compat import public
from .._messages import warn_of
from .._options import explains_keywords
from .._typing import Array
from ..base.model import StudyModel
from ..base.results import StudyResults, VectorResults, VectorResultsWrapper
from ..base.wrappers import VectorData
from ..core.market_fit import loadings
from ..core.saved import State, pack_array, pack_study, unpack_array, unpack_study
from ..core.suite import Suite
from ..core.summary import study_units
from ..data.columns import labelled_series
from ..data.inputs import Inputs
from ..report.hypothesis_tests import GMMTest, HypothesisTest
from ..report.results import Bounds
from ..report.summary import Summary
from ..report.table import Table
from . import two_pass_summary, two_pass_tests
from .two_pass_fit import (
    ERROR_KINDS,
    ErrorRule,
    TwoPassFit,
    TwoPassStudy,
    error_rule,
    read_study,
)
from .two_pass_tests import HJDistance
from .two_pass_windows import TwoPassWindows

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@public
class TwoPassModel(StudyModel, Model):
    """Mean returns regressed on estimated betas: mu = gamma_0 + beta gamma_1 + e.

    The first pass regresses each asset on the factors over time. The second gives the
    zero-beta rate gamma_0 and the factors' risk premia gamma_1.

    Parameters
    ----------
    endog : DataFrame or array_like
        The returns of N assets, one row a period.
    exog : DataFrame, Series or array_like
        The K factors, used as given. They need not be returns.
    risk_free : Series or float, optional
        Subtracted from the assets only. Leave it out for excess returns.
    missing : {"raise", "drop"}
        What to do about periods with missing values.
    intercept : bool
        Whether the zero-beta rate is free, or held at the risk-free rate.
    weights : {"ols", "wls", "gls"}, DataFrame, Series or array_like
        The W of the second pass, which minimises e'We: the identity, the inverse
        residual variances, the inverse covariance of the returns, or a fixed matrix
        or its diagonal. Labels are matched to the assets.

    References
    ----------
    Shanken (1992), On the estimation of beta-pricing models.
    Kan, Robotti and Shanken (2013), Pricing model performance and the two-pass
    cross-sectional regression methodology.

    Examples
    --------
    >>> from sm_assetpricing import TwoPassModel, datasets
    >>> data = datasets.load_french()
    >>> assets, factors = data.loc[:, "NoDur":"Other"], data[["MktRF", "SMB", "HML"]]
    >>> results = TwoPassModel(assets, factors, risk_free=data["RF"]).fit()
    >>> results.params.round(4).to_dict()
    {'zero_beta': 0.0043, 'MktRF': 0.0029, 'SMB': -0.0026, 'HML': -0.0017}
    """

    _study: TwoPassStudy
    _suite = two_pass_tests.two_pass_suite(0)

    @explains_keywords
    def __init__(
        self,
        endog: Any,
        exog: Any,
        *,
        risk_free: Any = None,
        missing: str = "raise",
        intercept: bool = True,
        weights: Any = "ols",
    ) -> None:
        inputs = Inputs.of(endog, exog, risk_free, missing)
        self._attach(read_study(inputs, intercept, weights))

    def _attach(self, study: Any) -> None:
        self._study = study
        Model.__init__(self, None)

    def _handle_data(self, *args: Any, **kwargs: Any) -> VectorData:
        study = self._study
        data = VectorData(
            "mean return", study.names, study.intercept, study.sample.labelled
        )
        data.endog, data.exog = study.section.means.copy(), study.section.design.copy()
        return data

    def __getstate__(self) -> State:
        study = self._study
        return pack_study(study) | {
            "intercept": study.intercept,
            "weighting": study.weighting,
            "weights": pack_array(
                None if isinstance(study.weights, str) else study.weights
            ),
            "rate": pack_array(study.rate),
        }

    def __setstate__(self, state: State) -> None:
        given = unpack_array(state["weights"])
        fields = {
            "intercept": state["intercept"],
            "weights": state["weighting"] if given is None else given,
            "rate": unpack_array(state["rate"]),
        }
        self._attach(unpack_study(TwoPassStudy, state, **fields))

    @explains_keywords
    def fit(
        self,
        cov_type: str = "robust",
        cov_kwds: Mapping[str, Any] | None = None,
        *,
        use_t: bool | None = None,
    ) -> TwoPassResults:
        """Run both passes. A DataWarning names any factor that is weakly identified.

        Parameters
        ----------
        cov_type : {"robust", "jagannathan-wang", "shanken", "fama-macbeth"}
            The errors of Kan, Robotti and Shanken hold for a false model too. The
            next assume a true model; also iid errors; and also known betas.
        cov_kwds : mapping, optional
            ``maxlags``, the Newey-West lags, by default none. Under GLS,
            ``kan_factor=True`` applies the factor (T - N - 2) / T of Kan's programs,
            to match published tables.
        use_t : bool, optional
            Whether to use t(T - 1) rather than the normal distribution.

        Returns
        -------
        TwoPassResults
        """
        study = self._study
        rule = error_rule(study, cov_type, cov_kwds, study.sample.nobs)
        warn_of(two_pass_tests.weak_identification(study))
        results = TwoPassResults(self, rule, bool(use_t))
        return cast(TwoPassResults, VectorResultsWrapper(results))

    @explains_keywords
    def fit_windows(  # type: ignore[override]
        self,
        window: int | str,
        step: int | str | None = None,
        *,
        cov_type: str = "robust",
        cov_kwds: Mapping[str, Any] | None = None,
    ) -> TwoPassWindows:
        """Run both passes on consecutive windows of the sample, or on rolling ones.

        The arguments are those of ``MarketModel.fit_windows``, with the covariance
        types of ``fit``. The windows' ``params`` are the premia.
        """
        options = {"cov_type": cov_type, "cov_kwds": cov_kwds}
        return TwoPassWindows(self, window, step, options)

    def predict(self, params: Any, exog: Any = None) -> Array:
        """The mean returns that premia imply for betas, by default the assets' own."""
        return np.asarray(two_pass_tests.predict(self._study, params, exog))


@public
class TwoPassResults(StudyResults, VectorResults):
    """The results of a TwoPassModel.

    ``params`` holds the zero-beta rate, named ``zero_beta``, and then the premia.

    Examples
    --------
    >>> from sm_assetpricing import TwoPassModel, datasets
    >>> data = datasets.load_french()
    >>> assets = data.loc[:, "NoDur":"Other"]
    >>> results = TwoPassModel(assets, data["MktRF"], risk_free=data["RF"]).fit()
    >>> print(f"{results.rsquared:.2f}, p = {results.test_efficiency().pvalue:.2f}")
    0.08, p = 0.29
    >>> results.premia_conf_set(ex_post=True)["MktRF"]
    95% confidence set: [-0.003745, 0.006614]
    """

    _fit: TwoPassFit
    _fit_type = TwoPassFit

    @property
    def _suite(self) -> Suite:
        return two_pass_tests.two_pass_suite(self._fit.rule.maxlags)

    @property
    def cov_kwds(self) -> dict[str, Any]:
        """The options of the standard errors."""
        return {
            "maxlags": self._fit.rule.maxlags,
            "kan_factor": self._fit.rule.kan_factor,
        }

    @property
    def nobs(self) -> int:
        """The number of periods, T."""
        return self._fit.study.sample.nobs

    @property
    def df_model(self) -> int:
        """The number of factors, K."""
        return len(self._study.sample.factors)

    @property
    def df_resid(self) -> int:
        """T - 1, the degrees of freedom under ``use_t``."""
        return self._fit.df_resid

    @property
    def beta(self) -> pd.DataFrame:
        """The N x K loadings of the first pass."""
        return loadings(self._study, self._study.regression.coef)

    @property
    def covariance_prices(self) -> pd.Series:
        """The coefficients on covariances with the factors, in place of betas.

        A premium says whether a factor is priced, and this whether it adds to the fit.
        """
        prices = self._study.section.prices
        return labelled_series(prices, self._study.names, "covariance_prices")

    @property
    def covariance_prices_se(self) -> pd.Series:
        """Their standard errors, by the fit's covariance type."""
        errors = self._fit.errors(self.cov_type, prices=True)
        return labelled_series(errors, self._study.names, "covariance_prices_se")

    @property
    def pricing_errors(self) -> pd.Series:
        """Each asset's mean return less what the model predicts."""
        return self._by_asset(self._study.section.errors, "pricing_errors")

    @property
    def rsquared(self) -> float:
        """The cross-sectional R-squared, weighted; uncentred if no intercept."""
        return self._fit.study.section.rsquared

    @property
    def rsquared_se(self) -> float:
        """Its standard error, which holds if it lies strictly between 0 and 1."""
        return self._fit.rsquared_se

    def predict(self, exog: Any = None) -> Any:
        """The mean returns that the model predicts, less ``risk_free`` if given.

        Parameters
        ----------
        exog : DataFrame or array_like, optional
            Betas, not factors: a row an asset, and a column a factor, matched by
            name. The default is ``beta``.
        """
        return two_pass_tests.predict(self._study, self.params, exog)

    def test_efficiency(self, method: str = "csrt", **options: Any) -> Any:
        """Test that there are no pricing errors.

        Parameters
        ----------
        method : {"csrt", "gmm"}
            Shanken's (1985) approximate F test, which assumes iid errors and is the
            same whatever the weights; or ``gmm_test``.
        **options
            For ``"gmm"``, ``cov_type`` and ``maxlags``.

        Returns
        -------
        HypothesisTest
        """
        return self._suite.run(self._study, method, options)

    @explains_keywords
    def gmm_test(
        self,
        method: str = "wald",
        *,
        cov_type: str | None = None,
        maxlags: int | None = None,
    ) -> GMMTest:
        """The Wald test of the pricing errors, which allows for heteroskedasticity.

        Their covariance is estimated under the null, so the test keeps its size in
        short samples.

        Parameters
        ----------
        method : {"wald"}
            There is no other.
        cov_type : {"HC0", "HAC"}, optional
            By default, ``"HAC"`` if there are lags.
        maxlags : int, optional
            The Newey-West lags. The default is those of the fit.

        Returns
        -------
        GMMTest
        """
        options = {"method": method, "cov_type": cov_type, "maxlags": maxlags}
        return cast(GMMTest, self._suite.run(self._study, "gmm", options))

    def bounds(self, **options: Any) -> Bounds:
        """Exact bounds on the p-value of the likelihood-ratio test of the same null.

        They hold however weak the betas are, and do not depend on the weights. The
        options are those of ``ZeroBetaResults.bounds``.
        """
        return self._suite.bounds(self._study, **options)

    def test_rank(self) -> HypothesisTest:
        """Test that the betas lack full rank. The premia need this to be rejected."""
        return two_pass_tests.rank_test(self._study)

    @explains_keywords
    def test_rsquared(
        self, value: float = 0, *, method: str | None = None
    ) -> HypothesisTest:
        """Test that the population's R-squared has some value.

        Parameters
        ----------
        value : float
            0 says that no factor is priced, and 1 that the model is true.
        method : {"weighted", "wald"}, optional
            The weighted chi-squared law of R-squared itself, which exists at 0 and 1,
            or a Wald test. The default is the first where it exists, except at 1
            under GLS, where it rejects far too often.

        Returns
        -------
        HypothesisTest
        """
        return two_pass_tests.rsquared_test(self._study, self._fit.rule, value, method)

    @explains_keywords
    def hj_distance(self, *, gross: bool = False) -> HJDistance:
        """The Hansen-Jagannathan distance of the factors' linear discount factor.

        It has its own weights and intercept, and takes only the lags from this fit.

        Parameters
        ----------
        gross : bool
            Price one plus the returns before ``risk_free``, which must be decimals,
            rather than the excess returns.

        Returns
        -------
        HJDistance
            A HypothesisTest of a zero distance, with ``distance``, and the discount
            factor's ``params`` and ``bse``.
        """
        return two_pass_tests.hj_distance(self._study, gross, self._fit.rule.maxlags)

    @explains_keywords
    def premia_conf_set(
        self, alpha: float = 0.05, *, ex_post: bool = False
    ) -> pd.Series:
        """Confidence sets for the premia, which hold however weak the betas are.

        They hold jointly, for a true model with iid normal errors. An unbounded set
        says that the betas are too weak to bound the premium. An empty one rejects
        the model, and a model that is nearly rejected gives a short set that misleads.

        Parameters
        ----------
        alpha : float
            One less the confidence level.
        ex_post : bool
            Give the exact sets for the premia plus the factors' sample means less
            their true means. By default these are widened, to cover the true premia.

        Returns
        -------
        Series
            A ConfidenceSet for each factor.
        """
        sets = two_pass_tests.premia_sets(self._study, alpha, ex_post)
        return labelled_series(sets, self._study.sample.factors, "conf_set")

    @explains_keywords
    def premia_table(
        self,
        *,
        covariance_prices: bool = False,
        percent: bool = False,
        annualize: bool | float = False,
    ) -> Table:
        """The premia, with their t-statistics under all four kinds of error.

        Parameters
        ----------
        covariance_prices : bool
            Show the factors' prices of covariance risk, which no units change.
        percent, annualize
            As for ``summary``.
        """
        units = study_units(self._study, percent, annualize)
        return two_pass_summary.ratio_table(self._fit, units, covariance_prices)

    @explains_keywords
    def summary(
        self,
        alpha: float = 0.05,
        *,
        max_rows: int | None = 50,
        percent: bool = False,
        annualize: bool | float = False,
    ) -> Summary:
        """The sample, the premia, the pricing errors, and the tests of fit and rank.

        The arguments are those of ``MarketResults.summary``.
        """
        units = study_units(self._study, percent, annualize)
        return two_pass_summary.summary(self._fit, alpha, max_rows, units)

    @explains_keywords
    def plot_premia(
        self,
        ax: Axes | None = None,
        *,
        alpha: float = 0.05,
        percent: bool = False,
        annualize: bool | float = False,
    ) -> Figure:
        """Plot the premia with their confidence intervals, and return the figure."""
        units = study_units(self._study, percent, annualize)
        return two_pass_summary.plot_premia(self._fit, alpha, units, ax)

    @explains_keywords
    def plot_fit(
        self,
        ax: Axes | None = None,
        *,
        percent: bool = False,
        annualize: bool | float = False,
    ) -> Figure:
        """Plot mean returns against what the model predicts, and return the figure."""
        units = study_units(self._study, percent, annualize)
        return two_pass_summary.plot_fit(self._study, units, ax)

    def remove_data(self) -> None:
        """Drop the data, and keep the estimates, their errors and the summary.

        ``gmm_test``, ``test_rsquared``, ``hj_distance`` and ``compare_models`` are then
        unavailable.
        """
        self._load_without_data(self.__getstate__() | {"kept": self._pack_kept()})

    def _pack_kept(self) -> State:
        fit = self._fit
        covariances = {kind: pack_array(fit.covariances(kind)) for kind in ERROR_KINDS}
        return {"covariances": covariances, "rsquared_se": fit.rsquared_se}

    def __getstate__(self) -> State:
        kept = self._pack_kept() if self._study.sample.stored is None else None
        return super().__getstate__() | {"kept": kept}

    def __setstate__(self, state: State) -> None:
        super().__setstate__(state)
        if kept := state["kept"]:
            vars(self._fit)["rsquared_se"] = kept["rsquared_se"]
            for kind, packed in kept["covariances"].items():
                self._fit.known[kind] = unpack_array(packed)

    def _rule_type(self, state: State) -> type:
        return ErrorRule
