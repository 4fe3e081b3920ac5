"""A long panel, checked and sorted by period."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._messages import check_choice, listing
from .._options import real_number, whole_number
from .._typing import Array
from .checks.panel import code_warnings, repeat_warnings
from .checks.returns import hidden_gap_warnings
from .columns import as_columns
from .dates.calendar import Timeline, timeline
from .formula.long import Design, LongFormula, Variables, absent, on_rows
from .frames import as_pandas, date_columns
from .inputs import MissingValuesError
from .long import asset_keys, entity_columns, flat_table, named_columns, time_warnings

# The route to risk premia for excess returns that start and stop, as lines of code.
ROLLING_BETAS = """\
    windows = UnbalancedMarketModel(returns, factors).fit_windows(60, 1, min_periods=24)
    betas = windows.to_long().set_index(["asset", "date"]).iloc[:, 2:]
    ret = returns.unstack().reindex(betas.index).rename("ret")
    FamaMacBeth(ret, betas, time="date", entity="asset", lag=1, missing="drop").fit()"""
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
    lag: int = 0
    n_unmatched: int = 0  # rows whose asset has no row ``lag`` periods earlier
    winsorize: float = 0.0
    absorbed: tuple[str, ...] = ()


class LongPanel(NamedTuple):
    """The complete rows of a long panel, sorted by period."""

    labels: PanelLabels
    values: Array  # [regressors, outcome]
    weights: Array | None
    effects: Array | None  # a column of codes for each set of fixed effects


class PanelOptions(NamedTuple):
    """The arguments of FamaMacBeth that say how to read its rows."""

    time: Any
    entity: Any
    lag: Any
    weights: Any
    winsorize: Any
    absorb: Any
    missing: str


def long_table(data: Any) -> pd.DataFrame:
    """The table in pandas, with its own index, whose levels are columns too."""
    data = as_pandas(data)
    return flat_table(data).set_axis(data.index)


def panel_of_formula(
    formula: LongFormula, data: Any, subset: Any, options: PanelOptions
) -> LongPanel:
    """The panel that a formula picks from a table."""
    table, wanted = long_table(data), None
    if subset is not None and options.lag:  # lags may reach outside the subset
        numbered = table.assign(**{"row number": np.arange(len(table))})
        wanted = numbered.loc[subset]["row number"].to_numpy()
    elif subset is not None:
        table = table.loc[subset]
    variables = formula.variables(table)
    return _panel(table, variables, formula.design, options, formula.codes, wanted)


def panel_of_arrays(
    endog: Any, exog: Any, intercept: bool, options: PanelOptions
) -> LongPanel:
    """The panel of an outcome and its regressors."""
    endog, exog = as_pandas(endog), as_pandas(exog)
    frames = [x for x in (endog, exog) if isinstance(x, pd.Series | pd.DataFrame)]
    outcome = as_columns(endog, "outcome", "y")
    if len(outcome.names) != 1:
        raise ValueError(
            f"FamaMacBeth takes a long panel, with one column of returns; got "
            f"{len(outcome.names)}. With one column per asset, use TwoPassModel."
        )
    count, index = len(outcome.values), frames[0].index if frames else None
    exog = on_rows(exog, index, count, "exog")
    table = pd.DataFrame(index=range(count) if index is None else index)
    if isinstance(exog, pd.DataFrame):
        keys = (options.time, options.entity, options.weights, options.absorb)
        named = [p for key in keys for p in _parts(key, count) if isinstance(p, str)]
        is_key = exog.columns.isin(named)
        table, exog = exog.loc[:, is_key], exog.loc[:, ~is_key]
    names, values = _regressors(exog, intercept)

    def design(variables: Variables, largest: int) -> Design:
        matrix = np.hstack(list(variables.values()))
        return Design(matrix, names, {name: (n,) for n, name in enumerate(names)})

    variables = {str(name): values[:, [n]] for n, name in enumerate(names)}
    variables[str(outcome.names[0])] = outcome.values
    if len(variables) <= len(names) or not names:
        raise ValueError(
            "The outcome and the regressors need distinct names; got "
            f"{listing([*outcome.names, *names], limit=12)}. Rename or remove some."
        )
    return _panel(long_table(table), variables, design, options, labelled=bool(frames))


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


def _parts(given: Any, count: int) -> list[Any]:
    """The names or columns in an option. A list as long as the table is one column."""
    several = isinstance(given, list | tuple) and len(given) != count
    if several and all(isinstance(p, str) or np.ndim(p) for p in given):
        return list(given)
    return [] if given is None else [given]


def _columns(
    table: pd.DataFrame, given: Any, option: str, labelled: bool
) -> pd.DataFrame:
    """The columns or index levels that an option names, or the values that it holds."""
    columns = []
    for part in map(as_pandas, _parts(given, len(table))):
        if not pd.api.types.is_list_like(part):
            part = table[named_columns(table, [part], option)[0]]
        else:
            part = on_rows(part, table.index if labelled else None, len(table), option)
        frame = pd.DataFrame(part).reset_index(drop=True)
        if np.ndim(part) == 1 and getattr(part, "name", None) is None:
            frame.columns = [{"time": None, "weights": "given"}.get(option, option)]
        columns.append(frame)
    return pd.concat(columns, axis=1) if columns else pd.DataFrame()


def _panel(
    table: pd.DataFrame,
    variables: Variables,
    design: Callable[[Variables, int], Design],
    options: PanelOptions,
    expressions: Sequence[str] = (),
    wanted: Array | None = None,
    *,
    labelled: bool = True,
) -> LongPanel:
    """The panel of some variables on a table's rows. The last is the outcome."""
    check_choice("missing", options.missing, ("raise", "drop"))
    lag, outcome = whole_number("lag", options.lag or 0, minimum=0), list(variables)[-1]
    times, ids, weights, absorbed = (
        _columns(table, getattr(options, name), name, labelled)
        for name in ("time", "entity", "weights", "absorb")
    )
    if not times.shape[1] or weights.shape[1] > 1:
        raise ValueError("time must give each row's period, and weights one column.")
    line = timeline(times)
    earlier, messages = _earlier_rows(line, table, ids, lag)
    shares = _positive(weights) if weights.shape[1] else None
    effects = [pd.factorize(column)[0] for _, column in absorbed.items()]
    gaps = {name: absent(each) for name, each in variables.items()}
    if shares is not None:
        gaps["weights="] = np.isnan(shares)
    if effects:
        gaps["absorb="] = np.min(effects, axis=0) < 0
    if lag:
        gaps = {n: each if n == outcome else each[earlier] for n, each in gaps.items()}
    gaps["time="] = line.codes < 0
    wanted = np.arange(len(table)) if wanted is None else wanted
    matched = wanted[(earlier[wanted] >= 0) | gaps["time="][wanted]] if lag else wanted
    if len(wanted) and not len(matched):
        raise ValueError(f"No asset has two rows {lag} periods apart. Check lag.")
    rows = _complete_rows(gaps, matched, options.missing)
    rows, periods, sizes = _by_period(line, rows, wanted)
    sources = earlier[rows] if lag else rows  # the rows of the regressors

    chosen = {n: each.take(sources, axis=0) for n, each in variables.items()}
    chosen[outcome] = variables[outcome][rows]
    numeric = {n: each for n, each in chosen.items() if isinstance(each, np.ndarray)}
    _check_finite(numeric)
    messages += code_warnings(numeric, sizes, periods)
    messages += hidden_gap_warnings(expressions[:1], table, rows)
    messages += hidden_gap_warnings(expressions[1:], table, sources)
    if share := _tail_share(options.winsorize):
        chosen |= {n: _winsorized(numeric[n], sizes, share) for n in list(numeric)[:-1]}
    values, names, terms = design(chosen, sizes.max())
    if effects:
        values, names, terms = _without_constant(values, names, terms)
    if not ids.shape[1]:
        messages += repeat_warnings(table, rows, values, sizes, periods)
    labels = PanelLabels(
        periods=periods,
        sizes=sizes,
        in_order=line.in_order,
        names=names,
        terms=terms,
        outcome=outcome,
        weight_name=None if shares is None else str(weights.columns[0]),
        n_dropped=len(matched) - len(rows),
        labelled=labelled,
        warnings=tuple(messages),
        lag=lag,
        n_unmatched=len(wanted) - len(matched),
        winsorize=share,
        absorbed=tuple(map(str, absorbed.columns)),
    )
    _check_not_factor_returns(labels, values[:, :-1], table, list(times), list(ids))
    return LongPanel(
        labels,
        values,
        None if shares is None else shares[sources],
        np.column_stack(effects)[sources] if effects else None,
    )


