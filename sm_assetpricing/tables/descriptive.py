"""Tables that describe returns: their moments, and each regressed on the others."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._compat import public
from .._messages import warn_of
from .._typing import Array, CovType
from ..core.fit import covariance_rule
from ..core.market_fit import MarketFit
from ..core.study import Study
from ..core.summary import study_units, units_of
from ..core.unbalanced import PanelFit, PanelStudy, error_rule
from ..data.columns import label_index
from ..data.inputs import Inputs, without_constant
from ..data.sample import Sample
from ..report.cells import text_of
from ..report.grid import Advice, Column, Grid, Page
from ..report.table import Table, reader_table
from .estimates import (
    Layout,
    errors_of,
    sample_note,
    stacked,
    with_legend,
)
from .layout import StackedEstimates

_COLUMNS: dict[Hashable, Column] = {
    "mean": Column("Mean", "return"),
    "tvalue": Column("t-stat.", "ratio"),
    "volatility": Column("Volatility", "volatility"),
    "sharpe": Column("Sharpe", "sharpe"),
    "skewness": Column("Skewness", "ratio"),
    "kurtosis": Column("Kurtosis", "ratio"),
    "autocorrelation": Column("AC(1)", "ratio"),
}
_DEFINITIONS = (
    "Kurtosis is in excess of 3, and AC(1) is the autocorrelation at one lag."
)
_CORRELATION = "correlation:"  # begins the name of a column of the second panel
_DISPLAYED_SERIES = 25


@public
class ReturnStatistics(Table):
    """The Table that ``describe_returns`` returns, with a row for each series.

    Its columns ``correlation:<name>`` print as a second panel.
    """

    @property
    def correlations(self) -> Table:
        """The second panel, which is square unless its columns were changed."""
        frame = pd.DataFrame(self)
        frame = frame.T if _is_correlation(frame.index).any() else frame
        frame = frame.loc[:, _is_correlation(frame.columns)]
        frame.columns = [name.removeprefix(_CORRELATION) for name in frame]
        # Rows may have been selected or renamed: each one's own column holds a 1.
        rows, own = np.nonzero(frame.to_numpy() == 1)
        if rows.tolist() == list(range(len(frame))) and len(set(own)) == len(own):
            frame = frame.iloc[:, own].set_axis(frame.index, axis=1)
        columns = {name: Column(text_of(name), "ratio") for name in frame}
        return reader_table(frame, "Correlations", columns=columns)

    def _moments(self) -> Table:
        table = Table(self, title=self._title)
        moments: Table = table.loc[~_is_correlation(self.index)]
        return moments.loc[:, ~_is_correlation(self.columns)]

    def _page(self) -> Page:
        moments, matrix = self._moments(), self.correlations
        grids = [Grid.of_frame(moments if moments.size else matrix)]
        if moments.size and matrix.size > 1:
            grids = [
                Grid.of_frame(moments, "Panel A: Moments"),
                Grid.of_frame(matrix, "Panel B: Correlations"),
            ]
        # The digits of a paper let the eight columns fit the screen.
        grids = [replace(each, rows=each.cells(paper=True)) for each in grids]
        return Page(self._title, grids, self._notes)

    def _display(self) -> Page:
        short = len(self) <= _DISPLAYED_SERIES
        return self._page() if short else self._moments()._display()


def _is_correlation(labels: pd.Index) -> Array:
    return np.array([str(each).startswith(_CORRELATION) for each in labels], bool)


def describe_returns(
    returns: Any,
    *,
    risk_free: Any = None,
    cov_type: CovType = "nonrobust",
    cov_kwds: Mapping[str, Any] | None = None,
    correlations: bool = True,
    percent: bool = False,
    annualize: bool | float = False,
) -> ReturnStatistics:
    """Tabulate the summary statistics and the correlations of some returns.

    Series may start and stop. Each statistic uses the periods of its own series, and
    each correlation those that its two series share.

    Parameters
    ----------
    returns : DataFrame, Series or array_like
        A row for each period. Without ``risk_free``, the Sharpe ratios treat them as
        excess or long-short returns.
    risk_free : Series or float, optional
        The risk-free rate, which is subtracted from every series.
    cov_type : {"nonrobust", "HC0", "HC1", "HC2", "HC3", "HAC"}
        The type of standard error behind the t-statistic of the mean.
    cov_kwds : mapping, optional
        For ``"HAC"``, such as ``{"maxlags": 6}``.
    correlations : bool
        Whether to add the correlations as a second panel.
    percent : bool
        Show means and volatilities in percent.
    annualize : bool or float
        Show means, volatilities and Sharpe ratios per year. A number gives the periods
        in a year, which otherwise come from the dates.

    Returns
    -------
    ReturnStatistics
        A Table with the columns ``mean``, ``tvalue``, ``volatility``, ``sharpe``,
        ``skewness``, ``kurtosis`` (in excess of 3), ``autocorrelation`` (at one lag)
        and ``nobs``, and then ``correlation:<name>`` for each series. Its
        ``.correlations`` is that matrix alone. The moments have the small-sample
        corrections of pandas' ``std``, ``skew`` and ``kurt``.

    Examples
    --------
    >>> from sm_assetpricing import datasets, describe_returns
    >>> factors = datasets.load_french()[["MktRF", "SMB", "HML"]]
    >>> table = describe_returns(factors, percent=True, annualize=True)
    >>> table.loc["MktRF", ["mean", "volatility", "sharpe"]].round(2).tolist()
    [7.74, 14.69, 0.53]
    >>> print(round(table.correlations.loc["SMB", "HML"], 2))
    -0.17
    """
    inputs = Inputs.of_returns(returns, risk_free, "raise")
    sample, messages = inputs.to_sample(keep_gaps=True)
    warn_of(messages)
    frame = pd.DataFrame(sample.returns, columns=label_index(sample.assets))
    # The fit sets aside a constant or very short series, which has no ratios.
    study = PanelStudy.of(sample, None)
    fit = PanelFit(study, error_rule(study, cov_type, cov_kwds), True)
    varying = frame.iloc[:, frame.columns.get_indexer(label_index(study.sample.assets))]
    columns = {
        "mean": frame.mean(),
        "tvalue": pd.Series(fit.alphas.ratios, varying.columns),
        "volatility": frame.std(),
        "sharpe": varying.mean() / varying.std(),
        "skewness": varying.skew(),
        "kurtosis": varying.kurt(),
        "autocorrelation": varying.apply(_autocorrelation),
        "nobs": frame.count(),
    }
    if correlations:
        matrix = varying.corr(min_periods=3).mask(np.eye(varying.shape[1]) == 1, 1.0)
        for name in frame:
            columns[f"{_CORRELATION}{text_of(name)}"] = matrix.get(name, np.nan)
    units = units_of(sample.index, percent, annualize, study.volatilities)
    less = "Returns are in excess of the risk-free rate." * (risk_free is not None)
    notes = [less, sample_note(fit), errors_of(fit) * fit.rule.robust, _DEFINITIONS]
    scaled = [units.sentence("Means" if units.annual else "Means and volatilities")]
    if units.annual:
        scaled += [units.sentence("Volatilities", "volatility")]
        scaled += [units.sentence("Sharpe ratios", "sharpe")]
    made = pd.DataFrame(columns, frame.columns)
    made = reader_table(made, units=units, columns=_COLUMNS)
    table = ReturnStatistics(made, title="Summary statistics")
    table._notes = (
        _paragraph(scaled + notes),
        *map(Advice, (*sample.notes, *messages)),
    )
    return table


def _paragraph(sentences: list[str]) -> str:
    return " ".join(filter(None, sentences))


def _autocorrelation(series: pd.Series) -> float:
    pair = pd.DataFrame({"now": series, "before": series.shift()})
    return float(pair.corr(min_periods=3).iloc[0, 1])


def spanning_regressions(
    factors: Any,
    *,
    below: str | None = "t",
    stars: bool | Sequence[float] = False,
    cov_type: CovType = "nonrobust",
    cov_kwds: Mapping[str, Any] | None = None,
    missing: str = "raise",
    percent: bool = False,
    annualize: bool | float = False,
) -> Table:
    """Regress each factor on the others. One whose alpha is zero is redundant.

    Parameters
    ----------
    factors : DataFrame or array_like
        Two or more excess or long-short returns, without the risk-free rate.
    below : {"t", "se", "p", None}
        What stands under each estimate.
    stars : bool or sequence of float
        Mark two-sided p-values under 0.1, 0.05 and 0.01, or under the levels given.
    cov_type : {"nonrobust", "HC0", "HC1", "HC2", "HC3", "HAC"}
        The type of standard error.
    cov_kwds : mapping, optional
        For ``"HAC"``, such as ``{"maxlags": 6}``.
    missing : {"raise", "drop"}
        What to do about periods with missing values.
    percent : bool
        Show alphas in percent.
    annualize : bool or float
        Show alphas per year. A number gives the periods in a year, which otherwise
        come from the dates.

    Returns
    -------
    Table
        Its rows are (factor, statistic), as in ``alpha_table``. Its columns are
        ``alpha``, the slope on each factor, and ``rsquared``.

    Examples
    --------
    >>> from sm_assetpricing import datasets, spanning_regressions
    >>> factors = datasets.load_french()[["MktRF", "SMB", "HML"]]
    >>> table = spanning_regressions(factors, percent=True)
    >>> print(table.loc["HML", "alpha"].round(2).to_dict())
    {'estimate': 0.44, 'tvalue': 4.73}
    """
    layout, inputs = Layout.of(below, stars), Inputs.of_returns(factors, None, missing)
    inputs = replace(inputs, assets=without_constant(inputs.assets))
    sample, messages = inputs.to_sample()
    if len(sample.assets) < 2:
        raise ValueError(
            f"Spanning regressions need two or more factors; got {len(sample.assets)}."
        )
    if "rsquared" in sample.assets:
        raise ValueError(
            "A factor is named 'rsquared', as the last column is. Rename it."
        )
    whole = Study(replace(sample, factors=sample.assets, assets=())).checked(messages)
    units, parts = study_units(Study(sample), percent, annualize), []
    rule = covariance_rule(cov_type, cov_kwds, sample.nobs)
    for position in range(len(sample.assets)):
        fit = MarketFit(Study(_on_the_others(sample, position)), rule, not rule.robust)
        statistics = layout.statistics(fit, units)
        parts.append(stacked(statistics, "factor"))
        parts[-1]["rsquared"] = [fit.rsquared[0], *[np.nan] * (len(statistics) - 1)]
    columns = label_index(["alpha", *sample.assets, "rsquared"]).rename("term")
    frame = pd.concat([part.reindex(columns=columns) for part in parts])
    notes = [
        "Each factor is regressed on the others.",
        units.sentence("Alphas"),
        sample_note(fit),
        *layout.notes({"": errors_of(fit)}, bracketed=True),
    ]
    table = StackedEstimates(
        frame,
        title="Spanning regressions",
        notes=[_paragraph(notes), *layout.star_notes, *map(Advice, whole.sample.notes)],
    )
    return with_legend(table, ["alpha", "rsquared"], [units])


def _on_the_others(sample: Sample, position: int) -> Sample:
    """The sample with one of its columns as the asset and the rest as the factors."""
    others = [each for each in range(len(sample.assets)) if each != position]
    return replace(
        sample,
        stored=sample.values[:, [0, *(1 + each for each in (*others, position))]],
        factors=tuple(sample.assets[each] for each in others),
        assets=(sample.assets[position],),
    )
