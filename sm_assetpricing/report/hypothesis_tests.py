"""The small frozen types that carry the results of tests."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._compat import public
from .._typing import Array
from .cells import number, probability
from .grid import Advice, Grid
from .results import Bounds, Decision, DegreesOfFreedomSet, Facts, SmallResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

EMPTY_SET = (
    "The confidence set for the degrees of freedom is empty: the residuals reject "
    "every t distribution tried. That is a rejection of the t family, not of "
    "efficiency."
)
_FLOOR = "The p-value is at the floor that the pre-test sets."
_FLOOR_ADVICE = Advice(
    f"{_FLOOR} No draw reached the statistic, so the evidence may be far stronger. To "
    "show more, lower pretest_alpha and raise n_resamples.",
    _FLOOR,
)
SYMMETRY = "each period's errors are symmetric about zero, given all the other data"


@public
@dataclass(frozen=True, repr=False)
class HypothesisTest(SmallResult):
    """The result of a hypothesis test.

    Attributes
    ----------
    statistic, pvalue : float
        The test statistic and its p-value.
    df : int, tuple of int or None
        The degrees of freedom of a chi-squared or an F distribution.
    distribution : str
        Such as ``"F"``, ``"chi2"``, ``"normal"``, ``"smallest root"``,
        ``"Monte Carlo"``, ``"sign flips"`` or ``"bootstrap"``.
    method : str
        The test's name.
    null : str
        The hypothesis, in words.

    Examples
    --------
    >>> from sm_assetpricing import MarketModel, datasets
    >>> data = datasets.load_french()
    >>> industries = data.loc[:, "NoDur":"Other"]
    >>> results = MarketModel(industries, data["MktRF"], risk_free=data["RF"]).fit()
    >>> test = results.test_efficiency()
    >>> print(f"{test.distribution}{test.df} = {test.statistic:.2f}")
    F(12, 806) = 2.67
    >>> print(f"{test.pvalue:.4f}")
    0.0016
    """

    statistic: float
    pvalue: float
    df: Any
    distribution: str
    method: str
    null: str

    # Draws are saved as a list, for one numpy may not open another's arrays.
    def __getstate__(self) -> dict[str, Any]:
        state = dict(vars(self))
        if (draws := state.get("null_distribution")) is not None:
            state["null_distribution"] = draws.tolist()
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if (draws := state.get("null_distribution")) is not None:
            vars(self)["null_distribution"] = np.asarray(draws)

    def _title(self) -> str:
        return self.method

    def _distribution_text(self) -> str:
        df = f"({self.df})" if isinstance(self.df, int) else self.df or ""
        return f"{self.distribution}{df}"

    def _facts(self) -> Facts:
        return [
            ("Null", self.null),
            ("Statistic", self.statistic),
            ("Distribution", self._distribution_text()),
            ("P-value", self.pvalue),
        ]

    def _row(self) -> dict[str, Any]:
        return {"statistic": self.statistic, "pvalue": self.pvalue}


@public
@dataclass(frozen=True, repr=False)
class ZeroBetaTest(HypothesisTest):
    """The exact zero-beta test: a HypothesisTest of lambda_2 at one omega.

    Attributes
    ----------
    omega : float or tuple of float
        The nuisance parameter at which the p-value holds.
    n_resamples : int or None
        The number of draws, where non-traded factors call for simulation.
    pvalue_se : float
        The p-value's simulation standard error, or 0.
    """

    omega: float | tuple[float, ...]
    n_resamples: int | None = None
    pvalue_se: float = 0.0

    def _distribution_text(self) -> str:
        omegas = self.omega if isinstance(self.omega, tuple) else (self.omega,)
        text = (
            f"smallest root, at omega = {', '.join(f'{each:.5g}' for each in omegas)}"
        )
        if self.n_resamples is None:
            return text
        return f"{text}; {self.n_resamples} draws, p-value +/- {self.pvalue_se:.1g}"

    def _row(self) -> dict[str, Any]:
        smallest = self.omega[0] if isinstance(self.omega, tuple) else self.omega
        return super()._row() | {"omega": smallest}


@public
@dataclass(frozen=True, repr=False)
class GMMTest(HypothesisTest):
    """A GMM test: a HypothesisTest that records its covariance.

    Attributes
    ----------
    cov_type : str
    maxlags : int or None
        The lags used, under ``"HAC"``.
    """

    cov_type: str
    maxlags: int | None


@public
@dataclass(frozen=True, repr=False)
class ZeroBetaGMMTest(GMMTest):
    """A GMMTest with its own estimates and their robust standard errors.

    Attributes
    ----------
    gamma, gamma_se : float
        The zero-beta rate and its standard error, which allows for the estimated
        weighting matrix.
    """

    gamma: float
    gamma_se: float
    _premia: Mapping[Hashable, tuple[float, float]] = field(hash=False)

    @property
    def risk_premia(self) -> pd.Series:
        """The risk premium of each factor."""
        values = {factor: value for factor, (value, _) in self._premia.items()}
        return pd.Series(values, name="risk_premia", dtype=float)

    @property
    def risk_premia_se(self) -> pd.Series:
        """The standard errors of the premia."""
        values = {factor: error for factor, (_, error) in self._premia.items()}
        return pd.Series(values, name="risk_premia_se", dtype=float)

    def _facts(self) -> Facts:
        estimates = {"Zero-beta rate": (self.gamma, self.gamma_se)}
        estimates |= {f"Premium of {name}": pair for name, pair in self._premia.items()}
        return super()._facts() + [
            (name, f"{number(value)} (std err {number(error)})")
            for name, (value, error) in estimates.items()
        ]

    def _row(self) -> dict[str, Any]:
        return super()._row() | {"gamma": self.gamma, "gamma_se": self.gamma_se}


@public
@dataclass(frozen=True, repr=False)
class SimulatedTest(HypothesisTest):
    """A HypothesisTest whose p-value comes from simulation.

    Attributes
    ----------
    n_resamples : int
        The number of draws.
    null_distribution : ndarray
        The simulated values of ``statistic``.
    """

    n_resamples: int
    null_distribution: Array = field(compare=False)

    def _distribution_text(self) -> str:
        return f"{self.distribution}, {self.n_resamples} draws"


@public
@dataclass(frozen=True, repr=False)
class BootstrapTest(SimulatedTest):
    """The wild block bootstrap: a SimulatedTest that records its blocks.

    Attributes
    ----------
    block_size : int
        The number of consecutive periods that share a sign.
    many_assets : bool
        Whether the many-assets form ran, which ignores the assets' correlations. Each
        of its draws is ``statistic`` plus what that draw's signs change in it.
    note : str
        A caution about this sample, such as that the test has no power, or ``""``.
    """

    block_size: int
    many_assets: bool = False
    note: str = ""

    def _distribution_text(self) -> str:
        blocks = f"blocks of {self.block_size} periods"
        form = "many-assets" if self.many_assets else "standard"
        return f"{super()._distribution_text()}, {blocks}, {form} form"

    def _facts(self) -> Facts:
        floor = f"The p-value is the smallest possible with {self.n_resamples} draws."
        at_floor = self.pvalue <= 1 / (self.n_resamples + 1)
        note = f"{self.note} {floor * at_floor}".strip()
        return super()._facts() + [("Note", note)] * bool(note)

    def _row(self) -> dict[str, Any]:
        note = f"{'Many-assets form.' * self.many_assets} {self.note}".strip()
        return super()._row() | ({"note": note} if note else {})


@public
@dataclass(frozen=True, repr=False)
class SignFlipTest(HypothesisTest):
    """The sign-flip test, which is exact if the errors are symmetric.

    Attributes
    ----------
    n_groups : int
        The number of groups of periods whose signs are flipped.
    max_gamma : float or None
        For the zero-beta model, the rate at which the p-value is largest.
    """

    n_groups: int
    max_gamma: float | None = None

    @property
    def min_pvalue(self) -> float:
        """The smallest p-value that so many groups can give."""
        return 2.0 ** (1 - self.n_groups)

    def _distribution_text(self) -> str:
        return f"all {self.distribution} of {self.n_groups} groups of periods"

    def _note(self) -> str:
        groups = f"with {self.n_groups} groups"
        if self.min_pvalue > 0.05:
            return (
                f"The test cannot reject at 5%: {groups}, the smallest possible "
                f"p-value is {self.min_pvalue:g}."
            )
        if self.pvalue <= self.min_pvalue:
            return f"The p-value is the smallest possible {groups}."
        return ""

    def _facts(self) -> Facts:
        facts = super()._facts()
        if self.max_gamma is not None:
            facts.append(("Largest at the rate", self.max_gamma))
        facts.append(("Exact if", SYMMETRY))
        return facts + [("Note", self._note())] * bool(self._note())

    def _row(self) -> dict[str, Any]:
        rate = {} if self.max_gamma is None else {"max_gamma": self.max_gamma}
        return super()._row() | rate | ({"note": self._note()} if self._note() else {})


@public
@dataclass(frozen=True, repr=False)
class RestrictionTest(HypothesisTest):
    """A test of the linear restriction R B C = D on the coefficients B.

    ``statistic`` is the F statistic where there is an exact one. Otherwise it is the
    chosen criterion, and it is small values of Wilks' lambda that reject.

    Attributes
    ----------
    criteria : dict
        The values of ``"wilks"``, ``"hotelling-lawley"``, ``"pillai"`` and ``"roy"``.
    n_resamples : int or None
    null_distribution : ndarray or None
        The number and the values of the draws, if the test was simulated.
    """

    criteria: Mapping[str, float] = field(hash=False)
    n_resamples: int | None = None
    null_distribution: Array | None = field(default=None, compare=False)

    def _facts(self) -> Facts:
        draws = [("Draws", self.n_resamples)] if self.n_resamples else []
        criteria = [(name.title(), value) for name, value in self.criteria.items()]
        return super()._facts() + draws + criteria


@public
@dataclass(frozen=True, repr=False)
class BoundsTest(SimulatedTest):
    """A SimulatedTest with a liberal and a conservative p-value.

    Attributes
    ----------
    lower, upper : float
        The two p-values. ``pvalue`` is ``upper``, the conservative one.
    """

    lower: float
    upper: float

    @property
    def bounds(self) -> Bounds:
        """The two p-values as Bounds."""
        return Bounds(self.lower, self.upper)

    def decision(self, alpha: float = 0.05) -> Decision:
        """Decide the test from the bounds on its p-value.

        Parameters
        ----------
        alpha : float
            The significance level.

        Returns
        -------
        {"reject", "do not reject", "inconclusive"}
        """
        return self.bounds.decision(alpha)

    def _facts(self) -> Facts:
        liberal = [("Liberal p-value", self.lower), ("Decision at 5%", self.decision())]
        return super()._facts() + liberal

    def _row(self) -> dict[str, Any]:
        return super()._row() | self.bounds._row()


@public
@dataclass(frozen=True, repr=False)
class MaximizedTest(SimulatedTest):
    """The Monte Carlo test, maximized over the degrees of freedom of t errors.

    ``pvalue`` is ``max_pvalue + pretest_alpha``, to be compared directly with the
    significance level. It is NaN when ``df_set`` is empty: the data then reject the t
    family, which says nothing about efficiency. It is never below ``pretest_alpha``
    plus 1 / (1 + ``n_resamples``), and the printed test says when it is that small.

    Pickling it first simulates the p-values that the test did not need, which takes
    several times as long as the test. From a parallel job, return only the numbers.

    Attributes
    ----------
    max_pvalue : float
        The largest p-value in the set.
    max_df : float
        The degrees of freedom at which it lies. ``null_distribution`` is drawn there.
    df_set : DegreesOfFreedomSet
    pretest_alpha : float
    """

    max_pvalue: float
    max_df: float
    df_set: DegreesOfFreedomSet
    pretest_alpha: float
    _pvalues: Mapping[float, float] = field(hash=False)

    @property
    def pvalues(self) -> pd.Series:
        """The p-value at every value of the grid, inside the set or not.

        Those outside are simulated, from the same draws, when first read or saved.
        """
        return pd.Series(dict(self._pvalues), name="pvalue").rename_axis("df")

    def plot(self, ax: Axes | None = None) -> Figure:
        """Plot the p-value against the degrees of freedom of the t errors.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on; by default those of a new figure.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from .plots.estimates import pvalue_by_df

        return pvalue_by_df(self.pvalues, self.df_set.values, self.max_df, ax)

    def _facts(self) -> Facts:
        facts = [*super()._facts(), ("Set for the df", str(self.df_set))]
        if not self.df_set.values:
            return [*facts, ("Note", EMPTY_SET)]
        largest = f"{probability(self.max_pvalue)}, at df = {self.max_df:g}"
        return [
            *facts,
            ("Largest in the set", largest),
            ("Pre-test level", self.pretest_alpha),
            *([("Note", _FLOOR_ADVICE)] if self._at_floor else []),
        ]

    @property
    def _at_floor(self) -> bool:
        return self.max_pvalue <= 1 / (1 + self.n_resamples)

    def _row(self) -> dict[str, Any]:
        floor = _FLOOR if self._at_floor else ""
        return super()._row() | {
            "max_pvalue": self.max_pvalue,
            "max_df": self.max_df,
            "df_set": str(self.df_set),
            "note": floor if self.df_set.values else EMPTY_SET,
        }


class GroupOfTests(SmallResult):
    """Several tests that belong together."""

    def _grids(self) -> list[Grid]:
        return [grid for test in vars(self).values() for grid in test._grids()]

    def _frame(self) -> pd.DataFrame:
        rows = {name: test._row() for name, test in vars(self).items()}
        return pd.DataFrame.from_dict(rows, orient="index")


@public
@dataclass(frozen=True, repr=False)
class NormalityTests(GroupOfTests):
    """Mardia's tests of the multivariate normality of the residuals.

    Attributes
    ----------
    skewness, kurtosis : SimulatedTest
    """

    skewness: SimulatedTest
    kurtosis: SimulatedTest


@public
@dataclass(frozen=True, repr=False)
class SpanningTests(GroupOfTests):
    """The tests of mean-variance spanning.

    Attributes
    ----------
    joint : HypothesisTest
        The assets leave the factors' whole frontier unchanged.
    tangency : HypothesisTest
        The first step down: they leave the tangency portfolio unchanged.
    gmv : HypothesisTest
        The second: given that, they leave the minimum-variance portfolio unchanged.
    """

    joint: HypothesisTest
    tangency: HypothesisTest
    gmv: HypothesisTest
