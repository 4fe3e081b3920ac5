"""The public functions that read files, and their steps from text to returns."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from .._messages import check_choice
from ..data.dates.periods import frequency_name
from ..data.long import to_wide
from .formats.opening import open_sheets
from .layout.checks import check_rows
from .layout.long import asset_rows, long_columns
from .layout.selection import (
    choose_sheets,
    choose_table,
    dated_by,
    each_table,
    name_list,
    select,
    value_columns,
    with_names,
)
from .layout.tables import FileTable, with_sequels
from .layout.transposed import unfold_grid
from .values.codes import (
    set_codes_aside,
    settle_codes,
    to_period_rates,
    warn_of_impossible_losses,
    yearly_columns,
)
from .values.date_checks import doubt_date_column, doubt_periods
from .values.dates import ORIGINS, RowDates, date_labels, date_parts, read_dates
from .values.numbers import Column, check_numbers, read_numbers, without_text
from .values.prices import check_prices, price_columns, returns_from_prices
from .values.repeats import one_row_a_period
from .values.units import Verdict, doubt_assets, to_decimals

_UNITS = ("auto", "percent", "decimal", "prices", "annual percent")
_MAX_BYTES = 512 * 2**20

_Values = dict[str, np.ndarray]


def read_returns(
    path: str | os.PathLike[str],
    *,
    table: int | str = 0,
    sheet: str | None = None,
    columns: str | Iterable[str] | None = None,
    names: str | Iterable[str] | None = None,
    entity: str | None = None,
    values: str | None = None,
    time: str | None = None,
    units: Literal["auto", "percent", "decimal", "prices", "annual percent"] = "auto",
    dayfirst: bool | None = None,
    date_origin: Literal[1900, 1904, 1960] | None = None,
    repeated: Literal["raise", "first", "last"] = "raise",
    na_values: str | float | Iterable[str | float] = (),
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    max_bytes: int = _MAX_BYTES,
) -> pd.DataFrame:
    r"""Read a table of returns as decimals on a sorted PeriodIndex.

    Takes the downloads of Kenneth French's data library as they come, and ordinary
    tables: wide or long, with dates down a column or across the top, or as a grid of
    years by months.

    Parameters
    ----------
    path : str or path-like
        A delimited or fixed-width text file, a workbook (.xlsx, .xls, .xlsb, .ods), or
        a Parquet, Stata or SAS file. Any may be in a zip, gzip, bzip2 or xz archive.
    table : int or str, default 0
        The table's number, or words of its title. See `list_tables`.
    sheet : str, optional
        The name of the worksheet, or of the file in a zip. By default tables are
        counted through all of them.
    columns : str or list of str, optional
        The columns to read, or the assets of a long table. By default all that hold
        numbers.
    names : str or list of str, optional
        A name for each column of values, in place of the header's. Without either,
        they are x1, x2 and so on.
    entity, values : str, optional
        The columns of a long table that hold the assets' names and their values.
        Needed only if several could.
    time : str, optional
        The column of dates. Needed only if several could date the values.
    units : {"auto", "percent", "decimal", "prices", "annual percent"}, default "auto"
        What the file's numbers are. "auto" divides by 100 where the file says
        percent or the values cannot be decimals, and leaves other tables as they
        are. "prices" gives simple returns, from the second period on. "annual
        percent" divides by 100 and by the periods in a year. A cell that shows a %
        sign is read as it shows, whether `units` is "percent" or "decimal".
    dayfirst : bool, optional
        Whether 01/02/2020 is in February. Needed only if the dates do not tell.
    date_origin : {1900, 1904, 1960}, optional
        The year from which serial dates count: Excel's, that of old Excel for the
        Mac, or that of SAS and Stata. Needed only if the dates do not tell.
    repeated : {"raise", "first", "last"}, default "raise"
        Refuse a period with several rows, or keep its earliest or latest row.
    na_values : str, float or list of them, optional
        What marks a missing value, besides -99.99, -999, NA and the like.
    decimal : {".", ","}, optional
        The decimal mark. Needed only if the numbers do not tell.
    encoding : str, optional
        The encoding of a text file. By default UTF-8 and UTF-16 are recognised, and
        anything else is read as cp1252.
    max_bytes : int, default 512 MB
        The largest file to read, counted unpacked.

    Returns
    -------
    DataFrame
        Floats, with NaN for missing values. ``attrs`` holds the ``source``, the
        table's ``title``, the ``units`` that the file was taken to be in, and the
        ``units_reason``. Where they apply, ``conversion`` says how yearly rates were
        divided, and ``n_bridged`` counts the returns that span days without a price.

    Raises
    ------
    ValueError
        If the file is broken or ambiguous. The message names the place and the mend.
    KeyError
        If there is no such table, sheet or column.

    Warns
    -----
    DataWarning
        If the units are in doubt, periods are absent, or anything was left out.

    See Also
    --------
    list_tables : The tables that a file holds.
    align : Put several frames on their common periods.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from sm_assetpricing import read_returns
    >>> folder = tempfile.TemporaryDirectory()
    >>> file = pathlib.Path(folder.name, "factors.csv")
    >>> _ = file.write_text(",Mkt,SMB\n202001,1.50,-99.99\n202002,-2.25,0.75\n")
    >>> returns = read_returns(file)
    >>> returns.loc["2020-02"].tolist(), returns.attrs["units"]
    ([-0.0225, 0.0075], 'percent')
    >>> folder.cleanup()
    """
    check_choice("units", units, _UNITS)
    check_choice("repeated", repeated, ("raise", "first", "last"))
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.', ',' or None, not {decimal!r}.")
    if not isinstance(dayfirst, bool | np.bool_ | None):
        raise TypeError(f"dayfirst must be True, False or None, not {dayfirst!r}.")
    if date_origin not in (None, *ORIGINS):
        raise ValueError(
            f"date_origin must be 1900, 1904 or 1960, not {date_origin!r}."
        )
    for option, name in (("entity", entity), ("values", values), ("time", time)):
        if not isinstance(name, str | None):
            raise TypeError(f"{option} must be the name of one column, not {name!r}.")
    if isinstance(na_values, str) or not isinstance(na_values, Iterable):
        na_values = [na_values]
    sheets = open_sheets(path, encoding=encoding, max_bytes=max_bytes)
    where = os.fspath(path)
    found = choose_table(choose_sheets(sheets, sheet, where), table, where)
    options = Options(
        columns=name_list(columns),
        names=name_list(names),
        entity=entity,
        values=values,
        time=time,
        units=units,
        dayfirst=dayfirst,
        date_origin=date_origin,
        repeated=repeated,
        na_values=list(na_values),
        decimal=decimal,
    )
    return read_table(found, options)


def list_tables(
    path: str | os.PathLike[str],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    max_bytes: int = _MAX_BYTES,
) -> pd.DataFrame:
    r"""List the tables of a file, without reading their values.

    Parameters
    ----------
    path, sheet, encoding, max_bytes
        As for `read_returns`.

    Returns
    -------
    DataFrame
        A row for each table, indexed by the number that `read_returns` takes as
        `table` with the same `sheet`. The columns are ``sheet``, ``title``,
        ``n_rows``, ``n_columns``, and the ``first`` and ``last`` dates as written.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from sm_assetpricing import list_tables
    >>> folder = tempfile.TemporaryDirectory()
    >>> file = pathlib.Path(folder.name, "factors.csv")
    >>> _ = file.write_text("Monthly\n,Mkt\n202001,1.5\n\nAnnual\n,Mkt\n2020,9.5\n")
    >>> list_tables(file)["title"].tolist()
    ['Monthly', 'Annual']
    >>> folder.cleanup()
    """
    sheets = open_sheets(path, encoding=encoding, max_bytes=max_bytes)
    where = os.fspath(path)
    records = []
    for table in each_table(choose_sheets(sheets, sheet, where), where):
        (codes, labels), dates = date_labels(table), date_parts(table).values()
        names = [name for n, name in enumerate(table.names) if name and n not in dates]
        records.append(
            {
                "sheet": table.sheet.name,
                "title": table.title,
                "n_rows": len(codes),
                "n_columns": len(names)
                if table.header
                else len(table.rows[0].cells) - 1,
                "first": labels[0],
                "last": labels[codes[-1]],
            }
        )
    return pd.DataFrame(records).rename_axis("table")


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
