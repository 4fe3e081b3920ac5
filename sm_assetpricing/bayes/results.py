"""The posterior of a market model."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._compat import public
from .._messages import check_choice, warn_of
from .._options import explains_keywords
from .._typing import Array, Seed
from ..core.saved import State, pack_array, unpack_array
from ..core.summary import input_facts, study_units
from ..data.columns import label_index, labelled_series
from ..inference.posterior import efficiency_at
from ..inference.simulation import Plan
from ..report.cells import number
from ..report.grid import Grid
from ..report.plots import estimates
from ..report.results import Facts
from ..report.summary import Summary
from ..report.table import described_table
from ..report.units import Units
from . import posterior
from .odds import factor_sharpe
from .posterior import Diffuse, Weighted, efficiency_pdf, tail_of
from .result_types import CredibleRegion, Inefficiency, PosteriorSample

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@public
class Posterior:
    """The posterior of the alphas and of the factors' inefficiency.

    ``MarketResults.posterior`` returns it. Under the diffuse prior all but ``sample``
    and ``credible_region`` is in closed form. Sharpe ratios are per period.

    Attributes
    ----------
    inefficiency : Inefficiency
        The law of lambda = alpha' Sigma^-1 alpha, which is the best squared Sharpe
        ratio less that of the factors.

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
        study = model._study
        found = Diffuse(study) if prior is None else Weighted.of(study, prior, plan)
        self._set(model, found, plan.n_resamples)
        warn_of(found.doubts)

    def _set(self, model: Any, found: Diffuse, n_resamples: int) -> None:
        self._model, self._found, self._n_resamples = model, found, n_resamples
        self.inefficiency = Inefficiency(found.law)

    def __getstate__(self) -> State:
        arrays = {
            name: pack_array(getattr(self._found, name, None))
            for name in ("draws", "weights")
        }
        return {"model": self._model, "n_resamples": self._n_resamples, **arrays}

    def __setstate__(self, state: State) -> None:
        model, count = state["model"], state["n_resamples"]
        draws, weights = unpack_array(state["draws"]), unpack_array(state["weights"])
        found = (
            Diffuse(model._study)
            if draws is None
            else Weighted(model._study, draws, weights, count)
        )
        self._set(model, found, count)

    def __repr__(self) -> str:
        return f"<Posterior of {len(self._found.mean)} alphas; see .summary()>"

    def _by_asset(self, values: Array, name: str) -> pd.Series:
        return labelled_series(values, self._found.study.sample.assets, name)

    @property
    def effective_sample_size(self) -> float:
        """What the importance sample is worth in independent draws; inf if exact."""
        return self._found.effective_size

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

    @property
    def inefficiency_nse(self) -> float:
        """The numerical standard error of ``inefficiency.mean()``."""
        return self._found.inefficiency_nse

    def credible_intervals(self, probability: float = 0.95) -> pd.DataFrame:
        """Each alpha's equal-tailed interval, in columns ``lower`` and ``upper``."""
        ends = self._found.ends(posterior.tail_of(probability))
        return pd.concat(map(self._by_asset, ends, ("lower", "upper")), axis=1)

    @explains_keywords
    def credible_region(
        self,
        probability: float | None = None,
        *,
        h: float | None = None,
        n_resamples: int = 100_000,
        rng: Seed = None,
    ) -> CredibleRegion:
        """The box in which every alpha lies within h standard deviations of its mean.

        Parameters
        ----------
        probability : float, optional
            Find the h that gives this joint probability; by default 0.95.
        h : float, optional
            Find the probability for this h instead.
        n_resamples, rng
            The draws under the diffuse prior. An informative one reuses its own.

        Returns
        -------
        CredibleRegion
        """
        return posterior.credible_region(self._found, probability, h, n_resamples, rng)

    def prob_efficiency(self, rho: Any, sharpe: Any = None) -> Any:
        """The probability that the factors' efficiency exceeds ``rho``.

        The efficiency is their Sharpe ratio over the best one.

        Parameters
        ----------
        rho : float or array_like
            Between 0 and 1.
        sharpe : float or array_like, optional
            The factors' true Sharpe ratio per period, not per year; by default the
            sample's. It broadcasts against ``rho``.
        """
        return posterior.prob_efficiency(self._found, rho, sharpe)

    def efficiency_pdf(self, rho: Any, sharpe: Any = None) -> Any:
        """The posterior density of the efficiency, for arguments as above."""
        return posterior.efficiency_pdf(self._found, rho, sharpe)

    @explains_keywords
    def sample(self, n_resamples: int = 1000, *, rng: Seed = None) -> PosteriorSample:
        """Draw alpha, beta and Sigma, for any function of interest.

        Under an informative prior the alphas are drawn again from the importance
        sample, so that all draws have the same weight.

        Returns
        -------
        PosteriorSample
        """
        return posterior.draw_all(self._found, n_resamples, rng)

    @explains_keywords
    def summary(
        self,
        probability: float = 0.95,
        *,
        max_rows: int | None = 50,
        percent: bool = False,
        annualize: bool | float = False,
    ) -> Summary:
        """The alphas and the inefficiency, with intervals of this probability.

        The other arguments are those of ``MarketResults.summary``. Lambda is a squared
        Sharpe ratio, and is annualized as one.
        """
        units = study_units(self._found.study, percent, annualize)
        return summary(self._found, probability, max_rows, units)

    def plot(
        self,
        kind: str = "inefficiency",
        ax: Axes | None = None,
        *,
        sharpe: float | Sequence[float] | None = None,
        percent: bool = False,
        annualize: bool | float = False,
    ) -> Figure:
        """Plot a posterior density, and return the figure.

        Parameters
        ----------
        kind : {"inefficiency", "efficiency"}
            That of lambda, or that of rho.
        ax : matplotlib.axes.Axes, optional
        sharpe : float or sequence of float, optional
            For rho: the factors' Sharpe ratios per period, one curve each.
        percent, annualize
            As for ``summary``. They change what is shown, not how ``sharpe`` is read.
        """
        units = study_units(self._found.study, percent, annualize)
        return plot(self._found, kind, sharpe, units, ax)


