"""The small frozen types that carry bounds, sets and odds."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from .._compat import public
from .._options import fraction
from .cells import set_text
from .grid import Grid
from .summary import Summary

Facts = list[tuple[str, Any]]
Decision = Literal["reject", "do not reject", "inconclusive"]


class SmallResult:
    """Prints as a title and a few facts, and exports through ``summary()``."""

    def _grids(self) -> list[Grid]:
        return [Grid.of_facts(self._facts(), self._title())]

    def _title(self) -> str:
        raise NotImplementedError

    def _facts(self) -> Facts:
        raise NotImplementedError

    def _row(self) -> dict[str, Any]:
        """The entries of this result in a table."""
        raise NotImplementedError

    def _frame(self) -> pd.DataFrame:
        return pd.DataFrame([self._row()], index=[self._title()])

    def summary(self) -> Summary:
        """Summarize the result, for export to LaTeX, HTML, CSV or a DataFrame.

        Returns
        -------
        Summary
        """
        return Summary("", self._grids(), (), self._frame())

    def __repr__(self) -> str:
        from .export.text import grid_lines

        return "\n\n".join("\n".join(grid_lines(grid)) for grid in self._grids())


@public
@dataclass(frozen=True, repr=False)
class Bounds(SmallResult):
    """The range of a p-value over a parameter that the null leaves unknown.

    Attributes
    ----------
    lower, upper : float
        The smallest and the largest p-value.
    shanken : float or None
        Shanken's looser upper bound, for the zero-beta model under normal errors.
    pretest_alpha : float
        The significance level of the confidence set for the parameter, if any.
        ``decision`` widens the range by it at both ends.

    Examples
    --------
    >>> from sm_assetpricing import ZeroBetaModel, datasets
    >>> data = datasets.load_french()
    >>> results = ZeroBetaModel(data.loc[:, "NoDur":"Other"], data["Mkt"]).fit()
    >>> bounds = results.bounds()
    >>> print(f"{bounds.lower:.4f} to {bounds.upper:.4f}")
    0.0005 to 0.0284
    >>> bounds.decision(0.05), bounds.decision(0.01)
    ('reject', 'inconclusive')
    """

    lower: float
    upper: float
    shanken: float | None = None
    pretest_alpha: float = 0.0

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
        alpha = fraction("alpha", alpha)
        if add_levels(self.upper, self.pretest_alpha) <= alpha:
            return "reject"
        if add_levels(self.lower, -self.pretest_alpha) > alpha:
            return "do not reject"
        return "inconclusive"

    def _title(self) -> str:
        return "Bounds on the p-value"

    def _facts(self) -> Facts:
        facts: Facts = [("Lower p-value", self.lower), ("Upper p-value", self.upper)]
        if self.shanken is not None:
            facts.append(("Shanken's bound", self.shanken))
        if self.pretest_alpha:
            facts.append(("Pre-test level", self.pretest_alpha))
        return [*facts, ("Decision at 5%", self.decision())]

    def _row(self) -> dict[str, Any]:
        row = {"lower": self.lower, "upper": self.upper, "shanken": self.shanken}
        known = {name: value for name, value in row.items() if value is not None}
        return known | {"decision": self.decision()}


def add_levels(pvalue: float, level: float) -> float:
    """The sum, without the rounding that would make 0.035 + 0.015 exceed 0.05."""
    return round(pvalue + level, 14) if level else pvalue


@public
@dataclass(frozen=True, repr=False)
class ConfidenceSet:
    """A confidence set: the values that a test does not reject. It supports ``in``.

    Attributes
    ----------
    intervals : tuple of pairs
        No pair for an empty set, one for an interval or the whole line, and two for
        a pair of rays. A set from the sign-flip test can have more.
    level : float
        The confidence level, such as 0.95.

    Examples
    --------
    >>> from sm_assetpricing import TangencyRegression, datasets
    >>> data = datasets.load_french()
    >>> assets = data[["NoDur", "Enrgy", "Hlth"]]
    >>> results = TangencyRegression(assets, risk_free=data["RF"]).fit()
    >>> weight = results.weights_conf_set("Enrgy")
    >>> len(weight.intervals), 0.25 in weight, 1.0 in weight
    (1, True, False)
    """

    intervals: tuple[tuple[float, float], ...]
    level: float

    def __contains__(self, value: float) -> bool:
        return any(low <= value <= high for low, high in self.intervals)

    def __str__(self) -> str:
        return set_text(self.intervals, "{:.4g}".format)

    def __repr__(self) -> str:
        return f"{100 * self.level:g}% confidence set: {self}"


@public
@dataclass(frozen=True, repr=False)
class DegreesOfFreedomSet(ConfidenceSet):
    """Confidence set for the degrees of freedom of t errors, from Mardia's tests.

    It iterates over ``values``. Each of its ``intervals`` is a range of neighbouring
    values of the grid, and ``in`` refers to those ranges.

    Attributes
    ----------
    values : tuple of float
        The values of the grid that were kept. Infinity is the normal distribution.
    n_resamples : int
        The number of draws for each value.
    """

    values: tuple[float, ...]
    n_resamples: int
    _pvalues: Mapping[float, tuple[float, float]] = field(hash=False)

    @property
    def pvalues(self) -> pd.DataFrame:
        """The p-values of skewness and kurtosis at every value of the grid.

        The set needs few of them. They are simulated, from the same draws, when first
        read or saved, which takes several times as long as finding the set.
        """
        rows, index = list(self._pvalues.values()), list(self._pvalues)
        return pd.DataFrame(rows, index, ["skewness", "kurtosis"]).rename_axis("df")

    def __iter__(self) -> Iterator[float]:
        return iter(self.values)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, position: int) -> float:
        return self.values[position]

    def __str__(self) -> str:
        ranges = (f"{a:g}" if a == b else f"{a:g} to {b:g}" for a, b in self.intervals)
        return ", ".join(ranges) or "empty"


@public
@dataclass(frozen=True, repr=False)
class PosteriorOdds(SmallResult):
    """The posterior odds in favour of efficiency.

    Attributes
    ----------
    log_odds : float
        The natural logarithm of the posterior odds. It stays finite when ``odds``
        overflows or rounds to zero.
    prior : str
        ``"cauchy"``, ``"normal"`` or ``"savage"``.
    prior_odds : float
        The odds before the data.
    scale : float or None
        The k of a Cauchy or normal prior.
    efficiency : float or None
        The efficiency to which a Savage prior was scaled.
    null : str
        The hypothesis, in words.

    Examples
    --------
    >>> from sm_assetpricing import MarketModel, datasets
    >>> data = datasets.load_french()
    >>> industries = data.loc[:, "NoDur":"Other"]
    >>> results = MarketModel(industries, data["MktRF"], risk_free=data["RF"]).fit()
    >>> odds = results.posterior_odds()
    >>> print(f"{odds.odds:.4f}, {odds.probability:.4f}")
    0.0499, 0.0475
    """

    log_odds: float
    prior: str
    prior_odds: float
    scale: float | None
    efficiency: float | None
    null: str

    @property
    def odds(self) -> float:
        """The posterior odds, P(efficient | data) / P(not efficient | data)."""
        return math.inf if self.log_odds > 709.78 else math.exp(self.log_odds)

    @property
    def probability(self) -> float:
        """The posterior probability of efficiency."""
        return 1.0 if math.isinf(self.odds) else self.odds / (1 + self.odds)

    def _title(self) -> str:
        return f"Posterior odds, {self.prior.capitalize()} prior"

    def _facts(self) -> Facts:
        settings = [("Scale", self.scale), ("Prior efficiency", self.efficiency)]
        return [
            ("Null", self.null),
            *((name, value) for name, value in settings if value is not None),
            ("Prior odds", f"{self.prior_odds:g}"),
            ("Odds for the null", self.odds),
            ("Log odds", self.log_odds),
            ("Probability", self.probability),
        ]

    def _row(self) -> dict[str, Any]:
        names = ("odds", "log_odds", "probability")
        return {name: getattr(self, name) for name in names}
