"""The zero-beta model: efficiency without a risk-free asset."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, cast

import pandas as pd

from .._compat import public
from .._messages import listing, warn_of
from .._options import explains_keywords, fraction
from .._typing import CovType, GMMCovType, Lags
from ..base.multivariate import MultivariateModel, MultivariateResults, fitted
from ..core.fit import covariance_rule
from ..core.study import ZeroBetaStudy
from ..core.suite import Methods, Suite, look_up
from ..core.summary import study_units
from ..data.checks.returns import excess_market_warnings, long_short_warnings
from ..data.columns import labelled_series, positions_of
from ..data.inputs import Inputs
from ..efficiency import bootstrap, classical, gmm, monte_carlo, sign_flip
from ..market.model import MarketModel, MarketResults
from ..report.hypothesis_tests import ZeroBetaGMMTest
from ..report.results import Bounds, ConfidenceSet
from ..report.summary import Summary
from ..windows.leave_one_out import LeaveOneOut
from . import summary
from .fit import ZeroBetaFit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

ZERO_BETA = Suite(
    "Zero-beta model",
    {
        "exact": classical.zero_beta_exact,
        "bootstrap": bootstrap.bootstrap,
        "lr": classical.CHI2["lr"],
        "bartlett": classical.CHI2["bartlett"],
        "gmm": gmm.gmm,
        "mc": monte_carlo.monte_carlo,
        "mmc": monte_carlo.maximized,
        "sign-flip": sign_flip.zero_beta,
    },
    {"exact": classical.stacked_zero_beta, **classical.STACKED_CHI2},
    monte_carlo.bounds,
    partial(classical.stacked_zero_beta, tested=False),
)
RATE_SETS: Methods = {"exact": classical.rate_set, "sign-flip": sign_flip.rate_set}


@public
@explains_keywords
class ZeroBetaModel(MultivariateModel):
    """Returns regressed on factors, when the zero-beta rate gamma is unknown.

    Some portfolio of the factors is efficient when alpha = gamma (1 - beta c), where c
    marks the factors that are fully invested portfolios. Each non-traded factor adds
    its betas times a free price of risk.

    Parameters
    ----------
    endog : DataFrame, Series or array_like
        The raw returns of N assets, one row per period.
    exog : DataFrame, Series or array_like
        The K factors, used as given. Unless named below, each counts as a fully
        invested portfolio, such as the raw market return.
    risk_free : Series or float, optional
        Subtracted from the assets only. The zero-beta rate is then this rate plus the
        constant ``gamma``, and the fully invested factors must be excess returns too.
    missing : {"raise", "drop"}
        Whether periods with missing values raise ValueError or are dropped.
    zero_cost : list, optional
        The factors that are long-short portfolios, such as SMB and HML. The columns
        of an array are named x1, x2, ...
    nontraded : list, optional
        The factors that are not returns, such as consumption growth.

    References
    ----------
    Zhou (1991), Small sample tests of portfolio efficiency.
    Velu and Zhou (1999), Testing multi-beta asset pricing models.

    Examples
    --------
    >>> from sm_assetpricing import ZeroBetaModel, datasets
    >>> data = datasets.load_french().iloc[-60:]
    >>> results = ZeroBetaModel(data.loc[:, "NoDur":"Other"], data["Mkt"]).fit()
    >>> print(f"{results.gamma:.4f}, p = {results.test_efficiency().pvalue:.3f}")
    0.0187, p = 0.364
    >>> results.bounds().decision()
    'do not reject'
    """

    _study_type = ZeroBetaStudy
    _suite = ZERO_BETA

    def __init__(
        self,
        endog: Any,
        exog: Any,
        *,
        risk_free: Any = None,
        missing: str = "raise",
        zero_cost: Sequence[Hashable] = (),
        nontraded: Sequence[Hashable] = (),
    ) -> None:
        inputs = Inputs.of(endog, exog, risk_free, missing)
        self._attach(read_study(inputs, zero_cost, nontraded))

    def fit(
        self,
        cov_type: CovType = "nonrobust",
        cov_kwds: Mapping[str, Any] | None = None,
        *,
        use_t: bool | None = None,
    ) -> ZeroBetaResults:
        """Estimate the model under the null, by maximum likelihood.

        All standard errors are asymptotic. A DataWarning says when a non-traded
        factor's premium is weakly identified.

        Parameters
        ----------
        cov_type : {"nonrobust", "HC0", "HC1", "HC2", "HC3", "HAC"}
            The covariance estimator of the standard errors, as in OLS. The efficiency
            tests do not depend on it.
        cov_kwds : dict, optional
            For HAC: ``maxlags``, an int or ``"auto"``, and ``use_correction``.
        use_t : bool, optional
            Whether tests of coefficients use t and F distributions. By default they
            use the normal distribution.

        Returns
        -------
        ZeroBetaResults
            The estimates under the null, with the tests as methods.
        """
        rule = covariance_rule(cov_type, cov_kwds, self._study.sample.nobs)
        results = fitted(ZeroBetaResults, self, rule, use_t, exact=False)
        study = results._fit.study
        warn_of(classical.weak_identification(study, study.regression))
        return results


@public
@explains_keywords
class ZeroBetaResults(LeaveOneOut, MultivariateResults):
    """The results of a ZeroBetaModel.

    ``params``, ``alpha``, ``beta``, ``sigma``, ``resid`` and what follows from them are
    estimated under the null. The least-squares estimates are in ``unrestricted``.

    Examples
    --------
    >>> from sm_assetpricing import ZeroBetaModel, datasets
    >>> data = datasets.load_french()
    >>> results = ZeroBetaModel(data.loc[:, "NoDur":"Other"], data["Mkt"]).fit()
    >>> print(f"{results.gamma:.4f}, p = {results.test_efficiency().pvalue:.3f}")
    0.0094, p = 0.028
    """

    _fit: ZeroBetaFit
    _fit_type = ZeroBetaFit
    _kept = MultivariateResults._kept | {"_price_errors": "price_errors"}
    _free_terms: ClassVar[slice] = slice(1, None)

    @property
    def gamma(self) -> float:
        """The zero-beta rate per period, or its excess over ``risk_free``."""
        return float(self._fit.prices[0])

    @property
    def gamma_se(self) -> float:
        """The asymptotic standard error of ``gamma``, by the fit's covariance type."""
        return float(self._fit.price_errors[0])

    @property
    def omega(self) -> float | tuple[float, ...]:
        """Maximum-likelihood estimate of the nuisance parameter of the exact test.

        Each non-traded factor adds one more, and they are then a tuple in rising
        order. With no fully invested factor the last is infinite.
        """
        return classical.one_or_several(self._study.omegas)

    @property
    def risk_premia(self) -> pd.Series:
        """Each factor's premium, so that mean returns are gamma + beta @ risk_premia.

        It is the mean less ``gamma`` for a fully invested factor, the mean for a
        zero-cost one, and estimated from the assets for a non-traded one.
        """
        factors = self._study.sample.factors
        return labelled_series(self._fit.prices[1:], factors, "risk_premia")

    @property
    def risk_premia_se(self) -> pd.Series:
        """Asymptotic standard errors of the premia, allowing for estimated means."""
        factors = self._study.sample.factors
        return labelled_series(self._fit.price_errors[1:], factors, "risk_premia_se")

    @property
    def unrestricted(self) -> MarketResults:
        """The least-squares fit of the same data, with free alphas."""
        model = MarketModel._of(self._fit.unrestricted)
        return fitted(MarketResults, model, self._fit.rule, None, exact=True)

    def gamma_conf_set(
        self, alpha: float = 0.05, *, method: str = "exact", **options: Any
    ) -> ConfidenceSet:
        """Confidence set for the zero-beta rate, by inverting a test of the model.

        The set can be unbounded, and it is empty when the model is rejected at every
        rate. It is valid however weakly gamma is identified.

        Parameters
        ----------
        alpha : float
            The significance level: 0.05 gives a 95% set.
        method : {"exact", "sign-flip"}
            The F test gives an interval, two rays or the whole line. Its set is exact
            under normal errors, and conservative with non-traded factors. The
            sign-flip test is exact if the errors are symmetric. Its p-value is a step
            function of the rate, so its set can have small gaps near the ends.
        **options
            ``n_groups``, for the sign-flip test.

        Returns
        -------
        ConfidenceSet
            The intervals of rates. ``rate in result`` says if it contains a rate.
        """
        rate_set = look_up(RATE_SETS, method, options)
        found = rate_set(self._study, alpha=fraction("alpha", alpha), **options)
        return cast(ConfidenceSet, found)

    def summary(
        self,
        alpha: float = 0.05,
        *,
        max_rows: int | None = 50,
        percent: bool = False,
        annualize: bool | float = False,
    ) -> Summary:
        """Summarize the estimates, the exact test with its bounds, and the bootstrap.

        Parameters
        ----------
        alpha : float
            The significance level of the confidence sets and of the decision.
        max_rows : int or None
            The most assets to print, or None for all.
        percent : bool
            Show returns in percent: decimal returns times 100.
        annualize : bool or float
            Show returns per year. True takes the periods in a year from the dates,
            and a number gives them.

        Returns
        -------
        Summary
            Tables that can be printed or exported.
        """
        units = study_units(self._study, percent, annualize)
        return summary.zero_beta_summary(self._fit, alpha, max_rows, units)

    def test_efficiency(self, method: str = "exact", **options: Any) -> Any:
        """Test that one zero-beta rate prices every asset.

        Parameters
        ----------
        method : str
            ``"exact"``
                The statistic lambda_2, with its p-value under normal errors at the ML
                estimate of omega or at ``omega=``. With non-traded factors the p-value
                is simulated, with ``n_resamples=20000`` and ``rng=0``.
            ``"bootstrap"``
                The wild block bootstrap, which allows for fat tails, heteroskedasticity
                and autocorrelation. Report it beside the exact test. It has no power
                if a factor is useless or the betas hardly differ, and its ``note``
                then says so. It takes ``many_assets`` and ``block_size``.
            ``"sign-flip"``
                The largest p-value of the sign-flip test over a scan of all rates.
                It needs symmetric errors, and factors that are all traded.
            ``"lr"``, ``"bartlett"``
                Chi-squared approximations.
            ``"gmm"``
                ``gmm_test``, with its options other than ``method``.
            ``"mc"``, ``"mmc"``
                Conservative tests for fat tails: the bound of Beaulieu, Dufour and
                Khalaf (2000), at the zero-beta rate that makes it largest.
        **options
            As for ``MarketResults.test_efficiency``.

        Returns
        -------
        HypothesisTest
            The statistic and its p-value, in the subclass that suits the method.
        """
        return ZERO_BETA.run(self._study, method, options)

    def bounds(self, *, dist: str = "normal", **options: Any) -> Bounds:
        """Bounds on the p-value that hold for any value of the nuisance parameter.

        Parameters
        ----------
        dist : {"normal", "t"}
            Under normal errors, the optimal bounds and Shanken's. With ``"t"``, the
            range of the Monte Carlo bound over the confidence set for the degrees of
            freedom; both ends are then conservative p-values.
        **options
            With ``"t"``, the options of ``test_efficiency("mmc")``. Otherwise
            ``n_resamples`` and ``rng``, for the lower bound with non-traded factors.

        Returns
        -------
        Bounds
            The lower and the upper p-value, with a ``decision`` method.
        """
        return ZERO_BETA.bounds(self._study, dist=dist, **options)

    def gmm_test(
        self,
        method: str = "analytic",
        *,
        cov_type: GMMCovType = "HC0",
        maxlags: Lags = None,
        instruments: Any = None,
        exclude: Any = (),
    ) -> ZeroBetaGMMTest:
        """Test and estimate the model, allowing for heteroskedasticity.

        Parameters
        ----------
        method : {"analytic", "optimal"}
            ``"analytic"`` is H_z of Velu and Zhou (1999), in closed form. ``"optimal"``
            is Hansen's J, at the global minimum of a search; it raises RuntimeError if
            the search fails.
        cov_type, maxlags, instruments, exclude
            As for ``MarketResults.gmm_test``. Excluding all factors but one is the
            paper's nested test of a single index.

        Returns
        -------
        ZeroBetaGMMTest
            The test, with its own estimates of the zero-beta rate and the premia.
        """
        more: Any = {"maxlags": maxlags, "instruments": instruments, "exclude": exclude}
        test = gmm.gmm(self._study, method=method, cov_type=cov_type, **more)
        return cast(ZeroBetaGMMTest, test)

    def plot_frontier(
        self,
        ax: Axes | None = None,
        *,
        percent: bool = False,
        annualize: bool | float = False,
    ) -> Figure:
        """Plot the mean-variance frontier as seen from the zero-beta rate.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default a new figure is made.
        percent : bool
            Show returns in percent: decimal returns times 100.
        annualize : bool or float
            Show returns per year. True takes the periods in a year from the dates,
            and a number gives them.

        Returns
        -------
        Figure
            The matplotlib figure.
        """
        from ..market.plots import plot_frontier

        return plot_frontier(self._study, None, self.gamma, ax, percent, annualize)

    def plot_pvalue(self, ax: Axes | None = None) -> Figure:
        """Plot the exact p-value against omega with its bounds.

        With non-traded factors the smallest omega varies and the others are fixed.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default a new figure is made.

        Returns
        -------
        Figure
            The matplotlib figure.
        """
        return summary.plot_pvalue(self._study, ax)


