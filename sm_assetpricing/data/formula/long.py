"""A formula on a long table: one outcome, and regressors that may be categorical.

patsy parses it and codes the dummies. The variables are evaluated here, before rows
are dropped, because patsy takes categories and missing values a row at a time.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import patsy

from ..._messages import listing
from ..._options import check_size
from ..._typing import Array
from ..columns import as_columns
from ..long import named_columns
from . import syntax
from .syntax import column_named_by, shortened

_CATEGORIES = ("string", "categorical", "boolean")
_ABSORB = "Pass fixed effects as absorb=, which builds no dummies, or merge levels."
_KEEP_ALL = patsy.NAAction(NA_types=[])
Variables = dict[str, Any]  # by their code: a matrix of floats, or a Categorical


class Design(NamedTuple):
    """The matrix [regressors, outcome], and the regressors' labels."""

    values: Array
    names: tuple[Hashable, ...]
    terms: dict[Hashable, tuple[int, ...]]


@dataclass(frozen=True, eq=False)
class _Category:
    """A categorical variable, as C() gives it in a formula."""

    data: Any
    contrast: Any = None
    levels: Any = None


def on_rows(values: Any, index: pd.Index | None, count: int, what: str) -> Any:
    """Values with one row for each of the data's, matched by label if both have any."""
    labelled = isinstance(values, pd.Series | pd.DataFrame) and index is not None
    if labelled and not values.index.equals(index):
        unique = values.index.is_unique
        rows = values.index.get_indexer(index) if unique else np.array([-1])
        if (rows < 0).any():
            raise ValueError(
                f"The index of {what} does not match that of the data. Put it in the "
                "same table, so that the rows belong together."
            )
        return values.iloc[rows]
    if not np.ndim(values) or len(values) != count:
        raise ValueError(
            f"{what} needs one value for each of the data's {count} rows; got "
            f"{len(values) if np.ndim(values) else repr(values)}."
        )
    return values


def absent(variable: Any) -> Array:
    """The rows in which a variable is missing."""
    if isinstance(variable, pd.Categorical):
        return np.asarray(variable.codes < 0)
    return np.asarray(np.isnan(variable).any(axis=1))


