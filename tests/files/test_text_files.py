"""One table, saved in many ways."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from sm_assetpricing import read_returns
from sm_assetpricing._messages import DataWarning

PLAIN = "Date,A,B c\n2020-01,1.50,-2.25\n2020-02,-3.10,4.00\n2020-03,0.75,1.20\n"
HEADER, JAN, FEB, MAR = PLAIN.splitlines(keepends=True)
EXPECTED = pd.DataFrame(
    {"A": [0.015, -0.031, 0.0075], "B c": [-0.0225, 0.04, 0.012]},
    pd.period_range("2020-01", periods=3, freq="M", name="date"),
)
SAME = {
    "plain": PLAIN,
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "utf-16 with tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": PLAIN.encode("utf-16-be"),
    "code page in the title": f"Année\n{PLAIN}".encode("cp1252"),
    "bare CR": PLAIN.replace("\n", "\r"),
    "no last line end": PLAIN.strip(),
    "padding zeros": PLAIN.replace("1.50", "1.50\0") + "\0" * 50,
    "decimal commas": PLAIN.replace(",", ";").replace(".", ",") + ";;\n;;\n",
    "hint for Excel": "sep=|\n" + PLAIN.replace(",", "|"),
    "padding": PLAIN.replace(",", "  , "),
    "trailing separators": PLAIN.replace("\n", ",,\n"),
    "empty first column": "".join("," + line for line in (HEADER, JAN, FEB, MAR)),
    "quotes": '"' + PLAIN.strip().replace(",", '","').replace("\n", '"\n"') + '"',
    "line break in a name": PLAIN.replace("B c", '"B\nc"'),
    "title and footer": f"Funds, net\n\n{PLAIN}\nSource: us, May 2020\n(c) 2020",
    "export details": f"Exported,2024-01-05\nRows,3\n2024-01-05\n{PLAIN}",
    "blank rows": f"{HEADER}\n{JAN},,\n{FEB}  \n{MAR}",
    "comment": f"{HEADER}{JAN}# revised\n{FEB}{MAR}",
    "header again": HEADER + JAN + HEADER + FEB + MAR,
    "newest first": HEADER + MAR + FEB + JAN,
    "row of units": f"{HEADER},%,%\n{JAN}{FEB}{MAR}",
    "row of groups": f",Funds,\n{PLAIN}",
    "percent signs": "Date,A,B c\n2020-01,1.5%,-2.25 %\n2020-02,(3.1%),4%\n"
    "2020-03,+.75%,1.2%\n",
    "other minus signs": PLAIN.replace("-2.25", "−2.25").replace("-3.10", "3.10-"),
    "exponents": PLAIN.replace("1.50", "1.5E+00"),
    "dates last": "A,B c,When\n1.5,-2.25,202001\n-3.1,4,202002\n.75,1.2,202003\n",
    "row numbers": f",{HEADER}0,{JAN}1,{FEB}2,{MAR}",
    "year and month": PLAIN.replace("Date", "year,month").replace("2020-0", "2020,"),
    "month name and year": "Month,Year,A,B c\nJan,2020,1.5,-2.25\nFeb,2020,-3.1,4\n"
    "Mar,2020,.75,1.2\n",
    "fixed width": "Title of three\n\n             A    B c\n202001    1.50  -2.25\n"
    "202002   -3.10   4.00\n202003    0.75   1.20\n\nCopyright 2020 Nobody\n",
    "tight fixed width": "          A  B c\n202001 1.50 -2.25\n202002 -3.10 4.00\n"
    "202003 0.75 1.20\n",
    "spaces and month names": 'Date A "B c"\nJan 2020 1.5 -2.25\nFeb 2020 -3.1 4\n'
    "Mar 2020 .75 1.2\n",
}


@pytest.mark.parametrize("form", SAME)
def test_same_table(read, form):
    pd.testing.assert_frame_equal(read(SAME[form]), EXPECTED, rtol=1e-14, atol=0)


@settings(
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(
    cents=st.lists(st.none() | st.integers(-9000, 300_000), min_size=2, max_size=20),
    marks=st.sampled_from([",.", ";,", "\t.", "\t,", ",,"]),
    spelling=st.sampled_from(["%Y%m", "%d.%m.%Y", "%m/%d/%Y", "%b %d, %Y"]),
    encoding=st.sampled_from(["utf-8", "utf-16"]),
)
def test_what_pandas_writes_comes_back(read, cents, marks, spelling, encoding):
    months = pd.period_range("1999-06", periods=len(cents), freq="M")
    frame = (
        pd.DataFrame({"a": cents, "b": 125}, months.strftime(spelling), dtype=float)
        / 100
    )
    text = frame.to_csv(sep=marks[0], decimal=marks[1])
    result = read(text.encode(encoding), units="percent")
    assert result.index.equals(months)
    np.testing.assert_allclose(result, frame / 100, rtol=1e-14)


@pytest.mark.parametrize("code", ["", "NA", "#N/A", ".", "-99.99", "-999", "-99.99%"])
@pytest.mark.parametrize("cell", ["1.50", "1.20"])
def test_missing_values(read, code, cell):
    result = read(PLAIN.replace(cell, code))
    expected = EXPECTED.mask(float(cell) / 100 == EXPECTED)
    pd.testing.assert_frame_equal(result, expected)


def test_rows_without_any_value_are_kept(read):
    result = read(f"{HEADER}2019-12,,\n{JAN}2020-02,NA,NA\n{MAR}2020-04,,\n")
    assert result["A"].isna().tolist() == [True, False, True, False, True]


def test_names_that_are_numbers_or_look_like_dates(read):
    for names in (["10001", "2020"], ["1", "2"], ["<= 0", "2-Dec"]):
        result = read(PLAIN.replace("Date,A,B c", ",".join(["", *names])))
        assert (list(result), len(result)) == (names, 3)


def test_names_in_several_rows(read):
    text = "Price,Open,Close\nTicker,X,X\nDate,,\n2020-01-02,10,20\n2020-01-03,11,21\n"
    result = read(text, units="prices")
    assert result.iloc[0].to_dict() == pytest.approx({"Open X": 0.1, "Close X": 0.05})


def test_fixed_width_names_with_spaces_and_narrow_gaps(read):
    text = "         <= 0 Lo 30 Qnt 2\n202001 -99.99  1.50 -2.50\n"
    assert list(read(text)) == ["<= 0", "Lo 30", "Qnt 2"]


def test_repeated_names_are_numbered(read):
    with pytest.warns(DataWarning, match="several columns are named A"):
        assert list(read(PLAIN.replace("B c", "A"))) == ["A", "A.1"]


def test_a_guessed_code_page_is_reported_when_names_depend_on_it(read):
    content = PLAIN.replace("B c", "Łódź").encode("cp1250")
    with pytest.warns(DataWarning, match="encoding="):
        read(content)
    assert list(read(content, encoding="cp1250")) == ["A", "Łódź"]


def test_a_column_of_remarks_is_left_out_with_a_warning(read):
    text = PLAIN.replace("\n", ",ok\n")
    with pytest.warns(DataWarning, match="left out: ok"):
        pd.testing.assert_frame_equal(read(text), EXPECTED)
    assert list(read(text, columns=["B c", "A"])) == ["B c", "A"]


@pytest.mark.parametrize("footer", ["Mean,-0.28,0.98", "\nStatistic,A,B\nMean,1.5,2"])
def test_summary_rows_are_left_out_with_a_warning(read, footer):
    with pytest.warns(DataWarning, match="left out: 'Mean"):
        pd.testing.assert_frame_equal(read(PLAIN + footer), EXPECTED)


def test_thousands(read):
    for text in (
        'd,P\n2019,"1,234.5"\n2020,"2,469"\n',
        "d;P\n2019;1 234,5\n2020;2.469\n",
    ):
        assert read(text, units="decimal")["P"].tolist() == [1234.5, 2469]


def test_a_comma_that_can_be_either_asks_for_the_mark(read):
    text = "d;P\n2019;1,234\n2020;2,469\n"
    with pytest.raises(ValueError, match="line 2.*decimal=','"):
        read(text)
    assert read(text, decimal=",", units="decimal")["P"].tolist() == [1.234, 2.469]
    assert read(text, decimal=".", units="decimal")["P"].tolist() == [1234, 2469]


def test_a_point_that_can_be_either_asks_for_the_mark_among_semicolons(read):
    text = "d;P\n2019;987\n2020;1.974\n"
    with pytest.raises(ValueError, match="line 3.*decimal=','"):
        read(text)
    assert read(text, decimal=",", units="prices")["P"].tolist() == [1]


def test_year_with_quarter_or_day(read):
    assert str(read("year,qtr,A\n2020,2,-1.5\n").index[0]) == "2020Q2"
    assert str(read("year,month,day,A\n2020,2,3,-1.5\n").index[0]) == "2020-02-03"
    assert list(read("year,M,Q\n2020,-10.5,-12.5\n")) == ["M", "Q"]


def test_a_zip_of_several_files(archive):
    members = {"__MACOSX/._a.csv": b"\0\5", "a.csv": PLAIN, "b.txt": "d,Z\n202001,-2.5"}
    path = archive({"readme.txt": "About", "paper.pdf": "%PDF", **members})
    pd.testing.assert_frame_equal(read_returns(path), EXPECTED)
    assert list(read_returns(path, sheet="b.txt")) == list(read_returns(path, table=1))
