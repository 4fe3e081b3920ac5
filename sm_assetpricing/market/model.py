"""The market model: efficiency with a known risk-free rate."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._compat import public
from .._options import explains_keywords
from .._typing import CovType, GMMCovType, Lags, Seed
from ..base.multivariate import MultivariateModel, MultivariateResults, fitted
from ..bayes import odds
from ..core.fit import covariance_rule
from ..core.market_fit import MarketFit
from ..core.study import Study
from ..core.suite import Suite
from ..core.summary import study_units
from ..data.inputs import Inputs, inputs_of_equations, rate_of_equations
from ..efficiency import (
    bootstrap,
    classical,
    gmm,
    many_assets,
    monte_carlo,
    restriction,
    sign_flip,
    spanning,
)
from ..efficiency import sharpe as _sharpe
from ..efficiency.classical import CHI2, STACKED_CHI2
from ..efficiency.monte_carlo import bounds
from ..efficiency.sharpe import IntervalEstimate
from ..inference.simulation import Plan
from ..multiple_testing.alphas import RealAlphas
from ..report.hypothesis_tests import (
    BootstrapTest,
    GMMTest,
    RestrictionTest,
    SignFlipTest,
    SpanningTests,
)
from ..report.results import Bounds, PosteriorOdds
from ..report.summary import Summary
from ..report.table import Table
from ..windows.leave_one_out import LeaveOneOut
from .power import grs_periods_needed, grs_power
from .summary import market_summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..bayes.results import Posterior

MARKET = Suite(
    "Market model",
    {
        "exact": classical.grs,
        "grs": classical.grs,
        **CHI2,
        "gmm": gmm.gmm,
        "mc": monte_carlo.monte_carlo,
        "mmc": monte_carlo.maximized,
        "sign-flip": sign_flip.zero_alphas,
        "bootstrap": bootstrap.bootstrap,
        "bayes": odds.posterior_odds,
        "pesaran-yamagata": many_assets.pesaran_yamagata,
        "gungor-luger": many_assets.gungor_luger,
    },
    {"exact": classical.stacked_grs, "grs": classical.stacked_grs, **STACKED_CHI2},
    bounds,
)


@public
@explains_keywords
class MarketModel(MultivariateModel):
    """Excess returns regressed on traded factors: r_t = alpha + beta f_t + e_t.

    Some portfolio of the factors is mean-variance efficient when every alpha is zero.

    Parameters
    ----------
    endog : DataFrame, Series or array_like
        The returns of N assets, one row per period. N may exceed the periods.
    exog : DataFrame, Series or array_like
        The K factors, as excess or long-short returns. They are used as given. The
        intercept is always there, and a column from ``add_constant`` is recognised.
    risk_free : Series or float, optional
        The risk-free rate per period, which is subtracted from the assets only. Leave
        it out if they are excess returns already.
    missing : {"raise", "drop"}
        Whether periods with missing values raise ValueError or are dropped.

    See Also
    --------
    ZeroBetaModel : The test of efficiency when the risk-free rate is unknown.
    UnbalancedMarketModel : The alphas of assets with different sample periods.

    References
    ----------
    Gibbons, Ross and Shanken (1989), A test of the efficiency of a given portfolio.

    Examples
    --------
    >>> from sm_assetpricing import MarketModel, datasets
    >>> data = datasets.load_french()
    >>> formula = "NoDur + Durbl + Manuf ~ MktRF"
    >>> results = MarketModel.from_formula(formula, data, risk_free="RF").fit()
    >>> test = results.test_efficiency()
    >>> print(f"F{test.df} = {test.statistic:.3f}, p = {test.pvalue:.3f}")
    F(3, 815) = 2.756, p = 0.041
    """

    _study_type = Study
    _suite = MARKET

    def __init__(
        self, endog: Any, exog: Any, *, risk_free: Any = None, missing: str = "raise"
    ) -> None:
        sample, messages = Inputs.of(endog, exog, risk_free, missing).to_sample()
        self._attach(Study(sample).checked(messages))

    @classmethod
    def from_results(
        cls, results: Sequence[Any], *, risk_free: Any = None
    ) -> MarketModel:
        """Join regressions that were fitted one asset at a time.

        Parameters
        ----------
        results : sequence of OLS results
            One for each asset, all with a constant and the same factors and dates.
        risk_free : Series or float, optional
            Subtracted from the assets, if they were fitted as raw returns. It may also
            cover rows that OLS dropped.

        Returns
        -------
        MarketModel
        """
        assets, factors = inputs_of_equations(results)
        return cls(assets, factors, risk_free=rate_of_equations(results, risk_free))

    def fit(
        self,
        cov_type: CovType = "nonrobust",
        cov_kwds: Mapping[str, Any] | None = None,
        *,
        use_t: bool | None = None,
    ) -> MarketResults:
        """Estimate the model by least squares, which is maximum likelihood.

        Parameters
        ----------
        cov_type : {"nonrobust", "HC0", "HC1", "HC2", "HC3", "HAC"}
            The covariance estimator of the standard errors, as in OLS. The efficiency
            tests do not depend on it.
        cov_kwds : dict, optional
            For HAC: ``maxlags``, a number or the default ``"auto"``, which is
            floor(4 (T/100)^(2/9)); and ``use_correction``. The weights are Bartlett's.
        use_t : bool, optional
            Whether tests of coefficients use t and F distributions. By default they do
            for the nonrobust covariance only.

        Returns
        -------
        MarketResults
        """
        rule = covariance_rule(cov_type, cov_kwds, self._study.sample.nobs)
        return fitted(MarketResults, self, rule, use_t, exact=True)


@public
@explains_keywords
class MarketResults(RealAlphas, LeaveOneOut, MultivariateResults):
    """The results of a MarketModel.

    Table makers such as ``summary_col`` take one equation: give them
    ``equation(asset)`` or ``alpha_results()``.

    Attributes
    ----------
    params, bse, tvalues, pvalues : DataFrame
        (K+1) x N, with the first row labelled ``alpha``. As in statsmodels, these and
        the residuals are arrays when the input was.
    alpha, rsquared, rsquared_adj : Series
        One value per asset.
    beta : DataFrame
        The factor loadings, with one row per asset and one column per factor.

    Examples
    --------
    >>> from sm_assetpricing import MarketModel, datasets
    >>> data = datasets.load_french()
    >>> industries = data.loc[:, "NoDur":"Other"]
    >>> results = MarketModel(industries, data["MktRF"], risk_free=data["RF"]).fit()
    >>> print(f"{results.alpha['NoDur']:.4f}, {results.beta.loc['NoDur', 'MktRF']:.2f}")
    0.0023, 0.79
    >>> print(f"{results.test_efficiency('bootstrap').pvalue:.2f}")
    0.04
    """

    _fit: MarketFit
    _fit_type = MarketFit

    def summary(
        self,
        alpha: float = 0.05,
        *,
        max_rows: int | None = 50,
        percent: bool = False,
        annualize: bool | float = False,
    ) -> Summary:
        """Summarize the sample, the estimates, the GRS test and the bootstrap.

        Parameters
        ----------
        alpha : float
            The significance level of the confidence intervals.
        max_rows : int or None
            The most assets to print, or None for all. Those with the most significant
            alphas are kept.
        percent : bool
            Show returns in percent: decimal returns times 100.
        annualize : bool or float
            Show returns and Sharpe ratios per year. True takes the periods in a year
            from the dates, and a number gives them. The attributes stay per period.

        Returns
        -------
        Summary
            It omits the bootstrap if the sample is too short or the data were removed.
        """
        units = study_units(self._study, percent, annualize)
        return market_summary(self._fit, alpha, max_rows, units)

    def test_efficiency(self, method: str = "exact", **options: Any) -> Any:
        """Test that every alpha is zero.

        Report the classical test, ``"exact"``, and the ``"bootstrap"``.

        Parameters
        ----------
        method : str
            ``"exact"`` or ``"grs"``
                The GRS F test, exact for normal errors.
            ``"bootstrap"``
                A wild block bootstrap, which allows for fat tails, heteroskedasticity
                and autocorrelation. It is asymptotic. ``block_size`` is the square
                root of T by default, and ``many_assets`` overrides the choice of its
                form for many assets. It has ``n_resamples=9999`` and ``rng=0``.
            ``"sign-flip"``
                A randomisation test that is exact only if the errors are independent
                and symmetric about zero. It rejects too often if they are skewed, above
                all with many assets. ``n_groups`` is 8 to 20 by default, at most 26.
            ``"lr"``, ``"wald"``, ``"lm"``, ``"bartlett"``
                Chi-squared approximations. The first two reject far too often in short
                samples.
            ``"gmm"``
                ``gmm_test``, with its options other than ``method``.
            ``"mc"``
                A Monte Carlo test, which is exact for a known distribution of the
                errors. ``dist`` is ``"normal"``, ``"t"`` with ``df``, a frozen scipy
                distribution, or a function ``dist(rng, size)`` that returns one T x N
                sample with mean zero.
            ``"mmc"``
                The maximised Monte Carlo test, for t-distributed errors with unknown
                degrees of freedom. It takes ``pretest_alpha=0.025`` and the grid
                ``dfs``, by default every integer to 50, a geometric sequence from
                there to T - K - N, and infinity.
            ``"bayes"``
                ``posterior_odds``, with its options.
            ``"pesaran-yamagata"``, ``"gungor-luger"``
                Tests for any number of assets. The first is asymptotic in N, and
                rejects far too often unless volatility is constant. The second is
                simulated, and conservative for any symmetric errors.
        **options
            Simulated methods also take ``n_resamples=999``, ``rng``, ``n_jobs`` for
            joblib, and ``progress``. The same ``rng`` gives the same p-value for any
            ``n_jobs``.

        Returns
        -------
        HypothesisTest
            The statistic and its p-value. ``"bayes"`` returns PosteriorOdds instead.

        Examples
        --------
        >>> from sm_assetpricing import MarketModel, datasets
        >>> data = datasets.load_french().iloc[-60:]
        >>> assets = data[["Enrgy", "Hlth"]]
        >>> model = MarketModel(assets, data["MktRF"], risk_free=data["RF"])
        >>> test = model.fit().test_efficiency("mc", dist="t", df=5, rng=0)
        >>> test.n_resamples, test.pvalue < 0.2
        (999, True)
        """
        return MARKET.run(self._study, method, options)

    def bounds(self, *, dist: str = "normal", **options: Any) -> Bounds:
        """Bounds on the p-value of the test that every alpha is zero.

        Parameters
        ----------
        dist : {"normal", "t"}
            Under normal errors both ends are the exact p-value. With ``"t"`` they are
            its range over the confidence set for the degrees of freedom, and
            ``decision`` subtracts that set's significance level from the test's.
        **options
            With ``"t"``, the options of ``test_efficiency("mmc")``.

        Returns
        -------
        Bounds
        """
        return MARKET.bounds(self._study, dist=dist, **options)

    def gmm_test(
        self,
        method: str = "analytic",
        *,
        cov_type: GMMCovType = "HC0",
        maxlags: Lags = None,
        instruments: Any = None,
        exclude: Any = (),
    ) -> GMMTest:
        """Test that every alpha is zero, allowing for heteroskedasticity.

        Parameters
        ----------
        method : {"analytic", "optimal", "wald"}
            ``"analytic"`` is H_z of Velu and Zhou (1999). ``"optimal"`` is Hansen's J,
            which equals it here. ``"wald"`` is the test of MacKinlay and Richardson
            (1991), which rejects far too often in short samples.
        cov_type : {"HC0", "HAC", "nonrobust"}
            The covariance of the moments, with no small-sample factor.
        maxlags : int or "auto", optional
            The lags for HAC. The default, ``"auto"``, is floor(4 (T/100)^(2/9)).
        instruments : DataFrame, Series or array_like, optional
            Further series that the errors must be uncorrelated with. Each adds N
            degrees of freedom.
        exclude : list, optional
            Factors to drop from the model and keep as instruments.

        Returns
        -------
        GMMTest
        """
        more: Any = {"maxlags": maxlags, "instruments": instruments, "exclude": exclude}
        return gmm.gmm(self._study, method=method, cov_type=cov_type, **more)

    def test_restriction(
        self,
        R: Any,
        C: Any = None,
        D: Any = None,
        *,
        criterion: str = "wilks",
        method: str = "auto",
        lr_statistic: float | None = None,
        dist: Any = "normal",
        df: float | None = None,
        n_resamples: int | None = None,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
        n_groups: int | None = None,
        many_assets: bool | None = None,
        block_size: int | None = None,
    ) -> RestrictionTest | BootstrapTest | SignFlipTest:
        """Test the linear hypothesis R B C = D on the coefficients B, or ``params``.

        Parameters
        ----------
        R : array_like
            r x (K+1), with the alpha first. A DataFrame is matched by its columns.
        C : array_like, optional
            N x c, one column per portfolio; by default the identity. A DataFrame is
            matched by its index.
        D : array_like or float, optional
            r x c; by default zero. A DataFrame is matched to the rows of R and to the
            columns of C.
        criterion : {"wilks", "hotelling-lawley", "pillai", "roy"}
            The test statistic of the p-value. All four are reported in ``criteria``.
        method : {"auto", "exact", "mc", "bootstrap", "sign-flip"}
            ``"auto"`` takes the exact F where there is one, and simulates otherwise.
            Both need constant volatility. ``"bootstrap"`` allows for heteroskedasticity
            and autocorrelation. ``"sign-flip"`` is exact if the errors are symmetric.
        lr_statistic : float, optional
            Your own T ln(det Sigma_0 / det Sigma) for a hypothesis, linear or not, of
            which R B C = D is a special case. The p-value is then an upper bound on
            that of your statistic. Passing D checks that the two are nested.
        dist, df, n_resamples, rng, n_jobs, progress
            As for ``test_efficiency("mc")``. The bootstrap takes 9,999 draws and the
            seed 0 unless others are given.
        n_groups : int, optional
            As for ``test_efficiency("sign-flip")``.
        many_assets, block_size
            As for ``test_efficiency("bootstrap")``.

        Returns
        -------
        RestrictionTest, BootstrapTest or SignFlipTest

        References
        ----------
        Beaulieu, Dufour and Khalaf (2000), theorems 1 and 2.
        """
        return restriction.restriction(
            self._study,
            (R, C, D),
            method,
            criterion=criterion,
            lr_statistic=lr_statistic,
            dist=dist,
            df=df,
            n_resamples=n_resamples,
            rng=rng,
            n_jobs=n_jobs,
            progress=progress,
            n_groups=n_groups,
            many_assets=many_assets,
            block_size=block_size,
        )

    def test_spanning(self, method: str = "exact", **options: Any) -> SpanningTests:
        """Test mean-variance spanning: that the assets do not move the frontier.

        The assets and the factors must all be raw returns of fully invested portfolios.

        Parameters
        ----------
        method : {"exact", "bootstrap", "sign-flip", "gmm", "mc"}
            The F tests, or a test that ``test_efficiency`` describes.
        **options
            ``cov_type`` and ``maxlags`` for ``"gmm"``; for the other methods, the
            options that they have in ``test_efficiency``.

        Returns
        -------
        SpanningTests
            The test of Huberman and Kandel (1987) as ``joint``, and the step-down
            tests of Kan and Zhou (2012) as ``tangency`` and ``gmv``.
        """
        return spanning.spanning(self._study, method, options)

    def inefficiency_conf_set(self, alpha: float = 0.05) -> IntervalEstimate:
        """Confidence interval for alpha' Sigma^-1 alpha, with its unbiased estimate.

        This is the squared Sharpe ratio per period that the assets add to the factors.
        The interval inverts GRS, so it is exact for independent normal errors, whatever
        the fit's covariance type. The estimate can be negative.

        Parameters
        ----------
        alpha : float
            The significance level: 0.05 gives 95% confidence.

        Returns
        -------
        IntervalEstimate

        Examples
        --------
        >>> from sm_assetpricing import MarketModel, datasets
        >>> data = datasets.load_french()
        >>> industries = data.loc[:, "NoDur":"Other"]
        >>> results = MarketModel(industries, data["MktRF"], risk_free=data["RF"]).fit()
        >>> results.inefficiency_conf_set()
        95% confidence set: [0.005968, 0.05692]; adjusted estimate 0.02496
        """
        return _sharpe.inefficiency_conf_set(self._study, alpha)

    def posterior(
        self, prior: Any = None, *, n_resamples: int = 20_000, rng: Seed = None
    ) -> Posterior:
        """Posterior distribution of the alphas, after Harvey and Zhou (1990).

        Parameters
        ----------
        prior : frozen scipy distribution or callable, optional
            A prior on the alphas, in the units of the returns: a multivariate
            distribution, a univariate one for each alpha independently, or a function
            from a vector of alphas to its log density. The default is the diffuse
            prior, for which the results are in closed form.
        n_resamples, rng
            The size and the seed of the importance sample, for an informative prior.

        Returns
        -------
        Posterior
        """
        from ..bayes.results import Posterior

        return Posterior(self.model, prior, Plan(n_resamples, rng))

    def posterior_odds(
        self,
        prior: str = "cauchy",
        *,
        scale: float | None = None,
        prior_odds: float = 1.0,
        prior_results: MarketResults | None = None,
        efficiency: float | None = None,
        sharpe: float | None = None,
    ) -> PosteriorOdds:
        """The posterior odds that every alpha is zero.

        Parameters
        ----------
        prior : {"cauchy", "normal", "savage"}
            The alphas' prior under the alternative.
        scale : float, optional
            k, for a Cauchy or normal prior with scale matrix k Sigma. The default
            expects the best Sharpe ratio to be 1.5 times that of the factors.
        prior_odds : float
            The odds in favour of efficiency before the data.
        prior_results : MarketResults, optional
            For the Savage prior: the same model on other dates.
        efficiency : float, optional
            Scale the Savage prior so that the factors' Sharpe ratio is expected to be
            this fraction of the best.
        sharpe : float, optional
            The factors' Sharpe ratio per period, not per year, for that scaling. The
            default is this sample's.

        Returns
        -------
        PosteriorOdds
        """
        return odds.posterior_odds(
            self._study,
            prior=prior,
            scale=scale,
            prior_odds=prior_odds,
            prior_results=prior_results,
            efficiency=efficiency,
            sharpe=sharpe,
        )

    def posterior_odds_table(
        self,
        *,
        scales: Sequence[float] | None = None,
        prior_results: Any = None,
        efficiencies: Sequence[float] | None = None,
        sharpe: float | None = None,
        prior_odds: float = 1.0,
    ) -> Table:
        """Table of the posterior odds under several priors.

        Parameters
        ----------
        scales : sequence of float, optional
            The scales of the Cauchy and normal priors; by default, from a quarter to
            four times the default scale.
        prior_results : MarketResults or a list of them, optional
            Tabulate the Savage prior from each of these samples instead. Each row is
            labelled by its sample period, with a number if two periods are equal.
        efficiencies : sequence of float, optional
            The efficiencies for scaling the Savage prior; by default 0.5 to 0.9.
        sharpe, prior_odds
            As for ``posterior_odds``.

        Returns
        -------
        Table
            ``odds``, ``log_odds`` and ``probability``, one row per prior.
        """
        return odds.odds_table(
            self._study,
            scales=scales,
            prior_results=prior_results,
            efficiencies=efficiencies,
            sharpe=sharpe,
            prior_odds=prior_odds,
        )

    def power(
        self, sharpe: float, *, alpha: float = 0.05, nobs: int | None = None
    ) -> float:
        """Power of the GRS test, if the true tangency Sharpe ratio is ``sharpe``.

        Parameters
        ----------
        sharpe : float
            The true tangency Sharpe ratio per period, at least that of the factors in
            this sample.
        alpha : float
            The significance level of the test.
        nobs : int, optional
            The number of periods. The default is this sample's.

        Returns
        -------
        float
            The probability that the test rejects.
        """
        nobs = self.nobs if nobs is None else nobs
        return grs_power(sharpe, nobs=nobs, alpha=alpha, **self._design)

    def periods_needed(
        self, sharpe: float, *, power: float = 0.8, alpha: float = 0.05
    ) -> int:
        """Sample size at which the GRS test reaches a stated power.

        Parameters
        ----------
        sharpe, alpha
            As for ``power``.
        power : float
            The desired probability of rejecting.

        Returns
        -------
        int
            The smallest number of periods with that power.
        """
        return grs_periods_needed(sharpe, power=power, alpha=alpha, **self._design)

    @property
    def _design(self) -> dict[str, Any]:
        fit = self._study.regression
        sizes = {"n_assets": fit.n_assets, "n_factors": fit.n_factors}
        return sizes | {"factor_sharpe": float(np.sqrt(fit.factor_sharpe_squared))}

    def plot_frontier(
        self,
        ax: Axes | None = None,
        *,
        percent: bool = False,
        annualize: bool | float = False,
    ) -> Figure:
        """Plot the frontier with the two Sharpe ratios that GRS compares.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. The default is a new figure.
        percent, annualize
            The units, as for ``summary``.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from .plots import plot_frontier

        return plot_frontier(self._study, None, 0.0, ax, percent, annualize)
