"""The columns that a sort uses, read from a long table and checked for mistakes."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._messages import listing
from .._typing import Array
from ..data.columns import as_columns, check_unique
from ..data.dates.calendar import Keys, Timeline
from ..data.long import (
    asset_keys,
    flat_table,
    named_columns,
    period_keys,
    time_warnings,
)

_SAMPLED_ROWS = 20_000  # enough for a median

Rows = dict[Any, Array]  # columns by name


@dataclass(frozen=True, eq=False)
class StockPanel:
    """A row for each stock and period, in the order of the user's table."""

    line: Timeline
    positions: Array  # each period's place in the calendar
    stocks: Keys
    following: Array  # the stock's row in the next period, or -1
    names: Mapping[str, list[Hashable]]  # the columns that each option named
    returns: Array
    signals: list[Array]
    optional: Mapping[str, Array]  # any of weights, size, breakpoints and screen


def select(columns: Rows, rows: Array | slice) -> Rows:
    """Some of the rows, by a slice or a mask."""
    if not isinstance(rows, slice) and rows.all():
        return columns
    return {name: values[rows] for name, values in columns.items()}


def cross_sections(panel: StockPanel, lagged: bool) -> list[Rows]:
    """The rows of each period, with the signals under their positions 0 and 1.

    ``earned`` is the return from holding a row's stock, and ``leaves`` is whether it
    has no row in the next period.
    """
    codes, count = panel.line.codes, len(panel.line.labels)
    # numpy sorts 16-bit integers by radix, in linear time.
    order = codes.astype(np.min_scalar_type(count)).argsort(kind="stable")
    places = np.empty_like(order)
    places[order] = np.arange(len(order), dtype=np.int32)
    del order
    columns: Rows = {
        "earned": panel.returns if lagged else panel.returns.take(panel.following),
        "stocks": panel.stocks.codes,
        "leaves": panel.following < 0,
        **panel.optional,
        **dict(enumerate(panel.signals)),
    }
    for name, values in columns.items():
        columns[name] = np.empty_like(values)
        columns[name][places] = values  # reading in sequence is far faster than take()
    if not lagged:
        columns["earned"][columns["leaves"]] = np.nan
    ends = np.bincount(codes, minlength=count).cumsum().tolist()
    return [select(columns, slice(*pair)) for pair in itertools.pairwise([0, *ends])]


def read_panel(data: Any, options: Mapping[str, Any]) -> StockPanel:
    """The columns that ``options`` name. Raises ValueError for impossible values."""
    table = flat_table(_used_columns(data, options))
    names = {key: named_columns(table, name, key) for key, name in options.items()}
    for key, found in names.items():
        if not found and key in ("by", "returns", "entity", "time"):
            raise ValueError(f"{key} must name a column; got {options[key]!r}.")
        if key not in ("entity", "time") and len(found) > 1 + (key == "by"):
            most = "one or two columns" if key == "by" else "one column"
            raise ValueError(f"{key} must name {most}; got {options[key]!r}.")
    roles = [*names["entity"], *names["time"], *names["returns"]]
    check_unique(roles, "entity, time and returns")
    if table.empty:
        raise ValueError("The panel has no rows. Check how they were selected.")
    line, stocks = period_keys(table, names["time"]), asset_keys(table, names["entity"])
    stocks = Keys(stocks.codes.astype(np.int32), stocks.labels)
    following = line.lagged_rows(stocks, -1)
    if line.dates is None and (messages := time_warnings(line, table[[]], stocks)):
        raise ValueError(messages[0])
    if len(line.labels) == len(table):
        raise ValueError(
            f"time={options['time']!r} differs in every row, so no period has stocks "
            "to sort. Pass the column of dates that the stocks share."
        )
    readers = {"weights": _caps, "size": _caps, "breakpoints": _flags, "screen": _flags}
    optional = {k: read(table[n], k) for k, read in readers.items() for n in names[k]}
    signals = [_signal(table[name]) for name in names["by"]]
    returns, positions = (
        _numbers(table[names["returns"][0]], "returns"),
        line.positions(),
    )
    panel = StockPanel(
        line, positions, stocks, following, names, returns, signals, optional
    )
    _check_returns(panel)
    return panel


def _used_columns(data: Any, options: Mapping[str, Any]) -> Any:
    """The table less the other columns, which need not be converted or copied."""
    wanted: list[Any] = []
    for key, given in options.items():
        several = pd.api.types.is_list_like(given)
        if several and not isinstance(given, list | tuple):
            raise TypeError(
                f"{key} must be the name of a column, not a {type(given).__name__}. "
                "Add the values to the table first, as panel.assign(name=values) does."
            )
        wanted += given if several else [] if given is None else [given]
    if isinstance(data, pd.DataFrame):
        known = all(each in data or each in data.index.names for each in wanted)
        return data.loc[:, data.columns.isin(wanted)] if known else data
    if hasattr(data, "collect_schema"):  # polars
        columns = data.collect_schema().names()
    else:
        columns = getattr(data, "column_names", ())  # pyarrow
    known = bool(wanted) and set(wanted) <= set(columns)
    return data.select(list(dict.fromkeys(wanted))) if known else data


def _numbers(column: pd.Series, role: str) -> Array:
    column = column.astype(float) if column.dtype.kind == "b" else column
    return np.ascontiguousarray(as_columns(column, role, role).values[:, 0])


def _signal(column: pd.Series) -> Array:
    """Single precision is kept, since it decides which values tie with a breakpoint."""
    single = column.dtype.kind == "f" and column.dtype.itemsize == 4
    return _numbers(column, "signals").astype("f" if single else "d", copy=False)


