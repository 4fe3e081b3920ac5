"""Each error names the file, the place and a fix that works."""

import contextlib
import io
import warnings

import pytest

from sm_assetpricing import read_returns
from sm_assetpricing._messages import DataWarning

LINES = ["Date,A,B", *(f"2020-{n:02}-28,{n}.5,-{n}.25" for n in range(1, 7))]
TEXT = "\n".join(LINES) + "\n"


def replaced(line, text):
    return "\n".join([*LINES[: line - 1], text, *LINES[line:]])


@pytest.mark.parametrize("line", [2, 4, 7])
@pytest.mark.parametrize(
    "row",
    [
        "2020-13-28,1.5,2.5",
        "2020-O3-28,1.5,2.5",
        "2020-O3-28,1,2",
        "2020-O3-28,NA,NA",
        "2020-O3-28,abc,def",
        "28 Mrz 2020,1.5,2.5",
        "2020,1.5,2.5",
        "2020-0",
        ",1.5,2.5",
        ",1,2",
        "2020-03-28,1.5",
        "2020-03-28,1,5,2,5",
        "2020-03-28;1.5;2.5",
        "2020-03-28;1.500000000000;2.500000000000",
        "28 Mar 2020\t1.5\t2.5",
        "Aprl 2020,abc,def",
    ],
)
def test_a_spoilt_row_is_named_wherever_it_stands(read, line, row):
    with pytest.raises(ValueError, match=rf"data\.csv, line {line}\b"):
        read(replaced(line, row))


@pytest.mark.parametrize("row", ["Subtotal,1.5,2.5", "see below", "x,abc,def"])
def test_words_do_not_split_a_table(read, row):
    with pytest.raises(ValueError, match="line 4.*not a date"):
        read(replaced(4, row))


@pytest.mark.parametrize("delimiter", [",", "  "])
@pytest.mark.slow
def test_no_single_typing_error_loses_a_row_in_silence(read, delimiter):
    lines = [f"20200{n},{n}.5,-{n}.25".replace(",", delimiter) for n in range(1, 5)]
    header = delimiter.join(["Date", "A", "B"])
    for row in (0, 2, 3):
        for at in range(len(lines[row])):
            for typed in ("", "x", " "):
                spoilt = list(lines)
                spoilt[row] = lines[row][:at] + typed + lines[row][at + 1 :]
                with contextlib.suppress(ValueError, DataWarning):
                    result = read("\n".join([header, *spoilt]), units="percent")
                    assert (len(result), list(result)) == (4, ["A", "B"]), spoilt


@pytest.mark.parametrize("row", ["x,abc,def", "\nx,1,2"])
def test_a_spoilt_first_row_does_not_become_the_header(read, row):
    with pytest.raises(ValueError, match="'x' is not a date"):
        read(replaced(2, row))


@pytest.mark.parametrize(
    "lines", ["\n,n.v.,n.v.", "\nx,1,2", "Date,B,A", "\nPage 2\nDate,A,B"]
)
def test_an_interrupted_table_is_not_cut_in_silence(read, lines):
    with pytest.warns(DataWarning, match="the dates go on"):
        assert len(read(replaced(4, lines))) == 2


def test_a_mistyped_year_leaves_a_reported_gap(read):
    with pytest.warns(DataWarning, match="between 2002-06 and 2020-01"):
        read(TEXT.replace("2020-06", "2002-06"))


@pytest.mark.parametrize(
    "cell", ["abc", "1.5*", "inf", "TRUE", "#DIV/0!", "1.2.3", "--1"]
)
def test_a_stray_cell(read, cell):
    text = TEXT.replace("3.5", cell)
    with pytest.raises(ValueError, match=r"data\.csv, line 4, column 'A'.*na_values"):
        read(text)
    assert read(text, na_values=[cell])["A"].isna().sum() == 1
    assert read(text, columns="B")["B"].iloc[2] == -0.0325


def test_two_decimal_marks(read):
    with pytest.raises(ValueError, match="line 4, column 'A'.*one decimal mark"):
        read(TEXT.replace(",", ";").replace("3.5", "3,5"))


def test_repeated_dates(read):
    text = replaced(2, f"2020-06-30,9.5,-9.5\n{LINES[1]}")
    with pytest.raises(ValueError, match="line 2.*2020-06.*line 8.*repeated='first'"):
        read(text)
    assert read(text, repeated="first")["A"].iloc[-1] == 0.065
    assert read(text, repeated="last")["A"].iloc[-1] == 0.095


