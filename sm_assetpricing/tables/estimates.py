"""What the tables of estimates share: their options, their numbers and their notes."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._messages import check_choice, listing
from .._options import fraction
from .._typing import Array
from ..core.market_fit import MarketFit
from ..core.summary import periods_in_words
from ..core.unbalanced import OwnLags
from ..data.columns import label_index
from ..efficiency.bootstrap import disagreement
from ..report.cells import text_of
from ..report.grid import COLUMNS, Column
from ..report.table import Table
from ..report.units import Units
from .layout import ESTIMATE, LEVEL, STARS, multi_index

_STAR_LEVELS = (0.1, 0.05, 0.01)
# For each choice of `below`, its row and its name.
_BELOW = {
    "t": ("tvalue", "t-statistics"),
    "se": ("std_err", "Standard errors"),
    "p": ("pvalue", "p-values"),
}


@dataclass(frozen=True)
class Layout:
    """What stands beside each estimate."""

    below: str | None
    levels: tuple[float, ...]  # those of one, two and three stars

    @classmethod
    def of(cls, below: Any, stars: Any) -> Layout:
        """Check the options ``below`` and ``stars``."""
        if below is not None:
            check_choice("below", below, _BELOW)
        if isinstance(stars, bool | np.bool_):
            return cls(below, _STAR_LEVELS if stars else ())
        levels = {
            fraction("Each level of stars", each) for each in np.ravel(stars).tolist()
        }
        if not 1 <= len(levels) == np.size(stars) <= 3:
            raise ValueError(
                "stars must be True, False or up to three different levels, such as "
                f"(0.05, 0.01, 0.001); got {stars!r}."
            )
        return cls(below, tuple(sorted(levels, reverse=True)))

    @property
    def keys(self) -> list[str]:
        """The statistics of each estimate, in their order."""
        below = [_BELOW[self.below][0]] if self.below else []
        return [ESTIMATE, *below, *[STARS] * bool(self.levels)]

    def arrays(
        self, values: Array, errors: Array, ratios: Array, pvalues: Array, *, scale: Any
    ) -> dict[str, Array]:
        """The statistics of some estimates. ``scale`` changes their units."""
        found = {
            ESTIMATE: values * scale,
            "std_err": errors * scale,
            "tvalue": ratios,
            "pvalue": pvalues,
            STARS: (pvalues[..., None] < self.levels).sum(axis=-1),
        }
        return {key: found[key] for key in self.keys}

    def statistics(self, fit: MarketFit, units: Units) -> dict[str, pd.DataFrame]:
        """The statistics of a time-series fit, with assets down and terms across."""
        sample, found = fit.study.sample, fit.coefficients
        labels = label_index(sample.assets), label_index(["alpha", *sample.factors])
        scale = np.where(np.arange(sample.n_regressors), 1.0, units.scale())[:, None]
        parts = found.values, found.errors, found.ratios, found.pvalues
        return {
            key: pd.DataFrame(values.T, *labels, float)
            for key, values in self.arrays(*parts, scale=scale).items()
        }

    def notes(self, errors: Mapping[Hashable, str], *, bracketed: bool) -> list[str]:
        """The sentences on the parentheses, and on each model's standard errors."""
        notes = by_model(errors) if self.below or self.levels else []
        if not (self.below and bracketed):
            return notes
        if self.below == "se":
            notes = [re.sub("^Standard errors", "They", each) for each in notes]
        return [f"{_BELOW[self.below][1]} are in parentheses.", *notes]

    @property
    def star_notes(self) -> list[str]:
        """The key to the stars, if there are any."""
        marks = [f"{'*' * n} p < {level:g}" for n, level in enumerate(self.levels, 1)]
        return [f"Two-sided: {', '.join(marks)}."] * bool(marks)


def as_list(given: Any) -> list[Any]:
    """An option that may be None, one name or several."""
    if given is None:
        return []
    return list(given) if pd.api.types.is_list_like(given) else [given]