class LongFormula:
    """A parsed formula. It learns its transforms and dummies from the first table."""

    def __init__(self, text: str, scope: Mapping[str, Any]) -> None:
        _check_text(text)
        try:
            parsed = patsy.ModelDesc.from_formula(syntax.as_code(text))
        except patsy.PatsyError as error:
            raise ValueError(
                f"Cannot read {shortened(text)!r}: {error.message}."
            ) from error
        except RecursionError:
            raise ValueError(
                "The formula has more terms than the 450 or so that patsy can read. "
                "Pass the regressors as a frame: FamaMacBeth(y, X, time=...)."
            ) from None
        outcomes = [each for term in parsed.lhs_termlist for each in term.factors]
        self._terms = parsed.rhs_termlist
        self._regressors = list({f: None for term in self._terms for f in term.factors})
        if len(outcomes) != 1 or not self._terms or outcomes[0] in self._regressors:
            raise ValueError(
                f"{shortened(text)!r} needs one outcome, and regressors other than it. "
                "For the outcome's own lag, pass lag= and write 'ret ~ I(ret)'."
            )
        self._outcome = outcomes[0]
        self.outcome = _name(self._outcome)
        self.codes = [each.name() for each in (self._outcome, *self._regressors)]
        self._environment = patsy.EvalEnvironment([{"C": _Category}, scope, {"np": np}])
        self._states: dict[Any, dict[str, Any]] = {}
        self._contrasts: dict[str, Any] = {}
        self._levels: dict[str, pd.Index] = {}
        self._info: Any = None

    def variables(self, table: pd.DataFrame) -> Variables:
        """The outcome and the regressors' variables, with missing values left in."""
        outcome = as_columns(self._value(self._outcome, table), "outcome", "y").values
        if outcome.shape[1] != 1:
            raise ValueError(f"The outcome {self.outcome} must be one column.")
        found = {_name(each): self._variable(each, table) for each in self._regressors}
        return found | {self.outcome: outcome}

    def design(self, chosen: Variables, largest: int) -> Design:
        """The matrix of some complete rows, of which ``largest`` share a period."""
        for name, each in chosen.items():
            if isinstance(each, pd.Categorical):
                used = np.bincount(each.codes, minlength=len(each.categories)) > 0
                chosen[name] = each = each.set_categories(each.categories[used])
                each.contrast = self._contrasts[name]
                self._levels[name] = each.categories
        self._check_width(chosen, largest)
        terms = [
            patsy.Term([patsy.LookupFactor(_name(each)) for each in factors])
            for factors in (*(term.factors for term in self._terms), [self._outcome])
        ]
        try:
            (self._info,) = patsy.design_matrix_builders(
                [terms], lambda: iter([chosen]), self._environment, _KEEP_ALL
            )
        except patsy.PatsyError as error:
            raise ValueError(f"Cannot code the formula: {error.message}.") from error
        names = tuple(self._info.column_names[:-1])
        shape = (len(chosen[self.outcome]), len(names))
        check_size(shape, "The regressors", _ABSORB)
        spans = list(self._info.term_name_slices.items())[:-1]
        positions = {term: tuple(range(len(names))[span]) for term, span in spans}
        return Design(self._matrix(chosen), names, positions)

    def _check_width(self, variables: Variables, largest: int) -> None:
        """Raise ValueError for too many dummies, before patsy builds any."""
        counts, fewest = {}, 0
        for term in self._terms:
            parts = [variables[_name(each)] for each in term.factors]
            levels = [len(p.categories) for p in parts if isinstance(p, pd.Categorical)]
            width = math.prod(p.shape[1] for p in parts if p.ndim == 2)
            # The terms together span all of a term's cells, whatever the coding.
            fewest += width * math.prod(count - 1 for count in levels)
            if levels:
                counts[":".join(map(_name, term.factors))] = width * math.prod(levels)
        if not counts:
            return
        widest = max(counts, key=counts.__getitem__)
        if (fewest := max(fewest, counts[widest])) > largest:
            raise ValueError(
                f"{widest} is categorical with {counts[widest]:,} levels, so there are "
                f"at least {fewest:,} regressors, but no period has more than "
                f"{largest:,} rows. {_ABSORB} If it holds numbers as text, convert it "
                "with pandas.to_numeric."
            )
        check_size((len(variables[self.outcome]), fewest), "The regressors", _ABSORB)

    def regressors(self, table: pd.DataFrame, names: Sequence[Hashable]) -> Array:
        """The named regressors of another table. An incomplete row is NaN."""
        found = {_name(each): self._variable(each, table) for each in self._regressors}
        found[self.outcome] = np.zeros((len(table), 1))
        rows = np.flatnonzero(~np.any(list(map(absent, found.values())), axis=0))
        chosen = {name: each.take(rows, axis=0) for name, each in found.items()}
        for name, levels in self._levels.items():
            chosen[name] = _with_levels(chosen[name], levels, name)
        values = np.full((len(table), len(self._info.column_names)), np.nan)
        values[rows] = self._matrix(chosen)
        return values[:, [self._info.column_name_indexes[name] for name in names]]

    def _matrix(self, variables: Variables) -> Array:
        (matrix,) = patsy.build_design_matrices([self._info], variables, _KEEP_ALL)
        return np.asarray(matrix)

    def _variable(self, factor: Any, table: pd.DataFrame) -> Any:
        name, value = _name(factor), self._value(factor, table)
        if not isinstance(value, _Category):
            if np.ndim(value) > 1 or pd.api.types.infer_dtype(value) not in _CATEGORIES:
                return as_columns(value, "regressors", "x").values
            value = _Category(value)
        self._contrasts[name] = value.contrast
        categories = pd.Categorical(on_rows(value.data, table.index, len(table), name))
        if value.levels is None:  # numpy's own scalars would spoil the dummies' names
            return categories.rename_categories(categories.categories.tolist())
        return _with_levels(categories, pd.Index(value.levels), name)

    def _value(self, factor: Any, table: pd.DataFrame) -> Any:
        code = factor.name()
        if (column := column_named_by(code)) is not None:
            header = table.iloc[:0].rename(columns=str)
            (name,) = named_columns(header, column, "The formula")
            return table.iloc[:, header.columns.tolist().index(name)]
        if syntax.uses_order(code) and "groupby" not in code:
            raise ValueError(
                f"The formula's term {code} would run from one asset's rows into the "
                "next one's. Make it a column first, with data.groupby(asset)."
            )
        try:
            if factor not in self._states:
                self._states[factor] = self._learn(factor, table)
            value = factor.eval(self._states[factor], table)
        except (patsy.PatsyError, SyntaxError) as error:
            raise syntax.unevaluable(code, error) from error
        if isinstance(value, _Category):
            return value
        return on_rows(value, table.index, len(table), code)

    def _learn(self, factor: Any, table: pd.DataFrame) -> dict[str, Any]:
        """The state of a term's transforms, such as the mean of center(x)."""
        state: dict[str, Any] = {}
        for turn in range(factor.memorize_passes_needed(state, self._environment)):
            factor.memorize_chunk(state, turn, table)
            factor.memorize_finish(state, turn)
        return state


def _name(factor: Any) -> str:
    return column_named_by(factor.name()) or str(factor.name())


def _with_levels(values: Any, levels: pd.Index, name: str) -> pd.Categorical:
    values = pd.Categorical(values)
    coded = values.set_categories(levels)
    if (unknown := absent(coded) & ~absent(values)).any():
        raise ValueError(
            f"{name} has the values {listing(values[unknown].unique())}, which are not "
            f"among its levels: {listing(levels)}. Recode or remove those rows."
        )
    return coded


def _check_text(text: str) -> None:
    if not isinstance(text, str):
        raise TypeError(f"The formula must be a string; got {type(text).__name__}.")
    sides = syntax.split_terms(text)
    syntax.check_size([term.text for side in sides for term in side])
    if len(sides) != 2 or len(sides[0]) != 1 or sides[0][0].operators or not sides[1]:
        raise ValueError(
            "The formula needs one outcome, a tilde and the regressors, as in 'ret ~ "
            f"beta + size'; got {shortened(text)!r}. For a difference write "
            "I(ret - rf)."
        )
    for term in (*sides[0], *sides[1]):
        if (term.subtracted and term.text != "1") or "-" in term.operators:
            raise ValueError(
                f"In {shortened(text)!r}, '-' would remove a term, not subtract it. "
                'For a column named a-b write Q("a-b"); for a difference, I(a - b).'
            )
