"""The results of a two-pass regression."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._compat import public
from .._messages import check_choice
from .._options import explains_keywords, fraction, real_number
from .._typing import Array, Lags
from ..base.results import StudyResults, VectorResults
from ..core.market_fit import loadings
from ..core.saved import State, pack_array, unpack_array
from ..core.suite import Suite, as_test
from ..core.summary import study_units
from ..data.columns import label_index, labelled_series
from ..data.sample import Sample
from ..efficiency.gmm import rule_fields
from ..inference.misspecification import excess_distance, gross_distance
from ..inference.statistic import normal_statistic
from ..report.grid import Grid
from ..report.hypothesis_tests import GMMTest, HypothesisTest
from ..report.results import Bounds, ConfidenceSet, Facts
from ..report.summary import Summary
from ..report.table import Described, Table, described_table
from .fit import COV_TYPES, TwoPassFit, TwoPassRule, moment_rule, two_pass_suite
from .summary import plot_premia, premia_table, summarize

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Among returns in decimals, no larger share lies below -1.
_MOST_BELOW_TOTAL_LOSS = 0.005


@public
@explains_keywords
class TwoPassResults(StudyResults, VectorResults):
    """The results of a TwoPassModel.

    ``params`` holds the zero-beta rate, named ``zero_beta``, and then the risk premia.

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
        return two_pass_suite(self._fit.rule.maxlags)

    @property
    def cov_kwds(self) -> dict[str, Any]:
        """The options of the standard errors."""
        rule = self._fit.rule
        return {"maxlags": rule.maxlags, "kan_factor": rule.kan_factor}

    @property
    def nobs(self) -> int:
        """The number of periods, T."""
        return self._fit.study.sample.nobs

    @property
    def n_periods(self) -> int:
        """The number of periods, T, under the name that FamaMacBethResults uses."""
        return self.nobs

    @property
    def mean_nobs(self) -> float:
        """The number of assets in each period, N."""
        return float(len(self._study.sample.assets))

    @property
    def absorbed(self) -> tuple[str, ...]:
        """An empty tuple, since a two-pass regression has no fixed effects."""
        return ()

    @property
    def cov_description(self) -> str:
        """The type of standard errors in words, with the number of lags."""
        return str(self._fit.rule)

    @property
    def df_model(self) -> int:
        """The number of factors, K."""
        return len(self._study.sample.factors)

    @property
    def df_resid(self) -> int:
        """The degrees of freedom under ``use_t``, T - 1."""
        return self._fit.df_resid

    @property
    def beta(self) -> pd.DataFrame:
        """The N x K loadings of the first pass."""
        return loadings(self._study, self._study.regression.coef)

    @property
    def covariance_prices(self) -> pd.Series:
        """The prices of covariance risk: slopes on covariances in place of betas.

        A premium says whether a factor is priced, and this whether it adds to the fit.
        """
        prices = self._study.section.prices
        return labelled_series(prices, self._study.names, "covariance_prices")

    @property
    def covariance_prices_se(self) -> pd.Series:
        """The standard errors of the prices of covariance risk."""
        values = self._fit.standard_errors(self.cov_type, prices=True)
        return labelled_series(values, self._study.names, "covariance_prices_se")

    @property
    def pricing_errors(self) -> pd.Series:
        """Each asset's mean return less what the model predicts."""
        return self._by_asset(self._study.section.errors, "pricing_errors")

    @property
    def rsquared(self) -> float:
        """The weighted cross-sectional R-squared; uncentred with no intercept."""
        return self._fit.study.section.rsquared

    @property
    def rsquared_adj(self) -> float:
        """The cross-sectional R-squared, adjusted for the number of factors."""
        df = self.mean_nobs - self._study.intercept
        return 1 - (1 - self.rsquared) * df / (df - self.df_model)

    @property
    def rsquared_se(self) -> float:
        """The standard error of R-squared, valid strictly between 0 and 1."""
        return self._fit.rsquared_se

    def predict(self, exog: Any = None) -> Any:
        """The mean returns that the model predicts, less ``risk_free`` if given.

        Parameters
        ----------
        exog : DataFrame or array_like, optional
            Betas, not factors, with one row per asset and one column per factor,
            matched by name. The default is ``beta``.

        Returns
        -------
        Series or ndarray
            One value for each asset, labelled if the betas are.
        """
        return self.model._predict(self.params, exog)

    def test_efficiency(self, method: str = "csrt", **options: Any) -> Any:
        """Test that there are no pricing errors.

        Parameters
        ----------
        method : {"csrt", "bootstrap", "gmm"}
            Report the first two. ``"csrt"`` is Shanken's (1985) approximate F test,
            which assumes iid residuals. The wild block bootstrap allows for fat tails,
            heteroskedasticity, autocorrelation and any number of assets. It has no
            power if a factor is useless or the betas hardly differ, and its ``note``
            then says so. Neither depends on the weights. ``"gmm"`` is ``gmm_test``.
        **options
            For ``"bootstrap"``: ``many_assets``, ``block_size``, ``n_resamples``,
            ``rng``, ``n_jobs`` and ``progress``, as for ``MarketResults``. For
            ``"gmm"``: ``cov_type`` and ``maxlags``.

        Returns
        -------
        HypothesisTest
        """
        return self._suite.run(self._study, method, options)

    def gmm_test(
        self,
        method: str = "wald",
        *,
        cov_type: str | None = None,
        maxlags: Lags | None = None,
    ) -> GMMTest:
        """The Wald test of the pricing errors, which allows for heteroskedasticity.

        Their covariance is estimated under the null, so the test keeps its size in
        short samples.

        Parameters
        ----------
        method : {"wald"}
            The only method for this model.
        cov_type : {"HC0", "HAC"}, optional
            By default, ``"HAC"`` if there are lags.
        maxlags : int or "auto", optional
            The number of Newey-West lags. The default is the fit's.

        Returns
        -------
        GMMTest
        """
        options = {"method": method, "cov_type": cov_type, "maxlags": maxlags}
        return self._suite.run(self._study, "gmm", options)

    def bounds(self, **options: Any) -> Bounds:
        """Exact bounds on the p-value of the likelihood-ratio test of the model.

        They hold however weak the betas are, and do not depend on the weights.

        Parameters
        ----------
        **options
            As for ``ZeroBetaResults.bounds``.

        Returns
        -------
        Bounds
        """
        return self._suite.bounds(self._study, **options)

    def test_rank(self) -> HypothesisTest:
        """Test that the betas lack full rank, by the F form of Cragg and Donald's test.

        Returns
        -------
        HypothesisTest
            The risk premia are identified only if this rejects.
        """
        matrix = "the betas" + " and a constant" * self._study.intercept
        null = f"{matrix} lack full rank, so the premia are not identified"
        found = self._study.whitened.rank_test()
        return as_test(HypothesisTest, found, "Rank test of the betas", null)

    def test_rsquared(
        self, value: float = 0, *, method: str | None = None
    ) -> HypothesisTest:
        """Test that the population's cross-sectional R-squared has a given value.

        Parameters
        ----------
        value : float
            0 says that no factor is priced, and 1 that the model is true.
        method : {"weighted", "wald"}, optional
            The weighted chi-squared distribution of R-squared itself, which exists at
            0 and 1, or a Wald test. The default is the first where it exists, except
            at 1 under GLS, where it rejects far too often.

        Returns
        -------
        HypothesisTest
        """
        study, value = self._study, real_number("value", value)
        if not 0 <= value <= 1:
            raise ValueError(f"value must lie from 0 to 1; got {value!r}.")
        ends = {0.0: "every factor's premium is zero", 1.0: study.null}
        methods = ["weighted", "wald"] if value in ends else ["wald"]
        if method is None:
            method = "wald" if value == 1 and study.weighting == "gls" else methods[0]
        check_choice("method", method, methods)
        series, name = self._fit.influence, f"Test of R-squared = {value:g}"
        null = ends.get(value, f"the population's R-squared is {value:g}")
        if method == "weighted":
            p = series.perfect_fit_pvalue() if value else series.no_fit_pvalue()
            return HypothesisTest(self.rsquared, p, None, "weighted chi2", name, null)
        if value == 1:
            moment_rule(study, None, series.maxlags, len(study.names))
            found = series.pricing_test()
        elif value == 0:
            found = series.no_fit_test()
        else:
            tvalue = (self.rsquared - value) / self.rsquared_se
            found = normal_statistic(tvalue, two_sided=True)
        return as_test(HypothesisTest, found, f"{name} (Wald)", null)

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
        study, sample, fit = self._study, self._study.sample, self._study.joint
        names, rate = ("const",) * bool(gross) + sample.factors, sample.risk_free
        if len(sample.assets) <= len(names):
            raise ValueError(
                f"The distance for gross returns needs at least {len(names) + 1} "
                "assets, since its discount factor has a free constant. Add assets."
            )
        rule = moment_rule(study, None, self._fit.rule.maxlags, len(names))
        if gross:
            returns = _gross_returns(sample, study.rate)
            found = gross_distance(sample.design, returns, rule.maxlags)
            text = f"gross: 1 + the assets {'before risk_free' if rate else 'as given'}"
        else:
            found = excess_distance(fit, sample.values, rule.maxlags)
            text = f"excess: the assets {f'less {rate}' if rate else 'as given'}"
        return as_test(
            HJDistance,
            found.test,
            f"Hansen-Jagannathan distance ({rule})",
            "the distance is zero, so the discount factor prices every asset",
            **rule_fields(rule),
            distance=float(found.distance),
            returns=text,
            _coef=tuple(
                zip(names, found.coef.tolist(), found.bse.tolist(), strict=True)
            ),
        )

    def premia_conf_set(
        self, alpha: float = 0.05, *, ex_post: bool = False
    ) -> pd.Series:
        """Confidence set for each factor's risk premium, robust to weak betas.

        The sets hold jointly, for a true model with iid normal residuals. An unbounded
        set says that the betas are too weak to bound the premium. An empty one rejects
        the model, and a model that is nearly rejected gives a short set that misleads.

        Parameters
        ----------
        alpha : float
            The significance level.
        ex_post : bool
            Give the exact sets for the premia plus the factors' sample means less
            their true means. By default these are widened, to cover the true premia.

        Returns
        -------
        Series
            A ConfidenceSet for each factor.
        """
        self._study.check_residuals("The confidence sets have")
        alpha, whitened = fraction("alpha", alpha), self._study.whitened
        found = whitened.ex_post_sets(alpha) if ex_post else whitened.premia_sets(alpha)
        sets = [PremiumSet(each, 1 - alpha) for each in found]
        return labelled_series(sets, self._study.sample.factors, "conf_set")

    def premia_table(
        self,
        *,
        covariance_prices: bool = False,
        percent: bool = False,
        annualize: bool | float = False,
    ) -> Table:
        """The risk premia, with t-statistics by type of standard error.

        Parameters
        ----------
        covariance_prices : bool
            Show the factors' prices of covariance risk, which no units change.
        percent, annualize
            As for ``summary``.

        Returns
        -------
        Table
            The estimates, and a column of t-statistics for each ``cov_type``.
        """
        units = study_units(self._study, percent, annualize)
        return premia_table(self._fit, units, covariance_prices)

    def summary(
        self,
        alpha: float = 0.05,
        *,
        max_rows: int | None = 50,
        percent: bool = False,
        annualize: bool | float = False,
    ) -> Summary:
        """Summarize the sample, the premia, the pricing errors and the tests.

        Parameters
        ----------
        alpha : float
            The significance level of the confidence intervals and sets.
        max_rows : int or None
            The most assets to print, or None for all.
        percent : bool
            Show returns and premia in percent.
        annualize : bool or float
            Multiply them by the periods in a year, which True takes from the dates.

        Returns
        -------
        Summary
        """
        units = study_units(self._study, percent, annualize)
        return summarize(self, alpha, max_rows, units)

    def plot_premia(
        self,
        ax: Axes | None = None,
        *,
        alpha: float = 0.05,
        percent: bool = False,
        annualize: bool | float = False,
    ) -> Figure:
        """Plot the risk premia with their confidence intervals.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. The default is a new figure.
        alpha, percent, annualize
            As for ``summary``.

        Returns
        -------
        matplotlib.figure.Figure
        """
        units = study_units(self._study, percent, annualize)
        return plot_premia(self._fit, alpha, units, ax)

    def plot_fit(
        self,
        ax: Axes | None = None,
        *,
        percent: bool = False,
        annualize: bool | float = False,
    ) -> Figure:
        """Plot the assets' mean returns against what the model predicts.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. The default is a new figure.
        percent, annualize
            As for ``summary``.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from ..report.plots.estimates import mean_against_prediction

        units = study_units(self._study, percent, annualize)
        means, errors = self._study.section.means, self._study.section.errors
        labelled = self._by_asset(means, "mean")
        return mean_against_prediction(labelled, means - errors, ax, units=units)

    def remove_data(self) -> None:
        """Drop the data, and keep the estimates, the standard errors and the summary.

        The bootstrap, with its line in the summary, ``gmm_test``, ``test_rsquared``,
        ``hj_distance`` and ``compare_models`` are then unavailable.
        """
        self._load_without_data(self.__getstate__() | {"kept": self._pack_kept()})

    def _pack_kept(self) -> State:
        fit = self._fit
        covariances = {kind: pack_array(fit.covariances(kind)) for kind in COV_TYPES}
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
        return TwoPassRule


def _gross_returns(sample: Sample, rate: Array | None) -> Array:
    """One plus the assets' returns before ``risk_free`` was subtracted."""
    returns, rows = sample.returns, sample.input_rows
    if rate is not None:
        returns = returns + (rate if rows is None else rate[rows])[:, None]
    if np.mean(returns < -1) > _MOST_BELOW_TOTAL_LOSS or np.median(returns) > 0.5:
        raise ValueError(
            "gross=True adds 1 to each return, so it needs net returns in decimals. "
            f"These have a median of {np.median(returns):.3g} and go down to "
            f"{returns.min():.3g}. Divide percentages by 100, or take 1 from gross "
            "returns, and fit the model again."
        )
    return 1 + returns


