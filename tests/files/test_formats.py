"""Workbooks, stored frames and archives, and what reading them may cost."""

import bz2
import gzip
import io
import lzma
import sys
import tracemalloc
import zipfile

import numpy as np
import pandas as pd
import pytest

from sm_assetpricing import list_tables, read_returns
from sm_assetpricing.files import row_store
from sm_assetpricing.files.formats import text as _text

DAYS = pd.to_datetime(["2021-01-29", "2021-02-26", "2021-03-31"]).rename("date")
FUNDS = pd.DataFrame({"Elm": [0.012, -0.021, 0], "Ash": [-0.004, np.nan, 0.015]}, DAYS)
EXPECTED = FUNDS.to_period("M")
TEXT = FUNDS.to_csv().encode()


def zipped(method):
    def pack(content):
        with zipfile.ZipFile(file := io.BytesIO(), "w", method) as archive:
            archive.writestr("a.csv", content)
        return file.getvalue()

    return pack


PACKERS = [gzip.compress, bz2.compress, lzma.compress]
PACKERS += map(zipped, (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA))


@pytest.mark.parametrize("suffix", ["xls", "xlsb", "ods", "xpt", "sas7bdat"])
def test_other_programs_files(samples, archive, write, suffix):
    if suffix not in ("xpt", "sas7bdat"):
        pytest.importorskip("xlrd" if suffix == "xls" else "python_calamine")
    content = (samples / f"funds.{suffix}").read_bytes()
    for path in (write(content, "misnamed.csv"), archive({f"a.{suffix}": content})):
        pd.testing.assert_frame_equal(read_returns(path), EXPECTED, rtol=1e-14, atol=0)
    with pytest.raises(ValueError, match="cut.*download or save it again"):
        read_returns(write(content[: len(content) // 2], "cut"))


@pytest.mark.filterwarnings("default")
def test_a_transport_file_that_is_cut_loses_no_row(samples, read):
    with pytest.raises(ValueError, match="cut short"):
        read((samples / "funds.xpt").read_bytes()[:-30])


def test_blanks_in_the_text_of_a_transport_file_are_no_padding(samples, read):
    """Its three rows have 46 bytes each, and the last two end in blanks."""
    content = (samples / "padded.xpt").read_bytes()
    assert read(content, columns="Elm").equals(EXPECTED[["Elm"]])
    with pytest.raises(ValueError, match="last row is incomplete"):
        read(content[:-80].rstrip().ljust(len(content) - 80, b"x"), columns="Elm")
    with pytest.raises(ValueError, match="several data sets"):
        read(content + content[240:])


def test_hidden_sheets_of_old_workbooks_come_last(samples):
    pytest.importorskip("xlrd")
    assert list_tables(samples / "funds.xls")["sheet"].tolist() == ["Funds", "Old"]


@pytest.mark.parametrize("suffix", ["xls", "xlsb", "ods"])
def test_percent_formats_and_error_cells_count_in_every_workbook(samples, suffix):
    """The formats are 0.00%, 0.0"%" and 0.00_%, and the errors #DIV/0! and #N/A."""
    pytest.importorskip("xlrd" if suffix == "xls" else "python_calamine")
    path = samples / f"marks.{suffix}"
    with pytest.raises(ValueError, match="'Broken': '#DIV/0!' is not a number"):
        read_returns(path, units="percent")
    result = read_returns(path, units="percent", na_values="#DIV/0!")
    expected = [[0.01] * 5, [1.5, 1.5, 1.5, np.nan, np.nan], [-0.02] * 5]
    np.testing.assert_allclose(result, expected)
    result = read_returns(path, units="decimal", columns=["Shown", "Quoted", "Padded"])
    assert result.iloc[0].tolist() == [0.01, 0.01, 1]


@pytest.mark.parametrize(
    "change",
    [
        lambda frame: frame,
        lambda frame: frame.reset_index(),
        lambda frame: frame.to_period("M"),
        lambda frame: frame.to_period("M").to_timestamp().tz_localize("Asia/Tokyo"),
        lambda frame: frame.melt(ignore_index=False).set_index("variable", append=True),
    ],
)
def test_parquet(write, change):
    pytest.importorskip("pyarrow")
    path = write(change(FUNDS / 7).to_parquet(), "a.parquet")
    pd.testing.assert_frame_equal(read_returns(path), EXPECTED / 7, rtol=1e-12, atol=0)


@pytest.mark.parametrize("version", [114, 118])
def test_stata(tmp_path, version):
    long = FUNDS.set_axis([10001.0, 10002.0], axis=1).melt(ignore_index=False)
    long = long.reset_index().astype({"variable": float, "value": "float32"})
    long.to_stata(tmp_path / "a.dta", convert_dates={"date": "tm"}, version=version)
    assert read_returns(tmp_path / "a.dta").equals(
        EXPECTED.set_axis(["10001", "10002"], axis=1)
    )


def stored(frame, suffix, folder):
    if suffix == "parquet":
        pytest.importorskip("pyarrow")
    path = folder / f"a.{suffix}"
    (frame.to_stata if suffix == "dta" else frame.to_parquet)(path)
    return path


@pytest.mark.parametrize("suffix", ["dta", "parquet"])
@pytest.mark.parametrize("kind", [object, "category"])
@pytest.mark.parametrize("index", [["date"], ["variable"]])
def test_stored_text_stays_as_it_is(tmp_path, suffix, kind, index):
    names = ["Web 2.0", "3.0"]
    long = FUNDS.set_axis(names, axis=1).melt(ignore_index=False).reset_index()
    path = stored(long.astype({"variable": kind}).set_index(index), suffix, tmp_path)
    assert read_returns(path).equals(EXPECTED.set_axis(names, axis=1))


@pytest.mark.parametrize("suffix", ["dta", "parquet"])
def test_the_point_of_a_stored_number_marks_no_thousands(tmp_path, suffix):
    path = stored(pd.DataFrame({"A": [1.234, -2.469, 1.111]}, DAYS), suffix, tmp_path)
    result = read_returns(path, decimal=",", units="decimal")
    assert result["A"].tolist() == [1.234, -2.469, 1.111]


@pytest.mark.parametrize(
    "freq", ["Q-DEC", "Q-MAR", "Q-NOV", "Y", pd.offsets.YearEnd(month=6), "W-WED"]
)
def test_stored_periods_keep_their_days(tmp_path, freq):
    periods = pd.period_range("1990-07-08", periods=3, freq=freq)
    path = stored(FUNDS.set_axis(periods), "parquet", tmp_path)
    found = read_returns(path).index
    assert found.start_time.equals(periods.start_time)
    assert found.end_time.equals(periods.end_time)


def test_stored_numbers_serve_as_years_and_names(tmp_path):
    frame = FUNDS.set_axis(pd.RangeIndex(2001, 2004)).set_axis([1.0, 2.0], axis=1)
    result = read_returns(stored(frame, "parquet", tmp_path), units="decimal")
    assert result.index.year.tolist() == [2001, 2002, 2003]
    frame = FUNDS.rename_axis(None).set_axis([1.0, 2.5], axis=1)
    result = read_returns(stored(frame, "parquet", tmp_path))
    assert result.equals(EXPECTED.set_axis(["1", "2.5"], axis=1))


@pytest.mark.parametrize("note", ["a\rb", "a" * 140_000, [1, 2]], ids=len)
def test_no_stored_cell_harms_the_other_columns(tmp_path, note):
    path = stored(FUNDS.assign(note=[note] * 3), "parquet", tmp_path)
    assert read_returns(path, columns=["Elm", "Ash"]).equals(EXPECTED)


def test_old_stata_files_with_large_codes_and_shared_labels(read):
    long = FUNDS.set_axis([1001001, 1001002], axis=1).melt(ignore_index=False)
    long = long.astype({"variable": "float32"}).assign(exchange=[1, 31] * 3)
    labels = {"exchange": {1: "NYSE", 31: "NYSE"}}
    long.to_stata(file := io.BytesIO(), version=114, value_labels=labels)
    result = read(file.getvalue(), entity="variable", values="value")
    assert result.equals(EXPECTED.set_axis(["1001001", "1001002"], axis=1))


@pytest.mark.parametrize(
    ("content", "module", "extra"),
    [
        (b"PAR1", "pyarrow.parquet", "parquet"),
        (b"\xd0\xcf\x11\xe0", "xlrd", "excel"),
    ],
)
def test_a_missing_extra_is_named(read, monkeypatch, content, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf"sm_assetpricing\[{extra}\]"):
        read(content)


@pytest.mark.parametrize("pack", PACKERS)
def test_compressed_files_whole_damaged_and_too_large(read, pack):
    content = pack(TEXT)
    assert read(content).equals(EXPECTED)
    for at in range(0, len(content), 7):
        for damaged in (content[:at], content[:at] + b"\xa5" + content[at + 1 :]):
            try:
                assert read(damaged).equals(EXPECTED)
            except ValueError as error:
                assert "data.csv" in str(error)
    with pytest.raises(ValueError, match="max_bytes"):
        read(pack(TEXT + b"\n" * 5000), max_bytes=5000)


def test_parquet_counts_unpacked(read):
    pytest.importorskip("pyarrow")
    with pytest.raises(ValueError, match="max_bytes"):
        read(pd.DataFrame({"a": np.zeros(100_000)}).to_parquet(), max_bytes=100_000)


def test_lines_packed_together_are_packed_as_each_alone():
    rng = np.random.default_rng(0)
    lines = ["".join(rng.choice(list("ab  \t,,;\x1f"), 9)) for _ in range(300)]
    for delimiter in ",\t":
        rows = row_store.Rows.of(
            [_text._make_lines(1, "\n".join([*lines, ""]), delimiter)]
        )
        alone = [
            row_store.make_row(n, x.split(delimiter)) for n, x in enumerate(lines, 1)
        ]
        assert list(rows) == alone
        codes, cells = rows[::-3].column(2)
        assert [cells[code] for code in codes] == [row.cell(2) for row in alone[::-3]]


def test_line_numbers_and_quoted_line_breaks_hold_across_blocks(read, monkeypatch):
    monkeypatch.setattr(_text, "_BLOCK_BYTES", 40)
    days = pd.bdate_range("2020-01-01", periods=400)
    notes = ["two\nlines" if n % 7 == 0 else "" for n in range(400)]
    frame = pd.DataFrame({"a": np.resize([1.5, -2.5], 400), "note": notes}, days)
    assert len(read(frame.to_csv(), columns="a")) == 400
    with pytest.raises(ValueError, match="line 460, column 'a'"):
        read(frame.to_csv() + "2021-07-14,x,\n", columns="a")


def test_memory_stays_within_five_times_the_file(archive):
    row = ",".join(f"{x:8.2f}" for x in np.random.default_rng(0).normal(0, 1, 100))
    days = pd.bdate_range("1990-01-01", periods=5000).strftime("%Y%m%d")
    header = "".join(f",p{n}" for n in range(100))
    text = "\n".join([header, *(f"{day},{row}" for day in days)])
    path = archive({"a.csv": text})
    tracemalloc.start()
    shape = read_returns(path, units="percent").shape
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert shape == (5000, 100)
    assert peak < 5 * len(text)


def test_columns_of_many_rows_are_numbered_as_those_of_few():
    lines = "".join(f"{n % 7},{n % 11}\n" for n in range(70_000))
    rows = row_store.Rows.of([_text._make_lines(1, lines, ",")])
    codes, cells = rows.column(1)
    assert [cells[code] for code in codes] == [str(n % 11) for n in range(70_000)]
