"""A long panel, checked and sorted by period."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._messages import check_choice, listing
from .._typing import Array
from .checks.panel import code_warnings, repeat_warnings
from .checks.returns import hidden_gap_warnings
from .columns import as_columns
from .dates.calendar import timeline
from .formula.long import Design, LongFormula, Variables, absent, on_rows
from .frames import as_pandas, date_columns
from .inputs import MissingValuesError
from .long import entity_columns, flat_table, named_columns, time_warnings

_NONE_LEFT = (
    "No row is complete. Remove the emptiest variables. One NaN spoils all of "
    "center(x) or standardize(x), so drop such rows first."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class PanelLabels:
    """What results keep of a long panel: its names, its periods and its counts."""

    periods: pd.Index
    sizes: Array  # the number of complete rows in each period
    in_order: bool  # whether the periods' labels tell their order
    names: tuple[Hashable, ...]
    terms: dict[Hashable, tuple[int, ...]]
    outcome: str
    weight_name: str | None
    n_dropped: int
    labelled: bool
    warnings: tuple[str, ...]


class LongPanel(NamedTuple):
    """The complete rows of a long panel, sorted by period."""

    labels: PanelLabels
    values: Array  # [regressors, outcome]
    weights: Array | None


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
    formula: LongFormula, data: Any, subset: Any, **options: Any
) -> LongPanel:
    """The panel that a formula picks from a table."""
    table = long_table(data)
    table = table if subset is None else table.loc[subset]
    variables = formula.variables(table)
    return _panel(table, variables, formula.design, formula.codes, **options)


def panel_of_arrays(
    endog: Any, exog: Any, intercept: bool, *, time: Any, **options: Any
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

    def design(variables: Variables, largest: int) -> Design:
        terms = {name: (n,) for n, name in enumerate(names)}
        return Design(np.hstack(list(variables.values())), names, terms)

    variables = {str(name): values[:, [n]] for n, name in enumerate(names)}
    variables[str(outcome.names[0])] = outcome.values
    if len(variables) <= len(names) or not names:
        raise ValueError(
            "The outcome and the regressors need distinct names; got "
            f"{listing([*outcome.names, *names], limit=12)}. Rename or remove some."
        )
    table = long_table(pd.DataFrame(index=range(count) if index is None else index))
    return _panel(table, variables, design, labelled=bool(frames), time=time, **options)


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
        return table[named_columns(table, [given], option)[0]]
    if np.ndim(given) != 1:
        raise ValueError(f"{option} must be a name, or one value a row.")
    index = table.index if labelled else None
    return pd.Series(on_rows(given, index, len(table), option))


def _panel(
    table: pd.DataFrame,
    variables: Variables,
    design: Callable[[Variables, int], Design],
    expressions: Sequence[str] = (),
    *,
    labelled: bool = True,
    time: Any,
    weights: Any,
    missing: str,
) -> LongPanel:
    """The panel of some variables on a table's rows. The last is the outcome."""
    check_choice("missing", missing, ("raise", "drop"))
    line = timeline(_column(table, time, "time", labelled))
    outcome, periods = list(variables)[-1], line.labels
    gaps = {name: absent(each) for name, each in variables.items()}
    gaps["time="], shares, weight_name = line.codes < 0, None, None
    if weights is not None:
        column = _column(table, weights, "weights", labelled)
        shares, weight_name = _positive(column), str(column.name or "given")
        gaps["weights="] = np.isnan(shares)
    rows = _complete_rows(gaps, missing)
    # numpy sorts 16-bit integers by radix, in linear time.
    keys = line.codes[rows].astype(np.min_scalar_type(len(periods)))
    rows = rows[keys.argsort(kind="stable")]
    sizes = np.bincount(keys, minlength=len(periods))
    chosen = {name: each.take(rows, axis=0) for name, each in variables.items()}
    values, names, terms = design(chosen, sizes.max())
    if not (finite := np.isfinite(values).all(axis=0)).all():
        bad = [(*names, outcome)[each] for each in np.flatnonzero(~finite)]
        raise ValueError(
            f"There are infinite values in {listing(bad)}. "
            "The logarithm of zero does this. Correct them, or set them to NaN."
        )
    messages = (
        *code_warnings(values, (*names, outcome), sizes, periods),
        *repeat_warnings(table, rows, values, sizes, periods),
        *time_warnings(line, table),
        *hidden_gap_warnings(expressions, table, rows),
    )
    labels = PanelLabels(
        periods=periods,
        sizes=sizes,
        in_order=line.in_order,
        names=names,
        terms=terms,
        outcome=outcome,
        weight_name=weight_name,
        n_dropped=len(table) - len(rows),
        labelled=labelled,
        warnings=messages,
    )
    _check_not_factor_returns(labels, values[:, :-1], table)
    return LongPanel(labels, values, None if shares is None else shares[rows])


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


def _check_not_factor_returns(
    panel: PanelLabels, values: Array, table: pd.DataFrame
) -> None:
    """Raise ValueError for regressors that vary over time alone."""
    sizes, terms = panel.sizes[panel.sizes > 0], panel.terms
    starts, largest = np.cumsum(sizes) - sizes, sizes.argmax()
    # One period clears most columns.
    flat = np.ptp(values[starts[largest] :][: sizes[largest]], axis=0) == 0
    for position in np.flatnonzero(flat):
        levels = values[starts, position]
        flat[position] = np.ptp(levels) > 0 and np.array_equal(
            np.repeat(levels, sizes), values[:, position]
        )
    names = [term for term in terms if terms[term] and flat[list(terms[term])].all()]
    if not names or sizes[largest] == 1:
        return
    date = panel.periods.name or "date"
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