def _caps(column: pd.Series, option: str) -> Array:
    caps = _numbers(column, option)
    if count := np.count_nonzero((caps < 0) | np.isinf(caps)):
        raise ValueError(
            f"{option}={column.name!r} must hold market caps, but {count:,} are "
            "negative or infinite. CRSP marks some prices by a minus sign: take "
            "absolute values. Set a cap that is unknown to NaN."
        )
    return caps


def _flags(column: pd.Series, option: str) -> Array:
    if column.dtype == bool:
        return np.asarray(column)
    if odd := [each for each in column.dropna().unique() if each not in (0, 1)]:
        raise ValueError(
            f"{option}={column.name!r} must hold True and False, but it holds "
            f"{listing(odd, limit=3)}. Add a column with a comparison, such as "
            "panel['exchange'] == 'NYSE' or panel['price'] > 5, and name that."
        )
    return np.asarray(column.isin([1, True]), dtype=bool)


def _check_returns(panel: StockPanel) -> None:
    returns, name = panel.returns, panel.names["returns"][0]
    known = returns[~absent] if (absent := np.isnan(returns)).any() else returns
    if not known.size:
        raise ValueError(f"returns={name!r} holds only missing values.")
    sample = known[:: len(known) // _SAMPLED_ROWS + 1]
    typical = np.median(np.abs(sample))
    if known.min() >= 0 and typical > 0.5:
        raise ValueError(
            f"returns={name!r} is never negative, and typically {typical:.3g}. Pass "
            "net returns in decimals, not prices, gross returns or percentages."
        )
    if typical > 1 or np.mean((sample < -1) & (sample > -40)) > 0.05:
        raise ValueError(
            f"returns={name!r} seems to be in percent: its typical size is "
            f"{typical:.3g}. Divide it by 100; summary(percent=True) shows percent."
        )
    if (impossible := (returns < -1) | np.isinf(returns)).any():
        row = impossible.argmax()
        stock = panel.stocks.labels[panel.stocks.codes[row]]
        date = listing([panel.line.labels[panel.line.codes[row]]])
        raise ValueError(
            f"returns={name!r} is below -100% or infinite in {impossible.sum():,} "
            f"rows, such as {returns[row]:g} for {stock} at {date}. Pass simple raw "
            "returns in decimals, not percent, logarithms or excess returns. Set codes "
            "such as -66 or -99 to NaN. Compound a delisting return d once, as "
            "(1 + r) * (1 + d) - 1, and do not add it."
        )


def known_signal(panel: StockPanel, which: int, lag: int, max_age: int) -> Array:
    """For each row, the latest value of a signal that is public and not too old."""
    signal = panel.signals[which]
    if not max_age:
        return signal
    rows = panel.line.latest_rows(panel.stocks, lag, max_age, ~np.isnan(signal))
    return np.where(rows < 0, np.nan, signal[rows])


def panel_warnings(panel: StockPanel, lagged: bool) -> list[str]:
    """Signs of survivorship, of absent periods, and of caps with the wrong date."""
    messages, line = [], panel.line
    absent = np.isnan(panel.returns)
    traded = ~absent if absent.any() else slice(None)
    codes = line.codes[traded]
    at_end = np.count_nonzero(codes == codes.max())
    seen = np.zeros(len(panel.stocks.labels), bool)
    seen[panel.stocks.codes[traded]] = True
    if at_end == seen.sum():
        messages.append(
            f"No stock leaves the panel: all {at_end:,} have a return in "
            f"{listing([line.labels[codes.max()]])}. If only today's survivors were "
            "collected, the portfolios' returns are biased upward. Include the stocks "
            "that were delisted, with their delisting returns."
        )
    if (gaps := np.flatnonzero(np.diff(panel.positions) > 1)).size:
        messages.append(
            f"The panel has no rows for the periods after {listing(line.labels[gaps])}."
            " Nothing is lagged across such a gap."
        )
    columns = {
        name: panel.optional[k] for k in ("weights", "size") for name in panel.names[k]
    }
    if lagged:  # a sort on size can look ahead in the same way
        columns |= dict(zip(panel.names["by"], panel.signals, strict=True))
    for name, values in columns.items():
        grows_with = _return_tracked(panel, values)
        if lagged and grows_with == "same":
            messages.append(
                f"{name!r} grows with the return in its own row, so it is known only "
                "at the period's end. With lagged=True the portfolios look ahead. "
                "Leave lagged=True out, and pass every column as of its row's date."
            )
        elif not lagged and grows_with == "previous":
            messages.append(
                f"{name!r} grows with the previous period's return, so it seems to be "
                "lagged already, and would be lagged twice. Pass lagged=True if the "
                "signals are lagged too. Otherwise pass each period's own return, "
                "and the cap at its end."
            )
    return messages


def _return_tracked(panel: StockPanel, caps: Array) -> str | None:
    """Whether caps grow with the "same" row's return or the "previous" one's."""
    before = np.arange(0, len(caps), len(caps) // _SAMPLED_ROWS + 1)
    before = before[panel.following[before] >= 0]
    after = panel.following[before]
    with np.errstate(all="ignore"):
        growth = caps[after] / caps[before] - 1
        misses = np.abs(growth - panel.returns[[after, before]])
    misses = misses[:, np.isfinite(misses).all(axis=0)]
    if misses.shape[1] < 30:
        return None
    same, previous = np.median(misses, axis=1)
    if min(same, previous) >= max(same, previous) / 2:
        return None
    return "same" if same < previous else "previous"
