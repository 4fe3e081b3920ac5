"""The table of actual and simulated t-statistics, and its plot.

Saved tables name their class by this module's path, so it must not change.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from .._compat import public
from .._messages import check_choice, warn
from .._options import real_number
from .._typing import Array
from ..inference.multiple_testing import row_percentiles
from ..inference.simulation import Plan, monte_carlo_pvalue
from ..report.grid import Column
from ..report.plots.axes import GUIDE, axes_for, finish
from ..report.table import Table, reader_table
from .alphas import Alphas, draws_note

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# The percentiles of the draws between which the plot shades.
BAND = (5, 95)

_PERCENTILES = (0, 1, 2, 3, 4, 5, *range(10, 91, 10), 95, 96, 97, 98, 99, 100)
_TAILS = {
    "outward": "at least as low below the median, and at least as high from it on",
    "greater": "at least as high",
    "less": "at least as low",
}


@public
class LuckTable(Table):
    """The Table that ``luck_table`` returns, one row a percentile of the t-statistics.

    Its columns are ``actual``, ``simulated`` and ``pvalue``.

    Examples
    --------
    >>> from sm_assetpricing import MarketModel, datasets
    >>> data = datasets.load_french()
    >>> assets = data.loc[:, "NoDur":"S5M5"]
    >>> results = MarketModel(assets, data["MktRF"], risk_free=data["RF"]).fit()
    >>> figure = results.luck_table(n_resamples=199).plot()
    """

    _metadata: ClassVar[list[str]] = [*Table._metadata, "_band"]
    _band: Mapping[float, Sequence[float]] = {}  # empty where pandas joins tables

    @property
    def _constructor(self) -> type[Table]:
        return LuckTable

    def plot(self, ax: Axes | None = None) -> Figure:
        """Plot the actual t-statistics against the simulated ones, and return the figure.

        A point outside the shaded band is beyond luck in a one-sided test at 5%.
        """
        if not {"actual", "simulated"} <= set(self.columns) or not all(
            label in self._band for label in self.index
        ):
            raise ValueError(
                "This plot needs the table's own percentiles, and its columns actual "
                "and simulated. For pandas' plots, call as_frame().plot()."
            )
        ax, rows = axes_for(ax, 5.0), self.as_frame().sort_index()
        actual, simulated = rows["actual"].to_numpy(), rows["simulated"].to_numpy()
        low, high = np.transpose([self._band[label] for label in rows.index])
        label = f"{BAND[1] - BAND[0]}% of the draws"
        ax.fill_between(simulated, low, high, color="C0", alpha=0.2, lw=0, label=label)
        ax.plot(simulated, simulated, label="Luck alone", **GUIDE)
        ax.plot(simulated, actual, "o-", color="C3", ms=4, lw=1, label="Actual")
        _name_percentiles(ax, simulated, rows.index)
        xlabel = "Simulated t-statistic, with every alpha zero"
        return finish(ax, "Alphas against luck", xlabel, "Actual t-statistic")


def _name_percentiles(ax: Axes, places: Array, percents: pd.Index) -> None:
    """Mark them along the top, the round ones first and then any that have room."""
    room, named = np.ptp(places) / 22, list[int]()
    for each in np.lexsort([percents % 5 != 0, percents % 10 != 0, percents % 50 != 0]):
        if all(abs(places[each] - places[other]) > room for other in named):
            named.append(each)
    top = ax.secondary_xaxis("top")
    top.set_ticks(places[named], [f"{each:g}" for each in percents[named]])
    top.set_xlabel("Percentile")


def luck_table_of(frame: pd.DataFrame, band: Array, notes: Sequence[str]) -> LuckTable:
    """The finished table, with the ends of the band at each percentile."""
    columns: dict[Hashable, Column] = {
        "percentile": Column("Percentile"),
        "actual": Column("Actual", "ratio"),
        "simulated": Column("Simulated", "ratio"),
    }
    title = "The alphas' t-statistics against luck"
    table = LuckTable(reader_table(frame, columns=columns), title=title, notes=notes)
    table._band = dict(zip(frame.index.tolist(), band.T.tolist(), strict=True))
    return table


def luck_table(
    alphas: Alphas,
    percentiles: Any,
    alternative: str,
    min_periods: int | None,
    plan: Plan,
) -> LuckTable:
    """The bootstrap of Fama and French (2010)."""
    percents = _percents(_PERCENTILES if percentiles is None else percentiles)
    check_choice("alternative", alternative, _TAILS)
    plan.check_memory(2 * len(percents))
    bootstrap, kept, notes = alphas.for_bootstrap(min_periods)
    summarise = partial(row_percentiles, percents=percents)
    draws = np.concatenate(bootstrap.run(summarise, plan))
    notes = [
        f"The t-statistics of {kept.sum()} alphas. Simulated is a percentile's mean over "
        f"the draws, and its p-value the share of draws {_TAILS[alternative]}. Each "
        "row is a test of its own: choose yours before you look.",
        draws_note(len(draws), plan),
        *notes,
    ]
    actual = summarise(bootstrap.actual[None])[0]
    upper = (percents >= 50) if alternative == "outward" else alternative == "greater"
    signs = np.where(upper, 1, -1)
    pvalues = list(map(monte_carlo_pvalue, (signs * draws).T, signs * actual))
    whole = (percents == percents.round()).all()
    frame = pd.DataFrame(
        {"actual": actual, "simulated": draws.mean(axis=0), "pvalue": pvalues},
        pd.Index(percents.astype(int) if whole else percents, name="percentile"),
    )
    return luck_table_of(frame, np.percentile(draws, BAND, axis=0), notes)


def _percents(percentiles: Any) -> Array:
    given = percentiles if pd.api.types.is_list_like(percentiles) else [percentiles]
    percents = np.array([real_number("Each percentile", each) for each in given])
    inside = (percents >= 0) & (percents <= 100)
    if not percents.size or not inside.all() or len(set(percents)) < len(percents):
        raise ValueError(
            "percentiles must be different numbers from 0 to 100, such as [5, 50, 95]; "
            f"got {percentiles!r}."
        )
    if percents.max() <= 1 and (percents % 1).any():
        warn(
            f"Percentiles run from 0 to 100, so {percentiles!r} are all in the far "
            "lower tail. For the 95th, write 95."
        )
    return percents