def errors_note(cov_type: str, lags: object) -> str:
    """The sentence that names a type of standard error."""
    if cov_type == "nonrobust":
        return "Standard errors are those of OLS."
    if cov_type != "HAC":
        return f"Standard errors are robust to heteroskedasticity ({cov_type})."
    return f"Standard errors are Newey-West, with {lags} lag{'s' * (lags != 1)}."


def errors_of(fit: MarketFit) -> str:
    """The sentence on the standard errors of a time-series fit."""
    own = isinstance(fit.rule, OwnLags)
    return errors_note(fit.rule.kind, "each asset's own" if own else fit.rule.maxlags)


def sample_note(fit: MarketFit) -> str:
    """The periods of a fit."""
    count = fit.nobs
    if np.ndim(count):
        low, high = count.min(), count.max()
        own = f"{low} to {high}" if low < high else low
        count = low if low == fit.study.sample.nobs else f"each asset's own {own}"
    return f"Sample: {periods_in_words(fit.study.sample, count)}."


def by_model(sentences: Mapping[Hashable, str]) -> list[str]:
    """Each model's sentence, once, and with its name unless all say the same."""
    groups: dict[str, list[Hashable]] = {}
    for name, sentence in sentences.items():
        groups.setdefault(sentence, []).append(name)
    if len(groups) == 1:
        return list(filter(None, groups))
    return [
        _attributed(listing(names, limit=20), each)
        for each, names in groups.items()
        if each
    ]


def _attributed(names: str, sentence: str) -> str:
    if names.startswith("(") and sentence.startswith(("The ", "Standard ", "Coeff")):
        return f"In {names}, {sentence[0].lower()}{sentence[1:]}"
    return f"({names}) {sentence}"


def side_by_side(
    columns: Mapping[Any, Mapping[Any, float]], rows: Sequence[Any], names: list[str]
) -> pd.DataFrame:
    """Each model's numbers on the rows given, with NaN for those that it lacks."""
    values = [[each.get(row, np.nan) for each in columns.values()] for row in rows]
    models = label_index(list(columns)).rename("model")
    return pd.DataFrame(values, multi_index(rows, names), models, float)


def disagreements(
    rows: Mapping[Hashable, Mapping[Any, float]], classical: str
) -> list[str]:
    """The line that names the models whose classical test and bootstrap disagree."""
    pvalues = {
        name: (row.get(classical, np.nan), row.get("bootstrap_pvalue", np.nan))
        for name, row in rows.items()
    }
    names = [name for name, pair in pvalues.items() if disagreement(*pair)]
    where = listing(names, limit=20) * (len(pvalues) > 1)
    return disagreement(*pvalues[names[0]], where) if names else []


def stacked(statistics: Mapping[str, pd.DataFrame], name: str) -> pd.DataFrame:
    """Frames with the same labels as one, each row's statistics together."""
    first = next(iter(statistics.values()))
    values = np.stack([each.to_numpy() for each in statistics.values()], axis=1)
    index = pd.MultiIndex.from_product(
        [first.index, list(statistics)], names=[name, LEVEL]
    )
    return pd.DataFrame(values.reshape(len(index), -1), index, first.columns)


def with_legend(table: Table, terms: list[str], units: Iterable[Units]) -> Table:
    """The table with readers' headers for some terms, and its units for the CSV."""
    words = dict.fromkeys(each.words() for each in units if each.changes("return"))
    unit = f"alphas in {' or '.join(words)}" if words else ""
    corner = table.index.names[-1]
    headers: dict[Hashable, Column] = {
        term: Column(COLUMNS[term].header) for term in terms
    }
    table._legend = {corner: Column(text_of(corner), unit=unit), **headers}
    return table


def check_not_one_equation(name: Hashable, results: Any, caller: str) -> None:
    """Raise a TypeError that points to regression_table, if that takes the results."""
    if np.ndim(getattr(results, "params", 0)) == 1:
        raise TypeError(
            f"{name!r} holds the results of {type(results.model).__name__}, which "
            f"{caller} cannot take here. regression_table(results) shows such "
            "regressions side by side."
        )
