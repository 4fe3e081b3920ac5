"""The public functions that read files, and their steps from cells to returns."""

from __future__ import annotations

import datetime
import os
from collections.abc import Iterable
from typing import Literal

import numpy as np
import pandas as pd

from .._messages import check_choice
from ..data.dates.time_zones import check_time_zone
from .formats.opening import open_sheets
from .layout import checks, long, selection
from .layout.tables import ParsedTable, with_sequels
from .layout.transposed import unfold_grid
from .values import conversions, dates, numbers
from .values.units import check_assets, to_decimals

_UNITS = ("auto", "percent", "decimal", "prices", "annual percent")
_MAX_BYTES = 512 * 2**20


def read_returns(
    path: str | os.PathLike[str],
    *,
    table: int | str = 0,
    sheet: str | None = None,
    columns: str | Iterable[str] | None = None,
    names: str | Iterable[str] | None = None,
    entity: str | Iterable[str] | None = None,
    values: str | None = None,
    time: str | Iterable[str] | None = None,
    tz: str | datetime.tzinfo | None = None,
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
    entity : str or list of str, optional
        The column of a long table that names the assets, if several could. A list,
        such as the two ranks of a double sort, gives names such as "1_5".
    values : str, optional
        The column of a long table that holds the values, if several could.
    time : str or list of str, optional
        The column of dates, if several could date the values. A list names a year
        with a quarter, a month or a week, or with a month and a day.
    tz : str or tzinfo, optional
        The time zone whose days the times count by, such as "Asia/Tokyo" for its
        midnights saved as UTC. "UTC" keeps such days as written. Dates without a
        time of day never move.
    units : {"auto", "percent", "decimal", "prices", "annual percent"}, default "auto"
        What the file's numbers are. "auto" divides by 100 where the file says
        percent or the values are large, with a warning unless one is under -1.
        "prices" gives simple returns, from the second period on. "annual percent"
        divides by 100 and by the periods in a year. A cell that shows a % sign is
        read as it shows, whether `units` is "percent" or "decimal".
    dayfirst : bool, optional
        Whether 01/02/2020 is in February. Needed only if the dates do not tell.
    date_origin : {1900, 1904, 1960}, optional
        The year from which serial dates count: Excel's, that of old Excel for the
        Mac, or that of SAS and Stata. Needed only if the dates do not tell.
    repeated : {"raise", "first", "last"}, default "raise"
        Raise ValueError if a period has several rows, or keep its earliest or latest.
    na_values : str, float or list of them, optional
        What marks a missing value, besides -99.99, -999, NA and the like.
    decimal : {".", ","}, optional
        The decimal mark. Needed only if the numbers do not tell.
    encoding : str, optional
        The encoding of a text or SAS file. By default UTF-8, UTF-16 and what a SAS
        file declares are recognised, and anything else is read as cp1252.
    max_bytes : int, default 512 MB
        The largest file to read, counted unpacked and with repeated cells written out.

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
        If the file is broken or ambiguous. The message names the place and the fix.
    KeyError
        If there is no such table, sheet or column.

    Warns
    -----
    DataWarning
        If the units or dates are ambiguous, periods are absent, or data were left out.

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
    check_time_zone(tz)
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.', ',' or None, not {decimal!r}.")
    if not isinstance(dayfirst, bool | np.bool_ | None):
        raise TypeError(f"dayfirst must be True, False or None, not {dayfirst!r}.")
    if date_origin not in (None, *dates.ORIGINS):
        raise ValueError(f"date_origin must be 1900, 1904 or 1960: {date_origin!r}.")
    if not isinstance(values, str | None):
        raise TypeError(f"values must be the name of one column, not {values!r}.")
    columns, names = selection.name_list(columns), selection.name_list(names)
    entity = selection.key_list(entity, "entity")
    time = selection.key_list(time, "time")

    sheets = open_sheets(path, encoding=encoding, max_bytes=max_bytes)
    found = selection.choose_table(sheets, sheet, table, os.fspath(path))
    found = selection.dated_by(time, found, names) if time else found
    found = with_sequels(found) if entity or values else found
    found = selection.with_names(found, names)
    parsed = ParsedTable(unfold_grid(found, columns), units, columns)
    dates.read_dates(parsed, dayfirst, date_origin, tz)
    named = columns if values is None else [values]
    skipped = checks.other_date_columns(parsed, named or entity, is_settled=bool(time))
    checks.check_rows(found, named)
    selection.find_value_columns(parsed, skipped, [*(named or ()), *entity])
    long.find_assets(parsed, entity, values, repeated)
    if units == "prices":
        conversions.drop_named_volumes(parsed)
    numbers.read_numbers(parsed, decimal, na_values)
    dates.one_row_a_period(parsed, repeated)
    return _returns(parsed)


def _returns(table: ParsedTable) -> pd.DataFrame:
    """The one column of a long table is scaled as a whole, before it is spread."""
    numbers.check_numbers(table)
    if table.units == "prices":
        conversions.check_prices(table)
    else:
        conversions.divide_yearly_rates(table, to_decimals(table))
    if table.assets is not None:
        long.spread(table, table.assets)
        check_assets(table)
    dates.check_gaps(table)
    series, periods = table.series, table.periods
    if table.units == "prices":
        series, periods = conversions.returns_from_prices(table)
    table.rows.discard()
    frame = pd.DataFrame(np.array([*series.values()]).T, periods, [*series], copy=False)
    frame.attrs = table.attrs
    return frame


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
    path : str or path-like
        The file, in any format that `read_returns` takes.
    sheet : str, optional
        The name of the one worksheet, or file in a zip, to list.
    encoding : str, optional
        The encoding of a text or SAS file, as for `read_returns`.
    max_bytes : int, default 512 MB
        The largest file to read, counted unpacked.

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
    records = []
    for table in selection.each_table(sheets, sheet, os.fspath(path)):
        codes, labels = dates.date_labels(table)
        width = len(set(table.named_columns) - set(table.date_parts.values()))
        width = width if table.header else len(table.rows[0].cells) - 1
        ends = labels[0], labels[codes[-1]]
        records.append((table.sheet.name, table.title, len(codes), width, *ends))
    columns = ["sheet", "title", "n_rows", "n_columns", "first", "last"]
    return pd.DataFrame(records, columns=columns).rename_axis("table")
