"""Several factor models of the same assets, side by side."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Mapping
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from .._compat import public
from .._messages import listing
from .._options import explains_keywords
from .._typing import Array, Seed
from ..core.study import Study
from ..core.summary import study_units
from ..cross_section.model import TwoPassModel
from ..data.columns import label_index
from ..data.rows import find_rows, mismatch
from ..data.sample import Sample
from ..efficiency.bootstrap import default_bootstrap
from ..efficiency.sharpe import BestModelTest
from ..inference.sharpe import Span
from ..inference.simulation import Plan, as_generator
from ..market.model import MarketModel
from ..market.unbalanced import UnbalancedMarketModel
from ..report.grid import Column, Grid, Page
from ..report.summary import Summary
from ..report.table import Table
from ..tables.estimates import by_model, check_not_one_equation, disagreements
from .model_tables import compare_market, compare_two_pass
from .sharpe_ratios import best_model_test, warn_of_negative_means

Numbers = Mapping[Hashable, Mapping[Hashable, float]]  # by row, then by column


@public
@explains_keywords
class ModelComparison(Table):
    """The Table that ``compare_models`` returns, one row a model.

    Attributes
    ----------
    pairwise : Table
        For each pair of models, the test that their factors have the same squared
        Sharpe ratio. ``difference`` is the first's less the second's, and
        ``adjusted_difference`` the same without the bias. Where there is a
        ``pretest_pvalue``, ``pvalue`` is the larger of it and the z test's.

    Examples
    --------
    >>> from sm_assetpricing import MarketModel, compare_models, datasets
    >>> data = datasets.load_french()
    >>> fits = {f: MarketModel(data["SMB"], data[f]).fit() for f in ["HML", "Mom"]}
    >>> compare_models(fits).pairwise.loc[("HML", "Mom"), "test"]
    'non-nested z'
    """

    _metadata: ClassVar[list[str]] = [*Table._metadata, "pairwise", "_factors", "_made"]
    pairwise: Table = Table()  # empty where pandas builds a frame from several
    _factors: Mapping[Hashable, Array] | None = None  # older pickles have none
    _made: Numbers | None = None  # by which renamed rows are known

    def _printed(self) -> Table:
        """The table with its two p-values side by side."""
        table = Table(self, title=self._title)
        for axis, names in enumerate(map(list, self.axes)):
            if "pvalue" in names and names[-1] == "bootstrap_pvalue":
                after = names.index("pvalue") + 1
                order = [*range(after), -1, *range(after, len(names) - 1)]
                table = table.take(order, axis=axis)
        return table

    def _page(self) -> Page:
        return self._printed()._page()

    def _display(self) -> Page:
        return self._printed()._display()

    def summary(self) -> Summary:
        """Summarize the models and the pairs, under the rows' present names.

        Returns
        -------
        Summary
        """
        pairs = _renamed_pairs(self.pairwise, _original_rows(self, self._made))
        shown = pairs.loc[:, pairs.notna().any() | (pairs.columns == "pvalue")]
        grids = [Grid.of_frame(self._printed()), Grid.of_frame(shown, pairs._title)]
        more = [note for note in pairs._notes if note not in " ".join(self._notes)]
        return Summary(self._title, grids, [*self._notes, *more], self)

    def test_best(
        self, model: Hashable, *, n_resamples: int = 9999, rng: Seed = 0
    ) -> BestModelTest:
        """Test that no other model in this table has a higher squared Sharpe ratio.

        A model may sell its factors short, so one that loses steadily counts as good,
        and a DataWarning says so. ``compare_sharpe_ratios`` compares two strategies
        with their signs.

        Rivals that contain the model get one exact F test, and the others one
        asymptotic test of the adjusted ratios. A small p-value says that some rival
        is better; a large one does not show that this model is.

        Parameters
        ----------
        model : label
            The present name of a row. The other rows are its rivals.
        n_resamples : int
            The number of draws, for more than three non-nested rivals.
        rng : int or Generator
            Their seed.

        Returns
        -------
        BestModelTest

        Examples
        --------
        >>> from sm_assetpricing import MarketModel, compare_models, datasets
        >>> data = datasets.load_french()
        >>> fits = {
        ...     factors: MarketModel(data["Utils"], data[factors.split()]).fit()
        ...     for factors in ["MktRF SMB HML", "MktRF Mom", "HML Mom"]
        ... }
        >>> round(compare_models(fits).test_best("MktRF SMB HML").pvalue, 1)
        0.4
        """
        if self._factors is None:
            raise ValueError(
                "test_best needs the factors' returns, and this table does not hold "
                "them: it compares two-pass regressions, was saved by an earlier "
                "version, or was joined from several tables. Call compare_models "
                "again, on the results of MarketModels."
            )
        rows = _original_rows(self, self._made)
        if unknown := [row for row in self.index if rows.get(row) not in self._factors]:
            raise ValueError(
                f"The names and numbers of the rows {listing(unknown)} do not show "
                "which models they are. Call test_best before changing the table."
            )
        models = {row: Span(self._factors[name]) for row, name in rows.items()}
        with as_generator(rng) as generator:
            test = best_model_test(models, model, Plan(n_resamples, generator))
        warn_of_negative_means(models)
        return test


def compare_models(
    results: Mapping[Hashable, Any],
    *,
    percent: bool = False,
    annualize: bool | float = False,
    bootstrap: bool = True,
) -> ModelComparison:
    """Compare factor models as Fama and French (2015) do, and test each pair.

    Parameters
    ----------
    results : mapping
        From names to fitted MarketModels, all of the same assets and dates. Or to
        fitted TwoPassModels, which also share their weights, intercept and lags.
    percent : bool
        Whether to show alphas in percent.
    annualize : bool or float
        Whether to show alphas and squared Sharpe ratios per year. A number gives the
        periods in a year, which otherwise come from the dates.
    bootstrap : bool
        Whether to run each model's bootstrap, which takes most of the time.

    Returns
    -------
    ModelComparison
        A DataFrame with the columns ``grs``, ``pvalue``, ``mean_abs_alpha``,
        ``alpha_ratio``, ``sharpe2_alpha``, ``sharpe2_factors``, ``mean_rsquared`` and
        ``sharpe2_adjusted``, the unbiased form of ``sharpe2_factors``. Its
        ``pairwise`` table has tests after Barillas, Kan, Robotti and Shanken (2020):
        an exact test of the extra factors' alphas where one model's factors span the
        other's, and otherwise an asymptotic z test of the adjusted ratios.

        For two-pass results the columns are ``rsquared``, ``rsquared_se``,
        ``mean_abs_error``, ``csrt``, ``pvalue`` and ``rank_pvalue``, and ``pairwise``
        has the tests of equal R-squared of Kan, Robotti and Shanken (2013).

        Both end with ``bootstrap_pvalue``, the result of
        ``test_efficiency("bootstrap")``, which is printed beside ``pvalue``.

    Examples
    --------
    >>> from sm_assetpricing import MarketModel, compare_models, datasets
    >>> data = datasets.load_french()
    >>> assets = data.loc[:, "S1V1":"S5V5"]
    >>> models = {"CAPM": ["MktRF"], "FF3": ["MktRF", "SMB", "HML"]}
    >>> table = compare_models(
    ...     {
    ...         name: MarketModel(assets, data[factors], risk_free=data["RF"]).fit()
    ...         for name, factors in models.items()
    ...     }
    ... )
    >>> table["grs"].round(2).to_dict()
    {'CAPM': 7.75, 'FF3': 5.75}
    >>> table.pairwise["test"].tolist()
    ['nested F']
    """
    if not isinstance(results, Mapping) or not results:
        raise TypeError(
            'compare_models takes a mapping from names to results, such as {"CAPM": '
            'first, "FF3": second}. regression_table shows regressions side by side.'
        )
    leader = getattr(next(iter(results.values())), "model", None)
    kind = TwoPassModel if isinstance(leader, TwoPassModel) else MarketModel
    for name, each in results.items():
        model = getattr(each, "model", None)
        if isinstance(model, UnbalancedMarketModel):
            raise TypeError(
                f"{name!r} is unbalanced, and compare_models needs all the assets on "
                "the same periods. alpha_table(results) shows such alphas side by side."
            )
        if not isinstance(model, kind):
            if not isinstance(model, TwoPassModel):
                check_not_one_equation(name, each, "compare_models")
            raise TypeError(
                f"{name!r} must be the results of {kind.__name__}(...).fit(); got "
                f"{each!r}. Compare MarketModels alone, or TwoPassModels alone."
            )
    studies = {name: each.model._study for name, each in results.items()}
    first_name, first = next(iter(studies.items()))
    factors = {
        name: _factors_on(first_name, first.sample, name, study.sample)
        for name, study in studies.items()
    }
    units = study_units(first, percent, annualize)
    compare = compare_two_pass if kind is TwoPassModel else compare_market
    made, pairs = compare({name: r._fit for name, r in results.items()}, factors, units)
    if bootstrap:
        _add_bootstrap(made, studies)
    table = ModelComparison(made).__finalize__(made)
    table.pairwise, table._made = pairs, made.to_dict("index")
    table._factors = factors if kind is MarketModel else None
    return table


def _factors_on(
    first_name: Hashable, first: Sample, name: Hashable, sample: Sample
) -> Array:
    """A model's factors on the first model's rows, if both fit the same returns."""
    if odd := set(first.assets) ^ set(sample.assets):
        raise ValueError(
            f"{first_name!r} and {name!r} were fitted on different assets: only one "
            f"has {listing(sorted(odd, key=str))}. Fit every model on the same assets."
        )
    rows = find_rows(sample.index, first.index)
    if sample.nobs != first.nobs or (rows < 0).any():
        raise mismatch(
            f"model {first_name!r}", first.index, f"model {name!r}", sample.index
        )
    order = label_index(sample.assets).get_indexer(label_index(first.assets))
    gaps = np.abs(sample.returns[rows][:, order] - first.returns).max(axis=0)
    differs = gaps > 1e-9 * first.returns.std(axis=0)
    if differs.any():
        raise ValueError(
            f"{first_name!r} and {name!r} were fitted on different returns of the "
            f"assets {listing(itertools.compress(first.assets, differs))}. Use the "
            "same data, units and risk_free in every model."
        )
    return sample.design[rows, 1:]


def _add_bootstrap(table: Table, studies: Mapping[Hashable, Study]) -> None:
    """Add each model's bootstrap p-value, and what a reader must know about it."""
    tests = {name: default_bootstrap(study) for name, study in studies.items()}
    robust = [test.pvalue if test else np.nan for test in tests.values()]
    table["bootstrap_pvalue"] = robust
    header = Column("Bootstrap p-value", "probability")
    table._legend = {**table._legend, "bootstrap_pvalue": header}
    remarks = {
        name: test.note if test else "No bootstrap test: the sample is too short."
        for name, test in tests.items()
    }
    table._notes += (
        *disagreements(table.to_dict("index"), "pvalue"),
        *by_model(remarks),
    )


