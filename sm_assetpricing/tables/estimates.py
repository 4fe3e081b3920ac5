"""What the tables of estimates share: their options, their numbers and their notes."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._messages import check_choice, listing
from .._options import fraction
from ..core.market_fit import MarketFit
from ..core.summary import periods_in_words
from ..core.unbalanced import OwnLags
from ..data.columns import label_index
from ..report.cells import text_of
from ..report.grid import COLUMNS, Column
from ..report.table import Table
from ..report.units import Units
from .layout import ESTIMATE, LEVEL, STARS

_STAR_LEVELS = (0.1, 0.05, 0.01)
# For each choice of `below`: its row, the attribute of Coefficients, and its name.
_BELOW = {
    "t": ("tvalue", "ratios", "t-statistics"),
    "se": ("std_err", "errors", "standard errors"),
    "p": ("pvalue", "pvalues", "p-values"),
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

    def statistics(self, fit: MarketFit, units: Units) -> dict[str, pd.DataFrame]:
        """The estimates and what goes with them: assets down, and terms across."""
        sample, found = fit.study.sample, fit.coefficients
        assets, terms = label_index(sample.assets), ["alpha", *sample.factors]
        scales = np.where(np.arange(len(terms)), 1.0, units.scale())
        values = {ESTIMATE: found.values.T * scales}
        if self.below:
            name, attribute, _ = _BELOW[self.below]
            values[name] = getattr(found, attribute).T * (
                scales if self.below == "se" else 1
            )
        if self.levels:
            values[STARS] = (found.pvalues.T[..., None] < self.levels).sum(axis=-1)
        columns = label_index(terms)
        return {
            name: pd.DataFrame(v, assets, columns, float) for name, v in values.items()
        }

    def notes(
        self, fits: Mapping[Hashable, MarketFit], *, bracketed: bool
    ) -> list[str]:
        """The sentences on the brackets and the covariance."""
        notes = []
        if self.below and bracketed:
            notes.append(f"In parentheses: {_BELOW[self.below][2]}.")
        if self.below or self.levels:
            notes += by_model({name: _errors(each) for name, each in fits.items()})
        return notes

    @property
    def star_notes(self) -> list[str]:
        """The key to the stars, if there are any."""
        marks = [f"{'*' * n} p < {level:g}" for n, level in enumerate(self.levels, 1)]
        return [f"Two-sided: {', '.join(marks)}."] * bool(marks)


def _errors(fit: MarketFit) -> str:
    rule = fit.rule
    if not rule.robust:
        return "Standard errors are those of OLS."
    if rule.kind != "HAC":
        return f"Standard errors are robust to heteroskedasticity ({rule.kind})."
    lags = "each asset's own" if isinstance(rule, OwnLags) else rule.maxlags
    return f"Standard errors are Newey-West, with {lags} lags."


def sample_note(fit: MarketFit) -> str:
    """The periods of a fit."""
    count = fit.nobs
    if np.ndim(count):
        count = f"each asset's own {count.min()} to {count.max()}"
    return f"Sample: {periods_in_words(fit.study.sample, count)}."


def by_model(sentences: Mapping[Hashable, str]) -> list[str]:
    """Each model's sentence, once, and with its name unless all say the same."""
    groups: dict[str, list[Hashable]] = {}
    for name, sentence in sentences.items():
        groups.setdefault(sentence, []).append(name)
    if len(groups) == 1:
        return list(filter(None, groups))
    return [
        f"({listing(names, limit=20)}) {each}" for each, names in groups.items() if each
    ]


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
