"""The public functions that read files."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Literal

import numpy as np
import pandas as pd

from .._messages import check_choice
from ._choice import choose_sheets, choose_table, each_table
from ._columns import name_list
from ._dates import date_labels, date_parts
from ._files import open_sheets
from ._reading import Options, read_table
from ._serials import ORIGINS

_UNITS = ("auto", "percent", "decimal", "prices", "annual percent")
_MAX_BYTES = 512 * 2**20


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