def _renamed_pairs(pairs: Table, models: Mapping[Hashable, Any]) -> Table:
    """The table of pairs under the rows' names; if any changed, of those rows alone."""
    rows = {model: row for row, model in models.items()}
    if all(model == row for model, row in rows.items()):
        return pairs
    kept: Table = pairs.loc[[a in rows and b in rows for a, b in pairs.index]]
    levels = [label_index([rows[pair[n]] for pair in kept.index]) for n in (0, 1)]
    kept.index = pd.MultiIndex.from_arrays(levels, names=pairs.index.names)
    return kept


def _original_rows(table: pd.DataFrame, made: Numbers | None) -> dict[Hashable, Any]:
    """From the rows' present names to their names in the table as ``made``.

    A row keeps its name unless its numbers are nearer to another's. It is that
    other's if they are the very same, and is left out if they do not tell.
    """
    if made is None:
        return {row: row for row in table.index}
    names, first = list(made), pd.DataFrame(list(made.values()))
    numbers = pd.DataFrame(table).select_dtypes("number")
    numbers = numbers.loc[
        ~table.index.duplicated(keep=False),
        numbers.columns.isin(first.columns) & ~numbers.columns.duplicated(),
    ]
    found: dict[Hashable, Any] = {}
    for row, values in numbers.dropna(how="all").iterrows():
        gaps = (first[numbers.columns] - values).abs().sum(axis=1, min_count=1)
        # Models with the same span differ by rounding error alone.
        nearest = gaps.index[gaps <= gaps.min() * (1 + 1e-6)]
        same = gaps.index[gaps == 0]
        if row in [names[each] for each in nearest]:
            found[row] = row
        elif len(same) == 1:
            found[row] = names[same[0]]
    return found
