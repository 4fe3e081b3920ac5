"""Formulas: ``assets ~ factors``, or ``~ assets`` for the tangency regression."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._messages import user_frame
from ..checks.returns import hidden_gap_warnings
from ..checks.stacked import check_not_stacked
from ..columns import Columns, positions_of
from ..frames import as_index, as_pandas, date_column, holds_dates
from ..inputs import Inputs, as_rate, without_constant
from ..rows import on_rows_of
from .syntax import check_size, checked_sides, names_in
from .terms import Terms, select


def caller_scope(eval_env: int | Mapping[str, Any] | None) -> Mapping[str, Any]:
    """The names that an expression may use; ``eval_env`` is as in statsmodels."""
    if isinstance(eval_env, Mapping):
        return eval_env
    if hasattr(eval_env, "namespace"):  # patsy's EvalEnvironment
        return eval_env.namespace  # type: ignore[union-attr, no-any-return]
    if eval_env == -1:
        return {}
    frame = user_frame()[0]
    for _ in range(eval_env or 0):
        frame = frame.f_back or frame
    return ChainMap(frame.f_locals, frame.f_globals)


def read_formula(
    formula: str,
    data: Any,
    *,
    has_factors: bool,
    subset: Any,
    drop_cols: Any,
    risk_free: Any,
    missing: str,
    scope: Mapping[str, Any],
) -> Inputs:
    """The inputs that a formula picks from a table."""
    has_row_labels = isinstance(data, pd.DataFrame | Mapping)
    data = as_pandas(data)
    if not isinstance(formula, str) or not isinstance(data, pd.DataFrame):
        raise TypeError(
            "from_formula takes a string and a DataFrame; got "
            f"{type(formula).__name__} and {type(data).__name__}."
        )
    left, right = checked_sides(formula, has_factors)
    check_size(left + right)
    data, rate = _rows_and_rate(data, subset, risk_free)
    rate_names = [str(rate.names[0])] if isinstance(rate, Columns) else []
    date = date_column(data)
    # Unless the dot would take the dates for an asset, they are one more unused column,
    # and users assign the residuals to their frame by its own row labels.
    keeps_row_labels = has_row_labels and (
        "." not in left or str(date) in names_in(left + right)
    )
    left = _spell_out(left, right, [*rate_names, *map(str, {date} - {None})], data)
    messages = check_not_stacked(
        data, _used(left, data), _used(right, data, *rate_names)
    )
    asset_terms = Terms.of(left, data, scope, "assets")
    factor_terms = Terms.of(right, data, scope, "factors")
    assets = _dated(asset_terms.evaluate(data, "assets", scope), data, date)
    factors = without_constant(factor_terms.evaluate(data, "factors", scope))
    gaps = np.isnan((factors if has_factors else assets).values).any(axis=1)
    messages += hidden_gap_warnings(left + right, data, np.flatnonzero(~gaps))
    if has_factors:
        factors, terms = _without(factors, drop_cols), factor_terms
    else:
        assets, terms = _without(assets, drop_cols), asset_terms
    return Inputs(
        assets,
        factors,
        rate,
        missing,
        terms=terms,
        warnings=tuple(messages),
        keeps_row_labels=keeps_row_labels,
    )


def _used(terms: list[str], data: pd.DataFrame, *more: str) -> list[Hashable]:
    """The columns that some terms use."""
    labels = {str(label): label for label in data.columns.tolist()}
    return [labels[name] for name in (*names_in(terms), *more) if name in labels]


def _dated(columns: Columns, data: pd.DataFrame, date: Hashable | None) -> Columns:
    """The columns under the table's date column, if that gives each row its own date.

    Until here the rows keep their labels, which ``subset`` and the user's Series share.
    """
    if date is None or holds_dates(data.index):
        return columns
    dates = as_index(data[date])
    if dates.hasnans or not dates.is_unique:
        return columns
    return replace(columns, index=dates, row_labels=data.index)


def _rows_and_rate(
    data: pd.DataFrame, subset: Any, risk_free: Any
) -> tuple[pd.DataFrame, Columns | float | None]:
    subset = as_pandas(subset(data) if callable(subset) else subset)
    chosen = data if subset is None else data.loc[subset]
    if isinstance(risk_free, str):
        return chosen, select(chosen, [risk_free], "risk-free rate", "risk_free")
    rate = as_rate(risk_free)
    if subset is None or not isinstance(rate, Columns) or len(rate.values) != len(data):
        return chosen, rate
    rows = _dated(select(data, [], "data"), data, date_column(data))
    whole = pd.DataFrame(on_rows_of(rows, rate), index=data.index)
    values = whole.loc[subset].to_numpy()
    return chosen, replace(rate, values=values, index=chosen.index, row_labels=None)


def _without(columns: Columns, drop_cols: Any) -> Columns:
    names = columns.names
    dropped = positions_of(drop_cols, names, option="drop_cols", kind=columns.role)
    kept = [each for each in range(len(names)) if each not in dropped]
    return columns.take(kept) if dropped else columns


def _spell_out(
    assets: list[str], factors: list[str], taken: list[str], data: pd.DataFrame
) -> list[str]:
    """The assets' terms, with a dot replaced by every column not used elsewhere."""
    if "." not in assets:
        return assets
    used = {*names_in(assets + factors), *taken}
    others = [str(label) for label in data.columns if str(label) not in used]
    quoted = [f"`{name}`" if "`" not in name else f"Q({name!r})" for name in others]
    dot = assets.index(".")
    return assets[:dot] + quoted + assets[dot + 1 :]
