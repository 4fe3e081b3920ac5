"""The alphas of one or several fitted models, as papers tabulate them."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._messages import check_choice, listing
from ..core.alpha_plots import AssetGrid
from ..core.market_fit import MarketFit
from ..core.study import Study, ZeroBetaStudy
from ..core.summary import study_units
from ..core.unbalanced import PanelStudy, in_words
from ..data.columns import label_index, positions_of
from ..efficiency.bootstrap import default_bootstrap
from ..market.model import MARKET
from ..report.cells import text_of, written
from ..report.grid import Advice
from ..report.hypothesis_tests import HypothesisTest
from ..report.table import Table
from ..report.units import Units
from .estimates import (
    Layout,
    as_list,
    by_model,
    check_not_one_equation,
    disagreements,
    errors_of,
    sample_note,
    side_by_side,
    stacked,
    with_legend,
)
from .layout import (
    ALL,
    BODY,
    FOOTER,
    LEVEL,
    VALUE,
    GridEstimates,
    StackedEstimates,
    footer_cells,
    multi_index,
    turned,
)

Fits = Mapping[Hashable, MarketFit]
Statistics = Mapping[Hashable, Mapping[str, pd.DataFrame]]

# A spread is a pair (long, short). A side is an asset, or a list for their mean.
Spreads = Mapping[Hashable, tuple[Any, Any]]

_TEST_NAMES = {
    "grs": "GRS",
    "bootstrap": "bootstrap",
    "sign-flip": "sign-flip",
    "gmm": "GMM",
    "wald": "Wald",
    "lr": "LR",
    "lm": "LM",
    "bartlett": "Bartlett",
    "mc": "Monte Carlo",
    "mmc": "maximized Monte Carlo",
    "pesaran-yamagata": "Pesaran-Yamagata",
    "gungor-luger": "Gungor-Luger",
}
DEFAULT_TESTS = ("grs", "bootstrap")


def alpha_table(
    results: Any,
    *,
    below: str | None = "t",
    stars: bool | Sequence[float] = False,
    betas: bool = False,
    across: str = "models",
    spreads: Spreads | None = None,
    tests: Sequence[str] | None = None,
    grid: tuple[int, int] | None = None,
    row_labels: Sequence[Hashable] | None = None,
    column_labels: Sequence[Hashable] | None = None,
    percent: bool = False,
    annualize: bool | float = False,
) -> Table:
    """Tabulate the alphas of one or several models, with each model's joint tests.

    Parameters
    ----------
    results : results, or a mapping from names to results
        Results of MarketModel or UnbalancedMarketModel. Assets are matched by name,
        and each fit brings its own covariance type and sample.
    below : {"t", "se", "p", None}
        What stands under each estimate, or in a grid to its right.
    stars : bool or sequence of float
        Mark two-sided p-values under 0.1, 0.05 and 0.01, or under the levels given.
    betas : bool
        Show the betas too.
    across : {"models", "assets"}
        What the columns are. ``"assets"`` is the usual layout for deciles.
    spreads : mapping, optional
        From names to pairs (long, short) of assets, such as ``{"H-L": ("P10", "P1")}``.
        A side may be a list of assets, for their mean. Each spread gets its own
        regression, and stays out of the joint tests.
    tests : sequence of str, optional
        The joint tests to show, named as in ``test_efficiency`` and run with their
        defaults. The default is ``["grs", "bootstrap"]``, and ``[]`` shows none.
    grid : (int, int), optional
        Arrange the assets of a double sort in so many rows and columns. They fill it
        row by row, in the order of the first model.
    row_labels, column_labels : sequence, optional
        The labels of the grid. The name of a ``pandas.Index`` names the sort.
    percent : bool
        Show alphas in percent.
    annualize : bool or float
        Show alphas per year. A number gives the periods in a year, which otherwise
        come from the dates.

    Returns
    -------
    Table
        It holds numbers, under a level ``statistic`` of the rows, or in a grid of the
        columns: ``estimate``, then ``tvalue``, ``std_err`` or ``pvalue``, and the count
        of ``stars``. Under the asset ``"all"`` are ``grs``, each test's p-value, such
        as ``grs_pvalue`` and ``bootstrap_pvalue``, ``mean_abs_alpha`` and
        ``mean_rsquared``; a grid has these in its notes. Without ``tests`` the frame
        also holds ``sign_flip_pvalue``, which is not printed.

    Examples
    --------
    >>> from sm_assetpricing import MarketModel, alpha_table, datasets
    >>> data = datasets.load_french()
    >>> assets, rate = data.loc[:, "S1V1":"S5V5"], data["RF"]
    >>> capm = MarketModel(assets, data["MktRF"], risk_free=rate).fit()
    >>> table = alpha_table({"CAPM": capm}, stars=True, percent=True)
    >>> print(round(table.loc[("all", "grs"), "CAPM"], 2))
    7.75
    >>> value = {"H-L": ("S1V5", "S1V1")}
    >>> table = alpha_table({"CAPM": capm}, across="assets", spreads=value)
    >>> print(round(table.loc[("CAPM", "tvalue"), "H-L"], 2))
    7.37
    >>> latex = alpha_table(capm, grid=(3, 3), percent=True).as_latex(caption="CAPM")
    """
    fits, layout = _fits(results), Layout.of(below, stars)
    check_choice("across", across, ("models", "assets"))
    assets = next(iter(fits.values())).study.sample.assets
    cells = AssetGrid.of(label_index(assets), grid, row_labels, column_labels)
    if cells and (spreads or across == "assets"):
        raise ValueError(
            "A grid has one cell for each asset, so it takes neither spreads nor "
            'across="assets". Leave out grid, or make a second table.'
        )
    units = {
        name: study_units(fit.study, percent, annualize) for name, fit in fits.items()
    }
    return tabulate(
        fits,
        units,
        layout,
        betas=betas,
        across=across,
        spreads=spreads,
        tests=tests,
        cells=cells,
    )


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
            check_not_one_equation(name, each, "alpha_table")
            raise TypeError(
                "alpha_table takes the results of MarketModel(...).fit() or of "
                'UnbalancedMarketModel, or a mapping such as {"CAPM": first, "FF3": '
                f"second}}; {name!r} is a {type(each).__name__}. For regressions of "
                "one equation use regression_table."
            )
    if named:
        return {name: each._fit for name, each in results.items()}
    return {listing(results.beta.columns) or "No factors": results._fit}


def tabulate(
    fits: Fits,
    units: Mapping[Hashable, Units],
    layout: Layout,
    *,
    betas: bool = False,
    across: str = "models",
    spreads: Spreads | None = None,
    tests: Sequence[str] | None = None,
    cells: AssetGrid | None = None,
    joint: Fits | None = None,
    described: pd.DataFrame | None = None,
    title: str = "",
    notes: Sequence[str] = (),
) -> Table:
    """The table that ``alpha_table`` describes, which a sort's summary shares.

    ``joint`` has the fits of the joint tests, if they are others. ``described`` has
    further numbers without standard errors, in a column for each asset or spread.
    """
    printed, spreads = _checked_tests(tests), _checked_spreads(spreads, fits)
    # Programs read the sign-flip p-value from the frame.
    methods = [*printed, *["sign-flip"] * (tests is None and cells is None)]
    statistics = {
        name: _statistics(fit, units[name], layout, spreads, betas)
        for name, fit in fits.items()
    }
    joint = fits if joint is None else joint
    footers = {name: _footer(fit, units[name], methods) for name, fit in joint.items()}
    headers = {"grs": "GRS"} | {_row(each): _header(each) for each in printed}
    errors = {name: errors_of(fit) for name, fit in fits.items()}
    subject = "Alphas" if described is None else "Returns and alphas"
    sentences = [
        *by_model({name: each.sentence(subject) for name, each in units.items()}),
        *notes,
        *(_spread_note(*each) for each in spreads.items() if described is None),
        *by_model({name: sample_note(fit) for name, fit in fits.items()}),
        *layout.notes(errors, bracketed=cells is None),
        *by_model(
            {name: _remarks(joint[name], footers[name], printed) for name in joint}
        ),
        *disagreements(footers, "grs_pvalue"),
    ]
    warned = {name: " ".join(fit.study.sample.notes) for name, fit in fits.items()}
    last = [*layout.star_notes, *map(Advice, by_model(warned))]
    title = title or ("Alphas and betas" if betas else "Alphas")
    if cells:
        lines = [f"{n}: {_in_words(each)}." for n, each in footers.items()]
        lines += [" ".join([*sentences, cells.note]), *last]
        table: Table = GridEstimates(
            _as_grid(statistics, cells, betas), title=title, notes=lines
        )
    else:
        frame = _stacked(statistics, footers, described, spreads, betas)
        frame = turned(frame) if across == "assets" else frame
        if described is not None or joint is not fits:
            frame = frame.dropna(how="all")
        table = StackedEstimates(frame, title=title, notes=[" ".join(sentences), *last])
        table._footer = {**FOOTER, "sign_flip_pvalue": None, **headers}
    return with_legend(table, ["alpha"] * betas, units.values())


def _checked_tests(tests: Any) -> list[str]:
    tests = DEFAULT_TESTS if tests is None else tests
    names = ["grs" if each == "exact" else each for each in as_list(tests)]
    for name in names:
        check_choice("test", name, _TEST_NAMES)
    return list(dict.fromkeys(names))


def _checked_spreads(spreads: Any, fits: Fits) -> Spreads:
    """The spreads, with each side as a list."""
    if spreads is None:
        return {}
    if not isinstance(spreads, Mapping) or not all(
        isinstance(pair, tuple | list) and len(pair) == 2 and all(map(_side, pair))
        for pair in spreads.values()
    ):
        raise TypeError(
            "spreads must map names to pairs of assets, long and then short, such as "
            f'{{"H-L": ("P10", "P1")}}; got {spreads!r}.'
        )
    assets = [asset for fit in fits.values() for asset in fit.study.sample.assets]
    assets = list(dict.fromkeys(assets))
    sides = {
        name: (_side(long), _side(short)) for name, (long, short) in spreads.items()
    }
    for name, (long, short) in sides.items():
        positions_of(long + short, assets, option=f"the spread {name!r}", kind="assets")
        if name in assets:
            raise ValueError(
                f"The spread {name!r} has the name of an asset. Rename it, or fit the "
                "model without that column."
            )
    return sides


def _side(assets: Any) -> list[Hashable]:
    return assets if isinstance(assets, list) else [assets]


def _spread_note(name: Hashable, sides: tuple[Any, Any]) -> str:
    long, short = (
        "the mean of " * (len(side) > 1) + listing(map(text_of, side)) for side in sides
    )
    return f"{name} is {long} minus {short}."


def _statistics(
    fit: MarketFit, units: Units, layout: Layout, spreads: Spreads, betas: bool
) -> dict[str, pd.DataFrame]:
    """Each statistic of a model, with assets and spreads down and terms across."""
    fits = [
        _spread_fit(fit, name, long, short)
        for name, (long, short) in spreads.items()
        if {*long, *short} <= {*fit.study.sample.assets}
    ]
    parts = [layout.statistics(each, units) for each in (fit, *fits)]
    return {
        key: pd.concat([part[key] for part in parts]).iloc[:, : None if betas else 1]
        for key in parts[0]
    }


def _spread_fit(fit: MarketFit, name: Hashable, *sides: list[Hashable]) -> MarketFit:
    """The regression of a spread, in which the risk-free rate cancels."""
    sample = fit.study.sample
    long, short = (
        sample.returns[:, list(map(sample.assets.index, side))].mean(axis=1)
        for side in sides
    )
    if (shared := np.isfinite(long - short).sum()) <= sample.n_regressors:
        raise ValueError(
            f"The two sides of the spread {name!r} share {shared} periods, which are "
            "too few for its regression. Leave it out of spreads."
        )
    values = np.column_stack([sample.design, long - short])
    sample = replace(sample, stored=values, assets=(name,))
    unbalanced = isinstance(fit.study, PanelStudy)
    study = PanelStudy.of(sample, None) if unbalanced else Study(sample)
    return replace(fit, study=study)


def _row(method: str) -> str:
    return f"{method.replace('-', '_')}_pvalue"


def _header(method: str) -> str:
    name = _TEST_NAMES[method]
    return f"{name[0].upper()}{name[1:]} p-value"


def _footer(fit: MarketFit, units: Units, methods: list[str]) -> dict[str, float]:
    """The statistics of a whole model. A test that cannot be run is NaN."""
    numbers = {}
    for method in methods:
        test = _test(fit.study, method)
        if method == "grs":
            numbers["grs"] = test.statistic if test else np.nan
        numbers[_row(method)] = test.pvalue if test else np.nan
    numbers["mean_abs_alpha"] = np.abs(fit.coef[0]).mean() * units.scale()
    return numbers | {"mean_rsquared": fit.rsquared.mean()}


def _test(study: Study, method: str) -> HypothesisTest | None:
    if isinstance(study, PanelStudy):
        return None
    try:
        test: HypothesisTest | None = (
            default_bootstrap(study)
            if method == "bootstrap"
            else MARKET.run(study, method, {})
        )
    except ValueError:  # the note says why
        return None
    return test


def _remarks(fit: MarketFit, numbers: Mapping[str, float], methods: list[str]) -> str:
    """What a reader must know about a model's tests and assets."""
    study, remarks = fit.study, []
    if missing := [_TEST_NAMES[m] for m in methods if np.isnan(numbers[_row(m)])]:
        short = missing == ["bootstrap"] or study.sample_size_error(study.sample.nobs)
        reason = "the sample is too short" if short else "it is not defined here"
        if isinstance(study, PanelStudy):
            reason = "each asset has its own sample"
        elif study.sample.stored is None:
            reason = "the data were removed from the results"
        remarks.append(f"No {' or '.join(missing)} test: {reason}.")
    if excluded := getattr(study, "excluded", ()):
        remarks.append(f"Left out of the fit: {in_words(excluded)}.")
    return " ".join(remarks)


