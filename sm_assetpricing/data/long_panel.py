"""A long panel, checked and sorted by period."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._messages import check_choice, listing
from .._typing import Array
from .checks.panel import (
    coded_values,
    has_distinct_keys,
    repeated_keys,
    repeated_rows,
    split_periods,
)
from .checks.returns import hidden_gap_warnings
from .columns import as_columns, positions_of
from .formula.long import Design, LongFormula, Variables, absent, on_rows
from .frames import as_index, as_pandas, date_columns
from .inputs import MissingValuesError
from .long import entity_columns, flat_table
from .rows import as_times, time_order

_NONE_LEFT = (
    "No row is complete. Remove the emptiest variables. One NaN spoils all of "
    "center(x) or standardize(x), so drop such rows first."
)


@dataclass(frozen=True, eq=False)
class LongPanel:
    """Complete rows in runs, one run a period."""

    design: Design
    weights: Array | None
    sizes: Array
    periods: pd.Index
    in_order: bool  # whether the periods' labels tell their order
    n_dropped: int
    outcome: str
    weight_name: str | None
    labelled: bool = True
    formula: LongFormula | None = None
    doubts: tuple[str, ...] = ()


def long_table(data: Any) -> pd.DataFrame:
    """The table in pandas, with its own index, whose levels are columns too."""
    data = as_pandas(data)
    if not isinstance(data, pd.DataFrame):
        raise TypeError(
            "A formula needs a DataFrame with one row for each asset and period; got "
            f"{type(data).__name__}."
        )
    return flat_table(data).set_axis(data.index)


def panel_of_formula(
    text: str,
    data: Any,
    *,
    subset: Any,
    time: Any,
    weights: Any,
    missing: str,
    scope: Mapping[str, Any],
) -> LongPanel:
    """The panel that a formula picks from a table."""
    table = long_table(data)
    table = table if subset is None else table.loc[subset]
    formula = LongFormula(text, scope)
    variables = formula.variables(table)
    panel, rows = _panel(table, variables, formula.design, time, weights, missing)
    doubts = (*panel.doubts, *hidden_gap_warnings(formula.codes, table, rows))
    return replace(panel, formula=formula, doubts=doubts)


def panel_of_arrays(
    endog: Any, exog: Any, *, time: Any, weights: Any, missing: str, intercept: bool
) -> LongPanel:
    """The panel of an outcome and its regressors."""
    endog, exog = as_pandas(endog), as_pandas(exog)
    if isinstance(exog, pd.DataFrame) and isinstance(time, str) and time in exog:
        time, exog = exog[time], exog.drop(columns=time)
    frames = [x for x in (endog, exog) if isinstance(x, pd.Series | pd.DataFrame)]
    outcome = as_columns(endog, "outcome", "y")
    if len(outcome.names) != 1:
        raise ValueError(
            f"FamaMacBeth takes a long panel, with one column of returns; got "
            f"{len(outcome.names)}. For a column an asset, use TwoPassModel."
        )
    count, index = len(outcome.values), frames[0].index if frames else None
    names, values = _regressors(on_rows(exog, index, count, "exog"), intercept)

    def design(variables: Variables, rows: Array, largest: int) -> Design:
        matrix = np.hstack([each[rows] for each in variables.values()])
        return Design(matrix, names, {name: (n,) for n, name in enumerate(names)})

    variables = {str(name): values[:, [n]] for n, name in enumerate(names)}
    variables[str(outcome.names[0])] = outcome.values
    if len(variables) <= len(names) or not names:
        raise ValueError(
            "The outcome and the regressors need distinct names; got "
            f"{listing([*outcome.names, *names], limit=12)}. Rename or remove some."
        )
    table = long_table(
        pd.DataFrame(index=pd.RangeIndex(count) if index is None else index)
    )
    panel, _ = _panel(table, variables, design, time, weights, missing, bool(frames))
    return panel


def _regressors(exog: Any, intercept: bool) -> tuple[tuple[Hashable, ...], Array]:
    columns = as_columns(exog, "regressors", "x")
    names, values = columns.names, columns.values
    if isinstance(exog, pd.DataFrame) and len(names) < exog.shape[1]:
        raise ValueError(
            f"exog holds dates in {listing(date_columns(exog))}. Name that column as "
            "time=, or leave it out. To regress on it, use from_formula."
        )
    if intercept and not ((values == 1) | np.isnan(values)).all(axis=0).any():
        return ("const", *names), np.column_stack([np.ones(len(values)), values])
    return names, values


def _column(table: pd.DataFrame, given: Any, option: str, labelled: bool) -> pd.Series:
    """A column or an index level by its name, or values beside the table."""
    given = as_pandas(given)
    if not pd.api.types.is_list_like(given):
        names, kind = table.columns.tolist(), "columns and index levels"
        return table.iloc[:, positions_of([given], names, option=option, kind=kind)[0]]
    if np.ndim(given) != 1:
        raise ValueError(f"{option} must be a name, or one value a row.")
    index = table.index if labelled else None
    return pd.Series(on_rows(given, index, len(table), option))


def _panel(
    table: pd.DataFrame,
    variables: Variables,
    design: Callable[[Variables, Array, int], Design],
    time: Any,
    weights: Any,
    missing: str,
    labelled: bool = True,
) -> tuple[LongPanel, Array]:
    """The panel of some variables, the last of them the outcome, and its rows."""
    check_choice("missing", missing, ("raise", "drop"))
    codes, periods, in_order = _periods(_column(table, time, "time", labelled))
    gaps = {name: absent(each) for name, each in variables.items()} | {
        "time=": codes < 0
    }
    shares, weight_name = None, None
    if weights is not None:
        column = _column(table, weights, "weights", labelled)
        shares, weight_name = _positive(column), str(column.name or "given")
        gaps["weights="] = np.isnan(shares)
    rows = _complete_rows(gaps, missing)
    # numpy sorts 16-bit integers by radix, in linear time.
    keys = codes[rows].astype(np.min_scalar_type(len(periods)))
    rows, sizes = (
        rows[keys.argsort(kind="stable")],
        np.bincount(keys, None, len(periods)),
    )
    found, outcome = design(variables, rows, sizes.max()), list(variables)[-1]
    if not np.isfinite(found.values).all():
        spoilt = np.flatnonzero(~np.isfinite(found.values).all(axis=0))
        bad = [(*found.names, outcome)[each] for each in spoilt]
        raise ValueError(
            f"There are infinite values in {listing(bad)}. "
            "The logarithm of zero does this. Correct them, or set them to NaN."
        )
    panel = LongPanel(
        found,
        None if shares is None else shares[rows],
        sizes,
        periods,
        in_order,
        n_dropped=len(table) - len(rows),
        outcome=outcome,
        weight_name=weight_name,
        labelled=labelled,
    )
    doubts = _doubts(panel, table, rows, time)
    _refuse_factor_returns(panel, table, time)
    return replace(panel, doubts=doubts), rows


def _doubts(
    panel: LongPanel, table: pd.DataFrame, rows: Array, time: Any
) -> tuple[str, ...]:
    design, sizes, periods = panel.design, panel.sizes, panel.periods
    repeats: list[str] = []
    if not has_distinct_keys(table.index):
        repeats = repeated_keys(table.index, rows, time) or repeated_rows(
            table, rows, design.values, sizes, periods
        )
    codes = coded_values(design, panel.outcome, sizes, periods)
    return (*codes, *repeats, *split_periods(periods[sizes > 0]))


def _periods(column: pd.Series) -> tuple[Array, pd.Index, bool]:
    """Each row's period or -1, the periods, and whether their order is known."""
    codes, labels = pd.factorize(column, sort=True)
    ranked = getattr(column.dtype, "ordered", False)
    periods = as_index(labels).rename(column.name)
    order = None if ranked else time_order(periods)
    if order is not None:
        codes, periods = np.append(order.argsort(), -1)[codes], periods[order]
    dated = periods.dtype.kind in "fiu" or as_times(periods) is not None
    return codes, periods, bool(ranked or dated)