def summary(
    found: Diffuse, probability: float, max_rows: int | None, units: Units
) -> Summary:
    """The alphas and the inefficiency, with intervals of this probability."""
    study, tail, prior = found.study, tail_of(probability), "diffuse"
    lower, upper = found.ends(tail)
    columns = {
        "mean": found.mean,
        "std": found.std,
        f"[{tail:g}": lower,
        f"{1 - tail:g}]": upper,
    }
    if isinstance(found, Weighted):
        columns["nse"] = found.nse
        prior = (
            f"informative; {found.n_resamples} importance draws, with an effective "
            f"sample size of {found.effective_size:.0f}"
        )
    frame = described_table(
        {name: (values, "return") for name, values in columns.items()},
        label_index(study.sample.assets),
        units,
    )
    with np.errstate(divide="ignore", invalid="ignore"):  # one draw has all the weight
        clearest = np.abs(found.mean / found.std)
    grids = [
        Grid.of_facts([*input_facts(study), ("Prior", prior)]),
        Grid.of_frame(frame, "Alphas").limited(
            clearest, max_rows, "the clearest alphas"
        ),
        Grid.of_facts(
            _inefficiency_facts(found, tail, units),
            "Inefficiency: lambda = alpha' inv(Sigma) alpha",
        ),
    ]
    kinds = ("return", "sharpe", "sharpe2")
    notes = [*units.notes(*kinds), *study.sample.notes, *found.doubts]
    return Summary("Posterior of the Market Model", grids, notes, frame)


def _inefficiency_facts(found: Diffuse, tail: float, units: Units) -> Facts:
    scale = units.scale("sharpe2")
    low, high = found.law.ppf(tail), found.law.ppf(1 - tail)
    error = (
        f" (numerical std err {scale * found.inefficiency_nse:.1g})"
        if isinstance(found, Weighted)
        else ""
    )
    facts: Facts = [
        ("Mean", number(scale * found.law.mean()) + error),
        ("Std dev", scale * Inefficiency(found.law).std()),
        (
            f"{100 * (1 - 2 * tail):g}% interval",
            f"{number(scale * low)} to {number(scale * high)}",
        ),
    ]
    square = float(found.study.joint.factor_sharpe_squared)
    if square > 1e-20:
        worst, best = efficiency_at(np.array([high, low]), square**0.5)
        ratio = f"{number((scale * square) ** 0.5)} {units.words('sharpe')}"
        sharpe = f"the factors' sample Sharpe ratio of {ratio}"
        facts.append(
            ("Efficiency", f"{worst:.3f} to {best:.3f} of the best, at {sharpe}")
        )
    return facts


def plot(
    found: Diffuse, kind: str, sharpe: Any, units: Units, ax: Axes | None
) -> Figure:
    """The density of the inefficiency, or of the efficiency at some Sharpe ratios."""
    check_choice("kind", kind, ("inefficiency", "efficiency"))
    grid = np.linspace(found.law.ppf(1e-4), found.law.ppf(1 - 1e-4), 300)
    if kind == "inefficiency":
        if sharpe is not None:
            raise ValueError("sharpe matters only for kind='efficiency'.")
        scale = units.scale("sharpe2")
        curves = {"": (grid * scale, Inefficiency(found.law).pdf(grid) / scale)}
        ratio_name = units.label("squared Sharpe ratio", "sharpe2")
        xlabel = rf"$\lambda$, the {ratio_name} that the factors miss"
    else:
        curves, xlabel = {}, r"$\rho$, the factors' Sharpe ratio over the best"
        for given in np.ravel(np.asarray(sharpe)):
            ratio = factor_sharpe(found.study, given)
            worst, best = efficiency_at(grid[[-1, 0]], ratio)
            rho = np.linspace(worst, min(best, 1 - 1e-12), 300)
            name = f"Sharpe ratio {ratio * units.scale('sharpe'):.3g}"
            name += " per year" * units.annual
            curves[name] = (rho, efficiency_pdf(found, rho, ratio))
    return estimates.densities(
        curves, title=f"Posterior of the {kind}", xlabel=xlabel, ax=ax
    )