def _in_words(numbers: Mapping[str, float]) -> str:
    names = {key: text.replace("Mean", "mean") for key, text in FOOTER.items()}
    names |= {_row(key): f"{name} p-value" for key, name in _TEST_NAMES.items()}
    names["grs_pvalue"] = "p-value"
    return ", ".join(
        f"{names[key]} {written(footer_cells(np.array([value]), key)[0])}"
        for key, value in numbers.items()
        if not np.isnan(value)
    )


def _stacked(
    statistics: Statistics,
    footers: Mapping[Hashable, Mapping[str, float]],
    described: pd.DataFrame | None,
    spreads: Spreads,
    betas: bool,
) -> pd.DataFrame:
    """Assets down, models across, and each model's tests under its alphas."""
    columns: dict[tuple[Hashable, Hashable], dict[Any, float]] = {}
    for name, each in statistics.items():
        for term, values in stacked(each, "asset").items():
            columns[name, term] = dict(zip(values.index, values, strict=True))
    for name, values in [] if described is None else described.iterrows():
        columns[name, "alpha"] = {(key, VALUE): value for key, value in values.items()}
    for name, numbers in footers.items():
        columns[name, "alpha"] |= {(ALL, key): value for key, value in numbers.items()}
    rows = list(dict.fromkeys(row for column in columns.values() for row in column))
    order = {} if described is None else {key: n for n, key in enumerate(described)}
    rows.sort(
        key=lambda row: (row[1] not in BODY, row[0] in spreads, order.get(row[0], 0))
    )
    frame = side_by_side(columns, rows, ["asset", LEVEL])
    frame.columns = multi_index(list(columns), ["model", "term"])
    return frame if betas else frame.droplevel("term", axis=1)


def _as_grid(statistics: Statistics, cells: AssetGrid, betas: bool) -> pd.DataFrame:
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
