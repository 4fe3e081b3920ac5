"""The base classes of models and results with (K+1) x N parameters."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from itertools import product
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar, cast

import numpy as np
import pandas as pd
from statsmodels.base.model import LikelihoodModel
from statsmodels.regression.linear_model import OLS
from statsmodels.stats.contrast import WaldTestResults

from .._options import check_size, explains_keywords
from .._typing import Array, Seed
from ..core.constraints import linear_constraint
from ..core.fit import ols_options
from ..core.market_fit import MarketFit
from ..core.matching import Names, in_order, regressors_from, spelling
from ..core.saved import State, pack_array, unpack_array
from ..core.study import Study
from ..core.summary import study_units
from ..data.columns import label_index, positions_of
from ..data.inputs import Inputs
from ..efficiency import monte_carlo
from ..inference.covariance import CovarianceRule
from ..inference.simulation import Plan
from ..report.hypothesis_tests import NormalityTests
from ..report.results import DegreesOfFreedomSet
from .alphas import AlphaResults
from .model import StudyModel
from .results import FitResults, StudyResults
from .wrappers import LabelledData, MultivariateResultsWrapper, VectorResultsWrapper

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

AnyModel = TypeVar("AnyModel", bound="MultivariateModel")
AnyResults = TypeVar("AnyResults", bound="MultivariateResults")


class MultivariateModel(StudyModel, LikelihoodModel):
    """A normal regression of many assets on the same factors."""

    def _attach(self, study: Study) -> None:
        self._study = study
        LikelihoodModel.__init__(self, None)

    def _handle_data(self, *args: Any, **kwargs: Any) -> LabelledData:
        return LabelledData(self._study.sample)

    @classmethod
    def from_apt(
        cls: type[AnyModel],
        returns: Any,
        reference: Sequence[Hashable],
        risk_free: Any = None,
        *,
        missing: str = "raise",
    ) -> AnyModel:
        """Test the APT without its factors, by regressing assets on reference assets.

        This is exact only if the reference assets have no idiosyncratic risk, so they
        should be well-diversified portfolios. Their own noise biases the betas, and
        the test then rejects a true APT too often.

        Parameters
        ----------
        returns : DataFrame
            All the assets, one row per period.
        reference : list
            The columns that stand in for the factors, one for each.
        risk_free : str, Series or float, optional
            The risk-free rate, or its column. Here it is subtracted from every column.
        missing : {"raise", "drop"}
            Whether periods with missing values raise ValueError or are dropped.

        Returns
        -------
        model
            An instance of this class, with the reference assets as its factors.

        References
        ----------
        Velu and Zhou (1999), Testing multi-beta asset pricing models, section 3.2.
        """
        return cls(Inputs.of_apt(returns, reference, risk_free, missing), None)

    def loglike(self, params: Any) -> float:
        """Log-likelihood, maximised over the residual covariance.

        Parameters
        ----------
        params : array_like
            The (K+1) x N coefficients, or their ``ravel(order="F")``.

        Returns
        -------
        float
        """
        return self._study.joint.loglike(self._as_coef(params))

    def score(self, params: Any) -> Array:
        """Gradient of the log-likelihood.

        Parameters
        ----------
        params : array_like
            The (K+1) x N coefficients, or their ``ravel(order="F")``.

        Returns
        -------
        ndarray
            In the shape of ``params``, and in the model's order.
        """
        score = self._study.joint.score(self._as_coef(params))
        return score.reshape(np.shape(params), order="F")

    def predict(self, params: Any, exog: Any = None) -> Array:
        """Fitted returns for given coefficients and factors.

        Parameters
        ----------
        params : array_like
            The (K+1) x N coefficients, or their ``ravel(order="F")``.
        exog : array_like, optional
            The factors. The default is the sample's.

        Returns
        -------
        ndarray
            One row per period and one column per asset.
        """
        sample, coef = self._study.sample, self._as_coef(params)
        if exog is None:
            return sample.design @ coef
        factors = regressors_from(exog, sample.factors, sample, transform=False)[0]
        return coef[0] + factors @ coef[1:]

    def _as_coef(self, params: Any) -> Array:
        sample = self._study.sample
        shape = (sample.n_regressors, len(sample.assets))
        if isinstance(params, pd.Series):
            params = in_order(params, self.data.cov_names, "params")
        params = in_order(params, self.exog_names, "params", columns=sample.assets)
        if np.shape(params) not in (shape, (shape[0] * shape[1],)):
            raise ValueError(f"params must have shape {shape}; got {np.shape(params)}.")
        return np.asarray(params, dtype=float).reshape(shape, order="F")


@explains_keywords
class MultivariateResults(StudyResults, FitResults):
    """The standard attributes of results with (K+1) x N parameters."""

    _fit: MarketFit
    # What remove_data computes first: its saved name, and the fit's attribute.
    _kept: ClassVar[dict[str, str]] = {"bse": "bse", "_kept_cov_root": "kept_cov_root"}
    # The regressors whose coefficients the model does not tie to others.
    _free_terms: ClassVar[slice] = slice(None)

    @property
    def nobs(self) -> int:
        """The number of periods, T."""
        return int(self._study.sample.nobs)

    @property
    def df_model(self) -> int:
        """The number of factors, K."""
        return len(self._study.sample.factors)

    @property
    def df_resid(self) -> int:
        """The residual degrees of freedom of each equation, T - K - 1."""
        return int(self._fit.df_resid)

    @property
    def alpha(self) -> pd.Series:
        """The alphas, which are the intercepts, one per asset."""
        return self._by_asset(self.params[0], "alpha")

    @property
    def beta(self) -> pd.DataFrame:
        """The factor loadings, with one row per asset and one column per factor."""
        return self._fit.beta

    @property
    def sigma(self) -> pd.DataFrame:
        """The N x N residual covariance, with the maximum-likelihood divisor T."""
        assets = self._assets
        check_size((len(assets), len(assets)), "sigma", "Fit fewer assets.")
        root = self._study.regression.resid_root_at(self.params) / np.sqrt(self.nobs)
        return pd.DataFrame(root.T @ root, assets, assets, copy=False)

    @property
    def rsquared(self) -> pd.Series:
        """Each asset's R-squared."""
        return self._by_asset(self._fit.rsquared, "rsquared")

    @property
    def rsquared_adj(self) -> pd.Series:
        """Each asset's adjusted R-squared, 1 - (1 - R2) (T - 1) / (T - K - 1)."""
        adjustment = (self._fit.nobs - 1) / self._fit.df_resid
        return (1 - (1 - self.rsquared) * adjustment).rename("rsquared_adj")

    @property
    def fittedvalues(self) -> Any:
        """The T x N fitted returns, or None after ``remove_data``."""
        return None if self.model.exog is None else self.model.exog @ self.params

    @property
    def resid(self) -> Any:
        """The T x N residuals, or None after ``remove_data``."""
        returns = self.model.endog
        return None if returns is None else returns - self.fittedvalues

    @property
    def llf(self) -> float:
        """The log-likelihood. It needs more periods than assets and factors."""
        return self._fit.llf

    @property
    def aic(self) -> float:
        """Akaike's information criterion. As in OLS, it counts only coefficients."""
        return self._fit.aic

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, which counts parameters as ``aic``."""
        return self._fit.bic

    def conf_int(self, alpha: float = 0.05) -> Any:
        """Confidence interval of each coefficient.

        Parameters
        ----------
        alpha : float
            The significance level: 0.05 gives 95% confidence.

        Returns
        -------
        DataFrame or ndarray
            The lower and the upper limit, one row per asset and regressor.
        """
        return super().conf_int(alpha).transpose(2, 0, 1)

    def predict(self, exog: Any = None, transform: bool = True) -> Any:
        """Predicted returns for given values of the factors.

        Parameters
        ----------
        exog : DataFrame, Series, mapping or array_like, optional
            The factors, matched by name if the model has names. A Series is one period
            or one factor. The default is the sample's.
        transform : bool
            Whether to apply the formula's expressions to ``exog``.

        Returns
        -------
        DataFrame or ndarray
            One column per asset, in excess of ``risk_free`` if that was given.
        """
        sample = self._study.sample
        if exog is None:
            return self.model.data.wrap_output(sample.design @ self.params, "rows")
        factors, index = regressors_from(exog, sample.factors, sample, transform)
        predicted = self.params[0] + factors @ self.params[1:]
        if index is None:
            return predicted
        return pd.DataFrame(predicted, index, self._assets)

    def wald_test_terms(
        self,
        skip_single: bool = False,
        extra_constraints: Sequence[tuple[str, Any]] | None = None,
        combine_terms: Sequence[str] | None = None,
        scalar: bool = True,
    ) -> WaldTestResults:
        """Wald test, for each regressor, that its coefficient is zero for every asset.

        A zero-beta model has no test of the alphas, because it restricts them.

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
        self._fit.check_rank(len(self._assets), 1)
        terms = self.model.exog_names[self._free_terms]
        skipped = skip_single and len(self._assets) == 1
        groups = [] if skipped else [(term, [term]) for term in terms]
        groups += [(t, [n for n in terms if t in str(n)]) for t in combine_terms or ()]
        hypotheses = [
            (label, dict.fromkeys(product(self.model.endog_names, group), 0))
            for label, group in groups
        ]
        hypotheses += extra_constraints or ()
        labels = [label for label, _ in hypotheses]
        return self._term_tests(labels, (each for _, each in hypotheses), scalar)

    def equation(self, asset: Hashable) -> Any:
        """One asset's unrestricted regression, as statsmodels' own OLS results.

        It has this fit's covariance type, and is what ``summary_col``, stargazer and
        statsmodels' diagnostics take.

        Parameters
        ----------
        asset : label
            The name of the asset.

        Returns
        -------
        statsmodels.regression.linear_model.OLSResults
        """
        sample = self._study.sample
        (position,) = positions_of(
            [asset], sample.assets, option="equation", kind="assets"
        )
        names = [str(name) for name in self.model.exog_names]
        returns = pd.Series(
            sample.returns[:, position].copy(), sample.output_index, name=str(asset)
        )
        design = pd.DataFrame(sample.design.copy(), sample.output_index, names)
        options = ols_options(self._fit.rule_for(returns.count()))
        return OLS(returns, design, missing="drop").fit(**options, use_t=self.use_t)

    def alpha_results(self) -> Any:
        """The alphas as one-dimensional results, with their joint covariance.

        This is what ``summary_col``, stargazer, maketables and ``multipletests`` take.

        Returns
        -------
        results
            With ``params``, ``bse``, ``pvalues``, ``t_test`` and ``wald_test``.
        """
        return VectorResultsWrapper(AlphaResults(self))

    def test_normality(
        self,
        df: float | None = None,
        *,
        n_resamples: int = 999,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> NormalityTests:
        """Mardia's tests of multivariate normality, with exact Monte Carlo p-values.

        Both are two-sided with equal tails, and use the unrestricted residuals.

        Parameters
        ----------
        df : float, optional
            Test for a multivariate t with these degrees of freedom instead.
        n_resamples, rng, n_jobs, progress
            As for ``test_efficiency("mc")``.

        Returns
        -------
        NormalityTests
        """
        plan = Plan(n_resamples, rng, n_jobs, progress)
        return monte_carlo.normality(self._study, df, plan)

    def df_conf_set(
        self,
        alpha: float = 0.025,
        *,
        dfs: Sequence[float] | None = None,
        n_resamples: int = 999,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> DegreesOfFreedomSet:
        """Confidence set for the degrees of freedom of t-distributed error terms.

        It holds the values that Mardia's skewness and kurtosis tests do not reject.

        Parameters
        ----------
        alpha : float
            The significance level; each test gets half of it. The default is the
            pre-test level of ``test_efficiency("mmc")``.
        dfs, n_resamples, rng, n_jobs, progress
            As for ``test_efficiency("mmc")``.

        Returns
        -------
        DegreesOfFreedomSet
            It can be empty, which rejects the t family and gives a DataWarning.
        """
        plan = Plan(n_resamples, rng, n_jobs, progress)
        return monte_carlo.df_set(self._study, dfs, alpha, plan)

    def plot_alphas(
        self,
        ax: Axes | None = None,
        *,
        alpha: float = 0.05,
        grid: tuple[int, int] | None = None,
        row_labels: Sequence[Hashable] | None = None,
        column_labels: Sequence[Hashable] | None = None,
        percent: bool = False,
        annualize: bool | float = False,
    ) -> Figure:
        """Plot the alphas with their confidence intervals.

        A zero-beta model shows its pricing errors: the least-squares alphas less those
        that the estimated prices of risk imply, with those prices taken as known.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. The default is a new figure.
        alpha : float
            The significance level of the intervals, or of the stars in a heat map.
        grid, row_labels, column_labels
            Draw a heat map instead, laid out as in ``alpha_table``.
        percent, annualize
            As for ``summary``.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from ..core.alpha_plots import AssetGrid, plot_mispricing

        layout = AssetGrid.of(self._assets, grid, row_labels, column_labels)
        units = study_units(self._study, percent, annualize)
        return plot_mispricing(self._fit.mispricing(), alpha, units, layout, ax)

    def plot_fit(
        self,
        ax: Axes | None = None,
        *,
        percent: bool = False,
        annualize: bool | float = False,
    ) -> Figure:
        """Plot mean returns against those that the null hypothesis predicts.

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
        from ..report.plots import estimates

        means, predicted = self._fit.means()
        units = study_units(self._study, percent, annualize)
        return estimates.mean_against_prediction(means, predicted, ax, units)

    def remove_data(self) -> None:
        """Drop the data, and keep the estimates and every test that needs no more.

        GMM and simulated tests, residuals and ``equation`` are then unavailable, and
        so is a robust covariance of more than 500 coefficients.
        """
        self._load_without_data(self.__getstate__() | {"kept": self._pack_kept()})

    def _pack_kept(self) -> State:
        kept = self._kept.items()
        return {key: pack_array(getattr(self._fit, name)) for key, name in kept}

    def __getstate__(self) -> State:
        kept = self._pack_kept() if self._study.sample.stored is None else {}
        return super().__getstate__() | {"kept": kept}

    def __setstate__(self, state: State) -> None:
        super().__setstate__(state)
        for key, packed in state["kept"].items():
            vars(self._fit)[self._kept[key]] = unpack_array(packed)

    @property
    def _names(self) -> Names:
        return list(product(self.model.endog_names, self.model.exog_names))

    def _constraint(self, r_matrix: Any) -> tuple[Array, Array]:
        # statsmodels' own models with several equations put a y in front.
        names = self._names
        return linear_constraint(r_matrix, names, [f"y{spelling(n)}" for n in names])

    @property
    def _assets(self) -> pd.Index:
        return label_index(self._study.sample.assets)


def fitted(
    kind: type[AnyResults],
    model: MultivariateModel,
    rule: CovarianceRule,
    use_t: bool | None,
    *,
    exact: bool,
) -> AnyResults:
    """Wrapped results. Their tests use t where that is exact, as those of OLS do."""
    use_t = exact and not rule.robust if use_t is None else use_t
    return cast(AnyResults, MultivariateResultsWrapper(kind(model, rule, use_t)))