def _earlier_rows(
    line: Timeline, table: pd.DataFrame, ids: pd.DataFrame, lag: int
) -> tuple[Any, list[str]]:
    """Each row's predecessor by the calendar or -1, and any warning about ``time``."""
    if not ids.shape[1]:
        if lag:
            raise ValueError("lag needs entity=, the column that names the assets.")
        return None, time_warnings(line, table)
    assets = asset_keys(ids, list(ids))
    # With no lag this only checks for repeated rows, which needs no calendar.
    numbered = replace(line, dates=None, numbers=np.arange(len(line.labels)))
    earlier = (line if lag else numbered).lagged_rows(assets, lag)
    return earlier, time_warnings(line, table, assets)


def _by_period(
    line: Timeline, rows: Array, wanted: Array
) -> tuple[Array, pd.Index, Array]:
    """Some rows sorted by period, the periods of the wanted rows, and their counts."""
    count = len(line.labels)
    # numpy sorts 16-bit integers by radix, in linear time.
    keys = line.codes[rows].astype(np.min_scalar_type(count))
    used = np.bincount(line.codes[wanted] + 1, minlength=count + 1)[1:] > 0
    sizes = np.bincount(keys, minlength=count)[used]
    return rows[keys.argsort(kind="stable")], line.labels[used], sizes


