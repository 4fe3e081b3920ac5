"""Each factor regressed on the others."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from .._typing import CovType
from ..core.fit import covariance_rule
from ..core.market_fit import MarketFit
from ..core.study import Study
from ..core.summary import study_units
from ..data.columns import label_index
from ..data.inputs import Inputs, without_constant
from ..data.sample import Sample
from ..report.table import Table
from .estimates import Layout, sample_note, stacked, with_legend
from .layout import ESTIMATE, StackedEstimates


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
    below, stars, percent, annualize
        As for ``alpha_table``.
    cov_type, cov_kwds
        As for ``MarketModel.fit``.
    missing : {"raise", "drop"}
        What to do about periods with missing values.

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
    sample, doubts = replace(inputs, assets=without_constant(inputs.assets)).to_sample()
    if len(sample.assets) < 2:
        raise ValueError(
            f"Spanning regressions need two or more factors; got {len(sample.assets)}."
        )
    if "rsquared" in sample.assets:
        raise ValueError(
            "A factor is named 'rsquared', as the last column is. Rename it."
        )
    whole = Study(replace(sample, factors=sample.assets, assets=())).checked(doubts)
    units, parts = study_units(Study(sample), percent, annualize), []
    rule = covariance_rule(cov_type, cov_kwds, sample.nobs)
    for position in range(len(sample.assets)):
        fit = MarketFit(Study(_on_the_others(sample, position)), rule, not rule.robust)
        statistics = layout.statistics(fit, units)
        parts.append(stacked(statistics, "factor"))
        parts[-1]["rsquared"] = [
            fit.rsquared[0] if key == ESTIMATE else float("nan") for key in statistics
        ]
    columns = label_index(["alpha", *sample.assets, "rsquared"]).rename("term")
    frame = pd.concat([part.reindex(columns=columns) for part in parts])
    notes = [
        "Each factor is regressed on the others.",
        *units.notes("return"),
        sample_note(fit),
        *layout.notes({"": fit}, bracketed=True),
        *whole.sample.notes,
    ]
    table = StackedEstimates(
        frame, title="Spanning regressions", notes=[" ".join(notes), *layout.star_notes]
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
