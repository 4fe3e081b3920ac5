"""The steps from a table of text to a frame of returns."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..data._long import to_wide
from ..data._periods import frequency_name
from ._choice import dated_by
from ._codes import set_codes_aside, settle_codes, warn_of_impossible_losses
from ._columns import select, value_columns, with_names
from ._date_doubts import doubt_date_column, doubt_periods
from ._dates import RowDates, date_parts, read_dates
from ._grid import unfold_grid
from ._long import asset_rows, long_columns
from ._numbers import Column, check_numbers, read_numbers, without_text
from ._prices import check_prices, price_columns, returns_from_prices
from ._repeats import one_row_a_period
from ._shape import check_rows
from ._tables import FileTable, with_sequels
from ._units import Verdict, doubt_assets, to_decimals
from ._yearly import to_period_rates, yearly_columns

_Values = dict[str, np.ndarray]


@dataclass(frozen=True)
class Options:
    """The options of `read_returns` that bear on one table."""

    columns: list[str] | None
    names: list[str] | None
    entity: str | None
    values: str | None
    time: str | None
    units: str
    dayfirst: bool | None
    date_origin: int | None
    repeated: str
    na_values: list[str | float]
    decimal: str | None


def read_table(table: FileTable, options: Options) -> pd.DataFrame:
    if options.time is not None:
        table = dated_by(options.time, table, options.names)
    if options.entity or options.values:
        table = with_sequels(table)
    table = with_names(table, options.names)
    named = options.columns if options.values is None else [options.values]
    check_rows(table, named)
    table = unfold_grid(table, options.columns)
    positions = value_columns(table, date_parts(table).values())
    dates = read_dates(table, dayfirst=options.dayfirst, origin=options.date_origin)
    if options.time is None:
        doubt_date_column(table, dates)
    names_columns = options.columns and set(options.columns) <= set(positions)
    keys = long_columns(
        table,
        positions,
        dates,
        entity=options.entity,
        values=options.values,
        prices=options.units == "prices",
        may_be_wide=bool(names_columns) and options.repeated != "raise",
    )
    attrs = {"source": table.sheet.where, "title": table.title}
    if keys is None:
        values, periods = _read_wide(table, positions, dates, options, attrs)
    else:
        values, periods = _read_long(table, positions, dates, keys, options, attrs)
    table.rows.discard()
    frame = pd.DataFrame(
        np.array(list(values.values())).T, periods, list(values), copy=False
    )
    frame.attrs = attrs
    return frame


def _read_wide(
    table: FileTable,
    positions: dict[str, int],
    dates: RowDates,
    options: Options,
    attrs: dict[str, Any],
) -> tuple[_Values, pd.PeriodIndex]:
    wanted = select(positions, options.columns, table.sheet.where)
    prices = options.units == "prices"
    if prices and options.columns is None:
        wanted = price_columns(wanted, table.sheet.where)
    numbers = read_numbers(
        table, positions, wanted, decimal=options.decimal, na_values=options.na_values
    )
    if options.columns is None:
        wanted = without_text(table, positions, {n: numbers[n] for n in wanted})
    has_value = np.zeros(len(table.rows), dtype=bool)
    for name in wanted if prices else numbers:
        has_value |= numbers[name].is_given
    periods, order = one_row_a_period(
        table,
        dates,
        {name: numbers[name] for name in wanted},
        has_value,
        repeated=options.repeated,
        prices=prices,
    )
    table = dataclasses.replace(table, rows=table.rows[order])
    periods = periods[dates.codes[order]]
    doubt_periods(periods, table.place)
    numbers = {name: column.in_order(order) for name, column in numbers.items()}
    values = _decimals(table, numbers, positions, wanted, periods, options.units, attrs)
    if prices:
        return returns_from_prices(values, periods, table.place, attrs)
    return values, periods


def _read_long(
    table: FileTable,
    positions: dict[str, int],
    dates: RowDates,
    keys: tuple[str, str],
    options: Options,
    attrs: dict[str, Any],
) -> tuple[_Values, pd.PeriodIndex]:
    """The one column of values is judged and scaled as a whole, before it is spread."""
    (entity, name), where = keys, table.sheet.where
    assets = asset_rows(table, entity, positions[entity])
    table.rows.forget_columns()
    positions = {name: positions[name]}
    numbers = read_numbers(
        table, positions, [name], decimal=options.decimal, na_values=options.na_values
    )
    periods, order = one_row_a_period(
        table,
        dates,
        numbers,
        numbers[name].is_given,
        repeated=options.repeated,
        prices=options.units == "prices",
        assets=assets,
    )
    table = dataclasses.replace(table, rows=table.rows[order])
    numbers = {name: numbers[name].in_order(order)}
    values = _decimals(table, numbers, positions, [name], periods, options.units, attrs)
    table.rows.discard()
    keyed = {"date": periods[dates.codes[order]], "asset": assets[order]}
    long = pd.DataFrame(keyed | {"value": values[name]}, copy=False)
    wide = to_wide(long, time="date", entity="asset", values="value")
    doubt_periods(wide.index, lambda _: where)
    wanted = select(wide.columns, options.columns, where)
    values = {asset: wide[asset].to_numpy() for asset in wanted}
    if options.units == "prices":
        return returns_from_prices(values, wide.index, lambda _: where, attrs)
    if options.units == "auto" and attrs["units"] in ("percent", "decimal"):
        verdict = Verdict(attrs["units"], attrs["units_reason"])
        doubt_assets(where, values, verdict, frequency_name(wide.index))
    return values, wide.index


def _decimals(
    table: FileTable,
    numbers: dict[str, Column],
    positions: dict[str, int],
    wanted: list[str],
    periods: pd.PeriodIndex,
    units: str,
    attrs: dict[str, Any],
) -> _Values:
    """The wanted columns as decimal returns or as prices; `attrs` gets their units."""
    check_numbers(table, positions, {name: numbers[name] for name in wanted})
    values = {name: numbers[name].values for name in wanted}
    if units == "prices":
        check_prices(table, {name: numbers[name] for name in wanted})
        attrs.update(units=units, units_reason="given by units=")
        return values
    suspects = set_codes_aside(table, numbers)
    frequency = frequency_name(periods)
    verdict = to_decimals(table, numbers, positions, wanted, units, frequency)
    settle_codes(table, values, suspects, verdict)
    attrs.update(units=verdict.units, units_reason=verdict.reason)
    yearly = wanted if units == "annual percent" else []
    if units == "auto" and verdict.units in ("percent", "decimal"):
        warn_of_impossible_losses(table, values)
    if units == "auto" and frequency != "annual":
        yearly = yearly_columns(table, numbers, positions, wanted, verdict)
        if yearly == wanted and verdict.units == "percent":
            attrs.update(units="annual percent", units_reason="the file says so")
    if yearly:
        attrs["conversion"] = to_period_rates({n: values[n] for n in yearly}, periods)
    return values
