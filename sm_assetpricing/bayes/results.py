"""The posterior of a market model."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._compat import public
from .._messages import check_choice, warn_of
from .._options import explains_keywords, fraction, positive
from .._typing import Array, Seed
from ..core.matching import in_order
from ..core.saved import State, pack_array, unpack_array
from ..core.summary import input_facts, study_units
from ..data.columns import label_index, labelled_series
from ..inference.posterior import (
    draw_given,
    efficiency_at,
    inefficiency_at,
    weighted_quantile,
)
from ..inference.simulation import Plan, as_generator
from ..report.cells import number
from ..report.grid import Advice, Grid
from ..report.results import Facts
from ..report.summary import Summary
from ..report.table import described_table
from ..report.units import Units
from .odds import factor_sharpe
from .posterior import Diffuse, Weighted, weighted_draws
from .result_types import CredibleRegion, Inefficiency, PosteriorSample

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FARTHEST = "the alphas most standard deviations from zero"
_INEFFICIENCY = "Inefficiency: the squared Sharpe ratio that the factors miss"


@public
@explains_keywords
class Posterior:
    """The posterior of the alphas and of the factors' inefficiency.

    ``MarketResults.posterior`` returns it. Under the diffuse prior all but ``sample``
    and ``credible_region`` is in closed form. Sharpe ratios are per period.

    Parameters
    ----------
    model, prior, plan
        Supplied by ``MarketResults.posterior``.

    Attributes
    ----------
    inefficiency : Inefficiency
        The distribution of lambda = alpha' Sigma^-1 alpha, which is the maximum squared
        Sharpe ratio less that of the factors.
    inefficiency_nse : float
        The numerical standard error of ``inefficiency.mean()``.
    effective_sample_size : float
        The importance sample's effective size; infinite under the diffuse prior.

    References
    ----------
    Harvey and Zhou (1990), Bayesian inference in asset pricing tests.

    Examples
    --------
    >>> from sm_assetpricing import MarketModel, datasets
    >>> data = datasets.load_french()
    >>> industries = data.loc[:, "NoDur":"Other"]
    >>> model = MarketModel(industries, data["MktRF"], risk_free=data["RF"])
    >>> posterior = model.fit().posterior()
    >>> round(posterior.inefficiency.mean(), 3)
    0.056
    >>> print(f"{posterior.prob_efficiency(0.6):.2f}")
    0.18
    """

    def __init__(self, model: Any, prior: Any, plan: Plan) -> None:
        draws = weights = None
        if prior is not None:
            draws, weights = weighted_draws(model._study, prior, plan)
        self._set(model, draws, weights, plan.n_resamples)
        warn_of(self._found.warnings)

    def _set(self, model: Any, draws: Any, weights: Any, n_resamples: int) -> None:
        self._model, self._study, self._n_resamples = model, model._study, n_resamples
        fit = self._study.joint
        self._found = found = (
            Diffuse(fit)
            if draws is None
            else Weighted(fit, draws, weights, n_resamples)
        )
        self.inefficiency = Inefficiency(found.inefficiency)
        self.inefficiency_nse = found.inefficiency_nse
        self.effective_sample_size = found.effective_size

    def __getstate__(self) -> State:
        arrays = {
            name: pack_array(getattr(self._found, name, None))
            for name in ("draws", "weights")
        }
        return {"model": self._model, "n_resamples": self._n_resamples, **arrays}

    def __setstate__(self, state: State) -> None:
        draws, weights = unpack_array(state["draws"]), unpack_array(state["weights"])
        self._set(state["model"], draws, weights, state["n_resamples"])

    def __repr__(self) -> str:
        return f"<Posterior of {len(self._found.mean)} alphas; see .summary()>"

    def _by_asset(self, values: Array, name: str) -> pd.Series:
        return labelled_series(values.copy(), self._study.sample.assets, name)

    @property
    def alpha_mean(self) -> pd.Series:
        """The alphas' posterior means."""
        return self._by_asset(self._found.mean, "mean")

    @property
    def alpha_std(self) -> pd.Series:
        """The alphas' posterior standard deviations; infinite if T < N + K + 3."""
        return self._by_asset(self._found.std, "std")

    @property
    def alpha_nse(self) -> pd.Series:
        """The numerical standard errors of ``alpha_mean``; zero where it is exact."""
        return self._by_asset(self._found.nse, "nse")

    def credible_intervals(self, probability: float = 0.95) -> pd.DataFrame:
        """Equal-tailed credible interval for each alpha.

        Parameters
        ----------
        probability : float
            The posterior probability of each interval.

        Returns
        -------
        DataFrame
            One row for each asset, with columns ``lower`` and ``upper``.
        """
        ends = self._found.ends((1 - fraction("probability", probability)) / 2)
        return pd.concat(map(self._by_asset, ends, ("lower", "upper")), axis=1)

    def credible_region(
        self,
        probability: float | None = None,
        *,
        h: float | None = None,
        n_resamples: int = 100_000,
        rng: Seed = None,
    ) -> CredibleRegion:
        """Joint credible region for the alphas.

        In this box, every alpha lies within h standard deviations of its mean.

        Parameters
        ----------
        probability : float, optional
            Find the h that gives this joint probability; by default 0.95.
        h : float, optional
            Find the probability for this h instead.
        n_resamples : int
            The number of draws. An informative prior reuses its importance sample.
        rng : int or numpy.random.Generator, optional
            The seed or generator of the draws.

        Returns
        -------
        CredibleRegion
        """
        if h is not None and probability is not None:
            raise ValueError(
                "Give h or probability, not both: each determines the other."
            )
        mean, std = self.alpha_mean, self.alpha_std
        if np.isinf(std).any():
            raise ValueError(
                "Too few periods: the alphas have no posterior standard deviation "
                f"below {len(mean) + len(self._study.sample.factors) + 3}. Use "
                "credible_intervals."
            )
        distances, weights = self._found.distances(n_resamples, rng)
        if h is None:
            mass = 0.95 if probability is None else fraction("probability", probability)
            h = weighted_quantile(distances, weights, mass)
        else:
            mass = min(float(weights @ (distances <= positive("h", h))), 1.0)
        error = float(np.linalg.norm(weights * ((distances <= h) - mass)))
        return CredibleRegion(float(h), mass, error, mean - h * std, mean + h * std)

    def prob_efficiency(self, rho: Any, sharpe: Any = None) -> Any:
        """Posterior probability that the factors' efficiency exceeds ``rho``.

        The efficiency is their Sharpe ratio divided by the maximum one.

        Parameters
        ----------
        rho : float or array_like
            Between 0 and 1.
        sharpe : float or array_like, optional
            The factors' true Sharpe ratio per period, not per year; by default the
            sample's. It broadcasts against ``rho``.

        Returns
        -------
        float or ndarray
        """
        return self.inefficiency.cdf(inefficiency_at(*self._pairs(rho, sharpe)))

    def efficiency_pdf(self, rho: Any, sharpe: Any = None) -> Any:
        """Posterior density of the factors' efficiency.

        Parameters
        ----------
        rho, sharpe
            As for ``prob_efficiency``.

        Returns
        -------
        float or ndarray
        """
        rho, sharpe = self._pairs(rho, sharpe)
        density = self.inefficiency.pdf(inefficiency_at(rho, sharpe))
        return density * 2 * sharpe**2 / rho**3

    def _pairs(self, rho: Any, sharpe: Any) -> Array:
        """The efficiencies and the Sharpe ratios, checked and broadcast."""
        if isinstance(rho, pd.Series):
            sharpe = in_order(sharpe, rho.index, "sharpe")
        pairs = np.broadcast(np.asarray(rho), np.asarray(sharpe))
        values = [
            (fraction("rho, an efficiency,", r), factor_sharpe(self._study, s))
            for r, s in pairs
        ]
        return np.transpose(values).reshape(2, *pairs.shape)

    def sample(self, n_resamples: int = 1000, *, rng: Seed = None) -> PosteriorSample:
        """Draw alpha, beta and Sigma from the posterior.

        Under an informative prior the alphas are drawn again from the importance
        sample, so that all draws have the same weight.

        Parameters
        ----------
        n_resamples : int
            The number of draws.
        rng : int or numpy.random.Generator, optional
            The seed or generator of the draws.

        Returns
        -------
        PosteriorSample
        """
        plan, fit, sample = Plan(n_resamples), self._study.joint, self._study.sample
        plan.check_memory(fit.n_assets * (fit.n_assets + fit.n_regressors))
        with as_generator(rng) as generator:
            alphas = self._found.draw(generator, plan.n_resamples)
            betas, sigmas = draw_given(alphas, fit, generator)
        draws = pd.RangeIndex(len(alphas), name="draw")
        assets, factors = label_index(sample.assets), label_index(sample.factors)

        def flat(values: Array, inner: pd.Index) -> pd.DataFrame:
            columns = pd.MultiIndex.from_product([assets, inner])
            return pd.DataFrame(
                values.reshape(len(draws), -1), draws, columns, copy=False
            )

        alpha = pd.DataFrame(alphas, draws, assets)
        return PosteriorSample(alpha, flat(betas, factors), flat(sigmas, assets))

    def summary(
        self,
        probability: float = 0.95,
        *,
        max_rows: int | None = 50,
        percent: bool = False,
        annualize: bool | float = False,
    ) -> Summary:
        """Summarize the posterior of the alphas and of the inefficiency.

        Parameters
        ----------
        probability : float
            The posterior probability of each credible interval.
        max_rows, percent, annualize
            As for ``MarketResults.summary``. Lambda is a squared Sharpe ratio, and is
            annualized as one.

        Returns
        -------
        Summary
        """
        study, found, prior = self._study, self._found, "diffuse"
        units = study_units(study, percent, annualize)
        tail = (1 - fraction("probability", probability)) / 2
        names = ["mean", "std", f"[{tail:g}", f"{1 - tail:g}]"]
        columns = dict(
            zip(names, [found.mean, found.std, *found.ends(tail)], strict=True)
        )
        if isinstance(found, Weighted):
            columns["nse"] = found.nse
            prior = (
                f"informative; {self._n_resamples} importance draws, with an effective "
                f"sample size of {found.effective_size:.0f}"
            )
        frame = described_table(
            {name: (values, "return") for name, values in columns.items()},
            label_index(study.sample.assets),
            units,
        )
        with np.errstate(
            divide="ignore", invalid="ignore"
        ):  # one draw has all the weight
            ratios = np.abs(found.mean / found.std)
        grids = [
            Grid.of_facts([*input_facts(study), ("Prior", prior)]),
            Grid.of_frame(frame, "Alphas").limited(ratios, max_rows, _FARTHEST),
            Grid.of_facts(self._inefficiency_facts(probability, units), _INEFFICIENCY),
        ]
        notes = units.notes("return", "sharpe", "sharpe2")
        notes += map(Advice, study.sample.notes)
        notes += [Advice(each, each.partition(" Raise")[0]) for each in found.warnings]
        return Summary("Posterior of the Market Model", grids, notes, frame)

    def _inefficiency_facts(self, probability: float, units: Units) -> Facts:
        scale, mean = units.scale("sharpe2"), self.inefficiency.mean()
        low, high = self.inefficiency.interval(probability)
        error = f" (numerical std err {scale * self.inefficiency_nse:.1g})"
        ends = f"{number(scale * low)} to {number(scale * high)}"
        facts: Facts = [
            ("Mean", number(scale * mean) + error * isinstance(self._found, Weighted)),
            ("Std dev", scale * self.inefficiency.std()),
            (f"{100 * probability:g}% interval", ends),
        ]
        square = float(self._study.joint.factor_sharpe_squared)
        if square > 1e-20:
            worst, best = efficiency_at(np.array([high, low]), square**0.5)
            ratio = f"{number((scale * square) ** 0.5)} {units.words('sharpe')}"
            given = f"given the factors' sample Sharpe ratio of {ratio}"
            facts.append(("Efficiency", f"{worst:.3f} to {best:.3f}, {given}"))
        return facts

    def plot(
        self,
        kind: str = "inefficiency",
        ax: Axes | None = None,
        *,
        sharpe: float | Sequence[float] | None = None,
        percent: bool = False,
        annualize: bool | float = False,
    ) -> Figure:
        """Plot the posterior density of the inefficiency or of the efficiency.

        Parameters
        ----------
        kind : {"inefficiency", "efficiency"}
            The quantity to plot: lambda or rho.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on; by default those of a new figure.
        sharpe : float or sequence of float, optional
            For rho: the factors' Sharpe ratios per period, one curve each.
        percent, annualize
            As for ``summary``. They change what is shown, not how ``sharpe`` is read.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from ..report.plots.axes import axes_for, finish

        units = study_units(self._study, percent, annualize)
        check_choice("kind", kind, ("inefficiency", "efficiency"))
        low, high = self.inefficiency.ppf([1e-4, 1 - 1e-4])
        grid = np.linspace(low, high, 300)
        if kind == "inefficiency":
            if sharpe is not None:
                raise ValueError("sharpe matters only for kind='efficiency'.")
            scale = units.scale("sharpe2")
            curves = {"": (grid * scale, self.inefficiency.pdf(grid) / scale)}
            ratio_name = units.label("squared Sharpe ratio", "sharpe2")
            xlabel = rf"$\lambda$, the {ratio_name} that the factors miss"
        else:
            curves, xlabel = {}, r"$\rho$, the factors' Sharpe ratio over the maximum"
            for given in np.ravel(np.asarray(sharpe)):
                ratio = factor_sharpe(self._study, given)
                worst, best = efficiency_at(grid[[-1, 0]], ratio)
                rho = np.linspace(worst, min(best, 1 - 1e-12), 300)
                name = f"Sharpe ratio {ratio * units.scale('sharpe'):.3g}"
                name += " per year" * units.annual
                curves[name] = (rho, self.efficiency_pdf(rho, ratio))
        ax = axes_for(ax)
        for label, curve in curves.items():
            color = ax.plot(*curve, label=label)[0].get_color()
            ax.fill_between(*curve, color=color, alpha=0.15, linewidth=0)
        ax.set_ylim(bottom=0)
        title = f"Posterior of the {kind}"
        return finish(ax, title, xlabel, "Posterior density", legend=all(curves))