def _positive(column: pd.Series) -> Array:
    weights = as_columns(column, "weights", "weights").values[:, 0]
    if count := np.count_nonzero((weights <= 0) | np.isinf(weights)):
        raise ValueError(
            f"weights must be positive and finite, and {count} are not. CRSP marks "
            "some prices by a minus sign: take absolute values. To drop a row, set its "
            "weight to NaN."
        )
    return weights


def _complete_rows(gaps: Mapping[str, Array], missing: str) -> Array:
    incomplete = np.any(list(gaps.values()), axis=0)
    if not incomplete.size:
        raise ValueError("The data have no rows. Check how they were selected.")
    if incomplete.all() or (missing == "raise" and incomplete.any()):
        counts = [f"{name} ({each.sum()})" for name, each in gaps.items() if each.any()]
        raise MissingValuesError(
            f"The {len(incomplete)} rows have missing values (NaN) in "
            f"{listing(counts)}. "
            + (_NONE_LEFT if incomplete.all() else "Pass missing='drop'.")
        )
    return np.flatnonzero(~incomplete)


def _refuse_factor_returns(panel: LongPanel, table: pd.DataFrame, time: Any) -> None:
    """Refuse regressors that vary over time alone."""
    values, sizes = panel.design.values[:, :-1], panel.sizes[panel.sizes > 0]
    starts, largest = np.cumsum(sizes) - sizes, sizes.argmax()
    # One period clears most columns.
    flat = np.ptp(values[starts[largest] :][: sizes[largest]], axis=0) == 0
    for position in np.flatnonzero(flat):
        levels = values[starts, position]
        flat[position] = np.ptp(levels) > 0 and np.array_equal(
            np.repeat(levels, sizes), values[:, position]
        )
    terms = panel.design.terms
    names = [term for term in terms if terms[term] and flat[list(terms[term])].all()]
    if not names or sizes[largest] == 1:
        return
    date = time if isinstance(time, str) else "date"
    entity = [*entity_columns(table, [date, *terms]), "asset"][0]
    raise ValueError(
        f"These regressors are the same for every asset within a period: "
        f"{listing(names)}. A cross-section cannot give them a slope. FamaMacBeth "
        "takes the assets' characteristics or betas, not factor returns. For factors' "
        "premia, estimate the betas first:\n"
        f"    wide = to_wide(data, values={panel.outcome!r}, entity={entity!r}, "
        f"time={date!r}, keep={names!r})\n"
        f"    TwoPassModel(wide.drop(columns={names!r}), wide[{names!r}]).fit()"
    )