def read_study(
    inputs: Inputs, zero_cost: Sequence[Hashable], nontraded: Sequence[Hashable]
) -> ZeroBetaStudy:
    """The checked study of a model's arguments."""
    names = inputs.factors.names
    costless = positions_of(zero_cost, names, option="zero_cost", kind="factors")
    untraded = positions_of(nontraded, names, option="nontraded", kind="factors")
    costless, untraded = sorted(costless), sorted(untraded)
    if both := [names[each] for each in costless if each in untraded]:
        raise ValueError(
            f"{listing(both)} is named in both zero_cost and nontraded, but a "
            "factor has one role. Keep it in zero_cost if it is a long-short "
            "return."
        )
    if len(inputs.assets.names) < len(untraded) + 2:
        raise ValueError(
            f"This zero-beta test needs at least {len(untraded) + 2} assets, and "
            f"there are {len(inputs.assets.names)}: the free zero-beta rate and "
            "each non-traded factor's premium price one asset exactly. Add "
            "assets, or use MarketModel with a known risk-free rate."
        )
    sample, messages = inputs.to_sample(nontraded=untraded, zero_beta=True)
    study = ZeroBetaStudy(
        sample,
        zero_cost=tuple(names[each] for each in costless),
        nontraded=tuple(names[each] for each in untraded),
    )
    messages += long_short_warnings(study.unit_cost)
    if sample.risk_free is None:
        messages += excess_market_warnings(study.unit_cost)
    return study.checked(messages)