def _check_finite(variables: Mapping[str, Array]) -> None:
    if infinite := [name for name, each in variables.items() if np.isinf(each).any()]:
        raise ValueError(
            f"There are infinite values in {listing(infinite)}. "
            "The logarithm of zero does this. Correct them, or set them to NaN."
        )


def _tail_share(winsorize: Any) -> float:
    share = 0.0 if winsorize is None else real_number("winsorize", winsorize)
    if not 0 <= share < 0.5:
        raise ValueError(
            "winsorize is the share to clip in each tail, from 0 to under 0.5; got "
            f"{winsorize!r}. For the 1st and 99th percentiles, pass 0.01."
        )
    return share


def _winsorized(values: Array, sizes: Array, share: float) -> Array:
    """Clip each column at each period's quantiles ``share`` and ``1 - share``.

    A column with two distinct values is a dummy, which clipping could only erase.
    """
    clipped, sizes = values.copy(), sizes[sizes > 0]
    starts = np.cumsum(sizes) - sizes
    fraction, below = np.modf(np.outer([share, 1 - share], sizes - 1))
    below = starts + below.astype(int)
    for column in clipped.T:
        if ((column == column.min()) | (column == column.max())).all():
            continue
        ordered = np.concatenate([np.sort(x) for x in np.split(column, starts[1:])])
        low, high = ordered[below], ordered[below + (fraction > 0)]
        limits = np.repeat(low + fraction * (high - low), sizes, axis=1)
        np.clip(column, *limits, out=column)
    return clipped


def _without_constant(
    values: Array, names: Sequence[Hashable], terms: Mapping[Hashable, Sequence[int]]
) -> Design:
    """The design less its intercept, which fixed effects absorb."""
    kept = [n for n in range(len(names)) if (values[:, n] != 1).any()]
    if not kept:
        raise ValueError("absorb takes the intercept out, and no regressor is left.")
    moved = {t: tuple(kept.index(n) for n in terms[t] if n in kept) for t in terms}
    return Design(
        values.take([*kept, -1], axis=1),
        tuple(names[n] for n in kept),
        {term: positions for term, positions in moved.items() if positions},
    )


def _positive(given: pd.DataFrame) -> Array:
    weights = as_columns(given.iloc[:, 0], "weights", "weights").values[:, 0]
    if count := np.count_nonzero((weights <= 0) | np.isinf(weights)):
        raise ValueError(
            f"weights must be positive and finite, and {count} are not. CRSP marks "
            "some prices by a minus sign: take absolute values. To drop a row, set its "
            "weight to NaN."
        )
    return weights


def _complete_rows(gaps: Mapping[str, Array], rows: Array, missing: str) -> Array:
    incomplete = np.any(list(gaps.values()), axis=0)[rows]
    if not incomplete.size:
        raise ValueError("The data have no rows. Check how they were selected.")
    if incomplete.all() or (missing == "raise" and incomplete.any()):
        counts = [f"{n} ({k})" for n, each in gaps.items() if (k := each[rows].sum())]
        raise MissingValuesError(
            f"The {len(incomplete)} rows have missing values (NaN) in "
            f"{listing(counts)}. "
            + (_NONE_LEFT if incomplete.all() else "Pass missing='drop'.")
        )
    return rows[~incomplete]


def _check_not_factor_returns(
    panel: PanelLabels,
    values: Array,
    table: pd.DataFrame,
    times: list[Any],
    ids: list[Any],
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
    date = times if len(times) > 1 else times[0] or "date"
    ids = ids or entity_columns(table, [*times, *terms])[:1] or ["asset"]
    entity = ids if len(ids) > 1 else ids[0]
    ragged = set(ids) <= set(table) and len(table.value_counts(ids)) > sizes.min()
    both = f"wide.drop(columns={names!r}), wide[{names!r}]"
    route = f"    TwoPassModel({both}).fit()"
    if ragged or np.ptp(sizes):
        route = f"    returns, factors = {both}\n{ROLLING_BETAS}"
    raise ValueError(
        f"These regressors are the same for every asset within a period: "
        f"{listing(names)}. A cross-section cannot give them a slope. FamaMacBeth "
        "takes the assets' characteristics or betas, not factor returns. For factors' "
        "premia, estimate the betas first:\n"
        f"    wide = to_wide(data, values={panel.outcome!r}, entity={entity!r}, "
        f"time={date!r}, keep={names!r})\n{route}"
    )
