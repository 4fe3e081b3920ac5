"""The tangency regression: inference on the weights of the efficient portfolio."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from functools import wraps
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import OLS, OLSResults

from .._compat import public
from .._messages import warn_of
from .._options import explains_keywords, fraction
from .._typing import Array, CovType, GMMCovType, Lags
from ..base.model import StudyModel
from ..base.wrappers import TangencyResultsWrapper
from ..core.fit import covariance_rule, ols_options
from ..core.matching import by_period, regressors_from
from ..core.study import Study, TangencyStudy
from ..core.suite import Suite, as_test
from ..core.summary import study_units
from ..data.columns import label_index, labelled_series, positions_of
from ..data.inputs import Inputs
from ..efficiency import bootstrap, sign_flip
from ..efficiency import sharpe as _sharpe
from ..efficiency.sharpe import IntervalEstimate
from ..inference import grs, tangency
from ..inference.statistic import critical_value
from ..report.hypothesis_tests import GMMTest, HypothesisTest
from ..report.results import Bounds, ConfidenceSet
from ..report.summary import Summary
from ..windows.leave_one_out import LeaveOneOut
from . import portfolios
from .ols import LabelledOLS, LabelledOLSResults
from .summary import EscapedSummary, tangency_summary
from .weights import negative_sum_warnings, wald_statistic, weight_hypothesis

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class _PortfolioSuite(Suite):
    """Tests whose null hypothesis depends on the option ``portfolio``."""

    def null(self, study: Study, options: Mapping[str, Any]) -> str:
        portfolio = options.get("portfolio")
        return portfolios.portfolio_hypothesis(study.sample.assets, portfolio).null


TANGENCY = _PortfolioSuite(
    "Tangency regression",
    {
        "exact": portfolios.exact,
        "gmm": portfolios.robust,
        "sign-flip": portfolios.on_portfolio(sign_flip.zero_alphas),
        "bootstrap": portfolios.on_portfolio(bootstrap.bootstrap),
    },
    {"exact": portfolios.stacked_exact},
    portfolios.exact_bounds,
)


@public
@explains_keywords
class TangencyRegression(StudyModel, LabelledOLS):
    """Least squares of ones on excess returns, with no intercept: 1 = r_t'b + u_t.

    The coefficients are proportional to the weights of the sample tangency portfolio,
    and the usual t and F tests on them are exact for normal returns.

    Parameters
    ----------
    returns : DataFrame or array_like
        The returns of N assets, one row per period.
    exog : DataFrame or array_like, optional
        Leave it out. statsmodels clones a model by the call ``(ones, returns)``.
    risk_free : Series or float, optional
        Subtracted from every asset. Leave it out for excess returns.
    missing : {"raise", "drop"}
        Whether periods with missing values raise ValueError or are dropped.
    hasconst, offset : optional
        Passed to OLS; statsmodels sets them when it clones a model.

    References
    ----------
    Britten-Jones (1999), The sampling error in estimates of mean-variance efficient
    portfolio weights.

    Examples
    --------
    >>> from sm_assetpricing import TangencyRegression, datasets
    >>> data = datasets.load_french()
    >>> model = TangencyRegression(data.loc[:, "NoDur":"Other"], risk_free=data["RF"])
    >>> results = model.fit()
    >>> print(f"{results.weights['Enrgy']:.3f}")
    0.315
    >>> print(f"{results.test_efficiency().pvalue:.4f}")
    0.0455
    """

    _study_type = TangencyStudy
    _suite = TANGENCY
    _has_factors = False

    def __init__(
        self,
        returns: Any,
        exog: Any = None,
        *,
        risk_free: Any = None,
        missing: str = "raise",
        hasconst: bool | None = None,
        offset: Any = None,
    ) -> None:
        if hasconst:
            raise ValueError(
                "The tangency regression has no constant. Leave hasconst out."
            )
        if exog is not None:
            ones = np.asarray(returns)
            if ones.size != len(exog) or not (ones == 1).all():
                raise ValueError(
                    "With two arguments, the first must be a column of ones, one for "
                    "each row of the returns. Pass the returns alone, and a risk-free "
                    "rate as risk_free=."
                )
            returns = exog
        sample, messages = Inputs.of_returns(returns, risk_free, missing).to_sample()
        self._attach(TangencyStudy(sample).checked(messages))
        if offset is not None:
            self.offset = by_period(offset, sample, "offset")

    def _attach(self, study: Study) -> None:
        self._study, sample = study, study.sample
        # Without the data, any with the same moments serve to set up OLS.
        absent = sample.stored is None
        returns = (
            tangency.stand_in(study.regression) if absent else sample.returns.copy()
        )
        ones: Any = np.ones(sample.nobs)
        if sample.labelled:
            ones = pd.Series(ones, sample.output_index, name="ones")
            returns = pd.DataFrame(returns, ones.index, label_index(sample.assets))
        OLS.__init__(self, ones, returns, hasconst=False)

    def _solve(self) -> tuple[Array, Array]:
        """The coefficients and their normalised covariance, as OLS.fit leaves them."""
        fit = self._study.regression
        coef, inverse_gram = tangency.regress_ones(fit)
        self.normalized_cov_params, self.rank = inverse_gram, len(coef)
        self.wexog_singular_values = np.linalg.svd(fit.triangle[:, 1:])[1]
        self.pinv_wexog = inverse_gram @ self.exog.T
        return coef, inverse_gram

    def fit(
        self,
        cov_type: CovType = "nonrobust",
        cov_kwds: Mapping[str, Any] | None = None,
        *,
        use_t: bool | None = None,
    ) -> TangencyResults:
        """Estimate the regression by least squares.

        A DataWarning says when the coefficients have a negative sum.

        Parameters
        ----------
        cov_type, cov_kwds, use_t
            The covariance estimator and its options, as for ``MarketModel.fit``.

        Returns
        -------
        TangencyResults
        """
        rule = covariance_rule(cov_type, cov_kwds, len(self._study.sample.values))
        results = TangencyResults(
            self, *self._solve(), use_t=use_t, **ols_options(rule)
        )
        warn_of(negative_sum_warnings(results.params))
        return cast(TangencyResults, TangencyResultsWrapper(results))


@public
@explains_keywords
class TangencyResults(LeaveOneOut, LabelledOLSResults):
    """The results of a TangencyRegression: those of OLS, and the weights.

    ``params`` are the unscaled coefficients b. The inherited ``t_test`` and ``f_test``
    are exact only for hypotheses R b = 0, and ``conf_int`` is not about weights: use
    ``test_weights`` and ``weights_conf_set``.

    Examples
    --------
    >>> from sm_assetpricing import TangencyRegression, datasets
    >>> data = datasets.load_french()
    >>> assets = data[["NoDur", "Enrgy", "Hlth"]]
    >>> results = TangencyRegression(assets, risk_free=data["RF"]).fit()
    >>> results.weights.round(2).to_dict()
    {'NoDur': 0.48, 'Enrgy': 0.23, 'Hlth': 0.29}
    >>> 1 / 3 in results.weights_conf_set("Enrgy")
    True
    """

    @property
    def _covariance_name(self) -> str:
        lags = self.cov_kwds.get("maxlags")
        return self.cov_type if lags is None else f"{self.cov_type}, {lags} lags"

    @property
    def weights(self) -> pd.Series:
        """The tangency portfolio's weights, which sum to one."""
        return self._by_asset(self.params / self.params.sum(), "weights")

    @property
    def weights_se(self) -> pd.Series:
        """Standard errors of the weights, weight / t, as in Britten-Jones (1999).

        They are valid only for testing that a weight is zero.
        """
        return self._by_asset(self.bse / abs(self.params.sum()), "weights_se")

    @property
    def sharpe_ratio(self) -> float:
        """The largest Sharpe ratio in the sample, per period, with divisor T."""
        return float(np.sqrt(grs.grs_root(self._study.joint)))

    def sharpe_conf_set(self, alpha: float = 0.05) -> IntervalEstimate:
        """Confidence interval for the largest true Sharpe ratio per period.

        It is exact for independent normal returns, whatever the fit's covariance type.

        Parameters
        ----------
        alpha : float
            The significance level: 0.05 gives 95% confidence.

        Returns
        -------
        IntervalEstimate
            Its ``estimate`` is the square root of the unbiased squared ratio, or zero
            if that is negative.

        Examples
        --------
        >>> from sm_assetpricing import TangencyRegression, datasets
        >>> factors = datasets.load_french()[["MktRF", "SMB", "HML", "Mom"]]
        >>> print(TangencyRegression(factors).fit().sharpe_conf_set())
        [0.2524, 0.3944]
        """
        return _sharpe.sharpe_conf_set(self._study, alpha)

    def expected_sharpe_out_of_sample(
        self, *, sharpe: float | None = None, nobs: int | None = None
    ) -> float:
        """Expected out-of-sample Sharpe ratio of the estimated weights, per period.

        This is the formula of Kan, Wang and Zheng (2024), for independent normal
        returns and a portfolio held in the direction of ``params``.

        Parameters
        ----------
        sharpe : float, optional
            The largest true Sharpe ratio per period. The default is the adjusted
            estimate, so the result shares its sampling error.
        nobs : int, optional
            The periods from which the weights are estimated. By default, the sample's.

        Returns
        -------
        float

        Examples
        --------
        >>> from sm_assetpricing import TangencyRegression, datasets
        >>> factors = datasets.load_french()[["MktRF", "SMB", "HML", "Mom"]]
        >>> results = TangencyRegression(factors).fit()
        >>> round(results.sharpe_ratio, 3)
        0.33
        >>> round(results.expected_sharpe_out_of_sample(), 3)
        0.315
        """
        return _sharpe.expected_sharpe_out_of_sample(self._study, sharpe, nobs)

    def weights_conf_set(
        self, asset: Hashable | None = None, *, alpha: float = 0.05
    ) -> Any:
        """Confidence set for a weight: the values that its t-test does not reject.

        With the nonrobust covariance the set is exact. It is two rays or the whole line
        when the sum of the coefficients is not significant, as is common.

        Parameters
        ----------
        asset : label, optional
            The asset. The default is every asset.
        alpha : float
            The significance level: 0.05 gives 95% confidence.

        Returns
        -------
        ConfidenceSet or Series
            The asset's set, or a Series of sets.
        """
        assets, level = self._study.sample.assets, fraction("alpha", alpha)
        critical = critical_value(level, self._df)
        found = tangency.weight_sets(self.params, self.cov_params(), critical)
        sets = [ConfidenceSet(intervals, 1 - level) for intervals in found]
        if asset is None:
            return labelled_series(sets, assets, "conf_set")
        (place,) = positions_of(
            [asset], assets, option="weights_conf_set", kind="assets"
        )
        return sets[place]

    def test_weights(self, hypothesis: Any) -> HypothesisTest:
        """Test linear restrictions on the weights.

        The test is an exact F, or a Wald test if the fit has a robust covariance.

        Parameters
        ----------
        hypothesis : str, mapping, array_like or tuple
            Equations such as ``"Enrgy = 0.1"`` or ``"NoDur = Durbl, Hlth = 0"``; a
            mapping from assets to weights; or R or (R, v) for R w = v.

        Returns
        -------
        HypothesisTest
        """
        study, df = self._study, self._df and int(self._df)
        spans = weight_hypothesis(study.sample.assets, hypothesis)
        if self.cov_type == "nonrobust":
            return portfolios.f_test(study, spans)
        found = wald_statistic(
            study, self.params, self.cov_params(), spans.excluded, df
        )
        name = f"Wald test ({self._covariance_name})"
        return as_test(HypothesisTest, found, name, spans.null)

    def test_efficiency(self, method: str = "exact", **options: Any) -> Any:
        """Test that a portfolio of the assets is efficient.

        Report the classical test, ``"exact"``, and the ``"bootstrap"``.

        Parameters
        ----------
        method : {"exact", "bootstrap", "sign-flip", "gmm"}
            The F test, which equals GRS and is exact for normal returns; the tests of
            ``MarketResults.test_efficiency``, with the portfolio as the factor; or
            ``gmm_test``.
        portfolio : mapping, label or list, optional
            Weights by asset, of which only the proportions matter; one asset; or a list
            of assets of which some mix is to be efficient. The default is equal
            weights.
        **options
            The method's options, as for ``MarketResults.test_efficiency``.

        Returns
        -------
        HypothesisTest
        """
        return TANGENCY.run(self._study, method, options)

    def bounds(self, *, portfolio: Any = None) -> Bounds:
        """Bounds on the p-value of the F test. Both equal the exact p-value.

        Parameters
        ----------
        portfolio : mapping, label or list, optional
            The tested portfolio, as for ``test_efficiency``.

        Returns
        -------
        Bounds
        """
        return TANGENCY.bounds(self._study, portfolio=portfolio)

    def gmm_test(
        self,
        method: str = "analytic",
        *,
        portfolio: Any = None,
        cov_type: GMMCovType = "HC0",
        maxlags: Lags = None,
    ) -> GMMTest:
        """Test that a portfolio is efficient, allowing for heteroskedasticity.

        Parameters
        ----------
        method : {"analytic", "wald"}
            Both are robust Wald tests on the coefficients. ``"analytic"`` estimates the
            covariance under the null, which makes it H_z of ``MarketResults.gmm_test``.
            ``"wald"`` uses the regression's own residuals, as ``OLS.wald_test`` does,
            and rejects far too often in short samples.
        portfolio
            As for ``test_efficiency``.
        cov_type, maxlags
            As for ``MarketResults.gmm_test``.

        Returns
        -------
        GMMTest
        """
        options = {"method": method, "cov_type": cov_type, "maxlags": maxlags}
        return TANGENCY.run(self._study, "gmm", options | {"portfolio": portfolio})

    def summary(
        self,
        alpha: float = 0.05,
        *,
        portfolio: Any = None,
        max_rows: int | None = 50,
        percent: bool = False,
        annualize: bool | float = False,
    ) -> Summary:
        """Summarize the sample, the weights, and the tests of a portfolio.

        Parameters
        ----------
        alpha : float
            The significance level of the confidence sets.
        portfolio : mapping, label or list, optional
            The tested portfolio, as for ``test_efficiency``.
        max_rows : int or None
            The most assets to print, or None for all.
        percent, annualize
            The units of the Sharpe ratios, as for ``MarketResults.summary``.

        Returns
        -------
        Summary
        """
        units = study_units(self._study, percent, annualize)
        return tangency_summary(self, alpha, max_rows, portfolio, units)

    @wraps(OLSResults.summary2)
    def summary2(self, *args: Any, **options: Any) -> EscapedSummary:  # noqa: D102
        escaped = EscapedSummary()
        escaped.__dict__.update(vars(super().summary2(*args, **options)))
        return escaped

    def predict(self, exog: Any = None, transform: bool = True) -> Any:
        """Predicted values: the returns of the portfolio with weights ``params``.

        Parameters
        ----------
        exog : DataFrame, Series, mapping or array_like, optional
            Excess returns, matched by name. The default is the sample's.
        transform : bool
            Whether to apply the formula's expressions to ``exog``.

        Returns
        -------
        Series or ndarray
        """
        sample = self._study.sample
        if exog is None:
            values, index = sample.returns, self.model.data.row_labels
        else:
            values, index = regressors_from(exog, sample.assets, sample, transform)
        predicted = values @ self.params
        return predicted if index is None else pd.Series(predicted, index)

    def plot_weights(self, ax: Axes | None = None, *, alpha: float = 0.05) -> Figure:
        """Plot the weights with their confidence sets.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. The default is a new figure.
        alpha : float
            The significance level: 0.05 gives 95% confidence.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from ..report.plots.estimates import intervals

        sets = [each.intervals for each in self.weights_conf_set(alpha=alpha)]
        title = f"Tangency weights with {100 * (1 - alpha):g}% confidence sets"
        return intervals(self.weights, sets, title=title, xlabel="Weight", ax=ax)

    def plot_frontier(
        self,
        ax: Axes | None = None,
        *,
        portfolio: Any = None,
        percent: bool = False,
        annualize: bool | float = False,
    ) -> Figure:
        """Plot the frontier with the tangency portfolio and the tested one.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. The default is a new figure.
        portfolio : mapping, label or list, optional
            The tested portfolio, as for ``test_efficiency``.
        percent, annualize
            The units, as for ``summary``.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from ..market.plots import plot_frontier

        spans = portfolios.portfolio_hypothesis(self._study.sample.assets, portfolio)
        return plot_frontier(self._study, spans.allowed, 0.0, ax, percent, annualize)

    def remove_data(self) -> None:
        """Drop the data, and keep the weights and the tests that need no more."""
        self._load_without_data(self.__getstate__())
