"""The alphas of one or several fitted models, as papers tabulate them."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._messages import listing
from ..core.alpha_plots import AssetGrid
from ..core.market_fit import MarketFit
from ..core.study import ZeroBetaStudy
from ..core.summary import study_units
from ..core.unbalanced import PanelStudy, refuse_joint
from ..data.columns import label_index
from ..market.model import MARKET
from ..report.cells import Shown, decimals_for
from ..report.table import Table
from ..report.units import Units
from .estimates import Layout, by_model, sample_note, stacked, with_legend
from .layout import FOOTER, LEVEL, GridEstimates, StackedEstimates

Fits = Mapping[Hashable, MarketFit]
Statistics = Mapping[Hashable, Mapping[str, pd.DataFrame]]

# For each test under a model: its method, and the row of its p-value.
_TESTS = {
    "GRS": ("exact", "grs_pvalue"),
    "sign-flip": ("sign-flip", "sign_flip_pvalue"),
}


def alpha_table(
    results: Any,
    *,
    below: str | None = "t",
    stars: bool | Sequence[float] = False,
    betas: bool = False,
    grid: tuple[int, int] | None = None,
    row_labels: Sequence[Hashable] | None = None,
    column_labels: Sequence[Hashable] | None = None,
    percent: bool = False,
    annualize: bool | float = False,
) -> Table:
    """Tabulate alphas, with assets down and models across, and test each model.

    Parameters
    ----------
    results : results, or a mapping from names to results
        Of MarketModel or UnbalancedMarketModel. Assets are matched by name, and each
        fit brings its own covariance type and sample.
    below : {"t", "se", "p", None}
        What stands under each estimate, or in a grid to its right.
    stars : bool or sequence of float
        Mark two-sided p-values under 0.1, 0.05 and 0.01, or under the levels given.
    betas : bool
        Show the betas too.
    grid : (int, int), optional
        Arrange the assets of a double sort in so many rows and columns. They fill it
        row by row, in the order of the first model.
    row_labels, column_labels : sequence, optional
        For the grid. The name of a ``pandas.Index`` names the sort.
    percent, annualize
        As for ``MarketResults.summary``.

    Returns
    -------
    Table
        It holds numbers, under a level ``statistic`` of the rows, or in a grid of the
        columns: ``estimate``, then ``tvalue``, ``std_err`` or ``pvalue``, and the count
        of ``stars``. The rows under ``"all"`` are ``grs``, ``grs_pvalue``,
        ``sign_flip_pvalue``, ``mean_abs_alpha`` and ``mean_rsquared``; a grid has these
        in its notes.

    Examples
    --------
    >>> from sm_assetpricing import MarketModel, alpha_table, datasets
    >>> data = datasets.load_french()
    >>> assets, rate = data.loc[:, "S1V1":"S5V5"], data["RF"]
    >>> capm = MarketModel(assets, data["MktRF"], risk_free=rate).fit()
    >>> table = alpha_table({"CAPM": capm}, stars=True, percent=True)
    >>> print(round(table.loc[("all", "grs"), "CAPM"], 2))
    7.75
    >>> latex = alpha_table(capm, grid=(3, 3), percent=True).as_latex(caption="CAPM")
    """
    fits, layout = _fits(results), Layout.of(below, stars)
    assets = next(iter(fits.values())).study.sample.assets
    cells = AssetGrid.of(label_index(assets), grid, row_labels, column_labels)
    units = {
        name: study_units(fit.study, percent, annualize) for name, fit in fits.items()
    }
    return tabulate(fits, units, layout, cells, betas=betas)


def _fits(results: Any) -> Fits:
    """The fits by name. One that comes alone is named after its factors."""
    named = isinstance(results, Mapping)
    if named and not results:
        raise ValueError("alpha_table got no results: the mapping is empty.")
    for name, each in results.items() if named else [("results", results)]:
        if isinstance(getattr(each, "_study", None), ZeroBetaStudy):
            raise TypeError(
                "A ZeroBetaModel's alphas are those that its null implies, so a table "
                "of them would test nothing. plot_alphas() shows its pricing errors."
            )
        if not isinstance(getattr(each, "_fit", None), MarketFit):
            raise TypeError(
                "alpha_table takes the results of MarketModel(...).fit() or of "
                'UnbalancedMarketModel, or a mapping such as {"CAPM": first, "FF3": '
                f"second}}; {name!r} is a {type(each).__name__}."
            )
    if named:
        return {name: each._fit for name, each in results.items()}
    return {listing(results.beta.columns) or "No factors": results._fit}


def tabulate(
    fits: Fits,
    units: Mapping[Hashable, Units],
    layout: Layout,
    cells: AssetGrid | None,
    *,
    betas: bool,
) -> Table:
    """The table that ``alpha_table`` describes."""
    kept = slice(None if betas else 1)
    statistics = {
        name: {
            key: frame.iloc[:, kept]
            for key, frame in layout.statistics(fit, units[name]).items()
        }
        for name, fit in fits.items()
    }
    tests = {name: _tests(fit, units[name]) for name, fit in fits.items()}
    footers = {name: numbers for name, (numbers, _) in tests.items()}
    notes = [
        *by_model(
            {name: " ".join(each.notes("return")) for name, each in units.items()}
        ),
        *by_model({name: sample_note(fit) for name, fit in fits.items()}),
        *layout.notes(fits, bracketed=cells is None),
        *by_model({name: remarks for name, (_, remarks) in tests.items()}),
    ]
    kind: type[Table]
    if cells is None:
        kind, frame = StackedEstimates, _down(statistics, footers, betas)
        notes = [" ".join(notes)]
    else:
        kind, frame = GridEstimates, _across(statistics, cells, betas)
        lines = [f"{name}: {_in_words(numbers)}." for name, numbers in footers.items()]
        notes = [*lines, " ".join([*notes, cells.note])]
    title = "Alphas and betas" if betas else "Alphas"
    table = kind(frame, title=title, notes=[*notes, *layout.star_notes])
    return with_legend(table, ["alpha"] * betas, units.values())


def _tests(fit: MarketFit, units: Units) -> tuple[dict[str, float], str]:
    """The numbers under a model, and what a reader must know about them."""
    numbers, study = dict.fromkeys(FOOTER, np.nan), fit.study
    numbers["mean_abs_alpha"] = np.abs(fit.coef[0]).mean() * units.scale()
    numbers["mean_rsquared"] = fit.rsquared.mean()
    run = refuse_joint if isinstance(study, PanelStudy) else MARKET.run
    missing: dict[str, list[str]] = {}
    for name, (method, row) in _TESTS.items():
        try:
            test = run(study, method, {})
        except ValueError as reason:  # too few periods, gaps, or removed data
            missing.setdefault(str(reason).partition(". ")[0], []).append(name)
        else:
            numbers[row] = test.pvalue
            numbers |= {"grs": test.statistic} if name == "GRS" else {}
    remarks = [
        f"No {' or '.join(names)} test. {why.rstrip('.')}."
        for why, names in missing.items()
    ]
    remarks += [*getattr(study, "exclusion_notes", ()), *study.sample.notes]
    return numbers, " ".join(remarks)


def _in_words(numbers: Mapping[str, float]) -> str:
    size = max(decimals_for(np.array([numbers["mean_abs_alpha"]]), 3), 2)
    places = {"grs": 2, "mean_abs_alpha": size}
    names = FOOTER | {"grs_pvalue": "p-value"}
    return ", ".join(
        f"{names[key].replace('Mean', 'mean').replace('Sign', 'sign')} "
        + Shown(value, f".{places.get(key, 3)}f", key.endswith("pvalue")).text()
        for key, value in numbers.items()
        if not np.isnan(value)
    )


def _down(
    statistics: Statistics, footers: Mapping[Hashable, Mapping[str, float]], betas: bool
) -> pd.DataFrame:
    """Assets down, models across, and each model's tests under its alphas."""
    frames = [frame for each in statistics.values() for frame in each.values()]
    assets = list(dict.fromkeys(asset for frame in frames for asset in frame.index))
    index, parts = label_index(assets), []
    for name, each in statistics.items():
        body = stacked(
            {key: frame.reindex(index) for key, frame in each.items()}, "asset"
        )
        rows = pd.MultiIndex.from_product(
            [["all"], list(FOOTER)], names=body.index.names
        )
        footer = pd.DataFrame({"alpha": list(footers[name].values())}, rows)
        parts.append(pd.concat([body, footer]))
    labels = [
        (name, term)
        for name, part in zip(statistics, parts, strict=True)
        for term in part
    ]
    columns = pd.MultiIndex.from_tuples(labels, names=["model", "term"])
    values = np.hstack([part.to_numpy() for part in parts])
    return pd.DataFrame(
        values, parts[0].index, columns if betas else columns.droplevel(1)
    )


def _across(statistics: Statistics, cells: AssetGrid, betas: bool) -> pd.DataFrame:
    """A panel for each model and term, with the statistics side by side."""
    panels = {}
    for name, each in statistics.items():
        first = next(iter(each.values()))
        if odd := set(first.index) ^ set(cells.assets):
            raise ValueError(
                f"One grid needs the same assets in every model, but {name!r} differs "
                f"from the first in {listing(sorted(odd, key=str))}."
            )
        for position, term in enumerate(first):
            parts = {
                key: cells.arrange(frame.iloc[:, position])
                for key, frame in each.items()
            }
            panels[name, term] = pd.concat(parts, axis=1, names=[LEVEL])
    frame = pd.concat(panels, names=["model", "term"])
    unused = [0] * (len(statistics) == 1) + [1] * (not betas)
    return frame.droplevel(unused)