def test_ambiguous_dates(read):
    text = "d,A\n01/01/2020,1.5\n01/02/2020,-2.5\n01/03/2020,3.5\n"
    with pytest.raises(ValueError, match="line 3.*dayfirst=True"):
        read(text)
    assert str(read(text, dayfirst=True).index[-1]) == "2020-03"
    assert str(read(text, dayfirst=False).index[-1]) == "2020-01-03"
    with pytest.raises(ValueError, match="line 2.*with the day first"):
        read("d,A\n01/31/2020,1.5\n", dayfirst=True)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("\ufeff \n,,\n", "is empty"),
        (LINES[0], "no table"),
        ("<html>\n<p>Not found, 404</p>\n</html>", "no table.*<html>"),
        (TEXT.replace("Date,A", "Date,"), "column 2 holds '1.5' but has no name"),
        (TEXT.replace(",3.5", ',"3.5'), "line 4.*quotation mark"),
        ("Date,A,Date,B\n202001,1.5,202002,2.5\n", "side by side"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "cannot be read as a workbook"),
        (b"%PDF-1.4", "PDF document"),
        (bytes(range(256)) * 20, "not a text file"),
        (TEXT.encode("utf-16")[:-1], "not valid utf-16"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_files_without_a_usable_table(read, content, message):
    with pytest.raises(ValueError, match=rf"data\.csv.*{message}"):
        read(content)


def test_a_damaged_zip_never_gives_other_numbers(archive, write):
    path = archive({"a.csv": TEXT})
    content, expected = path.read_bytes(), read_returns(path)
    with pytest.raises(ValueError, match="cut.zip.*download or save it again"):
        read_returns(write(content[:-30], "cut.zip"))
    for at in range(0, len(content), 2):
        damaged = content[:at] + bytes([content[at] ^ 0x5C]) + content[at + 1 :]
        try:
            result = read_returns(write(damaged, "bad.zip"))
        except ValueError as error:
            assert "bad.zip" in str(error)
        else:
            assert result.equals(expected)


def test_the_size_limit_counts_unpacked_bytes(archive, write):
    text = TEXT + "\n" * 5000
    for path in (write(text), archive({"a.csv": text})):
        with pytest.raises(ValueError, match=f"{len(text):,} bytes.*max_bytes"):
            read_returns(path, max_bytes=len(text) - 1)
        assert len(read_returns(path, max_bytes=len(text))) == 6


def test_paths(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent.csv"):
        read_returns(tmp_path / "absent.csv")
    with pytest.raises(ValueError, match="folder"):
        read_returns(tmp_path)
    with pytest.raises(TypeError, match="StringIO"):
        read_returns(io.StringIO(TEXT))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"units": "percents"}, ValueError, "Did you mean 'percent'"),
        ({"repeated": "mean"}, ValueError, "first, last"),
        ({"decimal": ";"}, ValueError, "decimal must be"),
        ({"encoding": "utf-99"}, ValueError, "Unknown encoding"),
        ({"columns": []}, ValueError, "columns is empty"),
        ({"columns": "a"}, KeyError, "Did you mean 'A'"),
        ({"sheet": "x"}, KeyError, "no sheet 'x'"),
        ({"sheet": 0}, TypeError, "sheet must be a name"),
        ({"table": None}, TypeError, "table must be"),
        ({"date_origin": 1970}, ValueError, "date_origin must be"),
        ({"entity": []}, TypeError, "entity must name"),
        ({"values": ["A"]}, TypeError, "values must be"),
        ({"tz": "Tokyo"}, ValueError, "Unknown tz"),
        ({"tz": 9}, TypeError, "tz must be"),
        ({"entity": "C"}, KeyError, "no column of values named 'C'"),
        ({"names": ["x", "x"]}, ValueError, "different name for each of the 2"),
        ({"names": ["x"]}, ValueError, "different name for each of the 2"),
        ({"dayfirst": "no"}, TypeError, "dayfirst must be"),
        ({"max_bytes": "1GB"}, TypeError, "max_bytes must be"),
    ],
)
def test_options(read, options, error, message):
    with pytest.raises(error, match=message):
        read(TEXT, **options)


def test_warnings_point_at_the_caller(write):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        read_returns(write(TEXT + "Mean,1.5,2.5"))
    assert [warning.filename for warning in caught] == [__file__]