@public
@dataclass(frozen=True, repr=False)
class PremiumSet(ConfidenceSet):
    """A ConfidenceSet that says what it means to be empty or unbounded."""

    def _explained(self) -> str:
        if not self.intervals:
            return f"{self}, because the model is rejected whatever the premia"
        if any(math.isinf(end) for pair in self.intervals for end in pair):
            return f"{self}, because the betas are too weak to bound the premium"
        return str(self)

    def __repr__(self) -> str:
        return f"{100 * self.level:g}% confidence set: {self._explained()}"


@public
@dataclass(frozen=True, repr=False)
class HJDistance(GMMTest):
    """The Hansen-Jagannathan distance, with the Wald test that it is zero.

    It has no interval: the estimate is biased upwards, and the usual one fails.

    Attributes
    ----------
    distance : float
        The distance, not its square: the largest pricing error of a portfolio whose
        payoff has unit norm.
    returns : str
        Which returns were priced, in words.
    """

    distance: float
    returns: str
    _coef: tuple[tuple[Hashable, float, float], ...]

    @property
    def params(self) -> pd.Series:
        """The coefficients b of the discount factor 1 - b'(f - mean f), or b'[1, f]."""
        return self._coefficients()["coef"].rename("params")

    @property
    def bse(self) -> pd.Series:
        """The misspecification-robust standard errors of ``params``."""
        return self._coefficients()["std err"].rename("bse")

    def _coefficients(self) -> pd.DataFrame:
        names, coef, errors = zip(*self._coef, strict=True)
        columns: Described = {"coef": (coef, "plain"), "std err": (errors, "plain")}
        return described_table(columns, label_index(names))

    def _facts(self) -> Facts:
        own: Facts = [("Distance", self.distance), ("Returns", self.returns)]
        return own + super()._facts()

    def _grids(self) -> list[Grid]:
        grid = Grid.of_frame(self._coefficients(), "Discount factor")
        return [*super()._grids(), grid]

    def _row(self) -> dict[str, Any]:
        return {"distance": self.distance} | super()._row()
